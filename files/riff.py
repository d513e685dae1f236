"""What a WAV header states, where libsndfile would take it wrongly."""

import io
import logging
import re
import struct
from pathlib import Path
from typing import NamedTuple

from gaussmith.model.errors import InputError

_LARGEST_CHUNK = 0xFFFF_FFFF
_MOST_CHUNKS = 1000
_FORMAT = struct.Struct("<HHIIHH")
_PCM = 1

_log = logging.getLogger(__name__)


class Wave(NamedTuple):
    """The samples of a WAV file.

    Attributes:
        start: Their first byte.
        size: How many bytes of them are there.
        is_understated: The header claims fewer.
        channels: As stated.
        rate: In hertz.
        word_bytes: The room that each sample takes.
        bits: The width of a plain PCM sample; 0 for any other kind.
    """

    start: int
    size: int
    is_understated: bool
    channels: int
    rate: float
    word_bytes: int
    bits: int

    @property
    def spare_bits(self) -> int:
        """The padding of each word, if that is a byte or more."""
        spare = 8 * self.word_bytes - self.bits
        return spare if self.word_bytes == 4 and self.rate and self.bits > 16 and spare >= 8 else 0


def wave_layout(path: Path) -> Wave | None:
    """Find the samples of a plain WAV file, with a warning if its header misstates their size."""
    total, stated = path.stat().st_size, b""
    with path.open("rb") as file:
        head = file.read(12)
        if head[:4] != b"RIFF" or len(head) < 12:
            return None
        for _ in range(_MOST_CHUNKS):
            if len(header := file.read(8)) < 8:
                return None
            name, claimed = struct.unpack("<4sI", header)
            start = file.tell()
            if name == b"fmt ":
                stated = file.read(_FORMAT.size)
            file.seek(start + claimed + claimed % 2, io.SEEK_SET)
            if name == b"data":
                break
        else:
            return None
        after = file.read(8)
    present = total - start
    chunk_follows = (
        re.match(rb"[\w ]{4}", after) and int.from_bytes(after[4:], "little") <= present - claimed
    )
    closed = claimed and int.from_bytes(head[4:8], "little") + 8 == total
    is_true = claimed <= present and (
        len(after) < 8 or closed or chunk_follows or after.startswith((b"ID3", b"TAG"))
    )
    if not is_true:
        if present > _LARGEST_CHUNK:
            raise InputError(
                "it is longer than the 4 GiB that a WAV header can state; use RF64 or W64"
            )
        _log.warning(
            f"{path}: the header claims {claimed} bytes of samples but {present} are there, as "
            "when a recording is cut off; reading those present"
        )
    size = claimed if is_true else present
    kind, channels, rate, _, frame_bytes, bits = _FORMAT.unpack(stated.ljust(_FORMAT.size, b"\0"))
    word_bytes = frame_bytes // channels if channels and not frame_bytes % channels else 0
    return Wave(
        start, size, claimed < size, channels, float(rate), word_bytes, bits * (kind == _PCM)
    )
