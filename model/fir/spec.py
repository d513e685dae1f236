"""The keys of the methods ``window`` and ``taps``."""

from functools import partial
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from gaussmith.model.division import MAX_ODD_DIVISOR, split_divisor
from gaussmith.model.engine import Floats
from gaussmith.model.keys import Frequency, Named, Number, Whole
from gaussmith.model.mask import Band, Mask
from gaussmith.model.spec import Filter, Fixed
from gaussmith.model.streams import StreamSpec, distances
from gaussmith.model.tables import Row, one_row
from gaussmith.model.values import validate

MAX_TAPS = 500_001
MIN_COEFFICIENT_BITS = 4
MAX_COEFFICIENT_BITS = 48
MAX_ACCUMULATOR_BITS = 126
MAX_GAIN = 1 << 28
"""The sum of the taps' magnitudes. A result then fits 64 bits before it is brought into range."""

MIN_GAIN = 2.0**-32
MASK_KEYS = "passband_edge", "stopband_edge", "ripple_db", "attenuation_db"

_LAYOUTS = {"lowpass": "ps", "highpass": "sp", "bandpass": "spps", "bandstop": "pssp"}
"""The passband and stopband edges of each response, from DC upwards."""


def with_images(bands: tuple[Band, ...]) -> tuple[Band, ...]:
    """Return ``bands``, and their mirror images about 0 Hz, from the lowest up."""
    return tuple(sorted([*bands, *((-high, -low) for low, high in bands)]))


