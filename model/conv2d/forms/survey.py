"""A tunable filter over its whole range, sampled on a grid of settings."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import product

import numpy as np

from gaussmith.model.conv2d import bounds, response
from gaussmith.model.conv2d.forms.families import Family
from gaussmith.model.conv2d.spec import CircularFilter, CircularSpec
from gaussmith.model.engine import Floats

Error = Callable[[CircularFilter, Floats], float]
"""Of a quadrant, against the response that a table asks for."""

_MOST_POINTS = 129, 9
_MOST_JUDGED = 33, 5
"""Along the first key that is tuned, and along a second."""


class Survey:
    """The float design of ``family`` at each point of the grid.

    Between the points a smooth function strays from a straight line by an eighth of its second
    difference. The limits here add half of it.
    """

    def __init__(self, spec: CircularSpec, family: Family) -> None:
        self._table, self._ranges, self._family = spec.filter, spec.tuning.ranges, family
        # The fastest term, cos(order·ω0), gets sixteen points a turn; a width as many an octave.
        counts = (
            16 * ((high - low) * (family.order + 1) if key == "peak" else math.log2(high / low))
            for key, (low, high) in self._ranges.items()
        )
        self._shape = [
            min(most, math.ceil(count / 2) * 2 + 3)
            for count, most in zip(counts, _MOST_POINTS, strict=False)
        ]

    @cached_property
    def _values(self) -> Floats:
        places = product(*(np.linspace(0, 1, count) for count in self._shape))
        values = [self._family.values(self._at(place)) for place in places]
        return np.reshape(values, (*self._shape, -1))

    @cached_property
    def largest(self) -> Floats:
        """The largest magnitude of each register's value."""
        axes = tuple(range(len(self._shape)))
        bends = sum(np.abs(np.diff(self._values, 2, axis)).max(axes) for axis in axes)
        return np.asarray(np.abs(self._values).max(axes) + bends / 2)

    @cached_property
    def swing(self) -> tuple[float, float]:
        """The widest swing of the kernel. Along a straight line it is widest at an end."""
        quadrants = np.apply_along_axis(self._family.quadrant, -1, self._values)
        square, bends = quadrants.shape[-2:], 0.0
        for axis in range(len(self._shape)):
            steps = np.abs(np.diff(quadrants, 2, axis)).reshape(-1, *square)
            bends += max(map(response.tap_sum, steps))
        swings = [bounds.swing(response.unfolded(x)) for x in quadrants.reshape(-1, *square)]
        return min(x[0] for x in swings) - bends / 2, max(x[1] for x in swings) + bends / 2

    def glance(self, error: Error) -> float:
        """Return the largest error at the ends and the middle of each range."""
        return max(self._errors(error, product([0, 0.5, 1], repeat=len(self._shape))))[0]

    def worst(self, error: Error) -> float:
        """Return the largest error: on the grid, and then on finer ones about its highest point."""
        counts = [min(pair) for pair in zip(self._shape, _MOST_JUDGED, strict=False)]
        found = self._errors(error, product(*(np.linspace(0, 1, count) for count in counts)))
        for zoom in (2, 4, 8):
            steps = [np.array([-1, 0, 1]) / (count - 1) / zoom for count in counts]
            axes = (np.clip(x + y, 0, 1) for x, y in zip(max(found)[1], steps, strict=True))
            found += self._errors(error, product(*axes))
        return max(found)[0]

    def _errors(
        self, error: Error, places: Iterable[tuple[float, ...]]
    ) -> list[tuple[float, tuple[float, ...]]]:
        family, tables = self._family, {place: self._at(place) for place in places}
        return [(error(x, family.quadrant(family.values(x))), at) for at, x in tables.items()]

    def _at(self, place: tuple[float, ...]) -> CircularFilter:
        """Return the setting at a share of each range. A width moves in equal ratios."""
        values = {
            key: low + share * (high - low) if key == "peak" else low * (high / low) ** share
            for share, (key, (low, high)) in zip(place, self._ranges.items(), strict=True)
        }
        return self._table.tuned(values)
