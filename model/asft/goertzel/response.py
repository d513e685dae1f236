"""The transfer function of a Goertzel bank, as that of a coupled one.

A resonator is ``1 / ((1 - ρ/z)(1 - conj ρ / z))``, with ``|ρ|² = 1 - 2^-k``. Partial fractions turn
a sum of them into a :class:`~gaussmith.model.asft.response.Transfer`, on which every measurement
and the engines in doubles work. The numbers in brackets are the equations of ``docs/goertzel.md``.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np

from gaussmith.model.asft.response import Paths, Transfer
from gaussmith.model.engine import Complexes, Floats


def poles_of(cosines: Sequence[int], fraction: int, damping: int) -> Complexes:
    """Return the upper pole for each ``c``. Its imaginary part is the root of an exact number."""
    square, halves = 1 - Fraction(1, 1 << damping), [Fraction(c, 2 << fraction) for c in cosines]
    return np.array([complex(half, math.sqrt(square - half**2)) for half in halves])


def widest_cosine(fraction: int, damping: int) -> int:
    """Return the largest code of ``c`` whose poles are complex: ``c² < 4r²``."""
    return math.isqrt(math.ceil((1 - Fraction(1, 1 << damping)) * (4 << 2 * fraction)) - 1)


def amplitudes(poles: Complexes, now: Floats, before: Floats) -> Complexes:
    """Return ``A``, where ``now·v[n] + before·v[n-1]`` rings as ``Re(A ρ^j)`` (2)."""
    return np.asarray((now * poles + before) / (1j * poles.imag))


def differenced(length: int, comb: float, poles: Complexes, weights: Floats, k: int) -> Transfer:
    """Return ``(1 - B z^-N)(1 - z^-2) Σ w v``. A last pole at 0 stands for its constant (3)."""
    lack = 1 / ((1 << k) - 1)
    turned = weights * (2 + lack + 1j * lack * poles.real / poles.imag)
    return Transfer(
        length, comb, np.append(poles, 0), np.append(turned, -(1 + lack) * math.fsum(weights))
    )


def one_sided(
    length: int, comb: float, poles: Complexes, now: Floats, before: Complexes, paths: Paths
) -> Transfer:
    """Return ``(1 - B z^-N) Σ (now + before/z) v``, each bin's two poles side by side (4)."""
    both = np.column_stack([poles, poles.conj()]).ravel()
    weights = (np.repeat(now, 2) * both + np.repeat(before, 2)) / (2j * both.imag)
    return Transfer(length, comb, both, weights, paths=paths)


@dataclass(frozen=True, eq=False)
class Unexpanded(Transfer):
    """A Goertzel bank as a fit sees it: one pole and one real weight for each bin.

    Attributes:
        damping: k.
    """

    damping: int = 1

    def basis(self, frequencies: Floats) -> Complexes:
        """Return the resonators' response to each weight."""
        delay = np.exp(-2j * np.pi * frequencies)[:, None]
        own = 1 / (1 - self.poles * delay)
        if self.paths.one_sided:
            return np.asarray(self.paths.tone_share * own)
        return np.asarray((1 - delay**2) * own / (1 - self.poles.conj() * delay))

    def weighted(self, solution: Floats) -> Self:
        """Return it with a weight for each column of :meth:`basis`."""
        return replace(self, weights=solution.astype(complex))

    @property
    def solution(self) -> Floats:
        """What :meth:`weighted` takes."""
        return self.weights.real
