"""Results as plain lines of text."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gaussmith.flow.costing import Costing
    from gaussmith.flow.sweeps import Study
    from gaussmith.fpga import Synthesis
    from gaussmith.model import Design
    from gaussmith.sim import CosimResult


_MOST_POINTS = 24
_POINT_COLUMNS = {
    "status": "status",
    "dsp": "DSP",
    "lut": "LUT",
    "word_bits": "word bits",
    "ram_bits": "RAM bits",
    "clocks_per_sample": "clocks",
    "attenuation_margin_db": "stopband margin, dB",
    "error_bound_lsb": "proven error, LSB",
}


def design_lines(design: "Design") -> Iterator[str]:
    """Yield the size, requested beside measured, the widths and what is proven."""
    from gaussmith.model.assessment import rounded_up, safe_input_claim

    verdict = design.assessment
    yield f"{design.spec.name}: {', '.join([design.spec.filter.method, *design.outline])}"

    rows = [("", "requested", "measured", "")]
    rows += [
        (
            check.name,
            f"{check.relation} {_amount(check.requested, check.unit)}",
            _amount(check.measured, check.unit),
            "ok" if check.passed else "MISSED",
        )
        for check in verdict.checks
    ]
    rows += [
        (x.name, "", _amount(x.value, x.unit), "")
        if x.nominal is None
        else (x.name, *x.shown(), "")
        for x in verdict.figures
    ]
    yield from _table(rows)
    yield from _stream_lines(design)

    yield from _width_lines(design)
    for guarantee in verdict.guarantees:
        yield f"  {'proven' if guarantee.holds else 'LOST'}: {guarantee.name} ({guarantee.detail})"
    if verdict.coefficient_error_lsb is not None:
        error = _amount(rounded_up(verdict.coefficient_error_lsb), "LSB")
        yield (
            f"  rounded coefficients: within {error} of the float design on any input; this is "
            "not noise, but the filter that the checks measure"
        )
    if not design.no_core_reason:
        yield f"  safe input: {safe_input_claim(verdict.safe_input, design.spec.fixed.overflow)}"
    yield from (f"  note: {note}" for note in verdict.notes)
    yield from (f"  warning: {warning}" for warning in verdict.warnings)


def _width_lines(design: "Design") -> Iterator[str]:
    keys = design.spec.key_paths()
    for title, is_key in ("bits", True), ("bits that follow from those", False):
        names = [name for name in design.widths if (f"fixed.{name}" in keys) == is_key]
        if widths := [f"{name.removesuffix('_bits')} {design.widths[name]}" for name in names]:
            yield f"  {title}: {', '.join(widths)}"


def _stream_lines(design: "Design") -> Iterator[str]:
    source, sink = design.input_port, design.output_port
    if source.axes or sink.centers or sink.decimation > 1:
        rate = f" at {sink.rate:.9g} Hz" * (source.rate != 1)
        every = f", one result for {sink.decimation} samples" * (sink.decimation > 1)
        yield f"  stream: {source} in; {sink} out{rate}{every}"
    if design.tuning:
        ranges = design.tuning.ranges.items()
        yield "  tunable: " + ", ".join(
            f"{key} from {a:.12g} to {b:.12g}" for key, (a, b) in ranges
        )


def write_lines(design: "Design", writes: Iterable[tuple[int, int]]) -> Iterator[str]:
    """Yield each write, with its register's name and meaning."""
    from gaussmith.model.registers import APPLY

    assert design.tuning
    known = {x.address: (x.name, x.meaning) for x in design.tuning.registers}
    known[APPLY] = "apply", "makes the writes above take effect together"
    rows = [(f"0x{address:03X}", f"0x{value:08X}", *known[address]) for address, value in writes]
    yield from _table([("address", "value", "register", ""), *rows])


