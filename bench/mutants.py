"""Plant faults in each structure's exported Verilog, and count those that the benches catch.

Run: python bench/mutants.py [-v] [DESIGN ...], or make mutants. The status is 1 if a fault is left
unresolved, if the exported bench catches less than 95 % of a structure's, or if an argument is for
a fault that the default seed does not plant.
"""

import argparse
import sys
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from mutation.campaign import Campaign, Outcome
from mutation.equivalence import find_abc

from gaussmith.model import MissingToolError, design, parse_spec, with_keys

FAULTS = 100
"""In each design, besides the lost resets."""

SEED = 1
"""The one that ``harmless.toml`` is written for."""

BENCH_SHARE = 0.95

_LOWPASS = {"method": "window", "passband_edge": 0.1, "ripple_db": 0.2, "attenuation_db": 40}
_MASK = {"method": "narrowband", "center": 0.2, "ripple_db": 1, "attenuation_db": 30}
_GOERTZEL = {**_MASK, "form": "goertzel", "passband_width": 0.03, "stopband_width": 0.16}
_BINS = {"method": "component", "half_length": 12, "decay": 0.02}
_RING = {"method": "circular", "response": "bandpass", "selectivity": 1, "peak": 0.2}
_BLUR = {"method": "circular", "response": "lowpass", "sigma": 0.9, "border": "nearest"}
_FRAME = {"hardware.image_width": 12, "hardware.image_height": 9}
_RETUNED = {**_FRAME, "tuning.peak": [0.12, 0.24]}
_KERNEL = {"method": "kernel", "kernel": [[3, -11, 0, 23], [-45, 2, 91, 7]], "divisor": 72}
_WIDE = {**_FRAME, "stream.channels": 2, "hardware.pixels_per_clock": 2}
_CHAIN = {
    **_MASK,
    "form": "chain",
    "center": 0.2034567,
    "passband_width": 0.01,
    "stopband_width": 0.12,
}
_TUNED = {
    "stream.output": "polar",
    "stream.decimation": 12,
    "tuning.center": [0.1, 0.4],
    "hardware.clocks_per_sample": 12,
}
_LOPSIDED = {"method": "taps", "taps": [37, -150, 0, 411, 93, -5, 260, 71, -19], "divisor": 700}
_HILBERT = {
    "method": "taps",
    "taps": [-45, 0, -171, 0, -619, 0, 619, 0, 171, 0, 45],
    "divisor": 1024,
}
_NOTCH = {**_MASK, "response": "bandstop", "passband_width": 0.14, "stopband_width": 0.02}
_SHORT = {"fixed.output_bits": 16}
_CLOCKS = "hardware.clocks_per_sample"

# The structure, a name, the [filter] table, and other keys.
DESIGNS: list[tuple[str, str, dict[str, Any], dict[str, Any]]] = [
    ("FIR", "fir_parallel", {**_LOWPASS, "stopband_edge": 0.3}, {_CLOCKS: 1}),
    ("FIR", "fir_folded", {**_LOWPASS, "stopband_edge": 0.22}, {_CLOCKS: 6}),
    ("own taps", "taps_divided", _LOPSIDED, {_CLOCKS: 5}),
    ("own taps", "taps_polyphase", _HILBERT, {_CLOCKS: 1, "stream.decimation": 3}),
    ("notch", "notch", _NOTCH, {}),
    ("ASFT bank", "bank_parallel", {"method": "smooth", "sigma": 6, "bins": 3}, {_CLOCKS: 1}),
    ("ASFT bank", "bank_folded", {**_MASK, "passband_width": 0.03, "stopband_width": 0.12}, {}),
    ("Goertzel bank", "goertzel_parallel", _GOERTZEL, {_CLOCKS: 1}),
    ("Goertzel bank", "goertzel_shared", _GOERTZEL, {_CLOCKS: 40}),
    ("component", "component_parallel", {**_BINS, "bin": 3}, {_CLOCKS: 1}),
    ("component", "component_folded", {**_BINS, "bin": [1, 2, 5]}, {_CLOCKS: 12, **_SHORT}),
    ("chain", "chain_shared", _CHAIN, _TUNED),
    ("chain", "chain_parallel", _CHAIN, {_CLOCKS: 1}),
    ("convolver", "convolver_ring", {**_RING, "form": "chebyshev", "order": 3}, _FRAME),
    ("convolver", "convolver_blur", _BLUR, _FRAME),
    ("tunable convolver", "convolver_tuned", {**_RING, "form": "chebyshev", "order": 3}, _RETUNED),
    ("2D kernel", "kernel_colour", _KERNEL, _WIDE),
]


def arguments_for(name: str) -> dict[str, str]:
    """Return why each fault of a design that no proof settles is harmless."""
    text = (Path(__file__).parent / "mutation" / "harmless.toml").read_text("utf-8")
    entries = tomllib.loads(text).get("argument", [])
    return {fault: entry["why"] for entry in entries for fault in entry.get(name, [])}


def report(results: dict[str, list[Outcome]]) -> bool:
    """Print a row for each structure, and return whether all meet the goals."""
    print("| structure | faults | proven harmless | argued harmless | others | cosim | bench |")
    print("|---|---|---|---|---|---|---|")
    is_good = True
    for structure, outcomes in results.items():
        counts = Counter(outcome.verdict for outcome in outcomes)
        harmful = counts["caught"] + counts["unresolved"]
        caught = counts["caught"], sum(outcome.by_bench for outcome in outcomes)
        cells = [structure, len(outcomes), counts["proven"], counts["argued"], harmful]
        cells += [f"{count} ({count / max(1, harmful):.1%})" for count in caught]
        print("|", " | ".join(map(str, cells)), "|")
        is_good &= 0 < harmful == caught[0] and caught[1] >= BENCH_SHARE * harmful
    return is_good


def main() -> int:
    """Run the designs that are named, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", metavar="DESIGN")
    parser.add_argument("--seed", type=int, default=SEED, help="chooses the faults")
    parser.add_argument("-v", "--verbose", action="store_true", help="print every fault")
    options = parser.parse_args()
    if unknown := set(options.designs) - {row[1] for row in DESIGNS}:
        parser.error(f"no design {min(unknown)}; there are {', '.join(x[1] for x in DESIGNS)}")
    try:
        find_abc()
    except MissingToolError as error:
        parser.exit(error.status, f"{error}\n")

    results: dict[str, list[Outcome]] = {}
    is_stale = False
    for structure, name, table, keys in DESIGNS:
        if options.designs and name not in options.designs:
            continue
        built = design(with_keys(parse_spec({"name": name, "filter": table}), keys))
        campaign = Campaign(built, FAULTS, options.seed)
        print(f"{name}: {len(campaign.faults)} faults", flush=True)
        arguments = arguments_for(name)
        if options.seed == SEED:
            for fault in sorted(arguments.keys() - {x.name for x in campaign.faults}):
                print(f"  {fault}: has an argument, but is not planted")
                is_stale = True
        for outcome in campaign.outcomes(arguments):
            results.setdefault(structure, []).append(outcome)
            missed = outcome.verdict == "caught" and not outcome.by_bench
            if options.verbose or missed or outcome.verdict == "unresolved":
                verdict = outcome.verdict + ", but not by the bench" * missed
                print(f"  {outcome.fault}: {verdict}. {outcome.detail}", flush=True)
    return int(not report(results) or is_stale)


if __name__ == "__main__":
    sys.exit(main())
