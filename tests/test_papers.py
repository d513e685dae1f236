"""The numbers of `make papers`: all agree with the print, but for those that are named here."""

import ast
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from papers import matei, sarkar, yamashita
from PIL import Image

FOLDER = Path(matei.__file__).parent


def differing(*items):
    """Each row that does not agree. An item with one says why, and no other item does."""
    assert [item.label for item in items if item.differs != bool(item.why)] == []
    return [
        f"{item.label}: {row.what}" for item in items for row in item.rows if row.agrees is False
    ]


def test_only_the_public_api_is_used():
    for path in FOLDER.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("gaussmith"):
                assert node.module.count(".") == 1
                assert {x.name for x in node.names} <= set(import_module(node.module).__all__)
            assert not (isinstance(node, ast.Import) and "gaussmith" in node.names[0].name)


def test_matei_is_reproduced_but_for_his_misprints():
    items = [*matei.items()]
    assert differing(*items) == [
        *(f"Eq. 8: x^{n}" for n in (1, 2, 3, 4)),
        "Eq. 8: the gain of Eq. 10, and what the printed Eq. 8 gives for it",
        "Eq. 9: cos 1ω",
        "Eq. 36: h0: term 2",
        "Eq. 36: h5: lowest power of s",
        "Eq. 36: h7: lowest power of s",
    ]
    rows = {(item.label, row.what): row for item in items for row in item.rows}
    slipped = rows["Eq. 9", "cos 1ω"]
    assert slipped.ours == pytest.approx(10 * slipped.printed, rel=0.005)
    assert rows["Eq. 36", "h0: term 2"].ours == pytest.approx(rows["Eq. 36", "h2: term 1"].ours)
    errors = [row for item in items if item.label.startswith("Fig.") for row in item.rows]
    assert all(abs(row.fixed - row.ours) < 0.003 for row in errors)


def test_a_users_image_is_filtered(tmp_path):
    Image.fromarray(np.full((30, 40), 90, np.uint8)).save(tmp_path / "grey.png")
    item = matei.filtered_image(tmp_path / "grey.png")
    assert "grey.png" in item.method
    assert (item.rows[0].fixed, item.rows[1].fixed) == (0, pytest.approx(0, abs=1e-9))


def test_sarkars_constants_and_edges_are_reproduced():
    assert differing(sarkar.figure_1(), sarkar.equation_8(), sarkar.figure_4()) == []
    cuts = sarkar.equation_12()
    assert [x for x in differing(cuts) if x.endswith(": m")] == ["Eq. 11 and 12: 50 dB: m"]
    assert all(-7 < x.ours - x.printed < 7 for x in cuts.rows)
    assert all("Parks-McClellan" in x for x in differing(sarkar.lengths()))


@pytest.mark.long
def test_the_papers_recipe_lands_on_every_passband_edge():
    item = sarkar.figure_5()
    assert differing(item) == []
    assert sum(row.agrees is True for row in item.rows) == 10
    assert all(abs(row.ours) < 1e-5 for row in item.rows if row.what.startswith("Kaiser"))


@pytest.mark.parametrize(
    "sigma", [100, *(pytest.param(x, marks=pytest.mark.long) for x in (1000, 10000))]
)
def test_table_1_is_reproduced_but_for_its_misprint(sigma):
    item = yamashita.table_1([x for x in yamashita.PAPER["designs"] if x["sigma"] == sigma])
    misses = [re.sub(r", σ = \d+", "", x) for x in differing(item) if "width at" in x]
    assert misses == ["Table 1: P = 27: width at −100 dB (π rad)"]
    assert all(row.fixed == pytest.approx(row.ours, rel=0.005) for row in item.rows)
    assert all(row.ours > 58 for row in item.rows if "attenuation" in row.what)


def test_only_the_plain_transform_drifts_in_single_precision():
    item = yamashita.figure_4(400_000)
    assert differing(item, yamashita.figure_1()) == ["Fig. 1: multiplications"]
    assert item.rows[1].ours > 10 * item.rows[3].ours
