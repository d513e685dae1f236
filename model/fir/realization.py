"""The integer kernel: all that the bit-true model and the RTL need."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from gaussmith.model.division import MAX_ODD_DIVISOR
from gaussmith.model.engine import Floats
from gaussmith.model.errors import InputError
from gaussmith.model.fir import bounds
from gaussmith.model.fir.spec import (
    MAX_ACCUMULATOR_BITS,
    MAX_COEFFICIENT_BITS,
    MAX_GAIN,
    MAX_TAPS,
    FirFixed,
)
from gaussmith.model.fir.symmetry import Symmetry
from gaussmith.model.formats import Format, Overflow, Rounding
from gaussmith.model.values import Integer, Sparse, validate

MAX_SHIFT = 62
"""The most bits that the one rounding can drop."""

MAX_DIVIDEND_BITS = 60
"""A sum that is divided, and its quotient, stay within a word of the compiled model."""


class IntegerKernel(Sparse):
    """Any kernel, with its arithmetic.

    ``y[n] = fit(round(Σ h[k]·x[n - k] / (divisor · 2**shift)))``. Only that rounding is inexact.

    Attributes:
        half: The codes from the centre tap outwards, if they are symmetric and of odd length.
        whole: Otherwise all of them.
        divisor: Odd. A tap is its code over this, in the format ``coefficient``.
    """

    sample: Format
    coefficient: Format
    accumulator: Format
    result: Format
    rounding: Rounding
    overflow: Overflow
    half: Annotated[tuple[Integer, ...], Field(max_length=MAX_TAPS // 2 + 1)] = ()
    whole: Annotated[tuple[Integer, ...], Field(max_length=MAX_TAPS)] = ()
    divisor: Annotated[Integer, Field(ge=1, le=MAX_ODD_DIVISOR)] = 1

    @classmethod
    def of(
        cls, codes: Sequence[int], coefficient: Format, fixed: FirFixed, divisor: int = 1
    ) -> "IntegerKernel":
        """Return the kernel with the sample formats of ``fixed`` and a worst-case accumulator."""
        sample = Format.sample(fixed.input_bits)
        result = Format.sample(fixed.output_bits or fixed.input_bits)
        fraction = sample.fraction + coefficient.fraction
        needed = bounds.accumulator_bits(codes, sample, fraction - result.fraction)
        if (fixed.accumulator_bits or needed) < needed:
            raise InputError(
                f"fixed.accumulator_bits: the worst-case sum needs {needed} bits, "
                f"not {fixed.accumulator_bits}"
            )
        taps = tuple(codes)
        is_halved = len(taps) % 2 and taps == taps[::-1]
        fields = {
            "sample": sample,
            "coefficient": coefficient,
            "accumulator": Format(bits=fixed.accumulator_bits or needed, fraction=fraction),
            "result": result,
            "rounding": fixed.rounding,
            "overflow": fixed.overflow,
            "divisor": divisor,
        }
        return validate(
            cls, fields | ({"half": taps[len(taps) // 2 :]} if is_halved else {"whole": taps})
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        word, codes = self.coefficient, self.codes
        if bool(self.half) == bool(self.whole):
            raise ValueError("the codes should stand under one of half and whole")
        if any(x != Format.sample(x.bits) or x.bits > 32 for x in (self.sample, self.result)):
            raise ValueError("samples should be signed fractions of at most 32 bits")
        if not word.signed or word.bits > MAX_COEFFICIENT_BITS or word.fraction < 0:
            raise ValueError(f"the coefficient format {word} is not supported")
        if not (word.holds(min(codes)) and word.holds(max(codes))):
            raise ValueError(f"a coefficient does not fit its format {word}")
        if sum(map(abs, codes)) > 2 * MAX_GAIN * self.divisor << word.fraction:
            raise ValueError(f"the kernel's gain is over {MAX_GAIN}")
        total = self.accumulator
        if not total.signed or total.fraction != self.sample.fraction + word.fraction:
            raise ValueError(f"the accumulator format {total} is not that of the products")
        if self.shift > MAX_SHIFT:
            raise ValueError(f"the rounding would drop more than {MAX_SHIFT} bits")
        needed = bounds.accumulator_bits(codes, self.sample, self.shift)
        if not needed <= total.bits <= MAX_ACCUMULATOR_BITS:
            raise ValueError(f"the accumulator should have {needed} to {MAX_ACCUMULATOR_BITS} bits")
        if (
            self.divisor > 1
            and max(total.bits - min(0, self.shift), self.shift) > MAX_DIVIDEND_BITS
        ):
            raise ValueError(
                f"a sum of over {MAX_DIVIDEND_BITS} bits cannot be divided by {self.divisor}; use "
                "a power of two, narrower samples, or taps that are divided already"
            )
        return self

    @property
    def taps(self) -> int:
        """The kernel's length."""
        return len(self.codes)

    @cached_property
    def codes(self) -> tuple[int, ...]:
        """All taps in order."""
        return self.whole or self.half[:0:-1] + self.half

    @cached_property
    def symmetry(self) -> Symmetry:
        """Which of them need a product."""
        return Symmetry.of(self.codes)

    @property
    def shift(self) -> int:
        """How many bits the rounding drops; if negative, the sum is exact in the output."""
        return self.accumulator.fraction - self.result.fraction

    @property
    def gains(self) -> Floats:
        """The taps as real numbers: exactly, unless there is a divisor."""
        return np.array(self.codes, np.float64) * self.coefficient.lsb / self.divisor

    @property
    def sum_range(self) -> tuple[int, int]:
        """The lowest and the highest sum that any input gives. Both are attained."""
        return bounds.sum_range(self.codes, self.sample)
