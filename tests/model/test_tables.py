import io
import json
from pathlib import Path

import numpy as np
import pytest

from gaussmith.fpga.tables import coe_file
from gaussmith.model import Format, InputError, design, load, save
from gaussmith.model.protocol import Coefficients
from gaussmith.model.tables import all_rows, one_row

TAPS = (-0.125, 0.5, 0.0625)
WHOLE = (-3, 120, 0, 7)


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def read(tmp_path, content, name="taps.txt", reader=one_row):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return reader(tmp_path / name, 100)


@pytest.mark.parametrize(
    "content",
    [
        "-0.125\n0.5\n0.0625",
        "-1.250000000000000000e-01\r\n5.0E-01\r\n6.25D-2\r\n\r\n\x1a",
        "-.125, +.5, .0625,\n",
        "  -0.125   0.5\t0.0625\n",
        "[-0.125, 0.5, 0.0625]",
        "# made with remez\n% of 3 taps\n-0.125, // first\n0.5,\n\n0.0625\n",
        'tap\n"-0.125"\n"0.5"\n"0.0625"\n',
        "n,h[n]\n0,-0.125\n1,0.5\n2,0.0625\n",
        ",0\n0,-0.125\n1,0.5\n2,0.0625\n",
        "-0,125;0,5;0,0625\r\n;;\r\n",
        "Koeffizient\r\n-0,125\r\n0,5\r\n0,0625\r\n",
        '"-0,125"\r\n"0,5"\r\n"0,0625"\r\n',
        "sep=;\n-0,125;0,5;0,0625\n",
        "\u22120.125\u00a00.5 0.0625",
        "-0.125\t0.5\t0.0625\r\n".encode("utf-16"),
        "-0.125,0.5,0.0625\r\n".encode("utf-8-sig"),
        "Größe\r-0.125\r0.5\r0.0625\r".encode("cp1252"),
        "; a low-pass\nRadix = 10; decimal\nCoefData = -0.125, 0.5,\n 0.0625;\n",
        npy(np.array(TAPS)),
        npy(np.array([TAPS], ">f4").T),
    ],
)
def test_fractions_are_read_as_programs_save_them(tmp_path, content):
    assert read(tmp_path, content) == TAPS


@pytest.mark.parametrize(
    "content",
    [
        "radix=10;\ncoefdata=-3,120,0,7;",
        "radix=16;\r\ncoefdata=\r\nFFFD,\r\n78,\r\n0,\r\n7;\r\n",
        "radix=16;\ncoefficient_width=10;\ncoefdata=3fd 078 000 007;",
        "radix=2;\ncoefdata=11111101,01111000,00000000,00000111;",
        coe_file(Coefficients(Format(bits=13, fraction=7), WHOLE)),
        "-3.000e+00\n1.200e+02\n0.000e+00\n7.000e+00\n",
        npy(np.array(WHOLE, np.int8)),
    ],
)
def test_whole_numbers_are_integers(tmp_path, content):
    taps = read(tmp_path, content)
    assert taps == WHOLE
    assert {type(tap) for tap in taps} == {int}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# nothing\n\ntap\n", "empty"),
        (npy(np.zeros(0)), "empty"),
        ("radix=10;\ncoefdata=;", "empty"),
        ("1,2,3\n4,5\n", "ragged: row 2"),
        ("1,2\n3\n", "ragged: row 2"),
        ("0.1,0.2\n0.3,0.4\n", "2 rows of 2 columns"),
        ("1,25\n2,5\n", "two columns, or one column with decimal commas"),
        ("1,234;5\n", "decimals or thousands"),
        ("1,,2\n", "line 1 has a gap"),
        ("0.5\n(1+2j)\n", "line 2: .* is complex"),
        ("0.5+0.1i\n1\n", "line 1: .* is complex"),
        (npy(np.array([1j, 2])), "is complex"),
        ("nan\n1\n", "line 1: 'nan' is not finite"),
        ("1\n1e999\n", "not finite"),
        (npy(np.array([1, np.inf])), "not finite"),
        ("1\n#DIV/0!\n", "line 2: .* is not a number"),
        ("O.5\n0.5\n", "line 1: .* is not a number"),
        ('1\n2); $system("x");\n', "ragged|not a number"),
        ("0 0 0", "not all zero"),
        ("1 " * 101, "too long: .* limit of 100"),
        ("1\n" * 10**6, "too long"),
        (npy(np.ones(101)), "too long"),
        (npy(np.ones(50))[:-8], "cut off"),
        (npy(np.array([1, "a"], object)), "holds objects"),
        (npy(np.ones((2, 2, 2))), "3 axes"),
        (b"\x01\x00\x00\x00\x02", "binary file"),
        ("radix=8;\ncoefdata=1;", "needs radix"),
        ("radix=10;\ncoefdata=1,2,3", "cut off"),
        ("radix=16;\ncoefdata=3fffd,00078;", "negative in 18 bits and positive in 20"),
        ("radix=16;\ncoefficient_width=4;\ncoefdata=ff;", "needs 8 bits"),
        ("radix=2;\ncoefdata=102;", "radix 2"),
    ],
    ids=lambda value: ascii(value[:24]),
)
def test_a_bad_file_gets_one_line_with_its_name_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"taps\.txt: .*({message})") as refusal:
        read(tmp_path, content)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("gap", ["", '""', ",", " "])
def test_an_empty_cell_in_a_column_is_not_skipped(tmp_path, gap):
    path = tmp_path / "taps.csv"
    path.write_text(f"tap\n\n0.25\n{gap}\n0.5\n\n")
    with pytest.raises(InputError, match="line 4 has a gap"):
        one_row(path, 100)
    path.write_text("tap\n\n0.25\n# the middle\n0.5\n\n")
    assert one_row(path, 100) == (0.25, 0.5)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([], "empty"),
        ([1, [2]], "ragged"),
        ([1, "2"], "not a number"),
        ([True], "not a number"),
        ([10**400], "beyond"),
        (3, "should be a list"),
        ("absent.txt", "No such file"),
        (".", "not a file"),
    ],
)
def test_a_bad_list_or_path_is_refused(value, message):
    with pytest.raises(InputError, match=message):
        one_row(value, 100)


@pytest.mark.parametrize(
    "text", ["1,0,-1\n2,0,-2\n", "[[1, 0, -1],\n [2, 0, -2]]", "1 0 -1\n2 0 -2"]
)
def test_rows_stay_rows(tmp_path, text):
    assert read(tmp_path, text, reader=all_rows) == ((1, 0, -1), (2, 0, -2))


def test_a_path_is_relative_to_the_spec_and_the_design_holds_the_numbers(tmp_path, monkeypatch):
    (tmp_path / "filters" / "data").mkdir(parents=True)
    taps = tmp_path / "filters" / "data" / "h.csv"
    taps.write_text("1,4,-2\n")
    (tmp_path / "filters" / "f.toml").write_text('[filter]\nmethod="taps"\ntaps="data/h.csv"\n')
    monkeypatch.chdir(tmp_path)
    save("filters/f.toml", "design.json")
    taps.unlink()
    assert design("design.json").coefficients["kernel"].codes == (1, 4, -2)

    document = json.loads(Path("design.json").read_text())
    assert document["spec"]["filter"]["taps"] == [1, 4, -2]
    document["spec"]["filter"]["taps"] = "data/h.csv"
    Path("design.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="holds numbers, not a path"):
        load("design.json")
