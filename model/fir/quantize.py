"""Rounding a kernel to the fewest bits that meet a mask, or that barely change its response.

Each tap goes to one of its two neighbouring codes. Nearest is the start; taps that were close to
a tie are then rounded the other way where that brings the response back inside the mask. Taps
that mirror each other stay equal, and zero taps stay zero.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaussmith.model.engine import Floats
from gaussmith.model.errors import InputError
from gaussmith.model.fir.realization import MAX_SHIFT, IntegerKernel
from gaussmith.model.fir.recipes.shortest import ROOM
from gaussmith.model.fir.response import ComplexSpectrum, Spectrum, cosines, phasors, spectrum_of
from gaussmith.model.fir.spec import (
    MAX_COEFFICIENT_BITS,
    MIN_COEFFICIENT_BITS,
    FirFixed,
    FirSpec,
    WindowSpec,
)
from gaussmith.model.fir.symmetry import Symmetry
from gaussmith.model.formats import Format
from gaussmith.model.mask import Band, Mask
from gaussmith.model.search import fewest

SMALL_CHANGE_LSB = 0.5
"""With no mask, rounding the taps may move a full-scale tone by this much of the output's LSB."""

MIRROR_TOLERANCE = 1e-12
"""Of the largest tap. Design programs leave taps that should be equal, or zero, this far off."""

_HOPELESS = 2.0
"""A response this many allowances outside the mask is not worth repairing."""

_CANDIDATES = 48
_PEAKS = 24
_ROUNDS = 8
_MOVES = 6


class _Limit(NamedTuple):
    """The response must stay between ``low`` and ``high`` in ``band``; ``unit`` weighs a miss."""

    band: Band
    low: float
    high: float
    unit: float


class Quantizer:
    """Rounds each tap of a kernel to its nearest code."""

    def __init__(self, kernel: Floats, fixed: FirFixed) -> None:
        self._kernel, self._fixed = kernel, fixed
        self._symmetry = Symmetry.of(kernel, MIRROR_TOLERANCE)
        if np.array_equal(kernel, kernel[::-1]):
            self._symmetry = Symmetry(len(kernel), 1, ())
        self._free: Floats = self._symmetry.inwards_out(kernel)
        self._free[0] *= self._symmetry.sign >= 0 or self._symmetry.span % 2 == 0

    def fewest_bits(self) -> int | None:
        """Return the narrowest coefficient width that will do, if any within the limit."""
        # Rounding is a matter of luck, so every width is tried in turn.
        widths = range(MIN_COEFFICIENT_BITS, MAX_COEFFICIENT_BITS + 1)
        return fewest(lambda n: self._rounded(self._format(n))[1], widths[0], widths[-1], widths)

    def kernel(self, bits: int) -> IntegerKernel:
        """Return the best kernel found with coefficients of ``bits`` bits."""
        word = self._format(bits)
        codes = [int(code) for code in self._whole(self._rounded(word)[0])]
        if not (word.holds(min(codes)) and word.holds(max(codes))):
            raise too_narrow(bits, Format.holding(codes).bits)
        return IntegerKernel.of(codes, word, self._fixed)

    def _format(self, bits: int) -> Format:
        """Return the finest format that holds both neighbours of the largest tap."""
        fraction = finest_fraction(self._fixed)
        peak = float(np.abs(self._free).max())
        while fraction and math.floor(peak * 2.0**fraction) + 1 >= 1 << (bits - 1):
            fraction -= 1
        return Format(bits=bits, fraction=fraction)

    def _whole(self, free: Floats) -> Floats:
        return self._symmetry.whole(free, len(self._kernel))

    def _rounded(self, word: Format) -> tuple[Floats, bool]:
        """Return the codes from the centre outwards, and whether they will do."""
        codes = np.rint(self._free / word.lsb)
        moved = self._whole(codes) * word.lsb - self._kernel
        allowed = math.ldexp(
            SMALL_CHANGE_LSB, 1 - (self._fixed.output_bits or self._fixed.input_bits)
        )
        # The largest change is at least its RMS, which needs no transform.
        is_near = np.abs(codes).max() <= word.max and np.linalg.norm(moved) <= allowed
        return codes, bool(is_near and largest_gain(moved) <= allowed)


