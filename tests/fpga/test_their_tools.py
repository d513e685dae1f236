"""What VHDL, Vivado and LiteX users are given."""

import os
import re
import runpy
import shutil
import subprocess
from functools import cache

import pytest
from migen import ClockDomain
from support.banks import EXAMPLES
from support.small_cores import harsh, small, write_files

from gaussmith.fpga import package
from gaussmith.fpga.constraints import clock_constraint
from gaussmith.fpga.vhdl import vhdl_files
from gaussmith.rtl import core
from gaussmith.rtl.axi import pins
from gaussmith.sim import cosimulate_top

long = pytest.mark.long


@cache
def packaged(structure):
    return package(small(structure), stimulus=harsh(small(structure)))


@pytest.fixture
def without_long_cases(monkeypatch):
    """Millions of samples show nothing more of a wrapper's wires."""
    monkeypatch.setattr("gaussmith.sim.cosim._has_verilator", lambda: False)


@pytest.fixture
def ghdl(tmp_path):
    if not shutil.which("ghdl"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("GHDL is not installed")

    def run(*arguments):
        result = subprocess.run(["ghdl", *arguments], cwd=tmp_path, capture_output=True, text=True)
        assert not result.returncode, result.stdout + result.stderr
        return result.stdout

    return run


@pytest.mark.parametrize("standard", ["93", "08"])
@pytest.mark.parametrize("name", ["fir", "component", "Signal", "ends_", "std_logic"])
def test_ghdl_analyses_the_vhdl_whatever_the_name(ghdl, tmp_path, name, standard):
    built = small("fir", name=name)
    write_files(files := vhdl_files(built, core(built)), tmp_path)
    ghdl("-a", f"--std={standard}", "-Werror", *files)
    assert f"entity {name.rstrip('_').lower()}_vhdl" in ghdl("--dir", f"--std={standard}")


@pytest.mark.parametrize(
    ("structure", "claims"),
    [
        (
            "chain",
            "@OUTPUT_WORDS = 2 and @OUTPUT_TDATA_BITS = 32 and @DECIMATION = 4 and @INPUT_SIGNED "
            "and @INPUT_FRACTION_BITS = 15 and @SAMPLE_RATE = 1.0",
        ),
        ("image", "@FRAME_WIDTH = 12 and @FRAME_HEIGHT = 9 and not @INPUT_SIGNED"),
    ],
)
def test_the_constants_are_those_of_the_verilog_and_of_the_c_header(
    ghdl, tmp_path, structure, claims
):
    files = packaged(structure)
    timing = re.search(r"(\d+) clocks per sample, latency (\d+)", files[f"{structure}.v"])
    claims += f" and @CLOCKS_PER_SAMPLE = {timing[1]} and @LATENCY = {timing[2]}"
    registers = re.findall(r"#define (\w+) 0x(\w+)u", files.get(f"{structure}_registers.h", ""))
    assert bool(registers) == (structure == "chain")
    for name, digits in registers:
        is_reset = name.endswith("RESET")
        claims += (
            f' and {name} = x"{digits}"' if is_reset else f" and {name}_ADDRESS = 16#{digits}#"
        )
    bench = f"""library ieee; use ieee.std_logic_1164.all; use work.{structure}_pkg.all;
        entity bench is end; architecture a of bench is begin process begin
        report boolean'image({claims.replace("@", structure + "_")}); wait; end process; end;"""
    write_files({**files, "bench.vhd": bench}, tmp_path)
    ghdl("-a", f"{structure}_pkg.vhd", "bench.vhd")
    assert ghdl("--elab-run", "bench").strip().endswith("true")


@pytest.mark.parametrize(
    "structure", ["fir", *(pytest.param(x, marks=long) for x in ("chain", "image"))]
)
@pytest.mark.usefixtures("without_long_cases")
def test_the_entity_as_ghdl_synthesizes_it_passes_the_bench(ghdl, tmp_path, structure):
    write_files(packaged(structure), tmp_path)
    entity = f"{structure}_vhdl"
    # GHDL 2.0 analyses attributes of ports, but its synthesis fails on them.
    path = tmp_path / f"{entity}.vhd"
    path.write_text(re.sub(r"  attribute .*\n", "", path.read_text()))
    modules = ghdl("--synth", "--out=verilog", f"{entity}.vhd", "-e", entity)
    (tmp_path / "wrapper.v").write_text(modules[modules.index(f"module {entity}") :])
    sources = [tmp_path / f"{structure}.v", tmp_path / "wrapper.v"]
    cosimulate_top(small(structure), entity, sources).check()


@pytest.mark.parametrize("structure", ["chain", "image"])
def test_every_bus_pin_has_the_attribute_that_amds_guide_names(structure):
    source, entity = (packaged(structure)[structure + x] for x in (".v", "_vhdl.vhd"))
    stated = {
        (name, key): text
        for marks, name in re.findall(r"((?:  \(\* X_.*\n)+).* (\w+),?\n", source)
        for key, text in re.findall(r'(\w+) = "(.*)"', marks)
    }
    in_vhdl = re.findall(r'attribute (\w+) of (\w+) : signal is "(.*)"', entity)
    assert stated == {(name, key): text for key, name, text in in_vhdl}

    info, parameter = "X_INTERFACE_INFO", "X_INTERFACE_PARAMETER"
    buses = "s_axis:m_axis" + ":s_axil" * (structure == "chain")
    expected = {
        ("clk", info): "xilinx.com:signal:clock:1.0 clk CLK",
        ("clk", parameter): f"ASSOCIATED_BUSIF {buses}, ASSOCIATED_RESET rst",
        ("rst", info): "xilinx.com:signal:reset:1.0 rst RST",
        ("rst", parameter): "POLARITY ACTIVE_HIGH",
    }
    stream = "TDATA TVALID TREADY" + " TUSER TLAST" * (structure == "image")
    lite = "AWADDR AWVALID AWREADY WDATA WSTRB WVALID WREADY BRESP BVALID BREADY ARADDR ARVALID "
    lite += "ARREADY RDATA RRESP RVALID RREADY"
    for bus in buses.split(":"):
        kind, names = ("aximm", lite) if bus == "s_axil" else ("axis", stream)
        for name in names.split():
            expected[f"{bus}_{name.lower()}", info] = (
                f"xilinx.com:interface:{kind}:1.0 {bus} {name}"
            )
    expected |= {("s_axil_awaddr", parameter): "PROTOCOL AXI4LITE"} if "s_axil" in buses else {}
    assert stated == expected


def test_the_clock_constraint_keeps_up_with_the_samples():
    files = packaged("chain")
    assert files["chain_ooc.xdc"].startswith("# UNTESTED")
    assert files["chain_ooc.xdc"].endswith(
        "create_clock -name clk -period 10.000 [get_ports clk]\n"
    )
    assert "chain_ooc.xdc" in files["chain_vivado.tcl"]
    fast = small("fir", sample_rate=150e6, filter__passband_edge=15e6, filter__stopband_edge=48e6)
    assert "-period 6.666 " in clock_constraint(fast, core(fast))


@pytest.fixture(scope="module")
def litex():
    return runpy.run_path(str(EXAMPLES / "litex_soc.py"))


def test_the_litex_system_elaborates_with_the_core_on_its_bus(litex, tmp_path):
    litex["elaborate"](tmp_path)
    assert "memory_region,filter,0x80000000,4096" in (tmp_path / "csr.csv").read_text()
    instance = re.search(r"(?s)\nlockin lockin\((.*?)\);", (tmp_path / "soc.v").read_text())[1]
    declared = re.findall(
        r"put wire .*?(\w+),?\n", (tmp_path / "lockin.v").read_text().split(");")[0]
    )
    assert sorted(re.findall(r"\.(\w+) *\(", instance)) == sorted(declared)


@long
@pytest.mark.usefixtures("without_long_cases")
@pytest.mark.parametrize("structure", ["chain", "image"])
def test_the_litex_wrapper_passes_the_bench(litex, tmp_path, structure):
    built, platform = small(structure), litex["SimPlatform"]("SIM", [])
    wrapper = litex["Filter"](platform, built, tmp_path)
    wrapper.clock_domains.cd_sys = domain = ClockDomain("sys")
    ends = {"clk": domain.clk, "rst": domain.rst, "overflow": wrapper.overflow}
    for pin in pins(built):
        if found := re.fullmatch(r"([sm])_axis_t(\w+)", pin.name):
            end = wrapper.sink if found[1] == "s" else wrapper.source
            ends[pin.name] = getattr(end, found[2].replace("user", "first"))
        elif found := re.fullmatch(r"s_axil_(aw|ar|w|b|r)(\w+)", pin.name):
            ends[pin.name] = getattr(getattr(wrapper.bus, found[1]), found[2])
    for name, signal in ends.items():
        signal.name_override = name
    text = platform.get_verilog(wrapper.get_fragment(), ios=set(ends.values()), name="mine")
    (tmp_path / "mine.v").write_text(text.main_source)
    sources = [tmp_path / f"{structure}.v", tmp_path / "mine.v"]
    flags = {name: f"{structure}.{name}" for name in built.input_port.error_flags}
    cosimulate_top(built, "mine", sources, ports=flags).check()
