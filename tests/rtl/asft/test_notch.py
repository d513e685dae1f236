# amaranth: UnusedElaboratable=no
import numpy as np
import pytest
from support.receivers import assert_core_equals_model, noise, payloads
from support.shapes import NOTCHES, notch, shaped

from gaussmith.rtl import core

QUICK = {"plain": 1, "list": None, "iq": 5, "iq to real": 3, "goertzel": 60, "goertzel iq": None}
FOLDS = [
    pytest.param(shape, clocks, marks=[pytest.mark.long] * (QUICK[shape] != clocks))
    for shape in NOTCHES
    for clocks in (None, 1, 2, 3, 5, 9, 17, 60, 300)
]


def check(built):
    codes = np.concatenate([built.worst_case_input(), noise(built, 30)])
    before = payloads(built.input_port, noise(built, built.taps))
    assert_core_equals_model(built, codes, before_reset=before, stall=0.3)


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize(("shape", "clocks"), FOLDS)
def test_a_notch_equals_the_model_after_a_reset(shape, clocks):
    check(notch(shape, hardware__clocks_per_sample=clocks))


@pytest.mark.parametrize("output", ["real", "envelope"])
def test_a_mixture_equals_the_model(output):
    check(shaped("gmbpf", filter__center=(0.15, 0.36), output=output))


def test_a_notch_has_one_delay_line_and_its_tap_takes_no_multiplier():
    built = notch("plain")
    cost, line = core(built).cost, 2 * built.half_length * 16
    assert line <= cost.ram_bits < line + 120 * built.bins
    assert cost.multipliers == 5
