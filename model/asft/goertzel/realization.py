"""Every integer of a Goertzel bank."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from gaussmith.model.asft.bounds import ErrorTerms
from gaussmith.model.asft.goertzel import bounds
from gaussmith.model.asft.goertzel.response import differenced, one_sided, poles_of, widest_cosine
from gaussmith.model.asft.response import Paths, Transfer
from gaussmith.model.asft.spec import MAX_BANK_BINS
from gaussmith.model.asft.words import Factor, Pairs, Recursion, SummedBank, Weighting
from gaussmith.model.engine import Complexes, Floats
from gaussmith.model.formats import Format
from gaussmith.model.protocol import Coefficients
from gaussmith.model.values import Integer

Codes = tuple[tuple[int, ...], ...]
"""The weights of each bin: ``(w,)``; or if one-sided ``w``, and both parts of ``-w conj ρ``."""

Damping = Annotated[Integer, Field(ge=1, le=30)]

_TABLES = "weight", "weight_before_real", "weight_before_imag"


class Sections(Recursion):
    """``v[n] = fit(round(c v[n-1] - r² v[n-2] + d[n]))``, for each part of the input.

    Attributes:
        cosines: Each ``c = 2r cos θ``, in units of ``2**-(pole_bits - 2)``.
        damping: k, where ``r² = 1 - 2**-k``.
        is_differenced: ``d`` is ``u[n] - u[n-2]``, and else the comb's output ``u`` itself.
    """

    has_short_comb: ClassVar = True
    is_coupled: ClassVar = False

    cosines: Annotated[tuple[Integer, ...], Field(min_length=1, max_length=MAX_BANK_BINS)]
    damping: Damping
    is_differenced: StrictBool

    @model_validator(mode="after")
    def _check(self) -> Self:
        if max(map(abs, self.cosines)) > widest_cosine(self.pole_bits - 2, self.damping):
            raise ValueError("a cosine is so large that its resonator's poles are real")
        self._check_words()
        return self

    @property
    def pole_fraction(self) -> int:
        """The fraction bits of ``c`` or of ``r²``, whichever has more."""
        return max(self.pole_bits - 2, self.damping)

    @property
    def cosine_shift(self) -> int:
        """The left shift that aligns ``c v[n-1]`` with the recursion's sum."""
        return self.pole_fraction - (self.pole_bits - 2)

    @property
    def rounded_poles(self) -> Complexes:
        """The upper pole of each bin."""
        return poles_of(self.cosines, self.pole_bits - 2, self.damping)

    @property
    def state_words(self) -> int:
        """``v[n]`` and ``v[n-1]``, for each part of the input."""
        return 2 * self.inputs

    @property
    def feedback(self) -> Pairs:
        """``c`` and ``r²``, for each part of the input in turn."""
        square = (1 << self.pole_fraction) - (1 << self.pole_fraction - self.damping)
        return tuple(
            (c << self.cosine_shift, square) for c in self.cosines for _ in range(self.inputs)
        )

    @property
    def difference_lag(self) -> int:
        """2 with the difference."""
        return 2 * self.is_differenced

    @property
    def coefficients(self) -> dict[str, Coefficients]:
        """The comb gain, each ``c``, and ``r²``."""
        square = (1 << self.damping) - 1
        return super().coefficients | {
            "cosine": Coefficients(
                Format(bits=self.pole_bits, fraction=self.pole_bits - 2), self.cosines
            ),
            "radius_squared": Coefficients(Format.holding([square], self.damping), (square,)),
        }

    @cached_property
    def state_gains(self) -> tuple[float, ...]:
        """Each state's worst-case gain from the input."""
        comb = self.comb_gain, 2 * self.half_length, self.damping if self.is_differenced else None
        return tuple(bounds.state_gains(self.rounded_poles, *comb))

    @property
    def state_errors(self) -> Floats:
        """How far rounding can carry each state from its exact value, in its LSBs."""
        return bounds.state_errors(self.rounded_poles, self.rounding)

    def factors(self, *, pre_added: bool) -> list[Factor]:
        """Return ``c`` for each part of the input. There is nothing to add first."""
        return [Factor(self.state_bits, self.cosines)] * self.inputs


