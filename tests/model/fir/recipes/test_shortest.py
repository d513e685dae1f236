"""The default recipe, judged by SciPy."""

import numpy as np
import pytest
from scipy import signal
from scipy.optimize import curve_fit
from support.fir import MASKS, random_mask, window

from gaussmith.model.fir.recipes import shortest


def gains(kernel, band):
    return abs(signal.freqz(kernel, worN=np.linspace(*band, 12 * len(kernel)), fs=1)[1])


def check(spec):
    design = spec.design()
    assert design.assessment.failures == ()
    mask = spec.mask
    ripple, leak = mask.ripple_db, 10 ** (-mask.attenuation_db / 20)
    noise = 3e-14  # of freqz, in doubles
    for quantized in (False, True):
        kernel = design.impulse_response(quantized=quantized)
        assert np.array_equal(kernel, kernel[::-1])
        assert gains(kernel, (0, 0.5)).max() <= 10 ** (ripple / 20) + noise
        assert all(gains(kernel, x).min() >= 10 ** (-ripple / 20) - noise for x in mask.passbands)
        assert all(gains(kernel, x).max() <= leak + noise for x in mask.stopbands)

    kernel = design.impulse_response(quantized=False)
    at_edges = signal.freqz(kernel, worN=np.array(spec.filter.passband_edge), fs=1)[1]
    assert -20 * np.log10(abs(at_edges)) == pytest.approx(ripple, rel=0.01)
    depth = -20 * np.log10(min(leak, 1 - 10 ** (-ripple / 20)))
    kaiser, _ = signal.kaiserord(depth, 2 * min(x.width for x in spec.transitions))
    assert design.taps <= 1.6 * kaiser
    return design


@pytest.mark.deferred(every=5)
@pytest.mark.parametrize("response", MASKS)
@pytest.mark.parametrize(("ripple", "attenuation"), [(1, 30), (0.001, 30), (0.1, 80), (0.01, 300)])
def test_each_response_meets_its_mask(response, ripple, attenuation):
    check(window(*MASKS[response], ripple, attenuation, response))


@pytest.mark.deferred(every=2)
@pytest.mark.parametrize(
    "arguments",
    [
        pytest.param(([0.3526, 0.3858], [0.0732, 0.4318], 1, 60, "bandpass"), id="far-tail-leaks"),
        pytest.param(([0.133, 0.487], [0.446, 0.452], 1e-3, 31, "bandstop"), id="far-tail-lifts"),
        pytest.param(([0.0267, 0.4194], [0.2431, 0.3708], 1.8, 32, "bandstop"), id="dc-not-flat"),
        pytest.param((0.0028, 0.2558, 0.35, 235), id="passband-never-flat"),
        pytest.param((0.137, 0.236, 1e-8, 200), id="both-limits-deep"),
        pytest.param((0, 0.1), id="edge-at-dc"),
        pytest.param((0.4, 0.5), id="edge-at-nyquist"),
        pytest.param((0.1, 0.2, 20, 30), id="largest-ripple"),
    ],
)
def test_awkward_masks(arguments):
    check(window(*arguments))


@pytest.mark.deferred(every=6)
@pytest.mark.parametrize(
    "seed", [*range(25), *(pytest.param(x, marks=pytest.mark.long) for x in range(25, 500))]
)
def test_random_masks(seed):
    check(window(*random_mask(np.random.default_rng(seed), narrowest=0.03, deepest=300)))


def test_the_tightest_limits_still_keep_to_the_promised_length():
    design = window(0.1, 0.2, 1e-12, 300).design()
    assert design.assessment.meets_spec
    assert design.taps <= 1.6 * signal.kaiserord(300, 0.2)[0]


@pytest.mark.deferred(every=4)
@pytest.mark.parametrize("response", MASKS)
def test_no_shorter_kernel_passes_the_search(response):
    spec = window(*MASKS[response], 0.1, 60, response)
    search = shortest._Search(spec.mask, spec.transitions, taper=0)
    reach = spec.design().delay
    assert search.verified(reach) is not None
    assert all(search.verified(shorter) is None for shorter in range(1, reach))


def test_a_notch_takes_the_far_shorter_length_at_which_its_ripples_cancel():
    spec = window([0.045, 0.055], [0.0495, 0.0505], 0.1, 50, "bandstop")
    reach = check(spec).delay
    search = shortest._Search(spec.mask, spec.transitions, taper=0)
    assert all(search.verified(longer) is None for longer in range(reach + 10, reach + 130, 10))


def test_an_ordinary_low_pass_is_a_sinc_under_a_gaussian():
    kernel = window(0.1, 0.15).design().impulse_response(quantized=False)
    half = kernel[len(kernel) // 2 :]

    def shape(n, gain, cutoff, width):
        return gain * np.sinc(2 * cutoff * n) * np.exp(-0.5 * (n / width) ** 2)

    offsets = np.arange(len(half))
    fitted, _ = curve_fit(shape, offsets, half, (0.25, 0.125, 15))
    assert shape(offsets, *fitted) == pytest.approx(half, abs=1e-9)


@pytest.mark.deferred
def test_49_to_51_hz_at_44_1_khz():
    design = window([49, 51], [40, 60], 0.1, 60, "bandpass", rate=44100).design()
    assert design.assessment.failures == ()
    time = np.arange(design.taps + 2000) / 44100
    for frequency, low, high in [(50, 9880, 10120), (60, 0, 11)]:
        tone = np.rint(10000 * np.sin(2 * np.pi * frequency * time)).astype(int)
        assert low <= abs(design.engine().process(tone)[design.taps :]).max() <= high
