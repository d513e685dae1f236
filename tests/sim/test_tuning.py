# amaranth: UnusedElaboratable=no
import inspect
import subprocess

import numpy as np
import pytest
from support.receivers import noise, small
from support.small_cores import small as small_core
from support.small_cores import verdict

from gaussmith.flow import export
from gaussmith.fpga import package
from gaussmith.rtl import registers, verilog
from gaussmith.sim import cosimulate, rtl_engine

long = pytest.mark.long


def test_cocotb_retunes_in_mid_stream_and_under_stalls():
    result = cosimulate(small_core("chain"), simulator="verilator")
    result.check()
    assert next(case.samples for case in result.cases if case.name == "tuning") > 100


@long
@pytest.mark.parametrize(
    "keys",
    [
        {"stream__input": "iq", "hardware__clocks_per_sample": 2, "fixed__phase_bits": 40},
        {"stream__output": "polar", "stream__channels": 5, "stream__decimation": 11},
        {"stream__output": "iq", "filter__center": (1e5, 3e5), "hardware__clocks_per_sample": 1},
    ],
)
@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_other_shapes_pass_the_whole_regression(keys, simulator):
    cosimulate(small(**keys, tuning__center=(9e4, 4e5)), simulator=simulator).check()


def test_the_rtl_engine_is_tuned_as_the_model_is():
    keys = {"stream__input": "iq", "stream__channels": 2, "stream__decimation": 5}
    built = small(**keys, tuning__center=(-4e5, 4e5), fixed__phase_bits=40)
    engines, blocks = (
        (built.engine(), rtl_engine(built)),
        np.split(noise(built, 900), [0, 3, 301, 302]),
    )
    for block, center in zip(blocks, [1e5, -123_456.7, 3e5, 4e5, 0], strict=True):
        for engine in engines:
            engine.tune(center=center, phase=center / 2e3)
        assert np.array_equal(*(engine.process(block) for engine in engines))


@pytest.mark.deferred
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("bus.bvalid & bus.bready & applies", "bus.bvalid & applies"),
        *(
            pytest.param(*fault, marks=long)
            for fault in [
                ("with m.If(applying):", "with m.If(1):"),
                ("with m.If(applying):", "with m.If(bus.bvalid & bus.bready & applies):"),
                ("hit & bus.wstrb[byte]", "hit"),
                ("address[2:] == place", "address[2:11] == place"),
                ("0, SLAVE_ERROR)", "0, 0)"),
                ("bus.arready | (bus.rvalid & ~bus.rready)", "bus.arready"),
                ("bus.awvalid & bus.wvalid & ", "bus.awvalid & "),
            ]
        ),
    ],
)
@pytest.mark.deep
def test_a_fault_in_the_register_port_is_caught(tmp_path, monkeypatch, old, new):
    built, source = small_core("chain"), inspect.getsource(registers)
    assert source.count(old) == 1
    files = {path.name: path.read_text() for path in export(built, tmp_path / "sound")}
    exec(source.replace(old, new), faulty := {"__name__": registers.__name__})
    for method in ("elaborate", "_decoded"):
        monkeypatch.setattr(registers.RegisterPort, method, getattr(faulty["RegisterPort"], method))
    files["chain.v"] = verilog(built)
    assert verdict(files, "chain", tmp_path / "bench").startswith("FAIL")
    assert "tuning" in str(cosimulate(built, verilog=tmp_path / "bench" / "chain.v"))


@pytest.mark.parametrize(
    "keys",
    [
        {"stream__output": "iq", "filter__center": (1e5, 3e5), "stream__decimation": 6},
        {"stream__input": "iq", "fixed__phase_bits": 40, "stream__decimation": 5},
        {"fixed__phase_bits": 24, "filter__spur_db": 90},
    ],
)
def test_the_c_header_makes_the_writes_of_tune(tmp_path, keys):
    lowest = -4e5 if keys.get("stream__input") else 9e4
    built = small(**keys, tuning__center=(lowest, 4e5))
    header = package(built, stimulus=noise(built, 20))["rx_registers.h"]
    dice, bands = np.random.default_rng(1), len(built.centers)
    trials = [
        (lowest, -360),
        (4e5, 360),
        *dice.uniform([lowest, -360], [4e5, 360], (40, 2)).tolist(),
    ]
    calls = "".join(
        "for (b = 0; b < RX_BANDS; b++)"
        f"bad |= rx_set_center(r, b, {f!r}) | rx_set_phase(r, b, {p!r});"
        'rx_apply(r); for (b = 0; b < 16; b++) printf("%u ", r[b]); puts("");'
        for f, p in trials
    )
    refused = "rx_set_center(r, 0, 4.1e5) + rx_set_phase(r, 0, 361) + rx_set_phase(r, RX_BANDS, 0)"
    (tmp_path / "rx_registers.h").write_text(header)
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "rx_registers.h"\n'
        f"int main(void) {{ uint32_t r[16] = {{0}}; unsigned b; int bad = 0; {calls}\n"
        f"return bad || {refused} != -3; }}"
    )
    flags = ["-std=c99", "-Wall", "-Wextra", "-Wno-misleading-indentation", "-Werror", "-pedantic"]
    subprocess.run(["gcc", *flags, "main.c", "-o", "main"], cwd=tmp_path, check=True)
    lines = subprocess.check_output([tmp_path / "main"], text=True).splitlines()
    for (center, phase), line in zip(trials, lines, strict=True):
        wanted = dict(built.tuning.writes({"center": [center] * bands, "phase": phase}))
        assert [int(word) for word in line.split()] == [wanted.get(4 * n, 0) for n in range(16)]
