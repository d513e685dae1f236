"""The stage that divides a kernel's exact sums by an odd number, and rounds them once."""

from dataclasses import dataclass
from typing import Any

from gaussmith.model.division import QUOTIENT_BITS, quotient
from gaussmith.model.engine import EngineName
from gaussmith.model.fir.realization import IntegerKernel
from gaussmith.model.formats import Format, Overflow
from gaussmith.model.stages.stage import Gains, Link, Stage


@dataclass(frozen=True, kw_only=True)
class Divider(Stage):
    """Its sums are the quotients, whose two fraction bits ``shift`` counts.

    Attributes:
        divisor: Odd.
        lift: The dividend is shifted left by this much, where the result is finer than it.
        largest: Limits the size of a dividend, after that.
    """

    divisor: int
    lift: int
    largest: int

    @classmethod
    def of(cls, kernel: IntegerKernel, name: str, result: Format, overflow: Overflow) -> "Divider":
        """Return the one between the accumulator of ``kernel`` and ``result``."""
        shift, (low, high) = kernel.accumulator.fraction - result.fraction, kernel.sum_range
        return cls(
            name=name,
            source=kernel.accumulator,
            result=result,
            shift=max(0, shift) + QUOTIENT_BITS,
            rounding=kernel.rounding,
            overflow=overflow,
            divisor=kernel.divisor,
            lift=max(0, -shift),
            largest=max(-low, high) << max(0, -shift),
        )

    @property
    def gains(self) -> Gains:
        """Those of a constant factor."""
        gain = (1 << self.lift + QUOTIENT_BITS) / self.divisor
        return Gains(gain, gain, gain**2, gain)

    def _sums(self, engine: EngineName, kind: Any) -> Link:
        if engine != "fixed":
            return lambda words, _: words * (1 << self.lift + QUOTIENT_BITS) / self.divisor
        exact: Any = object if self.largest >> 60 else kind
        return lambda words, _: quotient(words.astype(exact) << self.lift, self.divisor).astype(
            kind
        )
