"""Lines and cells of text files, and the numbers and times in them."""

import codecs
import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from gaussmith.model.errors import InputError
from gaussmith.model.text import text_encoding
from gaussmith.model.values import quote

MAX_LINE = 1 << 16
"""Characters in a row of a table. A file whose samples are all in one row has no limit."""

GAP = "has a gap where a value should be; fill it in"

_EXPONENT = r"(?:[ed][-+]?\d+)?"
_DIGITS = {
    mark: re.compile(
        rf"[-+]?(?:\d+[{mark}]?\d*|[{mark}]\d+){_EXPONENT}"
        rf"|[-+]?[1-9]\d{{0,2}}(?:[{group}'’_ \xa0\u202f]\d{{3}})+(?:[{mark}]\d*)?",
        re.ASCII | re.IGNORECASE,
    )
    for mark, group in (".,", ",.")
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MISSING = re.compile(r"[-+]?(nan|inf|infinity|∞)|n/?a|null|none|#[a-z/0]+[!?]?|-+", re.IGNORECASE)
_COMPLEX = re.compile(r"\(?[-+]?\d[\d.e+-]*? ?[-+] ?[\d.][\d.e+-]*[ij]\)?", re.IGNORECASE)
_CLOCK = re.compile(r"(?<![\d:+])(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)\s*([ap]m)?", re.IGNORECASE)
_DATE = r"[\d./-]{6,11}|\d\d?[ .-]+[a-z]{3,9}[ .-]+\d{2,4}|[a-z]{3,9}\.? \d\d?,? \d{4}"
_STAMP = re.compile(rf"(?:(?:{_DATE})[T ]+)?{_CLOCK.pattern} ?(?:Z|UTC|[-+][\d:]+)?", re.I)
_BLANKS = " \t\r\n\xa0\u202f\u200b\ufeff\x1a"
_ASCII = str.maketrans("−–－＋．０１２３４５６７８９", "---+.0123456789")


def open_text(path: Path) -> TextIO:
    """Open a text file in the encoding that it shows, with any kind of line end."""
    with path.open("rb") as file:
        head = file.read(MAX_LINE)
    encoding = text_encoding(head)
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(head)
    except UnicodeError:
        # Numbers are ASCII in every code page, so the wrong one can only spoil headings.
        encoding, text = "cp1252", head.decode("cp1252", errors="replace")
    if re.search(r"[\0-\x08\x0e-\x19]", text):
        raise InputError("not text or a known format; for raw binary, state the type with --dtype")
    return path.open(encoding=encoding, errors="replace")


def is_blank(line: str) -> bool:
    """Tell whether a line is empty, an empty row of a spreadsheet, or a comment."""
    text = line.strip(_BLANKS + ",;|")
    if text.startswith("#"):
        return not _MISSING.fullmatch(re.split(r"[,;|\s]", text)[0]) or text[-1].islower()
    return not text or text.startswith(("%", "//")) or ('"' in text[2:] and not text.strip('",;\t'))


def split(line: str, delimiter: str | None) -> list[str]:
    """Return a line's cells, less any empty ones at its end. ``None`` splits at white space."""
    line = line.translate(_ASCII).rstrip(_BLANKS)
    if '"' in line:
        line = line if delimiter else line.strip(_BLANKS).replace("\t", " ")
        try:
            cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(delimiter) if delimiter else re.split(r"[ \t]+", line.strip(_BLANKS))
    cells = [cell.strip(_BLANKS) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with either decimal mark."""
    return len(cell) < 400 and any(digits.fullmatch(cell) for digits in _DIGITS.values())


def is_stamp(cell: str) -> bool:
    """Tell whether a cell is a time of day, with or without a date."""
    return ":" in cell and _STAMP.fullmatch(cell) is not None


def is_data(cell: str) -> bool:
    """Tell whether a cell is a number, a time, or what programs write in place of a number."""
    if is_number(cell) or is_stamp(cell):
        return True
    return len(cell) < 80 and bool(
        (_MISSING.fullmatch(cell) and cell[-1] != "-") or _COMPLEX.fullmatch(cell)
    )


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the mark of the first number that can be read in only one way."""
    for cell in filter(is_number, cells):
        marks = [mark for mark, digits in _DIGITS.items() if digits.fullmatch(cell)]
        if len(marks) == 1:
            return marks[0]
    return None


def number(cell: str, mark: str | None) -> float:
    """Return a cell's value, or raise :class:`ValueError` with the end of a sentence."""
    if mark is None and "," in cell and _EITHER.fullmatch(cell):
        raise ValueError(
            f"is {quote(cell)}, where the comma could mark decimals or thousands; state the "
            "decimal mark with --decimal comma or --decimal point"
        )
    if is_number(cell):
        for candidate in mark or ".,":
            if _DIGITS[candidate].fullmatch(cell):
                plain = re.sub(rf"[^-+\ded{candidate}]", "", cell.lower())
                return float(plain.replace(",", ".").replace("d", "e"))
        raise ValueError(f"is {quote(cell)}, but the decimal mark of this file is '{mark}'")
    if not cell:
        raise ValueError(GAP)
    if len(cell) < 80 and _COMPLEX.fullmatch(cell):
        raise ValueError(f"is {quote(cell)}: write complex samples as two columns, I and Q")
    raise ValueError(f"is {quote(cell)}, not a finite number; correct or remove it")


def seconds(cell: str) -> float:
    """Return the time of day in a cell. The date is left out, so its order does not matter."""
    clock = _CLOCK.search(cell) if is_stamp(cell) else None
    if not clock:
        raise ValueError(f"has {quote(cell)} where a time should be")
    hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
    return 3600 * hour + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
