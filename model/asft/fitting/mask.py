"""Fitting a bank's weights to a mask, in frequency, so that the cost does not grow with K."""

import math

import numpy as np

from gaussmith.model.asft.response import Transfer
from gaussmith.model.engine import Floats
from gaussmith.model.mask import Mask
from gaussmith.model.minimax import minimax

_RESOLVED_BINS = 6
"""Stopband lobes are fitted one by one this far past the bank, and by their envelope beyond."""


def fit_mask(
    bank: Transfer,
    mask: Mask,
    others: Transfer | None = None,
    *,
    fine: bool = False,
    give_up: float = math.inf,
) -> tuple[Transfer, float]:
    """Return ``bank`` with the weights that best meet ``mask``, and their level.

    The level is the largest error as a share of its allowance, so 1 just meets the mask. In the
    passband the error is the complex distance from a delay of K, which bounds the phase as well.
    A tighter limit on the phase holds the error along that delay and across it apart. The bank of
    a notch is fitted to minus that delay, which cancels its bypass.

    Args:
        bank: Gives the comb and the poles, exact or rounded.
        mask: With one passband.
        others: The bins of the other centres in the same sum, whose leakage it makes up for.
        fine: Whether this is a final fit, rather than one step of a search.
        give_up: A level above which the exact figure is of no interest.
    """
    density = bank.length * (20 if fine else 5)
    passband = _clustered(*mask.passbands[0], density)
    transitions = [_clustered(*band, density / 2) for band in mask.transitions]
    resolved, far = _stopband_grids(bank, mask, density, 60 if fine else 14)
    parts = [passband, np.concatenate([[], *transitions]), resolved, far]
    grid, sizes = np.concatenate(parts), [len(part) for part in parts]

    comb = 1 - bank.comb * bank.line(grid)
    comb[len(grid) - len(far) :] = 1 + bank.comb
    matrix, delay = bank.basis(grid) * comb[:, None], np.exp(-1j * np.pi * grid * bank.length)
    # A notch's transitions may not rise above its passband, like those of a band-pass.
    aims, between = (
        ((-1, -1, 0, 0), mask.stop_allowance)
        if bank.paths.bypass
        else ((1, 0, 0, 0), mask.pass_allowance)
    )
    target = np.repeat(aims, sizes) * delay
    if others:
        target -= others.resonance(grid) * comb * (_distance(bank, grid) <= _distance(others, grid))
    allowance = np.repeat([mask.pass_allowance, between, *[mask.stop_allowance] * 2], sizes)
    rows = np.column_stack([matrix, target]) / allowance[:, None]
    slack = np.repeat([0, 1 / between, 0, 0], sizes)
    if mask.tightest_allowance < mask.pass_allowance:
        turned = rows[: len(passband)] / delay[: len(passband), None]
        across = turned.imag * mask.pass_allowance / mask.phase_allowance
        rows = np.vstack([across, turned.real, rows[len(passband) :]])
        slack = np.pad(slack, (len(passband), 0))
    gap = 0.01 if fine else 0.15
    solution, level = minimax(rows[:, :-1], rows[:, -1], slack, gap=gap, give_up=give_up)
    return bank.weighted(solution), level


def _distance(bank: Transfer, frequencies: Floats) -> Floats:
    """Return how far each frequency is from the nearest pole."""
    return np.asarray(np.abs((frequencies[:, None] - bank.places() + 0.5) % 1 - 0.5).min(axis=1))


def _clustered(low: float, high: float, density: float) -> Floats:
    """Return a grid that is denser toward its ends, where ripples crowd."""
    steps = np.linspace(0, 1, min(math.ceil((high - low) * density), 3000) + 5)
    return np.asarray(low + (high - low) * (steps + np.sin(np.pi * steps / 2) ** 2) / 2)


def _stopband_grids(
    bank: Transfer, mask: Mask, density: float, far_points: int
) -> tuple[Floats, Floats]:
    angles = bank.places(sum(mask.passbands[0]) / 2)
    reach = _RESOLVED_BINS / bank.length
    resolved, far = [np.zeros(0)], [np.zeros(0)]
    for low, high in mask.stopbands:
        side, edge = (1, low) if low > mask.passbands[0][0] else (-1, high)
        near = min(high - low, max(0.0, float((side * (angles - edge)).max())) + reach)
        steps = np.linspace(0, 1, min(math.ceil(near * density * 1.4), 3000) + 5)
        resolved.append(edge + side * near * steps**1.5)
        if near < high - low:
            far.append(edge + side * np.geomspace(near, high - low, far_points))
    return np.concatenate(resolved), np.concatenate(far)
