"""The cocotb tests. The simulator imports this module, in the folder that holds the job."""

import json
import logging
import math
import pickle
import random
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import FallingEdge, RisingEdge, Timer
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from gaussmith.model.ports import FLAGS
from gaussmith.model.registers import APPLY
from gaussmith.model.vectors import Burst, Sink
from gaussmith.sim.bus import Bus
from gaussmith.sim.checker import Checker
from gaussmith.sim.job import JOB, PERIOD_NS, Case
from gaussmith.sim.waveform import record

SETTINGS, CASES = pickle.loads(Path(JOB).read_bytes())
_CHUNK = 4096


@cocotb.test()
@cocotb.parametrize(index=range(len(CASES)))
async def case(dut: Any, index: int) -> None:
    """Run one case, and note how far it came whether it passes or not."""
    checker = Checker(dut, SETTINGS)
    try:
        await _run(dut, CASES[index], checker, random.Random(f"{SETTINGS.seed} {index}"))
    finally:
        outcome = {"samples": checker.total, "fault": checker.fault, "time": get_sim_time("ns")}
        Path(f"outcome{index}.json").write_text(json.dumps(outcome))


async def _run(dut: Any, case: Case, checker: Checker, dice: random.Random) -> None:
    checker.require_ports()
    logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
    dut.rst.value = dut.s_axis_tvalid.value = dut.m_axis_tready.value = 0
    for name in SETTINGS.pins:
        if name.startswith("s_axil_") and name.endswith(
            ("awvalid", "wvalid", "arvalid", "bready", "rready")
        ):
            getattr(dut, name).value = 0
    Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    if SETTINGS.record_from is not None and case is CASES[-1]:
        cocotb.start_soon(record(dut, SETTINGS, checker, Path("waveform.vcd")))
    await FallingEdge(dut.clk)

    for checker.burst, burst in enumerate(case.bursts):
        dut.rst.value = 1
        await FallingEdge(dut.clk)
        if not checker.burst:
            source, sink = _drivers(dut)
            bus = Bus(dut, checker) if any(x.accesses for x in case.bursts) else None
        for side in (source, sink):
            side.clear()
            side.assert_reset()
        source.pause, sink.pause = False, burst.sink == Sink.BLOCKED
        dut.rst.value = 0

        stalling = [source] * burst.gaps + [sink] * (burst.sink == Sink.STALLS)
        # A transfer cannot be broken off here, so a burst that is cut short has none.
        tuner = bus if burst.accesses and not burst.clocks else None
        stalling += tuner.channels if tuner and burst.gaps else []
        jobs = [
            _send(source, burst, tuner),
            _discard(sink),
            *(_stall(side, dice) for side in stalling),
        ]
        tasks = [cocotb.start_soon(job) for job in jobs]
        await checker.check(burst)
        for task in tasks:
            task.cancel()
        for side in stalling:
            side.pause = False
        await FallingEdge(dut.clk)


def _drivers(dut: Any) -> tuple[Any, Any]:
    """Return a source and a sink, which must not see the unknown outputs before the first reset.

    They are not told of later ones. So a sample may be on offer in the clock of a reset, as from a
    source whose own reset is synchronous.
    """
    source, sink = (
        kind(AxiStreamBus.from_prefix(dut, prefix), dut.clk, byte_lanes=1)
        for kind, prefix in ((AxiStreamSource, "s_axis"), (AxiStreamSink, "m_axis"))
    )
    source.queue_occupancy_limit_frames = 2
    return source, sink


async def _send(source: Any, burst: Burst, bus: Bus | None) -> None:
    """Send line by line, or in chunks with the accesses between them."""
    port, start, count = SETTINGS.source, 0, len(burst.inputs)
    # A transfer must be over before the last result comes, so a later beat must wait for it.
    last = len(burst.expected) * SETTINGS.sink.decimation - 1
    if port.frame:
        starts = np.flatnonzero(burst.inputs[:, -1] & FLAGS["tuser"])
        last = max(
            [
                min(last + 1, count) - port.raster[1],
                *starts[: last // math.prod(port.raster) + 1].tolist(),
            ]
        )
    accesses = [x for x in burst.accesses if bus and x.at <= last]
    ends = (np.flatnonzero(burst.inputs[:, -1] & FLAGS["tlast"]) + 1).tolist()
    chunks = sorted({*range(0, count, _CHUNK), count, *(x.at for x in accesses)})
    # A line cannot be broken off, and only the next frame is tuned, so an access may wait for it.
    for end in [0, *ends] if port.frame else chunks:
        if end > start:
            signals, start = port.signals(burst.inputs[start:end]), end
            await source.send(AxiStreamFrame(signals["tdata"], tuser=signals.get("tuser")))
        while bus and accesses and accesses[0].at <= end:
            if accesses[0].address == APPLY and accesses[0].strobes:
                await source.wait()
            await bus.access(accesses.pop(0))


async def _discard(sink: Any) -> None:
    """Empty the sink. The checker reads the same transfers at the ports, with the flags."""
    while True:
        await sink.recv()


async def _stall(side: Any, dice: random.Random) -> None:
    """Pause for single clocks, for a few samples, and now and then until the core backs up."""
    await RisingEdge(side.clock)
    await Timer(1, "ns")
    while True:
        for side.pause in (True, False):
            samples = dice.choices((0, 3, 64), weights=(40, 20, 1))[0]
            await Timer(PERIOD_NS * dice.randint(1, 2 + samples * SETTINGS.interval), "ns")
