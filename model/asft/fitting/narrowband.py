"""The method ``narrowband``: the cheapest bank that meets a mask after quantization.

The bins come first, since they set the work per sample. Among banks with the fewest, each comb
gain and several K are quantized, and the one whose products need the fewest multipliers wins.
A list of centres takes K and the comb from one of them, and adds bins until all fit.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from gaussmith.model.asft import cost
from gaussmith.model.asft.fitting.demand import Demand, most_bins
from gaussmith.model.asft.fitting.mask import fit_mask
from gaussmith.model.asft.fitting.placement import Placement, placements, search
from gaussmith.model.asft.prototype import Prototype, pairs
from gaussmith.model.asft.response import Transfer
from gaussmith.model.asft.sizing import Outlet
from gaussmith.model.asft.spec import (
    MAX_COEFFICIENT_BITS,
    MAX_HALF_LENGTH,
    MIN_COEFFICIENT_BITS,
    BankFixed,
)
from gaussmith.model.asft.words import SummedBank
from gaussmith.model.errors import InputError
from gaussmith.model.mask import Mask
from gaussmith.model.narrowband.spec import NarrowbandSpec
from gaussmith.model.search import fewest
from gaussmith.model.targets import Target, tile_of

_COMBS = (3 / 4, 1 / 2, 1 / 4, 1 / 8)
"""Each is a shift or two, so the comb needs no multiplier. A high gain damps little and fits best;
a low one needs fewer pole bits and guard bits."""

_ROOM = 0.97
"""The share of the mask's allowance that a fit may use, before its weights are rounded."""

_FINALISTS = 3
_MANY_BINS = 24
"""Beyond this a fit is slow, and fewer alternatives are tried."""

_STRETCHES = (1, 1.06, 1.15)
"""What K may grow by for a list, whose centres cannot all lie evenly between two bins."""

_LEAKS = (1, 2, 4, 8, 32)
"""How many bands' sidelobes are taken to add up in one sum, in the order that they are tried.

With 1, no room is left for them, and each band's fit makes up for the others.
"""


@dataclass(frozen=True)
class _Choice:
    """A bank with exact poles, and the widths at which it meets the mask."""

    placements: tuple[Placement, ...]
    comb: float
    pole_bits: int
    weight_bits: int
    meets_mask: bool = True


def fit_narrowband(
    spec: NarrowbandSpec, unpinned: Demand, demand: Demand, outlet: Outlet
) -> tuple[Prototype, SummedBank, dict[str, int]]:
    """Return the float design, the integers, and the widths that meet the mask if any do.

    The bins are chosen for ``unpinned``, which has the oscillator that the spec would leave open.
    """
    fixed, target, most = spec.fixed, spec.hardware.target, most_bins(spec)
    _require_length(unpinned.alone().fits[0], most)
    samples = BankFixed(input_bits=fixed.input_bits, output_bits=fixed.output_bits)
    if unpinned.fits[1:]:
        choice, unpinned = _for_list(unpinned, most, samples, target)
    else:
        choice = _cheapest(unpinned, most, samples, target)
    demand = replace(demand, fits=unpinned.fits, is_joint=unpinned.is_joint)
    form = demand.form
    exact = form.unweighted(choice.placements, choice.comb, demand.paths)
    pole_bits = fixed.pole_bits or choice.pole_bits
    refitted, _ = demand.fitted(form.with_rounded_poles(exact, pole_bits), fine=True)
    weight_bits = fixed.weight_bits or _weight_bits(refitted, demand) or choice.weight_bits
    bank = form.quantized(refitted, fixed, (pole_bits, weight_bits), target, outlet)
    fitted, _ = demand.fitted(exact, fine=True)
    first, *further = choice.placements
    prototype = form.prototype(
        exact,
        half_length=first.half_length,
        first_bin=first.first_bin,
        weights=pairs(fitted.weights),
        direct=0.0,
        delay=first.half_length,
        further_bins=tuple(placement.first_bin for placement in further),
        inputs=demand.paths.inputs,
        outputs=demand.paths.outputs,
        bands=demand.paths.bands,
        bypass=demand.paths.bypass,
    )
    widths = {"pole_bits": choice.pole_bits, "weight_bits": choice.weight_bits}
    return prototype, bank, widths if choice.meets_mask else {}


