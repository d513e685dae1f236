import tomllib
from pathlib import Path

import pytest
from support.banks import EXAMPLES

from gaussmith.flow.costing import costing
from gaussmith.fpga import synthesize
from gaussmith.model import load, with_keys

BUDGETS = tomllib.loads(Path(__file__).with_name("budgets.toml").read_text())


@pytest.mark.deferred("fir", "goertzel")
@pytest.mark.parametrize(
    "budget",
    [
        pytest.param(budget, id=name, marks=[pytest.mark.long] * budget.get("long", False))
        for name, budget in BUDGETS.items()
    ],
)
def test_a_reference_core_keeps_to_its_budget(budget):
    spec = with_keys(load(EXAMPLES / f"{budget['example']}.toml"), budget.get("keys", {}))
    result = synthesize(design := spec.design(), budget["target"], place=False)
    assert not result.failures
    printed = costing(design, budget["target"])
    assert printed.dsp == result.dsp
    assert abs(printed.bram - result.bram) <= 1
    for kind, most in budget["most"].items():
        # Far below the budget, logic has been optimised away, or the budget is out of date.
        assert 0.7 * most <= getattr(result, kind) <= most, kind
