# amaranth: UnusedElaboratable=no
"""The past samples, served to each lane as the two that share a coefficient.

In a slot whose tap is ``k``, a lane gets ``near = x[n - k]`` and ``far = x[n - (span - 1 - k)]``.
Taps that do not mirror have no far samples. With N signals in turn, ages are N times as long.
"""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth.hdl import Const, Module, Mux, Signal, Value

from gaussmith.rtl.arithmetic import resize
from gaussmith.rtl.fir.schedule import Fold, Sequencer
from gaussmith.rtl.memory import blank_ram
from gaussmith.rtl.pipeline import Pipeline, Timed
from gaussmith.rtl.stages.schedule import Counter, selected

_LONG_GAP = 64
"""So many words of a line that no product reads are kept in RAM."""

_LEAD = 2
"""A ring is handed each sample this many samples early, which covers the RAM's pipeline."""

_READ_TIME = 2


class History(NamedTuple):
    """The operands of each lane, and the words that store them."""

    near: list[Timed]
    far: list[Timed]
    words: int


def history(pipeline: Pipeline, sequencer: Sequencer, fold: Fold, sample: Signal) -> History:
    """Build the storage that suits ``fold``. After a reset, all past samples read as zero."""
    build = _in_rings if fold.has_rings else _in_line
    return build(pipeline, sequencer, fold, sample)


def _in_line(pipeline: Pipeline, sequencer: Sequencer, fold: Fold, sample: Signal) -> History:
    m, symmetry = pipeline.m, fold.symmetry
    line: dict[int, Value] = {-1: sample}
    for age in symmetry.unpaired().ages:
        place, wanted = max(line), age * fold.signals
        if wanted - place > _LONG_GAP:
            line[wanted - 1] = _gap(m, line[place], wanted - 1 - place, sequencer.start)
            place = wanted - 1
        for older in range(place + 1, wanted + 1):
            line[older] = Signal(sample.shape(), name=f"past{older}")
            with m.If(sequencer.start):
                m.d.sync += line[older].eq(line[older - 1])

    def select(ages: Sequence[int | None], name: str) -> Timed:
        words = [None if age is None else line[age * fold.signals] for age in ages]
        chosen = resize(selected(sequencer.slot, words), sample.shape()) if ages[1:] else words[0]
        return pipeline.stage(Timed(Const(0, 1) if chosen is None else chosen), name, len(ages) > 1)

    taps = [fold.ages(lane) for lane in range(fold.lanes)]
    partners = [[None if age is None else symmetry.partner(age) for age in row] for row in taps]
    far = [select(row, "far") for row in partners if symmetry.sign]
    return History([select(row, "near") for row in taps], far, max(line) + 1)


def _gap(m: Module, word: Value, length: int, shift: Value) -> Value:
    """Return the end of a shift register of ``length`` words. The RAM's output is the last."""
    m.submodules += (ram := blank_ram(word.shape(), length))
    reader, writer = ram.read_port(), ram.write_port()
    ahead, behind = Counter(m, length, shift, "gap"), Signal(range(length), init=length - 1)
    has_wrapped = Signal(name="gap_wrapped")
    m.d.comb += [reader.addr.eq(ahead.value), writer.addr.eq(behind), writer.data.eq(word)]
    m.d.comb += [reader.en.eq(shift), writer.en.eq(shift)]
    with m.If(shift):
        m.d.sync += [behind.eq(ahead.value), has_wrapped.eq(has_wrapped | ahead.at_end)]
    return Mux(has_wrapped, reader.data, 0)


