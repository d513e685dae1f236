"""Running a design's three engines side by side."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaussmith.model.engine import Codes
from gaussmith.model.errors import InputError
from gaussmith.model.ports import POLAR
from gaussmith.model.protocol import Design

_DRIFT_PARTS = 16
_FEWEST_FOR_DRIFT = 256
_LONGEST_SILENCE = 1 << 24
_UNSTABLE_WINDOWS = 16


def errors(design: Design, signal: NDArray[Any], signal_bits: int) -> dict[str, Any]:
    """Return both SNRs, the drift, errors and overflows for codes of ``signal_bits`` bits."""
    fixed, quantized = design.engine("fixed"), design.engine("quantized")
    ideal = design.engine("float")
    word, decimation = design.output_format, design.output_port.decimation
    if len(signal) < decimation:
        raise InputError(
            f"the input's {len(signal)} samples give no result; each takes {decimation}"
        )
    power = exact_power = arithmetic = total = squares = peak = farthest = 0.0
    compared = 0
    strays = []
    for codes in _blocks(design, signal, signal_bits):
        output, exact, wanted = (engine.process(codes) for engine in (fixed, quantized, ideal))
        if not len(output):
            continue
        is_clear = design.clear_of_overflow(exact)
        error = (output - exact)[is_clear]
        farthest = max(farthest, float(np.abs(output - wanted)[is_clear].max(initial=0)))
        output, exact, wanted = (_levels(design, x) for x in (output, exact, wanted))
        # A signal too loud for the output is no fault of the word lengths, unless it wraps.
        wanted = np.clip(wanted, word.min, word.max)
        power += float(np.sum(wanted**2))
        strays.append(((output - wanted) ** 2).reshape(len(output), -1).sum(axis=1))
        limited = np.clip(exact, word.min, word.max)
        exact_power += float(np.sum(limited**2))
        arithmetic += float(np.sum((output - limited) ** 2))
        compared += error.size
        total += float(error.sum())
        squares += float(np.sum(error**2))
        peak = max(peak, float(np.abs(error).max(initial=0)))

    seen: dict[str, Any] = {"overflows": fixed.overflows}
    stray = np.concatenate(strays)
    if not design.input_port.frame:
        seen["drift_db"] = _drift(stray, design.taps // decimation)
    seen["sqnr_db"] = _snr(power, float(stray.sum()))
    seen["arithmetic_snr_db"] = _snr(exact_power, arithmetic)
    if compared:
        seen["observed_error_lsb"], seen["total_error_lsb"] = peak, farthest
        seen["observed_noise_lsb"] = math.sqrt(squares / compared)
        seen["bias_lsb"] = total / compared
    return seen


def _levels(design: Design, results: NDArray[Any]) -> NDArray[Any]:
    """Leave out the phase, which wraps and has a bound of its own."""
    return results[..., 0] if design.output_port.parts == POLAR else results


def _snr(signal_power: float, error_power: float) -> float | None:
    if not signal_power:
        return None
    return 10 * math.log10(signal_power / error_power) if error_power else math.inf


def _drift(squared_errors: NDArray[Any], taps: int) -> float | None:
    """Return how far the error has grown by the last part of the run, once the filter was full."""
    count = (len(squared_errors) - taps) // _DRIFT_PARTS
    if count < _FEWEST_FOR_DRIFT:
        return None
    early, late = squared_errors[taps : taps + count].sum(), squared_errors[-count:].sum()
    return 10 * math.log10(late / early) if early and late else None


def limit_cycle(design: Design, seed: int) -> int:
    """Return the largest output that is left when a burst should long have died away."""
    engine, word = design.engine("fixed"), design.input_format
    window, axes = (
        max(design.taps, design.output_port.decimation, 1024),
        design.input_port.axes.values(),
    )
    engine.process(design.worst_case_input())
    engine.process(
        np.random.default_rng(seed).integers(word.min // 2, word.max // 2, (window, *axes))
    )

    margin = design.assessment.stability_margin
    silence = 2.0 * window
    if margin is not None:
        # The slowest pole takes full scale down to a thousandth of an LSB in this time.
        decay = (design.output_format.bits + 10) * math.log(2)
        silence += decay / margin if margin > 0 else _UNSTABLE_WINDOWS * window
    block = _block(design)
    for start in range(0, wait := int(min(silence, _LONGEST_SILENCE)), block):
        engine.process(np.zeros((min(block, wait - start), *axes), np.int64))
    left = engine.process(np.zeros((window, *axes), np.int64))
    return int(np.abs(_levels(design, left)).max())


def _block(design: Design) -> int:
    return min(design.input_port.block, design.output_port.block * design.output_port.decimation)


def _blocks(design: Design, signal: NDArray[Any], signal_bits: int) -> Iterator[Codes]:
    """Yield a frame whole and a stream in blocks, at the same level in the design's own bits."""
    word = design.input_format
    size = len(signal) if design.input_port.frame else _block(design)
    for start in range(0, len(signal), size):
        scaled = np.rint(signal[start : start + size] * 2.0 ** (word.bits - signal_bits))
        yield np.minimum(scaled, word.max).astype(np.int64)
