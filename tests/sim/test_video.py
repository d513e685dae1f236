# amaranth: UnusedElaboratable=no
"""The regression on cores with wide beats, and on those that are tuned between frames."""

import inspect

import numpy as np
import pytest
from support.small_cores import small, verdict
from support.video import SOBEL, circular, kernel, noise

from gaussmith.fpga.packaging import files_with
from gaussmith.model import InputError
from gaussmith.rtl import cores, verilog
from gaussmith.rtl.conv2d import core, datapath, settings, window
from gaussmith.sim import cosimulate, rtl_engine
from gaussmith.sim.cases import standard_cases
from gaussmith.sim.compiled import CompiledCore

long = pytest.mark.long
RING = {"selectivity": 1, "peak": 0.2, "order": 2, "tune_peak": (0.1, 0.3)}
BLUR = {"sigma": 1, "order": 2, "tune_sigma": (0.8, 1.2)}


def test_the_exported_bench_retunes_about_each_start_of_frame(tmp_path):
    built = small("retuned", filter__order=2, filter__border="nearest")
    *_, case = standard_cases(built, cores.core(built), seed=1)
    files = files_with(built, {case.name: [*case.bursts[:4], case.bursts[-1]]}, None)
    assert case.name == "tuning"
    assert verdict(files, "retuned", tmp_path).startswith("PASS")


@long
def test_cocotb_retunes_wide_beats_between_frames():
    built = circular(**RING, form="chebyshev", channels=2, pixels_per_clock=2).with_frame(3, 4)
    result = cosimulate(built, simulator="icarus")
    result.check()
    assert {"tuning", "malformed"} <= {case.name for case in result.cases if case.samples > 100}


@long
@pytest.mark.parametrize("simulator", ["icarus", None])
@pytest.mark.parametrize(
    ("built", "frame"),
    [
        (lambda: circular(**RING, form="chebyshev", border="nearest"), (1, 1)),
        (lambda: circular(**RING, form="lowrank", border="constant", pixels_per_clock=4), (5, 8)),
        (lambda: circular(**BLUR, form="separable", response="highpass", channels=3), (6, 7)),
        (lambda: circular(**BLUR, form="chebyshev", rounding="truncate"), (300, 200)),
        (lambda: small("colour"), (5, 8)),
        (lambda: kernel([[1, -2, 7]], pixels_per_clock=8, channels=4, input_bits=10), (2, 16)),
        (lambda: kernel([[1], [-2], [7]], divisor=5, overflow="wrap"), (200, 300)),
    ],
    ids=["one pixel", "round ring", "high-pass", "large", "colour", "row", "column"],
)
def test_other_shapes_pass_the_whole_regression(built, frame, simulator):
    cosimulate(built().with_frame(*frame), simulator=simulator).check()


@long
def test_the_rtl_engine_is_tuned_as_the_model_is_at_every_size():
    built = circular(**RING, form="chebyshev", channels=3, pixels_per_clock=2)
    engines = built.engine(), rtl_engine(built)
    for peak, shape in [
        (None, (5, 6)),
        (0.1, (5, 6)),
        (None, (4, 8)),
        (0.3, (4, 8)),
        (None, (5, 6)),
    ]:
        for engine in engines * bool(peak):
            engine.tune(peak=peak)
        assert np.array_equal(*(engine.process(noise(built, shape)) for engine in engines))


def test_an_image_that_the_core_cannot_take_is_refused():
    built = kernel(SOBEL, channels=3, pixels_per_clock=4)
    for image, message in ((np.zeros((4, 8), int), "3 channels"), (noise(built, (4, 6)), "beats")):
        for run in (rtl_engine(built).process, lambda x: cosimulate(built, signal=x)):
            with pytest.raises(InputError, match=message):
                run(image)


BUGS = {
    "settings change in mid-frame": (
        settings,
        "retuned",
        "codes.eq(reader.data)",
        "codes.eq(writer.data)",
    ),
    "settings come a slot late": (
        settings,
        "retuned",
        "frame_start, time - 1",
        "frame_start, time",
    ),
    "settings come a slot early": (
        settings,
        "retuned",
        "frame_start, time - 1",
        "frame_start, time - 2",
    ),
    "the queue is too short": (settings, "retuned", "_IN_FRAMER + t //", "1 + 0 * t //"),
    "settings are taken a clock early": (
        core,
        "retuned",
        "m.d.sync += self._conv",
        "m.d.comb += self._conv",
    ),
    "a start counts while it waits": (
        core,
        "retuned",
        "source.valid & source.ready &",
        "source.valid &",
    ),
    "pixels are reversed": (window, "colour", "self._channels][::-1]", "self._channels]"),
    "a mirror is a pixel off": (window, "colour", "2 * n + 2 - repeats", "2 * n + 1 - repeats"),
    "channels are swapped": (
        window,
        "colour",
        "centres for row in rows]",
        "centres for row in rows[::-1]]",
    ),
    "a shared product loses a sign": (
        datapath,
        "colour",
        "signal if factor > 0 else -signal",
        "signal",
    ),
}


@long
@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_is_caught(bug, tmp_path, monkeypatch):
    module, name, old, new = BUGS[bug]
    keys = (
        {"filter__border": "nearest"}
        if name == "retuned"
        else {"filter__kernel": ((3, -3, 6, 23), (-45, 2, 91, 7))}
    )
    built, source = small(name, **keys), inspect.getsource(module)
    assert source.count(old) == 1
    # Only the case that is meant to find it is run.
    wanted = "tuning" if built.tuning else "noise"
    cases = [x for x in standard_cases(built, cores.core(built), seed=1) if x.name == wanted]
    files = files_with(built, {wanted: cases[0].bursts}, None)
    assert verdict(files, name, tmp_path / "sound").startswith("PASS")
    exec(source.replace(old, new), faulty := {"__name__": module.__name__})
    with monkeypatch.context() as patch:
        if "_scaled" in faulty:
            patch.setattr(module, "_scaled", faulty["_scaled"])
        for owner, twin in ((vars(module)[k], x) for k, x in faulty.items() if inspect.isclass(x)):
            for key, method in vars(twin).items() if owner is not twin else ():
                if inspect.isfunction(method) and not key.startswith("__"):
                    patch.setattr(owner, key, method)
        files[f"{name}.v"] = verilog(built)
    assert verdict(files, name, tmp_path / "bench").startswith("FAIL")
    running = CompiledCore(built, files[f"{name}.v"].encode(), cores.core(built))
    assert any(running.check(burst, {}) for burst in cases[0].bursts)
