# amaranth: UnusedElaboratable=no
"""An FIR filter that works through its taps from RAM between two of its results."""

from collections.abc import Sequence
from dataclasses import replace

from amaranth.hdl import Cat, Const, Mux, Signal, Value, signed

from gaussmith.model.chain.bounds import Fir
from gaussmith.model.fir.symmetry import Symmetry
from gaussmith.model.stages.sharing import Share
from gaussmith.model.targets import Tile
from gaussmith.rtl.arithmetic import resize
from gaussmith.rtl.memory import blank_ram, looked_up
from gaussmith.rtl.pipeline import Pipeline, Timed
from gaussmith.rtl.stages.products import ProductUnit, accumulated
from gaussmith.rtl.stages.schedule import Counter, Sequencer, divided
from gaussmith.rtl.stages.words import RAM_LEAD, Slots, finished, regrouped

_BLOCK_DEPTH = 64
"""From this depth on, a lone history would take a sixth of the core's LUTs."""


_LOOKUP = 2
"""Clocks from a step to the address of its sample, where that comes from a table."""


def filtered(
    pipeline: Pipeline,
    stage: Fir,
    words: Slots,
    share: Share,
    units: Sequence[ProductUnit],
    tile: Tile,
    taken: Value | None,
    terms: Symmetry | None = None,
) -> tuple[Slots, int]:
    """Return the results, timed as if the units were never ``taken``, and the bits of RAM.

    There is a product for every tap. Units that no other stage takes may make only ``terms``.
    """
    words = regrouped(pipeline, words, share.lanes, "fir_input")
    reach = terms.span + _LOOKUP if terms else share.ways * share.steps
    rings = _Rings(pipeline, words, share, stage.decimation, reach, taken, tile)
    turn, late = rings.turn, _LOOKUP + abs(terms.sign) if terms else 0
    for way in range(share.ways):
        ages = (terms.ages if terms else range(len(stage.codes)))[way * share.steps :][
            : share.steps
        ]
        tap = rings.table([stage.codes[age] for age in ages])
        pasts = rings.listed(way, ages, terms) if terms else rings.successive(way)
        for unit, past in zip(units[way * share.lanes :], pasts, strict=False):
            operands = (pipeline.at(x, max(x.time, late + 1)) for x in (past, tap))
            unit.by_tap(turn.active, *(replace(x, time=x.time - late) for x in operands))

    each, last = turn.carries
    issued = Slots([], words.count, each, last, words.time + share.clocks)
    products = [replace(unit.product, time=unit.product.time + late) for unit in units]
    sums = [
        accumulated(pipeline, stage, products[n :: share.lanes], turn) for n in range(share.lanes)
    ]
    return finished(pipeline, stage, issued, sums), rings.stored


