"""What `design` says beside the checks: the conditions, the settling time and the cost."""

import csv
import json
import re
from pathlib import Path

import pytest
from support.fir import EXAMPLES, window

from gaussmith.model import InputError, load, save, with_keys


def test_the_text_gives_the_conditions_of_the_json(gaussmith):
    out = gaussmith("design", "small.toml").out
    summary = json.loads(gaussmith("design", "small.toml", "--json").out)
    assert f"{summary['taps']} taps, settles within {summary['settling_samples']} samples" in out
    assert "proven: output within 1 LSB of the quantized engine, unless it saturates" in out
    (shown,) = re.findall(r"safe input: up to ([\d.]+) of full scale", out)
    assert 0 <= summary["safe_input"] - float(shown) < 1e-4
    assert summary["safe_input"] == pytest.approx(1 / summary["peak_gain"], rel=1e-3)
    line = re.search(r"cost: (.*)", out)[1]
    assert list(map(int, re.findall(r"\d+", line))) == list(summary["cost"].values())


def test_the_widths_that_can_be_set_stand_apart_from_those_that_follow(gaussmith):
    out = gaussmith("design", "small.toml").out
    free, derived = (
        re.findall(r"(\w+) (\d+)", x) for x in re.findall(r"(?m)^  bits.*?: (.*)", out)
    )
    spec = load("small.toml")
    assert {f"{name}_bits": int(bits) for name, bits in free + derived} == spec.design().widths
    with_keys(spec, {f"fixed.{name}_bits": int(bits) for name, bits in free})
    assert derived
    for name, bits in derived:
        with pytest.raises(InputError, match=r"only these widths can be set.*pole"):
            with_keys(spec, {f"fixed.{name}_bits": int(bits)})
        err = gaussmith("sweep", "small.toml", "-o", "x", "--vary", f"fixed.{name}_bits={bits}").err
        assert "only these widths can be set" in err
    with pytest.raises(InputError, match=r"nearest valid key is 'weight_bits'$"):
        with_keys(spec, {"fixed.wieght_bits": 9})


def test_a_small_study_prints_its_points(gaussmith):
    vary = "--vary", "fixed.coefficient_bits=8,14", "--jobs", "1"
    out = gaussmith("sweep", EXAMPLES / "lowpass_33.toml", "-o", "study", *vary).out
    with Path("study/results.csv").open() as file:
        for row in csv.DictReader(file):
            keys = "fixed.coefficient_bits", "status", "dsp", "word_bits", "ram_bits"
            assert re.search(" +".join(row[key] for key in keys), out)


def test_the_cost_is_that_of_the_datasheet(gaussmith):
    cost = json.loads(gaussmith("design", EXAMPLES / "mask_a.toml", "--json").out)["cost"]
    ram_bits = cost.pop("ram_bits")
    assert cost == {"multipliers": 5, "dsp": 8, "bram": 5, "clocks_per_sample": 9, "latency": 29}
    assert 1 < ram_bits / (4370 * 16) < 1.05


def test_the_cost_of_an_image_filter_names_its_frame(gaussmith):
    assert "cost at 1920 by 1080: " in gaussmith("design", EXAMPLES / "video_1080p.toml").out


def test_a_design_that_runs_only_in_float_has_no_cost(gaussmith):
    save(window(attenuation=300), "floats.json")
    status, out, _ = gaussmith("design", "floats.json", "--json")
    assert (status, json.loads(out)["cost"], json.loads(out)["safe_input"]) == (0, None, None)
    assert "cost: there is no core\n" in gaussmith("design", "floats.json").out


@pytest.mark.parametrize(
    ("limit", "example"),
    [("fir.schedule.MAX_LANES", "lowpass_33"), ("conv2d.core.MAX_MULTIPLIERS", "image_bandpass")],
)
def test_a_core_past_a_limit_is_no_error(gaussmith, monkeypatch, limit, example):
    monkeypatch.setattr(f"gaussmith.rtl.{limit}", 2)
    status, out, err = gaussmith("design", EXAMPLES / f"{example}.toml", "--json")
    assert (status, json.loads(out)["cost"], err) == (0, None, "")
    out = gaussmith("design", EXAMPLES / f"{example}.toml").out
    assert re.search("cost: there is no core; .* over the limit of 2", out)
