"""The keys of the methods ``gmbpf`` and ``smooth``, and those that every bank has."""

from abc import abstractmethod
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from gaussmith.model.asft.fitting.target import Gaussian, Ideal, merged
from gaussmith.model.asft.response import Paths
from gaussmith.model.keys import Frequency, Number, Whole, frequencies
from gaussmith.model.spec import Filter, Fixed
from gaussmith.model.streams import StreamSpec, distances

MAX_HALF_LENGTH = 1 << 20
MAX_SIGMA = 200_000
MAX_BINS = 64
"""Of one band."""
MAX_BANK_BINS = 512
"""Of all bands together."""
MAX_RESONATORS = 256
"""A list of components has no weights to fit, so it can be longer than a bank."""
MAX_GAUSSIANS = 64
MAX_BANDS = 32
MAX_SIGNALS = 256
"""Channels times bands."""

GAUSSIAN_SPUR_DB = 80
"""The purity of the oscillator of ``gmbpf``, which has no mask to take one from."""

MIN_COEFFICIENT_BITS = 4
MAX_COEFFICIENT_BITS = 53
"""The quantized engine holds each coefficient exactly in a double."""

MAX_STATE_BITS = 63
MAX_SHIFT = 62
"""The compiled kernel stores states, and the constants of a rounding, in 64 bits."""

MAX_SUM_BITS = 126
"""It forms products and their sums in 128 bits."""

Bins = Annotated[Whole, Field(ge=1, le=MAX_BINS)]
Width = Annotated[Frequency, Field(gt=0)]
_CoefficientBits = Annotated[Whole, Field(ge=MIN_COEFFICIENT_BITS, le=MAX_COEFFICIENT_BITS)]
_Places = Annotated[Whole, Field(ge=0, le=MAX_SHIFT)]
CombBits = Annotated[Whole, Field(ge=1, le=MAX_COEFFICIENT_BITS - 1)]
HalfLength = Annotated[Whole, Field(ge=1, le=MAX_HALF_LENGTH)]
StateBits = Annotated[Whole, Field(ge=4, le=MAX_STATE_BITS)]


def center_list(most: int) -> BeforeValidator:
    """Mark a key that takes one frequency of either sign, or a list of up to ``most``."""

    def read(value: Any) -> Any:
        if isinstance(value, list | tuple) and not 1 <= len(value) <= most:
            raise ValueError(f"a list takes 1 to {most} centres, not {len(value)}")
        return frequencies(value)

    return BeforeValidator(read)


class ResonatorFixed(Fixed):
    """The widths of the recursion."""

    pole_bits: _CoefficientBits | None = None
    guard_bits: _Places | None = None
    state_bits: StateBits | None = None


class BankFixed(ResonatorFixed):
    """The ``[fixed]`` table of a bank."""

    weight_bits: _CoefficientBits | None = None
    trim_bits: _Places | None = None


class GaussianFixed(BankFixed):
    """Adds the comb gain's width. A mask fit has none: it picks a short binary fraction."""

    comb_bits: CombBits | None = None


class BankSpec(StreamSpec):
    """What the methods of a bank share."""

    fixed: BankFixed = BankFixed()

    @property
    def paths(self) -> Paths:
        """What the resonators take, and what their sums give."""
        inputs, outputs = 1 + (self.stream.input == "iq"), 1 + (self.stream.result != "real")
        return Paths(inputs, outputs, self.output_port.bands or 1)

    @property
    def signals(self) -> int:
        """How many pass through the same bank, each with its own states."""
        return self.input_port.words // self.paths.inputs

    @property
    def mixes(self) -> bool:
        """Whether a mixer follows the bank."""
        return self.stream.result in ("iq", "polar")

    @property
    @abstractmethod
    def half_widths(self) -> tuple[float, float]:
        """From a centre to the edge of its passband, and of its stopband, in cycles per sample."""

    @property
    def spur_db(self) -> float:
        """How far an oscillator's spurs must lie below the signal."""
        return GAUSSIAN_SPUR_DB

    def require_signals(self, bands: int) -> None:
        """Raise :class:`ValueError` if there are too many channels for ``bands``."""
        if (channels := self.stream.channels) * bands > MAX_SIGNALS:
            raise ValueError(
                f"stream.channels: with {bands} centres the limit is {MAX_SIGNALS // bands} "
                f"channels, not {channels}"
            )


class GaussianFilter(Filter):
    """The keys that ``gmbpf`` and ``smooth`` share."""

    sigma: Annotated[Number, Field(ge=1, le=MAX_SIGMA)]
    bins: Bins
    shift: Annotated[Whole, Field(ge=0)] | None = None
    half_length: HalfLength | None = None

    @property
    def chosen_shift(self) -> int:
        """n0. The default is at least 1, so that a small σ does not fall to the plain SFT."""
        return max(1, round(0.08 * self.sigma)) if self.shift is None else self.shift

    @model_validator(mode="after")
    def _fits_the_window(self) -> Self:
        if self.chosen_shift > 2 * self.sigma:
            raise ValueError(f"shift should be at most twice sigma, not {self.shift}")
        least = max(self.chosen_shift + 1, self.bins - 1)
        if self.half_length and self.half_length < least:
            raise ValueError(
                f"half_length should be at least {least}, to exceed the shift and to leave room "
                f"for {self.bins} bins, not {self.half_length}"
            )
        return self


