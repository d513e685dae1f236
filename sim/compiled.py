"""The ``rtl`` engine: an exported core, compiled by Verilator into a library that is cached."""

import ctypes
import logging
import shutil
import tempfile
import weakref
from collections.abc import Callable, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaussmith.model.atomic import replacing
from gaussmith.model.engine import Codes, Engine
from gaussmith.model.errors import CheckError
from gaussmith.model.ports import COMPLEX, FLAGS, Beats
from gaussmith.model.protocol import Design
from gaussmith.model.registers import Access, RegisterFile
from gaussmith.model.vectors import Burst, quiet_clocks
from gaussmith.rtl.cores import core
from gaussmith.rtl.export import verilog, without_initial_values
from gaussmith.rtl.shell import Core
from gaussmith.sim.job import late, wrong_answer
from gaussmith.sim.verilator import cache_folder, find_verilator

_FAULTS = (
    "",
    "the core hangs before {}",
    "{} was changed or withdrawn during a stall",
    "{} is one more than is due",
    "overflow changed before {}, with no result on offer",
    "frame_error is 1 before {}, and should be 0",
    "frame_error is 0 before {}, after a malformed frame",
    "s_axis_tready fell before {}, with no transfer and no stall",
    "s_axil answers before {}, with nothing asked",
)

_log = logging.getLogger(__name__)


def rtl_engine(design: Design) -> Engine:
    """Return an engine like ``fixed`` that runs the exported Verilog.

    A core's overflow flag is sticky, so ``overflows`` counts only the first. In 2D each image
    size gets a core of its own.
    """
    design.require_core()
    find_verilator()
    return _RtlEngine(design)


class _Plan(NamedTuple):
    """What the harness is told. Most are the fields of a burst."""

    beats: int
    wanted: int
    patience: int
    interval: int
    resets: int
    gaps: int = 0
    sink: int = 0
    clocks: int = 0
    quiet: int = 0
    first_fault: int = -1
    deadline: int = 0
    whole: int = 1
    accesses: int = 0


