"""What is measured and proven of an FIR design. The derivations are in docs/fir.md."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gaussmith.model.assessment import Assessment, Figure, Guarantee, Output, bounded
from gaussmith.model.engine import Floats
from gaussmith.model.fir.bounds import tap_sums
from gaussmith.model.fir.quantize import (
    SMALL_CHANGE_LSB,
    finest_fraction,
    largest_gain,
    quantizer_for,
)
from gaussmith.model.fir.realization import IntegerKernel
from gaussmith.model.fir.response import Spectrum
from gaussmith.model.fir.spec import MAX_COEFFICIENT_BITS, FirSpec, TapsSpec, WindowSpec
from gaussmith.model.formats import rounding_error
from gaussmith.model.mask import Mask, decibels

_LOUD = 8
"""A gain above this is more likely a forgotten divisor than an amplifier."""


def why_no_core(spec: FirSpec) -> str:
    """Return the reason that a design has no integers."""
    need, relax = (
        ("mask needs", "relax the mask") if spec.mask else ("taps need", "narrow the output")
    )
    return (
        f"this design runs only in float: its {need} coefficients beyond the limit of "
        f"{MAX_COEFFICIENT_BITS} bits, with {finest_fraction(spec.fixed)} fraction bits at most; "
        f"{relax}, or pin fixed.coefficient_bits and accept a miss"
    )


def assess(
    spec: FirSpec,
    kernel: Floats,
    integers: IntegerKernel | None,
    unrounded: Spectrum,
    quantized: Spectrum,
) -> Assessment:
    """Judge the integer kernel, or the float one if there is no other."""
    verdict = Assessment(())
    if mask := spec.mask:
        verdict = _against(mask, spec, kernel, integers, unrounded, quantized)
    if isinstance(spec, TapsSpec):
        verdict = _with_change(verdict, spec, kernel, integers, unrounded)
    if integers:
        return _with_arithmetic(verdict, spec, kernel, integers)
    gain = float(np.abs(kernel).sum())
    return replace(verdict, notes=(*verdict.notes, why_no_core(spec)), peak_gain=gain)


def _against(
    mask: Mask,
    spec: FirSpec,
    kernel: Floats,
    integers: IntegerKernel | None,
    unrounded: Spectrum,
    quantized: Spectrum,
) -> Assessment:
    float_checks = mask.judge(unrounded.extremes)
    float_misses = [replace(x, name=f"float {x.name}") for x in float_checks if not x.passed]
    figures = (
        *_edge_losses(spec, unrounded, "float"),
        Figure("float stopband attenuation", float_checks[1].measured, "dB"),
        Figure("taps over Kaiser's estimate", len(kernel) / mask.kaiser_taps),
    )
    notes = []
    if float_misses and not isinstance(spec, WindowSpec):
        notes.append("the taps miss this mask before any rounding")
    elif float_misses and isinstance(spec, WindowSpec) and spec.filter.recipe == "paper":
        notes.append('the published recipe misses this mask before rounding; try recipe = "exact"')
    if integers is None:
        return Assessment(float_checks, (), figures, tuple(notes))

    checks = mask.judge(quantized.extremes)
    if not float_misses and not all(check.passed for check in checks):
        bits = integers.coefficient.bits
        notes.append(f"these {bits}-bit coefficients miss the mask; {_enough_bits(spec, kernel)}")
    missed = {f"float {check.name}" for check in checks if not check.passed}
    return Assessment(
        checks=(*checks, *(check for check in float_misses if check.name not in missed)),
        figures=(*_edge_losses(spec, quantized, "quantized"), *figures),
        notes=tuple(notes),
    )


def _with_change(
    verdict: Assessment,
    spec: TapsSpec,
    kernel: Floats,
    integers: IntegerKernel | None,
    unrounded: Spectrum,
) -> Assessment:
    """Say what became of a user's taps."""
    peak, notes, warnings = unrounded.extremes((0, 0.5))[1], [], []
    figures = [Figure("highest gain", decibels(peak), "dB")]
    if peak > _LOUD:
        fitting = int(spec.filter.divisor * 2 ** round(math.log2(peak)))
        warnings.append(
            f"the taps have a gain of {peak:.5g}, so most inputs will {spec.fixed.overflow}; "
            f"filter.divisor = {fitting} brings it near 1"
        )
    if integers:
        change = largest_gain(integers.gains - kernel)
        lsb, name = change / spec.output_format.lsb, "largest change of the response by rounding"
        figures.append(Figure(f"{name}, for a full-scale tone", lsb, "LSB"))
        if change:
            figures.append(Figure(f"{name}, from the highest gain", decibels(change / peak), "dB"))
        else:
            notes.append("the taps are built exactly as given")
        if lsb > SMALL_CHANGE_LSB and not spec.mask:
            warnings.append(
                f"{integers.coefficient.bits}-bit taps change the response by up to {lsb:.3g} LSB; "
                f"for {SMALL_CHANGE_LSB:g} LSB, {_enough_bits(spec, kernel)}"
            )
    if spec.stream.decimation > 1 and not spec.mask:
        notes.append("with no mask, nothing checks what the decimation folds into the passband")
    return replace(
        verdict,
        figures=(*verdict.figures, *figures),
        notes=(*verdict.notes, *notes),
        warnings=tuple(warnings),
    )


def _edge_losses(spec: FirSpec, spectrum: Spectrum, kind: str) -> list[Figure]:
    edges = spec.filter.passband_edge or ()
    return [
        Figure(
            f"{kind} loss at the {side}passband edge",
            -decibels(float(abs(spectrum.at(edge / spec.sample_rate)))),
            "dB",
        )
        for side, edge in zip(("lower ", "upper ") if edges[1:] else ("",), edges, strict=True)
    ]


def _enough_bits(spec: FirSpec, kernel: Floats) -> str:
    if bits := quantizer_for(spec, kernel).fewest_bits():
        return f"fixed.coefficient_bits = {bits} would do"
    return f"no width up to the limit of {MAX_COEFFICIENT_BITS} would do"


def _with_arithmetic(
    verdict: Assessment, spec: FirSpec, kernel: Floats, integers: IntegerKernel
) -> Assessment:
    """Add the bounds. The sum is exact, so the one rounding is the whole arithmetic error.

    The bounds of a magnitude are left to the stage that makes it.
    """
    error = rounding_error(integers.rounding) if integers.shift > 0 or integers.divisor > 1 else 0.0
    full_scale = 1 / integers.result.lsb
    low, high = integers.sum_range
    used = f"its {integers.accumulator.bits} bits hold the extreme sums {low} and {high}"
    verdict = replace(
        verdict,
        guarantees=(Guarantee("no accumulator overflow", True, used),),
        settling_samples=integers.taps,
    )
    if spec.stream.ends_in_polar:
        return verdict
    unit = integers.divisor << integers.coefficient.fraction
    down, up = (Fraction(x, unit) for x in tap_sums(integers.codes))
    modes = integers.rounding, integers.overflow
    output = Output(integers.sample, integers.result, *modes, [(down, up)])
    return replace(
        bounded(verdict, {"output rounding": error}, output),
        coefficient_error_lsb=float(np.abs(integers.gains - kernel).sum()) * full_scale,
        # Uniform on ±½ when rounding to nearest, and on a whole LSB to one side otherwise.
        noise_lsb=error / math.sqrt(3),
        peak_gain=float(np.abs(integers.gains).sum()),
    )