class MaskQuantizer(Quantizer):
    """Rounds a kernel into a mask.

    A symmetric kernel of odd length with a gain of one at DC keeps it exactly; with
    ``scales_to_unity``, a low-pass is given it. If the float kernel itself misses ``mask``, the
    integers are held to what it reached, less some room.
    """

    def __init__(
        self, kernel: Floats, mask: Mask, fixed: FirFixed, *, scales_to_unity: bool = False
    ) -> None:
        super().__init__(kernel, fixed)
        symmetry, gain = self._symmetry, math.fsum(kernel)
        self._has_centre = symmetry.sign != 0 and symmetry.span % 2 == 1
        self._is_half = symmetry[:2] == (len(kernel), 1) and self._has_centre
        lowpass = scales_to_unity and len(mask.passbands) == 1 and mask.passbands[0][0] == 0
        self._unity = self._is_half and (gain > 0.05 if lowpass else abs(gain - 1) < 1e-14)
        if lowpass and self._unity:
            self._free = self._free / gain
        self._mask = mask
        spectrum = self._spectrum(self._free)
        self._mask = mask = _within_reach(mask, spectrum)

        floor, ceiling = 1 - mask.pass_allowance, 1 / (1 - mask.pass_allowance)
        leak, ripple = mask.stop_allowance, mask.pass_allowance
        self._limits = [
            *(_Limit(band, floor, ceiling, ripple) for band in mask.passbands),
            *(_Limit(band, -leak, leak, leak) for band in mask.stopbands),
            *(_Limit(band, -ceiling, ceiling, ripple) for band in mask.transitions),
        ]
        # Wished for, not required: the passband edges stay where the float design put them.
        self._landings = [
            _Limit(
                (edge, edge), floor, float(abs(spectrum.at(edge))) + 0.004 * floor * ripple, ripple
            )
            for band in mask.passbands
            for edge in band
            if 0 < edge < 0.5
        ]
        self._edges = [(edge, limit) for limit in self._limits for edge in limit.band]
        self._edge_basis = self._basis(
            [edge for edge, _ in self._edges], np.arange(len(self._free))
        )

    def _spectrum(self, free: Floats) -> Spectrum:
        return Spectrum(free, self._mask) if self._is_half else ComplexSpectrum(self._whole(free))

    def _basis(self, frequencies: ArrayLike, taps: NDArray[np.int64]) -> NDArray[Any]:
        """Return the matrix from some of the free taps to the values of their spectrum."""
        if self._is_half:
            return cosines(frequencies, taps)
        span, sign, _ = symmetry = self._symmetry
        near, middle = symmetry.places - 1 - taps, len(self._kernel) // 2
        pairs = sign * (2 * near != span - 1) * phasors(frequencies, span - 1 - near - middle)
        return np.asarray(phasors(frequencies, near - middle) + pairs)

    def _rounded(self, word: Format) -> tuple[Floats, bool]:
        """Return the codes from the centre outwards, and whether they meet the mask."""
        scaled = self._free / word.lsb
        codes = _to_sum(scaled, 1 << word.fraction) if self._unity else np.rint(scaled)
        at_edges = self._edge_basis @ codes * word.lsb
        is_cramped = np.abs(scaled).max() >= word.max
        if is_cramped or _misses(at_edges, [limit for _, limit in self._edges]).max() > _HOPELESS:
            return codes, False

        best, least = codes, math.inf
        for _ in range(_ROUNDS):
            spectrum = self._spectrum(codes * word.lsb)
            points = [
                (float(frequency), limit)
                for limit in self._limits
                for sign in (1, -1)
                for frequency in spectrum.peaks(limit.band, sign, _PEAKS)
            ]
            points += self._edges
            required = len(points)
            points += [(limit.band[0], limit) for limit in self._landings]
            frequencies, limits = [f for f, _ in points], [limit for _, limit in points]
            values = spectrum.at(frequencies)
            miss = float(_misses(values, limits)[:required].max())
            if miss == 0 and not all(x.passed for x in self._mask.judge(spectrum.extremes)):
                miss = math.ulp(0)
            if miss <= least:
                best, least = codes, miss
            if miss > _HOPELESS:
                break
            repaired = self._repaired(codes, scaled, values, frequencies, limits, word.lsb)
            if np.array_equal(repaired, codes):
                break
            codes = repaired
        return best, least == 0

    def _repaired(
        self,
        codes: Floats,
        scaled: Floats,
        values: NDArray[Any],
        frequencies: list[float],
        limits: list[_Limit],
        lsb: float,
    ) -> Floats:
        """Greedily round one tap up and one down, while that lessens the squared misses."""
        codes = codes.copy()
        for _ in range(_MOVES):
            cost = float((_misses(values, limits) ** 2).sum())
            if cost == 0:
                break
            moves = []
            for step in (1, -1):
                first = int(self._has_centre)
                lean = step * (scaled - codes)[first:]
                # Taps that are almost whole stay put, so zero taps stay zero.
                taps = np.flatnonzero(lean > 0.05)
                taps = first + taps[np.argsort(-lean[taps], kind="stable")[:_CANDIDATES]]
                effects = step * lsb * self._basis(frequencies, taps).T
                steps = np.full(len(taps), step)
                if not self._unity:
                    taps, steps = np.append(taps, 0), np.append(steps, 0)
                    effects = np.vstack([effects, np.zeros(len(values))])
                moves.append((taps, steps, effects))
            outcomes = values + moves[0][2][:, None] + moves[1][2]
            costs = (_misses(outcomes, limits) ** 2).sum(axis=2)
            if not costs.size or costs.min() >= cost:
                break
            chosen = np.unravel_index(costs.argmin(), costs.shape)
            for (taps, steps, _), index in zip(moves, chosen, strict=True):
                codes[taps[index]] += steps[index]
            values = outcomes[chosen]
        return codes


