import pytest
from support.small_cores import small

from gaussmith.fpga import synthesis, synthesize
from gaussmith.fpga.harness import CORE
from gaussmith.fpga.mapping import map_core
from gaussmith.fpga.parts import find_part
from gaussmith.fpga.placement import Timing
from gaussmith.fpga.ram_limit import ram_limit
from gaussmith.rtl.axi import Pin

RAM = """\
module ram(input clk, input write, input [9:0] address, input [8:0] data, output reg [8:0] q);
  reg [8:0] words [0:1023];
  always @(posedge clk) begin
    if (write) words[address] <= data;
    q <= words[address];
  end
endmodule
"""


def cells(*modes):
    rams = [{"type": "DP16KD", "parameters": parameters} for parameters in modes]
    return {"cells": dict(enumerate([{"type": "TRELLIS_FF", "parameters": {}}, *rams]))}


@pytest.mark.parametrize(
    ("part", "normal", "slow"),
    [
        ("LFE5U-25F-6", 211, 155),
        ("LFE5UM-45F-7", 254, 194),
        ("LFE5U-85F-8", 271, 214),
        ("LFE5UM5G-85F-8", 271, 214),
    ],
)
def test_the_slowest_port_and_the_grade_set_the_limit(part, normal, slow):
    device = find_part("ecp5", part)
    assert ram_limit(cells(), device) is None
    assert ram_limit(cells({}, {"WRITEMODE_A": "WRITETHROUGH"}), device).mhz == normal
    for port in ("WRITEMODE_A", "WRITEMODE_B"):
        assert ram_limit(cells({}, {port: "READBEFOREWRITE"}), device).mhz == slow


def test_the_mode_is_read_from_what_yosys_writes(tmp_path):
    ports = [Pin("clk", True, 1), Pin("write", True, 1), Pin("address", True, 10)]
    ports += [Pin("data", True, 9), Pin("q", False, 9)]
    part = find_part("ecp5")
    mapped = map_core(RAM, "ram", ports, part, tmp_path)
    assert ram_limit(mapped["modules"][CORE], part) == (214, "read-before-write")


@pytest.fixture
def routed(monkeypatch):
    """Synthesize a core with one read-before-write RAM, whose critical path allows `mhz`."""

    def run(mhz, **options):
        module = cells({"WRITEMODE_A": "READBEFOREWRITE"})
        monkeypatch.setattr(synthesis, "mapped_design", lambda *_: {"modules": {CORE: module}})
        monkeypatch.setattr(synthesis, "place_and_route", lambda *_, **__: Timing(mhz, ("a net",)))
        return synthesize(small("fir"), "ecp5", **options)

    return run


def test_a_clock_above_the_limit_is_neither_reported_nor_met(routed):
    result = routed(245.0, clock_mhz=220)
    assert result.fmax_mhz == 214
    (note,), (failure,) = result.notes, result.failures
    assert "block RAM's own limit, 214 MHz in read-before-write mode at speed grade 8" in note
    assert "would allow 245 MHz" in note
    assert failure == "reaches at most 214 MHz, not the 220 MHz asked for: lower the clock"
    assert routed(245.0, clock_mhz=214).failures == ()


def test_a_clock_below_the_limit_is_left_alone(routed):
    result = routed(190.0, clock_mhz=200)
    assert (result.fmax_mhz, result.notes) == (190, ())
    assert "try other seeds" in result.failures[0]
    assert routed(190.0, clock_mhz=150).notes == ("it meets the requested clock of 150 MHz",)


def test_the_5g_part_is_timed_as_grade_8(routed):
    assert find_part("ecp5", "LFE5UM5G-45F").options == find_part("ecp5", "LFE5UM-45F-8").options
    result = routed(190.0, part="LFE5UM5G-45F")
    assert result.part == "LFE5UM5G-45F-8"
    assert result.notes[0].startswith("timed as the LFE5UM-45F-8")
