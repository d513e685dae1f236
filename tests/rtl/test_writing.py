# amaranth: UnusedElaboratable=no
"""The exported text: what a reviewer and a linter see, and that it says what Amaranth meant."""

import operator
import os
import random
import re
import shlex
import subprocess
import sys
import tomllib
from functools import cache

import pytest
from amaranth.hdl import Cat, Const, Module, Mux, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator
from support.banks import EXAMPLES
from support.small_cores import STRUCTURES, small

from gaussmith.model import design, parse_spec, save, with_keys
from gaussmith.rtl import verilog
from gaussmith.rtl.axi import pins
from gaussmith.rtl.export import convert
from gaussmith.rtl.tools import run_tool
from gaussmith.sim.simulators import find_simulator
from gaussmith.sim.verilator import find_verilator

long = pytest.mark.long


@cache
def exported(structure):
    return verilog(small(structure))


def code_of(text):
    return re.sub(r"//.*|\(\*.*?\*\)", "", text)


def warnings_in(text, name, folder):
    (folder / f"{name}.v").write_text(text)
    tool = find_verilator()
    command = [tool.program, "--lint-only", "-Wall", f"{name}.v"]
    result = run_tool(command, folder, "", env={"VERILATOR_ROOT": str(tool.root)}, check=False)
    found = re.findall(r"(?m)^%\S+", result.stdout)
    assert bool(found) == bool(result.returncode), result.stdout
    return found


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_linter_is_silent_and_only_file_names_are_waived(structure, tmp_path):
    text = exported(structure)
    assert warnings_in(text, structure, tmp_path) == []
    assert re.findall(r"lint_off (\w+)", text) == ["DECLFILENAME"]


def test_the_linter_is_silent_on_a_kept_word_whose_top_bit_is_not_read(tmp_path):
    text = verilog(small("goertzel", hardware__clocks_per_sample=1))
    kept = re.findall(r"keep = 1 \*\) .*?(\w+)(?:;| =)", text)
    assert any(re.search(rf"wire unused = [^;]*\b{name}\[", text) for name in kept)
    assert warnings_in(text, "goertzel", tmp_path) == []


@long
@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_linter_is_silent_on_every_example(path, tmp_path):
    built = design(path).framed()
    for target in (None, "ice40", "xc7"):
        assert warnings_in(verilog(built, target=target), built.spec.name, tmp_path) == []


def test_the_linter_would_see_a_width(tmp_path):
    text = exported("fir").replace("start <= 1'b0", "start <= 2'd0")
    assert "%Warning-WIDTHTRUNC:" in warnings_in(text, "fir", tmp_path)


@pytest.mark.parametrize("name", ["core", "sample", "verilator_like"])
def test_a_filter_may_have_the_name_of_a_signal(name, tmp_path):
    built = design(with_keys(small("fir").spec, {"name": name}))
    assert warnings_in(verilog(built), name, tmp_path) == []


@pytest.mark.parametrize("structure", STRUCTURES)
def test_every_name_is_plain_and_says_something(structure):
    text, code = exported(structure), code_of(exported(structure))
    assert text.isascii()
    assert not re.search(r"(?<!\w)/\w+/\w|Yosys", text)
    assert not re.search(r"\\|\$(?!signed|unsigned)|\b_", code)
    assert all(x.split("__")[0] == structure for x in re.findall(r"(?m)^module (\w+)", code))
    registers = re.findall(r"\breg (?:signed )?(?:\[\S+ )?(\w+)", code)
    assert len(registers) > 20
    assert [x for x in registers if re.search(r"^(strobe|delayed_|inner(_\d+)?$)", x)] == []


def test_a_delayed_signal_is_named_for_its_source_and_its_delay():
    code = code_of(exported("asft"))
    delays = re.findall(r"(\w+)_d(\d+) <= ([a-z]\w*);", code)
    assert len(delays) > 20
    for origin, clocks, source in delays:
        before = origin if clocks == "1" else f"{origin}_d{int(clocks) - 1}"
        assert source.rstrip("_") == before
    assert re.search(r"reg \[\d+:0\] ring0 \[", code)


@pytest.mark.parametrize("structure", ["chain", "image"])
def test_the_ports_come_in_order(structure):
    listed = code_of(exported(structure)).partition(");")[0]
    found = re.findall(r"(input|output) wire (?:\[(\d+):0\] )?(\w+)", listed)
    ports = [(name, way == "input", int(top or 0) + 1) for way, top, name in found]
    assert ports == pins(small(structure))
    groups = dict.fromkeys(re.sub(r"(?<=axi[sl])_.*", "", name) for name, *_ in ports)
    last = ["s_axil", "overflow"] if structure == "chain" else ["overflow", "frame_error"]
    assert list(groups) == ["clk", "rst", "s_axis", "m_axis", *last]


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_header_holds_the_spec_and_the_verdict(structure):
    built, header = small(structure), exported(structure).partition("\nmodule")[0]
    spec = header.partition("// Spec\n")[2].partition("//\n")[0]
    assert parse_spec(tomllib.loads(spec.replace("//", ""))) == built.spec
    words = re.sub(r"\n//   : ", " ", header)
    assert all(f"{check.measured:.5g}" in words for check in built.assessment.checks)
    assert words.partition("// Proven")[2].count("//   - ") == len(built.assessment.guarantees) + 1