class _Rings:
    """Each unit has a ring of past words for each slot, and two where its taps are paired.

    A ring is deep enough that the words of the next result are written while this one's are read.
    An address below zero, before the ring has first wrapped, is that of a word from before the
    reset, and reads as zero.

    Attributes:
        turn: Steps through the products of a result.
        stored: The bits of all rings and tables so far.
    """

    def __init__(
        self,
        pipeline: Pipeline,
        words: Slots,
        share: Share,
        decimation: int,
        reach: int,
        taken: Value | None,
        tile: Tile,
    ) -> None:
        m, bits = pipeline.m, (reach + decimation).bit_length()
        self._pipeline, self._words, self._share, self._tile = pipeline, words, share, tile
        self._place = place = Signal(bits, name="fir_place")
        self._wrapped = wrapped = Signal(name="fir_wrapped")
        self._slot = Counter(m, share.slots, words.valid, "fir_slot").value
        with m.If(words.last):
            m.d.sync += [place.eq(place + 1), wrapped.eq(wrapped | place.all())]

        self._start = words.last & divided(m, words.last, decimation, "fir_countdown")
        self.turn = Sequencer(m, self._start, [share.steps, share.slots], "fir", taken)
        self._newest = Signal(bits, name="fir_newest", reset_less=True)
        with m.If(self._start):
            m.d.sync += self._newest.eq(place)
        self.stored = 0

    def table(self, codes: Sequence[int]) -> Timed:
        """Return the code of each step, and zero for a step that only pads."""
        codes = [*codes, *[0] * (self._share.steps - len(codes))]
        if len(codes) == 1:
            return Timed(Const(codes[0], signed(codes[0].bit_length() + 1)), 1)
        word = looked_up(self._pipeline.m, codes, self.turn.digits[0].value, self._tile)
        self.stored += len(word) * len(codes)
        return Timed(word, 1)

    def successive(self, way: int) -> list[Timed]:
        """Return each lane's sample, one older with each step."""
        m, turn = self._pipeline.m, self.turn
        address = Signal(signed(len(self._place) + 1), name="fir_address", reset_less=True)
        back = way * self._share.steps
        with m.If(self._start | turn.carries[0]):
            m.d.sync += address.eq(Mux(self._start, self._place, self._newest) - back)
        with m.Elif(turn.active):
            m.d.sync += address.eq(address - 1)
        return self._read(Timed(address), f"history{way}")

    def listed(self, way: int, ages: Sequence[int], terms: Symmetry) -> list[Timed]:
        """Return each lane's sample of these ages, with any that shares its tap added to it."""
        pipeline, step = self._pipeline, self.turn.digits[0].value
        newest = pipeline.at(Timed(self._newest), 1, "fir_newest").bits
        if ages[-1] - ages[0] < len(ages):
            age = pipeline.stage(Timed(step + ages[0]), "fir_age").bits
        else:
            age = self.table(ages).bits

        def read(address: Value, name: str) -> list[Timed]:
            word = resize(address, signed(len(self._place) + 1))
            word = pipeline.stage(Timed(word, 1), "fir_address").bits
            # A step that only pads has no tap, but must not read a word that was never written.
            unused: Value = step >= len(ages) - (name == "far" and not terms.partner(ages[-1]))
            return self._read(Timed(word, _LOOKUP), f"{name}{way}", unused)

        near = read(newest - age, "near")
        if not terms.sign or not terms.partner(ages[0]):
            return near
        far = [x if terms.sign > 0 else -x for x in read(newest + age - (terms.span - 1), "far")]
        return [pipeline.stage(pipeline.add(*x), "fir_pair") for x in zip(near, far, strict=True)]

    def _read(self, address: Timed, name: str, unused: Value | None = None) -> list[Timed]:
        """Give each lane a ring, and return its word, or zero in a step that is ``unused``."""
        pipeline, m, words, time = self._pipeline, self._pipeline.m, self._words, address.time
        bits, pasts = len(self._place), []
        stale = address.bits[-1] & ~self._wrapped
        if unused is not None:
            stale |= pipeline.at(Timed(unused), time, "fir_unused").bits
        is_stale = pipeline.stage(Timed(stale), "fir_stale").bits
        depth, slot = self._share.slots << bits, self.turn.digits[1].value
        is_alone = self._share.multipliers == 1
        for lane, word in enumerate(words.lanes):
            ram = blank_ram(word.shape(), depth, in_block=is_alone and depth >= _BLOCK_DEPTH)
            m.submodules[f"{name}_{lane}"] = ram
            self.stored += len(word) * ram.depth
            reader, writer = ram.read_port(), ram.write_port()
            m.d.comb += [
                writer.addr.eq(Cat(self._place, self._slot)),
                writer.data.eq(word),
                writer.en.eq(words.valid),
                reader.addr.eq(Cat(address.bits[:bits], pipeline.at(Timed(slot), time).bits)),
                reader.en.eq(pipeline.strobe(Timed(self.turn.running), time)),
            ]
            past = Timed(Mux(is_stale, 0, reader.data), time + RAM_LEAD - 1)
            pasts.append(pipeline.stage(past, "fir_past"))
        return pasts
