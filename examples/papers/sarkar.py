"""Sarkar et al.: FIR filters from a Gaussian window, beside Kaiser's and Parks-McClellan's."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy import signal, special

from gaussmith.model import Design, design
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

PAPER = PRINTED["sarkar"]
COEFFICIENT_BITS = 32
OWN, EXACT, KAISER, OPTIMAL = METHODS = (
    "the paper's recipe",
    "our exact recipe",
    "Kaiser",
    "Parks-McClellan",
)


class Mask(NamedTuple):
    """A low-pass, under the keys of a spec."""

    passband_edge: float
    stopband_edge: float
    attenuation_db: float
    ripple_db: float = PAPER["ripple"]

    @property
    def allowances(self) -> tuple[float, float]:
        """In the passband and in the stopband."""
        return -math.expm1(-self.ripple_db * math.log(10) / 20), 10 ** (-self.attenuation_db / 20)

    @property
    def width(self) -> float:
        """Of the transition."""
        return self.stopband_edge - self.passband_edge

    @property
    def optimal_taps(self) -> int:
        """Kaiser's estimate for an equiripple filter, made odd."""
        depth = -10 * math.log10(math.prod(self.allowances))
        return math.ceil((depth - 13) / (14.6 * self.width) + 1) | 1


def kaiser(mask: Mask) -> Floats:
    """Return SciPy's Kaiser design."""
    taps, beta = signal.kaiserord(mask.attenuation_db, 2 * mask.width)
    return signal.firwin(
        taps | 1, mask.passband_edge + mask.width / 2, window=("kaiser", beta), fs=1
    )


def optimal(mask: Mask, taps: int = 0) -> Floats | None:
    """Return SciPy's Parks-McClellan design, or ``None`` if it does not converge."""
    weights, bands = [1, np.divide(*mask.allowances)], [0, *mask[:2], 0.5]
    try:
        found = signal.remez(
            taps or mask.optimal_taps, bands, [1, 0], weight=weights, maxiter=100, fs=1
        )
    except ValueError:
        return None
    return found if np.abs(found).max() < 2 else None


@cache
def built(method: str, mask: Mask) -> Design | None:
    """Return a method's filter for a mask, rounded to :data:`COEFFICIENT_BITS`."""
    table = {"method": "window", "recipe": "paper" if method == OWN else "exact"}
    if method in (KAISER, OPTIMAL):
        if (taps := kaiser(mask) if method == KAISER else optimal(mask)) is None:
            return None
        table = {"method": "taps", "taps": (taps + taps[::-1]) / 2}
    return design(
        {"filter": table | mask._asdict(), "fixed": {"coefficient_bits": COEFFICIENT_BITS}}
    )


def depths(filter: Design | None) -> tuple[float | str, float | None]:
    """Return the stopband attenuation in float and in fixed point, as gaussmith measures it."""
    if not filter:
        return "fails", None
    figures = {figure.name: figure.value for figure in filter.assessment.figures}
    return figures["float stopband attenuation"], filter.assessment.checks[1].measured


def losses(filter: Design | None, edge: float) -> tuple[float | str, float | None]:
    """Return the loss at a frequency, in float and in fixed point."""
    if not filter:
        return "fails", None
    return both(lambda quantized: -float(decibels(filter.response([edge], quantized=quantized))[0]))


def responses(masks: list[Mask], view: tuple[float, float, float, float]) -> Figure:
    """Draw each method's float responses, with the corners of their masks."""
    figure, axes = panels(len(METHODS), across=2)
    frequencies = np.linspace(*view[:2], 900)
    for panel, method in zip(axes, METHODS, strict=True):
        for index, mask in enumerate(masks):
            if filter := built(method, mask):
                levels = decibels(filter.response(frequencies, quantized=False))
                panel.plot(frequencies, levels, color=f"C{index}", linewidth=0.9)
            panel.plot(
                mask[:2], [-mask.ripple_db, -mask.attenuation_db], "k+", label="requested edges"
            )
        panel.set(
            title=method,
            xlim=view[:2],
            ylim=view[2:],
            xlabel="cycles per sample",
            ylabel="gain (dB)",
        )
    return figure


def figure_1() -> Item:
    """The sum of Gaussians."""
    keys = PAPER["overlap"]

    def gaussians(places: Floats, count: int) -> Floats:
        means = np.arange(-count, count + 1) * keys["spacing"]
        return np.exp(-((places[:, None] - means) ** 2) / 2)

    def draw() -> Figure:
        figure, (panel,) = panels(1)
        each = gaussians(places := np.linspace(-8, 8, 400), 8)
        panel.plot(places, each, **OTHER)
        panel.plot(places, each.sum(1), **FLOAT | {"label": "their sum"})
        panel.set(xlabel="frequency, in standard deviations", ylabel="gain")
        return figure

    total = gaussians(np.linspace(-1, 1, 201), 60).sum(1)
    ripple = float(np.ptp(total) / total.mean())
    row = Row(
        f"ripple of the sum, k = {keys['spacing']}",
        keys["ripple"],
        ripple,
        agrees=ripple < 10 * keys["ripple"],
    )
    method = (
        "Eq. 1 in doubles. The paper gives an order of magnitude. Nothing is built from this sum."
    )
    return Item(
        "Fig. 1",
        "A sum of shifted Gaussians",
        method,
        [row],
        lacking="The picture's units are arbitrary.",
        figure=draw,
    )


