from fractions import Fraction

import pytest
from support.fir import ROUNDINGS

from gaussmith.model.division import QUOTIENT_BITS, Reciprocal, quotient, split_divisor
from gaussmith.model.formats import round_shift


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("divisor", [3, 6, 7, 10, 12, 273, 1000])
def test_a_quotient_rounds_as_the_true_fraction_does(divisor, rounding):
    odd, places = split_divisor(divisor)
    for total in range(-2 * divisor - 3, 2 * divisor + 4):
        rounded = round_shift(quotient(total, odd), places + QUOTIENT_BITS, rounding)
        assert rounded == ROUNDINGS[rounding](Fraction(total, divisor))


@pytest.mark.parametrize("largest", [1, 100, 4095, 2**40 + 12345, 2**59])
@pytest.mark.parametrize("divisor", [3, 5, 9, 125, 255, 257, 273, 2**32 - 1])
def test_one_product_gives_the_quotient_up_to_the_largest_sum(divisor, largest):
    factor, dropped, fraction = Reciprocal.of(divisor, largest)
    # The error grows with the sum, and matters most on a multiple of a half and beside one.
    top = largest - largest % divisor
    near = [x + n for x in (0, top, top - divisor // 2, largest) for n in range(-300, 300)]
    for total in (sign * x for x in near for sign in (1, -1) if abs(x) <= largest):
        halves, rest = divmod((total * factor + (1 << dropped - 1)) >> dropped, 1 << fraction - 1)
        assert 2 * halves + bool(rest) == quotient(total, divisor)
