"""The tables of what a design is made of: its forms, its stages and its registers."""

from collections.abc import Iterator, Mapping
from typing import Any

from gaussmith.flow.report.page import Block, Section, Table, exactly, hertz, show
from gaussmith.model.protocol import Design
from gaussmith.model.registers import APPLY, Tuning


def structure_sections(design: Design) -> Iterator[Section]:
    """Yield those that the design has."""
    summary = design.summary()
    if summary.get("forms"):
        yield Section("Forms", [_forms(summary)])
    if "decimators" in summary:
        yield Section("Stages", [_stages(design, summary)])
    if design.tuning:
        yield Section("Registers", _registers(design.tuning))


def _forms(summary: Mapping[str, Any]) -> Table:
    rows, forms = [], summary["forms"]
    for rival in forms:
        purity = "none" if rival["spur_db"] is None else show(-rival["spur_db"], "dB")
        cost = (rival["dsp"], rival["ram_bits"], purity) if rival["ram_bits"] else (None,) * 3
        fate = "chosen" if rival["form"] == summary["form"] else "not chosen"
        rows.append((rival["form"], fate, *cost, rival["refusal"]))
    columns = "form", "", "hard multipliers", "bits of RAM", "spurs, aliases and images", ""
    return Table("Each form, as estimated before any core is built", columns, rows)


def _stages(design: Design, summary: Mapping[str, Any]) -> Table:
    rate, sink = design.input_port.rate, design.output_port
    rows = [("mixer", "moves each band to 0 Hz", rate)]
    for cic in summary["decimators"]:
        rate /= cic["rate"]
        rows.append(("CIC decimator", f"order {cic['order']}, down by {cic['rate']}", rate))
    rate = rate if summary["interpolators"] else sink.rate
    rows.append(("FIR filter", f"{len(summary['kernel'])} taps", rate))
    for cic in summary["interpolators"]:
        rate *= cic["rate"]
        rows.append(("CIC interpolator", f"order {cic['order']}, up by {cic['rate']}", rate))
    if not sink.centers:
        rows.append(("mixer", "moves each band back", sink.rate))
    rows.append(("output", str(sink), sink.rate))
    unit = show if design.input_port.rate == 1 else hertz
    shown = [(name, does, unit(rate)) for name, does, rate in rows]
    return Table("From input to output", ("stage", "", "rate of its results"), shown)


def _registers(tuning: Tuning) -> list[Block]:
    rows = [("apply", f"0x{APPLY:03X}", "", "", "a write makes all earlier ones take effect")]
    rows += [
        (
            x.name,
            f"0x{x.address:03X}",
            f"{x.low + x.bits - 1}:{x.low}",
            f"0x{x.reset << x.low:08X}",
            x.meaning,
        )
        for x in tuning.registers
    ]
    ranges = [(key, *map(exactly, ends)) for key, ends in tuning.ranges.items()]
    return [
        Table("Behind s_axil", ("register", "address", "bits", "after reset", ""), rows),
        Table("What can be tuned", ("key", "from", "to"), ranges),
        "Unless it names others, a plot or a run here is of the values that a reset restores.",
    ]
