"""A list of centres for `gmbpf`, against Eq. 14 written out."""

import numpy as np
import pytest
from support.shapes import assert_verdict_holds

from gaussmith.model import InputError, design, parse_spec

SIGMA = 40


def mixture(center, stream=None, **keys):
    table = {"method": "gmbpf", "center": center, "sigma": SIGMA, **keys}
    return parse_spec({"filter": table, "stream": stream or {}})


@pytest.mark.parametrize(
    ("centers", "runs"), [([0.1, 0.104, 0.117], 1), ([0.3, 0.1, 0.107], 2), ([0.0, 0.25], 2)]
)
def test_the_taps_are_those_of_equation_14(centers, runs):
    built = design(mixture(centers))
    n = np.arange(built.taps) - built.delay
    wanted = np.exp(-(n**2) / (2 * SIGMA**2)) * np.cos(2 * np.pi * np.outer(centers, n)).sum(0)
    taps = built.impulse_response()[: built.taps]
    assert np.linalg.norm(
        taps - wanted * (taps @ wanted) / (wanted @ wanted)
    ) < 2e-3 * np.linalg.norm(taps)
    assert np.abs(np.fft.rfft(taps, 1 << 16)).max() == pytest.approx(1, abs=0.03)
    assert built.bins == 16 * runs
    assert_verdict_holds(built)


def test_the_papers_five_gaussians_as_a_list_give_the_papers_design():
    listed = design(mixture([0.194, 0.197, 0.2, 0.203, 0.206], sigma=100))
    assert (listed.half_length, listed.summary()["first_bin"], listed.bins) == (364, 138, 16)
    assert listed.assessment.figures[0].value == pytest.approx(9.71e-4, rel=2e-3)


def test_an_output_that_moves_bands_gives_each_centre_its_own():
    centers = [0.1, 0.11, 0.3]
    built = design(mixture(centers, {"output": "iq", "decimation": 4}, bins=8))
    n = np.arange(3 * built.taps)
    readings = built.engine("quantized").process(1000 * np.cos(2 * np.pi * 0.1 * n + 1))[-1]
    gains = np.exp(-2 * (np.pi * SIGMA * (np.array(centers) - 0.1)) ** 2)
    assert np.abs(readings) == pytest.approx(1000 * gains, abs=2)
    assert np.angle(readings[0]) == pytest.approx(1, abs=2e-3)
    assert_verdict_holds(built)


def test_bands_merge_across_nyquist_for_an_iq_input():
    built = design(mixture([0.497, -0.498], {"input": "iq"}))
    assert built.bins == 16
    assert np.abs(built.response([0.4995, 0.0])) == pytest.approx([1, 0], abs=2e-3)


@pytest.mark.parametrize(
    ("center", "keys", "message"),
    [
        ([], {}, "1 to 64 centres"),
        ([0.1, -0.2], {}, "-0.2 is negative"),
        ([0.1, 0.7], {}, "above the Nyquist"),
        ([0.1, 0.2], {"gaussians": 33}, "limit of 64 in one mixture"),
        (np.arange(1, 10) / 20, {"bins": 64}, "9 bands of 64 bins"),
        ([0.1, 0.002], {"stream": {"output": "iq"}}, "too near 0 Hz"),
        ([0.1, 0.35], {"stream": {"decimation": 4}}, "would alias"),
    ],
)
def test_a_bad_list_is_refused(center, keys, message):
    with pytest.raises(InputError, match=message):
        mixture(center, **keys)
