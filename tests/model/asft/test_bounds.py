"""Attacks on each proof of docs/error-bounds.md."""

import re
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from scipy import signal
from support.banks import ROUNDINGS, gmbpf, mask_a, wide_mask

from gaussmith.model import parse_spec, with_keys
from gaussmith.model.asft.bounds import state_gains
from gaussmith.model.asft.quantize import round_poles
from gaussmith.model.asft.response import ringing

ACCURACY = "output within 1 LSB of the quantized engine, unless it saturates"


def noise(count, peak=32768, seed=1):
    return np.random.default_rng(seed).integers(-peak, peak, count)


def errors(design, codes):
    exact = design.engine("quantized").process(codes)
    word = design.output_format
    return (design.engine().process(codes) - exact)[(exact > word.min + 2) & (exact < word.max - 2)]


def lost(design):
    return [guarantee.name for guarantee in design.assessment.guarantees if not guarantee.holds]


def test_poles_stay_inside_the_circle_where_plain_rounding_leaves_it():
    exact = gmbpf(10000).prototype.transfer.poles
    assert np.abs(np.round(exact * 2**15)).max() >= 2**15
    assert all(a * a + b * b < 4**15 for a, b in round_poles(exact, 16, damped=True))


def state_attack(design):
    """The signs of the reversed response of the state's part with the largest gain."""
    bank = design.bank.transfer
    comb = np.zeros(12 * bank.length)
    comb[[0, bank.length]] = 1, -bank.comb
    states = [signal.lfilter([1], [1, -pole], comb) for pole in bank.poles]
    worst = max((part for v in states for part in (v.real, v.imag)), key=lambda h: np.abs(h).sum())
    return np.where(worst[::-1] > 0, -32768, 32767)


@pytest.mark.parametrize("design", [mask_a, gmbpf])
def test_the_worst_input_needs_every_state_bit_and_no_more(design):
    full = design()
    codes = state_attack(full)
    state = full.trace(codes)["state"]
    assert state.peak_bits == full.widths["state_bits"]
    assert 0.98 < np.abs(state.codes).max() / full.bank.resonators.state_bound <= 1

    short = design(fixed__state_bits=state.peak_bits - 1)
    assert "no state overflows" in lost(short)
    assert short.assessment.error_bound_lsb is None
    assert short.trace(codes)["state"].peak_use == 1
    engine = short.engine()
    engine.process(codes)
    assert engine.overflows


@pytest.mark.parametrize("overflow", ["saturate", "wrap"])
def test_the_worst_input_attains_the_peak_gain_and_its_overflow_is_counted(overflow):
    design = mask_a(fixed__overflow=overflow)
    codes = design.worst_case_input()
    exact = design.engine("quantized").process(codes)
    assert 0.97 < exact[-1] / 32768 / design.assessment.peak_gain <= 1
    engine = design.engine()
    last = engine.process(codes)[-1]
    assert last == pytest.approx(32767 if overflow == "saturate" else exact[-1] - 65536, abs=1)
    assert engine.overflows == np.count_nonzero(np.abs(exact + 0.5) > 32768)


def rounding_attack(design, count):
    """Pick each sample so that the next roundings push the last output as far up as they can."""
    r, bank = design.bank.resonators, design.bank.transfer
    choices, codes, state = np.arange(-3000, 3000), [], np.zeros(len(bank.poles), complex)
    for n in range(count):
        old = codes[n - bank.length] if n >= bank.length else 0
        exact = bank.poles * state + ((choices - bank.comb * old) * 2**r.guard_bits)[:, None]
        states = np.round(exact)
        following = bank.poles * states
        reach = bank.weights * bank.poles ** (count - 2 - n)
        best = np.argmax(((np.round(following) - following) @ reach).real)
        codes.append(choices[best])
        state = states[best]
    return np.array(codes)


def test_an_input_chosen_to_steer_the_roundings_nears_the_bound():
    keys = {"filter__ripple_db": 3, "filter__attenuation_db": 20, "fixed__pole_bits": 20}
    design = wide_mask(**keys, fixed__trim_bits=0)
    codes = rounding_attack(design, 400)
    accumulator = design.trace(codes)["accumulator"]
    inner = accumulator.codes * accumulator.format.lsb * 32768
    inner -= design.engine("quantized").process(codes)
    assert 0.65 < np.abs(inner).max() / design.bank.error_terms.recursion <= 1

    short = wide_mask(**keys, fixed__trim_bits=0, fixed__guard_bits=design.widths["guard_bits"] - 2)
    worst = np.abs(errors(short, rounding_attack(short, 400))).max()
    assert 1 < worst <= short.assessment.error_bound_lsb


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize("bits", [(4, 4), (8, 20), (16, 16), (24, 22), (32, 32)])
@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_the_output_stays_within_the_bound_and_the_noise_is_as_predicted(rounding, bits):
    design = gmbpf(
        20, fixed__rounding=rounding, fixed__input_bits=bits[0], fixed__output_bits=bits[1]
    )
    verdict = design.assessment
    error = errors(design, noise(100_000, 1 << (bits[0] - 1)))
    assert np.abs(error).max() <= verdict.error_bound_lsb < (1 if "half" in rounding else 1.5)
    assert np.sqrt(np.mean(error**2)) == pytest.approx(verdict.noise_lsb, rel=0.15)


