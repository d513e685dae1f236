"""Windows: the last few samples down a column or along a row, with the border filled in.

Both are shift registers, of lines or of pixels, whose tap 0 is the newest sample. Neither pads
the stream. Before the frame, each sample is also *loaded* into the tap that its mirror image
would have reached. After the frame, the window is *fed* from the tap that holds the image of
the missing sample. So a border costs one multiplexer for each tap, and leaves no history behind.

A *beat* is a list of words: each channel of its leftmost pixel, then those of the next. A row
moves up by a whole beat in each slot.
"""

from collections.abc import Sequence
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from amaranth.hdl import Cat, Mux, Signal, Value

from gaussmith.model.conv2d.spec import Border
from gaussmith.rtl.conv2d.schedule import Axis, Geometry, Raster
from gaussmith.rtl.memory import blank_ram
from gaussmith.rtl.pipeline import Pipeline, Timed


class Extent(NamedTuple):
    """Where along an axis a signal's samples arrive, and how it goes on past both ends."""

    start: int
    length: int
    border: Border


class Column(NamedTuple):
    """A signal of which a window keeps ``depth`` earlier lines."""

    sample: Timed
    depth: int
    bordered: bool = True


class Windows:
    """Builds the windows of one stage, for the slots that ``strobe`` marks.

    The samples must be valid no later than the strobe.

    Attributes:
        ready: When the taps down a column are valid.
        ram_bits: The storage of the line buffers built so far.
    """

    def __init__(
        self,
        pipeline: Pipeline,
        strobe: Timed,
        geometry: Geometry,
        down: Extent,
        across: Extent,
        channels: int,
    ) -> None:
        self._channels = channels
        self._pipeline = pipeline
        self._strobe = strobe
        self._raster = Raster(pipeline.m, strobe.bits, geometry)
        self._down, self._across = down, across
        self._flags: dict[tuple[int, int, int], Value] = {}
        self.ready = strobe.time + 3
        self.ram_bits = 0

    @cached_property
    def frame_start(self) -> Timed:
        """Marks the first slot of each frame."""
        raster = self._raster
        return Timed(self._strobe.bits & raster.row.at(0) & raster.column.at(0), self._strobe.time)

    def lines(self, columns: Sequence[Column]) -> list[list[Timed]]:
        """Return the taps down the column of each signal. All share one RAM."""
        if not any(column.depth for column in columns):
            return [[self._pipeline.at(column.sample, self.ready)] for column in columns]
        pipeline, m, now = self._pipeline, self._pipeline.m, self._strobe.time
        start, length, _ = self._across
        # Only the signal's own columns are written, so they can wrap round a power of two.
        address = Timed(self._raster.column.count[: max(1, (length - 1).bit_length())], now)
        depth = max(2, min(start + length, 1 << len(address.bits)))
        stored = Signal(sum(len(c.sample.bits) * c.depth for c in columns), reset_less=True)
        m.submodules += (ram := blank_ram(stored.shape(), depth))
        self.ram_bits += len(stored) * depth
        reader, writer = ram.read_port(), ram.write_port()
        used = self._strobe.bits & self._within(self._raster.column, start, length)
        m.d.comb += [reader.addr.eq(address.bits), reader.en.eq(used)]
        m.d.sync += stored.eq(reader.data)

        windows, offset = [], 0
        for sample, count, bordered in columns:
            newest = pipeline.at(sample, now + 2).bits
            taps = [newest]
            for _ in range(count):
                word = stored[offset : offset + len(newest)]
                taps.append(word.as_signed() if newest.shape().signed else word)
                offset += len(newest)
            if bordered:
                taps = self._bordered(self._raster.row, self._down, now + 2, taps, 1, count // 2)
            windows.append([self._register(newest, tap, self.ready, "line") for tap in taps])
        m.d.comb += [
            writer.addr.eq(pipeline.at(address, self.ready, "write_address").bits),
            writer.data.eq(Cat(tap.bits for taps in windows for tap in taps[:-1])),
            writer.en.eq(pipeline.strobe(Timed(used, now), self.ready)),
        ]
        return windows

    def around(self, beat: Sequence[Timed], reach: int) -> list[list[Timed]]:
        """Return, for each word of a beat, the taps from ``reach`` pixels right of it to the left.

        They are centred on the beat that came as many slots ago as ``reach`` pixels fill.
        """
        pixels = len(beat) // self._channels
        lag = -(-reach // pixels)
        rows = self._rows(beat, (lag + 1) * pixels + reach, reach, bordered=True)
        centres = range((lag + 1) * pixels - 1, lag * pixels - 1, -1)
        return [row[n - reach : n + reach + 1] for n in centres for row in rows]

    def earlier(self, beat: Sequence[Timed], slots: int, *, bordered: bool) -> list[Timed]:
        """Return the beat of ``slots`` ago. Only a border that is no mirror can be filled in."""
        pixels = len(beat) // self._channels
        rows = self._rows(beat, (slots + 1) * pixels, 0, bordered=bordered)
        return [row[-1 - pixel] for pixel in range(pixels) for row in rows]

    def _rows(
        self, beat: Sequence[Timed], count: int, reach: int, *, bordered: bool
    ) -> list[list[Timed]]:
        """Return ``count`` taps along the row of each channel, one clock after ``beat``."""
        m, sample, rows = self._pipeline.m, beat[0], []
        now, pixels = sample.time, len(beat) // self._channels
        for channel in range(self._channels):
            taps = [
                Signal(sample.bits.shape(), name="pixel", reset_less=True) for _ in range(count)
            ]
            values = [*(x.bits for x in beat[channel :: self._channels][::-1]), *taps[:-pixels]]
            if bordered and count > pixels:
                axis = self._raster.column
                values = self._bordered(axis, self._across, now, values, pixels, reach)
            with m.If(self._pipeline.strobe(self._strobe, now)):
                m.d.sync += [tap.eq(value) for tap, value in zip(taps, values, strict=True)]
            rows.append([Timed(tap, now + 1, sample.shift, sample.negated) for tap in taps])
        return rows

    def _bordered(
        self, axis: Axis, extent: Extent, time: int, moved: list[Value], step: int, reach: int
    ) -> list[Value]:
        """Return the next taps, given the ``step`` newest samples and those that have moved up.

        A mirror is filled in for ``reach`` samples past each end.
        """
        start, length, border = extent
        fresh, older = moved[:step], moved[step:]

        def flag(bit: Value) -> Value:
            return self._pipeline.at(Timed(bit, self._strobe.time), time, "flag").bits

        if border in ("nearest", "constant"):
            newest = fresh
            if length < axis.period:
                beyond = older[0] if border == "nearest" else 0
                newest = [Mux(flag(self._within(axis, start, length)), x, beyond) for x in fresh]
            fill = fresh[-1] if border == "nearest" else 0
            return [*newest, *(Mux(flag(axis.at(start)), fill, tap) for tap in older)]

        # A sample that is n from an end is 2n + 2 taps from its image, or 2n + 1 if the edge
        # pixel is repeated. It enters n // step slots from that end.
        repeats = border == "reflect" or length * step == 1
        inside, taps = flag(self._within(axis, start, length)), list(moved)
        for tap, sample in enumerate(fresh):
            images = {
                n // step: moved[tap + 2 * n + 2 - repeats]
                for n in range(step - 1 - tap, reach, step)
            }
            if len(images) == 1:
                taps[tap] = Mux(inside, sample, images[0])
            elif images:
                feeds = (Mux(flag(axis.at(start + length + n)), x, 0) for n, x in images.items())
                taps[tap] = reduce(or_, feeds, Mux(inside, sample, 0))
        for n in range(1 - repeats, reach + 1 - repeats):
            slot, tap = n // step, step - 1 - n % step
            # Only in a frame smaller than the kernel is a fed sample loaded as well.
            loaded, image = fresh[tap] if slot < length else taps[tap], tap + 2 * n + repeats
            taps[image] = Mux(flag(axis.at(start + slot)), loaded, taps[image])
        return taps

    def _within(self, axis: Axis, start: int, length: int) -> Value:
        key = id(axis), start, length
        if key not in self._flags:
            self._flags[key] = axis.within(start, length)
        return self._flags[key]

    def _register(self, like: Value, value: Value, time: int, name: str) -> Timed:
        register = Signal(like.shape(), name=name, reset_less=True)
        self._pipeline.m.d.sync += register.eq(value)
        return Timed(register, time)
