"""The coefficients of a tunable convolver, which change only from one frame to the next.

A frame keeps the settings that were active when its first beat was taken. That beat may then wait
while the frame before it drains, and later stages work on the old frame longer still. So the
settings wait in a short queue, and each product takes its own as the frame's first slot arrives.
Neither the stream nor the bus is ever held up for it.
"""

from collections.abc import Mapping

from amaranth.hdl import Cat, Shape, Signal, signed

from gaussmith.rtl.conv2d.schedule import Geometry
from gaussmith.rtl.memory import blank_ram
from gaussmith.rtl.pipeline import Pipeline, Timed

_IN_FRAMER = 2
"""Frames that have been taken and have had no slot yet: one for each of its input registers."""


class FrameSettings:
    """Hands out the registers' codes, and then builds the queues behind them.

    Attributes:
        taken: Marks the clock in which ``active`` holds the next frame's settings.
        ram_bits: The storage of the queues.
    """

    def __init__(
        self, pipeline: Pipeline, active: Mapping[str, Signal], geometry: Geometry
    ) -> None:
        self._pipeline, self._active = pipeline, active
        self._slots = geometry.lines * geometry.slots_per_line
        self._used: dict[int, dict[str, Signal]] = {}
        self.taken = Signal()
        self.ram_bits = 0

    def at(self, name: str, time: int) -> Timed:
        """Return a register's code for the frame whose slots are ``time`` clocks on their way."""
        used = self._used.setdefault(time, {})
        if name not in used:
            used[name] = Signal(signed(len(self._active[name])), name=f"{name}_in_use")
        return Timed(used[name], time)

    def build(self, frame_start: Timed) -> None:
        """Add a queue for each time at which codes are used, given each frame's first slot."""
        m = self._pipeline.m
        # No more frames than this lie between the input and that time, so no entry is written
        # before it has been read, nor in the same clock.
        bits = {t: (_IN_FRAMER + t // self._slots).bit_length() for t in self._used}
        written = Signal(max(bits.values()), name="frames_taken")
        with m.If(self.taken):
            m.d.sync += written.eq(written + 1)
        for time, used in self._used.items():
            codes, read = Cat(used.values()), Signal(bits[time], name="frames_begun")
            m.submodules += (ram := blank_ram(Shape(len(codes)), 1 << bits[time]))
            self.ram_bits += len(codes) << bits[time]
            reader, writer = ram.read_port(), ram.write_port()
            m.d.comb += [
                writer.addr.eq(written),
                writer.data.eq(Cat(self._active[name] for name in used)),
                writer.en.eq(self.taken),
                reader.addr.eq(read),
                reader.en.eq(self._pipeline.strobe(frame_start, time - 1)),
                codes.eq(reader.data),
            ]
            with m.If(reader.en):
                m.d.sync += read.eq(read + 1)
