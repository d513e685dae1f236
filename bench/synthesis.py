"""Resources and clock of the reference cores, beside their targets.

Usage: python bench/synthesis.py [ROW ...] [--seeds 1 2 3] [--dsp-registers] [--path]

Prints a Markdown table, a row at a time. The clock is the median over the seeds. The exit status
is 1 if a row misses its target.
"""

import argparse
import statistics
import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from common import MASK_B, example

from gaussmith.fpga import Synthesis, synthesize
from gaussmith.model import Design
from gaussmith.model.targets import Target

GROWTH = 1.3
"""How many times mask A's DSPs and LUTs a tenth of its width may take."""


class Row(NamedTuple):
    """An example with some keys changed, and what it should reach."""

    title: str
    example: str
    keys: Mapping[str, object]
    target: Target
    least_mhz: float | None
    most: Mapping[str, int]

    def design(self) -> Design:
        """Design the row's filter."""
        return example(self.example, self.keys).design()


_TENTH = {"filter.passband_width": 90, "filter.stopband_width": 227.5}
_CLOCKS = "hardware.clocks_per_sample"
_GOERTZEL = {"filter.form": "goertzel"}
_CHAIN = {"filter.form": "chain", _CLOCKS: 10}
_IQ = {**_CHAIN, "stream.output": "iq", "stream.decimation": 200, "tuning.center": [5e3, 495e3]}
_FAST = {
    **_IQ,
    "sample_rate": 125e6,
    "filter.center": 10e6,
    "stream.decimation": 25000,
    "tuning.center": [1e6, 60e6],
    _CLOCKS: 1,
}
ROWS = {
    "mask_a": Row("Mask A", "mask_a", {}, "ecp5", 150, {"dsp": 22, "lut": 2500, "bram": 8}),
    "tenth": Row("Mask A, a tenth as wide", "mask_a", _TENTH, "ecp5", None, {}),
    "parallel": Row("Mask A, parallel", "mask_a", {_CLOCKS: 1}, "ecp5", 70, {}),
    "folded": Row(
        "Mask A, fully folded", "mask_a", {_CLOCKS: 1000, "hardware.target": "ice40"}, "ice40",
        None, {},
    ),
    "goertzel": Row(
        "Goertzel: mask A", "mask_a", _GOERTZEL, "ecp5", 160, {"dsp": 3, "lut": 1000},
    ),
    "goertzel_b": Row(
        "Goertzel: mask B", "mask_a", {**_GOERTZEL, **MASK_B, _CLOCKS: 12}, "ecp5",
        None, {"dsp": 7},
    ),
    "goertzel_parallel": Row(
        "Goertzel: mask A, parallel", "mask_a", {**_GOERTZEL, _CLOCKS: 1}, "ecp5",
        110, {"lut": 5000},
    ),
    "goertzel_folded": Row(
        "Goertzel: mask A, within 64 clocks", "mask_a", {**_GOERTZEL, _CLOCKS: 64}, "ecp5",
        None, {"dsp": 1},
    ),
    "goertzel_ice40": Row(
        "Goertzel: mask A, within 24 clocks", "mask_a",
        {**_GOERTZEL, _CLOCKS: 24, "hardware.target": "ice40"}, "ice40", None, {},
    ),
    "chain": Row(
        "Chain: mask A, tunable, `iq`, decimation 200", "mask_a", _IQ, "ecp5",
        150, {"dsp": 1, "lut": 900, "bram": 3},
    ),
    "chain_real": Row(
        "Chain: mask A, `real`", "mask_a", _CHAIN, "ecp5", 150, {"dsp": 1, "lut": 1100, "bram": 3},
    ),
    "chain_tenth": Row(
        "Chain: the first, a tenth as wide, decimation 2000", "mask_a",
        {**_IQ, **_TENTH, "stream.decimation": 2000}, "ecp5",
        150, {"dsp": 1, "lut": 1000, "bram": 3},
    ),
    "chain_fast": Row(
        "Chain: A's widths at 125 MS/s, tunable, `iq`, decimation 25000", "mask_a", _FAST, "ecp5",
        135, {"dsp": 3, "lut": 1400, "bram": 4},
    ),
    "chain_ice40": Row(
        "Chain: the first, within 24 clocks", "mask_a",
        {**_IQ, _CLOCKS: 24, "hardware.target": "ice40"}, "ice40", None, {},
    ),
    "fir": Row("FIR, 33 taps", "lowpass_33", {}, "ecp5", 150, {"dsp": 17}),
    "video": Row("17×17 band-pass, 1080p", "video_1080p", {}, "ecp5", 148.5, {}),
    "video_tunable": Row(
        "The same, its peak tunable over an octave", "video_tunable", {}, "ecp5", 148.5, {"dsp": 9},
    ),
    "video_rgb": Row(
        "The same, fixed, RGB", "video_1080p", {"stream.channels": 3}, "ecp5", 148.5, {"dsp": 21},
    ),
    "video_2160p": Row(
        "Blur of σ = 2, 2160p, four pixels a clock", "video_2160p", {}, "ecp5", 148.5, {},
    ),
}  # fmt: skip


def limits(name: str) -> dict[str, int]:
    """Return the most that a row may take of each resource."""
    if name != "tenth":
        return dict(ROWS[name].most)
    wide = synthesize(ROWS["mask_a"].design(), "ecp5", place=False)
    return {"dsp": int(GROWTH * wide.dsp), "lut": int(GROWTH * wide.lut)}


def report(row: Row, most: Mapping[str, int], runs: Sequence[Synthesis]) -> bool:
    """Print a row, and tell whether it meets its target."""
    first = runs[0]
    clocks = [run.fmax_mhz for run in runs if run.fmax_mhz]
    median = statistics.median(clocks) if clocks else 0
    met = (
        not any(run.failures for run in runs)
        and median >= (row.least_mhz or 0)
        and all(getattr(first, kind) <= limit for kind, limit in most.items())
    )
    wanted = [f"≥ {row.least_mhz:g} MHz"] if row.least_mhz else []
    wanted += [f"≤ {limit} {kind.upper()}" for kind, limit in most.items()]
    each = ", ".join(f"{clock:.0f}" for clock in clocks)
    cells = [row.title, row.target, first.clocks_per_sample, first.dsp, first.lut, first.ff]
    cells += [first.bram, f"{median:.0f} ({each})" if clocks else "none"]
    cells += [", ".join(wanted) or "fits", "yes" if met else "NO"]
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
    return met


def main() -> int:
    """Run the rows that the command line names, or all of them."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--dsp-registers", action="store_true", help="on ECP5")
    parser.add_argument("--path", action="store_true", help="print each critical path")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"unknown row {unknown.pop()}; use {', '.join(ROWS)}")

    print(
        "| core | family | clocks per sample | DSP | LUT | FF | BRAM | MHz (seeds) | target | met |"
    )
    print("|---" * 10 + "|")
    verdicts = []
    for name in options.rows or ROWS:
        row = ROWS[name]
        built, inside = row.design(), options.dsp_registers and row.target == "ecp5"
        runs = []
        for seed in options.seeds:
            runs.append(run := synthesize(built, row.target, seed=seed, dsp_registers=inside))
            setting = ", ".join([run.part, *map(" ".join, run.tools.items())])
            notes = [f"{name}, seed {seed}: {run.fmax_mhz} MHz ({setting})"]
            notes += [*run.failures, *run.notes]
            print(*notes, *run.critical_path * options.path, sep="\n", file=sys.stderr)
        verdicts.append(report(row, limits(name), runs))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
