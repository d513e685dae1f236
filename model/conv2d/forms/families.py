"""The forms whose coefficients can be registers: one network for a whole range of settings.

Each gives a list of values, one for each register, by a recipe that is short enough for a
processor to follow. It stands here twice: in NumPy, and in C for the exported header.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from gaussmith.model.conv2d import bounds, prototype, response
from gaussmith.model.conv2d.bounds import Gains, Step, Term
from gaussmith.model.conv2d.forms.chain import StageChain
from gaussmith.model.conv2d.forms.coefficients import complement_terms
from gaussmith.model.conv2d.forms.passes import PassSum
from gaussmith.model.conv2d.forms.separable import SeparableSum
from gaussmith.model.conv2d.realization import Network
from gaussmith.model.conv2d.spec import CircularFilter
from gaussmith.model.engine import Floats
from gaussmith.model.formats import Format

_POINTS, _RING_POINTS = 512, 64
"""Samples of the true response along an axis, from which its cosine series is taken."""

Values = Sequence[Fraction]


class Family(ABC):
    """One form at one order, for the response that ``table`` names.

    Attributes:
        order: How far the kernel reaches.
        count: The registers.
        uses: How many products each takes part in.
    """

    uses = 1

    def __init__(self, table: CircularFilter, order: int) -> None:
        self._response, self.order, self.count = table.response, order, order + 1

    def values(self, table: CircularFilter) -> Floats:
        """Return each register's value, with no rounding."""
        return np.array(self._finished(self._series(table).tolist(), 1))

    def codes(self, table: CircularFilter, fraction: int) -> list[int]:
        """Return each register's code. A low-pass keeps a gain of exactly 1, and a high-pass 0."""
        rounded = [math.floor(x * 2.0**fraction + 0.5) for x in self._series(table).tolist()]
        return self._finished(rounded, 1 << fraction)

    @abstractmethod
    def quadrant(self, values: Floats) -> Floats:
        """Return the kernel that ``values`` give."""

    @abstractmethod
    def network(self, values: Values, sample: Format, words: Sequence[Format]) -> Network:
        """Return ``values`` as integers between the given words."""

    @abstractmethod
    def gains(self, largest: Values) -> Gains:
        """Return limits that hold for all values up to these magnitudes, of either sign."""

    @abstractmethod
    def rounding(self, unit: float, size: float) -> tuple[float, float]:
        """Return the most that rounding to ``unit`` moves the response, and the kernel's swing.

        ``size`` is a limit on the sum of the kernel's magnitudes.
        """

    @abstractmethod
    def c_body(self) -> str:
        """Return C that fills ``code`` as :meth:`codes` does, given ``p``, ``omega``, ``one``."""

    def whole_fractions(self, sample: Format, fraction: int) -> list[int]:
        """Return the fraction at which each inner word drops no bits, if it can be kept to."""
        return []

    @abstractmethod
    def _series(self, table: CircularFilter) -> Floats:
        """Return the numbers that are rounded."""

    def _finished(self, series: list[Any], one: int) -> list[Any]:
        """Return the registers, by exact steps from the rounded series."""
        return series

    def _c_means(self) -> str:
        return f"""\
    double mean[{self.count}] = {{0}}, total = 0;
    for (int j = 0; j < {_POINTS}; ++j) {{
        const double w = (j + 0.5) * {math.pi!r} / {_POINTS}, gain = exp(-p * w * w) / {_POINTS};
        for (int n = 0; n < {self.count}; ++n) mean[n] += gain * cos(n * w);
    }}
    for (int n = 0; n < {self.count}; ++n) total += (n ? 2 : 1) * mean[n];
"""


@cache
def _cosines(points: int, count: int) -> tuple[Floats, Floats]:
    """Return the midpoints of [0, π], and what takes samples there to their cosine means."""
    grid = (np.arange(points) + 0.5) * np.pi / points
    return grid, np.cos(np.outer(np.arange(count), grid)) / points


def _means(p: float, count: int) -> Floats:
    grid, cosines = _cosines(_POINTS, count)
    return np.asarray(cosines @ np.exp(-p * grid**2))


