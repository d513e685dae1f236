"""The tables of a design: its spec, its figures, its words and its errors."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gaussmith.flow.report.page import Block, Section, Table, exactly, passed, show
from gaussmith.flow.report.trial import Trial
from gaussmith.model.assessment import rounded_up
from gaussmith.model.protocol import Design

_TRACED = 1 << 15
_TRACED_SIDE = 256
_MOST_LISTED = 128
_RELATIONS = {"<=": "≤", ">=": "≥"}


def requested_section(design: Design) -> Section:
    """Return each limit beside its measured figure, the other figures, and the spec."""
    assessment = design.assessment
    checks = [
        (
            check.name,
            f"{_RELATIONS[check.relation]} {show(check.requested, check.unit)}",
            show(check.measured, check.unit),
            show(check.margin, check.unit),
            "met" if check.passed else "missed",
        )
        for check in assessment.checks
    ]
    figures = [
        (x.name, show(x.value, x.unit), "") if x.nominal is None else (x.name, *x.shown()[::-1])
        for x in assessment.figures
    ]
    headings = ("", "measured", "with no rounding") * any(row[2] for row in figures)
    return Section(
        "Requested and measured",
        [
            Table(
                "Limits, judged on the "
                + ("float" if design.no_core_reason else "quantized")
                + " design",
                ("", "requested", "measured", "margin", ""),
                checks,
                [passed(check.passed) for check in assessment.checks],
            ),
            Table("Other figures", headings, figures),
        ],
    )


def spec_section(design: Design) -> Section:
    """Return every key of the spec, with the defaults that it took."""
    keys = design.spec.to_dict()
    nested = {f"[{name}]": keys.pop(name) for name in list(keys) if isinstance(keys[name], Mapping)}
    blocks: list[Block] = [
        Table(title, (), [(key, _value(value)) for key, value in table.items()])
        for title, table in {"General": keys, **nested}.items()
    ]
    if design.input_port.frame:
        units = "Frequencies are in cycles per pixel, and σ is a standard deviation in pixels."
    else:
        units = (
            f"Frequencies are in {'cycles per sample' if design.spec.sample_rate == 1 else 'Hz'}, "
            "widths are full widths about the centre, σ is a standard deviation in samples, and "
            "ripple is the largest deviation from unity gain, either way."
        )
    return Section("Spec", [*blocks, units])


def _value(value: Any) -> str:
    """Show a key's value: a kernel row by row, and a long table of coefficients by its size."""
    shape = np.shape(value)
    if math.prod(shape) > _MOST_LISTED:
        return f"{' × '.join(map(str, shape[::-1]))} numbers, which design.json holds"
    return "; ".join(map(exactly, value)) if shape[1:] else exactly(value)


def words_section(design: Design, trial: Trial) -> Section:
    """Return the word lengths, and the proven errors beside the observed ones."""
    assessment, guarantees = design.assessment, design.assessment.guarantees
    coefficients = [
        (name, len(table.codes), table.format) for name, table in design.coefficients.items()
    ]
    budget: list[tuple[str, object]] = [(item.name, item.value) for item in assessment.error_budget]
    if not design.no_core_reason:
        budget += [
            ("bound on |fixed − quantized|", _or_none(assessment.error_bound_lsb)),
            ("bound on |quantized − float|", _or_none(assessment.coefficient_error_lsb)),
        ]
    if assessment.noise_lsb is not None:
        budget.append(("predicted RMS of fixed − quantized", assessment.noise_lsb))
    settling, gain = assessment.settling_samples, assessment.peak_gain
    behaviour = {
        "limit on the gain to an output word, Σ|h|": gain and rounded_up(gain),
        "stability margin, 1 − radius": assessment.stability_margin,
        "silence ends in exact zero within": settling and show(settling, "samples"),
    }
    blocks: list[Block] = [
        Table("Word lengths", (), list(design.widths.items())),
        Table("Coefficients", ("table", "count", "format"), coefficients),
        *_signals(design, trial),
        "A format s18.16 is signed, with 18 bits in all and an LSB of 2⁻¹⁶; u is unsigned.",
        Table("Error budget for any result that does not overflow, in output LSBs", (), budget),
        Table("Seen in the run below", (), list(_observed(trial))),
        Table("For any input", (), [row for row in behaviour.items() if row[1] is not None]),
        Table(
            "Guarantees",
            (),
            [(g.name, "proven" if g.holds else "lost", g.detail) for g in guarantees],
            [passed(guarantee.holds) for guarantee in guarantees],
        ),
    ]
    return Section("Word lengths and errors", blocks)


def _or_none(bound: float | None) -> object:
    return "none" if bound is None else rounded_up(bound)


def _observed(trial: Trial) -> Iterator[tuple[str, object]]:
    if trial.errors.size:
        yield "largest |fixed − quantized|", show(np.abs(trial.errors).max(), "LSB")
        yield "RMS", show(np.sqrt(np.mean(trial.errors**2)), "LSB")
        yield "mean", show(trial.errors.mean(), "LSB")
    if trial.engine == "fixed":
        yield "outputs that overflowed", trial.overflows


def _signals(design: Design, trial: Trial) -> Iterator[Table]:
    """Tracing keeps every inner value, so it takes a part, and only if that fills the filter."""
    if design.no_core_reason or 2 * design.taps > _TRACED:
        return
    if not design.input_port.frame:
        part = trial.input[:_TRACED]
        extent = f"the first {show(len(part))} samples"
    else:
        part = trial.input[:_TRACED_SIDE, :_TRACED_SIDE]
        extent = f"the top left {part.shape[1]} × {part.shape[0]} pixels"
    rows = [
        (name, trace.format, trace.peak_bits, f"{trace.peak_use:.1%}")
        for name, trace in design.trace(part).items()
    ]
    yield Table(f"Signals, on {extent}", ("", "format", "bits used", "peak of range"), rows)
