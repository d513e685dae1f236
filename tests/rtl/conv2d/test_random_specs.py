"""Any valid spec gives a design that keeps its word, with RTL equal to the model, or a reason."""

import random

import numpy as np
import pytest
from support.video import beats, circular, noise, play

from gaussmith.model import InputError, load, save
from gaussmith.rtl import core


def random_keys(dice):
    forms = ["auto", "cascade", "horner", "chebyshev", "lowrank"]
    keys = {"selectivity": round(10 ** dice.uniform(-0.5, 0.6), 3)}
    if dice.random() < 0.5:
        keys |= {"peak": round(dice.uniform(0.005, 0.5), 3), "tolerance": dice.choice([0.06, 0.2])}
    else:
        forms += ["separable", "adjustable"]
    choices = {
        "form": (1, forms),
        "border": (1, ["mirror", "reflect", "nearest", "constant"]),
        "order": (0.3, [2, 4, 6]),
        "input_bits": (0.5, range(4, 33)),
        "output_bits": (0.3, range(4, 33)),
        "rounding": (0.5, ["half_even", "half_up", "truncate", "toward_zero"]),
        "overflow": (0.3, ["wrap"]),
        "coefficient_bits": (0.2, range(4, 40)),
        "guard_bits": (0.2, range(-8, 20)),
        "state_bits": (0.2, range(4, 70)),
    }
    return keys | {k: dice.choice(v) for k, (share, v) in choices.items() if dice.random() < share}


@pytest.mark.deferred(every=2)
@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(10, 200))]
)
def test_a_random_spec(seed, tmp_path):
    dice = random.Random(seed)
    keys = random_keys(dice)
    try:
        save(circular(**keys), tmp_path / "design.json")
    except InputError as error:
        assert "limit" in str(error) or "bits" in str(error)
        return
    design = load(tmp_path / "design.json")
    verdict, word = design.assessment, design.output_format
    pinned = keys.keys() & {"order", "coefficient_bits", "guard_bits", "state_bits"}
    assert not verdict.failures or pinned or design.form == "adjustable"
    assert verdict.meets_spec or verdict.notes

    shape = dice.randint(1, 7), dice.randint(1, 9)
    frames = [noise(design, shape, seed), noise(design, shape) % 2 * design.input_format.max]
    for frame in [*frames, design.worst_case_input()]:
        traces = design.trace(frame)
        assert all(trace.peak_bits <= trace.format.bits for trace in traces.values())
        exact = design.engine("quantized").process(frame)
        assert np.abs(traces["result"].codes - exact).max() <= verdict.error_bound_lsb + 1e-4
        fitted = [word.fit(int(c), design.spec.fixed.overflow) for c in traces["result"].codes.flat]
        assert traces["output"].codes.ravel().tolist() == fitted

    if design.network.radius <= 12:
        run = play(core(design.with_frame(*shape)), beats(*frames), stall=0.2, seed=seed)
        assert run.results == beats(*map(design.engine().process, frames))
