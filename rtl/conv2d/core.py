# amaranth: UnusedElaboratable=no
"""The streaming convolver: framer, stages and output queue."""

from amaranth.hdl import Module, Signal, Value
from amaranth.lib.wiring import Out

from gaussmith.model.conv2d.design import ConvolverDesign
from gaussmith.model.errors import CheckError
from gaussmith.model.targets import Tile
from gaussmith.rtl.axi import payload
from gaussmith.rtl.conv2d.datapath import Convolution
from gaussmith.rtl.conv2d.framer import Framer, video
from gaussmith.rtl.conv2d.schedule import Geometry
from gaussmith.rtl.shell import Core

MAX_MULTIPLIERS = 4096
MAX_ADDERS = 1 << 16


class ConvolverCore(Core):
    """A 2D filter on AXI4-Stream video, one beat a clock within a line.

    Args:
        design: Its frame size is the core's; 640 by 480 if it has none.
        tile: The size of the hard multipliers.

    Attributes:
        frame: The core's ``(rows, columns)``.

    Ports, beyond those of every core:
        frame_error: Out, 1 bit. A line or a frame of the wrong length has come since reset.
    """

    frame_error: Signal

    def __init__(self, design: ConvolverDesign, tile: Tile) -> None:
        port, network = design.input_port, design.wiring
        for count, limit, noun in (
            (port.words * design.multipliers, MAX_MULTIPLIERS, "multipliers"),
            (port.words * network.adders, MAX_ADDERS, "adders"),
        ):
            if count > limit:
                raise CheckError(
                    f"this core would take {count} {noun}, over the limit of {limit}; "
                    "raise filter.tolerance, or lower hardware.pixels_per_clock"
                )
        self.frame = port.frame
        lag = network.reach[0], network.lag(port.pixels)
        self._geometry = geometry = Geometry(port.raster[0], port.raster[1], *lag)
        line = geometry.slots_per_line
        self._convolution = datapath = Convolution(design, geometry, tile)
        lead = geometry.down * line + geometry.across + Framer.latency
        super().__init__(datapath, video(payload(port)), lead=lead, frame_error=Out(1))
        self.blanking = line - geometry.columns, geometry.down
        self.patience += 2 * line * (geometry.down + 1)

    def elaborate(self, platform: object) -> Module:
        """Join the three parts."""
        m, source = Module(), self.s_axis
        m.submodules.framer = framer = Framer(self.datapath.sample.shape(), self._geometry)
        m.d.comb += [
            framer.pixels.payload.eq(Value.cast(source.payload)),
            framer.pixels.valid.eq(source.valid),
            source.ready.eq(framer.pixels.ready),
            framer.room.eq(self._queue(m, framer.yields)),
            self.datapath.start.eq(framer.slot),
            self.datapath.sample.eq(framer.pixel),
            self.frame_error.eq(framer.error),
        ]
        if self.datapath.registers:
            starts = source.valid & source.ready & source.payload.user
            m.d.sync += self._convolution.frame_taken.eq(starts)
        return m
