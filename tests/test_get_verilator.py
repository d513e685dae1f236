"""How `make` comes by a Verilator, with stand-ins for every program."""

import os
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from support.programs import program
from support.small_cores import harsh, small

from gaussmith.rtl.tools import conda_folder
from gaussmith.rtl.versions import REQUIREMENTS
from gaussmith.sim import rtl_engine, verilator

ROOT = Path(__file__).parents[1]
SCRIPT = runpy.run_path(str(ROOT / "scripts" / "get_verilator.py"))
INSTALLERS = "micromamba", "mamba", "conda"


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """The one folder on its PATH, which has a compiler."""
    monkeypatch.setenv("PATH", str(folder := tmp_path / "bin"))
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setattr("sysconfig.get_path", lambda _: str(tmp_path / "my venv"))
    monkeypatch.setattr(verilator, "_from_package", lambda: None)
    program(folder, "g++", "g++ (GCC) 12.2.0")
    return folder


def installer(folder, name, status=0):
    made = folder.parent / "made"
    program(made, "verilator_bin", "Verilator 5.052", "echo /its/root")
    program(made, "x86_64-conda-linux-gnu-g++", "g++ (conda-forge gcc 14.3.0-1) 14.3.0")
    steps = f'PATH={shlex.quote(os.defpath)}; echo "$@" >> "$0.log"; mkdir -p "$5"'
    program(folder, name, "", f'{steps}; cp -r {shlex.quote(str(made))} "$5/bin"; exit {status}')
    return folder / f"{name}.log"


def provide(wheel=lambda: pytest.fail("the wheel was fetched")):
    return SCRIPT["provide"](INSTALLERS, wheel)


def test_a_recent_one_on_the_path_is_kept(machine):
    log, path = installer(machine, "conda"), program(machine, "verilator", "Verilator 5.040")
    assert provide() == f"Verilator 5.040, from PATH: {path}"
    assert not log.exists()


@pytest.mark.parametrize("name", INSTALLERS)
def test_an_old_one_gives_way_to_conda_forges_which_is_fetched_once(machine, name, monkeypatch):
    log = installer(machine, name)
    program(machine, "verilator", "Verilator 5.006")
    monkeypatch.setattr(verilator, "_from_package", lambda: verilator.Tool("/wheel", "5.48.0"))
    for _ in range(2):
        assert provide().startswith(f"Verilator 5.052, conda-forge's: {machine.parent}/my venv/")
    (asked,) = log.read_text().splitlines()
    assert "--override-channels --channel conda-forge verilator>=5.036" in asked
    assert verilator.find_verilator().version == "5.052"


def test_its_compiler_serves_where_the_system_has_none(machine):
    installer(machine, "mamba")
    provide()
    assert verilator.find_verilator().compiler == str(machine / "g++")
    (machine / "g++").unlink()
    assert verilator.find_verilator().compiler.endswith("conda-linux-gnu-g++")


def test_the_wheel_comes_last_and_a_failed_fetch_leaves_nothing(machine, monkeypatch):
    installer(machine, "micromamba", status=1)
    wheel = verilator.Tool("/wheel/bin/verilator_bin", "5.48.0")
    line = provide(lambda: monkeypatch.setattr(verilator, "_from_package", lambda: wheel))
    assert line.startswith("Verilator 5.48.0, a third party's wheel")
    assert not (machine.parent / "my venv" / "conda").exists()
    (machine / "g++").unlink()
    assert provide().endswith("apt-get install g++")


def test_with_no_build_at_all_it_names_what_to_get(machine):
    assert provide(lambda: None).startswith(
        "No Verilator: install 5.036 or later, or install micro"
    )


@pytest.mark.parametrize(
    ("system", "processor", "has_build"),
    [
        ("linux", "x86_64", True),
        ("darwin", "arm64", True),
        ("win32", "AMD64", True),
        ("linux", "aarch64", False),
        ("darwin", "x86_64", False),
    ],
)
def test_the_extra_asks_for_the_wheel_only_where_it_has_a_build(system, processor, has_build):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    (wanted,) = map(Requirement, extras["verilator"])
    assert (
        wanted.marker.evaluate({"sys_platform": system, "platform_machine": processor}) == has_build
    )
    assert not any("verilator" in x or "yices" in x for x in extras["dev"])


def test_the_environment_asks_for_the_versions_that_will_do():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    assert environment["channels"] == ["conda-forge", "nodefaults"]
    for name in ("verilator", "iverilog"):
        assert f"{name}>={REQUIREMENTS[name][0].oldest}" in environment["dependencies"]


@pytest.mark.long
def test_conda_forges_compiler_builds_what_this_python_can_load(monkeypatch):
    compilers = sorted(conda_folder().glob("bin/*-*++"))
    if not compilers:
        pytest.skip("make did not fetch conda-forge's Verilator")
    monkeypatch.setenv("CXX", str(compilers[0]))
    built = small("fir")
    codes = harsh(built)
    assert rtl_engine(built).process(codes).tolist() == built.engine().process(codes).tolist()
