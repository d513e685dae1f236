"""A file's sample rate against the spec's: as the file states it, or else as its times show it."""

import logging
import math
import re
import statistics
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from gaussmith.files.stated import StatedRate
from gaussmith.model.engine import Floats
from gaussmith.model.errors import InputError

_AGREEMENT = 1e-6
_ROUNDING = 1e-3
_DAY = 86400
_TIME = re.compile(
    r"((?-i:t)|x.axis|seconds?|secs?|(time|zeit|temps|tiempo)(stamp)?)(?![^\W_])", re.IGNORECASE
)
_COUNT = re.compile(
    r"n|no\.?|nr\.?|#|index|idx|sequence|sample[ _]?(no\.?|number|index|#|in \w+)", re.IGNORECASE
)
_UNIT = re.compile(r"(?<![^\W_])(milli|micro|nano|[mµμunp\ufffd]?)s(?:ec(?:ond)?s?)?(?![^\W_])")
_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9, "p": 1e-12}
_UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}

_log = logging.getLogger(__name__)


def check_rate(file_rate: float | None, spec_rate: float, origin: str = "its sample rate") -> None:
    """Raise :class:`InputError` if the rates disagree. A spec's rate of 1 suits every file."""
    if file_rate and spec_rate != 1 and abs(file_rate / spec_rate - 1) > _AGREEMENT:
        raise InputError(
            f"{origin} is {file_rate:.9g} Hz but the spec's sample_rate is {spec_rate:.9g}; "
            f"set sample_rate = {file_rate:.9g}, or resample the file"
        )


@dataclass(frozen=True)
class TimeColumn:
    """A column of times, in ``unit`` seconds if its heading says so, or a count of the samples."""

    index: int
    unit: float | None = None
    is_stamp: bool = False
    is_count: bool = False


def names_time(heading: list[str]) -> bool:
    """Tell whether a column's heading calls it time."""
    return any(map(_TIME.match, heading))


def hints_at_axis(heading: list[str], values: list[float]) -> bool:
    """Tell whether a heading suits times or a count. ``N``, ``T`` and ``ms`` suit samples too."""
    is_count = any(map(_COUNT.fullmatch, heading)) and all(map(float.is_integer, values))
    is_unit = any(_UNIT.fullmatch(name.strip("()[]")) for name in heading)
    return is_count or is_unit or names_time([name.lower() for name in heading])


def advances(values: list[float]) -> bool:
    """Tell whether values go on as a clock does: nearly always up, or evenly in coarse ticks."""
    steps = [b - a for a, b in pairwise(values)]
    ticks = [index for index, step in enumerate(steps) if step > 0]
    if len(steps) > 1 and len(ticks) > 0.9 * len(steps):
        return True
    if len(ticks) < 4 or min(steps) < 0:
        return False
    waits, sizes = [b - a for a, b in pairwise(ticks)], [steps[index] for index in ticks]
    ends = max(ticks[0], len(steps) - ticks[-1])
    return max(*waits, ends) <= min(waits) + 1 and max(sizes) < 1.5 * min(sizes)


def time_column(index: int, heading: list[str], values: list[float]) -> TimeColumn:
    """Describe a column from its heading and its first values."""
    if unit := _UNIT.search(" ".join(heading).lower()):
        return TimeColumn(index, _PREFIXES.get(unit[1], 1e-6))
    by_one = len(values) > 1 and statistics.median(b - a for a, b in pairwise(values)) == 1
    is_time = names_time([name.lower() for name in heading])
    is_count = any(map(_COUNT.fullmatch, heading)) or (by_one and not is_time)
    return TimeColumn(index, is_count=is_count)


