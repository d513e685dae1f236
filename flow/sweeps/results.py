"""What is recorded of each point, and ``results.csv``."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict

from gaussmith.model.atomic import write_text
from gaussmith.model.values import Frozen

Row = dict[str, Any]

LATER_COLUMNS = frozenset(
    {"arithmetic_snr_db", "drift_db", "total_error_lsb", "limited_by", "remedy"}
)
"""Those that a journal may lack. None of them takes synthesis."""


class Result(Frozen):
    """One point's columns, which docs/studies.md defines. A missing value is ``None``."""

    model_config = ConfigDict(allow_inf_nan=True)

    status: Literal["ok", "missed", "unstable", "invalid"]
    reason: str | None = None
    meets_spec: bool = False
    pareto: bool = False
    cheapest: bool = False
    ripple_margin_db: float | None = None
    attenuation_margin_db: float | None = None
    worst_margin: float | None = None
    sqnr_db: float | None = None
    arithmetic_snr_db: float | None = None
    observed_error_lsb: float | None = None
    error_bound_lsb: float | None = None
    predicted_noise_lsb: float | None = None
    observed_noise_lsb: float | None = None
    bias_lsb: float | None = None
    coefficient_error_lsb: float | None = None
    overflows: int | None = None
    drift_db: float | None = None
    limit_cycle_lsb: int | None = None
    stability_margin: float | None = None
    taps: int | None = None
    multipliers: int | None = None
    dsp: int | None = None
    ram_bits: int | None = None
    word_bits: int | None = None
    lut: int | None = None
    ff: int | None = None
    bram: int | None = None
    fmax_mhz: float | None = None
    cost_source: str | None = None
    clocks_per_sample: int | None = None
    total_error_lsb: float | None = None
    limited_by: str | None = None
    remedy: str | None = None
    widths: dict[str, int] = {}  # noqa: RUF012 - pydantic copies defaults
    figures: dict[str, float | None] = {}  # noqa: RUF012

    def completed(self, fresh: "Result") -> "Result":
        """Return this stored result, with the later columns and figures that it lacks."""
        lacking = {key: getattr(fresh, key) for key in LATER_COLUMNS if getattr(self, key) is None}
        return self.model_copy(update={**lacking, "figures": fresh.figures | self.figures})


def tabulate(points: Sequence[Mapping[str, Any]], results: Sequence[Result]) -> list[Row]:
    """Return one flat row for each point. All rows have the same columns."""
    rows = [{**point, **result.model_dump()} for point, result in zip(points, results, strict=True)]
    for group in ("widths", "figures"):
        names = dict.fromkeys(name for row in rows for name in row[group])
        for row in rows:
            values = row.pop(group)
            row.update({f"{group}.{name}": values.get(name) for name in names})
    return rows


def write_csv(path: Path, rows: Sequence[Row]) -> None:
    """Write the rows, with every digit of each number."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows([_cell(value) for value in row.values()] for row in rows)
    write_text(path, text.getvalue())


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    # A spreadsheet would run such text as a formula; the apostrophe makes it show it instead.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value
