"""The cases of a regression, derived from the design, with what the model expects of each."""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, zip_longest

import numpy as np

from gaussmith.model.engine import Codes
from gaussmith.model.framing import repaired
from gaussmith.model.ports import FLAGS, Beats
from gaussmith.model.protocol import Design
from gaussmith.model.registers import APPLY, Access, Tuning
from gaussmith.model.vectors import Burst, Sink
from gaussmith.rtl.shell import Core
from gaussmith.sim import malformed, ties, tuning
from gaussmith.sim.coverage import Coverage
from gaussmith.sim.job import Case
from gaussmith.sim.pacing import Pacing
from gaussmith.sim.peaks import peak_inputs
from gaussmith.sim.stimuli import NAMES, generator, stimulus

_CASE_CLOCKS = 40_000
"""A long filter or a large frame runs whole in one case, and about this far in the others."""

_STEADY_CLOCKS = 1_000_000
_LONGEST_WHOLE = 1 << 22

_DEEP_CLOCKS = 3_000_000
_DEEP_NOISE = 1 << 21, 20_000_000
"""The most samples and clocks of the long noise."""

_MOST_FRAMES = 20_000
_MOST_PHASES = 1 << 14
_LANDINGS = 128
"""In one burst, which is traced again for each."""


def standard_cases(design: Design, core: Core, seed: int, *, has_input: bool = False) -> list[Case]:
    """Return what every bench runs. RAM is never cleared, so each reset meets an old history."""
    maker = _Maker(design, core, seed, _CASE_CLOCKS, deep=False)
    cases = [*maker.stimuli(), maker.peaks(), maker.ties(), maker.stalls(), maker.resets()]
    if design.input_port.frame:
        # The user's own image shows the last rows of a large frame just as well.
        cases += [maker.malformed(), *[maker.frames()] * (maker.is_small or not has_input)]
    cases += [maker.tuning()] if design.tuning else []
    return [case for case in cases if case.samples]


def deep_cases(design: Design, core: Core, seed: int) -> list[Case]:
    """Return the same kinds at a length that only the compiled simulation has time for."""
    maker = _Maker(design, core, seed, _DEEP_CLOCKS, deep=True)
    cases = [maker.peaks(), maker.ties(), maker.stalls(), maker.resets(), maker.long_noise()]
    cases += [maker.malformed()] if design.input_port.frame else []
    cases += [maker.tuning()] if design.tuning else []
    return [case for case in cases if case.samples]


