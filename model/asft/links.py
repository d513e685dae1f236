"""A bank as the first link of a staged engine, for any channels, parts, bands and decimation."""

import math
from typing import Any

import numpy as np

from gaussmith.model.asft import kernels
from gaussmith.model.asft.kernels import Array
from gaussmith.model.asft.recursions import Recursions, Work
from gaussmith.model.asft.response import Transfer
from gaussmith.model.asft.traces import recursion_traces, sum_traces
from gaussmith.model.asft.words import Recursion, SummedBank
from gaussmith.model.engine import Trace
from gaussmith.model.stages.stage import Block, Words

_NOTHING = np.empty((0, 0, 0), np.int64)


class _Line:
    """The one delay line of all signals."""

    def __init__(self, length: int, signals: int, parts: int, kind: Any) -> None:
        self._shape = signals, parts
        self._ring = np.zeros(length * signals * parts, kind)

    def __call__(self, words: Words, block: Block) -> tuple[Array, Array]:
        """Return the new samples and the delayed ones, by time, signal and part.

        Of a long block, only those delayed ones are given that come before its own first sample.
        """
        new, ring = np.ascontiguousarray(words).reshape(len(words), *self._shape), self._ring
        flat, start = new.reshape(-1), block.first * math.prod(self._shape)
        old = np.empty(len(ring) if len(flat) > 2 * len(ring) else len(flat), new.dtype)
        kernels.exchange(ring, start % len(ring), flat[: len(old)], old)
        if len(old) < len(flat):
            end = (start + len(flat)) % len(ring)
            kernels.exchange(ring, end, flat[-len(ring) :], np.empty_like(old))
        return new, old.reshape(-1, *self._shape)


class Tap:
    """The samples that go straight to a sum, ``lag`` after they came; none for a ``lag`` of 0."""

    def __init__(self, lag: int, signals: int, parts: int, kind: Any) -> None:
        self._line = _Line(lag, signals, parts, kind) if lag else None

    def __call__(self, words: Words, block: Block, every: int = 1) -> Array:
        """Return them by result, signal and part."""
        if not self._line:
            return _NOTHING
        new, old = self._line(words, block)
        whole = np.concatenate([old, new[: len(new) - len(old)]])
        return np.ascontiguousarray(whole[block.ticks(every).start :: every])


class _Difference:
    """``x[n] - x[n-lag]``. The comb is linear and exact, so this may come before it."""

    def __init__(self, lag: int, words: int) -> None:
        self._last = np.zeros((lag, words), np.int64)

    def __call__(self, words: Words) -> Words:
        lag = len(self._last)
        if not lag:
            return words
        rows = words.reshape(len(words), self._last.shape[1])
        ends, differences = np.concatenate([self._last, rows[:lag]]), np.empty_like(rows)
        np.subtract(ends[lag:], ends[:-lag], differences[:lag])
        np.subtract(rows[lag:], rows[:-lag], differences[lag:])
        self._last = np.concatenate([self._last, rows[-lag:]])[-lag:]
        return differences.reshape(words.shape)


