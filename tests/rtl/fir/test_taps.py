# amaranth: UnusedElaboratable=no
import random

import numpy as np
import pytest
from scipy import signal
from support.fir import ROUNDINGS, own_taps, shaped_taps
from support.receivers import assert_core_equals_model, noise, payloads
from support.shapes import seeds

from gaussmith.rtl import core

HALF_BAND = np.rint(32768 * signal.firwin(127, 0.5)).astype(int)


def check(built, stall=0):
    codes = np.concatenate([built.worst_case_input(), ~built.worst_case_input(), noise(built, 20)])
    before = payloads(built.input_port, noise(built, built.taps + 3))
    return assert_core_equals_model(built, codes, before_reset=before, stall=stall)


@pytest.mark.deferred(every=2)
@pytest.mark.parametrize("seed", seeds(24, 1500))
def test_any_kernel_in_any_fold_equals_the_model_after_a_reset(seed):
    dice, rng = random.Random(seed), np.random.default_rng(seed)
    shape = dice.choice([1, 2, 3, 8, 13, 22, 41]), seed % 3 - 1, dice.choice([0, 0.5, 0.8])
    taps = [0] * dice.choice([0, 0, 3]) + shaped_taps(rng, *shape) + [0] * dice.choice([0, 0, 2])
    stream = {"channels": dice.choice([1, 1, 3]), "decimation": dice.choice([1, 1, 2, 5])}
    built = own_taps(
        taps,
        dice.choice([1024, 1024, 999, 1200]),
        clocks=dice.choice([None, 1, 2, 3, 4, 6, 9, 30]),
        stream=stream | dice.choice([{}, {}, {}, {"input": "iq", "output": "envelope"}]),
        input_bits=10,
        output_bits=dice.choice([6, 10, 22]),
        rounding=dice.choice([*ROUNDINGS]),
    ).design()
    stall = dice.choice([0, 0.5])
    made, run = check(built, stall)
    assert made.clocks_per_sample <= (built.spec.hardware.clocks_per_sample or 10**6)
    last = run.taken_at[stream["decimation"] - 1 :: stream["decimation"]]
    assert stall or set(np.subtract(run.given_at, last[: len(run.given_at)])) == {made.latency}


@pytest.mark.parametrize("clocks", [1, 2])
def test_a_long_gap_between_taps_is_in_ram(clocks):
    built = own_taps([5, 3, *[0] * 65, -7, *[0] * 100, 11], 32, clocks=clocks).design()
    made, _ = check(built, 0.3)
    assert made.cost.multipliers <= 2


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("clocks", [1, 4, 16])
def test_a_symmetry_halves_the_multipliers(sign, clocks):
    taps = 0x155 + 0x800 * np.array(shaped_taps(np.random.default_rng(1), 64, 0, size=15))
    mirrored = np.concatenate([taps[:32], sign * taps[31::-1]])
    counts = [core(own_taps(x, 1 << 18, clocks=clocks).design()).cost.dsp for x in (taps, mirrored)]
    assert counts == [64 // clocks, 32 // clocks]


@pytest.mark.parametrize("decimation", [1, 2])
@pytest.mark.parametrize("clocks", [1, 3, 6, 11, 33])
def test_a_half_band_filter_spends_nothing_on_its_zeros(clocks, decimation):
    built = own_taps(HALF_BAND, 32768, clocks=clocks, stream={"decimation": decimation}).design()
    assert core(built).cost.multipliers <= -(-33 // (clocks * decimation))


@pytest.mark.parametrize("clocks", [1, 2, 5])
def test_a_mean_takes_multipliers_only_to_divide(clocks):
    made, _ = check(own_taps([1] * 20, 20, clocks=clocks).design())
    assert made.cost.multipliers == 1