@pytest.mark.parametrize("design", [mask_a, wide_mask, gmbpf])
def test_one_guard_bit_fewer_or_one_trim_bit_more_loses_the_proof(design):
    widths = design().widths
    assert not lost(design())
    short = design(fixed__guard_bits=widths["guard_bits"] - 1)
    assert lost(short) == [ACCURACY]
    assert f"guard_bits = {widths['guard_bits']} would do" in short.assessment.failures[0]
    assert lost(
        design(fixed__guard_bits=widths["guard_bits"], fixed__trim_bits=widths["trim_bits"] + 1)
    )


def test_a_pinned_trim_is_paid_for_with_guard_bits():
    design = wide_mask(fixed__trim_bits=wide_mask().widths["trim_bits"] + 3)
    assert not lost(design)
    assert design.widths["guard_bits"] > wide_mask().widths["guard_bits"]


def test_the_plain_sft_says_what_it_loses():
    design = gmbpf(filter__shift=0)
    assert len(lost(design)) == 3
    assert design.assessment.error_bound_lsb is None
    assert "set shift above 0" in design.assessment.failures[0]


def test_a_proof_beyond_the_widest_state_is_reported_as_lost():
    keys = {"method": "smooth", "sigma": 30000, "shift": 1, "bins": 3}
    design = parse_spec({"filter": keys, "fixed": {"input_bits": 32}}).design()
    assert design.widths["state_bits"] == 63
    assert lost(design) == [ACCURACY]
    assert "fewer output_bits" in design.assessment.failures[-1]


@pytest.mark.parametrize("design", [mask_a, gmbpf])
def test_the_coefficient_error_is_attained(design):
    impulse = np.eye(1, 12 * design().taps)[0]
    rounded, exact = (design().engine(name).process(impulse) for name in ("quantized", "float"))
    worst = 32768 * np.abs(rounded - exact).sum()
    assert 0.99 < worst / design().assessment.coefficient_error_lsb <= 1


