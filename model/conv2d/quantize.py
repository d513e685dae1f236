"""From a float design to its network: the coefficient width, then every word."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from gaussmith.model.conv2d import bounds, response
from gaussmith.model.conv2d.bounds import Gains
from gaussmith.model.conv2d.forms import coefficients
from gaussmith.model.conv2d.forms.chain import StageChain
from gaussmith.model.conv2d.forms.families import Family
from gaussmith.model.conv2d.forms.fit import FloatDesign, judged_error, separable_terms
from gaussmith.model.conv2d.forms.separable import SeparableSum
from gaussmith.model.conv2d.forms.survey import Survey
from gaussmith.model.conv2d.realization import Network
from gaussmith.model.conv2d.spec import (
    DEFAULT_TOLERANCE,
    MAPPED_FORMS,
    MAX_WORD_BITS,
    MIN_COEFFICIENT_BITS,
    CircularSpec,
    ImageSpec,
)
from gaussmith.model.conv2d.tuning import MAX_FRACTION, REGISTER_BITS, Coding
from gaussmith.model.engine import Floats
from gaussmith.model.errors import InputError
from gaussmith.model.formats import Format, rounding_error, signed_bits
from gaussmith.model.search import fewest

COEFFICIENT_ERROR_LSB = 0.5
"""Chosen coefficients keep ``|quantized - float|`` within this, for any image."""

_SLACK = 1e-9
"""More than a design is checked with when it is loaded, so that it loads on any platform."""


def coefficient_error(spec: ImageSpec, difference: Floats) -> float:
    """Return the most that a change of the whole kernel moves an output, in output LSBs."""
    low, high = bounds.swing(difference)
    return in_lsb(spec, max(abs(low), abs(high)))


def in_lsb(spec: ImageSpec, gain: float) -> float:
    """Return white times ``gain``, in output LSBs."""
    return gain * spec.input_format.max * spec.input_format.lsb / spec.output_format.lsb


def guard_bits_needed(spec: ImageSpec, network_gains: Gains) -> int:
    """Return the fewest guard bits that keep the error before the last rounding below ½ LSB."""
    reach = network_gains.spread[:-1, -1]
    error = rounding_error(spec.fixed.rounding) * sum(g * 2.0 ** -headroom(g) for g in reach)
    return math.floor(math.log2(error / 0.5) + _SLACK) + 1 if error else 0


def headroom(gain: float) -> int:
    """Return the bits that a gain adds. A power of two adds its own, whatever the floats did."""
    return math.ceil(math.log2(gain) - _SLACK) if gain else 0


class Quantizer:
    """Rounds one float design under the ``[fixed]`` table of ``spec``."""

    def __init__(self, spec: CircularSpec, source: FloatDesign) -> None:
        self._spec = spec
        self._source = source
        self._chained = source.form in MAPPED_FORMS

    def fewest_bits(self, *, for_tolerance: bool = False) -> int | None:
        """Return the coefficient width that meets the spec, or ``None`` if no width does.

        Unless only the tolerance is asked for, it also keeps to :data:`COEFFICIENT_ERROR_LSB`.
        """
        spec, exact = self._spec, self._source.quadrant
        tolerance = spec.filter.required_tolerance
        reachable = tolerance and judged_error(spec.filter, exact) < tolerance
        if for_tolerance and tolerance and not reachable:
            return None

        def enough(bits: int) -> bool:
            quadrant_of = bounds.chain_quadrant if self._chained else bounds.sum_kernel
            rounded = response.grown(quadrant_of(self._plan(bits)), len(exact) - 1)
            moved = coefficient_error(spec, response.unfolded(rounded - exact))
            if moved > COEFFICIENT_ERROR_LSB and not for_tolerance:
                return False
            if tolerance and reachable:
                return judged_error(spec.filter, rounded) <= tolerance
            return response.largest_response(rounded - exact) <= DEFAULT_TOLERANCE

        return fewest(enough, MIN_COEFFICIENT_BITS, MAX_WORD_BITS, (16, 32, 64))

    def network(self, bits: int) -> Network:
        """Return the network with coefficients of ``bits`` bits."""
        spec, plan, form = self._spec, self._plan(bits), self._source.form
        sample = spec.input_format
        if self._chained:
            return StageChain.of(plan, sample, sized_words(spec, bounds.chain_gains(plan), form))
        found = bounds.sum_gains([term.unfolded() for term in plan])
        whole = bounds.whole_fractions(sample, plan) if spec.filter.response == "highpass" else ()
        return SeparableSum.of(plan, sample, sized_words(spec, found, form, whole))

    @cached_property
    def _built(self) -> Floats:
        """The quadrant that is rounded. A high-pass is the input less its low-pass."""
        quadrant, is_high = self._source.quadrant, self._spec.filter.response == "highpass"
        return response.complement(quadrant) if is_high else quadrant

    @cached_property
    def _factors(self) -> tuple[float, list[Floats]]:
        return coefficients.ordered_factors(response.axis_series(self._built))

    @cached_property
    def _halves(self) -> list[tuple[Floats, Floats]]:
        return separable_terms(self._built, self._source.rank if self._spec.filter.peak else 1)

    def _plan(self, bits: int) -> Sequence[Any]:
        """Return the steps of a chain, or the terms of a sum."""
        form, table = self._source.form, self._spec.filter
        unity, is_high = not table.peak, table.response == "highpass"
        if not self._chained:
            terms = coefficients.separable(self._halves, bits, unity=unity)
            return coefficients.complement_terms(terms) if is_high else terms
        if form == "cascade":
            steps = coefficients.cascade(*self._factors, bits, unity=unity)
        else:
            recurrence = coefficients.horner if form == "horner" else coefficients.chebyshev
            steps = recurrence(response.axis_series(self._built), bits, unity=unity)
        return coefficients.complement_steps(steps) if is_high else steps


def sized_words(
    spec: ImageSpec, found: Gains, form: str, whole: Sequence[int] = (), *, exact: bool = False
) -> list[Format]:
    """Size each word: its low end by its gain to the result, its top by its worst case.

    Args:
        spec: Gives the ``[fixed]`` table.
        found: The network's gains.
        form: For a refusal.
        whole: For each inner word, if it is known, the fraction at which it drops no bits.
        exact: Give the words that fraction, unless a width is pinned.
    """
    fixed = spec.fixed
    guard = guard_bits_needed(spec, found) if fixed.guard_bits is None else fixed.guard_bits
    words: list[Format] = []
    errors: list[float] = []

    def word_with(fraction: int) -> tuple[int, int]:
        error = rounding_error(fixed.rounding) * 2.0**-fraction
        codes = found.extremes(spec.input_format, [*errors, error], fraction, _SLACK)
        return max(max(~codes[0], codes[1], 1).bit_length() + 1, 2), fraction

    *reaches, _ = found.spread[:, -1]
    for index, reach in enumerate([*reaches, None]):
        fraction = spec.output_format.fraction + (0 if reach is None else guard + headroom(reach))
        most = whole[index] if index < len(whole) else 1 << 20
        keeps_all = exact and reach is not None and fixed.guard_bits is None
        bits, fraction = word_with(most if keeps_all else min(fraction, most))
        if reach is not None and fixed.state_bits:
            # A pinned width gives way at the low end, so it never overflows.
            if fixed.guard_bits is None:
                bits, fraction = word_with(min(fraction + fixed.state_bits - bits + 1, most))
            while bits > fixed.state_bits:
                bits, fraction = word_with(fraction - 1)
        if bits > MAX_WORD_BITS or abs(fraction) > 2 * MAX_WORD_BITS:
            raise too_wide(form)
        words.append(Format(bits=bits, fraction=fraction))
        errors.append(rounding_error(fixed.rounding) * words[-1].lsb)
    return words


def coding_for(spec: CircularSpec, family: Family, survey: Survey, room: float) -> Coding:
    """Size the registers of a tunable core. Rounding may move its response by ``room``."""
    low, high = survey.swing

    def widths(fraction: int) -> tuple[int, ...]:
        # A code is made of up to two rounded numbers, and the first of all the others too.
        slack = [family.order + 1, *[1] * (family.count - 1)]
        tops = (
            math.ceil(x * 2.0**fraction) + n for x, n in zip(survey.largest, slack, strict=True)
        )
        return tuple(map(signed_bits, tops))

    def enough(fraction: int) -> bool:
        moved, swing = family.rounding(2.0**-fraction, high - low)
        return moved <= room and in_lsb(spec, swing) <= COEFFICIENT_ERROR_LSB

    pinned = spec.fixed.coefficient_bits
    too_fine = fewest(lambda n: max(widths(n)) > (pinned or REGISTER_BITS), 0, MAX_FRACTION)
    if too_fine == 0 or (pinned or 0) > REGISTER_BITS:
        raise InputError(
            f"fixed.coefficient_bits: this core's registers take from {max(widths(0))} to "
            f"{REGISTER_BITS} bits"
        )
    finest = MAX_FRACTION if too_fine is None else too_fine - 1
    fraction = finest if pinned else fewest(enough, 1, finest) or finest
    resets = tuple(family.codes(spec.filter, fraction))
    return Coding(fraction=fraction, bits=widths(fraction), resets=resets)


def too_wide(form: str) -> InputError:
    """Return the refusal of a design that passes the limit on widths."""
    remedy = "use chebyshev" if form in ("horner", "cascade") else "use fewer bits"
    return InputError(f"the {form} form needs words of over {MAX_WORD_BITS} bits here; {remedy}")
