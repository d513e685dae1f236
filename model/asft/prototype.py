"""The float design of a bank."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from gaussmith.model.asft.response import Paths, Transfer
from gaussmith.model.asft.spec import MAX_BANK_BINS, MAX_HALF_LENGTH
from gaussmith.model.engine import Complexes
from gaussmith.model.values import Integer, Real, Sparse

HalfLength = Annotated[Integer, Field(ge=1, le=MAX_HALF_LENGTH)]
Parts = Annotated[Integer, Field(ge=1, le=2)]
Bands = Annotated[Integer, Field(ge=1, le=MAX_BANK_BINS)]
_Bin = Annotated[Integer, Field(ge=-2 * MAX_HALF_LENGTH, le=2 * MAX_HALF_LENGTH)]
_Gain = Annotated[Real, Field(ge=-1e30, le=1e30)]


def exact_poles(half_length: int, bins: Sequence[int], decay: float) -> Complexes:
    """Return ``exp(-α + iπp/K)`` for each bin ``p``; exactly real at DC and Nyquist."""
    index = np.array(bins, np.int64)
    poles = np.exp(-decay + 1j * np.pi * index / half_length)
    return np.asarray(np.where(index % half_length == 0, poles.real, poles))


class Prototype(Sparse):
    """A bank with exact poles.

    Attributes:
        half_length: K. The delay line holds 2K samples, and bins lie 1/2K cycles apart.
        first_bin: P0.
        decay: α, per sample; 0 for the plain SFT.
        weights: W of each bin, as real and imaginary part.
        direct: D, the gain from the end of the delay line to the output.
        delay: The group delay, in samples.
        further_bins: P0 of each further centre. Every centre has the same number of bins.
        inputs: As in ``Paths``.
        outputs: Likewise.
        bands: Likewise.
        bypass: Likewise.
    """

    half_length: HalfLength
    first_bin: _Bin
    decay: Annotated[Real, Field(ge=0)]
    weights: Annotated[
        tuple[tuple[_Gain, _Gain], ...], Field(min_length=1, max_length=MAX_BANK_BINS)
    ]
    direct: _Gain
    delay: Annotated[Integer, Field(ge=0, le=MAX_HALF_LENGTH)]
    further_bins: tuple[_Bin, ...] = ()
    inputs: Parts = 1
    outputs: Parts = 1
    bands: Bands = 1
    bypass: StrictBool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.bins) != len(self.weights) or self.bands not in (1, 1 + len(self.further_bins)):
            raise ValueError("every centre should have the same number of bins")
        if self.paths.one_sided:
            return self
        if min(self.bins) < 0:
            raise ValueError("the first bin lies below 0 Hz")
        if max(self.bins) > self.half_length:
            raise ValueError("the last bin lies above the Nyquist frequency")
        return self

    @property
    def bins(self) -> list[int]:
        """Each p."""
        firsts = self.first_bin, *self.further_bins
        return [first + n for first in firsts for n in range(len(self.weights) // len(firsts))]

    @property
    def paths(self) -> Paths:
        """How signals enter and leave."""
        return Paths(self.inputs, self.outputs, self.bands, bypass=self.bypass)

    @cached_property
    def transfer(self) -> Transfer:
        """The transfer function."""
        return self._coupled()

    def _coupled(self) -> Transfer:
        return Transfer(
            2 * self.half_length,
            math.exp(-2 * self.decay * self.half_length),
            exact_poles(self.half_length, self.bins, self.decay),
            np.array([complex(*weight) for weight in self.weights]),
            self.direct,
            self.paths,
        )


def pairs(weights: Complexes) -> tuple[tuple[float, float], ...]:
    """Return complex numbers as they are stored."""
    return tuple((float(weight.real), float(weight.imag)) for weight in weights)
