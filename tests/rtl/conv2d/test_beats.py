"""Several channels and pixels in a beat, and any kernel, in Amaranth's simulator."""

import random

import numpy as np
import pytest
from scipy import ndimage
from support.specs import kernel_keys
from support.video import (
    BINOMIAL,
    BORDERS,
    LAPLACIAN,
    LOPSIDED,
    SOBEL,
    circular,
    kernel,
    noise,
    play,
    wide_beats,
)

from gaussmith.model import CheckError, InputError, design
from gaussmith.rtl import core

long = pytest.mark.long
CHAIN = {"selectivity": 1, "peak": 0.2, "form": "chebyshev", "order": 3}
LONG_ROW = [[1, 2, -4, 8, 0, -16, 3, 32, -1, 5, 64], [0] * 10 + [1]]


def check(built, shape, reference=None, **conditions):
    """Two frames must give what `reference` does for each channel; by default the model."""
    frames = [noise(built, shape, seed) for seed in range(2)]
    run = play(core(built.with_frame(*shape)), wide_beats(built.input_port, *frames), **conditions)
    if reference:
        planes = (np.moveaxis(np.atleast_3d(frame), 2, 0) for frame in frames)
        wanted = [np.dstack([*map(reference, each)]) for each in planes]
    else:
        wanted = map(built.engine().process, frames)
    mask = (1 << built.output_port.words * built.output_format.bits) - 1
    given = [(data & mask, *marks) for data, *marks in run.results]
    assert given == wide_beats(built.output_port, *wanted)
    assert not run.frame_error


def by_scipy(taps, border):
    """It pads first, since SciPy's `reflect` is off for an image far below the kernel's size."""
    mode = {"mirror": "reflect", "reflect": "symmetric", "nearest": "edge"}.get(border, border)
    return lambda image: ndimage.convolve(np.pad(image, 9, mode), np.array(taps))[9:-9, 9:-9]


@pytest.mark.parametrize("border", BORDERS)
@pytest.mark.parametrize(
    ("pixels", "width"),
    [
        (1, 7),
        (2, 2),
        (4, 12),
        *(pytest.param(p, p * n, marks=long) for p in (2, 4, 8) for n in (1, 2, 5)),
    ],
)
def test_any_beat_gives_scipys_pixels(pixels, width, border):
    built = kernel(LONG_ROW, border=border, pixels_per_clock=pixels)
    check(built, (3, width), by_scipy(LONG_ROW, border), stall=0.2)


@pytest.mark.parametrize("border", BORDERS)
@pytest.mark.parametrize(
    ("pixels", "channels", "width"),
    [
        (2, 2, 4),
        *(
            pytest.param(*x, marks=long)
            for x in [(1, 4, 5), (2, 1, 2), (4, 3, 16), (8, 1, 8), (8, 1, 24)]
        ),
    ],
)
def test_a_chain_gives_the_pixels_of_one_word_a_clock(pixels, channels, width, border):
    built = circular(**CHAIN, border=border, pixels_per_clock=pixels, channels=channels)
    check(built, (4, width), circular(**CHAIN, border=border).engine().process)


@pytest.mark.parametrize("border", BORDERS)
@pytest.mark.parametrize("taps", [SOBEL, LAPLACIAN, BINOMIAL], ids=["sobel", "laplace", "binomial"])
def test_the_usual_kernels_are_exact_with_no_multiplier(taps, border):
    built = kernel(taps, border=border)
    assert core(built).cost.dsp == 0
    check(built, (5, 6), lambda image: ndimage.convolve(image, np.array(taps), mode=border))


@pytest.mark.parametrize("taps", [LOPSIDED, [[5]], [[1, 0, -3]], [[1], [7], [0], [-2]]], ids=str)
def test_a_lopsided_kernel_is_not_flipped(taps):
    check(kernel(taps, channels=2), (5, 5), by_scipy(taps, "mirror"))


@pytest.mark.parametrize("form", ["separable", "cascade", "chebyshev"])
def test_a_highpass_equals_its_model(form):
    check(circular(sigma=1, response="highpass", form=form, order=3, border="nearest"), (5, 6))


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(x, marks=long) for x in range(6, 150))])
def test_a_random_kernel(seed):
    dice = random.Random(seed)
    pixels = dice.choice([1, 2, 4, 8][: 2 if seed < 6 else 4])
    keys = kernel_keys(dice) | {"pixels_per_clock": pixels, "channels": dice.choice([1, 1, 2])}
    keys["rounding"] = dice.choice(["half_even", "half_up", "truncate", "toward_zero"])
    keys |= {
        key: dice.randint(4, 24)
        for key in ("input_bits", "output_bits", "state_bits")
        if dice.random() < 0.3
    }
    built = kernel(keys.pop("kernel"), **keys)
    check(built, (dice.randint(1, 5), pixels * dice.randint(1, 4)), stall=0.2, seed=seed)


@pytest.mark.parametrize(
    "built",
    [lambda: kernel(LONG_ROW, pixels_per_clock=4), lambda: circular(**CHAIN, pixels_per_clock=2)],
    ids=["sum", "chain"],
)
def test_the_stated_blanking_and_latency_are_the_measured_ones(built):
    built = built().with_frame(4, 16)
    stated, columns = core(built), 16 // built.input_port.pixels
    frame, (clocks, lines) = wide_beats(built.input_port, noise(built, (4, 16))), stated.blanking

    def send(clocks, lines):
        rows = (frame[at : at + columns] + [None] * clocks for at in range(0, len(frame), columns))
        paced = [beat for row in rows for beat in row] + [None] * lines * (columns + clocks)
        return play(core(built), [None, *paced * 2])

    run = send(clocks, lines)
    assert (run.refusals, run.given_at[0] - run.taken_at[0]) == (0, stated.latency)
    assert send(clocks - 1, lines + 1).refusals > 0


def test_channels_and_pixels_share_their_line_buffers(pytestconfig):
    one, wide = (
        core(circular(**CHAIN, **keys).with_frame(100, 2048))
        for keys in ({}, {"channels": 3, "pixels_per_clock": 4})
    )
    assert (wide.cost.dsp, wide.cost.ram_bits) == (12 * one.cost.dsp, 3 * one.cost.ram_bits)
    clocks, lines = core(design(pytestconfig.rootpath / "examples/video_2160p.toml")).blanking
    assert 3840 + 4 * clocks <= 4400
    assert 2160 + lines <= 2250


def test_a_frame_that_is_no_whole_number_of_beats_is_refused():
    with pytest.raises(InputError, match="no whole number of beats"):
        kernel(SOBEL, pixels_per_clock=4).with_frame(5, 6)


def test_a_core_of_too_many_adders_is_refused():
    taps = np.random.default_rng(1).integers(-2, 3, (63, 63))
    with pytest.raises(CheckError, match="adders, over the limit of 65536"):
        core(kernel(taps, channels=4, pixels_per_clock=8))
