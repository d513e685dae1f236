"""The raw I/Q files of software-defined radios: I then Q, with no header."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gaussmith.files.binary import Span, parse_dtype
from gaussmith.files.options import ReadOptions
from gaussmith.files.selection import COMPLEX_FILE
from gaussmith.files.source import Source
from gaussmith.model.engine import Floats
from gaussmith.model.errors import InputError
from gaussmith.model.ports import Port
from gaussmith.model.values import quote

TYPES = {
    ".cu8": "cu8",
    ".cs8": "cs8",
    ".cs16": "cs16",
    ".sc16": "cs16",
    ".cf32": "cf32",
    ".fc32": "cf32",
    ".cfile": "cf32",
    ".cf64": "cf64",
}
SUFFIXES = (*TYPES, ".iq")

_SPELLINGS = {
    "complex64": "cf32",
    "complex128": "cf64",
    "sc8": "cs8",
    "sc16": "cs16",
    "fc32": "cf32",
}
_COMPLEX = re.compile(r"c([isuf])(8|16|32|64)(_?[lb]e)?")
_KINDS = {"i": "int", "s": "int", "u": "uint", "f": "float"}


def is_complex(name: str) -> bool:
    """Tell whether a sample type is meant as a complex one."""
    word = name.strip().lower()
    return word in _SPELLINGS or word.lstrip("<>=").startswith("c")


def part_dtype(name: str) -> np.dtype[Any]:
    """Return the type of I and of Q in a complex type, as receivers, SigMF or NumPy spell it."""
    word = name.strip().lower()
    match = _COMPLEX.fullmatch(_SPELLINGS.get(word, word))
    if not match or match.group(1, 2) == ("f", "8"):
        raise InputError(f"unknown complex sample type {quote(name)}; use cu8, cs8, cs16 or cf32")
    return parse_dtype(_KINDS[match[1]] + match[2] + (match[3] or ""))


def full_scale(dtype: np.dtype[Any]) -> float:
    """Return the value that stands for full scale in a type."""
    return 1.0 if dtype.kind == "f" else 2.0 ** (8 * dtype.itemsize - 1)


def open_iq(path: Path, port: Port, options: ReadOptions) -> Source:
    """Open a file of the type that the option or else the suffix names, on its own full scale."""
    if not port.parts:
        raise InputError(COMPLEX_FILE)
    options.allow("raw binary", "dtype")
    name = options.dtype or TYPES.get(path.suffix.lower())
    if not name:
        raise InputError("raw I/Q does not state its type; pass --dtype cu8, cs8, cs16 or cf32")
    if not is_complex(name):
        raise InputError(f"its suffix says I/Q, so --dtype should be complex, not {quote(name)}")
    if port.channels:
        raise InputError(
            f"raw I/Q has one channel, but the spec takes {port.channels}; set stream.channels = 1"
        )
    dtype = part_dtype(name)
    span, scale = Span.filling(path, dtype, 0, path.stat().st_size, 2), full_scale(dtype)
    zero = scale * (dtype.kind == "u")
    # A receiver's zero lies between two codes. A word with no bit to spare for that half would
    # round every other code onto its neighbour.
    if dtype == np.uint8 and port.word.bits > 8:
        zero -= 0.5

    def read() -> Iterator[Floats]:
        return ((block.astype(np.float64) - zero) / scale for block in span.read([0, 1]))

    return Source(read, is_codes=False, chosen="I and Q in turn", scale=name)
