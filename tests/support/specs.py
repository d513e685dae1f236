"""Random specs of every method, small enough to design in a moment."""

import math

import numpy as np
from hypothesis import strategies as st

from support.banks import ROUNDINGS


def _center(dice):
    return dice.choice([0, 0.5, *(dice.uniform(0, 0.5) for _ in range(6))])


def _gaussian(dice):
    keys = {"sigma": dice.uniform(1, 9), "bins": dice.randint(2, 6)}
    return keys | _some(dice, 0.2, {"shift": [0, 1, 2]})


def _narrowband(dice):
    stopband = dice.uniform(0.1, 0.4)
    is_goertzel, center = dice.random() < 0.4, _center(dice)
    return {
        **({"form": "goertzel"} if is_goertzel else {}),
        "center": stopband / 2 + (0.5 - stopband) * dice.random() if is_goertzel else center,
        "passband_width": stopband * dice.uniform(0.02, 0.3),
        "stopband_width": stopband,
        "ripple_db": 10 ** dice.uniform(-1, 0.4),
        "attenuation_db": dice.uniform(15, 50),
    }


def _notch_or_band(dice):
    keys = _narrowband(dice) | _some(dice, 0.3, {"phase_error_deg": [0.2, 1, 5]})
    if dice.random() < 0.35:
        widths = {
            "passband_width": keys["stopband_width"],
            "stopband_width": keys["passband_width"],
        }
        keys |= {"response": "bandstop", **widths}
    return keys


def _mixture(dice):
    centers = [_center(dice) for _ in range(dice.choice([1, 1, 2, 3]))]
    return {**_gaussian(dice), "center": centers if centers[1:] else centers[0]}


def _taps(dice):
    taps = [dice.choice([0, 1, 1]) * dice.randint(-200, 300) for _ in range(dice.randint(0, 12))]
    taps = [*taps, 1, *dice.choice([[], taps[::-1], [-1, *(-tap for tap in taps[::-1])]])]
    return {"taps": taps, "divisor": dice.choice([512, 2048, 999, 1000, 777.7])}


def _component(dice):
    half_length = dice.randint(2, 30)
    bins = dice.sample(range(half_length + 1), dice.randint(1, 3))
    decay = dice.choice([0, *(10 ** dice.uniform(-3, 0) for _ in range(7))])
    return {"half_length": half_length, "bin": dice.choice([bins, bins[0]]), "decay": decay}


def _window(dice):
    a, b, c, d = (0.05 + 0.13 * n + dice.uniform(-0.03, 0.03) for n in range(4))
    layouts = {
        "lowpass": (a, b),
        "highpass": (d, c),
        "bandpass": ([b, c], [a, d]),
        "bandstop": ([a, d], [b, c]),
    }
    response, (passband, stopband) = dice.choice(list(layouts.items()))
    return {
        "response": response,
        "passband_edge": passband,
        "stopband_edge": stopband,
        "ripple_db": 10 ** dice.uniform(-2, 0.4),
        "attenuation_db": dice.uniform(15, 90),
    }


def _circular(dice):
    forms = ["auto", "cascade", "horner", "chebyshev", "lowrank"]
    keys = {"selectivity": 10 ** dice.uniform(-0.7, 0.4)}
    if dice.random() < 0.3:
        keys |= {"response": "bandpass", "peak": dice.uniform(0.01, 0.5), "tolerance": 0.1}
    else:
        forms += ["separable", "adjustable"]
    borders = ["mirror", "reflect", "nearest", "constant"]
    keys |= {"form": dice.choice(forms), "border": dice.choice(borders)}
    keys |= _some(dice, 0.3, {"order": [2, 4, 6]})
    return _some(dice, 0.3, {"response": ["highpass"]}) | keys


