"""The least-squares fit of a bank to an ideal Gaussian response (Eq. 4 and 17 to 20)."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from gaussmith.model.asft.fitting.placement import Placement, Reach, placements, search
from gaussmith.model.asft.fitting.target import REACH, Gaussian, Ideal
from gaussmith.model.asft.prototype import Prototype, pairs
from gaussmith.model.asft.spec import MAX_HALF_LENGTH
from gaussmith.model.engine import Floats

_FINALISTS = 3
_ROWS = 8192


def fit_bank(
    ideal: Ideal, bins: int, shift: int, *, half_length: int | None = None, soft_edges: bool
) -> Prototype:
    """Return the bank nearest to ``ideal``, delayed by ``K - shift``.

    Args:
        ideal: The target.
        bins: P, of each run.
        shift: n0. The damping ``α = n0 / σ²`` moves a Gaussian by just this much.
        half_length: K, or ``None`` to search for it.
        soft_edges: Whether to penalise the steps at the window's ends (Eq. 18 and 19).
    """
    fit, *further = fits = [_Fit(run, shift, soft_edges) for run in ideal.runs]
    sigma, center = fit.ideal.sigma, fit.ideal.center

    @cache
    def others(half_length: int) -> list[tuple[float, Placement]]:
        ways = [placements(half_length, x.ideal.center, bins, x.reach) for x in further]
        return [
            min((x.sketched_error(way), way) for way in own)
            for x, own in zip(further, ways, strict=True)
        ]

    def sketched_error(placement: Placement) -> float:
        return fit.sketched_error(placement) + sum(x for x, _ in others(placement.half_length))

    if half_length:
        finalists = placements(half_length, center, bins, fit.reach)
    else:
        low = max(math.floor(1.5 * sigma), shift + 1, bins - 1)
        span = low, min(max(math.ceil(8 * sigma), low + 1), MAX_HALF_LENGTH)
        ranked = search(sketched_error, center, bins, span, stretches=40, follow=2, reach=fit.reach)
        finalists = [placement for _, placement in ranked[:_FINALISTS]]

    def whole(placement: Placement) -> Prototype:
        places = [placement, *(way for _, way in others(placement.half_length))]
        weights = np.concatenate([x.exact(way) for x, way in zip(fits, places, strict=True)])
        half_length, paths = placement.half_length, fit.ideal.paths
        direct = float(math.exp(-2 * fit.decay * half_length) * weights.real.sum())
        return Prototype(
            half_length=half_length,
            first_bin=placement.first_bin,
            decay=fit.decay,
            weights=pairs(weights),
            direct=0.0 if paths.one_sided else direct,
            delay=half_length - shift,
            further_bins=tuple(way.first_bin for way in places[1:]),
            inputs=paths.inputs,
            outputs=paths.outputs,
            bands=len(ideal.sums),
        )

    return min(map(whole, finalists), key=lambda bank: ideal.error(bank.transfer, bank.delay))


class _Fit:
    """Fits ``Σ Re(W ρ^j)``, for ``j`` from 0 to 2K, to the delayed ideal.

    A one-sided fit is of the complex sum, in complex arithmetic. It leaves out the tap at 2K.
    """

    def __init__(self, ideal: Gaussian, shift: int, soft_edges: bool) -> None:
        self.ideal, self.shift, self.soft_edges = ideal, shift, soft_edges
        self.decay = shift / ideal.sigma**2
        self.one_sided = ideal.paths.one_sided
        self.reach: Reach = "circle" if self.one_sided else "real"

    def exact(self, placement: Placement) -> NDArray[Any]:
        """Return the weights, fitted on every sample, a block at a time to keep memory small."""
        half_length, _, bins = placement
        triangle = np.zeros((0, (1 if self.one_sided else 2) * bins + 1))
        for start in range(0, 2 * half_length + 1, _ROWS):
            times = np.arange(start, min(start + _ROWS, 2 * half_length + 1), dtype=float)
            triangle = _triangle(np.vstack([triangle, self._rows(placement, times)]))
        solution = self._solve(placement, triangle)
        return solution if self.one_sided else solution[:bins] + 1j * solution[bins:]

    def sketched_error(self, placement: Placement) -> float:
        """Return the squared error of the fit, in a time that does not depend on K.

        Moving the bins and the carrier down by a whole number of bins changes the error only in
        how the band overlaps its mirror image. Moved to a few band widths from DC, every function
        in the fit is smooth, and a Gauss quadrature stands in for the sum over 2K + 1 samples.
        """
        half_length, first_bin, bins = placement
        clearance = max(bins, 8)
        nodes, shares = _quadrature(4 * (bins + clearance) + 32)
        if 2 * half_length + 1 <= 2 * len(nodes):
            rows = self._rows(placement, np.arange(2 * half_length + 1.0))
        else:
            room_above = half_length + 1 - first_bin - bins
            if self.one_sided:
                lowered = first_bin
            elif first_bin <= room_above:
                lowered = max(0, first_bin - clearance)
            else:
                lowered = half_length - max(0, room_above - clearance)
            times = half_length + (half_length + 0.5) * nodes
            scales = np.sqrt((half_length + 0.5) * shares)
            rows = scales[:, None] * self._rows(placement, times, lowered)
        triangle = _triangle(rows)
        inside = triangle[:, :-1] @ self._solve(placement, triangle) - triangle[:, -1]
        return float((inside.conj() @ inside).real) + self._energy_outside(half_length)

    def _rows(self, placement: Placement, times: Floats, lowered: int = 0) -> NDArray[Any]:
        """Return the basis, and the target as a last column, moved down by ``lowered`` bins."""
        half_length, first_bin, bins = placement
        index = first_bin + np.arange(bins)
        angles = np.outer(times, np.pi * (index - lowered) / half_length)
        damping = np.exp(-self.decay * times)[:, None]
        offsets = times - (half_length - self.shift)
        phases = np.pi * (2 * self.ideal.center * offsets - lowered * times / half_length)
        target = self.ideal.modulated(offsets, phases)
        if self.one_sided:
            return np.column_stack([damping * np.exp(1j * angles), target])
        sines = np.sin(angles) * (index % half_length != 0)
        return np.column_stack([damping * np.cos(angles), -damping * sines, target])

    def _solve(self, placement: Placement, triangle: NDArray[Any]) -> NDArray[Any]:
        """Minimise Eq. 18 with the least λ that satisfies Eq. 19.

        Both ends of the window are multiples of ``Σ Re W``, so the penalty has rank one. As λ
        grows, the solution moves along one line and that sum shrinks: it is set directly.
        """
        inverse = linalg.pinv(triangle[:, :-1], rtol=1e-13)
        solution = inverse @ triangle[:, -1]
        if self.soft_edges:
            half_length, _, bins = placement
            edge = np.repeat([math.exp(-2 * self.decay * half_length), 0.0], bins)[: len(solution)]
            allowed = self.ideal.step_at(half_length)
            step = edge @ solution
            if abs(step) > allowed:
                direction = inverse @ (inverse.conj().T @ edge)
                solution -= direction * (step - allowed * (step / abs(step))) / (edge @ direction)
        return np.asarray(solution)

    def _energy_outside(self, half_length: int) -> float:
        reach = REACH * self.ideal.sigma
        starts = np.array([half_length - self.shift, half_length + self.shift])[:, None]
        if reach < 1000:
            return float(np.sum(np.abs(self.ideal(starts + np.arange(1, math.ceil(reach)))) ** 2))
        nodes, shares = _quadrature(128)
        times = starts + 0.5 + reach * (nodes + 1) / 2
        # Far from DC and Nyquist the carrier's square averages a half; near them it is smooth.
        alias = self.ideal.center - round(2 * self.ideal.center) / 2
        carrier = np.cos(2 * np.pi * alias * times) ** 2 if abs(alias) * reach < 10 else 0.5
        carrier = 1 if self.one_sided else carrier
        return float(np.sum(np.abs(self.ideal.envelope(times)) ** 2 * carrier * shares) * reach / 2)


def _triangle(rows: NDArray[Any]) -> NDArray[Any]:
    """Return the R of a QR factorisation, which keeps all that least squares needs."""
    return np.asarray(np.linalg.qr(rows, "r"))


@cache
def _quadrature(count: int) -> tuple[Floats, Floats]:
    nodes, shares = special.roots_legendre(count)
    return nodes, shares
