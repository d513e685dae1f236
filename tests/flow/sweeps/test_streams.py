"""Sweeps over the keys of streams and of the chain."""

import pytest
from support.radio import noise, receiver_spec

from gaussmith.flow import sweep


@pytest.mark.deferred
def test_every_output_is_measured_without_its_phase(tmp_path):
    spec = receiver_spec(input="iq", output="iq", decimation=10, channels=2)
    vary = {"stream.output": ["iq", "polar", "envelope"], "stream.decimation": [10, 100]}
    rows = sweep(spec, vary, tmp_path, jobs=1).rows
    assert [row["status"] for row in rows] == ["ok", "invalid"] * 3
    assert "would alias" in rows[1]["reason"]
    for row in rows[::2]:
        assert 0.4 < row["observed_error_lsb"] <= row["error_bound_lsb"] <= 1
        assert row["limit_cycle_lsb"] == 0
        assert abs(row["drift_db"]) < 3
    for column in ("sqnr_db", "arithmetic_snr_db", "observed_noise_lsb"):
        assert rows[2][column] == pytest.approx(rows[4][column])
    again = sweep(spec, vary, tmp_path, jobs=1)
    assert (again.resumed, again.rows) == (3, rows)


@pytest.mark.long
def test_forms_and_coefficients_on_a_users_signal(tmp_path):
    vary = {"filter.form": ["coupled", "chain"], "fixed.coefficient_bits": [None, 4]}
    rows = sweep(receiver_spec(), vary, tmp_path, signal=noise(3000), jobs=1).rows
    assert [row["status"] for row in rows] == ["ok", "ok", "ok", "missed"]
    assert rows[0] | {"fixed.coefficient_bits": 4, "cheapest": False} == rows[1]
    short = sweep(
        receiver_spec(output="iq"), {"stream.decimation": [10]}, tmp_path, signal=noise(9)
    )
    assert "give no result" in short.rows[0]["reason"]
