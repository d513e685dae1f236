"""Complex results, read back by each format's own library."""

import csv
import json

import numpy as np
import pytest
import sigmf
import soundfile
from scipy.io import wavfile
from support.banks import component, wide_mask

from gaussmith.flow import read_codes, run
from gaussmith.model import InputError

CODES = np.random.default_rng(1).integers(-32768, 32768, 700)


@pytest.fixture
def wav(tmp_path):
    wavfile.write(tmp_path / "x.wav", 7119, CODES.astype(np.int16))
    return tmp_path / "x.wav"


def filtered(design, source, name, **options):
    assert run(design, source, source.with_name(name), **options).samples == len(CODES)
    return source.with_name(name)


@pytest.mark.parametrize("bin", [7, (7, 9, 11)])
@pytest.mark.parametrize("engine", ["fixed", "quantized", "float"])
def test_npy_is_paired_for_codes_and_complex_for_fractions(bin, engine, wav):
    design = component(bin)
    expected = design.engine(engine).process(CODES)
    np.save(wav.with_name("x.npy"), CODES)
    paired = np.load(filtered(design, wav.with_name("x.npy"), "y.npy", engine=engine))
    assert np.array_equal(paired, expected)
    assert paired.dtype == expected.dtype
    numbers = np.load(filtered(design, wav, "z.npy", engine=engine))
    assert np.array_equal(numbers, expected @ [1, 1j] * design.output_format.lsb)


@pytest.mark.parametrize(("name", "delimiter"), [("y.csv", ","), ("y.tsv", "\t"), ("y.txt", " ")])
def test_text_has_two_columns_for_each_bin(name, delimiter, tmp_path):
    np.savetxt(tmp_path / "x.csv", CODES, "%d")
    with filtered(component((7, 9)), tmp_path / "x.csv", name).open() as file:
        rows = [list(map(int, row)) for row in csv.reader(file, delimiter=delimiter)]
    assert rows == component((7, 9)).engine().process(CODES).reshape(-1, 4).tolist()


@pytest.mark.parametrize(
    ("bits", "subtype"), [(12, "PCM_16"), (24, "PCM_24"), (32, "PCM_32"), (None, "DOUBLE")]
)
def test_wav_is_stereo_and_exact(bits, subtype, wav, caplog):
    caplog.set_level("INFO")
    design = component(fixed__output_bits=bits, fixed__guard_bits=12)
    path = filtered(design, wav, "y.wav")
    samples, rate = soundfile.read(path)
    assert (rate, soundfile.info(path).subtype) == (7119, subtype)
    assert np.array_equal(
        samples * 2.0 ** (design.output_format.bits - 1), design.engine().process(CODES)
    )
    assert "its full scale is 64 times the input's" in caplog.text


def test_every_engine_writes_audio_at_one_level(wav):
    design = component((7, 9), fixed__output_bits=24)
    fixed, ideal = (
        soundfile.read(filtered(design, wav, "y.wav", engine=x))[0] for x in ("fixed", "float")
    )
    assert fixed.shape == (700, 4)
    assert np.abs(fixed - ideal).max() < 1e-3 * np.abs(ideal).max()


@pytest.mark.parametrize("name", ["y.sigmf-meta", "y.sigmf-data", "y.sigmf"])
@pytest.mark.parametrize(
    ("bits", "engine", "datatype"),
    [
        (8, "fixed", "ci8"),
        (12, "fixed", "ci16_le"),
        (24, "fixed", "ci32_le"),
        (40, "fixed", "cf64_le"),
        (16, "quantized", "cf32_le"),
    ],
)
def test_sigmf_is_valid_and_complex(name, bits, engine, datatype, wav):
    design = component((7, 9, 11), fixed__output_bits=bits)
    recording = sigmf.fromfile(filtered(design, wav, name, engine=engine))
    recording.validate()
    assert recording.get_global_field("core:datatype") == datatype
    assert recording.get_global_field("core:sample_rate") == 7119
    expected = design.engine(engine).process(CODES) @ [1, 1j] / 2.0 ** (bits - 1)
    # The package reads every type as single precision.
    assert recording.read_samples() == pytest.approx(expected, rel=3e-7, abs=0)


def test_a_real_result_goes_to_sigmf_too(tmp_path):
    np.save(tmp_path / "x.npy", CODES)
    path = filtered(wide_mask(), tmp_path / "x.npy", "y.sigmf-meta")
    assert json.loads(path.read_text())["global"]["core:datatype"] == "ri16_le"
    assert np.array_equal(read_codes(path, wide_mask()), wide_mask().engine().process(CODES))
    with pytest.raises(InputError, match="would overwrite the input"):
        run(wide_mask(), path, path.with_suffix(".sigmf-data"))


def test_a_failed_run_leaves_neither_half_of_a_pair(tmp_path):
    np.save(tmp_path / "x.npy", np.append(np.zeros(70_000, int), 10**6))
    with pytest.raises(InputError, match="sample 70000"):
        run(component(), tmp_path / "x.npy", tmp_path / "y.sigmf-meta")
    assert [path.name for path in tmp_path.iterdir()] == ["x.npy"]


@pytest.mark.parametrize("engine", ["fixed", "float"])
def test_align_removes_the_delay(engine, wav):
    design = component((7, 9))
    held = np.pad(CODES, (design.taps - 1, design.delay), "edge")
    late = design.engine(engine).process(held)[-len(CODES) :]
    aligned = np.load(filtered(design, wav, "y.npy", engine=engine, align=True))
    assert np.array_equal(aligned, late @ [1, 1j] * design.output_format.lsb)


def test_what_a_format_cannot_hold_is_said(wav, caplog):
    with pytest.raises(InputError, match="FLAC holds 8 channels, not 10"):
        filtered(component(tuple(range(5)), fixed__output_bits=16), wav, "y.flac")
    filtered(component(fixed__guard_bits=38), wav, "y.npy")
    assert "hold 53 of the output's 60 bits" in caplog.text
