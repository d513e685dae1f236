# amaranth: UnusedElaboratable=no
"""The registers of a tunable core, behind an AXI4-Lite port."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from gaussmith.model.registers import ADDRESS_BITS, APPLY, Register

SLAVE_ERROR = 0b10

AXI_LITE = wiring.Signature(
    {
        **{"awaddr": Out(ADDRESS_BITS), "awvalid": Out(1), "awready": In(1)},
        **{"wdata": Out(32), "wstrb": Out(4), "wvalid": Out(1), "wready": In(1)},
        **{"bresp": In(2), "bvalid": In(1), "bready": Out(1)},
        **{"araddr": Out(ADDRESS_BITS), "arvalid": Out(1), "arready": In(1)},
        **{"rdata": In(32), "rresp": In(2), "rvalid": In(1), "rready": Out(1)},
    }
)
"""As a manager sees it."""


class RegisterPort(wiring.Component):
    """Keeps what is written, and makes all of it active when a write to ``APPLY`` is answered.

    One write and one read are in hand at a time, and every output is a register. An address that
    has no register is answered with ``SLVERR``.

    Attributes:
        active: Each register's code, by name. New ones are there two clocks after the response is
            taken, which is when a sample that is taken one clock after it starts.

    Ports:
        s_axil: In, :data:`AXI_LITE`.
    """

    s_axil: wiring.PureInterface

    def __init__(self, registers: Sequence[Register]) -> None:
        self._registers = registers
        self.active = {x.name: Signal(x.bits, init=x.reset, name=x.name) for x in registers}
        super().__init__({"s_axil": In(AXI_LITE)})

    def elaborate(self, platform: object) -> Module:
        """Build both channels. An address is decoded in the clock before it is taken."""
        m, bus = Module(), self.s_axil
        written = [Signal(x.bits, init=x.reset, name=f"{x.name}_written") for x in self._registers]

        is_apply, *hits = self._decoded(m, bus.awaddr, "write")
        takes = bus.awvalid & bus.wvalid & ~bus.awready & ~bus.bvalid
        applies, applying = Signal(name="applies", reset_less=True), Signal()
        m.d.comb += bus.wready.eq(bus.awready)
        m.d.sync += [
            bus.awready.eq(takes),
            bus.bvalid.eq(bus.awready | (bus.bvalid & ~bus.bready)),
            applying.eq(bus.bvalid & bus.bready & applies),
        ]
        with m.If(bus.awready):
            m.d.sync += [applies.eq(is_apply), bus.bresp.eq(_response([is_apply, *hits]))]
        for register, word, hit in zip(self._registers, written, hits, strict=True):
            for byte in range(4):
                low, high = (
                    max(8 * byte, register.low),
                    min(8 * byte + 8, register.low + register.bits),
                )
                if low < high:
                    with m.If(bus.awready & hit & bus.wstrb[byte]):
                        m.d.sync += word[low - register.low : high - register.low].eq(
                            bus.wdata[low:high]
                        )
            with m.If(applying):
                m.d.sync += self.active[register.name].eq(word)

        is_apply, *hits = self._decoded(m, bus.araddr, "read")
        m.d.sync += [
            bus.arready.eq(bus.arvalid & ~bus.arready & ~bus.rvalid),
            bus.rvalid.eq(bus.arready | (bus.rvalid & ~bus.rready)),
        ]
        words = zip(self._registers, written, hits, strict=True)
        found = reduce(or_, (Mux(hit, word.shift_left(x.low), 0) for x, word, hit in words))
        with m.If(bus.arready):
            m.d.sync += [bus.rdata.eq(found), bus.rresp.eq(_response([is_apply, *hits]))]
        return m

    def _decoded(self, m: Module, address: Value, name: str) -> list[Value]:
        places = [APPLY, *(register.address for register in self._registers)]
        hits = Signal(len(places), name=f"{name}_hits", reset_less=True)
        m.d.sync += hits.eq(Cat(address[2:] == place >> 2 for place in places))
        return list(hits)


def _response(hits: Sequence[Value]) -> Value:
    return Mux(Cat(hits).any(), 0, SLAVE_ERROR)
