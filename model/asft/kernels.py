"""The bit-true recursion on integers, for any words. ``twin.py`` says the same plainly.

A vector holds a group of four resonators, each as its two words. A new word is its lane of
``OWN`` times itself, of ``CROSS`` times the other word, and of ``REAL`` and ``IMAG`` times the
parts of the drive. Those are rows of ``table``, and the last two repeat in every group.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaussmith.model import lanes
from gaussmith.model.asft.words import Recursion, SummedBank
from gaussmith.model.compiled import Limiter, dropped, inlined, kernel, limited, rounded
from gaussmith.model.formats import Rounder
from gaussmith.model.lanes import (
    NARROW,
    WIDE,
    differ,
    first_lane,
    store,
    sum_lanes,
    swap_pairs,
    widen,
)

Array = NDArray[Any]

LANES = 8
OWN, CROSS, WEIGHT, REAL, IMAG, GROUP = range(0, 6 * LANES, LANES)
load = lanes.loader(LANES)


def lane_table(feedback: Array, weights: Array, section: Recursion | None = None) -> Array:
    """Return the table, given the pairs of each resonator. They are coupled if no ``section``."""
    spare = ((0, -len(feedback) % (LANES // 2)), (0, 0))
    # Spare lanes repeat the last pole with no weight, so they overflow only when it does.
    (p, q), (a, b) = np.pad(feedback, spare, "edge").T, np.pad(weights, spare).T
    one, zero = np.ones_like(a), np.zeros_like(a)
    rows = (p, p), (-q, q), (a, b), (one, zero), (zero, one)
    if section:
        part = np.arange(len(a)) % section.inputs
        rows = (p, zero), (-q, one << section.pole_fraction), (a, b), (1 - part, zero), (part, zero)
    return lanes.aligned(np.stack([np.column_stack(row).reshape(-1, LANES) for row in rows], 1))


class Finish(NamedTuple):
    """The scalars of the way from the weighted states to a result."""

    weighted_shift: int = 0
    direct: int = 0
    direct_shift: int = 0
    output: Rounder = Rounder(0, 0, 0, 0)
    result: Limiter = Limiter(0, 0, False)

    @classmethod
    def of(cls, bank: SummedBank, word: Any) -> "Finish":
        """``word`` is from :func:`word_for`."""
        output = Rounder.of(bank.output_shift, bank.resonators.rounding, 64 * len(word))
        result = Limiter.of(bank.result, bank.overflow)
        return cls(bank.weighted_shift, bank.direct_code, bank.direct_shift, output, result)


class Plan(NamedTuple):
    """The scalars of the way from the samples to the trimmed states."""

    comb: int
    comb_bits: int
    comb_shift: int
    recursion: Rounder
    state: Limiter
    may_overflow: bool
    trim: Rounder

    @classmethod
    def of(cls, resonators: Recursion, word: Any, trim_bits: int) -> "Plan":
        """``word`` is from :func:`word_for`."""
        return cls(
            comb=resonators.comb,
            comb_bits=resonators.comb_bits,
            comb_shift=resonators.comb_shift,
            recursion=Rounder.of(resonators.pole_fraction, resonators.rounding, 64 * len(word)),
            state=Limiter.of(resonators.state, resonators.overflow),
            may_overflow=resonators.may_overflow,
            trim=Rounder.of(trim_bits, resonators.rounding),
        )


def word_for(resonators: Recursion, sum_bits: int = 0) -> Any:
    """Return ``NARROW`` or ``WIDE``. Sums may wrap on the way, so only the totals have to fit."""
    bits = resonators.state_bits + resonators.pole_fraction + 1
    bits = resonators.unrounded_bits if resonators.may_overflow else bits
    return NARROW if max(bits, sum_bits) <= 64 else WIDE


@inlined
def _past(new: Array, old: Array, n: int, signal: int, part: int) -> Any:
    return old[n, signal, part] if n < len(old) else new[n - len(old), signal, part]


@inlined
def _drive(sample: Any, past: Any, real_lanes: Any, plan: Plan, word: Any) -> Any:
    """Return the comb's output in each real lane, with the rounding's bias in all."""
    comb = (widen(sample, word) << plan.comb_bits) - widen(past, word) * plan.comb
    return ((comb << plan.comb_shift) & real_lanes) + plan.recursion.bias


@inlined
def _advance(states: Array, table: Array, group: int, drive: Any, plan: Plan, word: Any) -> Any:
    """Advance and store a group. Tell whether one overflowed."""
    row, state = GROUP * group, load(states, LANES * group)
    turned = widen(swap_pairs(state), word) * widen(load(table, row + CROSS), word)
    biased = widen(state, word) * widen(load(table, row + OWN), word) + drive + turned
    kept = exact = dropped(biased, plan.recursion)
    overflowed = False
    if plan.may_overflow:
        kept = limited(exact, plan.state)
        overflowed = differ(exact, kept)
    store(states, LANES * group, kept)
    return overflowed


@inlined
def _weighted(states: Array, table: Array, group: int, plan: Plan, word: Any) -> Any:
    trimmed = widen(rounded(load(states, LANES * group), plan.trim), word)
    return trimmed * widen(load(table, GROUP * group + WEIGHT), word)


@kernel
def run_integers(
    new: Array,
    old: Array,
    tapped: Array,
    skip: int,
    every: int,
    results: Array,
    flags: Array,
    history: Array,
    first: int,
    states: Array,
    tables: Array,
    plan: Plan,
    finish: Finish,
    word: Any,
) -> None:
    """Filter a block, with a sum only where one is kept. A run is one band of one signal.

    Args:
        new: The samples, by time, signal and part.
        old: Likewise, from the end of the delay line. Where it is shorter, it goes on in ``new``.
        tapped: For a direct term, its samples by result, signal and part.
        skip: How many of them come before the first that gives a result.
        every: One in this many does.
        results: By time, run and part.
        flags: Set for each result that had an overflow. One more is for the result still to come.
        history: Is empty, or takes the states by time, run and word.
        first: The run with which ``states`` starts.
        states: By run.
        tables: By band, and then by the part of the sum that the weights give.
        plan: The scalars.
        finish: Likewise.
        word: ``NARROW`` or ``WIDE``.
    """
    for run in range(first, first + len(states)):
        signal, band = divmod(run, len(tables))
        own, table, other = states[run - first], tables[band, 0], tables[band, -1]
        real_lanes = widen(0 - load(table, REAL), word)
        imag_lanes = widen(0 - load(table, IMAG), word)
        tick, due = 0, skip
        for n in range(len(new)):
            past = _past(new, old, n, signal, 0)
            drive = _drive(new[n, signal, 0], past, real_lanes, plan, word)
            if new.shape[2] == 2:
                other_past = _past(new, old, n, signal, 1)
                drive += _drive(new[n, signal, 1], other_past, imag_lanes, plan, word)
                drive -= plan.recursion.bias
            for group in range(len(own)):
                if _advance(own, table, group, drive, plan, word):
                    flags[tick] = True
            if len(history):
                for at in range(history.shape[2]):
                    history[n, run, at] = own[at // LANES, at % LANES]
            if n < due:
                continue
            for part in range(results.shape[2]):
                sample = tapped[tick, signal, part] if finish.direct else 0
                direct = widen(sample, word) * finish.direct << finish.direct_shift
                weights = other if part else table
                total = _weighted(own, weights, 0, plan, word)
                for group in range(1, len(own)):
                    total += _weighted(own, weights, group, plan, word)
                exact = rounded((sum_lanes(total) << finish.weighted_shift) + direct, finish.output)
                result = limited(exact, finish.result)
                results[tick, run, part] = first_lane(result)
                if differ(exact, result):
                    flags[tick] = True
            tick, due = tick + 1, due + every


@kernel
def exchange(line: Array, position: int, new: Array, old: Array) -> None:
    """Put ``new`` into a ring, from ``position`` on, and the words that it held into ``old``."""
    done = 0
    while done < len(new):
        held, coming, going = line[position:], new[done:], old[done:]
        count = min(len(held), len(coming))
        for n in range(count):
            going[n], held[n] = held[n], coming[n]
        done, position = done + count, 0
