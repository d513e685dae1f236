"""The tables of the hardware: co-simulation, synthesis, and the core's ports and timing."""

from collections.abc import Iterator

from gaussmith.flow.report.page import Block, Section, Table, counted, hertz, passed, show
from gaussmith.fpga import Synthesis
from gaussmith.model.errors import CheckError
from gaussmith.model.protocol import Design
from gaussmith.rtl.axi import pins
from gaussmith.rtl.cores import core
from gaussmith.rtl.shell import Core
from gaussmith.sim import CosimResult

_RESOURCES = {"dsp": "hard multipliers", "lut": "LUTs", "ff": "flip-flops", "bram": "block RAMs"}


def cosim_section(cosim: CosimResult | None) -> Section:
    """Return each case of the co-simulation."""
    if cosim is None:
        return Section("Co-simulation", ["Not run."])
    equal = [case.passed and case.samples > 0 for case in cosim.cases]
    rows = [
        (case.name, case.samples, "equal" if good else "failed", case.message)
        for case, good in zip(cosim.cases, equal, strict=True)
    ]
    table = Table(
        f"The RTL against the bit-true model: {cosim.conditions}",
        ("case", "samples equal", "result", ""),
        rows,
        [passed(good) for good in equal],
    )
    reached = Table("What the cases reached", (), cosim.coverage.rows() if cosim.coverage else [])
    return Section("Co-simulation", [table, reached] if rows else ["No case was run."])


def synthesis_section(synthesis: Synthesis | str | None) -> Section:
    """Return the resources against the part's, and the clock."""
    if synthesis is None or isinstance(synthesis, str):
        return Section("Synthesis", [synthesis or "Not run."])
    rows = []
    for key, name in _RESOURCES.items():
        used, present = getattr(synthesis, key), synthesis.capacity[key]
        rows.append((name, used, present, f"{used / present:.1%}" if present else None))
    blocks: list[Block] = [Table(synthesis.part, ("", "used", "available", "share"), rows)]
    if synthesis.fmax_mhz:
        rate = synthesis.fmax_mhz / synthesis.clocks_per_sample
        timing = [
            ("highest clock", f"{synthesis.fmax_mhz:.1f} MHz"),
            ("highest rate", f"{rate:.4g} million samples a second"),
            ("placer's seed", synthesis.seed),
        ]
        blocks.append(Table("After place and route", (), timing))
        blocks.append(Table("Critical path", (), [(net,) for net in synthesis.critical_path]))
    if synthesis.tools:
        blocks.append(Table("Tools", ("program", "version"), list(synthesis.tools.items())))
    return Section("Synthesis", [*blocks, *synthesis.failures, *synthesis.notes])


def core_or_reason(design: Design, synthesis: Synthesis | str | None) -> Core | str:
    """Return the design's core, or why it has none."""
    try:
        return core(design, target=getattr(synthesis, "target", None))
    except CheckError as error:
        return str(error)


def core_section(design: Design, built: Core | str) -> Section:
    """Return the ports, latency, rate and cost, as the component states them."""
    title = "Ports, latency and rate"
    if isinstance(built, str):
        return Section(title, ["This design has no core."])
    ports = [(pin.name, "in" if pin.is_input else "out", pin.bits) for pin in pins(design)]
    cost = [
        ("real multipliers", built.cost.multipliers),
        ("hard multipliers", built.cost.dsp),
        ("bits of RAM", built.cost.ram_bits),
    ]
    return Section(
        title,
        [
            Table(f"module {design.spec.name}", ("port", "direction", "bits"), ports),
            Table("Timing", (), list(_timing(design, built))),
            Table("Counted before synthesis", (), cost),
        ],
    )


def _timing(design: Design, built: Core) -> Iterator[tuple[str, object]]:
    yield "latency", counted(built.latency, "clock")
    port, (clocks, lines) = design.input_port, built.blanking
    yield "clocks per sample", built.clocks_per_sample
    yield "group delay", counted(design.delay, "sample")
    if port.frame:
        yield "frame", f"{port.frame[1]} × {port.frame[0]} pixels"
        yield "pixels per clock", port.pixels
        yield "idle after a line", counted(clocks, "clock")
        yield "idle after a frame", counted(lines, "line")
    if port.rate != 1:
        yield "group delay in time", show(1e3 * design.delay / port.rate, "ms")
        yield "sample rate", hertz(port.rate)
        yield "lowest clock", hertz(port.rate * built.clocks_per_sample)
        if design.output_port.decimation > 1:
            yield "rate of the results", hertz(design.output_port.rate)
    yield "input format", port
    yield "output format", design.output_port
