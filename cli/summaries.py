"""Results as plain lines of text."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gaussmith.flow.costing import Costing
    from gaussmith.flow.sweeps import Study
    from gaussmith.fpga import Synthesis
    from gaussmith.model import Design
    from gaussmith.sim import CosimResult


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

    widths = (f"{key.removesuffix('_bits')} {bits}" for key, bits in design.widths.items())
    yield f"  bits: {', '.join(widths)}"
    for guarantee in verdict.guarantees:
        yield f"  {'proven' if guarantee.holds else 'LOST'}: {guarantee.name} ({guarantee.detail})"
    if verdict.coefficient_error_lsb is not None:
        error = _amount(rounded_up(verdict.coefficient_error_lsb), "LSB")
        yield f"  apart from that, the quantized engine is within {error} of the float design"
    if not design.no_core_reason:
        yield f"  safe input: {safe_input_claim(verdict.safe_input, design.spec.fixed.overflow)}"
    yield from (f"  note: {note}" for note in verdict.notes)
    yield from (f"  warning: {warning}" for warning in verdict.warnings)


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
    yield (
        f"  cost{f' at {frame[1]} by {frame[0]}' if frame else ''}: "
        f"{_counted(cost.multipliers, 'multiplier')} in {_counted(cost.dsp, 'DSP')}, "
        f"{cost.ram_bits} bits of RAM in {_counted(cost.bram, 'block')}, "
        f"{_counted(cost.clocks_per_sample, 'clock')} per sample, latency {cost.latency} clocks"
    )


def cosim_lines(result: "CosimResult") -> Iterator[str]:
    """Yield each case, and then the verdict if it is good."""
    yield from _table(
        (case.name, f"{case.samples} samples", "equal" if case.passed else case.message)
        for case in result.cases
    )
    if result.coverage:
        yield "covered:"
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
    """Yield the count of each outcome, and the answer."""
    statuses = [row["status"] for row in study.rows]
    counts = ", ".join(f"{statuses.count(status)} {status}" for status in dict.fromkeys(statuses))
    resumed = f"; {study.resumed} were finished already" if study.resumed else ""
    yield f"{len(statuses)} points: {counts}{resumed}"
    yield from study.answer[:1]
    yield from (f"  {line}" for line in study.answer[1:])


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
