# amaranth: UnusedElaboratable=no
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from support.banks import gmbpf, wide_mask
from vcd.reader import TokenKind, tokenize

from gaussmith.model import CheckError, InputError, with_keys
from gaussmith.rtl import verilog
from gaussmith.sim import CaseResult, CosimResult, cosim, cosimulate, stimulus
from gaussmith.sim.simulators import Icarus
from gaussmith.sim.stimuli import NAMES

DERIVED = "peaks", "ties", "stalls", "reset"
PORTS = """(input clk, rst, input [15:0] s_axis_tdata, input s_axis_tvalid, output s_axis_tready,
    output [15:0] m_axis_tdata, output m_axis_tvalid, input m_axis_tready, output overflow)"""


def small(**keys):
    return wide_mask(
        filter__attenuation_db=30, filter__ripple_db=1, hardware__clocks_per_sample=5, **keys
    )


def checked(text, folder, design=None, **options):
    (folder / "core.v").write_text(text)
    return cosimulate(design or small(), verilog=folder / "core.v", folder=folder, **options)


def wrapped(declarations="", **connections):
    """The sound core inside a module that spoils some of its ports."""
    inner = re.sub(r"(module \\?)mask_a(\s*\()", r"\1inner\2", verilog(small()), count=0)
    names = [*re.findall(r"[sm]_axis_t[a-z]+|clk|rst|overflow", PORTS)]
    wires = ", ".join(f".{name}({connections.get(name, name)})" for name in names)
    return f"{inner}\nmodule mask_a {PORTS};\n{declarations}\ninner core({wires});\nendmodule\n"


def changed(design, *place, by):
    fields = design.model_dump(mode="json", exclude={"spec"})
    for path in place:
        node = fields
        for key in path[:-1]:
            node = node[key]
        node[path[-1]] += by
    return type(design)(spec=design.spec, **fields)


