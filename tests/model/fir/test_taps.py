"""The method `taps`, against SciPy and Python's fractions."""

import json
from fractions import Fraction

import numpy as np
import pytest
from scipy import signal
from support.fir import ROUNDINGS, own_taps, shaped_taps, window
from support.shapes import assert_verdict_holds

from gaussmith.model import InputError, design, load, save, with_keys
from gaussmith.model.fir import from_kernel

MASK = {"passband_edge": 4000, "stopband_edge": 6000, "ripple_db": 0.1, "attenuation_db": 60}
REMEZ = signal.remez(73, [0, 4000, 6000, 24000], [1, 0], weight=[1, 36], fs=48000)
EVEN = signal.remez(74, [0, 4000, 6000, 24000], [1, 0], weight=[1, 20], fs=48000)
KERNELS = {
    "odd": REMEZ,
    "even": EVEN,
    "minimum phase": signal.minimum_phase(np.convolve(EVEN, EVEN), n_fft=1 << 16),
    "padded": np.pad(REMEZ, (5, 2)),
}


def exact(taps, divisor, codes, rounding, gain=1):
    sums = np.convolve(np.array(codes.tolist(), object), np.array(taps, object))[: len(codes)]
    return [ROUNDINGS[rounding](Fraction(total, divisor) * gain) for total in sums]


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("divisor", [1, 64, 3, 10, 1000])
@pytest.mark.parametrize(("length", "sign"), [(1, 0), (2, 1), (7, -1), (8, -1), (9, 0), (9, 1)])
def test_integer_taps_are_built_and_divided_exactly(length, sign, divisor, rounding):
    rng = np.random.default_rng(length)
    taps, codes = shaped_taps(rng, length, sign, 0.3), rng.integers(-2048, 2048, 400)
    for bits in (8, 12, 30):
        built = own_taps(taps, divisor, input_bits=12, output_bits=bits, rounding=rounding).design()
        assert built.coefficients["kernel"].codes == tuple(taps)
        wanted = exact(taps, divisor, codes, rounding, Fraction(2) ** (bits - 12))
        top = 1 << bits - 1
        assert built.engine().process(codes).tolist() == [
            min(max(x, -top), top - 1) for x in wanted
        ]
        assert built.assessment.coefficient_error_lsb < 1e-3


@pytest.mark.parametrize("divisor", [4096, 3000])
@pytest.mark.parametrize("sign", [1, -1, 0])
@pytest.mark.parametrize(
    "stream", [{}, {"channels": 3, "decimation": 4}, {"input": "iq", "output": "polar"}], ids=str
)
def test_the_verdict_holds(stream, sign, divisor):
    taps = shaped_taps(np.random.default_rng(1), 22, sign, 0.2)
    assert_verdict_holds(own_taps(taps, divisor, stream=stream).design())


def test_one_code_more_than_the_safe_input_overflows_a_divided_sum():
    built = own_taps([5, -3, 9], 10, input_bits=10).design()
    safe, signs = round(built.assessment.safe_input * 512), np.sign([9, -3, 5])
    for size in (safe, safe + 1):
        engine = built.engine()
        engine.process(np.concatenate([size * signs, -size * signs]))
        assert bool(engine.overflows) == (size > safe)


@pytest.mark.parametrize("name", KERNELS)
def test_a_mask_gets_the_fewest_bits_and_the_taps_keep_their_scale(name):
    kernel = KERNELS[name]
    spec = own_taps(kernel, mask=MASK, rate=48000)
    built = spec.design()
    assert not built.assessment.failures
    rounded, table = built.impulse_response(), built.coefficients["kernel"]
    assert np.array_equal(built.impulse_response(quantized=False), kernel)
    assert np.abs(rounded - kernel).max() <= table.format.lsb

    frequencies, response = signal.freqz(rounded, worN=48000 * 4, fs=48000)
    gains, (ripple, depth, _) = 20 * np.log10(abs(response) + 1e-30), built.assessment.checks
    assert ripple.measured == pytest.approx(abs(gains[frequencies <= 4000]).max(), abs=1e-5)
    assert depth.measured == pytest.approx(-gains[frequencies >= 6000].max(), abs=1e-3)
    assert built.response(frequencies[::997] / 48000) == pytest.approx(response[::997], abs=1e-12)
    narrower = with_keys(spec, {"fixed.coefficient_bits": table.format.bits - 1})
    assert not narrower.design().assessment.meets_spec


