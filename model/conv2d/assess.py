"""The verdict on a 2D design, worked out from its stored numbers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from gaussmith.model.assessment import (
    Assessment,
    Check,
    Figure,
    Guarantee,
    Output,
    bounded,
    rounded_up,
)
from gaussmith.model.conv2d import response
from gaussmith.model.conv2d.forms.fit import FloatDesign
from gaussmith.model.conv2d.forms.passes import Passes, PassSum
from gaussmith.model.conv2d.forms.separable import SeparableSum
from gaussmith.model.conv2d.forms.survey import Error, Survey
from gaussmith.model.conv2d.quantize import (
    COEFFICIENT_ERROR_LSB,
    Quantizer,
    coding_for,
    coefficient_error,
    guard_bits_needed,
    in_lsb,
)
from gaussmith.model.conv2d.realization import Network
from gaussmith.model.conv2d.spec import (
    DEFAULT_TOLERANCE,
    MAPPED_FORMS,
    CircularFilter,
    CircularSpec,
    Form,
    ImageSpec,
    KernelSpec,
)
from gaussmith.model.conv2d.taps import gain_limit
from gaussmith.model.conv2d.tuning import ImageTuning
from gaussmith.model.engine import Floats
from gaussmith.model.formats import rounding_error

CIRCLE = "largest error against the true circular response"
_PROTOTYPE = "largest error of the 1D prototype"
_ROUNDING = "largest change of the response by rounding its coefficients"
_OVER_RANGE = ", over the tuning range"
_SLACK = 1e-11
"""Covers the error of the gains, which are floats."""


def assess(spec: CircularSpec, form: Form, quadrant: Floats, network: Network) -> Assessment:
    """Measure the quantized response of a circular filter, and prove what its words give."""
    rounded = response.grown(network.quadrant, len(quadrant) - 1)
    errors = {name: error(spec.filter, rounded) for name, error in _errors(form).items()}
    errors[_ROUNDING] = response.largest_response(rounded - quadrant)
    rank = len(network.passes) if isinstance(network, SeparableSum) else 1
    verdict = _judged(
        spec,
        form,
        network,
        errors,
        lambda: Quantizer(spec, FloatDesign(form, quadrant, rank)).fewest_bits(for_tolerance=True),
    )
    moved = coefficient_error(spec, response.unfolded(rounded - quadrant))
    return _proven(spec, network, replace(verdict, coefficient_error_lsb=moved), _flat_gain(spec))


def assess_tunable(
    spec: CircularSpec, form: Form, network: Network, tuning: ImageTuning
) -> Assessment:
    """The same over the whole range: the float design's worst, and the most that rounding adds."""
    survey = Survey(spec, tuning.family)
    low, high = survey.swing
    moved, swing = tuning.family.rounding(2.0**-tuning.coding.fraction, high - low)
    worst = {name: survey.worst(error) for name, error in _errors(form).items()}
    errors = {name: error + moved for name, error in worst.items()} | {_ROUNDING: moved}

    def bits() -> int | None:
        tolerance, fixed = spec.filter.required_tolerance, spec.fixed
        room = tolerance - worst[_judged_name(spec)] if tolerance else DEFAULT_TOLERANCE
        if room <= 0 or not fixed.coefficient_bits:
            return None
        free = spec.model_copy(
            update={"fixed": fixed.model_copy(update={"coefficient_bits": None})}
        )
        return max(coding_for(free, tuning.family, survey, room).bits)

    verdict = _judged(spec, form, network, errors, bits)
    verdict = replace(verdict, coefficient_error_lsb=in_lsb(spec, swing))
    return _proven(spec, network, verdict, _flat_gain(spec), tuning, (low - swing, high + swing))


