"""Choosing a chain's rates and orders, and fitting its taps through the CIC stages' droop."""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from gaussmith.model.chain.prototype import Cic, Layout, Prototype
from gaussmith.model.chain.response import Judge, Lines
from gaussmith.model.chain.spec import (
    MAX_CIC_RATE,
    MAX_ORDER,
    MAX_SPAN,
    MAX_STAGES,
    MAX_SUM_BITS,
    MAX_TAPS,
    Demand,
)
from gaussmith.model.engine import Floats
from gaussmith.model.errors import InputError
from gaussmith.model.minimax import minimax
from gaussmith.model.streams import MAX_DECIMATION

_ROOM = 0.95
"""The share of the mask's allowance that a fit may use, before its taps are rounded."""

_CIC_ROOM = 0.85
_FINALISTS = 2
_TRIES = 6
_LONG_FIT = 200

_PRODUCT, _STAGE = 150, 60
"""In LUTs: what one more product for each input sample is worth, and the control of a stage."""


@lru_cache(maxsize=16)
def fit_chain(demand: Demand) -> Prototype:
    """Return the cheapest of the layouts whose fitted taps meet the mask."""
    _require_length(demand, 2 * MAX_SPAN)
    options = [(x, _estimate(x, demand)) for rate in _rates(demand) for x in _layouts(rate, demand)]
    within = [(x, n) for x, n in options if n <= MAX_TAPS and x.span(n) <= MAX_SPAN]
    found: list[Prototype] = []
    for layout, length in sorted(within, key=lambda x: cost(x[0], x[1], demand))[:_TRIES]:
        if taps := _shortest(layout, demand, length):
            found.append(Prototype(layout=layout, taps=taps))
        if len(found) >= (_FINALISTS if length < _LONG_FIT else 1):
            break
    if found:
        return min(found, key=lambda x: cost(x.layout, len(x.taps), demand))
    _require_length(demand, MAX_SPAN / 2)
    raise InputError(
        f"no chain with a FIR filter of at most {MAX_TAPS} taps meets this mask; widen "
        "stopband_width against passband_width, or relax ripple_db or attenuation_db"
    )


def _require_length(demand: Demand, most: float) -> None:
    span = 0.8 * demand.mask.kaiser_taps if demand.stopped > demand.passed else math.inf
    if span > most:
        raise InputError(
            f"this mask needs an impulse response of about {span:.2g} samples, and a chain's limit "
            f"is {MAX_SPAN}; widen stopband_width, or decimate the signal first"
        )


def cost(layout: Layout, length: int, demand: Demand) -> float:
    """Return about the LUTs of one part's adders, with the FIR filter's work at their price."""
    total = length * (1 + 2 * _PRODUCT / (layout.rate * layout.fir_decimation))
    for stages, falls in (layout.falling, 1), (layout.rising, 0):
        for order, rate, spacing in stages:
            growth = math.log2(rate) * order * (order - 1 + 2 * falls) / 2
            integrators = (order * demand.word_bits + growth) * (1 + 1 / spacing)
            total += integrators + order * (demand.word_bits + order) + _STAGE
    return total


