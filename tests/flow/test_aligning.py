import numpy as np
import pytest
from scipy import ndimage

from gaussmith.flow import run
from gaussmith.model import design, parse_spec

EDGES = {"method": "window", "ripple_db": 0.1, "attenuation_db": 53}


def window(**keys):
    return design(parse_spec({"name": "edges", "filter": {**EDGES, **keys}}))


@pytest.mark.parametrize("engine", ["fixed", "quantized"])
def test_an_offset_makes_no_step_at_either_end(tmp_path, engine):
    built = window(response="highpass", passband_edge=0.02, stopband_edge=0.004)
    codes = np.rint(20_000 + 300 * np.sin(0.3 * np.arange(1000))).astype(int)
    np.save(tmp_path / "x.npy", codes)
    run(built, tmp_path / "x.npy", tmp_path / "y.npy", engine=engine, align=True)
    expected = ndimage.convolve1d(codes.astype(float), built.impulse_response(), mode="nearest")
    result = np.load(tmp_path / "y.npy")
    np.testing.assert_allclose(result, expected, atol=1)
    assert np.abs(result).max() < 450


def test_only_overflows_of_the_recording_are_counted(tmp_path, caplog):
    built = window(passband_edge=0.1, stopband_edge=0.2)
    codes = np.repeat([32_000, -32_000], 200)
    np.save(tmp_path / "x.npy", codes[:200])
    assert not run(built, tmp_path / "x.npy", tmp_path / "y.npy", align=True).overflows
    np.save(tmp_path / "x.npy", codes)
    run(built, tmp_path / "x.npy", tmp_path / "y.npy", align=True)
    first = np.argmax(np.load(tmp_path / "y.npy") == 32767)
    assert f"first at sample {first + built.delay} " in caplog.text
