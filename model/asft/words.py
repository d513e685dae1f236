"""What both forms of a bank share: the comb, the weighted sum, and the words of each."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Annotated, ClassVar, NamedTuple

import numpy as np
from pydantic import Field, StrictBool

from gaussmith.model.asft import bounds
from gaussmith.model.asft.prototype import Bands, HalfLength, Parts
from gaussmith.model.asft.response import Paths, Transfer, margins
from gaussmith.model.asft.spec import (
    MAX_COEFFICIENT_BITS,
    MAX_SHIFT,
    MAX_STATE_BITS,
    MAX_SUM_BITS,
    MIN_COEFFICIENT_BITS,
)
from gaussmith.model.engine import Codes, Complexes, Floats
from gaussmith.model.formats import Format, Overflow, Rounding, round_shift, signed_bits
from gaussmith.model.protocol import Coefficients
from gaussmith.model.values import Integer, Sparse

_SampleBits = Annotated[Integer, Field(ge=4, le=32)]
_CoefficientBits = Annotated[Integer, Field(ge=MIN_COEFFICIENT_BITS, le=MAX_COEFFICIENT_BITS)]
_Places = Annotated[Integer, Field(ge=0, le=MAX_SHIFT)]

Pairs = tuple[tuple[int, int], ...]


class Factor(NamedTuple):
    """One product of each bin: a signal of ``bits`` bits, times the bin's own code."""

    bits: int
    codes: tuple[int, ...]


class Weighting(NamedTuple):
    """One term of each bin in a sum: ``sign`` times its code times one ``word`` of its state."""

    name: str
    word: int
    sign: int
    codes: tuple[int, ...]


class Recursion(Sparse):
    """The comb ``x[n] - B x[n-2K]``, and the resonators that it drives.

    A new state is an exact sum, rounded once and then brought into range.

    Attributes:
        input_bits: Of ``x``.
        half_length: K.
        comb: B, in units of ``2**-comb_bits``.
        comb_bits: Its fraction bits.
        pole_bits: The width of a resonator's coefficient, sign included.
        guard_bits: The state's bits below the input's LSB.
        state_bits: The width of each word of a state, sign included.
        rounding: Of every rounding in the bank.
        overflow: What a state or an output does beyond its word.
        inputs: The parts of ``x``: 1, or 2 for I and Q.
    """

    has_short_comb: ClassVar[bool] = False
    """B was rounded to few digits, so that it is shifts and adds whatever the fold."""

    is_coupled: ClassVar[bool]
    """The two words of a resonator are the parts of one state, and not a state and its last."""

    input_bits: _SampleBits
    half_length: HalfLength
    comb: Annotated[Integer, Field(ge=0)]
    comb_bits: Annotated[Integer, Field(ge=0, le=MAX_COEFFICIENT_BITS - 1)]
    pole_bits: _CoefficientBits
    guard_bits: _Places
    state_bits: Annotated[Integer, Field(ge=4, le=MAX_STATE_BITS)]
    rounding: Rounding
    overflow: Overflow
    inputs: Parts = 1

    def _check_words(self) -> None:
        if self.comb > 1 << self.comb_bits:
            raise ValueError("the comb gain is above 1")
        if self.comb_shift < 0:
            most = self.comb_bits + self.comb_shift
            raise ValueError(f"comb_bits should be below pole_bits + guard_bits: at most {most}")
        if self.unrounded_bits > MAX_SUM_BITS:
            raise ValueError(
                f"the recursion would need {self.unrounded_bits} bits, and the limit is "
                f"{MAX_SUM_BITS}; use fewer guard_bits or pole_bits"
            )

    @property
    @abstractmethod
    def pole_fraction(self) -> int:
        """The fraction bits that the recursion's rounding drops."""

    @property
    @abstractmethod
    def rounded_poles(self) -> Complexes:
        """The pole of each bin."""

    @property
    @abstractmethod
    def state_words(self) -> int:
        """How many words a bin keeps from one sample to the next."""

    @property
    @abstractmethod
    def feedback(self) -> Pairs:
        """``(p, q)`` of each resonator, whose words ``a, b`` give ``p a - q b + drive`` next.

        They are in units of ``2**-pole_fraction``. A bin has one resonator for every two words.
        """

    @property
    def difference_lag(self) -> int:
        """The drive is the comb's output less that of so many samples ago, unless this is 0."""
        return 0

    @property
    @abstractmethod
    def state_gains(self) -> tuple[float, ...]:
        """Each state's worst-case gain from the input."""

    @property
    @abstractmethod
    def state_errors(self) -> Floats:
        """How far rounding can carry each state from its exact value, in its LSBs."""

    @abstractmethod
    def factors(self, *, pre_added: bool) -> list[Factor]:
        """Return the products in the loop, with or without a clock to add states before them."""

    @property
    def comb_shift(self) -> int:
        """The left shift that aligns the comb's output with the products."""
        return self.guard_bits + self.pole_fraction - self.comb_bits

    @property
    def sample(self) -> Format:
        """The input."""
        return Format.sample(self.input_bits)

    @property
    def comb_output(self) -> Format:
        """``x[n] - B x[n-2K]``, exactly."""
        fraction = self.sample.fraction + self.comb_bits
        return Format(bits=fraction + 2, fraction=fraction)

    @property
    def drive(self) -> Format:
        """What the resonators take, exactly."""
        comb = self.comb_output
        return Format(bits=comb.bits + bool(self.difference_lag), fraction=comb.fraction)

    @property
    def state(self) -> Format:
        """Each part of each state."""
        return Format(bits=self.state_bits, fraction=self.sample.fraction + self.guard_bits)

    @property
    def unrounded_bits(self) -> int:
        """A width that holds the recursion's sum for any state, with the rounding's bias."""
        return max(self.state_bits, self.input_bits + self.guard_bits) + self.pole_fraction + 3

    @property
    def comb_gain(self) -> float:
        """B."""
        return math.ldexp(self.comb, -self.comb_bits)

    @property
    def coefficients(self) -> dict[str, Coefficients]:
        """The comb gain; each form adds its own."""
        return {"comb": Coefficients(Format.holding([self.comb], self.comb_bits), (self.comb,))}

    @cached_property
    def margins(self) -> tuple[float, ...]:
        """One minus each pole's radius. The sign is exact."""
        return margins(self.rounded_poles)

    @cached_property
    def state_bound(self) -> float:
        """The proven limit on a part of a state, in its LSBs, if nothing clips it."""
        return float(np.max(np.ldexp(self.state_gains, self.state.fraction) + self.state_errors))

    @property
    def may_overflow(self) -> bool:
        """Whether the proof that no state overflows is lost."""
        return not self.state_bound <= self.state.max


