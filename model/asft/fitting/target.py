"""The ideal impulse responses that ``gmbpf`` and ``smooth`` approximate.

Equation numbers are those of Yamashita and Wakahara, "Gaussian Mixture Bandpass Filter Design for
Narrow Passband Width by Using a FIR Recursive Filter".
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaussmith.model.asft.response import REAL, Paths, Transfer
from gaussmith.model.engine import Floats

REACH = 9
"""Beyond this many σ a Gaussian is below the precision of a double."""


@dataclass(frozen=True)
class Gaussian:
    """A Gaussian window, or a derivative of one, times a sum of cosines (Eq. 1, 14 and 15).

    Attributes:
        sigma: σ, in samples.
        center: In cycles per sample.
        gaussians: L, the number of cosines, which lie symmetrically about ``center``.
        spacing: Between them, in cycles per sample.
        derivative: 0, 1 or 2; per sample.
        paths: If they are one-sided, each cosine gives way to a phasor.
        places: The cosines' distances from ``center``, if they are not evenly spaced.
        amplitude: The sum of one Gaussian's taps, where a whole mixture sets it.
    """

    sigma: float
    center: float = 0.0
    gaussians: int = 1
    spacing: float = 0.0
    derivative: int = 0
    paths: Paths = REAL
    places: tuple[float, ...] = ()
    amplitude: float | None = None

    @property
    def offsets(self) -> Floats:
        """The cosines' distances from the centre."""
        if self.places:
            return np.array(self.places)
        return (np.arange(self.gaussians) - (self.gaussians - 1) / 2) * self.spacing

    @property
    def scale(self) -> float:
        """A: by default, what gives unity gain at the centre."""
        amplitude = self.amplitude or 1 / self.gain_at(self.center)
        return amplitude / (self.paths.gain * self.sigma * math.sqrt(2 * math.pi))

    def gain_at(self, frequency: float) -> float:
        """Return the gain for an ``amplitude`` of 1, counting the images that sampling folds in."""
        lines = self.center + self.offsets
        lines = lines if self.paths.one_sided else np.concatenate([lines, -lines])
        distances = lines - frequency + np.arange(-4, 5)[:, None]
        return float(
            np.exp(-2 * (np.pi * self.sigma * distances) ** 2).sum() * self.paths.inputs / 2
        )

    def band(self, level_db: float) -> tuple[float, float]:
        """Return the band outside which the gain stays below ``level_db`` of its peak."""
        half = self.half_width(level_db)
        return self.center - half, self.center + half

    def half_width(self, level_db: float) -> float:
        """Return how far from the centre the gain last is above ``level_db`` of its peak."""
        lines = self.offsets * self.sigma
        grid = np.concatenate([line + np.linspace(0, 1, 2001) for line in {0, *abs(lines)}])
        gains = np.exp(-2 * (np.pi * (grid[:, None] - lines)) ** 2).sum(1) * grid**self.derivative
        return float(grid[gains >= gains.max() * 10 ** (level_db / 20)].max() + 5e-4) / self.sigma

    def modulated(self, times: ArrayLike, angles: Floats) -> NDArray[Any]:
        """Return the envelope on a carrier with these angles: a cosine, or a phasor."""
        wave = self.envelope(times) * np.exp(1j * angles)
        return np.asarray(wave if self.paths.one_sided else wave.real)

    def envelope(self, times: ArrayLike) -> NDArray[Any]:
        """Return the response without its carrier; complex unless the cosines lie evenly."""
        t = np.asarray(times, float)
        x = t / self.sigma
        hermite = (1.0, -x / self.sigma, (x * x - 1) / self.sigma**2)[self.derivative]
        angles = (2 * np.pi * offset * t for offset in self.offsets)
        beat = sum(np.exp(1j * angle) if self.places else np.cos(angle) for angle in angles)
        return np.asarray(self.scale * hermite * np.exp(-x * x / 2) * beat)

    def __call__(self, times: ArrayLike) -> NDArray[Any]:
        """Return the impulse response. Convolving with it is Eq. 2 or Eq. 16."""
        return self.modulated(times, 2 * np.pi * self.center * np.asarray(times, float))

    def step_at(self, time: int) -> float:
        """Return the step from ``time - 1`` to ``time``, at the worst phase of the carrier.

        Eq. 19 takes the step at the carrier's actual phase, where it can vanish by accident.
        A one-sided fit is the same at every centre, so it takes the step down to zero.
        """
        before, after = self.envelope([time - 1, time])
        if self.paths.one_sided:
            return float(abs(before))
        return float(abs(after * np.exp(2j * np.pi * self.center) - before))


def merged(parts: Sequence[Gaussian]) -> tuple[Gaussian, ...]:
    """Return one mixture with a highest gain of 1, as runs whose -60 dB bands do not meet."""
    first, is_circle = parts[0], parts[0].paths.one_sided
    lines = np.sort(np.concatenate([part.center + part.offsets for part in parts]))
    if is_circle:
        # The circle is cut open in its widest gap.
        cut = int(np.diff(lines, prepend=lines[-1] - 1).argmax())
        lines = np.concatenate([lines[cut:], lines[:cut] + 1])
    apart = 2 * Gaussian(first.sigma).half_width(-60)
    runs = []
    for run in np.split(lines, np.flatnonzero(np.diff(lines) > apart) + 1):
        center = float(run[0] + run[-1]) / 2
        places = tuple((run - center).tolist())
        runs.append(replace(first, center=center - (center > 0.5), places=places))
    probes = [*lines, *(lines[1:] + lines[:-1]) / 2]
    peak = max(sum(run.gain_at(frequency) for run in runs) for frequency in probes)
    return tuple(replace(run, amplitude=1 / peak) for run in runs)


@dataclass(frozen=True)
class Ideal:
    """What a whole bank approximates.

    Attributes:
        runs: Each has its own run of bins.
        are_apart: Each has its own result, too. Otherwise they add up.
    """

    runs: tuple[Gaussian, ...]
    are_apart: bool = False

    @property
    def sums(self) -> list[tuple[Gaussian, ...]]:
        """The runs behind each result."""
        return [(run,) for run in self.runs] if self.are_apart else [self.runs]

    def before(self, gain: float) -> "Ideal":
        """Return it made up for the gain of a mixer that follows."""
        runs = (replace(run, paths=run.paths._replace(gain=gain)) for run in self.runs)
        return replace(self, runs=tuple(runs))

    def residuals(
        self, bank: Transfer, delay: int, tail: int = 0
    ) -> Iterator[tuple[Floats, Floats]]:
        """Yield each sum's taps minus the delayed ideal, and that ideal, over all time."""
        reach = math.ceil(REACH * self.runs[0].sigma)
        for band, runs in zip(bank.bands, self.sums, strict=True):
            taps = band.impulse(tail)
            before, after = max(0, reach - delay), max(0, reach + delay - len(taps))
            ideal = np.sum([run(np.arange(-before, len(taps) + after) - delay) for run in runs], 0)
            yield np.pad(taps, (before, after)) - ideal, ideal

    def error(self, bank: Transfer, delay: int, tail: int = 0) -> float:
        """Return the largest RMS of a residual, relative to its ideal's."""
        pairs = self.residuals(bank, delay, tail)
        return max(float(np.linalg.norm(rest) / np.linalg.norm(ideal)) for rest, ideal in pairs)
