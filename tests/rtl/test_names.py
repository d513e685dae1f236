"""Every register and memory of the Verilog is in a datasheet, and the other way round."""

import re
from pathlib import Path

import pytest
from support.banks import EXAMPLES
from support.small_cores import STRUCTURES, VIDEO, small

from gaussmith.model import design, with_keys
from gaussmith.rtl import verilog

DOCS = Path(__file__).parents[2] / "docs"
PAGES = {
    "fir": ["fir"],
    "asft": ["asft"],
    "goertzel": ["goertzel", "asft"],
    "component": ["component", "asft"],
    "chain": ["chain"],
    "image": ["convolver"],
    "retuned": ["convolver"],
    "colour": ["convolver"],
}
SHEETS = sorted({page for pages in PAGES.values() for page in pages})


def listed(page, heading="register or memory"):
    table = (DOCS / f"{page}.md").read_text().partition(f"| {heading} |")[2].partition("\n\n")[0]
    names = {x for row in table.splitlines()[2:] for x in re.findall(r"`(\w+)`", row.split("|")[1])}
    assert names
    return names


def registers(built):
    found = re.findall(r"\breg (?:signed )?(?:\[\S+ )?(\w+)", verilog(built))
    return {re.sub(r"_d\d+|_?\d+", "", x).replace("__", "_").rstrip("_") for x in found}


def unlisted(built, pages):
    names = set().union(*map(listed, [*pages, "fpga"]))
    endings = {
        *listed("fpga", "ending"),
        "_at",
        "_within",
        "_integrator",
        "_comb",
        "_hold",
        "_kept",
    }
    known = re.compile(rf"(cordic|s_axil)_\w+|(fir|{'|'.join(names)})({'|'.join(endings)})*")
    return sorted(x for x in registers(built) if not known.fullmatch(x))


@pytest.mark.deferred(every=2)
@pytest.mark.parametrize("structure", [*STRUCTURES, *VIDEO])
def test_every_register_is_in_its_datasheet(structure):
    assert unlisted(small(structure), PAGES[structure]) == []


@pytest.mark.parametrize(
    ("structure", "keys"),
    [
        ("chain", {"stream.output": "real", "stream.decimation": 1}),
        ("fir", {"stream.decimation": 2}),
    ],
)
def test_so_is_every_register_at_another_rate(structure, keys):
    assert unlisted(design(with_keys(small(structure).spec, keys)), ["chain"]) == []


def test_another_datasheet_would_not_do():
    assert "ring" in unlisted(small("asft"), ["fir"])


@pytest.mark.long
def test_the_datasheets_have_the_registers_of_the_examples_and_no_others():
    designs = [design(path).framed() for path in sorted(EXAMPLES.glob("*.toml"))]
    assert {x for built in designs for x in unlisted(built, SHEETS)} == set()
    folders = DOCS.parent / "rtl", DOCS.parent / "model" / "chain"
    sources = "".join(x.read_text() for folder in folders for x in folder.rglob("*.py"))
    sources = sources.replace("FIR filter", "fir_filter")
    seen = " ".join(x for built in [*designs, *map(small, PAGES)] for x in registers(built))
    names = set().union(*map(listed, SHEETS))
    assert [x for x in names if x not in seen and f'"{x}"' not in sources] == []
