"""Every kind of page, in a real browser."""

from pathlib import Path

import pytest
from matplotlib.figure import Figure
from papers.__main__ import write_page
from papers.items import embedded
from support.browser import chromium, faults_of

from gaussmith.flow import sweep
from gaussmith.flow.report import write_report
from gaussmith.model import design

pytestmark = pytest.mark.long
EXAMPLES = Path(__file__).parents[1] / "examples"
STUDIES = {
    "lowpass_33": {
        "fixed.coefficient_bits": range(8, 16),
        "fixed.rounding": ["half_even", "truncate"],
    },
    "dcf39": {
        "filter.method": ["narrowband", "window"],
        "filter.form": ["coupled", "goertzel", "chain"],
    },
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


def test_each_kind_of_fault_is_seen(browser, tmp_path):
    figure = Figure(figsize=(10, 3))
    for x, text in (0.5, "first"), (0.51, "second"), (0.99, "outside"):
        figure.text(x, 0.5, text, rotation=25)
    page = f'<img style="width:100%" src="{embedded(figure)}"><img src="none.png" alt="lost">'
    (tmp_path / "bad.html").write_text(page + '<div style="width:600px">wide</div>')
    found = " | ".join(faults_of(browser, tmp_path / "bad.html"))
    for fault in (
        "first and second",
        "cut off: outside",
        "no picture",
        "375: a tiny",
        "375: the page",
    ):
        assert fault in found


def test_the_papers(browser, tmp_path):
    write_page(tmp_path / "papers.html")
    assert faults_of(browser, tmp_path / "papers.html") == []


@pytest.mark.parametrize("spec", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_report_of_a_build(browser, spec, tmp_path):
    write_report(tmp_path / "report.html", design(spec))
    assert faults_of(browser, tmp_path / "report.html") == []


@pytest.mark.parametrize("name", STUDIES)
def test_the_report_of_a_study(browser, name, tmp_path):
    sweep(EXAMPLES / f"{name}.toml", STUDIES[name], tmp_path)
    assert faults_of(browser, tmp_path / "report.html") == []
