"""Yamashita and Wakahara: the Gaussian mixture band-pass on the attenuated sliding transform."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

from gaussmith.model import Design, design
from gaussmith.rtl import core
from papers.items import (
    FIXED,
    FLOAT,
    OTHER,
    PRINTED,
    Floats,
    Item,
    Row,
    beside,
    both,
    decibels,
    panels,
    seconds,
)

PAPER = PRINTED["yamashita"]
CENTER = PAPER["center"] / 2
"""In cycles per sample, as gaussmith takes it."""

DRIFT_SAMPLES = 4_000_000
_AMPLITUDE = 16384

Case = dict[str, Any]


@cache
def bank(bins: int, sigma: int, **keys: int) -> Design:
    """Return one of the paper's filters, with 16-bit samples."""
    table = {"method": "gmbpf", "center": CENTER, "sigma": sigma, "bins": bins}
    table |= {"gaussians": PAPER["gaussians"], "spacing": PAPER["spacing"] / 2 / sigma}
    return design({"filter": table | {"shift": round(PAPER["shift"] * sigma)} | keys})


def name(case: Case) -> str:
    """Return what tells one of the six filters from the others."""
    return f"P = {case['bins']}, σ = {case['sigma']}"


def gains(case: Case, quantized: bool, points: int = 40001) -> tuple[Floats, Floats]:
    """Return offsets from the centre in π radians, and the gains there in dB from the peak."""
    offsets = np.linspace(-5, 5, points) / case["sigma"]
    built = bank(case["bins"], case["sigma"])
    levels = decibels(built.response(CENTER + offsets / 2, quantized=quantized))
    return offsets, levels - levels.max()


def main_lobe(case: Case, depth: float, quantized: bool) -> float:
    """Return the full width down to ``depth``."""
    offsets, levels = gains(case, quantized)
    below, middle = np.flatnonzero(levels < -depth), len(offsets) // 2
    return float(offsets[below[below > middle].min()] - offsets[below[below < middle].max()])


def stopband(case: Case, quantized: bool) -> float:
    """Return the least attenuation beyond the printed stop width, laid evenly about the centre."""
    offsets, levels = gains(case, quantized)
    return -float(levels[np.abs(offsets) >= case["stop"] / 2].max())


def kaiser(case: Case) -> Floats:
    """Return a Kaiser band-pass of the printed length and depth, with the printed cutoff."""
    edges = CENTER + np.array([-1, 1]) * case["cutoff"] / 4
    window = "kaiser", signal.kaiser_beta(case["attenuation"])
    taps = signal.firwin(case["taps"], edges, window=window, pass_zero=False, fs=1)
    return np.asarray(taps + taps[::-1]) / 2


def smoothing() -> Item:
    """Section 2."""
    rows = []
    for order in PAPER["smoothing_orders"]:
        built = design({"filter": {"method": "smooth", "sigma": 100, "bins": order + 1}})
        errors = (figure.value for figure in built.assessment.figures[:2])
        rows.append(Row(f"relative RMS error, P = {order}", None, *errors, built))
    return Item(
        "Eq. 4 to 11",
        "Gaussian smoothing",
        "The method smooth, at σ = 100, against the whole Gaussian.",
        rows,
        lacking="The paper names the range of P, and prints no errors.",
    )


def figure_1() -> Item:
    """One resonator."""
    table = {"method": "component", "half_length": 364, "bin": [*range(138, 154)], "decay": 0.0008}
    built = design({"filter": table})
    count = core(built).cost.multipliers
    return Item(
        "Fig. 1",
        "One component of the transform",
        "The method component, with the 16 bins of the first filter taking turns. The caption's "
        "gains, exp(α) and exp(2αK), are misprints that would make it unstable; Eq. 12 has "
        "exp(−α) and exp(−2αK), and so do we.",
        [
            Row(
                "multiplications",
                PAPER["multiplications"],
                None,
                count,
                built,
                count == PAPER["multiplications"],
            )
        ],
        why="The core adds the two parts of the state first, so it turns them with three "
        "products. The comb takes one more.",
    )


