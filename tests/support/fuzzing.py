"""Spoiling sound files at random, and what a reader owes to any bytes."""

import logging
import random
import re
import signal
import tracemalloc
import warnings
from collections import Counter
from contextlib import contextmanager

from gaussmith.model import InputError

_PIECES = [
    *(x.encode() for x in ',;\t| "\n\r#%-+.eE0=[](){}:−\ufeff\xa0\x1a٣²'),
    *(b"nan", b"inf", b"1e999", b"1e-999", b"1e308", b"-1e308", b"5e-324", b"null", b"0x1f"),
    *(b"\0", b"\xff\xfe", b"\xff\xff\xff\xff", b"\0\0\0\0", b"\xff\xff\xff\x7f", b"\x01\0"),
    *(b"time", b"(ms)", b"12:00:00", b"\nSample rate: ", b"\nRadix - HEX,HEX\n", b"sep=;\n"),
]
_NUMBERS = [b"0", b"-1", b"1", b"0.0", b"1e400", b"1e-400", b"65536", b"4294967296", b"9" * 19]
_NUMBERS += [b"9" * 30, b"9" * 5000, b"1e308", b"-1e308", b"1e-320", b"", b"True", b"[]"]

_MOST_BYTES = 100 << 20
_HANG_SECONDS = 30
"""Of processor time, where a file takes milliseconds. It only turns a hang into a failure."""


def spoiled(data, others, dice):
    """Return `data` after a few edits, which favour the start, where headers are."""
    for _ in range(dice.choice((1, 1, 2, 3, 8))):
        at = int(len(data) * dice.random() ** dice.choice((1, 4)))
        end, piece = at + dice.choice((1, 1, 2, 4, 30, 500)), dice.choice(_PIECES)
        match dice.randrange(10):
            case 0:
                data = data[:at] + dice.randbytes(1) + data[at + 1 :]
            case 1:
                data = data[:at] + piece + data[at + len(piece) :]
            case 2:
                data = data[:at] + piece + data[at:]
            case 3:
                data = data[:at] + data[end:]
            case 4:
                data = data[:at]
            case 5:
                run = dice.choice((piece, data[at:end][:8]))
                data = data[:at] + run * dice.choice((3, 50, 3000, 20_000)) + data[at:]
            case 6:
                other = dice.choice(others)
                data = data[:at] + other[dice.choice((0, dice.randrange(len(other)))) :]
            case 7:
                data = data.replace(data[at : at + 1] or b" ", piece)
            case _:
                if found := re.compile(rb"\d[\d.]*").search(data, at):
                    data = data[: found.start()] + dice.choice(_NUMBERS) + data[found.end() :]
        data = data[:300_000]
    return data


@contextmanager
def bounded():
    def hung(*_):
        raise TimeoutError("the reader hangs")

    before = signal.signal(signal.SIGVTALRM, hung)
    signal.setitimer(signal.ITIMER_VIRTUAL, _HANG_SECONDS)
    tracemalloc.start()
    logging.disable()
    try:
        with warnings.catch_warnings(action="error"):
            yield
        assert tracemalloc.get_traced_memory()[1] < _MOST_BYTES
    finally:
        logging.disable(logging.NOTSET)
        tracemalloc.stop()
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def fuzz(files, read, rounds, seed):
    """Give `read(path, dice)` spoiled copies of `files`. Count what is read, and what refused."""
    sound, outcomes = {path: path.read_bytes() for path in files}, Counter()
    for turn in range(rounds):
        dice = random.Random(f"{seed} {turn}")
        path = dice.choice(files)
        path.write_bytes(spoiled(sound[path], [*sound.values()], dice))
        try:
            with bounded():
                try:
                    read(path, dice)
                    outcomes["read"] += 1
                except InputError as error:
                    assert len(str(error).splitlines()) == 1
                    assert len(str(error)) < 1500
                    assert "the reader hangs" not in str(error)
                    outcomes["refused"] += 1
        except BaseException as error:
            error.add_note(f"round {turn} of seed {seed}; the file is left at {path}")
            raise
        path.write_bytes(sound[path])
    return outcomes
