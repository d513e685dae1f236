"""Specs, kernels and independent references for the tests of the FIR."""

from fractions import Fraction
from math import floor, trunc
from pathlib import Path

import numpy as np

from gaussmith.model import Format, parse_spec
from gaussmith.model.fir.realization import IntegerKernel
from gaussmith.model.fir.spec import FirFixed

EXAMPLES = Path(__file__).parents[2] / "examples"

MASKS = {
    "lowpass": (0.1, 0.2),
    "highpass": (0.3, 0.22),
    "bandpass": ([0.15, 0.25], [0.1, 0.4]),
    "bandstop": ([0.1, 0.4], [0.2, 0.35]),
}

ROUNDINGS = {
    "half_even": round,
    "half_up": lambda x: floor(x + Fraction(1, 2)),
    "truncate": floor,
    "toward_zero": trunc,
}


def window(
    passband=0.1,
    stopband=0.25,
    ripple=0.1,
    attenuation=60,
    response="lowpass",
    *,
    recipe="exact",
    rate=1,
    clocks=None,
    **fixed,
):
    table = {
        "method": "window",
        "response": response,
        "passband_edge": passband,
        "stopband_edge": stopband,
        "ripple_db": ripple,
        "attenuation_db": attenuation,
        "recipe": recipe,
    }
    hardware = {"clocks_per_sample": clocks}
    return parse_spec({"sample_rate": rate, "filter": table, "fixed": fixed, "hardware": hardware})


def own_taps(taps, divisor=1, *, clocks=None, stream=None, mask=None, rate=1, **fixed):
    table = {"method": "taps", "taps": taps, "divisor": divisor, **(mask or {})}
    tables = {"filter": table, "fixed": fixed, "hardware": {"clocks_per_sample": clocks}}
    return parse_spec({"sample_rate": rate, "stream": stream or {}, **tables})


def shaped_taps(rng, length, sign, zeros=0.0, size=500):
    """Integers that mirror with `sign`, or not at all for 0; about the share `zeros` are zero."""
    taps = rng.integers(1, size, length) * rng.choice([-1, 1], length)
    taps[1:-1] *= rng.random(length)[1:-1] >= zeros
    if sign:
        taps[length - length // 2 :] = sign * taps[: length // 2][::-1]
        taps[length // 2 : length - length // 2] *= sign > 0 or length == 1
    return taps.tolist()


def random_mask(rng, *, narrowest, deepest):
    """Return the first five arguments of `window`."""
    response = str(rng.choice(list(MASKS)))
    while True:
        edges = np.sort(rng.uniform(0, 0.5, 4 if "band" in response else 2)).tolist()
        if np.diff(edges)[::2].min() > narrowest:
            break
    inner, outer = (edges[1:3], edges[::3]) if "band" in response else edges
    passband, stopband = (inner, outer) if response in ("lowpass", "bandpass") else (outer, inner)
    ripple = 10 ** rng.uniform(-deepest / 35, 0.5)
    return passband, stopband, ripple, rng.uniform(30, deepest), response


def random_kernel(rng, taps, bits=12, fraction=None, **fixed):
    word = Format(bits=bits, fraction=bits if fraction is None else fraction)
    half = rng.integers(word.min, word.max, taps // 2 + 1, endpoint=True).tolist()
    return IntegerKernel.of([*half[:0:-1], *half], word, FirFixed(**fixed))


def hard_input(rng, kernel, noise=40):
    """Return noise, the inputs that attain both extreme sums, and the most negative code."""
    word, signs = kernel.sample, np.array(kernel.codes[::-1]) >= 0
    return np.concatenate(
        [
            rng.integers(word.min, word.max, noise, endpoint=True),
            np.where(signs, word.max, word.min),
            np.where(signs, word.min, word.max),
            np.full(kernel.taps, word.min),
        ]
    )


def reference(kernel, codes):
    """Return the outputs and their overflow flags, in Python's fractions."""
    sums = np.convolve(np.array([int(x) for x in codes], object), np.array(kernel.codes, object))
    scale = Fraction(2) ** (kernel.result.bits - kernel.sample.bits - kernel.coefficient.fraction)
    scale /= kernel.divisor
    exact = [ROUNDINGS[kernel.rounding](total * scale) for total in sums[: len(codes)]]
    top = 2 ** (kernel.result.bits - 1)
    if kernel.overflow == "wrap":
        fitted = [(code + top) % (2 * top) - top for code in exact]
    else:
        fitted = [max(-top, min(code, top - 1)) for code in exact]
    return fitted, [a != b for a, b in zip(exact, fitted, strict=True)]
