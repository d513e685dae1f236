"""The safe input, from both sides: nothing within it overflows, and little more does."""

from fractions import Fraction

import numpy as np
import pytest
from support.attacks import Target
from support.banks import ROUNDINGS, component, gmbpf, mask_a
from support.fir import window
from support.video import circular

from gaussmith.model.assessment import rounded_up, safe_input_claim
from gaussmith.model.fir import from_kernel


def safe_codes(design):
    return round(design.assessment.safe_input * (design.input_format.max + 1))


def overflows(design, amplitude):
    """Whether the signs of a response, either way up, overflow the bit-true model."""
    target = Target(design, length=30 * design.taps + 5000)
    return any(map(target.overflows, target.matched(target.responses("quantized"), amplitude)))


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize("overflow", ["saturate", "wrap"])
@pytest.mark.parametrize("bits", [(4, 4), (6, 12), (12, 5), (16, 16), (32, 32)])
@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_one_code_more_overflows_an_fir(rounding, bits, overflow):
    words = {"input_bits": bits[0], "output_bits": bits[1]}
    design = window(rounding=rounding, overflow=overflow, **words).design()
    assert not overflows(design, safe_codes(design))
    assert overflows(design, safe_codes(design) + 1)


@pytest.mark.parametrize(("sign", "codes"), [(1, 128), (-1, 127)])
def test_the_lowest_code_passes_a_mean_but_not_its_negative(sign, codes):
    spec = window(input_bits=8, coefficient_bits=8)
    design = from_kernel(spec, sign * np.array([0.25, 0.5, 0.25]))
    assert safe_codes(design) == codes
    assert overflows(design, 128) == (sign < 0)


@pytest.mark.deferred(every=5)
@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("bank", [mask_a, gmbpf])
def test_a_thousandth_more_overflows_a_bank(bank, rounding):
    design = bank(fixed__rounding=rounding)
    assert not overflows(design, safe_codes(design))
    assert overflows(design, round(1.001 * safe_codes(design)))


def test_a_component_takes_full_scale_unless_its_cut_can_round_up_past_the_top():
    assert component().assessment.safe_input == 1
    cut = component(0, 0.001, 16, fixed__output_bits=4)
    assert 0.9 < cut.assessment.safe_input < 1
    assert not overflows(cut, safe_codes(cut))
    assert overflows(cut, round(1.001 * safe_codes(cut)))


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_a_blur_that_only_adds_takes_white(rounding):
    design = circular(sigma=2, form="separable", rounding=rounding)
    assert design.assessment.safe_input == 1
    assert not overflows(design, 255)


@pytest.mark.parametrize(
    "keys", [{"sigma": 2, "output_bits": 4}, {"selectivity": 4, "peak": 0.25}], ids=["cut", "ring"]
)
def test_a_few_levels_more_overflow_an_image_filter(keys):
    design = circular(**keys)
    assert not overflows(design, safe_codes(design))
    assert overflows(design, safe_codes(design) + 5)


def test_negative_taps_take_a_dim_image_below_black():
    design = circular(sigma=1, form="adjustable", guard_bits=12)
    kernel = design.impulse_response()
    half_an_lsb = int(0.5 / -kernel[kernel < 0].sum())
    assert safe_codes(design) == half_an_lsb < 128
    assert not overflows(design, half_an_lsb)
    assert overflows(design, half_an_lsb + 1)


def test_truncation_leaves_no_safe_image_beside_negative_taps():
    design = circular(sigma=1, form="adjustable", rounding="truncate")
    assert design.assessment.safe_input == 0
    assert not overflows(design, 0)
    assert overflows(design, 1)


def test_without_an_error_bound_there_is_no_safe_input():
    floats = window(attenuation=300).design()
    for design in (gmbpf(filter__shift=0), component(fixed__state_bits=24), floats):
        assert design.assessment.safe_input is None


def test_a_printed_limit_is_rounded_to_the_side_where_it_holds():
    assert [rounded_up(x, 3) for x in (0.9301, 0.5, 0.1, 12341)] == [0.931, 0.5, 0.1, 12400]
    share = float(1 - Fraction(1, 2**16))
    assert safe_input_claim(share, "wrap").startswith("up to 0.9999 of full scale")


@pytest.mark.parametrize("keys", [{"rounding": "truncate"}, {"rounding": "half_even"}])
def test_an_overflow_is_foretold_only_where_it_happens(keys):
    design = circular(sigma=2, form="separable", output_bits=4, guard_bits=6, **keys)
    foretold = any("it can saturate" in note for note in design.assessment.notes)
    assert foretold == overflows(design, 255) == (keys["rounding"] == "half_even")