class GmbpfFilter(GaussianFilter):
    """The ``[filter]`` table of ``gmbpf``."""

    center: Annotated[float | tuple[float, ...], center_list(MAX_GAUSSIANS)]
    bins: Bins = 16
    gaussians: Annotated[Whole, Field(ge=1, le=MAX_GAUSSIANS)] = 5
    spacing: Width | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_for_each(cls, keys: Any) -> Any:
        """A list names every Gaussian of Eq. 14, unless ``gaussians`` puts more about each."""
        is_list = isinstance(keys, dict) and np.ndim(np.array(keys.get("center"), object)) > 0
        return {"gaussians": 1, **keys} if is_list else keys


class SmoothFilter(GaussianFilter):
    """The ``[filter]`` table of ``smooth``."""

    bins: Bins = 6
    derivative: Annotated[Whole, Field(ge=0, le=2)] = 0


class GaussianSpec(BankSpec):
    """A bank that is fitted to an ideal Gaussian response."""

    filter: GaussianFilter
    fixed: GaussianFixed = GaussianFixed()

    @property
    @abstractmethod
    def ideal(self) -> Ideal:
        """The response that is approximated."""

    @property
    def half_widths(self) -> tuple[float, float]:
        """From the centre to where the ideal response is 3 dB down for good, and 60 dB."""
        first = self.ideal.runs[0]
        return first.half_width(-3), first.half_width(-60)

    def _check_decimation(self) -> None:
        sides = (1, -1) if self.stream.result == "real" else (1,)
        for runs in self.ideal.sums if self.stream.decimation > 1 else ():
            kept = [run.band(-3) for run in runs]
            passed = [
                sorted(side * edge for edge in run.band(-60)) for run in runs for side in sides
            ]
            self.require_no_aliasing(distances(kept, [(low, high) for low, high in passed]))


class GmbpfSpec(GaussianSpec):
    """A Gaussian mixture band-pass."""

    filter: GmbpfFilter

    @property
    def center(self) -> float | tuple[float, ...]:
        """As it was given."""
        return self.filter.center

    @property
    def ideal(self) -> Ideal:
        """The response that is approximated."""
        keys, paths = self.filter, self.paths._replace(bands=1)
        each = [
            Gaussian(keys.sigma, x, keys.gaussians, self._spacing, paths=paths)
            for x in self.centers
        ]
        if each[1:] and self.stream.stays_in_place:
            return Ideal(merged(each))
        return Ideal(tuple(each), are_apart=True)

    @property
    def _spacing(self) -> float:
        keys = self.filter
        return keys.spacing / self.sample_rate if keys.spacing else 0.3 / keys.sigma

    @model_validator(mode="after")
    def _check(self) -> Self:
        keys = self.filter
        for center in keys.center if isinstance(keys.center, tuple) else (keys.center,):
            if center < 0 and self.stream.input != "iq":
                raise ValueError(
                    f'filter.center: {center:g} is negative, which needs stream.input = "iq"'
                )
            self.require_in_band("filter.center", center)
        if keys.spacing:
            self.require_in_band("filter.spacing", keys.spacing)
        if keys.spacing and keys.gaussians == 1:
            raise ValueError("filter.spacing has no effect with one Gaussian; set gaussians")
        if keys.gaussians % 2 == 0 and self._spacing * keys.sigma > 1:
            raise ValueError(
                "filter.spacing: an even number of Gaussians this far apart leaves no gain at the "
                f"centre; keep it below {self.sample_rate / keys.sigma:g}"
            )
        self._check_size()
        for run in self.ideal.runs if self.paths.outputs > self.paths.inputs else ():
            self._check_image(run)
        self._check_decimation()
        return self

    def _check_size(self) -> None:
        keys = self.filter
        if self.stream.stays_in_place and len(self.centers) * keys.gaussians > MAX_GAUSSIANS:
            raise ValueError(
                f"filter.center: {len(self.centers)} centres of {keys.gaussians} Gaussians pass "
                f"the limit of {MAX_GAUSSIANS} in one mixture"
            )
        if (runs := len(self.ideal.runs)) > MAX_BANDS or runs * keys.bins > MAX_BANK_BINS:
            raise ValueError(
                f"filter.center: {runs} bands of {keys.bins} bins pass the limit of {MAX_BANDS} "
                f"bands, or of {MAX_BANK_BINS} bins in all"
            )
        self.require_signals(runs)

    def _check_image(self, run: Gaussian) -> None:
        """A real tone has a mirror image, which a one-sided filter must find 60 dB down."""
        least, rate = run.half_width(-60), self.sample_rate
        if not least <= run.center <= 0.5 - least:
            room = f"keep it from {1.001 * least * rate:.6g} to {(0.5 - 1.001 * least) * rate:.6g}"
            raise ValueError(
                "filter.center: the band comes too near 0 Hz or Nyquist for stream.output = "
                f'"{self.stream.result}", as a tone\'s mirror image is not 60 dB down; '
                f"{room if least < 0.249 else 'raise filter.sigma'}"
            )


class SmoothSpec(GaussianSpec):
    """Gaussian smoothing, or a derivative of it."""

    filter: SmoothFilter

    @property
    def ideal(self) -> Ideal:
        """The response that is approximated."""
        return Ideal((Gaussian(self.filter.sigma, derivative=self.filter.derivative),))

    @property
    def paths(self) -> Paths:
        """The kernel is real, so I and Q pass as two signals."""
        return Paths()

    @property
    def mixes(self) -> bool:
        """Never: the band lies at 0 Hz."""
        return False

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_real_kernel()
        self._check_decimation()
        return self
