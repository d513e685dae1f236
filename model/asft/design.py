"""The quantized design of an ASFT bank."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from pydantic import InstanceOf, model_validator

from gaussmith.model.asft.assess import assess
from gaussmith.model.asft.fitting.demand import own_mask
from gaussmith.model.asft.folding import Folds
from gaussmith.model.asft.prototype import Prototype, exact_poles
from gaussmith.model.asft.realization import Bank
from gaussmith.model.asft.response import Transfer
from gaussmith.model.asft.sidelobes import band_above
from gaussmith.model.asft.spec import BankSpec, GaussianSpec
from gaussmith.model.asft.tail import Tail
from gaussmith.model.asft.words import SummedBank
from gaussmith.model.assessment import Assessment
from gaussmith.model.engine import (
    BitTrueEngine,
    Codes,
    Complexes,
    Engine,
    EngineName,
    as_frequencies,
)
from gaussmith.model.errors import InputError
from gaussmith.model.mask import Band, Mask
from gaussmith.model.narrowband.rivals import Rival, rival_notes
from gaussmith.model.narrowband.spec import NarrowbandSpec
from gaussmith.model.protocol import Coefficients, StreamDesign
from gaussmith.model.stages.engines import StagedEngine
from gaussmith.model.stages.mixer import Mixer
from gaussmith.model.stages.oscillator import Oscillator
from gaussmith.model.stages.polar import Cordic, Polar
from gaussmith.model.stages.sharing import Share, Turns
from gaussmith.model.stages.stage import Link, Setting
from gaussmith.model.stages.tail import linear_result, polar_of
from gaussmith.model.targets import tile_of
from gaussmith.model.values import Integer

_SHOWN_TAIL = 4
"""The quantized impulse response is given for at most this many windows past its own."""


class SummedDesign(StreamDesign):
    """A bank of damped resonators behind one delay line; then what the output needs.

    Responses are those from a tone to its own line. They have a last axis for the bands if the
    output has one.

    Attributes:
        prototype: The float design.
        bank: The integers.
        sufficient_widths: Coefficient widths that meet the spec, for advice; none if none do.
        rivals: Every form that ``auto`` weighed.
        oscillator: For an output that is moved to 0 Hz.
        cordic: For a ``polar`` or an ``envelope`` output.
    """

    spec: InstanceOf[BankSpec]
    prototype: Prototype
    bank: SummedBank
    sufficient_widths: dict[str, Integer]
    rivals: tuple[Rival, ...] = ()
    oscillator: Oscillator | None = None
    cordic: Cordic | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        spec, bank, resonators = self.spec, self.bank, self.bank.resonators
        if (resonators.half_length, len(bank.weights)) != (self.half_length, self.bins):
            raise ValueError("the float and the integer bank differ in length or in bins")
        if isinstance(spec, NarrowbandSpec) and (refusal := spec.refusal(self._form)):
            raise ValueError(refusal)
        if not spec.paths == bank.paths == self.prototype.paths or spec.mixes != bool(self.mixer):
            raise ValueError("the stored bank does not belong to the spec's [stream] table")
        self._require_words(
            resonators.sample, self.output_format, resonators.rounding, resonators.overflow
        )
        if not self.mixer and (bank.result, bank.overflow) != linear_result(spec):
            raise ValueError("the stored sample formats or modes are not those of the spec")
        if self.mixer and not resonators.may_overflow and bank.output_bits < bank.peak_bits:
            raise ValueError(f"the sums before the mixer need {bank.peak_bits} bits")
        spec.require_history(2 * self.half_length)
        return self

    @cached_property
    def polar(self) -> Polar | None:
        """The last stage, if the output is a magnitude."""
        return polar_of(self.spec, self.cordic)

    @cached_property
    def mixer(self) -> Mixer | None:
        """The stage after the bank, if the output is moved to 0 Hz."""
        return self._tail.mixer(self.bank.result)

    @cached_property
    def settings(self) -> tuple[Setting, ...]:
        """Each band's oscillator."""
        wave = self.oscillator
        return tuple(wave.setting(x, self.delay) for x in self.spec.centers) if wave else ()

    @property
    def bins(self) -> int:
        """P, over all centres."""
        return len(self.prototype.weights)

    @property
    def half_length(self) -> int:
        """K."""
        return self.prototype.half_length

    @property
    def taps(self) -> int:
        """2K + 1; a mask fit and a one-sided one leave the last one out."""
        is_even = isinstance(self.spec, NarrowbandSpec) or self.bank.paths.one_sided
        return 2 * self.half_length + (not is_even)

    @property
    def delay(self) -> int:
        """The delay that the fit aims at, in samples. The group delay ripples about it."""
        return self.prototype.delay

    @property
    def outline(self) -> list[str]:
        """Its size, in a few phrases."""
        return [f"{self.bins} bins", f"K = {self.half_length}", *super().outline]

    @property
    def mask(self) -> Mask | None:
        """The mask of a ``narrowband`` design."""
        return self.spec.mask if isinstance(self.spec, NarrowbandSpec) else None

    def poles(self, *, quantized: bool = True) -> Complexes:
        """Return the pole of each bin."""
        own = self.prototype
        exact = exact_poles(own.half_length, own.bins, own.decay)
        return self.bank.resonators.rounded_poles if quantized else exact

    @property
    def passband(self) -> Band:
        """The first centre's passband, or else its -3 dB band. Of a notch, the widest."""
        spec, own = self.spec, self.prototype
        if not isinstance(spec, NarrowbandSpec):
            assert isinstance(spec, GaussianSpec)
            run = own.transfer.split(1 + len(own.further_bins))[0]
            return band_above(run, -3, spec.ideal.runs[0].center)
        if spec.is_notch:
            return max(spec.mask.passbands, key=lambda band: band[1] - band[0])
        return own_mask(spec, 0).passbands[0]

    @property
    def centers(self) -> tuple[float, ...]:
        """Those of the spec; for one real band or a notch, its ``tone``."""
        centers, paths = self.spec.centers, self.bank.paths
        return centers if (paths.one_sided or centers[1:]) and not paths.bypass else super().centers

    @property
    def tone(self) -> float:
        """The bin nearest to the middle of the passband."""
        length = 2 * self.half_length
        return round(sum(self.passband) / 2 * length) / length

    @property
    def widths(self) -> dict[str, int]:
        """Every word length."""
        bank, resonators = self.bank, self.bank.resonators
        widths = {
            "input_bits": resonators.input_bits,
            "output_bits": self.output_format.bits,
            "pole_bits": resonators.pole_bits,
            "comb_bits": resonators.comb_bits,
            "weight_bits": bank.weight_bits,
            "guard_bits": resonators.guard_bits,
            "state_bits": resonators.state_bits,
            "trim_bits": bank.trim_bits,
            "accumulator_bits": bank.accumulator.bits,
        }
        if wave := self.oscillator:
            widths["band_bits"] = bank.output_bits
            widths |= {"phase_bits": wave.phase_bits, "oscillator_bits": wave.word.bits}
        return widths

    @property
    def coefficients(self) -> dict[str, Coefficients]:
        """The comb gain, the resonators' and the weights, and any sine tables."""
        found = self.bank.resonators.coefficients | self.bank.weight_tables
        return found | (self.oscillator.coefficients if self.oscillator else {})

    def impulse_response(self, *, quantized: bool = True) -> NDArray[Any]:
        """Return the response before any mixing down; the quantized one with some of its tail."""
        whole = self._by_band(self._impulses(quantized))
        return whole.real if self.spec.stream.result == "real" else whole

    def response(self, frequencies: ArrayLike, *, quantized: bool = True) -> Complexes:
        """Return the complex frequency response, delay and tail included."""
        grid, transfer = as_frequencies(frequencies), self._transfer(quantized)
        return self._by_band(
            [x.response(grid) for x in transfer.followed_by(self._tail.gain).bands]
        )

    def worst_case_input(self) -> Codes:
        """Return the input that, after a reset, drives the last result's first word highest."""
        port, every = self.input_port, self.spec.stream.decimation
        taps = np.pad(self._impulses(True)[0][: self.taps], (0, -self.taps % every))[::-1]
        if not self.spec.stream.stays_in_place:
            taps = taps * np.exp(-2j * np.pi * self.spec.centers[0] * (len(taps) - 1 - self.delay))
        # Where I and Q pass as two signals, the same signs on both give the greatest magnitude.
        other = -taps.imag if self.bank.paths.one_sided else taps.real
        signs = np.stack([taps.real, other][: len(port.parts) or 1], -1) >= 0
        signs = np.repeat(signs[:, None], port.channels or 1, 1).reshape(-1, *port.axes.values())
        return np.where(signs, port.word.max, port.word.min).astype(np.int64)

    def float_engine(self, dtype: DTypeLike) -> Engine:
        """Return the float design as a sample-by-sample recursion in ``float64`` or ``float32``."""
        from gaussmith.model.asft.engines import FloatEngine

        if self.spec.is_plain and not self.bank.bypass:
            scale = self.input_format.lsb / self.output_format.lsb
            return FloatEngine(self.prototype.transfer, scale, dtype)
        if np.dtype(dtype) != np.float64:
            raise InputError(
                f"for a notch or with [stream] the float engine runs in float64, "
                f"not {np.dtype(dtype)}"
            )
        return self._staged("float")

    def as_rival(self) -> Rival:
        """Return about its cost, and its purity."""
        spec, resonators, tile = self.spec, self.bank.resonators, tile_of(self.spec.hardware.target)
        turns = Turns.of(spec.signals, spec.hardware.clocks_per_sample)
        folds = Folds(resonators, tile, turns.signals, self.bank)
        dsp = turns.copies * folds.price(folds.likely(turns.clocks)).dsp
        clocks = spec.hardware.clocks_per_sample or self.bins * spec.signals
        ram_bits = 2 * self.half_length * resonators.input_bits * self.input_port.words
        states = resonators.state_words * resonators.state_bits * self.bins
        ram_bits += states * spec.signals * (spec.signals > 1)
        if mixer := self.mixer:
            share = Share.of(mixer.words * spec.signals, mixer.terms, clocks * mixer.every)
            dsp += share.multipliers * tile.needed(mixer.source.bits, mixer.oscillator.word.bits)
            ram_bits += mixer.oscillator.table_bits
        # What a decimation folds into the passband has come through the stopband.
        strays = ["image rejection", "oscillator spurs"]
        strays += ["stopband attenuation"] * (spec.stream.decimation > 1)
        purity = [check.measured for check in self.assessment.checks if check.name in strays]
        return Rival(form=self._form, dsp=dsp, ram_bits=ram_bits, spur_db=min(purity, default=None))

    @property
    def _tail(self) -> Tail:
        return Tail(self.spec, self.oscillator, self.polar)

    def _transfer(self, quantized: bool) -> Transfer:
        return self.bank.transfer if quantized else self.prototype.transfer

    def _impulses(self, quantized: bool) -> list[NDArray[Any]]:
        transfer = self._transfer(quantized)
        tail = min(transfer.tail_length, _SHOWN_TAIL * transfer.length) if quantized else 0
        kept = None if quantized else self.taps
        return [band.impulse(tail)[:kept] * self._tail.gain for band in transfer.bands]

    def _by_band(self, each: list[NDArray[Any]]) -> NDArray[Any]:
        return np.stack(each, -1) if self.output_port.bands else each[0]

    def _assess(self) -> Assessment:
        with np.errstate(over="ignore", invalid="ignore"):
            verdict = assess(self._tail, self.prototype, self.bank, self.sufficient_widths)
        return replace(verdict, notes=(*verdict.notes, *rival_notes(self.rivals, self._form)))

    def _staged(self, name: EngineName) -> StagedEngine:
        from gaussmith.model.asft.links import FixedLink, FloatLink

        shape, scale = (self.spec.signals, self.spec.stream.decimation), self.input_format.lsb
        first: Link = (
            FixedLink(self.bank, self._tail.sum_name, *shape)
            if name == "fixed"
            else FloatLink(self._transfer(name != "float"), scale / self.bank.result.lsb, *shape)
        )
        return StagedEngine(
            self.input_port,
            self.output_port,
            [first, *(stage.link(name) for stage in (self.mixer, self.polar) if stage)],
            is_fixed=name == "fixed",
            settings=lambda _: self.settings,
        )

    @property
    @abstractmethod
    def _form(self) -> str: ...

    def _fixed_engine(self) -> BitTrueEngine:
        from gaussmith.model.asft.engines import FixedEngine

        return FixedEngine(self.bank) if self.spec.is_plain else self._staged("fixed")

    def _float_engine(self, scale: float, *, quantized: bool) -> Engine:
        from gaussmith.model.asft.engines import FloatEngine
        from gaussmith.model.asft.lookahead import LookAheadEngine

        if not self.spec.is_plain or self.bank.bypass:
            return self._staged("quantized" if quantized else "float")
        if quantized:
            # Sample by sample: a double holds each rounded pole exactly, but not its powers.
            return FloatEngine(self.bank.transfer, scale)
        return LookAheadEngine(self.prototype.transfer, scale)

    def _details(self) -> dict[str, Any]:
        forms = {"form": self._form, "forms": [rival.model_dump() for rival in self.rivals]}
        return {
            **(forms if isinstance(self.spec, NarrowbandSpec) else {}),
            "bins": self.bins,
            "first_bin": self.prototype.first_bin,
            "half_length": self.half_length,
            "decay": self.prototype.decay,
        }


class BankDesign(SummedDesign):
    """The coupled form."""

    bank: Bank

    @property
    def _form(self) -> str:
        return "coupled"
