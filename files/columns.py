"""Telling a table's columns apart: their headings, the times, and the samples."""

import logging
import re
from itertools import pairwise
from typing import NamedTuple

from gaussmith.files import cells
from gaussmith.files.options import ReadOptions, pick
from gaussmith.files.selection import listed, mismatch
from gaussmith.files.timebase import TimeColumn, advances, hints_at_axis, names_time, time_column
from gaussmith.model.errors import InputError
from gaussmith.model.ports import Port
from gaussmith.model.values import quote

_QUADRATURE = re.compile(r"(?:^|[\W_])(q|im|imag|imaginary|quadrature)(?![^\W_])", re.IGNORECASE)

_log = logging.getLogger(__name__)


class Row(NamedTuple):
    """A line of a table, with the indices of the cells that hold data."""

    number: int
    text: str
    cells: list[str]
    data: frozenset[int]


def find_headings(above: list[str], delimiter: str | None, width: int) -> list[list[str]]:
    """Return, for each column, its cells in the rows of names and units just above the data."""
    headings: list[list[str]] = [[] for _ in range(width)]
    for line in reversed(above[-3:]):
        line = line.lstrip("#%/ ")
        if delimiter is None:
            line = re.sub(r" (?=[(\[])", "", line)
        names = cells.split(line, delimiter)
        if len(names) < width or (delimiter is None and len(names) > width > 1):
            break
        for heading, name in zip(headings, names, strict=False):
            heading.insert(0, name)
    return headings


def find_axes(
    body: list[Row],
    shape: frozenset[int],
    headings: list[list[str]],
    mark: str | None,
    options: ReadOptions,
) -> list[TimeColumn]:
    """Return the columns that hold times, and then those that count the samples.

    One column is taken for times on its name alone. Any other must also advance like a clock.
    """
    found = []
    full = [row for row in body if row.data >= shape]
    columns = {index: values_in(full, index, mark) for index in sorted(shape)}
    hinted = [i for i, values in columns.items() if hints_at_axis(headings[i], values)]
    named = [index for index in columns if names_time(headings[index])][:1]
    for index, values in columns.items() if len(shape) > 1 else ():
        if cells.is_stamp(full[0].cells[index]):
            found.append(TimeColumn(index, unit=1.0, is_stamp=True))
            continue
        if index in hinted:
            is_axis = index in named or advances(values) or (len(full) < 3 and index == min(shape))
        else:
            # Beside a column that is headed as time, a rising one with a name is a ramp. One that
            # falls again, or stands still, could be a sawtooth or a staircase.
            is_ramp = hinted and any(headings[index])
            is_sure = options.column is not None or all(a < b for a, b in pairwise(values))
            is_sure = is_sure or not all(map(float.is_integer, values))
            is_axis = index == min(shape) and advances(values) and is_sure and not is_ramp
        if is_axis:
            found.append(time_column(index, headings[index], values))
    return sorted(found, key=lambda axis: (axis.is_count, axis.is_stamp))


def values_in(rows: list[Row], index: int, mark: str | None) -> list[float]:
    """Return a column's numbers, or none if it holds anything else."""
    column = [row.cells[index] for row in rows if index in row.data]
    mark = mark or cells.decimal_mark(column)
    try:
        return [cells.number(cell, mark) for cell in column]
    except ValueError:
        return []


def column_name(index: int, heading: list[str]) -> str:
    """Return a column's number, with its heading if it has one."""
    return f"{index + 1} ({quote(' '.join(heading))})" if any(heading) else str(index + 1)


def choose_columns(
    row: Row,
    shape: frozenset[int],
    headings: list[list[str]],
    axes: list[TimeColumn],
    port: Port,
    options: ReadOptions,
    delimiter: str | None,
) -> list[int]:
    """Return a column for each word of ``port``: those asked for, or else all that hold values."""
    candidates = sorted(shape - {axis.index for axis in axes} or shape - {axes[0].index})
    known = ", ".join(column_name(index, headings[index]) for index in candidates[:12])
    if options.column is not None:
        names = listed(options.column, port.words, "column") if port.axes else [options.column]
        return [_named(name, headings, known) for name in names]
    if port.axes and len(candidates) != port.words:
        times = "".join(
            f"; column {x.index + 1} is taken for times, unless --column names it" for x in axes[:1]
        )
        raise InputError(mismatch(port, len(candidates), "column") + times)
    if len(candidates) > port.words:
        raise InputError(f"it has several columns of values; choose with --column: {known}")
    if delimiter is None and len(row.cells) > max(shape) + 1:
        raise InputError(
            f"line {row.number} has {quote(row.cells[max(shape) + 1])} after its value; "
            f"to ignore that, pass --column {known}"
        )
    for first in candidates[::2] if port.parts else ():
        if _QUADRATURE.search(heading := " ".join(headings[first])):
            raise InputError(
                f"column {first + 1} is headed {quote(heading)}, where I should be; name the "
                "columns with --column, each I before its Q"
            )
    return candidates


def _named(choice: int | str, headings: list[list[str]], known: str) -> int:
    wanted = str(choice).strip().casefold()
    if re.fullmatch(r"[-+]?\d+", wanted):
        index = pick(wanted, len(headings), "column")
        if others := [i for i, names in enumerate(headings) if wanted in names and i != index]:
            _log.warning(
                f"--column {wanted} counts from the left; the column headed {wanted} is "
                f"--column {others[0] + 1}"
            )
        return index
    for form in (str, lambda name: re.sub(r"\s*[(\[].*", "", name)):
        named = [
            i for i, names in enumerate(headings) if wanted in (form(n).casefold() for n in names)
        ]
        if len(named) == 1:
            return named[0]
    raise InputError(f"no single column is headed {quote(choice)}; use one of {known}")


def holds_only_times(body: list[Row], column: int, heading: list[str]) -> bool:
    """Tell whether all that is left to filter is the time column, as when a channel was off."""
    first = next(row.cells[column] for row in body if column in row.data)
    values = values_in(body, column, None)
    return cells.is_stamp(first) or (hints_at_axis(heading, values) and advances(values))