def quantizer_for(spec: FirSpec, kernel: Floats) -> Quantizer:
    """Return the one for a spec's kernel.

    A user's own is never scaled, and a mask that it misses is no reason to round it coarsely.
    """
    mask = spec.mask
    if isinstance(spec, WindowSpec):
        return MaskQuantizer(kernel, spec.mask, spec.fixed, scales_to_unity=True)
    if mask and all(check.passed for check in mask.judge(spectrum_of(kernel, mask).extremes)):
        return MaskQuantizer(kernel, mask, spec.fixed)
    return Quantizer(kernel, spec.fixed)


def largest_gain(kernel: Floats) -> float:
    """Return the largest magnitude of a kernel's response."""
    return spectrum_of(kernel, None).extremes((0, 0.5))[1]


def too_narrow(bits: int, needed: int) -> InputError:
    """Return the refusal of a pinned width that cannot hold the whole part of a tap."""
    return InputError(
        f"fixed.coefficient_bits: these taps need {needed} bits, not {bits}; whole numbers are "
        "never changed, so to study fewer bits give them as fractions"
    )


def finest_fraction(fixed: FirFixed) -> int:
    """Return the most fraction bits that a coefficient can have, given the sample formats."""
    return MAX_SHIFT - fixed.input_bits + (fixed.output_bits or fixed.input_bits)


def _misses(values: NDArray[Any], limits: list[_Limit]) -> Floats:
    """Return how far each magnitude is outside its limit, in that limit's unit."""
    low, high, unit = np.array([limit[1:] for limit in limits]).T
    sizes = np.abs(values)
    misses: Floats = np.maximum(np.maximum(low - sizes, sizes - high), 0) / unit
    return misses


def _to_sum(scaled: Floats, total: int) -> Floats:
    """Round a half so that the whole kernel sums to ``total``, moving the taps nearest a tie."""
    codes = np.rint(scaled)
    # Every other tap counts twice, so the centre must have the parity of the total.
    codes[0] = 2 * np.rint((scaled[0] - total % 2) / 2) + total % 2
    short = (total - int(codes[0])) // 2 - sum(map(int, codes[1:].tolist()))
    step = 1 if short > 0 else -1
    codes[1 + np.argsort(step * (codes - scaled)[1:], kind="stable")[: abs(short)]] += step
    return codes


def _within_reach(mask: Mask, spectrum: Spectrum) -> Mask:
    """Relax whichever limit of ``mask`` the float kernel misses."""
    ripple, depth, *peak = mask.judge(spectrum.extremes)
    if not all(check.passed for check in (ripple, *peak)):
        reached = max(check.measured for check in (ripple, *peak))
        mask = replace(mask, ripple_db=min(reached * (1 + ROOM), 100.0))
    if not depth.passed:
        mask = replace(mask, attenuation_db=depth.measured - 20 * math.log10(1 + ROOM))
    return mask
