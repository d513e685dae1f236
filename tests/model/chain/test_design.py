import json

import numpy as np
import pytest
from support.receivers import mask_a, noise, small, small_spec, spec, tone

from gaussmith.model import InputError, design, load, save, with_keys
from gaussmith.model.chain.prototype import Cic, Layout
from gaussmith.model.chain.response import Lines, cic_gain
from gaussmith.model.chain.spec import Demand

MASKS = {"A": (2275, 60), "B": (2705, 100)}


def measured(built):
    return {check.name: check.measured for check in built.assessment.checks}


@pytest.mark.deferred(every=4)
@pytest.mark.parametrize("width", [10, 1, 0.1])
@pytest.mark.parametrize("mask", MASKS)
def test_both_masks_are_met_at_three_widths(mask, width):
    stop, depth = MASKS[mask]
    built = mask_a(
        filter__passband_width=900 * width,
        filter__stopband_width=stop * width,
        filter__attenuation_db=depth,
    )
    assert built.assessment.meets_spec
    assert built.assessment.error_bound_lsb < 1
    # The mean response, by FFT, which shares no code with the verdict.
    size = 1 << 21
    gains = 20 * np.log10(np.abs(np.fft.rfft(built.impulse_response(), size)) + 1e-20)
    offsets = np.abs(np.fft.rfftfreq(size, 1e-6) - 200e3)
    assert np.abs(gains[offsets <= 450 * width]).max() <= 0.1
    assert gains[offsets >= stop * width / 2].max() <= -depth


@pytest.mark.deferred(every=2)
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"stream__output": "iq", "stream__decimation": 24, "tuning__center": (35e3, 465e3)},
        {"stream__input": "iq", "stream__decimation": 11, "filter__center": -480e3},
        {"filter__center": (1e5, 1.7e5)},
    ],
    ids=["real", "tuned to the limit", "iq across nyquist", "two bands"],
)
def test_every_line_of_every_tone_keeps_to_the_verdict(keys):
    """The quantized engine is run, so that aliases, images and spurs are those of the samples."""
    built = small(**keys, filter__spur_db=70)
    found, stream, size = measured(built), built.spec.stream, 1 << 10
    centers = np.array([0.035] if built.tuning else built.centers)
    window, lowest = np.kaiser(size, 14), -0.5 * (stream.input == "iq")
    worst = 0
    for frequency in np.linspace(lowest + 0.004, 0.496, 331):
        engine = built.engine("quantized")
        if built.tuning:
            engine.tune(center=35e3)
        made = engine.process(
            tone(built, frequency, built.taps + (size + 1) * stream.decimation, 1)
        )
        made = made[-size:] / 32768
        offset = np.abs((frequency - centers + 0.5) % 1 - 0.5).min()
        lines = (
            np.abs(np.fft.fft(made * window, 16 * size))
            / window.sum()
            * (1 + (stream.result == "real"))
        )
        if offset <= 0.005:
            assert abs(20 * np.log10(lines.max())) <= found["passband ripple"] + 0.01
        if offset < 0.035:
            own = (frequency - centers[0] * (stream.result == "iq")) * stream.decimation
            places = np.fft.fftfreq(len(lines))
            for sign in (1, -1)[: 1 + (stream.result == "real")]:
                lines[np.abs((places - sign * own + 0.5) % 1 - 0.5) < 6 / size] = 0
        worst = max(worst, lines.max())
    depth = min(found["stopband attenuation"], found.get("image rejection", 999))
    assert 40 <= depth <= -20 * np.log10(worst) + 0.3 < depth + 7


@pytest.mark.parametrize("stages", [[(3, 12)], [(1, 5), (3, 6)], [(4, 2), (2, 7), (3, 3)]])
@pytest.mark.parametrize("center", [3e3, 41e3, 199e3, 250e3])
def test_the_few_copies_that_are_tried_hold_the_largest_of_all(stages, center):
    cics = tuple(Cic(order=order, rate=rate) for order, rate in stages)
    rate = int(np.prod([rate for _, rate in stages]))
    layout = Layout(decimators=cics, interpolators=(), decimation=rate, waits=False)
    lines = Lines(layout, Demand.of(spec(filter__center=center)), np.linspace(1e-9, 0.5 / rate, 40))
    tones = (np.arange(rate)[:, None] / rate + lines.offsets + 0.5) % 1 - 0.5
    gains = np.abs(cic_gain(layout.falling, tones))
    assert np.allclose(np.max(lines.aliases, axis=0), gains[1:].max(axis=0), rtol=1e-6, atol=1e-12)
    ((distance, beyond),) = lines.beyond.items()
    assert np.allclose(
        beyond,
        (gains * (np.abs(tones) >= distance * (1 - 1e-9))).max(axis=0),
        rtol=1e-6,
        atol=1e-12,
    )


def test_the_response_is_that_of_the_engine():
    built = small(stream__output="analytic", filter__spur_db=100)
    for frequency in (0.2, 0.215, 0.23):
        made = built.engine("quantized").process(tone(built, frequency, 5000, 1))[-4000:] / 32768
        gain = np.mean(made * np.exp(-2j * np.pi * frequency * np.arange(1000, 5000)))
        assert gain == pytest.approx(built.response([frequency])[0], abs=1e-4)


def test_the_fold_does_not_change_the_design():
    assert small(hardware__clocks_per_sample=1, hardware__target="ice40").chain == small().chain


def test_wide_samples_at_a_high_rate_take_further_stages():
    built = mask_a(
        sample_rate=125e6,
        filter__center=10e6,
        stream__output="iq",
        stream__decimation=25000,
        fixed__input_bits=32,
    )
    assert len(built.layout.decimators) > 1
    assert built.assessment.meets_spec


