"""The quantized design of an FIR filter."""

from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from gaussmith.model.assessment import Assessment
from gaussmith.model.chain.bounds import Fir
from gaussmith.model.engine import (
    BitTrueEngine,
    Codes,
    Engine,
    EngineName,
    Floats,
    as_frequencies,
)
from gaussmith.model.errors import InputError
from gaussmith.model.fir.assess import assess, why_no_core
from gaussmith.model.fir.divider import Divider
from gaussmith.model.fir.quantize import MIRROR_TOLERANCE
from gaussmith.model.fir.realization import IntegerKernel
from gaussmith.model.fir.recipes.choice import half_kernel
from gaussmith.model.fir.response import Spectrum, mirrored, spectrum_of
from gaussmith.model.fir.spec import MAX_TAPS, FirSpec, TapsSpec, WindowSpec, with_images
from gaussmith.model.fir.symmetry import Symmetry
from gaussmith.model.formats import Format
from gaussmith.model.mask import Band, Mask
from gaussmith.model.protocol import Coefficients, StreamDesign
from gaussmith.model.stages.engines import StagedEngine
from gaussmith.model.stages.polar import Cordic, Polar
from gaussmith.model.stages.stage import Reach, Stage
from gaussmith.model.stages.tail import judged, linear_result, polar_of
from gaussmith.model.values import Real

_Tap = Annotated[Real, Field(ge=-4, le=4)]
_SAME_TAP = 1e-6
"""Of the largest: how far another machine's arithmetic might move a tap of the same recipe."""