def _in_rings(pipeline: Pipeline, sequencer: Sequencer, fold: Fold, sample: Signal) -> History:
    """Give each lane two rings, chained out along the near samples and back along the far ones.

    In every ring, the word ``age`` samples behind its newest is at address ``n - age``. Sample
    ``n`` reads ages ``0 … slots - 1`` and writes ``n + 2``, so no address is read while it is
    written. A word that has not been written since reset is read as zero, and is handed on as
    zero, so all rings share their addresses and masks.
    """
    m = pipeline.m
    slots, lanes, signals = fold.slots, range(fold.lanes), fold.signals
    depth = slots + _LEAD
    size = depth * signals

    def after(address: Value, step: int = 1) -> Value:
        if step == 1:
            return Mux(address == size - 1, 0, address + 1)
        return Mux(address >= size - step, address - (size - step), address + step)

    def before(address: Value) -> Value:
        if signals == 1:
            return Mux(address == 0, size - 1, address - 1)
        return after(address, size - signals)

    # The addresses n + 1 … n + 4, where n is the last sample taken; n + 4 is n + 1's oldest.
    ahead = [Signal(range(size), init=k * signals, name=f"ahead{k + 1}") for k in range(_LEAD + 2)]
    rising, falling = (Signal(range(size), name=f"{x}_address") for x in ("near", "far"))
    # How many samples followed the reset before the one now being read; counted up to `depth`.
    taken = Signal(range(depth + 1), name="taken")
    near_life, far_life = (
        Signal(range(-depth, depth + 2), name=f"{x}_life") for x in ("near", "far")
    )
    target, moved, counts = ahead[_LEAD - 1], [*ahead[1:], after(ahead[-1])], taken != depth
    if signals > 1:
        target, moved = Signal(range(size), name="target"), [after(x) for x in ahead]
        counts &= Counter(m, signals, sequencer.start, "signal").at_end
    with m.If(sequencer.start):
        m.d.sync += [a.eq(b) for a, b in zip(ahead, moved, strict=True)]
        m.d.sync += [target.eq(ahead[_LEAD])] * (signals > 1)
        m.d.sync += [
            rising.eq(ahead[-1]),
            falling.eq(ahead[0]),
            taken.eq(taken + counts),
            near_life.eq(taken - (slots - 1)),
            far_life.eq(taken),
        ]
    with m.Elif(sequencer.running):
        m.d.sync += [
            rising.eq(after(rising, signals)),
            falling.eq(before(falling)),
            near_life.eq(near_life + 1),
            far_life.eq(far_life - 1),
        ]

    def stale(life: Value, lead: int) -> Value:
        return pipeline.stage(Timed(~sequencer.running | (life < lead)), "stale").bits

    first_stale, near_stale = stale(near_life, 0), stale(near_life, _LEAD)
    far_stale = stale(far_life, _LEAD)
    near, far = (
        [Signal(sample.shape(), name=f"{side}{lane}", reset_less=True) for lane in lanes]
        for side in ("near", "far")
    )
    handover = pipeline.at(Timed(target), _READ_TIME, "handover_address").bits

    def ring(word: Signal, address: Value, mask: Value, *write: Value) -> None:
        m.submodules[f"{word.name}_ring"] = ram = blank_ram(sample.shape(), size)
        reader, writer = ram.read_port(), ram.write_port()
        m.d.comb += [reader.addr.eq(address), reader.en.eq(sequencer.running)]
        ports = writer.data, writer.addr, writer.en
        m.d.comb += [port.eq(value) for port, value in zip(ports, write, strict=True)]
        m.d.sync += word.eq(Mux(mask, 0, reader.data))

    def handed(word: Signal, slot: int) -> tuple[Value, Value, Value]:
        return word, handover, sequencer.during(slot, _READ_TIME)

    def near_sample(age: int) -> tuple[Value, Value, Value]:
        lane, slot = fold.place(age)
        return handed(near[lane], slot)

    ring(near[0], rising, first_stale, sample, ahead[0], sequencer.start)
    for lane in lanes[1:]:
        ring(near[lane], rising, near_stale, *near_sample(lane * slots - _LEAD))
    far = far if fold.symmetry.sign else []
    if far:
        turn = fold.symmetry.span - fold.lanes * slots - _LEAD
        ring(far[-1], falling, far_stale, *near_sample(turn))
    for lane in lanes[: len(far) - 1] if far else ():
        ring(far[lane], falling, far_stale, *handed(far[lane + 1], slots - _LEAD))
    return History(
        [Timed(word, _READ_TIME) for word in near],
        [Timed(word, _READ_TIME) for word in far],
        len(near + far) * size,
    )
