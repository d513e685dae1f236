"""The report of a sweep."""

from collections import Counter
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

from gaussmith.flow.report.canvas import plotting
from gaussmith.flow.report.page import (
    Block,
    Finding,
    Section,
    State,
    Table,
    counted,
    exactly,
    show,
    write_page,
)
from gaussmith.flow.report.study_plots import Row, errors_against_bits, front, trends

_MOST_ROWS = 500
_STATES: dict[object, State] = {"missed": "warn", "unstable": "fail", "invalid": "skip"}
_FAULTS = {"missed": "Missed", "unstable": "Unstable", "invalid": "Invalid"}
_RESULTS = {
    "ripple_margin_db": "ripple margin (dB)",
    "attenuation_margin_db": "stopband margin (dB)",
    "worst_margin": "allowance left",
    "sqnr_db": "SQNR (dB)",
    "arithmetic_snr_db": "arithmetic SNR (dB)",
    "observed_error_lsb": "error seen",
    "error_bound_lsb": "error proven",
    "observed_noise_lsb": "noise seen",
    "predicted_noise_lsb": "noise predicted",
    "bias_lsb": "bias",
    "coefficient_error_lsb": "coefficient error",
    "total_error_lsb": "error from float",
    "overflows": "overflows",
    "drift_db": "drift (dB)",
    "limit_cycle_lsb": "limit cycle",
    "stability_margin": "stability margin",
}
_COSTS = {
    "taps": "taps",
    "multipliers": "multipliers",
    "dsp": "DSP",
    "ram_bits": "RAM bits",
    "word_bits": "word bits",
    "clocks_per_sample": "clocks per sample",
    "lut": "LUT",
    "ff": "FF",
    "bram": "block RAM",
    "fmax_mhz": "clock (MHz)",
    "cost_source": "source",
}


_KEY = {
    "allowance left": "The unused share of the tightest check's allowance; negative for a miss.",
    "SQNR": "The float design's output, over its difference from the bit-true one. For a mask that "
    "is fitted again after rounding, this mostly measures the distance between two good fits.",
    "arithmetic SNR": "The same, but against exact arithmetic with the rounded coefficients. Read "
    "this one to choose guard, trim and output bits.",
    "error, noise, bias": "The largest, RMS and mean difference from that exact arithmetic.",
    "coefficient error": "The most that rounding the coefficients can change the output by.",
    "error from float": "The largest difference from the float design that was seen.",
    "drift": "How much the error from float grew between the start and the end of the run.",
    "limit cycle": "The largest output that is left long after the input has stopped.",
    "stability margin": "One minus the largest radius of a pole.",
    "word bits": "The sum of the widths of all signals and coefficients. It stands in for logic.",
}


def write_sweep_report(
    path: str | PathLike[str],
    *,
    name: str,
    varied: Sequence[str],
    rows: Sequence[Row],
    answer: Sequence[tuple[str, str]] = (),
    probes: Sequence[Row] = (),
    stimulus: str = "noise",
) -> None:
    """Write one self-contained page on a sweep.

    Args:
        path: The HTML file.
        name: The spec's name.
        varied: The keys that were varied.
        rows: One mapping for each point, with the columns of ``results.csv``.
        answer: Topics and their texts. The first names the cheapest point, if there is one.
        probes: That point's rows with one bit less in a word, each with its ``key`` and ``bits``.
        stimulus: What the errors were measured on.
    """
    with plotting():
        sections = [
            Section("Error against bits", list(errors_against_bits(varied, rows, probes))),
            Section("Trends", list(trends(varied, rows))),
            Section("Cost against quality", _front(varied, rows)),
            Section("Points", list(_points(varied, rows))),
            Section("Key", [Table("What the columns mean", (), list(_KEY.items()))]),
        ]
    cheapest = next((row for row in rows if row.get("cheapest")), None)
    met = sum(bool(row.get("meets_spec")) for row in rows)
    if cheapest:
        headline = Finding("Cheapest point that meets the spec", "pass", _place(varied, cheapest))
    elif met:
        headline = Finding("No point is recommended", "warn", "each misses the spec or a guarantee")
    else:
        headline = Finding("No point meets the spec", "fail", "see the reasons below")
    write_page(
        Path(path),
        title=name,
        subtitle=f"sweep of {', '.join(varied)} · {counted(len(rows), 'point')}",
        headline=headline,
        findings=[
            *(
                Finding(x.capitalize(), "info" if cheapest and x != "warning" else "warn", text)
                for x, text in answer[bool(cheapest) :]
            ),
            Finding("Input", "info", stimulus),
            *_findings(varied, rows, met),
        ],
        sections=[section for section in sections if section.blocks],
    )


