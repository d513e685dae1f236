"""The keys of the methods ``circular`` and ``kernel``."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gaussmith.model.conv2d.taps import Taps
from gaussmith.model.formats import Format
from gaussmith.model.keys import Named, Number, Whole, whole
from gaussmith.model.ports import Port
from gaussmith.model.spec import Filter, Fixed, Hardware, SampleBits, Spec
from gaussmith.model.tables import Row, all_rows
from gaussmith.model.values import Frozen, quote

Form = Literal["separable", "adjustable", "cascade", "horner", "chebyshev", "lowrank"]
KernelForm = Literal["separable", "lowrank", "direct"]
Border = Literal["mirror", "reflect", "nearest", "constant"]

MAPPED_FORMS: tuple[Form, ...] = ("chebyshev", "cascade", "horner")
"""The forms that put the circular cosine C in place of cos ω (McClellan's mapping)."""

DEFAULT_FRAME = (480, 640)
DEFAULT_TOLERANCE = 0.01
MAX_ORDER = 255
MAX_MAPPED_ORDER = 64
MAX_TUNED_RING_ORDER = 24
MAX_RANK = 64
MAX_SIDE = 127
MAX_GAIN_BITS = 16
MIN_COEFFICIENT_BITS = 4
MAX_WORD_BITS = 120
MAX_WIDTH = 8192
MAX_HEIGHT = 32768
MAX_CHANNELS = 4

CoefficientBits = Annotated[Whole, Field(ge=MIN_COEFFICIENT_BITS, le=MAX_WORD_BITS)]
Selectivity = Annotated[Number, Field(ge=0.02, le=3200)]
Sigma = Annotated[Number, Field(ge=0.2, le=80)]
Peak = Annotated[Number, Field(gt=0)]
Tolerance = Annotated[Number, Field(ge=1e-6, le=0.5)]


def order_limit(form: str) -> int:
    """Return the highest order of a form."""
    return MAX_MAPPED_ORDER if form in MAPPED_FORMS else MAX_ORDER


class CircularFilter(Filter):
    """The ``[filter]`` table."""

    method: Annotated[Literal["circular"], Named]
    response: Annotated[Literal["lowpass", "highpass", "bandpass"], Named] = "lowpass"
    selectivity: Selectivity | None = None
    sigma: Sigma | None = None
    peak: Peak | None = None
    form: Annotated[Literal["auto", Form], Named] = "auto"
    order: Annotated[Whole, Field(ge=1, le=MAX_ORDER)] | None = None
    tolerance: Tolerance | None = None
    border: Annotated[Border, Named] = "mirror"

    @property
    def p(self) -> float:
        """The selectivity, σ²/2, however it was given."""
        return self.selectivity or (self.sigma or 0) ** 2 / 2

    @property
    def omega(self) -> float:
        """The ring's radius ω0 in radians per pixel; 0 for a low-pass."""
        return 2 * math.pi * (self.peak or 0)

    @property
    def required_tolerance(self) -> float | None:
        """The error that the design is held to; ``None`` if ``order`` is given in its place."""
        return self.tolerance or (None if self.order else DEFAULT_TOLERANCE)

    def value_of(self, key: str) -> float:
        """Return a key of ``[tuning]``, however it was given here."""
        derived = {"sigma": math.sqrt(2 * self.p), "selectivity": self.p}
        return float(getattr(self, key) or derived[key])

    def tuned(self, values: Mapping[str, float]) -> Self:
        """Return this table with other values for keys of ``[tuning]``."""
        width = {"sigma": None, "selectivity": None} if values.keys() - {"peak"} else {}
        return self.model_copy(update={**width, **values})


class ImageFixed(Fixed):
    """The ``[fixed]`` table."""

    input_bits: SampleBits = 8
    coefficient_bits: CoefficientBits | None = None
    guard_bits: Annotated[Whole, Field(ge=-8, le=48)] | None = None
    state_bits: Annotated[Whole, Field(ge=4, le=MAX_WORD_BITS)] | None = None


class ImageHardware(Hardware):
    """The ``[hardware]`` table."""

    image_width: Annotated[Whole, Field(ge=1, le=MAX_WIDTH)] | None = None
    image_height: Annotated[Whole, Field(ge=1, le=MAX_HEIGHT)] | None = None
    pixels_per_clock: Annotated[Literal[1, 2, 4, 8], BeforeValidator(whole)] | None = None


class ImageStream(Frozen):
    """The ``[stream]`` table."""

    channels: Annotated[Whole, Field(ge=1, le=MAX_CHANNELS)] = 1


class ImageSpec(Spec):
    """What the 2D methods share: unsigned pixels, in frames."""

    fixed: ImageFixed = ImageFixed()
    hardware: ImageHardware = ImageHardware()
    stream: ImageStream = ImageStream()

    @model_validator(mode="after")
    def _check_frame(self) -> Self:
        width, pixels = self.hardware.image_width, self.hardware.pixels_per_clock or 1
        if self.sample_rate != 1:
            raise ValueError(
                "sample_rate: has no effect on an image; its frequencies are in cycles per pixel"
            )
        if (width is None) != (self.hardware.image_height is None):
            raise ValueError("hardware: give both image_width and image_height, or neither")
        if width and width % pixels:
            raise ValueError(
                f"hardware.pixels_per_clock: a line of {width} pixels is no whole number of beats "
                f"of {pixels}; use {math.gcd(width, pixels)}, or pad the lines to "
                f"{width + -width % pixels}"
            )
        return self

    @property
    @abstractmethod
    def border(self) -> Border:
        """How the image goes on past its edges."""

    @property
    def input_format(self) -> Format:
        """The pixels: unsigned, from 0 up to a full scale of 1."""
        bits = self.fixed.input_bits
        return Format(bits=bits, fraction=bits, signed=False)

    @property
    def input_port(self) -> Port:
        """The video that the filter takes."""
        rows, columns = self.hardware.image_height, self.hardware.image_width
        return Port(
            self.input_format,
            channels=self.stream.channels if self.stream.channels > 1 else None,
            frame=(rows, columns) if rows and columns else DEFAULT_FRAME,
            is_open=not rows,
            pixels=self.hardware.pixels_per_clock or 1,
        )

    def _result_format(self, signed: bool, growth: int = 0) -> Format:
        """Return a word that reaches ``2**growth`` full scales, by default in the pixels' LSB."""
        bits = self.fixed.output_bits or self.fixed.input_bits + signed + growth
        return Format(bits=bits, fraction=bits - signed - growth, signed=signed)


def _two_ends(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"should be a range [lowest, highest], not {quote(value)}")
    return value


_Range = BeforeValidator(_two_ends)


class CircularTuning(Frozen):
    """The ``[tuning]`` table."""

    peak: Annotated[tuple[Peak, Peak], _Range] | None = None
    sigma: Annotated[tuple[Sigma, Sigma], _Range] | None = None
    selectivity: Annotated[tuple[Selectivity, Selectivity], _Range] | None = None

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The keys that are given."""
        return {key: ends for key, ends in self if ends}


class CircularSpec(ImageSpec):
    """A circular Gaussian low-pass or its complement, or a Gaussian ring."""

    filter: CircularFilter
    tuning: CircularTuning = CircularTuning()

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        table = self.filter
        if (table.selectivity is None) == (table.sigma is None):
            raise ValueError("filter: give one of selectivity and sigma (selectivity = sigma²/2)")
        for name, peak in (("filter", table.peak), ("tuning", max(self.tuning.peak or [0]))):
            if peak and table.response != "bandpass":
                raise ValueError(
                    f'{name}.peak: has no effect on a {table.response}; set response = "bandpass"'
                )
            if peak and peak > 0.5:
                raise ValueError(
                    f"{name}.peak: {peak:g} is above the Nyquist frequency, 0.5 cycles per pixel"
                )
        if table.response == "bandpass" and not table.peak:
            raise ValueError("filter.peak: a bandpass needs this key, in cycles per pixel")
        if table.peak and table.form in ("separable", "adjustable"):
            raise ValueError(
                f"filter.form: a ring is not separable, so {table.form} is not for a bandpass; "
                "use lowrank or chebyshev"
            )
        if table.order and table.order > order_limit(table.form):
            raise ValueError(
                f"filter.order: the limit for {table.form} is {order_limit(table.form)}; "
                f"lowrank goes to {MAX_ORDER}"
            )
        if table.order and table.order % 2 and table.form == "adjustable":
            raise ValueError("filter.order: the adjustable form is a polynomial of even order")
        if self.tuning.ranges:
            self._check_tuning()
        return self

    def _check_tuning(self) -> None:
        table, ranges = self.filter, self.tuning.ranges
        if self.tuning.sigma and self.tuning.selectivity:
            raise ValueError("tuning: give one of selectivity and sigma (selectivity = sigma²/2)")
        for key, (low, high) in ranges.items():
            if low >= high:
                raise ValueError(
                    f"tuning.{key}: should be a range [lowest, highest], not [{low:g}, {high:g}]"
                )
            if not low * (1 - 1e-12) <= (value := table.value_of(key)) <= high * (1 + 1e-12):
                raise ValueError(
                    f"tuning.{key}: the range should include the {key} of [filter], {value:g}, "
                    "which a reset restores"
                )
        if table.form in ("cascade", "horner", "adjustable"):
            other = "lowrank" if table.peak else "separable"
            raise ValueError(
                f"filter.form: the {table.form} form cannot be tuned; use chebyshev or {other}"
            )
        if table.order and table.order > (limit := tuned_order_limit(table, table.form)):
            raise ValueError(f"filter.order: the limit for this form with [tuning] is {limit}")

    @property
    def border(self) -> Border:
        """That of ``[filter]``."""
        return self.filter.border

    @property
    def output_format(self) -> Format:
        """The results. By default they have the pixels' LSB, so all but a low-pass add a sign."""
        return self._result_format(self.filter.response != "lowpass")


def tuned_order_limit(table: CircularFilter, form: str) -> int:
    """Return the highest order of a form whose coefficients are registers."""
    return MAX_TUNED_RING_ORDER if table.peak and form == "lowrank" else MAX_MAPPED_ORDER


class KernelFilter(Filter):
    """The ``[filter]`` table of ``kernel``."""

    method: Annotated[Literal["kernel"], Named]
    kernel: Annotated[
        tuple[Row, ...], BeforeValidator(partial(all_rows, most=MAX_SIDE**2)), Field(repr=False)
    ]
    divisor: Annotated[Number, Field(gt=0, le=2**53)] = 1
    tolerance: Tolerance | None = None
    border: Annotated[Border, Named] = "mirror"

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if max(len(self.kernel), len(self.kernel[0])) > MAX_SIDE:
            raise ValueError(
                f"the kernel has {len(self.kernel)} rows of {len(self.kernel[0])} taps, and the "
                f"limit for each is {MAX_SIDE}"
            )
        gain = sum(abs(tap) for row in self.kernel for tap in row) / self.divisor
        if not 2.0**-MAX_GAIN_BITS <= gain <= 2.0**MAX_GAIN_BITS:
            raise ValueError(
                f"the kernel's magnitudes add up to {gain:.3g} times its divisor, and the limits "
                f"are 2^-{MAX_GAIN_BITS} and 2^{MAX_GAIN_BITS}; change the divisor"
            )
        return self

    @property
    def is_whole(self) -> bool:
        """Whether the taps and the divisor are all whole numbers."""
        return self.divisor % 1 == 0 and all(type(x) is int for row in self.kernel for x in row)


class KernelSpec(ImageSpec):
    """A user's own kernel."""

    filter: KernelFilter

    @property
    def border(self) -> Border:
        """That of ``[filter]``."""
        return self.filter.border

    @cached_property
    def taps(self) -> Taps:
        """The kernel over its divisor, about its centre."""
        return Taps(self.filter.kernel, self.filter.divisor)

    @property
    def output_format(self) -> Format:
        """The results: signed if any tap is negative, and wide enough for any image."""
        (low, high), full = self.taps.swing, 1 << self.fixed.input_bits
        top = max(round(high * (full - 1)), round(-low * (full - 1)) - 1)
        return self._result_format(low < 0, (top // full).bit_length())

    @property
    def output_port(self) -> Port:
        """The video that it gives."""
        return replace(super().output_port, keeps_level=abs(sum(self.taps.swing) - 1) < 0.5)
