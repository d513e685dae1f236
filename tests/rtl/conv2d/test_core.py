"""The convolver against its model, in Amaranth's simulator."""

import random

import numpy as np
import pytest
from amaranth.hdl import Assert
from amaranth.lib.memory import Memory
from support.video import beats, circular, noise, play

from gaussmith.model import CheckError, design
from gaussmith.rtl import core

BORDERS = ["mirror", "reflect", "nearest", "constant"]
SUM = {"selectivity": 1, "peak": 0.2, "form": "lowrank", "order": 3, "tolerance": 0.2}
CHAIN = {"selectivity": 1, "peak": 0.2, "form": "chebyshev", "order": 4}
SMALL = {"selectivity": 1, "form": "chebyshev", "order": 2}
both_networks = pytest.mark.parametrize("keys", [SUM, CHAIN], ids=["sum", "chain"])


def expected(filter_, *frames):
    return beats(*map(filter_.engine().process, frames))


def check(filter_, shape, count=2, **conditions):
    frames = [noise(filter_, shape, seed) for seed in range(count)]
    run = play(core(filter_.with_frame(*shape)), beats(*frames), **conditions)
    assert run.results == expected(filter_, *frames)
    assert not run.frame_error


@pytest.mark.parametrize(
    "keys",
    [
        {"form": "separable", "rounding": "truncate"},
        {"form": "adjustable", "order": 6, "input_bits": 10, "output_bits": 6},
        {"form": "cascade", "order": 5, "border": "nearest", "rounding": "toward_zero"},
        {"form": "cascade", "peak": 0.2, "border": "reflect", "input_bits": 16},
        {"form": "horner", "peak": 0.25, "border": "constant", "rounding": "half_up"},
        {"form": "horner", "order": 1, "input_bits": 4},
        {"form": "chebyshev", "order": 3, "input_bits": 32, "coefficient_bits": 40},
        {"form": "chebyshev", "state_bits": 5, "coefficient_bits": 4, "overflow": "wrap"},
        {"form": "lowrank", "peak": 0.1, "order": 2, "input_bits": 12, "output_bits": 20},
    ],
    ids=lambda keys: "-".join(map(str, keys.values())),
)
def test_every_form_equals_its_model(keys):
    check(circular(selectivity=1, **keys), (6, 7))


@both_networks
@pytest.mark.parametrize("border", BORDERS)
def test_frames_back_to_back_under_random_stalls(keys, border):
    check(circular(**keys, border=border), (9, 8), stall=0.3)


@pytest.mark.deferred(every=5)
@both_networks
@pytest.mark.parametrize("border", BORDERS)
@pytest.mark.parametrize("shape", [(1, 2), (2, 1), (3, 3)], ids=str)
def test_an_image_smaller_than_the_kernel(keys, border, shape):
    check(circular(**keys, border=border), shape)


@pytest.mark.parametrize("shape", [(1, 1), (4, 2)], ids=str)
def test_a_line_shorter_than_the_loop_through_its_buffer(shape):
    check(circular(selectivity=1, form="separable", order=1), shape, count=3)


def test_a_sink_that_mostly_stalls_loses_nothing():
    """More pixels than the output queue holds, so that it must stop the framer in mid-line."""
    filter_ = circular(**SMALL).with_frame(6, 20)
    frames = [noise(filter_, (6, 20), seed) for seed in range(2)]
    run = play(core(filter_), beats(*frames), sink_stall=0.75)
    assert run.results == expected(filter_, *frames)
    assert run.refusals > 200


@both_networks
@pytest.mark.parametrize("sent", [3, 30, 42])
def test_a_reset_in_mid_frame_forgets_everything(keys, sent):
    spoiled = beats([[255] * 3, *np.full((6, 7), 255)])
    check(circular(**keys), (6, 7), count=1, before_reset=spoiled[:sent])


@both_networks
@pytest.mark.parametrize("shape", [(5, 1), (3, 4)], ids=str)
def test_line_buffers_may_hold_anything_and_are_never_read_while_written(keys, shape, monkeypatch):
    rams, dice = [], random.Random(1)

    def junk_ram(word, depth):
        junk = [dice.getrandbits(word.width) for _ in range(depth)]
        rams.append(Memory(shape=word, depth=depth, init=junk))
        return rams[-1]

    monkeypatch.setattr("gaussmith.rtl.conv2d.window.blank_ram", junk_ram)
    filter_ = circular(**keys | {"order": 2}).with_frame(*shape)
    built, frame = core(filter_), noise(filter_, shape)
    ports = [(*ram.read_ports, *ram.write_ports) for ram in rams]
    apart = [Assert(~(r.en & w.en & (r.addr == w.addr))) for r, w in ports]
    assert apart
    assert play(built, beats(frame, frame), asserts=apart).results == expected(filter_, frame) * 2


def paced(frame, idle_clocks, idle_lines):
    stream, columns = [], frame.shape[1]
    for at in range(0, frame.size, columns):
        stream += [*beats(frame)[at : at + columns], *[None] * idle_clocks]
    return stream + [None] * idle_lines * (columns + idle_clocks)


