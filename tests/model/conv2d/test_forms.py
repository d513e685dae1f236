"""Float designs and their rounding, measured with an FFT and the Gaussians written out."""

import numpy as np
import pytest
from scipy import ndimage
from support.video import circular

from gaussmith.model import InputError
from gaussmith.model.conv2d.designer import hard_blocks

MAPPED = ["cascade", "horner", "chebyshev"]


def errors(design, size=1024):
    """Return the error against the true circle over a quadrant of the plane."""
    table, kernel = design.spec.filter, design.impulse_response()
    centred = np.roll(np.pad(kernel, (0, size - len(kernel))), -(len(kernel) // 2), (0, 1))
    omega = 2 * np.pi * np.fft.rfftfreq(size)
    radius, ring = np.hypot(omega[:, None], omega), 2 * np.pi * (table.peak or 0)
    wanted = np.exp(-table.p * (radius - ring) ** 2)
    wanted += np.exp(-table.p * (radius + ring) ** 2) * bool(ring)
    return np.abs(np.fft.rfft2(centred)[: len(omega)] - wanted)


@pytest.mark.parametrize(
    "keys",
    [
        {"sigma": 0.4},
        {"sigma": 2},
        {"sigma": 9, "tolerance": 1e-4},
        {"selectivity": 3, "form": "adjustable"},
        {"selectivity": 20, "form": "adjustable", "tolerance": 1e-3},
        {"selectivity": 4, "form": "lowrank"},
        {"selectivity": 4, "peak": 0.25},
        {"selectivity": 4, "peak": 0.35, "form": "lowrank"},
        {"selectivity": 30, "peak": 0.1, "tolerance": 1e-3},
        {"selectivity": 16, "peak": 0.03},
    ],
    ids=str,
)
def test_the_whole_plane_is_within_the_tolerance_and_reported_truly(keys):
    design = circular(**keys)
    worst = errors(design).max()
    assert design.assessment.failures == ()
    assert worst <= keys.get("tolerance", 0.01)
    assert design.summary()["circle_error"] == pytest.approx(worst, rel=5e-3)


@pytest.mark.parametrize("form", ["separable", *MAPPED])
@pytest.mark.parametrize("p", [1, 4, 20])
def test_the_order_is_the_lowest_that_meets_the_tolerance(form, p):
    design = circular(selectivity=p, form=form)
    lower = circular(selectivity=p, form=form, order=design.order - 1, tolerance=0.0098)
    assert design.assessment.meets_spec
    assert not lower.assessment.meets_spec
    assert "too low" in lower.assessment.notes[0]


@pytest.mark.parametrize(("peak", "mapping"), [(0.15, 0.05), (0.25, 0.16), (0.35, 0.41)])
def test_a_mapped_form_answers_for_its_prototype_and_reports_the_circle(peak, mapping):
    design = circular(selectivity=4, peak=peak, form="horner")
    assert design.assessment.meets_spec
    assert errors(design).max() == pytest.approx(mapping, abs=0.006)
    assert design.summary()["circle_error"] == pytest.approx(errors(design).max(), rel=1e-3)
    assert any("from the true circular response" in note for note in design.assessment.notes)


@pytest.mark.parametrize(("peak", "reached"), [(0.15, 0.01), (0.25, 0.01), (0.35, 0.018)])
def test_lowrank_is_round_at_the_size_where_the_mapping_is_not(peak, reached):
    design = circular(selectivity=4, peak=peak, form="lowrank", order=8)
    assert design.taps == 17
    assert design.summary()["rank"] <= 5
    assert errors(design).max() < reached


@pytest.mark.parametrize(
    ("keys", "form"),
    [
        ({"sigma": 2}, "separable"),
        ({"selectivity": 4, "peak": 0.25}, "lowrank"),
        ({"selectivity": 4, "peak": 0.15, "order": 8, "tolerance": 0.06}, "cascade"),
    ],
    ids=str,
)
def test_auto_takes_the_cheapest_form_that_is_round_enough(keys, form):
    chosen = circular(**keys)
    others = [circular(**keys, form=other) for other in ("lowrank", *MAPPED)]
    round_enough = [d for d in others if errors(d).max() <= keys.get("tolerance", 0.01)]
    assert chosen.form == form
    assert hard_blocks(chosen) == min(map(hard_blocks, round_enough))


def test_the_low_pass_is_scipys_gaussian():
    image = np.random.default_rng(1).random((40, 50))
    ours = circular(sigma=2.5, tolerance=1e-6).engine("float").process(image)
    theirs = ndimage.gaussian_filter(image, 2.5, mode="mirror", truncate=8)
    assert ours == pytest.approx(theirs, abs=2e-6)


def test_the_adjustable_form_reports_its_floor():
    verdict = circular(selectivity=0.5, form="adjustable").assessment
    assert not verdict.meets_spec
    assert "gets no closer here" in verdict.notes[0]


def test_horner_explodes_where_chebyshev_stays_scaled():
    keys = {"selectivity": 64, "peak": 0.1}
    horner, chebyshev = (circular(**keys, form=form) for form in ("horner", "chebyshev"))
    assert horner.impulse_response() == pytest.approx(chebyshev.impulse_response(), abs=1e-4)
    assert horner.assessment.failures == chebyshev.assessment.failures == ()
    assert min(horner.widths["coefficient_bits"], horner.widths["state_bits"]) > 32
    assert chebyshev.widths["coefficient_bits"] <= 14
    assert chebyshev.widths["state_bits"] <= 21


@pytest.mark.parametrize("form", ["lowrank", *MAPPED])
@pytest.mark.parametrize("keys", [{}, {"order": 8}], ids=str)
def test_too_few_coefficient_bits_are_a_miss_with_the_number_that_would_do(form, keys):
    keys = {"selectivity": 4, "peak": 0.15, "form": form, **keys}
    verdict = circular(**keys, coefficient_bits=4).assessment
    assert "requested <= 0.01" in verdict.failures[0]
    bits = int(verdict.notes[0].split()[2])
    assert circular(**keys, coefficient_bits=bits).assessment.meets_spec
    assert not circular(**keys, coefficient_bits=bits - 1).assessment.meets_spec


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sigma": 60, "form": "chebyshev"}, "limit of order 64.*use lowrank"),
        ({"sigma": 0.3, "tolerance": 1e-6}, "limit of order 255"),
        (
            {"sigma": 20, "form": "horner", "input_bits": 32, "guard_bits": 48},
            "over 120 bits here; use chebyshev",
        ),
    ],
    ids=str,
)
def test_what_is_past_a_limit_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        circular(**keys)


def test_every_width_states_its_convention():
    figures = {f.name: f for f in circular(sigma=3).assessment.figures}
    radius = figures["radius of the ideal response at -3 dB"]
    assert radius.unit == "cycles/pixel"
    assert circular(sigma=3).ideal_response([0], [radius.value]) == pytest.approx(0.5**0.5)
    assert figures["σ of the Gaussian in space"].value == pytest.approx(3)
    ring = circular(selectivity=30, peak=0.1, tolerance=1e-3)
    [width] = [f.value for f in ring.assessment.figures if f.name.startswith("full width")]
    assert ring.response([0], [0.1 - width / 2, 0.1 + width / 2]) == pytest.approx(0.7071, abs=2e-3)
