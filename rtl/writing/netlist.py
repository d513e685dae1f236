"""One module of Yosys's JSON netlist, as nets that each have one driver.

Every operand is cut or extended here to the width that its operator works at, so the text that is
written from it depends on none of Verilog's rules for widths.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count, groupby
from typing import Any, NamedTuple

from gaussmith.model.errors import CheckError

Bit = int | str
"""A number, or a constant such as ``"1"``."""

Bits = tuple[Bit, ...]
"""The lowest first."""

Json = dict[str, Any]

WRAPPING = ("add", "sub", "neg", "and", "or", "xor", "xnor", "not", "pos", "mux")
"""No bit of these results depends on a higher bit of an operand, so unread top bits can go."""

COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
REDUCTIONS = ("reduce_and", "reduce_or", "reduce_bool", "reduce_xor")
SHIFTS = ("shl", "shr", "sshr", "shift")

_KEPT_ATTRIBUTES = ("keep", "ram_style", "no_rw_check")


class Label(NamedTuple):
    """A name that the source gives to some bits."""

    name: str
    bits: Bits
    is_signed: bool
    attributes: dict[str, str]


class Write(NamedTuple):
    """A memory's write port, with an enable for each bit."""

    clock: Bits
    address: Bits
    data: Bits
    enables: Bits

    def lanes(self) -> Iterator[tuple[Bit, int, int]]:
        """Yield each enable, with the first bit that it covers and the one after the last."""
        for enable, group in groupby(range(len(self.data)), self.enables.__getitem__):
            places = list(group)
            yield enable, places[0], places[-1] + 1


@dataclass(eq=False)
class Memory:
    """A RAM or a table. ``contents`` is empty if it powers up with any."""

    name: str
    width: int
    depth: int
    contents: list[int]
    attributes: dict[str, str]
    writes: list[Write]


@dataclass(eq=False)
class Net:
    """The result of one operator, register, input, read port or output of a submodule.

    Attributes:
        kind: Yosys's name for the operator, or ``register``, ``input``, ``read`` or ``output``.
        bits: Those that it drives.
        operands: By Yosys's port names. A register's ``RESET`` loads its ``VALUE``.
        is_signed: Whether the operands are.
        initial: A register's value at power-up, if it has one.
        memory: What a read port reads.
        forwards: The write ports whose data a read port passes on in the same clock.
    """

    kind: str
    bits: Bits
    operands: dict[str, Bits] = field(default_factory=dict)
    is_signed: bool = False
    initial: Bits = ()
    memory: Memory | None = None
    forwards: tuple[Write, ...] = ()

    @property
    def is_clocked(self) -> bool:
        """Whether it is declared as ``reg``."""
        return "CLK" in self.operands


class Instance(NamedTuple):
    """A submodule, with the bits on each of its ports."""

    name: str
    module: str
    inputs: dict[str, Bits]
    outputs: dict[str, Bits]


