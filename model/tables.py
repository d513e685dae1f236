"""A user's own coefficients, from a list or a file: text, CSV, NPY or Xilinx COE.

A spec holds the numbers and never the path, so a stored design or a study needs no other file.
"""

import math
import re
import tokenize
import warnings
from collections.abc import Mapping
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from gaussmith.model.errors import InputError
from gaussmith.model.text import read_text
from gaussmith.model.values import quote

FILE_KEYS = ("taps", "kernel")
"""The keys of ``[filter]`` that may name a file."""

LARGEST = 2.0**63

Row = tuple[int | float, ...]
"""Whole numbers are integers, however they were written."""

_NUMBER = re.compile(r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[ed][-+]?\d++)?", re.ASCII | re.IGNORECASE)
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_COMPLEX = re.compile(r"\(?[-+]?[\d.][\d.e+ -]*+[ij]\)?", re.IGNORECASE)
_HEADING = re.compile(r"[^\W\d_][^.]*")
_REMARK = re.compile(r"(#(?![A-Z/0]+[!?]?(?:[,;\s]|$))|%|//).*")
"""A comment, unless it is a spreadsheet's mark for an error, such as ``#N/A``."""

_STATEMENT = re.compile(r"(?mi)^[ \t]*+(\w++)\s*+=([^;]*+)(;?)")
_RADIX_KEYS = "radix", "memory_initialization_radix"
_DATA_KEYS = "coefdata", "memory_initialization_vector"


