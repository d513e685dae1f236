"""The protocol that every structure's quantized design follows.

``sim``, ``fpga`` and ``cli`` use nothing of a design beyond what is declared here.
"""

from abc import abstractmethod
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaussmith.model.assessment import Assessment
from gaussmith.model.engine import BitTrueEngine, Codes, Engine, EngineName, Floats, Trace
from gaussmith.model.errors import CheckError, InputError
from gaussmith.model.formats import Format
from gaussmith.model.mask import Band, Mask
from gaussmith.model.ports import POLAR, Port
from gaussmith.model.registers import Tuning
from gaussmith.model.spec import Spec
from gaussmith.model.values import Frozen, quote


@dataclass(frozen=True)
class Coefficients:
    """One table of integer coefficients."""

    format: Format
    codes: tuple[int, ...]


class Design(Frozen):
    """A quantized design: its spec, its float design, and every integer of the hardware.

    The fields are what ``design.json`` stores; all else is derived from them.
    """

    dimensions: ClassVar[int]

    spec: Spec

    @property
    def input_port(self) -> Port:
        """The stream that the filter takes."""
        return self.spec.input_port

    @property
    def output_port(self) -> Port:
        """The stream that it gives."""
        return replace(self.spec.output_port, word=self.output_format)

    @property
    def input_format(self) -> Format:
        """The input samples; ``lsb`` is in units of full scale."""
        return self.spec.input_format

    @property
    def output_format(self) -> Format:
        """The output samples, on the same full scale."""
        return self.spec.output_format

    @property
    @abstractmethod
    def taps(self) -> int:
        """The length of the float impulse response; in 2D, the longer side of the kernel."""

    @property
    @abstractmethod
    def delay(self) -> float:
        """The nominal group delay in samples; 0 in 2D, where the output is centred."""

    @property
    @abstractmethod
    def widths(self) -> dict[str, int]:
        """Every word length, under its ``[fixed]`` key where it has one."""

    @property
    @abstractmethod
    def coefficients(self) -> dict[str, Coefficients]:
        """The integer coefficients, by names that are valid identifiers."""

    @property
    @abstractmethod
    def outline(self) -> list[str]:
        """Its size, in a few phrases."""

    @property
    def cycle(self) -> int:
        """The input samples in which every stage has worked once."""
        return self.output_port.decimation

    @property
    def tuning(self) -> Tuning | None:
        """The registers, if anything can be set at run time."""
        return None

    @property
    def no_core_reason(self) -> str | None:
        """Why this design runs only in float, or ``None`` if it has integers and a core."""
        return None

    def faithful_spec(self) -> Spec:
        """Return a spec that gives this filter again: its own, unless that has lost the taps."""
        return self.spec

    def require_core(self) -> None:
        """Raise :class:`CheckError` if this design runs only in float."""
        if self.no_core_reason:
            raise CheckError(self.no_core_reason)

    @cached_property
    def assessment(self) -> Assessment:
        """Requested beside measured, and what is proven; worked out from the stored integers."""
        return self._assess()

    def clear_of_overflow(self, exact: Floats) -> NDArray[np.bool_]:
        """Tell at which of the quantized engine's results the error bound is sure to apply."""
        # Saturation only brings a result nearer to one that is in range, but a wrap does not.
        bound = self.assessment.error_bound_lsb if self.spec.fixed.overflow == "wrap" else None
        clear = np.asarray(self.output_format.clear_of_ends(exact, max(2, bound or 0)))
        if self.output_port.parts == POLAR:
            # The phase has a bound of its own.
            clear[..., 1] = False
        return clear

    def engine(self, name: EngineName = "fixed") -> Engine:
        """Return a fresh ``float``, ``quantized`` or ``fixed`` engine."""
        if name not in get_args(EngineName):
            raise InputError(f"unknown engine {quote(name)}; use float, quantized or fixed")
        if name != "float":
            self.require_core()
        if name == "fixed":
            return self._fixed_engine()
        scale = self.input_format.lsb / self.output_format.lsb
        return self._float_engine(scale, quantized=name == "quantized")

    def summary(self) -> dict[str, Any]:
        """Return what ``gaussmith design --json`` prints, but for the cost of the core."""
        verdict = self.assessment
        return {
            "name": self.spec.name,
            "method": self.spec.filter.method,
            "meets_spec": verdict.meets_spec,
            "taps": self.taps,
            "delay": self.delay,
            "widths": self.widths,
            **self._details(),
            **asdict(verdict),
            "checks": [{**asdict(check), "passed": check.passed} for check in verdict.checks],
            "failures": verdict.failures,
        }

    @abstractmethod
    def impulse_response(self, *, quantized: bool = True) -> NDArray[Any]:
        """Return the impulse response, as a gain from full scale to full scale."""

    @abstractmethod
    def worst_case_input(self) -> Codes:
        """Return the full-scale input that drives one output sample highest."""

    def peak_inputs(self) -> list[Codes]:
        """Return inputs that drive the inner words highest, if an impulse cannot reveal them."""
        return []

    def trace(self, codes: ArrayLike) -> dict[str, Trace]:
        """Run the bit-true model from reset, and return its signals from input to output."""
        self.require_core()
        return self._fixed_engine().trace(codes)

    def resized(self, shape: tuple[int, ...]) -> Self:
        """Return the same integers with a core for arrays of ``shape``; in 1D any core will do."""
        return self

    def framed(self, shape: tuple[int, ...] = ()) -> Self:
        """Return the design with its frame settled: the spec's, or ``shape``, or the default."""
        port = self.input_port
        size = shape[: len(port.frame)] or port.frame
        if size != port.frame and not port.is_open:
            raise InputError(
                f"the image is {size[1]} by {size[0]} pixels, but the core's frame is "
                f"{port.frame[1]} by {port.frame[0]}; change hardware.image_width and image_height"
            )
        return self.resized(size) if port.is_open else self

    @abstractmethod
    def _assess(self) -> Assessment: ...

    @abstractmethod
    def _fixed_engine(self) -> BitTrueEngine: ...

    @abstractmethod
    def _float_engine(self, scale: float, *, quantized: bool) -> Engine:
        """Return an engine in doubles. ``scale`` is an input LSB in output LSBs."""

    @abstractmethod
    def _details(self) -> dict[str, Any]:
        """Return the structure's own entries of :meth:`summary`."""


