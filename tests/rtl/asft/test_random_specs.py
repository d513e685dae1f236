"""Any valid spec gives a design that keeps its word, with RTL equal to the model, or a reason."""

import random

import numpy as np
import pytest
from support.banks import ROUNDINGS
from support.streams import drive

from gaussmith.model import InputError, load, parse_spec, save
from gaussmith.rtl import core
from gaussmith.sim import stimulus


def random_filter(dice):
    center = dice.choice([0, 0.5, *(dice.uniform(0, 0.5) for _ in range(6))])
    sigma = dice.uniform(1, 9)
    stopband = dice.uniform(0.08, 0.4)
    mask = {
        "passband_width": stopband * dice.uniform(0.02, 0.5),
        "stopband_width": stopband,
        "ripple_db": 10 ** dice.uniform(-2, 0.4),
        "attenuation_db": dice.uniform(20, 110),
    }
    gaussian = {"sigma": sigma, "bins": dice.randint(2, 8)}
    return dice.choice(
        [
            {"method": "narrowband", "center": center, **mask},
            {"method": "gmbpf", "center": center, "gaussians": dice.randint(1, 4), **gaussian},
            {"method": "smooth", "derivative": dice.randint(0, 2), **gaussian},
        ]
    )


def some(dice, share, choices):
    return {key: dice.choice(values) for key, values in choices.items() if dice.random() < share}


QUICK = {*range(10), 75}


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=() if n in QUICK else pytest.mark.long) for n in range(200)]
)
def test_a_random_spec(seed, tmp_path):
    dice = random.Random(seed)
    words = {"input_bits": range(4, 33), "output_bits": range(4, 33)}
    fixed = some(dice, 0.5, {**words, "rounding": ROUNDINGS, "overflow": ["wrap"]})
    widths = dict.fromkeys(["pole_bits", "weight_bits", "state_bits"], range(4, 54))
    pins = some(dice, 0.1, {**widths, "guard_bits": range(20), "trim_bits": range(12)})
    hardware = some(dice, 0.7, {"clocks_per_sample": range(1, 40), "target": ["ice40", "xc7"]})
    spec = parse_spec({"filter": random_filter(dice), "fixed": fixed | pins, "hardware": hardware})
    try:
        save(spec.design(), tmp_path / "design.json")
    except InputError as error:
        assert pins
        assert "bits" in str(error)
        return
    design = load(tmp_path / "design.json")
    verdict, word = design.assessment, design.output_format
    assert pins or not verdict.failures
    assert verdict.meets_spec or verdict.notes

    codes = np.concatenate([stimulus(design, "noise", 30, seed), design.worst_case_input()])
    engine = design.engine()
    results, exact = engine.process(codes), design.engine("quantized").process(codes)
    if verdict.error_bound_lsb is not None:
        inside = np.abs(exact) < word.max - verdict.error_bound_lsb
        assert np.all(np.abs(results - exact)[inside] <= verdict.error_bound_lsb + 1e-3)

    built = core(design)
    run = drive(built, codes, stall=0.2, seed=seed, before_reset=codes[-9:])
    assert built.clocks_per_sample <= hardware.get("clocks_per_sample", 99)
    assert (run.results, run.overflow[-1]) == (results.tolist(), bool(engine.overflows))
