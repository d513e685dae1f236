import json

import numpy as np
import pytest
from scipy import signal
from support.fir import EXAMPLES, window

from gaussmith.model import InputError, design, load, save
from gaussmith.model.fir import from_kernel


def test_the_response_is_scipys_with_its_delay():
    built = window().design()
    frequencies = np.linspace(0, 0.5, 101)
    for quantized in (False, True):
        kernel = built.impulse_response(quantized=quantized)
        expected = signal.freqz(kernel, worN=frequencies, fs=1)[1]
        assert built.response(frequencies, quantized=quantized) == pytest.approx(
            expected, abs=1e-12
        )
    assert built.delay == np.argmax(built.summary()["kernel"])


def test_a_kaiser_kernel_gets_integers_like_our_own():
    kernel = signal.firwin(31, 0.175, window=("kaiser", 6.5), fs=1)
    built = from_kernel(window(), kernel)
    assert built.assessment.meets_spec
    assert built.impulse_response() == pytest.approx(kernel, abs=built.integers.coefficient.lsb)


def test_a_peak_in_a_transition_band_is_a_miss():
    bands = [0, 0.29, 0.301, 0.36, 0.385, 0.5]
    kernel = signal.remez(199, bands, [0, 1, 0], fs=1)
    spec = window(bands[2:4], [bands[1], bands[4]], 0.1, 40, "bandpass", coefficient_bits=24)
    checks = from_kernel(spec, kernel).assessment.checks
    assert [check.name for check in checks if not check.passed] == ["transition peak"]


@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        ([0.0, 0.0, 0.0], "not all zero"),
        ([np.nan, 1, np.nan], "finite"),
        ([[0.1, 0.5, 0.1]], "1D"),
    ],
)
def test_a_bad_kernel_is_refused(kernel, message):
    with pytest.raises(InputError, match=message):
        from_kernel(window(), kernel)


@pytest.mark.parametrize("attenuation", [60, 300])
def test_loading_designs_nothing_and_gives_the_same_design(attenuation, tmp_path, monkeypatch):
    built = window(attenuation=attenuation).design()
    save(built, tmp_path / "design.json")
    monkeypatch.delattr("gaussmith.model.fir.recipes.shortest.half_kernel")
    monkeypatch.delattr("gaussmith.model.fir.designer.quantizer_for")
    loaded = design(tmp_path / "design.json")
    assert loaded.integers == built.integers
    assert loaded.summary() == built.summary()


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("half", [1 << 20, 1], "does not fit its format"),
        ("half", [2, 1], "differ in length"),
        ("half", [2, 1.0], "integer"),
        ("accumulator", {"bits": 20, "fraction": 27}, "accumulator should have 29 to"),
        ("accumulator", {"bits": 40, "fraction": 3}, "not that of the products"),
        ("result", {"bits": 18, "fraction": 17}, "not those of the spec"),
        ("rounding", "truncate", "not those of the spec"),
    ],
)
def test_a_spoiled_design_file_is_refused(key, value, message, tmp_path):
    path = tmp_path / "design.json"
    save(window().design(), path)
    document = json.loads(path.read_text())
    document["integers"][key] = value
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        load(path)


def test_the_example_removes_the_hum_from_a_real_ecg(recordings):
    built = design(EXAMPLES / "ecg_hum.toml")
    assert built.assessment.failures == ()
    codes = np.loadtxt(recordings / "ecg50hz.dat").astype(int)
    before = codes[built.delay : -built.delay]
    after = built.engine().process(codes)[2 * built.delay :]
    frequencies, powers = signal.welch(np.array([before, after]), fs=1000, nperseg=4000)
    change = 10 * np.log10(powers[1] / powers[0])
    assert change[frequencies == 50] < -50
    assert abs(change[(frequencies > 0.5) & (frequencies < 40)]).max() < 0.1