def table_1(cases: list[Case] = PAPER["designs"]) -> Item:
    """The widths."""
    rows = []
    for case in cases:
        built, depth = bank(case["bins"], case["sigma"]), case["attenuation"]
        widths = {"cutoff": 3, "stop": depth}
        for key, level in [*widths.items(), *[("stop", 60)] * (depth != 60)]:
            found = both(partial(main_lobe, case, level))
            what = f"{name(case)}: width at −{level} dB (π rad)"
            rows.append(beside(what, case[key], found, built, share=0.005))
        found = both(partial(stopband, case))
        what = f"{name(case)}: attenuation beyond the printed width (dB)"
        rows.append(Row(what, depth, *found, built, found[0] >= depth))
    return Item(
        "Table 1",
        "Widths of the six filters",
        "The method gmbpf, with K and the first bin searched. A width is that of the main lobe.",
        rows,
        why="The stop widths for P = 27 are a misprint: they are the widths at −60 dB, as the next "
        "row shows. For P = 16 the width is right, but the main lobe lies a little off centre.",
    )


def figure_2() -> Item:
    """The magnitudes."""

    def draw() -> Figure:
        figure, axes = panels(len(PAPER["designs"]))
        for panel, case in zip(axes, PAPER["designs"], strict=True):
            for quantized, look in (False, FLOAT), (True, FIXED):
                offsets, levels = gains(case, quantized, 1501)
                panel.plot(offsets * case["sigma"], levels, **look)
            ends = CENTER + offsets[[0, -1]] / 2
            fir = signal.zoom_fft(kaiser(case), ends, len(offsets), fs=1, endpoint=True)
            panel.plot(offsets * case["sigma"], decibels(fir), **OTHER, label="Kaiser FIR")
            panel.set(title=name(case), ylim=(-case["attenuation"] - 50, 5), ylabel="gain (dB)")
            panel.set_xlabel("offset from the centre (π/σ)")
        return figure

    rows = []
    for case in PAPER["designs"]:
        taps, _ = signal.kaiserord(case["attenuation"], (case["stop"] - case["cutoff"]) / 2)
        rows.append(beside(f"{name(case)}: taps of the FIR", case["taps"], [taps], share=0.05))
    return Item(
        "Fig. 2",
        "Magnitudes, beside Kaiser's FIR",
        "The dashed FIR has the length that Table 2 prints, and its cutoff at the printed width.",
        rows,
        why="Ours is Kaiser's length for a transition from the cutoff to the stop width. The "
        "paper does not give the edges that it passed to MATLAB, whose lengths do not scale with "
        "σ either.",
        figure=draw,
    )


def figure_3() -> Item:
    """The phases."""

    def phase(case: Case, quantized: bool) -> tuple[Floats, Floats]:
        built = bank(case["bins"], case["sigma"])
        offsets = np.linspace(-0.5, 0.5, 401) * case["cutoff"]
        frequencies = CENTER + offsets / 2
        undelayed = np.exp(2j * np.pi * frequencies * built.delay)
        turned = built.response(frequencies, quantized=quantized) * undelayed
        return offsets * case["sigma"], np.angle(turned, deg=True)

    def draw() -> Figure:
        figure, axes = panels(len(PAPER["designs"]))
        for panel, case in zip(axes, PAPER["designs"], strict=True):
            panel.plot(*phase(case, False), **FLOAT)
            panel.plot(*phase(case, True), **FIXED)
            panel.ticklabel_format(axis="y", style="plain")
            panel.set(title=name(case), xlabel="offset from the centre (π/σ)", ylabel="degrees")
        return figure

    rows = []
    for case in PAPER["designs"]:
        worst = [float(np.abs(x).max()) for _, x in both(partial(phase, case))]
        built = bank(case["bins"], case["sigma"])
        rows.append(
            Row(f"{name(case)}: largest angle (°)", "linear", *worst, built, worst[0] < 0.1)
        )
    return Item(
        "Fig. 3",
        "Phase",
        "The angle from a pure delay within the cutoff. Under a tenth of a degree counts as "
        "linear.",
        rows,
        figure=draw,
    )


def drift(built: Design, engine: Any, samples: int) -> Floats:
    """Return Eq. 21 for each window of a tone on the bin nearest to the centre."""
    keys, sigma = PAPER["figure_4"], PAPER["figure_4"]["sigma"]
    period = built.taps - 1
    n, reach = np.arange(samples), keys["reach"] * period // 2
    turn = round(CENTER * period) / period
    tone = _AMPLITUDE * np.cos(2 * np.pi * (turn * n % 1))

    # Eq. 16 is symmetric, so it only scales a tone. Its gain is 1 at the centre.
    k, steps = np.arange(-reach, reach + 1), np.arange(PAPER["gaussians"]) - PAPER["gaussians"] // 2
    lines = CENTER + steps * PAPER["spacing"] / 2 / sigma
    taps = np.exp(-(k**2) / (2 * sigma**2)) * np.cos(2 * np.pi * np.outer(lines, k)).sum(0)
    gain, unit = np.cos(2 * np.pi * np.outer([turn, CENTER], k)) @ taps
    wanted = _AMPLITUDE * gain / unit * np.cos(2 * np.pi * (turn * (n - built.delay) % 1))
    given = np.rint(tone).astype(int) if engine == "fixed" else tone
    model = built.engine("fixed") if engine == "fixed" else built.float_engine(engine)  # type: ignore[attr-defined]
    errors = (model.process(given) - wanted).reshape(-1, keys["window"])[1:]
    return np.asarray(np.sqrt((errors**2).mean(axis=1) / (tone**2).mean()))