class Recurrence(Family):
    """``chebyshev``. Register n is a[n], but the third from the top is less the top one."""

    def _series(self, table: CircularFilter) -> Floats:
        series = prototype.cosine_weights(self.count) * _means(table.p, self.count)
        if self._response == "bandpass":
            return np.asarray(2 * series * np.cos(table.omega * np.arange(self.count)))
        return np.asarray(series / series.sum())

    def _finished(self, series: list[Any], one: int) -> list[Any]:
        if self._response != "bandpass":
            rest = [-x for x in series[1:]] if self._response == "highpass" else series[1:]
            series = [one * (self._response == "lowpass") - sum(rest), *rest]
        if self.order > 1:
            series[-3] -= series[-1]
        return series

    def c_body(self) -> str:
        """See :class:`Family`."""
        count, is_ring = self.count, self._response == "bandpass"
        factor = "2 * cos(n * omega)" if is_ring else "1 / total"
        lines = [
            f"for (int n = 0; n < {count}; ++n)",
            f"    code[n] = (int64_t)floor((n ? 2 : 1) * mean[n] * {factor} * one + 0.5);",
        ]
        if not is_ring:
            lines += [f"code[0] = {'(int64_t)one' if self._response == 'lowpass' else 0};"]
            turned = "code[n] = -code[n], " * (self._response == "highpass")
            lines += [f"for (int n = 1; n < {count}; ++n) {turned}code[0] -= code[n];"]
        lines += [f"code[{count - 3}] -= code[{count - 1}];"] * (self.order > 1)
        return self._c_means() + "".join(f"    {line}\n" for line in lines)

    def quadrant(self, values: Floats) -> Floats:
        """See :class:`Family`."""
        series = np.array(values)
        if self.order > 1:
            series[-3] += series[-1]
        return prototype.mapped(series)

    def _steps(self, values: Values) -> list[Step]:
        top, *rest = reversed(values)
        rings = [*[Fraction(2)] * (self.order - 1), Fraction(1)]
        steps = [Step(x, before=Fraction(-1), source=a) for x, a in zip(rings, rest, strict=True)]
        steps[0] = Step(top * rings[0], centre=rest[0])
        steps[1:2] = [Step(step.ring, before=step.source) for step in steps[1:2]]
        return steps

    def network(self, values: Values, sample: Format, words: Sequence[Format]) -> Network:
        """See :class:`Family`."""
        return StageChain.of(self._steps(values), sample, words)

    def gains(self, largest: Values) -> Gains:
        """The registers multiply only the input, so each adds its own share to every word."""
        alone = ([x * (n == k) for n, x in enumerate(largest)] for k in range(self.count))
        shares = np.abs([bounds.chain_swings(self._steps(values)) for values in alone])
        swings = [(-size, size) for size in shares.max(axis=2).sum(axis=0).tolist()]
        return replace(bounds.chain_gains(self._steps(largest)), swings=swings)

    def rounding(self, unit: float, size: float) -> tuple[float, float]:
        """Each a[n] moves by half a unit at most. Unless it is a ring, a[0] moves against it."""
        moves = np.eye(self.count) * unit / 2
        if self._response != "bandpass":
            moves = moves[1:] - moves[0]
        swings = np.abs([bounds.swing(response.unfolded(prototype.mapped(x))) for x in moves])
        return float(np.abs(moves).sum()), float(swings.max(axis=1).sum())


class _Sum(Family):
    """A family of passes."""

    @abstractmethod
    def _terms(self, values: Values) -> list[Term]:
        """Return the halves of each pass."""

    def quadrant(self, values: Floats) -> Floats:
        """See :class:`Family`."""
        return bounds.sum_kernel(self._terms(values.tolist()))

    def gains(self, largest: Values) -> Gains:
        """No tap of any filter is larger than with every register at its largest."""
        found = bounds.sum_gains([term.unfolded() for term in self._terms(largest)])
        columns = [high - low for low, high in found.swings[:-1]]
        sizes = [*columns, float(columns @ found.spread[:-1, -1])]
        return replace(found, swings=[(-size, size) for size in sizes])

    def whole_fractions(self, sample: Format, fraction: int) -> list[int]:
        """See :class:`Family`."""
        return bounds.whole_fractions(
            sample, self._terms([Fraction(1, 1 << fraction)] * self.count)
        )