def _require_length(mask: Mask, most: int) -> None:
    low, high = cost.occupied(mask)
    # A width below the precision of the centre leaves no transition at all.
    sharp = high <= low or mask.transition_width <= 0
    needed = math.inf if sharp else min(cost.equiripple_taps(mask), most / (high - low)) / 2
    if needed > MAX_HALF_LENGTH:
        raise InputError(
            f"this mask needs a half length K of about {needed:.3g}, and the limit is "
            f"{MAX_HALF_LENGTH}; widen stopband_width, or decimate the signal first"
        )


@lru_cache(maxsize=16)
def _cheapest(demand: Demand, most: int, fixed: BankFixed, target: Target | None) -> _Choice:
    (mask,) = demand.fits

    @cache
    def ranked(bins: int, comb: float) -> list[tuple[float, Placement]]:
        return _ranked(demand, bins, comb)

    def level(bins: int) -> float:
        return ranked(bins, _COMBS[0])[0][0]

    low, high = cost.occupied(mask)
    bins = min(max(round(cost.equiripple_taps(mask) * (high - low)), 1), most)
    while level(bins) > _ROOM and bins < most:
        # A bin gains the fit about this much, so the level says how many are missing.
        gain = 2 * mask.transition_width / (high - low)
        bins = min(most, bins + max(1, math.floor(math.log(level(bins)) / gain / 2)))
    while bins > 1 and level(bins) <= _ROOM and level(bins - 1) <= _ROOM:
        bins -= 1

    for count in range(bins, min(bins + 3, most) + 1):
        options: list[tuple[tuple[int, ...], _Choice]] = []
        for comb in _COMBS:
            finalists = [place for fit, place in ranked(count, comb) if fit <= _ROOM]
            if not finalists:
                break
            for placement in finalists[: _FINALISTS if count <= _MANY_BINS else 1]:
                options += _quantized(demand, (placement,), comb, fixed, target)
        if options:
            return min(options, key=lambda option: option[0])[1]

    # Nothing meets the mask, so show how near it comes, with widths that do not add to the miss.
    placement = ranked(min(bins + 3, most), _COMBS[0])[0][1]
    depth = math.ceil(-math.log2(min(mask.tightest_allowance, mask.stop_allowance)))
    pole_bits = (
        placement.half_length.bit_length() + math.ceil(-math.log2(mask.tightest_allowance)) + 4
    )
    pole_bits += demand.form.more_pole_bits(demand.form.unweighted([placement], 0.5, demand.paths))
    pole_bits = min(pole_bits, MAX_COEFFICIENT_BITS)
    return _Choice((placement,), _COMBS[0], pole_bits, depth + 8, meets_mask=False)


def _for_list(
    demand: Demand, most: int, fixed: BankFixed, target: Target | None
) -> tuple[_Choice, Demand]:
    """Return one K and one comb for all centres, and the masks that their bins are fitted to."""
    centers = len(demand.fits)
    is_summed = len(demand.masks) < centers
    for ways in sorted({min(ways, centers) for ways in _LEAKS}) if is_summed else [1]:
        strict = demand.shared(ways) if is_summed else demand
        one = _cheapest(strict.alone(), most, fixed, target)
        first, _, bins = one.placements[0]
        lengths = sorted({min(math.ceil(first * x), MAX_HALF_LENGTH) for x in _STRETCHES})
        for count in range(bins, min(math.ceil(bins * _STRETCHES[-1]) + 2, most) + 1):
            for half_length in [*lengths] if one.meets_mask else ():
                level, places = _spread(strict, half_length, count, one.comb)
                if level > _ROOM:
                    continue
                for _, choice in _quantized(strict, places, one.comb, fixed, target):
                    return choice, strict
                lengths.remove(half_length)
        if not one.meets_mask:
            break
    _, places = _spread(strict, first, min(bins + 2, most), one.comb)
    return _Choice(places, one.comb, one.pole_bits + 2, one.weight_bits + 2, False), strict