def cost_lines(design: "Design", cost: "Costing | str") -> Iterator[str]:
    """Yield the cost as counted before synthesis, or why there is none."""
    if isinstance(cost, str):
        yield "  cost: there is no core" + f"; {cost}" * (cost not in design.assessment.notes)
        return
    frame = design.input_port.frame
    products = f"{_counted(cost.multipliers, 'multiplier')} in {_counted(cost.dsp, 'DSP')}"
    products += " (all products are shifts and adds)" * (not cost.multipliers)
    yield (
        f"  cost{f' at {frame[1]} by {frame[0]}' if frame else ''}: {products}, "
        f"{cost.ram_bits} bits of RAM in {_counted(cost.bram, 'block')}, "
        f"{_counted(cost.clocks_per_sample, 'clock')} per sample, latency {cost.latency} clocks"
    )


def cosim_lines(result: "CosimResult") -> Iterator[str]:
    """Yield the cases that passed, each that did not, and then the verdict if it is good."""
    equal = [
        case.name + f" ({case.samples} samples)" * case.name.endswith("input")
        for case in result.cases
        if case.passed
    ]
    if equal:
        # Lines break between the cases, and never inside a name.
        text = ", ".join(name.replace(" ", "\0") for name in equal)
        lines = textwrap.wrap(f"equal to the model: {text}", 100, subsequent_indent="  ")
        yield from (line.replace("\0", " ") for line in lines)
    yield from _table(
        (case.name, f"{case.samples} samples", case.message)
        for case in result.cases
        if not case.passed
    )
    if result.coverage:
        yield "covered (a word's range is a power of two, so even its worst case may not fill it):"
        yield from _table(result.coverage.rows())
    if result.passed:
        yield str(result)


def synthesis_lines(result: "Synthesis") -> Iterator[str]:
    """Yield the resources beside the part's, and the clock."""
    yield f"{result.target}, {result.part}: {result.clocks_per_sample} clocks per sample"
    names = {"dsp": "DSP", "lut": "LUT", "ff": "flip-flop", "bram": "block RAM"}
    rows = [
        (name, f"{getattr(result, key)} of {result.capacity[key]}") for key, name in names.items()
    ]
    if result.fmax_mhz:
        rows.append(("clock", f"up to {result.fmax_mhz:g} MHz (seed {result.seed})"))
    if result.tools:
        rows.append(("tools", ", ".join(map(" ".join, result.tools.items()))))
    yield from _table(rows)
    yield from (f"  note: {note}" for note in result.notes)


def study_lines(study: "Study") -> Iterator[str]:
    """Yield the points of a small study, the count of each outcome, and the answer."""
    if len(study.rows) <= _MOST_POINTS:
        yield from _point_lines(study)
    statuses = [row["status"] for row in study.rows]
    counts = ", ".join(f"{statuses.count(status)} {status}" for status in dict.fromkeys(statuses))
    resumed = f"; {study.resumed} were finished already" if study.resumed else ""
    yield f"{len(statuses)} points: {counts}{resumed}"
    yield from study.answer[:1]
    yield from (f"  {line}" for line in study.answer[1:])


def _point_lines(study: "Study") -> Iterator[str]:
    def cell(value: object) -> str:
        text = f"{value:.3g}" if isinstance(value, float) else "-" if value is None else str(value)
        return text if len(text) <= 24 else f"{text[:21]}..."

    keys = [key for key in _POINT_COLUMNS if any(row[key] is not None for row in study.rows)]
    heads = [*(key.rpartition(".")[2] for key in study.varied), *map(_POINT_COLUMNS.get, keys)]
    rows = (
        [*(cell(str(row[key])) for key in study.varied), *(cell(row[key]) for key in keys)]
        for row in study.rows
    )
    return _table([[*map(str, heads)], *rows])


def _amount(value: float, unit: str) -> str:
    number = f"{value:.1f}".removesuffix(".0") if 1e4 <= abs(value) < 1e15 else f"{value:.5g}"
    return f"{number} {unit}".rstrip()


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _table(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        yield ("  " + "  ".join(map(str.ljust, row, widths))).rstrip()
