"""What follows a bank's sums: a mixer to 0 Hz, a CORDIC, both or neither."""

import math
from dataclasses import dataclass

from gaussmith.model.asft.sizing import Outlet
from gaussmith.model.asft.spec import BankSpec
from gaussmith.model.formats import Format, rounding_error
from gaussmith.model.narrowband.spec import NarrowbandSpec
from gaussmith.model.stages.mixer import Mixer
from gaussmith.model.stages.oscillator import (
    MAX_PURITY_DB,
    Oscillator,
    design_oscillator,
    phase_bits_for,
)
from gaussmith.model.stages.polar import Polar
from gaussmith.model.stages.stage import Reach
from gaussmith.model.stages.tail import inner_error, linear_result

_RIPPLE_SHARE = 1 / 8
"""Of the passband's allowance, for the oscillator's error."""

_MOST_GUARD_BITS = 4


def oscillator_for(spec: BankSpec, *, pinned: bool = True) -> Oscillator | None:
    """Return the oscillator, if the output needs one, with or without its ``pinned`` width."""
    if not spec.mixes:
        return None
    error, phase_bits, bits = 10 ** (-spec.spur_db / 20), None, None
    if isinstance(spec, NarrowbandSpec):
        share = max(_RIPPLE_SHARE * spec.mask.tightest_allowance, 10 ** (-MAX_PURITY_DB / 20))
        error, phase_bits = min(error, share), spec.fixed.phase_bits
        bits = spec.fixed.oscillator_bits if pinned else None
    return design_oscillator(error, phase_bits or phase_bits_for(2 * spec.half_widths[0]), bits)


@dataclass(frozen=True)
class Tail:
    """The stages that a spec's output needs, each ``None`` if it does not."""

    spec: BankSpec
    oscillator: Oscillator | None
    polar: Polar | None

    @property
    def gain(self) -> float:
        """Of the mixer: a little below 1, as the oscillator's word cannot hold 1."""
        return self.oscillator.amplitude * self.oscillator.word.lsb if self.oscillator else 1.0

    @property
    def wobble(self) -> float:
        """How far the mixer can be from a true one, as a share of the signal."""
        return self.oscillator.error if self.oscillator else 0.0

    @property
    def sum_name(self) -> str:
        """Of the bank's rounded sums, in traces and budgets."""
        return "band" if self.oscillator else self._linear_name

    @property
    def outlet(self) -> Outlet:
        """Their word. Before a mixer it has the fewest guard bits that prove the output's bound."""
        word, overflow = linear_result(self.spec)
        if not self.oscillator:
            return Outlet(word.fraction, saturates=overflow != self.spec.fixed.overflow)
        # The bank keeps its inner roundings below half a step of its sums.
        errors = {"within": 0.5, "last": rounding_error(self.spec.fixed.rounding)}
        for fraction in range(word.fraction, word.fraction + _MOST_GUARD_BITS + 1):
            reach = self.reach(Format.sample(fraction + 1), Reach(math.inf, math.inf, errors))
            if inner_error(reach, self.polar) < 0.5:
                break
        return Outlet(fraction, is_inner=True)

    def mixer(self, sums: Format) -> Mixer | None:
        """Return the mixer behind sums in this word."""
        if not self.oscillator:
            return None
        word, overflow = linear_result(self.spec)
        return Mixer(
            name=self._linear_name,
            source=sums,
            result=word,
            shift=sums.fraction + self.oscillator.word.fraction - word.fraction,
            rounding=self.spec.fixed.rounding,
            overflow=overflow,
            oscillator=self.oscillator,
            bands=len(self.spec.centers),
            every=self.spec.stream.decimation,
        )

    def reach(self, sums: Format, before: Reach) -> Reach:
        """Return the reach of the last linear word, given that of the sums."""
        mixer = self.mixer(sums)
        return mixer.reach(before) if mixer else before

    @property
    def _linear_name(self) -> str:
        return "I and Q" if self.polar else "output"
