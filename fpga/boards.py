# amaranth: UnusedElaboratable=no
"""Bitstreams of a filter behind a UART, built through amaranth-boards."""

import json
import shlex
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from amaranth.hdl import Const, Elaboratable, Module, Value
from amaranth.lib import io

from gaussmith.fpga import advice, link
from gaussmith.fpga.baud import ICEBREAKER, ULX3S, Uart
from gaussmith.fpga.bridge import Bridge
from gaussmith.fpga.counting import count
from gaussmith.fpga.mapping import checked_core, guards, run_yosys, workspace
from gaussmith.fpga.parts import Resources, find_part
from gaussmith.fpga.placement import out_of_room
from gaussmith.model.atomic import replacing
from gaussmith.model.errors import CheckError, GaussmithError, InputError, MissingToolError
from gaussmith.model.protocol import Design
from gaussmith.model.targets import Target
from gaussmith.model.values import quote
from gaussmith.rtl.tools import failure_of, locate_tool, run_tool


class _Board(NamedTuple):
    platform: str
    target: Target
    part: str
    suffix: str
    programmer: str
    uart: Uart
    preferences: str = ""


# What the ULX3S's own constraints have and amaranth-boards lacks. The FT231X has no power when the
# board is fed from its second USB port, and the line from it would float.
_ULX3S_PREFERENCES = """\
SYSCONFIG CONFIG_IOVOLTAGE=3.3;
IOBUF PORT "uart_0__rx__io" PULLMODE=UP;
"""

_BOARDS = {
    "icebreaker": _Board(
        "icebreaker:ICEBreakerPlatform", "ice40", "UP5K", ".bin", "iceprog", ICEBREAKER
    ),
    **{
        f"ulx3s-{size}f": _Board(
            f"ulx3s:ULX3S_{size}F_Platform",
            "ecp5",
            f"LFE5U-{size}F-6",
            ".bit",
            "openFPGALoader -b ulx3s",
            ULX3S,
            _ULX3S_PREFERENCES,
        )
        for size in (12, 25, 45, 85)
    },
}
BOARDS = tuple(_BOARDS)
"""The boards' names. ``ulx3s`` alone is taken for ``ulx3s-85f``."""


@dataclass(frozen=True)
class Bitstream:
    """A built bitstream.

    Attributes:
        path: The file.
        part: The FPGA that it is for.
        used: Counts of ``dsp``, ``lut``, ``ff`` and ``bram``, the UART and its buffer included.
        program: A shell command that loads it into the board.
        tools: The version of each program that built it, by its name.
    """

    path: Path
    part: str
    used: dict[str, int]
    program: str
    tools: dict[str, str] = field(default_factory=dict)


def build_bitstream(
    design: Design, board: str, folder: str | PathLike[str], *, baud: int = link.BAUD
) -> Bitstream:
    """Build the design's core behind the board's USB UART, for :func:`run_on_board`.

    A core that does not fit or misses the board's clock raises :class:`CheckError`.

    Args:
        design: A quantized design, or a spec or a file for one.
        board: One of :data:`BOARDS`.
        folder: Receives ``<name>.bin`` or ``<name>.bit``, and the tools' logs.
        baud: The UART's rate.
    """
    chosen = _find_board(board)
    path = Path(folder) / f"{design.spec.name}{chosen.suffix}"
    with workspace(Path(folder)) as work:
        used, tools = _build(design, chosen, baud, work)
        with replacing(path) as scratch:
            scratch.write_bytes((work / f"top{chosen.suffix}").read_bytes())
    part = find_part(chosen.target, chosen.part)
    program = f"{chosen.programmer} {shlex.quote(str(path))}"
    return Bitstream(path, part.name, used._asdict(), program, tools)


def _find_board(name: str) -> _Board:
    key = name.strip().lower().replace("_", "-")
    if found := _BOARDS.get("ulx3s-85f" if key == "ulx3s" else key):
        return found
    raise InputError(f"unknown board {quote(name)}; use {', '.join(BOARDS)}")


