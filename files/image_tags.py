"""What an image file says of how to show its pixels: colour profile, resolution, orientation."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import tifffile
from PIL import Image as Pillow

MAX_PROFILE_BYTES = 16 << 20

_ORIENTATION, _PROFILE = 274, 34675
_METRES = {2: 0.0254, 3: 0.01, 4: 0.001, 5: 1e-6}
"""Each of TIFF's units of resolution."""

_COLOUR_CHUNKS = b"cHRM", b"gAMA", b"sRGB", b"cICP"
_HEADER_END = 33


@dataclass(frozen=True)
class Tags:
    """Those of one image.

    Attributes:
        profile: An ICC profile.
        chunks: PNG's other ways to state its colours, each with its type.
        density: Pixels to a unit, across and down.
        unit: TIFF's number for that unit; 1 for none, which leaves only the pixels' shape.
        orientation: EXIF's number; 1 is upright.
        lost: What the file has, but could not be kept.
    """

    profile: bytes = b""
    chunks: tuple[tuple[bytes, bytes], ...] = ()
    density: tuple[float, ...] = ()
    unit: int = 1
    orientation: int = 1
    lost: tuple[str, ...] = ()

    def for_colours(self, count: int) -> "Tags":
        """Return these for an image of ``count`` colours, which the profile may not be about."""
        if not self.profile or self.profile[16:20] == {1: b"GRAY", 3: b"RGB "}.get(count):
            return self
        return replace(self, profile=b"", lost=(*self.lost, "colour profile"))

    def dropped(self, suffix: str) -> list[str]:
        """Name what a file with this suffix will not have."""
        is_bare = suffix not in (".png", ".tif", ".tiff")
        gone = {
            "colour profile": is_bare and self.profile,
            "gamma and colour space": suffix != ".png" and self.chunks and not self.profile,
            "resolution": self.density and (is_bare or (suffix == ".png" and not self._per_metre)),
            "orientation": is_bare and self.orientation != 1,
        }
        return [*dict.fromkeys([*self.lost, *(name for name, is_gone in gone.items() if is_gone)])]

    def into_png(self, png: bytes) -> bytes:
        """Return a PNG file with these after its header."""
        chunks = [*self.chunks]
        if self.profile:
            chunks = [x for x in chunks if x[0] != b"sRGB"]
            chunks.append((b"iCCP", b"ICC profile\0\0" + zlib.compress(self.profile)))
        if self._per_metre:
            chunks.append((b"pHYs", struct.pack(">2IB", *self._per_metre, self.unit > 1)))
        if self.orientation != 1:
            entry = struct.pack(">HHIHHI", _ORIENTATION, 3, 1, self.orientation, 0, 0)
            chunks.append((b"eXIf", b"MM\0*\0\0\0\x08\0\x01" + entry))
        added = (
            len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4)
            for kind, data in chunks
        )
        return b"".join([png[:_HEADER_END], *added, png[_HEADER_END:]])

    def for_tiff(self) -> dict[str, Any]:
        """Return them as arguments of ``tifffile.imwrite``."""
        extra: list[Any] = [(_PROFILE, 7, len(self.profile), self.profile)] * bool(self.profile)
        extra += [(_ORIENTATION, 3, 1, self.orientation)] * (self.orientation != 1)
        if not self.density:
            return {"extratags": extra}
        ratios = (Fraction(x).limit_denominator(int(2**32 / (x + 2))) for x in self.density)
        resolution = [(x.numerator, x.denominator) for x in ratios]
        return {"extratags": extra, "resolution": resolution, "resolutionunit": self.unit}

    @property
    def _per_metre(self) -> list[int]:
        """The density as PNG holds it, in whole numbers; none if they would be far off."""
        exact = [x / _METRES.get(self.unit, 1e-3 * min(self.density)) for x in self.density]
        return [round(x) for x in exact] if all(50 <= x < 2**31 for x in exact) else []


def png_tags(png: bytes) -> Tags:
    """Return those of a PNG file. libpng would hand over none of them."""
    found = dict(_chunks(png))
    tags = Tags(chunks=tuple((x, found[x]) for x in _COLOUR_CHUNKS if x in found))
    if b"iCCP" in found:
        unpacker, profile = zlib.decompressobj(), b""
        with suppress(zlib.error):
            profile = unpacker.decompress(found[b"iCCP"].partition(b"\0")[2][1:], MAX_PROFILE_BYTES)
        lost = () if unpacker.eof else ("colour profile",)
        tags = replace(tags, profile=profile * unpacker.eof, lost=lost)
    if len(size := found.get(b"pHYs", b"")) == 9:
        across, down, is_metres = struct.unpack(">2IB", size)
        tags = _with_density(tags, (across / 100, down / 100), 3 if is_metres else 1)
    if b"eXIf" in found:
        try:
            with warnings.catch_warnings(action="ignore"):
                (exif := Pillow.Exif()).load(found[b"eXIf"])
                tags = replace(tags, orientation=_turn(exif.get(_ORIENTATION)))
        except (SyntaxError, ValueError, OSError, struct.error):
            tags = replace(tags, lost=(*tags.lost, "orientation"))
    return tags


def tiff_tags(page: tifffile.TiffPage) -> Tags:
    """Return those of one page of a TIFF file."""
    profile, unit = page.tags.valueof(_PROFILE), page.tags.valueof("ResolutionUnit", 2)
    tags = Tags(
        profile=profile if isinstance(profile, bytes) else b"",
        orientation=_turn(page.tags.valueof(_ORIENTATION)),
    )
    with suppress(TypeError, ValueError, ZeroDivisionError):
        (a, b), (c, d) = (page.tags.valueof(f"{axis}Resolution") for axis in "XY")
        tags = _with_density(tags, (a / b, c / d), int(unit) if unit in _METRES else 1)
    return tags


def photo_tags(picture: Pillow.Image) -> Tags:
    """Return those of a picture that is turned upright as it is read."""
    density = tuple(map(float, picture.info.get("dpi", ())))
    is_sideways = _turn(picture.getexif().get(_ORIENTATION)) > 4
    tags = Tags(profile=picture.info.get("icc_profile") or b"")
    return _with_density(tags, density[:: -1 if is_sideways else 1], 2)


def _with_density(tags: Tags, density: tuple[float, ...], unit: int) -> Tags:
    """Square pixels of no size say nothing, and neither do impossible ones."""
    if len(density) != 2 or not all(1e-6 < x < 2**31 for x in density):
        return tags
    is_plain = unit == 1 and density[0] == density[1]
    return tags if is_plain else replace(tags, density=density, unit=unit)


def _turn(value: Any) -> int:
    return int(value) if isinstance(value, int) and 1 <= value <= 8 else 1


def _chunks(png: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Yield the type and the data of each that is about the pixels' look, and is not damaged."""
    at, view = 8, memoryview(png)
    while at + 12 <= len(png):
        kind, end = png[at + 4 : at + 8], at + 8 + int.from_bytes(png[at : at + 4])
        if kind in (*_COLOUR_CHUNKS, b"iCCP", b"pHYs", b"eXIf"):
            is_sound = zlib.crc32(view[at + 4 : end]).to_bytes(4) == png[end : end + 4]
            if is_sound or kind == b"iCCP":
                yield kind, png[at + 8 : end] * is_sound
        at = end + 4
