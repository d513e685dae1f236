import re
import tomllib

import pytest
from support.banks import mask_a
from support.small_cores import small

from gaussmith.fpga import advice, synthesize
from gaussmith.fpga.parts import Resources, find_part
from gaussmith.model import with_keys
from gaussmith.rtl import core
from gaussmith.rtl.blocks import block_rams


def applied(design, line):
    pairs = re.findall(r"set ([\w.]+) = (.+?)(?= and set|: tried)", line)
    assert pairs
    return with_keys(design, {key: tomllib.loads(f"x = {x}")["x"] for key, x in pairs}).design()


@pytest.mark.deferred
def test_a_line_too_long_for_the_ram_gets_another_form_and_a_part_that_holds_it():
    design, part = mask_a(0.1), find_part("ecp5", "lfe5u-12f")
    used = Resources(dsp=8, lut=1200, ff=1200, bram=block_rams(core(design), "ecp5"))
    (line,) = advice.shortages(design, used, part, lambda _: True)
    assert block_rams(core(applied(design, line)), "ecp5") <= part.capacity.bram < used.bram
    assert "use the larger LFE5U-25F" in line


def test_a_frame_too_wide_for_the_ram_gets_a_change():
    design = with_keys(
        small("image"), {"filter.selectivity": 18, "hardware.image_width": 8192}
    ).design()
    part = find_part("ecp5", "lfe5u-12f")
    used = Resources(dsp=20, lut=1200, ff=1200, bram=block_rams(core(design), "ecp5"))
    (line,) = advice.shortages(design, used, part, lambda _: True)
    assert block_rams(core(applied(design, line)), "ecp5") <= part.capacity.bram < used.bram


def test_a_change_that_the_tools_do_not_confirm_is_not_offered():
    used, asked = Resources(dsp=1, lut=10**6, ff=10, bram=0), []
    (line,) = advice.shortages(small("fir"), used, find_part("ecp5"), asked.append)
    assert line.endswith("no fold, form, width or mask that was tried makes it fit")
    assert 1 < len(asked) <= 4


@pytest.mark.long
@pytest.mark.parametrize("part", ["up5k", "hx1k"])
def test_the_change_for_a_core_that_does_not_fit_does_fit(part):
    wide = small("fir", filter__attenuation_db=90, hardware__clocks_per_sample=1)
    line, *_ = synthesize(wide, "ice40", part=part, place=False).failures
    assert not synthesize(applied(wide, line), "ice40", part=part, place=False).failures