def _spread(
    demand: Demand, half_length: int, bins: int, comb: float
) -> tuple[float, tuple[Placement, ...]]:
    """Return the worst level, and the better placement of each centre."""
    paths, form, best = demand.paths._replace(bands=1), demand.form, []
    for mask in demand.fits:
        middle = sum(cost.occupied(mask)) / 2
        ways = placements(half_length, middle, bins, form.reach(paths))
        best.append(min((fit_mask(form.unweighted([x], comb, paths), mask)[1], x) for x in ways))
    return max(level for level, _ in best), tuple(place for _, place in best)


def _ranked(demand: Demand, bins: int, comb: float) -> list[tuple[float, Placement]]:
    """Search K for ``bins`` bins, which then span about the band between the stopbands."""
    (mask,), paths, form = demand.fits, demand.paths, demand.form
    (low, high), reach = cost.occupied(mask), form.reach(paths)
    at_edge = (low == 0 or high == 0.5) and not paths.one_sided
    nominal = (bins + (0 if at_edge else 0.5)) / (high - low) / 2
    filled = {"circle": (bins + 1) // 2, "real": bins - 1, "inside": bins + 1}[reach]
    longest = min(max(math.ceil(1.4 * nominal), filled + 2), MAX_HALF_LENGTH)
    shortest = min(max(math.floor(0.6 * nominal), filled, 1), longest - 1)
    best = math.inf

    def level(placement: Placement) -> float:
        nonlocal best
        _, found = fit_mask(form.unweighted([placement], comb, paths), mask, give_up=1.5 * best)
        best = min(best, found)
        return found

    center = 0.0 if low == 0 else 0.5 if high == 0.5 else (low + high) / 2
    if not at_edge or bins / longest / 2 < high - low:
        center = (low + high) / 2
    stretches, resolution = (14, 0.01) if bins <= _MANY_BINS else (8, 0.02)
    return search(
        level,
        center,
        bins,
        (shortest, longest),
        stretches=stretches,
        resolution=resolution,
        reach=reach,
    )


def _quantized(
    demand: Demand,
    places: tuple[Placement, ...],
    comb: float,
    fixed: BankFixed,
    target: Target | None,
) -> Iterator[tuple[tuple[int, ...], _Choice]]:
    """Yield the bank at the fewest pole bits that meet the mask, if any do, with its cost."""
    form, mask, placement = demand.form, demand.fits[0], places[0]
    exact = form.unweighted(places, comb, demand.paths)

    def promising(bits: int) -> bool:
        return demand.fitted(form.with_rounded_poles(exact, bits), give_up=1.0)[1] <= _ROOM

    # Fewer bits than this cannot even tell the bins apart.
    low = max(placement.half_length.bit_length(), MIN_COEFFICIENT_BITS)
    high = low + 10 - round(math.log2(mask.tightest_allowance)) + form.more_pole_bits(exact)
    high = min(high, MAX_COEFFICIENT_BITS)
    first = fewest(promising, low, high) or high
    for pole_bits in range(first, min(first + 2, high) + 1):
        refitted, _ = demand.fitted(form.with_rounded_poles(exact, pole_bits), fine=True)
        if weight_bits := _weight_bits(refitted, demand):
            bank = form.quantized(refitted, fixed, (pole_bits, weight_bits), target)
            unproven = bank.resonators.may_overflow or sum(bank.error_terms) >= 0.5
            rank = (unproven, *form.rank(bank, tile_of(target)), placement.half_length)
            yield rank, _Choice(places, comb, pole_bits, weight_bits)
            return


def _weight_bits(bank: Transfer, demand: Demand) -> int | None:
    """Return the fewest bits at which the rounded weights meet the mask."""

    def meets(bits: int) -> bool:
        return demand.is_met_by(demand.form.with_rounded_weights(bank, bits))

    mask = demand.fits[0]
    depth = math.ceil(-math.log2(min(mask.tightest_allowance, mask.stop_allowance)))
    high = depth + 12
    if not meets(high):
        return None
    return fewest(meets, max(depth - 4, MIN_COEFFICIENT_BITS), high - 1) or high
