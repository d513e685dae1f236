import pytest

from gaussmith.model import Format, InputError, parse_spec


def spec(table=(), **tables):
    keys = {"method": "circular", "sigma": 2} | dict(table)
    return parse_spec({"filter": {k: v for k, v in keys.items() if v is not None}, **tables})


RING = {"response": "bandpass", "peak": 0.2}


@pytest.mark.parametrize(
    ("table", "tables", "message"),
    [
        ({"selectivity": 2}, {}, "one of selectivity and sigma"),
        ({"sigma": None}, {}, "one of selectivity and sigma"),
        ({"sigma": 0}, {}, "filter.sigma"),
        ({"sigma": 1e9}, {}, "less than or equal to 80"),
        ({"sigma": float("nan")}, {}, "filter.sigma"),
        ({"peak": 0.2}, {}, "filter.peak: has no effect"),
        ({"response": "bandpass"}, {}, "filter.peak: a bandpass needs"),
        (RING | {"peak": 0.94}, {}, "above the Nyquist frequency, 0.5 cycles per pixel"),
        (RING | {"form": "separable"}, {}, "a ring is not separable"),
        (RING | {"form": "adjustable"}, {}, "a ring is not separable"),
        ({"form": "adjustable", "order": 11}, {}, "even order"),
        ({"form": "horner", "order": 65}, {}, "the limit for horner is 64"),
        ({"order": 10**9}, {}, "less than or equal to 255"),
        ({"order": 2.5}, {}, "whole number"),
        ({"tolerance": 0}, {}, "filter.tolerance"),
        ({"border": "wrap"}, {}, "'mirror', 'reflect', 'nearest' or 'constant'"),
        ({"selectivty": 2}, {}, "nearest valid key is 'selectivity'"),
        ({}, {"sample_rate": 48000}, "sample_rate: has no effect"),
        ({}, {"fixed": {"pole_bits": 18}}, "unknown key 'pole_bits'"),
        ({}, {"hardware": {"clocks_per_sample": 2}}, "unknown key 'clocks_per_sample'"),
        ({}, {"hardware": {"image_width": 640}}, "both image_width and image_height"),
        ({}, {"hardware": {"image_width": 8193, "image_height": 1}}, "equal to 8192"),
        ({}, {"hardware": {"image_width": 8, "image_height": 0}}, "hardware.image_height"),
        ({"response": "highpass", "peak": 0.2}, {}, "has no effect on a highpass"),
        ({}, {"stream": {"channels": 5}}, "stream.channels.*equal to 4"),
        ({}, {"stream": {"decimation": 2}}, "unknown key 'decimation'"),
        ({}, {"hardware": {"pixels_per_clock": 3}}, "should be 1, 2, 4 or 8, not 3"),
        ({}, {"hardware": {"pixels_per_clock": True}}, "should be a number"),
        (
            {},
            {"hardware": {"pixels_per_clock": 4, "image_width": 1366, "image_height": 768}},
            "1366 pixels is no whole number of beats of 4; use 2, or pad the lines to 1368",
        ),
        ({}, {"tuning": {"peak": [0.1, 0.2]}}, "tuning.peak: has no effect on a lowpass"),
        ({}, {"tuning": {"sigma": 2}}, r"tuning.sigma: should be a range \[lowest"),
        ({}, {"tuning": {"sigma": [3, 1]}}, r"tuning.sigma: should be a range \[lowest"),
        ({}, {"tuning": {"sigma": [0.1, 3]}}, "tuning.sigma.0"),
        ({}, {"tuning": {"sigma": [2.5, 3]}}, r"should include the sigma of \[filter\], 2,"),
        ({}, {"tuning": {"selectivity": [3, 4]}}, r"the selectivity of \[filter\], 2,"),
        ({}, {"tuning": {"sigma": [1, 3], "selectivity": [1, 3]}}, "tuning: give one of"),
        (RING, {"tuning": {"peak": [0.1, 0.6]}}, "tuning.peak: 0.6 is above the Nyquist"),
        ({"form": "horner"}, {"tuning": {"sigma": [1, 3]}}, "horner form cannot be tuned"),
        ({"order": 65}, {"tuning": {"sigma": [1, 3]}}, r"with \[tuning\] is 64"),
    ],
)
def test_a_bad_spec_names_its_fault(table, tables, message):
    with pytest.raises(InputError, match=message):
        spec(table, **tables)


def test_named_values_take_any_letter_case():
    table = spec(RING | {"response": "Band-Pass", "form": "LowRank", "border": "NEAREST"}).filter
    assert (table.response, table.form, table.border) == ("bandpass", "lowrank", "nearest")


def test_sigma_and_selectivity_are_one_thing():
    assert spec({"sigma": 4}).filter.p == spec({"sigma": None, "selectivity": 8}).filter.p == 8


def test_pixels_are_unsigned_and_a_ring_adds_a_sign():
    assert spec().input_format == spec().output_format == Format(bits=8, fraction=8, signed=False)
    assert spec(RING).output_format == Format(bits=9, fraction=8)
    assert spec(RING, fixed={"output_bits": 16}).output_format == Format.sample(16)
