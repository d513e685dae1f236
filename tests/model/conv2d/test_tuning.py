"""Tunable circular filters: the verdict over the range, and the words for any registers."""

import json
import random
import subprocess
from itertools import product

import numpy as np
import pytest
from scipy import ndimage
from support.attacks import hold_to_its_word
from support.video import circular, noise

from gaussmith.fpga.driver import register_header
from gaussmith.model import InputError, load, save
from gaussmith.model.registers import APPLY

RING = {"selectivity": 4, "peak": 0.15, "form": "chebyshev", "order": 8, "tune_peak": (0.1, 0.2)}
BLUR = {"sigma": 1.5, "tune_sigma": (1, 2)}
KINDS = {
    "ring": RING,
    "ring of any width": {
        "sigma": 2,
        "peak": 0.2,
        "form": "chebyshev",
        "tune_peak": (0.05, 0.4),
        "tune_sigma": (1.5, 2.5),
    },
    "round ring": {"selectivity": 2, "peak": 0.2, "tolerance": 0.03, "tune_peak": (0.12, 0.24)},
    "blur": BLUR,
    "mapped blur": {**BLUR, "form": "chebyshev"},
    "high-pass": {"sigma": 1.5, "response": "highpass", "tune_selectivity": (0.5, 2)},
    "mapped high-pass": {**BLUR, "response": "highpass", "form": "chebyshev", "order": 2},
    "one stage": {**RING, "order": 1},
}
long = pytest.mark.long
every_kind = pytest.mark.parametrize("kind", KINDS)


def settings(built, count):
    """Every corner of the range, and then random points."""
    dice, ranges = random.Random(1), built.tuning.ranges
    ends = [dict(zip(ranges, corner, strict=True)) for corner in product(*ranges.values())]
    return ends + [{key: dice.uniform(*x) for key, x in ranges.items()} for _ in range(count)]


def true_response(built, values, radius):
    keys = {"peak": built.spec.filter.peak, "selectivity": built.spec.filter.p} | values
    p = keys["sigma"] ** 2 / 2 if "sigma" in keys else keys["selectivity"]
    if keys["peak"]:
        return sum(np.exp(-p * (radius + s * 2 * np.pi * keys["peak"]) ** 2) for s in (1, -1))
    lowpass = np.exp(-p * radius**2)
    return 1 - lowpass if built.spec.filter.response == "highpass" else lowpass


def kernel_at(built, values, name="quantized"):
    engine, reach = built.engine(name), built.taps // 2
    engine.tune(**values)
    return engine.process(np.pad([[1.0]], 2 * reach + 1))[
        reach + 1 : -reach - 1, reach + 1 : -reach - 1
    ]


@every_kind
def test_the_verdict_gives_the_worst_over_the_range(kind):
    built, omega = circular(**KINDS[kind]), 2 * np.pi * np.fft.fftfreq(128)
    verdict, errors = built.assessment, []
    for values in settings(built, 12):
        rounded, exact = (kernel_at(built, values, name) for name in ("quantized", "float"))
        padded = np.pad(rounded, (0, 128 - built.taps))
        gain = np.fft.fft2(np.roll(padded, [-(built.taps // 2)] * 2, (0, 1))).real
        errors.append(
            np.abs(gain - true_response(built, values, np.hypot(omega, omega[:, None]))).max()
        )
        moved = 255 * max(np.abs((rounded - exact).clip(*x).sum()) for x in [(0, 9), (-9, 0)])
        assert moved <= verdict.coefficient_error_lsb <= 0.5
        assert np.abs(rounded).sum() <= verdict.peak_gain
    allowance = 0.11 * KINDS[kind].get("tolerance", 0.01) + 0.0004
    assert max(errors) <= built.summary()["circle_error"] <= 1.03 * max(errors) + allowance
    assert not verdict.failures
    assert "over the tuning range" in verdict.checks[0].name


@pytest.mark.parametrize("kind", ["ring", *(pytest.param(x, marks=long) for x in [*KINDS][1:])])
def test_each_setting_keeps_the_guarantees_of_the_whole_range(kind):
    built = circular(**KINDS[kind])
    for values in settings(built, 1):
        hold_to_its_word(built.tuned(values), built.assessment)


@every_kind
def test_a_tuned_engine_is_within_an_lsb_of_scipy_with_that_kernel(kind):
    built = circular(**KINDS[kind])
    engine, image = built.engine(), noise(built, (30, 30)) // 2
    for values in settings(built, 2):
        engine.tune(**values)
        wanted = ndimage.convolve(image * 1.0, kernel_at(built, values), mode="mirror")
        error = np.abs(engine.process(image) - wanted).max()
        assert error - 1e-9 <= built.assessment.error_bound_lsb < 1


@every_kind
def test_no_codes_in_the_registers_overflow_a_word(kind):
    built, dice, fullest = circular(**KINDS[kind]), random.Random(2), 0
    registers, reach = built.tuning.registers, built.taps // 2

    def traced(codes, image):
        engine = built.engine()
        for register, code in zip(registers, codes, strict=True):
            engine._write(register.address, code)
        engine._write(APPLY, 1)
        return list(engine.trace(image).values())[1:-1]

    for chance in (0, 1, 0.5, 0.5, 0.5):
        codes = [(1 << x.bits - 1) - (dice.random() < chance) for x in registers]
        kernels = [x.codes[1:-1, 1:-1] for x in traced(codes, np.pad([[255]], reach + 1))]
        images = np.stack([255 * (s * x > 0) for x in kernels for s in (1, -1)], -1)
        traces = traced(codes, images)
        assert all(x.peak_bits <= x.format.bits for x in traces)
        fullest = max(fullest, *(x.peak_use for x in traces))
    assert fullest > 0.45


def test_a_key_that_is_left_out_has_its_value_of_the_spec():
    built = circular(**KINDS["ring of any width"])
    assert built.tuning.writes({"peak": 0.3}) == built.tuning.writes({"peak": 0.3, "sigma": 2})
    resets = [(x.address, x.reset) for x in built.tuning.registers]
    assert built.tuning.writes({"sigma": 2}) == [*resets, (APPLY, 1)]


def test_auto_takes_the_form_that_is_round_over_the_whole_range():
    forms = [circular(**KINDS[kind]).form for kind in ("round ring", "blur")]
    assert forms == ["lowrank", "separable"]


def test_the_ring_takes_a_multiplier_for_each_coefficient():
    built = circular(**RING)
    assert (built.taps, built.multipliers, len(built.tuning.registers)) == (17, 9, 9)


@pytest.mark.parametrize("engine", ["float", "quantized", "fixed"])
@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"peak": 0.21}, "peak: 0.21 is outside the range 0.1 to 0.2"),
        ({"peak": float("nan")}, "outside the range"),
        ({"peak": 10**400}, "outside the range"),
        ({"peak": "1 kHz"}, "number of cycles per pixel"),
        ({"peak": [0.1, 0.2]}, "should be a number"),
        ({"sigma": 2}, "cannot be tuned; the nearest key that can is 'peak'"),
        ({}, "name a key"),
    ],
)
def test_bad_values_are_refused(engine, values, message):
    with pytest.raises(InputError, match=message):
        circular(**RING).engine(engine).tune(**values)
    with pytest.raises(InputError, match="cannot be tuned"):
        circular(sigma=1).engine(engine).tune(**values)