class SummedBank(Sparse):
    """Resonators and their weighted sum: ``y = fit(round(Σ weight · trim(state) + D x[n-2K]))``.

    Attributes:
        resonators: Give the states.
        trim_bits: Rounded off each word of a state before it is weighted.
        weights: The codes of each bin, in units of ``2**-weight_fraction``.
        direct: D, in the same units.
        weight_bits: The width of a weight's code, sign included.
        weight_fraction: See ``weights``.
        output_bits: Of ``y``.
        outputs: Its parts. With 2 it is the complex sum, and not the real part alone.
        bands: The bins fall into this many equal runs, each with a ``y`` of its own.
        headroom_bits: Those of ``output_bits`` that lie above full scale.
        saturates: ``y`` does so whatever the states do, since a CORDIC follows.
        bypass: ``x[n-K]`` itself takes the place of ``D x[n-2K]``, in each part of ``y``.
    """

    resonators: Recursion
    trim_bits: _Places
    weights: tuple[tuple[int, ...], ...]
    direct: Annotated[Integer, Field(gt=-(1 << 62), lt=1 << 62)]
    weight_bits: _CoefficientBits
    weight_fraction: Annotated[Integer, Field(ge=-64, le=128)]
    output_bits: Annotated[Integer, Field(ge=4, le=MAX_SHIFT)]
    outputs: Parts = 1
    bands: Bands = 1
    headroom_bits: _Places = 0
    saturates: StrictBool = False
    bypass: StrictBool = False

    def _check_words(self) -> None:
        if len(self.weights) != len(self.resonators.margins):
            raise ValueError("there should be one weight for each pole")
        if len(self.weights) % self.bands:
            raise ValueError("every band should have the same number of bins")
        if self.direct and self.paths != Paths():
            raise ValueError("only a real bank with one sum can have a direct gain")
        if self.bypass and (self.bands > 1 or self.outputs > self.resonators.inputs):
            raise ValueError("a notch has one sum, with no more parts than its input")
        if max(signed_bits(part) for weight in self.weights for part in weight) > self.weight_bits:
            raise ValueError(f"a weight does not fit weight_bits = {self.weight_bits}")
        if self.trim_bits > self.resonators.state_bits - 2:
            raise ValueError(f"trim_bits should be at most {self.resonators.state_bits - 2}")
        if self.output_shift > MAX_SHIFT or self.any_sum_bits > MAX_SUM_BITS:
            raise ValueError(
                f"the weighted sum would need {self.any_sum_bits} bits, {self.output_shift} of "
                f"them below the output, and the limits are {MAX_SUM_BITS} and "
                f"{MAX_SHIFT}; use fewer weight_bits or guard_bits, or more trim_bits"
            )

    @property
    @abstractmethod
    def transfer(self) -> Transfer:
        """The transfer function of the rounded coefficients."""

    @property
    @abstractmethod
    def rows(self) -> list[list[Weighting]]:
        """The terms of each part of a sum."""

    @property
    @abstractmethod
    def error_terms(self) -> bounds.ErrorTerms:
        """The worst-case error before the last rounding, in output LSBs, if no state overflows."""

    @property
    @abstractmethod
    def noise(self) -> float:
        """The predicted RMS error of the worst sum, in output LSBs."""

    @property
    @abstractmethod
    def doubles_error(self) -> float:
        """A limit on the quantized engine's own error, in output LSBs."""

    @property
    @abstractmethod
    def weight_tables(self) -> dict[str, Coefficients]:
        """The weights, by name."""

    @property
    def word_weights(self) -> Codes:
        """The signed weight of every word: by part of the sum, band, resonator and word."""
        weights = np.zeros((self.outputs, len(self.weights), self.resonators.state_words), np.int64)
        for own, row in zip(weights, self.rows, strict=True):
            for term in row:
                own[:, term.word] = term.sign * np.array(term.codes)
        return weights.reshape(self.outputs, self.bands, -1, 2)

    @property
    def result(self) -> Format:
        """The output."""
        return Format(bits=self.output_bits, fraction=self.output_bits - 1 - self.headroom_bits)

    @property
    def overflow(self) -> Overflow:
        """What it does beyond its word."""
        return "saturate" if self.saturates else self.resonators.overflow

    @property
    def paths(self) -> Paths:
        """How signals enter and leave."""
        return Paths(self.resonators.inputs, self.outputs, self.bands, bypass=self.bypass)

    @property
    def trimmed(self) -> Format:
        """A state after trimming; it has room for the largest state to round up."""
        resonators = self.resonators
        state = resonators.state
        peak = state.max if resonators.may_overflow else math.floor(resonators.state_bound)
        top = round_shift(peak, self.trim_bits, resonators.rounding)
        bits = max(state.bits - self.trim_bits, signed_bits(top))
        return Format(bits=bits, fraction=state.fraction - self.trim_bits)

    @property
    def weighted_shift(self) -> int:
        """The left shift that aligns the weighted states with the accumulator."""
        return self._sum_fraction - self._weighted_fraction

    @property
    def direct_code(self) -> int:
        """What multiplies the sample that goes straight from the delay line to the sum, or 0."""
        return 1 if self.bypass else self.direct

    @property
    def direct_lag(self) -> int:
        """The age of that sample."""
        return self.resonators.half_length * (1 if self.bypass else 2)

    @property
    def direct_shift(self) -> int:
        """The left shift that aligns the direct term with the accumulator."""
        return self._sum_fraction - self._direct_fraction if self.direct_code else 0

    @property
    def output_shift(self) -> int:
        """The accumulator's bits below the output's LSB."""
        return self._sum_fraction - self.result.fraction

    @property
    def any_sum_bits(self) -> int:
        """A width that holds the weighted sum of any states, with the rounding's bias."""
        weights = max(sum(abs(x) for term in row for x in term.codes) for row in self.rows)
        trimmed_bits = self.resonators.state_bits - self.trim_bits
        weighted = weights << (trimmed_bits - 1 + self.weighted_shift)
        direct = abs(self.direct_code) << (self.resonators.input_bits - 1 + self.direct_shift)
        return signed_bits(weighted + direct + (1 << self.output_shift))

    @cached_property
    def peak_gain(self) -> float:
        """A proven limit on the gain to any one part of any sum."""
        is_damped = min(self.resonators.margins) > 0
        return max(map(bounds.peak_gain, self.transfer.bands)) if is_damped else math.inf

    @property
    def peak_bits(self) -> int:
        """A width in which ``y`` cannot overflow, if no state does."""
        return signed_bits(math.ceil(self.peak_gain / self.result.lsb + sum(self.error_terms) + 1))

    @property
    def accumulator(self) -> Format:
        """The weighted sum with the rounding's bias. Partial sums may wrap in it."""
        bits = self.any_sum_bits
        if not self.resonators.may_overflow:
            peak = self.peak_gain + (sum(self.error_terms) + 1) * self.result.lsb
            bits = min(bits, signed_bits(math.ceil(math.ldexp(peak, self._sum_fraction))))
        return Format(bits=bits, fraction=self._sum_fraction)

    @property
    def _weighted_fraction(self) -> int:
        return self.weight_fraction + self.resonators.state.fraction - self.trim_bits

    @property
    def _direct_fraction(self) -> int:
        return (0 if self.bypass else self.weight_fraction) + self.resonators.sample.fraction

    @property
    def _sum_fraction(self) -> int:
        direct = [self._direct_fraction] if self.direct_code else []
        return max(self._weighted_fraction, self.result.fraction, *direct)
