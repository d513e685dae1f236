"""The method `component` through the commands, and a `Component` through the functions."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support.banks import EXAMPLES, component
from support.boards import SimulatedPort
from support.small_cores import verdict

from gaussmith import fpga, rtl, sim
from gaussmith.model import design, save
from gaussmith.model.asft import Component

SPEC = EXAMPLES / "dcf39_bins.toml"


@pytest.mark.deferred
def test_a_build_on_the_dcf39_recording_shows_the_verilog_equal(gaussmith, recordings):
    recording = recordings / "dcf39_sample.wav"
    status, out, _ = gaussmith("build", SPEC, "--input", recording, "-o", "out")
    assert status == 0
    assert "input (125440 samples)" in out.partition("equal to the model")[2]
    assert "RTL equals the model" in out
    for words in (
        "exp(-decay) cos of bin 20",
        "frequency of bin 25",
        "uncancelled",
        "proven bound",
    ):
        assert words in out

    # The station keys between its two tones, so one bin is loud whenever the other is quiet.
    parts = soundfile.read("out/dcf39_bins_output.wav")[0][200:]
    carrier, keyed = np.hypot(parts[:, ::2], parts[:, 1::2]).T
    assert np.corrcoef(carrier, keyed)[0, 1] < -0.7
    page = Path("out/report.html").read_text()
    for words in ("phase is against", "Every band", "Each pole", "A curve that climbs is drift"):
        assert words in page


@pytest.mark.deferred
def test_the_plain_sft_builds_and_says_what_is_unproven(gaussmith):
    save(component(9, 0, 16), "sft.json")
    status, out, err = gaussmith("build", "sft.json", "-o", "out")
    assert status == 1
    assert "RTL equals the model" in out
    assert "LOST: output within 1 input LSB" in out
    assert all("guarantee lost" in line for line in err.splitlines() if line.startswith("failed"))
    assert Path("out/dcf39_bins.v").exists()


@pytest.mark.deferred
def test_the_rtl_engine_writes_the_fixed_engines_file(gaussmith):
    np.save("x.npy", np.random.default_rng(1).integers(-32768, 32768, 50_000))
    for engine in ("fixed", "rtl"):
        assert gaussmith("run", SPEC, "x.npy", f"{engine}.npy", "--engine", engine).status == 0
    assert np.load("rtl.npy").shape == (50_000, 2, 2)
    assert np.array_equal(np.load("rtl.npy"), np.load("fixed.npy"))


def test_json_is_strict_and_has_each_pole(gaussmith):
    summary = json.loads(gaussmith("design", SPEC, "--json").out)
    assert [round(pole["frequency"]) for pole in summary["poles"]] == [1396, 1745]


@pytest.mark.deferred
def test_the_functions_take_a_component(tmp_path):
    one = Component(half_length=5, bin=2, decay=0.1, input_bits=12)
    codes = sim.stimulus(one, "noise", 12)
    assert design(one).resonators == one.resonators
    assert rtl.core(one).m_axis.payload.real.shape().width == one.output_format.bits
    assert "output wire [47:0] m_axis_tdata" in rtl.verilog(one)
    sim.cosimulate(one, signal=codes).check()
    assert verdict(fpga.package(one, stimulus=codes), "filter", tmp_path).startswith("PASS")
    run = fpga.run_on_board(one, codes, SimulatedPort(design(one)))
    assert run.passed
    assert np.array_equal(run.output, one.engine().process(codes))


def test_swapped_parts_are_named_by_band_and_part(tmp_path):
    built = component((1, 2), 0.1, 4, fixed__output_bits=16)
    text = rtl.verilog(built).replace("module dcf39_bins(", "module inner(")
    pins = re.findall(
        r"(input|output) wire (\[\d+:0\] )?(\w+)", re.search(r"(?s)module inner\(.*?;", text)[0]
    )
    wires = ", ".join(f".{x}({'y' if x == 'm_axis_tdata' else x})" for *_, x in pins)
    text += f"""module dcf39_bins({", ".join(map(" ".join, pins))});
        wire [63:0] y; inner i({wires});
        assign m_axis_tdata = {{y[47:32], y[63:48], y[31:0]}}; endmodule"""
    (tmp_path / "core.v").write_text(text)
    assert "sample 0 (band 1, real) differs" in str(
        sim.cosimulate(built, verilog=tmp_path / "core.v")
    )


@pytest.mark.long
@pytest.mark.parametrize(("simulator", "bins"), [("icarus", 24), ("verilator", 256)])
def test_a_long_list_is_co_simulated(simulator, bins, icarus):
    sim.cosimulate(component(tuple(range(bins)), 0.01, bins), simulator=simulator).check()
