"""What every signal reader returns, and the one step from a file's values to input LSBs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaussmith.model.engine import Codes, Floats
from gaussmith.model.errors import InputError
from gaussmith.model.formats import Format, signed_bits

BLOCK = 1 << 16
"""Values held at a time."""


@dataclass(frozen=True)
class Source:
    """The chosen channels of a file, in the file's own units.

    Attributes:
        read: Starts a new pass over the values, in blocks with a row for each instant.
        is_codes: The values are raw codes, not fractions of full scale.
        sample_rate: The rate that the file states.
        place: Names a sample, given its index, as the user would find it in the file.
        companions: Further files that belong to the recording.
        frequencies: The radio frequency that 0 Hz stands for, from each of some samples on.
        chosen: Which of the file's columns, channels or arrays these are, in words.
        rate_origin: What in the file gives the rate.
        scale: The type whose range has been brought to ±1, if any.
    """

    read: Callable[[], Iterator[NDArray[Any]]]
    is_codes: bool
    sample_rate: float | None = None
    place: Callable[[int], str] = "sample {}".format
    companions: tuple[Path, ...] = ()
    frequencies: tuple[tuple[int, float], ...] = ()
    chosen: str = ""
    rate_origin: str = "from its header"
    scale: str = ""


def are_codes(values: NDArray[Any], word: Format) -> bool:
    """Tell whether ``values`` are codes of ``word`` as they are, in a type that fits ``int64``."""
    is_whole = values.dtype.kind in "iu" and np.can_cast(values.dtype, np.int64)
    return is_whole and word.holds(int(values.min())) and word.holds(int(values.max()))


def to_lsb(
    values: NDArray[Any], word: Format, full_scale: float | None, place: Callable[[int], str]
) -> Floats:
    """Return ``values`` in LSBs of ``word``, once all are known to be in range.

    ``full_scale`` is ``None`` for raw codes. Otherwise full scale itself, one LSB above the top
    code, is in range too.
    """
    with np.errstate(all="ignore"):
        scaled = values.astype(np.float64)
        if full_scale is not None:
            scaled /= full_scale * word.lsb
    top = word.max + (full_scale is not None)
    if word.min <= scaled.min() and scaled.max() <= top:
        return scaled
    index = int(np.argmin((scaled >= word.min) & (scaled <= top)))
    value = values.flat[index]
    if not np.isfinite(value):
        raise InputError(f"{place(index)} is {value}, not a finite number; fill or remove it")
    if full_scale is not None:
        raise InputError(
            f"{place(index)} is {value:.9g}, outside the full scale of "
            f"{'±' if word.signed else '0 to '}{full_scale:g}; give the value that stands for "
            "full scale with --full-scale"
        )
    bits = signed_bits(int(value)) - (not word.signed)
    wider = f"raise fixed.input_bits to {bits} or more, or " if bits <= 32 else ""
    if value < 0 and not word.signed:
        raise InputError(f"{place(index)} is {value:.15g}, but pixels are unsigned; add an offset")
    raise InputError(
        f"{place(index)} is {value:.15g}, outside the {word.bits}-bit range {word.min} to "
        f"{word.max} (whole numbers are raw codes); {wider}rescale with --full-scale"
    )


def to_codes(values: Floats, word: Format) -> Codes:
    """Round LSB units half to even, and saturate."""
    whole = np.rint(values)
    return whole.clip(word.min, word.max, out=whole).astype(np.int64)


def count_clipped(values: NDArray[Any], word: Format) -> int:
    """Count the values that :func:`to_codes` saturates."""
    return int(np.count_nonzero((values < word.min - 0.5) | (values >= word.max + 0.5)))
