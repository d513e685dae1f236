# amaranth: UnusedElaboratable=no
from itertools import accumulate
from operator import or_

import numpy as np
import pytest
from amaranth.hdl import Assert, Elaboratable, Module
from amaranth.lib.memory import Memory
from support.fir import ROUNDINGS, hard_input, random_kernel, reference
from support.streams import drive

from gaussmith.model import Format
from gaussmith.model.fir.realization import IntegerKernel
from gaussmith.model.fir.spec import FirFixed
from gaussmith.model.targets import tile_of
from gaussmith.rtl.fir.datapath import FirDatapath
from gaussmith.rtl.shell import StreamShell


@pytest.fixture(autouse=True)
def hostile_rams(monkeypatch):
    """Every RAM powers up with noise, and fails if an address is read while it is written."""
    rng = np.random.default_rng(0)

    class Watched(Elaboratable):
        def __init__(self, shape, depth):
            top = 1 << (shape.width - 1)
            ram = Memory(shape=shape, depth=depth, init=rng.integers(-top, top, depth).tolist())
            self.ram, self.reader, self.writer = ram, ram.read_port(), ram.write_port()

        def read_port(self):
            return self.reader

        def write_port(self):
            return self.writer

        def elaborate(self, platform):
            m = Module()
            m.submodules.ram = self.ram
            with m.If(self.reader.en & self.writer.en):
                m.d.sync += Assert(self.reader.addr != self.writer.addr)
            return m

    monkeypatch.setattr("gaussmith.rtl.fir.history.blank_ram", Watched)


def shell(kernel, clocks, target=None):
    return StreamShell(FirDatapath(kernel, clocks, tile_of(target)))


def check(rng, kernel, clocks, *, stall=0.0, target=None):
    core = shell(kernel, clocks, target)
    codes = hard_input(rng, kernel, 12)
    earlier = hard_input(rng, kernel, 12)[: kernel.taps + int(rng.integers(9))]
    run = drive(core, codes, stall=stall, before_reset=earlier)
    expected, flags = reference(kernel, codes)
    assert run.results == expected
    assert run.overflow == list(accumulate(flags, or_))
    return core, run


FOLDS = [(3, 1), (3, 2), (5, 3), (7, 4), (9, 1), (9, 2), (9, 3), (9, 4), (9, 5), (15, 4), (17, 4)]
FOLDS += [(19, 4), (21, 4), (25, 4), (21, 6), (23, 7), (27, 99), (31, 16)]
EVERY_FOLD = [
    pytest.param(taps, clocks, marks=pytest.mark.long)
    for taps in range(3, 52, 2)
    for clocks in range(1, taps // 2 + 2)
    if (taps, clocks) not in FOLDS
]


@pytest.mark.parametrize(("taps", "clocks"), FOLDS + EVERY_FOLD)
def test_each_fold_is_exact_after_a_reset_and_keeps_its_declared_timing(taps, clocks):
    rng = np.random.default_rng(taps)
    core, run = check(rng, random_kernel(rng, taps), clocks)
    assert core.cost.multipliers <= -(-((taps + 1) // 2) // clocks)
    assert core.clocks_per_sample <= clocks
    assert set(np.diff(run.taken_at)) == {core.clocks_per_sample}
    assert set(np.subtract(run.given_at, run.taken_at)) == {core.latency}


@pytest.mark.parametrize("clocks", [1, 2, 4, 9])
def test_gaps_in_valid_and_ready_change_no_sample(clocks):
    rng = np.random.default_rng(clocks)
    check(rng, random_kernel(rng, 17), clocks, stall=0.8)


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize(("clocks", "overflow"), [(1, "saturate"), (4, "wrap")])
def test_each_rounding_with_many_ties(rounding, clocks, overflow):
    rng = np.random.default_rng(1)
    kernel = random_kernel(rng, 9, 4, 2, input_bits=5, rounding=rounding, overflow=overflow)
    check(rng, kernel, clocks)


@pytest.mark.parametrize("clocks", [1, 4])
@pytest.mark.parametrize(
    ("sample", "bits", "result", "target"),
    [
        (4, 4, 32, None),
        (12, 18, 24, "ice40"),
        (18, 19, 12, None),
        (24, 29, 18, "xc7"),
        (31, 32, 32, None),
        (32, 48, 31, "ice40"),
    ],
)
def test_widths_across_multiplier_and_word_boundaries(sample, bits, result, target, clocks):
    rng = np.random.default_rng(bits)
    kernel = random_kernel(rng, 7, bits, input_bits=sample, output_bits=result)
    check(rng, kernel, clocks, target=target)


@pytest.mark.parametrize(
    ("half", "multipliers"),
    [([1024, 619, 0, -139, 0, 45, 0, 0], 3), ([0, 0], 0), ([-2048, 0, 0], 0), ([0, 0, -1365], 1)],
)
def test_zero_taps_take_no_multiplier(half, multipliers):
    kernel = IntegerKernel.of([*half[:0:-1], *half], Format(bits=12, fraction=11), FirFixed())
    core, _ = check(np.random.default_rng(2), kernel, 1)
    assert core.cost.multipliers == multipliers
    check(np.random.default_rng(2), kernel, 4)
