import re

import pytest
from scipy import signal
from support.fir import own_taps, window
from support.pages import Page
from support.shapes import shaped_spec

from gaussmith.flow import sweep
from gaussmith.flow.sweeps.answer import answer
from gaussmith.flow.sweeps.ranking import ranked
from gaussmith.flow.sweeps.results import Result
from gaussmith.model import InputError, with_keys
from gaussmith.model.fir import from_kernel


def test_each_claim_of_the_answer_is_true_of_that_design(tmp_path):
    spec = shaped_spec("narrowband", fixed__input_bits=10)
    study = sweep(spec, {"fixed.weight_bits": [4, 5, 9]}, tmp_path)
    first, _, limit, *probes = study.answer
    best = with_keys(spec, {"fixed.weight_bits": study.cheapest["fixed.weight_bits"]})
    widths, verdict = best.design().widths, best.design().assessment
    assert first.endswith(f"fixed.weight_bits = {widths['weight_bits']}")
    assert any(f"which it meets ({check})" in limit for check in verdict.checks)
    assert re.search(r"next cheaper point, fixed.weight_bits = \d, fails .spec missed", limit)

    pattern = r"one bit less: fixed\.(\w+) = (\d+) \(was (\d+)[^)]*\) (.*)"
    words = [re.match(pattern, line).groups() for line in probes]
    assert {key for key, *_ in words} == set(widths) - {"comb_bits", "accumulator_bits"}
    for key, bits, before, outcome in words:
        assert int(before) == widths[key]
        assert int(bits) - widths[key] == (1 if key == "trim_bits" else -1)
        failures = with_keys(best, {f"fixed.{key}": int(bits)}).design().assessment.failures
        assert outcome.startswith("fails" if failures else "breaks nothing")
        assert all(failure in outcome for failure in failures)

    for row in study.rows:
        assert row["total_error_lsb"] <= row["error_bound_lsb"] + row["coefficient_error_lsb"]
        assert bool(row["remedy"]) == (row["status"] != "ok")
    text = (tmp_path / "report.html").read_text()
    places = [text.index(x) for x in ("Cheapest point", "One bit less", "Error against", "Trends")]
    assert places == sorted(places)
    assert len(Page(tmp_path / "report.html").findings("One bit less")) == len(probes)


@pytest.mark.parametrize(
    "dsp, ram_bits, is_named", [(3, 300, True), (3, 2000, False), (4, 1, False)]
)
def test_a_point_that_loses_only_on_logic_is_named_if_it_saves_much_ram(dsp, ram_bits, is_named):
    sound = {"status": "ok", "cost_source": "estimated", "clocks_per_sample": 8}
    chain = Result(**sound, dsp=3, word_bits=143, ram_bits=3000)
    bank = Result(**sound, dsp=dsp, word_bits=196, ram_bits=ram_bits)
    said = dict(answer([{"form": "bank"}, {"form": "chain"}], ranked([bank, chain]), []))
    assert said["the cheapest point that meets the spec"] == "form = chain"
    trade = r"form = bank .*300 bits against 3000.*196 bits against 143"
    assert bool(re.match(trade, said.get("the choice", ""))) == ("the choice" in said) == is_named


@pytest.mark.deferred
def test_one_study_compares_forms_and_methods_on_one_mask(tmp_path):
    vary = {"filter.method": ["narrowband", "window"], "filter.form": ["goertzel", "chain"]}
    study = sweep(shaped_spec("narrowband", hardware__clocks_per_sample=8), vary, tmp_path)
    assert [row["status"] for row in study.rows] == ["ok"] * 4
    assert len({row["taps"] for row in study.rows}) == 3
    assert study.cheapest["dsp"] == min(row["dsp"] for row in study.rows)


def test_a_study_of_a_users_kernel_keeps_it_and_says_what_would_do(tmp_path):
    kernel = signal.remez(73, [0, 4000, 6000, 24000], [1, 0], weight=[1, 36], fs=48000)
    built = from_kernel(window(4000, 6000, 0.1, 60, rate=48000), kernel)
    study = sweep(built, {"fixed.coefficient_bits": [6, 8]}, tmp_path, jobs=1)
    assert [row["taps"] for row in study.rows] == [73, 73]
    assert study.answer[0].startswith("no point meets the spec")
    assert "nearest is fixed.coefficient_bits = 8" in study.answer[0]
    assert f"fixed.coefficient_bits = {built.widths['coefficient_bits']}" in study.answer[1]


def test_a_study_cannot_vary_the_recipe_of_a_users_kernel(tmp_path):
    with pytest.raises(InputError, match=r"unknown key 'filter\.recipe'"):
        sweep(own_taps([1, 2, 1], 4).design(), {"filter.recipe": ["paper"]}, tmp_path)
