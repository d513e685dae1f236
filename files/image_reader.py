"""Reading an image and bringing its pixels to the filter's input word."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gaussmith.files.options import ReadOptions, pick
from gaussmith.files.paths import IMAGE_KINDS, PathName, kind_of, reading
from gaussmith.files.source import to_codes, to_lsb
from gaussmith.model.engine import Codes, Floats
from gaussmith.model.errors import InputError
from gaussmith.model.formats import Format

if TYPE_CHECKING:
    from gaussmith.files.image_tags import Tags

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Image:
    """Pixels in input LSBs, as rows by columns, or rows by columns by channels.

    Attributes:
        path: The file.
        codes: The pixels as integer codes.
        values: The same before rounding.
        full_scale: The value in the file that stood for full scale; ``None`` for integer pixels.
        alpha: The opacity from 0 to 1, which is not filtered; ``None`` if there is none.
        keeps_codes: The file had bare codes, such as 10 bits unscaled in 16; so will the result.
        tags: Its colour profile, resolution and orientation.
        idle_channel: The last channel is black, and only stands where the core would take alpha.
    """

    path: Path
    codes: Codes
    values: Floats
    full_scale: float | None = None
    alpha: Floats | None = None
    keeps_codes: bool = False
    tags: "Tags | None" = None
    idle_channel: bool = False

    @property
    def is_codes(self) -> bool:
        """Whether the file held integers, so that the result is written as codes too."""
        return self.full_scale is None

    @property
    def files(self) -> tuple[Path, ...]:
        """The file, as a signal gives its own."""
        return (self.path,)

    def blocks(self, *, rounded: bool, most: int = 0) -> Iterator[NDArray[Any]]:
        """Yield the one frame, whole."""
        yield self.codes if rounded else self.values

    def read(self) -> Codes:
        """Return the codes."""
        return self.codes

    def with_channels(self, wanted: int) -> "Image":
        """Return this for a core that takes ``wanted`` channels at once."""
        count = np.atleast_3d(self.codes).shape[2]
        if count == wanted:
            return self
        if self.alpha is None or count + 1 != wanted:
            has = f"{count} channel{'s' * (count > 1)}{' and alpha' * (self.alpha is not None)}"
            raise InputError(
                f"{self.path}: it has {has}, but the spec takes {wanted}; set stream.channels = "
                f"{count}"
            )
        _log.warning(
            f"{self.path}: alpha is not filtered, so channel {wanted} is given black; "
            f"stream.channels = {count} is enough"
        )
        black = np.zeros(self.codes.shape[:2], np.int64)
        codes, values = np.dstack([self.codes, black]), np.dstack([self.values, black * 0.0])
        return replace(self, codes=codes, values=values, idle_channel=True)


def read_image(path: PathName, word: Format, options: ReadOptions | None = None) -> Image:
    """Read a PNG, PGM, PPM, TIFF, JPEG, BMP or NPY image for a filter whose input is ``word``."""
    from gaussmith.files.image_formats import decode

    path, options = Path(path), options or ReadOptions()
    with reading(path):
        kind = kind_of(path)
        if kind is None or kind not in (*IMAGE_KINDS, "npy"):
            raise InputError("the filter is 2D, and this is not a PNG, PGM, TIFF or NPY image")
        options.allow("an image", "channel")
        pixels, white, has_alpha, tags = decode(path, kind)
        floats = pixels.dtype.kind == "f"
        alpha = None
        if has_alpha:
            alpha = pixels[..., -1] / (1.0 if floats else white or np.iinfo(pixels.dtype).max)
            pixels = pixels[..., 0] if pixels.shape[2] == 2 else pixels[..., :-1]
            pixels = _without_hidden_colours(path, pixels, alpha)
        if options.channel is not None:
            planes = np.atleast_3d(pixels)
            pixels = planes[..., pick(options.channel, planes.shape[2])]
        pixels = np.ascontiguousarray(pixels)

        def place(index: int) -> str:
            row, column = np.unravel_index(index, pixels.shape)[:2]
            return f"the pixel at row {row}, column {column}"

        full_scale = options.full_scale or (1.0 if floats else None)
        if full_scale or white is None or _holds_codes(path, pixels, white, word):
            values = to_lsb(pixels, word, full_scale, place)
            bare = not full_scale and not (white == word.max and white in (0xFF, 0xFFFF))
            return Image(path, to_codes(values, word), values, full_scale, alpha, bare, tags)
        return Image(path, *_rescale(path, pixels, white, word), alpha=alpha, tags=tags)


def _without_hidden_colours(path: Path, pixels: NDArray[Any], alpha: Floats) -> NDArray[Any]:
    """Go on from the visible pixels as from a border, so that no unseen colour spreads to them."""
    hidden = alpha <= 0
    if hidden.all() or not hidden.any():
        return pixels
    from scipy.ndimage import distance_transform_edt

    _log.info(f"{path}: its wholly transparent pixels take the colour of the nearest visible ones")
    rows, columns = distance_transform_edt(hidden, return_distances=False, return_indices=True)
    return np.asarray(pixels[rows, columns])


def _holds_codes(path: Path, pixels: NDArray[Any], white: int, word: Format) -> bool:
    """Tell whether the pixels are the word's own codes, as cameras save 10 or 12 bits in 16."""
    if white > word.max and white in (0xFF, 0xFFFF) and int(pixels.max()) <= word.max:
        _log.warning(
            f"{path}: its {white.bit_length()}-bit pixels all fit {word.bits} bits and are taken "
            f"as codes; if it is only dark, rescale it with --full-scale {white + 1}"
        )
        return True
    return white == word.max


def _rescale(path: Path, pixels: NDArray[Any], white: int, word: Format) -> tuple[Codes, Floats]:
    depth = white.bit_length()
    if white + 1 == 1 << depth:
        values = pixels.astype(np.float64) * 2.0 ** (word.bits - depth)
        # Dropping the low bits undoes both ways of widening: zero fill and bit replication.
        codes, origin = values.astype(np.int64), f"{depth} bits"
    else:
        values = pixels.astype(np.float64) * word.max / white
        codes, origin = to_codes(values, word), f"0 to {white}"
    advice = f"; set fixed.input_bits = {depth} to keep every bit" if depth > word.bits else ""
    _log.warning(f"{path}: rescaled from {origin} to the filter's {word.bits} bits{advice}")
    return codes, values
