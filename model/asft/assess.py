"""The verdict on a bank: its response against the spec, its proofs, and advice."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gaussmith.model.asft import bounds, cost
from gaussmith.model.asft.fitting.target import Ideal
from gaussmith.model.asft.prototype import Prototype
from gaussmith.model.asft.response import Transfer
from gaussmith.model.asft.sidelobes import (
    band_above,
    delay_range,
    extremes,
    judge_bands,
    phase_deviation,
)
from gaussmith.model.asft.spec import (
    MAX_STATE_BITS,
    BankFixed,
    BankSpec,
    GaussianSpec,
)
from gaussmith.model.asft.stability import recursion_verdict, why_unbounded
from gaussmith.model.asft.tail import Tail
from gaussmith.model.asft.words import SummedBank
from gaussmith.model.assessment import (
    Assessment,
    Check,
    Figure,
    Output,
    bounded,
    rounded_up,
)
from gaussmith.model.formats import rounding_error
from gaussmith.model.mask import Band, decibels
from gaussmith.model.narrowband.spec import NarrowbandSpec
from gaussmith.model.stages.stage import Reach
from gaussmith.model.stages.tail import judged
from gaussmith.model.targets import tile_of

_POOR_FIT = 0.02
_FAINT_LSB = 4


def rounding_allowance(ideal: Ideal, prototype: Prototype, output_bits: int) -> float:
    """Return the ``Σ|Δh|`` that rounding the coefficients of a Gaussian fit may add.

    It is a quarter of the fit's own error, but at most ``2**-12`` of full scale, and never so
    little that it is lost under the output's rounding.
    """
    own = max(np.abs(x).sum() for x, _ in ideal.residuals(prototype.transfer, prototype.delay))
    return min(max(float(own) / 4, 2.0 ** -(output_bits + 4)), 2.0**-12)


def assess(
    tail: Tail, prototype: Prototype, bank: SummedBank, sufficient: Mapping[str, int]
) -> Assessment:
    """Judge the stored integers. ``sufficient`` holds widths that meet the spec, if any do."""
    spec, lsb = tail.spec, tail.spec.output_format.lsb
    exact, bands = [band.impulse() for band in prototype.transfer.bands], bank.transfer.bands
    error = max(map(bounds.coefficient_error, bands, exact))
    if isinstance(spec, NarrowbandSpec):
        checks = judge_bands(bank.transfer.followed_by(tail.gain), spec.masks, tail.wobble)
        passed = [
            (x, band) for x, mask in zip(bands, spec.masks, strict=True) for band in mask.passbands
        ]
        figures = list(_phase_figures(passed, "in the passband", prototype.delay))
        taps = math.ceil(spec.mask.kaiser_taps)
    else:
        assert isinstance(spec, GaussianSpec)
        ideal = spec.ideal.before(tail.gain)
        allowed = rounding_allowance(ideal, prototype, spec.output_format.bits) / lsb
        name, measured = "coefficient rounding error", error
        if not prototype.decay:
            name += " within the window"
            measured = max(map(partial(bounds.coefficient_error, with_tail=False), bands, exact))
        checks = (Check(name, measured / lsb, "<=", allowed, "LSB"),)
        figures = list(_gaussian_figures(spec, ideal, prototype, bank))
        taps = len(exact[0])
    checks += tuple(_oscillator_checks(tail))

    notes = []
    if not all(check.passed for check in checks):
        notes += _width_advice(spec, sufficient)
        if isinstance(spec, NarrowbandSpec) and not sufficient:
            notes.append(f"{len(bank.weights) // len(spec.centers)} bins cannot meet this mask")
    if spec.is_plain and not spec.centers[1:]:
        notes += _cheaper_fir(spec, bank, taps)
    error = (error + max(map(bounds.uncertainty, bands))) * _swing(spec)
    proofs = _proofs(bank, tail, error, damped=prototype.decay > 0)
    return replace(
        proofs,
        checks=checks,
        figures=tuple(figures),
        notes=(*notes, *proofs.notes),
        warnings=tuple(_warnings(spec, figures, np.abs(exact[0]).sum() * _swing(spec) / lsb)),
    )


def _swing(spec: BankSpec) -> float:
    """Return the largest magnitude of a sample."""
    return math.sqrt(len(spec.input_port.parts) or 1)


def _oscillator_checks(tail: Tail) -> Iterator[Check]:
    if tail.oscillator:
        spec, rate = tail.spec, tail.spec.sample_rate
        yield Check("oscillator spurs", -decibels(tail.wobble), ">=", spec.spur_db, "dB")
        step, finest = rate / (1 << tail.oscillator.phase_bits), spec.half_widths[0] * rate / 500
        yield Check("frequency step", step, "<=", finest, _unit(spec))


def _unit(spec: BankSpec) -> str:
    return "cycles per sample" if spec.sample_rate == 1 else "Hz"


def _warnings(spec: BankSpec, figures: list[Figure], reach_lsb: float) -> Iterator[str]:
    if isinstance(spec, GaussianSpec) and figures[0].value > _POOR_FIT:
        yield (
            f"the fit is {figures[0].value:.0%} from the ideal response; "
            "try other bins, shift or half_length"
        )
    if reach_lsb < _FAINT_LSB:
        yield (
            f"no input moves the float design's output by more than {rounded_up(reach_lsb, 2):g} "
            "LSB; raise fixed.output_bits"
        )
    if isinstance(spec, NarrowbandSpec) and spec.stream.input == "real" and not spec.is_notch:
        for center in (x * spec.sample_rate for x in spec.centers if 0 < x < spec.half_widths[0]):
            yield (
                f"the passband reaches DC, as center = {center:g} is less than half of "
                "passband_width; check their units"
            )


def _gaussian_figures(
    spec: GaussianSpec, ideal: Ideal, prototype: Prototype, bank: SummedBank
) -> Iterator[Figure]:
    delay, first = prototype.delay, ideal.runs[0]
    yield Figure("relative RMS error of the fit", ideal.error(prototype.transfer, delay))
    # Undamped poles ring for ever once they are rounded, so the plain SFT is measured in float.
    transfer = bank.transfer if prototype.decay else prototype.transfer
    if prototype.decay:
        error = ideal.error(transfer, delay, transfer.tail_length)
        yield Figure("relative RMS error with rounded coefficients", error)
    runs = [*zip(transfer.split(len(ideal.runs)), ideal.runs, strict=True)]
    for level in (-3, -60):
        bands = [band_above(run, level, x.center) for run, x in runs]
        low, high = max(bands, key=lambda band: band[1] - band[0])
        # A band that reaches DC or Nyquist is given by its one edge.
        name, width = f"full width at {level} dB", high - low
        if (low == 0 or (first.center == 0 and not runs[1:])) and not first.paths.one_sided:
            name, width = f"upper edge at {level} dB", high
        name += " of the widest band" * bool(runs[1:])
        yield Figure(name, width * spec.sample_rate, _unit(spec))
    sums = transfer.bands if ideal.are_apart else [transfer] * len(runs)
    passed = [
        (own, band_above(run, -3, x.center)) for own, (run, x) in zip(sums, runs, strict=True)
    ]
    if first.paths.outputs > first.paths.inputs:
        gain = first.paths.gain
        image = max(extremes(x.followed_by(gain), (-b, -a), near=())[1] for x, (a, b) in passed)
        yield Figure("image rejection within -3 dB", -decibels(image), "dB")
    yield from _phase_figures(passed, "within -3 dB", delay, 1j**first.derivative)


def _phase_figures(
    passed: Sequence[tuple[Transfer, Band]], where: str, delay: int, turn: complex = 1
) -> Iterator[Figure]:
    phase = max(phase_deviation(transfer, band, delay, turn) for transfer, band in passed)
    yield Figure(f"deviation from linear phase {where}", math.degrees(phase), "degrees")
    least, greatest = zip(*(delay_range(transfer, band) for transfer, band in passed), strict=True)
    yield Figure(f"least group delay {where}", min(least), "samples")
    yield Figure(f"greatest group delay {where}", max(greatest), "samples")


def _proofs(bank: SummedBank, tail: Tail, deviation: float, *, damped: bool) -> Assessment:
    """``deviation`` limits the distance of a sum from the float design's, over full scale."""
    spec, resonators, rounding = tail.spec, bank.resonators, bank.resonators.rounding
    lsb, bands = bank.result.lsb, bank.transfer.bands
    verdict = recursion_verdict(resonators, "" if damped else "shift")
    if math.isfinite(deviation) and not tail.oscillator:
        verdict = replace(verdict, coefficient_error_lsb=deviation / spec.output_format.lsb)
    output = Output(resonators.sample, spec.output_format, rounding, resonators.overflow)
    if resonators.may_overflow:
        subject = "magnitude" if tail.polar else "output"
        return bounded(verdict, None, output, why_unbounded(resonators), subject=subject)

    terms, last = bank.error_terms, rounding_error(rounding)
    budget = {
        "rounding in the recursion": terms.recursion,
        "trimming the states": terms.trim,
        f"rounding the {tail.sum_name}": last,
    }
    # Truncation takes any negative remainder to -1, so silence need not end in zero.
    room = ((0 if rounding == "truncate" else last) - sum(terms)) * lsb
    settling = max(bounds.settling(band, room) for band in bands) if room > 0 else None
    noise, doubles = bank.noise, bank.doubles_error
    verdict, remedy = (
        replace(verdict, settling_samples=settling),
        _accuracy_remedy(bank, spec.fixed),
    )
    if not (tail.oscillator or tail.polar):
        output = output.with_peak_gain(bank.peak_gain)
        verdict = bounded(verdict, budget, output, remedy, doubles=doubles)
        return replace(verdict, noise_lsb=noise, peak_gain=bank.peak_gain)

    magnitude = bank.peak_gain * _swing(spec)
    if bank.paths.one_sided:
        magnitude = max(map(bounds.magnitude_gain, bands))
    sums = Reach(bank.peak_gain / lsb, magnitude / lsb, budget, deviation / lsb, noise**2)
    # The mixer and the magnitude each gain √2 at most, and add a few roundings of a double.
    doubles = (2 * doubles + sums.magnitude * 2.0**-48) * lsb / spec.output_format.lsb
    return judged(verdict, spec, tail.reach(bank.result, sums), tail.polar, remedy, doubles=doubles)


