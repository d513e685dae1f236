import pytest
from scipy import signal
from support.banks import component, gmbpf, mask_a
from support.fir import own_taps, window
from support.shapes import shaped
from support.video import circular

from gaussmith.model import remedy, with_keys
from gaussmith.model.remedies import advice

MASK = {"passband_edge": 0.1, "stopband_edge": 0.2, "ripple_db": 0.1, "attenuation_db": 50}
KERNEL = signal.firwin(41, 0.15, fs=1)

MISSES = {
    "fixed.pole_bits": lambda: mask_a(10, fixed__pole_bits=9),
    "fixed.pole_bits fixed.weight_bits": lambda: mask_a(
        10, fixed__pole_bits=9, fixed__weight_bits=5
    ),
    "fixed.guard_bits": lambda: mask_a(10, fixed__guard_bits=0, fixed__pole_bits=20),
    "fixed.oscillator_bits": lambda: shaped("narrowband", output="iq", fixed__oscillator_bits=6),
    "filter.max_bins": lambda: mask_a(10, filter__max_bins=6),
    "filter.shift": lambda: gmbpf(filter__shift=0),
    "filter.decay": lambda: component(decay=0),
    "fixed.coefficient_bits": lambda: window(coefficient_bits=6).design(),
    "filter.recipe": lambda: window(0.1, 0.12, recipe="paper").design(),
    "filter.divisor": lambda: own_taps(2.5 * KERNEL, mask=MASK).design(),
    "filter.attenuation_db": lambda: own_taps(KERNEL, mask=MASK | {"attenuation_db": 80}).design(),
    "filter.passband_edge filter.stopband_edge filter.ripple_db filter.attenuation_db": lambda: (
        own_taps([1, -2, 1], 4, mask=MASK).design()
    ),
    "filter.order": lambda: circular(sigma=3, order=2, tolerance=0.01),
    "filter.form": lambda: circular(sigma=0.6, form="adjustable", tolerance=0.001),
}


@pytest.mark.deferred(every=2)
@pytest.mark.parametrize("keys", MISSES)
def test_a_miss_gets_a_change_that_works(keys):
    missed = MISSES[keys]()
    found = remedy(missed)
    assert missed.assessment.failures
    assert [*found.keys] == keys.split()
    assert not with_keys(missed.spec, found.keys).design().assessment.failures
    assert all(key in advice(missed)[0] for key in found.keys)


@pytest.mark.long
@pytest.mark.parametrize("width", [9010, 9600])
def test_a_transition_too_sharp_for_any_bank_gets_another_form_or_mask(width):
    missed = mask_a(10, filter__stopband_width=width)
    assert not missed.assessment.meets_spec
    assert not with_keys(missed.spec, remedy(missed).keys).design().assessment.failures


def test_a_sound_design_needs_none():
    assert remedy(mask_a(10)) is None
    assert advice(mask_a(10)) == []
