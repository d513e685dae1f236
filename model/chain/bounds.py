"""The filters of a chain as stages, each with its gains. docs/chain.md derives them."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any

import numpy as np

from gaussmith.model.engine import Codes, EngineName, Floats
from gaussmith.model.stages.stage import Gains, Link, Stage


@lru_cache(maxsize=16)
def cic_taps(order: int, rate: int) -> Codes:
    """Return ``order`` boxes of ``rate`` ones, convolved. They sum to ``rate**order``."""
    taps = np.ones(1, np.int64)
    for _ in range(order):
        padded = np.pad(taps, (0, rate))
        taps = np.cumsum(padded - np.roll(padded, rate))[:-1]
    return taps


@dataclass(frozen=True, kw_only=True)
class Decimator(Stage):
    """A CIC decimator: integrators that wrap, then as many combs on each ``rate``-th sum.

    Attributes:
        rate: See above.
        drops: The low bits cut off after each integrator. There are as many as its order.
    """

    rate: int
    drops: tuple[int, ...]

    @property
    def order(self) -> int:
        """N."""
        return len(self.drops)

    @property
    def gains(self) -> Gains:
        """All its taps are positive."""
        total = float(self.rate**self.order)
        return Gains(total, total, total**2 / self.rate / math.sqrt(self.order), total)

    @property
    def inner_error(self) -> float:
        """What the cuts add up to."""
        cuts = zip(self.drops, accumulate(self.drops), self.cut_gains, strict=True)
        return float(sum(gain << dropped for drop, dropped, gain in cuts if drop))

    @property
    def cut_gains(self) -> list[int]:
        """From the step of a cut after each integrator to the sums (1)."""
        return [self.rate ** (self.order - 1 - n) << n for n in range(self.order)]

    def _sums(self, engine: EngineName, kind: Any) -> Link:
        from gaussmith.model.chain.engines import Decimating, Integrating

        if engine == "fixed":
            return Integrating(self.rate, self.drops, self.sum_bits)
        return Decimating(cic_taps(self.order, self.rate), self.rate, kind)


@dataclass(frozen=True, kw_only=True)
class Fir(Stage):
    """The FIR filter.

    Attributes:
        codes: Its taps.
        ideal: The float design's, on the same scale.
        decimation: It works out only each of this many results.
        waits: Each result is given in the place of the next.
    """

    codes: tuple[int, ...]
    ideal: tuple[float, ...]
    decimation: int
    waits: bool

    @cached_property
    def gains(self) -> Gains:
        """Those of the taps."""
        codes: Floats = np.array(self.codes, float)
        total, deviation = np.abs(codes).sum(), np.abs(codes - self.ideal).sum()
        return Gains(*map(float, (total, total, codes @ codes, codes.sum(), deviation)))

    def _sums(self, engine: EngineName, kind: Any) -> Link:
        from gaussmith.model.chain.engines import Decimating

        taps = self.ideal if engine == "float" else self.codes
        return Decimating((0,) * (self.decimation * self.waits) + taps, self.decimation, kind)


@dataclass(frozen=True, kw_only=True)
class Interpolator(Stage):
    """A CIC interpolator: combs, ``rate - 1`` zeros after each word, and integrators.

    Attributes:
        order: N.
        rate: See above.
        spacing: Input samples of the whole filter for each word of its faster side.
        keep: It gives only each of this many.
    """

    order: int
    rate: int
    spacing: int
    keep: int

    @property
    def gains(self) -> Gains:
        """The taps that meet in any one sum are positive, and add up to the same."""
        total = float(self.rate ** (self.order - 1))
        return Gains(total, total, total**2 / math.sqrt(self.order), total)

    def _sums(self, engine: EngineName, kind: Any) -> Link:
        from gaussmith.model.chain.engines import Interpolating

        taps = cic_taps(self.order, self.rate)
        return Interpolating(taps, self.rate, self.spacing, self.keep, kind)
