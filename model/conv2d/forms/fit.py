"""The float design of each form: the lowest order, and the fewest terms, within the tolerance."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from gaussmith.model.conv2d import prototype, response
from gaussmith.model.conv2d.spec import (
    DEFAULT_TOLERANCE,
    MAPPED_FORMS,
    MAX_ORDER,
    MAX_RANK,
    CircularFilter,
    Form,
    order_limit,
)
from gaussmith.model.engine import Floats
from gaussmith.model.errors import InputError
from gaussmith.model.search import fewest

_SHARE = 0.98
"""Of the tolerance, for the float design. The rest is left for rounding the coefficients."""

_NEARLY = 1.05
"""Where the tolerance is out of reach, the cheapest design this close to the best one is taken."""


class FloatDesign(NamedTuple):
    """A kernel, by its quadrant, and how to build it. ``rank`` counts separable terms."""

    form: Form
    quadrant: Floats
    rank: int = 1


def judged_error(table: CircularFilter, quadrant: Floats) -> float:
    """Return the error that the tolerance applies to."""
    if table.form in MAPPED_FORMS:
        return response.prototype_error(table, response.axis_series(quadrant))
    return response.circle_error(table, quadrant)


def separable_terms(quadrant: Floats, rank: int) -> list[tuple[Floats, Floats]]:
    """Return the ``rank`` pairs of half kernels whose outer products are nearest in energy."""
    root = np.sqrt(prototype.cosine_weights(len(quadrant)))
    strengths, vectors = np.linalg.eigh(quadrant * np.outer(root, root))
    terms = []
    for index in np.argsort(-np.abs(strengths))[:rank]:
        half = vectors[:, index] / root * np.sqrt(abs(strengths[index]))
        half *= np.sign(half[np.argmax(np.abs(half))])
        terms.append((half, half * np.sign(strengths[index])))
    return terms


def float_design(table: CircularFilter, form: Form) -> FloatDesign:
    """Design ``form`` at the spec's order, or else at the lowest that meets its tolerance."""
    if table.response == "highpass":
        # Its error is the low-pass's, negated.
        lowpass = float_design(table.model_copy(update={"response": "lowpass"}), form)
        return lowpass._replace(quadrant=response.complement(lowpass.quadrant))
    if form == "adjustable":
        return FloatDesign(form, _adjustable(table))
    if form == "lowrank" and table.peak:
        return _lowrank(table)

    def quadrant(order: int) -> Floats:
        if table.peak:
            return prototype.mapped(prototype.bandpass_series(table.p, table.omega, order))
        series = prototype.lowpass_series(table.p, order)
        return prototype.mapped(series / series.sum()) if form in MAPPED_FORMS else _outer(series)

    return FloatDesign(form, quadrant(_order(table, form, quadrant)))


def _aim(table: CircularFilter) -> float:
    return _SHARE * (table.tolerance or DEFAULT_TOLERANCE)


def _outer(series: Floats) -> Floats:
    """Return the quadrant of a low-pass series applied along both axes, at unity gain (Eq. 26)."""
    half = series / series.sum() / prototype.cosine_weights(len(series))
    return np.outer(half, half)


def _lowest(error: Callable[[int], float], aim: float, limit: int) -> int | None:
    """Return where a falling ``error`` reaches ``aim``, from 1 to ``limit``."""
    return fewest(lambda n: error(n) <= aim, 1, limit, [1 << n for n in range(8)])


def _order(table: CircularFilter, form: Form, quadrant: Callable[[int], Floats]) -> int:
    error, limit = cache(lambda order: judged_error(table, quadrant(order))), order_limit(form)
    order = table.order or _lowest(error, _aim(table), limit)
    if order is None:
        other = ", or use lowrank" if form in MAPPED_FORMS else ""
        raise InputError(
            f"filter.tolerance: at its limit of order {limit}, the {form} form reaches only "
            f"{error(limit):.3g}; raise the tolerance{other}"
        )
    return order


def _adjustable(table: CircularFilter) -> Floats:
    """Eq. 16 sets a floor on the error, which no order lowers. Such a design is a plain miss."""
    bases = prototype.covering_bases(table.p)

    @cache
    def best(degree: int) -> tuple[float, Floats]:
        tried = (_outer(prototype.adjustable_series(table.p, base, 2 * degree)) for base in bases)
        return min(((judged_error(table, q), q) for q in tried), key=lambda pair: pair[0])

    if table.order:
        return best(table.order // 2)[1]
    # The Chebyshev coefficients fall as exp(-k²/(base·π²)), to 1e-8 at this degree.
    limit = min(MAX_ORDER // 2, round(14 * np.sqrt(bases[-1])))
    aim = _aim(table) if best(limit)[0] <= _aim(table) else _NEARLY * best(limit)[0]
    return best(_lowest(lambda degree: best(degree)[0], aim, limit) or limit)[1]


def _lowrank(table: CircularFilter) -> FloatDesign:
    """Cut the ring's 2D cosine series, the least-squares kernel, to its strongest terms."""
    grid = np.linspace(0, np.pi, 2 * MAX_ORDER + 3)
    ring = fft.idctn(response.true_circle(table, grid, grid), type=1)

    def cut(order: int, rank: int) -> Floats:
        terms = separable_terms(ring[: order + 1, : order + 1], rank)
        return np.asarray(sum(np.outer(*term) for term in terms))

    @cache
    def error(order: int, rank: int) -> float:
        return judged_error(table, cut(order, rank))

    def fewest_terms(order: int) -> int:
        most = min(order + 1, MAX_RANK)
        aim = _aim(table) if error(order, most) <= _aim(table) else _NEARLY * error(order, most)
        return _lowest(lambda rank: error(order, rank), aim, most) or most

    lowest = _order(table, "lowrank", lambda order: cut(order, MAX_RANK))
    # A slightly larger kernel leaves more of the tolerance for dropping terms.
    extras = (0,) if table.order else (0, 1, 2, lowest // 8, lowest // 4)
    sizes = [(n, fewest_terms(n)) for n in sorted({min(lowest + e, MAX_ORDER) for e in extras})]
    order, rank = min(sizes, key=lambda s: (error(*s) > _aim(table), (s[0] + 1) * (s[1] + 1)))
    return FloatDesign("lowrank", cut(order, rank), rank)
