"""What is measured and what is proven of a quantized design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import Literal

from gaussmith.model.division import QUOTIENT_BITS, quotient
from gaussmith.model.formats import Format, Overflow, Rounding, round_shift, rounding_error
from gaussmith.model.search import fewest

Swing = tuple[float | Fraction, float | Fraction]
"""The sums of an impulse response's negative and of its positive taps."""


@dataclass(frozen=True)
class Check:
    """One requested figure beside the measured one."""

    name: str
    measured: float
    relation: Literal["<=", ">="]
    requested: float
    unit: str = ""

    @property
    def margin(self) -> float:
        """The room left, in ``unit``; negative for a miss."""
        excess = self.measured - self.requested
        return excess if self.relation == ">=" else -excess

    @property
    def passed(self) -> bool:
        """Whether the figure is met. NaN is a miss."""
        return bool(self.margin >= 0)

    def __str__(self) -> str:
        unit = f" {self.unit}".rstrip()
        return (
            f"{self.name} is {self.measured:.5g}{unit}, "
            f"requested {self.relation} {self.requested:.5g}{unit}"
        )


@dataclass(frozen=True)
class Figure:
    """A measured figure that the spec sets no limit on. The name states its convention.

    ``nominal`` is what it would be with no rounding, where the spec says that.
    """

    name: str
    value: float
    unit: str = ""
    nominal: float | None = None

    def shown(self) -> tuple[str, str]:
        """Return the nominal and the measured value, with the digits to tell them apart."""
        if self.nominal is None:
            return "", f"{self.value:.5g} {self.unit}".rstrip()
        return (
            f"{self.nominal:.12g} {self.unit}".rstrip(),
            f"{self.value:.12g} {self.unit}".rstrip(),
        )


@dataclass(frozen=True)
class Guarantee:
    """A property for all inputs, with the figure that proves it or the reason it is lost.

    The name is shown alone, so it states every condition.
    """

    name: str
    holds: bool
    detail: str


