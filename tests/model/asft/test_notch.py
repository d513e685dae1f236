"""Notches and the limit on the phase, measured on the bit-true model's own impulse response."""

import numpy as np
import pytest
from support.banks import ROUNDINGS, mask_a
from support.receivers import noise
from support.shapes import NOTCHES, assert_verdict_holds, notch, shaped, shaped_spec

from gaussmith.model import InputError, design, load, save
from gaussmith.model.asft import twin
from gaussmith.model.asft.goertzel import twin as goertzel_twin


def hum(center, **keys):
    table = {"method": "narrowband", "response": "bandstop", "center": center, **keys}
    table |= {"passband_width": 4, "stopband_width": 1, "ripple_db": 0.1, "attenuation_db": 50}
    return design({"sample_rate": 1000, "filter": table})


def undelayed(built, length=1 << 19):
    """The frequencies, and the response less its delay, by an FFT of the running recursion."""
    impulse = np.zeros(length)
    impulse[0] = 1
    response = np.fft.rfft(np.roll(built.engine("quantized").process(impulse), -built.delay))
    return np.fft.rfftfreq(length, 1 / built.spec.sample_rate), response


@pytest.mark.deferred("50-")
@pytest.mark.parametrize(
    ("center", "form", "most"),
    [(50, "coupled", 7), ([50, 100, 150], "coupled", 24), (50, "goertzel", 7), (0, "coupled", 4)],
)
def test_a_hum_notch_meets_its_mask_with_few_bins_and_a_flat_delay(center, form, most):
    built = hum(center, form=form)
    frequencies, response = undelayed(built)
    distances = np.abs(frequencies[:, None] - np.atleast_1d(center)).min(axis=1)
    passed, stopped = response[distances >= 2], response[distances <= 0.5]
    ripple, depth, peak = (check.measured for check in built.assessment.checks)
    assert built.bins <= most
    assert not built.assessment.failures
    assert np.abs(20 * np.log10(abs(passed))).max() == pytest.approx(ripple, abs=2e-3)
    assert -20 * np.log10(abs(stopped).max()) == pytest.approx(depth, abs=0.3)
    assert ripple <= 0.1 and depth >= 50 and 20 * np.log10(abs(response).max()) <= 0.1
    assert peak <= 0.1
    assert np.abs(np.angle(passed, deg=True)).max() < 0.7


@pytest.mark.parametrize("form", ["coupled", "goertzel"])
def test_mask_a_keeps_a_twentieth_of_a_degree_after_rounding(form):
    built = mask_a(filter__phase_error_deg=0.05, filter__form=form)
    frequencies, response = undelayed(built, 1 << 20)
    phase = np.abs(np.angle(response[abs(frequencies - 200e3) <= 450], deg=True)).max()
    assert built.bins <= 12
    assert not built.assessment.failures
    assert phase <= built.assessment.checks[-1].measured <= min(0.05, phase + 0.003)


def test_a_phase_that_rounding_spoils_is_a_miss():
    built = mask_a(10, filter__phase_error_deg=0.01, fixed__pole_bits=14, fixed__weight_bits=11)
    assert "phase error is" in " ".join(built.assessment.failures)


@pytest.mark.parametrize("form", ["coupled", "chain"])
def test_the_phase_of_a_tone_through_a_mixer_keeps_the_limit(form):
    keys = {"filter__phase_error_deg": 0.05, "filter__form": form, "fixed__output_bits": 24}
    built = shaped("narrowband", output="iq", **keys)
    (check,) = (x for x in built.assessment.checks if x.name == "phase error")
    lag = next((x.value for x in built.assessment.figures if "every" in x.name), built.delay)
    assert check.passed
    n, center = np.arange(3 * built.taps), built.spec.centers[0]
    for offset in (-0.005, 0.001, 0.005):
        tone = 20000 * np.cos(2 * np.pi * (center + offset) * n)
        turned = built.engine("quantized").process(tone) / np.exp(2j * np.pi * offset * (n - lag))
        # A real tone's mirror image is no part of its phase, and averages out.
        settled = turned[built.taps :]
        mean = np.average(settled, weights=np.hanning(len(settled)))
        assert abs(np.angle(mean, deg=True)) <= check.measured


def test_a_notch_holds_its_phase_up_to_nyquist():
    built = hum(50, phase_error_deg=0.1)
    frequencies, response = undelayed(built)
    phase = np.abs(np.angle(response[abs(frequencies - 50) >= 2], deg=True)).max()
    assert phase <= built.assessment.checks[-1].measured <= 0.1


@pytest.mark.deferred(every=5)
@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("shape", NOTCHES)
def test_the_verdict_on_a_notch_holds(shape, rounding):
    assert_verdict_holds(notch(shape, fixed__rounding=rounding))


@pytest.mark.parametrize("pins", [{}, {"fixed__state_bits": 18}], ids=["doubles", "integers"])
@pytest.mark.parametrize("shape", NOTCHES)
def test_a_notch_equals_its_twin_in_any_blocks_and_after_storing(shape, pins, tmp_path):
    save(notch(shape, **pins), tmp_path / "design.json")
    built = load(tmp_path / "design.json")
    codes, engine = np.concatenate([built.worst_case_input(), noise(built, 200)]), built.engine()
    results = np.concatenate([engine.process(x) for x in np.split(codes, [1, 9, 70])])
    steps = goertzel_twin.steps if "goertzel" in shape else twin.steps
    last = (slice(None), -1) if built.input_port.channels else ...
    wanted = [step.results for step in steps(built.bank, codes[last])]
    assert results[last].reshape(len(codes), -1).tolist() == wanted
    traces = built.trace(codes)
    assert np.array_equal(traces["output"].codes.ravel(), results.ravel())
    sums = traces["accumulator"].codes.ravel() / 2.0 ** traces["output"].shift
    assert np.abs(sums.clip(-32768, 32767) - results.ravel()).max() <= 0.5


def test_an_iq_notch_takes_one_side_only():
    built = notch("iq")
    gains = np.abs(built.response([-0.2, 0.2]))
    assert gains[0] < 0.01 and gains[1] == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"filter__response": None}, 'for a notch, set response = "bandstop"'),
        ({"filter__stopband_width": 0.08}, "passband_width: 0.07 should exceed stopband_width"),
        ({"filter__center": (0.2, 0.25)}, "bands at 0.2 and 0.25 overlap"),
        ({"filter__passband_width": 0.9}, "leaves no passband"),
        ({"filter__form": "chain"}, "a notch takes a bank"),
        ({"tuning__center": (0.1, 0.3)}, "cannot be tuned"),
        ({"output": "envelope"}, "no band to give"),
        ({"output": "analytic"}, "no band to give"),
        ({"decimation": 2}, "would alias"),
        ({"filter__phase_error_deg": 0}, "phase_error_deg"),
    ],
)
def test_what_a_notch_cannot_do_is_refused_by_name(keys, message):
    with pytest.raises(InputError, match=message):
        shaped_spec("notch", **keys)
