"""Which taps of a kernel need a product: none that is zero, and one for a pair that mirror."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_NAMES = {1: "symmetric", -1: "antisymmetric", 0: "not symmetric"}


class Symmetry(NamedTuple):
    """``h[k] = sign · h[span - 1 - k]``, and no tap from ``span`` on is other than zero.

    Zeros at either end do not hide a symmetry, so ``span`` may differ from the kernel's length.

    Attributes:
        span: See above.
        sign: 1 or -1; 0 if the taps do not mirror.
        ages: The ``k`` of each product, in rising order: the nearer tap of a pair, or a lone one.
    """

    span: int
    sign: int
    ages: tuple[int, ...]

    @classmethod
    def of(cls, kernel: ArrayLike, tolerance: float = 0) -> "Symmetry":
        """Taps that differ by ``tolerance`` of the largest count as equal, or as zero."""
        taps = np.asarray(kernel, float)
        room = tolerance * np.abs(taps).max()
        used = np.flatnonzero(np.abs(taps) > room)
        if len(used) > 1:
            inner, span = taps[used[0] : used[-1] + 1], int(used[0] + used[-1] + 1)
            for sign in (1, -1):
                if np.abs(inner - sign * inner[::-1]).max() <= room:
                    return cls(span, sign, tuple(used[2 * used < span].tolist()))
        return cls(int(used.max(initial=0)) + 1, 0, tuple(used.tolist()))

    @property
    def places(self) -> int:
        """How many products there would be if no tap were zero."""
        return (self.span + 1) // 2 if self.sign else self.span

    @property
    def is_sparse(self) -> bool:
        """Whether so many taps are zero that it pays to step over them."""
        return 4 * len(self.ages) <= 3 * self.places

    def partner(self, age: int) -> int | None:
        """Return the age of the sample that shares a product with this one, if any does."""
        other = self.span - 1 - age
        return other if self.sign and other != age else None

    def unpaired(self) -> "Symmetry":
        """Return the same kernel with a product for every tap that is not zero."""
        ages = sorted({*self.ages, *(self.partner(age) or age for age in self.ages)})
        return Symmetry(max(ages, default=0) + 1, 0, tuple(ages))

    def inwards_out(self, kernel: NDArray[Any]) -> NDArray[Any]:
        """Return the tap at each of the ``places``, the last first: from the centre, if any."""
        return np.array(kernel[self.places - 1 :: -1])

    def whole(self, free: NDArray[Any], length: int) -> NDArray[Any]:
        """Return ``length`` taps, given those of :meth:`inwards_out`."""
        taps = np.concatenate(
            [free[::-1], self.sign * free[self.span % 2 :][: self.span * abs(self.sign)]]
        )
        return np.pad(taps, (0, length))[:length]

    def __str__(self) -> str:
        return _NAMES[self.sign]
