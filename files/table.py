"""Working out, from the first lines of a text file, where its samples are."""

import logging
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from gaussmith.files import cells
from gaussmith.files.columns import (
    Row,
    choose_columns,
    column_name,
    find_axes,
    find_headings,
    holds_only_times,
    values_in,
)
from gaussmith.files.options import ReadOptions
from gaussmith.files.stated import Radices, StatedRate, stated_radices, stated_rate
from gaussmith.files.timebase import TimeColumn
from gaussmith.model.errors import InputError
from gaussmith.model.ports import Port
from gaussmith.model.values import quote

HEAD_LINES = 1000
_HEAD_CHARACTERS = 1 << 17
_DELIMITERS = (";", "\t", "|", ",", None)
_ONE_NUMBER = re.compile(r"[-+−]?\d+(,\d+)?([eE][-+]?\d+)?")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Layout:
    """Where the samples are.

    Attributes:
        first_line: The number, from 1, of the first line of data.
        delimiter: What parts the cells; ``None`` is white space.
        mark: The decimal mark, if known.
        columns: The index of each column of samples; none if they all stand in one row.
        width: The number of columns.
        time: The column that holds times or a count, if any.
        stated_rate: The sample rate that the lines above the data give.
        radices: The columns that those lines say are not decimal.
        chosen: The place of the samples, in words.
    """

    first_line: int
    delimiter: str | None
    mark: str | None
    columns: tuple[int, ...] = ()
    width: int = 1
    time: TimeColumn | None = None
    stated_rate: StatedRate | None = None
    radices: Radices | None = None
    chosen: str = "a row"


def find_layout(path: Path, port: Port, options: ReadOptions) -> Layout:
    """Find the delimiter, the start of the data, the decimal mark and the columns."""
    lines = _head(path)
    if radices := stated_radices(lines):
        lines = [radices.in_decimal(line, number) for number, line in enumerate(lines, 1)]
    delimiter = radices.delimiter if radices else _delimiter(lines, options, port.words > 1)
    rows = _rows(lines, delimiter)
    shape, _ = _usual_shape(rows)
    if not shape:
        raise InputError(f"it has no numbers up to line {len(lines)}")
    start = _first_data_row(rows, shape, delimiter)
    body = [row for row in rows[start:] if row.data]
    first_line = rows[start].number
    width = Counter(len(row.cells) for row in body if row.data == shape).most_common(1)[0][0]
    above = [line for line in lines[: first_line - 1] if line.strip(" \t\n,;|")]
    names = [line for line in above if not stated_radices([line]) and not stated_rate([line])]
    headings = find_headings(names, delimiter, width)
    rate = stated_rate(above)

    mark = options.decimal_mark or cells.decimal_mark(c for row in body for c in row.cells)
    if mark is None and delimiter == ";" and any("," in row.text for row in body):
        mark = ","
    is_row = len(body) == port.words == 1 and width > 1 and not radices
    if is_row and options.column is None and not all(headings):
        return Layout(first_line, delimiter, mark, stated_rate=rate)

    axes = find_axes(body, shape, headings, mark, options)
    time = axes[0] if axes else None
    columns = choose_columns(body[0], shape, headings, axes, port, options, delimiter)
    if time and time.index in columns:
        _log.warning(f"{path}: column {time.index + 1} looks like times; columns count from 1")
        time = None
    elif options.column is None and holds_only_times(body, columns[0], headings[columns[0]]):
        bare = next(row for row in body if row.data == shape)
        raise InputError(f"line {bare.number} is {quote(bare.text)}: a time, with no number beside")
    if start and _could_be_samples(skipped := rows[start - 1]):
        _log.warning(f"{path}: took line {skipped.number}, {quote(skipped.text)}, for a heading")
    chosen = []
    for index in columns:
        base = radices.bases.get(index) if radices else None
        chosen.append(column_name(index, headings[index]) + f" in base {base}" * bool(base))
        if radices and radices.wraps(index, headings[index], values_in(body, index, mark)):
            _log.warning(
                f"{path}: column {index + 1} is read as unsigned, but jumps as two's complement "
                "would; if it is signed, export it with the radix SIGNED"
            )
    words = f"column{'s' * (len(chosen) > 1)} {', '.join(chosen)}"
    words += " with decimal commas" * (mark == ",")
    return Layout(first_line, delimiter, mark, tuple(columns), width, time, rate, radices, words)


def _could_be_samples(row: Row) -> bool:
    """Tell whether a heading looks like a first row of samples with a slip in it."""
    if any(map(cells.is_stamp, row.cells)) or stated_rate([row.text]):
        return False
    return bool(re.search(r"^[-+.]?\d\S*$|\b\d+\.\d+(?:$|[,;\t][-+]?\d)|\b\d{3,}$", row.text))