def figure_4(samples: int = DRIFT_SAMPLES) -> Item:
    """The drift in single precision."""
    keys = PAPER["figure_4"]
    damped = bank(keys["bins"], keys["sigma"])
    plain = bank(keys["bins"], keys["sigma"], shift=0, half_length=damped.taps // 2)
    runs = {
        "SFT, single precision": (plain, "float32", keys["sft"]),
        "ASFT, single precision": (damped, "float32", keys["asft"]),
        "SFT, double precision": (plain, "float64", keys["doubles"]),
    }
    curves = {what: drift(built, kind, samples) for what, (built, kind, _) in runs.items()}
    fixed = {id(x): drift(x, "fixed", samples) for x in (plain, damped)}
    rows = []
    for what, (built, _, claim) in runs.items():
        ours, integers = curves[what], fixed[id(built)]
        rows.append(Row(f"{what}: first error", None, ours[0], integers[0], built))
        agrees = (ours[-1] > 2 * ours[0]) == (claim == "grows")
        rows.append(Row(f"{what}: last error", claim, ours[-1], integers[-1], built, bool(agrees)))

    def draw() -> Figure:
        figure, (panel,) = panels(1, height=3.6)
        shown = curves | {
            "SFT, fixed point": fixed[id(plain)],
            "ASFT, fixed point": fixed[id(damped)],
        }
        for what, errors in shown.items():
            places = np.arange(1, len(errors) + 1) * keys["window"] / 1e6
            panel.semilogy(places, errors, linestyle="--" if "fixed" in what else "-", label=what)
        panel.set(xlabel="millions of samples", ylabel="normalised RMS error")
        return figure

    return Item(
        "Fig. 4",
        "Drift of the plain transform",
        f"Eq. 21 over {samples:,} samples of a tone on a bin. An error that doubles has grown. "
        "Undamped poles drift in fixed point too, which is why gaussmith proves nothing for them.",
        rows,
        lacking="The errors themselves are only in the picture, so the text's claims are checked.",
        figure=draw,
    )


def table_2() -> Item:
    """The time to filter."""
    codes = np.random.default_rng(1).integers(-8000, 8000, PAPER["samples"])
    rows, spent = [], {}

    def timed(built: Design, engine: str) -> float:
        given = codes if engine == "fixed" else codes.astype(float)
        built.engine(engine).process(given[:64])  # type: ignore[arg-type]
        return seconds(lambda: built.engine(engine).process(given))  # type: ignore[arg-type]

    for case in PAPER["designs"]:
        damped = bank(case["bins"], case["sigma"])
        plain = bank(case["bins"], case["sigma"], shift=0, half_length=damped.taps // 2)
        fir = design(
            {"filter": {"method": "taps", "taps": kaiser(case)}, "fixed": {"coefficient_bits": 18}}
        )
        for key, built in ("sft", plain), ("asft", damped), ("fir", fir):
            spent[name(case), key] = times = timed(built, "float"), timed(built, "fixed")
            rows.append(Row(f"{name(case)}: {key.upper()} (s)", case[key], *times, built))
    for case in PAPER["designs"]:
        ratios = np.divide(spent[name(case), "fir"], spent[name(case), "asft"])
        what = f"{name(case)}: FIR over ASFT"
        rows.append(Row(what, case["fir"] / case["asft"], *ratios, None, bool(ratios[0] > 1)))
    return Item(
        "Table 2",
        "Time against direct convolution",
        f"{PAPER['samples']:,} samples on this machine, which is not the paper's. The FIR is the "
        "method taps, a direct convolution. A ratio agrees if the ASFT is the quicker.",
        rows,
        why="Our direct convolution uses vectors and the symmetry of its taps.",
    )


def items() -> Iterator[Item]:
    """Yield all, in the paper's order."""
    for make in (smoothing, figure_1, table_1, figure_2, figure_3, figure_4, table_2):
        yield make()