def located(tables: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return a spec's tables with each file that they name taken from ``folder``."""
    if not (named := named_files(tables)):
        return dict(tables)
    return {**tables, "filter": tables["filter"] | {k: folder / x for k, x in named.items()}}


def named_files(tables: Mapping[str, Any]) -> dict[str, str]:
    """Return the path under each key of a spec's tables that has one."""
    keys = tables.get("filter")
    keys = keys if isinstance(keys, dict) else {}
    return {key: keys[key] for key in FILE_KEYS if isinstance(keys.get(key), str)}


def one_row(value: Any, most: int) -> Row:
    """Return up to ``most`` numbers, which stand in one row or in one column."""
    rows = _table(value, most, is_flat=True)
    return rows[0] if len(rows) == 1 else tuple(row[0] for row in rows)


def all_rows(value: Any, most: int) -> tuple[Row, ...]:
    """Return rows of one length, with up to ``most`` numbers in all. A flat list is one row."""
    return _table(value, most, is_flat=False)


def _table(value: Any, most: int, *, is_flat: bool) -> tuple[Row, ...]:
    if not isinstance(value, str | PathLike):
        return _checked(_listed(value, most), most, is_flat)
    path = Path(value)
    try:
        if path.exists() and not path.is_file():
            raise InputError("not a file")
        with path.open("rb") as file:
            is_array = file.read(6) == b"\x93NUMPY"
        rows = _listed(_array(path), most) if is_array else _written(path, most, is_flat)
        return _checked(rows, most, is_flat)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _checked(rows: list[list[Any]], most: int, is_flat: bool) -> tuple[Row, ...]:
    if not any(rows):
        raise InputError("empty: there are no numbers")
    _require_count(sum(map(len, rows)), most)
    for index, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(
                f"ragged: row {index + 1} has a length of {len(row)}, and the first {len(rows[0])}"
            )
    if is_flat and min(len(rows), len(rows[0])) > 1:
        raise InputError(
            f"{len(rows)} rows of {len(rows[0])} columns; taps are real, and stand in one row or "
            "one column (1D)"
        )
    table = tuple(tuple(map(_real, row)) for row in rows)
    if not any(map(any, table)):
        raise InputError("should be finite and not all zero")
    return table


def _require_count(count: int, most: int) -> None:
    if count > most:
        raise InputError(f"too long: more numbers than the limit of {most}")


def _real(value: Any) -> int | float:
    if isinstance(value, complex | np.complexfloating):
        raise InputError(f"{quote(value)} is complex; coefficients are real")
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{quote(value)} is not a number")
    if not abs(value) < LARGEST:  # type: ignore[operator]
        is_finite = isinstance(value, int) or math.isfinite(value)
        raise InputError("a number is beyond 2**63" if is_finite else f"{value} is not finite")
    return int(value) if value % 1 == 0 else float(value)  # type: ignore[call-overload]


def _listed(value: Any, most: int) -> list[list[Any]]:
    if isinstance(value, np.ndarray):
        _require_count(max([value.size, *value.shape]), most)
        if value.dtype.kind not in "iufcO" or value.ndim > 2:
            raise InputError(f"an array of {value.ndim} axes and the type {value.dtype.str}")
        value = (value.astype(float) if value.dtype.kind == "f" else value).tolist()
    if not isinstance(value, list | tuple):
        raise InputError(f"should be a list of numbers or the path of a file, not {quote(value)}")
    kinds = {isinstance(row, list | tuple | np.ndarray) for row in value}
    if len(kinds) > 1:
        raise InputError("ragged: it mixes numbers and lists")
    return [list(row) for row in value] if True in kinds else [list(value)]


def _array(path: Path) -> Any:
    """A map checks the header's claim against the file's size, and allocates nothing."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, OverflowError, TypeError, SyntaxError, tokenize.TokenError):
        raise InputError("an NPY file that is cut off, is damaged, or holds objects") from None


def _written(path: Path, most: int, is_flat: bool) -> list[list[Any]]:
    text = read_text(path, "text, CSV, NPY or COE").replace("−", "-").rstrip("\x1a")
    # Rows may have a comment or an index, and a file that is far too long is not parsed at all.
    _require_count(max(text.count("\n"), text.count(","), text.count(";")) // 4, most + 1000)
    if path.suffix.lower() == ".coe" or re.search(r"(?mi)^[ \t]*+(memory_\w+_)?radix *=", text):
        return [_coe(text, most)]
    text = re.sub(r'"(?![-+]?[1-9]\d{0,2},\d{3}")([-+]?\d++),(\d[\dEe+-]*+)"', r"\1.\2", text)
    lines = {
        number: line
        for number, whole in enumerate(text.split("\n"), 1)
        if (line := _REMARK.sub("", whole).strip(" \ufeff").lstrip("[{")).strip(',;" \t]}')
    }
    stated = re.match(r'"?sep=([,;\t])', text)
    lines = {n: line for n, line in lines.items() if n > 1 or not stated}
    body = "\n".join([*lines.values()][-1000:])
    delimiter = stated[1] if stated else _delimiter(body)
    if path.suffix.lower() == ".csv":
        _require_no_empty_row(text, lines)
    cells = {number: _cells(line, delimiter, 2 * most) for number, line in lines.items()}
    _require_count(sum(map(len, cells.values())) // 2 - 2, most)

    if cells and _is_heading(cells[first := min(cells)]):
        del cells[first]
        index = [row[0] for row in cells.values()]
        counts = [[str(n + start) for n in range(len(index))] for start in (0, 1)]
        if is_flat and index in counts and {len(row) for row in cells.values()} == {2}:
            cells = {number: row[1:] for number, row in cells.items()}
    if (
        is_flat
        and delimiter == ","
        and len(cells) > 1
        and re.fullmatch(r"(?:-?\d++,\d++(?:\n|$))++", body)
    ):
        raise InputError(
            "two columns, or one column with decimal commas; taps stand in one column, with "
            "decimal points"
        )
    return [[_cell(cell, f"line {number}") for cell in row] for number, row in cells.items()]


def _require_no_empty_row(text: str, lines: Mapping[int, str]) -> None:
    """A spreadsheet saves an empty cell of a column so. To skip it would move all later taps."""
    filled = [number for number, line in lines.items() if re.match(r'"?[-+]?\.?\d', line)]
    if filled:
        for number, line in enumerate(text.split("\n")[filled[0] : filled[-1]], filled[0] + 1):
            if not line.strip(',;" \t'):
                raise InputError(f"line {number} has a gap where a number should be")


def _delimiter(body: str) -> str | None:
    """A comma parts the cells, unless another sign does or the commas can only mark decimals."""
    inner = re.sub(r"(?m)(?<![,;\t])[,;\t]++$", "", body)
    if ";" in inner:
        return ";"
    rows = [row for row in inner.split("\n") if not _HEADING.fullmatch(row.strip('"'))]
    words = [word for row in rows for word in row.split()]
    is_decimal = all(re.fullmatch(r"[-+]?\d++(,\d++)?(e[-+]?\d+)?", x, re.I) for x in words)
    # No integer is written as -0 or as 05, and no table has a first column of zeros alone.
    is_plain = re.search(r"-0,|,0\d", inner) or all(x.startswith("0") for x in words)
    if "," not in inner or (is_decimal and is_plain and len(words) > 1):
        return "\t" if "\t" in inner and " " not in inner else None
    return ","


def _cells(line: str, delimiter: str | None, most: int) -> list[str]:
    cells = [cell.strip().strip("\"'") for cell in line.rstrip(",; \t]}").split(delimiter, most)]
    _require_count(len(cells), most)
    return cells


def _is_heading(cells: list[str]) -> bool:
    """A data frame with no name for its column writes ``,0``."""
    named = [x for x in cells if x]
    is_text = all(_HEADING.fullmatch(x) and not _NOT_FINITE.fullmatch(x) for x in named)
    return is_text or cells == ["", "0"]


def _cell(cell: str, place: str) -> int | float:
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell):
        raise InputError(f"{place}: the comma in {cell} could mark decimals or thousands")
    if len(cell) < 400 and _NUMBER.fullmatch(plain := cell.replace(",", ".")):
        is_whole = plain.lstrip("+-").isdigit()
        return int(plain) if is_whole else float(plain.lower().replace("d", "e"))
    if not cell:
        raise InputError(f"{place} has a gap where a number should be")
    fault = "not finite" if _NOT_FINITE.fullmatch(cell) else "not a number"
    fault = "complex; coefficients are real" if _COMPLEX.fullmatch(cell) else fault
    raise InputError(f"{place}: {quote(cell)} is {fault}")


def _coe(text: str, most: int) -> list[int | float]:
    """Read the FIR Compiler's keys, or a memory's. Binary and hexadecimal are two's complement."""
    bare = re.sub(r"(?m)^[ \t]*+;.+", "", text)
    keys = {name.lower(): (value, end) for name, value, end in _STATEMENT.findall(bare)}
    radix, data = (
        next((keys[key] for key in names if key in keys), None)
        for names in (_RADIX_KEYS, _DATA_KEYS)
    )
    if not radix or not data or radix[0].strip() not in ("2", "10", "16"):
        raise InputError("a COE file needs radix = 2, 10 or 16; and then coefdata")
    words = re.split(r"\s*+,\s*+|\s++", data[0].strip(", \t\n"), maxsplit=most)
    _require_count(len(words), most)
    if words == [""]:
        return []
    if not data[1]:
        raise InputError("the list of numbers does not end with a semicolon; is the file cut off?")
    if (base := int(radix[0])) == 10:
        return [_cell(word, f"value {n}") for n, word in enumerate(words, 1)]
    for n, word in enumerate(words, 1):
        if not re.fullmatch("[01]{1,64}" if base == 2 else "[0-9a-fA-F]{1,16}", word):
            raise InputError(f"value {n}: {quote(word)} is not a number of radix {base}")
    codes, step = [int(word, base) for word in words], base.bit_length() - 1
    used, written = max(codes).bit_length(), step * max(map(len, words))
    # The comment is that of an exported table.
    stated = re.search(
        r"(?mi)^[ \t]*+coefficient_width *= *(\d\d?) *;|^; (\d\d?) bits, two's", text
    )
    bits = int(stated[1] or stated[2]) if stated else written
    if used > bits or not bits:
        raise InputError(f"a value needs {max(used, 1)} bits, but the stated width is {bits}")
    if not stated and written - step < used < written:
        raise InputError(
            f"{max(codes):x} is negative in {used} bits and positive in {written}; add a line "
            f"such as coefficient_width = {used};"
        )
    return [code - (code >> bits - 1 << bits) for code in codes]