def test_too_few_bits_are_a_miss_with_the_bits_that_would_do():
    verdict = circular(**BLUR, form="separable", coefficient_bits=7).assessment
    bits = int(next(x for x in verdict.notes if "coefficient_bits" in x).split()[2])
    assert not verdict.meets_spec
    assert circular(**BLUR, form="separable", coefficient_bits=bits).assessment.meets_spec
    with pytest.raises(InputError, match="registers take from 5 to 32 bits"):
        circular(**RING, coefficient_bits=33)


def test_a_range_out_of_reach_is_refused():
    with pytest.raises(InputError, match=r"limit of order 24.*narrow the range"):
        circular(sigma=20, peak=0.2, form="lowrank", tune_peak=(0.1, 0.3))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: None, None),
        (lambda x: x.pop("registers"), "has them if its spec has"),
        (lambda x: x["spec"].pop("tuning"), "has them if its spec has"),
        (lambda x: x["registers"]["resets"].__setitem__(0, 1), "do not give the network"),
        (lambda x: x["registers"]["resets"].pop(), "one code"),
        (lambda x: [x["registers"][key].pop() for key in ("bits", "resets")], "do not give"),
        (lambda x: x["registers"]["bits"].__setitem__(8, 20), "needs a signed word"),
    ],
)
def test_a_stored_design_loads_unless_it_is_spoiled(change, message, tmp_path):
    save(circular(**RING), path := tmp_path / "design.json")
    change(document := json.loads(path.read_text()))
    path.write_text(json.dumps(document))
    if message:
        with pytest.raises(InputError, match=message):
            load(path)
    else:
        assert load(path).tuning.writes({"peak": 0.11}) == circular(**RING).tuning.writes(
            {"peak": 0.11}
        )


@every_kind
def test_the_c_header_makes_the_writes_of_tune(kind, tmp_path):
    built = circular(**KINDS[kind])
    trials, words = settings(built, 20), 4 + len(built.tuning.registers)
    calls = "".join(
        f"bad |= f_set(r, {', '.join(map(repr, values.values()))}); f_apply(r); show();\n"
        for values in trials
    )
    beyond = ", ".join(repr(1.001 * x) for _, x in built.tuning.ranges.values())
    (tmp_path / "main.c").write_text(
        f"#include <stdio.h>\n{register_header('f', built.tuning)}static uint32_t r[{words}];\n"
        f'static void show(void) {{\nfor (int n = 0; n < {words}; n++) printf("%u ", r[n]);\n'
        f'puts(""); }}\nint main(void) {{ int bad = 0; {calls}'
        f" return bad || f_set(r, {beyond}) != -1; }}"
    )
    flags = ["-std=c99", "-Wall", "-Wextra", "-Wno-misleading-indentation", "-Werror", "-pedantic"]
    subprocess.run(["gcc", *flags, "main.c", "-o", "main", "-lm"], cwd=tmp_path, check=True)
    lines = subprocess.check_output([tmp_path / "main"], text=True).splitlines()
    for values, line in zip(trials, lines, strict=True):
        wanted = dict(built.tuning.writes(values))
        assert [*map(int, line.split())] == [wanted.get(4 * n, 0) for n in range(words)]


@pytest.mark.parametrize("form", ["chebyshev", "separable", "lowrank"])
def test_a_released_design_is_still_tuned_to_its_samples(form, pytestconfig):
    path = pytestconfig.rootpath / f"tests/frozen/circular_tunable_{form}.json"
    frozen = load(path)
    engine = frozen.engine()
    engine.tune(**{key: low for key, (low, _) in frozen.tuning.ranges.items()})
    with np.load(path.with_suffix(".npz")) as vectors:
        assert np.array_equal(engine.process(vectors["input"]), vectors["at_lowest"])