def _rates(demand: Demand) -> list[int]:
    """Return the values of R to try. The stopband must begin below the FIR filter's Nyquist."""
    most, decimation = min(math.floor(0.5 / demand.stopped), MAX_DECIMATION), demand.decimation
    smooth = {1, 2, 3, *(base << n for base in (4, 5, 6, 7) for n in range(most.bit_length()))}
    fitting = {*_divisors(decimation), *(decimation * factor for factor in smooth)}
    return sorted(rate for rate in fitting | smooth if most // 12 <= rate <= most)


def _divisors(number: int) -> list[int]:
    small = [n for n in range(1, math.isqrt(number) + 1) if number % n == 0]
    return sorted({*small, *(number // n for n in small)})


def _split(rate: int, count: int) -> list[int]:
    """Return up to ``count`` factors of ``rate`` above 1, as alike as they can be."""
    if count == 1 or rate == 1:
        return [rate] * (rate > 1)
    first = min(_divisors(rate)[1:], key=lambda n: abs(math.log(n) - math.log(rate) / count))
    return [first, *_split(rate // first, count - 1)]


def _layouts(rate: int, demand: Demand) -> Iterator[Layout]:
    """Yield the lowest orders that will do, for each number of stages that the words allow."""
    rise = rate // math.gcd(rate, demand.decimation)
    counts = range(1, MAX_STAGES + 1)
    splits = {((*_split(rate, a),), (*_split(rise, b),)) for a in counts for b in counts[:a]}
    least = MAX_STAGES
    for down, up in sorted(splits, key=lambda pair: (len(pair[0]), len(pair[1]), pair)):
        is_open = len(down) <= least + 1 and max((*down, *up, 0)) <= MAX_CIC_RATE
        if is_open and (layout := _lowest_orders(down, up[::-1], demand)):
            least = min(least, len(down))
            yield layout


def _lowest_orders(down: tuple[int, ...], up: tuple[int, ...], demand: Demand) -> Layout | None:
    rates, orders = down + up, [1] * len(down + up)
    grid = np.linspace(0, 0.5 / math.prod(down), 48)
    while all(
        order <= MAX_ORDER
        and demand.word_bits + (order - (n >= len(down))) * math.log2(rate) < MAX_SUM_BITS - 1
        for n, (order, rate) in enumerate(zip(orders, rates, strict=True))
    ):
        cics = [Cic(order=order, rate=rate) for order, rate in zip(orders, rates, strict=True)]
        layout = Layout(
            decimators=(*cics[: len(down)],),
            interpolators=(*cics[len(down) :],),
            decimation=demand.decimation,
            waits=demand.moves_up or bool(up),
        )
        lines = Lines(layout, demand, grid)
        fir = _sketch(lines, demand, 0)
        strays = [float(np.max(fir * gain)) for gain in (*lines.aliases, *lines.images)]
        leak = lines.leak(fir)
        is_clean = max(strays, default=0) + leak <= _CIC_ROOM * demand.mask.stop_allowance
        if is_clean and leak <= _CIC_ROOM * _most_leak(demand):
            return layout
        # Only the decimators hold a neighbour down.
        strays = strays[: len(down)] if is_clean else strays
        if not strays:
            break
        orders[int(np.argmax(strays))] += 1
    return None


def _most_leak(demand: Demand) -> float:
    """Return what the neighbours may add: half of the tighter allowance."""
    return min(demand.mask.stop_allowance, demand.mask.tightest_allowance) / 2


def _sketch(lines: Lines, demand: Demand, floor: float) -> Floats:
    """Return about the gain that the fitted taps will have, with a stopband at ``floor``."""
    across = np.clip((lines.offsets - demand.passed) / (demand.stopped - demand.passed), 0, 1)
    return np.asarray(np.maximum(np.cos(np.pi / 2 * across) ** 2, floor) / lines.main)


def _estimate(layout: Layout, demand: Demand) -> int:
    """Return Kaiser's estimate of an equiripple filter's length."""
    depth = -10 * math.log10(demand.mask.pass_allowance * demand.mask.stop_allowance)
    width = (demand.stopped - demand.passed) * layout.rate
    return math.ceil(max(depth - 13, 5) / (14.6 * width)) + 2


def _shortest(layout: Layout, demand: Demand, length: int) -> tuple[float, ...]:
    """Return the fewest taps, near ``length``, that meet the mask; none if the layout cannot."""
    fitted = cache(lambda count: _fit(layout, demand, count))
    step, most = 1 + length // 100, min(3 * length + 8, MAX_TAPS)
    while (level := fitted(length)[1]) > _ROOM:
        # Each tap gains about this much, so the level says how many are missing.
        gain = 1.7 * (demand.stopped - demand.passed) * layout.rate
        before, length = length, min(most, length + max(step, int(math.log(level) / gain / 2)))
        if length == before:
            return ()
    while length - step >= 2 and fitted(length - step)[1] <= _ROOM:
        length -= step
    for count in range(length, min(length + 4 * step, most) + 1, step):
        taps, wobble = fitted(count)[0], (1 + demand.moves_up) * demand.wobble
        passed = all(check.passed for check in Judge(layout, demand, count)(taps, wobble))
        if passed and layout.span(count) <= MAX_SPAN:
            return tuple(taps.tolist())
    return ()


def _fit(layout: Layout, demand: Demand, length: int) -> tuple[Floats, float]:
    """Return the taps with the least level: their largest error as a share of its allowance."""
    mask, density = demand.mask, length * layout.rate * (24 if length < _LONG_FIT else 10)
    edges = 0, demand.passed, demand.stopped, 0.5 / layout.rate
    steps = (np.linspace(0, 1, math.ceil((b - a) * density) + 4) for a, b in pairwise(edges))
    # Ripples crowd toward the edges of a band.
    grids = (
        a + (b - a) * (x + np.sin(np.pi * x / 2) ** 2) / 2
        for (a, b), x in zip(pairwise(edges), steps, strict=True)
    )
    lines = Lines(layout, demand, np.concatenate([*grids]))

    # The neighbours get as much of the stopband's allowance as they are likely to need.
    sketch = _sketch(lines, demand, mask.stop_allowance)
    leak = lines.leak(sketch)
    spared = min(1.2 * leak, _most_leak(demand))
    unwanted = np.max([lines.stopband, *lines.images], axis=0) / (mask.stop_allowance - spared)
    if leak:
        nearest = lines.beyond[min(lines.beyond)]
        unwanted = np.maximum(unwanted, nearest * leak / np.max(sketch * nearest) / spared)
    ripple = mask.pass_allowance - (1 + demand.moves_up) * demand.wobble - spared

    places = np.arange((length + 1) // 2) - (length - 1) / 2
    basis = np.cos(2 * np.pi * np.outer(lines.offsets * layout.rate, places)) * (1 + (places != 0))
    wanted = ~lines.stopped
    held = unwanted * np.where(wanted, 1 / lines.main, np.inf) > 0.2
    matrix = np.vstack(
        [(basis * lines.main[:, None])[wanted] / ripple, (basis * unwanted[:, None])[held]]
    )
    target, slack = (
        np.append(x[wanted] / ripple, np.zeros(held.sum())) for x in (lines.passed, ~lines.passed)
    )
    half, level = minimax(
        matrix.astype(complex), target.astype(complex), slack, gap=0.01, give_up=1.5
    )
    return np.concatenate([half, half[::-1][length % 2 :]]), level
