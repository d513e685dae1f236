import random

import pytest
from amaranth.hdl import ClockDomain, Module, signed
from amaranth.sim import Simulator

from gaussmith.rtl.delay import DelayLine
from gaussmith.rtl.export import convert


@pytest.mark.parametrize("depth", [1, 3, 4, 5, 64, 100, 1025, 1600])
@pytest.mark.parametrize("duty", [1.0, 0.6])
def test_delays_by_its_depth_and_forgets_on_reset(depth, duty):
    top = Module()
    top.domains.sync = domain = ClockDomain()
    top.submodules.line = line = DelayLine(signed(9), depth)
    dice = random.Random(depth)

    async def bench(ctx):
        for _ in range(2):
            history, due = [0] * depth, [None] * (line.latency - 1)
            while len(history) < 2 * depth + 30:
                valid, sample = dice.random() < duty, dice.randrange(-256, 256)
                ctx.set(line.valid, valid)
                ctx.set(line.sample, sample)
                due.append(history[-depth] if valid else None)
                history += [sample] * valid
                await ctx.tick()
                assert due.pop(0) in (None, ctx.get(line.delayed))
            ctx.set(domain.rst, 1)
            await ctx.tick()
            ctx.set(domain.rst, 0)

    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.deferred
def test_a_long_line_is_a_short_file():
    text = convert(DelayLine(signed(16), 100_000), "line")
    assert len(text.splitlines()) < 1000
    assert "always @*" not in text
