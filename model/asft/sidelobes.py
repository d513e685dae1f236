"""Measuring a bank's response on a grid that cannot miss a sidelobe.

The response is the comb, whose lobes are one bin wide, times a rational function whose only fine
detail lies at the poles. Near the poles the grid resolves both, and each extreme is then refined.
Further out it follows the envelope of the lobes, which is an upper bound that each lobe touches.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from gaussmith.model.asft.response import Transfer
from gaussmith.model.assessment import Check
from gaussmith.model.engine import Floats
from gaussmith.model.mask import Band, Mask, decibels

_POINTS_PER_BIN = 32
_NEAR_BINS = 48
_ABOUT_A_POLE = np.sinh(np.linspace(-5, 5, 41))
_DELAY_STEP = 1e-3
"""The phase's slope is taken over this share of a bin to either side."""


def judge_mask(transfer: Transfer, mask: Mask, wobble: float = 0) -> tuple[Check, ...]:
    """Check the response, tail included. A mixer after it may be off by the share ``wobble``."""
    near = mask.stopbands if transfer.paths.bypass else mask.passbands

    def phase() -> float:
        angles = (phase_deviation(transfer, x, transfer.length // 2) for x in mask.passbands)
        return max(angles) + math.asin(min(wobble, 1))

    def measured(band: Band) -> tuple[float, float]:
        least, greatest = extremes(transfer, band, near=near)
        return least * (1 - wobble), greatest * (1 + wobble)

    checks = mask.judge(measured)
    if transfer.paths.outputs > transfer.paths.inputs:
        depth = -decibels(measured((-0.5, 0))[1])
        checks += (Check("image rejection", depth, ">=", mask.attenuation_db, "dB"),)
    return *checks, *mask.judge_phase(phase)


def judge_bands(transfer: Transfer, masks: Sequence[Mask], wobble: float = 0) -> tuple[Check, ...]:
    """Check each sum against its mask, and return the worst of each figure."""
    pairs = zip(transfer.bands, masks, strict=True)
    checks = [check for band, mask in pairs for check in judge_mask(band, mask, wobble)]
    return tuple(
        min((check for check in checks if check.name == name), key=lambda x: (x.passed, x.margin))
        for name in dict.fromkeys(check.name for check in checks)
    )


def extremes(transfer: Transfer, band: Band, *, near: Sequence[Band]) -> tuple[float, float]:
    """Return the least and the greatest magnitude in ``band``.

    ``near`` are bands to resolve lobe by lobe, besides the poles' own. Outside them the least
    magnitude is given as zero, or for a notch as one less the sidelobes.
    """
    fine, far = _grids(transfer, band, near)
    least, greatest = math.inf, 0.0
    for grid in fine:
        gains = np.abs(transfer.response(grid))
        greatest = max(greatest, _peak(lambda f: np.abs(transfer.response(f)), grid, gains))
        least = min(least, -_peak(lambda f: -np.abs(transfer.response(f)), grid, -gains))
    for grid in far:
        lobes, level = float(transfer.envelope(grid).max()), transfer.paths.bypass
        least, greatest = min(least, max(0.0, level - lobes)), max(greatest, level + lobes)
    return least, greatest


def _grids(
    transfer: Transfer, band: Band, near: Sequence[Band]
) -> tuple[list[Floats], list[Floats]]:
    """Cover ``band`` with grids that resolve each lobe, and with others for their envelope."""
    reach = _NEAR_BINS / transfer.length
    inner = _joined([*near, *((x, x) for x in transfer.places())], reach, transfer)
    fine, far = [], []
    for at, (first, last) in enumerate(inner):
        low, high = max(band[0], first), min(band[1], last)
        if low <= high:
            fine.append(_fine_grid(transfer, low, high))
        below = max([band[0], *(other[1] for other in inner[:at])])
        above = min([band[1], *(other[0] for other in inner[at + 1 :])])
        for side, edge, end in (-1, first, below), (1, last, above):
            if side * (end - edge) > 0 and band[0] <= end <= band[1]:
                distances = np.geomspace(reach, reach + side * (end - edge), 1500) - reach
                far.append(np.clip(edge + side * distances, *band))
    return fine, far


def _passband_grids(transfer: Transfer, band: Band) -> tuple[list[Floats], list[Floats]]:
    """A notch's passbands are wide, and ripple ever less away from it."""
    if transfer.paths.bypass:
        return _grids(transfer, band, [(edge, edge) for edge in band])
    return [_fine_grid(transfer, *band)], []


def _turns(transfer: Transfer) -> tuple[int, ...]:
    """A one-sided response is measured round the circle, so each pole shows up again."""
    return (-1, 0, 1) if transfer.paths.one_sided else (0,)


def _joined(bands: Sequence[Band], reach: float, transfer: Transfer) -> list[Band]:
    """Widen ``bands`` by ``reach``, and join those that then meet."""
    joined: list[Band] = []
    for low, high in sorted(
        (a + n - reach, b + n + reach) for a, b in bands for n in _turns(transfer)
    ):
        if joined and low <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], high)
        else:
            joined.append((low, high))
    return joined


