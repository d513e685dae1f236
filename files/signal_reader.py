"""Opening a signal in any format, and reading it in blocks of input LSBs."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaussmith.files import audio, binary, iq, npz, sigmf, text
from gaussmith.files.labels import labels
from gaussmith.files.options import ReadOptions
from gaussmith.files.paths import IMAGE_KINDS, PathName, kind_of, reading
from gaussmith.files.source import BLOCK, Source, are_codes, to_codes, to_lsb
from gaussmith.files.timebase import check_rate
from gaussmith.model.errors import InputError
from gaussmith.model.formats import Format
from gaussmith.model.ports import COMPLEX, Port

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Signal:
    """The chosen channels of a file, ready to be read any number of times.

    Attributes:
        path: The file.
        port: The stream that its values are brought to.
        full_scale: The value in the file that stands for full scale; ``None`` for raw codes.
    """

    path: Path
    port: Port
    full_scale: float | None
    _source: Source = field(repr=False)

    @property
    def is_codes(self) -> bool:
        """Whether the file holds raw integer codes."""
        return self.full_scale is None

    @property
    def sample_rate(self) -> float | None:
        """The rate that the file states, if any."""
        return self._source.sample_rate

    @property
    def frequencies(self) -> tuple[tuple[int, float], ...]:
        """The radio frequency that 0 Hz stands for, from each of some samples on."""
        return self._source.frequencies

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that belongs to the recording."""
        return (self.path, *self._source.companions)

    @property
    def _reading(self) -> str:
        """Which values were taken, at what rate and on what scale."""
        source, stated = self._source, self.sample_rate
        assumed = f", so the spec's {self.port.rate:.9g} Hz" * (self.port.rate != 1)
        rate = f"{stated:.9g} Hz {source.rate_origin}" if stated else f"no rate stated{assumed}"
        if self.full_scale is None:
            scale = f"raw codes of {self.port.word.bits} bits"
        elif source.scale:
            times = f"{self.full_scale:.9g} times " * (self.full_scale != 1)
            scale = f"full scale is {times}that of {source.scale}"
        else:
            scale = f"full scale is {self.full_scale:.9g}"
        return f"{source.chosen}; {rate}; {scale}"

    def blocks(self, *, rounded: bool, most: int = BLOCK) -> Iterator[NDArray[Any]]:
        """Yield blocks of at most ``most``, in input LSBs: codes if ``rounded``, else floats.

        Raw codes keep the integer type of the file.
        """
        port, start, audible, silent = self.port, 0, False, True

        def place(index: int) -> str:
            beat, word = divmod(index, port.words)
            return self._source.place(start + beat) + f" ({labels(port)[word]})" * bool(port.axes)

        with reading(self.path):
            for values in _quietly(self._source.read()):
                values = values.reshape(-1, *port.axes.values())
                if rounded and self.is_codes and are_codes(values, port.word):
                    block = scaled = values
                else:
                    scaled = to_lsb(values, port.word, self.full_scale, place)
                    block = to_codes(scaled, port.word) if rounded else scaled
                start += len(block)
                silent = silent and not scaled.any()
                audible = audible or bool(block.any())
                yield from np.split(block, range(most, len(block), most))
            if not start:
                raise InputError("it holds no samples")
        _log.info(f"{self.path}: read {self._reading}")
        if not silent and not audible:
            _log.warning(f"{self.path}: every sample rounds to 0; pass a smaller --full-scale")

    def read(self, *, rounded: bool = True) -> NDArray[Any]:
        """Return all the blocks as one array."""
        return np.concatenate(
            list(self.blocks(rounded=rounded)), dtype=np.int64 if rounded else float
        )


def _quietly(blocks: Iterator[NDArray[Any]]) -> Iterator[NDArray[Any]]:
    """Keep NumPy from warning of a NaN that a reader scales. It is refused with its place."""
    while True:
        with np.errstate(all="ignore"):
            block = next(blocks, None)
        if block is None:
            return
        yield block


def open_signal(
    path: PathName,
    word: Format,
    sample_rate: float = 1.0,
    options: ReadOptions | None = None,
    *,
    channels: int | None = None,
    is_iq: bool = False,
) -> Signal:
    """Open a WAV, FLAC, SigMF, NumPy, raw binary or text file for a filter whose input is ``word``.

    ``sample_rate`` is the spec's: a file that states another is refused, unless it is 1.
    """
    path, options = Path(path), options or ReadOptions()
    port = Port(word, sample_rate, COMPLEX if is_iq else (), channels=channels)
    with reading(path):
        source = _open(path, port, options)
        check_rate(source.sample_rate, sample_rate)
    return Signal(path, port, options.full_scale or (None if source.is_codes else 1.0), source)


def _open(path: Path, port: Port, options: ReadOptions) -> Source:
    kind, suffix = kind_of(path), path.suffix.lower()
    if suffix in sigmf.SUFFIXES:
        return sigmf.open_sigmf(path, port, options)
    if kind == "archive" and options.dtype is None and (arrays := npz.arrays_in(path)):
        return npz.open_npz(path, arrays, port, options)
    if kind not in ("npy", "audio") and (
        suffix in iq.SUFFIXES or iq.is_complex(options.dtype or "")
    ):
        return iq.open_iq(path, port, options)
    if kind == "npy":
        return binary.open_npy(path, port, options)
    if kind != "audio" and options.dtype is not None:
        return binary.open_raw(path, options.dtype, port, options)
    if kind == "audio" or suffix in audio.SUFFIXES:
        return audio.open_audio(path, port, options)
    if suffix == ".npz":
        raise InputError("not a sound NPZ file, or one with no arrays; write it with numpy.savez")
    if suffix == ".npy":
        raise InputError("not an NPY file; write it with numpy.save (pickles are never loaded)")
    if kind in IMAGE_KINDS:
        raise InputError('this is an image, but the filter is 1D; images take method = "circular"')
    if kind == "archive":
        raise InputError("this is an archive or a workbook; unpack it, or save the sheet as CSV")
    if suffix in (".hex", ".mem", ".coe", ".mif"):
        raise InputError("hexadecimal memory files are not read; save the codes in decimal")
    if suffix == ".mat":
        raise InputError("MATLAB files are not read; save it with audiowrite or writematrix")
    if suffix in (".bin", ".raw", ".pcm"):
        example = "cs16" if port.parts else "int16"
        raise InputError(f"raw binary does not state its type; pass one such as --dtype {example}")
    return text.open_table(path, port, options)
