"""From a design to its resources and clock on one part."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from gaussmith.fpga import advice
from gaussmith.fpga.counting import count
from gaussmith.fpga.dsp_registers import absorb_product_registers
from gaussmith.fpga.harness import CORE
from gaussmith.fpga.mapping import Netlist, checked_core, map_core, workspace
from gaussmith.fpga.parts import Part, Resources, find_part
from gaussmith.fpga.placement import NoRoomError, Timing, place_and_route
from gaussmith.fpga.ram_limit import RamLimit, ram_limit
from gaussmith.model.errors import CheckError, InputError
from gaussmith.model.protocol import Design
from gaussmith.model.targets import Target
from gaussmith.model.values import quote
from gaussmith.rtl.axi import pins
from gaussmith.rtl.export import verilog
from gaussmith.rtl.tools import locate_tool


@dataclass(frozen=True)
class Synthesis:
    """What a core takes, without the harness around it.

    Attributes:
        target: The FPGA family.
        part: The device, with its speed grade where that matters.
        dsp: Hard multipliers.
        lut: Look-up tables, with those that carry chains, LUT RAM and shift registers occupy.
        ff: Flip-flops outside multipliers and RAMs.
        bram: Block RAMs of 18 kbit, or of 4 kbit on iCE40.
        fmax_mhz: The highest clock after routing, and at most the block RAM's own limit; ``None``
            if unknown or not to be trusted.
        clocks_per_sample: Of the core at full rate.
        failures: Why it does not fit or misses the clock, each with what to change.
        critical_path: One line for each net of the slowest path.
        notes: What was not checked and why, what else than that path set the clock, a requested
            clock that is met, and a sample rate that is out of reach.
        capacity: What the part holds.
        seed: The placer's, or ``None`` if the core was not placed.
        tools: The version of each program that ran, by its name.
    """

    target: Target
    part: str
    dsp: int
    lut: int
    ff: int
    bram: int
    fmax_mhz: float | None
    clocks_per_sample: int
    failures: tuple[str, ...]
    critical_path: tuple[str, ...]
    notes: tuple[str, ...]
    capacity: dict[str, int]
    seed: int | None
    tools: dict[str, str] = field(default_factory=dict)


def synthesize(
    design: Design,
    target: Target,
    *,
    part: str | None = None,
    seed: int = 1,
    clock_mhz: float | None = None,
    place: bool = True,
    dsp_registers: bool = False,
    folder: Path | None = None,
) -> Synthesis:
    """Synthesize the design's core and, on ``ecp5`` and ``ice40``, place and route it.

    Args:
        design: A quantized design, or a spec or a file for one.
        target: ``ecp5``, ``ice40`` or ``xc7``.
        part: A device of that family; by default LFE5U-85F-8, iCE40UP5K or XC7A100T.
        seed: For the placer.
        clock_mhz: The clock to meet. Without it, one too slow for the sample rate is a note.
        place: ``False`` stops after the counts.
        dsp_registers: On ``ecp5``, move product registers into the multipliers. The figures then
            hold for :func:`netlist` with the same option, not for the exported Verilog.
        folder: Receives the tools' logs.
    """
    device = find_part(target, part)
    place = place and bool(device.options)
    _check_options(seed, clock_mhz, place)
    built = checked_core(design, target)
    tools = {"yosys": locate_tool("yosys", "synth").version}
    # A missing placer is better found now than after minutes of synthesis.
    placer = {name: locate_tool(name, "synth").version for name in [f"nextpnr-{target}"] * place}

    timing = None
    with workspace(folder) as work:
        mapped = mapped_design(design, device, work, dsp_registers)
        used = count(mapped["modules"][CORE])
        failures = advice.shortages(design, used, device, partial(_fits, device, None))
        if place and not failures:
            tools |= placer
            try:
                timing = place_and_route(mapped, device, work, seed=seed, clock_mhz=clock_mhz)
            except NoRoomError:
                failures.append(advice.crowded(design, used, device, partial(_fits, device, seed)))

    doubt = _doubt(device, used, timing)
    notes = [doubt] if doubt else []
    fmax_mhz = None
    if timing:
        limit = ram_limit(mapped["modules"][CORE], device)
        fmax_mhz = min(timing.fmax_mhz, limit.mhz) if limit else timing.fmax_mhz
        notes += _caveats(device, timing, limit)
        slow = advice.slowness(
            design, built, device, fmax_mhz, clock_mhz, limit.mhz if limit else None
        )
        (failures if clock_mhz else notes).extend(slow)
        if clock_mhz and not slow and not doubt:
            notes.append(f"it meets the requested clock of {clock_mhz:g} MHz")
    return Synthesis(
        target=target,
        part=device.name,
        **used._asdict(),
        fmax_mhz=None if doubt else fmax_mhz,
        clocks_per_sample=built.clocks_per_sample,
        failures=tuple(failures),
        critical_path=timing.critical_path if timing else (),
        notes=tuple(notes),
        capacity=device.capacity._asdict(),
        seed=seed if timing else None,
        tools=tools,
    )


def mapped_design(design: Design, part: Part, work: Path, dsp_registers: bool) -> Netlist:
    """Return the design's core in its harness, as the part's cells."""
    if dsp_registers and part.target != "ecp5":
        raise InputError(f"dsp_registers is for ecp5; on {part.target}, Yosys uses them by itself")
    checked_core(design, part.target)
    mapped = map_core(
        verilog(design, target=part.target), design.spec.name, pins(design), part, work
    )
    if dsp_registers:
        absorb_product_registers(mapped["modules"][CORE])
    return mapped


def _fits(part: Part, seed: int | None, design: Design) -> bool:
    """Tell whether the part holds the design's cells; with a ``seed``, whether they are placed."""
    with suppress(CheckError), workspace(None) as work:
        mapped = mapped_design(design, part, work, dsp_registers=False)
        if part.holds(count(mapped["modules"][CORE])):
            if seed is not None:
                place_and_route(mapped, part, work, seed=seed, clock_mhz=None)
            return True
    return False


def _check_options(seed: int, clock_mhz: float | None, place: bool) -> None:
    if not isinstance(seed, int) or not 0 <= seed < 2**31:
        raise InputError(
            f"the seed should be a whole number from 0 to 2**31 - 1, not {quote(seed)}"
        )
    if clock_mhz is None:
        return
    if not 0.001 <= clock_mhz <= 2000:
        raise InputError(f"the clock is in MHz, from 0.001 to 2000, not {quote(clock_mhz)}")
    if not place:
        raise InputError("a clock can be checked only by place and route, on ecp5 or ice40")


def _caveats(part: Part, timing: Timing, limit: RamLimit | None) -> list[str]:
    """Say where the clock figure is not simply nextpnr's for the part."""
    notes = []
    if part.timed_as:
        notes.append(
            f"timed as the {part.timed_as}: nextpnr's delays for this part's block RAM "
            "are not credible"
        )
    if limit and limit.mhz < timing.fmax_mhz:
        notes.append(
            f"the clock is the block RAM's own limit, {limit.mhz:g} MHz in {limit.mode} mode at "
            f"speed grade {part.grade}; the critical path would allow {timing.fmax_mhz:g} MHz"
        )
    return notes


def _doubt(part: Part, used: Resources, timing: Timing | None) -> str | None:
    """Say why there is no clock figure to trust, if there is none."""
    if not part.options:
        return f"no clock figure: {part.target} is synthesized for its counts only"
    if not timing:
        return "no clock figure: the core was not placed"
    if part.target == "ice40" and used.dsp:
        return "no clock figure: nextpnr leaves the delay of iCE40 multipliers out"
    return None
