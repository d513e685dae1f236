"""The compiled bit-true kernels. Each works down a frame, with a few padded rows in the cache.

A row holds its pixels' channels in turn, so the next pixel is ``step`` words on. Sums are 32 bits
wide where they fit, and else 64. A partial sum may wrap, harmlessly, since the whole is known to
fit. Rows are read and written in whole vectors, so each has spare columns whose values are junk.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaussmith.model.compiled import inlined, kernel, rounded
from gaussmith.model.conv2d.forms.passes import Passes
from gaussmith.model.conv2d.realization import Network
from gaussmith.model.engine import Codes
from gaussmith.model.formats import Rounder, Rounding
from gaussmith.model.lanes import loader, store

_LANES = 32
_load = loader(_LANES)

Words = NDArray[Any]


def fits(network: Network, bits: int = 64) -> bool:
    """Tell whether words of ``bits`` bits are wide enough for ``network``."""
    tables = (table.format.bits for table in network.tables.values())
    return max(network.sum_bits, *tables) < bits


class Compiled:
    """A network that :func:`fits`, laid out once for its kernel."""

    def __init__(self, network: Network, rounding: Rounding) -> None:
        self._bits = bits = 32 if fits(network, 32) else 64
        nodes = network.nodes.values()
        self._rounders = np.array([Rounder.of(node.shift, rounding, bits) for node in nodes])
        self._kernel: Callable[..., None] = _stage_chain
        self._tables: tuple[Any, ...]
        if isinstance(network, Passes):
            pairs = [_paired(taps) for one in network.filters for taps in one]
            taps = np.array([pair for each in pairs for pair in each], np.int64).reshape(-1, 3)
            self._kernel = _sum_of_passes
            self._tables = taps, np.cumsum([0, *map(len, pairs)]), network.odd_divisor
        else:
            codes = [(s.ring, s.centre, s.before, s.source) for s in network.stages]
            self._tables = (np.array(codes, np.int64),)

    def result(self, frame: Words, rows: Codes, columns: Codes) -> tuple[Codes, int, int]:
        """Return the network's last word, and limits on its codes.

        Args:
            frame: Rows by columns by channels, contiguous.
            rows: For each row of the padded frame, the one that it repeats; -1 for black.
            columns: Likewise.
        """
        flat, step = frame.reshape(len(frame), -1), frame.shape[2]
        out, ends = np.empty(flat.shape, np.int64), np.zeros(2, f"int{self._bits}")
        words = np.where(
            columns[:, None] < 0, -1, columns[:, None] * step + np.arange(step)
        ).ravel()
        pitch = -(-(len(words) + step) // _LANES) * _LANES + _LANES
        self._kernel(flat, rows, words, step, pitch, self._rounders, out, ends, *self._tables)
        return out, int(ends[0]), int(ends[1])


def _paired(taps: Sequence[int]) -> list[tuple[int, int, int]]:
    """Return each code with two places in the window that share it, the oldest being 0; or -1."""
    places: dict[int, list[int]] = {}
    for place, code in enumerate(taps[::-1]):
        places.setdefault(code, []).append(place)
    return [
        (code, first, second)
        for code, found in places.items()
        for first, second in zip(found[::2], [*found[1::2], -1], strict=False)
        if code
    ]


@inlined
def _rounder(rounders: Codes, index: int) -> Rounder:
    return Rounder(rounders[index, 0], rounders[index, 1], rounders[index, 2], rounders[index, 3])


@inlined
def _fetch(target: Words, frame: Words, row: int, words: Codes) -> None:
    """Copy a row with its borders."""
    if row < 0:
        target[:] = 0
        return
    source, margin = frame[row], (len(words) - frame.shape[1]) // 2
    inside = target[margin:]
    for x in range(len(source)):
        inside[x] = source[x]
    for n in range(2 * margin):
        x = n if n < margin else n + len(source)
        target[x] = source[words[x]] if words[x] >= 0 else 0


@inlined
def _give(target: Codes, source: Words, ends: Words) -> None:
    low, high = ends[0], ends[1]
    for x in range(len(target)):
        target[x] = source[x]
        low, high = min(low, source[x]), max(high, source[x])
    ends[0], ends[1] = low, high


@kernel
def _sum_of_passes(
    frame: Words,
    rows: Codes,
    words: Codes,
    step: int,
    pitch: int,
    rounders: Codes,
    out: Codes,
    ends: Words,
    taps: Codes,
    starts: Codes,
    divisor: int,
) -> None:
    rank, height, width = len(rounders) - 1, len(rows) - len(out) + 1, out.shape[1]
    # The last row of each stays zero, as the partner of a tap that has none.
    lines, column = np.zeros((height + 1, pitch), ends.dtype), np.zeros((2, pitch), ends.dtype)
    total, places = np.zeros(pitch, ends.dtype), np.zeros((len(taps), 2), np.int64)
    zeros = _load(total, 0)
    for newest in range(len(rows)):
        _fetch(lines[newest % height], frame, rows[newest], words)
        row = newest - height + 1
        if row < 0:
            continue
        total[:] = 0
        for k in range(rank):
            first, middle, last = starts[2 * k], starts[2 * k + 1], starts[2 * k + 2]
            for n in range(first, last):
                for side in range(2):
                    place = taps[n, 1 + side]
                    if n < middle:
                        places[n, side] = pitch * ((row + place) % height if place >= 0 else height)
                    else:
                        places[n, side] = step * place if place >= 0 else pitch
            rounder = _rounder(rounders, k)
            for x in range(0, len(words), _LANES):
                lanes = zeros
                for n in range(first, middle):
                    pair = _load(lines, places[n, 0] + x) + _load(lines, places[n, 1] + x)
                    lanes = lanes + pair * taps[n, 0]
                store(column, x, rounded(lanes, rounder))
            for x in range(0, width, _LANES):
                lanes = _load(total, x)
                for n in range(middle, last):
                    pair = _load(column, places[n, 0] + x) + _load(column, places[n, 1] + x)
                    lanes = lanes + pair * taps[n, 0]
                store(total, x, lanes)
        if divisor > 1:
            for x in range(width):
                whole, rest = divmod(2 * total[x], divisor)
                total[x] = 2 * whole + (rest != 0)
        rounder = _rounder(rounders, rank)
        for x in range(0, width, _LANES):
            store(total, x, rounded(_load(total, x), rounder))
        _give(out[row], total, ends)


@kernel
def _stage_chain(
    frame: Words,
    rows: Codes,
    words: Codes,
    step: int,
    pitch: int,
    rounders: Codes,
    out: Codes,
    ends: Words,
    codes: Codes,
) -> None:
    radius = len(codes)
    # Word k keeps its last three rows, and the pixels as many as the last stage looks back.
    kept = max(3, radius + 1)
    pixels, inner = np.zeros((kept, pitch), ends.dtype), np.zeros((radius, 3, pitch), ends.dtype)
    column = np.zeros(pitch, ends.dtype)
    for newest in range(len(rows)):
        _fetch(pixels[newest % kept], frame, rows[newest], words)
        for k in range(1, min(radius, newest // 2) + 1):
            row, start, end = newest - k, k * step, len(words) - k * step
            source, new = pixels[row % kept], inner[k - 1, row % 3]
            window = pixels if k == 1 else inner[k - 2]
            above, below = window[(row - 1) % len(window)], window[(row + 1) % len(window)]
            old, older = window[row % len(window)], source if k < 3 else inner[k - 3, row % 3]
            ring, before, feed = codes[k - 1, 0], codes[k - 1, 2], codes[k - 1, 3]
            centre, rounder = codes[k - 1, 1] - 8 * ring, _rounder(rounders, k - 1)
            for x in range(start - step, end + step, _LANES):
                store(column, x, _load(above, x) + _load(below, x) + (_load(old, x) << 1))
            for x in range(start, end, _LANES):
                sides = _load(column, x - step) + _load(column, x + step)
                lanes = (sides + (_load(column, x) << 1)) * ring + _load(old, x) * centre
                lanes = lanes + _load(older, x) * before + _load(source, x) * feed
                store(new, x, rounded(lanes, rounder))
        if newest >= 2 * radius:
            last = inner[radius - 1, (newest - radius) % 3, radius * step :]
            _give(out[newest - 2 * radius], last, ends)
