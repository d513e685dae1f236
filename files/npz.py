"""NumPy's archives of named arrays, read in blocks and never unpacked."""

import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO

from gaussmith.files.binary import Span, npy_layout, open_array
from gaussmith.files.options import ReadOptions
from gaussmith.files.source import Source
from gaussmith.files.stated import names_rate
from gaussmith.model.errors import InputError
from gaussmith.model.ports import Port
from gaussmith.model.values import quote

_MOST_ARRAYS = 256
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError)


def arrays_in(path: Path) -> dict[str, zipfile.ZipInfo]:
    """Return the arrays of an archive by name; none for any other file."""
    with suppress(*_DAMAGE), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        if all(member.filename.endswith(".npy") for member in members):
            return {member.filename.removesuffix(".npy"): member for member in members}
    return {}


def open_npz(
    path: Path, arrays: dict[str, zipfile.ZipInfo], port: Port, options: ReadOptions
) -> Source:
    """Open the array that ``column`` names, or the only one. A number named as a rate is that."""
    options.allow("an NPZ file", "channel", "column")
    if len(arrays) > _MOST_ARRAYS:
        raise InputError(f"it has {len(arrays)} arrays; the most is {_MOST_ARRAYS}")

    def layout(name: str) -> tuple[tuple[int, ...], bool, Span]:
        return npy_layout(path, partial(_opened, path, arrays[name]), arrays[name].file_size)

    signals, rate, origin = [], None, ""
    for name in arrays:
        # Titles and settings may lie beside the samples.
        with suppress(InputError):
            span = layout(name)[2]
            if span.frames > 1:
                signals.append(name)
            elif names_rate(name) and span.dtype.kind != "c":
                rate, origin = float(next(span.read([0]))[0, 0]), f"from its array {quote(name)}"
    if rate is not None and not 0 < rate < math.inf:
        raise InputError(f"the rate {origin} is {rate}, not a positive number")
    signals = signals or list(arrays)
    name = signals[0] if options.column is None else str(options.column)
    if name not in arrays or (options.column is None and len(signals) > 1):
        fault = "several arrays" if options.column is None else f"no array {quote(name)}"
        known = ", ".join(map(quote, signals[:12]))
        raise InputError(f"it has {fault}; choose with --column: {known}")
    source = open_array(*layout(name), port, replace(options, column=None))
    chosen = f"array {quote(name)}, {source.chosen}"
    return replace(source, sample_rate=rate, chosen=chosen, rate_origin=origin)


@contextmanager
def _opened(path: Path, member: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    # Only these are inflated a piece at a time.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("it is not packed as NumPy packs it; write it with numpy.savez")
    try:
        with zipfile.ZipFile(path) as archive, archive.open(member) as file:
            yield file
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"its member {quote(member.filename)} is damaged or locked") from None
