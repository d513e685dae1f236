"""A small design of each structure, for tests that synthesize or simulate at length."""

import os
import shutil
from functools import cache

import numpy as np

from gaussmith.model import design, parse_spec, with_keys
from gaussmith.sim.simulators import find_simulator
from gaussmith.sim.stimuli import stimulus

_FILTERS = {
    "fir": {
        "method": "window",
        "passband_edge": 0.1,
        "stopband_edge": 0.32,
        "ripple_db": 0.2,
        "attenuation_db": 40,
    },
    "asft": {"method": "smooth", "sigma": 6, "bins": 3},
    "goertzel": {
        "method": "narrowband",
        "form": "goertzel",
        "center": 0.2034567,
        "passband_width": 0.03,
        "stopband_width": 0.16,
        "ripple_db": 1,
        "attenuation_db": 30,
    },
    "component": {"method": "component", "half_length": 6, "bin": [1, 2, 5], "decay": 0.05},
    "chain": {
        "method": "narrowband",
        "form": "chain",
        "center": 0.2034567,
        "passband_width": 0.01,
        "stopband_width": 0.12,
        "ripple_db": 0.5,
        "attenuation_db": 40,
    },
    "image": {"method": "circular", "response": "bandpass", "selectivity": 1, "peak": 0.2},
}
STRUCTURES = tuple(_FILTERS)
_FILTERS |= {
    "retuned": {**_FILTERS["image"], "form": "chebyshev", "order": 3},
    "colour": {"method": "kernel", "kernel": [[3, -11, 0, 23], [-45, 2, 91, 7]], "divisor": 72},
}
VIDEO = "retuned", "colour"
_HARDWARE = {
    "fir": {"clocks_per_sample": 1},
    "asft": {"clocks_per_sample": 6},
    "goertzel": {"clocks_per_sample": 12},
    "component": {"clocks_per_sample": 9},
    "chain": {"clocks_per_sample": 9},
    "image": {"image_width": 12, "image_height": 9},
    "retuned": {"image_width": 6, "image_height": 5},
    "colour": {"image_width": 8, "image_height": 5, "pixels_per_clock": 2},
}


@cache
def small(structure, **keys):
    """Keys are written as `fixed__input_bits=12`."""
    tables = {"name": structure, "filter": _FILTERS[structure], "hardware": _HARDWARE[structure]}
    if structure == "chain":
        tables |= {"stream": {"output": "iq", "decimation": 4}, "tuning": {"center": [0.1, 0.4]}}
    tables |= {"tuning": {"peak": [0.12, 0.24]}} if structure == "retuned" else {}
    tables |= {"stream": {"channels": 3}} if structure == "colour" else {}
    changes = {key.replace("__", "."): value for key, value in keys.items()}
    return design(with_keys(parse_spec(tables), changes))


def harsh(built, noise=60):
    """Noise over all codes, then the input that drives the output to both of its extremes."""
    if built.dimensions == 2:
        return stimulus(built, "noise")
    worst, noise = built.worst_case_input(), noise * built.output_port.decimation
    return np.concatenate([stimulus(built, "noise", noise), worst, ~worst])


def write_files(files, folder):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)


def verdict(files, name, folder, simulator=None):
    """Run an exported bench, and return its one PASS or FAIL line."""
    write_files(files, folder)
    printed = (simulator or find_simulator()).run_bench(
        [f"{name}.v", f"{name}_tb.v"], f"{name}_tb", folder
    )
    (line,) = [line for line in printed.splitlines() if line.startswith(("PASS", "FAIL"))]
    return line


def hide_tools(monkeypatch, *words):
    """Make every program whose name holds one of `words` seem not to be installed."""
    which = shutil.which

    def without(name, mode=os.X_OK, path=None):
        return None if any(word in name for word in words) else which(name, mode, path)

    monkeypatch.setattr(shutil, "which", without)