class Timebase:
    """Follows a time column block by block, and then judges its evenness and its rate."""

    def __init__(self, path: Path, column: TimeColumn) -> None:
        self._path, self._column = path, column
        self._last = np.zeros(0)
        self._usual = math.nan
        self._modulus = float(_DAY) if column.is_stamp else 0.0
        self._steps = self._odd_steps = self._repeats = 0
        self._span = self._jitter = 0.0
        self._first_odd = ""
        # Where the column first and last moved: the steps so far, and the time that they took.
        self._ticks: list[tuple[int, float]] = []

    def add(self, times: Floats, lines: Floats) -> None:
        """Take the next times, and the lines that they stand on."""
        if not (np.abs(times) < 1e100).all():
            line = lines[np.argmin(np.abs(times) < 1e100)]
            raise InputError(f"line {line:.0f}: its time is out of range; correct or remove it")
        steps = np.diff(times, prepend=self._last) if self._last.size else np.diff(times)
        self._last, lines = times[-1:], lines[len(lines) - len(steps) :]
        if not steps.size:
            return
        if not self._steps:
            self._usual = float(np.quantile(steps, 0.5, method="lower"))
        self._unwrap(steps, lines)
        error = np.abs(steps - self._usual)
        odd = error > self._usual / 2
        if odd.any() and not self._first_odd:
            self._first_odd = (
                f"line {lines[odd][0]:.0f}: the time column steps by {steps[odd][0]:.6g}, "
                f"not its usual {self._usual:.6g}"
            )
        if (moves := np.flatnonzero(steps)).size:
            ends = [(self._steps + n, self._span + steps[: n + 1].sum()) for n in moves[[0, -1]]]
            self._ticks = [(self._ticks or ends)[0], ends[1]]
        self._steps += len(steps)
        self._odd_steps += int(odd.sum())
        self._repeats += len(steps) - len(moves)
        self._span += float(steps.sum())
        self._jitter = max(self._jitter, float(error.max()))

    def _unwrap(self, steps: Floats, lines: Floats) -> None:
        """Undo the falls of a clock at midnight, and of a counter that starts again."""
        if not self._modulus and steps.min() < 0:
            first = np.argmax(steps < 0)
            fall = self._usual - steps[first]
            binary = 2.0 ** round(math.log2(max(1, fall)))
            if binary > 8 * self._usual >= 8 and abs(fall - binary) <= self._usual / 2:
                self._modulus = binary
            elif self._column.is_count and fall >= 10 * self._usual > 0:
                self._modulus = fall
                _log.warning(
                    f"{self._path}: line {lines[first]:.0f}: the count starts again after "
                    f"{fall:.0f}; taking the rows in their order"
                )
        if self._modulus:
            steps[steps < -self._modulus / 2] += self._modulus
        if steps.min() < 0:
            raise InputError(
                f"line {lines[np.argmax(steps < 0)]:.0f}: the time column runs backwards; put the "
                f"rows in order, or remove column {self._column.index + 1} if they are"
            )

    def settle(self, spec_rate: float, stated: float | None) -> tuple[float | None, str]:
        """Return the rate, and where it comes from. The times yield to a rate that is stated."""
        column, place = self._column, f"column {self._column.index + 1}"
        if not self._span > 1e-100:
            return None, ""
        steps, span = self._steps, self._span
        (first, start), (last, end) = self._ticks
        if self._repeats > 3 and end > start:
            # Times that repeat are true only where they move on.
            steps, span = last - first, end - start
        wanted, doubt = stated or spec_rate, 2 * self._jitter / self._span + _AGREEMENT
        units = {"": column.unit} if column.unit else {"s": 1.0} if wanted == 1 else _UNITS
        rates = {name: float(steps / span / unit) for name, unit in units.items()}
        unit = min(rates, key=lambda name: abs(math.log(rates[name] / wanted)))
        rate, miss = rates[unit], abs(rates[unit] / wanted - 1)
        # Rounded times step unevenly too, but often, or with no sample missing overall.
        rounded = self._odd_steps > max(3, self._steps / 20) or miss * self._steps < 0.75
        if self._odd_steps and (column.is_count or not rounded):
            raise InputError(f"{self._first_odd}: a gap or a repeat; samples must be even")
        if column.is_count:
            return None, ""

        shown, agrees = float(f"{rate:.6g}"), miss <= max(min(doubt, 0.1), _ROUNDING)
        if not stated and not agrees and spec_rate != 1:
            if unit not in ("", "s"):
                raise InputError(
                    f"its time column has no unit, and gives {rates['s']:.6g} Hz in seconds or "
                    f"{shown:.9g} Hz in {unit}, but the spec's sample_rate is {spec_rate:.9g}; "
                    f"set sample_rate to the true one, or head the column 'time ({unit})'"
                )
            check_rate(shown, spec_rate, "the rate of its time column")
        if self._odd_steps:
            self._warn(f"{self._first_odd}; taking the samples as evenly spaced")
        if stated:
            if not agrees:
                self._warn(f"its time column gives {shown:.9g} Hz; taking the stated {stated:.9g}")
            return None, ""
        if unit not in ("", "s"):
            self._warn(f"the time column has no unit; {unit} fits sample_rate")
        if spec_rate != 1 and miss > min(doubt, 1e-4):
            self._warn(
                f"its time column gives {rate:.7g} Hz, not quite the spec's {spec_rate:.9g}; "
                "taking that for rounding"
            )
        origin = f"from the times in {place}" + f", taken as {unit}" * bool(unit)
        return shown if spec_rate == 1 else spec_rate, origin

    def _warn(self, message: str) -> None:
        _log.warning(f"{self._path}: {message}")


def heading_rate(path: Path, stated: StatedRate | None, spec_rate: float) -> float | None:
    """Return the rate that a heading states, once it is known to agree with the spec's."""
    if stated is None:
        return None
    for name, unit in _UNITS.items() if stated.lacks_unit and spec_rate != 1 else [("s", 1.0)]:
        if abs(stated.hertz / unit / spec_rate - 1) < stated.doubt:
            if name != "s":
                _log.warning(f"{path}: the stated interval has no unit; {name} fits sample_rate")
            return spec_rate
    check_rate(stated.hertz, spec_rate, "the sample rate in its heading")
    return stated.hertz
