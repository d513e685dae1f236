import json

import numpy as np
import pytest
from scipy import signal
from support.banks import mask_a
from support.goertzel import denominators, goertzel

from gaussmith.model import InputError, load, save


@pytest.mark.parametrize("scale", [10, 1, pytest.param(0.1, marks=pytest.mark.long)])
@pytest.mark.parametrize(("stopband", "depth", "bins"), [(2275, 60, 9), (2705, 100, 11)])
def test_the_reference_masks_are_met_as_scipy_measures_them(scale, stopband, depth, bins):
    design = goertzel(scale, filter__stopband_width=stopband * scale, filter__attenuation_db=depth)
    assert (design.bins, design.assessment.failures) == (bins, ())
    assert design.assessment.error_bound_lsb <= 1

    bank, r = design.bank, design.bank.resonators
    offsets = np.concatenate([np.linspace(0, 9e3 * scale, 9000), np.geomspace(9e3, 19e4, 9000)])
    offsets = np.concatenate([offsets, -offsets])
    angles = 2 * np.pi * (0.2 + offsets / 1e6)
    sections = zip(bank.weights, denominators(r), strict=True)
    summed = sum(w * signal.freqz([1, 0, -1], a, angles)[1] for (w,), a in sections)
    comb = 1 - r.comb_gain * np.exp(-2j * angles * r.half_length)
    gains = 20 * np.log10(np.abs(comb * summed) * 2.0**-bank.weight_fraction)
    assert np.abs(gains[np.abs(offsets) <= 450 * scale]).max() <= 0.1
    assert gains[np.abs(offsets) >= stopband * scale / 2].max() <= -depth


def test_mask_a_takes_eighteen_products_where_the_coupled_form_takes_forty_five():
    def products(bank):
        terms = [*bank.resonators.factors(pre_added=True), *bank.rows[0]]
        return sum(len(term.codes) for term in terms)

    assert (products(goertzel(1).bank), products(mask_a().bank)) == (18, 45)


@pytest.mark.parametrize("engine", ["float", "quantized", "fixed"])
def test_a_tone_comes_through_each_engine_delayed_by_k(engine):
    design = goertzel(10)
    tone = 20000 * np.cos(2 * np.pi * 0.2017 * np.arange(20 * design.taps) + 1)
    results = design.engine(engine).process(np.rint(tone).astype(int))
    assert np.abs(results[-500:] - tone[-500 - design.delay : -design.delay]).max() < 0.012 * 20000


def test_the_float_design_ends_with_its_window():
    design = goertzel()
    results = design.engine("float").process(np.eye(1, 3 * design.taps)[0])
    np.testing.assert_allclose(
        results[: design.taps], design.impulse_response(quantized=False), atol=1e-14
    )
    assert abs(results[design.taps - 1]) > 1e-6 > 1e6 * np.abs(results[design.taps :]).max()


def test_the_poles_lie_on_the_side_of_their_centre():
    design = goertzel(10, stream__input="iq", filter__center=-2e5)
    assert np.abs(np.angle(design.poles()) / (2 * np.pi) + 0.2).max() < 0.012
    assert np.abs(design.poles() - design.poles(quantized=False)).max() < 1e-3


@pytest.mark.deferred(every=2)
@pytest.mark.parametrize("center", [0, 1000, 499e3, 5e5])
def test_a_band_at_an_end_is_refused_and_auto_gives_it_the_coupled_form(center):
    with pytest.raises(
        InputError, match=r'keep it over 11375 away from both, or use form = "coupl'
    ):
        goertzel(10, filter__center=center)
    assert mask_a(10, filter__center=center, filter__form="auto").summary()["form"] == "coupled"


def test_auto_gives_it_a_mask_that_is_too_pure_for_an_oscillator():
    summary = mask_a(50, filter__form="auto", filter__spur_db=130).summary()
    costs = {rival["form"]: rival["dsp"] for rival in summary["forms"]}
    assert summary["form"] == "goertzel"
    assert 0 < 2 * costs["goertzel"] <= costs["coupled"]


def test_auto_gives_the_coupled_form_where_the_words_would_outgrow_their_proof():
    keys = {"filter__center": 1200, "filter__spur_db": 130, "fixed__state_bits": 36}
    summary = mask_a(filter__form="auto", **keys).summary()
    assert summary["form"] == "coupled"
    assert "no state overflows" in summary["forms"][1]["refusal"]


def test_a_pinned_width_keeps_the_bins_and_a_short_one_is_named():
    free, short = goertzel(10), goertzel(10, fixed__pole_bits=8)
    assert (short.bins, short.half_length) == (free.bins, free.half_length)
    assert (
        f"pole_bits = 8 is too few; {free.widths['pole_bits']} would do" in short.assessment.notes
    )


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("bank", "resonators", "cosines", 0), 1 << 40, "poles are real"),
        (("bank", "resonators", "is_differenced"), False, "a real bank is differenced"),
        (("bank", "weights", 0), [1, 2, 3], "should have 1 codes"),
        (("bank", "direct"), 1, "none has a direct gain"),
        (("prototype", "damping"), 20, "that of the damping"),
        (("prototype", "first_bin"), 0, "a bin lies at 0 Hz"),
    ],
)
def test_a_stored_design_opens_whole_and_a_spoilt_one_is_refused(tmp_path, path, value, message):
    save(goertzel(), file := tmp_path / "design.json")
    assert load(file).summary() == goertzel().summary()
    table = document = json.loads(file.read_text())
    for key in path[:-1]:
        table = table[key]
    table[path[-1]] = value
    file.write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        load(file)
