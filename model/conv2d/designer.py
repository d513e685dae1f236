"""From a spec to its design: the form that it names, or the cheapest that is near enough."""

from contextlib import suppress
from functools import cache

from pydantic import ValidationError

from gaussmith.model.conv2d import bounds
from gaussmith.model.conv2d.assess import kernel_check
from gaussmith.model.conv2d.design import CircularDesign, KernelDesign
from gaussmith.model.conv2d.forms.factoring import MOST_BITS, Plan, exact_plans, rounded_plans
from gaussmith.model.conv2d.forms.families import family_of
from gaussmith.model.conv2d.forms.fit import FloatDesign, float_design, judged_error
from gaussmith.model.conv2d.forms.passes import PassSum
from gaussmith.model.conv2d.forms.survey import Survey
from gaussmith.model.conv2d.quantize import Quantizer, coding_for, sized_words, too_wide
from gaussmith.model.conv2d.spec import (
    DEFAULT_TOLERANCE,
    MAPPED_FORMS,
    MAX_MAPPED_ORDER,
    CircularSpec,
    Form,
    KernelSpec,
    tuned_order_limit,
)
from gaussmith.model.engine import Floats
from gaussmith.model.errors import InputError
from gaussmith.model.search import fewest

_LINE_BITS_PER_BLOCK = 9
"""An 18-kbit block RAM holds this many bits of each pixel of a 1080p line."""

_ADDERS_PER_MULTIPLIER = 16
"""About what an FPGA's logic can build for each of its hard multipliers."""

_TUNED_SHARE = 0.9
"""Of the tolerance, for the float design. The rest covers the worst rounding at any setting."""


def design_circular(spec: CircularSpec) -> CircularDesign:
    """Design and quantize."""
    table, is_tunable = spec.filter, bool(spec.tuning.ranges)
    if table.form != "auto":
        if is_tunable:
            return _tunable(spec, table.form)
        return _quantized(spec, float_design(table, table.form))

    # The adjustable form builds what the separable one does, with more taps.
    plain: Form = "lowrank" if table.peak else "separable"
    tolerance = table.tolerance or DEFAULT_TOLERANCE
    designs = _tunable_forms(spec, plain) if is_tunable else _fixed_forms(spec, plain, tolerance)

    def rank(design: CircularDesign) -> tuple[bool, float, float]:
        excess = max(0.0, design.circle_error - tolerance)
        return bool(design.assessment.failures), excess, hard_blocks(design)

    return designs[0] if len(designs) == 1 else min(designs, key=rank)


def hard_blocks(design: CircularDesign) -> float:
    """Return the cost that ``auto`` compares: multipliers, plus block RAMs at 1080p.

    A C stage counts one more. It takes about the logic that an FPGA has for each such block.
    The cost is that of one word a clock, so that every beat gets the same form and pixels.
    """
    network = design.wiring
    stages = network.radius if design.form in MAPPED_FORMS else 0
    return design.multipliers + network.line_bits / _LINE_BITS_PER_BLOCK + stages


def _fixed_forms(spec: CircularSpec, form: Form, tolerance: float) -> list[CircularDesign]:
    plain = float_design(spec.filter, form)
    designs = [_quantized(spec, plain)]
    if (mapped := _mapped_candidate(spec, plain, tolerance)) is not None:
        for other in MAPPED_FORMS:
            with suppress(InputError):
                designs.append(_quantized(spec, mapped._replace(form=other)))
    return designs


