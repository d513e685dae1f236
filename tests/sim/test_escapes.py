# amaranth: UnusedElaboratable=no
"""Kinds of fault that plain stimuli miss. The co-simulation catches each, and the bench most."""

import inspect
import sys
import textwrap

import pytest
from mutation.faults import Netlist
from support.banks import EXAMPLES
from support.small_cores import small, verdict

from gaussmith.flow import export
from gaussmith.model import design
from gaussmith.rtl import verilog
from gaussmith.rtl.asft.resonators import ResonatorLanes
from gaussmith.rtl.conv2d.framer import Framer
from gaussmith.rtl.fir.datapath import FirDatapath
from gaussmith.rtl.pipeline import Pipeline
from gaussmith.sim import cosimulate


def unreset(register):
    def plant(built):
        netlist = Netlist(verilog(built), built.spec.name)
        return netlist.planted(next(x for x in netlist.lost_resets() if register in x.name))

    return plant


def rewritten(owner, method, old, new):
    def plant(built):
        source = textwrap.dedent(inspect.getsource(getattr(owner, method)))
        assert source.count(old) == 1
        source = source.replace(old, new).replace("super()", f"super({owner.__name__}, self)")
        names = {}
        exec(source, vars(sys.modules[owner.__module__]), names)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(owner, method, names[method])
            return verilog(built)

    return plant


STATE = "resize(part.bits, shape_of(integers.state))"
TOP_BIT = rewritten(
    ResonatorLanes,
    "_lane",
    STATE,
    STATE.replace("part.bits", "resize(part.bits, signed(integers.state_bits - 1))"),
)
BIAS = "Timed(Const(1), 0, shift - 1)"
ESCAPES = {
    "a strobe is not reset": ("fir", unreset("datapath.running_d1")),
    "the queue's flag is not reset": ("fir", unreset("fifo.r_rdy")),
    "a released place is not reset": ("asft", unreset("queue.released")),
    "ties are rounded up": (
        "fir",
        rewritten(FirDatapath, "__init__", "kernel.rounding)", '"half_up")'),
    ),
    "frame_error is stuck at 0": (
        "image",
        rewritten(Framer, "elaborate", "self.error | faulty", "0"),
    ),
    "a short line is not filled": (
        "image",
        rewritten(Framer, "elaborate", " & ~(taken & head.last)", ""),
    ),
    "the state's top bit is lost": ("asft", TOP_BIT),
    "the state's top bit is lost in a long bank": ("fsk_mark", TOP_BIT),
    "the state's rounding is offset by its lowest bit": (
        "asft",
        rewritten(ResonatorLanes, "_bias", BIAS, "Timed(Const((1 << shift - 1) + 1))"),
    ),
    "the trimming is offset by a quarter": (
        "asft",
        rewritten(Pipeline, "round", "x.time, shift - 1", "x.time, shift - 2"),
    ),
}
QUICK = ("ties are rounded up", "a short line is not filled")
TOO_RARE = ("the state's rounding is offset by its lowest bit",)
"""These take the long runs of the compiled pass, which the exported bench does not have."""


def marked(names):
    return [x if x in QUICK else pytest.param(x, marks=pytest.mark.long) for x in names]


@pytest.fixture
def escape(request, tmp_path):
    """A design, exported into `tmp_path` with the fault in its core."""
    name, plant = ESCAPES[request.param]
    built = design(EXAMPLES / "fsk_mark.toml") if name == "fsk_mark" else small(name)
    export(built, tmp_path)
    (tmp_path / f"{name}.v").write_text(plant(built))
    return built, name


@pytest.mark.deferred("ties are")
@pytest.mark.parametrize("escape", marked(ESCAPES), indirect=True)
def test_the_cosimulation_catches_it(escape, tmp_path):
    built, name = escape
    result = cosimulate(built, verilog=tmp_path / f"{name}.v", folder=tmp_path)
    assert not result.passed
    assert not any(case.name.endswith("build") for case in result.cases)


@pytest.mark.deferred("ties are")
@pytest.mark.parametrize("escape", marked(x for x in ESCAPES if x not in TOO_RARE), indirect=True)
def test_the_exported_bench_catches_it(escape, tmp_path):
    assert verdict({}, escape[1], tmp_path).startswith("FAIL")
