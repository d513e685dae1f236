"""A seeded handful of planted faults, and the means by which `make mutants` judges the rest."""

import shutil
from functools import cache

import pytest
from mutants import report
from mutation.campaign import Campaign, Outcome
from mutation.equivalence import Prover
from mutation.faults import Netlist
from support.small_cores import STRUCTURES, small

from gaussmith.rtl import verilog
from gaussmith.sim import cosimulate

needs_abc = pytest.mark.skipif(not shutil.which("yosys-abc"), reason="no native Yosys is installed")


@cache
def netlist(structure):
    return Netlist(verilog(small(structure)), structure)


def cosimulated(structure, fault, folder):
    (folder / "core.v").write_text(netlist(structure).planted(fault))
    return cosimulate(small(structure), verilog=folder / "core.v", folder=folder)


def lost_reset(register):
    return next(x for x in netlist("fir").lost_resets() if x.name.split()[0] == register)


# For these, seed 2 draws a harmless fault: it holds at 0, or flips by, a bit that is always 0.
SEEDS = {"asft": 3, "goertzel": 3}


@pytest.mark.deferred("fir")
@pytest.mark.parametrize(
    ("structure", "seed"), [*((x, SEEDS.get(x, 2)) for x in STRUCTURES), ("fir", 3)]
)
def test_a_planted_fault_is_caught(structure, seed, tmp_path):
    (fault,) = netlist(structure).sample(1, seed)
    result = cosimulated(structure, fault, tmp_path)
    assert result.cases[0].name != "build"
    assert not result.passed, fault.name


def test_a_harmless_one_passes(tmp_path):
    cosimulated("fir", lost_reset("sample"), tmp_path).check()


@needs_abc
def test_only_the_harmless_one_is_proven():
    faults = [lost_reset(x) for x in ("queue.output_payload", "queue.overflow")]
    prover = Prover(netlist("fir").selectable(faults))
    assert [prover.stays_local(n, 300) for n in (1, 2)] == [True, False]


@needs_abc
@pytest.mark.long
def test_a_campaign_leaves_only_the_oldest_tap_unproven_and_trusts_no_false_argument():
    outcomes = Campaign(small("fir"), 5, 1).outcomes(
        dict.fromkeys(["datapath.past8 is not reset", "datapath.past0 is not reset"], "")
    )
    verdicts = {x.fault.removesuffix(" is not reset"): x.verdict for x in outcomes}
    assert {name: x for name, x in verdicts.items() if x != "caught"} == {
        "datapath.past8": "argued",
        "queue.output_payload": "proven",
        "sample": "proven",
    }


@pytest.mark.parametrize(
    ("others", "row", "is_good"),
    [
        ([("proven", 0), ("argued", 0)], "21 | 1 | 1 | 19 | 19 (100.0%) | 19 (100.0%)", True),
        ([("caught", False)], "20 | 0 | 0 | 20 | 20 (100.0%) | 19 (95.0%)", True),
        ([("caught", False)] * 2, "21 | 0 | 0 | 21 | 21 (100.0%) | 19 (90.5%)", False),
        ([("unresolved", False)], "20 | 0 | 0 | 20 | 19 (95.0%) | 19 (95.0%)", False),
    ],
)  # fmt: skip
def test_the_shares_leave_out_only_harmless_faults(others, row, is_good, capsys):
    outcomes = [Outcome("", *fate) for fate in [("caught", True)] * 19 + others]
    assert report({"FIR": outcomes}) == is_good
    assert f"| FIR | {row} |" in capsys.readouterr().out
