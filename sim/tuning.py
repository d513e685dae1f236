"""Traffic on a tunable core's registers, while its stream runs."""

import random
from collections.abc import Iterator, Mapping

from gaussmith.model.registers import ADDRESS_BITS, APPLY, Access, Tuning

_WHOLE = 0b1111
_PARTS = 0b0001, 0b0010, 0b0100, 0b1000, 0b0011, 0b1100, 0b0110
_MOST_REGISTERS = 8
"""Of a long list, each round takes some."""


def readings(tuning: Tuning, at: int) -> list[Access]:
    """Return a read of every register."""
    return [Access(at, address) for address in (APPLY, *(x.address for x in tuning.registers))]


def retunings(tuning: Tuning, dice: random.Random, length: int, rounds: int) -> Iterator[Access]:
    """Yield rounds of random writes and reads within ``length`` samples, each then applied.

    The writes come some samples before they may take effect. Each round also tries addresses that
    differ from a register's in one bit.
    """
    yield from readings(tuning, 0)
    times = sorted(dice.randrange(length) for _ in range(2 * rounds))
    for count, (early, due) in enumerate(zip(times[::2], times[1::2], strict=True)):
        for register in dice.sample(tuning.registers, min(len(tuning.registers), _MOST_REGISTERS)):
            strobes = dice.choice(_PARTS) if count % 3 == 2 else _WHOLE
            yield Access(early, register.address, dice.getrandbits(32), strobes)
            yield Access(early, register.address)
        for bit in dice.sample(range(2, ADDRESS_BITS), 5):
            near = dice.choice([APPLY, *(x.address for x in tuning.registers)]) ^ 1 << bit
            yield Access(early, near, dice.getrandbits(32), _WHOLE)
            yield Access(early, near)
        yield Access(due, APPLY, dice.getrandbits(32), _WHOLE)
    yield from readings(tuning, length)


def probing(tuning: Tuning, dice: random.Random) -> Iterator[Access]:
    """Yield the writes of :meth:`Tuning.probes`."""
    at = 0
    for codes, samples in tuning.probes(dice):
        yield from applied(tuning, codes, at)
        at += samples


def applied(tuning: Tuning, codes: Mapping[str, int], at: int) -> list[Access]:
    """Return the writes that set ``codes`` before sample ``at``."""
    chosen = (x for x in tuning.registers if x.name in codes)
    writes = [Access(at, x.address, codes[x.name] << x.low, _WHOLE) for x in chosen]
    return [*writes, Access(at, APPLY, 1, _WHOLE)]


def nudged(tuning: Tuning, dice: random.Random, at: int) -> list[Access]:
    """Return writes that change the lower half of some registers, so that the gain stays usual."""
    chosen = dice.sample(tuning.registers, min(len(tuning.registers), _MOST_REGISTERS))
    return applied(
        tuning, {x.name: x.reset ^ dice.getrandbits(x.bits // 2 + 1) for x in chosen}, at
    )


def about_starts(tuning: Tuning, dice: random.Random, beats: int, frames: int) -> Iterator[Access]:
    """Yield new settings just before the first beat of each frame, and others just after it."""
    yield from readings(tuning, 0)
    for start in range(0, frames * beats, beats):
        yield from nudged(tuning, dice, start) if start // beats % 3 != 2 else ()
        yield from nudged(tuning, dice, start + 1)


def unfinished(tuning: Tuning, dice: random.Random, at: int) -> list[list[Access]]:
    """Return writes and then a read, or an ``APPLY``, whose response waits until sample ``at``."""
    writes = [Access(0, x.address, dice.getrandbits(32), _WHOLE) for x in tuning.registers[:3]]
    return [[*writes, Access(at, APPLY, 1, strobes)] for strobes in (_WHOLE, 0)]