def _place(varied: Sequence[str], row: Row) -> str:
    return ", ".join(f"{key} = {exactly(row[key])}" for key in varied)


def _findings(varied: Sequence[str], rows: Sequence[Row], met: int) -> Iterator[Finding]:
    yield Finding(
        "Spec", "pass" if met else "fail", f"met by {met} of {counted(len(rows), 'point')}"
    )
    for status, topic in _FAULTS.items():
        if faulty := [row for row in rows if row.get("status") == status]:
            first = f"{_place(varied, faulty[0])} ({faulty[0].get('reason')})"
            yield Finding(topic, "warn", f"{counted(len(faulty), 'point')}, from {first}")
    sources = Counter(row["cost_source"] for row in rows if row.get("lut") is not None)
    if parts := [f"{counted(n, 'point')} on the {part}" for part, n in sources.items()]:
        yield Finding("Synthesis", "info", f"costs were measured for {', '.join(parts)}")
    else:
        yield Finding("Synthesis", "skip", "costs are estimates")
    yield Finding("Co-simulation", "skip", "the figures come from the bit-true model")


def _front(varied: Sequence[str], rows: Sequence[Row]) -> list[Block]:
    best = [row for row in rows if row.get("pareto")][:_MOST_ROWS]
    columns = {
        key: _RESULTS[key] for key in ("worst_margin", "sqnr_db", "arithmetic_snr_db")
    } | _COSTS
    return [*front(rows), _table("The Pareto front", varied, best, columns)] if best else []


def _points(varied: Sequence[str], rows: Sequence[Row]) -> Iterator[Block]:
    shown = rows[:_MOST_ROWS]
    if len(shown) < len(rows):
        yield f"The first {len(shown)} of {show(len(rows))} points; results.csv has them all."
    run = [row for row in shown if row.get("status") != "invalid"]
    yield _table("Results; errors, noise and bias in output LSBs", varied, run, _RESULTS)
    yield _table("Cost", varied, run, _COSTS)
    for group, title in (("widths.", "Word lengths"), ("figures.", "Other figures")):
        keys = [key for key in (run[0] if run else ()) if key.startswith(group)]
        if keys:
            yield _table(title, varied, run, {key: key.removeprefix(group) for key in keys})
    faulty = [row for row in shown if row.get("reason")]
    yield _table("Reasons", varied, faulty, {"reason": "reason", "remedy": "remedy"})


def _table(
    title: str, varied: Sequence[str], rows: Sequence[Row], columns: dict[str, str]
) -> Table:
    """Tabulate the columns that have a value in some row."""
    keys = [key for key in columns if any(row.get(key) is not None for row in rows)]
    cells = [
        [
            *(exactly(row[key]) for key in varied),
            "cheapest" if row.get("cheapest") else row.get("status"),
            *(_brief(row.get(key)) for key in keys),
        ]
        for row in rows
    ]
    states = ["pass" if row.get("cheapest") else _STATES.get(row.get("status")) for row in rows]
    return Table(
        title,
        [*(key.rpartition(".")[2] for key in varied), "status", *(columns[key] for key in keys)],
        cells,
        states,
    )


def _brief(value: object) -> object:
    return float(f"{value:.4g}") if isinstance(value, float) else value
