"""Mapping a core to a part's cells with Yosys."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gaussmith.fpga import advice
from gaussmith.fpga.harness import CORE, HARNESS, harness
from gaussmith.fpga.parts import Part
from gaussmith.model.atomic import write_text
from gaussmith.model.errors import CheckError
from gaussmith.model.protocol import Design
from gaussmith.model.targets import Target
from gaussmith.rtl.axi import Pin
from gaussmith.rtl.cores import core
from gaussmith.rtl.shell import Core
from gaussmith.rtl.tools import find_tool, run_tool, slow_start_notice

Netlist = dict[str, Any]
"""A design, a module or a cell, in Yosys's JSON format."""

_GUARDS = {
    "ecp5": "",
    "ice40": "proc; opt_clean; techmap -max_iter 1 t:$mul %co4 t:$add t:$sub %u %i",
    "xc7": "scratchpad -set xilinx_dsp.multonly 1",
}
"""Yosys 0.71 can make a wrong netlist when it packs adders into hard multipliers. These stop it."""

_MOST_MULTIPLIERS = 2000


def checked_core(design: Design, target: Target) -> Core:
    """Return the design's core, unless it is so large that Yosys would run for hours."""
    built = core(design, target=target)
    if built.cost.dsp > _MOST_MULTIPLIERS:
        raise CheckError(advice.far_too_large(design, target, built.cost.dsp, _MOST_MULTIPLIERS))
    return built


def guards(target: Target) -> str:
    """Return the Yosys commands that go before synthesis, to keep it from mapping wrongly."""
    # Such a conflict means that a product was lost, yet by itself Yosys only warns.
    return f'logger -werror "Driver-driver conflict"\n{_GUARDS[target]}'


def synthesis_command(part: Part) -> str:
    """Return the Yosys command for a part, with the options that every flow here uses."""
    if part.target == "ecp5":
        return "synth_ecp5"
    if part.target == "ice40":
        return "synth_ice40 -dsp" if part.capacity.dsp else "synth_ice40"
    return "synth_xilinx -family xc7 -flatten -noiopad -noclkbuf"


@contextmanager
def workspace(folder: Path | None) -> Iterator[Path]:
    """Yield a scratch folder. Its logs and scripts go to ``folder``, even if a tool fails."""
    with TemporaryDirectory(prefix="gaussmith-") as scratch:
        try:
            yield Path(scratch)
        finally:
            for path in sorted(Path(scratch).iterdir()) if folder else ():
                if folder and path.suffix in (".log", ".ys"):
                    write_text(Path(folder) / path.name, path.read_text(errors="replace"))


def run_yosys(script: str, work: Path, step: str) -> None:
    """Run ``script`` in ``work``. It must use relative paths: YoWASP has a ``/tmp`` of its own."""
    (work / f"{step}.ys").write_text(script)
    command = [find_tool("yosys", "synth"), "-q", "-l", f"{step}.log", f"{step}.ys"]
    with slow_start_notice("Yosys is running"):
        run_tool(command, work, "Yosys")


def map_core(source: str, name: str, ports: Sequence[Pin], part: Part, work: Path) -> Netlist:
    """Synthesize the Verilog module ``name`` in its harness.

    The core stays a module of its own, :data:`CORE`, and nothing is optimised across its ports. So
    the cells that are counted, simulated and placed are the same ones.
    """
    (work / "core.v").write_text(source)
    (work / "harness.v").write_text(harness(ports))
    # The flows' last step renames every net after a neighbour, which makes paths unreadable.
    script = f"""\
read_verilog core.v
rename {name} {CORE}
setattr -mod -set keep_hierarchy 1 {CORE}
read_verilog harness.v
{guards(part.target)}
{synthesis_command(part)} -top {HARNESS} -run :check
check -assert
blackbox =A:whitebox
hierarchy -check -purge_lib
stat
write_json mapped.json
"""
    run_yosys(script, work, "yosys")
    mapped: Netlist = json.loads((work / "mapped.json").read_text())
    return mapped
