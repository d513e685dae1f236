"""A 1D frequency mask, and the checks of a response against it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from gaussmith.model.assessment import Check

Band = tuple[float, float]
"""Lower and upper edge, in cycles per sample."""

Extremes = Callable[[Band], tuple[float, float]]
"""Gives the least and the greatest magnitude of a response over a band."""


def decibels(magnitude: float) -> float:
    """Return ``20 log10(magnitude)``, with a floor far below anything that can be measured."""
    return 20 * math.log10(max(float(magnitude), 1e-30))


@dataclass(frozen=True)
class Mask:
    """Passbands within ``ripple_db`` of unity gain, and stopbands ``attenuation_db`` below it.

    It covers the frequencies from ``lowest`` to Nyquist: -0.5 for an I/Q input. In the passbands
    the phase may be held to within ``phase_error_deg`` of a pure delay.
    """

    passbands: tuple[Band, ...]
    stopbands: tuple[Band, ...]
    ripple_db: float
    attenuation_db: float
    lowest: float = 0.0
    phase_error_deg: float | None = None

    @property
    def pass_allowance(self) -> float:
        """δp: the tighter, downward deviation that ``ripple_db`` allows."""
        return -math.expm1(-self.ripple_db * math.log(10) / 20)

    @property
    def phase_allowance(self) -> float:
        """How far the response may lie to one side of a pure delay, at its lowest gain."""
        return (1 - self.pass_allowance) * math.sin(math.radians(self.phase_error_deg or 90))

    @property
    def tightest_allowance(self) -> float:
        """A distance from a pure delay, in any direction, that keeps both ripple and phase."""
        return min(self.pass_allowance, self.phase_allowance if self.phase_error_deg else 1)

    @property
    def stop_allowance(self) -> float:
        """δs: the largest magnitude in a stopband."""
        return math.pow(10, -self.attenuation_db / 20)

    @property
    def transitions(self) -> tuple[Band, ...]:
        """Whatever lies in no other band."""
        bands = sorted(self.passbands + self.stopbands)
        edges = [self.lowest, *(f for band in bands for f in band), 0.5]
        return tuple((a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if b > a)

    @property
    def transition_width(self) -> float:
        """The least distance from a passband to a stopband."""
        return min(max(c - b, a - d) for a, b in self.passbands for c, d in self.stopbands)

    @property
    def kaiser_taps(self) -> float:
        """Kaiser's estimate of the length that his window needs."""
        depth = -decibels(min(self.pass_allowance, self.stop_allowance))
        return max(depth - 7.95, 13.2) / (2.285 * 2 * math.pi * self.transition_width) + 1

    def judge_phase(self, radians: Callable[[], float]) -> tuple[Check, ...]:
        """Check the largest angle from a pure delay, if the mask limits it."""
        if not self.phase_error_deg:
            return ()
        return (
            Check("phase error", math.degrees(radians()), "<=", self.phase_error_deg, "degrees"),
        )

    def judge(self, extremes: Extremes) -> tuple[Check, ...]:
        """Check a response over the whole band, transitions included."""
        ripple = max(abs(decibels(gain)) for band in self.passbands for gain in extremes(band))
        checks = [Check("passband ripple", ripple, "<=", self.ripple_db, "dB")]
        if self.stopbands:
            depth = -decibels(max(extremes(band)[1] for band in self.stopbands))
            checks.append(Check("stopband attenuation", depth, ">=", self.attenuation_db, "dB"))
        if self.transitions:
            peak = decibels(max(extremes(band)[1] for band in self.transitions))
            checks.append(Check("transition peak", peak, "<=", self.ripple_db, "dB"))
        return tuple(checks)