class _Maker(Pacing):
    """Makes each case in about ``clocks``."""

    def __init__(self, design: Design, core: Core, seed: int, clocks: int, *, deep: bool) -> None:
        super().__init__(design, core)
        self._seed, self._clocks, self._deep = seed, clocks, deep
        self._frame = design.input_port.frame
        self._dice = generator(seed).spawn(2)[deep]
        if self._frame:
            # A pixel costs a bench more than an idle clock does.
            self._lines = self.lines_in(clocks // 3, design.taps + self.reach)
        else:
            self._lines = self.lines_in(clocks, max(200, 3 * design.cycle))
        self.is_small = self._frame[:1] == (self._lines,)

    def stimuli(self) -> Iterator[Case]:
        whole = len(stimulus(self.design, "step"))
        for name in NAMES:
            runs_whole = name == "worst_case" and not self._frame and whole <= _LONGEST_WHOLE
            codes = stimulus(
                self.design, name, whole if runs_whole else min(whole, self._lines), self._seed
            )
            yield Case(name, (self.burst(codes),))

    def frames(self) -> Case:
        return Case("frames", (self.burst(self._noise(self._frame[0]), self._noise(self._lines)),))

    def long_noise(self) -> Case:
        """Loud and quiet, since each leaves other bits still; in 2D also black and white alone."""
        samples, clocks = _DEEP_NOISE
        samples *= min(self.design.cycle, 4)
        lines = min(samples // self.columns // self.design.output_port.words, clocks // self.period)
        lines = min(lines, _MOST_FRAMES * self._frame[0]) if self._frame else lines
        word, bursts = self.design.input_format, []
        for share, level in ((2, 0), (4, 1), (8, word.bits // 2), (8, None)):
            codes = self._noise(max(lines // share, self._lines if self._frame else 0, 200))
            codes = np.where(codes & 1, word.max, word.min) if level is None else codes >> level
            bursts.append(self.burst(*self._framed(codes)))
        if self.design.cycle > 1:
            # Low bits that are zero make ties common enough to outlast the averaging that follows.
            codes = self._noise(lines // 4)
            zeros = np.arange(len(codes)) * word.bits // len(codes)
            bursts.append(self.burst((codes.T >> zeros + 1 << zeros).T))
        return Case("noise", tuple(bursts))

    def _peak_pairs(self) -> list[tuple[Codes, Codes]]:
        word = self.design.input_format
        peaks = peak_inputs(self.design) if self.design.taps <= _LONGEST_WHOLE else []
        return [(codes, word.min + word.max - codes) for codes in peaks]

    def peaks(self) -> Case:
        pairs = self._peak_pairs()
        if self._frame:
            # Each by itself too, since only the first overflow of a burst shows in the flag.
            groups = [
                self._mosaic(list(chain(*pairs))),
                *(self._mosaic([x]) for x in chain(*pairs[::-1])),
            ]
            return self._measured("peaks", groups, self._clocks // 4)
        orders = [pairs, [pair[::-1] for pair in pairs]]
        signals = ([np.concatenate(pair)] for pair in chain(*orders))
        return self._measured("peaks", signals, 4 * self._clocks)

    def ties(self) -> Case:
        if self._frame:
            squares = ties.patches(self.design, self._dice, 8 if self._deep else 1)
            return self._measured("ties", [self._mosaic(squares)], self._clocks)
        steering, taps = ties.Steering(self.design, self._dice), self.design.taps
        # Tracing a very long filter is slow.
        count, landings = 8 if self._deep else 1, _LANDINGS if taps < 20_000 else _LANDINGS // 8
        start = min(taps, self._lines // count // 4, 1024)
        steered = min(self._lines // count, start + min(landings * steering.spacing // 2, 4096))
        # Noise follows, in which a state that has been flipped can show.
        length = min(self._lines // count, 1 << 15) if self._deep else steered
        signals = (
            [
                np.concatenate(
                    [
                        steering.signal(start, steered, landings),
                        self._noise(max(length - steered, self.decimation - 1)) >> 1,
                    ]
                )
            ]
            for _ in range(count)
        )
        # No one sample steers a rounding behind a decimation, so those are picked from noise.
        picked = ties.picked(self.design, self._dice, count) if self.design.cycle > 1 else []
        chosen = chain(([codes] for codes in picked), signals if steering.can_steer else [])
        return self._measured("ties", chosen, 2 * self._clocks)

    def stalls(self) -> Case:
        lines = self._lines if self._frame else min(self._lines // 8 + 100, 200 << 8 * self._deep)
        lines = max(lines, min(self._lines, 12 * self.design.cycle) * (self.design.cycle > 1))
        count = min(1 + self._clocks // 8 // self.clocks(lines * self.columns), 2 << 5 * self._deep)
        blocks = max(count, 2) if self.is_small else 1
        bursts = []
        for gaps, sink in ((True, Sink.STALLS), (False, Sink.STALLS), (True, Sink.READY))[
            : 3 if self._deep or self.period < 500 else 1
        ]:
            burst = self.burst(*(self._noise(lines) for _ in range(blocks)))
            inputs = self.with_padding(burst.inputs, self._dice)
            deadline = burst.deadline * (sink == Sink.READY)
            bursts.append(replace(burst, inputs=inputs, gaps=gaps, sink=sink, deadline=deadline))
        return Case("stalls", tuple(bursts))

    def resets(self) -> Case:
        """Cut a run at each phase, and see that a short one then comes out as if fresh."""
        core, inner = self.core, self.core.datapath.latency
        cycle, between = self.design.cycle, self.decimation * core.clocks_per_sample
        first = core.latency + self.period * (2 * cycle - 1) + 2
        last = (
            max(first, self.clocks(math.prod(self.design.input_port.raster)) + 2)
            if self._frame
            else first
        )
        # A blocked sink lets the queue fill from the first result on.
        given = core.latency + between - core.clocks_per_sample
        filling = range(given, given + inner + (3 if self.decimation == 1 else 6) * between + 20)
        # Of a small frame, every line is reached.
        early = last if self.is_small else first
        phases = {
            "empty": (Sink.READY, [range(1, early + 1), range(early + 1, last + 1)]),
            "full": (Sink.BLOCKED, [filling]),
        }
        longest = min(max(last, filling[-1]), self._clocks + filling[-1])
        cut = self.burst(*self._framed(self._noise(longest // self.period + 2 * self.reach + 2)))
        check = self.burst(
            self._noise(self.lines_in(0, self.reach + 2 if self._frame else max(8, 3 * cycle)))
        )
        bursts, counts = list[Burst](), {}
        for name, (sink, ranges) in phases.items():
            order = chain(*map(_spread, ranges))
            pairs = (
                (replace(cut, clocks=n, sink=sink, deadline=0), check)
                for n in order
                if n <= longest
            )
            is_cheap = not self._frame or (self.is_small and sink == Sink.READY)
            chosen = self.within(self._clocks // (2 if is_cheap else 8), pairs)
            bursts += chain(*chosen)
            counts[name] = len(chosen), sum(map(len, ranges))
        if cycle > 1:
            # All recurs in each cycle. These runs are long enough to check the one before them.
            steady = range(first, first + cycle * self.period)
            long = self.burst(self._noise(steady[-1] // self.period + 1))
            cuts = ([replace(long, clocks=n, deadline=0)] for n in _spread(steady))
            chosen = self.within(2 * min(self._clocks, _STEADY_CLOCKS), cuts)
            bursts += [*chain(*chosen), check]
            counts["empty, in steady running"] = len(chosen), len(steady)
        # The queue must fill alike, whether or not a result left in the clock of the reset.
        filled = replace(cut, clocks=filling[-1], sink=Sink.BLOCKED, deadline=0)
        for n in (given + 1, given + 2, given + 3):
            bursts += [filled, replace(cut, clocks=n, deadline=0)]
        bursts.append(filled)
        # Once with the delay line full, and every counter far from where it started.
        lines = self._lines if self._frame else min(self.design.taps + 9, self._lines // 2)
        whole = self.burst(self._noise(lines))
        bursts += [
            whole.start(max(1, len(whole.expected) * 7 // 8)),
            self.burst(self._noise(lines)),
        ]
        # Also after a frame that has drained, when no flag of the raster is set.
        bursts += [whole, filled] * self.is_small
        # A stray write to the delay line shows only when that has filled.
        pairs = ((replace(cut, clocks=n, deadline=0), whole) for n in range(2, first))
        bursts += chain(*self.within(self._clocks // 8 * (not self._frame), pairs, least=0))
        return Case("reset", tuple(bursts), Coverage(resets=counts))

    def tuning(self) -> Case:
        """Retune in mid-stream, with and without stalls, and reset with a transfer in hand."""
        design, registers = self.design, self.design.tuning
        assert registers
        dice, length = (
            random.Random(int(self._dice.integers(1 << 62))),
            self._lines // 4 + 3 * design.cycle,
        )
        if self._frame:
            return Case("tuning", tuple(self._retuned_frames(registers, dice)))
        rounds, bursts = 48 if self._deep else 6, []
        for gaps, sink in (False, Sink.READY), (True, Sink.STALLS):
            accesses = tuning.retunings(registers, dice, length - 2 * design.cycle, rounds)
            bursts.append(
                replace(Burst.tuned(design, self._noise(length), accesses), gaps=gaps, sink=sink)
            )
        bursts += self._interrupted(registers, dice, self._noise(3 * design.cycle + 32))
        # A constant shows the oscillator's value once it has stopped.
        level = np.full_like(
            self._noise(min(design.taps, self._lines) + 16), design.input_format.max // 4
        )
        probes = (
            [Burst.tuned(design, level, tuning.probing(registers, dice))]
            for _ in range(16 << 2 * self._deep)
        )
        bursts += chain(*self.within(self._clocks // 2, probes))
        return Case("tuning", tuple(bursts))

    def _interrupted(self, registers: Tuning, dice: random.Random, short: Codes) -> Iterator[Burst]:
        """Reset with a transfer in hand, and see that nothing of it is left."""
        fresh = self.tuned(short, [*tuning.readings(registers, 0), Access(0, APPLY, 1, 0b1111)])
        for pending in tuning.unfinished(registers, dice, len(short) * self.columns):
            cut = self.tuned(short, pending)
            pairs = ((replace(cut, clocks=n), fresh) for n in _spread(range(1, 24)))
            yield from chain(*self.within(self._clocks // 4, pairs))

    def _retuned_frames(self, registers: Tuning, dice: random.Random) -> Iterator[Burst]:
        """Write in mid-frame and about each start. Of a large frame only the top may be run."""
        rows, beats = self._frame[0], self._frame[0] * self.columns
        fitting = self._clocks // 8 // self.clocks(beats)
        frames = min(max(fitting, 2), 6 << 3 * self._deep) if self.is_small else int(self._deep)
        lines = frames * rows + min(self._lines, 2 * self.design.taps)

        def noise(lines: int) -> Codes:
            """At any level, since random coefficients may have any gain."""
            codes = self._noise(lines)
            return codes >> np.arange(lines).reshape(-1, *[1] * (codes.ndim - 1)) // rows % 3

        paces = [(False, Sink.READY), (True, Sink.STALLS), (False, Sink.STALLS)]
        for gaps, sink in paces[: 3 if self.is_small else 1]:
            accesses = tuning.retunings(registers, dice, lines * self.columns, frames + 1)
            yield replace(self.tuned(noise(lines), accesses), gaps=gaps, sink=sink)
            accesses = tuning.about_starts(registers, dice, beats, frames + 1)
            yield replace(self.tuned(noise(lines), accesses), gaps=gaps, sink=sink)
        short = self._noise(self.lines_in(0, self.reach + 2))
        yield from self._interrupted(registers, dice, short)
        # A start of frame that outlasts a reset would take the wrong settings from their queue.
        plain, other = self.burst(short), self.tuned(short, tuning.nudged(registers, dice, 0))
        phases = _spread(range(1, self.core.datapath.latency + 4))
        cuts = ((replace(plain, clocks=n, deadline=0), other) for n in phases)
        yield from chain(*self.within(self._clocks // 3, cuts))
        # Each setting meets the images that drive its words highest.
        peaks, *_ = *self._mosaic(list(chain(*self._peak_pairs()))), self._noise(self._lines)
        probes = (
            [self.tuned(peaks, tuning.applied(registers, codes, 0))]
            for codes, _ in registers.probes(dice)
        )
        yield from chain(*self.within(self._clocks // 2, probes))
        if self.is_small:
            yield self._retuned_jumble(registers, dice, noise(frames * rows))

    def _retuned_jumble(self, registers: Tuning, dice: random.Random, codes: Codes) -> Burst:
        """Frames start at any time, each with other settings, so that several wait at once."""
        port, beats = self.design.input_port, self._frame[0] * self.columns
        sent = malformed.jumbled(port.pack(codes), self._dice, 2 / beats)
        sent[:5, -1] |= FLAGS["tuser"]  # Two in the framer, one ahead of them, and one held off.
        sent = np.vstack([sent, port.pack(self._noise(self._lines))])
        starts = np.flatnonzero(sent[:, -1] & FLAGS["tuser"]).tolist()
        # The cocotb bench can use the bus only between lines.
        sent[[start - 1 for start in starts[1:]], -1] |= FLAGS["tlast"]
        frames, fault = repaired(port, sent)
        accesses = [
            x for n in range(len(frames)) for x in tuning.nudged(registers, dice, n * beats)
        ]
        burst = self.tuned(np.concatenate(frames), accesses)
        moved = tuple(x._replace(at=starts[x.at // beats]) for x in burst.accesses)
        return replace(burst, inputs=sent, accesses=moved, first_fault=fault, sink=Sink.STALLS)

    def malformed(self) -> Case:
        """Each fault by itself, then a sound frame; of a large frame, as far as it shows."""
        port, (rows, columns) = self.design.input_port, self.design.input_port.raster
        is_whole = self.is_small or self._deep
        height = rows if is_whole else self._lines
        frame, after = port.pack(self._noise(height)), port.pack(self._noise(self._lines))
        by_kind: dict[str, list[Beats]] = {}
        for row in dict.fromkeys(
            [min(1, rows - 1), rows - 1, 0] if is_whole else [min(1, rows - 1)]
        ):
            for kind, beats in malformed.spoiled(frame, columns, row):
                by_kind.setdefault(kind, []).append(beats)
        order = [
            (kind, beats)
            for turn in zip_longest(*by_kind.values())
            for kind, beats in zip(by_kind, turn, strict=True)
            if beats is not None
        ]
        if self.is_small:
            several = np.vstack([frame] * 3)
            order += [
                ("jumbled marks", malformed.jumbled(several, self._dice, n / len(frame)))
                for n in [2, 8] * 32
            ]

        # Each follows a reset in the middle of a line.
        begun = replace(self.burst(self._noise(self._lines)), clocks=6, deadline=0)

        def bursts() -> Iterator[Sequence[Burst]]:
            for index, (kind, beats) in enumerate(order):
                sent = np.vstack([beats, after]) if is_whole or kind == "early start" else beats
                frames, fault = repaired(port, sent)
                burst = replace(Burst.of(self.design, frames), inputs=sent, first_fault=fault)
                shown = (len(frames) - 1) * rows * is_whole + self.compared(
                    self._noise(self._lines)
                )
                burst = burst.start(shown * columns)
                yield [begun, burst, replace(burst, gaps=True, sink=Sink.STALLS)][
                    : 2 + (self.is_small and (self._deep or index % 3 == 0))
                ]

        chosen = self.within(self._clocks // 4, bursts(), least=len(by_kind))
        kinds = tuple(dict.fromkeys(kind for kind, _ in order[: len(chosen)]))
        return Case("malformed", tuple(chain(*chosen)), Coverage(faults=kinds))

    def _noise(self, lines: int) -> Codes:
        """Whole results' worth of it."""
        port = self.design.input_port
        shape = lines + -lines % self.decimation, *self._frame[1:], *port.axes.values()
        return self._dice.integers(port.word.min, port.word.max, shape, endpoint=True)

    def _framed(self, codes: Codes) -> list[Codes]:
        """Cut lines into frames, leaving out a last one too short to give anything."""
        if not self._frame:
            return [codes]
        frames = np.split(codes, range(self._frame[0], len(codes), self._frame[0]))
        return [x for x in frames if self.compared(x) > 0 and len(x)]

    def _mosaic(self, squares: list[Codes]) -> list[Codes]:
        """Lay as many squares into frames of noise as there is time for."""
        (rows, columns), frames = self._frame, list[Codes]()
        height = rows if self._deep else self._lines
        tall, wide = np.minimum(self.design.taps, (height, columns)).tolist()
        if squares and squares[0].shape[:2] == self._frame:
            tall, wide = self._frame
        places = [
            (y, x)
            for y in range(0, height - tall + 1, tall)
            for x in range(0, columns - wide + 1, wide)
        ]
        most = max(1, self._clocks // 8 // (rows * self.period)) if height == rows else 1
        for start in range(0, min(len(squares), most * len(places)), len(places) or 1):
            frames.append(self._noise(height))
            for (y, x), square in zip(places, squares[start:], strict=False):
                top, left = (np.subtract(square.shape[:2], (tall, wide)) // 2).tolist()
                frames[-1][y : y + tall, x : x + wide] = square[
                    top : top + tall, left : left + wide
                ]
        return [*frames[:-1], *(last[: y + tall + self.reach] for last in frames[-1:])]

    def _measured(self, name: str, signals: Iterable[list[Codes]], clocks: int) -> Case:
        """Return a burst for each signal or list of frames there is time for, and its reach."""
        kept: list[list[Codes]] = []

        def groups() -> Iterator[list[Burst]]:
            for blocks in filter(None, signals):
                kept.append(blocks)
                yield [self.burst(*blocks)]

        chosen = self.within(clocks, groups())
        reached = (
            Coverage.of(self.design, x, self.compared(x)) for x in chain(*kept[: len(chosen)])
        )
        return Case(name, tuple(chain(*chosen)), Coverage.joined(reached))


def _spread(phases: range) -> list[int]:
    """Order ``phases`` so that the first few, however many, lie evenly over all; the last leads."""
    order = np.argsort(np.arange(len(phases)) * (math.sqrt(5) - 1) / 2 % 1)
    return [phases[-1 - index] for index in order[:_MOST_PHASES].tolist()]
