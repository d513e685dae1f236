"""The keys of the method ``narrowband``, and which forms can serve them."""

from collections.abc import Sequence
from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gaussmith.model.asft.response import Paths
from gaussmith.model.asft.spec import MAX_BANDS, BankFixed, BankSpec, Bins, Width, center_list
from gaussmith.model.keys import Named, Number, Whole, frequencies
from gaussmith.model.mask import Band, Mask, decibels
from gaussmith.model.spec import Filter
from gaussmith.model.stages.oscillator import MAX_PURITY_DB, OscillatorBits, PhaseBits
from gaussmith.model.streams import distances
from gaussmith.model.values import Frozen, quote

_BANK_KEYS = "filter.max_bins fixed.pole_bits fixed.weight_bits fixed.state_bits fixed.trim_bits"
_OWN_KEYS = {"coupled": _BANK_KEYS, "goertzel": _BANK_KEYS, "chain": "fixed.coefficient_bits"}
_OSCILLATOR_KEYS = "fixed.oscillator_bits fixed.phase_bits"


def _range(value: Any) -> Any:
    ends = frequencies(value)
    if not isinstance(ends, tuple) or len(ends) != 2 or ends[0] >= ends[1]:
        raise ValueError(f"should be a range [lowest, highest], not {quote(value)}")
    return ends


class NarrowbandFilter(Filter):
    """The ``[filter]`` table. Both widths are full widths about each centre."""

    method: Annotated[Literal["narrowband"], Named]
    center: Annotated[float | tuple[float, ...], center_list(MAX_BANDS)]
    passband_width: Width
    stopband_width: Width
    ripple_db: Annotated[Number, Field(ge=1e-6, le=6)]
    attenuation_db: Annotated[Number, Field(ge=10, le=160)]
    max_bins: Bins | None = None
    form: Annotated[Literal["coupled", "goertzel", "chain", "auto"], Named] | None = None
    spur_db: Annotated[Number, Field(ge=10, le=160)] | None = None
    response: Annotated[Literal["bandpass", "bandstop"], Named] | None = None
    phase_error_deg: Annotated[Number, Field(ge=1e-5, le=45)] | None = None


class NarrowbandFixed(BankFixed):
    """The ``[fixed]`` table: a bank's keys, a chain's, and the oscillator's."""

    coefficient_bits: Annotated[Whole, Field(ge=4, le=32)] | None = None
    oscillator_bits: OscillatorBits | None = None
    phase_bits: PhaseBits | None = None


class NarrowbandTuning(Frozen):
    """The ``[tuning]`` table."""

    center: Annotated[tuple[float, float], BeforeValidator(_range)] | None = None