class Module:
    """The logic that reaches an output, a memory, a submodule or a wire marked ``keep``.

    Attributes:
        inputs: By name.
        outputs: Likewise.
        labels: Every name in the source.
        nets: In the source's order.
        memories: Likewise.
        instances: Likewise.
        drivers: Each bit's net, and its place there.
    """

    def __init__(self, module: Json) -> None:
        ports = module["ports"].items()
        self.inputs, self.outputs = (
            {name: tuple(x["bits"]) for name, x in ports if x["direction"] == way and x["bits"]}
            for way in ("input", "output")
        )
        wires = sorted(module["netnames"].items(), key=lambda x: natural(x[0]))
        self.labels = [
            Label(name, tuple(x["bits"]), bool(x.get("signed")), _attributes(x))
            for name, x in wires
            if x["bits"] and (not x["hide_name"] or _attributes(x))
        ]
        self._initial = {
            bit: value
            for _, x in wires
            for bit, value in zip(x["bits"], x["attributes"].get("init", "")[::-1], strict=False)
        }
        self._fresh = count(-1, -1)
        self.nets = [Net("input", bits) for bits in self.inputs.values()]
        self.memories: list[Memory] = []
        self.instances: list[Instance] = []
        for name, cell in sorted(module["cells"].items(), key=lambda x: natural(x[0])):
            self._add(name, cell)
        self._index()
        self._find_resets()
        self._prune()
        self._index()

    def whole(self, bits: Bits) -> Net | None:
        """Return the net that drives exactly ``bits``, if there is one."""
        net = self.drivers[bits[0]][0] if bits and bits[0] in self.drivers else None
        return net if net and net.bits == bits else None

    def sources(self, bits: Bits) -> list[Net]:
        """Return the nets that drive any of ``bits``, in order."""
        return [*dict.fromkeys(self.drivers[bit][0] for bit in bits if bit in self.drivers)]

    def ends(self) -> Iterator[Bits]:
        """Yield what is read by anything but a net."""
        yield from self.outputs.values()
        yield from (x.bits for x in self.labels if "keep" in x.attributes)
        yield from (bits for x in self.instances for bits in x.inputs.values())
        yield from (bits for x in self.memories for write in x.writes for bits in write)

    def _add(self, name: str, cell: Json) -> None:
        kind, ports = cell["type"], {key: tuple(x) for key, x in cell["connections"].items()}
        if kind == "$mem_v2":
            self._add_memory(name, cell, ports)
        elif kind == "$dff" and int(cell["parameters"]["CLK_POLARITY"], 2):
            bits = ports.pop("Q")
            initial = tuple(self._initial.get(bit, "x") for bit in bits)
            self.nets.append(Net("register", bits, ports, initial=initial * ("x" not in initial)))
        elif kind == "$pmux":
            result, width = ports["A"], len(ports["A"])
            for n, select in enumerate(ports["S"]):
                operands = {"S": (select,), "B": ports["B"][n * width :][:width], "A": result}
                result = ports["Y"] if n == len(ports["S"]) - 1 else self._padded((), width)
                self.nets.append(Net("mux", result, operands))
        elif kind.startswith("$"):
            self._add_operator(
                kind[1:], ports, bool(int(cell["parameters"].get("A_SIGNED", "0"), 2))
            )
        else:
            inputs, outputs = (
                {key: x for key, x in ports.items() if x and cell["port_directions"][key] == way}
                for way in ("input", "output")
            )
            self.instances.append(Instance(name, kind, inputs, outputs))
            self.nets += [Net("output", bits) for bits in outputs.values()]

    def _add_operator(self, kind: str, ports: dict[str, Bits], is_signed: bool) -> None:
        if kind == "logic_not":
            kind, ports = "eq", {**ports, "B": ("0",)}
        if kind not in (*WRAPPING, *COMPARISONS, *REDUCTIONS, *SHIFTS, "mul"):
            raise CheckError(f"the Verilog writer does not know Yosys's cell ${kind}")
        bits = ports.pop("Y")
        operands = {key: x or ("0",) for key, x in ports.items()}
        longest = max(map(len, operands.values()))
        if kind in SHIFTS:
            bits = self._padded(bits, len(operands["A"]))
            operands["A"] = _sized(operands["A"], len(bits), is_signed)
        elif kind == "mul":
            bits = self._padded(bits, longest)
        elif kind not in REDUCTIONS:
            width = len(bits) if kind in WRAPPING else longest
            operands |= {
                key: _sized(x, width, is_signed) for key, x in operands.items() if key != "S"
            }
        self.nets.append(Net(kind, bits, operands, is_signed))

    def _add_memory(self, name: str, cell: Json, ports: dict[str, Bits]) -> None:
        parameters = cell["parameters"]
        width, depth, address, reads, writes = (
            int(parameters[key], 2) for key in ("WIDTH", "SIZE", "ABITS", "RD_PORTS", "WR_PORTS")
        )
        sizes = {"CLK": 1, "ADDR": address, "DATA": width}

        def port(side: str, n: int, **more: int) -> dict[str, Bits]:
            parts = (sizes | more).items()
            return {key: ports[f"{side}_{key}"][n * size :][:size] or ("0",) for key, size in parts}

        stated = parameters["INIT"]
        starts = range(0, len(stated), width) if stated.strip("x") else ()
        contents = [int(stated[at : at + width], 2) for at in reversed(starts)]
        written = [Write(*port("WR", n, EN=width).values()) for n in range(writes)]
        self.memories.append(
            memory := Memory(name, width, depth, contents, _attributes(cell), written)
        )
        for n in range(reads):
            operands = port("RD", n, EN=1)
            bits, mask = operands.pop("DATA"), parameters["RD_TRANSPARENCY_MASK"][::-1]
            if parameters["RD_CLK_ENABLE"][-1 - n] == "0":
                del operands["CLK"], operands["EN"]
            forwards = tuple(x for at, x in enumerate(written) if mask[n * writes + at] == "1")
            self.nets.append(Net("read", bits, operands, memory=memory, forwards=forwards))

    def _padded(self, bits: Bits, width: int) -> Bits:
        return (*bits, *(next(self._fresh) for _ in range(width - len(bits))))

    def _index(self) -> None:
        self.drivers = {bit: (net, at) for net in self.nets for at, bit in enumerate(net.bits)}

    def _find_resets(self) -> None:
        for net in self.nets:
            last = self.whole(net.operands["D"]) if net.kind == "register" else None
            if last and last.kind == "mux" and last.operands["S"] == self.inputs.get("rst"):
                choice = last.operands
                net.operands |= {"D": choice["A"], "RESET": choice["S"], "VALUE": choice["B"]}

    def _prune(self) -> None:
        """Drop the nets that nothing reads, and the top bits of sums that wrap."""
        widths = {x: len(x.bits) for x in self.nets if x.kind in ("input", "output")}
        waiting = list(self.ends())
        while waiting:
            for bit in reversed(waiting.pop()):
                net, at = self.drivers.get(bit, (None, 0))
                if net and at >= widths.get(net, 0):
                    widths[net] = at + 1 if net.kind in WRAPPING else len(net.bits)
                    waiting += _cut(net, widths[net]).values()
        self.nets = [net for net in self.nets if net in widths]
        for net in self.nets:
            net.bits, net.operands = net.bits[: widths[net]], _cut(net, widths[net])


def natural(name: str) -> list[tuple[str, int]]:
    """Sort ``x$9`` before ``x$10``, which is the order that Amaranth met them in."""
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d*)", name)]


def _cut(net: Net, width: int) -> dict[str, Bits]:
    return {key: x[:width] if net.kind in WRAPPING else x for key, x in net.operands.items()}


def _sized(bits: Bits, width: int, is_signed: bool) -> Bits:
    return (*bits, *[bits[-1] if is_signed else "0"] * (width - len(bits)))[:width]


def _attributes(item: Json) -> dict[str, str]:
    stated = {key: x for key, x in item["attributes"].items() if key in _KEPT_ATTRIBUTES}
    return {key: f'"{x}"' if x.strip("01") else str(int(x, 2)) for key, x in stated.items()}
