"""A user's own kernel, against SciPy's convolution and Python's integers."""

import json
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy import ndimage
from support.specs import kernel_keys
from support.video import BINOMIAL, BORDERS, LAPLACIAN, LOPSIDED, SOBEL, kernel, noise

from gaussmith.model import Format, InputError, design, load, save
from gaussmith.model.conv2d import kernels
from gaussmith.model.conv2d.taps import gain_limit

WHOLE = {
    "sobel": SOBEL,
    "laplacian": LAPLACIAN,
    "binomial": BINOMIAL,
    "lopsided": LOPSIDED,
    "row": [[1, -3, 0, 0, 7]],
    "column": [[2], [5], [-1], [0]],
    "shift": [[0, 0, 0], [0, 0, 0], [0, 0, 1]],
    "one": [[3]],
}
Y, X = np.mgrid[-5:6, -7:8]
GAUSSIAN = np.exp(-(X**2) / 12 - Y**2 / 6) / np.exp(-(X**2) / 12 - Y**2 / 6).sum()
GABOR = GAUSSIAN * np.cos(0.9 * X + 0.5 * Y + 0.3)


def convolved(image, taps, border="mirror"):
    return ndimage.convolve(image, np.array(taps), mode=border)


def response_error(built, taps):
    return np.abs(np.fft.fft2(built.impulse_response() - taps, (600, 600))).max()


@pytest.mark.parametrize("border", BORDERS)
@pytest.mark.parametrize("name", WHOLE)
def test_an_integer_kernel_equals_scipys_convolution(name, border):
    built = kernel(WHOLE[name], border=border)
    for image in (noise(built, (9, 13)), noise(built, (9, 13)) % 2 * 255, noise(built, (3, 3))):
        wanted = convolved(image, WHOLE[name], border)
        assert np.array_equal(built.engine().process(image), wanted)
        assert np.array_equal(built.trace(image)["result"].codes, wanted)
        for engine in ("float", "quantized"):
            assert built.engine(engine).process(image) == pytest.approx(wanted, abs=1e-8)
    assert built.assessment.safe_input == 1


