"""Ways to write a user's kernel as a sum of passes: exactly, or within a limit."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaussmith.model.conv2d import bounds
from gaussmith.model.conv2d.bounds import Term
from gaussmith.model.conv2d.forms.words import power
from gaussmith.model.conv2d.spec import MIN_COEFFICIENT_BITS, KernelForm
from gaussmith.model.division import MAX_ODD_DIVISOR, split_divisor
from gaussmith.model.engine import Floats
from gaussmith.model.formats import signed_bits
from gaussmith.model.search import fewest

MOST_BITS = 52

_NOISE = 1e-9
"""Taps that differ by less than this share of the largest were meant to be equal."""

_FLAT = 1e-6
"""A sum this near to 0 or 1 was meant to be that."""

Integers = NDArray[Any]
"""Python's, in an array."""


class Plan(NamedTuple):
    """A kernel as whole passes over an odd divisor.

    Attributes:
        form: What it is called.
        terms: The passes. Every denominator is a power of two.
        bits: The width of their coefficients.
        divisor: See above.
        is_exact: They add up to the very kernel that was given.
        adds_only: The column filters are integers, whose results need no rounding.
    """

    form: KernelForm
    terms: list[Term]
    bits: int
    divisor: int = 1
    is_exact: bool = False
    adds_only: bool = True

    @property
    def kernel(self) -> Floats:
        """What the passes add up to."""
        return bounds.sum_kernel(self.terms) / self.divisor

    def trimmed(self) -> "Plan":
        """Leave out the outer taps that are zero on both sides, in every pass."""
        sides = []
        for filters in zip(*self.terms, strict=True):
            middle = len(filters[0]) // 2
            reach = max(
                (abs(n - middle) for x in filters for n, tap in enumerate(x) if tap), default=0
            )
            sides.append([x[middle - reach : middle + reach + 1] for x in filters])
        return self._replace(terms=[*map(Term, *sides)])


def exact_plans(numerators: Integers, denominator: int) -> Iterator[Plan]:
    """Yield ways to build ``numerators / denominator`` with no error at all."""
    odd, places = split_divisor(denominator)
    if odd <= MAX_ODD_DIVISOR:
        for plan in _factored(numerators, power(-places)):
            yield plan._replace(divisor=odd, is_exact=True)


