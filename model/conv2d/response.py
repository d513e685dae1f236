"""Responses over the frequency plane, and their distance from the true circle.

A circular kernel is symmetric about both axes, so it is held as its *quadrant*: the taps from the
centre outwards. Frequencies are in radians per pixel.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from gaussmith.model.conv2d.prototype import cosine_weights
from gaussmith.model.conv2d.spec import CircularFilter
from gaussmith.model.engine import Complexes, Floats

_POINTS_PER_ORDER = 8
_FEWEST_POINTS, _MOST_POINTS = 64, 1280
_PEAKS, _ZOOM = 12, 13


def unfolded(quadrant: Floats) -> Floats:
    """Return the whole kernel."""
    return np.pad(quadrant, (len(quadrant) - 1, 0), "reflect")


def grown(quadrant: Floats, order: int) -> Floats:
    """Return the same kernel with zero taps out to ``order``."""
    return np.pad(quadrant, (0, order + 1 - len(quadrant)))


def complement(taps: Floats) -> Floats:
    """Return one minus the filter of a quadrant, or of a series."""
    result = -taps
    result.flat[0] += 1
    return result


def tap_sum(quadrant: Floats) -> float:
    """Return the sum over the whole kernel."""
    weights = cosine_weights(len(quadrant))
    return float(weights @ quadrant @ weights)


def axis_series(quadrant: Floats) -> Floats:
    """Return the series of the response along an axis. For a mapped kernel it is the prototype."""
    weights = cosine_weights(len(quadrant))
    return weights * (weights @ quadrant)


def zero_phase(quadrant: Floats, vertical: Floats, horizontal: Floats) -> Floats:
    """Return the zero-phase response on the grid of two axes."""
    n, weights = np.arange(len(quadrant)), cosine_weights(len(quadrant))
    rows, columns = (np.cos(np.outer(axis, n)) * weights for axis in (vertical, horizontal))
    return np.asarray(rows @ quadrant @ columns.T)


def true_circle(table: CircularFilter, vertical: Floats, horizontal: Floats) -> Floats:
    """Return the Gaussian, one minus it, or the pair of Eq. 27, turned about 0 (Eq. 17)."""
    radius = np.sqrt(np.add.outer(np.square(vertical), np.square(horizontal)))
    return _gaussians(table, radius - table.omega, radius + table.omega)


def circle_error(table: CircularFilter, quadrant: Floats) -> float:
    """Return the largest distance from the true circular response, corners included."""
    # The grid must resolve both the kernel's ripple and the Gaussian's flank.
    detail = max(len(quadrant), np.sqrt(table.p))
    return _largest(lambda v, h: zero_phase(quadrant, v, h) - true_circle(table, v, h), detail)


def largest_response(quadrant: Floats) -> float:
    """Return the largest magnitude of the response."""
    return _largest(lambda v, h: zero_phase(quadrant, v, h), len(quadrant))


def prototype_error(table: CircularFilter, series: Floats) -> float:
    """Return a series' largest distance from the 1D prototype.

    Each Gaussian of the prototype wraps around at ±π, as in any sampled filter and in Eq. 32.
    """
    omega = np.linspace(0, np.pi, 8193)
    far = np.minimum(omega + table.omega, 2 * np.pi - omega - table.omega)
    wanted = _gaussians(table, omega - table.omega, far)
    return float(np.abs(chebyshev.chebval(np.cos(omega), series) - wanted).max())


def centred(kernel: Floats, vertical: Floats, horizontal: Floats) -> Complexes:
    """Return the response of any kernel of an odd size, with its phase about the centre."""
    rows, columns = (
        np.exp(-1j * np.outer(axis, np.arange(size) - size // 2))
        for axis, size in zip((vertical, horizontal), kernel.shape, strict=True)
    )
    return np.asarray(rows @ kernel @ columns.T)


def _gaussians(table: CircularFilter, near: Floats, far: Floats) -> Floats:
    total = np.exp(-table.p * near**2)
    if table.response == "highpass":
        return np.asarray(1 - total)
    return total + np.exp(-table.p * far**2) if table.peak else total


def _largest(function: Callable[[Floats, Floats], Floats], detail: float) -> float:
    """Search a grid for the largest magnitude, then a finer one around the highest peaks."""
    points = int(np.clip(_POINTS_PER_ORDER * detail, _FEWEST_POINTS, _MOST_POINTS))
    grid = np.linspace(0, np.pi, points + 1)
    sizes = np.abs(function(grid, grid))
    around = np.pad(sizes, 1)
    peaks = sizes >= np.maximum(around[2:, 1:-1], around[:-2, 1:-1])
    peaks &= sizes >= np.maximum(around[1:-1, 2:], around[1:-1, :-2])
    highest = np.argsort(sizes[peaks])[-_PEAKS:]
    steps = np.linspace(-grid[1], grid[1], _ZOOM)
    axes = (np.add.outer(grid[index[highest]], steps).ravel() for index in np.nonzero(peaks))
    return float(np.abs(function(*(np.clip(axis, 0, np.pi) for axis in axes))).max())