def equation_8() -> Item:
    """The transition's width."""
    rows, edges = [], PAPER["figure_4"]["edges"]
    for case in PAPER["transitions"]:
        what, masks = (
            f"{case['ripple']:g} dB",
            [Mask(*edges, x, case["ripple"]) for x in (50, 150, 300)],
        )
        rows.append(
            beside(
                f"{what}: tb_cn",
                case["tb_cn"],
                [-special.ndtri(masks[0].allowances[0])],
                share=0.005,
            )
        )
        for mask in masks:
            printed, ours = (
                np.polyval(case["tb_n"], mask.attenuation_db),
                -special.ndtri(mask.allowances).sum(),
            )
            rows.append(
                beside(f"{what}: tb_n at {mask.attenuation_db} dB", printed, [ours], share=0.01)
            )
        filter = built(OWN, masks[-1])
        found = losses(filter, edges[0])
        rows.append(
            beside(
                f"{what}: loss at the passband edge (dB)", case["ripple"], found, filter, share=0.1
            )
        )
    return Item(
        "Eq. 8",
        "The width of a transition",
        "The edge of a sum of Gaussians is the normal distribution function, so ours are its "
        "quantiles. The losses are those of the printed constants at 300 dB. Eq. 9 and 10 need "
        "their misprints mended: the first divides by tb_n, and the second adds tb_cn·σ.",
        rows,
    )


def equation_12() -> Item:
    """The window's length."""
    keys, rows = PAPER["truncation"], []
    (case,) = (x for x in PAPER["transitions"] if x["ripple"] == PAPER["ripple"])
    for depth, printed in zip(keys["attenuation"], keys["m"], strict=True):
        mask = Mask(0.1, 0.12, depth)
        filter = built(OWN, mask)
        assert filter
        cut = filter.delay * 2 * math.pi * mask.width / np.polyval(case["tb_n"], depth)
        ours, fixed = depths(filter)
        rows.append(beside(f"{depth} dB: m", printed, [cut], filter, within=0.11))
        rows.append(
            Row(f"{depth} dB: attenuation (dB)", depth, ours, fixed, filter, float(ours) >= depth)
        )
    return Item(
        "Eq. 11 and 12",
        "Where the window is cut",
        "The paper's recipe, for the edges 0.1 and 0.12. We fit the quartic again to the eight "
        "points.",
        rows,
        why="A quartic does not pass through all eight points. The paper tuned them by hand for "
        "one filter, but the attenuation also depends on the edges. So the recipe can miss; our "
        "exact recipe searches for the length and checks it.",
        lacking="Eq. 12 is missing from the text, and so are the edges that the points were "
        "found for.",
    )


def figures_2_and_3() -> Item:
    """The window and the taps."""
    filter = built(OWN, Mask(*PAPER["figure_4"]["edges"], PAPER["figure_4"]["attenuation"][0]))
    assert filter

    def draw() -> Figure:
        figure, (taps, spectrum) = panels(2)
        frequencies = np.linspace(0, 0.5, 900)
        for quantized, look in (False, FLOAT), (True, FIXED):
            taps.plot(filter.impulse_response(quantized=quantized), **look)
            spectrum.plot(
                frequencies, decibels(filter.response(frequencies, quantized=quantized)), **look
            )
        taps.set(xlabel="tap", ylabel="gain")
        spectrum.set(xlabel="cycles per sample", ylabel="gain (dB)", ylim=(-160, 5))
        return figure

    return Item(
        "Fig. 2 and 3",
        "The window and the impulse response",
        "The first filter of Fig. 4 stands in for them. Eq. 5 lacks its normalisation, which we "
        "add.",
        [Row("taps", None, filter.taps, filter.taps, filter)],
        lacking="The text gives neither the filter nor the lengths that these pictures show.",
        figure=draw,
    )


