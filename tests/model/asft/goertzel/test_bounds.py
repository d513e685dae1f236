"""Attacks on each proof of docs/goertzel.md."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import signal
from support.banks import ROUNDINGS
from support.goertzel import (
    denominators,
    exact_output,
    goertzel,
    goertzel_banks,
    state_responses,
    steered,
)
from support.shapes import assert_verdict_holds, random_shape, seeds, shaped

from gaussmith.model.asft.bounds import SLACK, settling
from gaussmith.model.asft.goertzel import bounds
from gaussmith.model.asft.goertzel.response import differenced, poles_of, widest_cosine

SMALL = {"filter__ripple_db": 3, "filter__attenuation_db": 20, "fixed__pole_bits": 20}


def lost(design):
    return [guarantee.name for guarantee in design.assessment.guarantees if not guarantee.holds]


@pytest.mark.parametrize(("fraction", "damping"), [(2, 1), (2, 30), (18, 13), (51, 2), (4, 4)])
def test_the_widest_cosine_is_the_last_with_complex_poles(fraction, damping):
    code, limit = widest_cosine(fraction, damping), (2**damping - 1) << 2 * fraction + 2
    assert code**2 << damping < limit <= (code + 1) ** 2 << damping
    assert poles_of([code], fraction, damping).imag > 0


@settings(max_examples=30)
@given(goertzel_banks(max_bins=3))
def test_the_partial_fractions_ring_as_the_sections_do(bank):
    r, count = bank.resonators, 2 * bank.resonators.half_length + 41
    states = state_responses(r, count)
    now, real, imag = np.array([(*x, 0, 0)[:3] for x in bank.weights], float).T[..., None]
    terms = now * states + (real + 1j * imag) * np.pad(states, ((0, 0), (1, 0)))[:, :-1]
    expected = terms.reshape(bank.bands, -1, count).sum(axis=1) * 2.0**-bank.weight_fraction
    made = [band.impulse(40) for band in bank.transfer.bands]
    np.testing.assert_allclose(made, expected, atol=1e-9 * np.abs(expected).max())


@pytest.mark.parametrize("damping", [2, 7, 11])
@pytest.mark.parametrize("angle", [1e-3, 0.02, 0.4, np.pi / 2, 3.1])
def test_no_phase_passes_the_sum_of_magnitudes_and_one_comes_near(angle, damping):
    pole = np.sqrt(1 - 2.0**-damping) * np.exp(1j * angle)
    ringing = pole ** np.arange(30 << damping)
    worst = max(np.abs((ringing * np.exp(1j * x)).real).sum() for x in np.linspace(0, np.pi, 24))
    assert 0.88 < worst / bounds.ringing_sums(np.array([pole]))[0] <= 1


@pytest.mark.parametrize("keys", [{}, {"filter__center": 1e4}])
def test_the_worst_input_needs_every_state_bit_and_no_more(keys):
    full = goertzel(1, **keys)
    r = full.bank.resonators
    worst = max(state_responses(r, 12 * full.taps), key=lambda h: np.abs(h).sum())
    codes = np.where(worst[::-1] > 0, -32768, 32767)
    state = full.trace(codes)["state"]
    assert state.peak_bits == r.state_bits
    assert 0.97 < np.abs(state.codes).max() / r.state_bound <= 1

    short = goertzel(1, **keys, fixed__state_bits=r.state_bits - 1)
    assert "no state overflows" in lost(short)
    engine = short.engine()
    engine.process(codes)
    assert engine.overflows


def test_an_input_chosen_to_steer_the_roundings_nears_the_bound():
    design = goertzel(**SMALL, fixed__trim_bits=0)
    codes = steered(design.bank, 400)
    accumulator = design.trace(codes)["accumulator"]
    inner = np.ravel(accumulator.codes) * accumulator.format.lsb * 32768
    error = np.abs(inner - exact_output(design.bank, codes).astype(float)).max()
    assert 0.6 < error / design.bank.error_terms.recursion <= 1

    short = goertzel(**SMALL, fixed__trim_bits=0, fixed__guard_bits=design.widths["guard_bits"] - 2)
    codes = steered(short.bank, 400)
    worst = np.abs(short.engine().process(codes) - exact_output(short.bank, codes)).max()
    assert 1 < worst <= short.assessment.error_bound_lsb


def test_the_trimming_comes_near_its_term():
    design = goertzel(**SMALL, fixed__guard_bits=16, fixed__trim_bits=24)
    codes = np.random.default_rng(1).integers(-20000, 20000, 200_000)
    accumulator = design.trace(codes)["accumulator"]
    inner = np.ravel(accumulator.codes) * accumulator.format.lsb * 32768
    error = np.abs(inner - design.engine("quantized").process(codes)).max()
    assert 0.85 < error / design.bank.error_terms.trim <= 1


@pytest.mark.parametrize("keys", [{}, {"input": "iq"}, {"output": "analytic"}])
def test_the_recursions_term_covers_the_sum_that_scipy_gives(keys):
    bank = shaped("goertzel", **keys).bank
    r, impulse = bank.resonators, np.eye(1, 40 * 2 * bank.resonators.half_length)[0]
    total = 0
    for weight, a in zip(bank.weights, denominators(r), strict=True):
        now, real, imag = (*weight, 0, 0)[:3]
        own, other = (np.abs(signal.lfilter(b, a, impulse)).sum() for b in ([now, real], [0, imag]))
        total += np.array([own + other] * 2 if r.inputs == 2 else [own, other])
    seen = total.max() / 2 * 2.0**-bank.weight_fraction * r.state.lsb / bank.result.lsb
    assert 0.85 < seen / bank.error_terms.recursion <= 1


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_the_noise_is_as_predicted_and_the_doubles_keep_to_their_limit(rounding):
    design = goertzel(fixed__rounding=rounding, fixed__input_bits=32, fixed__guard_bits=1)
    codes = np.random.default_rng(1).integers(-(2**30), 2**30, 6000)
    exact = exact_output(design.bank, codes)
    doubles = np.abs(design.engine("quantized").process(codes).astype(object) - exact).max()
    assert 0 < doubles <= design.bank.doubles_error
    errors = (design.engine().process(codes) - exact).astype(float)
    # Errors toward zero follow the state's sign, which rings, so they are not independent.
    low, high = (1, 1.5) if rounding == "toward_zero" else (0.7, 1.2)
    assert low < np.sqrt(np.mean(errors**2)) / design.assessment.noise_lsb < high


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize("seed", seeds(5, 60))
def test_any_shape_keeps_its_verdict(seed):
    assert_verdict_holds(shaped("goertzel", **random_shape("goertzel", seed)))


def test_the_settling_time_holds_for_the_true_margin_at_the_least_damping():
    bank = differenced(4000, 0.5, poles_of([1000205], 22, 30), np.array([1e-3]), 30)
    margin = -np.expm1(np.log1p(-(2.0**-30)) / 2)
    assert bank.margin > margin
    assert settling(bank, 2**-18) > np.log(bank.tail_bound(0) * 2**18 * SLACK) / margin + 4001