@pytest.mark.parametrize("keys", [SUM, SMALL | {"border": "nearest"}], ids=["sum", "chain"])
def test_the_stated_blanking_and_latency_are_the_measured_ones(keys):
    filter_ = circular(**keys).with_frame(6, 9)
    frame, stated = noise(filter_, (6, 9)), core(filter_)
    clocks, lines = stated.blanking

    def send(*blanking):
        return play(core(filter_), [None, *paced(frame, *blanking) * 3])

    run = send(clocks, lines)
    assert clocks == lines == filter_.order
    assert run.refusals == 0
    assert run.results == expected(filter_, frame) * 3
    assert run.given_at[0] - run.taken_at[0] == stated.latency
    assert np.diff(run.given_at[:9]).tolist() == [stated.clocks_per_sample] * 8
    assert send(clocks - 1, lines + 1).refusals > 0
    assert send(clocks, lines - 1).refusals > 0


GOOD = np.arange(20).reshape(4, 5) * 12 + 3
ROWS = GOOD.tolist()


def blacked(*where):
    frame = GOOD.copy()
    for place in where:
        frame[place] = 0
    return frame


FAULTS = {
    "short line": (beats([ROWS[0], ROWS[1][:2], *ROWS[2:]]), [blacked(np.s_[1, 2:])]),
    "line of one pixel": (beats([ROWS[0][:1], *ROWS[1:]]), [blacked(np.s_[0, 1:])]),
    "short last line": (beats([*ROWS[:3], ROWS[3][:4]]), [blacked(np.s_[3, 4:])]),
    "long line": (beats([ROWS[0], [*ROWS[1], 9], *ROWS[2:]]), [GOOD]),
    "very long last line": (beats([*ROWS[:3], ROWS[3] * 9]), [GOOD]),
    "long line cut off": (beats([ROWS[0] * 2])[:-1], [blacked(np.s_[1:])]),
    "early start in a line": (beats(ROWS)[:7], [blacked(np.s_[1, 2:], np.s_[2:])]),
    "early start after a line": (beats(ROWS[:3]), [blacked(np.s_[3:])]),
    "two starts in a row": (beats(ROWS)[:1], [blacked(np.s_[0, 1:], np.s_[1:])]),
    "too many lines": (beats(ROWS * 2), [GOOD]),
    "no start": (beats(ROWS)[1:], []),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("stall", [0, 0.4])
def test_a_malformed_frame_is_flagged_and_the_next_is_right(fault, stall):
    filter_ = circular(selectivity=1, form="separable", order=1).with_frame(4, 5)
    stream, repaired = FAULTS[fault]
    run = play(core(filter_), [*stream, *beats(255 - GOOD)], stall=stall)
    assert run.frame_error
    assert run.results == expected(filter_, *repaired, 255 - GOOD)


@pytest.mark.parametrize("seed", range(3))
def test_any_jumble_of_marks_gives_whole_frames_and_then_the_right_one(seed):
    filter_, dice = circular(selectivity=1, form="separable", order=1), random.Random(seed)
    jumble = [(dice.getrandbits(8), dice.random() < 0.06, dice.random() < 0.2) for _ in range(200)]
    run = play(core(filter_.with_frame(4, 5)), [*jumble, *beats(GOOD)], stall=0.2 * seed)
    starts = sum(user for _, user, _ in jumble) + 1
    assert [marks for _, *marks in run.results] == [marks for _, *marks in beats(GOOD)] * starts
    assert run.results[-GOOD.size :] == expected(filter_, GOOD)


@pytest.mark.parametrize("overflow", ["saturate", "wrap"])
def test_the_overflow_flag_rises_with_the_first_pixel_out_of_range(overflow):
    filter_ = circular(**CHAIN, overflow=overflow)
    worst, engine = filter_.worst_case_input(), filter_.engine()
    frames = [0 * worst, worst]
    run = play(core(filter_.with_frame(*worst.shape)), beats(*frames))
    assert run.results == beats(*map(engine.process, frames))
    assert run.overflow == [at >= engine.first_overflow for at in range(2 * worst.size)]


@pytest.mark.parametrize("peak", [0.11, 0.15, 0.25, 0.33])
def test_the_17_by_17_chebyshev_ring_takes_at_most_nine_multipliers(peak):
    ring = circular(selectivity=4, peak=peak, form="chebyshev", order=8)
    assert ring.taps == 17
    assert 0 < core(ring).cost.dsp <= 9


@pytest.mark.parametrize("form", ["separable", "cascade", "horner", "chebyshev"])
def test_the_cost_that_auto_compares_is_the_cores(form):
    filter_ = circular(selectivity=4, form=form).with_frame(1080, 2048)
    cost, network = core(filter_).cost, filter_.network
    assert (cost.multipliers, cost.ram_bits) == (network.multipliers, 2048 * network.line_bits)


def test_1080p_fits_its_standard_blanking(pytestconfig):
    clocks, lines = core(design(pytestconfig.rootpath / "examples/video_1080p.toml")).blanking
    assert 1920 + clocks <= 2200
    assert 1080 + lines <= 1125


def test_a_design_with_no_frame_gets_vga():
    assert core(circular(**SMALL)).frame == (480, 640)


def test_a_core_past_any_fpga_is_refused(monkeypatch):
    monkeypatch.setattr("gaussmith.rtl.conv2d.core.MAX_MULTIPLIERS", 3)
    with pytest.raises(CheckError, match="multipliers, over the limit of 3"):
        core(circular(**SUM))
