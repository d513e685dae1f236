"""What to change when a core does not fit or misses its clock."""

from gaussmith.fpga.parts import Part, Resources, find_part, parts_of
from gaussmith.fpga.shrinking import Fits, smaller
from gaussmith.model.protocol import Design
from gaussmith.model.targets import Target
from gaussmith.rtl import Core
from gaussmith.rtl.blocks import block_rams
from gaussmith.rtl.cores import core

_NOUNS = {"dsp": "multipliers", "lut": "LUTs", "ff": "flip-flops", "bram": "block RAMs"}
_NOTHING = "no fold, form, width or mask that was tried makes it fit"


def shortages(design: Design, used: Resources, part: Part, fits: Fits) -> list[str]:
    """Return one line for each resource that the part has too little of."""
    lines = [
        f"needs {needed} {_NOUNS[kind]} and {part.name} has {held}"
        for kind, needed, held in zip(used._fields, used, part.capacity, strict=True)
        if needed > held
    ]
    remedies = _to_fit(design, used, part, fits) if lines else ""
    return [f"{line}: {remedies}" for line in lines]


def crowded(design: Design, used: Resources, part: Part, fits: Fits) -> str:
    """Explain a placement that failed for lack of room. ``fits`` must place what it is given."""
    cells = used._replace(lut=max(used.lut + used.ff, part.capacity.lut + 1))
    return (
        f"{used.lut} LUTs and {used.ff} flip-flops cannot be packed into the "
        f"{part.capacity.lut} logic cells of {part.name}: " + _to_fit(design, cells, part, fits)
    )


def far_too_large(design: Design, target: Target, multipliers: int, limit: int) -> str:
    """Explain why a core is not even synthesized. The remedy is counted, as the fault was."""
    room = find_part(target).capacity
    room = room._replace(dsp=min(room.dsp, limit))
    change = smaller(design, target, Resources(multipliers, 0, 0, 0), room, lambda _: True)
    return f"the core needs about {multipliers} multipliers, and synthesis stops at {limit}: " + (
        change.replace("it fits", f"it needs at most {room.dsp}") or _NOTHING
    )


def slowness(
    design: Design,
    built: Core,
    part: Part,
    fmax_mhz: float,
    clock_mhz: float | None,
    ram_mhz: float | None = None,
) -> list[str]:
    """Return a line if the core misses the given clock or, without one, its sample rate.

    ``ram_mhz`` is the block RAM's own limit, beyond which a better placement is of no use.
    """
    rate_mhz = design.input_port.rate / 1e6
    needed = clock_mhz or rate_mhz * built.clocks_per_sample
    if fmax_mhz >= needed:
        return []
    affordable = int(fmax_mhz / rate_mhz)
    unfold = 1 <= affordable < built.clocks_per_sample
    series = part.name.rpartition("-")[0]
    faster = [
        other.name
        for other in parts_of(part.target)
        if part.grade and other.name.startswith(series) and other.name > part.name
    ]
    in_reach = ram_mhz is None or needed <= ram_mhz
    why = "asked for" if clock_mhz else "that the sample rate needs"
    return [
        f"reaches at most {fmax_mhz:g} MHz, not the {needed:g} MHz {why}: "
        + _remedies(
            f"lower hardware.clocks_per_sample to {affordable} and the clock with it" * unfold,
            "lower the clock" if clock_mhz else "decimate first",
            "try other seeds" * (in_reach and fmax_mhz > 0.9 * needed),
            "use narrower samples" * in_reach,
            f"use the faster {faster[-1]}" if faster else "",
            "use the target ecp5" * (part.target == "ice40"),
        )
    ]


def _to_fit(design: Design, used: Resources, part: Part, fits: Fits) -> str:
    change = smaller(design, part.target, used, part.capacity, fits)
    return _remedies(change, _larger_part(design, used, part)) or _NOTHING


def _larger_part(design: Design, used: Resources, part: Part) -> str:
    for other in parts_of(part.target):
        if other.holds(used) and other.capacity.lut > part.capacity.lut:
            return f"use the larger {other.name}"
    if part.target != "ice40":
        return ""
    built = core(design, target="ecp5")
    counts = used._replace(dsp=built.cost.dsp, bram=block_rams(built, "ecp5"))
    return "use the target ecp5" * find_part("ecp5").holds(counts)


def _remedies(*remedies: str) -> str:
    return "; or ".join(filter(None, remedies))
