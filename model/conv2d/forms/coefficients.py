"""Each form's coefficients, rounded to a number of bits. A low-pass keeps a gain of exactly 1."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np
from numpy.polynomial import Chebyshev

from gaussmith.model.conv2d import prototype
from gaussmith.model.conv2d.bounds import Step, Term
from gaussmith.model.engine import Floats

_ZERO, _ONE = Fraction(0), Fraction(1)

_NEGLIGIBLE = 1e-9
"""A last coefficient this small has roots too far out to be found well, and changes nothing."""


def separable(halves: Sequence[tuple[Floats, Floats]], bits: int, *, unity: bool) -> list[Term]:
    """Round the passes, and leave out the passes and the outer taps that come to nothing."""
    unit = _unit(np.ravel(halves), bits)
    if unity:
        # The centre is what an even number leaves of another, so it too moves in pairs of units.
        centre, *sides = map(Fraction, halves[0][0])
        even = 2 * unit * round(centre / unit / 2)
        half = [even, *_summing_to((1 - even) / 2, sides, unit)]
        terms = [Term(half, half)]
    else:
        terms = [Term(_rounded(v, unit), _rounded(h, unit)) for v, h in halves]
        terms = [term for term in terms if any(term.vertical)]
    length = max(len(_trimmed(term.vertical)) for term in terms)
    return [Term(v[:length], h[:length]) for v, h in terms]


def horner(series: Floats, bits: int, *, unity: bool) -> list[Step]:
    """Return ``s[k] = C*s[k-1] + h[n-k]·x``, starting from ``h[n]·x`` (Eq. 38)."""
    top, *rest = reversed(_polynomial(prototype.powers(series), bits, unity))
    return _from_input(top, [Step(_ONE, source=h) for h in rest])


def chebyshev(series: Floats, bits: int, *, unity: bool) -> list[Step]:
    """Return Clenshaw's ``s[k] = 2C*s[k-1] - s[k-2] + a[n-k]·x``, whose last step has C once."""
    top, *rest = reversed(_polynomial(list(map(Fraction, series)), bits, unity))
    steps = [Step(2 * _ONE, before=-_ONE, source=a) for a in rest]
    return _from_input(top, [*steps[:-1], steps[-1]._replace(ring=_ONE)])


def ordered_factors(series: Floats) -> tuple[float, list[Floats]]:
    """Return the gain and the factors, in an order that keeps the words between them narrow.

    A word's width goes with the gain before it times the gain after it. Each factor in turn is
    the one that makes this product least.
    """
    length = max(2, len(Chebyshev(series).trim(_NEGLIGIBLE)))
    top = series[length - 1] or _NEGLIGIBLE
    gain, found = prototype.factors(Chebyshev([*series[: length - 1], top]))
    cosines = np.cos(np.linspace(0, np.pi, 8 * length))
    levels = [np.log(np.abs(np.polyval(factor, cosines)) + 1e-12) for factor in found]
    whole, done, ordered = np.sum(levels, axis=0), np.zeros_like(cosines), []
    while found:
        best = int(np.argmin([(done + x).max() + (whole - done - x).max() for x in levels]))
        done += levels.pop(best)
        ordered.append(found.pop(best))
    return gain, ordered


def cascade(gain: float, factors: Sequence[Floats], bits: int, *, unity: bool) -> list[Step]:
    """Return one step for each 3×3 factor, and two for each 5×5 factor (Eq. 23 to 25).

    The factors of a low-pass are written in powers of C - 1 with a constant term of 1.
    """
    steps = []
    for index, factor in enumerate(factors):
        if unity:
            about_one = (np.poly1d(factor)(np.poly1d([1, 1])) / factor.sum()).coeffs[:-1]
            ring, *slope = _rounded(about_one, _unit([*about_one, 0.5], bits))
            steps.append(Step(ring, (slope[0] if slope else _ONE) - ring))
            steps += [Step(_ONE, -_ONE, _ONE) for _ in slope]
        else:
            scaled = factor * (1 if index else gain)
            ring, centre, *constant = _rounded(scaled, _unit(scaled, bits))
            steps.append(Step(ring, centre))
            steps += [Step(_ONE, before=value) for value in constant]
    return steps


def complement_terms(terms: Sequence[Term]) -> list[Term]:
    """Return the input less the sum of ``terms``."""
    middle = [_ONE, *[_ZERO] * (len(terms[0].vertical) - 1)]
    return [*(Term(v, [-tap for tap in h]) for v, h in terms), Term(middle, middle)]


def complement_steps(steps: Sequence[Step]) -> list[Step]:
    """Return the input less the result of ``steps``. The first two know it by other names."""
    last = [-value for value in steps[-1]]
    last[min(len(steps), 3)] += 1
    return [*steps[:-1], Step(*last)]


def _unit(values: Iterable[float | Fraction], bits: int) -> Fraction:
    """Return the smallest power of two in which ``values`` fit ``bits`` signed bits.

    It leaves room for the unit by which a value may be moved.
    """
    peak = max(abs(float(value)) for value in values)
    return Fraction(2) ** math.ceil(math.log2(max(peak, 1e-30) / (2 ** (bits - 1) - 2)))


def _rounded(values: Iterable[float | Fraction], unit: Fraction) -> list[Fraction]:
    return [round(Fraction(value) / unit) * unit for value in values]


def _summing_to(total: Fraction, values: Sequence[Fraction], unit: Fraction) -> list[Fraction]:
    """Round ``values`` so that they sum to ``total``, moving those that lose least by it."""
    # What the floats' own sum lacks would be countless units of a very wide word.
    lack = (total - sum(values)) / len(values)
    values = [value + lack for value in values]
    result = _rounded(values, unit)
    missing = round((total - sum(result)) / unit)
    step = unit if missing > 0 else -unit
    ranking = sorted(range(len(values)), key=lambda n: (result[n] - values[n]) / step)
    for n in ranking[: abs(missing)]:
        result[n] += step
    return result


def _trimmed(values: Sequence[Fraction]) -> Sequence[Fraction]:
    return values[: max([2, *(n + 1 for n, value in enumerate(values) if value)])]


def _polynomial(values: list[Fraction], bits: int, unity: bool) -> Sequence[Fraction]:
    """Round the coefficients of a basis whose members are all 1 at C = 1."""
    unit = _unit(values, bits)
    return _trimmed(_summing_to(_ONE, values, unit) if unity else _rounded(values, unit))


def _from_input(top: Fraction, steps: list[Step]) -> list[Step]:
    """Rewrite a recurrence that starts from ``top·x`` as one that starts from x."""
    steps[0] = Step(top * steps[0].ring, centre=steps[0].source)
    if len(steps) > 1:
        steps[1] = Step(steps[1].ring, before=top * steps[1].before + steps[1].source)
    return steps
