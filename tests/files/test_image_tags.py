"""Colour profiles, resolution and orientation, written and read back by Pillow."""

import struct

import numpy as np
import pytest
import tifffile
from PIL import Image as Pillow
from PIL import ImageCms, ImageOps, PngImagePlugin

from gaussmith.files.image_reader import read_image
from gaussmith.files.image_writer import write_image
from gaussmith.files.options import ReadOptions
from gaussmith.model import Format

WORD = Format(bits=8, fraction=8, signed=False)
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
PIXELS = np.kron(np.arange(18).reshape(2, 3, 3) * 14, np.ones((16, 16, 1))).astype(np.uint8)


def saved(path, orientation=6, **keys):
    (exif := Pillow.Exif())[274] = orientation
    Pillow.fromarray(PIXELS).save(path, icc_profile=PROFILE, dpi=(300, 150), exif=exif, **keys)
    return path


def through(source, target, **options):
    image = read_image(source, WORD, ReadOptions(**options))
    write_image(target, image.codes, WORD, like=image)
    return image


@pytest.mark.parametrize("target", ["out.png", "out.tif"])
@pytest.mark.parametrize("source", ["in.png", "in.tif", "in.jpg"])
@pytest.mark.parametrize("orientation", [1, 3, 6])
def test_an_image_looks_the_same_afterwards(tmp_path, source, target, orientation, caplog):
    through(saved(tmp_path / source, orientation), tmp_path / target)
    is_turned = source == "in.jpg" and orientation == 6
    with Pillow.open(tmp_path / target) as written:
        assert written.info["icc_profile"] == PROFILE
        assert [*map(float, written.info["dpi"])] == pytest.approx(
            [300, 150][:: -1 if is_turned else 1], abs=0.02
        )
        tag = written.getexif().get(274, 1)
    stored = read_image(tmp_path / target, WORD).codes.astype(np.uint8)
    shown = Pillow.fromarray(stored)
    shown.getexif()[274] = tag
    upright = np.rot90(PIXELS, {1: 0, 3: 2, 6: -1}[orientation])
    assert np.abs(np.asarray(ImageOps.exif_transpose(shown), int) - upright).mean() < 2
    assert not caplog.text


@pytest.mark.parametrize("target", ["out.ppm", "out.npy"])
def test_a_bare_format_says_what_it_drops(tmp_path, target, caplog):
    through(saved(tmp_path / "in.png"), tmp_path / target)
    assert "tags: colour profile, resolution, orientation" in caplog.text


def test_a_colour_profile_does_not_go_with_one_channel(tmp_path, caplog):
    through(saved(tmp_path / "in.tif"), tmp_path / "out.png", channel=2)
    with Pillow.open(tmp_path / "out.png") as written:
        assert "icc_profile" not in written.info
        assert "dpi" in written.info
    assert caplog.text.endswith("tags: colour profile\n")


def test_a_pngs_gamma_stays_in_a_png_and_is_missed_in_a_tiff(tmp_path, caplog):
    (chunks := PngImagePlugin.PngInfo()).add(b"gAMA", struct.pack(">I", 55556))
    Pillow.fromarray(PIXELS).save(tmp_path / "in.png", pnginfo=chunks)
    assert np.array_equal(through(tmp_path / "in.png", tmp_path / "out.png").codes, PIXELS)
    with Pillow.open(tmp_path / "out.png") as written:
        assert (written.info["gamma"], caplog.text) == (0.55556, "")
    through(tmp_path / "in.png", tmp_path / "out.tif")
    assert "gamma" in caplog.text


def test_a_microscopes_resolution_keeps_its_digits(tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", PIXELS, resolution=(15384.615, 0.25), resolutionunit=3)
    through(tmp_path / "in.tif", tmp_path / "out.tif")
    with tifffile.TiffFile(tmp_path / "out.tif") as file:
        assert file.pages.first.resolution == pytest.approx((15384.615, 0.25), rel=1e-9)
        assert file.pages.first.resolutionunit == 3


@pytest.mark.parametrize("bomb", [False, True])
def test_a_damaged_or_huge_profile_is_reported_and_the_pixels_are_kept(tmp_path, bomb, caplog):
    Pillow.fromarray(PIXELS).save(
        path := tmp_path / "in.png", icc_profile=PROFILE + bytes(bomb << 25)
    )
    content = bytearray(path.read_bytes())
    content[content.index(b"iCCP") + 40] ^= not bomb
    path.write_bytes(content)
    assert np.array_equal(through(path, tmp_path / "out.png").codes, PIXELS)
    assert "tags: colour profile" in caplog.text


def test_colours_that_were_multiplied_by_alpha_are_read_plain(tmp_path):
    pixels = np.array([[[200, 100, 0, 255], [40, 20, 0, 51]]], np.uint8)
    tifffile.imwrite(tmp_path / "in.tif", pixels, photometric="rgb", extrasamples=["assocalpha"])
    assert read_image(tmp_path / "in.tif", WORD).codes.tolist() == [[[200, 100, 0]] * 2]


def test_four_bands_are_not_taken_for_colour_and_alpha(tmp_path):
    np.save(tmp_path / "in.npy", bands := np.arange(24).reshape(2, 3, 4))
    through(tmp_path / "in.npy", tmp_path / "out.tif")
    assert np.array_equal(read_image(tmp_path / "out.tif", WORD).codes, bands)
