# amaranth: UnusedElaboratable=no
import inspect

import pytest
from amaranth.hdl import unsigned

from gaussmith.model import InputError, MissingToolError
from gaussmith.rtl import delay, queue, shell
from gaussmith.rtl.conv2d import framer, schedule
from gaussmith.sim import symbiyosys
from gaussmith.sim.formal import prove_delay_line, prove_framer, prove_shell

long = pytest.mark.long


def plant(monkeypatch, module, name, old, new):
    """Give one class the methods of its own source with a fault written in."""
    source = inspect.getsource(module)
    assert source.count(old) == 1
    faulty = {"__name__": module.__name__}
    exec(source.replace(old, new), faulty)
    for key, method in vars(faulty[name]).items():
        if inspect.isfunction(method) and key != "__init__":
            monkeypatch.setattr(getattr(module, name), key, method)


@pytest.mark.parametrize(
    ("latency", "interval"),
    [
        (3, 3),
        *(pytest.param(*shape, marks=long) for shape in [(1, 1), (11, 1), (5, 2), (33, 10)]),
    ],
)
def test_the_shell_is_proven(latency, interval):
    proof = prove_shell(latency, interval)
    assert proof.proven
    assert {"holds_under_stall", "loses_nothing", "repeats_nothing"} <= set(proof.claims)
    assert len(proof.covered) == 3


@pytest.mark.parametrize(
    "depth", [5, *(pytest.param(depth, marks=long) for depth in (4, 16, 1025, 5568, 65536))]
)
def test_the_delay_line_is_proven(depth):
    proof = prove_delay_line(depth)
    assert proof.proven
    assert {"forgets_on_reset", "delays_by_its_depth"} <= set(proof.claims)
    assert "runs_on_after_a_reset" in proof.covered
    assert ("delivers" in proof.covered) == (depth <= 16)


QUEUE, SHELL, LINE = (queue, "OutputQueue"), (shell, "StreamShell"), (delay, "DelayLine")


@pytest.mark.parametrize(
    ("where", "old", "new", "broken"),
    [
        (QUEUE, "~output.valid | output.ready", "1", {"holds_under_stall"}),
        pytest.param(
            QUEUE, "output.valid.eq(fifo.r_rdy)", "output.valid.eq(fifo.r_rdy | output.valid)",
            {"repeats_nothing", "keeps_data_and_order"}, marks=long,
        ),
        pytest.param(
            QUEUE, "w_en.eq(self.push)", "w_en.eq(self.push & ~fifo.r_rdy)",
            {"loses_nothing", "keeps_data_and_order"}, marks=long,
        ),
        pytest.param(
            QUEUE, "self.overflow | fifo.r_data[-1]", "fifo.r_data[-1]",
            {"flags_overflow"}, marks=long,
        ),
        pytest.param(
            SHELL, "wait[-1] & ~taken", "wait[-1]", {"paces_the_datapath"}, marks=long
        ),
    ],
)  # fmt: skip
def test_a_planted_bug_fails_the_shells_proof(monkeypatch, where, old, new, broken):
    plant(monkeypatch, *where, old, new)
    proof = prove_shell(1, 2)
    assert not proof.proven
    assert broken & set(proof.violated)


@long
def test_an_overrun_too_slow_for_a_short_trace_still_fails_the_proof(monkeypatch):
    plant(monkeypatch, *QUEUE, "self.room.eq(~spare[-1])", "self.room.eq(self.room | ~spare[-1])")
    assert not prove_shell(1, 3).proven


@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        ("init=self.depth - 1)", "init=self.depth - 1, reset_less=True)", "forgets_on_reset"),
        pytest.param("init=self.depth - 1", "init=self.depth - 2", "forgets_on_reset", marks=long),
        pytest.param("count == period - 1", "count == period - 2", "delays_by_its_depth",
                     marks=long),
    ],
)  # fmt: skip
def test_a_planted_bug_fails_the_delay_lines_proof(monkeypatch, old, new, broken):
    plant(monkeypatch, *LINE, old, new)
    proof = prove_delay_line(6)
    assert not proof.proven
    assert broken in proof.violated


def framer_proof(*shape, bits=2):
    """The lag along a row is that down a column, unless it is given."""
    geometry = schedule.Geometry(*(*shape, shape[-1])[:4])
    return prove_framer(framer.Framer(unsigned(bits), geometry), geometry)


@pytest.mark.parametrize(
    ("shape", "bits", "covers"),
    [
        pytest.param((2, 2, 1), 2, 14, id="small"),
        pytest.param((5, 7, 2), 2, 8, id="plain", marks=long),
        pytest.param((1, 3, 1), 2, 13, id="one row", marks=long),
        pytest.param((2, 1, 1), 2, 13, id="one column", marks=long),
        pytest.param((1, 1, 0), 2, 11, id="one pixel", marks=long),
        pytest.param((2, 2, 3), 2, 8, id="smaller than the radius", marks=long),
        pytest.param((2, 4, 0), 2, 14, id="no blanking", marks=long),
        pytest.param((1080, 1920, 8), 8, 8, id="1080p", marks=long),
        pytest.param((2, 3, 0, 1), 2, 14, id="a kernel of one row", marks=long),
        pytest.param((2, 4, 1, 0), 2, 14, id="a kernel of one column", marks=long),
        pytest.param((2160, 960, 6, 2), 32, 8, id="2160p at four pixels a clock", marks=long),
    ],
)
def test_the_framer_is_proven(shape, bits, covers):
    proof = framer_proof(*shape, bits=bits)
    assert proof.proven
    assert {"keeps_data_and_place", "flags_only_faults", "keeps_full_rate"} <= set(proof.claims)
    assert len(proof.covered) == covers


