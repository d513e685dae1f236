"""The quantized design of a component."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from pydantic import model_validator

from gaussmith.model.asft.component.assess import assess, pole_facts
from gaussmith.model.asft.component.prototype import prototype
from gaussmith.model.asft.component.spec import ComponentSpec
from gaussmith.model.asft.realization import Resonators
from gaussmith.model.asft.response import Transfer
from gaussmith.model.assessment import Assessment
from gaussmith.model.engine import BitTrueEngine, Codes, Complexes, Engine, as_frequencies
from gaussmith.model.formats import Format
from gaussmith.model.mask import Band
from gaussmith.model.ports import COMPLEX, Port
from gaussmith.model.protocol import Coefficients, StreamDesign


class ComponentDesign(StreamDesign):
    """``v[n] = Σ x[n-j] ρ^j`` over the last 2K samples, with ``ρ = exp(-α + iπp/K)`` for each bin.

    Responses are complex, with a last axis for the bins if the spec lists them.
    """

    spec: ComponentSpec
    resonators: Resonators

    @model_validator(mode="after")
    def _check(self) -> Self:
        r, keys = self.resonators, self.spec.filter
        if (r.half_length, len(r.poles)) != (keys.half_length, len(keys.bins)):
            raise ValueError("the resonators and the spec differ in length or in bins")
        self._require_words(r.sample, self.output_format, r.rounding, r.overflow)
        return self

    @property
    def output_format(self) -> Format:
        """Each part of ``v`` on the input's full scale: the state, or its top ``output_bits``."""
        state = self.resonators.state
        bits = self.spec.fixed.output_bits or state.bits
        return Format(bits=bits, fraction=state.fraction - max(0, state.bits - bits))

    @property
    def cut_bits(self) -> int:
        """The state's bits below the output's LSB."""
        return self.resonators.state.fraction - self.output_format.fraction

    @property
    def output_port(self) -> Port:
        """A complex value, for each bin of a list."""
        bin = self.spec.filter.bin
        bands = len(bin) if isinstance(bin, tuple) else None
        return replace(super().output_port, parts=COMPLEX, bands=bands)

    @property
    def taps(self) -> int:
        """2K."""
        return 2 * self.resonators.half_length

    @cached_property
    def delay(self) -> int:
        """The group delay on a bin, which is the damped window's centroid, to a whole sample."""
        steps = np.arange(self.taps)
        return round(float(np.average(steps, weights=math.exp(-self.spec.filter.decay) ** steps)))

    @property
    def outline(self) -> list[str]:
        """Its size, in a few phrases."""
        keys = self.spec.filter
        bins = f"{len(keys.bins)} bins" if keys.bins[1:] else f"bin {keys.bins[0]}"
        return [bins, f"K = {keys.half_length}", *super().outline, f"output {self.output_format}"]

    @property
    def tone(self) -> float:
        """The first bin."""
        return self.centers[0]

    @property
    def centers(self) -> tuple[float, ...]:
        """Each bin."""
        return tuple(bin / self.taps for bin in self.spec.filter.bins)

    @cached_property
    def passband(self) -> Band:
        """The first bin's -3 dB band."""
        decay = self.spec.filter.decay
        offsets = np.linspace(0, min(0.5, 1 / self.taps + decay), 1001)
        at_dc = prototype(self.spec.filter.model_copy(update={"bin": 0}))
        gains = np.abs(at_dc.state_response(offsets)[:, 0])
        half = float(offsets[gains >= gains[0] / math.sqrt(2)].max())
        return max(0.0, self.tone - half), min(0.5, self.tone + half)

    @property
    def widths(self) -> dict[str, int]:
        """Every word length."""
        inner = ("pole_bits", "comb_bits", "guard_bits", "state_bits")
        widths = {"input_bits": self.input_format.bits, "output_bits": self.output_format.bits}
        return widths | {key: getattr(self.resonators, key) for key in inner}

    @property
    def coefficients(self) -> dict[str, Coefficients]:
        """The comb gain, and the poles by part."""
        return self.resonators.coefficients

    def poles(self, *, quantized: bool = True) -> Complexes:
        """Return the pole of each bin."""
        return self._transfer(quantized).poles

    def impulse_response(self, *, quantized: bool = True) -> Complexes:
        """Return the impulse response; the quantized one with a window of its tail."""
        return self._by_band(self._transfer(quantized).state_impulse(self.taps * (1 + quantized)))

    def response(self, frequencies: ArrayLike, *, quantized: bool = True) -> Complexes:
        """Return the frequency response, which is another at negative frequencies."""
        return self._by_band(self._transfer(quantized).state_response(as_frequencies(frequencies)))

    def worst_case_input(self) -> Codes:
        """Return the signs that drive the largest part of any state highest, at full scale."""
        ringing = self._transfer(True).state_impulse(self.taps)
        parts = np.hstack([ringing.real, ringing.imag])
        signs = parts[::-1, np.abs(parts).sum(axis=0).argmax()] >= 0
        return np.where(signs, self.input_format.max, self.input_format.min).astype(np.int64)

    def float_engine(self, dtype: DTypeLike) -> Engine:
        """Return the float design as a recursion in ``float64`` or ``float32``."""
        scale = self.input_format.lsb / self.output_format.lsb
        return self._float_engine(scale, quantized=False, dtype=dtype)

    def _transfer(self, quantized: bool) -> Transfer:
        exact, r = prototype(self.spec.filter), self.resonators
        return replace(exact, comb=r.comb_gain, poles=r.rounded_poles) if quantized else exact

    def _by_band(self, values: Complexes) -> Complexes:
        return values if self.output_port.bands else values[..., 0]

    def _assess(self) -> Assessment:
        with np.errstate(all="ignore"):
            transfers = self._transfer(False), self._transfer(True)
            return assess(self.spec, self.resonators, *transfers, self.output_format)

    def _fixed_engine(self) -> BitTrueEngine:
        from gaussmith.model.asft.component.engines import FixedEngine

        return FixedEngine(self.resonators, self.output_port)

    def _float_engine(self, scale: float, *, quantized: bool, dtype: DTypeLike = float) -> Engine:
        from gaussmith.model.asft.component.engines import FloatEngine

        return FloatEngine(self._transfer(quantized), self.output_port, scale, dtype)

    def _details(self) -> dict[str, Any]:
        keys = self.spec.filter
        return {
            "bins": len(keys.bins),
            "half_length": keys.half_length,
            "decay": keys.decay,
            "poles": [facts._asdict() for facts in pole_facts(self.spec, self._transfer(True))],
        }
