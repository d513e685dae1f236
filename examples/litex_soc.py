"""A LiteX system with the lock-in amplifier on a stream, and its registers on the bus.

    pip install litex
    python examples/litex_soc.py build/litex

A converter's pins feed the core. A host on the UART retunes it with the writes that
``gaussmith tune`` prints, added to the base of the region ``filter``, and reads its results.
"""

import sys
from pathlib import Path

from litex.build.generic_platform import GenericPlatform, Pins, Subsignal
from litex.build.io import CRG
from litex.build.sim import SimPlatform
from litex.gen import LiteXModule
from litex.soc.integration.export import get_csr_csv
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect import axi, stream
from litex.soc.interconnect.csr import CSRStatus
from migen import ClockSignal, If, Instance, ResetSignal, Signal

from gaussmith.model import Design, design
from gaussmith.rtl import verilog

SPEC = Path(__file__).with_name("lockin.toml")
REGISTER_BYTES = 4096
AXI_LITE = {
    "aw": ("addr",),
    "w": ("data", "strb"),
    "b": ("resp",),
    "ar": ("addr",),
    "r": ("data", "resp"),
}


class Filter(LiteXModule):
    """Any exported core: streams ``sink`` and ``source``, and ``bus`` if it can be tuned.

    In video, ``first`` marks the start of a frame and ``last`` the end of a line.
    """

    def __init__(self, platform: GenericPlatform, built: Design, folder: Path) -> None:
        path = folder / f"{built.spec.name}.v"
        path.write_text(verilog(built))
        platform.add_source(str(path))

        self.sink = stream.Endpoint([("data", built.input_port.signal_bits["tdata"])])
        self.source = stream.Endpoint([("data", built.output_port.signal_bits["tdata"])])
        self.overflow = Signal()
        ports = {"i_clk": ClockSignal(), "i_rst": ResetSignal(), "o_overflow": self.overflow}

        def connect(prefix: str, end: stream.Endpoint, fields: dict[str, str], way: str) -> None:
            for pin, field in {"valid": "valid", **fields}.items():
                ports[f"{way[0]}_{prefix}{pin}"] = getattr(end, field)
            ports[f"{way[1]}_{prefix}ready"] = end.ready

        marks = {"user": "first", "last": "last"} if built.input_port.frame else {}
        connect("s_axis_t", self.sink, {"data": "data", **marks}, "io")
        connect("m_axis_t", self.source, {"data": "data", **marks}, "oi")
        if built.tuning:
            self.bus = axi.AXILiteInterface()
            for channel, fields in AXI_LITE.items():
                way = "oi" if channel in ("b", "r") else "io"
                connect(
                    f"s_axil_{channel}", getattr(self.bus, channel), {x: x for x in fields}, way
                )
            for pin in ("i_s_axil_awaddr", "i_s_axil_araddr"):
                ports[pin] = ports[pin][: REGISTER_BYTES.bit_length() - 1]
        self.specials += Instance(built.spec.name, **ports)


class Reading(LiteXModule):
    """The latest result, as a register."""

    def __init__(self, results: stream.Endpoint) -> None:
        self.value = CSRStatus(len(results.data), name="value")
        self.comb += results.ready.eq(1)
        self.sync += If(results.valid, self.value.status.eq(results.data))


class System(SoCMini):
    """No processor: the UART is the bus's manager."""

    def __init__(self, platform: GenericPlatform, built: Design, folder: Path) -> None:
        self.crg = CRG(platform.request("sys_clk"))
        super().__init__(platform, clk_freq=50_000_000)
        self.add_uartbone(uart_name="serial")

        self.filter = Filter(platform, built, folder)
        region = SoCRegion(origin=0x8000_0000, size=REGISTER_BYTES, cached=False)
        self.bus.add_slave("filter", self.filter.bus, region)

        adc = platform.request("adc")
        self.comb += [self.filter.sink.valid.eq(adc.valid), self.filter.sink.data.eq(adc.data)]
        self.reading = Reading(self.filter.source)


def elaborate(folder: Path) -> None:
    """Write the core, the system as ``soc.v``, and its address map. Use your board's platform."""
    built = design(SPEC)
    width = built.input_port.signal_bits["tdata"]
    pins = [
        ("sys_clk", 0, Pins(1)),
        ("serial", 0, Subsignal("tx", Pins(1)), Subsignal("rx", Pins(1))),
        ("adc", 0, Subsignal("valid", Pins(1)), Subsignal("data", Pins(width))),
    ]
    folder.mkdir(parents=True, exist_ok=True)
    platform = SimPlatform("SIM", pins)
    system = System(platform, built, folder)
    fragment = system.get_fragment()
    platform.finalize(fragment)
    (folder / "soc.v").write_text(platform.get_verilog(fragment, name="soc").main_source)
    (folder / "csr.csv").write_text(
        get_csr_csv(system.csr_regions, system.constants, system.mem_regions)
    )


if __name__ == "__main__":
    elaborate(Path(sys.argv[1] if len(sys.argv) > 1 else "build/litex"))
