"""The manual's examples run, and its links lead somewhere. See docs/architecture.md."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

from gaussmith.cli.main import execute
from gaussmith.model import parse_spec

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```")


def blocks(page):
    return [block for block in BLOCK.findall(page.read_text("utf-8")) if block[0] != "text"]


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec("# amaranth: UnusedElaboratable=no\n" + text, names)
        elif language == "toml":
            assert not parse_spec(tomllib.loads(text)).design().assessment.failures
            if name := re.match(r"# (\w+\.toml)\n", text):
                Path(name[1]).write_text(text)
        else:
            assert language == "sh"
            for command in re.findall(r"(?m)^gaussmith (.*)", text):
                assert execute(shlex.split(command, comments=True)) == 0, command
    for name, function in names.items():
        if name.startswith("test_"):
            function()


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", prose(target))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
    folders = "model|rtl|sim|fpga|cli|tests|bench|examples|docs"
    for path in re.findall(rf"`(?:python )?((?:{folders})/[\w./]*)[` ]", prose(page)):
        assert (ROOT / path).exists() or (ROOT / "tests" / path).exists(), path


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in prose(PAGES[0]) for page in PAGES[1:])


def test_each_test_that_the_fault_table_cites_exists():
    cited = re.findall(r"`([\w/]+\.py)`: ([^|;]+)", prose(ROOT / "docs" / "verification.md"))
    assert len(cited) >= 24
    for path, words in cited:
        name = words.strip().replace(" ", "_")
        assert f"def test_{name}" in (ROOT / "tests" / path).read_text("utf-8"), name


@pytest.mark.parametrize(
    "name", ["asft", "goertzel", "component", "chain", "fir", "taps", "convolver", "kernel"]
)
def test_the_datasheets_share_one_order(name):
    text = (ROOT / "docs" / f"{name}.md").read_text("utf-8")
    order = "Purpose|Spec|Ports|Latency and cost|Architecture|Guarantees|Departures from the paper"
    assert re.findall(r"(?m)^## (.*)", text) == order.split("|")
    assert "```text" in text.partition("\n## Architecture")[2].partition("\n## ")[0]
