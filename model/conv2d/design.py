"""The quantized designs of the 2D filters."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from itertools import product
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from gaussmith.model.assessment import Assessment
from gaussmith.model.conv2d import response
from gaussmith.model.conv2d.assess import CIRCLE, assess, assess_kernel, assess_tunable
from gaussmith.model.conv2d.bounds import Gains
from gaussmith.model.conv2d.engines import FixedEngine, FloatEngine
from gaussmith.model.conv2d.forms.chain import StageChain
from gaussmith.model.conv2d.forms.families import family_of
from gaussmith.model.conv2d.forms.passes import Passes, PassSum
from gaussmith.model.conv2d.quantize import headroom
from gaussmith.model.conv2d.realization import Network
from gaussmith.model.conv2d.spec import (
    MAPPED_FORMS,
    MAX_ORDER,
    MAX_WORD_BITS,
    MIN_COEFFICIENT_BITS,
    CircularSpec,
    Form,
    ImageSpec,
    KernelForm,
    KernelSpec,
    order_limit,
    tuned_order_limit,
)
from gaussmith.model.conv2d.tuning import Coding, ImageTuning
from gaussmith.model.engine import BitTrueEngine, Codes, Complexes, Engine, Floats, as_frequencies
from gaussmith.model.errors import InputError
from gaussmith.model.formats import rounding_error
from gaussmith.model.protocol import Coefficients, ImageDesign
from gaussmith.model.registers import NOT_TUNABLE
from gaussmith.model.storage import with_keys
from gaussmith.model.values import Integer, Real

_Length = Field(min_length=2, max_length=MAX_ORDER + 1)
_Row = Annotated[tuple[Annotated[Real, Field(ge=-1e6, le=1e6)], ...], _Length]

_SLACK = 1e-11
"""Covers the error of the gains, which are floats."""


class ConvolverDesign(ImageDesign):
    """What both methods share.

    Attributes:
        coefficient_bits: The width that the coefficients were rounded to.
        network: Every integer of the model and the core; if it can be tuned, after a reset.
    """

    spec: ImageSpec
    coefficient_bits: Annotated[Integer, Field(ge=MIN_COEFFICIENT_BITS, le=MAX_WORD_BITS)]
    network: Annotated[Network, Field(discriminator="kind")]

    @model_validator(mode="after")
    def _check(self) -> Self:
        network = self.network
        self._check_form()
        result = network.nodes["result"].word
        if network.sample != self.input_format or result.fraction != self.output_format.fraction:
            raise ValueError("network: its pixel formats are not those of the spec")
        try:
            with np.errstate(over="raise", invalid="raise"):
                self._check_words()
        except ArithmeticError:
            raise ValueError("network: its gains are too large to be a filter's") from None
        return self

    @abstractmethod
    def _check_form(self) -> None:
        """Raise :class:`ValueError` unless the network is one that the other fields describe."""

    def _check_words(self) -> None:
        """Refuse words that could overflow: neither the model nor the core looks for that."""
        found, errors = self._gains, []
        for name, node in self.network.nodes.items():
            word = node.word
            errors.append(rounding_error(self.spec.fixed.rounding) * word.lsb)
            codes = found.extremes(self.input_format, errors, word.fraction, _SLACK)
            if not word.signed or not all(map(word.holds, codes)):
                raise ValueError(
                    f"network: {name} is {word}, but needs a signed word for "
                    f"{codes[0]:.6g} to {codes[1]:.6g}"
                )

    @property
    def tuning(self) -> ImageTuning | None:
        """The registers, if the spec has a ``[tuning]`` table."""
        return None

    @property
    def wiring(self) -> Network:
        """The network that the core is built from."""
        return self.tuning.wiring if self.tuning else self.network

    @property
    def multipliers(self) -> int:
        """Those of one channel of one pixel."""
        family = self.tuning and self.tuning.family
        return family.count * family.uses if family else self.network.multipliers

    @property
    def _gains(self) -> Gains:
        return self.tuning.gains if self.tuning else self.network.gains

    @property
    def widths(self) -> dict[str, int]:
        """Every word length; ``state_bits`` is the widest inner word."""
        *inner, _ = self.wiring.nodes.values()
        widths = {
            "input_bits": self.input_format.bits,
            "output_bits": self.output_format.bits,
            "coefficient_bits": self.coefficient_bits,
        }
        if inner:
            steps = self._gains.spread[:-1, -1] * [node.word.lsb for node in inner]
            guard = -headroom(steps.max() / self.output_format.lsb)
            widths |= {"guard_bits": guard} if self._rounds_inside else {}
            widths["state_bits"] = max(node.word.bits for node in inner)
        return {**widths, "accumulator_bits": self.wiring.sum_bits}

    @property
    def _rounds_inside(self) -> bool:
        return True

    @property
    def coefficients(self) -> dict[str, Coefficients]:
        """The kernels of each separable pass, or the integers of each C stage."""
        return self.network.tables

    def _outline(self, form: str) -> list[str]:
        rows, columns = self.impulse_response(quantized=False).shape
        frame = [f"a core for frames of {self.frame[1]} by {self.frame[0]}"] if self.frame else []
        pixels = self.input_port.pixels
        return [
            form,
            f"{columns} by {rows} taps",
            *frame,
            *[f"{pixels} pixels a clock"] * (pixels > 1),
        ]

    def resized(self, shape: tuple[int, ...]) -> Self:
        """Return the same integers with a core for images of ``shape``."""
        size = {"hardware.image_height": shape[0], "hardware.image_width": shape[1]}
        return self.model_copy(update={"spec": with_keys(self.spec, size)})

    def worst_case_input(self) -> Codes:
        """Return the square image, of the kernel's size, that drives its middle pixel highest."""
        image = np.where(np.flip(self.impulse_response()) > 0, self.input_format.max, 0)
        margins = [[(self.taps - size) // 2] * 2 for size in image.shape]
        square, channels = np.pad(image, margins).astype(np.int64), self.input_port.channels
        return np.stack([square] * channels, -1) if channels else square

    def _fixed_engine(self) -> BitTrueEngine:
        return FixedEngine(self.spec, self.network, self.tuning)

    def _float_engine(self, scale: float, *, quantized: bool) -> Engine:
        def tuned(values: Mapping[str, object]) -> Floats:
            return np.asarray(scale * self.tuned(values).impulse_response(quantized=quantized))

        return FloatEngine(self.spec, scale * self.impulse_response(quantized=quantized), tuned)

    def tuned(self, values: Mapping[str, object]) -> "ConvolverDesign":
        """Return the same core with other values after its reset."""
        raise InputError(NOT_TUNABLE)

    def _rank(self) -> int | None:
        return len(self.network.passes) if isinstance(self.network, Passes) else None


class CircularDesign(ConvolverDesign):
    """A circular low-pass, high-pass or band-pass.

    Attributes:
        form: How it is built; never ``auto``.
        quadrant: The float kernel, from its centre down and to the right.
        registers: Those of a tunable core.
    """

    ideal_name = "true circular response"

    spec: CircularSpec
    form: Form
    quadrant: Annotated[tuple[_Row, ...], _Length]
    registers: Coding | None = None

    def _check_form(self) -> None:
        network, table = self.network, self.spec.filter
        if any(len(row) != len(self.quadrant) for row in self.quadrant):
            raise ValueError("quadrant: should be square")
        if table.form not in ("auto", self.form):
            raise ValueError(f"form: the spec asks for {table.form}, not {self.form}")
        is_whole = isinstance(network, PassSum) and not self.registers
        if (self.form in MAPPED_FORMS) != isinstance(network, StageChain) or is_whole:
            raise ValueError(f"network: a {network.kind} does not build the {self.form} form")
        limit = tuned_order_limit(table, self.form) if self.registers else order_limit(self.form)
        if not network.radius <= self.order <= limit:
            raise ValueError("quadrant: its size does not go with the network")
        if bool(self.registers) != bool(self.spec.tuning.ranges):
            raise ValueError("registers: a design has them if its spec has [tuning], and only then")
        if tuning := self.tuning:
            resets = tuning.coding.resets
            sizes = len(resets), network.radius
            if sizes != (tuning.family.count, self.order) or tuning.network_of(resets) != network:
                raise ValueError("registers: after a reset they do not give the network")

    @cached_property
    def tuning(self) -> ImageTuning | None:
        """The registers, if the spec has a ``[tuning]`` table."""
        if not self.registers:
            return None
        family = family_of(self.spec.filter, self.form, self.order)
        words = [node.word for node in self.network.nodes.values()]
        return ImageTuning(self.spec, family, self.registers, words)

    def tuned(self, values: Mapping[str, object]) -> "ConvolverDesign":
        """Return the same core with other values after its reset."""
        if not (tuning := self.tuning):
            return super().tuned(values)
        table = tuning.table(values)
        codes, family = tuple(tuning.codes(table)), tuning.family
        return CircularDesign.model_construct(
            spec=self.spec.model_copy(update={"filter": table}),
            form=self.form,
            quadrant=tuple(map(tuple, family.quadrant(family.values(table)).tolist())),
            coefficient_bits=self.coefficient_bits,
            network=tuning.network_of(codes),
            registers=tuning.coding.model_copy(update={"resets": codes}),
        )

    def range_ends(self) -> dict[str, ImageDesign]:
        """Return the filter at each corner of its tuning range."""
        ranges = self.spec.tuning.ranges
        corners = (dict(zip(ranges, x, strict=True)) for x in product(*ranges.values()) if x)
        return {", ".join(f"{k} = {v:g}" for k, v in x.items()): self.tuned(x) for x in corners}

    @property
    def order(self) -> int:
        """How many pixels the float kernel reaches from its centre."""
        return len(self.quadrant) - 1

    @property
    def taps(self) -> int:
        """The side of the kernel."""
        return 2 * self.order + 1

    @property
    def rounded_quadrant(self) -> Floats:
        """The kernel that the integers stand for, laid out like ``quadrant``."""
        return response.grown(self.network.quadrant, self.order)

    @property
    def outline(self) -> list[str]:
        """Its size, in a few phrases."""
        return self._outline(self.form)

    def impulse_response(self, *, quantized: bool = True) -> Floats:
        """Return the whole kernel."""
        return response.unfolded(self._quadrant(quantized))

    def response(
        self, vertical: ArrayLike, horizontal: ArrayLike, *, quantized: bool = True
    ) -> Floats:
        """Return the kernel's zero-phase response on the grid of two axes, in cycles per pixel."""
        return response.zero_phase(
            self._quadrant(quantized), _radians(vertical), _radians(horizontal)
        )

    def ideal_response(self, vertical: ArrayLike, horizontal: ArrayLike) -> Floats:
        """Return the true circular response on the grid of two axes, in cycles per pixel."""
        return response.true_circle(self.spec.filter, _radians(vertical), _radians(horizontal))

    def _quadrant(self, quantized: bool) -> Floats:
        return self.rounded_quadrant if quantized else np.array(self.quadrant)

    def _assess(self) -> Assessment:
        if self.tuning:
            return assess_tunable(self.spec, self.form, self.network, self.tuning)
        return assess(self.spec, self.form, np.array(self.quadrant), self.network)

    @property
    def circle_error(self) -> float:
        """The largest distance from the true circular response, at any setting."""
        found = {x.name: x.measured for x in self.assessment.checks}
        found |= {x.name: x.value for x in self.assessment.figures}
        return next(value for name, value in found.items() if name.startswith(CIRCLE))

    def _details(self) -> dict[str, Any]:
        return {
            "form": self.form,
            "order": self.order,
            "rank": self._rank(),
            "circle_error": self.circle_error,
            "kernel": self.impulse_response(quantized=False).tolist(),
        }


class KernelDesign(ConvolverDesign):
    """A user's own kernel, which its spec holds.

    Attributes:
        form: One pass, a few, or one for each different row or column.
    """

    ideal_name = "given kernel's response"

    spec: KernelSpec
    form: KernelForm
    network: PassSum

    def _check_form(self) -> None:
        if np.any(2 * np.array(self.network.reach) >= self.spec.taps.floats.shape):
            raise ValueError("network: it reaches further than the kernel")

    @property
    def taps(self) -> int:
        """The longer side of the kernel."""
        return int(max(self.spec.taps.floats.shape))

    @property
    def _rounds_inside(self) -> bool:
        return any(one.shift for one in self.network.passes)

    @property
    def outline(self) -> list[str]:
        """Its size, in a few phrases."""
        count = len(self.network.passes)
        return self._outline(self.form + f" in {count} passes" * (count > 1))

    def impulse_response(self, *, quantized: bool = True) -> Floats:
        """Return the kernel over its divisor, with its centre in the middle."""
        given = self.spec.taps
        return given.filled(self.network.kernel) if quantized else given.floats.copy()

    def response(
        self, vertical: ArrayLike, horizontal: ArrayLike, *, quantized: bool = True
    ) -> Complexes:
        """Return the complex response on the grid of two axes, in cycles per pixel."""
        kernel = self.impulse_response(quantized=quantized)
        return response.centred(kernel, _radians(vertical), _radians(horizontal))

    def ideal_response(self, vertical: ArrayLike, horizontal: ArrayLike) -> Complexes:
        """Return that of the given kernel."""
        return self.response(vertical, horizontal, quantized=False)

    def _assess(self) -> Assessment:
        return assess_kernel(self.spec, self.network)

    def _details(self) -> dict[str, Any]:
        return {"form": self.form, "rank": self._rank(), "kernel": self.spec.taps.floats.tolist()}


def _radians(frequencies: ArrayLike) -> Floats:
    return np.asarray(2 * np.pi * as_frequencies(frequencies)).ravel()