def rows_of(weights: Codes, paths: Paths) -> list[list[Weighting]]:
    """Return the terms of each part of ``w v[n] + (b + ib') v[n-1]``; words 2 and 3 are Q's."""
    now, *before = zip(*weights, strict=True)
    if not before:
        return [[Weighting("weight", 0, 1, now)]]
    real, imag = before
    rows = (
        [("weight", 0, 1, now), ("before", 1, 1, real), ("cross_before", 3, -1, imag)],
        [("weight", 2, 1, now), ("before", 3, 1, real), ("cross_before", 1, 1, imag)],
    )
    return [
        [Weighting(*x) for x in row if x[1] < 2 * paths.inputs] for row in rows[: paths.outputs]
    ]


def taps_of(weights: Codes, fraction: int, paths: Paths) -> list[list[bounds.Taps]]:
    """Return the same as numbers: for each part of the sum, and each part of the input."""
    taps = np.zeros((paths.outputs, 2 * paths.inputs, len(weights)))
    for own, row in zip(taps, rows_of(weights, paths), strict=True):
        for _, word, sign, codes in row:
            own[word] = sign * np.ldexp(np.array(codes, float), -fraction)
    return [list(map(bounds.Taps, own[::2], own[1::2])) for own in taps]


def transfer_of(
    length: int, comb: float, poles: Complexes, damping: int, weights: Floats, paths: Paths
) -> Transfer:
    """Return the transfer function, given the values of :data:`Codes`."""
    now, *before = weights.T
    if not before:
        return replace(differenced(length, comb, poles, now, damping), paths=paths)
    return one_sided(length, comb, poles, now, before[0] + 1j * before[1], paths)


class GoertzelBank(SummedBank):
    """``y = fit(round(Σ w trim(v[n])))``; a one-sided filter weights ``trim(v[n-1])`` too."""

    resonators: Sections
    weights: Annotated[tuple[tuple[Integer, ...], ...], Field(max_length=MAX_BANK_BINS)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        is_real, codes = not self.paths.one_sided, 3 if self.paths.one_sided else 1
        if {len(weight) for weight in self.weights} != {codes}:
            raise ValueError(f"each weight of this bank should have {codes} codes")
        if self.direct or self.resonators.is_differenced != is_real or (is_real and self.bands > 1):
            raise ValueError("a real bank is differenced and has one sum; none has a direct gain")
        self._check_words()
        return self

    @cached_property
    def transfer(self) -> Transfer:
        """The transfer function of the rounded coefficients."""
        r, weights = self.resonators, np.ldexp(np.array(self.weights, float), -self.weight_fraction)
        comb = 2 * r.half_length, r.comb_gain
        return transfer_of(*comb, r.rounded_poles, r.damping, weights, self.paths)

    @property
    def rows(self) -> list[list[Weighting]]:
        """The terms of each part of a sum."""
        return rows_of(self.weights, self.paths)

    @cached_property
    def error_terms(self) -> ErrorTerms:
        """The worst-case error before the last rounding, in output LSBs, if no state overflows."""
        r = self.resonators
        unit = bounds.unit_errors(r.rounded_poles, self._taps, self.bands, r.rounding)
        return unit.scaled(r.state.lsb / self.result.lsb, self.trim_bits)

    @property
    def noise(self) -> float:
        """The predicted RMS error of the worst sum, in output LSBs."""
        r = self.resonators
        steps = r.state.lsb / self.result.lsb, math.ldexp(self.trim_bits > 0, self.trim_bits)
        poles = r.rounded_poles
        return max(bounds.noise(poles, row, self.bands, r.rounding, *steps) for row in self._taps)

    @property
    def doubles_error(self) -> float:
        """A limit on the quantized engine's own error, in output LSBs."""
        return max(map(bounds.doubles_error, self.transfer.bands)) / self.result.lsb

    @property
    def weight_tables(self) -> dict[str, Coefficients]:
        """A table for each code of a weight."""
        word = Format(bits=self.weight_bits, fraction=self.weight_fraction)
        columns = zip(_TABLES, zip(*self.weights, strict=True), strict=False)
        return {name: Coefficients(word, codes) for name, codes in columns}

    @property
    def _taps(self) -> list[list[bounds.Taps]]:
        return taps_of(self.weights, self.weight_fraction, self.paths)
