import json
import re
import sys
from importlib import import_module

import pytest
from support.boards import NetlistPort
from support.small_cores import harsh, hide_tools, small

from gaussmith.fpga import boards, build_bitstream, run_on_board
from gaussmith.fpga.mapping import run_yosys
from gaussmith.fpga.netlists import module_text
from gaussmith.model import CheckError, InputError, MissingToolError
from gaussmith.rtl.tools import find_tool, run_tool

long = pytest.mark.long
FOLDED = small("fir", hardware__clocks_per_sample=4)


@long
@pytest.mark.parametrize(
    ("board", "part", "unpacker", "device"),
    [
        ("iCEBreaker", "iCE40UP5K", "iceunpack", ".device 5k"),
        ("ulx3s-12f", "LFE5U-12F-6", "ecpunpack", ".device LFE5U-12F"),
        ("ulx3s", "LFE5U-85F-6", "ecpunpack", ".device LFE5U-85F"),
    ],
)
def test_a_bitstream_is_built_and_unpacks(board, part, unpacker, device, tmp_path):
    folder = tmp_path / "my board"
    built = build_bitstream(FOLDED, board, folder)
    assert (built.part, built.path.parent, built.path.stem) == (part, folder, "fir")
    assert built.used["dsp"] > 0
    assert list(built.tools)[::2] == ["yosys", unpacker.replace("un", "")]
    assert built.program.endswith(f" '{built.path}'")
    assert "PASS at" in (folder / "nextpnr.log").read_text()
    run_tool([find_tool(unpacker, "boards"), built.path.name, "unpacked"], folder, unpacker)
    assert device in (folder / "unpacked").read_text()


@long
def test_the_host_talks_to_the_pins_of_the_icebreakers_own_netlist(tmp_path):
    boards._build(FOLDED, boards._find_board("icebreaker"), 1_000_000, tmp_path)
    top = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]
    pins = (tmp_path / "top.pcf").read_text()
    assert "set_io uart_0__rx__io 6" in pins
    assert "set_io uart_0__tx__io 9" in pins
    port = NetlistPort(module_text(top, "top", "ice40"), tmp_path)
    run = run_on_board(FOLDED, harsh(FOLDED, noise=5), port)
    assert run.passed, run.message


def test_the_ulx3s_holds_the_esp32s_gpio0_high_on_every_version_of_the_board(tmp_path):
    files = boards._plan(FOLDED, boards._find_board("ulx3s"), 1_000_000).files
    pins = {pin: port for port, pin in re.findall(r'COMP "(.+)" SITE "(.+)"', files["top.lpf"])}
    assert set(pins) == {"G2", "M1", "L4", "B2", "C2", "L2", "F1"}
    for pin in ("F1", "M1"):
        assert re.search(rf'IOBUF PORT "{pins[pin]}".* PULLMODE=UP', files["top.lpf"])

    (tmp_path / "top.il").write_text(files["top.il"])
    script = "read_rtlil top.il; proc; flatten; opt_expr; opt_clean; write_json top.json"
    run_yosys(script, tmp_path, "flatten")
    top = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]
    assert top["ports"][pins["F1"]]["direction"] == "input"
    (driver,) = (
        cell["connections"]
        for cell in top["cells"].values()
        if cell["connections"].get("O") == top["ports"][pins["L2"]]["bits"]
    )
    assert (driver["I"], driver["T"]) == (["1"], ["0"])


@pytest.mark.parametrize("name", boards.BOARDS)
def test_the_uart_is_divided_from_the_clock_that_the_board_has(name):
    board = boards._find_board(name)
    module, _, kind = board.platform.partition(":")
    platform = getattr(import_module(f"amaranth_boards.{module}"), kind)()
    assert platform.default_clk_frequency == pytest.approx(board.uart.clock_hz)


@long
def test_a_core_that_does_not_fit_leaves_the_old_bitstream(tmp_path):
    (tmp_path / "fir.bin").write_text("old")
    wide = small("fir", fixed__input_bits=32, filter__attenuation_db=90)
    with pytest.raises(CheckError, match=r"iCE40UP5K has 8: set hardware\.clocks_per_sample = \d"):
        build_bitstream(wide, "icebreaker", tmp_path)
    assert (tmp_path / "fir.bin").read_text() == "old"


@pytest.mark.parametrize(
    ("board", "baud", "message"),
    [
        ("arty", 115200, "unknown board 'arty'; use icebreaker, ulx3s-12f"),
        ("icebreaker", 300, "from 9600 to 3000000"),
        ("ulx3s", 3_000_000, "25 MHz cannot be divided to within 2% of 3000000 baud"),
        ("ulx3s", 2_500_000, "FT231X cannot make 2500000 baud; use 9600, .* or 1500000"),
    ],
)
def test_bad_options_are_refused(board, baud, message, tmp_path):
    with pytest.raises(InputError, match=message):
        build_bitstream(FOLDED, board, tmp_path, baud=baud)


@pytest.mark.parametrize(("board", "tool"), [("icebreaker", "icepack"), ("ulx3s", "nextpnr-ecp5")])
def test_a_missing_tool_is_found_before_synthesis(board, tool, monkeypatch, tmp_path):
    hide_tools(monkeypatch, tool)
    with pytest.raises(MissingToolError, match=rf"{tool} is not installed; .*\[boards\]"):
        build_bitstream(FOLDED, board, tmp_path)
    assert not (tmp_path / "yosys.log").exists()


def test_missing_amaranth_boards_names_its_extra(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "amaranth_boards.icebreaker", None)
    with pytest.raises(MissingToolError, match=r"amaranth-boards .*\[boards\]"):
        build_bitstream(FOLDED, "icebreaker", tmp_path)