def assess_kernel(spec: KernelSpec, network: PassSum) -> Assessment:
    """Measure a network against a user's kernel, and prove what its words give."""
    ratio, gain = spec.taps.ratio, network.flat_gain
    is_exact = bool(ratio and np.array_equal(np.array(network.exact_kernel) * ratio[1], ratio[0]))
    difference = (spec.taps.filled(network.kernel) - spec.taps.floats) * (not is_exact)
    verdict = Assessment(
        checks=(kernel_check(spec, difference),),
        figures=(
            Figure("largest gain of the kernel", gain_limit(network.kernel)),
            Figure("gain for a flat image", float(gain)),
        ),
        coefficient_error_lsb=coefficient_error(spec, difference),
    )
    verdict = _proven(spec, network, verdict, int(gain) if gain in (0, 1) else None)
    if not is_exact or any(one.shift for one in network.passes):
        return verdict
    name = f"the output is the exact convolution, rounded once, unless it {spec.fixed.overflow}s"
    exact = Guarantee(name, True, "the passes add up to the given kernel, and drop no bits")
    return replace(verdict, guarantees=(*verdict.guarantees, exact))


def kernel_check(spec: KernelSpec, difference: Floats) -> Check:
    """Judge how far a kernel is from the user's: by its response, if there is a tolerance."""
    if not spec.filter.tolerance:
        name = "largest change of an output from the given kernel's"
        return Check(name, coefficient_error(spec, difference), "<=", COEFFICIENT_ERROR_LSB, "LSB")
    name, error = "largest error of the response", gain_limit(difference)
    if (gain := spec.taps.gain) < 1:
        name, error = f"{name}, over its largest gain", error / gain
    return Check(name, error, "<=", spec.filter.tolerance)


def _errors(form: Form) -> dict[str, Error]:
    errors: dict[str, Error] = {CIRCLE: response.circle_error}
    if form in MAPPED_FORMS:
        errors[_PROTOTYPE] = lambda x, y: response.prototype_error(x, response.axis_series(y))
    return errors


def _judged_name(spec: CircularSpec) -> str:
    if not spec.filter.required_tolerance:
        return _ROUNDING
    return _PROTOTYPE if spec.filter.form in MAPPED_FORMS else CIRCLE


def _flat_gain(spec: CircularSpec) -> int | None:
    return {"lowpass": 1, "highpass": 0}.get(spec.filter.response)


def _judged(
    spec: CircularSpec,
    form: Form,
    network: Network,
    errors: dict[str, float],
    bits: Callable[[], int | None],
) -> Assessment:
    """Return the check, the figures and the notes. ``bits`` finds a width that would do."""
    table, judged, scope = spec.filter, _judged_name(spec), _OVER_RANGE * bool(spec.tuning.ranges)
    limit = table.required_tolerance or DEFAULT_TOLERANCE
    check = Check(judged + scope, errors[judged], "<=", limit)
    return Assessment(
        checks=(check,),
        figures=(
            *(Figure(x + scope, y) for x, y in errors.items() if x not in (judged, _ROUNDING)),
            Figure("σ of the Gaussian in space", math.sqrt(2 * table.p), "pixels"),
            _width(table),
            Figure("gain for a flat image", float(network.flat_gain)),
        ),
        notes=tuple(_notes(table, form, None if check.passed else bits, errors[CIRCLE])),
    )


