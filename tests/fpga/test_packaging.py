import os
import re
import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from support.small_cores import STRUCTURES, harsh, hide_tools, small, verdict, write_files

from gaussmith.fpga import package
from gaussmith.model import InputError
from gaussmith.sim.simulators import Icarus, find_simulator

long = pytest.mark.long


@cache
def packaged(structure):
    return package(small(structure), stimulus=harsh(small(structure)))


def changed(files, name, pattern, replacement):
    text, count = re.subn(pattern, replacement, files[name], count=1)
    assert count
    return {**files, name: text}


def tampered(structure, **wires):
    """Wrap the core, and drive some of its outputs by expressions of the true ones, `real_*`."""
    files = packaged(structure)
    source = files[f"{structure}.v"]
    top = re.search(rf"(?s)module {structure}\(.*?endmodule", source)[0]
    ports = re.findall(r"(input|output) wire (\[\d+:0\] )?(\w+)", top)
    wrapper = f"""
        module {structure}({", ".join(f"{way} {bits}{name}" for way, bits, name in ports)});
        {"".join(f"wire {bits}real_{name} ;" for _, bits, name in ports if name in wires)}
        reg [15:0] given = 0;
        always @(posedge clk) if (m_axis_tvalid && m_axis_tready) given <= given + 1;
        inner inner({", ".join(f".{x}({'real_' * (x in wires)}{x})" for *_, x in ports)});
        {"".join(f"assign {name} = {value};" for name, value in wires.items())}
        endmodule"""
    inner = source.replace(f"module {structure}(", "module inner(")
    return {**files, f"{structure}.v": inner + wrapper}


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_bench_passes(structure, tmp_path):
    samples = harsh(small(structure)).size // small(structure).output_port.decimation
    line = verdict(packaged(structure), structure, tmp_path / "a folder's name")
    assert line == f"PASS: {structure}, {samples} samples"


@long
@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("simulator", ["2005", "2012", "verilator"])
def test_every_simulator_passes_the_core_and_fails_a_corrupted_one(
    structure, simulator, tmp_path, icarus
):
    tool = find_simulator(simulator) if simulator == "verilator" else Icarus(simulator)
    assert verdict(packaged(structure), structure, tmp_path / "good", tool).startswith("PASS")
    broken = tampered(structure, m_axis_tdata="real_m_axis_tdata ^ (given == 70)")
    assert "sample 70: wrong sample" in verdict(broken, structure, tmp_path / "bad", tool)


@pytest.mark.parametrize(
    ("structure", "wires", "reason"),
    [
        ("fir", {"m_axis_tdata": "real_m_axis_tdata ^ (given == 70)"}, "70: wrong sample"),
        pytest.param("fir", {"m_axis_tvalid": "real_m_axis_tvalid && given < 9", "overflow": "0"},
                     "9: the core hangs", marks=long),
        pytest.param("fir", {"overflow": "0"}, "wrong overflow flag", marks=long),
        pytest.param("fir", {"s_axis_tready": "real_s_axis_tready ^ (given == 9)"},
                     "wrong sample", marks=long),
        pytest.param("image", {"m_axis_tlast": "0"}, "11: wrong end of line", marks=long),
        pytest.param("image", {"m_axis_tuser": "0"}, "0: wrong start of frame", marks=long),
    ],
)  # fmt: skip
def test_the_bench_fails_a_corrupted_core(structure, wires, reason, tmp_path):
    line = verdict(tampered(structure, **wires), structure, tmp_path)
    assert line.startswith("FAIL")
    assert reason in line


@long
def test_the_bench_fails_unknown_samples_and_short_vectors(tmp_path, icarus):
    assert "X or Z" in verdict(tampered("fir", m_axis_tdata="16'bx"), "fir", tmp_path, Icarus())
    short = changed(packaged("fir"), "fir_tb_expected.hex", r"\w+\n$", "")
    assert "missing or short" in verdict(short, "fir", tmp_path)


