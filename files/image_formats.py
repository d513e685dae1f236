"""Decoding image files to the numbers that they store, with no scaling."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import imagecodecs
import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image as Pillow
from PIL import ImageOps

from gaussmith.files.binary import npy_layout
from gaussmith.files.image_tags import Tags, photo_tags, png_tags, tiff_tags
from gaussmith.model.errors import InputError

MAX_PIXELS = 1 << 26
MAX_CHANNELS = 4

_COMPLEX = "its pixels are complex; save the real and imaginary parts as two images"
_PNM_HEADER = re.compile(rb"P([2356])" + rb"(?:\s|#[^\r\n]*+)++(\d{1,10})" * 3 + rb"\s")


class Stored(NamedTuple):
    """Pixels as rows by columns, perhaps by channels.

    Attributes:
        pixels: The colour channels, then alpha if there is one.
        white: The value of white, or ``None`` for bare numbers: raw codes, or fractions.
        has_alpha: Whether the last channel is opacity.
        tags: How they are to be shown.
    """

    pixels: NDArray[Any]
    white: int | None
    has_alpha: bool = False
    tags: Tags = Tags()


def decode(path: Path, kind: str) -> Stored:
    """Decode a file of a known ``kind``, whose size is checked first."""
    try:
        stored = _DECODERS[kind](path)
    except InputError:
        raise
    except Pillow.DecompressionBombError:
        raise InputError(f"it is larger than the limit of {MAX_PIXELS} pixels") from None
    except Exception as error:  # The decoders raise errors of many classes for a damaged file.
        reason = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"not readable as an image: {reason}") from None
    if not stored.pixels.size or stored.pixels.ndim not in (2, 3):
        raise InputError("not readable as an image: its header is damaged")
    return stored


def _check_size(rows: int, columns: int, channels: int = 1) -> None:
    if rows < 1 or columns < 1:
        raise InputError("it holds no pixels")
    if rows * columns > MAX_PIXELS:
        raise InputError(f"{columns} by {rows} is larger than the limit of {MAX_PIXELS} pixels")
    if channels > MAX_CHANNELS:
        raise InputError(
            f"it has {channels} channels, and the limit is {MAX_CHANNELS}; the axes should be "
            "rows, columns, channels"
        )


def _with_alpha(pixels: NDArray[Any], tags: Tags) -> Stored:
    has_alpha = pixels.ndim == 3 and pixels.shape[2] in (2, 4)
    return Stored(pixels, int(np.iinfo(pixels.dtype).max), has_alpha, tags)


def _png(path: Path) -> Stored:
    """Use libpng, since Pillow drops the low byte of 16-bit colour."""
    with path.open("rb") as file:
        head = file.read(26)
    if len(head) < 26 or head[12:16] != b"IHDR":
        raise InputError("its PNG header is damaged")
    _check_size(int.from_bytes(head[20:24]), int.from_bytes(head[16:20]))
    pixels = imagecodecs.png_decode(content := path.read_bytes())
    return _with_alpha(_grey_if_it_is(pixels) if head[25] == 3 else pixels, png_tags(content))


def _grey_if_it_is(colours: NDArray[Any]) -> NDArray[Any]:
    """Give a palette of greys one channel, as the same picture has without a palette."""
    if np.any(colours[..., :3] != colours[..., :1]):
        return colours
    return colours[..., 0] if colours.shape[2] == 3 else colours[..., [0, 3]]


def _pnm(path: Path) -> Stored:
    """Parse PGM and PPM here, since libraries rescale a white level such as 1023."""
    with path.open("rb") as file:
        header = _PNM_HEADER.match(file.read(1 << 16))
        if not header or not 0 < int(header[4]) < 1 << 16:
            raise InputError("its PGM or PPM header is damaged")
        variant, columns, rows, white = map(int, header.groups())
        _check_size(rows, columns)
        shape = (rows, columns, 3) if variant in (3, 6) else (rows, columns)
        count = int(np.prod(shape))
        file.seek(header.end())
        if variant >= 5:
            pixels = np.fromfile(file, ">u2" if white > 255 else "u1", count)
        else:
            pixels = np.fromstring(re.sub(rb"#[^\r\n]*", b"", file.read()), np.int64, sep=" ")
    if pixels.size < count:
        raise InputError(f"it is cut off: {pixels.size} of its {count} values are there")
    if pixels.min() < 0 or pixels.max() > white:
        raise InputError(f"it has values outside the range 0 to {white} that its header states")
    return Stored(pixels[:count].reshape(shape), white)


def _tiff(path: Path) -> Stored:
    with tifffile.TiffFile(path) as file:
        page = file.pages.first
        _check_size(page.imagelength * page.imagedepth, page.imagewidth, page.samplesperpixel)
        if len(file.series[0].pages) > 1 or page.imagedepth > 1:
            raise InputError("it is a stack of images; save one of them in a file of its own")
        pixels, colours, tags = page.asarray(), page.colormap, tiff_tags(page)
    kind = tifffile.PHOTOMETRIC
    if page.axes.startswith("S"):
        pixels = np.moveaxis(pixels, 0, -1)
    if pixels.dtype.kind == "c":
        raise InputError(_COMPLEX)
    if page.photometric == kind.PALETTE and colours is not None:
        palette = (colours.T >> (8 if colours.max() > 255 else 0)).astype(np.uint8)
        return Stored(_grey_if_it_is(np.take(palette, pixels, axis=0)), 255, tags=tags)
    decoded_to_rgb = page.photometric == kind.YCBCR and page.compression in (6, 7)
    if page.photometric not in (kind.MINISBLACK, kind.MINISWHITE, kind.RGB) and not decoded_to_rgb:
        raise InputError("its colours are neither grey nor RGB; convert it")
    has_alpha = pixels.ndim == 3 and pixels.shape[2] in (2, 4)
    if page.photometric != kind.RGB and page.extrasamples == (0, 0, 0):
        has_alpha = False  # Four bands of equal standing, as they are written here.
    is_bare = pixels.dtype.kind in "if" or pixels.dtype.itemsize > 2
    if has_alpha and page.extrasamples[-1:] == (tifffile.EXTRASAMPLE.ASSOCALPHA,):
        pixels = _unmultiplied(pixels, int(np.max(page.bitspersample)))
    if is_bare:
        return Stored(pixels, None, has_alpha, tags)
    white = (1 << int(np.max(page.bitspersample))) - 1
    if white == 1:
        pixels, white = pixels.astype(np.uint8) * np.uint8(255), 255
    return Stored(
        white - pixels if page.photometric == kind.MINISWHITE else pixels, white, has_alpha, tags
    )


def _unmultiplied(pixels: NDArray[Any], bits: int) -> NDArray[Any]:
    """Undo the colours' multiplication by their opacity, which is not to be filtered."""
    is_whole, colours, alpha = pixels.dtype.kind != "f", pixels[..., :-1], pixels[..., -1:]
    opaque = (1 << bits - (pixels.dtype.kind == "i")) - 1 if is_whole else 1
    plain = colours / np.where(alpha > 0, alpha, opaque) * opaque
    plain = np.rint(plain).clip(None, opaque) if is_whole else plain
    return np.concatenate([plain.astype(pixels.dtype), alpha], -1)


def _photo(path: Path) -> Stored:
    with Pillow.open(path) as picture:
        _check_size(picture.height, picture.width)
        if picture.format != "MPO" and getattr(picture, "is_animated", False):
            raise InputError("it is an animation; save one of its frames in a file of its own")
        mode = "L" if picture.mode in "1L" else "RGBA" if picture.has_transparency_data else "RGB"
        pixels = np.asarray(ImageOps.exif_transpose(picture).convert(mode))
        pixels = _grey_if_it_is(pixels) if picture.mode == "P" else pixels
        return _with_alpha(pixels, photo_tags(picture))


def _npy(path: Path) -> Stored:
    shape, _, span = npy_layout(path)
    if span.dtype.kind == "c":
        raise InputError(_COMPLEX)
    if len(shape) not in (2, 3):
        raise InputError(f"an image is rows by columns, perhaps by channels, not shape {shape}")
    _check_size(*shape)
    return Stored(np.load(path, allow_pickle=False), None)


_DECODERS: dict[str, Callable[[Path], Stored]] = {
    "png": _png,
    "pnm": _pnm,
    "tiff": _tiff,
    "photo": _photo,
    "npy": _npy,
}
