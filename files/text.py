"""Reading text and CSV files."""

import logging
import math
import tempfile
import weakref
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import TextIO

import numpy as np

from gaussmith.files import cells
from gaussmith.files.options import ReadOptions
from gaussmith.files.source import BLOCK, Source
from gaussmith.files.table import Layout, find_layout
from gaussmith.files.timebase import Timebase, heading_rate
from gaussmith.model.engine import Floats
from gaussmith.model.errors import InputError
from gaussmith.model.ports import Port

_CHARACTERS = 1 << 18

_log = logging.getLogger(__name__)


class _Spool:
    """Parsed values, each with its place, in a file that has no name and vanishes with us.

    Whether the values are codes is known only after the last, and parsing twice would be slow.
    """

    def __init__(self, words: int) -> None:
        self._width = 1 + words
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, records: Floats) -> None:
        try:
            self._file.write(records[:, : self._width].tobytes())
            self._file.flush()
        except OSError as error:
            raise InputError(f"cannot write to {tempfile.gettempdir()}: {error.strerror}") from None

    def records(self, start: int, length: int) -> Floats:
        self._file.seek(8 * self._width * start)
        return np.frombuffer(self._file.read(8 * self._width * length)).reshape(-1, self._width)

    def read(self) -> Iterator[Floats]:
        step = BLOCK // (self._width - 1)
        for start in count(0, step):
            if not len(records := self.records(start, step)):
                return
            yield records[:, 1:]


def open_table(path: Path, port: Port, options: ReadOptions) -> Source:
    """Parse a column for each word of ``port``, or a single row, of numbers."""
    options.allow("a text file, which has columns", "column", "decimal")
    layout, spec_rate = find_layout(path, port, options), port.rate
    rate, origin = heading_rate(path, layout.stated_rate, spec_rate), "from its heading"
    timebase = Timebase(path, layout.time) if layout.time else None
    spool, whole, peak = _Spool(port.words), True, 0.0
    with cells.open_text(path) as file:
        for _ in range(layout.first_line - 1):
            file.readline()
        parsed = _parse_column(file, layout) if layout.columns else _parse_row(file, layout)
        for records in _without_empty_ends(path, parsed):
            spool.append(records)
            values = records[:, 1 : 1 + port.words]
            whole = whole and bool(np.all(values == np.rint(values)))
            peak = max(peak, float(np.abs(values).max()))
            if timebase:
                timebase.add(records[:, -1], records[:, 0])
    if timebase and (timed := timebase.settle(spec_rate, rate))[0]:
        rate, origin = timed
    if whole and peak == 1 and options.full_scale is None:
        _log.warning(
            f"{path}: whole numbers are raw codes; if 1 is full scale, pass --full-scale 1"
        )

    def place(index: int) -> str:
        if not layout.columns:
            return f"line {layout.first_line}, value {index + 1}"
        return f"line {spool.records(index, 1)[0, 0]:.0f}"

    return Source(spool.read, whole, rate, place, chosen=layout.chosen, rate_origin=origin)


def _without_empty_ends(path: Path, parsed: Iterator[Floats]) -> Iterator[Floats]:
    """Drop the times with no value that an oscilloscope writes before and after its record."""
    dropped, has_begun, gap = 0, False, 0
    for records in filter(len, parsed):
        empty = np.isnan(records[:, 1])
        late = empty & (np.logical_or.accumulate(~empty) | has_begun)
        first = 0 if gap else int(np.argmax(late)) if late.any() else len(records)
        gap = gap or (int(records[first, 0]) if late.any() else 0)
        if not empty[first:].all():
            raise InputError(f"line {gap} {cells.GAP}")
        dropped += int(empty.sum())
        if not empty.all():
            has_begun = True
            yield records[~empty] if empty.any() else records
    if dropped and has_begun:
        _log.warning(f"{path}: left out the times with no value at its ends, {dropped} in all")


