"""The Verilog for some bits, and for the operator that drives a net."""

from collections.abc import Iterator, Mapping
from itertools import groupby, takewhile
from typing import NamedTuple

from gaussmith.rtl.writing.netlist import SHIFTS, Bits, Memory, Module, Net

_INFIX = {
    **{"add": "+", "sub": "-", "mul": "*", "and": "&", "or": "|", "xor": "^", "xnor": "~^"},
    **{"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="},
    **{"shl": "<<", "shr": ">>", "shift": ">>", "sshr": ">>>"},
}
_PREFIX = {
    **{"not": "~", "neg": "-", "pos": ""},
    **{"reduce_and": "&", "reduce_or": "|", "reduce_bool": "|", "reduce_xor": "^"},
}
_BY_SIGN = ("mul", "lt", "le", "gt", "ge", "sshr")
"""All other operators give the same bits for signed and unsigned operands of one width."""


class Run(NamedTuple):
    """Neighbouring bits of one net from ``low`` up, or one of them repeated, or constants."""

    net: Net | None
    low: int
    bits: Bits
    is_repeat: bool = False

    @property
    def is_whole(self) -> bool:
        """Whether it is all of its net."""
        return self.net is not None and self.bits == self.net.bits


def runs(module: Module, bits: Bits) -> Iterator[Run]:
    """Cut ``bits`` into as few runs as can be, from the lowest."""
    at = 0
    while at < len(bits):
        net, low = module.drivers.get(bits[at], (None, 0))
        rest = bits[at:]
        if not net:
            run = Run(None, 0, tuple(takewhile(lambda bit: bit not in module.drivers, rest)))
        elif rest[1:2] == rest[:1]:
            run = Run(net, low, tuple(next(groupby(rest))[1]), True)
        else:
            pairs = takewhile(lambda x: x[0] == x[1], zip(rest, net.bits[low:], strict=False))
            run = Run(net, low, tuple(bit for bit, _ in pairs))
        yield run
        at += len(run.bits)


def number(value: int, width: int) -> str:
    """Write a constant of a stated width: a small one in decimal, and any other in hexadecimal."""
    if width == 1:
        return f"1'b{value}"
    is_small = value < 1000 or value < min(1 << 16, 1 << width - 1)
    return f"{width}'d{value}" if is_small else f"{width}'h{value:x}"


class Expressions:
    """Writes values. A net that has no name is written out where it is used."""

    def __init__(self, module: Module, names: Mapping[Net | Memory, str]) -> None:
        self._module, self._names = module, names

    def value(self, bits: Bits) -> str:
        """Return an expression that is exactly as wide as ``bits``."""
        parts = [self._run(run) for run in runs(self._module, bits)]
        return parts[0] if len(parts) == 1 else "{" + ", ".join(reversed(parts)) + "}"

    def driver(self, net: Net) -> str:
        """Return what a wire is assigned."""
        operands = net.operands
        if net.memory:
            return f"{self._names[net.memory]}[{self.value(operands['ADDR'])}]"
        if net.kind == "mux":
            choices = (
                self._term(operands["S"]),
                self._term(operands["B"]),
                self.value(operands["A"]),
            )
            return "{} ? {} : {}".format(*choices)
        if net.kind in _PREFIX:
            return _PREFIX[net.kind] + self._term(operands["A"], after_sign=True)
        left, right = self._term(operands["A"]), self._term(operands["B"])
        if net.kind in _BY_SIGN:
            cast = "$signed" if net.is_signed else "$unsigned"
            left = f"{cast}({self.value(operands['A'])})"
            right = right if net.kind in SHIFTS else f"{cast}({self.value(operands['B'])})"
        return f"{left} {_INFIX[net.kind]} {right}"

    def _term(self, bits: Bits, *, after_sign: bool = False) -> str:
        net = self._module.whole(bits)
        is_bare = not net or net in self._names or (net.kind == "not" and not after_sign)
        return self.value(bits) if is_bare else f"({self.value(bits)})"

    def _run(self, run: Run) -> str:
        width = len(run.bits)
        if not run.net:
            return number(sum((bit == "1") << at for at, bit in enumerate(run.bits)), width)
        if run.net not in self._names:
            return self.driver(run.net)
        name = self._names[run.net]
        if run.is_repeat:
            return f"{{{width}{{{self.value(run.bits[:1])}}}}}"
        return name if run.is_whole else name + part(run.low, run.low + width)


def part(low: int, end: int) -> str:
    """Select the bits from ``low`` to just below ``end``."""
    return f"[{low}]" if end == low + 1 else f"[{end - 1}:{low}]"