def kernel_keys(dice):
    """Of any shape and a low or a full rank; whole or not, and now and then with a flat gain."""
    rows, columns, draw = (
        dice.randint(1, 6),
        dice.randint(1, 6),
        np.random.default_rng(dice.getrandbits(32)),
    )
    rank, top = dice.choice([1, 1, 2, 6]), dice.choice([2, 4, 40])
    sides = [draw.integers(dice.choice([0, -top]), top, (rank, n)) for n in (rows, columns)]
    sides = [x + dice.choice([0, 1, -1]) * x[:, ::-1] for x in sides]
    taps = sides[0].T @ sides[1]
    taps[rows // 2, columns // 2] += dice.choice([0, 0, 5, -taps.sum()])
    taps[0, -1] += not taps.any()
    divisor = dice.choice([1, 16, 9, 273, abs(int(taps.sum())) or 6])
    if dice.random() < 0.4:
        taps = taps * draw.normal(1, dice.choice([0, 1e-3]), taps.shape) * math.pi
        divisor = abs(taps.sum()) if abs(taps.sum()) > 1 else 1
    keys = {"kernel": taps.tolist(), "divisor": float(divisor)}
    keys["border"] = dice.choice(["mirror", "reflect", "nearest", "constant"])
    return keys | _some(dice, 0.3, {"tolerance": [0.001, 0.05]})


_STATES = {"pole_bits": range(4, 54), "guard_bits": range(30), "state_bits": range(8, 64)}
_BANK = {**_STATES, "weight_bits": range(4, 40), "trim_bits": range(12)}
_IMAGE = {"coefficient_bits": range(4, 40), "guard_bits": range(-8, 20), "state_bits": range(4, 70)}

RECIPES = {
    "narrowband": (_notch_or_band, _BANK),
    "gmbpf": (_mixture, _BANK),
    "smooth": (lambda dice: {**_gaussian(dice), "derivative": dice.randint(0, 2)}, _BANK),
    "component": (_component, {**_STATES, "comb_bits": range(1, 20)}),
    "taps": (_taps, {"coefficient_bits": range(4, 49)}),
    "window": (_window, {"coefficient_bits": range(4, 49)}),
    "circular": (_circular, _IMAGE),
    "kernel": (kernel_keys, _IMAGE),
}
"""For each method: what draws its ``[filter]`` table, and the widths that may be pinned."""


def _some(dice, share, choices):
    return {key: dice.choice(values) for key, values in choices.items() if dice.random() < share}


@st.composite
def specs(draw, method):
    """The tables of a spec, with any sample widths and modes, and now and then a pinned width."""
    dice = draw(st.randoms(use_true_random=True))
    keys, pins = RECIPES[method]
    words = {"input_bits": range(4, 33), "output_bits": range(4, 33)}
    fixed = _some(dice, 0.5, {**words, "rounding": ROUNDINGS, "overflow": ["wrap"]})
    return {"filter": {"method": method, **keys(dice)}, "fixed": fixed | _some(dice, 0.15, pins)}


STREAMED = ("chain", "coupled", "goertzel", "gmbpf", "smooth", "window", "taps")


@st.composite
def streamed_specs(draw, kind):
    """The same with a ``[stream]`` table, and words that the quantized engine's doubles outlast."""
    dice = draw(st.randoms(use_true_random=True))
    method = kind if kind in RECIPES else "narrowband"
    table, taken = {"method": method, **RECIPES[method][0](dice)}, dice.choice(["real", "iq"])
    outputs = ["analytic", "iq", "polar", "envelope"]
    if "center" in table:
        table |= {"center": dice.uniform(0.2, 0.3), **({"form": kind} if method != kind else {})}
        outputs += ["real"]
    elif taken == "real":
        outputs = ["real"]
    stream = {"input": taken, "output": dice.choice(outputs)}
    stream |= _some(dice, 0.4, {"decimation": [2, 3], "channels": [2]})
    words = {"input_bits": range(4, 21), "output_bits": range(4, 21)}
    fixed = _some(dice, 0.5, {**words, "rounding": ROUNDINGS, "overflow": ["wrap"]})
    tuning = {"tuning": {"center": [0.2, 0.3]}} if kind == "chain" and dice.random() < 0.5 else {}
    return {"filter": table, "fixed": fixed, "stream": stream, **tuning}
