"""Where in the frame a slot is.

A frame is a raster of *slots*: one for each beat, then some more in each line and
some more lines, in which the windows run out. Slots come one a clock at most, with any
gaps. Each stage counts them for itself, so only a strobe travels down the pipeline.
"""

from typing import NamedTuple

from amaranth.hdl import Const, Module, Mux, Signal, Value

LINE_LOOP = 4
"""The fewest clocks from reading a column of a line buffer to reading it again."""


class Geometry(NamedTuple):
    """The frame's size in beats, and by how many lines and beats a result lags its pixel."""

    rows: int
    columns: int
    down: int
    across: int

    @property
    def slots_per_line(self) -> int:
        """The length of a line of the raster."""
        return max(self.columns + self.across, LINE_LOOP)

    @property
    def lines(self) -> int:
        """The height of the raster."""
        return self.rows + self.down


class Axis:
    """Counts ``step`` pulses round ``period``. Its flags are registers, true of the next step."""

    def __init__(self, m: Module, step: Value, period: int, name: str) -> None:
        self._m = m
        self._step = step
        self._name = name
        self._flags: dict[int, Signal] = {}
        self.period = period
        self.count = Signal(range(period), name=name)
        self._on_step(self.count, Mux(self.at(-1), 0, self.count + 1))

    def at(self, position: int) -> Signal:
        """Return whether the count is at ``position``. Ask in rising order, to save comparators."""
        position %= self.period
        if position not in self._flags:
            flag = Signal(init=position == 0, name=f"{self._name}_at_{position}")
            before = (position - 1) % self.period
            self._on_step(flag, self._flags.get(before, self.count == before))
            self._flags[position] = flag
        return self._flags[position]

    def within(self, start: int, length: int) -> Value:
        """Return whether the count is among the ``length`` positions from ``start``."""
        if not 0 < length < self.period:
            return Const(length > 0, 1)
        flag = Signal(init=start == 0, name=f"{self._name}_within")
        self._on_step(flag, self.at(start - 1) | (flag & ~self.at(start + length - 1)))
        return flag

    def _on_step(self, register: Signal, value: Value) -> None:
        with self._m.If(self._step):
            self._m.d.sync += register.eq(value)


class Raster:
    """The row and the column of the slot that ``step`` marks."""

    def __init__(self, m: Module, step: Value, geometry: Geometry) -> None:
        self.column = Axis(m, step, geometry.slots_per_line, "column")
        self.row = Axis(m, step & self.column.at(-1), geometry.lines, "row")
