# amaranth: UnusedElaboratable=no
"""Unbounded proofs of the stream shell, the delay line and the framer, by k-induction.

What is proven is the exported Verilog, with its initial values removed. The properties stand in
``templates/formal_*.sv``.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from amaranth.hdl import Cat, Module, Signal, unsigned
from amaranth.lib import wiring

from gaussmith.model.errors import CheckError, InputError
from gaussmith.rtl.delay import DelayLine
from gaussmith.rtl.export import convert
from gaussmith.rtl.shell import Datapath, StreamShell
from gaussmith.sim.symbiyosys import Proof, flattened, prove, rendered

_WIDTH = 2
"""Neither block looks at the data, so every bit of a wider word is handled like these two."""

_SHALLOW = 16
"""The deepest line that a cover trace runs all the way through."""

_SMALL_RASTER = 12
"""The most slots that a cover trace runs all the way through. Twenty take many minutes."""


def prove_shell(latency: int, interval: int) -> Proof:
    """Prove that the shell holds data under stall, and neither loses nor repeats a sample.

    Args:
        latency: The datapath's, in clocks. A plain delay stands in for its arithmetic.
        interval: The datapath's clocks per sample.
    """
    if latency < 1 or interval < 1:
        raise InputError(f"latency and interval should be at least 1, not {latency}, {interval}")
    shell = StreamShell(_Passthrough(latency, interval))
    source = flattened(convert(shell, "block"))
    depth = _number(source, r"\\queue\.fifo\.storage +\[(\d+):0\]") + 2
    values = {
        "width": _WIDTH,
        "latency": shell.latency,
        "interval": interval,
        "stages": latency + 1,
        "depth": depth,
        "count_bits": (2 * depth + shell.latency + interval + 8).bit_length(),
    }
    return prove(source, "formal_shell.sv", values, 6, (depth + 1) * interval + 12)


def prove_delay_line(depth: int) -> Proof:
    """Prove that one clock of reset makes the line forget everything, and that it delays."""
    if depth < 4:
        raise InputError(f"a line of {depth} words has no RAM; the proof needs at least 4")
    source = convert(DelayLine(unsigned(_WIDTH), depth), "block")
    rings: list[dict[str, object]] = []
    offset = 0
    for index in range(len(re.findall(r"reg .* ring\d+ \[", source))):
        name = f"ring{index}"
        size = _number(source, rf"reg .* {name} \[(\d+):0\]") + 1
        read, write = _found(source, rf"<= {name}\[(.+)\];"), _found(source, rf"{name}\[(.+)\] <=")
        rings.append({"name": name, "size": size, "offset": offset, "read": read, "write": write})
        offset += size
    values = {
        "width": _WIDTH,
        "depth": depth,
        "rings": rings,
        "shallow": depth <= _SHALLOW,
        "count_bits": depth.bit_length() + 1,
    }
    reach = (depth if depth <= _SHALLOW else 4) + 12
    return prove(flattened(source), "formal_delay.sv", values, DelayLine.latency + 2, reach)


def prove_framer(framer: wiring.Component, geometry: tuple[int, int, int, int]) -> Proof:
    """Prove that a framer turns any video stream into whole frames, and flags what it repairs.

    Args:
        framer: The component, with pixels of any width.
        geometry: The rows and columns that it is held to, and the lag of a result along each.
    """
    rows, columns, down, across = geometry
    if rows < 1 or columns < 1 or min(down, across) < 0:
        raise InputError(
            f"a frame needs a pixel and lags of 0 or more, not {rows} by {columns}, "
            f"{down} and {across}"
        )
    source = flattened(convert(framer, "block"))
    periods = {"row": rows + down, "column": max(columns + across, 4)}
    spans = {"row": [(0, rows - 1), (down, rows)], "column": [(across, columns)]}
    slots = periods["row"] * periods["column"]
    shallow = slots <= _SMALL_RASTER
    values = {
        "width": len(framer.pixel),
        "rows": rows,
        "columns": columns,
        "down": down,
        "across": across,
        "shallow": shallow,
        "count_bits": max(periods.values()).bit_length(),
        "full": "full",
        "counters": [axis for axis, period in periods.items() if period > 1],
        "flags": [flag for x in periods for flag in _flags(source, x, periods[x], spans[x])],
    }
    reference = rendered("formal_video.sv", values)
    return prove(reference + source, "formal_framer.sv", values, 3, (slots if shallow else 0) + 12)


class _Flag(NamedTuple):
    """A register that is high for ``length`` positions of a raster's axis, from ``start``."""

    name: str
    axis: str
    start: int
    length: int


def _flags(source: str, axis: str, period: int, spans: list[tuple[int, int]]) -> Iterator[_Flag]:
    """Find an axis's flags. ``spans`` are the ranges that the framer asks for, in its order."""
    for name, position in re.findall(rf"reg ({axis}_at_(\d+));", source):
        yield _Flag(name, axis, int(position), 1)
    names = sorted(re.findall(rf"reg ({axis}_within[_\d]*);", source))
    varying = [(start, length) for start, length in spans if 0 < length < period]
    # A flag that is left over or wrongly paired can only fail the induction.
    for name, span in zip(names, varying, strict=False):
        yield _Flag(name, axis, *span)


class _Passthrough(Datapath):
    """Returns each sample, and calls the odd ones overflows."""

    def __init__(self, latency: int, interval: int) -> None:
        self.latency, self.interval = latency, interval
        super().__init__(unsigned(_WIDTH), unsigned(_WIDTH))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        strobes = Signal(self.latency)
        words = Signal(self.latency * _WIDTH, reset_less=True)
        m.d.sync += [strobes.eq(Cat(self.start, strobes)), words.eq(Cat(self.sample, words))]
        m.d.comb += [
            self.done.eq(strobes[-1]),
            self.result.eq(words[-_WIDTH:]),
            self.overflowed.eq(self.result[0]),
        ]
        return m


def _found(source: str, pattern: str) -> str:
    if match := re.search(pattern, source):
        return match[1]
    raise CheckError(f"the properties no longer fit the RTL: nothing matches {pattern}")


def _number(source: str, pattern: str) -> int:
    return int(_found(source, pattern))