def test_a_sound_core_passes_every_case_and_leaves_junit(tmp_path):
    (tmp_path / "waveform.vcd").write_text("of an earlier failure")
    result = cosimulate(small(), signal=np.arange(-150, 150), seed=5, folder=tmp_path)
    result.check()
    assert [case.name for case in result.cases] == [*NAMES, *DERIVED, "input"]
    assert result.cases[-1].samples == 300
    suite = ElementTree.parse(tmp_path / "results.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("11", "0")
    stated = {x.get("name"): x.get("value") for x in suite.iter("property")}
    assert stated.items() >= {*result.coverage.rows(), *result.tools.items()}
    assert re.search(rf"\({result.simulator} \d+\.\d+\S*, seed 5\)", str(result))
    assert not (tmp_path / "waveform.vcd").exists()


@pytest.mark.deferred("2012")
@pytest.mark.parametrize("generation", ["2005", "2012"])
def test_icarus_finds_no_x_in_either_language(icarus, monkeypatch, generation):
    monkeypatch.setattr(cosim, "find_simulator", lambda *_, **__: Icarus(generation))
    design = gmbpf(5, filter__bins=4, filter__gaussians=1, hardware__clocks_per_sample=2)
    cosimulate(design, signal=np.zeros(100, int)).check()


@pytest.mark.deferred
@pytest.mark.deep
def test_verilator_with_random_ram_and_a_long_input(monkeypatch):
    monkeypatch.setattr(cosim, "_COCOTB_CLOCKS", 5000)
    design = small(fixed__input_bits=12, fixed__output_bits=18)
    result = cosimulate(
        design, signal=stimulus(design, "worst_case", 30_000), simulator="verilator"
    )
    result.check()
    samples = {case.name: case.samples for case in result.cases}
    assert samples["input"] < samples["compiled input"] == 30_000
    assert samples["compiled noise"] > 1_000_000
    assert result.coverage.power_ups == 33


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize(("bits", "clocks"), [(12, 3), (18, 30), (24, 1)])
def test_negative_samples_round_trip(bits, clocks):
    design = gmbpf(3, filter__bins=3, fixed__input_bits=bits, hardware__clocks_per_sample=clocks)
    cosimulate(design).check()


def test_a_wrong_coefficient_shows_its_first_sample_the_seed_and_a_waveform(tmp_path):
    wrong = changed(small(), ("bank", "weights", 2, 0), by=1)
    result = checked(verilog(wrong), tmp_path, seed=7)
    impulse = stimulus(small(), "impulse")
    given, expected = (design.engine().process(impulse) for design in (wrong, small()))
    at = np.flatnonzero(given != expected)[0]
    with pytest.raises(CheckError) as caught:
        result.check()
    assert f"sample {at} differs: the RTL gives {given[at]}, the model {expected[at]}" in str(
        caught.value
    )
    assert "seed 7" in str(caught.value)
    assert str(result.waveform) in str(caught.value)
    with result.waveform.open("rb") as file:
        values = [t.data.value for t in tokenize(file) if t.kind is TokenKind.CHANGE_VECTOR]
    assert {given[at] % 65536, expected[at] % 65536} <= set(values)
    assert ElementTree.parse(tmp_path / "results.xml").find(".//failure") is not None


def test_a_delay_line_off_by_one_fails(tmp_path, monkeypatch):
    from gaussmith.rtl.asft import resonators

    line = resonators.DelayLine
    monkeypatch.setattr(resonators, "DelayLine", lambda shape, depth: line(shape, depth + 1))
    result = checked(verilog(small()), tmp_path)
    assert not result.passed
    assert result.cases[0].message.startswith(f"sample {small().taps} differs")
    assert result.coverage is None


@pytest.mark.deferred("reg seen")
@pytest.mark.parametrize(
    ("declarations", "connections", "case", "message"),
    [
        ("assign m_axis_tvalid = 0;", {"m_axis_tvalid": ""}, "impulse", "the core hangs"),
        ("assign overflow = 0;", {"overflow": ""}, "worst_case", "overflow is 0"),
        ("", {"m_axis_tready": "1'b1"}, "stalls", "withdrawn|differs"),
        (
            "reg seen = 0; always @(posedge clk) if (rst) seen <= 1;",
            {"rst": "rst & ~seen"},
            "reset",
            "differs|overflow|after a reset",
        ),
    ],
)
def test_a_fault_in_the_handshake_the_flag_or_the_reset_fails(
    tmp_path, declarations, connections, case, message
):
    result = checked(wrapped(declarations, **connections), tmp_path)
    assert not result.passed
    assert re.search(message, next(c.message for c in result.cases if c.name == case))


def test_a_core_slower_than_the_spec_allows_fails(tmp_path):
    slower = with_keys(small(), {"hardware.clocks_per_sample": 15})
    assert "and the spec allows 5" in str(checked(verilog(slower), tmp_path))


def test_an_unknown_output_fails(icarus, tmp_path):
    result = checked(wrapped("assign m_axis_tdata = 16'bx;", m_axis_tdata=""), tmp_path)
    assert "m_axis_tdata is XXXX" in result.cases[0].message


@pytest.mark.parametrize(
    "text",
    [
        "",
        "module mask_a(; endmodule",
        "module mask_a(input clk); endmodule",
        f"module mask_a {PORTS}; initial $finish; endmodule",
    ],
    ids=["empty", "syntax", "ports", "ends at once"],
)
def test_a_run_that_compares_nothing_fails(tmp_path, text):
    result = checked(text, tmp_path)
    assert not any(case.passed for case in result.cases)
    assert all(case.message for case in result.cases)
    assert ElementTree.parse(tmp_path / "results.xml").find("testsuite").get("failures") != "0"


def test_a_result_without_samples_has_not_passed():
    for cases in ((), (CaseResult("noise", 0, True),)):
        assert not CosimResult("icarus", 1, cases).passed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"signal": np.zeros(0, int)}, "no samples"),
        ({"seed": -1}, "seed"),
        ({"simulator": "xsim"}, "icarus or verilator"),
        ({"verilog": "absent.v"}, "No such file"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        cosimulate(small(), **options)
