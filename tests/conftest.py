import os
import shutil
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("GAUSSMITH_CACHE", str(Path(__file__).parents[1] / "build" / "cache"))

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def recordings():
    folder = os.environ.get("GAUSSMITH_TEST_DATA")
    if not folder:
        pytest.skip("GAUSSMITH_TEST_DATA does not name the folder of real recordings")
    return Path(folder)


@pytest.fixture(scope="session")
def icarus():
    """For what only a four-state simulator shows. Other tests fall back on Verilator."""
    if not shutil.which("iverilog"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Icarus Verilog is not installed")


_MOVED = pytest.StashKey[bool]()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Make a deferred test long, but for the cases that it names or for every n-th."""
    counts = Counter()
    for item in items:
        mark = item.get_closest_marker("deferred")
        if mark and not item.get_closest_marker("long"):
            test, _, case = item.nodeid.partition("[")
            every = mark.kwargs.get("every")
            if not (every and counts[test] % every == 0) and not any(x in case for x in mark.args):
                item.add_marker("long")
                item.stash[_MOVED] = True
            counts[test] += 1


@pytest.fixture(autouse=True)
def _only_marked_tests_go_deep(request, monkeypatch):
    """The compiled part of a co-simulation takes a compiler run and millions of clocks."""
    is_long = request.node.get_closest_marker("long") and _MOVED not in request.node.stash
    if not request.node.get_closest_marker("deep") and not is_long:
        monkeypatch.setattr("gaussmith.sim.cosim._has_verilator", lambda: False)
