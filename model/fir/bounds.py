"""The worst-case sums of a kernel, as derived in ``docs/fir.md``."""

from collections.abc import Sequence

from gaussmith.model.formats import Format


def tap_sums(codes: Sequence[int]) -> tuple[int, int]:
    """Return the sums of the negative and of the positive codes."""
    return sum(code for code in codes if code < 0), sum(code for code in codes if code > 0)


def sum_range(codes: Sequence[int], sample: Format) -> tuple[int, int]:
    """Return the lowest and the highest sum that any input gives. Both are attained."""
    below, above = tap_sums(codes)
    return above * sample.min + below * sample.max, above * sample.max + below * sample.min


def accumulator_bits(codes: Sequence[int], sample: Format, shift: int) -> int:
    """Return the width of the worst-case sum plus the half LSB that rounding may add to it."""
    low, high = sum_range(codes, sample)
    return Format.holding([low, high + (1 << shift >> 1 if shift > 0 else 0)]).bits
