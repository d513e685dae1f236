import numpy as np
import pytest
from support.small_cores import STRUCTURES, small

from gaussmith.rtl import core
from gaussmith.sim.cases import deep_cases, standard_cases
from gaussmith.sim.coverage import Coverage


def test_only_the_compared_samples_count():
    codes = np.array([8192, -16384, 32767])
    assert Coverage.of(small("fir"), codes, 2).words["input"] == ("s16.15", -0.5, 0.25)


def test_ties_are_counted_by_the_parity_below_them():
    design, codes = small("fir"), np.random.default_rng(1).integers(-9999, 9999, 20_000)
    trace = design.trace(codes)["output"]
    halves = trace.unrounded / 2**trace.shift % 2
    counts = np.sum(halves == 0.5), np.sum(halves == 1.5)
    assert 0 < counts[0] != counts[1] > 0
    assert Coverage.of(design, codes, len(codes)).ties == {"output": counts}


def test_parts_join_into_the_widest_reach_and_the_sum_of_ties():
    first = Coverage({"sum": ("s8.0", -0.5, 0.25)}, {"sum": (1, 0)}, {"full": (3, 9)}, ("a",), 1)
    second = Coverage({"sum": ("s8.0", 0, 0.75)}, {"sum": (2, 5)}, {"full": (7, 9)}, ("b", "a"), 2)
    assert Coverage.joined([first, second]).rows() == [
        ("sum (s8.0)", "from -50.0% to 75.0% of its range"),
        ("ties in rounding the sum", "3 even, 5 odd"),
        ("resets with the queue full", "at 7 of 9 phases"),
        ("malformed frames", "a, b"),
        ("starts from any register contents", "3"),
    ]


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_cases_of_a_small_core_reach_every_tie_and_every_phase(structure):
    design = small(structure)
    cases = [*standard_cases(design, core(design), 1), *deep_cases(design, core(design), 1)]
    reached = Coverage.joined(case.coverage for case in cases)
    assert min(min(counts) for counts in reached.ties.values()) > 0
    cuts = {(x.sink.name, x.clocks) for case in cases for x in case.bursts if x.clocks}
    for queue, sink in (("empty", "READY"), ("full", "BLOCKED")):
        count = sum(name == sink for name, _ in cuts)
        # The phases of steady running go on from the last of the others.
        if queue == "empty" and design.cycle > 1:
            done, steady = reached.resets["empty, in steady running"]
            assert done == steady == design.cycle * core(design).clocks_per_sample
            count -= steady - 1
        assert reached.resets[queue] == (count, count)
        assert count > core(design).datapath.latency
    kinds = {"short line", "long line", "missing start", "early start", "jumbled marks"}
    assert set(reached.faults) == (kinds if structure == "image" else set())
