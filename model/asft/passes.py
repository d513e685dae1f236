"""What comes before and after the recursion in doubles: the comb, and the last rounding.

No sample of either waits on another, so here the lanes hold successive samples.
"""

import numpy as np

from gaussmith.model.asft.kernels import LANES, Array, Finish, load
from gaussmith.model.compiled import inlined, kernel, limited, rounded
from gaussmith.model.lanes import as_doubles, as_integers, differ, store

_TILE = 256
"""Instants taken together from all signals, so that each cache line is fetched once."""


@kernel
def comb(
    new: Array, old: Array, first: int, gain: float, echo: float, is_exact: bool, drive: Array
) -> None:
    """Fill ``drive`` by signal, part and time, from the signals from the ``first`` on.

    ``old`` goes on in ``new``. Vectors may fuse a product with its sum, so unless that ``is_exact``
    they are not used: a result would depend on where the blocks were split.
    """
    (count, signals, parts), held = new.shape, len(old)
    for source, start, end in ((old, 0, held), (new, held, count)):
        whole = end - (end - start) % LANES if is_exact and signals * parts == 1 else start
        for n in range(start, whole, LANES):
            coming, going = as_doubles(load(new, n)), as_doubles(load(source, n - start))
            store(drive, n, coming * gain - going * echo)
        # Unsigned, so that numba adds no test for a negative index.
        for tile in range(whole, end, _TILE // 4):
            for row in range(len(drive) * parts):
                own, part = np.uintp(row // parts), np.uintp(row % parts)
                signal, lag = np.uintp(first) + own, np.uintp(start)
                for at in range(np.uintp(tile), np.uintp(min(end, tile + _TILE // 4))):
                    past = source[at - lag, signal, part]
                    drive[own, part, at] = new[at, signal, part] * gain - past * echo


@inlined
def _round(
    sums: Array, at: int, count: int, more: Array, sink: Array, to: int, plan: Finish
) -> bool:
    """Round the sums from ``at`` on, with ``more`` added. Tell whether any may be out of range."""
    seen = load(more, 0) & 0
    for n in range(0, count, LANES):
        total = (as_integers(load(sums, at + n)) << plan.weighted_shift) + load(more, n)
        code = rounded(total, plan.output)
        store(sink, to + n, code)
        seen = seen | (code - plan.result.low)
    return bool(differ(seen, seen & (plan.result.high - plan.result.low)))


@kernel
def finish(
    sums: Array, cut: int, past: Array, results: Array, flags: Array, first: int, plan: Finish
) -> None:
    """Round the sums into the results of the runs from the ``first`` on, as the integers do.

    Args:
        sums: By set of weights, run and time, and up to a vector beyond.
        cut: Unless it is 0, a part has one set for this many low bits and one for the rest.
        past: For a direct term, its samples by result, signal and part.
        results: By time, run and part.
        flags: Set for each result that had an overflow.
        first: See above.
        plan: The scalars.
    """
    (ticks, runs, parts), (_, own, length) = results.shape, sums.shape
    more, codes = np.zeros(_TILE, np.int64), np.empty(_TILE, np.int64)
    for start in range(0, ticks, _TILE):
        count = min(_TILE, ticks - start)
        for word in range(own * parts):
            run, part = divmod(word, parts)
            at = ((2 * part if cut else part) * own + run) * length + start
            signal, place = np.uintp(first + run), np.uintp(part)
            for n in range(0, count if cut else 0, LANES):
                high = as_integers(load(sums, at + own * length + n))
                store(more, n, high << cut << plan.weighted_shift)
            for n in range(count if plan.direct else 0):
                direct = past[np.uintp(start + n), signal, place] * plan.direct << plan.direct_shift
                more[n] = more[n] + direct if cut else direct
            is_in_place = runs * parts == 1 and count == _TILE
            if is_in_place and not _round(sums, at, count, more, results, start, plan):
                continue
            if _round(sums, at, count, more, codes, 0, plan):
                for n in range(count):
                    if not plan.result.low <= codes[n] <= plan.result.high:
                        codes[n], flags[start + n] = limited(codes[n], plan.result), True
            for n in range(count):
                results[np.uintp(start + n), signal, place] = codes[n]