def _proven(
    spec: ImageSpec,
    network: Network,
    verdict: Assessment,
    flat_gain: int | None,
    tuning: ImageTuning | None = None,
    swing: tuple[float, float] | None = None,
) -> Assessment:
    """Add what the words prove. A tunable core gives its registers, and its widest swing."""
    rounding, own = spec.fixed.rounding, network.gains
    found, nodes = (tuning.gains, tuning.wiring.nodes) if tuning else (own, network.nodes)
    steps = np.array([n.word.lsb * (n.shift > 0) for n in nodes.values()]) / spec.output_format.lsb
    shares = rounding_error(rounding) * steps * found.spread[:, -1]
    inner = float(shares[:-1].sum())
    bias = (rounding_error(rounding) > 0.5) * float(steps @ own.offset) / 2
    low, high = swing or own.swings[-1]
    words, only_adds = (spec.input_format, spec.output_format), not tuning and _only_adds(network)
    output = Output(*words, rounding, spec.fixed.overflow, own.swings[-1:], only_adds)
    # A design whose words are too narrow is refused when it is built or loaded.
    claim = "no inner word overflows" + ", however it is tuned" * bool(tuning)
    sized = (
        f"each is sized from its worst-case gain{', for any codes in the registers' * bool(tuning)}"
        f"; the widest has {max(node.word.bits for node in nodes.values())} bits"
    )
    notes = [*verdict.notes]
    if flat_gain and spec.border == "constant":
        notes.append("the constant border is black, so even a flat image darkens at its edges")
    verdict = replace(
        verdict,
        guarantees=(Guarantee(claim, True, sized),),
        notes=(*notes, *_overflow_note(output, inner)),
        noise_lsb=math.sqrt(steps**2 @ own.energy / 12 + bias**2),
        peak_gain=high - low,
    )
    remedy = f"guard_bits = {guard_bits_needed(spec, found)} would do"
    remedy += ", with state_bits left open" if spec.fixed.state_bits else ""
    budget = {"rounding of the inner words": inner, "rounding of the result": float(shares[-1])}
    slack = _SLACK * (high - low)
    verdict = bounded(
        verdict, budget, replace(output, swings=[(low - slack, high + slack)]), remedy
    )
    flatness = _flatness(spec, network, flat_gain, inner)
    return replace(verdict, guarantees=(*verdict.guarantees, *flatness))


def _only_adds(network: Network) -> bool:
    """Tell whether no coefficient is negative. A C stage subtracts its centre, whatever its own."""
    codes = (code for table in network.tables.values() for code in table.codes)
    return isinstance(network, Passes) and min(codes) >= 0


def _width(table: CircularFilter) -> Figure:
    half = math.sqrt(math.log(2) / 2 / table.p) / (2 * math.pi)
    if table.peak:
        return Figure("full width of the ideal ring's Gaussian at -3 dB", 2 * half, "cycles/pixel")
    return Figure("radius of the ideal response at -3 dB", half, "cycles/pixel")


def _flatness(
    spec: ImageSpec, network: Network, wanted: int | None, inner: float
) -> Iterator[Guarantee]:
    more_bits = spec.output_format.fraction - spec.input_format.fraction
    if wanted is None or (wanted and more_bits < 0) or rounding_error(spec.fixed.rounding) > 0.5:
        return
    name = "a flat image passes unchanged" if wanted else "a flat image gives zero"
    if spec.border == "constant" and network.radius:
        name = "a flat image keeps its level" if wanted else name
        name += f", except within {network.radius} pixel{'s' * (network.radius > 1)} of its edges"
    if wanted and more_bits:
        name += f", with its codes times {1 << more_bits}"
    gain = network.flat_gain
    detail = f"the kernel sums to {f'exactly {wanted}' if gain == wanted else float(gain)}"
    detail += f", and the error before the last rounding is at most {rounded_up(inner, 3):g} LSB"
    yield Guarantee(name, gain == wanted and inner < 0.5, detail)


def _notes(
    table: CircularFilter, form: Form, remedy: Callable[[], int | None] | None, circle_error: float
) -> Iterator[str]:
    if remedy:
        if bits := remedy():
            yield f"coefficient_bits = {bits} would meet the spec"
        elif table.order:
            yield f"order {table.order} is too low; without order, one is chosen"
        else:
            yield f"the {form} form gets no closer here"
    if table.form in MAPPED_FORMS and circle_error > (table.tolerance or DEFAULT_TOLERANCE):
        yield (
            f"this {form} form is {circle_error:.2g} from the true circular response; "
            'form = "auto" holds the whole plane to the tolerance'
        )


def _overflow_note(output: Output, inner: float) -> Iterator[str]:
    """Foretell an overflow only if no luck in the inner roundings can avert it."""
    word, white = output.result, output.sample.max
    surely_down_to, surely_up_to = output.extremes(white, -inner)
    if surely_down_to < word.min or surely_up_to > word.max:
        low, high = output.extremes(white)
        yield (
            f"the worst images drive the output from about {low} to {high}, past its range of "
            f"{word.min} to {word.max}: it can {output.overflow}"
        )
