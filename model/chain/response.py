"""The response of a chain to a tone, with every alias and image. docs/chain.md has the reasoning.

Frequencies are offsets from the centre, in cycles per input sample. The FIR filter's response
repeats every 1/R, so all is worked out on one grid from 0 to 1/2R: a *line* is a tone's frequency
there, and its *copies* are the frequencies that share it.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gaussmith.model.assessment import Check
from gaussmith.model.chain.prototype import Layout, Placed
from gaussmith.model.chain.spec import Demand
from gaussmith.model.engine import Floats
from gaussmith.model.mask import decibels

_POINTS_PER_TAP = 256
_BLOCK = 1 << 20


def cic_gain(stages: Iterable[Placed], offsets: Floats) -> Floats:
    """Return the zero-phase response of CIC stages that each have unity gain."""
    gain = np.ones(np.shape(offsets))
    for order, rate, spacing in stages:
        whole = np.rint(offsets * spacing)
        near = offsets * spacing - whole
        gain *= ((1 - 2 * (whole * (rate - 1) % 2)) * np.sinc(near * rate) / np.sinc(near)) ** order
    return gain


def fir_gain(taps: ArrayLike, cycles: Floats) -> Floats:
    """Return the zero-phase response of symmetric taps, at ``cycles`` per sample of their own."""
    kernel = np.asarray(taps, float)
    places, flat = np.arange(len(kernel)) - (len(kernel) - 1) / 2, np.ravel(cycles) % 2
    blocks = np.array_split(flat, flat.size * len(kernel) // _BLOCK + 1)
    gains = [np.cos(2 * np.pi * np.outer(block, places)) @ kernel for block in blocks]
    return np.concatenate(gains).reshape(np.shape(cycles))


def low_pass(layout: Layout, taps: ArrayLike, offsets: Floats) -> Floats:
    """Return the zero-phase gain from a tone to the largest line that it gives."""
    line = offsets - np.rint(offsets * layout.rate) / layout.rate
    falling = cic_gain(layout.falling, offsets) * fir_gain(taps, offsets * layout.rate)
    return falling * cic_gain(layout.rising, line)


class Lines:
    """What the CIC stages do to each line, to be multiplied by the FIR filter's gain there.

    Attributes:
        offsets: The grid, with every edge that matters.
        passed: Which of its lines are in the passband.
        stopped: Likewise for the stopband.
        main: The gain from a tone at the line to its own frequency.
    """

    def __init__(self, layout: Layout, demand: Demand, grid: Floats) -> None:
        self._layout, self._demand, period = layout, demand, 1 / layout.rate
        edges = np.array([demand.passed, demand.stopped, *self._distances])
        self.offsets = np.append(grid, np.abs(edges - np.rint(edges / period) * period))
        self.passed, self.stopped = self.offsets <= demand.passed, self.offsets >= demand.stopped
        self._falling = np.abs(cic_gain(layout.falling, self.offsets))
        self._rising = np.abs(cic_gain(layout.rising, self.offsets))
        self.main = self._falling * self._rising

    @cached_property
    def aliases(self) -> list[Floats]:
        """For each decimator, the largest gain to the line from a copy that it lets in."""
        return [x * self._rising for x in self._copies(self._layout.falling)]

    @cached_property
    def images(self) -> list[Floats]:
        """For each interpolator, the largest gain from the line to a copy that it lets out."""
        return [x * self._falling for x in self._copies(self._layout.rising)]

    @cached_property
    def stopband(self) -> Floats:
        """The largest gain to the line from any tone in the stopband."""
        return np.asarray(np.max([self.main * self.stopped, *self.aliases], axis=0))

    @cached_property
    def beyond(self) -> dict[float, Floats]:
        """For each distance of a neighbour, the largest gain from a tone at least that far off."""
        stages, found = self._layout.falling, {}
        for distance in self._distances:
            periods = [1 / (stage.rate * stage.spacing) for stage in stages]
            middles = {
                0.0,
                *((math.floor(distance / x) + n) * x for x in periods for n in range(3)),
            }
            tones = np.array([x + side * self.offsets for x in middles for side in (-1, 1)])
            is_far = np.abs(tones - np.rint(tones)) >= distance * (1 - 1e-9)
            found[distance] = (np.abs(cic_gain(stages, tones)) * is_far).max(axis=0) * self._rising
        return found

    def leak(self, fir: Floats) -> float:
        """Return the most that the other copies of the low-pass add to the nearest one."""
        each = {distance: float(np.max(fir * gain)) for distance, gain in self.beyond.items()}
        return max(sum(each[x] * count for x, count in row) for row in self._demand.neighbours)

    @cached_property
    def _distances(self) -> list[float]:
        return sorted({distance for row in self._demand.neighbours for distance, _ in row})

    def _copies(self, stages: Sequence[Placed]) -> list[Floats]:
        """The strongest copies lie next to the first zero of one stage."""
        sides = np.array([-self.offsets, self.offsets])
        tones = (1 / (stage.rate * stage.spacing) + sides for stage in stages)
        return [np.abs(cic_gain(stages, x)).max(axis=0) for x in tones]


class Judge:
    """Measures taps of one length in one layout against the mask."""

    def __init__(self, layout: Layout, demand: Demand, length: int) -> None:
        self._layout, self._mask = layout, demand.mask
        self._size = 1 << (_POINTS_PER_TAP * length).bit_length()
        self._lines = Lines(
            layout, demand, np.arange(self._size // 2 + 1) / (self._size * layout.rate)
        )

    def __call__(self, taps: Floats, wobble: float) -> tuple[Check, ...]:
        """Return the checks. The oscillators change any gain by up to the share ``wobble``."""
        lines, mask = self._lines, self._mask
        edges = lines.offsets[self._size // 2 + 1 :] * self._layout.rate
        fir = np.abs(np.append(np.fft.rfft(taps, self._size), fir_gain(taps, edges)))
        main, leak = fir * lines.main, lines.leak(fir)

        def level(gains: Floats) -> float:
            return decibels((gains.max() + leak) * (1 + wobble))

        least = (main[lines.passed].min() - leak) * (1 - wobble)
        ripple = max(level(main[lines.passed]), -decibels(least))
        depth = mask.attenuation_db
        checks = [
            Check("passband ripple", ripple, "<=", mask.ripple_db, "dB"),
            Check("stopband attenuation", -level(fir * lines.stopband), ">=", depth, "dB"),
            Check(
                "transition peak",
                level(main[lines.offsets >= mask.passbands[0][1]]),
                "<=",
                mask.ripple_db,
                "dB",
            ),
        ]
        if lines.images:
            images = fir * np.max(lines.images, axis=0)
            checks.append(Check("image rejection", -level(images), ">=", depth, "dB"))
        # The taps are symmetric, so only the other copies and the oscillators turn the phase.
        strays = leak / max(least, 1e-30), wobble
        return *checks, *mask.judge_phase(lambda: sum(math.asin(min(x, 1)) for x in strays))
