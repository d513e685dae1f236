"""The Pareto front, and the cheapest point that meets the spec."""

import math
from collections.abc import Sequence

import numpy as np

from gaussmith.flow.sweeps.results import Result


def ranked(results: Sequence[Result]) -> list[Result]:
    """Return ``results`` with ``pareto`` and ``cheapest`` set.

    Stable points with a core take part. Estimates are never set against synthesized counts.
    """
    rivals = [i for i, x in enumerate(results) if x.status in ("ok", "missed") and x.cost_source]
    rivals = [i for i in rivals if results[i].lut is not None] or rivals
    scores = {index: _scores(results[index]) for index in rivals}
    table = np.array(list(scores.values()))
    front = {
        index
        for index, own in zip(rivals, table, strict=True)
        if not ((table <= own).all(axis=1) & (table < own).any(axis=1)).any()
    }
    sound = [index for index in rivals if results[index].status == "ok"]
    sound = [index for index in sound if not results[index].reason] or sound
    cheapest = min(sound, key=scores.__getitem__, default=None)
    return [
        result.model_copy(update={"pareto": index in front, "cheapest": index == cheapest})
        for index, result in enumerate(results)
    ]


def next_cheaper(results: Sequence[Result], cheapest: int) -> int | None:
    """Return the dearest point that costs less than the ``cheapest`` one that meets the spec."""
    source, least = results[cheapest].cost_source, _scores(results[cheapest])[:4]
    costs = {n: _scores(x)[:4] for n, x in enumerate(results) if x.cost_source == source}
    return max(
        (n for n, cost in costs.items() if cost < least), key=costs.__getitem__, default=None
    )


def with_less_ram(results: Sequence[Result], cheapest: int) -> int | None:
    """Return a point as good as the ``cheapest`` that loses only on logic, and has half its RAM."""
    best = results[cheapest]
    dsp, _, ram, *_ = _scores(best)
    rams = {
        index: _scores(x)[2]
        for index, x in enumerate(results)
        if (x.status, x.reason, x.cost_source) == ("ok", best.reason, best.cost_source)
        and _scores(x)[0] == dsp
    }
    least = min(rams, key=rams.__getitem__)
    return least if 0 < ram >= 2 * rams[least] else None


def nearest_miss(results: Sequence[Result]) -> int:
    """Return the point that comes nearest to the spec."""

    def distance(index: int) -> tuple[bool, bool, float]:
        status, margin = results[index].status, results[index].worst_margin
        return status == "invalid", status == "unstable", -(margin or 0)

    return min(range(len(results)), key=distance)


def _scores(result: Result) -> tuple[float, ...]:
    """Return what a point is judged by, weightiest first; less is better."""
    synthesized = result.lut is not None
    costs = (
        result.dsp,
        result.lut if synthesized else result.word_bits,
        result.bram if synthesized else result.ram_bits,
        result.clocks_per_sample,
    )
    return (
        *(cost or 0 for cost in costs),
        result.status != "ok",
        # Margin beyond the spec earns nothing, and a tenth of a decibel is the stimulus's luck.
        math.inf if result.worst_margin is None else max(0, -result.worst_margin),
        math.inf if result.sqnr_db is None else -round(result.sqnr_db, 1),
    )