def figure_4() -> Item:
    """The depth that each method reaches."""
    keys, rows = PAPER["figure_4"], []
    masks = [Mask(*keys["edges"], depth) for depth in keys["attenuation"]]
    limits = {KAISER: keys["kaiser_limit"], OPTIMAL: keys["optimal_limit"]}
    for method in METHODS:
        for mask in masks:
            filter, depth = built(method, mask), mask.attenuation_db
            ours, fixed = depths(filter)
            what = f"{method}, {depth} dB" + (f", {filter.taps} taps" if filter else "")
            is_claimed, is_reached = (
                depth <= limits.get(method, depth),
                bool(filter) and float(ours) > depth - 5,
            )
            printed = None if method == EXACT else depth if is_claimed else "out of reach"
            rows.append(
                Row(what, printed, ours, fixed, filter, printed and is_claimed == is_reached)
            )
    return Item(
        "Fig. 4",
        "Attenuation, in dB, beside Kaiser's window and Parks-McClellan",
        "The peers are SciPy's, each at Kaiser's estimate of its length. Within 5 dB counts as "
        f"reached. {COEFFICIENT_BITS}-bit coefficients set a floor of their own.",
        rows,
        lacking=f"The text's {keys['own_limit']} dB is for no stated filter, and is past our "
        "limit.",
        figure=partial(responses, masks, (0, 0.5, -340, 10)),
    )


def lengths() -> Item:
    """The price in taps."""
    keys, rows = PAPER["figure_4"], []

    def fewest(mask: Mask, kernels: Iterator[Floats | None]) -> int:
        for taps in (x for x in kernels if x is not None):
            frequencies, response = signal.freqz(taps, worN=1 << 14, fs=1)
            ripple = np.abs(decibels(response[frequencies <= mask.passband_edge])).max()
            depth = -decibels(response[frequencies >= mask.stopband_edge]).max()
            if ripple <= mask.ripple_db and depth >= mask.attenuation_db:
                return len(taps)
        raise ValueError("no length meets the mask")

    for depth in (x for x in keys["attenuation"] if x <= keys["optimal_limit"]):
        mask = Mask(*keys["edges"], depth)
        filter, guess = built(OWN, mask), mask.optimal_taps
        assert filter
        shortest = fewest(mask, (optimal(mask, n) for n in range(guess // 2 | 1, 2 * guess, 2)))
        grown = fewest(
            mask, (kaiser(mask._replace(attenuation_db=depth + x / 4)) for x in range(99))
        )
        ratios = [filter.taps / shortest] * 2
        rows.append(
            beside(
                f"{depth} dB: over Parks-McClellan's {shortest}",
                PAPER["taps_over_optimal"],
                ratios,
                filter,
                share=0.1,
            )
        )
        ratio = filter.taps / grown
        rows.append(
            Row(
                f"{depth} dB: over Kaiser's {grown}",
                "comparable",
                ratio,
                ratio,
                filter,
                ratio < 1.5,
            )
        )
    return Item(
        "Section III",
        "The taps of the paper's recipe",
        "Each peer is grown until it meets the mask of Fig. 4. Under one and a half counts as "
        "comparable.",
        rows,
        why="The paper gives a mean over all its examples. The ratio grows with the attenuation, "
        "since an equiripple filter alone can keep its passband loose while its stopband "
        "deepens.",
    )


def figure_5() -> Item:
    """The passband's edge."""
    keys, rows = PAPER["figure_5"], []
    masks = [Mask(keys["passband"], edge, keys["attenuation"]) for edge in keys["stopband"]]
    for method in METHODS:
        for mask in masks:
            filter, what = built(method, mask), f"{method}, stopband edge {mask.stopband_edge}"
            found = losses(filter, mask.passband_edge)
            if method == OWN:
                rows.append(beside(what, mask.ripple_db, found, filter, share=0.01))
            else:
                rows.append(Row(what, None, *found, filter))
    return Item(
        "Fig. 5",
        "The loss at the passband edge, in dB",
        "The paper's curves all pass through the requested edge, and its peers' do not.",
        rows,
        figure=partial(responses, masks, (0.04, 0.12, -0.003, 0.0015)),
    )


def table_1() -> Item:
    """The time to design."""
    keys, rows = PAPER["table_1"], []
    designers: dict[str, Callable[[Mask], object]] = {
        OPTIMAL: optimal,
        KAISER: kaiser,
        OWN: partial(built.__wrapped__, OWN),
        EXACT: partial(built.__wrapped__, EXACT),
    }
    for method, designer in designers.items():
        times = [None] * len(keys["stopband"]) if method == EXACT else keys[method]
        for edge, printed in zip(keys["stopband"], times, strict=True):
            mask = Mask(keys["passband"], edge, keys["attenuation"])
            spent, what = seconds(partial(designer, mask)), f"{method}, stopband edge {edge}"
            shown = "fails" if printed and math.isnan(printed) else printed
            rows.append(
                Row(what, shown, None, spent, built(method, mask))
                if method in (OWN, EXACT)
                else Row(what, shown, spent)
            )
    return Item(
        "Table I",
        "The time to design, in seconds",
        "On this machine, which is not the paper's, so no two times are compared. The peers give "
        "float taps alone. The time of each recipe includes rounding them and sizing the words.",
        rows,
    )


def items() -> Iterator[Item]:
    """Yield all, in the paper's order."""
    for make in (
        figure_1,
        equation_8,
        equation_12,
        figures_2_and_3,
        figure_4,
        lengths,
        figure_5,
        table_1,
    ):
        yield make()