def test_a_very_narrow_band_gets_a_longer_accumulator():
    widths = {"filter__passband_width": 20, "filter__stopband_width": 100}
    built = mask_a(
        sample_rate=125e6,
        filter__center=10e6,
        stream__output="iq",
        stream__decimation=10**6,
        **widths,
    )
    assert built.widths["phase_bits"] == 33
    assert built.assessment.meets_spec


@pytest.mark.parametrize(
    ("key", "bits", "failure"),
    [
        ("coefficient_bits", 4, "ripple|attenuation"),
        ("oscillator_bits", 6, "spurs"),
        ("guard_bits", 0, "1 LSB"),
    ],
)
def test_too_few_bits_are_reported_with_those_that_would_do(key, bits, failure):
    built = small(**{f"fixed__{key}": bits})
    verdict, enough = built.assessment, built.sufficient_widths[key]
    assert any(word in text for word in failure.split("|") for text in verdict.failures)
    assert f"{key} = {enough} would do" in " ".join([*verdict.notes, *verdict.failures])
    assert small(**{f"fixed__{key}": enough}).assessment.meets_spec


def test_the_verdict_says_that_it_is_time_varying():
    assert (
        "time-varying: the bound is measured from its own quantized" in small().assessment.notes[0]
    )


def test_auto_takes_the_cheapest_and_shows_the_others():
    built = mask_a(filter__form="auto", hardware__clocks_per_sample=10)
    coupled, goertzel, chain = built.rivals
    assert (built.summary()["form"], chain.dsp, coupled.spur_db) == ("chain", 1, None)
    assert coupled.dsp > 4 > goertzel.dsp > 1
    assert any(
        note.startswith("not chosen: the coupled form takes") for note in built.assessment.notes
    )


@pytest.mark.parametrize(
    ("keys", "form"),
    [
        ({"filter__form": None}, "coupled"),
        ({"filter__form": None, "tuning__center": (1e5, 3e5)}, "chain"),
        ({"filter__form": "auto", "filter__center": 0}, "coupled"),
    ],
)
def test_a_form_that_cannot_serve_is_passed_over(keys, form):
    assert small(**keys).summary()["form"] == form


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stream__output": "iq", "stream__decimation": 700}, "700 would alias.* would do is 629$"),
        ({"tuning__center": (100, 499_999)}, r"too near 0 Hz.*\[1137.5, 498862.5\] would do"),
        ({"tuning__center": (3e5, 4e5)}, "should include filter.center, 200000"),
        ({"tuning__center": 3e5}, r"a range \[lowest, highest\]"),
        ({"tuning__center": (1e5, 3e5), "filter__form": "coupled"}, 'use form = "chain"'),
        ({"tuning__center": (1e5, 3e5), "filter__center": (2e5, 2.5e5)}, 'stream.output = "iq"'),
        ({"filter__center": -1e5}, 'needs stream.input = "iq"'),
        ({"filter__center": 500}, 'from 1137.5 to 498862.5, or use form = "coupled"'),
        ({"filter__center": (2e5, 2.01e5)}, "200000 and 201000 overlap"),
        ({"filter__center": ()}, "1 to 32 centres"),
        ({"fixed__pole_bits": 18}, "pole_bits has no effect on the chain"),
        ({"filter__attenuation_db": 140}, "an oscillator reaches 120 dB"),
        ({"stream__channels": 33}, "less than or equal to 32"),
        ({"filter__stopband_width": 905}, "at most 768 taps"),
        ({"filter__passband_width": 1e-3, "filter__stopband_width": 3e-3}, "limit is 16777216"),
    ],
)
def test_bad_combinations_get_one_line(keys, message):
    with pytest.raises(InputError, match=message) as caught:
        design(spec(**keys))
    assert "\n" not in str(caught.value)


def test_the_advice_of_a_refusal_works():
    assert mask_a(
        stream__output="iq", stream__decimation=629, tuning__center=(1137.5, 498862.5)
    ).assessment.meets_spec


def test_a_mirror_image_is_held_to_a_ripple_that_is_tighter_than_the_stopband():
    keys = {"filter__ripple_db": 0.01, "filter__attenuation_db": 30, "filter__center": 35e3}
    built = small(**keys)
    assert built.assessment.meets_spec
    gains = np.abs(built.response(np.linspace(0.03, 0.04, 200)))
    assert np.abs(20 * np.log10(gains)).max() <= 0.01


def test_a_stored_chain_gives_the_same_samples(tmp_path):
    built = design(
        small_spec(stream__output="polar", tuning__center=(1e5, 3e5), filter__form="auto")
    )
    save(built, tmp_path / "design.json")
    loaded, codes = load(tmp_path / "design.json"), noise(built, 300)
    assert loaded.summary() == built.summary()
    assert np.array_equal(loaded.engine().process(codes), built.engine().process(codes))
    assert with_keys(loaded, {}) == built.spec


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: x["chain"]["shifts"].pop(),
        lambda x: x["chain"]["taps"].append(1),
        lambda x: x["chain"]["drops"][0].append(1),
        lambda x: x["chain"]["oscillator"]["coarse"].pop(),
        lambda x: x["prototype"]["layout"].update(decimation=2),
        lambda x: x.update(form="ladder"),
        lambda x: x["spec"].update(stream={"output": "polar"}),
    ],
)
def test_a_spoiled_file_is_refused(tmp_path, spoil):
    save(small(), path := tmp_path / "design.json")
    spoil(document := json.loads(path.read_text()))
    path.write_text(json.dumps(document))
    with pytest.raises(InputError):
        load(path)
