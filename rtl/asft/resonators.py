# amaranth: UnusedElaboratable=no
"""The comb and the states: what both forms of a bank, and a lone component, share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Mux, Signal, Value, signed, unsigned

from gaussmith.model.asft.folding import Fold
from gaussmith.model.asft.words import Recursion
from gaussmith.model.targets import Tile
from gaussmith.rtl.arithmetic import drop_bits, fit, resize, rounding_bias, shape_of
from gaussmith.rtl.asft.products import Products
from gaussmith.rtl.asft.schedule import Sequencer, held
from gaussmith.rtl.delay import DelayLine
from gaussmith.rtl.memory import blank_ram
from gaussmith.rtl.multiplier import shifts
from gaussmith.rtl.pipeline import Timed
from gaussmith.rtl.shell import Cost, Datapath


class State(NamedTuple):
    """One lane's new state, from registers, and whether it had to be brought into range."""

    words: list[Timed]
    overflowed: Timed


class ResonatorLanes(ABC):
    """Builds ``u = x[n] - B x[n-2K]``, and the loop of every lane of a fold.

    Attributes:
        products: Makes further products on the same multipliers.
        sequencer: Marks the slots.
        direct: Each part of ``x[n-2K]``; with ``is_tapped``, of ``x[n-K]``.
        states: Of each lane.
    """

    def __init__(
        self,
        datapath: Datapath,
        integers: Recursion,
        fold: Fold,
        tile: Tile,
        *,
        is_tapped: bool = False,
    ) -> None:
        m, start, sample = datapath.pipeline.m, datapath.start, datapath.sample
        self._integers, self._fold, self._start = integers, fold, start
        self._pipeline = datapath.pipeline
        self.products = Products(self._pipeline, tile, fold, start)
        self._factors = integers.factors(pre_added=self._has("operands"))
        self._sum_bits = integers.state_bits + integers.pole_fraction
        if integers.may_overflow:
            self._sum_bits = integers.unrounded_bits

        taps = [Timed(sample)]
        for name in ("first_half", "second_half") if is_tapped else ("line",):
            depth = integers.half_length * (1 if is_tapped else 2) * fold.signals
            m.submodules[name] = line = DelayLine(sample.shape(), depth)
            valid = self._pipeline.strobe(Timed(start), taps[-1].time)
            m.d.comb += [line.valid.eq(valid), line.sample.eq(taps[-1].bits)]
            taps.append(Timed(line.delayed, taps[-1].time + line.latency))
        new, self.direct, old = (self._parts(x.bits, x.time) for x in (*taps[:2], taps[-1]))
        drive = [self._comb(*pair) for pair in zip(new, old, strict=True)]

        self.sequencer = Sequencer(self._pipeline, fold, start, max(1, drive[-1].time - self._lead))
        self.products.sequencer = self.sequencer
        self._loop = 1
        self.states = [self._lane(lane, drive) for lane in range(fold.lanes)]

    @property
    def interval(self) -> int:
        """The fewest clocks between samples, once all products have been made."""
        fold = self._fold
        return max(fold.slots * fold.step, -(-self._loop // fold.signals), self.products.window)

    @property
    def cost(self) -> Cost:
        """The multipliers and storage so far."""
        integers, fold, products = self._integers, self._fold, self.products
        line = 2 * integers.half_length * integers.input_bits * integers.inputs * fold.signals
        states = integers.state_words * integers.state_bits * fold.lanes * fold.depth
        ram_bits = line + states * (fold.depth > 1) + products.table_bits
        return Cost(products.multipliers, products.dsp, ram_bits)

    @abstractmethod
    def _sums(
        self, state: list[Timed], tables: list[list[int]], drive: list[Timed]
    ) -> dict[str, Timed]:
        """Return each new word by name, before its rounding but with the bias."""

    @property
    def _lead(self) -> int:
        """The clocks from the start of a slot until the drive joins its sum."""
        in_ram = self._fold.depth > 1
        return in_ram * (1 + self._has("loaded")) + self._has("operands") + self._has("products")

    def _shaped(self, comb: Timed) -> Timed:
        """Return what drives the resonators."""
        return comb

    def _next(self, new: list[Timed], state: list[Timed]) -> list[Timed]:
        """Return the words to store."""
        return new

    def _has(self, register: str) -> bool:
        return register in self._fold.registers

    def _product(self, name: str, x: Timed, codes: list[int]) -> list[Timed]:
        return self.products.per_bin(name, x, codes, in_loop=True)

    def _total(self, terms: list[Timed], name: str, registers: int, since: Timed) -> Timed:
        terms = terms or [Timed(Const(0, 1), since.time)]
        return self._pipeline.total(
            terms, name, word_bits=self._sum_bits, registers=registers, kept=self._fold.shifts
        )

    def _parts(self, word: Value, time: int) -> list[Timed]:
        bits = self._integers.input_bits
        parts = [word] if len(word) == bits else [word[:bits].as_signed(), word[bits:].as_signed()]
        return [Timed(part, time) for part in parts]

    def _comb(self, new: Timed, old: Timed) -> Timed:
        """Return ``u`` with the rounding's bias, aligned with the products and held."""
        integers, pipeline = self._integers, self._pipeline
        if integers.has_short_comb:
            terms = shifts(old, integers.comb)
        else:
            terms = self.products.per_sample("comb", old, integers.comb)
        terms = [new << integers.comb_bits, *(-term for term in terms)]
        comb = self._shaped(pipeline.total(terms, "comb", word_bits=integers.comb_output.bits))
        drive = pipeline.total([comb << integers.comb_shift, *self._bias()], "drive", registers=0)
        return held(pipeline, self._start, drive, "drive")

    def _bias(self) -> list[Timed]:
        shift = self._integers.pole_fraction
        biased = rounding_bias(shift, self._integers.rounding)
        return [Timed(Const(1), 0, shift - 1)] if biased else []

    def _lane(self, lane: int, drive: list[Timed]) -> State:
        integers, pipeline = self._integers, self._pipeline
        # A spare slot repeats the last pole, so it overflows only when that one does.
        tables = [self._fold.codes(lane, codes, codes[-1]) for _, codes in self._factors]
        state, write = self._storage(lane)

        sums, parts, flags = self._sums(state, tables, drive), [], []
        for name, total in zip(sums, pipeline.align(*sums.values()), strict=True):
            biased = resize(total.value, signed(self._sum_bits))
            value = drop_bits(biased, integers.pole_fraction, integers.rounding)
            part = pipeline.stage(Timed(value, total.time), name, self._has("rounded"))
            code, outside = resize(part.bits, shape_of(integers.state)), Const(0, 1)
            if integers.may_overflow:
                code, outside = fit(part.bits, integers.state, integers.overflow)
            registered = integers.may_overflow and self._has("fitted")
            parts.append(pipeline.stage(Timed(code, part.time), f"new_{name}", registered))
            flags.append(Timed(outside, part.time))

        self._loop = max(self._loop, parts[0].time + 1 - self.sequencer.time)
        words = write(self._next(parts, state))
        overflowed = flags[0]
        if integers.may_overflow:
            overflowed = Timed(Cat(flag.bits for flag in flags).any(), overflowed.time)
        return State(words, pipeline.at(overflowed, words[0].time, "state_overflow"))

    def _storage(self, lane: int) -> tuple[list[Timed], Callable[[list[Timed]], list[Timed]]]:
        """Return the old state's words, and a function that stores the new ones."""
        m, pipeline, sequencer = self._pipeline.m, self._pipeline, self.sequencer
        bits, in_ram = self._integers.state_bits, self._fold.depth > 1
        width = bits * self._integers.state_words

        def split(word: Value, time: int) -> list[Timed]:
            return [Timed(word[at : at + bits].as_signed(), time) for at in range(0, width, bits)]

        if in_ram:
            m.submodules[f"states{lane}"] = ram = blank_ram(unsigned(width), self._fold.depth)
            reader, writer = ram.read_port(), ram.write_port()
            m.d.comb += reader.addr.eq(sequencer.address.bits)
            # The RAM is not cleared. Its contents are ignored for the first sample after a reset.
            fresh = pipeline.at(sequencer.fresh, sequencer.time + 1, "fresh")
            old = Timed(Mux(fresh.bits, 0, reader.data), fresh.time)
            old = pipeline.stage(old, "state", self._has("loaded"))
        else:
            old = Timed(Signal(width, name="state"), sequencer.time)

        def write(words: list[Timed]) -> list[Timed]:
            new, time = Cat(word.bits for word in words), words[0].time
            strobe = sequencer.each(time)
            if not in_ram:
                with m.If(strobe):
                    m.d.sync += old.bits.eq(new)
                return split(old.bits, time + 1)
            address = pipeline.at(sequencer.address, time, "slot").bits
            m.d.comb += [writer.addr.eq(address), writer.data.eq(new), writer.en.eq(strobe)]
            last_register = "fitted" if self._integers.may_overflow else "rounded"
            return [pipeline.stage(x, "state", not self._has(last_register)) for x in words]

        return split(old.bits, old.time), write
