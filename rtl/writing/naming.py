"""One plain identifier for every port, net, memory and instance of a module.

A name from the source is kept. What has none is named for its neighbours: ``x_d2`` is ``x`` two
clocks later, and ``x_sum`` is a sum on its way to ``x``.
"""

import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Mapping

from gaussmith.model.names import KEYWORDS
from gaussmith.rtl.writing.netlist import Bits, Label, Memory, Module, Net

_NAMELESS = re.compile(r"\$.*|U\$\d+|port\$.*|(port|reader|writer|[rw]_port)__.*|.*[.\[].*")
_VAGUE = ("strobe", "delayed")
"""What a pipeline calls any register that only delays."""

_ROLES = {"add": "sum", "sub": "difference", "mul": "product", "mux": "choice"}


def stem(name: str) -> str:
    """Return a name of the source less its serial number, or nothing if Amaranth made it up."""
    return "" if _NAMELESS.fullmatch(name) else re.sub(r"\$\d+", "", name).replace("__", "_")


class Names:
    """Hands out the identifiers of one module.

    Args:
        module: The logic.
        ports: The name that is wanted for each of its ports, by the netlist's name.
        hints: The names of submodules' ports, by the bits on them.
        outer: The names of the instances above, which no signal inside them may hide.

    Attributes:
        ports: The identifier of each port.
        instances: Of each submodule.
        of: Of each net and memory that has one so far.
    """

    def __init__(
        self,
        module: Module,
        ports: Mapping[str, str],
        hints: Mapping[Bits, list[str]],
        outer: Iterable[str],
    ) -> None:
        self._module, self._hints = module, hints
        self._taken, self._serials = {*outer, "unused"}, Counter[str]()
        self.of: dict[Net | Memory, str] = {}
        self.ports = {key: self._claim(name) for key, name in ports.items()}
        self.instances = {x.name: self._claim(stem(x.name) or "part") for x in module.instances}
        self._wanted: dict[Net, str] = {}
        self._labels: dict[Net, list[Label]] = {}
        for label in module.labels:
            if net := module.whole(label.bits):
                self._labels.setdefault(net, []).append(label)
        self._readers: dict[Net, list[Net]] = {}
        for net in module.nets:
            for source in self._sources(net):
                self._readers.setdefault(source, []).append(net)
        self._name_from_source()
        self._name_storage()

    def labels(self, net: Net) -> list[Label]:
        """Return the source's names for exactly this net."""
        return self._labels.get(net, [])

    def name_wire(self, net: Net) -> None:
        """Name a result that the source left without a name, and that needs one."""
        role = _ROLES.get(net.kind, "flag" if len(net.bits) == 1 else "bits")
        self.of[net] = self._claim(f"{self._destination(net)}_{role}")

    def name_copy(self, label: Label) -> str:
        """Name a wire that only gathers the bits of others."""
        return self._claim(stem(label.name) or "kept")

    def is_free(self, name: str) -> bool:
        """Tell whether nothing has this name."""
        return name not in self._taken

    def _claim(self, wanted: str) -> str:
        name = wanted + "_" * (wanted in KEYWORDS)
        while name in self._taken:
            self._serials[wanted] += 1
            name = f"{wanted}_{self._serials[wanted]}"
        self._taken.add(name)
        return name

    def _name_from_source(self) -> None:
        module = self._module
        for key, bits in module.inputs.items():
            self.of[module.drivers[bits[0]][0]] = self.ports[key]
        outputs = {bits: self.ports[key] for key, bits in reversed(module.outputs.items())}
        wanted = self._wanted
        for net in module.nets:
            port, hints = outputs.get(net.bits), self._hints.get(net.bits, [])
            stems = [x for label in self.labels(net) if (x := stem(label.name)) and x not in _VAGUE]
            own = sorted((x for x in stems if x not in (port, *hints)), key=len, reverse=True)
            if net.kind == "input":
                continue
            if port and not (own and net.is_clocked):
                self.of[net] = port
            elif names := [*own * net.is_clocked, *(x for x in hints if x in stems), *stems]:
                wanted[net] = names[0]
        # A register that only delays one of the same name is named for that one.
        for net, name in sorted(wanted.items(), key=lambda x: not x[0].is_clocked):
            source = self._delayed(net)
            if not source or wanted.get(source, self.of.get(source)) != name:
                self.of[net] = self._claim(name)

    def _name_storage(self) -> None:
        module = self._module
        reads = [net for net in module.nets if net.memory]
        for memory in module.memories:
            read = next((net for net in reads if net.memory is memory), None)
            served = re.sub(r"_\d+$", "", self._destination(read)) if read else "spare"
            kind = "ram" if memory.writes else "table"
            self.of[memory] = self._claim(stem(memory.name) or f"{served}_{kind}")
        for net in module.nets:
            if net.memory and net not in self.of:
                self.of[net] = self._claim(f"{self.of[net.memory]}_data")
            if net.memory:
                self._name_port(
                    net.memory, "read", net.operands["ADDR"], net.operands.get("EN", ())
                )
        for memory in module.memories:
            for write in memory.writes:
                self._name_port(memory, "write", write.address, write.enables[:1], write.data)
        for instance in module.instances:
            for bits in instance.outputs.values():
                if (net := module.drivers[bits[0]][0]) not in self.of:
                    port = self._hints[bits][0]
                    self.of[net] = self._claim(f"{self.instances[instance.name]}_{port}")
        places: dict[Net, tuple[str, int]] = {}
        for net in module.nets:
            if net.is_clocked and net not in self.of:
                self._name_delays(net, places)

    def _name_port(self, memory: Memory, side: str, *signals: Bits) -> None:
        for role, bits in zip(("address", "enable", "data"), signals, strict=False):
            net = self._module.whole(bits)
            if net and net not in self.of and not net.is_clocked:
                self.of[net] = self._claim(f"{self.of[memory]}_{side}_{role}")

    def _name_delays(self, last: Net, places: dict[Net, tuple[str, int]]) -> None:
        """Name a register, and those before it. ``places`` has each one's origin and its delay."""
        chain = {last: None}
        while (source := self._delayed(last)) and source.is_clocked:
            if source in self.of or source in chain:
                break
            chain[last := source] = None
        for net in reversed(chain):
            source = self._delayed(net)
            if source and source in self.of:
                origin, clocks = places.get(source, (self.of[source], 0))
                places[net] = origin, clocks + 1
                self.of[net] = self._claim(f"{origin.rstrip('_')}_d{clocks + 1}")
            else:
                role = next((x for y in self.labels(net) if (x := stem(y.name))), "register")
                self.of[net] = self._claim(f"{self._nearest(net, self._sources)}_{role}")

    def _delayed(self, net: Net) -> Net | None:
        return self._module.whole(net.operands["D"]) if net.kind == "register" else None

    def _sources(self, net: Net) -> list[Net]:
        data = (x for key, x in sorted(net.operands.items()) if key not in ("CLK", "RESET"))
        return [source for bits in data for source in self._module.sources(bits)]

    def _destination(self, net: Net) -> str:
        return self._nearest(net, lambda x: self._readers.get(x, []))

    def _nearest(self, start: Net, neighbours: Callable[[Net], list[Net]]) -> str:
        """Return the first name from the source that is met on the way from ``start``."""
        seen, waiting = {start}, deque([start])
        while waiting:
            net = waiting.popleft()
            if net in self.of and (net in self._wanted or self.of[net] in self.ports.values()):
                return self.of[net].rstrip("_")
            if net is not start and net.is_clocked and net in self.of:
                return self.of[net]
            waiting += (new := [x for x in dict.fromkeys(neighbours(net)) if x not in seen])
            seen.update(new)
        return self._end(seen)

    def _end(self, nets: set[Net]) -> str:
        """Return the name of an output, a submodule's input or a memory that ``nets`` feed."""
        module = self._module
        ends = [(self.ports[key], bits) for key, bits in module.outputs.items()]
        ends += [(names[0], bits) for bits, names in self._hints.items()]
        for memory in filter(self.of.__contains__, module.memories):
            ends += [(self.of[memory], bits) for write in memory.writes for bits in write[1:]]
        return next((name for name, bits in ends if nets & {*module.sources(bits)}), "inner")
