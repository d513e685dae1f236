import csv
import os
import signal
import socket
import subprocess
import sys
import time

import distributed
import numpy as np
import psutil
import pytest
from support.fir import EXAMPLES, window

from gaussmith.flow.sweeps import sweep
from gaussmith.model import CheckError, InputError, MissingToolError

VARY = {"fixed.coefficient_bits": [3, 10, 12, 16], "fixed.rounding": ["half_even", "truncate"]}
CODES = np.random.default_rng(1).integers(-9999, 9999, 5000).astype(np.int16)


@pytest.fixture(autouse=True)
def plain_report(monkeypatch, request):
    """Drawing the report takes longer than these sweeps, so only the first one does it."""
    if "finished" not in request.fixturenames:
        monkeypatch.setattr("gaussmith.flow.report.write_sweep_report", lambda *_, **__: None)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder, steps = tmp_path_factory.mktemp("a sweep"), []
    study = sweep(window(), VARY, folder, signal=CODES, jobs=2, progress=lambda *x: steps.append(x))
    return folder, study, steps


def workers(parent=None):
    children = psutil.Process(parent).children()
    return [child for child in children if "gaussmith.flow.sweeps.worker" in child.cmdline()]


def test_every_point_is_a_row_and_the_cheapest_is_named(finished):
    folder, study, steps = finished
    assert [row["status"] for row in study.rows[::2]] == ["invalid", "missed", "ok", "ok"]
    assert "greater than or equal to 4" in study.rows[0]["reason"]
    assert [study.cheapest[key] for key in study.varied] == [12, "half_even"]
    assert steps == [(done, 8) for done in range(2, 9)]
    assert "fixed.coefficient_bits = 12" in (folder / "report.html").read_text()
    with (folder / "results.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == list(study.rows[0])
    assert (rows[0]["sqnr_db"], rows[4]["cheapest"]) == ("", "true")
    assert float(rows[4]["sqnr_db"]) == study.cheapest["sqnr_db"]
    assert not workers()


class Stop(Exception):
    pass


@pytest.mark.parametrize(
    ("change", "reused"),
    [
        ({}, 6),
        ({"vary": {"fixed.coefficient_bits": [12, 13]}}, 1),
        ({"source": window(attenuation=61)}, 0),
        ({"signal": CODES[::-1]}, 0),
        ({"signal": None}, 0),
        ({"seed": 2}, 0),
        ({"target": "xc7"}, 0),
    ],
)
def test_only_the_very_same_points_are_reused(finished, change, reused):
    def stop(done, total):
        raise Stop(done - 2 * (total == 8))

    arguments = {"source": window(), "vary": VARY, "signal": CODES, **change}
    with pytest.raises(Stop, match=f"^{reused}$"):
        sweep(folder=finished[0], progress=stop, **arguments)


SPEC = EXAMPLES / "lowpass_33.toml"
SCRIPT = """
import sys
from gaussmith.flow.sweeps import sweep
vary = {"filter.attenuation_db": range(40, 52)}
sweep(sys.argv[1], vary, sys.argv[2], jobs=1, progress=lambda done, _: print(done, flush=True))
"""


def start(script, folder):
    return subprocess.Popen(
        [sys.executable, "-c", script, SPEC, folder],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "TMPDIR": str(folder)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


@pytest.mark.deferred(every=2)
@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_leaves_no_process_and_loses_no_point(blow, tmp_path):
    with start(SCRIPT, tmp_path) as process:
        assert [int(process.stdout.readline()) for _ in range(3)] == [0, 1, 2]
        (worker,) = workers(process.pid)
        process.send_signal(blow)
        process.wait(60)
        done = max([2, *map(int, process.stdout)])
    _, alive = psutil.wait_procs([worker], timeout=0 if blow == signal.SIGINT else 5)
    assert all(orphan.status() == psutil.STATUS_ZOMBIE for orphan in alive)
    assert not (tmp_path / "results.csv").exists()

    study = sweep(SPEC, {"filter.attenuation_db": range(40, 40 + done)}, tmp_path)
    assert study.resumed == done < 12


@pytest.mark.long
def test_ctrl_c_during_synthesis_ends_the_tools_too(tmp_path):
    script = SCRIPT.replace("jobs=1", "target='ecp5'")
    with start(script, tmp_path) as process:
        family = []
        while not any("yosys.ys" in member.cmdline() for member in family):
            assert process.poll() is None
            time.sleep(0.2)
            family = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
    assert not any(member.is_running() for member in family)
    assert not list(tmp_path.glob("gaussmith-*"))


@pytest.mark.deferred
def test_a_killed_worker_costs_one_point_until_the_next_run(tmp_path):
    def kill(done, _):
        if done == 1:
            workers()[0].kill()

    vary = {"filter.attenuation_db": [40, 41, 42]}
    rows = sweep(window(), vary, tmp_path, jobs=1, progress=kill).rows
    assert [row["status"] for row in rows] == ["ok", "invalid", "ok"]
    assert rows[1]["reason"] == "the worker for this point was killed by signal 9"
    again = sweep(window(), vary, tmp_path)
    assert (again.resumed, again.rows[1]["status"]) == (2, "ok")


def test_users_text_is_never_a_formula_in_the_csv(tmp_path):
    texts = ["=1+1", " @SUM(A1)", "+x", "-x", 'a,"b"', -3]
    sweep(window(), {"fixed.rounding": texts}, tmp_path)
    with (tmp_path / "results.csv").open(newline="") as file:
        cells = [row["fixed.rounding"] for row in csv.DictReader(file)]
    assert cells == ["'=1+1", "' @SUM(A1)", "'+x", "'-x", 'a,"b"', "-3"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"jobs": 0}, "from 1 to 256"),
        ({"jobs": 257}, "from 1 to 256"),
        ({"seed": -1}, "the seed"),
        ({"target": "asic"}, "unknown target"),
        ({"stimulus": "pink"}, "unknown stimulus 'pink'; use impulse"),
        ({"scheduler": " "}, "tcp://HOST:PORT"),
        ({"signal": []}, "no samples"),
        ({"signal": [0.5]}, "integer codes"),
        ({"signal": [40000]}, "outside the 16-bit range"),
        ({"signal": [[1]]}, "1D"),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_written(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        sweep(window(), VARY, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def local_cluster():
    return distributed.LocalCluster(
        host="127.0.0.1", n_workers=2, threads_per_worker=2, dashboard_address="127.0.0.1:0"
    )


@pytest.mark.deferred
def test_a_dask_cluster_gives_the_same_file(finished, tmp_path):
    with local_cluster() as cluster:
        sweep(window(), VARY, tmp_path, signal=CODES, scheduler=cluster.scheduler_address)
    assert (tmp_path / "results.csv").read_bytes() == (finished[0] / "results.csv").read_bytes()


@pytest.mark.long
def test_a_cluster_that_is_lost_keeps_the_finished_points(tmp_path):
    vary = {"filter.attenuation_db": range(40, 70)}
    with local_cluster() as cluster:
        options = {"scheduler": cluster.scheduler_address}
        with pytest.raises(CheckError, match="the Dask cluster was lost"):
            sweep(window(), vary, tmp_path, progress=lambda n, _: n and cluster.close(), **options)
    assert sweep(window(), vary, tmp_path).resumed >= 1


@pytest.fixture
def closed_port():
    """A loopback port that this test holds and does not listen on."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"


def test_a_scheduler_that_does_not_answer_is_named(closed_port, tmp_path, monkeypatch):
    monkeypatch.setattr("gaussmith.flow.sweeps.cluster._CONNECT_SECONDS", 0.2)
    with pytest.raises(InputError, match=f"cannot reach the Dask scheduler '{closed_port}'"):
        sweep(window(), VARY, tmp_path, scheduler=closed_port)


def test_without_dask_the_extra_is_named(closed_port, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(MissingToolError, match=r'pip install "\.\[dask\]"'):
        sweep(window(), VARY, tmp_path, scheduler=closed_port)
