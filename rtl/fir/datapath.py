# amaranth: UnusedElaboratable=no
"""The FIR datapath, for every fold."""

from amaranth.hdl import Const, Mux, Signal

from gaussmith.model.fir.divider import Divider
from gaussmith.model.fir.realization import IntegerKernel
from gaussmith.model.targets import Tile
from gaussmith.rtl.arithmetic import drop_bits, rounding_bias, shape_of
from gaussmith.rtl.fir.divider import quotient_of
from gaussmith.rtl.fir.history import History, history
from gaussmith.rtl.fir.schedule import Fold, Sequencer
from gaussmith.rtl.memory import looked_up
from gaussmith.rtl.multiplier import Multipliers
from gaussmith.rtl.pipeline import Timed
from gaussmith.rtl.shell import Cost
from gaussmith.rtl.stages.interleaved import Serial


class FirDatapath(Serial):
    """Lanes of pre-adder and multiplier, an adder tree and an accumulator.

    With ``k`` from ``fold.ages``, and the kernel's ``span`` and ``sign``::

        pair = x[n - k] + sign·x[n - (span - 1 - k)]        a centre tap stands alone
        sum  = Σ over slots, Σ over lanes of h[k]·pair
        y[n] = fit(round(sum / (divisor·2**shift)))

    Args:
        kernel: The integers and their formats.
        clocks_per_sample: The most clocks that a sample may take; ``None`` for the default fold.
        tile: The hard multiplier that wide products are cut to.
        signals: How many take turns.

    Ports:
        Those of :class:`~gaussmith.rtl.shell.Datapath`.
    """

    def __init__(
        self, kernel: IntegerKernel, clocks_per_sample: int | None, tile: Tile, signals: int = 1
    ) -> None:
        self._kernel = kernel
        self.fold = fold = Fold.of(kernel.symmetry, clocks_per_sample, signals)
        fold.require_lanes()
        self.word_bits = kernel.result.bits
        super().__init__(shape_of(kernel.sample), shape_of(kernel.result))
        m, pipeline = self.pipeline.m, self.pipeline
        self._sequencer = sequencer = Sequencer(pipeline, self.start, fold.slots)
        self._table_bits = 0
        multipliers = Multipliers(pipeline, tile)
        past = history(pipeline, sequencer, fold, self.sample)

        products = []
        for lane in range(fold.lanes):
            ages = fold.ages(lane)
            codes = [0 if age is None else kernel.codes[age] for age in ages]
            if any(codes):
                pair = self._pair(past, lane, ages)
                coefficient = self._coefficient(codes, pair.time, tile)
                products += multipliers.terms(pair, coefficient, f"product{lane}")
        products = products or [Timed(Const(0, 1), 1)]
        if kernel.divisor == 1:
            total, shift = self._sum(products, kernel.shift), kernel.shift
        else:
            divider = Divider.of(kernel, "output", kernel.result, kernel.overflow)
            total, shift = (
                quotient_of(pipeline, multipliers, divider, self._sum(products, 0)),
                divider.shift,
            )
        rounded = Timed(drop_bits(total.value, shift, kernel.rounding), total.time)
        time = self._give(rounded, kernel.result, kernel.overflow)
        m.d.comb += self.done.eq(sequencer.during(fold.slots - 1, time))

        self.latency = fold.slots + time
        self.interval = fold.slots
        stored = past.words * kernel.sample.bits + self._table_bits
        self.cost = Cost(multipliers.count, multipliers.dsp, stored)

    def _pair(self, past: History, lane: int, ages: list[int | None]) -> Timed:
        """Pre-add the samples of a lane that share a tap."""
        pipeline, symmetry, near = self.pipeline, self.fold.symmetry, past.near[lane]
        alone = [n for n, age in enumerate(ages) if age is not None and not symmetry.partner(age)]
        if len(alone) == len(ages) - ages.count(None):
            return pipeline.stage(near, "centre" if symmetry.sign else "operand")
        far = past.far[lane]
        if alone:
            far = Timed(Mux(self._sequencer.during(alone[0], far.time), 0, far.bits), far.time)
        return pipeline.stage(pipeline.add(near, far if symmetry.sign > 0 else -far), "pair")

    def _coefficient(self, codes: list[int], time: int, tile: Tile) -> Timed | int:
        """Return a lane's constant, or the word of its table for the slot, ready at ``time``."""
        if len(set(codes)) == 1:
            return codes[0]
        # Outer lanes hold small taps, so each table is only as wide as its own codes.
        word = looked_up(self.pipeline.m, codes, self._sequencer.slot, tile)
        self._table_bits += len(word) * len(codes)
        return self.pipeline.at(Timed(word, 1), time, "coefficient")

    def _sum(self, products: list[Timed], shift: int) -> Timed:
        """Add up all lanes and slots, and the rounding's bias. Partial sums wrap harmlessly."""
        pipeline, kernel = self.pipeline, self._kernel
        bits = kernel.accumulator.bits
        bias = rounding_bias(shift, kernel.rounding)
        if self.fold.slots == 1:
            terms = [*products, Timed(Const(1), 0, shift - 1)] if bias else products
            return pipeline.total(terms, "sum", word_bits=bits).narrowed(bits)
        lanes = pipeline.total(products, "sum", word_bits=bits)
        accumulator = Signal(shape_of(kernel.accumulator), name="accumulator", reset_less=True)
        restart = self._sequencer.during(0, lanes.time)
        self.pipeline.m.d.sync += accumulator.eq(Mux(restart, bias, accumulator) + lanes.value)
        return Timed(accumulator, lanes.time + 1)
