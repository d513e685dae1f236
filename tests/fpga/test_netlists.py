import random
import re

import pytest
from support.banks import ROUNDINGS
from support.small_cores import STRUCTURES, VIDEO, harsh, small, verdict

from gaussmith.flow import export
from gaussmith.fpga import netlist, package
from gaussmith.fpga.harness import CORE
from gaussmith.fpga.netlists import module_text
from gaussmith.fpga.parts import find_part
from gaussmith.fpga.synthesis import mapped_design
from gaussmith.model import CheckError, InputError
from gaussmith.rtl import verilog
from gaussmith.sim.simulators import find_simulator

long = pytest.mark.long
MULTIPLIER = {"ecp5": "MULT18X18D", "ice40": "SB_MAC16", "xc7": "DSP48E1"}
RAM = {"ecp5": "DP16KD", "ice40": "SB_RAM40_4K"}


def mapped(design, target, folder, dsp_registers=False):
    return mapped_design(design, find_part(target), folder, dsp_registers)["modules"][CORE]


def cells(module, kind):
    return [cell for cell in module["cells"].values() if cell["type"] == kind]


def simulate(design, module, target, folder, long_run=False):
    """Run the exported bench, with its stalls and its overflow check, on the netlist."""
    name = design.spec.name
    files = package(design, stimulus=harsh(design))
    files[f"{name}.v"] = module_text(module, name, target)
    return verdict(files, name, folder, find_simulator(long_run=long_run))


def with_multipliers(structure):
    """The small Goertzel bank's own coefficients are so short that it takes none."""
    longer = {"fixed__pole_bits": 14, "fixed__weight_bits": 12} if structure == "goertzel" else {}
    return small(structure, **longer)


QUICK = {("asft", "ecp5"), ("fir", "ice40"), ("image", "ecp5")}


@pytest.mark.deferred("fir")
@pytest.mark.parametrize(
    ("structure", "target"),
    [
        pytest.param(structure, target, marks=() if (structure, target) in QUICK else long)
        for structure in (*STRUCTURES, *VIDEO)
        for target in MULTIPLIER
    ],
)
def test_the_netlist_gives_the_models_samples(structure, target, tmp_path):
    design = with_multipliers(structure)
    module = mapped(design, target, tmp_path)
    assert cells(module, MULTIPLIER[target])
    assert simulate(design, module, target, tmp_path).startswith("PASS")


@long
@pytest.mark.parametrize("target", MULTIPLIER)
@pytest.mark.parametrize(
    "keys",
    [
        {"fixed__input_bits": 24, "fixed__coefficient_bits": 27, "hardware__clocks_per_sample": 4},
        {"fixed__input_bits": 17, "fixed__coefficient_bits": 19},
    ],
    ids=["folded", "parallel"],
)
def test_products_wider_than_a_multiplier_keep_their_signs(keys, target, tmp_path):
    design = small("fir", **keys)
    module = mapped(design, target, tmp_path)
    assert len(cells(module, MULTIPLIER[target])) >= 4
    assert simulate(design, module, target, tmp_path).startswith("PASS")


@long
@pytest.mark.parametrize("target", RAM)
@pytest.mark.parametrize(
    ("structure", "keys"),
    [
        ("asft", {"filter__sigma": 300, "hardware__clocks_per_sample": 3}),
        ("fir", {"filter__stopband_edge": 0.103, "hardware__clocks_per_sample": 300}),
        ("image", {"hardware__image_width": 400, "hardware__image_height": 8}),
    ],
    ids=["asft", "fir", "image"],
)
def test_block_ram_gives_the_models_samples(structure, keys, target, tmp_path):
    design = small(structure, **keys)
    module = mapped(design, target, tmp_path)
    assert cells(module, RAM[target])
    assert simulate(design, module, target, tmp_path, long_run=True).startswith("PASS")


@pytest.mark.parametrize(
    "structure", ["fir", *(pytest.param(x, marks=long) for x in STRUCTURES[1:])]
)
def test_registers_moved_into_the_multipliers_change_no_sample(structure, tmp_path):
    design = with_multipliers(structure)
    module = mapped(design, "ecp5", tmp_path, dsp_registers=True)
    multipliers = cells(module, "MULT18X18D")
    assert any(cell["parameters"].get("REG_OUTPUT_CLK") == "CLK0" for cell in multipliers)
    assert simulate(design, module, "ecp5", tmp_path).startswith("PASS")