def _head(path: Path) -> list[str]:
    lines: list[str] = []
    size = filled = 0
    with cells.open_text(path) as file:
        while filled < HEAD_LINES and size < _HEAD_CHARACTERS:
            if not (line := file.readline(cells.MAX_LINE)):
                break
            if len(line) == cells.MAX_LINE:
                # The cut may have split a number; what is left shows the layout well enough.
                return [*lines, line[:4096].rstrip("-+.eE,")]
            lines.append(line)
            size, filled = size + len(line), filled + bool(line.strip())
    return lines


def _rows(lines: list[str], delimiter: str | None) -> list[Row]:
    rows = []
    for number, line in enumerate(lines, 1):
        if not cells.is_blank(line):
            parts = cells.split(line, delimiter)
            data = frozenset(i for i, cell in enumerate(parts) if cells.is_data(cell))
            rows.append(Row(number, line.strip(), parts, data))
    return rows


def _usual_shape(rows: list[Row]) -> tuple[frozenset[int], float]:
    """Return the columns in which rows usually hold data, and how much of the text that covers."""
    votes: dict[frozenset[int], float] = {}
    for row in reversed(rows):
        if row.data:
            covered = sum(len(row.cells[i]) for i in row.data) / sum(map(len, row.cells))
            votes[row.data] = votes.get(row.data, 0) + covered**2
    return max(votes.items(), key=lambda vote: vote[1], default=(frozenset(), 0))


def _delimiter(lines: list[str], options: ReadOptions, wants_several: bool) -> str | None:
    def score(delimiter: str | None) -> float:
        rows = _rows(lines, delimiter)
        shape, votes = _usual_shape(rows)
        used = delimiter is None or any(delimiter in r.text for r in rows if r.data == shape)
        return votes if used else 0

    text = "".join(lines)
    best = max((d for d in _DELIMITERS if d is None or d in text), key=score)
    if best not in (",", None):
        return best
    rows = _rows(lines, best)
    shape, _ = _usual_shape(rows)
    body = [row for row in rows if row.data == shape]
    if not body or not all(_ONE_NUMBER.fullmatch(row.text) for row in body):
        return best
    return _comma_role(
        lines, [row for row in body if "," in row.text], options, best, wants_several
    )


def _comma_role(
    lines: list[str], body: list[Row], options: ReadOptions, best: str | None, wants_several: bool
) -> str | None:
    """Decide whether lines such as ``12,5`` hold one number, or two parted by a comma."""
    if not body or options.decimal_mark == ",":
        return None
    if best is None or any(re.match(r"[-−]0,", row.text) for row in body):
        return None
    pairs = [row.text.split(",") for row in body]
    above = [line for line in lines[: body[0].number - 1] if line.strip()]
    has_two_names = bool(above) and len(cells.split(above[-1], ",")) == 2
    counts = [int(whole) for whole, _ in pairs if whole.isdecimal() and len(whole) < 20]
    steps = [b - a for a, b in pairwise(counts)]
    counting = len(counts) == len(pairs) > 2 and (
        min(steps) > 0 or steps.count(1) > 0.7 * len(steps) > 7
    )
    if counting or wants_several or options.decimal_mark:
        return ","
    # A zero in front is a decimal's if it follows the comma, unless it pads a column.
    left, right = (any(re.match(r"0\d", pair[side]) for pair in pairs) for side in (0, 1))
    if right and not left and not has_two_names and str(options.column).strip() != "2":
        return None
    if left or options.column is not None or (has_two_names and not right):
        return ","
    if above and not has_two_names and all(whole == "0" for whole, _ in pairs):
        return None
    raise InputError(
        f"line {body[0].number} is {quote(body[0].text)}, which could be one number or two "
        "columns; pass --decimal comma, or choose a column with --column"
    )


def _first_data_row(rows: list[Row], shape: frozenset[int], delimiter: str | None) -> int:
    """Skip titles, but not faulty rows of data: those must be reported."""
    usual = next(row for row in reversed(rows) if row.data == shape)

    def is_title(row: Row) -> bool:
        if any(map(cells.is_stamp, row.cells)) and not any(map(cells.is_stamp, usual.cells)):
            return len(row.data) == 1
        return delimiter is None and len(usual.cells) < len(row.cells) > len(row.data)

    def is_faulty(row: Row) -> bool:
        if not row.data or is_title(row):
            return row.text == '""'
        if row.cells == ["", *map(str, range(len(row.cells) - 1))]:
            return False  # pandas numbers the columns that have no name
        return min(shape) in row.data or len(row.data) == sum(map(bool, row.cells))

    def pattern(row: Row) -> list[bool]:
        return [bool(cell) for cell in row.cells[: max(shape) + 1]]

    # Settings can have numbers where the data has, but the row of names stands below them.
    full = [i for i, row in enumerate(rows) if row.data >= shape and not is_title(row)]
    plain = next(i for i in full if pattern(rows[i]) == pattern(usual))
    names = max((i for i in range(plain) if not rows[i].data), default=-1)
    start = next(i for i in full if i > names)
    while start and is_faulty(rows[start - 1]):
        start -= 1
    return start
