import re

from support.banks import mask_a
from support.small_cores import small

from gaussmith.rtl import verilog
from gaussmith.rtl.export import without_initial_values


def test_a_long_delay_line_exports_as_a_small_plain_file():
    design = mask_a(0.05)
    assert design.taps > 65536
    text = verilog(design)
    assert len(text) < 100_000
    assert not re.search(r"always @\*|\.py|src =", text)
    assert all(name.startswith("mask_a") for name in re.findall(r"(?m)^module \\?(\S+)", text))


def test_no_register_keeps_its_initial_value_however_it_is_written():
    source = verilog(small("fir")).encode()
    assert re.search(rb"initial \w+ = ", source)
    assert not re.search(rb"initial \w+ = ", without_initial_values(source))
    declared = b"reg signed [3:0] a = 4'h1;\nreg b = 1'h0;\na <= b; b <= a;"
    assert without_initial_values(declared).startswith(b"reg signed [3:0] a ;\nreg b ;")
