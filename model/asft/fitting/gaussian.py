"""The methods ``gmbpf`` and ``smooth``: fit a Gaussian, then find the coefficient widths."""

from collections.abc import Callable
from functools import lru_cache

from gaussmith.model.asft.assess import rounding_allowance
from gaussmith.model.asft.bounds import coefficient_error
from gaussmith.model.asft.fitting.least_squares import fit_bank
from gaussmith.model.asft.fitting.target import Ideal
from gaussmith.model.asft.prototype import Prototype
from gaussmith.model.asft.quantize import (
    RoundedWeights,
    with_rounded_comb,
    with_rounded_poles,
)
from gaussmith.model.asft.response import Transfer
from gaussmith.model.asft.spec import MAX_COEFFICIENT_BITS, MIN_COEFFICIENT_BITS
from gaussmith.model.search import fewest


@lru_cache(maxsize=16)
def fit_gaussian(
    ideal: Ideal,
    bins: int,
    shift: int,
    half_length: int | None,
    soft_edges: bool,
    output_bits: int,
) -> tuple[Prototype, dict[str, int]]:
    """Return the float design, and the fewest coefficient bits that keep it near."""
    prototype = fit_bank(ideal, bins, shift, half_length=half_length, soft_edges=soft_edges)
    exact = [band.impulse() for band in prototype.transfer.bands]
    allowance = rounding_allowance(ideal, prototype, output_bits)
    damped = shift > 0

    def least(rounded: Callable[[int], Transfer], share: float, low: int, high: int) -> int:
        def suffices(bits: int) -> bool:
            pairs = zip(rounded(bits).bands, exact, strict=True)
            return all(coefficient_error(*x, with_tail=damped) <= share * allowance for x in pairs)

        return fewest(suffices, low, high) or high

    # Each step adds to the error of those before it. The poles cost most, so they get most room.
    low, high = MIN_COEFFICIENT_BITS, MAX_COEFFICIENT_BITS
    first = prototype.transfer

    def with_word(bits: int) -> Transfer:
        # The comb gain can have no more fraction bits than the poles.
        return with_rounded_comb(with_rounded_poles(first, bits, damped=damped), bits - 1)

    pole_bits = least(with_word, 0.7, low, high)
    second = with_rounded_poles(first, pole_bits, damped=damped)
    comb_bits = least(lambda bits: with_rounded_comb(second, bits), 0.85, 1, pole_bits - 1)
    third = with_rounded_comb(second, comb_bits)
    weight_bits = least(lambda bits: RoundedWeights.of(third, bits).applied_to(third), 1, low, high)
    return prototype, {"pole_bits": pole_bits, "comb_bits": comb_bits, "weight_bits": weight_bits}