@pytest.mark.parametrize("divisor", [256, 273, 9, 24, 2**33 - 2])
@pytest.mark.parametrize("output_bits", [None, 5, 12])
def test_a_divisor_is_exact_and_ties_go_to_even(divisor, output_bits):
    taps = np.array(LOPSIDED) * (1 + divisor // 200)
    built = kernel(taps, divisor=divisor, output_bits=output_bits)
    image = noise(built, (30, 30))
    scale = Fraction(built.input_format.lsb / built.output_format.lsb) / divisor
    wanted = [round(int(x) * scale) for x in convolved(image, taps).flat]
    assert built.engine().process(image).ravel().tolist() == wanted
    assert "exact convolution" in built.assessment.guarantees[-1].name


def test_sums_past_64_bits_are_exact():
    taps = np.array([[2**52 + 1, -(2**51) - 3, 12345]], object)
    built = kernel(taps.tolist(), divisor=3 << 51, input_bits=32, border="constant")
    image = noise(built, (1, 40))
    sums = np.convolve(image[0].astype(object), taps[0])[1:-1]
    assert not kernels.fits(built.network)
    assert built.engine().process(image)[0].tolist() == [round(Fraction(x, 3 << 51)) for x in sums]


@pytest.mark.parametrize(
    ("taps", "divisor", "word"),
    [
        (BINOMIAL, 256, Format(bits=8, fraction=8, signed=False)),
        (BINOMIAL, 1, Format(bits=16, fraction=8, signed=False)),
        (SOBEL, 4, Format(bits=9, fraction=8)),
        (SOBEL, 1, Format(bits=11, fraction=8)),
        ([[0.1112] * 9], 1, Format(bits=8, fraction=8, signed=False)),
    ],
)
def test_the_output_is_signed_and_grows_as_the_kernel_needs(taps, divisor, word):
    assert kernel(taps, divisor=divisor).output_format == word
    assert kernel(taps, divisor=divisor, output_bits=word.bits).output_format == word


def test_the_worst_case_of_a_lopsided_kernel_reaches_its_top():
    built = kernel(LOPSIDED)
    top = built.engine().process(built.worst_case_input())[built.taps // 2, built.taps // 2]
    assert top == 255 * (3 + 23 + 2 + 91 + 7)


SHARP = 2 * (X**2 + Y**2 == 0) - GAUSSIAN
DISC = np.cos(np.hypot(*np.mgrid[-7:8, -7:8]) ** 1.5)


@pytest.mark.parametrize(
    ("taps", "keys", "form", "most"),
    [
        (SOBEL, {}, "separable", 0),
        (LAPLACIAN, {}, "direct", 0),
        (BINOMIAL, {"divisor": 256}, "separable", 0),
        (np.array(BINOMIAL) / 256, {}, "separable", 0),
        (512 * np.pad([[1]], 2) - BINOMIAL, {"divisor": 256}, "lowrank", 0),
        (np.full((7, 7), 1 / 49), {}, "separable", 1),
        (np.outer([11, 0, -23, 45, 91], [13, 77, -43]), {}, "separable", 7),
        (GAUSSIAN, {}, "separable", 6 + 8),
        (SHARP, {}, "lowrank", 6 + 8),
        (GABOR, {}, "lowrank", 2 * (6 + 8)),
        # Eight symmetries leave 36 of its 225 taps.
        (DISC / 50, {}, "direct", 36),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_symmetry_and_rank_are_found(taps, keys, form, most):
    built = kernel(taps, **keys)
    image = noise(built, (20, 24))
    wanted = convolved(image * 1.0, taps) / keys.get("divisor", 1)
    assert (built.form, built.assessment.failures) == (form, ())
    assert built.multipliers <= most
    assert np.abs(built.engine().process(image) - wanted).max() <= 1.5


def test_a_low_rank_of_integers_stays_exact():
    draw = np.random.default_rng(3)
    taps = draw.integers(-60, 60, (15, 2)) @ draw.integers(-60, 60, (2, 15))
    built, image = kernel(taps, divisor=4096), noise(kernel(SOBEL), (20, 20))
    assert (built.form, len(built.network.passes)) == ("lowrank", 2)
    assert np.array_equal(built.engine().process(image), np.rint(convolved(image, taps) / 4096))


@pytest.mark.parametrize("gain", [1, 0.01, 30])
def test_a_tolerance_buys_a_cheaper_kernel_and_is_kept(gain):
    taps = GAUSSIAN + np.random.default_rng(1).normal(0, 3e-5, GAUSSIAN.shape)
    taps, costs = gain * taps / taps.sum(), []
    for tolerance in (1e-5, 0.003, 0.2):
        built = kernel(taps, tolerance=tolerance)
        [check] = built.assessment.checks
        assert response_error(built, taps) <= check.measured * min(gain, 1) * 1.01 + 1e-15
        assert check.passed
        costs.append(built.multipliers)
    assert costs[0] > 100 and costs[2] <= 14 and costs == sorted(costs, reverse=True)


@pytest.mark.parametrize("tolerance", [None, 0.05])
@pytest.mark.parametrize(("taps", "gain"), [(GAUSSIAN, 1), (SHARP, 1), (DISC - DISC.mean(), 0)])
def test_rounding_keeps_a_flat_gain_of_one_or_zero(taps, gain, tolerance):
    flat = np.broadcast_to(np.arange(256), (2, 3, 256))
    assert np.array_equal(kernel(taps, tolerance=tolerance).engine().process(flat), gain * flat)


def test_outer_taps_that_round_to_zero_take_no_line_buffer():
    taps = np.outer(*[np.exp(-(np.arange(-10, 11) ** 2) / 2) / 2.5066] * 2)
    built = kernel(taps, tolerance=0.01)
    image = noise(built, (25, 25))
    assert (built.taps, built.network.reach) == (21, (3, 3))
    assert np.abs(built.engine().process(image) - convolved(image * 1.0, taps)).max() < 3


def test_too_few_bits_are_a_miss():
    assert "spec missed" in kernel(GABOR, coefficient_bits=4).assessment.failures[0]


def test_the_limit_on_the_gain_is_one():
    for seed in range(20):
        taps = np.random.default_rng(seed).normal(size=(3 + 2 * (seed % 4), 9))
        highest = np.abs(np.fft.rfft2(taps, (1001, 1001))).max()
        assert highest <= gain_limit(taps) <= 1.01 * highest


@pytest.mark.parametrize("seed", range(30))
def test_the_compiled_kernel_equals_its_twin_and_survives_storage(seed, tmp_path):
    dice = random.Random(seed)
    keys = kernel_keys(dice) | {"input_bits": dice.choice([4, 8, 16, 27])}
    keys["rounding"] = dice.choice(["half_even", "half_up", "truncate", "toward_zero"])
    built = kernel(keys.pop("kernel"), **keys)
    save(built, tmp_path / "design.json")
    assert load(tmp_path / "design.json") == built
    assert not built.assessment.failures
    traces = built.trace(noise(built, (dice.randint(1, 9), dice.randint(1, 70), 2), seed))
    word = built.output_format
    assert np.array_equal(traces["output"].codes, traces["result"].codes.clip(word.min, word.max))


@pytest.mark.parametrize("name", ["k.txt", "k.csv", "k.npy"])
def test_a_file_beside_the_spec_gives_the_same_design(name, tmp_path):
    if name == "k.npy":
        np.save(tmp_path / name, np.array(LOPSIDED, float))
    else:
        np.savetxt(tmp_path / name, LOPSIDED, "%d", "," if name == "k.csv" else " ")
    (tmp_path / "filter.toml").write_text(f'[filter]\nmethod = "kernel"\nkernel = "{name}"\n')
    assert design(tmp_path / "filter.toml").network == kernel(LOPSIDED).network


@pytest.mark.parametrize(
    ("taps", "keys", "message"),
    [
        ([[1, 2], [3]], {}, "filter.kernel: ragged"),
        ([[0, 0]], {}, "not all zero"),
        ([[1, float("nan")]], {}, "not finite"),
        ([[1] * 128], {}, "1 rows of 128 taps, and the limit for each is 127"),
        (np.ones((3000, 3000)), {}, "limit of 16129"),
        ([[1]], {"divisor": 0}, "filter.divisor"),
        ([[10**6]], {}, "change the divisor"),
        ([[1e-30]], {}, "change the divisor"),
        ([[1]], {"tune_sigma": (1, 2)}, "unknown key 'tuning'"),
    ],
)
def test_a_bad_kernel_names_its_fault(taps, keys, message):
    with pytest.raises(InputError, match=message):
        kernel(taps, **keys)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x["network"].update(divisor=6), "should be odd"),
        (lambda x: x["network"]["total"].update(shift=1), "quotient's bits"),
        (lambda x: x["network"].update(divisor=3), "needs a signed word"),
        (lambda x: x["network"]["passes"][0]["vertical"].append(1), "one odd size"),
        (lambda x: x["spec"]["filter"].update(kernel=[[9] * 7]), "further than the kernel"),
    ],
)
def test_a_spoiled_design_is_refused(change, message, tmp_path):
    save(kernel(np.ones((3, 3)), divisor=9), path := tmp_path / "design.json")
    change(document := json.loads(path.read_text()))
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        load(path)


def test_an_altered_tap_loses_exactness_and_the_spec(tmp_path):
    save(kernel(SOBEL), path := tmp_path / "design.json")
    document = json.loads(path.read_text())
    document["network"]["passes"][0]["vertical"][1] = 1
    path.write_text(json.dumps(document))
    verdict = load(path).assessment
    assert not verdict.meets_spec
    assert not any("exact convolution" in x.name for x in verdict.guarantees)
