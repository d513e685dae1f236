"""Valid input that is probably not what was meant is never passed over in silence."""

from pathlib import Path

import imageio.v3 as imageio
import numpy as np
import pytest
from support.commands import SMALL

from gaussmith.cli import read_codes
from gaussmith.model import InputError, design, load, save, with_keys
from gaussmith.rtl import core, verilog
from gaussmith.sim import stimulus

BLUR = '[filter]\nmethod = "circular"\nsigma = 0.7\n'


@pytest.mark.parametrize(
    ("spec", "warning"),
    [
        ('[filter]\nmethod="gmbpf"\ncenter=0.2\nsigma=20\nbins=2', "from the ideal response"),
        ('[filter]\nmethod="smooth"\nsigma=300\nderivative=2', "raise fixed.output_bits"),
        (SMALL.replace("center = 1000", "center = 1"), "check their units"),
    ],
)
def test_an_odd_design_gets_a_warning(gaussmith, spec, warning):
    Path("odd.toml").write_text(spec)
    np.save("in.npy", np.arange(9))
    assert warning in gaussmith("design", "odd.toml").out
    assert warning in gaussmith("run", "odd.toml", "in.npy", "out.npy").err


@pytest.mark.deferred
def test_a_poor_fit_is_not_named_the_cheapest(gaussmith):
    Path("gm.toml").write_text('[filter]\nmethod="gmbpf"\ncenter=0.2\nsigma=20')
    arguments = "sweep gm.toml --vary filter.bins=2,12 -o study --jobs 1"
    assert "meets the spec: filter.bins = 12" in gaussmith(*arguments.split()).out


@pytest.mark.deferred
def test_a_folder_that_is_used_again_loses_nothing_and_says_what_is_stale(gaussmith):
    Path("other.toml").write_text(SMALL.replace("1000", "1100"))
    assert gaussmith("export", "other.toml", "-o", "out").err == ""
    assert "kept as other.design.json" in gaussmith("export", "small.toml", "-o", "out").err
    assert load("out/other.design.json") == design("other.toml")

    Path("out/report.html").write_text("Passed")
    assert gaussmith("export", "small.toml", "-o", "out").err == ""
    Path("small.toml").write_text(SMALL.replace("1000", "1200"))
    assert "report.html in out: left from" in gaussmith("export", "small.toml", "-o", "out").err


def test_a_build_over_its_own_input_is_refused_before_it_simulates(gaussmith):
    np.save("filter_small_output.npy", np.arange(9))
    status, _, err = gaussmith(
        "build", "small.toml", "-o", ".", "--input", "filter_small_output.npy"
    )
    reading, refusal = err.splitlines()
    assert status == 2
    assert "read channel 1" in reading
    assert "would" in refusal
    assert list(np.load("filter_small_output.npy")) == list(range(9))


@pytest.mark.deferred
def test_the_frame_of_an_exported_core_is_stated_and_checked(gaussmith):
    Path("blur.toml").write_text(BLUR)
    imageio.imwrite("in.png", np.zeros((5, 7), np.uint8))
    assert "frames of 640 by 480" in gaussmith("export", "blur.toml", "-o", "out").err
    status, _, err = gaussmith("cosim", "blur.toml", "--verilog", "out/blur.v", "--input", "in.png")
    assert status == 2
    assert "frames of 640 by 480" in err

    Path("tiny.v").write_text(verilog(design("blur.toml").with_frame(5, 7)))
    assert gaussmith("cosim", "blur.toml", "--verilog", "tiny.v").status == 0


def test_files_that_would_be_misread(gaussmith):
    Path("codes.hex").write_text("0010\n01e2\n")
    assert "hexadecimal" in gaussmith("run", "small.toml", "codes.hex", "out.npy").err
    Path("scope.csv").write_text("x-axis,1,2\n" + "".join(f"{n / 8000},5,7\n" for n in range(9)))
    err = gaussmith("run", "small.toml", "scope.csv", "out.npy", "--column", 2).err
    assert "the column headed 2 is --column 3" in err
    Path("blur.toml").write_text(BLUR)
    imageio.imwrite("two.gif", np.arange(32, dtype=np.uint8).reshape(2, 4, 4, 1).repeat(3, 3))
    assert "animation" in gaussmith("run", "blur.toml", "two.gif", "out.png").err


def test_any_source_serves_for_a_design(gaussmith):
    spec, built = load("small.toml"), design("small.toml")
    np.save("in.npy", np.arange(3))
    for source in ("small.toml", spec, spec.to_dict(), built):
        save(source, "design.json")
        assert load("design.json") == built
        assert core(source).cost == core(built).cost
        assert np.array_equal(stimulus(source, "tone"), stimulus(built, "tone"))
        assert read_codes("in.npy", source).tolist() == [0, 1, 2]
    assert with_keys(built, {}) == spec
    with pytest.raises(InputError, match="cycles per sample"):
        built.response([1000])