class CompiledCore:
    """Runs ``source``, which has the ports of the design's core, from random register contents."""

    def __init__(self, design: Design, source: bytes, built: Core) -> None:
        self._port, self._core = design.output_port, built
        self._library = library = ctypes.CDLL(str(_library(design, without_initial_values(source))))
        library.harness_open.restype = ctypes.c_void_p
        self._close: Callable[[], object] = lambda: None
        self.power_up(1)

    def power_up(self, seed: int) -> None:
        """Start afresh, with registers and RAM filled from ``seed``."""
        self._close()
        self._handle = ctypes.c_void_p(self._library.harness_open(ctypes.c_int64(seed % 2**62)))
        self._close = weakref.finalize(self, self._library.harness_close, self._handle)
        self._taken: int | None = None

    def stream(self, beats: Beats, accesses: Sequence[Access] = ()) -> Beats:
        """Make ``accesses``, send the next beats at full rate, and return their results."""
        taken, decimation = self._taken or 0, self._port.decimation
        wanted = (taken + len(beats)) // decimation - taken // decimation
        plan = self._plan(len(beats), wanted, resets=self._taken is None)
        given, fault, *_ = self._play(beats, plan, accesses)
        self._taken = taken + len(beats)
        if fault:
            place = f"sample {taken // decimation + len(given)}"
            raise CheckError(_message(fault, place, accesses))
        return given

    def check(self, burst: Burst, intakes: dict[Burst, int]) -> str:
        """Reset the core and play a burst. Return the first fault, if there is one.

        ``intakes`` keeps when each burst was taken, which what came before a reset must not change.
        """
        plan = self._plan(len(burst.inputs), len(burst.expected), resets=True)._replace(
            gaps=burst.gaps,
            sink=burst.sink,
            clocks=burst.clocks,
            quiet=quiet_clocks(self._core.clocks_per_sample) * burst.drains,
            first_fault=-1 if burst.first_fault is None else burst.first_fault,
            deadline=burst.deadline,
            whole=burst.drains,
        )
        given, fault, clocks, intake = self._play(burst.inputs, plan, burst.accesses)
        if wrong := burst.judge(self._port, given)[1]:
            return wrong
        if not fault and 0 < burst.deadline < clocks:
            return late(self._port.place(len(given) - 1), clocks, burst.deadline)
        if not fault and burst.is_regular and intakes.setdefault(burst, intake) != intake:
            return "s_axis_tready depends on what came before the reset"
        return _message(fault, self._port.place(len(given)), burst.accesses)

    def _plan(self, beats: int, wanted: int, *, resets: bool) -> _Plan:
        return _Plan(beats, wanted, self._core.patience, self._core.clocks_per_sample, resets)

    def _play(
        self, beats: Beats, plan: _Plan, accesses: Sequence[Access]
    ) -> tuple[Beats, int, int, int]:
        results = np.empty((plan.wanted, self._port.signal_bits["tdata"] // 8 + 1), np.uint8)
        arrays = (
            np.array(plan._replace(accesses=len(accesses)), np.int64),
            np.array(accesses, np.int64),
            np.ascontiguousarray(beats),
            results,
            np.zeros(4, np.int64),
        )
        self._library.harness_play(self._handle, *(array.ctypes for array in arrays))
        received, fault, clocks, intake = arrays[-1].tolist()
        return results[:received], fault, clocks, intake


def _message(fault: int, place: str, accesses: Sequence[Access]) -> str:
    """The harness gives a fault on the bus as the complement of the access's index."""
    return wrong_answer(accesses[~fault]) if fault < 0 else _FAULTS[fault].format(place)


class _RtlEngine(Engine):
    def __init__(self, design: Design) -> None:
        self._design = design
        self._cores: dict[tuple[int, ...], tuple[Design, CompiledCore, list[Access]]] = {}
        self._registers = RegisterFile(design.tuning) if design.tuning else None
        self._written: list[Access] = []

    def process(self, samples: ArrayLike) -> NDArray[Any]:
        port = self._design.input_port
        codes = port.checked(samples, empty=True)
        size = codes.shape[: len(port.frame)]
        if size not in self._cores:
            sized = self._design.resized(size)
            running = CompiledCore(sized, verilog(sized).encode(), core(sized))
            self._cores[size] = sized, running, [*self._written]
        planes = port.planes(codes)
        results = [self._run(*self._cores[size], plane) for plane in planes]
        if np.asarray(samples).dtype.kind == "c" and self._design.output_port.parts == COMPLEX:
            return results[0].astype(float).view(complex)[..., 0]
        return results[0] if planes[0] is codes else np.stack(results, -1)

    def _write(self, address: int, value: int, strobes: int = 0b1111) -> None:
        access = Access(0, address, value, strobes)
        self._written.append(access)
        for _, _, pending in self._cores.values():
            pending.append(access)

    def _run(
        self, design: Design, running: CompiledCore, pending: list[Access], codes: NDArray[Any]
    ) -> Codes:
        source, sink, results = design.input_port, design.output_port, []
        for block in np.array_split(codes, 1 if source.frame else len(codes) // sink.block + 1):
            beats = source.pack(block)
            given = running.stream(beats, pending)
            pending.clear()
            flagged = np.flatnonzero(given[:, -1] & FLAGS["overflow"])
            first = min(flagged[:1], default=0) * sink.pixels
            self._count(len(given) * sink.pixels, len(flagged) and not self.overflows, first)
            results.append(sink.unpack(given))
        whole = np.concatenate(results)
        return whole.reshape(*sink.frame or [len(whole)], *sink.axes.values())


def _library(design: Design, source: bytes) -> Path:
    tool = find_verilator()
    harness = files("gaussmith.sim").joinpath("templates/harness.cpp").read_text()
    taken, given = (port.signal_bits for port in (design.input_port, design.output_port))
    sizes = {
        "IN_BYTES": taken["tdata"] // 8,
        "OUT_BYTES": given["tdata"] // 8,
        "MARKS": int("tlast" in taken),
        "BUS": int(bool(design.tuning)),
    }
    harness = "".join(f"#define {name} {value}\n" for name, value in sizes.items()) + harness
    path = cache_folder() / f"core-{tool.key(harness, source.hex())}.so"
    if not path.exists():
        _log.info("compiling the core with Verilator; the result is kept for the next run")
        with tempfile.TemporaryDirectory(prefix="gaussmith-") as scratch:
            work = Path(scratch)
            (work / "core.v").write_bytes(source)
            (work / "harness.cpp").write_text(harness)
            built = tool.build(
                ["core.v"],
                design.spec.name,
                work,
                options=["-O3", "--no-timing", "--x-assign", "fast"],
                main=work / "harness.cpp",
                link=["-shared", "-fno-semantic-interposition"],
                optimise="-O2",
            )
            with replacing(path) as partial:
                shutil.copy(built, partial)
    return path