class NarrowbandSpec(BankSpec):
    """A narrow band-pass or a notch, given by its mask."""

    filter: NarrowbandFilter
    fixed: NarrowbandFixed = NarrowbandFixed()
    tuning: NarrowbandTuning = NarrowbandTuning()

    @property
    def center(self) -> float | tuple[float, ...]:
        """As it was given."""
        return self.filter.center

    @property
    def is_notch(self) -> bool:
        """Whether it is a delay less a band-pass."""
        return self.filter.response == "bandstop"

    @property
    def paths(self) -> Paths:
        """What the resonators take, and what their sums give."""
        return super().paths._replace(bypass=self.is_notch)

    @property
    def half_widths(self) -> tuple[float, float]:
        """From a centre to the near and to the far edge of a transition, in cycles per sample."""
        inner, outer = self._widths
        return inner / 2 / self.sample_rate, outer / 2 / self.sample_rate

    @property
    def spur_db(self) -> float:
        """How far an oscillator's spurs must lie below the signal."""
        return self.filter.spur_db or self.filter.attenuation_db

    @property
    def center_ranges(self) -> tuple[Band, ...]:
        """Where each centre may be set, in cycles per sample."""
        if tuned := self.tuning.center:
            return ((tuned[0] / self.sample_rate, tuned[1] / self.sample_rate),) * len(self.centers)
        return tuple((center, center) for center in self.centers)

    @property
    def masks(self) -> tuple[Mask, ...]:
        """The mask of each result: one for all bands if they stay in place, else one for each."""
        given = self.center if isinstance(self.center, tuple) else (self.center,)
        groups = [given] if self.stream.stays_in_place else [(center,) for center in given]
        return tuple(map(self._mask, groups))

    def bank_mask(self, index: int) -> Mask:
        """Return what the resonators of one centre must do, as if there were no other.

        Those of a notch are a band-pass whose error is the depth, and whose stopband the ripple.
        """
        mask = self._mask([self.center[index] if isinstance(self.center, tuple) else self.center])
        if not self.is_notch:
            return mask
        limits = -decibels(1 - mask.stop_allowance), -decibels(mask.tightest_allowance)
        return Mask(mask.stopbands, mask.passbands, *limits, mask.lowest)

    @property
    def mask(self) -> Mask:
        """The first of them."""
        return self.masks[0]

    def refusal(self, form: str) -> str:
        """Return why ``form`` cannot serve this spec, or nothing."""
        if form != "chain" and self.tuning.center:
            return 'tuning.center: a bank cannot be tuned; use form = "chain"'
        if form == "chain" and self.is_notch:
            return 'filter.response: a notch takes a bank; use form = "coupled"'
        if form == "chain" and (crowded := self._too_near_an_end()):
            return f'{crowded}, or use form = "coupled"'
        if form == "goertzel" and (crowded := self._no_room_for_two_poles()):
            return f'{crowded}, or use form = "coupled"'
        if (form == "chain" or self.mixes) and self.spur_db > MAX_PURITY_DB:
            return (
                f"filter.spur_db: an oscillator reaches {MAX_PURITY_DB} dB, not {self.spur_db:g}; "
                'set it to that or less, or use form = "coupled" with an output that needs none'
            )
        for path in self.idle_keys(form) if self.filter.form != "auto" else ():
            table, key = path.split(".")
            if getattr(getattr(self, table), key) is not None:
                fault = f"{path} has no effect on the {form} form of this spec"
                return f'{fault}; remove it, or set form = "auto"'
        return ""

    def idle_keys(self, form: str) -> list[str]:
        """List the keys that have no effect on ``form``."""
        foreign = [keys for keys in _OWN_KEYS.values() if keys != _OWN_KEYS[form]]
        foreign += [_OSCILLATOR_KEYS] * (form != "chain" and not self.mixes)
        return " ".join(foreign).split()

    @property
    def _widths(self) -> tuple[float, float]:
        """The inner and the outer one."""
        widths = self.filter.passband_width, self.filter.stopband_width
        return widths[::-1] if self.is_notch else widths

    @property
    def _outer_key(self) -> str:
        return "passband_width" if self.is_notch else "stopband_width"

    def _mask(self, centers: Sequence[float]) -> Mask:
        """A real input's is cut off at DC and Nyquist. An I/Q input's wraps round."""
        keys, rate = self.filter, self.sample_rate
        lowest, turns = (-0.5, (-1, 0, 1)) if self.stream.input == "iq" else (0.0, (0,))

        def about(width: float) -> list[Band]:
            bands = (
                ((center - width / 2) / rate + turn, (center + width / 2) / rate + turn)
                for center in centers
                for turn in turns
            )
            return sorted((low, high) for low, high in bands if high >= lowest and low <= 0.5)

        edges = [lowest, *(edge for band in about(self._widths[1]) for edge in band), 0.5]
        outside = tuple(x for x in zip(edges[::2], edges[1::2], strict=True) if x[0] <= x[1])
        inside = tuple((max(low, lowest), min(high, 0.5)) for low, high in about(self._widths[0]))
        bands = (outside, inside) if self.is_notch else (inside, outside)
        return Mask(*bands, keys.ripple_db, keys.attenuation_db, lowest, keys.phase_error_deg)

    def _no_room_for_two_poles(self) -> str:
        least, rate = self.half_widths[1], self.sample_rate
        if all(least < abs(center) < 0.5 - least for center in self.centers):
            return ""
        fault = "the band reaches 0 Hz or Nyquist, where a Goertzel resonator's two poles meet"
        if least >= 0.25:
            return f"filter.{self._outer_key}: {fault}; keep it below {rate / 2:.12g}"
        return f"filter.center: {fault}; keep it over {least * rate:.12g} away from both"

    def _too_near_an_end(self) -> str:
        """A real tone has a mirror image, which a one-sided filter must find in its stopband."""
        least = self.filter.stopband_width / 2
        most = self.sample_rate / 2 - least
        given = self.tuning.center or [center * self.sample_rate for center in self.centers]
        is_centred = all(least <= center * self.sample_rate <= most for center in self.centers)
        slack = 1e-12 * self.sample_rate
        if self.stream.input == "iq" or least - slack <= min(given) <= max(given) <= most + slack:
            return ""
        fault = "too near 0 Hz or Nyquist, where a tone's mirror image is outside the stopband"
        if least > most:
            widest = self.sample_rate / 2
            return f"filter.stopband_width: the band comes {fault}; keep it within {widest:.12g}"
        if self.tuning.center and is_centred:
            low, high = (min(max(end, least), most) for end in given)
            low, high = (low, high) if low < high else (least, most)
            return f"tuning.center: the range comes {fault}; [{low:.12g}, {high:.12g}] would do"
        keys = "filter.center and tuning.center" if self.tuning.center else "filter.center"
        return f"{keys}: the band comes {fault}; keep it from {least:.12g} to {most:.12g}"

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_bands()
        if self.is_notch:
            self._check_notch()
        self._check_tuning()
        if (self.stream.result != "real" or self.tuning.center) and self._too_near_an_end():
            raise ValueError(self._too_near_an_end())
        if self.stream.decimation > 1:
            self.require_no_aliasing(self._alias_distances())
        form = self.filter.form
        refusals = [self.refusal(x) for x in ([form] if form in _OWN_KEYS else _OWN_KEYS)]
        if all(refusals):
            raise ValueError(refusals[-1 if self.tuning.center else 0])
        return self

    def _check_bands(self) -> None:
        keys, stream, rate = self.filter, self.stream, self.sample_rate
        centers = [center * rate for center in self.centers]
        for center in centers:
            if center < 0 and stream.input != "iq":
                raise ValueError(
                    f'filter.center: {center:g} is negative, which needs stream.input = "iq"'
                )
            self.require_in_band("filter.center", center)
        (inner, outer), key = self._widths, self._outer_key
        if outer <= inner:
            other = "stopband_width" if self.is_notch else "passband_width"
            hint = '; for a notch, set response = "bandstop"' * (
                outer < inner and not keys.response
            )
            raise ValueError(
                f"filter.{key}: {outer:g} should exceed {other}, {inner:g}; both are full widths "
                f"about the centre{hint}"
            )
        for a, b in combinations(centers, 2) if stream.stays_in_place else ():
            if min(abs(a - b), rate - abs(a - b)) < outer * (1 - 1e-9):
                apart = ', or use output = "iq"' * (not self.is_notch)
                raise ValueError(
                    f"filter.center: the bands at {a:g} and {b:g} overlap in one result; keep "
                    f"them {key} apart, or make them one wider band{apart}"
                )
        if not (self.mask.stopbands and self.mask.passbands):
            hint = "; set sample_rate" if rate == 1 else ""
            raise ValueError(
                f"filter.{key}: {outer:g} leaves no {key.removesuffix('_width')} between DC "
                f"and Nyquist{hint}"
            )
        self.require_signals(len(centers))

    def _check_notch(self) -> None:
        stream = self.stream
        if not stream.stays_in_place or (stream.input, stream.result) == ("real", "analytic"):
            raise ValueError(
                f"stream.output: a notch passes nearly all, so it has no band to give as "
                f'"{stream.result}"; leave this key out'
            )
        if stream.decimation > 1:
            raise ValueError("stream.decimation: a notch passes nearly all, so any would alias")
        if self.tuning.center:
            raise ValueError("tuning.center: a notch takes a bank, which cannot be tuned")

    def _check_tuning(self) -> None:
        if not (tuned := self.tuning.center):
            return
        if self.stream.input == "iq":
            self.require_in_band("tuning.center", max(tuned, key=abs))
        low, high = self.center_ranges[0]
        if outside := [center for center in self.centers if not low <= center <= high]:
            raise ValueError(
                f"tuning.center: the range should include filter.center, "
                f"{outside[0] * self.sample_rate:g}, which a reset restores"
            )
        if self.stream.stays_in_place and self.centers[1:]:
            raise ValueError(
                f'tuning.center: bands that add up to one "{self.stream.result}" result could be '
                'tuned onto each other; use one centre, or stream.output = "iq"'
            )

    def _alias_distances(self) -> list[Band]:
        kept, passed = self.half_widths
        shifts = [(-kept - passed, kept + passed)]
        if self.stream.stays_in_place:
            ranges = self.center_ranges
            others = [*ranges] * (len(ranges) > 1)
            others += [(-high, -low) for low, high in ranges] * (self.stream.result == "real")
            shifts += distances(
                [(low - kept, high + kept) for low, high in ranges],
                [(low - passed, high + passed) for low, high in others],
            )
        return shifts
