"""Inputs that land each rounding of a design on its ties, and just beside them.

On a tie the least error in a sum changes the result, so these show faults in its lowest bits, and
in the rule for ties, that noise meets once in ``2**shift`` samples.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaussmith.model.engine import Codes, Trace
from gaussmith.model.formats import Rounding, rounding_error
from gaussmith.model.protocol import Design

_WIDEST_SHIFT = 60
_LAGS = 24
_UNITS = 9
_LOOK_AHEAD = 8
_NOISE_SIDE = 384
_SMALL_FRAMES = 64
_PICKED_LENGTH = 1 << 15
_PICKED_WORDS = 1 << 24


def residues(trace: Trace) -> NDArray[np.uint64]:
    """Return the bits that a rounding drops, and the one above them."""
    return np.asarray(trace.unrounded & (2 << trace.shift) - 1).astype(np.uint64)


def edges(shift: int, rounding: Rounding) -> NDArray[np.uint64]:
    """Return the residues to aim for: the even and the odd tie first.

    The directed modes turn at whole numbers, so those are their ties. After the ties comes the
    residue just below one, and then each single bit above it, which a test for ties must see.
    """
    tie = 1 << shift - 1 if rounding_error(rounding) == 0.5 else 0
    steps = [0, 1 << shift, -1, *(1 << bit for bit in range(shift))]
    return np.array([(tie + step) % (2 << shift) for step in steps], np.uint64)


def roundings(design: Design, codes: Codes) -> dict[str, Trace]:
    """Return the signals of a run that are rounded."""
    return {name: x for name, x in design.trace(codes).items() if 0 < x.shift <= _WIDEST_SHIFT}


class _Lever(NamedTuple):
    """Adding ``unit`` to a sample adds ``slopes`` to a rounding's sums, ``lag`` samples later."""

    lag: int
    unit: int
    slopes: list[int]