def _mapped_candidate(
    spec: CircularSpec, plain: FloatDesign, tolerance: float
) -> FloatDesign | None:
    """Return the kernel that all mapped forms share, if it is round enough."""
    if (spec.filter.order or len(plain.quadrant) // 2) > MAX_MAPPED_ORDER:
        return None
    try:
        mapped = float_design(spec.filter, "chebyshev")
    except InputError:
        return None
    return mapped if judged_error(spec.filter, mapped.quadrant) <= tolerance else None


def _quantized(spec: CircularSpec, source: FloatDesign) -> CircularDesign:
    quantizer = Quantizer(spec, source)
    bits = spec.fixed.coefficient_bits or quantizer.fewest_bits()
    if bits is None:
        raise too_wide(source.form)
    try:
        network = quantizer.network(bits)
    except (ValidationError, OverflowError):
        raise too_wide(source.form) from None
    return CircularDesign(
        spec=spec,
        form=source.form,
        quadrant=tuple(map(tuple, source.quadrant.tolist())),
        coefficient_bits=bits,
        network=network,
    )


def _tunable_forms(spec: CircularSpec, plain: Form) -> list[CircularDesign]:
    designs = []
    with suppress(InputError):
        designs.append(_tunable(spec, "chebyshev"))
    try:
        designs.append(_tunable(spec, plain))
    except InputError:
        if not designs:
            raise
    return designs


def _tunable(spec: CircularSpec, form: Form) -> CircularDesign:
    """Take the lowest order that serves the whole range, and words that serve any registers."""
    table, limit = spec.filter, tuned_order_limit(spec.filter, form)
    tolerance = table.required_tolerance
    aim = _TUNED_SHARE * (tolerance or DEFAULT_TOLERANCE)
    survey = cache(lambda order: Survey(spec, family_of(table, form, order)))
    worst = cache(lambda order: survey(order).worst(judged_error))

    def is_near(order: int) -> bool:
        return bool(survey(order).glance(judged_error) <= aim and worst(order) <= aim)

    order = table.order or fewest(is_near, 1, limit, (2, 4, 8, 16, 32))
    if order is None or order > limit:
        other = ', or use form = "chebyshev"' * (form != "chebyshev" and bool(table.peak))
        raise InputError(
            f"filter.tolerance: at its limit of order {limit}, the tunable {form} form reaches "
            f"only {survey(limit).glance(judged_error):.3g}; raise the tolerance, narrow the "
            f"range{other}"
        )
    room = (1 - _TUNED_SHARE) * (tolerance or DEFAULT_TOLERANCE)
    if tolerance and worst(order) < tolerance:
        room = min(room, tolerance - worst(order))
    family, sample = family_of(table, form, order), spec.input_format
    coding = coding_for(spec, family, survey(order), room)
    whole = family.whole_fractions(sample, coding.fraction)
    words = sized_words(spec, family.gains(coding.largest), form, whole)
    return CircularDesign(
        spec=spec,
        form=form,
        quadrant=tuple(map(tuple, family.quadrant(family.values(table)).tolist())),
        coefficient_bits=max(4, *coding.bits),
        network=family.network(coding.values(coding.resets), sample, words),
        registers=coding,
    )


def design_kernel(spec: KernelSpec) -> KernelDesign:
    """Build the cheapest passes that will do. Integers with no tolerance are kept exactly."""
    given, pinned = spec.taps.floats, spec.fixed.coefficient_bits

    def is_near(kernel: Floats) -> bool:
        return kernel_check(spec, kernel - given).passed

    ratio = spec.taps.ratio
    plans = [
        x for x in (exact_plans(*ratio) if ratio else ()) if x.bits <= (pinned or 2 * MOST_BITS)
    ]
    if not plans or spec.filter.tolerance or not spec.filter.is_whole:
        plans += rounded_plans(given, is_near, pinned and min(pinned, MOST_BITS))
    ranked = []
    for index, plan in enumerate(plans):
        with suppress(InputError, ValidationError, OverflowError):
            network = _passes(spec, plan.trimmed())
            miss = max(0.0, -kernel_check(spec, (plan.kernel - given) * (not plan.is_exact)).margin)
            cost = network.multipliers + network.adders / _ADDERS_PER_MULTIPLIER
            cost += network.line_bits / _LINE_BITS_PER_BLOCK
            # A kernel is changed only if that saves more than a few adders.
            ranked.append((miss, cost + (not plan.is_exact) / 2, index, network))
    if not ranked:
        raise too_wide("direct")
    *_, index, network = min(ranked)
    form, bits = plans[index].form, pinned or plans[index].bits
    return KernelDesign(spec=spec, form=form, coefficient_bits=bits, network=network)


def _passes(spec: KernelSpec, plan: Plan) -> PassSum:
    sample = spec.input_format
    found = bounds.sum_gains(
        [x._replace(horizontal=[y / plan.divisor for y in x.horizontal]) for x in plan.terms]
    )
    whole = bounds.whole_fractions(sample, plan.terms)
    words = sized_words(spec, found, plan.form, whole, exact=plan.adds_only)
    return PassSum.of(plan.terms, sample, words, plan.divisor)