@long
def test_an_ice40_table_in_block_ram_keeps_every_bit(tmp_path):
    design = small("fir", filter__stopband_edge=0.11, hardware__clocks_per_sample=300)
    module = mapped(design, "ice40", tmp_path)
    assert any(cell["connections"]["WCLKE"] == ["0"] for cell in cells(module, RAM["ice40"]))
    assert simulate(design, module, "ice40", tmp_path).startswith("PASS")


def test_no_ice40_product_goes_straight_to_a_register():
    text = verilog(small("chain"), target="ice40")
    products = re.findall(r"(\w+) (<?=) \$(?:un)?signed\([^;]* \* ", text)
    assert products
    for name, operator in products:
        assert operator == "="
        assert re.search(rf"keep = 1 \*\) wire .* {name};", text)


def random_design(dice):
    keys = {"fixed__input_bits": dice.randint(4, 26), "fixed__output_bits": dice.randint(6, 26)}
    keys["fixed__rounding"] = dice.choice(ROUNDINGS)
    structure = dice.choice(STRUCTURES)
    if structure == "image":
        keys["fixed__input_bits"] = dice.randint(6, 16)
        keys["filter__form"] = dice.choice(["lowrank", "chebyshev", "horner", "cascade"])
        return small(structure, **keys, filter__order=3, filter__peak=dice.uniform(0.05, 0.4))
    keys["hardware__clocks_per_sample"] = dice.choice([1, 2, 3, 4, 6, 9, 12, 40])
    if structure == "fir":
        return small(structure, **keys, filter__attenuation_db=dice.uniform(30, 110))
    if structure == "component":
        return small(structure, **keys, filter__decay=dice.uniform(0.02, 0.2))
    if structure == "chain":
        keys["stream__output"] = dice.choice(["analytic", "iq", "polar"])
        return small(structure, **keys, filter__attenuation_db=dice.uniform(30, 80))
    if structure == "goertzel":
        return small(structure, **keys, filter__attenuation_db=dice.uniform(30, 80))
    return small(structure, **keys, filter__sigma=dice.uniform(2, 8))


@long
@pytest.mark.parametrize("target", MULTIPLIER)
@pytest.mark.parametrize("seed", range(30))
def test_a_random_design_survives_synthesis(seed, target, tmp_path):
    """Seed 26 has products that Yosys narrows, whose signs it can lose on iCE40."""
    design = random_design(random.Random(seed))
    module = mapped(design, target, tmp_path)
    if cells(module, "RAMB18E1") or cells(module, "RAMB36E1"):
        with pytest.raises(CheckError, match="no simulation model"):
            module_text(module, design.spec.name, target)
    else:
        assert simulate(design, module, target, tmp_path).startswith("PASS")


@long
@pytest.mark.parametrize("target", MULTIPLIER)
@pytest.mark.parametrize("form", ["chebyshev", "lowrank"])
def test_a_netlist_is_retuned_between_frames(form, target, tmp_path):
    design = small("retuned", filter__form=form, filter__order=2)
    files = {path.name: path.read_text() for path in export(design, tmp_path / "core")}
    assert 'title = "tuning"' in files["retuned_tb.v"]
    files["retuned.v"] = module_text(mapped(design, target, tmp_path), "retuned", target)
    assert verdict(files, "retuned", tmp_path, find_simulator(long_run=True)).startswith("PASS")


@long
def test_a_lost_sign_is_caught(tmp_path):
    design = small("fir")
    module = mapped(design, "ecp5", tmp_path)
    cells(module, "MULT18X18D")[0]["connections"].update(SIGNEDA=["0"], SIGNEDB=["0"])
    assert "wrong sample" in simulate(design, module, "ecp5", tmp_path)


def test_the_plain_netlist_is_one_module_of_the_parts_cells():
    text = netlist(small("fir"), "ecp5")
    assert re.findall(r"(?m)^module (\w+)", text) == ["fir"]
    assert "MULT18X18D" in text
    assert "always" not in text


def test_what_cannot_be_done_is_refused():
    with pytest.raises(InputError, match="dsp_registers is for ecp5"):
        netlist(small("fir"), "ice40", dsp_registers=True)
    with pytest.raises(CheckError, match="UNISIM"):
        module_text({"cells": {"ram": {"type": "RAMB18E1"}}}, "line", "xc7")
