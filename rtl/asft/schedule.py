# amaranth: UnusedElaboratable=no
"""The choice among a bank's folds, and the sequencer that steps through its bins."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from amaranth.hdl import Const, Mux, Signal, Value

from gaussmith.model.asft.folding import Fold, Folds
from gaussmith.rtl.pipeline import Pipeline, Timed
from gaussmith.rtl.shell import Datapath
from gaussmith.rtl.stages.schedule import Counter

_Built = TypeVar("_Built", bound=Datapath)


def folded(build: Callable[[Fold], _Built], folds: Folds, clocks: int | None) -> _Built:
    """Return the cheapest datapath that takes at most ``clocks`` for a sample."""
    trials = map(build, folds.within(clocks))
    return next(trial for trial in trials if clocks is None or trial.interval <= clocks)


class Sequencer:
    """Steps through the slots after each ``start``.

    The time of a per-bin value is that of slot 0; slot ``i`` follows ``i * step`` clocks later.

    Attributes:
        time: When slot 0 begins.
        slot: Its number.
        address: Of its state, which is another for each signal.
        fresh: High during each signal's first sample after a reset.
    """

    def __init__(self, pipeline: Pipeline, fold: Fold, start: Value, time: int) -> None:
        self._pipeline, self.fold, self.time = pipeline, fold, time
        self._start = Timed(start)
        self._active = self._last = self._start
        self.slot = self.address = self.fresh = Timed(Const(0, 1), time)
        if fold.slots > 1:
            self._count_slots()
        self._opening, self._closing = self._start, self._last
        if fold.rounds > 1:
            each = self.each(time)
            within = Counter(pipeline.m, fold.slots // fold.rounds, each, "within_band")
            self._opening = Timed(each & ~within.value.any(), time)
            self._closing = Timed(each & within.at_end, time)
        if fold.depth > 1:
            self._count_states()

    def _count_states(self) -> None:
        m, time, fresh = self._pipeline.m, self.time, Signal(init=1)
        self.address, self.fresh, last = self.slot, Timed(fresh, time), self.last(time)
        if self.fold.signals > 1:
            address = Counter(m, self.fold.depth, self.each(time), "state_address")
            self.address, last = Timed(address.value, time), last & address.at_end
        with m.If(last):
            m.d.sync += fresh.eq(0)

    def _count_slots(self) -> None:
        pipeline, m, fold, time = self._pipeline, self._pipeline.m, self.fold, self.time
        active, final = Signal(name="active"), Signal(reset_less=True)
        slot = Signal(range(fold.slots), reset_less=True)
        begin = self.first(time - 1)
        again = pipeline.strobe(Timed(active & ~final), fold.step - 1)
        m.d.sync += active.eq(begin | again)
        with m.If(begin | again):
            m.d.sync += slot.eq(Mux(begin, 0, slot + 1))
            m.d.sync += final.eq(~begin & (slot == fold.slots - 2))
        self._active, self._last = Timed(active, time), Timed(active & final, time)
        self.slot = Timed(slot, time)

    @property
    def span(self) -> int:
        """Clocks from the first slot to the last."""
        return (self.fold.slots - 1) * self.fold.step

    def first(self, time: int) -> Value:
        """Return the strobe that marks per-sample values, and slot 0, at ``time``."""
        return self._pipeline.strobe(self._start, time)

    def each(self, time: int) -> Value:
        """Return the strobe that marks every slot at ``time``."""
        return self._pipeline.strobe(self._active, time)

    def last(self, time: int) -> Value:
        """Return the strobe that marks the last slot at ``time``."""
        return self._pipeline.strobe(self._last, time)

    def opening(self, time: int) -> Value:
        """Return the strobe that marks the first slot of each band at ``time``."""
        return self._pipeline.strobe(self._opening, time)

    def closing(self, time: int) -> Value:
        """Return the strobe that marks the last slot of each band at ``time``."""
        return self._pipeline.strobe(self._closing, time)


def held(pipeline: Pipeline, start: Value, x: Timed, name: str) -> Timed:
    """Return ``x`` a clock later, from a register that keeps it until the next sample's arrives."""
    register = Signal(x.bits.shape(), name=name, reset_less=True)
    with pipeline.m.If(pipeline.strobe(Timed(start), x.time)):
        pipeline.m.d.sync += register.eq(x.bits)
    return replace(x, bits=register, time=x.time + 1)


def postponed(pipeline: Pipeline, start: Value, fold: Fold, x: Timed, time: int) -> Timed:
    """Delay ``x`` until ``time``, with a register for each sample period, not each clock."""
    while x.time < time:
        until = min(time, x.time + fold.slots * fold.step)
        x = replace(held(pipeline, start, x, "postponed"), time=until)
    return x