class StreamDesign(Design):
    """A 1D filter. Frequencies here are in cycles per sample."""

    dimensions = 1

    @property
    def outline(self) -> list[str]:
        """Its size, in a few phrases."""
        silence = self.assessment.settling_samples
        settling = f"settles within {silence} samples" if silence else "no proven settling time"
        return [f"{self.taps} taps", settling, f"delay {self.delay} samples"]

    @property
    def mask(self) -> Mask | None:
        """The user's mask, if the method takes one."""
        return None

    def poles(self, *, quantized: bool = True) -> NDArray[np.complex128]:
        """Return the poles in the upper half plane."""
        return np.zeros(0, complex)

    @property
    @abstractmethod
    def passband(self) -> Band:
        """The (first) band that is passed: the mask's, or else the -3 dB band."""

    @property
    def tone(self) -> float:
        """A frequency for test tones: in the passband, and on a bin where there are bins."""
        return sum(self.passband) / 2

    @property
    def centers(self) -> tuple[float, ...]:
        """The middle of each band of the output; ``passband`` and ``tone`` are the first one's."""
        return (self.tone,)

    @abstractmethod
    def response(self, frequencies: ArrayLike, *, quantized: bool = True) -> NDArray[np.complex128]:
        """Return the complex frequency response, delay included."""

    def worst_case_input(self) -> Codes:
        """Return the signs of the reversed impulse response, at full scale."""
        signs = self.impulse_response()[: self.taps][::-1] >= 0
        return np.where(signs, self.input_format.max, self.input_format.min).astype(np.int64)

    def _require_words(self, *stored: object) -> None:
        """Refuse stored sample formats, rounding and overflow that are not the spec's."""
        fixed = self.spec.fixed
        if stored != (self.input_format, self.output_format, fixed.rounding, fixed.overflow):
            raise ValueError("the stored sample formats or modes are not those of the spec")


class ImageDesign(Design):
    """A 2D filter. Its engines take ``(rows, columns)`` or ``(rows, columns, channels)``."""

    dimensions = 2
    ideal_name: ClassVar[str]
    """What :meth:`ideal_response` is called."""

    @property
    def delay(self) -> int:
        """Zero: the output is centred."""
        return 0

    @property
    def frame(self) -> tuple[int, ...] | None:
        """The core's frame as ``(rows, columns)``, or ``None`` if the spec leaves it open."""
        return None if self.input_port.is_open else self.input_port.frame

    def with_frame(self, rows: int, columns: int) -> Self:
        """Return the same integers with a core for another frame size."""
        return self.resized((rows, columns))

    def range_ends(self) -> dict[str, "ImageDesign"]:
        """Return the filter at each corner of its tuning range, under the values there."""
        return {}

    @abstractmethod
    def ideal_response(self, vertical: ArrayLike, horizontal: ArrayLike) -> NDArray[Any]:
        """Return the response that is aimed for on the grid of two axes, in cycles per pixel."""

    @abstractmethod
    def response(
        self, vertical: ArrayLike, horizontal: ArrayLike, *, quantized: bool = True
    ) -> NDArray[Any]:
        """Return the kernel's response on that grid: real for a circular filter, else complex."""