def _as_sequence(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return value if isinstance(value, list | tuple) else (value,)


Edges = Annotated[tuple[Frequency, ...], BeforeValidator(_as_sequence)]


class Transition(NamedTuple):
    """The two edges of one transition band, in cycles per sample."""

    passband_edge: float
    stopband_edge: float

    @property
    def sign(self) -> int:
        """1 if the gain falls with frequency, -1 if it rises."""
        return 1 if self.stopband_edge > self.passband_edge else -1

    @property
    def width(self) -> float:
        """The distance between the edges."""
        return abs(self.stopband_edge - self.passband_edge)


Response = Annotated[Literal["lowpass", "highpass", "bandpass", "bandstop"], Named]
Ripple = Annotated[Number, Field(ge=1e-12, le=20)]
Attenuation = Annotated[Number, Field(ge=10, le=300)]


class WindowFilter(Filter):
    """The ``[filter]`` table of ``window``."""

    method: Annotated[Literal["window"], Named]
    response: Response = "lowpass"
    passband_edge: Edges
    stopband_edge: Edges
    ripple_db: Ripple
    attenuation_db: Attenuation
    recipe: Annotated[Literal["exact", "paper"], Named] = "exact"


class TapsFilter(Filter):
    """The ``[filter]`` table of ``taps``. It has all keys of a mask, or none."""

    method: Annotated[Literal["taps"], Named]
    taps: Annotated[Row, BeforeValidator(partial(one_row, most=MAX_TAPS)), Field(repr=False)]
    divisor: Annotated[Number, Field(gt=0, le=2**53)] = 1
    response: Response | None = None
    passband_edge: Edges | None = None
    stopband_edge: Edges | None = None
    ripple_db: Ripple | None = None
    attenuation_db: Attenuation | None = None

    @property
    def kernel(self) -> Floats:
        """The taps over the divisor."""
        return np.asarray(np.array(self.taps, float) / self.divisor)

    @property
    def is_whole(self) -> bool:
        """Whether the taps and the divisor are all whole numbers, and so are built as they are."""
        return self.divisor % 1 == 0 and all(type(tap) is int for tap in self.taps)


class FirFixed(Fixed):
    """The ``[fixed]`` table."""

    coefficient_bits: (
        Annotated[Whole, Field(ge=MIN_COEFFICIENT_BITS, le=MAX_COEFFICIENT_BITS)] | None
    ) = None
    accumulator_bits: Annotated[Whole, Field(ge=4, le=MAX_ACCUMULATOR_BITS)] | None = None


class FirSpec(StreamSpec):
    """What both methods share: the words, and a mask that is given by its band edges."""

    filter: WindowFilter | TapsFilter
    fixed: FirFixed = FirFixed()

    @property
    def transitions(self) -> tuple[Transition, ...]:
        """The transition bands from DC upwards."""
        pairs = zip(self.filter.passband_edge or (), self.filter.stopband_edge or (), strict=True)
        return tuple(Transition(p / self.sample_rate, s / self.sample_rate) for p, s in pairs)

    @property
    def mask(self) -> Mask | None:
        """The requested mask, if there is one."""
        return self._mask if self.filter.ripple_db else None

    @property
    def _layout(self) -> str:
        return _LAYOUTS[self.filter.response or "lowpass"]

    @property
    def _edges(self) -> list[float]:
        """All edges from DC upwards, in cycles per sample."""
        source = {
            "p": iter(self.filter.passband_edge or ()),
            "s": iter(self.filter.stopband_edge or ()),
        }
        return [next(source[kind]) / self.sample_rate for kind in self._layout]

    @property
    def _mask(self) -> Mask:
        edges, keys = [0.0, *self._edges, 0.5], self.filter
        bands, first = tuple(zip(edges[::2], edges[1::2], strict=True)), int(self._layout[0] == "s")
        assert keys.ripple_db and keys.attenuation_db
        return Mask(bands[first::2], bands[1 - first :: 2], keys.ripple_db, keys.attenuation_db)

    def _check_mask(self) -> None:
        layout, response = self._layout, self.filter.response or "lowpass"
        for key in ("passband_edge", "stopband_edge"):
            edges = getattr(self.filter, key)
            if len(edges) != len(layout) // 2:
                wanted = "one frequency" if len(layout) == 2 else "a pair [lower, upper]"
                raise ValueError(f"filter.{key}: a {response} takes {wanted}")
            self.require_in_band(f"filter.{key}", max(edges))
        if any(low >= high for low, high in pairwise(self._edges)):
            order = " < ".join("passband_edge" if x == "p" else "stopband_edge" for x in layout)
            given = ", ".join(f"{edge * self.sample_rate:g}" for edge in self._edges)
            raise ValueError(f"filter: a {response} needs {order}, not {given}")
        mask = self._mask
        if mask.pass_allowance + mask.stop_allowance > 0.95:
            raise ValueError("filter.ripple_db: this much ripple reaches down to the stopband")
        if self.stream.decimation > 1:
            passed = with_images(mask.passbands + mask.transitions)
            self.require_no_aliasing(distances(mask.passbands, passed))


class WindowSpec(FirSpec):
    """A Gaussian-window FIR filter, given by its band edges."""

    filter: WindowFilter

    @property
    def mask(self) -> Mask:
        """The requested mask."""
        return self._mask

    def with_taps(self, taps: Any) -> "TapsSpec":
        """Return the spec that holds a user's taps to this mask."""
        tables = self.to_dict()
        del tables["filter"]["recipe"]
        tables["filter"] |= {"method": "taps", "taps": taps}
        return validate(TapsSpec, tables)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_real_kernel()
        self._check_mask()
        if self.filter.recipe == "paper" and self.filter.attenuation_db < 30:
            raise ValueError("filter.attenuation_db: the paper's recipe covers 30 to 300 dB")
        return self


class TapsSpec(FirSpec):
    """An FIR filter with the user's own taps."""

    filter: TapsFilter

    @model_validator(mode="after")
    def _check(self) -> Self:
        keys = self.filter
        missing = [key for key in MASK_KEYS if getattr(keys, key) is None]
        if missing and (keys.response or len(missing) < len(MASK_KEYS)):
            raise ValueError(f"filter.{missing[0]}: a mask needs this key too")
        self.require_real_kernel()
        if not missing:
            self._check_mask()
        if not MIN_GAIN <= (gain := sum(map(abs, keys.taps)) / keys.divisor) <= MAX_GAIN:
            raise ValueError(
                f"filter.taps: their magnitudes add up to a gain of {gain:.3g}, which should be "
                f"from {MIN_GAIN:.3g} to {MAX_GAIN:.3g}; set filter.divisor"
            )
        if keys.is_whole and split_divisor(int(keys.divisor))[0] > MAX_ODD_DIVISOR:
            raise ValueError("filter.divisor: without its factors of 2, it should be below 2**32")
        self.require_history(len(keys.taps))
        return self
