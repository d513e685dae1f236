"""The quantized design of a chain."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import model_validator

from gaussmith.model.assessment import Assessment
from gaussmith.model.chain import cost, response
from gaussmith.model.chain.assess import assess
from gaussmith.model.chain.bounds import cic_taps
from gaussmith.model.chain.prototype import Layout, Prototype
from gaussmith.model.chain.realization import Chain, Row, row_of, tap_scale
from gaussmith.model.chain.tuning import ChainTuning
from gaussmith.model.engine import (
    BitTrueEngine,
    Codes,
    Complexes,
    Engine,
    EngineName,
    Floats,
    as_frequencies,
)
from gaussmith.model.formats import Format
from gaussmith.model.mask import Band, Mask
from gaussmith.model.narrowband.rivals import Rival, rival_notes
from gaussmith.model.narrowband.spec import NarrowbandSpec
from gaussmith.model.protocol import Coefficients, StreamDesign
from gaussmith.model.stages.engines import StagedEngine
from gaussmith.model.stages.polar import Cordic, Polar
from gaussmith.model.stages.stage import Setting, Stage
from gaussmith.model.stages.tail import polar_of
from gaussmith.model.values import Integer


class ChainDesign(StreamDesign):
    """A mixer to 0 Hz, CIC decimators and a FIR filter; then what the output needs.

    Responses are those from a tone to its own line, at the centres of ``[filter]``. They have a
    last axis for the bands if the output has one.

    Attributes:
        form: Tells a stored design from a bank's.
        prototype: The float design.
        chain: The integers.
        sufficient_widths: Widths that meet the spec, for advice.
        cordic: For a ``polar`` or an ``envelope`` output.
        rivals: Every form that ``auto`` weighed.
    """

    spec: NarrowbandSpec
    form: Literal["chain"]
    prototype: Prototype
    chain: Chain
    sufficient_widths: dict[str, Integer]
    cordic: Cordic | None = None
    rivals: tuple[Rival, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if refusal := self.spec.refusal("chain"):
            raise ValueError(refusal)
        _ = self.row, self.polar
        return self

    @cached_property
    def row(self) -> Row:
        """The linear stages."""
        return row_of(self.spec, self.prototype, self.chain)

    @cached_property
    def polar(self) -> Polar | None:
        """The stage after them, if any."""
        return polar_of(self.spec, self.cordic)

    @property
    def layout(self) -> Layout:
        """The rates and orders."""
        return self.prototype.layout

    @property
    def taps(self) -> int:
        """The input samples that a result reaches back."""
        return self.layout.span(len(self.chain.taps))

    @property
    def cycle(self) -> int:
        """The period of the FIR filter, or of the results if that is longer."""
        return max(self.layout.rate, self.layout.decimation)

    @property
    def group_delay(self) -> float:
        """A whole number of input samples, or a half more."""
        return self.layout.delay(len(self.chain.taps))

    @property
    def delay(self) -> int:
        """The group delay, rounded down."""
        return math.floor(self.group_delay)

    @cached_property
    def settings(self) -> tuple[Setting, ...]:
        """Each band's oscillator after a reset."""
        return tuple(self.chain.oscillator.setting(x, self.group_delay) for x in self.spec.centers)

    @cached_property
    def tuning(self) -> ChainTuning | None:
        """The registers, if the spec has a range for the centre."""
        is_tunable = self.spec.tuning.center is not None
        return (
            ChainTuning(self.spec, self.chain.oscillator, self.group_delay) if is_tunable else None
        )

    @property
    def outline(self) -> list[str]:
        """Its size, in a few phrases."""
        layout = self.layout
        return [
            "chain",
            *(f"CIC of order {cic.order} down by {cic.rate}" for cic in layout.decimators),
            f"FIR of {len(self.chain.taps)} taps",
            *(f"CIC of order {cic.order} up by {cic.rate}" for cic in layout.interpolators),
            *super().outline[1:],
        ]

    @property
    def mask(self) -> Mask:
        """That of the first result."""
        return self.spec.mask

    @property
    def passband(self) -> Band:
        """The first centre's."""
        half = self.spec.half_widths[0]
        return self.centers[0] - half, self.centers[0] + half

    @property
    def centers(self) -> tuple[float, ...]:
        """Those of the spec."""
        return self.spec.centers

    @property
    def widths(self) -> dict[str, int]:
        """Every word length."""
        chain = self.chain
        inner = {
            x.name.lower().replace(" ", "_") + "_bits": x.result.bits for x in self.row.stages[:-1]
        }
        return {
            "input_bits": self.input_format.bits,
            "output_bits": self.output_format.bits,
            "phase_bits": chain.oscillator.phase_bits,
            "oscillator_bits": chain.oscillator.word.bits,
            "coefficient_bits": self.coefficients["kernel"].format.bits,
            "guard_bits": chain.guard_bits,
            **inner,
            "accumulator_bits": max(stage.sum_bits for stage in self.row.stages),
        }

    @property
    def coefficients(self) -> dict[str, Coefficients]:
        """The FIR filter's taps, which also undo the other stages' gains, and the sine's tables."""
        taps = self.chain.taps
        bits = max(Format.holding(taps).bits, self.spec.fixed.coefficient_bits or 0)
        word = Format(bits=bits, fraction=round(math.log2(self._tap_scale)))
        return {"kernel": Coefficients(word, taps), **self.chain.oscillator.coefficients}

    def response(self, frequencies: ArrayLike, *, quantized: bool = True) -> Complexes:
        """Return the frequency response, delay included. An alias counts as its tone's gain."""
        grid, taps = as_frequencies(frequencies), self._gains(quantized)

        def moved(center: float) -> Complexes:
            offsets = (grid - center + 0.5) % 1 - 0.5
            gain = response.low_pass(self.layout, taps, offsets)
            return np.asarray(
                gain * np.exp(-2j * np.pi * ((center + offsets) * self.group_delay % 1))
            )

        is_real = self.spec.stream.result == "real" and not self.input_port.parts
        return self._by_band([moved(x) + (moved(-x) if is_real else 0) for x in self.centers])

    def impulse_response(self, *, quantized: bool = True) -> NDArray[Any]:
        """Return the mean, over all times of an impulse, of the response before any mixing down."""
        layout = self.layout
        envelope = self.envelope(len(self.row.stages), quantized=quantized)
        envelope = envelope * (2 - bool(self.input_port.parts))
        places = np.arange(layout.span(len(self.chain.taps))) - self.group_delay
        whole = self._by_band(
            [envelope * np.exp(2j * np.pi * (x * places % 1)) for x in self.centers]
        )
        return whole.real if self.spec.stream.result == "real" else whole

    def envelope(self, stages: int, *, quantized: bool = True) -> Floats:
        """Return the low-pass's impulse response through the first ``stages``, at unity gain."""
        from scipy.signal import fftconvolve

        layout = self.layout
        cics = [(cic_taps(n, r) / r**n, at) for n, r, at in (*layout.falling, *layout.rising)]
        fir = np.pad(self._gains(quantized), (layout.wait // layout.rate, 0)), layout.rate
        whole = np.ones(1)
        for taps, spacing in [*cics[: len(layout.falling)], fir, *cics[len(layout.falling) :]][
            : stages - 1
        ]:
            spread = np.zeros((len(taps) - 1) * spacing + 1)
            spread[::spacing] = taps
            whole = fftconvolve(whole, spread)
        return whole

    def worst_case_input(self) -> Codes:
        """Return the input that, after a reset, drives the last result's first part highest."""
        return self.peak_inputs()[0]

    def peak_inputs(self) -> list[Codes]:
        """Return, from the last stage back, the input that drives its last word highest."""
        port, step = (
            self.input_port,
            self.settings[0].step / (1 << self.chain.oscillator.phase_bits),
        )
        whole = math.lcm(self.layout.rate, self.layout.decimation)
        whole = whole if whole <= self.taps else self.layout.decimation
        inputs = []
        for stages in range(len(self.row.stages), 1, -1):
            envelope = self.envelope(stages)
            length = -(-len(envelope) // whole) * whole
            n: Floats = np.arange(length, dtype=float)
            if stages == len(self.row.stages) and self.spec.stream.stays_in_place:
                n = n - (length - 1 - self.group_delay)
            weights = np.pad(envelope[::-1], (length - len(envelope), 0)) * np.exp(
                2j * np.pi * (step * n % 1)
            )
            signs = np.stack([weights.real, weights.imag][: len(port.parts) or 1], -1) >= 0
            signs = np.repeat(signs[:, None], port.channels or 1, 1).reshape(
                -1, *port.axes.values()
            )
            inputs.append(np.where(signs, port.word.max, port.word.min))
        return inputs

    def as_rival(self) -> Rival:
        """Return about its cost, and its purity."""
        dsp, ram_bits = cost.estimate(self.spec, self.prototype, self.row)
        strays = ("stopband attenuation", "image rejection", "oscillator spurs")
        purity = min(check.measured for check in self.assessment.checks if check.name in strays)
        return Rival(form="chain", dsp=dsp, ram_bits=ram_bits, spur_db=purity)

    @property
    def _tap_scale(self) -> float:
        return tap_scale(self.spec, self.layout, self.chain.oscillator, sum(self.chain.shifts))

    def _gains(self, quantized: bool) -> Floats:
        return (
            np.array(self.chain.taps) / self._tap_scale
            if quantized
            else np.array(self.prototype.taps)
        )

    def _by_band(self, each: list[Complexes]) -> Complexes:
        return np.stack(each, -1) if self.output_port.bands else np.asarray(np.sum(each, axis=0))

    def _assess(self) -> Assessment:
        parts = self.prototype, self.chain, self.row, self.polar
        verdict = assess(self.spec, *parts, self.sufficient_widths)
        return replace(verdict, notes=(*verdict.notes, *rival_notes(self.rivals, "chain")))

    def _staged(self, name: EngineName) -> StagedEngine:
        stages: list[Stage | Polar] = [*self.row.stages, *filter(None, [self.polar])]
        return StagedEngine(
            self.input_port,
            self.output_port,
            [stage.link(name) for stage in stages],
            is_fixed=name == "fixed",
            settings=self.tuning.settings if self.tuning else lambda _: self.settings,
            tuning=self.tuning,
        )

    def _fixed_engine(self) -> BitTrueEngine:
        return self._staged("fixed")

    def _float_engine(self, scale: float, *, quantized: bool) -> Engine:
        return self._staged("quantized" if quantized else "float")

    def _details(self) -> dict[str, Any]:
        return {
            "form": "chain",
            **self.layout.model_dump(include={"decimators", "interpolators"}, mode="json"),
            "kernel": list(self.prototype.taps),
            "forms": [rival.model_dump() for rival in self.rivals],
        }
