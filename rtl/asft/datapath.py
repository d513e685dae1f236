# amaranth: UnusedElaboratable=no
"""The ASFT bank: one datapath for every fold."""

from amaranth.hdl import Cat, Const, Mux, Shape, Signal, signed

from gaussmith.model.asft.folding import Fold
from gaussmith.model.asft.words import SummedBank
from gaussmith.model.targets import Tile
from gaussmith.rtl.arithmetic import drop_bits, resize, rounding_bias
from gaussmith.rtl.asft.resonators import ResonatorLanes
from gaussmith.rtl.asft.schedule import postponed
from gaussmith.rtl.pipeline import Timed
from gaussmith.rtl.stages.interleaved import Serial


class BankDatapath(Serial):
    """The resonators, and the weighted sums of their states.

    With the new states ``v`` from :class:`~gaussmith.rtl.asft.resonators.ResonatorLanes`, and for
    each part of ``y``::

        t    = round(v / 2**trim_bits)
        sum  = Σ over a band's slots and lanes of the weights times t  +  D x[n-2K], or x[n-K]
        y[n] = fit(round(sum / 2**output_shift))

    Args:
        bank: The integers and their formats.
        form: Builds the loop.
        fold: The lanes, slots and registers.
        tile: The hard multiplier that wide products are cut to.

    Ports:
        Those of :class:`~gaussmith.rtl.shell.Datapath`. ``result`` has a ``y`` for each group.
    """

    def __init__(
        self, bank: SummedBank, form: type[ResonatorLanes], fold: Fold, tile: Tile
    ) -> None:
        self._bank, self.fold = bank, fold
        integers, width = bank.resonators, fold.groups * bank.outputs
        sample = Shape(integers.input_bits * integers.inputs, signed=integers.inputs == 1)
        super().__init__(sample, Shape(bank.output_bits * width, signed=width == 1))
        self.word_bits, self.rounds = bank.output_bits, fold.rounds
        self.words = bank.bands * bank.outputs
        self._lanes = lanes = form(self, integers, fold, tile, is_tapped=bank.bypass)

        terms: list[list[Timed]] = [[] for _ in range(width)]
        for lane in range(fold.lanes):
            group = lane * fold.groups // fold.lanes
            for part, products in enumerate(self._weighted(lane)):
                terms[group * bank.outputs + part] += products
        time = self._finish(*self._accumulate(terms))
        self.pipeline.m.d.comb += self.done.eq(lanes.sequencer.closing(time))
        self.latency = time + lanes.sequencer.span
        self.interval, self.cost = lanes.interval, lanes.cost

    def _weighted(self, lane: int) -> list[list[Timed]]:
        """Return a lane's terms of each part of the sum."""
        bank, lanes = self._bank, self._lanes
        terms: list[list[Timed]] = [[] for _ in range(bank.outputs)]
        for index, word in enumerate(lanes.states[lane].words):
            uses = [
                (row, term)
                for row, own in zip(terms, bank.rows, strict=True)
                for term in own
                if term.word == index
            ]
            if not uses:
                continue
            trimmed = self.pipeline.round(word, bank.trim_bits, bank.resonators.rounding, "trimmed")
            trimmed = trimmed.narrowed(bank.trimmed.bits)
            for row, (name, _, sign, codes) in uses:
                signal = trimmed if sign > 0 else -trimmed
                row += lanes.products.per_bin(name, signal, self.fold.codes(lane, codes, 0))
        return [[term << bank.weighted_shift for term in row] for row in terms]

    def _accumulate(self, terms: list[list[Timed]]) -> tuple[list[Timed], Timed]:
        """Return the biased sums as of a band's last slot, and whether a state overflowed."""
        bank, lanes = self._bank, self._lanes
        m, pipeline, sequencer = self.pipeline.m, self.pipeline, lanes.sequencer
        bits, flags = bank.accumulator.bits, [state.overflowed for state in lanes.states]
        nothing = [Timed(Const(0, 1), flags[0].time)]
        sums = [pipeline.total(row or nothing, "weighted", word_bits=bits) for row in terms]

        bias = Timed(Const(rounding_bias(bank.output_shift, bank.resonators.rounding)))
        initials = [bias] * len(sums)
        for part, sample in enumerate(lanes.direct[: len(sums)] if bank.direct_code else ()):
            direct = lanes.products.per_sample("direct", sample, bank.direct_code)
            direct = [term << bank.direct_shift for term in direct]
            initial = pipeline.total([*direct, bias], "direct", word_bits=bits)
            initials[part] = postponed(pipeline, self.start, self.fold, initial, sums[0].time)
        time = max(x.time for x in (*sums, *initials))
        sums, initials = ([pipeline.at(x, time) for x in row] for row in (sums, initials))

        flag = Const(0, 1)
        if bank.resonators.may_overflow:
            flag = Cat(pipeline.at(x, time).bits for x in flags).any()
        accumulators = [Signal(signed(bits), name="accumulator", reset_less=True) for _ in sums]
        clipped = Signal(reset_less=True)
        first = sequencer.opening(time) if self.fold.slots > self.fold.rounds else Const(1)
        updates = [clipped.eq(flag | (clipped & ~first))]
        for accumulator, weighted, initial in zip(accumulators, sums, initials, strict=True):
            before = Mux(first, resize(initial.value, signed(bits)), accumulator)
            updates.append(accumulator.eq(pipeline.add(Timed(before, time), weighted).value))
        with m.If(sequencer.each(time) if self.fold.step > 1 else 1):
            m.d.sync += updates
        return [Timed(x, time + 1) for x in accumulators], Timed(clipped, time + 1)

    def _finish(self, sums: list[Timed], clipped: Timed) -> int:
        """Round and fit the sums, and return the time of the result."""
        bank, pipeline, fitted = self._bank, self.pipeline, []
        for total in sums:
            value = drop_bits(total.value, bank.output_shift, bank.resonators.rounding)
            rounded = pipeline.stage(Timed(value, total.time), "rounded")
            fitted.append(pipeline.fit(rounded, bank.result, bank.overflow, "fitted"))
        time = fitted[0][0].time
        flags = [*(outside.value for _, outside in fitted), pipeline.at(clipped, time).value]
        if bank.resonators.may_overflow:
            self.clipped = flags[-1]
        pipeline.m.d.comb += [
            self.result.eq(Cat(word.value for word, _ in fitted)),
            self.overflowed.eq(Cat(flags).any()),
        ]
        return time
