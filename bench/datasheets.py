"""Work out again each table of the manual that comes from a design or a study.

Usage: python bench/datasheets.py [PAGE ...]

Prints the rows, which depend on no clock. The status is 1 if a page of docs/ lacks one of its own.
"""

import argparse
import math
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from common import EXAMPLES, MASK_B, example, mask_a
from scipy import signal

from gaussmith.flow import sweep
from gaussmith.model import Design, Spec, design, with_keys
from gaussmith.rtl import core

sys.path.append(str(EXAMPLES))
from papers import sarkar

Rows = Iterator[Sequence[object]]
"""A row is a run of cells that follow each other on one line of the page."""

CLOCKS = "hardware.clocks_per_sample"
GOERTZEL = {"filter.form": "goertzel"}
UNFOLDED = {CLOCKS: None}
MASKS = {"A": {}, "B": MASK_B}


@cache
def built(spec: Spec) -> Design:
    """Design each spec once."""
    return design(spec)


def size(bank: Design) -> list[int]:
    """Return the bins and K."""
    summary = bank.summary()
    return [summary["bins"], summary["half_length"]]


def words(bank: Design) -> list[int]:
    """Return the widths of the poles, the weights and the states."""
    return [bank.widths[f"{word}_bits"] for word in ("pole", "weight", "state")]


def verdict(bank: Design) -> list[str]:
    """Return the ripple and the attenuation."""
    ripple, attenuation = (check.measured for check in bank.assessment.checks[:2])
    return [f"{ripple:.3f} dB", f"{attenuation:.1f} dB"]


def bound(bank: Design) -> str:
    """Return the proven error."""
    return f"{bank.assessment.error_bound_lsb:.2f} LSB"


def figure(filter: Design, start: str) -> float:
    """Return the verdict's figure whose name starts so."""
    return next(x.value for x in filter.assessment.figures if x.name.startswith(start))


def scaled(mask: str, width: float, keys: Mapping[str, object] | None = None) -> Design:
    """Return a reference mask's bank at ``width`` times its width, with a bin in each clock."""
    stopband = MASKS[mask].get("filter.stopband_width", 2275) * width
    changes = {**MASKS[mask], "filter.stopband_width": stopband, **UNFOLDED, **(keys or {})}
    return built(mask_a(width, changes))


def asft() -> Rows:
    """Streams, notches, folds, phase, the reference masks and the Gaussian fits."""
    slow = {"stream.decimation": 200}
    for keys in (
        {},
        {"stream.channels": 32},
        {"stream.output": "analytic"},
        {"stream.input": "iq"},
        {"stream.output": "iq", **slow},
        {"stream.output": "envelope", **slow},
        {"filter.center": [100e3, 200e3, 310e3]},
    ):
        hardware = core(bank := scaled("A", 1, {"filter.form": "coupled", **keys}))
        cost = [hardware.cost.dsp, round(hardware.cost.ram_bits / 1000)]
        yield [*size(bank), hardware.clocks_per_sample, *cost, bound(bank)]
    for center in 50, [50, 100, 150], 0:
        forms = ("coupled", "goertzel") if center else ("coupled",)
        specs = (example("ecg_notch", {"filter.center": center, "filter.form": x}) for x in forms)
        yield [cell for spec in specs for cell in size(built(spec))]
    for clocks in 1, 3, 5, 9, 18, 27, 33, 44, 80:
        coupled, real = (core(built(mask_a(1, {CLOCKS: clocks, **x}))) for x in ({}, GOERTZEL))
        yield [clocks, ..., coupled.cost.dsp, coupled.latency, ..., real.cost.dsp, real.latency]
    for name, digits in ("mask_a", 0), ("gmbpf", 1):
        bank = built(example(name))
        delays = " to ".join(f"{figure(bank, x):.{digits}f}" for x in ("least", "greatest"))
        settling, phase = bank.assessment.settling_samples, figure(bank, "deviation")
        yield [f"`{name}`", bank.taps, f"{settling:,}", bank.delay, delays, f"{phase:.2g}°"]
    for mask in MASKS:
        for width in 10, 1, 0.1:
            bank = scaled(mask, width)
            phase = f"{figure(bank, 'deviation'):.2f}°"
            yield [mask, f"{width}×", *size(bank), *words(bank), *verdict(bank), phase]
    for sigma, bins, pinned in (100, 16, None), (1000, 16, None), (100, 27, 488), (100, 27, None):
        keys = {"filter.sigma": sigma, "filter.bins": bins, "filter.half_length": pinned}
        bank = built(example("gmbpf", keys))
        error = f"{figure(bank, 'relative RMS'):.2e}".replace("e-0", "e-")
        length = f"{pinned}, pinned" if pinned else size(bank)[1]
        yield [sigma, bins, length, bank.summary()["first_bin"], error]


