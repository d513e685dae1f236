"""The transfer function of a bank, with exact or rounded coefficients.

With ``N = 2K``, comb gain ``B``, poles ``ρ``, weights ``W`` and direct gain ``D``::

    H(z) = (1 - B z^-N) Σ (W / (1 - ρ/z) + conj W / (1 - conj ρ / z)) / 2  +  D z^-N

With I/Q on either side the filter is one-sided: ``(1 - B z^-N) Σ W / (1 - ρ/z)``.

A notch adds ``z^-K``, and its weights are those of a band-pass, negated.

If ``ρ^N = B`` the impulse response ends at ``N``. Rounded poles leave a tail after it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaussmith.model.engine import Complexes, Floats

_BLOCK = 1024
_TAIL_DECAY = 14
"""A tail is followed for this many time constants, or to the cap; the rest is bounded."""
_MAX_TAIL = 1 << 22
_UNDAMPED = 1e-6


class Paths(NamedTuple):
    """How signals enter and leave a bank.

    Attributes:
        inputs: The parts of a sample: 1, or 2 for I and Q.
        outputs: The parts of a sum.
        bands: The bins fall into this many equal runs, each with a sum of its own.
        gain: Of the mixer that follows, which the weights make up for.
        bypass: The input joins the sum from the middle of the delay line, which makes a notch.
    """

    inputs: int = 1
    outputs: int = 1
    bands: int = 1
    gain: float = 1.0
    bypass: bool = False

    @property
    def one_sided(self) -> bool:
        """Whether positive and negative frequencies are told apart."""
        return self.inputs + self.outputs > 2

    @property
    def tone_share(self) -> float:
        """What a tone's own line gains besides the bank. A real tone is half on each side."""
        return self.gain * self.inputs / 2


REAL = Paths()


def ringing(poles: Complexes, amplitudes: Complexes, count: int) -> Floats:
    """Return ``Σ Re(amplitude · pole**j)`` for ``j`` from 0 to ``count - 1``."""
    steps = poles[:, None] ** np.arange(min(count, _BLOCK))
    starts = amplitudes * poles ** np.arange(0, count, _BLOCK)[:, None]
    blocks = np.hstack([starts.real, -starts.imag]) @ np.vstack([steps.real, steps.imag])
    return np.asarray(blocks.ravel()[:count])


def margins(poles: Complexes) -> tuple[float, ...]:
    """Return one minus each radius. ``1 - r²`` is worked out exactly, so the sign is right."""
    squares = [Fraction(pole.real) ** 2 + Fraction(pole.imag) ** 2 for pole in poles.tolist()]
    return tuple(float(1 - square) / (1 + math.sqrt(square)) for square in squares)


