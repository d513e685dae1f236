"""Whatever a verdict claims, of any structure, is taken at its word and attacked."""

from dataclasses import replace

import pytest
from hypothesis import Phase, assume, given, settings
from support.attacks import hold_to_its_word
from support.banks import component, gmbpf, wide_mask
from support.fir import window
from support.specs import STREAMED, specs, streamed_specs
from support.video import circular

from gaussmith.model import InputError, design
from gaussmith.model.assessment import Guarantee
from gaussmith.model.methods import METHODS


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize("count", [8, pytest.param(150, marks=pytest.mark.long)])
@pytest.mark.parametrize("method", [*METHODS, *(f"{kind} streams" for kind in STREAMED)])
def test_a_random_spec_keeps_its_word(method, count):
    kind, *streams = method.split()

    @settings(max_examples=count // (1 + 3 * len(streams)), phases=[Phase.generate])
    @given(streamed_specs(kind) if streams else specs(kind))
    def attack(tables):
        try:
            built = design(tables)
        except InputError:
            assume(False)
        assert built.assessment.guarantees
        hold_to_its_word(built)

    attack()


def claiming(built, name):
    return replace(built.assessment, guarantees=(Guarantee(name, True, ""),))


WITHIN = "output within 1 LSB of the quantized engine"


@pytest.mark.parametrize(
    ("built", "name", "message"),
    [
        (wide_mask, WITHIN, r"the output is \d{5} LSB off"),
        (lambda: wide_mask(fixed__overflow="wrap"), f"{WITHIN}, unless it saturates", "LSB off"),
        (lambda: gmbpf(8, fixed__guard_bits=0), f"{WITHIN}, unless it saturates", "LSB off"),
        (lambda: circular(sigma=2, border="constant"), "a flat image passes unchanged", "changed"),
        (lambda: circular(sigma=2, output_bits=12), "a flat image passes unchanged", "changed"),
        (lambda: component(fixed__state_bits=24), "no state overflows", "a state overflows"),
        (lambda: component(decay=0), "every pole inside the unit circle", "not inside"),
        (wide_mask, "the phase is linear", "no attack is written for: the phase is linear"),
    ],
)
def test_a_false_or_unknown_claim_is_caught(built, name, message):
    with pytest.raises(AssertionError, match=message):
        hold_to_its_word(built(), claiming(built(), name))


@pytest.mark.parametrize(
    ("field", "factor", "message"),
    [
        ("error_bound_lsb", 0.9, "the error bound is broken"),
        ("safe_input", 1.001, "a safe input overflows"),
        ("peak_gain", 0.999, "the peak gain is passed"),
        ("coefficient_error_lsb", 0.999, "the coefficient error is passed"),
    ],
)
def test_a_bound_that_is_a_little_too_good_is_caught(field, factor, message):
    built = window().design()
    better = {field: factor * getattr(built.assessment, field)}
    with pytest.raises(AssertionError, match=message):
        hold_to_its_word(built, replace(built.assessment, **better))


def test_a_settling_time_that_is_one_sample_short_is_caught():
    built = window().design()
    with pytest.raises(AssertionError, match="it rings on"):
        hold_to_its_word(built, replace(built.assessment, settling_samples=built.taps - 1))


def test_states_too_wide_for_doubles_are_held_to_exact_arithmetic():
    built = component(0, 1e-5, 3000, fixed__input_bits=32)
    assert "in exact arithmetic" in built.assessment.guarantees[-1].name
    hold_to_its_word(built)