def _fine_grid(transfer: Transfer, low: float, high: float) -> Floats:
    """Return frequencies that resolve each lobe, and the detail about each pole."""
    count = math.ceil((high - low) * transfer.length * _POINTS_PER_BIN) + 16
    widths = np.abs(1 - np.abs(transfer.poles)) / (2 * np.pi)
    about_poles = transfer.places()[:, None] + widths[:, None] * _ABOUT_A_POLE
    points = np.add.outer(about_poles, _turns(transfer))
    return np.union1d(np.linspace(low, high, count), np.clip(points, low, high))


def _peak(function: Callable[[Floats], Floats], grid: Floats, values: Floats) -> float:
    """Return the maximum of ``function``, zooming in on its highest local maxima on ``grid``."""
    padded = np.pad(values, 1, constant_values=-np.inf)
    tops = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    tops = tops[np.argsort(values[tops])[-24:]]
    low, high = grid[np.maximum(tops - 1, 0)], grid[np.minimum(tops + 1, len(grid) - 1)]
    best = float(values.max())
    for _ in range(3 if len(tops) else 0):
        points = np.linspace(low, high, 17, axis=1)
        heights = function(points)
        best = max(best, float(heights.max()))
        middle, step = points[np.arange(len(tops)), heights.argmax(axis=1)], (high - low) / 16
        low, high = np.maximum(low, middle - step), np.minimum(high, middle + step)
    return best


def phase_deviation(transfer: Transfer, band: Band, delay: int, turn: complex = 1) -> float:
    """Return the largest angle in ``band``, in radians, from ``turn`` times a pure delay."""

    def angle(frequencies: Floats) -> Floats:
        undelayed = transfer.response(frequencies) * np.exp(2j * np.pi * (frequencies * delay % 1))
        return np.asarray(np.abs(np.angle(undelayed / turn)))

    fine, far = _passband_grids(transfer, band)
    lobes = (math.asin(min(transfer.envelope(grid).max(), 1)) for grid in far)
    return max([*(_peak(angle, grid, angle(grid)) for grid in fine), *lobes])


def delay_range(transfer: Transfer, band: Band) -> tuple[float, float]:
    """Return the least and the greatest group delay in ``band``, in samples."""
    step = _DELAY_STEP / transfer.length

    def delay(frequencies: Floats) -> Floats:
        below, above = (transfer.response(frequencies + side * step) for side in (-1, 1))
        return np.asarray(np.angle(below * above.conj()) / (4 * np.pi * step))

    curves = [(grid, delay(grid)) for grid in _passband_grids(transfer, band)[0]]
    least = -max(_peak(lambda f: -delay(f), grid, -delays) for grid, delays in curves)
    return least, max(_peak(delay, *curve) for curve in curves)


def band_above(transfer: Transfer, level_db: float, near: float = 0) -> Band:
    """Return the band about the peak where the gain stays above ``level_db`` relative to it."""
    angles, reach = transfer.places(near), _NEAR_BINS / transfer.length
    ends = (near - 0.5, near + 0.5) if transfer.paths.one_sided else (0.0, 0.5)
    low, high = max(ends[0], angles.min() - reach), min(ends[1], angles.max() + reach)
    grid = np.linspace(low, high, math.ceil((high - low) * transfer.length * 128) + 2)
    gains = np.abs(transfer.response(grid))
    top = int(gains.argmax())
    below = np.flatnonzero(gains < gains[top] * 10 ** (level_db / 20))
    return (
        float(grid[below[below < top].max(initial=0)]),
        float(grid[below[below > top].min(initial=len(grid) - 1)]),
    )
