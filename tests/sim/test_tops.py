"""The bench around a user's own top level."""

import pytest
from support.small_cores import small

from gaussmith.model import CheckError, InputError
from gaussmith.rtl import verilog
from gaussmith.rtl.axi import pins
from gaussmith.sim import cosimulate_top

PORTS = {
    "clk": "aclk",
    "rst": "!aresetn",
    "s_axis": "adc",
    "m_axis": "DAC_",
    "overflow": "f.overflow",
}
TOP = """\
`default_nettype none
`include "widths.vh"
module mine(input wire aclk, aresetn, mute,
    input wire [`BITS-1:0] adc_tdata, input wire adc_tvalid, output wire adc_tready,
    output wire [`BITS-1:0] DAC_TDATA, output wire DAC_TVALID, input wire DAC_TREADY);
  reg gain = 1'b1;
  reg held;
  reg [`BITS-1:0] word;
  wire ready;
  wire [`BITS-1:0] result;
  assign adc_tready = ready || !held;
  assign DAC_TDATA = mute || !gain ? 0 : result;
  always @(posedge aclk) begin
    gain <= gain;
    if (adc_tready) {held, word} <= {adc_tvalid, adc_tdata};
    if (!aresetn) held <= 0;
  end
  fir f(.clk(aclk), .rst(!aresetn), .s_axis_tdata(word), .s_axis_tvalid(held),
    .s_axis_tready(ready), .m_axis_tdata(result), .m_axis_tvalid(DAC_TVALID),
    .m_axis_tready(DAC_TREADY), .overflow());
endmodule
"""


@pytest.fixture
def run(tmp_path):
    def run_(text=TOP, top="mine", **options):
        folder = tmp_path / "my rtl"
        folder.mkdir(exist_ok=True)
        (folder / "mine.sv").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
        (folder / "widths.vh").write_text("`define BITS 16\n")
        (tmp_path / "fir.v").write_text(verilog(small("fir")))
        options = {"ports": PORTS, "ties": {"mute": 0}, "folder": tmp_path, **options}
        return cosimulate_top(
            small("fir"), top, [tmp_path / "fir.v", folder / "mine.sv"], **options
        )

    return run_


@pytest.mark.parametrize("simulator", [None, pytest.param("verilator", marks=pytest.mark.long)])
def test_other_names_a_low_reset_and_a_further_register(run, simulator):
    result = run(simulator=simulator)
    result.check()
    assert {"stalls", "reset"} < {case.name for case in result.cases}


@pytest.mark.deferred("syntax", "no such")
@pytest.mark.parametrize(
    ("change", "fault"),
    [
        pytest.param({"ties": {"mute": 1}}, "differs: the RTL gives 0", marks=pytest.mark.long),
        ({"text": TOP.replace("ready || !held", "1")}, "stalls: "),
        ({"text": TOP.replace("reg held;", "reg held")}, "build: .*mine.sv:[78]"),
        ({"ports": {**PORTS, "s_axis": "in"}}, "build: .*in_t"),
    ],
    ids=["muted", "drops samples", "syntax", "no such port"],
)
def test_a_fault_of_the_top_level_is_found(run, change, fault):
    with pytest.raises(CheckError, match=f"co-simulation failed: .*{fault}"):
        run(**change).check()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"top": "other"}, "none of the sources has a module other"),
        ({"top": "mine m(); //"}, "not a name in Verilog"),
        ({"ports": {"s_axil": "cfg"}}, "no 's_axil'; it has clk, rst, s_axis, m_axis, overflow"),
        ({"ports": {"rst": "a.b"}}, "for rst, is not a name"),
        ({"ties": {"mute": "1); x("}}, "whole number"),
        ({"text": '`include "mine.sv"\n'}, "include each other"),
    ],
)
def test_bad_input_is_refused(run, change, message):
    with pytest.raises(InputError, match=message):
        run(**change)


@pytest.mark.long
@pytest.mark.parametrize("structure", ["chain", "image"])
def test_registers_and_video_pass_through(structure, tmp_path):
    built = small(structure)
    theirs = {pin: pin.name.replace("s_axil", "cfg") for pin in pins(built)}
    listed = (f"{'input' if x.is_input else 'output'} [{x.bits - 1}:0] {theirs[x]}" for x in theirs)
    wired = ", ".join(f".{pin.name}({name})" for pin, name in theirs.items())
    top = f"module mine({', '.join(listed)}); {structure} core({wired}); endmodule\n"
    (path := tmp_path / "both.v").write_text(verilog(built) + top)
    cosimulate_top(built, "mine", path, ports={"s_axil": "cfg"} if built.tuning else {}).check()
