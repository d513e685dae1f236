from pathlib import Path

import numpy as np
import pytest
from support.fir import MASKS, own_taps, window
from support.shapes import shaped_spec

from gaussmith.model import InputError
from gaussmith.model.conversion import varied

WINDOW, NARROWBAND = {"filter.method": "window"}, {"filter.method": "narrowband"}


def bands(spec):
    return np.array([*spec.mask.passbands, *spec.mask.stopbands])


@pytest.mark.parametrize("center", [0, 0.02, 0.2, 0.5])
@pytest.mark.parametrize("method", ["narrowband", "notch"])
def test_a_mask_keeps_its_bands_as_edges(method, center):
    spec = shaped_spec(
        method, filter__center=center * (center != 0.02) or center / 10, fixed__pole_bits=20
    )
    other = varied(spec, WINDOW, Path())
    assert bands(other) == pytest.approx(bands(spec))
    assert (other.mask.ripple_db, other.mask.attenuation_db) == (0.5, 40)


@pytest.mark.parametrize("response", MASKS)
def test_a_mask_as_widths_covers_the_one_with_edges(response):
    spec = window(*MASKS[response], 0.1, 60, response, coefficient_bits=18)
    other = varied(spec, NARROWBAND, Path())
    for kind in ("passbands", "stopbands"):
        for low, high in getattr(spec.mask, kind):
            assert any(a - 1e-12 <= low and high <= b + 1e-12 for a, b in getattr(other.mask, kind))


def test_a_key_of_the_mask_is_set_before_it_is_restated_and_a_foreign_one_is_left_out():
    keys = {"filter.stopband_width": 0.1, "filter.form": "chain", "fixed.coefficient_bits": 12}
    other = varied(shaped_spec("narrowband", filter__center=0.2), WINDOW | keys, Path())
    assert other.filter.stopband_edge == pytest.approx((0.15, 0.25))
    assert other.fixed.coefficient_bits == 12


def test_a_form_leaves_out_the_widths_of_another():
    spec = shaped_spec("narrowband", fixed__pole_bits=20)
    for form, poles, taps in ("chain", None, 9), ("goertzel", 20, None):
        fixed = varied(spec, {"filter.form": form, "fixed.coefficient_bits": 9}, Path()).fixed
        assert (fixed.pole_bits, fixed.coefficient_bits) == (poles, taps)


def test_taps_come_from_beside_the_spec_and_stay_unless_the_method_is_varied(tmp_path):
    (tmp_path / "h.txt").write_text("1 2 1")
    spec = varied(window(), {"filter.method": "taps", "filter.taps": "h.txt"}, tmp_path)
    assert (spec.filter.taps, spec.mask) == ((1, 2, 1), window().mask)
    assert varied(spec, {"fixed.input_bits": 8}, Path()).filter.taps == (1, 2, 1)
    assert varied(spec, WINDOW, Path()) == window()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (shaped_spec("narrowband", filter__center=(0.1, 0.3)), "has one band"),
        (shaped_spec("narrowband", tuning__center=(0.1, 0.3)), "cannot be tuned"),
        (own_taps([1, 2]), "passband_edge: this key is required"),
    ],
)
def test_a_mask_that_the_method_cannot_take_is_refused(spec, message):
    with pytest.raises(InputError, match=message):
        varied(spec, WINDOW, Path())
