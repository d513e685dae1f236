"""Banks with a [stream] table, or a list of centres."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from support.receivers import OUTPUTS, noise, tone
from support.shapes import (
    assert_verdict_holds,
    random_shape,
    scaled,
    seeds,
    shaped,
    shaped_banks,
    shaped_spec,
)

from gaussmith.model import InputError, load, save
from gaussmith.model.asft.links import FixedLink
from gaussmith.model.asft.twin import steps
from gaussmith.model.stages.stage import Block
from gaussmith.model.stages.twin import finished, polar_form, turned
from gaussmith.model.storage import to_json

PAIR = (0.101, 0.333)
METHODS = ("narrowband", "gmbpf", "smooth")


@settings(max_examples=40)
@given(shaped_banks(), st.integers(1, 3), st.integers(1, 4), st.integers(0, 40))
def test_any_integers_in_any_split_equal_python_integers(bank, signals, every, cut):
    word, shape = bank.resonators.sample, (40, signals, 1, bank.resonators.inputs)
    codes = np.random.default_rng(cut).integers(word.min, word.max, shape, endpoint=True)
    codes[:9] >>= word.bits - 2
    twins = [list(steps(bank, np.squeeze(codes[:, n]))) for n in range(signals)]
    expected, sums = (
        [[getattr(twin[n], name) for twin in twins] for n in range(every - 1, 40, every)]
        for name in ("results", "sums")
    )
    flagged = {
        n // every
        for twin in twins
        for n, step in enumerate(twin[: 40 // every * every])
        if step.clipped or (step.overflowed and (n + 1) % every == 0)
    }

    link, results, found = FixedLink(bank, "output", signals, every), [], set()
    for first, part in ((0, codes[:cut]), (cut, codes[cut:])):
        block = Block(first, len(part))
        made = link(part, block)
        found |= {len(results) + n for n in np.concatenate(block.overflowed).tolist()}
        results += made.reshape(len(made), signals, bank.bands * bank.outputs).tolist()
    assert (results, found) == (expected, flagged)

    block = Block(0, 40, traces={})
    FixedLink(bank, "output", signals, every)(codes, block)
    assert block.traces["accumulator"].codes.reshape(len(sums), signals, -1).tolist() == sums


def test_the_mixer_and_the_cordic_follow_on_python_integers():
    built = shaped("narrowband", filter__center=PAIR, output="polar", decimation=5)
    codes, wave = np.concatenate([built.worst_case_input(), noise(built, 60)]), built.oscillator
    expected = []
    for n, step in list(enumerate(steps(built.bank, codes)))[4::5]:
        for band, setting in enumerate(built.settings):
            turn = n * setting.step % (1 << wave.phase_bits)
            sums = turned(wave, step.results[2 * band :][:2], turn, setting.lag, -1)
            expected.append(polar_form(built.polar, [finished(built.mixer, x)[0] for x in sums])[0])
    assert built.engine().process(codes).reshape(-1, 2).tolist() == [list(x) for x in expected]


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize("source", ["real", "iq"])
@pytest.mark.parametrize(("method", "tolerance"), [("narrowband", 0.06), ("gmbpf", 0.01)])
def test_a_tone_reads_as_the_manual_says(method, tolerance, source, output):
    center, offset, every = -0.2034567 if source == "iq" else 0.2034567, 0.001, 4
    built = shaped(method, filter__center=center, input=source, output=output, decimation=every)
    wave, size = tone(built, center + offset, 601, 0.4, 1.0), 0.4 * 32768
    late = np.arange(every - 1, 601, every) - built.delay
    moved = size * np.exp(2j * np.pi * offset * late + 1j)
    analytic = moved * np.exp(2j * np.pi * center * late)
    expected = {"real": analytic.real, "analytic": analytic, "envelope": abs(moved)}
    for name in ("float", "quantized", "fixed"):
        results = built.engine(name).process(np.rint(built.input_port.paired(wave)).astype(int))
        if output == "polar":
            results = results[:, 0] * np.exp(1j * np.pi * results[:, 1] / 32768)
        elif results.ndim == 2:
            results = results @ [1, 1j]
        assert abs(results - expected.get(output, moved))[50:].max() < tolerance * size


def by_scipy(built, drive):
    """Each band's complex sum, from the published coefficients alone."""
    table = {k: np.array(x.codes) * x.format.lsb for k, x in built.coefficients.items()}
    poles, weights = (table[f"{x}_real"] + 1j * table[f"{x}_imag"] for x in ("pole", "weight"))
    comb = np.r_[1, np.zeros(2 * built.half_length - 1), -table["comb"]]
    each = [signal.lfilter(w * comb, [1, -p], drive) for p, w in zip(poles, weights, strict=True)]
    return np.reshape(each, (built.output_port.bands or 1, -1, len(drive))).sum(axis=1).T


