"""A port on wires: as the payload of an Amaranth stream, and as flat AXI4-Stream pins."""

from typing import NamedTuple

from amaranth.hdl import Cat, Module, Shape, ShapeLike, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from gaussmith.model.ports import Port
from gaussmith.model.protocol import Design
from gaussmith.rtl.arithmetic import resize, shape_of
from gaussmith.rtl.registers import AXI_LITE
from gaussmith.rtl.shell import Core


class Pin(NamedTuple):
    """One port of the exported module."""

    name: str
    is_input: bool
    bits: int


def payload(port: Port) -> ShapeLike:
    """Return a beat's words, unpadded and indexed like its array, with a field for each part."""
    shape: ShapeLike = shape_of(port.word)
    if port.parts:
        shape = data.StructLayout(dict.fromkeys(port.parts, shape))
    for count in filter(None, (port.bands, port.channels, port.pixels > 1 and port.pixels)):
        shape = data.ArrayLayout(shape, count)
    return shape


def pins(design: Design) -> list[Pin]:
    """List the ports of the design's Verilog module."""
    found = [Pin("clk", True, 1), Pin("rst", True, 1)]
    for side, port, inward in ("s", design.input_port, True), ("m", design.output_port, False):
        for name, bits in {**port.signal_bits, "tvalid": 1, "tready": 1}.items():
            found.append(Pin(f"{side}_axis_{name}", inward != (name == "tready"), bits))
    for name, member in AXI_LITE.members.items() if design.tuning else ():
        found.append(Pin(f"s_axil_{name}", member.flow == Out, Shape.cast(member.shape).width))
    return [*found, *(Pin(name, False, 1) for name in ("overflow", *design.input_port.error_flags))]


class AxiPins(wiring.Component):
    """Wraps a core. Each word is padded to whole bytes: ignored going in, extended going out."""

    def __init__(self, design: Design, core: Core) -> None:
        self._design, self._core = design, core
        super().__init__({x.name: (In if x.is_input else Out)(x.bits) for x in pins(design)[2:]})

    def elaborate(self, platform: object) -> Module:
        """Wire each pin to the core."""
        m = Module()
        m.submodules.core = core = self._core
        source, sink = self._design.input_port, self._design.output_port
        lanes, *marks = (getattr(self, f"s_axis_{name}") for name in source.signal_bits)
        words = [lanes.word_select(n, source.lane_bits) for n in range(source.words)]
        m.d.comb += core.s_axis.payload.eq(Cat(*(x[: source.word.bits] for x in words), *marks))

        lanes, *marks = (getattr(self, f"m_axis_{name}") for name in sink.signal_bits)
        given, word = Value.cast(core.m_axis.payload), shape_of(sink.word)
        words = [resize(given.word_select(n, word.width), word) for n in range(sink.words)]
        m.d.comb += [
            lanes.eq(Cat(resize(x, Shape(sink.lane_bits)) for x in words)),
            Cat(marks).eq(given[sink.words * word.width :]),
            core.s_axis.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(core.s_axis.ready),
            self.m_axis_tvalid.eq(core.m_axis.valid),
            core.m_axis.ready.eq(self.m_axis_tready),
            *(getattr(self, x).eq(getattr(core, x)) for x in ("overflow", *source.error_flags)),
        ]
        for name, member in AXI_LITE.members.items() if self._design.tuning else ():
            pin, inner = getattr(self, f"s_axil_{name}"), getattr(core.s_axil, name)
            m.d.comb += inner.eq(pin) if member.flow == Out else pin.eq(inner)
        return m
