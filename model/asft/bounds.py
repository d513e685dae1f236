"""Worst-case gains and errors of a quantized bank, as derived in ``docs/error-bounds.md``.

The numbers in brackets are that page's equations. A bound that does not exist is infinite.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaussmith.model.asft.response import Transfer
from gaussmith.model.engine import Complexes, Floats
from gaussmith.model.formats import Rounding, rounding_error

SLACK = 1 + 1e-6
"""Covers the rounding of the doubles in which a bound is summed."""

_STATE_TAIL_WINDOWS = 4
_STATE_TAIL = 1 << 18
"""A state's tail is summed for the shorter of these two lengths, and bounded beyond."""


class ErrorTerms(NamedTuple):
    """The most that each inner rounding adds to the output, in output LSBs."""

    recursion: float
    trim: float

    def scaled(self, state_lsb: float, trim_bits: int) -> "ErrorTerms":
        """Scale these, given for steps of 1, to a state's LSB of ``state_lsb`` output LSBs."""
        trim = self.trim * 2.0**trim_bits if trim_bits else 0.0
        return ErrorTerms(self.recursion * state_lsb, trim * state_lsb)


def state_tail(length: int) -> int:
    """Return how much of a state's tail is summed."""
    return min(_STATE_TAIL_WINDOWS * length, _STATE_TAIL)


def state_gains(
    poles: Complexes, margins: Sequence[float], comb: float, length: int, inputs: int = 1
) -> Floats:
    """Return each state's worst-case gain from the input, for the larger of its parts (2), (10)."""
    if min(margins) <= 0:
        return np.full(len(poles), math.inf)
    tail = state_tail(length)

    def summed(pole: complex, part: complex) -> float:
        response = Transfer(length, comb, np.array([pole]), np.array([part]))
        return float(np.abs(response.impulse(tail - 1)).sum())

    parts = np.array([(summed(pole, 1 + 0j), summed(pole, -1j)) for pole in poles])
    near = parts.max(axis=1) if inputs == 1 else parts.sum(axis=1)
    rest = np.abs((poles**length - comb) * poles**tail) + (length + 64) * 2.0**-50
    return np.asarray(SLACK * (near + inputs * rest / np.array(margins)))


def state_errors(
    poles: Complexes, margins: Sequence[float], rounding: Rounding, inputs: int = 1
) -> Floats:
    """Return how far rounding can carry each state from its exact value, in its LSBs (3)."""
    if min(margins) <= 0:
        return np.full(len(poles), math.inf)
    step = rounding_error(rounding) * np.where((poles.imag == 0) & (inputs == 1), 1, math.sqrt(2))
    return np.asarray(SLACK * step / np.array(margins))


def unit_errors(bank: Transfer, margins: Sequence[float], rounding: Rounding) -> ErrorTerms:
    """Return the error before the last rounding (5), for steps of 1."""
    if bank.paths.bands > 1:
        runs = zip(bank.bands, np.reshape(margins, (bank.paths.bands, -1)).tolist(), strict=True)
        return ErrorTerms(*np.max([unit_errors(*run, rounding) for run in runs], axis=0).tolist())
    weights = bank.weights
    parts = float(np.sum(np.abs(weights.real) + np.abs(weights.imag)))
    recursion = math.inf
    if min(margins) > 0:
        errors = state_errors(bank.poles, margins, rounding, bank.paths.inputs)
        recursion = float(np.abs(weights) @ errors)
    return ErrorTerms(recursion, SLACK * rounding_error(rounding) * parts)


def uncertainty(bank: Transfer) -> float:
    """Return how far doubles can be off in a sum over ``h``, however much its terms cancel (14)."""
    if bank.margin <= 0:
        return math.inf
    window = np.abs(bank.weights) * (bank.length + 64)
    tail = np.abs(bank.tail_weights) * np.minimum(1 / bank.margins, bank.tail_length)
    return 2.0**-48 * float(np.sum((window + tail) / bank.margins))


