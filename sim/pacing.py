"""From codes to bursts for one core, within a budget of clocks."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from gaussmith.model.engine import Codes
from gaussmith.model.ports import Beats
from gaussmith.model.protocol import Design
from gaussmith.model.registers import Access
from gaussmith.model.vectors import Burst
from gaussmith.rtl.shell import Core

_ACCESS_CLOCKS = 6


class Pacing:
    """Knows how long a core takes. A *line* is a row of a frame, or one sample of a stream.

    Attributes:
        design: With its frame settled.
        core: The design's.
        columns: The beats of a line.
        period: Its clocks at full rate.
        reach: The lines that must follow one before it is given.
        decimation: The lines that go in for each that comes out.
    """

    def __init__(self, design: Design, core: Core) -> None:
        self.design, self.core = design, core
        frame = design.input_port.raster
        self.columns = frame[1] if frame else 1
        self.period = self.columns * core.clocks_per_sample + core.blanking[0]
        self.reach = design.taps // 2 if frame else 0
        self.decimation = design.output_port.decimation
        self._rows = frame[0] if frame else 1 << 62

    def lines_in(self, clocks: int, least: int = 1) -> int:
        """Return how many lines pass in ``clocks``, at most those of a frame."""
        return min(self._rows, max(least, clocks // self.period))

    def clocks(self, beats: int) -> int:
        """Return the clocks from taking the first beat to giving the last of ``beats``."""
        line, column = divmod(beats * self.decimation - 1, self.columns)
        line += line // self._rows * self.core.blanking[1]
        return self.core.latency + line * self.period + column

    def cost(self, burst: Burst) -> int:
        """Return about how many clocks a burst takes."""
        streaming = self.clocks(len(burst.expected)) + _ACCESS_CLOCKS * len(burst.accesses)
        return burst.clocks or streaming * (1 + burst.gaps + burst.sink)

    def burst(self, *blocks: Codes) -> Burst:
        """Return a signal or frames at full rate. The last frame may be only the top of one."""
        burst = self._as_far_as_given(Burst.of(self.design, blocks), len(blocks[-1]))
        return replace(burst, deadline=self.clocks(len(burst.expected)))

    def tuned(self, codes: Codes, accesses: Iterable[Access]) -> Burst:
        """Return a signal, or the lines of frames in one array, with accesses to the registers."""
        burst = Burst.tuned(self.design, codes, accesses)
        return self._as_far_as_given(burst, len(codes) % self._rows or self._rows)

    def _as_far_as_given(self, burst: Burst, last_lines: int) -> Burst:
        if not self.design.input_port.frame or last_lines >= self._rows:
            return burst
        return burst.start(len(burst.expected) - min(self.reach, last_lines) * self.columns)

    def compared(self, codes: Codes) -> int:
        """Return how many lines of a signal, a frame or the top of one come out."""
        return len(codes) - self.reach * (len(codes) < self._rows)

    def within(
        self, clocks: int, bursts: Iterable[Sequence[Burst]], least: int = 1
    ) -> list[Sequence[Burst]]:
        """Return the first groups of ``bursts``, until they have taken ``clocks``."""
        chosen: list[Sequence[Burst]] = []
        for group in bursts:
            clocks -= sum(map(self.cost, group))
            if clocks < 0 and len(chosen) >= least:
                break
            chosen.append(group)
        return chosen

    def with_padding(self, beats: Beats, dice: np.random.Generator) -> Beats:
        """Return input beats with random bits above each word, which a core must ignore."""
        port = self.design.input_port
        spare = ((1 << port.lane_bits) - (1 << port.word.bits)).to_bytes(
            port.lane_bits // 8, "little"
        )
        mask = np.frombuffer(spare * port.words + b"\0", np.uint8)
        return np.asarray(beats ^ dice.integers(0, 256, beats.shape, np.uint8) & mask)