def test_the_header_owns_up_to_a_miss():
    assert re.search(r"attenuation is .*: MISSED", verilog(small("fir", fixed__coefficient_bits=4)))


def test_the_command_in_the_header_writes_the_same_bytes(tmp_path):
    text = verilog(small("chain"), target="ice40")
    save(small("chain"), tmp_path / "design.json")
    (command,) = re.findall(r"(?m)^// +gaussmith (.*)", text)
    (tmp_path / "chain.v").write_text("lost")
    subprocess.run(
        [sys.executable, "-m", "gaussmith.cli", *shlex.split(command)],
        cwd=tmp_path,
        env={**os.environ, "PYTHONHASHSEED": "7"},
        check=True,
    )
    assert (tmp_path / "chain.v").read_text() == text


BINARY = [getattr(operator, x) for x in ("add", "sub", "mul", "and_", "or_", "xor")]
BINARY += [getattr(operator, x) for x in ("eq", "ne", "lt", "le", "gt", "ge")]
UNARY = [operator.neg, operator.invert, abs]
UNARY += map(operator.methodcaller, ("any", "all", "xor", "as_signed", "as_unsigned"))


class Jumble(wiring.Component):
    """Random logic of mixed widths and signs, with registers, a submodule and every kind of RAM."""

    def __init__(self, seed):
        self.dice = random.Random(seed)
        super().__init__({"stimulus": wiring.In(40), "response": wiring.Out(64)})

    def value(self, pool, depth):
        dice = self.dice
        if not depth:
            return dice.choice(pool) if dice.random() < 0.85 else Const(dice.randint(-40, 40))
        a, b = (self.value(pool, dice.randrange(depth)) for _ in range(2))
        low, places = dice.randrange(len(a)), dice.choice(pool)[:3]
        results = [
            *(dice.choice(BINARY)(a, b) for _ in range(6)),
            dice.choice(UNARY)(a),
            dice.choice([a << places, a >> places, Cat(a).bit_select(places, 4)]),
            dice.choice([Mux(places[0], a, b), Cat(a, b), a[low:], a[: low + 1]]),
        ]
        result = dice.choice(results)
        return result if len(result) < 70 else result[:70]

    def elaborate(self, platform):
        m, dice = Module(), self.dice
        m.submodules.inner = inner = Module()
        pool = [self.stimulus[at : at + 5 + at // 8] for at in range(0, 32, 4)]
        pool += [x.as_signed() for x in pool]
        for n in range(40):
            shape = Shape(dice.randint(1, 20), dice.random() < 0.5)
            name = dice.choice(["x", "x_1", "wire", "strobe", "inner", ""])
            signal = Signal(shape, name=name, reset_less=n % 3 == 0, init=n % 2 * -shape.signed)
            owner, domain = dice.choice([m, inner]), dice.choice(["comb", "sync"])
            with owner.Switch(dice.choice(pool)[:2].as_unsigned()):
                for case in [(0,), (1,), ()][dice.choice([0, 2, 2]) :]:
                    with owner.Case(*case) if case else owner.Default():
                        owner.d[domain] += signal.eq(self.value(pool, 3))
            pool.append(signal)
        m.submodules += (ram := Memory(shape=8, depth=4, init=[1, 2, 3]))
        writer = ram.write_port(granularity=4)
        readers = [ram.read_port(transparent_for=[writer]), ram.read_port(domain="comb")]
        for signal in (writer.addr, writer.data, writer.en, *(x.addr for x in readers)):
            m.d.comb += signal.eq(self.value(pool, 1))
        folded = Const(0, 64)
        for signal in (*pool[16:], *(x.data for x in readers)):
            folded ^= Cat(signal, Const(0, 64))[:64].rotate_left(dice.randrange(64))
        m.d.comb += self.response.eq(folded)
        return m


BENCH = """module bench; reg clk = 0, rst = 0; reg [39:0] stimulus; wire [63:0] response;
jumble dut(.clk(clk), .rst(rst), .stimulus(stimulus), .response(response));
initial begin {} $finish; end endmodule"""
STEP = 'stimulus = 40\'d{}; #1 clk = 1; #1 clk = 0; $display("= %h", response);\n'


@pytest.mark.parametrize("seed", [1, 2, *(pytest.param(x, marks=long) for x in range(3, 40))])
def test_random_logic_does_what_amaranth_simulates(icarus, seed, tmp_path):
    dice, expected = random.Random(seed), []
    inputs = [dice.getrandbits(40) for _ in range(150)]

    async def bench(context):
        for value in inputs:
            context.set(simulated.stimulus, value)
            await context.tick()
            expected.append(f"{context.get(simulated.response):016x}")

    simulator = Simulator(simulated := Jumble(seed))
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()

    ports = dict.fromkeys(["clk", "rst", "stimulus", "response"], {})  # noqa: RUF024
    text = convert(Jumble(seed), "jumble", ports)
    assert not any("WIDTH" in x or "UNUSED" in x for x in warnings_in(text, "jumble", tmp_path))
    (tmp_path / "bench.v").write_text(BENCH.format("".join(map(STEP.format, inputs))))
    printed = find_simulator("icarus").run_bench(["jumble.v", "bench.v"], "bench", tmp_path)
    assert re.findall(r"= (\w+)", printed) == expected
    assert len(set(expected)) > 100
