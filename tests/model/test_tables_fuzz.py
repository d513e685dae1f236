"""Any bytes in a file of taps or of a kernel give numbers or one line."""

import math
import re

import numpy as np
import pytest
from support.fuzzing import bounded, fuzz

from gaussmith.model import InputError
from gaussmith.model.tables import all_rows, one_row

MOST = 500
TEXTS = {
    "column.txt": "# taps\n0.25\n-1.5e-3\n0.5\n0.25\n",
    "row.csv": "[1, 4, 6, 4, 1]\n",
    "frame.csv": ",0\n0,0.25\n1,0.5\n2,0.25\n",
    "sheet.csv": 'sep=;\r\n"tap";\r\n-0,25;\r\n0,5;\r\n',
    "kernel.tsv": "1\t2\t1\n0\t0\t0\n-1\t-2\t-1\n",
    "decimal.coe": "; taps\nradix = 10;\ncoefdata =\n-3,\n12,\n-3;\n",
    "hex.coe": "radix=16;\ncoefficient_width=10;\ncoefdata=3fd, 00c, 3fd;\n",
    "memory.coe": "memory_initialization_radix=2;\nmemory_initialization_vector=0101 1110;\n",
}


def table_files(folder):
    for name, text in TEXTS.items():
        (folder / name).write_bytes(text.encode())
    (folder / "wide.txt").write_bytes(TEXTS["kernel.tsv"].encode("utf-16"))
    np.save(folder / "taps.npy", np.hanning(9))
    np.save(folder / "kernel.npy", np.eye(3, dtype=">i2"))
    return sorted(folder.iterdir())


def read_table(path, dice):
    rows = all_rows(path, MOST) if dice.random() < 0.5 else [one_row(path, MOST)]
    numbers = [x for row in rows for x in row]
    assert 0 < len(numbers) <= MOST
    assert all(map(math.isfinite, numbers))


@pytest.mark.parametrize("rounds", [300, pytest.param(8000, marks=pytest.mark.long)])
def test_spoiled_tables(tmp_path, rounds):
    outcomes = fuzz(table_files(tmp_path), read_table, rounds, seed=rounds)
    assert min(outcomes["read"], outcomes["refused"]) > rounds / 20


@pytest.mark.parametrize(
    "text",
    [
        "1" + "\t" * 200_000 + "x",
        "1" + ",1111" * 60 + "\n0.5\n",
        "radix=16;\ncoefdata=07, 03;" + "\n" * 200_000,
    ],
    ids=["tabs", "digits", "empty lines"],
)
def test_a_long_run_is_no_hang(tmp_path, text):
    (tmp_path / "taps.txt").write_text(text)
    with bounded():
        try:
            assert one_row(tmp_path / "taps.txt", 65536) == (7, 3)
        except InputError as error:
            assert re.search("too long|ragged", str(error))
