"""Colour files, kernels and tuning, through the commands."""

import json
from pathlib import Path

import numpy as np
import pytest
from imageio.v3 import imread, imwrite
from scipy import ndimage
from support.pages import Page
from support.video import LOPSIDED

from gaussmith.model import design

EXAMPLES = Path(__file__).parents[2] / "examples"
BLUR = '[filter]\nmethod = "circular"\nsigma = 1\n'
TUNABLE = BLUR + 'form = "separable"\norder = 4\n[tuning]\nsigma = [0.7, 1.4]\n'
KERNEL = f'[filter]\nmethod = "kernel"\nkernel = {LOPSIDED}\n'
RGB = np.random.default_rng(1).integers(0, 256, (6, 8, 3), np.uint8)


def spec(text, channels=1, pixels=1):
    wide = f"[stream]\nchannels = {channels}\n[hardware]\npixels_per_clock = {pixels}\n"
    Path("f.toml").write_text(text + wide)
    return "f.toml"


@pytest.mark.parametrize(("channels", "pixels"), [(1, 1), (3, 1), (3, 8)])
def test_a_colour_file_is_convolved_whole(gaussmith, channels, pixels):
    imwrite("in.png", RGB)
    assert gaussmith("run", spec(KERNEL, channels, pixels), "in.png", "out.npy").status == 0
    wanted = ndimage.convolve(RGB.astype(int), np.array(LOPSIDED), mode="mirror", axes=(0, 1))
    assert np.array_equal(np.load("out.npy"), wanted)


@pytest.mark.parametrize(("colours", "channels"), [(3, 1), (3, 3), (3, 4), (1, 1), (1, 2)])
def test_opaque_white_stays_white_beside_a_hidden_colour(gaussmith, colours, channels):
    image = np.full((9, 12, colours + 1), 255, np.uint8)
    image[2:7, 5:] = [200, 0, 0, 0][-colours - 1 :]
    imwrite("in.png", image)
    status, _, err = gaussmith("run", spec(BLUR, channels), "in.png", "out.png")
    result = imread("out.png")
    assert (status, "alpha is not filtered" in err) == (0, channels > colours)
    assert (result[..., :-1] == 255).all()
    assert np.array_equal(result[..., -1], image[..., -1])


@pytest.mark.parametrize("command", ["run", "cosim", "build"])
def test_a_grey_file_for_a_colour_core_is_refused(gaussmith, command):
    imwrite("in.png", RGB[..., 0])
    files = {"run": ["in.png", "out.png"], "cosim": ["--input", "in.png"]}
    status, _, err = gaussmith(
        command, spec(BLUR, 3), *files.get(command, [*files["cosim"], "-o", "out"])
    )
    assert (status, err.count("\n")) == (2, 1)
    assert "it has 1 channel, but the spec takes 3; set stream.channels = 1" in err


def test_the_unsharp_mask_gives_a_picture(gaussmith):
    imwrite("in.png", RGB)
    assert gaussmith("run", EXAMPLES / "image_unsharp.toml", "in.png", "out.png").status == 0
    taps = np.array([1, 4, 6, 4, 1]) / 16
    blurred = ndimage.convolve(RGB * 1.0, np.outer(taps, taps), mode="mirror", axes=(0, 1))
    assert np.array_equal(imread("out.png"), np.rint(2.0 * RGB - blurred).clip(0, 255))


@pytest.mark.parametrize("engine", ["fixed", pytest.param("rtl", marks=pytest.mark.long)])
def test_tune_and_a_tuned_run_agree(gaussmith, engine):
    imwrite("in.png", RGB)
    status, out, _ = gaussmith("tune", spec(TUNABLE, 3, 2), "sigma=1.2", "--json")
    model = design("f.toml").engine()
    untuned = model.process(RGB)
    for address, value in json.loads(out)["writes"]:
        model._write(address, value)
    flags = "--tune", "sigma=1.2", "--engine", engine
    assert status == gaussmith("run", "f.toml", "in.png", "out.png", *flags).status == 0
    assert np.array_equal(imread("out.png"), model.process(RGB))
    wanted = ndimage.gaussian_filter(RGB * 1.0, 1.2, mode="mirror", axes=(0, 1))
    assert np.abs(imread("out.png") - wanted).max() < 1.5 < np.abs(untuned - wanted).max()
    assert gaussmith("tune", "f.toml", "sigma=1.5").status == 2


@pytest.mark.long
@pytest.mark.parametrize("text", [TUNABLE, KERNEL], ids=["tunable", "kernel"])
def test_a_colour_file_is_built_and_reported(gaussmith, text):
    imwrite("in.png", RGB)
    assert gaussmith("build", spec(text, 3, 2), "--input", "in.png", "-o", "out").status == 0
    page, ends = Page(Path("out/report.html")), ["sigma = 0.7", "sigma = 1.4"] * (text == TUNABLE)
    assert [x.removeprefix("Tuned to ") for x in page.headings if "Tuned" in x] == ends
    assert sum("Kernel" in labels for labels in page.plots()) == 1 + len(ends)
    assert page.row("input")[0] == "u8.8"
    assert "[47:0] s_axis_tdata" in Path("out/f.v").read_text()
    (output,) = Path("out").glob("f_output.*")
    assert np.array_equal(imread(output), design("f.toml").engine().process(RGB))