def _plan(design: Design, board: _Board, baud: int) -> Any:
    """Return Amaranth's build plan: the design, the pin constraints and the commands."""
    link.check_baud(baud, board.uart)
    try:
        module, _, kind = board.platform.partition(":")
        platform = getattr(import_module(f"amaranth_boards.{module}"), kind)()
    except ImportError:
        raise MissingToolError(
            'amaranth-boards is not installed; run pip install ".[boards]" in a clone of gaussmith'
        ) from None
    divisor = board.uart.divisor(baud)
    bridge = Bridge(checked_core(design, board.target), link.fingerprint(design), divisor)
    return platform.prepare(
        _Top(bridge),
        "top",
        emit_src=False,
        script_after_read=guards(board.target),
        synth_opts="-dsp" if board.target == "ice40" else "",
        nextpnr_opts="--seed 1",
        add_preferences=board.preferences,
    )


def _build(
    design: Design, board: _Board, baud: int, work: Path, *, is_trial: bool = False
) -> tuple[Resources, dict[str, str]]:
    """Run the platform's own three commands in ``work``. Return the counts and the versions."""

    def fits(other: Design) -> bool:
        with suppress(GaussmithError), workspace(None) as scratch:
            return bool(_build(other, board, baud, scratch, is_trial=True))
        return False

    plan = _plan(design, board, baud)
    for name, content in plan.files.items():
        (work / name).write_text(content)
    commands = json.loads(plan.files["build_top.json"])["commands"]
    tools = {name: locate_tool(name, "boards") for name, *_ in commands}
    _, place, pack = ([tools[name].path, *options] for name, *options in commands)

    run_yosys(plan.files["top.ys"], work, "yosys")
    part = find_part(board.target, board.part)
    used = count(json.loads((work / "top.json").read_text())["modules"]["top"])
    if is_trial and not part.holds(used):
        raise CheckError("it does not fit")
    if failures := advice.shortages(design, used, part, fits):
        raise CheckError(f"with its UART, the core {failures[0]}")

    result = run_tool(place, work, "nextpnr", check=False)
    if (work / "top.tim").exists():
        (work / "top.tim").rename(work / "nextpnr.log")
    if result.returncode:
        if out_of_room(result.stdout) and not is_trial:
            raise CheckError(advice.crowded(design, used, part, fits))
        hint = "; raise hardware.clocks_per_sample" * ("FAIL at" in result.stdout)
        raise CheckError(f"nextpnr {failure_of(result)}{hint}")
    run_tool(pack, work, "the bitstream packer")
    return used, {name: tool.version for name, tool in tools.items()}


class _Top(Elaboratable):
    """The bridge on a board's pins. LED 0 shows an overflow, LED 1 a core out of reset."""

    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.bridge = bridge = self._bridge
        uart = platform.request("uart", 0, dir="-")
        m.submodules.rx = rx = io.Buffer("i", uart.rx)
        m.d.comb += bridge.rx.eq(rx.i)
        outputs: dict[str, tuple[Any, Value]] = {
            "tx": (uart.tx, bridge.tx),
            "overflow": (platform.request("led", 0, dir="-"), bridge.overflow),
            "running": (platform.request("led", 1, dir="-"), bridge.running),
        }
        if ("esp32", 0) in platform.resources:
            # With its GPIO0 low, the ULX3S's ESP32 can reboot the board. Up to version 3.0 that is
            # `gpio0`. From 3.1 on it is the pin called `en`, which a jumper may ground on older
            # boards, so that one is only pulled up: an input, with the platform's PULLMODE.
            esp32 = platform.request("esp32", 0, dir="-")
            outputs["gpio0"] = esp32.gpio0, Const(1)
            m.submodules.en = io.Buffer("i", io.SingleEndedPort(esp32.en.io, direction="i"))
        for name, (pin, value) in outputs.items():
            m.submodules[name] = buffer = io.Buffer("o", pin)
            m.d.comb += buffer.o.eq(value)
        return m