FRAMER, AXIS = (framer, "Framer"), (schedule, "Axis")
UNFLAGGED = {"flags_within_two_beats", "flags_once_drained", "flags_before_filling"}
FRAMER_BUGS = {
    "error stuck at 0": (FRAMER, "self.error | faulty", "0", UNFLAGGED),
    "error not sticky": (FRAMER, "self.error | faulty", "faulty", {"keeps_the_flag"}),
    "false alarm": (FRAMER, "starts & hungry & ~idle", "starts & ~idle", {"flags_only_faults"}),
    "stray pixel unflagged": (FRAMER, "dropped | early", "early", {"flags_once_drained"}),
    "early start unflagged": (FRAMER, "dropped | early", "dropped", {"flags_before_filling"}),
    "long line unflagged": (FRAMER, "head.last != line_end", "head.last & ~line_end", UNFLAGGED),
    "short line unfilled": (FRAMER, " & ~(taken & head.last)", "", {"fills_with_black"}),
    "long line kept": (
        FRAMER, "frame_end | (taken & line_end & ~head.last)", "frame_end",
        {"issues_only_slots_owed", "takes_more_once_drained"},
    ),
    "deadlock at an early start": (
        FRAMER, "~hungry | starts |", "~hungry | (starts & idle) |", {"issues_every_slot_owed"}
    ),
    "drains only with input": (
        FRAMER, "(~hungry | starts", "((~hungry & full) | starts", {"issues_every_slot_owed"}
    ),
    "blanking ignores room": (
        FRAMER, "self.room & (~hungry |", "~hungry | self.room & (", {"waits_for_room"}
    ),
    "fill not black": (
        FRAMER, "Mux(taken, head.data, 0)", "Mux(hungry, head.data, 0)", {"fills_with_black"}
    ),
    "blanking not black": (
        FRAMER, "Mux(taken, head", "Mux(taken | raster_end, head", {"is_black_outside"}
    ),
    "spare overwritten": (
        FRAMER, "m.If(pixels.valid & pixels.ready)", "m.If(pixels.valid)",
        {"keeps_data_and_place", "flags_only_faults", "issues_every_slot_owed"},
    ),
    "wrong pixel": (
        FRAMER, "Mux(taken, head.data, 0)", "Mux(taken, self.pixels.payload.data, 0)",
        {"keeps_data_and_place"},
    ),
    "yields off centre": (
        FRAMER, "column.within(across, columns)", "column.within(0, columns)",
        {"yields_the_picture"},
    ),
    "half rate": (
        FRAMER, "ready.eq(~offered | moves)", "ready.eq(~offered)",
        {"keeps_full_rate", "never_refuses_a_paced_source"},
    ),
    "never ready": (FRAMER, "~offered | moves", "0", {"takes_more_once_drained"}),
    "seeking survives reset": (
        FRAMER, "seeking = Signal(init=1)", "seeking = Signal(init=1, reset_less=True)",
        {"issues_only_slots_owed"},
    ),
    "raster flag survives reset": (
        AXIS, "init=start == 0,", "init=start == 0, reset_less=True,", {"yields_the_picture"}
    ),
}  # fmt: skip


@pytest.mark.parametrize(
    "bug", [pytest.param(x, marks=() if x == "error stuck at 0" else long) for x in FRAMER_BUGS]
)
def test_a_planted_bug_fails_the_framers_proof(monkeypatch, bug):
    where, old, new, broken = FRAMER_BUGS[bug]
    plant(monkeypatch, *where, old, new)
    proof = framer_proof(2, 2, 1)
    assert not proof.proven
    assert broken & set(proof.violated)


@long
def test_a_framer_that_is_one_line_short_of_1080p_fails_the_proof():
    short = framer.Framer(unsigned(2), schedule.Geometry(1079, 1920, 8, 8))
    assert not prove_framer(short, (1080, 1920, 8, 8)).proven


@long
def test_z3_serves_where_there_is_no_yices(monkeypatch):
    find_tool = symbiyosys.find_tool
    monkeypatch.setattr(
        symbiyosys,
        "find_tool",
        lambda name, extra: find_tool(name.replace("yices", "absent"), extra),
    )
    assert prove_delay_line(5).proven


def test_a_missing_tool_names_its_extra(monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *_, **__: None)
    with pytest.raises(MissingToolError, match=r"\[formal\]"):
        prove_delay_line(5)


def test_impossible_shapes_are_refused():
    with pytest.raises(InputError, match="at least 1"):
        prove_shell(0, 1)
    with pytest.raises(InputError, match="at least 4"):
        prove_delay_line(3)
    with pytest.raises(InputError, match="needs a pixel"):
        prove_framer(framer.Framer(unsigned(2), schedule.Geometry(1, 1, 0, 0)), (0, 1, 0, 0))