class Steering:
    """Bends samples of a signal so that sums land on their edges, the least visited first.

    The latest samples enter a sum exactly, so the sample that lands it solves a congruence.

    It bends the first word of a beat, and knows only roundings at the input's rate.

    Attributes:
        can_steer: The design has any.
        spacing: About how many samples a landing takes. One may have too few bits for it.
    """

    def __init__(self, design: Design, dice: np.random.Generator) -> None:
        self._design, self._dice = design, dice
        self._levers = self._find_levers()
        self._visits: dict[str, NDArray[np.int64]] = {}
        self.can_steer = bool(self._levers)
        widest = max((shift for shift, _ in self._sums(self._noise(2)).values()), default=0)
        self.spacing = _LOOK_AHEAD << max(0, widest - design.input_format.bits - 2)

    def signal(self, start: int, length: int, landings: int) -> Codes:
        """Return noise in which up to ``landings`` sums, from ``start`` on, lie on an edge."""
        codes, names = self._noise(length), list(self._levers)
        while landings and names and start < length:
            name = names[landings % len(names)]
            reach = max(_LOOK_AHEAD, (length - start) // landings) + self._levers[name].lag
            after = self._land(codes[: start + reach], name, start) or self._land(
                codes, name, start
            )
            if after:
                start, landings = after, landings - 1
            else:
                names.remove(name)
        return codes

    def _noise(self, length: int) -> Codes:
        """At half scale, since a saturated output shows nothing."""
        word, axes = self._design.input_format, self._design.input_port.axes.values()
        return self._dice.integers(word.min // 2, word.max // 2, (length, *axes), endpoint=True)

    def _sums(self, codes: Codes) -> dict[str, tuple[int, NDArray[np.uint64]]]:
        traces = roundings(self._design, codes).items()
        return {
            name: (x.shift, residues(x).reshape(len(codes), -1))
            for name, x in traces
            if len(x.codes) == len(codes)
        }

    def _find_levers(self) -> dict[str, _Lever]:
        """Probe each rounding, and keep the sample and the step that reach its lowest bits."""
        best: dict[str, tuple[float, _Lever]] = {}
        for unit in (1 << n for n in range(min(_UNITS, self._design.input_format.bits - 3))):
            moves = []
            # Each probe has a time of its own, so what varies with time shows no slope.
            for late, times in enumerate((1, 3, -2)):
                codes = self._noise(2 * _LAGS + late)
                before = self._sums(codes)
                _first_words(codes)[_LAGS + late] += times * unit
                after = self._sums(codes).items()
                moves.append({x: (y - before[x][1])[late:] for x, (_, y) in after})
            for name, (shift, _) in before.items():
                mask = np.uint64((2 << shift) - 1)
                one, three, back = (move[name][_LAGS:] & mask for move in moves)
                exact = (3 * one & mask == three) & (2 * one + back & mask == 0)
                for lag, slopes in enumerate(np.where(exact, one, 0).tolist()):
                    reach = sum(_zeros(slope, shift) for slope in slopes) / len(slopes)
                    if name not in best or reach + unit.bit_length() < best[name][0]:
                        best[name] = reach + unit.bit_length(), _Lever(lag, unit, slopes)
        return {name: lever for name, (_, lever) in best.items() if any(lever.slopes)}

    def _land(self, codes: Codes, name: str, start: int) -> int:
        """Change one sample from ``start`` on. Return the index after the sum that landed, or 0."""
        (lag, unit, slopes), word = self._levers[name], self._design.input_format
        (shift, sums), codes = self._sums(codes)[name], _first_words(codes)
        aims = edges(shift, self._design.spec.fixed.rounding)
        zeros = np.array([_zeros(slope, shift) for slope in slopes], np.uint64)[:, None]
        inverses = [pow(x >> _zeros(x, shift) or 1, -1, 2 << shift) for x in slopes]
        periods = np.uint64(2 << shift) >> zeros

        # By time, lane and aim: the fewest units that close the gap, if any do.
        gaps = aims - sums[start + lag :, :, None] & np.uint64((2 << shift) - 1)
        units = (gaps >> zeros) * np.array(inverses, np.uint64)[
            :, None
        ] + periods // 2 & periods - 1
        units = units.astype(np.int64) - (periods // 2).astype(np.int64)
        wanted = (
            codes[start : start + len(gaps), None, None]
            + np.clip(units, -(1 << 33), 1 << 33) * unit
        )
        fits = (gaps >> zeros << zeros == gaps) & (word.min <= wanted) & (wanted <= word.max)
        if not fits.any():
            return 0

        # Ties count for more than the other edges, and a part for more than its many bins.
        visits = self._visits.setdefault(name, np.zeros(fits.shape[1:], np.int64))
        by_part = np.array([visits[part::2].sum(axis=0) for part in (0, 1)])[
            np.arange(len(visits)) % 2
        ]
        need = (by_part + 4 * visits + 1) * np.where(np.arange(len(aims)) < 2, 1, 4)
        time, lane, aim = np.unravel_index(np.where(fits, need, 1 << 62).argmin(), fits.shape)
        codes[start + time] = wanted[time, lane, aim]
        visits[lane, aim] += 1
        return int(start + time + lag + 1)


def _first_words(codes: Codes) -> Codes:
    return codes.reshape(len(codes), -1)[:, 0]


def _zeros(slope: int, shift: int) -> int:
    """Return how many low bits of a sum ``slope`` cannot reach."""
    return (slope & -slope).bit_length() - 1 if slope else shift + 1


def picked(design: Design, dice: np.random.Generator, effort: int) -> list[Codes]:
    """Return stretches of noise, each from a reset, in which a rounding lands on a tie.

    The rarest come first. ``effort`` scales how much noise is searched, and how many are kept.
    """
    port, found = design.input_port, dict[tuple[str, int], list[Codes]]()
    length = max(min(16 * design.taps, _PICKED_LENGTH) // design.cycle, 3) * design.cycle
    length += -length % design.output_port.decimation
    for _ in range(max(1, effort * _PICKED_WORDS // max(length * port.words, _PICKED_LENGTH // 4))):
        noise = dice.integers(port.word.min // 2, port.word.max // 2, (length, *port.axes.values()))
        for name, trace in roundings(design, noise).items():
            for aim, residue in enumerate(edges(trace.shift, design.spec.fixed.rounding)[:3]):
                hits = found.setdefault((name, aim), [])
                if len(hits) < effort and np.any(residues(trace) == residue):
                    hits.append(noise)
        if all(len(hits) > effort // 4 for (_, aim), hits in found.items() if aim < 2):
            break
    rarest = sorted(found.values(), key=len)
    chosen = (hits[n] for n in range(effort) for hits in rarest if n < len(hits))
    return list({id(noise): noise for noise in chosen}.values())


def patches(design: Design, dice: np.random.Generator, images: int) -> list[Codes]:
    """Return squares of noise whose middle pixel lands a rounding on an edge, the ties first.

    No pixel enters the later sums exactly, so they are picked from ``images`` large ones. If the
    frame is smaller than the kernel, whole frames are picked instead.
    """
    word, frame, taps = design.input_format, design.input_port.frame, design.taps
    axes = design.input_port.axes.values()
    side = (_NOISE_SIDE if taps <= 33 else _NOISE_SIDE // 4) + taps - 1
    radius, shape = (taps // 2, (side, side)) if min(frame) >= taps else (0, frame)
    found: list[tuple[int, Codes]] = []
    seen: dict[tuple[str, int], int] = {}
    for _ in range(
        images if radius else images * min(_SMALL_FRAMES, side**2 // math.prod(frame) + 1)
    ):
        noise = dice.integers(word.min, word.max, (*shape, *axes), endpoint=True)
        for name, trace in roundings(design, noise).items():
            inside = residues(trace)[radius : shape[0] - radius, radius : shape[1] - radius]
            for aim, residue in enumerate(edges(trace.shift, design.spec.fixed.rounding)):
                for row, column, *_ in np.argwhere(inside == residue)[: 16 if radius else 1]:
                    seen[name, aim] = count = seen.get((name, aim), -1) + 1
                    square = noise[row : row + taps, column : column + taps] if radius else noise
                    found.append((count if aim < 2 else 4 * count + 2, square))
    ranked = sorted(found, key=lambda entry: entry[0])
    return list({id(square): square for _, square in ranked}.values())