@pytest.mark.deferred(every=2)
@pytest.mark.parametrize(
    ("source", "output", "centers"),
    [
        ("real", "analytic", (0.036,)),
        ("real", "real", (0.0, 0.101, 0.175)),
        ("real", "envelope", PAIR),
        ("iq", "analytic", (0.49, -0.43, 0.0)),
    ],
)
def test_scipy_finds_the_mask_met_on_the_whole_circle(source, output, centers):
    built = shaped("narrowband", filter__center=centers, input=source, output=output)
    taps, grid = by_scipy(built, np.eye(1, 1 << 15)[0]), np.fft.fftfreq(1 << 15)
    groups = [[x] for x in centers] if built.output_port.bands else [centers]
    if output == "real":
        taps, groups = taps.real, [[*centers, *(-x for x in centers)]]
    gains = np.fft.fft(taps, axis=0) / (2 if source == "real" != output else 1)
    assert np.allclose(built.response(grid).reshape(gains.shape), gains, atol=1e-9)
    assert np.allclose(built.impulse_response().reshape(-1, len(groups))[:99], taps[:99])

    ripple, depth = 0, np.inf
    for group, levels in zip(groups, 20 * np.log10(abs(gains.T) + 1e-30), strict=True):
        distance = abs((grid[:, None] - group + 0.5) % 1 - 0.5).min(axis=1)
        ripple = max(ripple, abs(levels[distance <= 0.005]).max())
        depth = min(depth, -levels[distance >= 0.035].max())
    checks = {check.name: check.measured for check in built.assessment.checks}
    deepest = min(checks["stopband attenuation"], checks.get("image rejection", np.inf))
    assert ripple <= checks["passband ripple"] + 1e-6 <= min(0.5, ripple + 0.01)
    assert depth >= deepest - 1e-6 >= max(40, depth - 0.2)


def test_an_iq_band_may_fill_most_of_the_circle():
    built = shaped("narrowband", input="iq", filter__passband_width=0.5, filter__stopband_width=0.9)
    assert built.assessment.meets_spec
    assert built.half_length < built.bins < 12


def test_channels_are_filtered_apart_and_only_the_last_of_each_group_is_kept():
    built = shaped("narrowband", input="iq", channels=3, decimation=4)
    codes = noise(built, 203)
    results = built.engine("quantized").process(codes @ [1, 1j])
    assert results.shape == (50, 3)
    for channel in range(3):
        assert np.allclose(
            results[:, channel], by_scipy(built, codes[:, channel] @ [1, 1j])[3::4, 0]
        )


def test_smooth_passes_i_and_q_through_the_real_kernel():
    built, plain = shaped("smooth", input="iq", channels=2, decimation=3), shaped("smooth")
    codes = noise(built, 200)
    expected = np.apply_along_axis(lambda x: plain.engine().process(x)[2::3], 0, codes)
    assert np.array_equal(built.engine().process(codes), expected)


@pytest.mark.parametrize("seed", seeds(2, 60))
@pytest.mark.parametrize("method", METHODS)
def test_any_shape_keeps_to_its_verdict_in_any_split(method, seed, tmp_path):
    built = shaped(method, **random_shape(method, seed + 2))
    assert_verdict_holds(built)
    save(built, tmp_path / "design.json")
    loaded, codes = load(tmp_path / "design.json"), noise(built, 300)
    for name in ("quantized", "fixed"):
        engine, whole = loaded.engine(name), built.engine(name).process(codes)
        parts = [engine.process(x) for x in np.split(codes, [0, 1, 8, 8, 150])]
        assert np.array_equal(np.concatenate(parts), whole)
    for trace in built.trace(np.concatenate([built.worst_case_input(), codes])).values():
        assert trace.peak_bits <= trace.format.bits


