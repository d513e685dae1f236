# amaranth: UnusedElaboratable=no
import re

import numpy as np
import pytest
from support.fir import EXAMPLES, ROUNDINGS, hard_input, own_taps, random_mask, window
from support.streams import drive

from gaussmith.fpga import synthesize
from gaussmith.model import CheckError, InputError, design
from gaussmith.model.fir.symmetry import Symmetry
from gaussmith.rtl import core, verilog
from gaussmith.rtl.fir.schedule import Fold
from gaussmith.sim import cosimulate, rtl_engine


@pytest.mark.deferred(every=2)
@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(x, marks=pytest.mark.long) for x in range(12, 150))]
)
def test_a_random_spec_is_met_with_the_core_equal_to_the_model(seed):
    rng = np.random.default_rng(seed)
    sample, result = rng.integers(4, 33, 2).tolist()
    built = window(
        *random_mask(rng, narrowest=0.14, deepest=120),
        clocks=int(rng.choice([1, 2, 3, 5, 8, 1000])),
        input_bits=sample,
        output_bits=result,
        rounding=str(rng.choice(list(ROUNDINGS))),
        overflow=str(rng.choice(["saturate", "wrap"])),
    ).design()
    assert built.assessment.failures == ()
    codes = hard_input(rng, built.integer_kernel, 10)[: 2 * built.taps]
    engine = built.engine()
    run = drive(core(built), codes, stall=0.2, seed=seed)
    assert run.results == engine.process(codes).tolist()
    assert run.overflow[-1] == bool(engine.overflows)


def test_a_design_that_runs_only_in_float_has_no_core():
    with pytest.raises(CheckError, match="runs only in float"):
        core(window(attenuation=300).design())


def test_every_fold_keeps_to_its_clocks_and_multipliers():
    for taps in range(3, 200, 2):
        pairs = (taps + 1) // 2
        for clocks in range(1, pairs + 2):
            fold = Fold.of(Symmetry.of(np.ones(taps)), clocks)
            assert fold.slots <= clocks
            assert (fold.lanes - 1) * clocks < pairs <= fold.lanes * fold.slots


def test_the_default_fold_is_the_fastest_with_32_multipliers():
    assert [Fold.of(Symmetry.of(np.ones(n)), None).slots for n in (63, 65, 6399)] == [1, 2, 100]


def test_too_many_multipliers_are_refused_with_the_clocks_that_would_do():
    with pytest.raises(InputError, match="over the limit of 4096; 3 clocks would do"):
        core(own_taps([1] * 20001, 1 << 15, clocks=1).design())


def test_the_examples_have_the_cores_that_they_describe():
    parallel = design(EXAMPLES / "lowpass_33.toml")
    assert (parallel.taps, core(parallel).clocks_per_sample) == (33, 1)
    assert core(parallel).cost.dsp <= 17
    assert core(design(EXAMPLES / "ecg_hum.toml")).cost.multipliers == 1


def test_only_the_coefficients_take_lines_in_the_verilog():
    short, long = (window(0.1, edge, clocks=10**6).design() for edge in (0.12, 0.101))
    text = verilog(long)
    added = len(text.splitlines()) - len(verilog(short).splitlines())
    assert added == pytest.approx(long.delay - short.delay, rel=0.05)
    blocks = re.findall(r"initial begin\n(.*?)  end\n", text, re.DOTALL)
    assert max(block.count("\n") for block in blocks) == 64


def test_the_exported_core_filters_a_real_ecg_as_the_model_does(recordings):
    codes = np.loadtxt(recordings / "ecg50hz.dat").astype(int)
    built = design(EXAMPLES / "ecg_hum.toml")
    assert np.array_equal(rtl_engine(built).process(codes), built.engine().process(codes))


@pytest.mark.long
@pytest.mark.parametrize("clocks", [1, 3, 6, 100])
def test_each_kind_of_fold_passes_the_cocotb_regression(clocks):
    result = cosimulate(window(clocks=clocks, input_bits=12, output_bits=18).design())
    assert result.passed, result.cases


@pytest.mark.long
def test_65536_samples_of_history_go_to_block_ram():
    built = window(0.1, 0.100065, clocks=10**6).design()
    assert built.taps > 65536
    used = synthesize(built, "ecp5", place=False)
    assert used.bram >= built.taps * 16 / 18432
    assert used.lut < 3000