@dataclass(frozen=True, eq=False)
class Transfer:
    """A bank as plain numbers. Frequencies are in cycles per sample."""

    length: int
    comb: float
    poles: Complexes
    weights: Complexes
    direct: float = 0.0
    paths: Paths = REAL

    def split(self, runs: int) -> list["Transfer"]:
        """Return the bank of each of ``runs`` equal runs of bins."""
        if runs == 1:
            return [self]
        pairs = zip(np.split(self.poles, runs), np.split(self.weights, runs), strict=True)
        alone = self.paths._replace(bands=1)
        return [replace(self, poles=p, weights=w, paths=alone) for p, w in pairs]

    @cached_property
    def bands(self) -> list["Transfer"]:
        """The bank behind each sum. All else here takes the bins as one sum."""
        return self.split(self.paths.bands)

    def followed_by(self, gain: float) -> "Transfer":
        """Return it with a mixer's gain in its frequency response."""
        return self if gain == 1 else replace(self, paths=self.paths._replace(gain=gain))

    def places(self, near: float = 0) -> Floats:
        """Return the frequency of each pole; if one-sided, within half a cycle of ``near``."""
        turns = np.angle(self.poles) / (2 * np.pi)
        return np.asarray(turns + np.rint(near - turns) if self.paths.one_sided else np.abs(turns))

    @cached_property
    def margins(self) -> Floats:
        """One minus each pole's radius."""
        return np.array(margins(self.poles))

    @property
    def margin(self) -> float:
        """The least of them."""
        return float(self.margins.min())

    @cached_property
    def tail_weights(self) -> Complexes:
        """The amplitudes with which the poles ring on after ``length`` samples."""
        with np.errstate(over="ignore", invalid="ignore"):
            return self.weights * (self.poles**self.length - self.comb)

    @property
    def tail_length(self) -> int:
        """How much of the tail is worth computing."""
        if self.margin * _MAX_TAIL <= _TAIL_DECAY:
            return _MAX_TAIL if self.margin > 0 else 0
        return math.ceil(_TAIL_DECAY / self.margin)

    def impulse(self, tail: int = 0) -> NDArray[Any]:
        """Return the window's ``length + 1`` samples and ``tail`` more; complex if one-sided."""

        def rung(amplitudes: Complexes, count: int) -> NDArray[Any]:
            real = ringing(self.poles, amplitudes, count)
            if not self.paths.one_sided:
                return real
            return real + 1j * ringing(self.poles, -1j * amplitudes, count)

        with np.errstate(over="ignore", invalid="ignore"):
            window, after = rung(self.weights, self.length), rung(self.tail_weights, tail + 1)
        after[0] += self.direct
        window[self.length // 2] += self.paths.bypass
        return np.concatenate([window, after])

    def tail_bound(self, after: int) -> float:
        """Bound the sum of ``|h[j]|`` over all ``j > length + after``."""
        if self.margin <= 0:
            return math.inf
        decays = np.exp(-self.margins * (after + 1))
        return float(np.sum(np.abs(self.tail_weights) * decays / self.margins))

    def basis(self, frequencies: Floats) -> Complexes:
        """Return the resonators' response to each real part of a weight, then each imaginary."""
        delay = np.exp(-2j * np.pi * frequencies - self._offset)[:, None]
        if self.paths.one_sided:
            own = self.paths.tone_share / (1 - self.poles * delay)
            return np.hstack([own, 1j * own])
        upper, lower = 1 / (1 - self.poles * delay), 1 / (1 - self.poles.conj() * delay)
        return np.hstack([(upper + lower) / 2, 0.5j * (upper - lower)])

    def weighted(self, solution: Floats) -> Self:
        """Return it with a part of a weight for each column of :meth:`basis`."""
        real, imaginary = np.split(solution, 2)
        matters = (self.poles.imag != 0) | self.paths.one_sided
        return replace(self, weights=real + 1j * imaginary * matters)

    @property
    def solution(self) -> Floats:
        """What :meth:`weighted` takes."""
        return np.concatenate([self.weights.real, self.weights.imag])

    def resonance(self, frequencies: Floats) -> Complexes:
        """Return the response of the weighted resonators, without the comb."""
        return np.concatenate([self.basis(block) @ self.solution for block in _blocks(frequencies)])

    def line(self, frequencies: Floats) -> Complexes:
        """Return the response of the delay line."""
        return np.exp(-2j * np.pi * (frequencies * self.length % 1) - self._offset * self.length)

    def response(self, frequencies: ArrayLike) -> Complexes:
        """Return the frequency response, tail included."""
        grid = np.asarray(frequencies, float)
        line = self.line(grid.ravel())
        gain = (1 - self.comb * line) * self.resonance(grid.ravel()) + self.direct * line
        if self.paths.bypass:
            gain += np.exp(-1j * np.pi * (grid.ravel() * self.length % 2))
        return gain.reshape(grid.shape)

    def state_response(self, frequencies: Floats) -> Complexes:
        """Return the response of each complex state, with no weight, along a last axis."""
        delay = np.exp(-2j * np.pi * frequencies - self._offset)[..., None]
        return (1 - self.comb * self.line(frequencies))[..., None] / (1 - self.poles * delay)

    def state_impulse(self, count: int) -> Complexes:
        """Return ``count`` samples of each complex state's impulse response, likewise."""
        steps = np.arange(count)[:, None]
        with np.errstate(over="ignore", invalid="ignore"):
            response = self.poles**steps
            response[self.length :] -= self.comb * self.poles ** steps[: -self.length]
        return response

    def envelope(self, frequencies: Floats) -> Floats:
        """Return the sidelobes' peaks, over all phases of the delay line, without any bypass."""
        resonators = self.resonance(frequencies)
        return np.abs(resonators) + np.abs(self.direct - self.comb * resonators)

    @property
    def _offset(self) -> float:
        # On a bin the plain SFT is 0/0, so it is read just outside the unit circle.
        offset = _UNDAMPED / self.length
        return 2 * offset if np.abs(1 - np.abs(self.poles)).min() < offset else 0.0


def _blocks(values: Floats) -> Iterator[Floats]:
    for start in range(0, max(1, len(values)), 4 * _BLOCK):
        yield values[start : start + 4 * _BLOCK]