def goertzel() -> Rows:
    """The reference masks."""
    for mask, width, keys in (
        ("A", 1, {}),
        ("B", 1, {}),
        ("A", 0.1, {}),
        ("A", 1, {"filter.center": 10e3}),
        ("A", 1, {"filter.center": 1.2e3}),
        ("A", 1, {"stream.output": "analytic"}),
        ("A", 1, {"stream.input": "iq"}),
    ):
        bank, coupled = scaled(mask, width, keys | GOERTZEL), scaled(mask, width, keys)
        shift = round(-math.log2(-math.expm1(-2 * bank.summary()["decay"])))
        dsps = [core(x).cost.dsp for x in (bank, coupled)]
        yield [*size(bank), shift, *words(bank), *verdict(bank), bound(bank), *dsps]


def study(name: str, vary: Mapping[str, Sequence[object]], **options: Any) -> list[dict[str, Any]]:
    """Return the rows of a sweep of an example. The last key varies fastest."""
    with TemporaryDirectory() as folder:
        return list(sweep(EXAMPLES / f"{name}.toml", vary, folder, **options).rows)


def signed(value: float) -> str:
    """Return a bias as the manual prints it."""
    return f"{value:z.2f}".replace("-", "−")


def component() -> Rows:
    """Drift, the arithmetic's own error, and the folds."""
    vary = {"fixed.pole_bits": [12, 16, 20, 24], "filter.decay": [0, 0.004]}
    rows = study("studies/component", {**vary, "fixed.guard_bits": [10]}, stimulus="tone")
    for plain, damped in zip(rows[::2], rows[1::2], strict=True):
        levels = [f"{x:z.0f} dB" for x in (plain["sqnr_db"], plain["drift_db"], damped["sqnr_db"])]
        yield [plain["fixed.pole_bits"], *levels, f"{damped['drift_db']:.1f} dB"]
    vary = {"fixed.guard_bits": [2, 10], "fixed.rounding": ["half_even", "truncate"]}
    pinned = {"fixed.pole_bits": [16], "filter.decay": [0.004]}
    for row in study("studies/component", {**pinned, **vary}, stimulus="tone"):
        errors = (f"{row[x]:.2f}" for x in ("observed_error_lsb", "error_bound_lsb"))
        keys = row["fixed.guard_bits"], f"`{row['fixed.rounding']}`"
        yield [*keys, *errors, signed(row["bias_lsb"]), f"{row['limit_cycle_lsb']:g}"]
    for bins, folds in (10, (1, None, 20)), (list(range(5, 21)), (4, None, 90)):
        for clocks in folds:
            table = {"method": "component", "half_length": 240, "bin": bins, "decay": 0.001}
            hardware = core(with_keys(design({"filter": table}).spec, {CLOCKS: clocks}))
            cost = hardware.clocks_per_sample, hardware.cost.dsp, hardware.latency
            yield [clocks or "not given", *cost]


def fir() -> Rows:
    """The depth that each method reaches, and a half-band filter's multipliers."""
    for depth in range(100, 301, 50):
        filters = [sarkar.built(x, sarkar.Mask(0.1, 0.25, depth)) for x in sarkar.METHODS]
        yield [f"{depth} dB", *(f"{x.taps}, {sarkar.depths(x)[0]:.1f} dB" for x in filters if x)]
    taps = np.rint(32768 * signal.firwin(127, 0.5)).astype(int)
    tables = {"filter": {"method": "taps", "taps": taps, "divisor": 32768}}
    for decimation in 1, 2:
        spec = with_keys(design(tables).spec, {"stream.decimation": decimation})
        yield [core(with_keys(spec, {CLOCKS: x})).cost.multipliers for x in (1, 4, 16, 33)]


