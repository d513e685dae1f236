"""Arrays that lie in a file as they do in memory: raw binary and NPY."""

import io
import math
import re
import tokenize
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from gaussmith.files.options import ReadOptions
from gaussmith.files.selection import described, select
from gaussmith.files.source import Source
from gaussmith.model.errors import InputError
from gaussmith.model.ports import Port
from gaussmith.model.values import quote

_IN_BITS = re.compile(r"r?(int|uint|float|[isuf])(8|16|32|64)_?(le|be)?")
_IN_BYTES = re.compile(r"[<>=|]?([iu][1248]|f[248])")
_KINDS = {"int": "i", "s": "i", "uint": "u", "float": "f"}
_READ = 1 << 18
"""Values read at a time. These need no parsing, so the time for each block would count."""

_LONGEST_HEADER = 1 << 16
_MOST_CHANNELS = 1 << 20

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


@dataclass(frozen=True)
class Span:
    """``frames`` groups of ``channels`` interleaved values, from byte ``offset`` of a file.

    ``member`` opens the part of ``path`` in which the offset counts, if that is an archive.
    """

    path: Path
    dtype: np.dtype[Any]
    offset: int
    frames: int
    channels: int = 1
    member: Opener | None = None

    @classmethod
    def filling(
        cls, path: Path, dtype: np.dtype[Any], offset: int, size: int, channels: int = 1
    ) -> "Span":
        """Return the span of ``size`` bytes, which must be whole frames."""
        frames, rest = divmod(size, dtype.itemsize * channels)
        if rest or frames < 0:
            raise InputError(
                f"its {size} bytes are not a whole number of {dtype.itemsize * channels}-byte "
                "samples: the type is wrong or the file is cut off"
            )
        return cls(path, dtype, offset, frames, channels)

    def read(self, chosen: Sequence[int]) -> Iterator[NDArray[Any]]:
        """Yield some channels in blocks. A memory map would keep every page that it has touched."""
        step = max(1, _READ // self.channels)
        columns = slice(None) if list(chosen) == list(range(self.channels)) else chosen
        with self.member() if self.member else self.path.open("rb") as file:
            file.seek(self.offset)
            for start in range(0, self.frames, step):
                size = min(step, self.frames - start) * self.channels * self.dtype.itemsize
                data = file.read(size)
                if len(data) < size:
                    raise InputError("the file ends before its last sample")
                yield np.frombuffer(data, self.dtype).reshape(-1, self.channels)[:, columns]


def parse_dtype(name: str) -> np.dtype[Any]:
    """Read a sample type as NumPy, SigMF or FFmpeg spell it; little-endian unless it says not."""
    word = name.strip().lower()
    if word in ("i8", "u8"):
        kind = "int" if word == "i8" else "uint"
        raise InputError(f"the type {word} could be 8 bits or 8 bytes; write {kind}8 or {kind}64")
    if _IN_BYTES.fullmatch(word):
        return np.dtype((">" if word[0] == ">" else "<") + word[-2:])
    match = _IN_BITS.fullmatch(word)
    if not match or (match[1][0] == "f" and match[2] == "8"):
        raise InputError(
            f"unknown sample type {quote(name)}; use one such as int16, int16be, uint8 or float32"
        )
    order = ">" if match[3] == "be" else "<"
    return np.dtype(f"{order}{_KINDS.get(match[1], match[1])}{int(match[2]) // 8}")


def open_raw(path: Path, dtype: str, port: Port, options: ReadOptions) -> Source:
    """Open a file that holds the words of ``port`` in turn, and nothing else."""
    options.allow("raw binary", "dtype")
    span = Span.filling(path, parse_dtype(dtype), 0, path.stat().st_size, port.words)
    return Source(
        lambda: span.read(range(port.words)), span.dtype.kind != "f", chosen=f"words of {dtype}"
    )


def npy_layout(
    path: Path, member: Opener | None = None, size: int = 0
) -> tuple[tuple[int, ...], bool, Span]:
    """Return an NPY file's shape, whether it is in Fortran order, and its values as they lie.

    The file may be a ``member`` of an archive, of ``size`` bytes.
    """
    with member() if member else path.open("rb") as file:
        head = io.BytesIO(file.read(_LONGEST_HEADER))
    try:
        with warnings.catch_warnings(action="ignore"):
            first = npy.read_magic(head) == (1, 0)
            read_header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
            shape, fortran, dtype = read_header(head)
    except (ValueError, TypeError, IndexError, SyntaxError, RecursionError, tokenize.TokenError):
        raise InputError("its NPY header is damaged") from None
    offset, size = head.tell(), size if member else path.stat().st_size
    if dtype.hasobject:
        raise InputError("it holds pickled Python objects, which are never loaded; save numbers")
    if dtype.kind not in "iufc":
        raise InputError(f"it should hold integers or floats, not {quote(str(dtype))}")
    if min(shape, default=1) < 1:
        raise InputError("it holds no samples")
    present = (size - offset) // dtype.itemsize
    if present < math.prod(shape):
        raise InputError(f"it is cut off: {present} of its {math.prod(shape)} values are there")
    return shape, fortran, Span(path, dtype, offset, math.prod(shape), member=member)


def open_npy(path: Path, port: Port, options: ReadOptions) -> Source:
    """Open an NPY file, whose channels may be called columns."""
    options.allow("an NPY file", "channel" if options.column is None else "column")
    return open_array(*npy_layout(path), port, options)


def open_array(
    shape: tuple[int, ...], fortran: bool, span: Span, port: Port, options: ReadOptions
) -> Source:
    """Open an array. Time is its first axis if the others suit ``port``, and else its longest."""
    dtype, parts = np.zeros(0, span.dtype).real.dtype, 1 + (span.dtype.kind == "c")
    axes = [length for length in shape if length > 1] or [1]
    if port.axes and parts * math.prod(shape[1:]) == port.words:
        axes, time = list(shape or [1]), 0
    else:
        time = axes.index(max(axes))
    frames, others = axes[time], [length for length in axes[:time] + axes[time + 1 :] if length > 1]
    is_paired = bool(port.parts) and parts == 1 and others[1:] == [2] and time < len(axes) - 1
    if len(others) > 1 + is_paired:
        raise InputError(f"a signal has one dimension, or two with channels, not shape {shape}")
    noun = "channel" if options.column is None else "column"
    count, choice = others[0] if others else 1, getattr(options, noun)
    if count > _MOST_CHANNELS:
        raise InputError(f"it has {count} {noun}s; the most is {_MOST_CHANNELS}")
    is_complex = parts == 2 or is_paired
    picked = select(port, choice, count, noun, is_complex=is_complex)
    chosen = np.array(picked)

    # In the file, each index of the axes before time has a span; those after it are interleaved.
    where = np.unravel_index(chosen // parts, [*axes[:time], 1, *axes[time + 1 :]])
    flat = np.asarray(np.ravel_multi_index(where, axes, order="F" if fortran else "C"))
    width = math.prod(axes[:time] if fortran else axes[time + 1 :])
    starts, within = flat - flat % width, flat % width * parts + chosen % parts
    offsets = [span.offset + start * span.dtype.itemsize for start in starts.tolist()]
    first = replace(span, dtype=dtype, frames=frames, channels=width * parts)
    spans = {offset: replace(first, offset=offset) for offset in offsets}

    def read() -> Iterator[NDArray[Any]]:
        if len(spans) == 1:
            yield from spans[offsets[0]].read(within.tolist())
            return
        for blocks in zip(*(x.read(range(x.channels)) for x in spans.values()), strict=True):
            found = dict(zip(spans, blocks, strict=True))
            yield np.column_stack([found[x][:, i] for x, i in zip(offsets, within, strict=True)])

    return Source(read, dtype.kind != "f", chosen=described(picked, count, is_complex=is_complex))
