import os
import select
import sys
import threading

import numpy as np
import pytest
from support.boards import SimulatedPort
from support.small_cores import STRUCTURES, VIDEO, harsh, small

from gaussmith.fpga import host, link, run_on_board
from gaussmith.model import CheckError, InputError, MissingToolError
from gaussmith.rtl import core
from gaussmith.sim.stimuli import stimulus

FIR = small("fir")
FEW = [-32768, 32767, -1, 1234, 0]


@pytest.mark.deferred("fir", "asft")
@pytest.mark.parametrize(
    "structure", [*STRUCTURES, *(pytest.param(x, marks=pytest.mark.long) for x in VIDEO)]
)
def test_each_structure_gives_the_models_samples_through_the_pins(structure):
    design = small(structure)
    codes = harsh(design, noise=10)
    counts = []
    run = run_on_board(design, codes, SimulatedPort(design), progress=counts.append)
    assert run.passed, run.message
    assert np.array_equal(run.output, design.engine().process(codes))
    assert counts[-1] == codes.size // design.input_port.words // design.output_port.decimation


@pytest.mark.long
def test_a_board_that_answers_slower_than_it_is_fed_loses_nothing():
    # One byte in and five out: without credits the buffer would overrun after 640 bytes.
    design = small("fir", fixed__input_bits=7, fixed__output_bits=28)
    run = run_on_board(design, stimulus(design, "noise", 720), SimulatedPort(design))
    assert run.passed, run.message


@pytest.mark.parametrize("speed", [0.97, 1.03])
def test_the_baud_rates_may_differ_by_three_percent(speed):
    assert run_on_board(FIR, FEW, SimulatedPort(FIR, divisor=12, speed=speed)).passed


def test_a_run_after_an_interrupted_one_starts_afresh():
    port = SimulatedPort(FIR)
    port.write(bytes([link.RESET]))
    port.wait(100)
    port.write(bytes(range(1, 41)))  # Ends in the middle of a word, and nothing is read.
    port.wait(380)
    assert port.in_waiting > 20
    assert run_on_board(FIR, FEW, port).passed
    assert run_on_board(FIR, FEW, port).passed


def test_the_core_is_held_in_reset_until_block_ram_is_valid():
    port = SimulatedPort(FIR)
    port.write(bytes([link.RESET]))  # From the very first clock.
    port.wait(150)
    assert port.running_at > 5 * 36

    unasked = SimulatedPort(FIR)
    unasked.write(bytes(range(12)))
    assert unasked.read(1) == b""
    assert unasked.running_at is None


def test_a_wrong_core_is_reported_with_its_first_wrong_sample():
    other = small("fir", fixed__rounding="truncate")
    codes = stimulus(FIR, "noise", 20)
    got, wanted = other.engine().process(codes), FIR.engine().process(codes)
    wrong = np.flatnonzero(got != wanted)
    run = run_on_board(FIR, codes, SimulatedPort(FIR, loaded=core(other)))
    assert not run.passed
    assert run.mismatches == len(wrong)
    at = wrong[0]
    assert f"sample {at} differs: the RTL gives {got[at]}, the model {wanted[at]}" in run.message


def test_a_board_with_another_beat_or_border_has_another_fingerprint():
    changes = [
        {},
        {"hardware__pixels_per_clock": 4},
        {"stream__channels": 1},
        {"filter__border": "nearest"},
    ]
    assert len({link.fingerprint(small("colour", **keys)) for keys in changes}) == len(changes)


def test_a_board_with_another_design_is_noticed():
    with pytest.raises(CheckError, match="another filter than fir"):
        run_on_board(FIR, FEW, SimulatedPort(small("fir", filter__attenuation_db=41)))


class Faulty(SimulatedPort):
    """Passes what the board sends after its greeting through `spoil`, one byte at a time."""

    def __init__(self, spoil):
        super().__init__(FIR)
        self._spoil, self._count = spoil, -1 - link.FINGERPRINT_GROUPS

    def read(self, size):
        spoiled = b""
        for byte in super().read(size):
            spoiled += bytes(self._spoil(self._count, byte) if self._count >= 0 else [byte])
            self._count += 1
        return spoiled


def test_a_wrong_overflow_flag_is_a_mismatch():
    run = run_on_board(FIR, FEW, Faulty(lambda at, byte: [byte ^ 4 * (at == 5)]))
    assert run.mismatches == 1
    assert "overflow is 1 at sample 1, and should be 0" in run.message


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda at, byte: [byte] * (at < 6), "stopped answering after 2 of 5 samples"),
        (lambda at, byte: [byte | 0xF0 * (at == 3)], "stray byte after 1 of 5 samples"),
    ],
)
def test_a_broken_link_is_an_error(spoil, message):
    with pytest.raises(CheckError, match=message):
        run_on_board(FIR, FEW, Faulty(spoil))


def test_a_silent_board_is_an_error():
    port = SimulatedPort(FIR)
    port.write = lambda data: None
    with pytest.raises(CheckError, match="does not answer: check the port, the baud rate"):
        run_on_board(FIR, FEW, port)


def test_pyserial_reaches_the_simulated_pins_through_a_pseudo_terminal(monkeypatch):
    monkeypatch.setattr(host, "_TIMEOUT_SECONDS", 60)
    board, done = SimulatedPort(FIR), threading.Event()
    near, far = os.openpty()

    def relay():
        while not done.is_set():
            if select.select([near], [], [], 0)[0]:
                board.write(os.read(near, 4096))
            board.wait(10)
            os.write(near, board.read(board.in_waiting))

    thread = threading.Thread(target=relay)
    thread.start()
    try:
        assert run_on_board(FIR, FEW, os.ttyname(far), baud=115200).passed
    finally:
        done.set()
        thread.join()
        os.close(near)
        os.close(far)


def test_bad_input_is_refused_before_anything_is_sent(tmp_path):
    port = SimulatedPort(FIR)
    for codes, message in [([], "no samples"), ([40000], "16-bit range"), ([0.5], "integer")]:
        with pytest.raises(InputError, match=message):
            run_on_board(FIR, codes, port)
    with pytest.raises(InputError, match="frame is 12 by 9"):
        run_on_board(small("image"), np.zeros((3, 3), int), port)
    with pytest.raises(InputError, match="baud"):
        run_on_board(FIR, FEW, port, baud=0)
    assert not port.outgoing


def test_a_file_that_is_no_serial_port_is_refused_and_left_alone(tmp_path):
    (tmp_path / "notes").write_text("keep")
    for name in ("notes", "absent"):
        with pytest.raises(InputError, match=f"cannot use .*{name} as a serial port"):
            run_on_board(FIR, FEW, tmp_path / name)
    assert (tmp_path / "notes").read_text() == "keep"


def test_missing_pyserial_names_its_extra(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "serial", None)
    with pytest.raises(MissingToolError, match=r"\[boards\]"):
        run_on_board(FIR, FEW, tmp_path / "port")