def _parse_column(file: TextIO, layout: Layout) -> Iterator[Floats]:
    """Yield rows of line number, values and, if there is a time column, time."""
    first = layout.first_line
    while text := file.read(_CHARACTERS):
        lines = (text + file.readline(cells.MAX_LINE)).removesuffix("\n").split("\n")
        longest = max(lines, key=len)
        if len(longest) >= cells.MAX_LINE:
            raise InputError(
                f"line {first + lines.index(longest)} is longer than {cells.MAX_LINE} characters; "
                "samples stand in one column, or in a single row"
            )
        if radices := layout.radices:
            lines = [radices.in_decimal(line, n) for n, line in enumerate(lines, first)]
        records = _parse_clean(lines, first, layout)
        if records is None:
            numbered = enumerate(lines, first)
            records = np.array(
                [_parse_line(line, n, layout) for n, line in numbered if not cells.is_blank(line)]
            )
        yield records
        first += len(lines)


def _parse_clean(lines: list[str], first: int, layout: Layout) -> Floats | None:
    """Do what :func:`_parse_line` does, at NumPy's speed, if every line is plain numbers."""
    numbers = [n for n, line in enumerate(lines, first) if line.strip()]
    if not numbers or (layout.mark == "," and any("." in line for line in lines)):
        return None
    if layout.delimiter:
        lines = [line.rstrip(layout.delimiter) for line in lines]
    if layout.mark == "," != layout.delimiter:
        lines = [line.replace(",", ".") for line in lines]
    if not any(map(str.strip, lines)):
        return None
    try:
        table = np.loadtxt(lines, delimiter=layout.delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    if table.shape != (len(numbers), layout.width) or not np.isfinite(table).all():
        return None
    wanted = [*layout.columns, *([layout.time.index] if layout.time else [])]
    return np.column_stack([numbers, *(table[:, index] for index in wanted)])


def _parse_line(line: str, number: int, layout: Layout) -> list[float]:
    row = cells.split(line, layout.delimiter)
    try:
        extra = next(filter(None, row[layout.width :]), "")
        if cells.is_number(extra) or (extra and not layout.delimiter and extra[0] not in "#%/"):
            raise ValueError(f"has {len(row)} cells where the other lines have {layout.width}")
        if layout.delimiter is None and 0 < len(row) < layout.width:
            raise ValueError(f"has a gap: {len(row)} cells where the others have {layout.width}")
        row += [""] * layout.width
        if layout.time and row[layout.time.index] and not any(row[i] for i in layout.columns):
            return [number, *[math.nan] * (len(layout.columns) + 1)]
        record = [number, *(cells.number(row[index], layout.mark) for index in layout.columns)]
        if time := layout.time:
            cell = row[time.index]
            record.append(cells.seconds(cell) if time.is_stamp else cells.number(cell, layout.mark))
    except ValueError as error:
        raise InputError(f"line {number} {error}") from None
    return record


def _parse_row(file: TextIO, layout: Layout) -> Iterator[Floats]:
    """Yield rows of line number and value, from one line of any length."""
    rest, done, ended = "", 0, False
    while not ended:
        piece = file.readline(cells.MAX_LINE)
        ended = len(piece) < cells.MAX_LINE or piece.endswith("\n")
        text = rest + piece
        if ended:
            row = cells.split(text, layout.delimiter)
        else:
            text, _, rest = text.rpartition(layout.delimiter or " ")
            # The 0 keeps a gap just before the cut from passing for the end of the row.
            row = cells.split(f"{text}{layout.delimiter or ' '}0", layout.delimiter)[:-1]
        values = []
        try:
            if len(rest) >= cells.MAX_LINE:
                raise ValueError("is too long to be a number")
            for cell in row:
                values.append((layout.first_line, cells.number(cell, layout.mark)))
        except ValueError as error:
            place = f"line {layout.first_line}, value {done + len(values) + 1}"
            raise InputError(f"{place} {error}") from None
        done += len(values)
        yield np.array(values)
    for number in count(layout.first_line + 1):
        if not (line := file.readline(cells.MAX_LINE)):
            return
        if not cells.is_blank(line):
            raise InputError(f"line {number} follows a row of samples; use one row, or one column")
