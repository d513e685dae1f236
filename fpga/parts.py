"""The FPGAs that can be named, with what each holds."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from gaussmith.model.errors import InputError
from gaussmith.model.targets import Target, unknown_target
from gaussmith.model.values import nearest, quote


class Resources(NamedTuple):
    """Hard multipliers, look-up tables, flip-flops and block RAMs."""

    dsp: int
    lut: int
    ff: int
    bram: int


@dataclass(frozen=True)
class Part:
    """One device.

    Attributes:
        target: Its family.
        name: With the speed grade, where that matters.
        capacity: What it holds.
        options: Select its timing in nextpnr; empty where there is no placer.
        grade: An ECP5's speed grade.
        timed_as: The part whose timing stands in for this one's, if any.
    """

    target: Target
    name: str
    capacity: Resources
    options: tuple[str, ...] = ()
    grade: int | None = None
    timed_as: str | None = None

    def holds(self, used: Resources) -> bool:
        """Tell whether it has enough of everything."""
        return all(needed <= held for needed, held in zip(used, self.capacity, strict=True))


def _ecp5() -> list[Part]:
    dies = {
        12: Resources(28, 12144, 12144, 32),
        25: Resources(28, 24288, 24288, 56),
        45: Resources(72, 43848, 43848, 108),
        85: Resources(156, 83640, 83640, 208),
    }
    # nextpnr gives the LFE5UM5G's block RAM a third of the delays of grade 8, and its logic 0.8 of
    # them. That is not credible, so the part is timed as the LFE5UM of grade 8.
    series = [("U", "", "678"), ("UM", "um-", "678"), ("UM5G", "um-", "8")]
    return [
        Part(
            "ecp5",
            f"LFE5{letters}-{size}F-{grade}",
            capacity,
            (f"--{option}{size}k", "--speed", grade, "--package", "CABGA381"),
            int(grade),
            f"LFE5UM-{size}F-{grade}" if letters == "UM5G" else None,
        )
        for size, capacity in dies.items()
        for letters, option, grades in series
        for grade in grades
        if size > 12 or letters == "U"
    ]


def _ice40(device: str, package: str, dsp: int, cells: int, bram: int) -> Part:
    options = (f"--{device}", "--package", package)
    return Part("ice40", f"iCE40{device.upper()}", Resources(dsp, cells, cells, bram), options)


def _xc7(device: str, dsp: int, lut: int, bram: int) -> Part:
    return Part("xc7", f"XC7{device}", Resources(dsp, lut, 2 * lut, bram))


_PARTS = [
    *_ecp5(),
    _ice40("hx1k", "tq144", 0, 1280, 16),
    _ice40("up3k", "sg48", 4, 2800, 20),
    _ice40("up5k", "sg48", 8, 5280, 30),
    _ice40("hx8k", "ct256", 0, 7680, 32),
    _ice40("lp8k", "cm81", 0, 7680, 32),
    _xc7("Z010", 80, 17600, 120),
    _xc7("A35T", 90, 20800, 100),
    _xc7("S50", 120, 32600, 150),
    _xc7("Z020", 220, 53200, 280),
    _xc7("A100T", 240, 63400, 270),
    _xc7("A200T", 740, 134600, 730),
    _xc7("K325T", 840, 203800, 890),
]
_DEFAULTS = {"ecp5": "LFE5U-85F-8", "ice40": "iCE40UP5K", "xc7": "XC7A100T"}

# What an ordering code adds to a part's name: the package and the temperature range.
_PACKAGE = re.compile(r"(?<=-[678])[A-Z]G\d+[CI]?$|(?<=K)-[A-Z]{2,3}\d+I?$|-?\d?[A-Z]{2}G\d+\S*$")


def parts_of(target: Target) -> list[Part]:
    """List the target's parts, the smallest and slowest first."""
    if parts := [part for part in _PARTS if part.target == target]:
        return parts
    raise unknown_target(target)


def find_part(target: Target, name: str | None = None) -> Part:
    """Return the part that ``name`` stands for, in any letter case; by default the target's own.

    An ECP5 named without a speed grade gets its slowest. Only the table's text reaches a tool.
    """
    parts = parts_of(target)
    wanted = _PACKAGE.sub("", (_DEFAULTS[target] if name is None else name)[:80].strip().upper())
    for part in parts:
        full = part.name.upper()
        if wanted in (full, full.removeprefix("ICE40"), re.sub(r"-\d$", "", full)):
            return part
    names = {part.name.lower(): part.name for part in parts}
    raise InputError(
        f"unknown {target} part {quote(name)}; the nearest is {names[nearest(wanted, names)]}"
    )
