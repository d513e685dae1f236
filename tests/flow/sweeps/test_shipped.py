"""The shipped studies show what docs/studies.md says that they show."""

import re

import numpy as np
import pytest
from support.fir import EXAMPLES

from gaussmith.flow.sweeps import parse_vary, sweep

long = pytest.mark.long


def run(name, folder, **options):
    """Run the command at the top of a study's spec, and return its rows by their values."""
    path = EXAMPLES / "studies" / f"{name}.toml"
    study = sweep(
        path, parse_vary(re.findall(r"--vary (\S+)", path.read_text())), folder, **options
    )
    return {tuple(row[key] for key in study.varied): row for row in study.rows}


@long
def test_a_tenth_of_the_width_costs_about_three_pole_bits(tmp_path):
    rows = run("pole_bits", tmp_path)
    chosen = [rows[sigma, "default"] for sigma in (30, 300, 3000)]
    assert all(row["status"] == "ok" for row in chosen)
    assert set(np.diff([row["widths.pole_bits"] for row in chosen])) <= {3, 4}
    assert rows[3000, 20]["sqnr_db"] - rows[3000, 16]["sqnr_db"] == pytest.approx(24, abs=4)


@long
def test_truncation_leaves_a_bias_and_never_falls_silent(tmp_path):
    rows = run("rounding", tmp_path)
    for mode in ("half_even", "half_up", "toward_zero"):
        assert abs(rows["default", mode]["bias_lsb"]) < 0.05
        assert rows["default", mode]["limit_cycle_lsb"] == 0
    assert rows["default", "truncate"]["bias_lsb"] < -0.5
    assert rows["default", "truncate"]["limit_cycle_lsb"] > 0
    assert rows[0, "half_even"]["limit_cycle_lsb"] > 0


@long
def test_damping_buys_a_proof_and_costs_accuracy_of_the_fit(tmp_path):
    plain, *damped = run("damping", tmp_path).values()
    assert (plain["status"], plain["error_bound_lsb"]) == ("unstable", None)
    assert all(row["error_bound_lsb"] < 1 for row in damped)
    assert damped[-1]["widths.state_bits"] < damped[0]["widths.state_bits"]
    fit = "figures.relative RMS error of the fit"
    assert damped[1][fit] < 1.1 * plain[fit] < damped[-1][fit] / 4


@long
def test_horners_words_grow_with_selectivity_and_chebyshevs_hardly_do(tmp_path):
    rows = run("horner_chebyshev", tmp_path)

    def growth(form):
        return rows[64, form]["widths.coefficient_bits"] - rows[4, form]["widths.coefficient_bits"]

    assert all(row["status"] == "ok" for row in rows.values())
    assert growth("horner") > 20 > 4 > growth("chebyshev")


@pytest.mark.deferred
def test_the_sft_drifts_and_the_asft_does_not(tmp_path):
    rows = run("component", tmp_path, stimulus="tone")
    for (pole_bits, guard_bits, decay, _), row in rows.items():
        if decay:
            assert abs(row["drift_db"]) < 0.5
            assert row["observed_error_lsb"] <= row["error_bound_lsb"]
        else:
            assert row["status"] != "ok"
            assert row["drift_db"] > (25 if pole_bits > 12 and guard_bits > 2 else 5)
    sqnr = [rows[bits, 10, 0.004, "half_even"]["sqnr_db"] for bits in (12, 16, 20, 24)]
    assert sqnr == sorted(sqnr)
