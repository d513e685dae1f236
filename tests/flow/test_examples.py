import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_lock_in_recovers_both_tones(tmp_path):
    example = runpy.run_path(str(EXAMPLES / "lockin.py"))
    for (size, phase), reading in zip(example["TONES"], example["measure"](tmp_path), strict=True):
        assert size < example["NOISE"] / 20
        # Three standard deviations of the mean of three million noisy samples.
        spread = 3 * example["NOISE"] * (2 / 3e6) ** 0.5 / size
        assert reading[0] == pytest.approx(size, rel=spread)
        assert reading[1] == pytest.approx(phase, abs=57.3 * spread)


def test_the_receiver_gives_scipys_bits_and_valid_telegrams(recordings):
    example = runpy.run_path(str(EXAMPLES / "dcf39_receiver.py"))
    found = example["receive"](recordings / "dcf39_sample.wav")
    assert found == example["receive_with_scipy"](recordings / "dcf39_sample.wav")
    assert all(bits[-1] == 1 and sum(bits[1:10]) % 2 == 0 for bits in found)
    data = example["as_bytes"](found)
    assert len(data) == 32
    for telegram in (data[:16], data[16:]):
        assert telegram[:4] == bytes([0x68, 10, 10, 0x68])
        assert telegram[-2:] == bytes([sum(telegram[4:-2]) % 256, 0x16])


def test_the_notch_takes_the_hum_out_of_an_ecg_and_keeps_the_heartbeat(recordings, tmp_path):
    example = runpy.run_path(str(EXAMPLES / "ecg_notch.py"))
    found = example["compare"](recordings / "ecg50hz.dat")
    assert found.hum_db > 45
    assert found.beats >= 5
    assert found.change < 0.02
    example["draw"](found, tmp_path / "beat.png")
    assert (tmp_path / "beat.png").stat().st_size > 10_000
