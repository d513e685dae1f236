import numpy as np
import pytest
from support.banks import component
from support.streams import drive

from gaussmith.model.asft import Component
from gaussmith.rtl import core
from gaussmith.rtl.asft import ComponentCore


@pytest.mark.parametrize("clocks", [1, 4, 12, 40])
@pytest.mark.parametrize("state_bits", [None, 22])
def test_a_lone_component_gives_the_models_complex_samples(clocks, state_bits):
    component = Component(half_length=11, bin=3, decay=0.02, state_bits=state_bits)
    codes = np.random.default_rng(1).integers(-32768, 32768, 50)
    engine, bits = component.engine(), component.output_format.bits
    parts = engine.process(codes) % (1 << bits)
    built = ComponentCore(component, clocks_per_sample=clocks)
    run = drive(built, codes, stall=0.3, before_reset=codes[::-1])
    assert run.results == [real | imag << bits for real, imag in parts.tolist()]
    assert run.overflow[-1] == bool(engine.overflows) == bool(state_bits)
    assert built.clocks_per_sample <= clocks


@pytest.mark.deferred(every=5)
@pytest.mark.parametrize("clocks", [None, 1, 2, 3, 5, 10, 15, 60])
@pytest.mark.parametrize(
    "fixed",
    [
        {},
        {"fixed__output_bits": 12, "fixed__state_bits": 24, "fixed__rounding": "half_up"},
        {"fixed__output_bits": 40, "fixed__state_bits": 24, "fixed__overflow": "wrap"},
    ],
)
def test_every_fold_of_a_list_gives_the_models_results(clocks, fixed):
    design = component((5, 0, 11, 3, 4), 0.02, 11, hardware__clocks_per_sample=clocks, **fixed)
    codes = np.random.default_rng(1).integers(-32768, 32768, 40)
    engine, bits = design.engine(), design.output_format.bits
    words = (engine.process(codes) % (1 << bits)).reshape(40, -1).tolist()
    built = core(design)
    run = drive(built, codes, stall=0.3, before_reset=codes[:30])
    assert run.results == [sum(x << bits * n for n, x in enumerate(row)) for row in words]
    assert sum(run.overflow) == (40 - engine.first_overflow if fixed else 0)
    assert built.clocks_per_sample <= (clocks or 12)

    run = drive(core(design), codes[:5])
    assert run.given_at[0] - run.taken_at[0] == built.latency
    assert set(np.diff(run.taken_at)) == {built.clocks_per_sample}


def test_a_list_shares_its_delay_line_and_its_multipliers():
    one, many = (core(component(bins, half_length=500)).cost for bins in (70, tuple(range(60, 92))))
    assert many.multipliers <= one.multipliers + 1
    assert 16 * 1000 == one.ram_bits < many.ram_bits < 1.3 * one.ram_bits


def test_the_payload_is_indexed_like_the_array():
    built, bits = core(component((7, 8))), component((7, 8)).output_format.bits
    layout = built.m_axis.payload.shape()
    assert (layout[1].offset, layout[1].shape["imag"].offset) == (2 * bits, bits)


def test_a_state_that_rounds_up_past_the_output_is_flagged():
    pins = {"fixed__state_bits": 16, "fixed__guard_bits": 0, "fixed__output_bits": 8}
    run = drive(core(component(3, 50, 4, **pins)), [5, 32767, 5])
    assert (run.results, run.overflow) == ([0, 127, 0], [0, 1, 1])
