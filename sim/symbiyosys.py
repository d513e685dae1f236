"""Running SymbiYosys on a block, with the properties of a template placed inside it."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from jinja2 import Environment, PackageLoader, StrictUndefined

from gaussmith.model.errors import CheckError, MissingToolError
from gaussmith.rtl.tools import failure_of, find_tool, run_tool

_LONGEST_COUNTEREXAMPLE = 18
"""In clocks. The search only names the fault, and its cost grows steeply with the length."""

_SMALL_RAM = 64

_FLATTEN = """\
read_verilog exported.v
hierarchy -top block
proc
flatten
delete t:$meminit* t:$scopeinfo
setattr -unset init
write_verilog -noattr flat.v
"""

_TASK = """\
[options]
mode {mode}
depth {steps}
expect pass,fail,unknown
vcd off

[engines]
smtbmc --unroll --nopresat {solver} --timeout 1800

[script]
read_verilog -formal -sv {mode}.sv
prep -top block

[files]
{mode}.sv
"""


@dataclass(frozen=True)
class Proof:
    """The outcome of one proof.

    Attributes:
        proven: Whether every claim holds for ever, and every cover is reached.
        claims: The names of the properties.
        violated: Claims for which a short trace from reset was found that breaks them.
        covered: Situations that were shown to occur, so that no claim holds vacuously.
    """

    proven: bool
    claims: tuple[str, ...]
    violated: tuple[str, ...]
    covered: tuple[str, ...]


def flattened(exported: str) -> str:
    """Return the exported Verilog as one module that powers up in any state."""
    with TemporaryDirectory(prefix="gaussmith-") as scratch:
        work = Path(scratch)
        (work / "exported.v").write_text(exported)
        (work / "flatten.ys").write_text(_FLATTEN)
        run_tool([find_tool("yosys", "formal"), "-q", "flatten.ys"], work, "Yosys")
        return (work / "flat.v").read_text()


def rendered(template: str, values: Mapping[str, object]) -> str:
    """Return a file of ``templates/`` with ``values`` filled in."""
    environment = Environment(
        loader=PackageLoader("gaussmith.sim"), undefined=StrictUndefined, trim_blocks=True
    )
    return environment.get_template(template).render(values)


def prove(
    source: str, template: str, values: Mapping[str, object], steps: int, reach: int
) -> Proof:
    """Run induction over ``steps`` clocks, and search ``reach`` clocks from reset for traces.

    The properties go into the last module of ``source``, which is named ``block``.
    """
    bare, whole = (rendered(template, {**values, "lemmas": x}) for x in (False, True))
    claims = tuple(re.findall(r"(\w+): assert", bare))

    if "DONE (PASS" not in _sby("prove", steps, source, whole):
        # Without the lemmas, so that a trace shows a fault at the ports.
        log = _sby("bmc", min(reach, _LONGEST_COUNTEREXAMPLE), source, bare)
        failed = re.findall(r"Assert failed in block: (\w+)", log)
        return Proof(False, claims, tuple(sorted(set(failed))), ())
    log = _sby("cover", reach, source, bare)
    covered = re.findall(r"Reached cover statement .*block: (\w+)", log)
    return Proof("DONE (PASS" in log, claims, (), tuple(sorted(set(covered))))


def _z3_options(source: str) -> str:
    """Z3 keeps up with Yices if it is given nothing but bits, so a small RAM becomes registers."""
    depths = map(int, re.findall(r"(?m)^ *reg .* \[(\d+):0\];", source))
    return "--nomem z3 -- --logic QF_BV" if max(depths, default=0) < _SMALL_RAM else "z3 --"


def _sby(mode: str, steps: int, source: str, properties: str) -> str:
    tools = {
        name: Path(find_tool(name, "formal"))
        for name in ("sby", "yosys", "yosys-smtbmc", "yosys-witness")
    }
    try:
        solver, tools["solver"] = "yices --", Path(find_tool("yices-smt2", "formal"))
    except MissingToolError:
        solver, tools["solver"] = _z3_options(source), Path(find_tool("z3", "formal"))
    # SymbiYosys pastes its tools' names into shell commands, so they are found through PATH.
    path = os.pathsep.join([*(str(tool.parent) for tool in tools.values()), *os.get_exec_path()])
    command = [
        str(tools["sby"]),
        *("--yosys", tools["yosys"].name),
        *("--smtbmc", tools["yosys-smtbmc"].name),
        *("--witness", tools["yosys-witness"].name),
        "task.sby",
    ]
    body = source.rpartition("endmodule")[0]
    with TemporaryDirectory(prefix="gaussmith-") as scratch:
        work = Path(scratch)
        (work / f"{mode}.sv").write_text(f"`default_nettype none\n{body}{properties}\nendmodule\n")
        (work / "task.sby").write_text(_TASK.format(mode=mode, steps=steps, solver=solver))
        result = run_tool(command, work, "SymbiYosys", env={"PATH": path}, check=False)
    if result.returncode:
        raise CheckError(f"SymbiYosys {failure_of(result)}")
    return result.stdout