def test_a_tone_on_a_bin_shows_no_trend_over_ten_million_samples():
    design = mask_a()
    tone = np.rint(30000 * np.cos(2 * np.pi * design.tone * np.arange(design.taps))).astype(int)
    block = np.tile(tone, 10**6 // design.taps + 1)
    fixed, exact = design.engine(), design.engine("quantized")
    levels = []
    for _ in range(10):
        results = fixed.process(block)
        assert np.abs(results - exact.process(block)).max() <= design.assessment.error_bound_lsb
        levels.append(results[-design.taps :].std())
    assert np.ptp(levels) < 0.05


def test_small_noise_has_no_bias_by_default():
    codes = noise(400_000, 40)
    assert abs(errors(mask_a(), codes).mean()) < 0.005
    assert errors(mask_a(fixed__rounding="truncate"), codes).mean() < -0.4


@pytest.mark.parametrize("rounding", ["half_even", "half_up", "toward_zero"])
@pytest.mark.parametrize("design", [mask_a, gmbpf])
def test_silence_ends_in_exact_zero_within_the_stated_time(design, rounding):
    filter = design(fixed__rounding=rounding)
    settling, engine = filter.assessment.settling_samples, filter.engine()
    engine.process(state_attack(filter))
    results = engine.process(np.zeros(settling + 100_000, int))
    assert filter.taps // 2 < np.flatnonzero(results).max() < settling - 1


def smooth(fixed, **keys):
    return parse_spec({"filter": {"method": "smooth", **keys}, "fixed": fixed}).design()


def test_some_sample_of_noise_nears_the_bound_on_trimming():
    design = gmbpf(20, filter__bins=1, filter__gaussians=1)
    traces = design.trace(noise(100_000))
    state, trimmed = (traces[k].codes * traces[k].format.lsb for k in ("state", "trimmed state"))
    error = ((trimmed - state) @ [1, 1j] @ design.bank.transfer.weights).real * 32768
    assert 0.97 < np.abs(error).max() / design.bank.error_terms.trim <= 1


def test_a_real_pole_sticks_at_the_edge_of_its_bound():
    design = smooth({"pole_bits": 10, "trim_bits": 0}, sigma=10, bins=1)
    codes = np.pad(np.full(design.taps, 32767), (0, 5000))
    accumulator = design.trace(codes)["accumulator"]
    stuck = accumulator.codes[-1] * accumulator.format.lsb * 32768
    assert 0.95 < abs(stuck) / design.bank.error_terms.recursion <= 1


@pytest.mark.parametrize(("rounding", "last"), [("half_even", 0.5), ("toward_zero", 1)])
def test_at_the_stated_time_the_tail_has_just_fallen_below_the_last_rounding(rounding, last):
    design = smooth({"pole_bits": 10, "rounding": rounding}, sigma=10, bins=1)
    taps = design.engine("quantized").process(np.eye(1, 20_000)[0])
    tail = 32768 * np.abs(taps[design.assessment.settling_samples :]).sum()
    assert 0.9 < tail / (last - sum(design.bank.error_terms)) < 1


def exact_taps(transfer, count):
    """The impulse response in fractions, cut to 300 bits at each step."""

    def cut(x):
        return Fraction(round(x * 2**300), 2**300)

    taps = [Fraction(0)] * count
    taps[transfer.length] += Fraction(transfer.direct)
    for pole, weight in zip(transfer.poles.tolist(), transfer.weights.tolist(), strict=True):
        c, s, p, q = map(Fraction, (pole.real, pole.imag, weight.real, weight.imag))
        a = b = Fraction(0)
        for j in range(count):
            drive = (j == 0) - Fraction(transfer.comb) * (j == transfer.length)
            a, b = cut(c * a - s * b + drive), cut(s * a + c * b)
            taps[j] += p * a - q * b
    return np.array(taps)


@pytest.mark.parametrize("shift", [1, 2])
def test_the_bounds_hold_where_huge_weights_cancel(shift):
    design = smooth({}, sigma=1, bins=10, shift=shift, half_length=20)
    assert np.abs(design.bank.transfer.weights).sum() > 1e8
    rounded, exact = (exact_taps(x.transfer, 120) for x in (design.bank, design.prototype))
    assert np.abs(rounded).sum() <= design.assessment.peak_gain
    assert np.abs(rounded - exact).sum() * 32768 <= design.assessment.coefficient_error_lsb


@pytest.mark.parametrize("half_length", [7, 9])
def test_a_pole_nearer_the_circle_than_a_double_resolves(half_length):
    keys = {"filter__bins": 1, "filter__shift": 0, "filter__half_length": half_length}
    design = gmbpf(3, **keys, fixed__pole_bits=53, fixed__state_bits=63)
    assert 0 < design.assessment.stability_margin < 2e-16
    assert design.bank.peak_gain > 0.27
    assert design.widths["accumulator_bits"] <= design.bank.any_sum_bits


@pytest.mark.parametrize(
    "pins",
    [
        {"guard_bits": 2, "trim_bits": 5},
        {"guard_bits": 2, "state_bits": 25},
        {"guard_bits": 7, "trim_bits": 15},
    ],
)
def test_the_widths_that_are_said_to_do_restore_every_guarantee(pins):
    short = gmbpf(20, **{f"fixed__{key}": bits for key, bits in pins.items()})
    (failure,) = short.assessment.failures
    advice = {f"fixed.{key}": int(bits) for key, bits in re.findall(r"(\w+) = (\d+)", failure)}
    assert not lost(with_keys(short.spec, advice).design())


def test_truncation_promises_no_silence():
    assert wide_mask(fixed__rounding="truncate").assessment.settling_samples is None


def power(pole, exponent):
    """By squaring, in the current decimal context."""
    (a, b), (c, d) = (Decimal(1), Decimal(0)), (Decimal(pole.real), Decimal(pole.imag))
    for bit in f"{exponent:b}":
        a, b = a * a - b * b, 2 * a * b
        if bit == "1":
            a, b = a * c - b * d, a * d + b * c
    return a, b


@pytest.mark.parametrize("bins, count", [(1, 1 << 21), (3, 5000), (512, 300)])
def test_a_computed_tap_is_as_near_as_the_bounds_on_doubles_suppose(bins, count):
    dice = np.random.default_rng(bins)
    for angle in 1e-4, 1, 3.14:
        poles = np.exp(-1 / count + 1j * angle * dice.uniform(0.99, 1, bins))
        weights = dice.normal(size=bins) + 1j * dice.normal(size=bins)
        taps = ringing(poles, weights, count)
        for j in 0, 1, 99, 100, count - 1, *dice.integers(0, count, 5).tolist():
            with localcontext(prec=60):
                terms = zip(weights, (power(pole, j) for pole in poles), strict=True)
                exact = sum(Decimal(w.real) * a - Decimal(w.imag) * b for w, (a, b) in terms)
                error = abs(Decimal(taps[j]) - exact)
            assert error < (j + 64) * 2**-50 * np.abs(weights * poles**j).sum()


def test_a_states_gain_allows_for_the_error_of_a_short_windows_last_power():
    """The tail is zero here, so all but the window's 2 is the allowance."""
    margin = 2.0**-44
    (gain,) = state_gains(np.array([1 - margin + 0j]), [margin], (1 - margin) ** 2, 2)
    assert gain == pytest.approx(2 + (2 + 64) * 2**-50 / margin, rel=1e-5)
