# amaranth: UnusedElaboratable=no
import random
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.forms import FORMS
from support.goertzel import goertzel_banks
from support.receivers import assert_core_equals_model, noise, payloads
from support.shapes import random_shape, seeds, shaped, shaped_banks
from support.streams import drive

from gaussmith.model import InputError
from gaussmith.model.asft.folding import Folds
from gaussmith.model.asft.links import FixedLink
from gaussmith.model.ports import COMPLEX, Port
from gaussmith.model.stages.sharing import Turns
from gaussmith.model.stages.stage import Block
from gaussmith.model.streams import Stream
from gaussmith.model.targets import tile_of
from gaussmith.rtl import core
from gaussmith.rtl.asft.datapath import BankDatapath
from gaussmith.rtl.asft.schedule import folded
from gaussmith.rtl.shell import StreamShell
from gaussmith.rtl.stages.interleaved import InterleavedDatapath


@pytest.mark.deferred("narrowband")
@pytest.mark.parametrize("seed", seeds(1, 40))
@pytest.mark.parametrize("method", ["narrowband", "goertzel", "gmbpf", "smooth"])
def test_any_shape_in_any_fold_equals_the_model_after_a_reset(method, seed):
    dice = random.Random(f"{seed}{method}")
    keys = {"hardware__clocks_per_sample": dice.choice([None, 1, 2, 3, 5, 9, 17, 40, 150])}
    built = shaped(method, **random_shape(method, seed + 3), **keys)
    codes = np.concatenate([built.worst_case_input(), noise(built, 20)])
    before = payloads(built.input_port, noise(built, dice.randrange(1, 9)))
    assert_core_equals_model(built, codes, before_reset=before, stall=dice.choice([0, 0.5]))


@settings(max_examples=30)
@given(
    st.one_of(shaped_banks(max_bins=3), goertzel_banks(max_bins=3)),
    st.sampled_from([None, 1, 2, 3, 4, 6, 8, 11, 16, 25, 60, 200]),
    st.sampled_from([1, 2, 3]),
    st.sampled_from([1, 3]),
    st.sampled_from([0, 0.5]),
)
def test_any_integers_in_any_fold_equal_the_model(bank, clocks, signals, every, stall):
    r, turns, tile = bank.resonators, Turns.of(signals, clocks), tile_of(None)
    source = Port(r.sample, parts=COMPLEX * (r.inputs - 1), channels=signals)
    sink = Port(bank.result, parts=COMPLEX * (bank.outputs - 1), bands=bank.bands, channels=signals)
    spec = SimpleNamespace(
        input_port=source,
        output_port=sink,
        stream=Stream(channels=signals, decimation=every),
        hardware=SimpleNamespace(clocks_per_sample=clocks),
    )
    datapath = partial(BankDatapath, bank, FORMS[type(bank)][0], tile=tile)
    folds = Folds(r, tile, turns.signals, bank)
    build = partial(folded, datapath, folds, turns.clocks)
    assert build().cost.dsp == folds.price(build().fold).dsp
    built = StreamShell(InterleavedDatapath(spec, turns, build, tile))

    shape = 2 * r.half_length + 6, signals, 1, r.inputs
    codes = np.random.default_rng(1).integers(r.sample.min, r.sample.max, shape, endpoint=True)
    before = payloads(source, codes[-4:])
    codes[:4] >>= r.input_bits - 2
    block = Block(0, len(codes))
    expected = FixedLink(bank, "output", signals, every)(codes, block)
    first = np.concatenate(block.overflowed).min(initial=len(expected))

    options = {"stall": stall, "before_reset": before, "results": len(expected)}
    run = drive(built, payloads(source, codes), **options)
    assert [x % (1 << sink.words * sink.word.bits) for x in run.results] == payloads(sink, expected)
    assert run.overflow == [int(n >= first) for n in range(len(expected))]
    assert built.clocks_per_sample <= (clocks or 50)


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize(("clocks", "copies"), [(1, 3), (2, 2), (3, 1), (24, 1), (200, 1)])
def test_the_stated_rate_and_latency_hold_and_copies_come_only_when_forced(clocks, copies):
    keys = {"output": "iq", "channels": 3, "decimation": 4, "hardware__clocks_per_sample": clocks}
    built = shaped("narrowband", **keys)
    made, run = assert_core_equals_model(built, noise(built, 16))
    assert len(made.datapath.filters) == copies
    assert set(np.diff(run.taken_at)) == {made.clocks_per_sample} <= set(range(clocks + 1))
    assert set(np.subtract(run.given_at, run.taken_at[3::4])) == {made.latency}


@pytest.mark.parametrize("output", ["real", "iq"])
def test_thirty_two_channels_take_no_more_multipliers_than_one(output):
    one, many = (shaped("narrowband", output=output, channels=n, decimation=4) for n in (1, 32))
    cost, estimate = core(many).cost, many.as_rival()
    assert cost.dsp == core(one).cost.dsp
    assert 0.5 < estimate.dsp / cost.dsp < 2
    assert 0.9 < estimate.ram_bits / cost.ram_bits < 1.1


def test_too_many_lanes_are_refused_with_the_clocks_that_would_do():
    built = shaped("gmbpf", filter__bins=17, channels=32, hardware__clocks_per_sample=1)
    with pytest.raises(InputError, match="544 lanes, over the limit of 512; 32 clocks would do"):
        core(built)
