import tempfile

import pytest
from amaranth.hdl import signed
from support.programs import program
from support.small_cores import hide_tools, small

from gaussmith.cli.summaries import synthesis_lines
from gaussmith.fpga import advice, synthesize
from gaussmith.fpga.counting import count
from gaussmith.fpga.harness import CORE
from gaussmith.fpga.mapping import map_core
from gaussmith.fpga.parts import find_part
from gaussmith.model import CheckError, InputError, MissingToolError
from gaussmith.rtl import core
from gaussmith.rtl.axi import Pin
from gaussmith.rtl.delay import DelayLine
from gaussmith.rtl.export import convert

long = pytest.mark.long
TINY = small("fir", fixed__input_bits=6, filter__attenuation_db=20, filter__ripple_db=1)


def test_a_core_with_too_many_multipliers_says_what_to_change(tmp_path, monkeypatch):
    scratch, logs = tmp_path / "scratch space", tmp_path / "my logs"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    design = small("fir", fixed__input_bits=24)
    result = synthesize(design, "ice40", part="up3k", folder=logs)
    assert result.dsp == core(design, target="ice40").cost.dsp > 4
    (failure,) = result.failures
    assert f"needs {result.dsp} multipliers and iCE40UP3K has 4" in failure
    assert "hardware.clocks_per_sample = 3: tried, and it fits" in failure
    assert (result.fmax_mhz, result.seed) == (None, None)
    assert "End of script" in (logs / "yosys.log").read_text()
    assert not list(scratch.iterdir())


def test_a_missed_clock_says_what_to_change():
    result = synthesize(TINY, "ice40", part="hx1k", clock_mhz=900, seed=7)
    (failure,) = result.failures
    assert f"at most {result.fmax_mhz:g} MHz, not the 900 MHz asked for: lower the clock" in failure
    assert float(result.critical_path[-1].split()[0]) == pytest.approx(1e3 / result.fmax_mhz, 0.01)
    assert result.seed == 7
    assert list(result.tools) == ["yosys", "nextpnr-ice40"]


@long
def test_a_core_is_placed_on_ecp5_and_meets_a_modest_clock():
    result = synthesize(small("fir"), "ecp5", part="LFE5U-25F-6BG381C", clock_mhz=50)
    assert (result.part, result.failures) == ("LFE5U-25F-6", ())
    assert result.notes == ("it meets the requested clock of 50 MHz",)
    assert any("MULT18X18D" in line for line in result.critical_path)


@long
def test_a_register_inside_the_multiplier_does_not_hide_its_delay():
    result = synthesize(small("fir"), "ecp5", part="LFE5U-25F-6", dsp_registers=True)
    *_, last = result.critical_path
    assert "MULT18X18D" in last
    assert float(last.split()[3]) > 2.5


@long
def test_no_clock_is_given_where_it_cannot_be_trusted():
    folded = synthesize(small("fir", hardware__clocks_per_sample=8), "ice40")
    assert (folded.fmax_mhz, folded.failures, folded.seed) == (None, (), 1)
    assert "leaves the delay of iCE40 multipliers out" in folded.notes[0]
    counted = synthesize(small("fir"), "xc7")
    assert counted.fmax_mhz is None
    assert counted.dsp == core(small("fir"), target="xc7").cost.dsp


@long
@pytest.mark.parametrize(
    ("target", "rams"),
    [("ecp5", 64), ("ice40", 256), ("xc7", 64)],
)
def test_a_line_of_65536_words_maps_to_block_ram(target, rams, tmp_path):
    ports = [Pin(x, True, 1) for x in ("clk", "rst", "valid")]
    ports += [Pin("sample", True, 16), Pin("delayed", False, 16)]
    source = convert(DelayLine(signed(16), 65536), "line")
    used = count(map_core(source, "line", ports, find_part(target), tmp_path)["modules"][CORE])
    assert used.bram == rams
    assert used.lut + used.ff < 1500


def test_a_core_too_slow_for_its_sample_rate_is_told_to_unfold():
    design = small("fir", sample_rate=1e8, filter__passband_edge=1e7, filter__stopband_edge=3e7,
                   hardware__clocks_per_sample=3)  # fmt: skip
    built, part = core(design), find_part("ecp5", "LFE5U-85F")
    (failure,) = advice.slowness(design, built, part, 210, None)
    assert "not the 300 MHz that the sample rate needs" in failure
    assert "lower hardware.clocks_per_sample to 2" in failure
    assert "use the faster LFE5U-85F-8" in failure
    assert advice.slowness(design, built, part, 300, None) == []


def test_a_core_far_beyond_any_part_is_not_synthesized(monkeypatch):
    monkeypatch.setattr("gaussmith.fpga.mapping._MOST_MULTIPLIERS", 2)
    with pytest.raises(CheckError, match=r"stops at 2: set hardware\.clocks_per_sample = \d"):
        synthesize(small("fir"), "ecp5")


@pytest.mark.parametrize("tool", ["yosys", "nextpnr-ecp5"])
def test_a_missing_tool_says_how_to_install_it(tool, monkeypatch):
    hide_tools(monkeypatch, tool)
    with pytest.raises(MissingToolError, match=rf"{tool} is not installed; .*\[synth\]"):
        synthesize(TINY, "ecp5")


def test_a_native_tool_is_preferred_and_its_failure_is_one_line(tmp_path, monkeypatch):
    program(tmp_path, "yosys", "Yosys 0.99", "echo banner; echo 'ERROR: no licence to map'; exit 1")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    with pytest.raises(CheckError, match=r"^Yosys failed: ERROR: no licence to map$"):
        synthesize(TINY, "xc7")


def test_an_old_yosys_is_passed_over_and_the_one_that_ran_is_recorded(tmp_path, monkeypatch):
    program(tmp_path, "yosys", "Yosys 0.23 (git sha1 7ce5011c24b)")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    result = synthesize(TINY, "ecp5", place=False, folder=tmp_path)
    assert (result.part, list(result.tools)) == ("LFE5U-85F-8", ["yosys"])
    assert f"Yosys {result.tools['yosys']} " in (tmp_path / "yosys.log").read_text()
    assert f"yosys {result.tools['yosys']}" in "".join(synthesis_lines(result))


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("ecp6", {}, "unknown target 'ecp6'; use ecp5, ice40, xc7"),
        ("ice40", {"part": "up5"}, "the nearest is iCE40UP5K"),
        ("ecp5", {"seed": -1}, "seed"),
        ("ecp5", {"clock_mhz": 150e6}, "the clock is in MHz"),
        ("ecp5", {"clock_mhz": float("nan")}, "the clock is in MHz"),
        ("xc7", {"clock_mhz": 100}, "only by place and route"),
    ],
)
def test_bad_options_are_refused(target, options, message):
    with pytest.raises(InputError, match=message):
        synthesize(TINY, target, **options)


@pytest.mark.parametrize(
    ("target", "code", "name"),
    [
        ("ecp5", "LFE5UM5G-85F-8BG381C", "LFE5UM5G-85F-8"),
        ("ecp5", "lfe5u-12f", "LFE5U-12F-6"),
        ("ice40", "iCE40UP5K-SG48I", "iCE40UP5K"),
        ("xc7", "xc7a35tcpg236-1", "XC7A35T"),
        ("xc7", "XC7Z020-1CLG400C", "XC7Z020"),
    ],
)
def test_ordering_codes_name_their_part(target, code, name):
    assert find_part(target, code).name == name
