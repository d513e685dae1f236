"""The text of a hierarchy of modules.

There is no ``always @*`` block, since SystemVerilog simulators do not run those at time zero. An
enable is written with ``?:`` and not with ``if``, which would hide an unknown condition.
"""

import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping

from gaussmith.rtl.writing.expressions import Expressions, part, runs
from gaussmith.rtl.writing.naming import Names, stem
from gaussmith.rtl.writing.netlist import SHIFTS, Bits, Instance, Json, Memory, Module, Net

Ports = Mapping[str, Mapping[str, str]]
"""A top module's ports in order, each with its attributes."""

_LINE = 100
_OPERATORS_PER_WIRE = 5
_WORDS_PER_BLOCK = 64
"""Yosys reads an ``initial`` block in a time that is quadratic in its length."""

_ONE_FILE = """\
// The core is handed over as one file, so the modules below cannot each have a file of their name.
/* verilator lint_off DECLFILENAME */
"""


def hierarchy(netlist: Json, top: str, ports: Ports | None = None) -> str:
    """Return the modules of Yosys's ``netlist``, the ``top`` one first.

    With no ``ports`` this is a block for a proof or a bench. Its ports are sorted by name, and a
    signal that has several names in the source answers to all of them.
    """
    module = Module(netlist["modules"][top])
    names = {name: name for name in ports or _in_order(module, {})}
    first, *others = _Writer(netlist, module, [top], names, ports).texts
    if not others:
        return first
    return "\n".join([first, _ONE_FILE, *others, "/* verilator lint_on DECLFILENAME */\n"])


def _in_order(module: Module, names: Mapping[str, str]) -> list[str]:
    def place(key: str) -> tuple[bool, bool, bool, str]:
        return key != "clk", key != "rst", key in module.outputs, names.get(key, key)

    return sorted([*module.inputs, *module.outputs], key=place)


def _port_names(parent: Module, instance: Instance, child: Module) -> dict[str, str]:
    """Name each port for a signal that both sides know, which is one of the component's own."""
    names = {}
    for key, outside in (instance.inputs | instance.outputs).items():
        bits = (child.inputs | child.outputs)[key]
        inner, outer = (
            [name for x in module.labels if x.bits == wanted and (name := stem(x.name))]
            for module, wanted in ((child, bits), (parent, outside))
        )
        shared = [name for name in inner if name in outer]
        names[key] = next(iter(shared + inner + outer), None) or _field(child, bits)
    return {key: names[key] for key in _in_order(child, names)}


def _field(module: Module, bits: Bits) -> str:
    """Name bits that are only a part of a signal, for the narrowest one that holds them."""
    holders = [x for x in module.labels if {*bits} <= {*x.bits} and not x.name.startswith("$")]
    name = min(holders, key=lambda x: (len(x.bits), len(x.name))).name if holders else "part"
    return re.sub(r"[\W_]+", "_", re.sub(r"\$\d+", "", name)).strip("_")


