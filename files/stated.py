"""What the lines above a table state: its sample rate, and the radix of each column."""

import math
import re
from itertools import pairwise
from typing import NamedTuple

from gaussmith.files import cells

_RATE = r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|samples per second|fs"
_INTERVAL = r"sampl(?:e|ing)[ _]?(?:interval|period)|delta[ _]?[xt]|x[ _]?increment"
_UNIT = r"[kmgµμun]?(?:hz|sa/s|s/s|sps|s|sec)"
_VALUE = r"[1-9]\d{0,2}(?:[ ,'’]\d00)(?:[ ,'’]000)*|\d{1,20}(?:[.,]\d{1,20})?(?:e[-+]?\d{1,3})?"
_SETTING = re.compile(
    rf"(?:(?P<rate>{_RATE})|{_INTERVAL})[ _]*(?:[(\[]|in )?(?P<before>{_UNIT})?[)\]]?"
    rf"[\s\":=,;|]*\+?(?P<value>{_VALUE})(?:[\s\",;|]+(?P=value))*[\s\",;|]*+"
    rf"[(\[]?(?P<after>{_UNIT})?[)\]]?(?:[\s\",;|]*|\. .*)",
    re.IGNORECASE,
)
_MULTIPLES = {"k": 1e3, "g": 1e9, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}
_LONGEST_SETTING = 2000

_RADIX = re.compile(r"\bradix\W{1,4}(?=(un)?signed|hex|oct|bin|dec)", re.IGNORECASE)
_BASES = {"HEX": 16, "HEXADECIMAL": 16, "OCTAL": 8, "OCT": 8, "BINARY": 2, "BIN": 2}


class StatedRate(NamedTuple):
    """A rate that a file states.

    Attributes:
        hertz: Its value.
        doubt: The share of it that may be due to printing too few digits.
        lacks_unit: It comes from an interval of 1 or more, which need not be in seconds.
    """

    hertz: float
    doubt: float
    lacks_unit: bool


def names_rate(name: str) -> bool:
    """Tell whether a value of this name is a sample rate in hertz."""
    return bool(re.fullmatch(rf"(?:{_RATE}|rate|sr)(?:_hz)?", name, re.IGNORECASE))


def stated_rate(lines: list[str]) -> StatedRate | None:
    """Return the first rate or interval in lines of a name, a number and a unit beside either."""
    for before, line in zip(["", *lines], lines, strict=False):
        if re.search(r",Start,Increment,?\s*$", before):
            line = "sample interval " + line.strip(", \n").rpartition(",")[2]
        text = " ".join(line.split()).strip('#%/" ')
        match = _SETTING.fullmatch(text) if len(text) < _LONGEST_SETTING else None
        if match and (rate := _rate_of(match)):
            return rate
    return None


def _rate_of(setting: re.Match[str]) -> StatedRate | None:
    digits, unit = setting["value"].lower(), setting["after"] or setting["before"] or ""
    is_rate = setting["rate"] and not re.fullmatch(r"[mµμun]?s(ec)?", unit)
    if re.fullmatch(r"[1-9]\d{0,2}([^.\de]\d{3})+", digits) and (is_rate or "," not in digits):
        digits = re.sub(r"\D", "", digits)
    digits, prefix = digits.replace(",", "."), unit[:1].lower()
    if not re.fullmatch(r"[\d.e+-]+", digits) or digits.count(".") > 1:
        return None
    is_mega = is_rate and prefix == "m" and unit != "mHz"
    value = float(digits) * (1e6 if is_mega else _MULTIPLES.get(prefix, 1))
    if not 1e-30 < value < 1e30 or (value == 1 and not unit and "x" in setting[0].lower()):
        return None  # an axis with no unit that steps by one only counts
    if is_rate:
        return StatedRate(float(f"{value:.9g}"), 1e-4, False)
    figures = digits.partition("e")[0].replace(".", "").lstrip("0")
    doubt = max(1e-4, 0.5 / int(figures) if len(figures) > 2 else 0)
    return StatedRate(float(f"{1 / value:.9g}"), doubt, not unit and value >= 1)


class Radices(NamedTuple):
    """The row in which a logic analyser names each column's radix.

    Attributes:
        line: Its number, from 1.
        delimiter: What parts the cells.
        bases: Of the columns that are not decimal, by index.
    """

    line: int
    delimiter: str
    bases: dict[int, int]

    def in_decimal(self, line: str, number: int) -> str:
        """Rewrite a row. A cell with a foreign digit is marked, so that it passes for no number."""
        if number <= self.line or cells.is_blank(line):
            return line
        row = cells.split(line, self.delimiter)
        for index, base in self.bases.items():
            if index < len(row) and row[index]:
                try:
                    row[index] = str(int(row[index][:100], base))
                except ValueError:
                    row[index] += f" in base {base}"
        return self.delimiter.join(cell.replace(self.delimiter, " ") for cell in row) + "\n"

    def wraps(self, index: int, heading: list[str], values: list[float]) -> bool:
        """Tell whether a column jumps between the ends of its bits, as two's complement does."""
        bus = re.search(r"\[(\d{1,2}):(\d{1,2})\]", " ".join(heading))
        if not bus or index not in self.bases:
            return False
        span = math.ldexp(2, abs(int(bus[1]) - int(bus[2])))
        return span > 4 and any(abs(b - a) > 0.75 * span for a, b in pairwise(values))


def stated_radices(lines: list[str]) -> Radices | None:
    """Find a row such as ``Radix - UNSIGNED,HEX``."""
    for number, line in enumerate(lines, 1):
        if _RADIX.search(line):
            delimiter = max(",;\t|", key=line.count)
            names = [x.strip('"#% \n').upper() for x in _RADIX.sub("", line).split(delimiter)]
            bases = {index: _BASES[name] for index, name in enumerate(names) if name in _BASES}
            return Radices(number, delimiter, bases)
    return None
