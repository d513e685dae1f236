"""What passes through one stream of a filter, and how it lies in arrays and on wires."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaussmith.model.engine import Codes, as_codes, as_samples
from gaussmith.model.errors import InputError
from gaussmith.model.formats import Format

Beats = NDArray[np.uint8]
"""A row for each beat: the bytes of ``tdata``, the lowest first, then one of :data:`FLAGS`."""

FLAGS = {"tuser": 1, "tlast": 2, "overflow": 4}

COMPLEX = "real", "imag"
POLAR = "magnitude", "phase"

_BLOCK_WORDS = 1 << 16


@dataclass(frozen=True)
class Port:
    """One stream. A beat holds one instant, or some pixels: its words in the order of the array.

    Attributes:
        word: The format of every word.
        rate: Beats a second; 1 where the spec has no sample rate.
        parts: The names of a value's parts, such as ``("real", "imag")``; none for one real word.
        bands: How many; ``None`` leaves that axis out.
        channels: Likewise.
        frame: The rows and columns of a frame; none for an endless stream.
        is_open: The spec names no frame, so ``frame`` is a default that an image may replace.
        decimation: The beats of the filter's input for each beat here.
        centers: For each band that was moved to 0 Hz, where it lay in the input; in hertz.
        pixels: How many of a line stand side by side in a beat.
        keeps_level: A flat image stays positive, so even a signed result has its black at 0.
    """

    word: Format
    rate: float = 1.0
    parts: tuple[str, ...] = ()
    bands: int | None = None
    channels: int | None = None
    frame: tuple[int, ...] = ()
    is_open: bool = False
    decimation: int = 1
    centers: tuple[float, ...] = ()
    pixels: int = 1
    keeps_level: bool = False

    @property
    def axes(self) -> dict[str, int]:
        """The length of each axis of one instant, or of one pixel."""
        sizes = {"channel": self.channels, "band": self.bands, "part": len(self.parts)}
        return {axis: size for axis, size in sizes.items() if size}

    @property
    def words(self) -> int:
        """How many words a beat holds."""
        return self.pixels * math.prod(self.axes.values())

    @property
    def raster(self) -> tuple[int, ...]:
        """The lines of a frame and the beats of a line; none for an endless stream."""
        return (self.frame[0], self.frame[1] // self.pixels) if self.frame else ()

    @property
    def block(self) -> int:
        """How many beats to handle at a time, so that wide ones take no more memory."""
        return max(1, _BLOCK_WORDS // self.words)

    @property
    def lane_bits(self) -> int:
        """A word, padded to whole bytes."""
        return -(-self.word.bits // 8) * 8

    @property
    def signal_bits(self) -> dict[str, int]:
        """The width of each signal that a beat sets."""
        marks = ("tuser", "tlast") if self.frame else ()
        return {"tdata": self.words * self.lane_bits, **dict.fromkeys(marks, 1)}

    @property
    def error_flags(self) -> tuple[str, ...]:
        """The sticky outputs with which a core says that this stream was malformed."""
        return ("frame_error",) if self.frame else ()

    def __str__(self) -> str:
        counts = [f"{self.pixels} pixels"] * (self.pixels > 1)
        counts += [f"{size} {axis}s" for axis, size in self.axes.items() if axis != "part"]
        return " of ".join(
            [*counts, *[" and ".join(self.parts)] * bool(self.parts), str(self.word)]
        )

    def checked(self, samples: ArrayLike, *, empty: bool = False) -> NDArray[Any]:
        """Return ``samples`` once they are known to be codes of this port, or a colour image."""
        rank = max(1, len(self.frame)) + len(self.axes)
        if self.frame:
            samples = self.image(samples)
        elif self.axes:
            samples = self.arranged(samples, whole=True).reshape(-1, *self.axes.values())
        codes = as_codes(samples, self.word, (rank, rank + 1) if self.frame else (rank,))
        if not codes.size and not empty:
            raise InputError("the input has no samples")
        return codes

    def image(self, samples: ArrayLike) -> NDArray[Any]:
        """Return one frame. Unless the port has channels, it may have any number of them."""
        array = as_samples(samples, (2, 3))
        if self.channels and array.shape[2:] != (self.channels,):
            raise InputError(
                f"expected an array with the axes (row, column, {self.channels} channels), "
                f"not shape {array.shape}"
            )
        return array

    def arranged(self, samples: ArrayLike, *, whole: bool = False) -> NDArray[Any]:
        """Return a block of a stream with all four axes: time, channel, band and part.

        ``whole`` takes complex numbers as codes, which they must then be.
        """
        array, shape = np.asarray(samples), tuple(self.axes.values())
        if array.dtype.kind == "c" and self.parts == COMPLEX:
            array = self.paired(array)
            if whole and np.all((np.abs(array) < 2**62) & (array == np.rint(array))):
                array = array.astype(np.int64)
        array = as_samples(array, (array.ndim if self.axes else 1,))
        if array.shape == (0,):
            array = array.reshape(0, *shape)
        if array.shape[1:] != shape:
            axes = ", ".join(["time", *(f"{size} {axis}s" for axis, size in self.axes.items())])
            other = ", or complex numbers without the last" * (self.parts == COMPLEX)
            raise InputError(
                f"expected an array with the axes ({axes}){other}, not shape {np.shape(samples)}"
            )
        return array.reshape(len(array), self.channels or 1, self.bands or 1, len(self.parts) or 1)

    def paired(self, values: ArrayLike) -> NDArray[Any]:
        """Return results with a last axis for their parts, if they came as complex numbers."""
        array = np.asarray(values)
        return np.stack([array.real, array.imag], -1) if array.dtype.kind == "c" else array

    def planes(self, codes: NDArray[Any]) -> list[NDArray[Any]]:
        """Return what passes in turn: each colour of an image, or else ``codes`` whole."""
        is_colour = self.frame and codes.ndim > len(self.frame) + len(self.axes)
        return list(np.moveaxis(codes, -1, 0)) if is_colour else [codes]

    def pack(self, codes: NDArray[Any], first_overflow: int | None = None) -> Beats:
        """Return the beats of ``codes``, from the start of a frame, with their flags."""
        words = np.ascontiguousarray(codes, "<i8").reshape(-1, self.words, 1).view(np.uint8)
        data = words[..., : self.lane_bits // 8].reshape(-1, self.signal_bits["tdata"] // 8)
        flags = np.zeros(len(data), np.uint8)
        if self.frame:
            flags[:: math.prod(self.raster)] |= FLAGS["tuser"]
            flags[self.raster[1] - 1 :: self.raster[1]] |= FLAGS["tlast"]
        if first_overflow is not None:
            flags[first_overflow // self.pixels :] |= FLAGS["overflow"]
        return np.column_stack([data, flags])

    def unpack(self, beats: Beats) -> Codes:
        """Return the codes of each instant, or of each pixel. The padding is ignored."""
        words = np.zeros((len(beats), self.words, 8), np.uint8)
        words[..., : self.lane_bits // 8] = beats[:, :-1].reshape(
            -1, self.words, self.lane_bits // 8
        )
        codes: Codes = (
            words.view("<i8") - self.word.min & (1 << self.word.bits) - 1
        ) + self.word.min
        return codes.reshape(len(beats) * self.pixels, *self.axes.values())

    def signals(self, beats: Beats) -> dict[str, list[int]]:
        """Return the value of each signal, and of the overflow flag, in every beat."""
        flags = [*self.signal_bits, "overflow"][1:]
        data = [int.from_bytes(row, "little") for row in map(bytes, beats[:, :-1])]
        return {"tdata": data, **{x: np.sign(beats[:, -1] & FLAGS[x]).tolist() for x in flags}}

    def place(self, index: int, word: int | None = None) -> str:
        """Name a beat, or one word of it."""
        where = []
        pixel, *within = np.unravel_index(word or 0, [self.pixels, *self.axes.values()])
        if self.frame:
            line, column = divmod(index * self.pixels + int(pixel), self.frame[1])
            where += [f"frame {line // self.frame[0]}, row {line % self.frame[0]}, column {column}"]
        if word is not None and self.axes:
            named = zip(self.axes, within, strict=True)
            where += [self.parts[at] if axis == "part" else f"{axis} {at}" for axis, at in named]
        return f"sample {index}" + f" ({', '.join(where)})" * bool(where)

    def mismatch(self, index: int, given: Mapping[str, int], wanted: Mapping[str, int]) -> str:
        """Say how the signals of a beat that the RTL gave differ from the model's."""
        bits = self.lane_bits
        lane = Format(bits=bits, signed=self.word.signed)
        for word in range(self.words):
            a, b = (lane.fit(beat["tdata"] >> word * bits, "wrap") for beat in (given, wanted))
            if a != b:
                return f"{self.place(index, word)} differs: the RTL gives {a}, the model {b}"
        flag = next(name for name in wanted if given[name] != wanted[name])
        return f"{flag} is {given[flag]} at {self.place(index)}, and should be {wanted[flag]}"