class _Writer:
    """Writes one module, and those below it.

    Attributes:
        title: Its identifier. No filter's name has two underscores in a row, so none can clash.
        names: Of all that it holds.
        texts: Its own first.
    """

    names: Names

    def __init__(
        self,
        netlist: Json,
        module: Module,
        path: list[str],
        wanted: Mapping[str, str],
        ports: Ports | None,
    ) -> None:
        self._module, self._ports = module, ports
        self.title = "__".join(path)
        self._children: list[tuple[Instance, _Writer]] = []
        hints: dict[Bits, list[str]] = {}
        seen = Counter[str]()
        for instance in module.instances:
            inner, name = Module(netlist["modules"][instance.module]), stem(instance.name) or "part"
            below = [*path, name + f"_{seen[name]}" * bool(seen[name])]
            seen[name] += 1
            named = _port_names(module, instance, inner)
            child = _Writer(netlist, inner, below, named, None if ports is None else {})
            self._children.append((instance, child))
            for key, bits in (instance.inputs | instance.outputs).items():
                hints.setdefault(bits, []).insert(
                    0 if key in instance.outputs else len(hints[bits]), child.names.ports[key]
                )
        self.names = Names(
            module, wanted, hints, {*path} - {*wanted.values()} if len(path) == 1 else path
        )
        self._values = Expressions(module, self.names.of)
        self._order = self._sorted()
        self._name_wires()
        self.texts = ["".join(f"{line}\n" for line in self._lines())]
        self.texts += [text for _, child in self._children for text in child.texts]

    def _sorted(self) -> list[Net]:
        """Return the nets, each after the wires that it reads."""
        module, done = self._module, dict[Net, None]()
        seen: set[Net] = set()
        for root in sorted(module.nets, key=lambda net: not net.is_clocked):
            waiting = [root]
            while waiting:
                if (net := waiting[-1]) in seen:
                    done[waiting.pop()] = None
                    continue
                seen.add(net)
                sources = (x for bits in net.operands.values() for x in module.sources(bits))
                waiting += reversed([x for x in sources if x not in seen and not x.is_clocked])
        return list(done)

    def _name_wires(self) -> None:
        """Name each result that cannot be written out in the one place that reads it."""
        module, of = self._module, self.names.of
        reads = Counter(bit for bits in module.ends() for bit in bits)
        reads.update(bit for net in module.nets for x in net.operands.values() for bit in x)
        readers = {
            run.net: (net, run.bits == bits)
            for net in module.nets
            for bits in net.operands.values()
            for run in runs(module, bits)
            if run.is_whole and not net.memory
        }
        sizes: dict[Net, int] = {}
        for net in self._order:
            if net in of:
                continue
            sources = (x for bits in net.operands.values() for x in module.sources(bits))
            size = 1 + sum(sizes.get(x, 0) for x in sources)
            reader, is_alone = readers.get(net, (None, False))
            is_loaded = bool(reader and reader.is_clocked and is_alone)
            # A product or a shift takes its width and its sign from what surrounds it.
            fits = size < _OPERATORS_PER_WIRE and net.kind not in ("mul", *SHIFTS)
            if reader and (fits or is_loaded) and all(reads[bit] == 1 for bit in net.bits):
                sizes[net] = size
            else:
                self.names.name_wire(net)
        # A mark keeps its net, but a linter does not take it for a reader.
        kept = (x.bits for x in module.labels if "keep" in x.attributes and module.whole(x.bits))
        reads.subtract(bit for bits in kept for bit in bits)
        self._unread = tuple(
            bit for net in reversed(module.nets) for bit in net.bits if not reads[bit]
        )

    def _lines(self) -> Iterator[str]:
        yield f"module {self.title}("
        yield from self._port_lines()
        yield ");"
        groups = [self._declarations(), self._logic()]
        groups += [self._memory(memory) for memory in self._module.memories]
        groups += [self._instance(*child) for child in self._children]
        groups += [self._outputs(), self._leftovers()]
        for index, lines in enumerate(filter(None, map(list, groups))):
            yield from [""] * bool(index)
            yield from (piece for line in lines for piece in _folded(line))
        yield "endmodule"

    def _port_lines(self) -> Iterator[str]:
        module = self._module
        for index, (key, name) in enumerate(self.names.ports.items(), 1):
            bits = (module.inputs | module.outputs)[key]
            net = module.whole(bits)
            net = net if net and self.names.of.get(net) == name else None
            is_signed = any(x.is_signed for x in module.labels if x.name == key)
            declared = f"{_kind(net)} {_shape(len(bits), is_signed)}{name}"
            yield from (f'  (* {x} = "{y}" *)' for x, y in (self._ports or {}).get(key, {}).items())
            way = "input" if key in module.inputs else "output"
            marks = _marks(self._attributes(net)) if net and way == "output" else ""
            yield f"  {marks}{way} {declared}{',' * (index < len(self.names.ports))}"

    def _declared(self, net: Net) -> str:
        is_signed = any(label.is_signed for label in self.names.labels(net))
        return f"{_kind(net)} {_shape(len(net.bits), is_signed)}{self.names.of[net]}"

    def _attributes(self, net: Net) -> dict[str, str]:
        return {key: x for label in self.names.labels(net) for key, x in label.attributes.items()}

    def _declarations(self) -> Iterator[str]:
        of, ports = self.names.of, set(self.names.ports.values())
        for memory in self._module.memories:
            shape = f"[{memory.width - 1}:0] {of[memory]} [{memory.depth - 1}:0]"
            yield f"{_marks(memory.attributes)}reg {shape};"
        for net in sorted(self._order, key=lambda net: not net.is_clocked):
            if net in of and of[net] not in ports:
                yield f"{_marks(self._attributes(net))}{self._declared(net)};"

    def _logic(self) -> Iterator[str]:
        value, of = self._values.value, self.names.of
        for net in self._order:
            operands, name = net.operands, of.get(net)
            if net.kind == "register":
                yield from [f"initial {name} = {value(net.initial)};"] * bool(net.initial)
                clocked, load = f"always @(posedge {value(operands['CLK'])})", value(operands["D"])
                if "RESET" in operands:
                    yield clocked
                    yield f"  if ({value(operands['RESET'])}) {name} <= {value(operands['VALUE'])};"
                    yield f"  else {name} <= {load};"
                else:
                    yield f"{clocked} {name} <= {load};"
            elif name and operands and not net.is_clocked:
                yield f"assign {name} = {self._values.driver(net)};"

    def _memory(self, memory: Memory) -> Iterator[str]:
        value, name = self._values.value, self.names.of[memory]

        def lane(low: int, end: int) -> str:
            return part(low, end) * (end - low < memory.width)

        def when(*conditions: str) -> str:
            needed = [text for text in conditions if text != "1'b1"]
            return f"if ({' && '.join(needed)}) " * bool(needed)

        for start in range(0, len(memory.contents), _WORDS_PER_BLOCK):
            yield "initial begin"
            for at, word in enumerate(memory.contents[start : start + _WORDS_PER_BLOCK], start):
                yield f"  {name}[{at}] = {memory.width}'h{word:0{-(-memory.width // 4)}x};"
            yield "end"
        if memory.writes:
            yield f"always @(posedge {value(memory.writes[0].clock)}) begin"
            for write in memory.writes:
                for enable, low, end in write.lanes():
                    place = f"{name}[{value(write.address)}]{lane(low, end)}"
                    yield f"  {when(value((enable,)))}{place} <= {value(write.data[low:end])};"
            yield "end"
        for net in self._module.nets:
            if net.memory is memory and net.is_clocked:
                clock, reads, address = (value(net.operands[x]) for x in ("CLK", "EN", "ADDR"))
                yield f"always @(posedge {clock}) begin"
                yield f"  {when(reads)}{self.names.of[net]} <= {name}[{address}];"
                for write in net.forwards:
                    for enable, low, end in write.lanes():
                        hit = when(reads, value((enable,)), f"{value(write.address)} == {address}")
                        place = self.names.of[net] + lane(low, end)
                        yield f"  {hit}{place} <= {value(write.data[low:end])};"
                yield "end"

    def _instance(self, instance: Instance, child: "_Writer") -> Iterator[str]:
        wired, ports = instance.inputs | instance.outputs, child.names.ports
        yield f"{child.title} {self.names.instances[instance.name]} ("
        for index, (key, name) in enumerate(ports.items(), 1):
            yield f"  .{name}({self._values.value(wired[key])}){',' * (index < len(ports))}"
        yield ");"

    def _outputs(self) -> Iterator[str]:
        for key, name in self.names.ports.items():
            bits = self._module.outputs.get(key)
            if bits and (value := self._values.value(bits)) != name:
                yield f"assign {name} = {value};"

    def _leftovers(self) -> Iterator[str]:
        """Write the wires that only gather bits of others, and list the bits that nothing reads."""
        module, value = self._module, self._values.value
        unread = [value(self._unread).removeprefix("{").removesuffix("}")] if self._unread else []
        for label in module.labels:
            shape = _shape(len(label.bits), label.is_signed)
            if label.attributes and not module.whole(label.bits):
                unread.append(name := self.names.name_copy(label))
                yield f"{_marks(label.attributes)}wire {shape}{name} = {value(label.bits)};"
        for label in module.labels if self._ports is None else ():
            is_driven = all(bit in module.drivers or isinstance(bit, str) for bit in label.bits)
            is_named = all(net in self.names.of for net in module.sources(label.bits))
            if is_driven and is_named and self.names.is_free(label.name):
                shape = _shape(len(label.bits), label.is_signed)
                yield f"wire {shape}\\{label.name}  = {value(label.bits)};"
        if unread:
            yield "// The bits that nothing reads, such as padding and those that are rounded off."
            yield f"wire unused = &{{1'b0, {', '.join(unread)}}};"


def _kind(net: Net | None) -> str:
    return "reg" if net and net.is_clocked else "wire"


def _shape(width: int, is_signed: bool) -> str:
    return "signed " * is_signed + f"[{width - 1}:0] " * (width > 1)


def _marks(attributes: Mapping[str, str]) -> str:
    listed = ", ".join(f"{key} = {value}" for key, value in sorted(attributes.items()))
    return f"(* {listed} *) " * bool(listed)


def _folded(line: str) -> list[str]:
    if len(line) + 2 <= _LINE:
        return [f"  {line}"]
    return textwrap.wrap(
        f"  {line}",
        _LINE,
        subsequent_indent=" " * 6,
        break_long_words=False,
        break_on_hyphens=False,
    )
