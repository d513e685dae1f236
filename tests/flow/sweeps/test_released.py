"""A journal that the first release wrote, with `frozen/sweep/results.csv` beside it."""

import csv
import shutil
from pathlib import Path

import pytest

from gaussmith.flow.sweeps import sweep
from gaussmith.flow.sweeps.job import Outcome, run_job

FROZEN = Path(__file__).parents[2] / "frozen" / "sweep"
SPEC = FROZEN / "smooth.toml"
VARY = {"fixed.guard_bits": [0, 8, 62], "hardware.clocks_per_sample": [30]}
LATER = ["arithmetic_snr_db", "drift_db", "figures.least group delay within -3 dB"]


@pytest.fixture
def ran(tmp_path, monkeypatch):
    """The jobs that were run, which is done in this process, in a folder with the journal."""
    jobs = []

    def run_here(work, signal, _):
        jobs.extend(work)
        yield from ((job, run_job(job, signal)) for job in work)

    shutil.copy(FROZEN / "journal.jsonl", tmp_path)
    monkeypatch.setattr("gaussmith.flow.report.write_sweep_report", lambda *_, **__: None)
    monkeypatch.setattr("gaussmith.flow.sweeps.running.run_locally", run_here)
    monkeypatch.setattr("gaussmith.flow.sweeps.job.synthesize", pytest.fail)
    return jobs


def cells(folder):
    with (folder / "results.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def keeps_the_released_cells(folder):
    return all(
        old.items() <= new.items() for old, new in zip(cells(FROZEN), cells(folder), strict=True)
    )


def test_it_resumes_whole_and_gains_the_later_columns_once(ran, tmp_path):
    study = sweep(SPEC, VARY, tmp_path, target="xc7")
    runs = 3 + sum(line.startswith("one bit less") for line in study.answer)
    assert (study.resumed, [job.target for job in ran]) == (3, [None] * runs)
    assert keeps_the_released_cells(tmp_path)
    assert (
        (tmp_path / "journal.jsonl").read_text().startswith((FROZEN / "journal.jsonl").read_text())
    )

    assert sweep(SPEC, VARY, tmp_path, target="xc7") == study
    assert len(ran) == runs

    fresh = sweep(SPEC, VARY, tmp_path / "fresh")
    for row, wanted in zip(study.rows, fresh.rows, strict=True):
        assert None not in [row[key] for key in LATER]
        assert [row[key] for key in LATER] == [wanted[key] for key in LATER]


def test_a_point_whose_worker_dies_keeps_its_row_and_is_completed_later(ran, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(
            "gaussmith.flow.sweeps.running.run_locally",
            lambda work, *_: ((job, Outcome.mishap("killed")) for job in work),
        )
        assert sweep(SPEC, VARY, tmp_path, target="xc7").rows[0]["arithmetic_snr_db"] is None
    assert keeps_the_released_cells(tmp_path)
    assert sweep(SPEC, VARY, tmp_path, target="xc7").rows[0]["arithmetic_snr_db"] > 60
