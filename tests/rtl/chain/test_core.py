# amaranth: UnusedElaboratable=no
import random

import numpy as np
import pytest
from support.receivers import (
    assert_core_equals_model,
    harsh,
    mask_a,
    noise,
    payloads,
    random_keys,
    small,
)

from gaussmith.rtl import core

SEEDS = [*range(8), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(8, 120))]


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize("seed", SEEDS)
def test_any_shape_in_any_fold_equals_the_model_after_a_reset(seed):
    dice = random.Random(seed)
    keys = {"hardware__clocks_per_sample": dice.choice([None, 1, 2, 3, 5, 9, 17, 60])}
    keys["hardware__target"] = dice.choice([None, "ice40", "xc7"])
    built = small(**random_keys(seed), **keys)
    codes = harsh(built, seed)[-(built.taps * 3 // 2 + 3 * built.output_port.decimation + 40) :]
    before = payloads(built.input_port, noise(built, dice.randrange(1, 60)))
    assert_core_equals_model(
        built, codes, before_reset=before, stall=dice.choice([0, 0.3]), seed=seed
    )


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize("clocks", [1, 2, 4, 9])
@pytest.mark.parametrize("keys", [{}, {"stream__output": "polar", "stream__decimation": 12}])
def test_the_stated_rate_and_latency_hold(keys, clocks):
    built = small(**keys, hardware__clocks_per_sample=clocks)
    made, run = assert_core_equals_model(built, noise(built, 96))
    assert set(np.diff(run.taken_at)) == {made.clocks_per_sample} <= set(range(clocks + 1))
    last = run.taken_at[built.output_port.decimation - 1 :: built.output_port.decimation]
    latency = max(np.subtract(run.given_at, last))
    assert 0 <= made.latency - latency <= 4 * made.datapath.fold.is_shared


def test_more_clocks_never_take_more_multipliers():
    for keys in ({}, {"stream__output": "iq", "stream__decimation": 12, "stream__channels": 3}):
        counts = [core(small(**keys, hardware__clocks_per_sample=n)).cost.dsp for n in range(1, 14)]
        assert counts == sorted(counts, reverse=True)
        assert counts[-1] == 1


@pytest.mark.parametrize("clocks", [1, 2, 4, 6, 10, 30])
def test_the_estimate_that_auto_ranks_by_is_the_cores(clocks):
    built = small(hardware__clocks_per_sample=clocks)
    assert built.as_rival().dsp == core(built).cost.dsp


def test_thirty_two_channels_share_one_multiplier():
    built = mask_a(stream__output="iq", stream__decimation=200, stream__channels=32)
    assert core(built).cost.dsp == built.as_rival().dsp == 1