def _accuracy_remedy(bank: SummedBank, fixed: BankFixed) -> str:
    (recursion, trim), resonators = bank.error_terms, bank.resonators
    if not 0.5 <= recursion + trim < math.inf:
        return ""
    if recursion < 0.5:
        fewer = math.floor(math.log2(trim / (0.5 - recursion))) + 1
        return f"trim_bits = {max(0, bank.trim_bits - fewer)} would do"
    more = math.floor(math.log2(recursion + (trim if fixed.trim_bits else 0))) + 2
    if resonators.state_bits + more > MAX_STATE_BITS:
        return f"a proof needs a state beyond {MAX_STATE_BITS} bits, so use fewer output_bits"
    state = f" and state_bits = {resonators.state_bits + more}" if fixed.state_bits else ""
    return f"guard_bits = {resonators.guard_bits + more}{state} would do"


def _width_advice(spec: BankSpec, sufficient: Mapping[str, int]) -> list[str]:
    pins = {key: pin for key in sufficient if (pin := getattr(spec.fixed, key, None))}
    short = [key for key, pin in pins.items() if pin < sufficient[key]]
    notes = [f"{key} = {pins[key]} is too few; {sufficient[key]} would do" for key in short]
    # A wider word can round less luckily than the one that was chosen.
    widths = " and ".join(f"{key} = {bits}" for key, bits in sufficient.items())
    return notes or [f"{widths} would do"] * bool(pins)


def _cheaper_fir(spec: BankSpec, bank: SummedBank, taps: int) -> list[str]:
    clocks = spec.hardware.clocks_per_sample or len(bank.weights)
    own, plain = cost.dsp_beside_fir(bank, taps, tile_of(spec.hardware.target), clocks)
    if plain >= own:
        return []
    return [
        f"a plain FIR would be cheaper: about {taps} taps take {plain} hard multipliers at "
        f'{clocks} clocks per sample, against about {own} here; try method = "window"'
    ]