@dataclass(frozen=True)
class Assessment:
    """The verdict on a design. Errors are in output LSBs.

    Attributes:
        checks: The spec's limits against the quantized response.
        guarantees: What the word lengths prove.
        figures: Further measurements.
        notes: Advice, such as what to relax or how many bits would do.
        warnings: Signs that a valid spec is not what was meant.
        error_budget: The worst-case share of each rounding, the last one included.
        error_bound_lsb: Proven limit on ``|fixed - quantized|`` for a result with no overflow.
        coefficient_error_lsb: Limit on ``|quantized - float|`` for any input.
        noise_lsb: Predicted RMS of ``fixed - quantized`` for a busy input.
        peak_gain: A limit on the gain to any one output word: ``Σ|h|``, or just above it.
        stability_margin: One minus the largest pole radius; ``None`` without poles.
        settling_samples: Silence this long ends in exact zero; ``None`` if that is not proven.
        safe_input: No input within this share of full scale makes the output saturate or wrap.
            It is 1 at most, and ``None`` where there is no error bound.
    """

    checks: tuple[Check, ...]
    guarantees: tuple[Guarantee, ...] = ()
    figures: tuple[Figure, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    error_budget: tuple[Figure, ...] = ()
    error_bound_lsb: float | None = None
    coefficient_error_lsb: float | None = None
    noise_lsb: float | None = None
    peak_gain: float | None = None
    stability_margin: float | None = None
    settling_samples: int | None = None
    safe_input: float | None = None

    @property
    def meets_spec(self) -> bool:
        """Whether every check passes."""
        return all(check.passed for check in self.checks)

    @property
    def failures(self) -> tuple[str, ...]:
        """One line for each missed check and each lost guarantee."""
        missed = [f"spec missed: {check}" for check in self.checks if not check.passed]
        lost = [f"guarantee lost: {g.name}: {g.detail}" for g in self.guarantees if not g.holds]
        return (*missed, *lost)


@dataclass(frozen=True)
class Output:
    """How a filter's input reaches its output word.

    Attributes:
        sample: The input.
        result: The output.
        rounding: Of the last rounding.
        overflow: What the output does beyond its word.
        swings: From full scale to full scale. The exact output stays within the widest of them.
        never_negative: No sample and no coefficient is negative, so no rounded sum can be.
    """

    sample: Format
    result: Format
    rounding: Rounding
    overflow: Overflow
    swings: Sequence[Swing] = ()
    never_negative: bool = False

    def with_peak_gain(self, gain: float) -> "Output":
        """Return this with the two swings that cover every filter whose ``Σ|h|`` is ``gain``."""
        return replace(self, swings=((-gain, 0), (0, gain)))

    def extremes(self, amplitude: int, error: float = 0) -> tuple[int, int]:
        """Return the lowest and highest result, before it is fitted, for codes up to ``amplitude``.

        ``error`` widens the exact output's range on both sides, in output LSBs.
        """
        least, most = max(-amplitude, self.sample.min), min(amplitude, self.sample.max)
        scale = Fraction(2) ** (self.result.fraction - self.sample.fraction)
        swings = [(Fraction(down) * scale, Fraction(up) * scale) for down, up in self.swings]
        low = min(up * least + down * most for down, up in swings) - Fraction(error)
        high = max(up * most + down * least for down, up in swings) + Fraction(error)
        return 0 if self.never_negative else self._rounded(low), self._rounded(high)

    def safe_input(self, error: float) -> float:
        """Return the largest amplitude, over full scale, whose extremes fit the output word.

        ``error`` bounds all roundings but the last. docs/error-bounds.md has the derivation (7).
        """
        full_scale = self.sample.max + 1
        unsafe = fewest(
            lambda size: not all(map(self.result.holds, self.extremes(size, error))), 1, full_scale
        )
        return 1.0 if unsafe is None else (unsafe - 1) / full_scale

    def _rounded(self, value: Fraction) -> int:
        return round_shift(quotient(*value.as_integer_ratio()), QUOTIENT_BITS, self.rounding)


def bounded(
    verdict: Assessment,
    budget: Mapping[str, float] | None,
    output: Output,
    remedy: str = "",
    *,
    input_lsb: int = 1,
    doubles: float = 0,
    subject: str = "output",
) -> Assessment:
    """Add the error bound, the safe input, and the guarantee of accuracy.

    It holds if the error before the last rounding is below ½. Rounding to nearest then keeps the
    output within 1 LSB. The two directed modes move it by up to a whole LSB themselves, so no word
    length gives them 1 LSB: they are held to 1.5.

    Args:
        verdict: All else.
        budget: The share of each rounding, the output's own last; ``None`` if there is no bound.
        output: The words, the modes and the gain.
        remedy: What would mend a loss, or why there is no bound.
        input_lsb: If the output keeps guard bits, which no claim can cover: the LSB that is meant.
        doubles: A limit on the quantized engine's own error, where feedback makes it matter.
        subject: What the claim is about.
    """
    limit = input_lsb if input_lsb > 1 else 0.5 + rounding_error(output.rounding)
    within = "1 input" if input_lsb > 1 else f"{limit:g}"
    claim = f"{subject} within {within} LSB of the quantized engine"
    # I and Q saturate before a magnitude wraps, so that is not a wrap of the true value.
    wraps_clipped = subject == "magnitude" and output.overflow == "wrap"
    condition = f", unless it {'overflow' if wraps_clipped else output.overflow}s"
    if budget is None:
        lost = Guarantee(claim + condition, False, f"there is no bound: {remedy}")
        return replace(verdict, guarantees=(*verdict.guarantees, lost))
    *inner, last = budget.values()
    holds, bound = sum(inner) < input_lsb / 2, sum(inner) + last
    claim += " in exact arithmetic" * (holds and bound + doubles > limit)
    detail = f"the proven bound is {rounded_up(bound, 4):g} LSB"
    if input_lsb > 1:
        detail += f" of the output, or {rounded_up(bound / input_lsb, 3):g} of the input"
    detail += f"; {remedy}" * bool(remedy and not holds)
    return replace(
        verdict,
        guarantees=(*verdict.guarantees, Guarantee(claim + condition, holds, detail)),
        error_budget=tuple(Figure(name, share, "LSB") for name, share in budget.items()),
        error_bound_lsb=bound,
        safe_input=output.safe_input(sum(inner)),
    )


def rounded_up(bound: float, digits: int = 5) -> float:
    """Return an upper bound with few digits, for print. The nearest such number may not be one."""
    return float(Context(digits, ROUND_CEILING).create_decimal(repr(float(bound))))


def safe_input_claim(share: float | None, overflow: Overflow) -> str:
    """Say what ``Assessment.safe_input`` promises."""
    if share is None:
        return "none is proven, as there is no error bound"
    if share == 0:
        return f"only zero; any other input may {overflow} the output"
    if share == 1:
        return f"full scale; no input can {overflow} the output"
    shown = Context(4, ROUND_FLOOR).create_decimal(repr(share))
    return f"up to {float(shown):g} of full scale; a larger input may {overflow} the output"
