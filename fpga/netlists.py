"""The synthesized core as Verilog."""

import json

from gaussmith.fpga.harness import CORE
from gaussmith.fpga.mapping import Netlist, run_yosys, workspace
from gaussmith.fpga.packaging import render
from gaussmith.fpga.parts import find_part
from gaussmith.fpga.synthesis import mapped_design
from gaussmith.model.errors import CheckError
from gaussmith.model.protocol import Design
from gaussmith.model.targets import Target

_READ_MODELS = {
    "ecp5": "read_verilog -defer -sv +/ecp5/common_sim.vh +/ecp5/ccu2c_sim.vh ecp5_cells.v",
    "ice40": "read_verilog -defer -sv +/ice40/cells_sim.v",
    "xc7": "read_verilog -defer -sv +/xilinx/cells_sim.v",
}
_WITHOUT_MODEL = ("RAMB18E1", "RAMB36E1")


def netlist(
    design: Design,
    target: Target,
    *,
    part: str | None = None,
    dsp_registers: bool = False,
    models: bool = False,
) -> str:
    """Return the cells that :func:`synthesize` counts and places, as one Verilog module.

    It has the name and the ports of the exported core.

    Args:
        design: A quantized design, or a spec or a file for one.
        target: ``ecp5``, ``ice40`` or ``xc7``.
        part: As in :func:`synthesize`.
        dsp_registers: As in :func:`synthesize`.
        models: Put each cell's simulation model in its place, so that the file needs no library.
            ``xc7`` block RAM has none.
    """
    device = find_part(target, part)
    with workspace(None) as work:
        module = mapped_design(design, device, work, dsp_registers)["modules"][CORE]
    purpose = "its cells replaced by simulation models" if models else "as the part's cells"
    header = f"// Core {design.spec.name}, synthesized by gaussmith for {device.name}, {purpose}.\n"
    return header + module_text(module, design.spec.name, target if models else None)


def module_text(module: Netlist, name: str, models_of: Target | None) -> str:
    """Write a flat, mapped module as Verilog, with or without a family's models in it."""
    kinds = {cell["type"] for cell in module["cells"].values()}
    if models_of and kinds.intersection(_WITHOUT_MODEL):
        raise CheckError(
            f"{name} uses xc7 block RAM, which Yosys has no simulation model of: "
            "leave the models out, and simulate with AMD's UNISIM library"
        )
    cells = {key: cell for key, cell in module["cells"].items() if cell["type"] != "$scopeinfo"}
    # Simulators are many times slower on wide nets whose bits have separate drivers.
    ports = {port: module["netnames"][port] for port in module["ports"]}
    bare = {**module, "attributes": {}, "cells": cells, "netnames": ports}
    # What the models leave undefined gets fixed, arbitrary bits: gates would only spread an X.
    inline = f"""\
{_READ_MODELS.get(models_of or "")}
hierarchy -check -top {CORE}
proc -norom
flatten -wb
delete t:$scopeinfo t:$specify* t:$specrule t:$print t:$check
opt_expr -keepdc
opt_clean -purge
memory_collect
setundef -undriven -params -random 1
"""
    script = f"""\
read_json cells.json
{inline if models_of else ""}
rename {CORE} {name}
write_verilog -noattr netlist.v
"""
    with workspace(None) as work:
        (work / "cells.json").write_text(json.dumps({"modules": {CORE: bare}}))
        (work / "ecp5_cells.v").write_text(render("ecp5_cells.v"))
        run_yosys(script, work, "netlist")
        return (work / "netlist.v").read_text()