def test_two_cores_live_in_one_folder_and_one_design(tmp_path):
    other = small("fir", name="fir_b", filter__attenuation_db=50)
    first, second = packaged("fir"), package(other, stimulus=harsh(other))
    assert not first.keys() & second.keys()
    # Each bench would end the simulation, so the first to pass waits for the second.
    benches = {
        name: files[name].replace("        $finish;\n", "        failed = 1;\n")
        for files, name in ((first, "fir_tb.v"), (second, "fir_b_tb.v"))
    }
    top = "module top; fir_tb a(); fir_b_tb b(); initial #50000 $finish; endmodule"
    both = '#include "fir_coefficients.h"\n#include "fir_b_coefficients.h"\n'
    write_files({**first, **second, **benches, "top.v": top, "both.c": both}, tmp_path)
    printed = find_simulator().run_bench(["top.v", "fir.v", "fir_b.v", *benches], "top", tmp_path)
    assert sorted(re.findall(r"(?:PASS|FAIL): \w+", printed)) == ["PASS: fir", "PASS: fir_b"]
    subprocess.run(["cc", "-fsyntax-only", "both.c"], cwd=tmp_path, check=True)


def fusesoc(files, folder, *arguments):
    write_files(files, folder)
    (folder / "fusesoc.conf").write_text("[main]\ncache_root = cache\n")
    command = [
        sys.executable,
        "-m",
        "fusesoc.main",
        "--config",
        "fusesoc.conf",
        "--cores-root",
        ".",
    ]
    env = {**os.environ, "XDG_CACHE_HOME": str(folder), "XDG_DATA_HOME": str(folder)}
    return subprocess.run(
        [*command, *arguments], cwd=folder, env=env, capture_output=True, text=True
    )


def test_fusesoc_sets_the_bench_up(tmp_path):
    result = fusesoc(
        packaged("fir"), tmp_path, "run", "--setup", "--target=sim", "gaussmith:filters:fir"
    )
    assert result.returncode == 0, result.stderr
    found = {path.name for path in (tmp_path / "build").rglob("fir*")}
    assert found >= {"fir.v", "fir_tb.v", "fir_tb_input.hex", "fir_tb_expected.hex"}


@long
def test_fusesoc_runs_the_bench_and_reports_a_failure(tmp_path):
    run = "run", "--target=sim", "gaussmith:filters:fir"
    good = fusesoc(packaged("fir"), tmp_path / "good", *run)
    assert (good.returncode, "PASS: fir" in good.stdout) == (0, True), good.stderr
    bad = fusesoc(tampered("fir", m_axis_tdata="0"), tmp_path / "bad", *run)
    assert bad.returncode
    assert "FAIL: fir" in bad.stdout


def test_the_vivado_script_says_that_it_is_untested():
    assert packaged("fir")["fir_vivado.tcl"].startswith("# UNTESTED")


def test_packaging_needs_no_synthesis_tool_and_gives_the_same_text_each_time(monkeypatch):
    hide_tools(monkeypatch, "yosys", "nextpnr")
    assert package(small("fir"), stimulus=harsh(small("fir"))) == packaged("fir")


def test_an_open_frame_takes_the_size_of_the_stimulus():
    spec = small("image").spec.model_copy(update={"hardware": type(small("image").spec.hardware)()})
    files = package(spec.design(), stimulus=np.zeros((10, 14), int))
    assert "COLUMNS = 14;" in files["image_tb.v"]


@pytest.mark.parametrize(
    ("structure", "stimulus", "message"),
    [
        ("fir", [], "no samples"),
        ("fir", [1 << 15], "outside the 16-bit range"),
        ("fir", [[1]], "1D array"),
        ("image", np.zeros((4, 5), int), "5 by 4 pixels, but the core's frame is 12 by 9"),
    ],
)
def test_a_bad_stimulus_is_refused(structure, stimulus, message):
    with pytest.raises(InputError, match=message):
        package(small(structure), stimulus=stimulus)
