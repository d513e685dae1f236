"""Matei: circular Gaussian filters in two dimensions, from their 1D prototypes."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.polynomial import Chebyshev, Polynomial

from gaussmith.flow import read_codes
from gaussmith.model import Design, design
from papers.items import FIXED, FLOAT, OTHER, PRINTED, Floats, Item, Row, beside, both, panels

PAPER = PRINTED["matei"]
OMEGA = np.linspace(0, np.pi, 201)
_SQUARE = Chebyshev(np.rint(np.multiply(PAPER["equation_16"], 6)) / 6)
"""Eq. 16, whose printed decimals stand for sixths."""

_UNITY = "gaussmith scales a low-pass to a gain of exactly 1, which the printed one falls short of."
_SIDE = 256

Case = dict[str, Any]


@cache
def circular(p: float, form: str, order: int | None, peak: float = 0) -> Design:
    """Return a filter for 8-bit pixels. ``peak`` is the paper's ω0, over π."""
    table = {"method": "circular", "selectivity": p, "form": form, "order": order}
    ring = {"response": "bandpass", "peak": peak / 2} if peak else {}
    return design({"filter": table | ring})


def series(built: Design, quantized: bool) -> Chebyshev:
    """Return the response along an axis, as a series in cos(nω): a polynomial in cos ω."""
    half = built.impulse_response(quantized=quantized).sum(axis=0)[built.taps // 2 :]
    return Chebyshev(np.concatenate([half[:1], 2 * half[1:]]))


def powers(built: Design, quantized: bool) -> Floats:
    """Return the same in powers of cos ω, which are Horner's coefficients."""
    terms = series(built, quantized).convert(kind=Polynomial).coef
    return np.pad(terms, (0, built.taps // 2 + 1 - len(terms)))


def ring(p: float, peak: float, radius: Floats) -> Floats:
    """Return Eq. 27, or for a ``peak`` of 0 the one Gaussian."""
    sides = (1, -1) if peak else (1,)
    return np.sum([np.exp(-p * (radius - side * peak * np.pi) ** 2) for side in sides], axis=0)


def plane(built: Design, quantized: bool, axis: Floats = OMEGA) -> Floats:
    """Return the response over the plane of two frequencies."""
    return built.response(axis / (2 * np.pi), axis / (2 * np.pi), quantized=quantized)  # type: ignore[attr-defined]


def circle_errors(built: Design, p: float, peak: float = 0) -> tuple[float, float]:
    """Return the largest distance from the true circular response, in float and in fixed point."""
    true = ring(p, peak, np.hypot.outer(OMEGA, OMEGA))
    return both(lambda quantized: float(np.abs(plane(built, quantized) - true).max()))


def factors(polynomial: Chebyshev, quadratics: int) -> list[float]:
    """Return the constants of the real monic factors, in the order of ``printed.toml``.

    There are none unless as many as ``quadratics`` are of the second degree.
    """
    roots = polynomial.roots().astype(complex)
    pairs = sorted((-2 * x.real, abs(x) ** 2) for x in roots if x.imag > 1e-9)
    linear = sorted(-x.real for x in roots if abs(x.imag) <= 1e-9)
    return [*linear, *(x for pair in pairs for x in pair)] * (len(pairs) == quadratics)


def factor_rows(
    case: Case, variable: str, found: Sequence[list[float]], built: Design
) -> Iterator[Row]:
    """Set each printed constant beside those of the float factors, and of any fixed-point ones."""
    names = [f"b of {variable} + b"] * len(case["linear"])
    names += [f"{x} of a quadratic factor" for _ in case["quadratic"] for x in "bc"]
    printed = [*case["linear"], *(x for pair in case["quadratic"] for x in pair)]
    for index, (what, value) in enumerate(zip(names, printed, strict=True)):
        ours = [x[index] if len(x) == len(printed) else None for x in found]
        yield beside(what, value, ours, built, share=0.005, within=0.004)


def gallery(filters: Sequence[tuple[str, Design, float, float]]) -> Figure:
    """Draw each filter's prototype above its contours in fixed point."""
    figure, axes = panels(2 * len(filters), across=len(filters), height=2.6 if filters[2:] else 3.4)
    axis = np.linspace(-np.pi, np.pi, 81)
    for index, (title, built, p, peak) in enumerate(filters):
        curve, contours = axes[index], axes[len(filters) + index]
        for quantized, look in (False, FLOAT), (True, FIXED):
            curve.plot(OMEGA / np.pi, series(built, quantized)(np.cos(OMEGA)), **look)
        curve.plot(OMEGA / np.pi, ring(p, peak, OMEGA), **OTHER, label="true Gaussian")
        curve.set(title=title, xlabel="ω / π", xticks=[0, 0.5, 1])
        contours.contour(
            axis / np.pi,
            axis / np.pi,
            plane(built, True, axis),
            np.arange(1, 10, 2) / 10,
            linewidths=0.9,
        )
        contours.set(
            aspect="equal", xlabel="ω1 / π", ylabel="ω2 / π", xticks=[-1, 0, 1], yticks=[-1, 0, 1]
        )
    return figure


def prototypes() -> Iterator[Item]:
    """Eq. 8 to 12."""
    first, terms = circular(1, "separable", 4), PAPER["equation_8"]
    scales = (np.pi * np.sqrt(2)) ** np.arange(len(terms))
    found = np.transpose(both(partial(powers, first))) / scales[:, None]
    rows = [beside(f"x^{n}", x, found[n], first, share=0.005) for n, x in enumerate(terms)]
    implied, gain = terms[-1] * scales[-1], PAPER["factored"][0]["gain"]
    rows.append(
        beside(
            "the gain of Eq. 10, and what the printed Eq. 8 gives for it",
            gain,
            [implied],
            share=0.01,
        )
    )
    why = (
        "The printed Eq. 8 does not expand to the printed Eq. 9 and 10, as the last row shows. "
        "Ours agree with those two."
    )
    yield Item("Eq. 8", "The prototype for p = 1, in powers of x", _UNITY, rows, why)
    for case, factored in zip(PAPER["series"], PAPER["factored"], strict=True):
        p, order = case["p"], len(case["terms"]) - 1
        built = circular(p, "separable", order)
        found = np.transpose([x.coef for x in both(partial(series, built))])
        rows = [
            beside(f"cos {n}ω", x, found[n], built, share=0.005, within=1e-4)
            for n, x in enumerate(case["terms"])
        ]
        why = "The coefficient of cos ω is a misprint: its decimal point has slipped by one place."
        yield Item(
            case["label"], f"The prototype for p = {p}, as a series", _UNITY, rows, why * (p == 1)
        )

        built = circular(p, "cascade", order)
        gains = [x[-1] for x in both(partial(powers, built))]
        rows = [beside("gain", factored["gain"], gains, built, share=0.01)]
        rows += factor_rows(
            factored,
            "cos ω",
            [factors(x, len(factored["quadratic"])) for x in both(partial(series, built))],
            built,
        )
        method = (
            "The form cascade, which builds one stage for each factor, as Eq. 23 to 25 do. A "
            "dash in fixed point means that rounding has made a close pair of roots real."
        )
        yield Item(factored["label"], f"The prototype for p = {p}, in factors", method, rows)


def polynomials() -> Iterator[Item]:
    """Eq. 13 to 16."""
    squares = _SQUARE(np.cos(OMEGA))
    for case in PAPER["polynomials"]:
        p, degree = case["p"], len(case["linear"]) + 2 * len(case["quadratic"])
        built = circular(p, "adjustable", 2 * degree)
        ours = Chebyshev.fit(squares, series(built, False)(np.cos(OMEGA)), degree)
        printed = Polynomial.fromroots(np.negative(case["linear"])) * case["gain"]
        printed *= Polynomial([*case["quadratic"][0][::-1], 1])
        gain = ours.convert(kind=Polynomial).coef[-1] * printed(0)
        rows = [
            beside("gain, scaled as the printed one is", case["gain"], [gain], built, share=0.01)
        ]
        rows += factor_rows(case, "ω²", [factors(ours, len(case["quadratic"]))], built)
        true = ring(p, 0, OMEGA)
        errors = [
            float(np.abs(x(np.cos(OMEGA)) - true).max()) for x in both(partial(series, built))
        ]
        own = float(np.abs(printed(squares) / printed(0) - true).max())
        rows.append(beside("largest error, with Eq. 16 for ω²", own, errors, built, share=0.1))

        def draw(ours: Chebyshev = ours, printed: Polynomial = printed, p: float = p) -> Figure:
            figure, (panel,) = panels(1, height=2.6)
            panel.plot(OMEGA / np.pi, ours(OMEGA**2), **FLOAT)
            panel.plot(OMEGA / np.pi, printed(OMEGA**2), "k", linewidth=0.8, label="printed")
            panel.plot(OMEGA / np.pi, ring(p, 0, OMEGA), **OTHER, label="true Gaussian")
            panel.set(xlabel="ω / π", ylabel="gain")
            return figure

        method = (
            "The form adjustable, whose response is this polynomial with Eq. 16 for ω². Its "
            "factors are multiplied out before rounding, so they have no fixed-point values. "
            f"{_UNITY}"
        )
        yield Item(
            case["label"], f"The prototype for p = {p}, as a polynomial", method, rows, figure=draw
        )

    near = np.linspace(1 - 1e-2, 1, 50)
    taylor = Polynomial(Polynomial.fit(near - 1, np.arccos(near) ** 2, 5).convert().coef[:3])
    terms = taylor(Polynomial([-1, 1])).convert(kind=Chebyshev).coef

    def draw_square() -> Figure:
        figure, (square, whole) = panels(2)
        square.plot(OMEGA / np.pi, _SQUARE(np.cos(OMEGA)), **FLOAT)
        square.plot(OMEGA / np.pi, OMEGA**2, **OTHER, label="true")
        for quantized, look in (False, FLOAT), (True, FIXED):
            whole.plot(OMEGA / np.pi, series(built, quantized)(np.cos(OMEGA)), **look)
        whole.plot(OMEGA / np.pi, true, **OTHER)
        square.set(title="ω², and Eq. 16", xlabel="ω / π")
        whole.set(title=f"The prototype for p = {p}", xlabel="ω / π")
        return figure

    rows = [
        beside(f"cos {n}ω", x, [terms[n]], within=1e-4) for n, x in enumerate(PAPER["equation_16"])
    ]
    method = (
        "The Taylor series of Eq. 15. It is part of the prototypes above, and has no core of its "
        "own."
    )
    yield Item("Eq. 16 and Fig. 2", "ω² as a series", method, rows, figure=draw_square)


def circular_cosine() -> Item:
    """Eq. 18."""
    built = circular(0.3, "horner", 1)

    def matrix(quantized: bool) -> Floats:
        constant, slope = powers(built, quantized)
        return (built.impulse_response(quantized=quantized) - np.pad([[constant]], 1)) / slope

    def draw() -> Figure:
        figure, (panel,) = panels(1, height=3.4)
        axis, (constant, slope) = np.linspace(-np.pi, np.pi, 81), powers(built, True)
        panel.contour(
            axis / np.pi,
            axis / np.pi,
            (plane(built, True, axis) - constant) / slope,
            9,
            linewidths=0.9,
        )
        panel.set(
            aspect="equal", xlabel="ω1 / π", ylabel="ω2 / π", xticks=[-1, 0, 1], yticks=[-1, 0, 1]
        )
        return figure

    places = {"corner": (0, 0), "side": (0, 1), "centre": (1, 1)}
    rows = [
        beside(what, x, [found[places[what]] for found in both(matrix)], built, within=1e-9)
        for what, x in PAPER["equation_18"].items()
    ]
    method = "Taken out of a filter of order 1. The core builds it from shifts and adds."
    return Item("Eq. 18 and Fig. 3", "The circular cosine", method, rows, figure=draw)


def low_passes() -> Iterator[Item]:
    """Fig. 4 and 5."""
    shown, rows = [], []
    for case in PAPER["series"]:
        p = case["p"]
        shown.append((f"p = {p}", built := circular(p, "separable", len(case["terms"]) - 1), p, 0))
        errors = circle_errors(built, p)
        rows.append(
            Row(
                f"p = {p}: largest error",
                PAPER["error"],
                *errors,
                built,
                errors[0] <= PAPER["error"],
            )
        )
    method = "The form separable. The printed value is the error that the paper sets as its limit."
    yield Item("Fig. 4", "Separable low-pass filters", method, rows, figure=partial(gallery, shown))

    shown = [(f"p = {p}", circular(p, "adjustable", 12), p, 0) for p in PAPER["figure_5"]]
    rows = [
        Row(f"{what}: largest error", None, *circle_errors(built, p), built)
        for what, built, p, _ in shown
    ]
    yield Item(
        "Fig. 5",
        "Adjustable low-pass filters",
        "The form adjustable, of order 12. Section 3.2 says that it scales ω by p, which is a "
        "misprint: its pictures, and ours, scale ω². Near the end of its range, gaussmith may take "
        "the next prototype if that is nearer.",
        rows,
        lacking="The paper calls the shapes correct, and prints no errors.",
        figure=partial(gallery, shown),
    )


def horner() -> Iterator[Item]:
    """Eq. 36 and 37."""
    peaks = (np.arange(9) + 0.5) / 9
    filters = [circular(4, "horner", 8, float(peak)) for peak in peaks]
    tables = [
        np.polynomial.polynomial.polyfit(
            np.cos(np.pi * peaks), [powers(x, quantized) for x in filters], 8
        ).T
        for quantized in (False, True)
    ]
    rows = []
    for k, case in enumerate(PAPER["equation_36"]):
        lowest = int(np.flatnonzero(np.abs(tables[0][k]) > 1e-6)[0])
        rows.append(beside(f"h{k}: lowest power of s", case["lowest"], [lowest]))
        for n, printed in enumerate(case["terms"]):
            found = [table[k, lowest + 2 * n] for table in tables]
            rows.append(beside(f"h{k}: term {n + 1}", printed, found, filters[4], share=0.007))
    yield Item(
        "Eq. 36",
        "Horner's coefficients at any peak",
        "The polynomials through nine filters of the form horner. Eq. 32 needs cos(nω0) for its "
        "misprinted cos ω0, and the second line of Eq. 36 is h1.",
        rows,
        why="These are misprints: h0's second term has lost its leading digit, as h2 shows, and "
        "h5 and h7 each lack a factor s.",
    )
    for case in PAPER["horner"]:
        built = circular(case["p"], "horner", len(case["terms"]) - 1, case["peak"])
        found = np.transpose(both(partial(powers, built))).round(12)
        rows = [
            beside(f"h{k}", x, found[k], built, share=0.007, within=0.01)
            for k, x in enumerate(case["terms"])
        ]
        rows.append(beside("side of the kernel", PAPER["kernel_side"], [built.taps] * 2, built))
        method = "The form horner, which nests its stages as Eq. 38 does."
        yield Item(
            case["label"],
            f"The band-pass for p = {case['p']} and ω0 = {case['peak']}π",
            method,
            rows,
        )


def band_passes() -> Item:
    """Fig. 6."""
    shown, rows = [], []
    for p, peak in PAPER["figure_6"]:
        what, order = f"p = {p}, ω0 = {peak}π", round(4 * p**0.5)
        shown.append((what, circular(p, "horner", order, peak), p, peak))
        for form, name in ("horner", "the paper's mapping"), ("lowrank", "our low-rank kernel"):
            built = circular(p, form, order, peak)
            rows.append(Row(f"{what}: {name}", None, *circle_errors(built, p, peak), built))
    return Item(
        "Fig. 6",
        "Band-pass filters",
        "The largest error against the true ring. The circular cosine is not round at high "
        "frequencies, so gaussmith also offers a low-rank kernel of the same size.",
        rows,
        lacking="The paper calls the shapes accurate, and prints no errors.",
        figure=partial(gallery, shown),
    )


def filtered_image(path: Path | None = None) -> Item:
    """A low-pass and a band-pass, on the user's image or on a zone plate."""
    filters = {
        "low-pass, p = 4": circular(4, "separable", 8),
        "band-pass, ω0 = 0.3π": circular(4, "horner", 8, 0.3),
    }
    squares = (np.arange(_SIDE) - _SIDE / 2) ** 2
    pixels = np.rint(127.5 + 120 * np.cos(np.pi * np.add.outer(squares, squares) / _SIDE)).astype(
        int
    )
    if path:
        pixels = read_codes(path, filters["low-pass, p = 4"].spec)
    rows, results = [], {"before": pixels}
    for what, built in filters.items():
        exact, results[what] = (built.engine(name).process(pixels) for name in ("float", "fixed"))
        word = built.output_format
        error = float(np.abs(results[what] - exact.clip(word.min, word.max)).max())
        rows.append(
            Row(
                f"{what}: RMS of the result",
                None,
                float(exact.std()),
                float(results[what].std()),
                built,
            )
        )
        rows.append(Row(f"{what}: largest difference from float", None, None, error, built))

    def draw() -> Figure:
        figure, axes = panels(len(results), height=4.0)
        for panel, (what, image) in zip(axes, results.items(), strict=True):
            middle = 128 * (image.min() < 0)
            panel.imshow(
                np.clip(image + middle, 0, 255).astype(np.uint8), cmap="gray", vmin=0, vmax=255
            )
            panel.set_title(what)
            panel.set_axis_off()
        return figure

    source = path.name if path else "A zone plate, whose frequency grows with the radius,"
    return Item(
        "Section 5",
        "Filtering an image",
        f"{source} goes through the bit-true model. Values are in grey levels, and mid-grey is "
        "zero for the band-pass.",
        rows,
        lacking="The paper leaves its image examples out.",
        figure=draw,
    )


def items(image: Path | None = None) -> Iterator[Item]:
    """Yield all, in the paper's order."""
    yield from prototypes()
    yield from polynomials()
    yield circular_cosine()
    yield from low_passes()
    yield from horner()
    yield band_passes()
    yield filtered_image(image)
