import json
from pathlib import Path

import numpy as np
import pytest
from support.pages import Page

TAPS = [3, -20, 0, 90, 41, 7]
SPEC = '[filter]\nmethod = "taps"\ntaps = "h.csv"\ndivisor = 100\n[fixed]\ninput_bits = 10\n'


@pytest.fixture
def spec(gaussmith):
    Path("filters").mkdir()
    Path("filters/h.csv").write_text("module secret; endmodule\r\n" + "\r\n".join(map(str, TAPS)))
    Path("filters/own.toml").write_text(SPEC)
    return "filters/own.toml"


def test_a_build_needs_the_file_only_once(gaussmith, spec):
    codes = np.random.default_rng(1).integers(-250, 250, 300)
    np.save("in.npy", codes.astype(np.int16))
    assert gaussmith("build", spec, "-o", "out").status == 0
    assert Page(Path("out/report.html")).findings("Co-simulation")[0][0] == "pass"
    written = b"".join(path.read_bytes() for path in Path("out").iterdir() if path.is_file())
    assert b"secret" not in written and b"h.csv" not in written

    Path("filters/h.csv").unlink()
    assert gaussmith("run", "out/design.json", "in.npy", "y.npy").status == 0
    assert np.array_equal(np.load("y.npy"), np.rint(np.convolve(codes, TAPS)[:300] / 100))


def test_the_file_of_taps_is_not_overwritten(gaussmith, spec):
    Path("in.csv").write_text("5\n6\n7\n")
    before = Path("filters/h.csv").read_bytes()
    assert gaussmith("run", spec, "in.csv", "filters/h.csv").status == 2
    assert Path("filters/h.csv").read_bytes() == before


def test_a_bad_file_is_one_line(gaussmith, spec):
    Path("filters/h.csv").write_text("1\n2\ninf\n")
    status, out, err = gaussmith("design", spec)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert "filters/h.csv: line 3: 'inf' is not finite" in err


def test_a_miss_ends_with_a_remedy_that_can_be_pasted(gaussmith):
    small = Path("small.toml").read_text()
    Path("short.toml").write_text(small + "[fixed]\nweight_bits = 4\n")
    status, out, err = gaussmith("design", "short.toml", "--json")
    ((key, bits),) = json.loads(out)["remedy"].items()
    assert status == 1
    assert err.splitlines()[-1] == f"remedy: set {key} = {bits}: tried, and it meets the spec"
    Path("short.toml").write_text(small + f"[fixed]\nweight_bits = {bits}\n")
    assert gaussmith("design", "short.toml")[::2] == (0, "")
