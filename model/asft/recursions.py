"""Holds the states of a bank, in doubles or in integers, and shares its runs among the threads.

A run is one band of one signal. Runs do not meet, so the number of threads changes no result.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gaussmith.model.asft import passes
from gaussmith.model.asft.exactness import Cuts, cuts_for, weight_pieces
from gaussmith.model.asft.kernels import (
    LANES,
    Array,
    Finish,
    Plan,
    lane_table,
    run_integers,
    word_for,
)
from gaussmith.model.asft.response import Transfer
from gaussmith.model.asft.strips import (
    CHUNK,
    DENSE_CHUNK,
    DEPTH,
    MODES,
    NEAREST,
    UNROUNDED,
    WIDTH,
    Kind,
    Memory,
    Scalars,
    dense_kernel,
    general_kernel,
)
from gaussmith.model.asft.words import Pairs, Recursion, SummedBank
from gaussmith.model.lanes import NARROW, aligned
from gaussmith.model.threads import shares, together

_WORTH_A_THREAD = 1 << 15
"""With fewer samples in all runs together, waking a thread takes longer than it saves."""

_STRIP_THREADS, _INTEGER_THREADS = 4, 16
"""More would get so little of a block that they mostly waited for the interpreter."""


class Work(NamedTuple):
    """One block.

    Attributes:
        new: The samples, by time, signal and part.
        old: Likewise, from the end of the delay line. Where it is shorter, it goes on in ``new``.
        ticks: Those that give a result.
        results: By time, run and part.
        flags: Set for each result that had an overflow. One more is for the result still to come.
        history: Is empty, or takes the states by time, run and word.
        tapped: For a direct term, its samples by result, signal and part.
    """

    new: Array
    old: Array
    ticks: range
    results: Array
    flags: Array
    history: Array
    tapped: Array


class Recursions:
    """Each of ``parts`` advances some of the runs through a block."""

    def __init__(self, parts: Sequence[Callable[[Work], None]]) -> None:
        self._parts = parts

    @classmethod
    def fixed(cls, resonators: Recursion, bank: SummedBank | None, signals: int) -> "Recursions":
        """Return the bit-true ones. With no ``bank`` there are only states."""
        bands, cuts = bank.bands if bank else 1, cuts_for(resonators, bank)
        if cuts is None:
            each = shares(signals * bands, _INTEGER_THREADS)
            return cls([_Integers(resonators, bank, runs) for runs in each])
        each = _whole_strips(signals * bands, len(resonators.feedback) // bands)
        return cls([_ExactDoubles(resonators, bank, cuts, runs) for runs in each])

    @classmethod
    def floating(cls, bank: Transfer, scale: float, signals: int) -> "Recursions":
        """Return them with no rounding, and without the direct term."""
        bands = bank.paths.bands
        each = _whole_strips(signals * bands, len(bank.poles) // bands)
        return cls([_Floats(bank, scale, runs) for runs in each])

    def __call__(self, work: Work) -> None:
        """Fill the results, the flags and the history."""
        if len(self._parts) > 1 and len(work.new) * work.results.shape[1] >= _WORTH_A_THREAD:
            together([partial(part, work) for part in self._parts])
        else:
            for part in self._parts:
                part(work)


def _whole_strips(runs: int, bins: int) -> list[range]:
    """Share the runs, but keep those together that one strip holds."""
    return shares(runs, _STRIP_THREADS, max(1, WIDTH // -(-bins // DEPTH)))


def _by_band(pairs: Pairs | Array, bands: int) -> Array:
    return np.reshape(pairs, (bands, -1, 2))


class _Integers:
    """Any bank, in lanes of 64 or 128 bits."""

    def __init__(self, resonators: Recursion, bank: SummedBank | None, runs: range) -> None:
        feedback = _by_band(resonators.feedback, bank.bands if bank else 1)
        weights = bank.word_weights.swapaxes(0, 1) if bank else 0 * feedback[:, None]
        section = None if resonators.is_coupled else resonators
        tables = [
            [lane_table(own, x, section) for x in gains]
            for own, gains in zip(feedback, weights, strict=True)
        ]
        word = word_for(resonators, bank.accumulator.bits + 1 if bank else 0)
        self._own = (
            runs.start,
            aligned(np.zeros((len(runs), *tables[0][0][:, 0].shape), np.int64)),
            aligned(np.array(tables)),
            Plan.of(resonators, word, bank.trim_bits if bank else 0),
            Finish.of(bank, word) if bank else Finish(),
            word,
        )

    def __call__(self, work: Work) -> None:
        new, old, ticks, results, flags, history, tapped = work
        run_integers(new, old, tapped, ticks.start, ticks.step, results, flags, history, *self._own)


class _Strips:
    """Lays runs into strips, and takes them as far as their weighted sums.

    Args:
        runs: Which.
        poles: The feedback by band, bin and word.
        weights: Likewise, for each set.
        gains: Of a new sample and of an old one.
        scalars: Of the recursion.
        kind: Its form, rounding and cuts.
    """

    def __init__(
        self,
        runs: range,
        poles: Array,
        weights: Sequence[Array],
        gains: tuple[float, float],
        scalars: Scalars,
        kind: Kind,
    ) -> None:
        self._runs, self._gains, self._scalars, self._kind = runs, gains, scalars, kind
        bands, bins, _ = poles.shape
        self._signals = range(runs.start // bands, (runs.stop - 1) // bands + 1)
        each = -(-bins // DEPTH)
        run, lane = np.divmod(np.arange(len(runs) * each), each)
        signal, band = np.divmod(runs.start + run, bands)

        def in_strips(by_lane: Array, spare: int = 0) -> Array:
            whole = np.pad(by_lane, ((0, -len(by_lane) % WIDTH), (0, 0)), constant_values=spare)
            return whole.reshape(-1, WIDTH, whole.shape[1]).swapaxes(1, 2)

        def table(by_band: Array) -> Array:
            whole = np.pad(by_band.astype(float), ((0, 0), (0, -bins % DEPTH), (0, 0)))
            return in_strips(whole.reshape(bands, each, 2 * DEPTH)[band, lane])

        places = (
            (signal - signal[0], len(self._signals) - 1),
            (run, run[-1]),
            (2 * DEPTH * lane, 2 * bins),
        )
        turns, sets = table(poles), [table(x) for x in weights]
        arrays = Memory(
            places=np.concatenate([in_strips(x[:, None], spare) for x, spare in places], 1),
            states=np.zeros_like(turns),
            poles=turns,
            weights=np.reshape(sets, (len(sets), *turns.shape)),
            trail=np.zeros((CHUNK, 2 * DEPTH, WIDTH)),
            totals=np.zeros((1 + DENSE_CHUNK + WIDTH, WIDTH)),
        )
        self._memory, self._room = Memory(*map(aligned, arrays)), np.empty(0)

    def _sums(self, work: Work) -> Array:
        """Return the weighted states by set, run and time, with a vector or more to spare."""
        (count, _, parts), ticks, first = work.new.shape, work.ticks, self._runs.start
        sets, signals = len(self._memory.weights), len(self._signals)
        shape = sets, len(self._runs), (len(ticks) // LANES + 2 | 1) * LANES
        size, driven = math.prod(shape), signals * parts * count
        if len(self._room) < size + driven:
            self._room = aligned(np.zeros(size + driven))
        sums = self._room[:size].reshape(shape)
        drive = self._room[size : size + driven].reshape(signals, parts, count)
        kind, own = self._kind, (self._memory, self._scalars)
        is_exact = kind.mode != UNROUNDED
        passes.comb(work.new, work.old, self._signals.start, *self._gains, is_exact, drive)
        # Floats keep to one kernel, since the threads decide whether a signal is alone.
        if is_exact and ticks.step == parts == sets == 1 and not (kind.cuts or len(work.history)):
            dense_kernel(kind, signals == 1)(drive, sums, *own)
        else:
            run = general_kernel(kind)
            run(drive, ticks.start, ticks.step, sums, work.history, first, *own)
        return sums


class _ExactDoubles(_Strips):
    """A bank whose integers all fit doubles. No state of it overflows."""

    def __init__(self, r: Recursion, bank: SummedBank | None, cuts: Cuts, runs: range) -> None:
        bands, trim_bits = (bank.bands, bank.trim_bits) if bank else (1, 0)
        weights: list[Array] = []
        if bank:
            pieces = weight_pieces(bank.word_weights, cuts.weight_bits)
            scale = 2.0**-trim_bits if MODES[r.rounding] == NEAREST else 1
            weights = [piece[part] * scale for part in range(bank.outputs) for piece in pieces]
        lsb, gain, bias = 2.0**-r.pole_fraction, 2.0**r.guard_bits, 0.5 * (r.rounding == "half_up")
        cut = 2.0**cuts.state_bits
        times = 0 if not cuts.state_bits else 1 if cuts.state_bits > r.pole_fraction else 2
        super().__init__(
            runs,
            _by_band(r.feedback, bands) * lsb,
            weights,
            (gain, gain * r.comb_gain),
            Scalars(bias, 2.0**trim_bits, bias * (trim_bits > 0), cut, cut * lsb),
            Kind(r.is_coupled, MODES[r.rounding], times),
        )
        self._cut, self._finish = cuts.weight_bits, Finish.of(bank, NARROW) if bank else None

    def __call__(self, work: Work) -> None:
        sums, plan = self._sums(work), self._finish
        if plan:
            passes.finish(
                sums, self._cut, work.tapped, work.results, work.flags, self._runs.start, plan
            )


class _Floats(_Strips):
    """A bank in floating point."""

    def __init__(self, bank: Transfer, scale: float, runs: range) -> None:
        poles, weights = (
            _by_band(np.column_stack([x.real, x.imag]), bank.paths.bands)
            for x in (bank.poles, bank.weights * scale)
        )
        sets = [weights * (1, -1), weights[..., ::-1]][: bank.paths.outputs]
        kind = Kind(True, UNROUNDED, 0)
        super().__init__(runs, poles, sets, (1.0, float(bank.comb)), Scalars(), kind)

    def __call__(self, work: Work) -> None:
        sums, states = self._sums(work), self._memory.states
        work.results[:, self._runs.start : self._runs.stop] = sums[..., : len(work.ticks)].T
        # In silence a state would stick at a subnormal number, which some processors crawl on.
        states[np.abs(states) < np.finfo(float).tiny] = 0
