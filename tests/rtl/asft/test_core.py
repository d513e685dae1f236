# amaranth: UnusedElaboratable=no
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.banks import ROUNDINGS, banks, gmbpf, mask_a, wide_mask
from support.forms import FORMS
from support.goertzel import goertzel, goertzel_banks
from support.streams import drive

from gaussmith.model.asft.folding import Folds
from gaussmith.model.targets import tile_of
from gaussmith.rtl import core
from gaussmith.rtl.asft.datapath import BankDatapath
from gaussmith.rtl.asft.schedule import folded
from gaussmith.rtl.shell import StreamShell


def noise(word, count, seed=1):
    return np.random.default_rng(seed).integers(word.min, word.max, count, endpoint=True)


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize("clocks", [1, 2, 3, 5, 10, 20, 30, 50, 99])
@pytest.mark.parametrize("form", ["coupled", "goertzel"])
def test_every_fold_gives_the_same_samples_at_its_declared_rate(form, clocks):
    built = core(wide_mask(filter__form=form, hardware__clocks_per_sample=clocks))
    reference = wide_mask(filter__form=form)
    codes = np.concatenate([reference.worst_case_input(), noise(reference.input_format, 20)])
    engine = reference.engine()
    run = drive(built, codes)
    assert run.results == engine.process(codes).tolist()
    assert run.overflow.index(1) == engine.first_overflow
    assert set(np.diff(run.taken_at)) == {built.clocks_per_sample}
    assert built.clocks_per_sample <= clocks
    assert set(np.subtract(run.given_at, run.taken_at)) == {built.latency}


def test_by_default_the_bins_circulate_through_one_complex_multiplier():
    design = gmbpf(8)
    built = core(design)
    assert (built.datapath.fold.lanes, built.clocks_per_sample) == (1, design.bins)


def test_one_real_multiplier_also_serves_the_comb_and_the_direct_gain():
    design = gmbpf(6, filter__bins=5, filter__gaussians=1, hardware__clocks_per_sample=1000)
    assert design.bank.direct
    built, codes = core(design), noise(design.input_format, design.taps + 10)
    assert built.cost.dsp == 1
    assert drive(built, codes, stall=0.9).results == design.engine().process(codes).tolist()


def test_a_tenth_of_the_width_takes_no_more_hard_multipliers():
    assert core(mask_a(0.1)).cost.dsp == core(mask_a()).cost.dsp <= 16


@pytest.mark.deferred
@settings(max_examples=100)
@given(
    st.one_of(banks(max_bins=5), goertzel_banks(max_bins=5, shaped=False)),
    st.sampled_from([None, 1, 1, 2, 3, 4, 6, 8, 11, 16, 25, 60]),
    st.sampled_from([None, "ice40", "xc7"]),
    st.sampled_from([0, 0.5]),
)
def test_any_integers_in_any_fold_equal_python_integers_after_a_reset(bank, clocks, target, stall):
    form, steps = FORMS[type(bank)]
    folds = Folds(bank.resonators, tile_of(target), bank=bank)
    datapath = folded(partial(BankDatapath, bank, form, tile=tile_of(target)), folds, clocks)
    assert datapath.cost.dsp == folds.price(datapath.fold).dsp
    built = StreamShell(datapath)
    word = bank.resonators.sample
    codes = noise(word, 2 * bank.resonators.half_length + 6)
    codes[:3] >>= word.bits - 2
    expected = list(steps(bank, codes))
    run = drive(built, codes, stall=stall, before_reset=noise(word, len(codes), seed=2))
    assert run.results == [step.results[0] for step in expected]
    assert run.overflow == np.maximum.accumulate([step.overflowed for step in expected]).tolist()
    assert built.clocks_per_sample <= (clocks or 16)


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_the_one_clock_goertzel_loop_settles_ties_of_both_parities(rounding):
    keys = {"fixed__pole_bits": 7, "fixed__trim_bits": 0, "fixed__guard_bits": 0}
    design = goertzel(**keys, fixed__rounding=rounding, hardware__clocks_per_sample=1)
    codes = noise(design.input_format, 200) >> 3
    state = design.trace(codes)["state"]
    assert {1, 3} <= set(np.ravel(state.unrounded % (2 << state.shift) / (1 << state.shift - 1)))
    assert drive(core(design), codes, stall=0.3).results == design.engine().process(codes).tolist()
