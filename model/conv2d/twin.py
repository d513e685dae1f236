"""The bit-true model on Python's integers: the plain twin of the compiled kernels."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaussmith.model.conv2d.forms.passes import Passes
from gaussmith.model.conv2d.realization import Network
from gaussmith.model.division import quotient
from gaussmith.model.formats import Rounding, round_shift

Plane = NDArray[Any]

_round: Any = np.frompyfunc(round_shift, 3, 1)


def words(network: Network, padded: Plane, rounding: Rounding) -> Iterator[tuple[Plane, Plane]]:
    """Yield each word before and after its rounding, over the frame within the padding."""
    return stages(
        network, padded.astype(object), lambda total, shift: _round(total, shift, rounding)
    )


def stages(
    network: Network, pixels: Plane, rounded: Callable[[Plane, int], Plane]
) -> Iterator[tuple[Plane, Plane]]:
    """The same in the arithmetic of ``pixels``."""
    radius = network.radius
    if isinstance(network, Passes):
        total: Any = 0
        across = network.reach[1]
        inside = np.s_[:, across : pixels.shape[1] - across]
        for one, (vertical, horizontal) in zip(network.passes, network.filters, strict=True):
            exact = _down(pixels, vertical)
            column = rounded(exact, one.shift)
            total += _down(column.T, horizontal).T
            yield exact[inside], column[inside]
        if network.odd_divisor > 1:
            total = quotient(total, network.odd_divisor)
        yield total, rounded(total, network.total.shift)
        return

    # Each stage uses up one pixel of the padding all round.
    older, old = np.pad(pixels, 1), pixels
    for k, stage in enumerate(network.stages, 1):
        centre = _inner(old, 1)
        ring = _down(_down(old, (1, 2, 1)).T, (1, 2, 1)).T - 8 * centre
        total = stage.ring * ring + stage.centre * centre
        total += stage.before * _inner(older, 2) + stage.source * _inner(pixels, k)
        older, old = old, rounded(total, stage.shift)
        yield _inner(total, radius - k), _inner(old, radius - k)


def _down(plane: Plane, taps: Sequence[int]) -> Any:
    """Convolve each column, wherever all of the kernel is on the plane."""
    rows = len(plane) - len(taps) + 1
    terms = (tap * plane[n : n + rows] for n, tap in enumerate(taps[::-1]) if tap)
    return sum(terms, 0 * plane[:rows])


def _inner(plane: Plane, margin: int) -> Plane:
    rows, columns = plane.shape
    return plane[margin : rows - margin, margin : columns - margin]