@pytest.mark.parametrize("output", ["analytic", "iq", "envelope"])
@pytest.mark.parametrize("source", ["real", "iq"])
def test_the_peak_gain_and_the_safe_input_are_nearly_reached(source, output):
    built = shaped("narrowband", input=source, output=output)
    verdict, port = built.assessment, built.input_port
    taps, peaks, overflows = built.impulse_response()[::-1], [], 0
    for turn in np.exp(1j * np.linspace(0, np.pi, 24)):
        signs = port.paired((taps * turn).conj())[:, 0 if source == "real" else slice(2)]
        results = built.engine("quantized").process(scaled(built, signs, 1))
        peaks.append(np.linalg.norm(results[-1]) if output == "iq" else abs(results).max())
        engine = built.engine()
        engine.process(scaled(built, signs, verdict.safe_input * 1.1))
        overflows += engine.overflows
    assert 0.98 < max(peaks) / 32768 / verdict.peak_gain <= 1
    assert overflows


def test_a_state_of_an_iq_input_needs_all_of_its_bits():
    built = shaped("narrowband", input="iq")
    resonators = built.bank.resonators
    pole = int(np.argmax(resonators.state_gains))
    ringing = built.bank.transfer.state_impulse(5 * built.taps)[::-1, pole]
    codes = scaled(built, built.input_port.paired(ringing.conj()), 1)
    assert 0.98 < abs(built.trace(codes)["state"].codes).max() / resonators.state_bound <= 1
    short = shaped("narrowband", input="iq", fixed__state_bits=resonators.state_bits - 1)
    assert any(step.clipped for step in steps(short.bank, codes))
    assert "no state overflows" in short.assessment.failures[0]


@pytest.mark.parametrize("output", ["analytic", "iq", "polar"])
def test_the_worst_case_input_drives_the_last_result_near_the_peak(output):
    built = shaped("narrowband", input="iq", output=output, channels=2, decimation=7)
    last = built.engine("quantized").process(built.worst_case_input())[-1, :, 0]
    assert last.min() > 0.9 * built.assessment.peak_gain * 32768


def test_a_coarse_oscillator_misses_its_check_and_is_told_what_would_do():
    verdict = shaped("narrowband", output="iq", fixed__oscillator_bits=6).assessment
    assert any("oscillator spurs" in line for line in verdict.failures)
    assert any(note.startswith("oscillator_bits = 6 is too few") for note in verdict.notes)
    assert shaped("narrowband", output="envelope").oscillator is None


def test_a_plain_bank_is_stored_with_no_word_of_streams():
    stored = to_json(shaped("narrowband"))
    assert [
        x for x in ("stream", "inputs", "outputs", "bands", "cordic") if f'"{x}"' in stored
    ] == []


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x: x.pop("oscillator"), "does not belong"),
        (lambda x: x.pop("cordic"), "a CORDIC belongs"),
        (lambda x: x["spec"]["stream"].update(input="iq"), "does not belong"),
        (lambda x: x["bank"].update(output_bits=12, headroom_bits=0), "before the mixer need"),
        (lambda x: x["bank"].update(direct=1), "only a real bank"),
        (lambda x: x["prototype"].pop("further_bins"), "same number of bins"),
    ],
)
def test_a_spoiled_design_is_refused(tmp_path, spoil, message):
    built = shaped("narrowband", filter__center=PAIR, output="polar", decimation=5)
    document = json.loads(to_json(built))
    spoil(document)
    (tmp_path / "design.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        load(tmp_path / "design.json")


@pytest.mark.parametrize(
    ("method", "keys", "message"),
    [
        ("gmbpf", {"filter__center": -0.2}, 'needs stream.input = "iq"'),
        ("gmbpf", {"filter__center": 0.05, "output": "iq"}, "keep it from 0.074.* to 0.425"),
        ("gmbpf", {"filter__sigma": 2, "output": "analytic"}, "raise filter.sigma"),
        ("gmbpf", {"output": "iq", "decimation": 12}, "would do is 11$"),
        ("gmbpf", {"decimation": 5}, "would do is 4$"),
        ("smooth", {"decimation": 9}, "would do is 8$"),
        ("smooth", {"output": "envelope"}, 'stream.output: .* set stream.input = "iq"'),
        ("smooth", {"input": "iq", "output": "real"}, 'stream.output: .* use "analytic"'),
    ],
)
def test_what_has_no_meaning_is_refused(method, keys, message):
    with pytest.raises(InputError, match=message):
        shaped_spec(method, **keys)


def test_the_delay_line_has_a_limit():
    with pytest.raises(ValueError, match="use at most 4 channels"):
        shaped_spec("gmbpf", input="iq", channels=5).require_history(1 << 21)