def test_from_kernel_keeps_the_ripple_of_an_equiripple_kernel():
    built = from_kernel(window(4000, 6000, 0.1, 60, rate=48000), REMEZ)
    assert built.assessment.meets_spec
    assert built.impulse_response().sum() == pytest.approx(REMEZ.sum(), abs=2e-3)
    assert with_keys(built, {"fixed.coefficient_bits": 18}).design().taps == 73


def test_a_kernel_that_was_stored_under_a_window_spec_is_not_swapped(tmp_path):
    spec = window(4000, 6000, 0.2, 60, rate=48000)
    save(from_kernel(spec, REMEZ), path := tmp_path / "design.json")
    stored = json.loads(path.read_text()) | {"spec": spec.to_dict(), "half": REMEZ[36:].tolist()}
    path.write_text(json.dumps(stored))
    again = with_keys(load(path), {"fixed.coefficient_bits": 18}).design()
    assert np.array_equal(again.impulse_response(quantized=False), REMEZ)
    assert with_keys(design(spec), {}) == spec


@pytest.mark.parametrize("name", KERNELS)
def test_with_no_mask_the_verdict_states_the_change(name):
    kernel = KERNELS[name]
    chosen = own_taps(kernel).design().widths["coefficient_bits"]
    for bits in (chosen, chosen - 1, 8):
        built = own_taps(kernel, coefficient_bits=bits).design()
        change = abs(np.fft.rfft(built.impulse_response() - kernel, 1 << 17)).max() * 32768
        verdict = built.assessment
        assert [x.value for x in verdict.figures if x.unit == "LSB"] == [
            pytest.approx(change, 1e-5)
        ]
        assert (change <= 0.5) == (bits == chosen) == (not verdict.warnings)
        assert not verdict.failures


def test_a_missed_mask_does_not_coarsen_the_taps():
    missed = own_taps(REMEZ / 2, mask=MASK, rate=48000).design()
    assert not missed.assessment.meets_spec
    assert missed.coefficients == own_taps(REMEZ / 2).design().coefficients


def test_rounding_keeps_a_symmetry_and_the_zeros():
    hilbert = signal.remez(31, [0.05, 0.45], [1], type="hilbert", fs=1) * (np.arange(31) % 2 == 0)
    mask = {"response": "bandpass", "passband_edge": [0.05, 0.45], "stopband_edge": [0.001, 0.499]}
    for keys in (None, mask | {"ripple_db": 0.05, "attenuation_db": 20}):
        built = own_taps(hilbert + 1e-17, mask=keys).design()
        codes = np.array(built.coefficients["kernel"].codes)
        assert built.assessment.meets_spec
        assert np.array_equal(codes, -codes[::-1])
        assert not codes[1::2].any()


def test_the_delay_is_the_group_delay():
    delays = {name: own_taps(kernel).design().delay for name, kernel in KERNELS.items()}
    assert (delays["odd"], delays["even"], delays["padded"]) == (36, 36.5, 41)
    assert 5 < delays["minimum phase"] < 20


def test_a_forgotten_divisor_gets_a_warning():
    (warning,) = own_taps(np.rint(REMEZ * 32768)).design().assessment.warnings
    assert "filter.divisor = 32768" in warning


@pytest.mark.parametrize(
    ("arguments", "keys", "message"),
    [
        (([1, 2], 0), {}, "divisor"),
        (([1e-12],), {}, "gain of 1e-12"),
        (([1 << 40],), {}, "set filter.divisor"),
        (([1 << 50], 1 << 50), {}, "the limit is 48"),
        (([1 << 33], (1 << 33) + 1), {}, "below 2..32"),
        (([1 << 30], (1 << 30) + 1), {"input_bits": 32}, "cannot be divided"),
        (([300, 1], 512), {"coefficient_bits": 8}, "need 10 bits, not 8"),
        (([300.5, 1],), {"coefficient_bits": 8}, "need 10 bits, not 8"),
        (([1, 2],), {"mask": {"ripple_db": 1}}, "passband_edge: a mask needs this key"),
        (([1, 2],), {"mask": {"response": "highpass"}}, "a mask needs this key"),
        (([1, 2],), {"stream": {"output": "iq"}}, "taps of .taps. are real"),
        ((np.ones(500_002),), {}, "limit of 500001"),
    ],
)
def test_what_cannot_be_built_is_refused(arguments, keys, message):
    with pytest.raises(InputError, match=message):
        own_taps(*arguments, **keys).design()
