"""A user's kernel, centred: as floats, and as the ratio of integers that it may stand for."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaussmith.model.engine import Floats

_LARGEST_DENOMINATOR = 1 << 16


def gain_limit(kernel: Floats) -> float:
    """Return an upper limit on the gain of a kernel of an odd size, at most 4 % above it.

    Between N points, a response that reaches n taps passes its samples by 1/cos(πn/N) at most.
    """
    reach = np.array(kernel.shape) // 2
    points = [min(1024, 1 << (64 * n).bit_length()) for n in reach.tolist()]
    highest = np.abs(np.fft.rfft2(kernel, points)).max() / np.cos(np.pi * reach / points).prod()
    return float(min(highest, np.abs(kernel).sum()))


class Taps:
    """The centre is SciPy's: of n taps it is number n // 2. Rings of zeros are left out.

    Attributes:
        floats: The kernel over its divisor, filled up with zeros to an odd size.
        swing: The sums of its negative and of its positive taps.
    """

    def __init__(self, rows: Sequence[Sequence[float]], divisor: float) -> None:
        given = np.zeros((len(rows) | 1, len(rows[0]) | 1), object)
        given[: len(rows), : len(rows[0])] = np.array(rows, object)
        middle = np.array(given.shape) // 2
        reach = np.abs(np.argwhere(given != 0) - middle).max(axis=0)
        self._given = given[tuple(map(slice, middle - reach, middle + reach + 1))]
        self._divisor = divisor
        self.floats: Floats = self._given.astype(float) / divisor
        self.swing = float(self.floats.clip(None, 0).sum()), float(self.floats.clip(0).sum())

    def filled(self, kernel: Floats) -> Floats:
        """Return a smaller kernel with zeros round it, in the size of this one."""
        margins = np.subtract(self.floats.shape, kernel.shape) // 2
        return np.pad(kernel, [(size, size) for size in margins.tolist()])

    @cached_property
    def gain(self) -> float:
        """The largest magnitude of the response."""
        return gain_limit(self.floats)

    @cached_property
    def ratio(self) -> tuple[NDArray[Any], int] | None:
        """Integers and their common denominator, if the taps are whole or plain fractions."""
        fractions: dict[float, Fraction] = {}
        for number in {self._divisor, *self._given.flat}:
            fractions[number] = Fraction(number).limit_denominator(_LARGEST_DENOMINATOR)
            if number % 1 and not math.isclose(fractions[number], number, rel_tol=1e-15):
                return None
        if math.lcm(*(x.denominator for x in fractions.values())) > _LARGEST_DENOMINATOR:
            return None
        exact = [fractions[tap] / fractions[self._divisor] for tap in self._given.flat]
        denominator = math.lcm(*(x.denominator for x in exact))
        numerators = np.array([int(x * denominator) for x in exact], object)
        return numerators.reshape(self._given.shape), denominator
