# amaranth: UnusedElaboratable=no
import random

import numpy as np
import pytest
from support.receivers import assert_core_equals_model, noise, payloads
from support.shapes import random_shape, seeds, shaped

from gaussmith.rtl import core


@pytest.mark.parametrize("seed", seeds(5, 80))
def test_any_shape_in_any_fold_equals_the_model_after_a_reset(seed):
    dice = random.Random(seed)
    keys = {"hardware__clocks_per_sample": dice.choice([None, 1, 2, 3, 5, 9, 17, 40, 150])}
    built = shaped("window", **random_shape("window", seed), **keys)
    codes = np.concatenate([built.worst_case_input(), noise(built, 30)])
    before = payloads(built.input_port, noise(built, dice.randrange(1, 30)))
    assert_core_equals_model(built, codes, before_reset=before, stall=dice.choice([0, 0.5]))


@pytest.mark.parametrize("decimation", [1, 2, 6])
@pytest.mark.parametrize("clocks", [2, 6, 15])
def test_the_stated_rate_and_latency_hold(clocks, decimation):
    built = shaped("window", channels=3, decimation=decimation, hardware__clocks_per_sample=clocks)
    made, run = assert_core_equals_model(built, noise(built, built.taps + 12))
    assert set(np.diff(run.taken_at)) == {made.clocks_per_sample} <= set(range(clocks + 1))
    last = run.taken_at[decimation - 1 :: decimation]
    assert set(np.subtract(run.given_at, last[: len(run.given_at)])) == {made.latency}


def test_channels_share_the_multipliers_and_a_decimation_saves_them():
    def multipliers(clocks, **keys):
        return core(shaped("window", hardware__clocks_per_sample=clocks, **keys)).cost.multipliers

    assert multipliers(64 * 4, input="iq", channels=32) == multipliers(4)
    assert multipliers(1, decimation=8) == -(-(shaped("window").taps + 1) // 16)
