"""The three forms and the shortest direct FIR, side by side on the reference masks.

Usage: python bench/forms.py [--clocks 12]

Each has a real input and a real output at the full rate. The counts are the ECP5's, after
synthesis. The FIR is the shortest of odd length with which SciPy's ``remez`` meets the mask in
float. Its core has taps of 18 bits.
"""

import argparse
import sys
from contextlib import suppress
from functools import cache

import numpy as np
from common import MASK_B, mask_a
from scipy import signal

from gaussmith.fpga import synthesize
from gaussmith.model import Design, Spec, parse_spec
from gaussmith.model.engine import Floats
from gaussmith.model.fir import from_kernel
from gaussmith.model.mask import decibels
from gaussmith.model.search import fewest

MASKS = {"A": {}, "B": MASK_B}
TONES = -430.3, 17.9, 271.1
"""From the centre, in hertz."""

_LENGTH = 1 << 20


def shortest_fir(spec: Spec) -> Design:
    """Return the direct FIR for a ``narrowband`` spec."""
    tables = spec.to_dict()
    mask, rate = tables["filter"], spec.sample_rate
    center, passed, stopped = mask["center"], mask["passband_width"], mask["stopband_width"]
    edges = (center + np.array([-stopped, -passed, passed, stopped]) / 2).tolist()
    ripple, leak = 1 - 10 ** (-mask["ripple_db"] / 20), 10 ** (-mask["attenuation_db"] / 20)

    def meets(taps: Floats) -> bool:
        frequencies, response = signal.freqz(taps, worN=1 << 20, fs=rate)
        offsets, gains = np.abs(frequencies - center), np.abs(response)
        is_flat = np.abs(gains[offsets <= passed / 2] - 1).max() <= ripple
        return bool(is_flat and gains[offsets >= stopped / 2].max() <= leak)

    @cache
    def kernel(half: int) -> Floats | None:
        # At these lengths remez leaves a spike near each end, unless those bands weigh more. Now
        # and then it fails to converge, which says nothing of the length.
        bands = [0, 0.001 * rate, 0.00101 * rate, *edges, 0.49899 * rate, 0.499 * rate, rate / 2]
        for ends in (3, 10, 30):
            weights = ends / leak, 1 / leak, 1 / ripple, 1 / leak, ends / leak
            with suppress(ValueError):
                taps = signal.remez(
                    2 * half + 1, bands, [0, 0, 1, 0, 0], weight=weights, fs=rate, maxiter=100
                )
                return taps if meets(taps) else None
        return None

    guess = (-10 * np.log10(ripple * leak) - 13) / 14.6 / (stopped - passed) * rate
    # Well above the shortest length it grows unreliable, so the search stays near the estimate.
    half = fewest(lambda n: kernel(n) is not None, int(0.95 * guess), int(1.1 * guess))
    taps = kernel(half) if half else None
    assert taps is not None, "remez does not meet the mask"
    table = {key: mask[key] for key in ("ripple_db", "attenuation_db")}
    table |= {"method": "window", "response": "bandpass"}
    table |= {"passband_edge": edges[1:3], "stopband_edge": edges[::3]}
    others = {"fixed": {"coefficient_bits": 18}, "hardware": tables["hardware"]}
    return from_kernel(parse_spec({"sample_rate": rate, "filter": table, **others}), taps)


def worst_spur(built: Design, center: float) -> float:
    """Return the highest other line that the bit-true model makes of a passband tone, in dBc."""
    window, levels = signal.windows.kaiser(_LENGTH, 22), []
    for offset in TONES:
        turns = (center + offset) / built.spec.sample_rate
        # The dither keeps the input's own rounding from making lines.
        dither = np.random.default_rng(1).triangular(-1, 0, 1, 2 * _LENGTH)
        tone = np.rint(16384 * np.cos(2 * np.pi * turns * np.arange(2 * _LENGTH)) + dither)
        lines = np.abs(np.fft.rfft(built.engine().process(tone.astype(int))[_LENGTH:] * window))
        others = np.abs(np.arange(len(lines)) - turns * _LENGTH) > 10
        levels.append(decibels(lines[others].max() / lines.max()))
    return max(levels)


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--clocks", type=int, default=12, help="the most for a sample")
    clocks = {"hardware.clocks_per_sample": parser.parse_args().clocks}

    print("| mask | form | taps | DSP | LUT | BRAM | delay | worst spur |\n" + "|---" * 8 + "|")
    for name, keys in MASKS.items():
        for form in ("coupled", "goertzel", "chain", "direct FIR"):
            spec = mask_a(1, {**keys, **clocks, "filter.form": None if "FIR" in form else form})
            built = shortest_fir(spec) if "FIR" in form else spec.design()
            used = synthesize(built, "ecp5", place=False)
            spur = worst_spur(built, spec.to_dict()["filter"]["center"])
            cells = name, form, built.taps, used.dsp, used.lut, used.bram, built.delay
            print("|", " | ".join(map(str, cells)), f"| {spur:.0f} dBc |", flush=True)
            for failure in built.assessment.failures:
                print(f"mask {name}, {form}: {failure}", file=sys.stderr)


if __name__ == "__main__":
    main()
