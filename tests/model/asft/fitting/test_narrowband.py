import re

import numpy as np
import pytest
from scipy import fft, signal
from support.banks import EXAMPLES, mask_a, wide_mask

from gaussmith.model import design as design_file
from gaussmith.model import load, with_keys
from gaussmith.model.asft.cost import bin_tiles
from gaussmith.model.targets import tile_of


def measured(design):
    """Ripple, attenuation, peak and phase error, from the integers through SciPy and an FFT."""
    tables = {
        name: np.array(table.codes) * table.format.lsb
        for name, table in design.coefficients.items()
    }
    length = 2 * design.half_length
    comb = np.zeros(fft.next_fast_len(length * (64 if length < 50_000 else 24)))
    comb[[0, length]] = 1, -tables["comb"][0]
    poles, weights = (tables[f"{n}_real"] + 1j * tables[f"{n}_imag"] for n in ("pole", "weight"))
    taps = sum(signal.lfilter([w], [1, -p], comb).real for p, w in zip(poles, weights, strict=True))
    frequencies, response = fft.rfftfreq(len(taps)), fft.rfft(taps)
    keys = design.spec.filter
    distance = np.abs(frequencies * design.spec.sample_rate - keys.center)
    gains = 20 * np.log10(np.abs(response) + 1e-30)
    passband = distance <= keys.passband_width / 2
    phase = np.angle(response * np.exp(2j * np.pi * frequencies * design.delay), deg=True)
    return (
        np.abs(gains[passband]).max(),
        -gains[distance >= keys.stopband_width / 2].max(),
        gains.max(),
        np.abs(phase[passband]).max(),
    )


def assert_meets(design):
    ripple, attenuation, peak, phase = measured(design)
    keys, verdict = design.spec.filter, design.assessment
    assert not verdict.failures
    assert max(ripple, peak) <= keys.ripple_db
    assert attenuation >= keys.attenuation_db
    # What is reported is never better than an independent grid finds.
    assert ripple - 1e-7 <= verdict.checks[0].measured
    assert attenuation - 1.5 <= verdict.checks[1].measured <= attenuation + 1e-3
    assert verdict.figures[0].value == pytest.approx(phase, rel=0.3)


@pytest.mark.parametrize("scale", [10, 1, 0.1])
def test_mask_a_takes_nine_bins(scale):
    assert mask_a(scale).bins <= 9
    assert_meets(mask_a(scale))


@pytest.mark.parametrize("scale", [10, 1, 0.1])
def test_mask_b_takes_eleven_bins(scale):
    design = mask_a(scale, filter__stopband_width=2705 * scale, filter__attenuation_db=100)
    assert design.bins <= 11
    assert_meets(design)


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize("center", [0, 3e3, 6e3, 11375, 12e3, 250e3, 490e3, 500e3])
def test_next_to_dc_and_nyquist(center):
    assert_meets(mask_a(10, filter__center=center))


@pytest.mark.parametrize(("ripple", "attenuation"), [(1, 30), (0.001, 30), (0.01, 120)])
def test_shallow_and_deep_masks(ripple, attenuation):
    assert_meets(mask_a(10, filter__ripple_db=ripple, filter__attenuation_db=attenuation))


@pytest.mark.deferred(every=4)
@pytest.mark.parametrize("name", ["dcf39", "fsk_mark", "mains_hum", "pilot_tone"])
def test_the_examples(name):
    assert_meets(design_file(EXAMPLES / f"{name}.toml"))


def test_49_to_51_hz_at_an_audio_rate():
    spec = with_keys(load(EXAMPLES / "mains_hum.toml"), {"sample_rate": 44100})
    assert (spec.filter.center, spec.filter.passband_width) == (50, 2)
    design = spec.design()
    seconds = np.arange(4 * design.taps) / 44100
    for hertz, gain in ((49, 1), (51, 1), (60, 0)):
        tone = np.rint(20000 * np.sin(2 * np.pi * hertz * seconds)).astype(int)
        peak = np.abs(design.engine().process(tone)[-5000:]).max()
        assert peak == pytest.approx(20000 * gain, rel=0.012, abs=21)


def test_a_mask_that_cannot_be_met_shows_how_near_it_comes():
    design = mask_a(10, filter__max_bins=6)
    ripple, attenuation, _, _ = measured(design)
    assert design.bins == 6
    assert not design.assessment.meets_spec
    assert [check.measured for check in design.assessment.checks[:2]] == pytest.approx(
        [ripple, attenuation], rel=0.01
    )
    assert design.assessment.notes == ("6 bins cannot meet this mask",)


@pytest.mark.parametrize(("key", "bits"), [("pole_bits", 9), ("weight_bits", 6)])
def test_too_few_bits_are_reported_with_those_that_would_do(key, bits):
    design = mask_a(10, **{f"fixed__{key}": bits})
    assert measured(design)[1] < 60
    assert "stopband attenuation is" in " ".join(design.assessment.failures)
    (enough,) = re.findall(
        rf"{key} = {bits} is too few; (\d+) would do", design.assessment.notes[0]
    )
    assert_meets(mask_a(10, **{f"fixed__{key}": int(enough)}))


def test_a_cheaper_plain_fir_is_pointed_out():
    assert any("plain FIR would be cheaper" in note for note in wide_mask().assessment.notes)
    assert not mask_a().assessment.notes


def test_a_named_target_gets_widths_that_fit_its_multipliers():
    def tiles(design):
        return sum(bin_tiles(design.bank, tile_of("ice40")))

    assert tiles(mask_a(hardware__target="ice40")) < tiles(mask_a())


def test_the_fold_does_not_change_the_integers():
    assert wide_mask(hardware__clocks_per_sample=1).bank == wide_mask().bank
