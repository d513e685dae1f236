"""Exact division by a constant that is no power of two. docs/fir.md has the derivation.

A quotient keeps two fraction bits: the half, and below it a bit that is set if anything at all is
left over. Those settle every rounding to a whole number or coarser, ties included.
"""

from typing import Any, NamedTuple

QUOTIENT_BITS = 2

MAX_ODD_DIVISOR = (1 << 32) - 1


def split_divisor(divisor: int) -> tuple[int, int]:
    """Return its odd part, and how many times 2 divides it."""
    places = (divisor & -divisor).bit_length() - 1
    return divisor >> places, places


def quotient(sums: Any, divisor: int) -> Any:
    """Return ``sums / divisor`` with :data:`QUOTIENT_BITS`, for integers or an array of them."""
    return 2 * (2 * sums // divisor) + (2 * sums % divisor != 0)


class Reciprocal(NamedTuple):
    """The same by one product: ``(sum * factor + 2**(dropped - 1)) >> dropped``.

    That has ``fraction`` bits. Those below the half are all zero only if nothing is left over.
    """

    factor: int
    dropped: int
    fraction: int

    @classmethod
    def of(cls, divisor: int, largest: int) -> "Reciprocal":
        """Return the shortest that serves all sums from ``-largest`` to ``largest``."""
        fraction, dropped = 1 + (divisor - 1).bit_length(), 1
        while True:
            unit = 1 << fraction + dropped
            factor = (2 * unit + divisor) // (2 * divisor)
            if 2 * largest * abs(factor * divisor - unit) < divisor << dropped:
                return cls(factor, dropped, fraction)
            dropped += 1
