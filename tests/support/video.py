"""Circular designs in one line, and their cores driven in Amaranth's own simulator."""

import random
from dataclasses import dataclass
from functools import cache

import numpy as np
from amaranth.hdl import Value

from gaussmith.model import parse_spec
from gaussmith.model.conv2d.spec import ImageFixed
from support import streams


def _designed(table, keys):
    """Sort `keys` into their tables. A range is written as `tune_peak=(0.1, 0.2)`."""
    tables = {"filter": table, "fixed": {}, "hardware": {}, "stream": {}, "tuning": {}}
    homes = dict.fromkeys(ImageFixed.model_fields, "fixed")
    homes |= {"pixels_per_clock": "hardware", "channels": "stream"}
    for key, value in keys.items():
        home = "tuning" if key.startswith("tune_") else homes.get(key, "filter")
        tables[home][key.removeprefix("tune_")] = value
    return parse_spec({name: keys for name, keys in tables.items() if keys}).design()


@cache
def circular(**keys):
    """Design from the keys of any table. A `peak` makes it a band-pass."""
    return _designed(
        {"method": "circular", "response": "bandpass" if "peak" in keys else "lowpass"}, keys
    )


def kernel(taps, **keys):
    return _designed({"method": "kernel", "kernel": taps}, keys)


SOBEL = [[1, 0, -1], [2, 0, -2], [1, 0, -1]]
LAPLACIAN = [[0, 1, 0], [1, -4, 1], [0, 1, 0]]
BINOMIAL = np.outer([1, 4, 6, 4, 1], [1, 4, 6, 4, 1]).tolist()
LOPSIDED = [[3, -11, 0, 23], [-45, 2, 91, 7]]
BORDERS = ["mirror", "reflect", "nearest", "constant"]


def noise(design, shape, seed=0):
    shape = *shape, *design.input_port.axes.values()
    return np.random.default_rng(seed).integers(0, design.input_format.max + 1, shape)


def beats(*frames):
    """Return (data, user, last) for each pixel. The rows of a frame may differ in length."""
    return [
        (int(pixel), int(i == j == 0), int(j == len(row) - 1))
        for frame in frames
        for i, row in enumerate(frame)
        for j, pixel in enumerate(row)
    ]


def wide_beats(port, *frames):
    """The same with all words of a beat in one number, the first in the low bits."""
    bits = port.word.bits

    def joined(words):
        return sum(word % (1 << bits) << n * bits for n, word in enumerate(words))

    lines = (frame.reshape(len(frame), -1, port.words).tolist() for frame in frames)
    return beats(*([[*map(joined, line)] for line in frame] for frame in lines))


@dataclass
class Run(streams.Run):
    refusals: int = 0
    frame_error: bool = False


def play(core, stream, *, stall=0.0, sink_stall=0.0, seed=0, before_reset=(), asserts=()):
    """Send `stream`, in which None is an idle clock, and run on until the core falls silent.

    `before_reset` goes first, and is cut off by one clock of reset.
    """
    source, sink = core.s_axis, core.m_axis
    bits, dice = len(Value.cast(source.payload.data)), random.Random(seed)
    rows, columns = core.frame
    frame_clocks = (rows + core.blanking[1]) * (columns + core.blanking[0])
    fields = Value.cast(sink.payload.data), sink.payload.user, sink.payload.last

    async def send(ctx, words, drain):
        run, sent, offering, last_seen, clock = Run(), 0, False, 0, 0
        while sent < len(words) or (drain and clock < last_seen + 2 * core.latency):
            assert clock < last_seen + 20 * (frame_clocks + core.latency), "the core hangs"
            word = words[sent] if sent < len(words) else None
            offering = word is not None and (offering or dice.random() >= stall)
            ready = dice.random() >= max(stall, sink_stall)
            ctx.set(source.valid, offering)
            ctx.set(sink.ready, ready)
            # An idle bus carries junk.
            data, user, last = word if offering else (dice.getrandbits(bits), 1, 1)
            ctx.set(source.payload.as_value(), data | user << bits | last << bits + 1)
            _, _, room, valid, overflow, *result = await ctx.tick().sample(
                source.ready, sink.valid, core.overflow, *fields
            )
            run.refusals += offering and not room
            if offering and room:
                run.taken_at.append(clock)
                offering, sent, last_seen = False, sent + 1, clock
            elif word is None and sent < len(words):
                sent, last_seen = sent + 1, clock
            if valid and ready:
                assert len(run.results) < (len(words) + 1) * rows * columns, "it never stops"
                run.given_at.append(clock)
                run.results.append(tuple(result))
                run.overflow.append(overflow)
                last_seen = clock
            clock += 1
        run.frame_error = bool(ctx.get(core.frame_error))
        return run

    return streams.simulate(core, send, stream, before_reset, asserts)
