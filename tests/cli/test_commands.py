import json
from pathlib import Path

import imageio.v3 as imageio
import numpy as np
import pytest
import soundfile
from scipy import ndimage, signal
from support.banks import EXAMPLES
from support.commands import SMALL

from gaussmith.cli import starter_spec
from gaussmith.model import design, load
from gaussmith.model.methods import METHODS

CODES = np.random.default_rng(1).integers(-20000, 20000, 700)


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_design_prints_requested_beside_measured(gaussmith):
    status, out, err = gaussmith("design", "small.toml")
    assert (status, err) == (0, "")
    attenuation = design("small.toml").assessment.checks[1].measured
    assert f">= 40 dB {attenuation:.5g} dB ok" in " ".join(out.split())


@pytest.mark.parametrize("method", METHODS)
def test_each_starter_spec_meets_itself_and_gives_the_promised_json(gaussmith, method):
    assert gaussmith("new", method.upper(), "-o", "start.toml").status == 0
    assert gaussmith("new", method).out == Path("start.toml").read_text()
    status, out, _ = gaussmith("design", "start.toml", "--json")
    summary = strict_json(out)
    assert (status, summary["method"], summary["meets_spec"]) == (0, method, True)
    own = ["bins", "first_bin", "half_length"]
    own = ["kernel"] if method in ("window", "taps", "circular", "kernel") else own
    own = ["bins", "half_length", "poles"] if method == "component" else own
    assert {"taps", "delay", "widths", *own} <= set(summary)
    # A component's result keeps the guard bits.
    guard_bits = summary["widths"]["guard_bits"] if method == "component" else 0
    assert 0 < summary["error_bound_lsb"] <= 2**guard_bits
    assert gaussmith("new", method, "-o", "start.toml").status == 2


@pytest.mark.parametrize("method", METHODS)
def test_the_keys_that_a_starter_spec_comments_out_are_valid(tmp_path, method):
    lines = starter_spec(method).splitlines()
    text = "\n".join(line[2:] if line[:2] == "# " and " = " in line else line for line in lines)
    (tmp_path / "all.toml").write_text(text)
    assert load(tmp_path / "all.toml").fixed.model_fields_set >= {"input_bits", "rounding"}


def test_a_lost_guarantee_is_status_1_with_a_null_bound(gaussmith):
    Path("sft.toml").write_text('[filter]\nmethod="gmbpf"\ncenter=0.2\nsigma=20\nshift=0\n')
    status, out, err = gaussmith("design", "sft.toml", "--json")
    assert (status, strict_json(out)["error_bound_lsb"]) == (1, None)
    assert "guarantee lost: no state overflows" in err


def test_run_writes_codes_for_codes_and_floats_for_floats(gaussmith):
    small = design("small.toml")
    np.save("codes.npy", CODES)
    np.savetxt("floats.txt", CODES / 32768)
    for engine in ("float", "quantized", "fixed"):
        assert gaussmith("run", "small.toml", "codes.npy", "a.npy", "--engine", engine).status == 0
        assert gaussmith("run", "small.toml", "floats.txt", "b.txt", "--engine", engine).status == 0
        result = np.load("a.npy")
        assert result.dtype == (np.int64 if engine == "fixed" else np.float64)
        taps = small.impulse_response(quantized=engine != "float")
        np.testing.assert_allclose(result, signal.lfilter(taps, 1, CODES), atol=1)
        np.testing.assert_allclose(np.loadtxt("b.txt") * 32768, result, atol=1e-9)


@pytest.mark.parametrize("length", [5, 700])
def test_align_removes_the_delay_and_keeps_the_length(gaussmith, length):
    small = design("small.toml")
    np.save("in.npy", CODES[:length])
    assert gaussmith("run", "small.toml", "in.npy", "out.npy", "--align").status == 0
    held = np.pad(CODES[:length], (small.taps - 1, small.delay), "edge")
    expected = small.engine().process(held)[-length:]
    assert np.array_equal(np.load("out.npy"), expected)


def test_a_missed_spec_runs_with_a_warning_but_fails_the_other_commands(gaussmith):
    Path("few.toml").write_text(SMALL + "[fixed]\npole_bits = 4\n")
    np.save("in.npy", CODES)
    status, _, err = gaussmith("run", "few.toml", "in.npy", "out.npy")
    assert status == 0
    assert "warning: spec missed" in err
    assert gaussmith("design", "few.toml").status == 1
    assert gaussmith("export", "few.toml", "-o", "out").status == 1


def test_saturation_is_never_silent(gaussmith):
    np.save("in.npy", design("small.toml").worst_case_input())
    assert "overflows in" in gaussmith("run", "small.toml", "in.npy", "out.npy").err