def doubles_share(state_bound: float, bins: int) -> float:
    """Return a limit on the quantized engine's own error, over that of the recursion (15)."""
    return (bins + 2) * state_bound * 2.0**-49


def peak_gain(bank: Transfer) -> float:
    """Return a limit on the gain to one part of the sum: ``Σ|h|`` (6), or (11) if one-sided."""
    tail, inputs = bank.tail_length, bank.paths.inputs
    taps = bank.impulse(tail)
    parts = float(np.abs(taps.real).sum()), float(np.abs(taps.imag).sum())
    total = (max(parts) if inputs == 1 else sum(parts)) + inputs * bank.tail_bound(tail)
    return SLACK * total + inputs * uncertainty(bank)


def magnitude_gain(bank: Transfer) -> float:
    """Return a limit on the gain to the magnitude of a complex sum (12)."""
    tail, inputs = bank.tail_length, bank.paths.inputs
    taps = bank.impulse(tail)
    sides = taps if inputs == 1 else np.concatenate([taps, 1j * taps])
    sides = np.where(np.angle(sides) < 0, -sides, sides)
    corners = sides.sum() - 2 * np.cumsum(sides[np.argsort(np.abs(np.angle(sides)))])
    total = float(np.abs(corners).max()) + inputs * bank.tail_bound(tail)
    return SLACK * total + inputs * uncertainty(bank)


def coefficient_error(rounded: Transfer, exact: NDArray[Any], *, with_tail: bool = True) -> float:
    """Return ``Σ|h - exact|``, where ``exact`` ends with the window: (8) without (14)."""
    tail = rounded.tail_length if with_tail else 0
    error = rounded.impulse(tail)
    error[: len(exact)] -= exact
    total = float(np.abs(error).sum()) + (rounded.tail_bound(tail) if with_tail else 0)
    return SLACK * total if math.isfinite(total) else math.inf


def state_coefficient_error(rounded: Transfer, exact: Transfer) -> float:
    """Return a limit on ``Σ|g - exact|`` for any one state, given weights of 1 (13)."""
    if rounded.margin <= 0:
        return math.inf
    steps = np.arange(1, rounded.length)
    radius = max(np.abs(rounded.poles).max(), np.abs(exact.poles).max())
    window = (np.abs(rounded.poles - exact.poles) + 2.0**-50) * np.sum(
        steps * radius ** (steps - 1)
    )
    tail = (np.abs(rounded.tail_weights) + (rounded.length + 64) * 2.0**-50) / rounded.margins
    return SLACK * float(np.max(window + tail))


def settling(bank: Transfer, room: float) -> int:
    """Return how many silent samples bring the exact output below ``room`` of full scale (9)."""
    tail = bank.paths.inputs * (SLACK * bank.tail_bound(0) + uncertainty(bank))
    decay = math.ceil(SLACK * math.log(tail / room) / bank.margin) if tail >= room else 0
    return bank.length + 1 + decay


def noise(bank: Transfer, rounding: Rounding, state_lsb: float, trim_bits: int) -> float:
    """Predict the RMS error in output LSBs, taking each rounding as independent and uniform."""
    variance = 1 / 3 if rounding == "toward_zero" else 1 / 12
    powers = np.abs(bank.weights) ** 2
    spans = bank.margins * (2 - bank.margins)
    trim = 2.0**trim_bits if trim_bits else 0.0
    spread = variance * (1 + state_lsb**2 * float(np.sum(powers / spans + powers * trim**2)))
    if rounding != "truncate":
        return math.sqrt(spread)
    is_real = (bank.poles.imag == 0) & (bank.paths.inputs == 1)
    offsets = np.where(is_real, 0.5, 0.5 + 0.5j) * (1 / (1 - bank.poles) + trim)
    return math.sqrt(spread + (0.5 + state_lsb * float(np.sum(bank.weights * offsets).real)) ** 2)