def kernel() -> Rows:
    """The outputs and multipliers of some common kernels."""
    sobel, binomial = np.outer([1, 2, 1], [1, 0, -1]), np.outer(*[[1, 4, 6, 4, 1]] * 2)
    unsharp = example("image_unsharp").to_dict()["filter"]["kernel"]
    for title, taps, divisor in (
        ("Sobel", sobel, 1),
        ("The Laplacian", [[0, 1, 0], [1, -4, 1], [0, 1, 0]], 1),
        ("Sobel over 4", sobel, 4),
        ("The 5×5 binomial over 256", binomial, 256),
        ("The unsharp mask", unsharp, 256),
        ("A 7×7 box over 49", np.ones((7, 7), int), 49),
    ):
        filter = design({"filter": {"method": "kernel", "kernel": taps, "divisor": divisor}})
        word = filter.output_format
        output = f"{word.bits} bits, {'signed' if word.signed else 'unsigned'}"
        yield [title, output, core(filter).cost.multipliers]


def studies() -> Rows:
    """The output's width, and the four studies."""
    for row in study("mask_a", {"fixed.output_bits": [12, 16, 20]}):
        yield [row["fixed.output_bits"], f"{row['sqnr_db']:.1f}", f"{row['arithmetic_snr_db']:.1f}"]
    for sigma in 30, 300, 3000:
        vary = {"filter.sigma": [sigma], "fixed.pole_bits": [16, 20, 24, 28, None]}
        *pinned, free = study("studies/pole_bits", vary)
        yield [sigma, *(f"{row['sqnr_db']:.0f} dB" for row in pinned), free["widths.pole_bits"]]
    modes = ["half_even", "half_up", "truncate", "toward_zero"]
    for row in study("studies/rounding", {"fixed.guard_bits": [0, None], "fixed.rounding": modes}):
        errors = signed(row["bias_lsb"]), f"{row['observed_noise_lsb']:.2f}"
        keys = f"`{row['fixed.rounding']}`", row["widths.guard_bits"]
        yield [*keys, *errors, f"{row['limit_cycle_lsb']:g}"]
    for row in study("studies/damping", {"filter.shift": [0, 1, 8, 32, 128]}):
        error = f"{row['error_bound_lsb']:.2f}" if row["error_bound_lsb"] else "none"
        widths = row["widths.pole_bits"], row["widths.state_bits"]
        fit = f"{100 * row['figures.relative RMS error of the fit']:.3f} %"
        yield [
            row["filter.shift"],
            row["status"],
            error,
            f"{row['limit_cycle_lsb']:g}",
            *widths,
            fit,
        ]
    for selectivity in 4, 16, 36, 64:
        vary = {"filter.selectivity": [selectivity], "filter.form": ["horner", "chebyshev"]}
        rows = study("studies/horner_chebyshev", vary)
        columns = "widths.coefficient_bits", "widths.state_bits", "dsp"
        yield [selectivity, *(", ".join(str(row[x]) for row in rows) for x in columns)]


PAGES: dict[str, Callable[[], Rows]] = {
    rows.__name__: rows for rows in (asft, goertzel, component, fir, kernel, studies)
}


def stands_in(page: str, row: Sequence[object]) -> bool:
    """Tell whether a line of the page has the row. ``...`` is any cell."""
    wanted = [None if cell is ... else str(cell) for cell in row]
    lines = ([cell.strip() for cell in line.split("|")] for line in page.splitlines())
    return any(
        all(x in (None, y) for x, y in zip(wanted, cells[start:], strict=False))
        for cells in lines
        for start in range(len(cells) - len(wanted))
    )


def main() -> int:
    """Check the pages that are named, or all."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pages", nargs="*", metavar="PAGE", help=", ".join(PAGES))
    options, stale = parser.parse_args(), 0
    if unknown := set(options.pages) - set(PAGES):
        parser.error(f"unknown page {min(unknown)}; use {', '.join(PAGES)}")
    for name in options.pages or PAGES:
        page = (EXAMPLES.parent / "docs" / f"{name}.md").read_text("utf-8")
        print(f"\ndocs/{name}.md")
        for row in PAGES[name]():
            is_there = stands_in(page, row)
            stale += not is_there
            cells = " | ".join("…" if cell is ... else str(cell) for cell in row)
            print(f"| {cells} |", "" if is_there else "NOT ON THE PAGE", flush=True)
    return int(stale > 0)


if __name__ == "__main__":
    sys.exit(main())
