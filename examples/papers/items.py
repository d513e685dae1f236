"""What the page is made of: an item for each table, figure or example of a paper."""

import base64
import io
import time
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from gaussmith.model import Design
from gaussmith.rtl import core

PRINTED = tomllib.loads(Path(__file__).with_name("printed.toml").read_text("utf-8"))
FLOAT = {"color": "#f0a030", "linewidth": 3, "label": "float"}
FIXED = {"color": "#1b5fae", "linewidth": 1, "label": "fixed point"}
OTHER = {"color": "#555e6d", "linewidth": 0.8, "linestyle": "--"}

Floats = NDArray[np.float64]
Value = float | str | None

_hardware: dict[int, tuple[Design, tuple[str, str]]] = {}


@dataclass(frozen=True)
class Row:
    """One printed value beside ours.

    Attributes:
        what: Names it.
        printed: ``None`` where the paper gives none.
        ours: In floating point.
        fixed: In fixed point; ``None`` where that has no meaning.
        design: Gives the widths and the core's cost.
        agrees: Whether ``ours`` bears out ``printed``; ``None`` if they cannot be compared.
    """

    what: str
    printed: Value
    ours: Value
    fixed: Value = None
    design: Design | None = field(default=None, repr=False)
    agrees: bool | None = None

    @property
    def hardware(self) -> tuple[str, str]:
        """The widths and the cost, as text."""
        if not (built := self.design):
            return "", ""
        if id(built) not in _hardware:
            made, widths = core(built), built.widths
            names = "input", "coefficient", "pole", "weight", "state"
            bits = ", ".join(f"{x} {widths[f'{x}_bits']}" for x in names if f"{x}_bits" in widths)
            cost = f"{made.cost.dsp} DSP, {made.cost.ram_bits / 1000:.3g} kbit, "
            _hardware[id(built)] = built, (bits, f"{cost}{made.clocks_per_sample} clk")
        return _hardware[id(built)][1]


@dataclass(frozen=True)
class Item:
    """One part of a paper.

    Attributes:
        label: As the paper numbers it.
        title: What it shows.
        method: How ours was made.
        rows: See :class:`Row`.
        why: The cause of every row that does not agree.
        lacking: What the paper's text does not give, so that it cannot be reproduced.
        figure: Draws the picture, if there is one.
    """

    label: str
    title: str
    method: str = ""
    rows: Sequence[Row] = ()
    why: str = ""
    lacking: str = ""
    figure: Callable[[], Figure] | None = None

    @property
    def differs(self) -> bool:
        """Whether any row does not agree."""
        return any(row.agrees is False for row in self.rows)


def beside(
    what: str,
    printed: float,
    values: Sequence[float | None],
    design: Design | None = None,
    *,
    share: float = 0,
    within: float = 0,
) -> Row:
    """Return a row that agrees if the first of ``values``, the float one, is near enough."""
    ours, fixed = (*values, None)[:2]
    agrees = ours is not None and abs(ours - printed) <= within + share * abs(printed)
    return Row(what, printed, ours, fixed, design, bool(agrees))


def both(measure: Callable[[bool], Any]) -> tuple[Any, Any]:
    """Return a measure of the float design, and of the quantized one."""
    return measure(False), measure(True)


def decibels(gains: ArrayLike) -> Floats:
    """Return magnitudes in dB."""
    return 20 * np.log10(np.maximum(np.abs(gains), 1e-20))


def seconds(work: Callable[[], object]) -> float:
    """Return the shortest of up to five runs, in the processor's time."""
    spent: list[float] = []
    while len(spent) < 5 and sum(spent) < 1:
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)
    return min(spent)


def panels(count: int, across: int = 3, height: float = 2.9) -> tuple[Figure, list[Axes]]:
    """Return a figure as wide as the page."""
    across = min(across, count)
    rows = -(-count // across)
    figure = Figure(figsize=(10.4, height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, across, index + 1) for index in range(count)]
    for panel in axes:
        panel.grid(color="#e3e6eb")
    return figure, axes


def embedded(figure: Figure) -> str:
    """Return the data address of a figure, with each label of a curve once above it."""
    entries = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        place = {"loc": "outside upper center", "ncols": min(len(entries), 5), "frameon": False}
        figure.legend([*entries.values()], [*entries], **place)
    figure.savefig(data := io.BytesIO(), format="svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(data.getvalue()).decode()}"