class FirDesign(StreamDesign):
    """An FIR filter with real taps.

    Attributes:
        integers: The integer kernel, or ``None`` if no width within the limit meets the mask.
        cordic: For a ``polar`` or an ``envelope`` output.
    """

    spec: FirSpec
    integers: IntegerKernel | None
    cordic: Cordic | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if kernel := self.integers:
            if kernel.taps != self.taps:
                raise ValueError("the float and the integer kernel differ in length")
            self._require_words(kernel.sample, kernel.result, kernel.rounding, kernel.overflow)
        self.spec.require_history(self.taps)
        _ = self.polar
        return self

    @cached_property
    def polar(self) -> Polar | None:
        """The stage after the kernel, if the output is a magnitude."""
        return polar_of(self.spec, self.cordic)

    @cached_property
    def divider(self) -> Divider | None:
        """The stage between the sums and the last linear word, if there is an odd divisor."""
        if not self.integers or self.integers.divisor == 1:
            return None
        return Divider.of(self.integers, self._linear_name, *linear_result(self.spec))

    @cached_property
    def stage(self) -> Fir:
        """The kernel as it meets each word of a beat, up to the divider or the last linear word."""
        kernel, divider, (result, overflow) = self.integers, self.divider, linear_result(self.spec)
        fraction = kernel.coefficient.fraction if kernel else 0
        result = divider.source if divider else result
        ideal = np.ldexp(self._kernel(), fraction) * (divider.divisor if divider else 1)
        return Fir(
            name="accumulator" if divider else self._linear_name,
            source=self.input_format,
            result=result,
            shift=self.input_format.fraction + fraction - result.fraction,
            rounding=self.spec.fixed.rounding,
            overflow=None if divider else overflow,
            codes=kernel.codes if kernel else (),
            ideal=tuple(ideal.tolist()),
            decimation=self.spec.stream.decimation,
            waits=False,
        )

    @property
    def integer_kernel(self) -> IntegerKernel:
        """The integer kernel; raises :class:`CheckError` if there is none."""
        self.require_core()
        assert self.integers is not None
        return self.integers

    @property
    def no_core_reason(self) -> str | None:
        """Why this design runs only in float, or ``None``."""
        return None if self.integers else why_no_core(self.spec)

    @cached_property
    def taps(self) -> int:
        """The kernel's length."""
        return len(self._kernel())

    @property
    def mask(self) -> Mask | None:
        """The requested mask; for an I/Q input, on both sides of 0 Hz."""
        mask = self.spec.mask
        if not mask or not self.input_port.parts:
            return mask
        passbands, stopbands = with_images(mask.passbands), with_images(mask.stopbands)
        return replace(mask, passbands=passbands, stopbands=stopbands, lowest=-0.5)

    @property
    def passband(self) -> Band:
        """The mask's lowest passband above 0 Hz, or else the band within 3 dB of the peak."""
        return self.spec.mask.passbands[0] if self.spec.mask else self._float_spectrum.main_lobe()

    @property
    def widths(self) -> dict[str, int]:
        """Every word length."""
        widths = {"input_bits": self.input_format.bits, "output_bits": self.output_format.bits}
        if self.integers:
            widths["coefficient_bits"] = self.integers.coefficient.bits
            widths["accumulator_bits"] = self.integers.accumulator.bits
        return widths

    @property
    def coefficients(self) -> dict[str, Coefficients]:
        """All integer taps, as the table ``kernel``, and any odd ``divisor`` of them."""
        if not (integers := self.integers):
            return {}
        tables = {"kernel": Coefficients(integers.coefficient, integers.codes)}
        if (divisor := integers.divisor) > 1:
            tables["divisor"] = Coefficients(Format.holding([divisor]), (divisor,))
        return tables

    def impulse_response(self, *, quantized: bool = True) -> Floats:
        """Return the kernel; the float one if there are no integers."""
        return self.integers.gains if quantized and self.integers else self._kernel()

    def response(self, frequencies: ArrayLike, *, quantized: bool = True) -> NDArray[np.complex128]:
        """Return the complex frequency response, delay included."""
        spectrum = self._quantized_spectrum if quantized else self._float_spectrum
        turns = as_frequencies(frequencies) * (self.taps // 2) % 1
        return np.asarray(spectrum.at(frequencies) * np.exp(-2j * np.pi * turns))

    def worst_case_input(self) -> Codes:
        """Return the signs of the kernel on every word, ending with a sample that has a result."""
        port, signs = self.input_port, super().worst_case_input()
        signs = np.pad(signs, (-len(signs) % self.spec.stream.decimation, 0), "edge")
        return np.repeat(signs, port.words).reshape(-1, *port.axes.values())

    @abstractmethod
    def _kernel(self) -> Floats:
        """Return the float taps."""

    @property
    def _linear_name(self) -> str:
        return "I and Q" if self.polar else "output"

    @property
    def _linear_stages(self) -> list[Stage]:
        return [stage for stage in (self.stage, self.divider) if stage]

    @cached_property
    def _float_spectrum(self) -> Spectrum:
        return spectrum_of(self._kernel(), self.spec.mask)

    @cached_property
    def _quantized_spectrum(self) -> Spectrum:
        integers = self.integers
        return spectrum_of(integers.gains, self.spec.mask) if integers else self._float_spectrum

    def _assess(self) -> Assessment:
        spectra = self._float_spectrum, self._quantized_spectrum
        verdict = assess(self.spec, self._kernel(), self.integers, *spectra)
        if not (self.polar and self.integers):
            return verdict
        reach = Reach.of(self.input_format, 2)
        for stage in self._linear_stages:
            reach = stage.reach(reach)
        return judged(verdict, self.spec, reach, self.polar)

    def _staged(self, name: EngineName) -> StagedEngine:
        from gaussmith.model.fir.engines import with_accumulator

        links = [stage.link(name) for stage in self._linear_stages]
        links += [self.polar.link(name)] if self.polar else []
        if name == "fixed" and not self.divider:
            links[0] = with_accumulator(links[0], self.stage.name, self.integer_kernel.accumulator)
        return StagedEngine(self.input_port, self.output_port, links, is_fixed=name == "fixed")

    def _fixed_engine(self) -> BitTrueEngine:
        from gaussmith.model.fir.engines import FixedEngine

        is_plain = self.spec.is_plain and not self.divider
        return FixedEngine(self.integer_kernel) if is_plain else self._staged("fixed")

    def _float_engine(self, scale: float, *, quantized: bool) -> Engine:
        from gaussmith.model.fir.engines import FloatEngine

        if not self.spec.is_plain or self.divider:
            return self._staged("quantized" if quantized else "float")
        return FloatEngine(scale * self.impulse_response(quantized=quantized))

    def _details(self) -> dict[str, Any]:
        return {"kernel": self._kernel().tolist()}


class WindowDesign(FirDesign):
    """A linear-phase filter of odd length.

    Attributes:
        half: The float kernel from its centre tap outwards.
    """

    spec: WindowSpec
    half: Annotated[tuple[_Tap, ...], Field(min_length=2, max_length=MAX_TAPS // 2 + 1)]

    @property
    def delay(self) -> int:
        """The group delay in samples, the same at every frequency."""
        return len(self.half) - 1

    def faithful_spec(self) -> FirSpec:
        """Return its spec; or one with its taps, if they are not those of the spec's recipe.

        Such a file was stored from a user's kernel before the method ``taps`` could name it.
        """
        half = np.array(self.half)
        with suppress(InputError):
            own = half_kernel(self.spec)
            if len(own) == len(half) and np.abs(own - half).max() <= _SAME_TAP * np.abs(own).max():
                return self.spec
        return self.spec.with_taps(mirrored(half))

    def _kernel(self) -> Floats:
        return mirrored(np.array(self.half))


class TapsDesign(FirDesign):
    """A filter with the taps that its spec holds."""

    spec: TapsSpec

    @cached_property
    def delay(self) -> float:
        """The group delay, if the taps mirror; else its mean, weighted by the gain squared."""
        taps = self._kernel()
        if (symmetry := Symmetry.of(taps, MIRROR_TOLERANCE)).sign:
            return symmetry.span // 2 if symmetry.span % 2 else (symmetry.span - 1) / 2
        return round(float(np.average(np.arange(len(taps)), weights=taps**2)))

    @property
    def outline(self) -> list[str]:
        """Its size, in a few phrases."""
        length, *others = super().outline
        return [length, str(Symmetry.of(self.impulse_response(), MIRROR_TOLERANCE)), *others]

    def _kernel(self) -> Floats:
        return self.spec.filter.kernel