class Separable(_Sum):
    """``separable``. Register n is the tap n pixels from the centre, along both axes."""

    uses = 2

    def _series(self, table: CircularFilter) -> Floats:
        means = _means(table.p, self.count)
        return np.asarray(means / (prototype.cosine_weights(self.count) @ means))

    def _finished(self, series: list[Any], one: int) -> list[Any]:
        return [one - 2 * sum(series[1:]), *series[1:]]

    def c_body(self) -> str:
        """See :class:`Family`."""
        return f"""{self._c_means()}\
    code[0] = (int64_t)one;
    for (int n = 1; n < {self.count}; ++n) {{
        code[n] = (int64_t)floor(mean[n] / total * one + 0.5);
        code[0] -= 2 * code[n];
    }}
"""

    def _terms(self, values: Values) -> list[Term]:
        terms = [Term(values, values)]
        return complement_terms(terms) if self._response == "highpass" else terms

    def network(self, values: Values, sample: Format, words: Sequence[Format]) -> Network:
        """See :class:`Family`."""
        return SeparableSum.of(self._terms(values), sample, words)

    def rounding(self, unit: float, size: float) -> tuple[float, float]:
        """A filter h moves by some e that sums to zero, so the kernel by e·h + h·e + e·e."""
        moved = 2 * self.order * unit
        total = moved * (2 * math.sqrt(size + (self._response == "highpass")) + moved)
        return total, total / 2


class Octant(_Sum):
    """``lowrank``, with every term kept. A register is a tap, which occurs up to eight times."""

    def __init__(self, table: CircularFilter, order: int) -> None:
        super().__init__(table, order)
        self._places = np.tril_indices(order + 1)
        self.count = len(self._places[0])
        self._registers = np.zeros((order + 1, order + 1), int)
        self._registers[self._places] = self._registers.T[self._places] = np.arange(self.count)

    def _series(self, table: CircularFilter) -> Floats:
        grid, cosines = _cosines(_RING_POINTS, self.order + 1)
        taps = cosines @ response.true_circle(table, grid, grid) @ cosines.T
        return np.asarray(taps[self._places])

    def c_body(self) -> str:
        """See :class:`Family`."""
        side, points = self.order + 1, _RING_POINTS
        return f"""\
    double tap[{self.count}] = {{0}};
    for (int y = 0; y < {points}; ++y) {{
        const double v = (y + 0.5) * {math.pi!r} / {points};
        double row[{side}] = {{0}};
        for (int x = 0; x < {points}; ++x) {{
            const double h = (x + 0.5) * {math.pi!r} / {points}, r = sqrt(v * v + h * h);
            const double gain = exp(-p * (r - omega) * (r - omega))
                              + exp(-p * (r + omega) * (r + omega));
            for (int j = 0; j < {side}; ++j) row[j] += gain * cos(j * h) / {points**2};
        }}
        for (int i = 0, n = 0; i < {side}; ++i)
            for (int j = 0; j <= i; ++j) tap[n++] += row[j] * cos(i * v);
    }}
    for (int n = 0; n < {self.count}; ++n) code[n] = (int64_t)floor(tap[n] * one + 0.5);
"""

    def quadrant(self, values: Floats) -> Floats:
        """See :class:`Family`."""
        return np.asarray(values[self._registers])

    def _terms(self, values: Values) -> list[Term]:
        """Each pass adds a pair of rows, and multiplies by that row of the kernel."""
        return [
            Term([Fraction(n == row) for n in range(len(taps))], [values[n] for n in taps])
            for row, taps in enumerate(self._registers.tolist())
        ]

    def network(self, values: Values, sample: Format, words: Sequence[Format]) -> Network:
        """See :class:`Family`."""
        return PassSum.of([term.unfolded() for term in self._terms(values)], sample, words)

    def rounding(self, unit: float, size: float) -> tuple[float, float]:
        """Every tap moves by half a unit at most."""
        total = (2 * self.order + 1) ** 2 * unit / 2
        return total, total


def family_of(table: CircularFilter, form: str, order: int) -> Family:
    """Return the family that builds ``form``."""
    kind = Recurrence if form == "chebyshev" else Octant if table.peak else Separable
    return kind(table, order)
