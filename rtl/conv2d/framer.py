"""The front of the convolver: from a video stream, well formed or not, to a raster of slots."""

from amaranth.hdl import Module, Mux, Shape, ShapeLike, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from gaussmith.rtl.conv2d.schedule import Geometry, Raster


def video(pixel: ShapeLike) -> data.StructLayout:
    """Return the payload of a video stream: ``user`` starts a frame and ``last`` ends a line."""
    return data.StructLayout({"data": pixel, "user": 1, "last": 1})


class Framer(wiring.Component):
    """Issues every slot of a frame, once its first pixel has come, whatever follows.

    A short line is filled with black, and the rest of a long one is dropped. An early start of
    frame waits while the frame before it is filled with black. Between frames, pixels are dropped
    until a start of frame comes. Each of these raises ``error``. It never looks at the data, so a
    beat of several pixels or channels is one wide pixel to it.

    Ports:
        pixels: In, a video stream. Its ``ready`` is a register.
        room: In, 1 bit. A slot may be issued.
        slot: Out, 1 bit.
        pixel: Out. The slot's pixel; black outside the frame.
        yields: Out, 1 bit. This slot will give an output pixel.
        error: Out, 1 bit. Sticky.
    """

    latency = 2

    pixels: stream.Interface
    room: Signal
    slot: Signal
    pixel: Signal
    yields: Signal
    error: Signal

    def __init__(self, pixel: Shape, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__(
            {
                "pixels": In(stream.Signature(video(pixel))),
                "room": In(1),
                "slot": Out(1),
                "pixel": Out(pixel),
                "yields": Out(1),
                "error": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        """Build the input registers, the raster and the repairs."""
        m = Module()
        rows, columns, down, across = self._geometry
        step, used = Signal(name="step"), Signal()
        head, full = self._hold(m, used)
        raster = Raster(m, step, self._geometry)
        line_end, raster_end = raster.column.at(columns - 1), raster.column.at(-1)

        idle = Signal(init=1)  # Before the first slot of a frame.
        hungry = Signal(init=1)  # This slot wants a pixel.
        seeking = Signal(init=1)  # Pixels are dropped: between frames, or past a line's end.
        starts, continues = full & head.user, full & ~head.user
        dropped = continues & seeking
        taken = self.room & hungry & Mux(head.user, full & idle, full & ~seeking)
        m.d.comb += [
            step.eq(self.room & (~hungry | starts | (continues & ~seeking))),
            used.eq(taken | dropped),
        ]

        with m.If((dropped & head.last & ~idle) | starts):
            m.d.sync += seeking.eq(0)
        with m.If(step):
            frame_end = raster_end & raster.row.at(-1)
            next_row_is_real = raster.row.within(0, rows - 1) | raster.row.at(-1)
            m.d.sync += [
                idle.eq(frame_end),
                hungry.eq(
                    Mux(raster_end, next_row_is_real, hungry & ~line_end & ~(taken & head.last))
                ),
            ]
            with m.If(frame_end | (taken & line_end & ~head.last)):
                m.d.sync += seeking.eq(1)

        early = starts & hungry & ~idle
        faulty = dropped | early | (taken & (head.last != line_end))
        shown = raster.row.within(down, rows) & raster.column.within(across, columns)
        m.d.sync += [
            self.slot.eq(step),
            self.pixel.eq(Mux(taken, head.data, 0)),
            self.yields.eq(step & shown),
            self.error.eq(self.error | faulty),
        ]
        return m

    def _hold(self, m: Module, used: Signal) -> tuple[data.View, Signal]:
        """Return the oldest pixel not yet ``used``, and whether there is one.

        A second register catches the pixel that comes in the clock before ``ready`` can fall.
        """
        pixels = self.pixels
        head, spare = (Signal.like(pixels.payload, name=name) for name in ("head", "spare"))
        full, spare_full = Signal(name="full"), Signal()
        offered = spare_full | (pixels.valid & pixels.ready)
        moves = used | ~full
        with m.If(pixels.valid & pixels.ready):
            m.d.sync += spare.eq(pixels.payload)
        with m.If(moves):
            m.d.sync += full.eq(offered)
            with m.If(offered):
                m.d.sync += head.eq(Mux(spare_full, spare, pixels.payload))
        m.d.sync += [spare_full.eq(offered & ~moves), pixels.ready.eq(~offered | moves)]
        return head, full
