"""The faults of one core, and its Verilog with any of them planted by Yosys's ``mutate``."""

import json
import random
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from gaussmith.rtl.tools import find_tool, run_tool

SELECTOR, SELECTOR_BITS = "fault", 12
"""The input that switches on the fault of that number, from 1 up."""

_READ = """read_verilog core.v; hierarchy -top {}; proc -norom; setattr -set register 1 a:init
flatten; opt_expr -mux_undef; opt_clean"""
_MODES = ("inv", "const0", "const1", "cnot0", "cnot1")


class Fault(NamedTuple):
    """One bit at one port of a cell is inverted, stuck, or flipped by another bit of that port.

    Attributes:
        name: Says where, by the signal that the cell feeds, so it outlasts changes elsewhere.
        options: For ``mutate``.
    """

    name: str
    options: str


def yosys(script: str, result: str, source: str = "") -> str:
    """Run ``script`` beside ``source``, which is ``core.v``, and return the file ``result``."""
    with TemporaryDirectory(prefix="gaussmith-") as scratch:
        work = Path(scratch)
        (work / "core.v").write_text(source)
        (work / "script.ys").write_text(script)
        run_tool([find_tool("yosys", "formal"), "-q", "script.ys"], work, "Yosys")
        return (work / result).read_text()


class Netlist:
    """An exported core as one module of cells."""

    def __init__(self, source: str, top: str) -> None:
        self._source, self._top = source, top
        dump = yosys(f"{_READ.format(top)}; write_json core.json", "core.json", source)
        module = json.loads(dump)["modules"][top]
        self._reset = module["ports"]["rst"]["bits"]
        self._cells = dict(_named_cells(module))

    def lost_resets(self) -> list[Fault]:
        """Return, for each register that is reset, the fault that it is not."""
        return [
            Fault(f"{name.split()[0]} is not reset", self._options(cell, "const0", "S", 0))
            for name, cell in self._cells.items()
            if cell["connections"].get("S") == self._reset
        ]

    def sample(self, size: int, seed: int) -> list[Fault]:
        """Return ``size`` others. Every cell is as likely as any other, however wide it is."""
        faults, resets = dict[str, Fault](), {fault.options for fault in self.lost_resets()}
        for turn in count():
            dice = {name: random.Random(f"{seed} {turn} {name}") for name in self._cells}
            for name in sorted(dice, key=lambda name: dice[name].random()):
                if len(faults) == size:
                    return list(faults.values())
                fault = self._draw(name, dice[name])
                if fault.options not in resets:
                    faults[fault.name] = fault
        raise AssertionError

    def planted(self, fault: Fault) -> str:
        """Return the Verilog with one fault."""
        return self._written(f"mutate {fault.options}")

    def selectable(self, faults: Sequence[Fault]) -> str:
        """Return the Verilog with all ``faults``, behind one more input, :data:`SELECTOR`."""
        return self._written(
            "\n".join(
                f"mutate -ctrl {SELECTOR} {SELECTOR_BITS} {number} {fault.options}"
                for number, fault in enumerate(faults, 1)
            )
        )

    def _draw(self, name: str, dice: random.Random) -> Fault:
        cell = self._cells[name]
        ports = {port: bits for port, bits in cell["connections"].items() if port != "CLK" and bits}
        if cell["type"].startswith("$memrd"):
            ports = {port: ports[port] for port in ("ADDR", "DATA")}
        while True:
            port, mode = dice.choice(sorted(ports)), dice.choice(_MODES)
            bit, other = (dice.randrange(len(ports[port])) for _ in range(2))
            options, place = self._options(cell, mode, port, bit), f"{name} {port}[{bit}] {mode}"
            if mode.startswith("cnot") and bit != other:
                return Fault(f"{place} by [{other}]", f"{options} -ctrlbit {other}")
            if not mode.startswith("cnot") and mode != f"const{ports[port][bit]}":
                return Fault(place, options)

    def _options(self, cell: dict[str, Any], mode: str, port: str, bit: int) -> str:
        return f"-mode {mode} -module {self._top} -cell {cell['id']} -port {port} -portbit {bit}"

    def _written(self, mutations: str) -> str:
        script = f"{_READ.format(self._top)}\n{mutations}\nopt_clean\nwrite_verilog -noattr out.v"
        # The header states the timing and the frame that the core is held to.
        header = "".join(re.findall(r"(?m)^// .*\n", self._source[:1000]))
        return header + yosys(script, "out.v", self._source)


def _named_cells(module: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Name each cell by the first signal that it feeds, its type, and a count if need be."""
    cells = [
        {**cell, "id": key}
        for key, cell in module["cells"].items()
        if not cell["type"].startswith(("$meminit", "$scopeinfo"))
    ]
    readers: dict[int, list[dict[str, Any]]] = {}
    for cell in cells:
        for bit in _bits(cell, "input"):
            readers.setdefault(bit, []).append(cell)
    # Of a signal's names the last one counts: a register's own, or else the innermost.
    nets = module["netnames"].items()
    nets = sorted(nets, key=lambda x: ("register" in x[1]["attributes"], x[0].count("."), x[0]))
    wires = {
        tuple(net["bits"]): name.removeprefix("core.") for name, net in nets if not net["hide_name"]
    }

    def fed(cell: dict[str, Any]) -> tuple[str, int]:
        front = [cell]
        for distance in range(len(cells)):
            for x in front:
                memory = x["parameters"].get("MEMID", "").removeprefix("\\").removeprefix("core.")
                if name := memory or wires.get(tuple(_bits(x, "output"))):
                    return name, distance
            after = (y for x in front for bit in _bits(x, "output") for y in readers.get(bit, ()))
            front = list({y["id"]: y for y in after}.values())
        return "output", 0

    seen = Counter[str]()
    for (signal, _), cell in sorted(((fed(x), x) for x in cells), key=lambda x: x[0]):
        name = f"{signal} {cell['type'][1:].removesuffix('_v2')}"
        seen[name] += 1
        yield name + f"#{seen[name]}" * (seen[name] > 1), cell


def _bits(cell: dict[str, Any], direction: str) -> list[int]:
    ports = (port for port, way in cell["port_directions"].items() if way == direction)
    return [bit for port in ports for bit in cell["connections"][port]]