def rounded_plans(
    kernel: Floats, is_near: Callable[[Floats], bool], pinned: int | None
) -> Iterator[Plan]:
    """Yield the kernel tap by tap, and cut to its strongest terms, each in the fewest bits.

    Args:
        kernel: Of an odd size.
        is_near: Tells whether another kernel will do.
        pinned: The bits to take, whether they will do or not.
    """
    total = float(kernel.sum())
    flat = next((gain for gain in (0, 1) if abs(total - gain) < _FLAT * np.abs(kernel).sum()), None)

    def bits_for(rounded: Callable[[int], Floats]) -> int | None:
        stops = (8, 16, 32)
        return pinned or fewest(
            lambda n: is_near(rounded(n)), MIN_COEFFICIENT_BITS, MOST_BITS, stops
        )

    def direct(bits: int) -> Floats:
        codes, unit = _rounded(kernel, bits, flat)
        return np.asarray(codes.astype(float) * float(unit))

    yield from _factored(*_rounded(kernel, bits_for(direct) or MOST_BITS, flat))

    left, right = _strongest(kernel)
    least = fewest(lambda rank: is_near(left[:rank].T @ right[:rank]), 1, len(left)) or len(left)
    # One more term leaves more of the limit to the rounding. Many take more than the taps do.
    last = min(least + 1, len(left), kernel.size // sum(kernel.shape) + 1)
    cuts = [(left[:rank], right[:rank], 0.0) for rank in range(least, last + 1)]
    if least > 1 and (spike := _spike(kernel)):
        left, right = _strongest(kernel - spike * _centre(kernel.shape))
        cuts.append((left[:1], right[:1], spike))
    for cut in (partial(_low_rank, *each, flat) for each in cuts):
        if bits := bits_for(lambda bits: cut(bits).kernel):  # noqa: B023 - it is called at once
            yield cut(bits)


def _strongest(kernel: Floats) -> tuple[Floats, Floats]:
    """Return the column filters and the row filters of its terms, the strongest first."""
    left, strengths, right = np.linalg.svd(kernel, full_matrices=False)
    roots = np.sqrt(strengths[strengths >= _NOISE * strengths[0]])[:, None]
    return left.T[: len(roots)] * roots, right[: len(roots)] * roots


def _centre(shape: tuple[int, ...]) -> Integers:
    return np.pad([[1]], [[size // 2] * 2 for size in shape])


def _spike(kernel: Floats) -> float:
    """Return how far the centre stands above one pass through the rest, as in a sharpening."""
    row, column = (size // 2 for size in kernel.shape)
    rest = np.delete(np.delete(kernel, row, 0), column, 1)
    if not rest.any():
        return 0.0
    (left, *_), (right, *_) = _strongest(rest)
    across = np.delete(kernel[row], column) @ right / (right @ right)
    down = np.delete(kernel[:, column], row) @ left / (left @ left)
    spike = float(kernel[row, column] - across * down)
    return spike if abs(spike) < np.abs(kernel).sum() * 4 else 0.0


def _factored(matrix: Integers, unit: Fraction) -> Iterator[Plan]:
    """Yield ``matrix * unit`` by its rows, by its columns, and as its fewest passes."""
    ways = [_by_rows(matrix, scaled=False), _by_rows(matrix, scaled=True)]
    ways.append(_by_rows(matrix.T, scaled=True)[::-1])
    forms: list[KernelForm] = ["direct"] * len(ways)
    if np.linalg.matrix_rank(matrix.astype(float)) <= min(matrix.shape) // 2 + 1:
        ways += [_reduced(matrix), _reduced(matrix.T)[::-1]]
        forms += ["lowrank"] * 2
    if spike := round(_spike(matrix.astype(float))):
        centre = _centre(matrix.shape).astype(object) * spike
        rest, alone = (_by_rows(x, scaled=True) for x in (matrix - centre, centre))
        ways.append((rest[0] + alone[0], rest[1] + alone[1]))
        forms.append("lowrank")
    for form, (columns, rows) in zip(forms, ways, strict=True):
        bits = max(MIN_COEFFICIENT_BITS, *(signed_bits(x) for taps in columns + rows for x in taps))
        terms = [
            Term([*map(Fraction, column)], [unit * tap for tap in row])
            for column, row in zip(columns, rows, strict=True)
        ]
        if terms:
            yield Plan(form if terms[1:] else "separable", terms, bits)


_Factors = tuple[list[Sequence[int]], list[Sequence[int]]]
"""Column filters, and the row filter that follows each."""


def _by_rows(matrix: Integers, *, scaled: bool) -> _Factors:
    """Take one pass for all rows that are equal but for their sign, or for any factor."""
    passes: dict[tuple[int, ...], list[int]] = {}
    for index, row in enumerate(matrix.tolist()):
        if any(row):
            factor = math.gcd(*row) if scaled else 1
            factor *= 1 if next(filter(None, row)) > 0 else -1
            passes.setdefault(tuple(x // factor for x in row), [0] * len(matrix))[index] = factor
    columns: list[Sequence[int]] = []
    rows: list[Sequence[int]] = []
    for taps, column in passes.items():
        # Of a row that occurs once, the factor would only be a second product.
        common = math.gcd(*column) * (1 if max(column) > 0 else -1)
        columns.append([x // common for x in column])
        rows.append([x * common for x in taps])
    return columns, rows


def _reduced(matrix: Integers) -> _Factors:
    """Take as many passes as the rank, by Euclid's steps between rows, which stay whole."""
    rows, columns = matrix.copy(), np.eye(len(matrix), dtype=int).astype(object)

    def take(target: int, source: int, times: int) -> None:
        rows[target] -= times * rows[source]
        columns[source] += times * columns[target]

    left, kept = list(range(len(matrix))), list[int]()
    for place in range(matrix.shape[1]):
        while (busy := sorted((abs(rows[n, place]), n) for n in left if rows[n, place]))[1:]:
            for _, other in busy[1:]:
                take(other, busy[0][1], rows[other, place] // rows[busy[0][1], place])
        for _, pivot in busy:
            left.remove(pivot)
            kept.append(pivot)
    # Rows that have grown are shortened by one another.
    for _ in range(4):
        for a, b in ((a, b) for a in kept for b in kept if a != b):
            take(a, b, round(Fraction(rows[a] @ rows[b], rows[b] @ rows[b])))
    return [columns[n].tolist() for n in kept], [rows[n].tolist() for n in kept]


def _rounded(taps: Floats, bits: int, total: int | None) -> tuple[Integers, Fraction]:
    """Return codes and their unit. Equal taps stay equal, but the centre keeps the ``total``."""
    peak = float(np.abs(taps).max())
    unit = power(math.ceil(math.log2(peak / (2 ** (bits - 1) - 1))))
    sizes = np.abs(taps).ravel()
    order = np.argsort(sizes)
    # Each takes the size of the first of those that differ from it by noise alone.
    is_new = np.diff(sizes[order], prepend=-1) > min(_NOISE * peak, float(unit) / 64)
    sizes[order] = sizes[order][is_new][np.cumsum(is_new) - 1]
    codes = np.rint(np.sign(taps) * sizes.reshape(taps.shape) / float(unit))
    whole = np.array([int(x) for x in codes.flat], object).reshape(taps.shape)
    if total is not None and unit <= 1:
        whole.flat[whole.size // 2] += int(total / unit) - whole.sum()
    return whole, unit


def _low_rank(columns: Floats, rows: Floats, spike: float, flat: int | None, bits: int) -> Plan:
    """Round the passes, and add the centre pixel times ``spike``, or what a ``flat`` gain lacks."""
    terms = []
    for pair in zip(columns, rows, strict=True):
        sums = [float(taps.sum()) for taps in pair]
        # A lone pass that averages, or takes an average away, does so along each axis.
        gain = round(math.prod(sums))
        is_mean = flat is not None and len(columns) == 1 and gain in (1, -1)
        is_mean = is_mean and abs(gain + spike - (flat or 0)) < 0.1
        sides = []
        for taps, total in zip(pair, sums, strict=True):
            is_level = abs(total) < _FLAT * np.abs(taps).sum()
            aim = 1 if is_mean else 0 if is_level else None
            codes, unit = _rounded(taps / total if is_mean else taps, bits, aim)
            sides.append([unit * code for code in codes])
        terms.append(Term(sides[0], [tap * (gain if is_mean else 1) for tap in sides[1]]))
    lack = Fraction(0)
    if flat is not None:
        lack += flat - sum(sum(v) * sum(h) for v, h in terms)
    elif spike:
        (code,), unit = _rounded(np.array([spike]), bits, None)
        lack = code * unit
    if lack:
        down, across = ([Fraction(n == len(x) // 2) for n in range(len(x))] for x in terms[0])
        terms.append(Term(down, [lack * tap for tap in across]))
    return Plan("lowrank" if terms[1:] else "separable", terms, bits, adds_only=False)
