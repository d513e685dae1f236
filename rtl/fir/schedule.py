# amaranth: UnusedElaboratable=no
"""How the taps are shared out among lanes and clocks."""

from typing import NamedTuple

from amaranth.hdl import Const, Signal, Value

from gaussmith.model.errors import InputError
from gaussmith.model.fir.symmetry import Symmetry
from gaussmith.rtl.pipeline import Pipeline, Timed

DEFAULT_LANES = 32
"""Without ``clocks_per_sample``, the core is the fastest that has at most this many multipliers."""

MAX_LANES = 4096


FEWEST_RING_SLOTS = 4
"""With fewer slots than this, a lane picks its samples from one line."""

_MOST_PICKED_SLOTS = 8
"""It does so with up to this many, if that steps over many taps that are zero."""


class Fold(NamedTuple):
    """``lanes`` multipliers, each of which makes ``slots`` products, one in each clock.

    Attributes:
        symmetry: Which products there are.
        lanes: See above.
        slots: See above.
        signals: They take turns, each with its own past.
        has_rings: Each lane has a stretch of the taps, zero or not, and rings with their samples.
    """

    symmetry: Symmetry
    lanes: int
    slots: int
    signals: int = 1
    has_rings: bool = False

    @classmethod
    def of(cls, symmetry: Symmetry, clocks_per_sample: int | None, signals: int = 1) -> "Fold":
        """Return the fewest lanes that fit the clocks, and then the fewest slots."""

        def shared(products: int) -> tuple[int, int]:
            lanes = -(-products // (clocks_per_sample or -(-products // DEFAULT_LANES)))
            return lanes, -(-products // lanes)

        lanes, slots = shared(len(symmetry.ages) or 1)
        has_rings = slots >= (_MOST_PICKED_SLOTS + 1 if symmetry.is_sparse else FEWEST_RING_SLOTS)
        if has_rings:
            lanes, slots = shared(symmetry.places)
        return cls(symmetry, lanes, slots, signals, has_rings)

    def require_lanes(self, copies: int = 1) -> None:
        """Refuse a fold of which ``copies`` have too many multipliers."""
        if (lanes := copies * self.lanes) > MAX_LANES:
            enough = copies * self.signals * -(-self.symmetry.places // MAX_LANES)
            raise InputError(
                f"hardware.clocks_per_sample: this core would take {lanes} lanes, over the limit "
                f"of {MAX_LANES}; {enough} clocks would do"
            )

    def ages(self, lane: int) -> list[int | None]:
        """Return the nearer tap of each slot of ``lane``, or ``None`` for a slot that only pads."""
        taps = range(self.symmetry.places) if self.has_rings else self.symmetry.ages
        places = (self.tap(lane, slot) for slot in range(self.slots))
        return [taps[place] if place < len(taps) else None for place in places]

    def tap(self, lane: int, slot: int) -> int:
        """Return the number of a product, which with rings is its nearer tap."""
        return (lane + 1) * self.slots - 1 - slot

    def place(self, tap: int) -> tuple[int, int]:
        """Return the lane and the slot of a tap: the inverse of :meth:`tap`."""
        return tap // self.slots, self.slots - 1 - tap % self.slots


class Sequencer:
    """Counts through the slots in the clocks after ``start``. Time 0 is a slot's own clock.

    Attributes:
        start: The pulse that takes a sample.
        running: High during each slot.
        slot: Its number; always in range.
    """

    def __init__(self, pipeline: Pipeline, start: Value, slots: int) -> None:
        m = pipeline.m
        self._pipeline = pipeline
        self._marks: dict[int, Timed] = {}
        self.start = start
        self.running = Signal(name="running")
        self.slot: Value = Const(0, 1)
        if slots == 1:
            m.d.sync += self.running.eq(start)
            return
        self.slot = Signal(range(slots), name="slot")
        last = Signal(name="last_slot")
        m.d.sync += [
            last.eq(self.running & (self.slot == slots - 2)),
            self.running.eq(start | (self.running & ~last)),
        ]
        with m.If(last):
            m.d.sync += self.slot.eq(0)
        with m.Elif(self.running):
            m.d.sync += self.slot.eq(self.slot + 1)

    def during(self, slot: int, time: int) -> Value:
        """Return a strobe that is high ``time`` clocks after ``slot``; ``time`` is at least 1."""
        if slot not in self._marks:
            self._marks[slot] = Timed(self.running & (self.slot == slot))
        return self._pipeline.strobe(self._marks[slot], time)
