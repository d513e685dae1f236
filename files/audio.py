"""Reading WAV, FLAC and the other formats of libsndfile."""

import io
import logging
import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from gaussmith.files.binary import Span
from gaussmith.files.options import ReadOptions
from gaussmith.files.riff import Wave, wave_layout
from gaussmith.files.selection import described, select
from gaussmith.files.source import BLOCK, Source
from gaussmith.model.engine import Floats
from gaussmith.model.errors import InputError
from gaussmith.model.ports import Port

SUFFIXES = (".wav", ".wave", ".flac", ".w64", ".rf64", ".aif", ".aiff", ".au", ".ogg", ".mp3")
_UNKNOWN_LENGTH = 1 << 62

_log = logging.getLogger(__name__)


class _Stream(soundfile.SoundFile):  # type: ignore[misc]
    """Read from start to end. The seeks that soundfile adds fail on a FLAC that was cut off."""

    def seekable(self) -> bool:
        return False


class _Mended(io.FileIO):
    """A WAV file as it would read had its recorder updated the size of the data chunk."""

    def __init__(self, path: Path, position: int, size: int) -> None:
        super().__init__(path)
        self._patch = dict(enumerate(struct.pack("<I", size), position))

    def readinto(self, buffer: Any) -> int:
        start = self.tell()
        count = super().readinto(buffer) or 0
        for position, byte in self._patch.items():
            if start <= position < start + count:
                memoryview(buffer)[position - start] = byte
        return count


def open_audio(path: Path, port: Port, options: ReadOptions) -> Source:
    """Open a channel for each word of ``port``, scaled by the file's own full scale."""
    options.allow("an audio file, which has channels and states its own type", "channel")
    with path.open("rb") as file:
        # libsndfile takes such a start for MPEG, whose decoder then writes to the terminal.
        if file.read(2) in (b"\xff\xfe", b"\xff\xff"):
            raise InputError("not readable as audio: its first bytes are those of no such format")
    wave = wave_layout(path)
    if wave and (padded := _padded(path, wave, port, options)):
        return padded
    patch = (wave.start - 4, wave.size) if wave and wave.is_understated else None

    @contextmanager
    def opened() -> Iterator[Any]:
        with ExitStack() as stack:
            file = stack.enter_context(_Mended(path, *patch)) if patch else path
            try:
                yield stack.enter_context(_Stream(file))
            except soundfile.LibsndfileError as error:
                raise InputError(f"not readable as audio: {error.error_string}") from None

    with opened() as sound:
        chosen = select(port, options.channel, sound.channels, is_complex=False)
        rate, words = float(sound.samplerate), described(chosen, sound.channels)
        scale = sound.subtype_info
        if wave and wave.spare_bits and sound.subtype != "FLOAT":
            raise InputError(
                f"its header states {wave.bits}-bit samples in {wave.word_bytes} bytes each, but "
                "they fill neither the high nor the low bits alone; convert it to plain PCM"
            )

    def read() -> Iterator[Floats]:
        with opened() as sound:
            count = 0
            while len(block := _next_block(sound)):
                count += len(block)
                yield block[:, chosen]
            if 0 < count < sound.frames < _UNKNOWN_LENGTH and sound.format == "FLAC":
                _log.warning(
                    f"{path}: cut off after {count} of {sound.frames} samples; reading those"
                )

    return Source(read, is_codes=False, sample_rate=rate, chosen=words, scale=scale)


def _padded(path: Path, wave: Wave, port: Port, options: ReadOptions) -> Source | None:
    """Open samples that are whole bytes narrower than their words, at which libsndfile guesses.

    ALSA writes them in the low bits. The other reading is taken only if the data rule that out.
    """
    if not (spare := wave.spare_bits):
        return None
    chosen = select(port, options.channel, wave.channels, is_complex=False)
    frames = wave.size // (wave.word_bytes * wave.channels)
    span = Span(path, np.dtype(f"<i{wave.word_bytes}"), wave.start, frames, wave.channels)
    is_low = is_high = True
    for block in span.read(range(wave.channels)):
        top = block >> wave.bits
        is_low = is_low and bool(np.all((top == 0) | (block >> wave.bits - 1 == -1)))
        is_high = is_high and not np.any(block & (1 << spare) - 1)
    if not is_low and not is_high:
        return None

    def read() -> Iterator[Floats]:
        for block in span.read(chosen):
            yield (block << spare * is_low) / 2.0 ** (wave.bits + spare - 1)

    scale = f"the {'low' if is_low else 'high'} {wave.bits} bits of each word"
    return Source(read, False, wave.rate, chosen=described(chosen, wave.channels), scale=scale)


def _next_block(sound: Any) -> Floats:
    """Read a block. A decoder's fault counts as the end only if nothing decodes after it."""
    block = np.full((max(1, BLOCK // sound.channels), sound.channels), np.nan)
    try:
        return block[: len(sound.read(out=block))]
    except soundfile.LibsndfileError:
        count = int(np.count_nonzero(~np.isnan(block[:, 0])))
        if count == len(block) or len(sound.read(1)):
            raise
        return block[:count]
