"""The plots of a sweep."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from gaussmith.flow.report.canvas import BLUE, GREEN, GREY, log_scale, panels, picture
from gaussmith.flow.report.page import Block, Picture, Table, exactly

Row = Mapping[str, Any]

_MOST_SERIES = 10
_MOST_TICKS = 12
_MOST_VECTOR_POINTS = 400
_LONGEST_LABEL = 60
_ESTIMATED = {"word_bits": "bits in all words", "ram_bits": "bits of RAM"}
_SYNTHESIZED = {"lut": "LUTs", "bram": "block RAMs"}
_COUNTS = ("limit_cycle_lsb", "overflows", "dsp", "word_bits", "lut")


class _Panel(NamedTuple):
    """One column to plot.

    Attributes:
        dashed: The column that predicts or bounds it.
        limit: Where a line marks the edge between a pass and a miss.
        least_range: What the axis spans at least, so that chance does not look like a trend.
        may_be_log: Whether a wide range is drawn logarithmically.
    """

    title: str
    key: str
    dashed: str | None = None
    limit: float | None = None
    least_range: tuple[float, ...] = ()
    may_be_log: bool = True


_ERRORS = (
    _Panel(
        "Largest error of the arithmetic (LSB)",
        "observed_error_lsb",
        "error_bound_lsb",
        least_range=(0, 1),
    ),
    _Panel(
        "Largest error from the float design (LSB)",
        "total_error_lsb",
        "total_bound_lsb",
        least_range=(0, 1),
    ),
)
_PANELS = (
    _Panel("Stopband margin (dB)", "attenuation_margin_db", limit=0, may_be_log=False),
    _Panel("Ripple margin (dB)", "ripple_margin_db", limit=0, may_be_log=False),
    _Panel("Worst error ÷ its allowance", "allowance_used", limit=1),
    _Panel("SQNR (dB)", "sqnr_db", may_be_log=False),
    _Panel("Arithmetic SNR (dB)", "arithmetic_snr_db", may_be_log=False),
    _Panel("Drift: late error over early (dB)", "drift_db", least_range=(-3, 3), may_be_log=False),
    _Panel("Largest error (LSB)", "observed_error_lsb", "error_bound_lsb", least_range=(0, 1)),
    _Panel("RMS noise (LSB)", "observed_noise_lsb", "predicted_noise_lsb", least_range=(0, 0.4)),
    _Panel("Coefficient error (LSB)", "coefficient_error_lsb"),
    _Panel("Bias (LSB)", "bias_lsb", least_range=(-0.05, 0.05), may_be_log=False),
    _Panel("Limit cycle (LSB)", "limit_cycle_lsb"),
    _Panel("Overflows", "overflows"),
    _Panel("Stability margin", "stability_margin", limit=0),
    _Panel("Hard multipliers", "dsp"),
    _Panel("Bits in all words", "word_bits"),
    _Panel("LUTs", "lut"),
    _Panel("Highest clock (MHz)", "fmax_mhz"),
)


def _number(value: object) -> float:
    """Return a cell as a float; NaN, which is not drawn, unless it is a finite number."""
    plain = isinstance(value, int | float | np.number) and not isinstance(value, bool)
    return float(value) if plain and abs(value) < 1e100 else math.nan  # type: ignore[arg-type]


def _column(rows: Sequence[Row], key: str | None) -> list[float]:
    return [_number(row.get(key or "")) for row in rows]


def _label(value: object) -> str:
    text = "".join(c if c.isprintable() else " " for c in exactly(value))
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def errors_against_bits(
    varied: Sequence[str], rows: Sequence[Row], probes: Sequence[Row]
) -> Iterator[Picture]:
    """Plot both errors beside their bounds: against each varied width, or else for each probe."""
    rows, probes = (
        [_with_total_bound(x) for x in y if x.get("observed_error_lsb") is not None]
        for y in (rows, probes)
    )
    keys = [key for key in varied if key.endswith("_bits")]
    for key in keys if rows else ():
        # A width that was left to be chosen stands where it was chosen.
        width = f"widths.{key.rpartition('.')[2]}"
        placed = [{**row, key: row.get(width) or row[key]} for row in rows]
        yield _lines(varied, placed, _ERRORS, key)
    if not keys and probes:
        chosen = [
            {**_with_total_bound(row), "word": "as chosen"} for row in rows if row["cheapest"]
        ]
        chosen += [
            {**x, "word": f"{x['key'][6:].removesuffix('_bits')} {x['bits']}"} for x in probes
        ]
        figure, axes = panels(len(_ERRORS))
        for panel, content in zip(axes, _ERRORS, strict=True):
            places = range(len(chosen))
            panel.plot(places, _column(chosen, content.key), "o", color=BLUE, label="observed")
            panel.plot(
                places, _column(chosen, content.dashed), "_", color="k", ms=14, label="proven bound"
            )
            ticks = {float(place): row["word"] for place, row in enumerate(chosen)}
            _finish(panel, content, "the cheapest point, and one bit less in each word", ticks)
        yield picture(
            figure,
            "This study varies no width, so these are the errors of its cheapest point, and of "
            "that point with each word one bit shorter. A word with no bound has lost its proof.",
        )


def _with_total_bound(row: Row) -> Row:
    bounds = (_number(row.get(key)) for key in ("error_bound_lsb", "coefficient_error_lsb"))
    return {**row, "total_bound_lsb": sum(bounds)}


def trends(varied: Sequence[str], rows: Sequence[Row]) -> Iterator[Block]:
    """Plot each figure that changes against one varied key, with a line for each of the others."""
    rows = [
        {**row, "allowance_used": 1 - _number(row.get("worst_margin"))}
        for row in rows
        if row["status"] != "invalid"
    ]
    shown, constant = [], []
    for panel in _PANELS:
        values, beside = (np.unique(_column(rows, key)) for key in (panel.key, panel.dashed))
        if len(values) > 1 or len(beside) > 1:
            shown.append(panel)
        elif len(values) and not np.isnan(values[0]):
            constant.append((panel.title, values[0]))
    if shown:
        yield _lines(varied, rows, shown)
    if constant:
        yield Table("The same at every point", (), constant)


def _lines(
    varied: Sequence[str], rows: Sequence[Row], shown: Sequence[_Panel], across: str = ""
) -> Picture:
    def suitability(key: str) -> tuple[bool, int]:
        count = len({exactly(row[key]) for row in rows})
        return count > 2 and not np.isnan(_column(rows, key)).any(), count

    across = across or max(varied, key=suitability)
    others = [key for key in varied if key != across]
    places, ticks = _places(rows, across)
    series: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: places[exactly(row[across])]):
        label = ", ".join(f"{key.rpartition('.')[2]} = {_label(row[key])}" for key in others)
        series.setdefault(label, []).append({**row, "place": places[exactly(row[across])]})
    if crowded := len(series) > _MOST_SERIES:
        # One line with gaps, since thousands of separate ones would take minutes to draw.
        series = {"": [row for members in series.values() for row in (*members, {})]}

    figure, axes = panels(len(shown), 2.5, across=3)
    for index, (label, members) in enumerate(series.items()):
        # Each line's marks are smaller than the last one's, so lines that coincide all show.
        size = 4.5 + min(2, 6 / len(series)) * (len(series) - 1 - index)
        look = {"color": colormaps["tab10"](index), "label": label or None, "markersize": size}
        if crowded:
            look = {"color": BLUE, "alpha": 0.4, "markersize": 3}
        look["rasterized"] = len(rows) > _MOST_VECTOR_POINTS
        for panel, content in zip(axes, shown, strict=True):
            _draw(panel, content, members, look)
    for panel, content in zip(axes, shown, strict=True):
        _finish(panel, content, across, ticks)
    return picture(
        figure,
        "A filled mark passes every check, and a hollow one does not. Dashed lines are the proven "
        "error and the predicted noise.",
    )


def _places(rows: Sequence[Row], key: str) -> tuple[dict[str, float], dict[float, str]]:
    """Return the place of each value on the axis, and ticks if the values should be named."""
    values = {exactly(row[key]): _number(row[key]) for row in rows}
    numbers = sorted(values.values())
    if any(map(math.isnan, numbers)):
        names = list(values)
    elif len(values) <= _MOST_TICKS and numbers[0] > 0 and numbers[-1] >= 20 * numbers[0]:
        names = sorted(values, key=values.__getitem__)
    else:
        spaced = np.diff(numbers).min(initial=np.inf) >= np.ptp(numbers) / 8
        return values, {place: name for name, place in values.items() if spaced}
    places = {name: float(index) for index, name in enumerate(names)}
    step = -(-len(names) // _MOST_TICKS)
    return places, {places[name]: _label(name)[:16] for name in names[::step]}


def _draw(axes: Axes, panel: _Panel, rows: Sequence[Row], look: dict[str, Any]) -> None:
    x, y = np.array(_column(rows, "place")), np.array(_column(rows, panel.key))
    met = np.array([row.get("status") == "ok" for row in rows])
    axes.plot(x, y, **look)
    look = {**look, "label": None}
    axes.plot(x[met], y[met], "o", **look)
    axes.plot(x[~met], y[~met], "o", markerfacecolor="white", **look)
    if panel.dashed:
        axes.plot(x, _column(rows, panel.dashed), "--", marker="_", **look)


def _finish(axes: Axes, panel: _Panel, across: str, ticks: dict[float, str]) -> None:
    axes.set_title(panel.title, fontsize=9.5)
    axes.set_xlabel(_label(across))
    axes.margins(0.07, 0.1)
    low, high = axes.dataLim.intervaly
    is_log = panel.may_be_log and 0 < 30 * low < high
    if panel.limit is not None and (panel.limit or not is_log):
        axes.axhline(panel.limit, color="k", linewidth=0.8, zorder=1)
    if is_log:
        log_scale(axes)
    elif panel.key in _COUNTS:
        _whole_ticks(axes, "y", 6)
    elif panel.least_range:
        axes.update_datalim([(0, y) for y in panel.least_range], updatex=False)
    if ticks:
        slanted = sum(map(len, ticks.values())) > 26
        slant: dict[str, Any] = {"rotation": 25, "ha": "right"} if slanted else {}
        axes.set_xticks(list(ticks), list(ticks.values()), **slant)
    else:
        axes.locator_params(axis="x", integer=True, nbins=6)


def front(rows: Sequence[Row]) -> Iterator[Picture]:
    """Plot quality against each measure of cost, and mark the Pareto front."""
    rows = [row for row in rows if not math.isnan(_number(row.get("sqnr_db")))]
    if not rows:
        return
    synthesized = any(row.get("lut") is not None for row in rows)
    costs = {"dsp": "hard multipliers"} | (_SYNTHESIZED if synthesized else _ESTIMATED)
    groups: dict[str, tuple[list[Row], dict[str, Any]]] = {
        "fails a check": ([r for r in rows if r["status"] != "ok"], {"color": GREY, "mfc": "w"}),
        "passes": ([r for r in rows if r["status"] == "ok"], {"color": BLUE}),
        "Pareto front": ([r for r in rows if r["pareto"]], {"color": "k", "mfc": "none", "ms": 10}),
        "cheapest": ([r for r in rows if r["cheapest"]], {"color": GREEN, "marker": "*", "ms": 13}),
    }
    figure, axes = panels(len(costs))
    for panel, (key, name) in zip(axes, costs.items(), strict=True):
        for label, (members, look) in groups.items():
            if members:
                style = {"marker": "o", "ms": 5, "ls": "", **look}
                style["rasterized"] = len(members) > _MOST_VECTOR_POINTS
                panel.plot(_column(members, key), _column(members, "sqnr_db"), label=label, **style)
        panel.set(xlabel=name, ylabel="SQNR (dB)")
        panel.margins(0.08)
        _whole_ticks(panel, "x", 5)
    yield picture(figure, "No point beats one on the Pareto front in both cost and quality.")


def _whole_ticks(axes: Axes, which: Literal["x", "y"], most: int) -> None:
    """Put ticks on whole numbers, even if every point has the same one."""
    low, high = axes.dataLim.intervalx if which == "x" else axes.dataLim.intervaly
    if low == high:
        axes.set(**{f"{which}lim": (low - 1.2, high + 1.2)})
    axes.locator_params(axis=which, integer=True, nbins=most)