def _by_channel(results: Array, words: Words) -> Words:
    """Where I and Q passed as two signals, make them the parts of one channel again."""
    count, signals, bands, parts = results.shape
    return results.reshape(count, words.shape[1], bands, parts * signals // words.shape[1])


class FloatLink:
    """The recursion in doubles. ``scale`` is an input LSB in the LSBs of the sums."""

    def __init__(self, bank: Transfer, scale: float, signals: int, every: int) -> None:
        self._bank, self._scale, self._signals, self._every = bank, scale, signals, every
        self._line = _Line(bank.length, signals, bank.paths.inputs, float)
        self._recursions = Recursions.floating(bank, scale, signals)
        lag = bank.length // 2 if bank.paths.bypass else bank.length * bool(bank.direct)
        self._tap = Tap(lag, signals, bank.paths.inputs, float)

    def __call__(self, words: Words, block: Block) -> Words:
        """Return the sums that this block completes."""
        bank, ticks = self._bank, block.ticks(self._every)
        new, old = self._line(words, block)
        sums = np.empty((len(ticks), self._signals * bank.paths.bands, bank.paths.outputs))
        self._recursions(Work(new, old, ticks, sums, np.empty(0, bool), _NOTHING, _NOTHING))
        if gain := bank.paths.bypass or bank.direct:
            sums += gain * self._scale * self._tap(words, block, self._every)[..., : sums.shape[2]]
        shape = len(ticks), self._signals, bank.paths.bands, bank.paths.outputs
        return _by_channel(sums.reshape(shape), words)


class StateLink:
    """The bit-true resonators of one real signal, with no sum."""

    def __init__(self, resonators: Recursion) -> None:
        self._words = 2 * len(resonators.feedback)
        self._line = _Line(2 * resonators.half_length, 1, 1, np.int64)
        self._recursions = Recursions.fixed(resonators, None, 1)

    def __call__(self, words: Words, block: Block) -> Words:
        """Return the states, with the bins as bands."""
        count = block.count
        states, flags = np.empty((count, 1, self._words), np.int64), np.zeros(count + 1, bool)
        no_sums = np.empty((count, 1, 0), np.int64)
        new, old = self._line(words, block)
        self._recursions(Work(new, old, range(count), no_sums, flags, states, _NOTHING))
        block.overflowed.append(np.flatnonzero(flags))
        return states.reshape(count, 1, self._words // 2, 2)


class FixedLink:
    """The bit-true model. A state's overflow counts for the first result that follows it."""

    def __init__(self, bank: SummedBank, name: str, signals: int, every: int) -> None:
        resonators = bank.resonators
        self._bank, self._name, self._signals, self._every = bank, name, signals, every
        self._words = 2 * len(resonators.feedback) // bank.bands
        self._line = _Line(2 * resonators.half_length, signals, resonators.inputs, np.int64)
        self._recursions = Recursions.fixed(resonators, bank, signals)
        self._tap = Tap(
            bank.direct_lag * bool(bank.direct_code), signals, resonators.inputs, np.int64
        )
        self._difference, self._pending = _Difference(resonators.difference_lag, signals), False

    def __call__(self, words: Words, block: Block, out: Array | None = None) -> Words:
        """Return the rounded sums that this block completes; in ``out``, if there is one."""
        bank, ticks = self._bank, block.ticks(self._every)
        shape = len(ticks), self._signals * bank.bands, bank.outputs
        results: Array = np.empty(shape, np.int64) if out is None else out.reshape(shape)
        flags = np.zeros(len(ticks) + 1, bool)
        flags[0] = self._pending
        recorded = 0 if block.traces is None else len(words)
        history = np.empty((recorded, shape[1], self._words), np.int64)
        new, old = self._line(self._difference(words), block)
        tapped = self._tap(words, block, self._every)
        self._recursions(Work(new, old, ticks, results, flags, history, tapped))
        self._pending = bool(flags[-1])
        block.overflowed.append(flags[:-1].nonzero()[0])
        results = results.reshape(len(ticks), self._signals, bank.bands, bank.outputs)
        results = _by_channel(results, words)
        if block.traces is not None:
            kept = slice(ticks.start, None, ticks.step)
            block.traces |= self._traces(words.reshape(new.shape), history, kept, results)
        return results

    def _traces(self, new: Array, history: Array, kept: slice, results: Words) -> dict[str, Trace]:
        """Return the words of a run from reset. Before the sums, the second axis is the signal."""
        bank, each, sums = self._bank, [], []
        shape = len(new), self._signals, len(bank.weights), bank.resonators.state_words
        for signal, states in enumerate(history.reshape(shape).swapaxes(0, 1)):
            trimmed, total = sum_traces(bank, new[:, signal], states, kept)
            inner = recursion_traces(bank.resonators, new[:, signal], states)
            del inner["input"]
            each.append(inner | {"trimmed state": trimmed})
            sums.append(total)
        total = np.stack(sums, 1).reshape(results.shape)
        return {
            **{name: _stacked([traces[name] for traces in each]) for name in each[0]},
            "accumulator": Trace(bank.accumulator, total),
            self._name: Trace(bank.result, results, bank.output_shift, total),
        }


def _stacked(traces: list[Trace]) -> Trace:
    first = traces[0]
    sums = None if first.unrounded is None else np.stack([x.unrounded for x in traces], 1)
    return Trace(first.format, np.stack([x.codes for x in traces], 1), first.shift, sums)
