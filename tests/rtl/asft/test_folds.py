# amaranth: UnusedElaboratable=no
"""More clocks never cost more."""

from itertools import pairwise

import pytest
from support.banks import component, gmbpf, mask_a
from support.goertzel import goertzel
from support.shapes import shaped

from gaussmith.model.asft.folding import Folds
from gaussmith.model.targets import tile_of
from gaussmith.rtl import core

MASK_B = {"filter__stopband_width": 2705, "filter__attenuation_db": 100}
DESIGNS = {
    "mask A": mask_a,
    "Goertzel": lambda: goertzel(1),
    "mask B": lambda: mask_a(**MASK_B),
    "Goertzel B": lambda: goertzel(1, **MASK_B),
    "gmbpf": lambda: gmbpf(20),
    "bands": lambda: shaped("narrowband", filter__center=(0.1, 0.2, 0.3), output="envelope"),
    "I and Q": lambda: shaped("goertzel", input="iq"),
    "component": lambda: component((1, 2, 5, 9, 30)),
}
QUICK = "mask A", "Goertzel"


def folds_of(design, target=None):
    bank = getattr(design, "bank", None)
    return Folds((bank or design).resonators, tile_of(target), bank=bank)


def at(design, clocks, target=None):
    hardware = design.spec.hardware.model_copy(update={"clocks_per_sample": clocks})
    spec = design.spec.model_copy(update={"hardware": hardware})
    return core(design.model_copy(update={"spec": spec}), target=target)


def assert_never_rises(folds, prices):
    plain = folds.price(folds.plain).dsp
    for before, after in pairwise(prices):
        assert after.cost <= before.cost
        assert after.dsp <= max(before.dsp, plain)
    assert prices[-1].cost < prices[0].cost


@pytest.mark.deferred(every=5)
@pytest.mark.parametrize("target", [None, "ice40", "xc7"])
@pytest.mark.parametrize("name", DESIGNS)
def test_the_cheapest_plan_never_costs_more_with_more_clocks(name, target):
    folds = folds_of(DESIGNS[name](), target)
    assert_never_rises(folds, [folds.price(folds.within(n)[0]) for n in range(1, 130)])


@pytest.mark.parametrize(
    "name", [x if x in QUICK else pytest.param(x, marks=pytest.mark.long) for x in DESIGNS]
)
def test_nor_does_the_core_that_is_built_and_it_has_the_planned_multipliers(name):
    design, prices = DESIGNS[name](), []
    folds = folds_of(design)
    for clocks in [*range(1, 13), *range(14, 120, 6 if name in QUICK else 1)]:
        built = at(design, clocks)
        (datapath,) = getattr(built.datapath, "filters", [built.datapath])
        prices.append(folds.price(datapath.fold))
        assert (prices[-1].dsp, True) == (datapath.cost.dsp, built.clocks_per_sample <= clocks)
    assert_never_rises(folds, prices)
    if name in QUICK:
        assert [x.dsp for x in prices] == sorted((x.dsp for x in prices), reverse=True)
        assert prices[-1].dsp == 1


@pytest.mark.parametrize(
    ("name", "clocks", "target", "most"),
    [
        ("Goertzel", 10, None, 3),
        ("Goertzel", 64, None, 1),
        ("Goertzel", 24, "ice40", 8),
        ("Goertzel B", 12, None, 3),
    ],
)
def test_the_reference_masks_keep_to_their_multipliers(name, clocks, target, most):
    assert at(DESIGNS[name](), clocks, target).cost.dsp <= most