@pytest.mark.deferred
def test_an_export_is_checked_run_and_reproduced_from_its_design_json(gaussmith):
    assert gaussmith("export", "small.toml", "-o", "first").status == 0
    assert gaussmith("export", "first/design.json", "-o", "second").status == 0
    assert gaussmith("export", "second/design.json", "-o", "second").status == 0
    for path in Path("first").iterdir():
        assert path.read_bytes() == Path("second", path.name).read_bytes()

    status, out, _ = gaussmith("cosim", "first/design.json", "--verilog", "first/filter_small.v")
    assert status == 0
    assert "RTL equals the model" in out
    assert Path("filter_small_cosim/results.xml").exists()
    Path("other.toml").write_text('name = "filter_small"\n' + SMALL.replace("1000", "1010"))
    status, _, err = gaussmith(
        "cosim", "other.toml", "--verilog", "first/filter_small.v", "--seed", 3
    )
    assert status == 1
    assert all(part in err for part in ("differs", "seed 3", "waveform.vcd"))

    np.save("in.npy", CODES)
    assert gaussmith("run", "first/design.json", "in.npy", "out.npy", "--engine", "RTL").status == 0
    assert np.array_equal(np.load("out.npy"), design("small.toml").engine().process(CODES))


def test_synth_prints_one_json_object(gaussmith):
    status, out, _ = gaussmith("synth", "small.toml", "--target", "ecp5", "--no-place", "--json")
    result = strict_json(out)
    assert (status, result["fmax_mhz"]) == (0, None)
    assert list(result["tools"]) == ["yosys"]
    assert min(result[key] for key in ("dsp", "lut", "ff", "clocks_per_sample")) > 0


@pytest.mark.deferred
def test_sweep_runs_missed_points_with_a_warning(gaussmith):
    arguments = "sweep small.toml --vary fixed.guard_bits=0,8,99 -o study --jobs 1"
    status, out, err = gaussmith(*arguments.split())
    assert status == 0
    assert "fixed.guard_bits = 8" in out
    assert "3 of 3 points" in err
    assert "warning: missed or not valid: 2 of 3" in err
    assert "not valid: fixed.guard_bits" in err
    assert len(Path("study/results.csv").read_text().splitlines()) == 4


def level(samples, rate, hertz):
    frequencies, power = signal.welch(samples, rate, nperseg=4096)
    return 10 * np.log10(power[np.abs(frequencies - hertz) < 5].sum())


@pytest.mark.deferred
def test_build_keeps_the_dcf39_carrier_and_removes_the_keyed_tone(gaussmith, recordings):
    recording = recordings / "dcf39_sample.wav"
    status, out, _ = gaussmith("build", EXAMPLES / "dcf39.toml", "-o", "out", "--input", recording)
    (before, rate), (after, _) = map(soundfile.read, (recording, "out/dcf39_output.wav"))
    assert status == 0
    assert f"input ({len(before)} samples)" in out.partition("equal to the model")[2]
    assert level(after, rate, 1399) == pytest.approx(level(before, rate, 1399), abs=0.2)
    assert level(after, rate, 1745) < level(before, rate, 1745) - 60
    assert {"dcf39.v", "design.json", "report.html", "results.xml"} <= {
        path.name for path in Path("out").iterdir()
    }


@pytest.mark.deferred
def test_build_takes_its_frame_from_an_image(gaussmith):
    image = np.random.default_rng(1).integers(0, 256, (13, 19), np.uint8)
    imageio.imwrite("in.png", image)
    Path("blur.toml").write_text('[filter]\nmethod = "circular"\nsigma = 1\n')
    status, out, _ = gaussmith("build", "blur.toml", "-o", "out", "--input", "in.png")
    assert (status, "cost at 19 by 13: " in out) == (0, True)
    assert design("out/design.json").frame == image.shape
    expected = ndimage.gaussian_filter(image.astype(float), 1, mode="mirror")
    assert np.abs(imageio.imread("out/blur_output.png") - expected).max() < 3


@pytest.mark.long
@pytest.mark.parametrize(
    ("spec", "file"),
    [("ecg_hum", "ecg50hz.dat"), ("image_lowpass", "camera.png"), ("image_bandpass", "camera.png")],
)
def test_build_on_the_other_real_files(gaussmith, recordings, spec, file):
    arguments = "build", EXAMPLES / f"{spec}.toml", "-o", "out", "--input", recordings / file
    status, out, _ = gaussmith(*arguments)
    assert status == 0
    assert "RTL equals the model" in out
