"""The parts of a report page. All hold plain text, which the template escapes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import metadata, resources
from pathlib import Path
from typing import Literal

import jinja2
import numpy as np

from gaussmith.model.atomic import write_text

State = Literal["pass", "fail", "warn", "skip", "info"]

_LONGEST_LIST = 64
_PREFIXES = ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"))


@dataclass(frozen=True)
class Finding:
    """One line of the verdict. ``skip`` marks what was not run, and ``info`` a plain fact."""

    topic: str
    state: State
    text: str


@dataclass(frozen=True)
class Table:
    """Rows of values. A row that has a state is coloured by it."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    states: Sequence[State | None] = ()


@dataclass(frozen=True)
class Picture:
    """A plot or an image, as a data address; a ``half`` one shares its row with another."""

    source: str
    caption: str
    half: bool = False


Block = Table | Picture | str


@dataclass(frozen=True)
class Section:
    """A heading over tables, pictures and paragraphs."""

    title: str
    blocks: Sequence[Block]


def passed(condition: bool) -> State:
    """Return ``pass`` or ``fail``."""
    return "pass" if condition else "fail"


def show(value: object, unit: str = "") -> str:
    """Return a value as a reader wants it: whole numbers in full, others to five digits."""
    if value is None:
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        value = f"{value:,}" if abs(int(value)) >= 10_000 else value
    elif isinstance(value, float):
        value = f"{value:,.0f}" if 1e5 <= abs(value) < 1e12 else f"{value + 0.0:.5g}"
    return f"{value} {unit}".rstrip() if unit else str(value)


def exactly(value: object) -> str:
    """Return a value that the user gave, with all its digits; of a long list, the start."""
    if isinstance(value, list | tuple) and len(value) > _LONGEST_LIST:
        return f"{exactly(value[:_LONGEST_LIST])}, … ({show(len(value))} in all)"
    if isinstance(value, list | tuple):
        return ", ".join(map(exactly, value))
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def counted(count: float, noun: str) -> str:
    """Return a count with its noun, in the singular or the plural."""
    return f"{show(count)} {noun}{'' if count == 1 else 's'}"


def hertz_unit(frequency: float) -> tuple[float, str]:
    """Return the size and the name of the unit that suits ``frequency``."""
    return next((unit for unit in _PREFIXES if abs(frequency) >= unit[0]), (1.0, "Hz"))


def hertz(frequency: float) -> str:
    """Return a frequency with its unit."""
    size, name = hertz_unit(frequency)
    return f"{frequency / size:.9g} {name}" if math.isfinite(frequency) else str(frequency)


def write_page(
    path: Path,
    *,
    title: str,
    subtitle: str,
    headline: Finding,
    findings: Iterable[Finding],
    sections: Iterable[Section],
) -> None:
    """Write the page atomically. It has no script, and loads nothing from elsewhere."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["show"] = show
    environment.tests["table"] = lambda block: isinstance(block, Table)
    template = resources.files(__package__) / "templates" / "report.html"
    text = environment.from_string(template.read_text(encoding="utf-8")).render(
        title=title,
        subtitle=subtitle,
        headline=headline,
        findings=findings,
        sections=list(sections),
        version=metadata.version("gaussmith"),
    )
    # A file name that is not valid Unicode arrives with surrogates, which UTF-8 cannot hold.
    write_text(path, text.encode(errors="replace").decode())
