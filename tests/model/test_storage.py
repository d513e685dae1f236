import json
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from support.banks import wide_mask

from gaussmith.model import InputError, design, load, save
from gaussmith.model.conv2d.spec import Form, KernelForm
from gaussmith.model.methods import FORMS, METHODS

FROZEN = sorted((Path(__file__).parents[1] / "frozen").glob("*.json"))


@pytest.mark.parametrize("path", FROZEN, ids=lambda path: path.stem)
def test_a_released_design_still_gives_its_samples(path, tmp_path):
    frozen = design(path)
    with np.load(path.with_suffix(".npz")) as vectors:
        assert np.array_equal(frozen.engine().process(vectors["input"]), vectors["expected"])
    assert not frozen.assessment.failures
    save(frozen, tmp_path / "again.json")
    assert load(tmp_path / "again.json") == frozen


def test_every_method_and_form_has_a_frozen_design():
    found = {(x.spec.filter.method, x.summary().get("form")) for x in map(design, FROZEN)}
    assert {method for method, _ in found} == set(METHODS)
    forms = {"narrowband": FORMS, "circular": get_args(Form), "kernel": get_args(KernelForm)}
    assert found >= {(method, form) for method in forms for form in forms[method]}


def edited(tmp_path, change):
    path = tmp_path / "design.json"
    save(wide_mask(), path)
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))
    return path


def put(*place, value):
    def change(node):
        for key in place[:-1]:
            node = node[key]
        node[place[-1]] = value

    return change


def test_loading_takes_the_stored_integers_and_judges_them_afresh(tmp_path):
    loaded = design(edited(tmp_path, put("bank", "weights", 4, value=[1, 1])))
    assert loaded.bank.weights[4] == (1, 1)
    assert not loaded.assessment.meets_spec


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (put("format_version", value=2), "comes from a later gaussmith"),
        (put("format_version", value="1"), "no valid format_version"),
        (put("spec", "name", value="a; rm -rf"), "name: "),
        (put("spec", "fixed", "input_bits", value=12), "not those of the spec"),
        (put("bank", "weights", 0, 0, value=1 << 40), "does not fit weight_bits"),
        (put("bank", "weights", 0, 0, value=1.5), "valid integer"),
        (put("bank", "weights", value=[[1, 1]]), "one weight for each pole"),
        (put("bank", "weight_fraction", value=120), "the weighted sum would need"),
        (put("bank", "trim_bits", value=60), "trim_bits should be at most"),
        (put("bank", "resonators", "poles", 0, 0, value=10**400), "does not fit pole_bits"),
        (put("bank", "resonators", "half_length", value=10**12), "half_length"),
        (put("bank", "resonators", "half_length", value=99), "differ in length"),
        (put("bank", "resonators", "comb", value=99), "comb gain is above 1"),
        (put("bank", "resonators", "comb_bits", value=50), "comb_bits should be below"),
        (put("prototype", "decay", value=float("nan")), "finite"),
        (put("prototype", "first_bin", value=10**6), "above the Nyquist"),
        (put("extra", value=1), "unknown key 'extra'"),
        (lambda document: document.pop("bank"), "bank: this key is required"),
    ],
)
def test_a_spoiled_design_is_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        load(edited(tmp_path, change))


def test_a_cut_off_file_or_a_repeated_key_is_refused(tmp_path):
    path = edited(tmp_path, lambda document: None)
    text = path.read_text()
    for spoiled, message in ((text[:-20], "not valid JSON"), ('{"a": 1, "a": 2}', "twice")):
        path.write_text(spoiled)
        with pytest.raises(InputError, match=message):
            load(path)
