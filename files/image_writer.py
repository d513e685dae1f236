"""Writing a filtered image."""

import io
import logging
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import tifffile
from numpy.typing import ArrayLike, NDArray

from gaussmith.files.image_reader import Image
from gaussmith.files.image_tags import Tags
from gaussmith.files.paths import PathName, output_suffix, refuse_overwrite
from gaussmith.files.signal_writer import in_file_units
from gaussmith.files.source import count_clipped, to_codes
from gaussmith.model.atomic import replacing
from gaussmith.model.engine import as_samples
from gaussmith.model.errors import InputError
from gaussmith.model.formats import Format

_PNM = {".pgm": (1,), ".ppm": (3,), ".pnm": (1, 3)}
_TIFF = (".tif", ".tiff")

_log = logging.getLogger(__name__)


def write_image(
    path: PathName, pixels: ArrayLike, word: Format, *, like: Image, keeps_level: bool = False
) -> None:
    """Write ``pixels``, in LSBs of ``word``, in the manner of the input ``like``.

    The suffix picks the format. NPY and TIFF hold any result exactly. PNG and PGM hold unsigned
    integers of up to 16 bits, so a signed result is offset to mid-grey; or, if the filter
    ``keeps_level``, is clipped to black and white.
    """
    path = Path(path)
    refuse_overwrite(path, like.path)
    suffix = output_suffix(path, (".png", *_PNM, *_TIFF, ".npy"))
    array = as_samples(pixels, (2, 3))
    if like.idle_channel:
        array = array[..., :-1] if array.shape[2] > 2 else array[..., 0]
    channels = np.atleast_3d(array).shape[2]
    if channels not in {**_PNM, ".png": (1, 3)}.get(suffix, (channels,)):
        raise InputError(f"cannot write {path}: the image has {channels} channel(s); use .tif")
    if like.alpha is not None and suffix in (*_PNM, ".npy"):
        _log.warning(f"{path}: the alpha channel is left out; PNG and TIFF keep it")
    tags = (like.tags or Tags()).for_colours(channels)
    if dropped := tags.dropped(suffix):
        _log.warning(f"{path}: left out of the input's tags: {', '.join(dropped)}")
    if keeps_level and word.signed and word.fraction > 0 and suffix in (".png", *_PNM):
        word = Format(bits=word.fraction, fraction=word.fraction, signed=False)
    with replacing(path) as scratch, scratch.open("wb") as file:
        if suffix == ".npy":
            np.save(file, in_file_units(array, word, like.full_scale), allow_pickle=False)
        elif suffix in _TIFF:
            file.write(_tiff(path, array, word, like, tags))
        elif suffix == ".png":
            grey = _unsigned(path, array, word, _container(word), like.keeps_codes)
            file.write(tags.into_png(bytes(imagecodecs.png_encode(_with_alpha(grey, like)))))
        else:
            depth = min(word.bits, 16)
            grey = _unsigned(path, array, word, depth, keep_codes=False)
            rows, columns = array.shape[:2]
            file.write(f"P{5 if channels == 1 else 6}\n{columns} {rows}\n{2**depth - 1}\n".encode())
            file.write(grey.astype(grey.dtype.newbyteorder(">")).tobytes())


def _container(word: Format) -> int:
    return 8 if word.bits <= 8 else 16


def _unsigned(
    path: Path, pixels: NDArray[Any], word: Format, depth: int, keep_codes: bool
) -> NDArray[Any]:
    """Return the pixels as ``depth``-bit samples, and report whatever that changes."""
    stored = Format(bits=depth, signed=False)
    shift = 0 if keep_codes and not word.signed and word.bits <= depth else depth - word.bits
    values = (pixels.astype(np.float64) - word.min) * 2.0**shift
    if word.signed:
        _log.warning(
            f"{path}: the result is signed, so it is offset to mid-grey: pixel = "
            f"{1 << (depth - 1)} + {2.0**shift:g} * code; .npy and .tif keep the sign"
        )
    elif shift:
        _log.warning(f"{path}: rescaled from the filter's {word.bits} bits to {depth} bits")
    if clipped := count_clipped(pixels, word):
        _log.warning(f"{path}: {clipped} values are past full scale and were clipped")
    return to_codes(values, stored).astype(np.uint8 if depth <= 8 else np.uint16)


def _with_alpha(pixels: NDArray[Any], like: Image) -> NDArray[Any]:
    if like.alpha is None:
        return np.ascontiguousarray(pixels)
    floats = pixels.dtype.kind == "f"
    alpha = like.alpha if floats else np.rint(like.alpha * np.iinfo(pixels.dtype).max)
    return np.dstack([pixels, alpha.astype(pixels.dtype)])


def _tiff(path: Path, pixels: NDArray[Any], word: Format, like: Image, tags: Tags) -> bytes:
    if pixels.dtype.kind == "f" or not like.is_codes:
        stored = in_file_units(pixels, word, like.full_scale)
    elif word.signed or word.bits > 16:
        stored = pixels.astype(np.min_scalar_type(word.min or word.max))
    else:
        stored = _unsigned(path, pixels, word, _container(word), like.keeps_codes)
    channels = np.atleast_3d(pixels).shape[2]
    colours = 3 if channels == 3 else 1
    extras = ["unspecified"] * (channels - colours) + ["unassalpha"] * (like.alpha is not None)
    stored = _with_alpha(stored[..., 0] if stored.shape[2:] == (1,) else stored, like)
    buffer = io.BytesIO()
    tifffile.imwrite(
        buffer,
        stored,
        photometric="rgb" if colours == 3 else "minisblack",
        planarconfig="contig" if stored.ndim == 3 else None,
        extrasamples=extras or None,
        **tags.for_tiff(),
    )
    return buffer.getvalue()
