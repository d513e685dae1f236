"""The network of the forms cascade, horner and chebyshev."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gaussmith.model.conv2d import bounds
from gaussmith.model.conv2d.bounds import Gains, Step
from gaussmith.model.conv2d.forms.words import (
    Code,
    Rounded,
    codes_of,
    digits,
    places,
    power,
)
from gaussmith.model.conv2d.spec import MAX_MAPPED_ORDER
from gaussmith.model.engine import Floats
from gaussmith.model.formats import Format
from gaussmith.model.protocol import Coefficients
from gaussmith.model.values import Frozen


class Stage(Rounded):
    """A :class:`~gaussmith.model.conv2d.bounds.Step` in integers. ``ring`` multiplies 8·C."""

    ring: Code
    centre: Code
    before: Code
    source: Code

    @property
    def pivot(self) -> tuple[int, int]:
        """``(n, rest)`` with ``ring·8C + centre = ring·(B - n) + rest``, for the simpler ``rest``.

        B is ``[1 2 1]ᵀ[1 2 1]``. A factor ``1 + g·(C - 1)`` thus takes one product, not two.
        """
        choices = (8, self.centre), (16, self.centre + 8 * self.ring)
        return min(choices, key=lambda choice: digits(choice[1]))


class StageChain(Frozen):
    """A chain of C stages."""

    sample: Format
    kind: Literal["chain"] = "chain"
    stages: Annotated[tuple[Stage, ...], Field(min_length=1, max_length=MAX_MAPPED_ORDER)]

    @classmethod
    def of(cls, steps: Sequence[Step], sample: Format, words: Sequence[Format]) -> Self:
        """Return ``steps`` as integers, between the given words."""
        stages = []
        for step, older, old, word in zip(steps, *_operands(sample, words), words, strict=True):
            values = [
                value * power(word.fraction - operand.fraction)
                for value, operand in zip(step, (old, old, older, sample), strict=True)
            ]
            values[0] /= 8
            shift = places(values)
            codes = dict(zip(Step._fields, codes_of(values, shift), strict=True))
            stages.append(Stage(shift=shift, word=word, **codes))
        return cls(sample=sample, stages=tuple(stages))

    @model_validator(mode="after")
    def _check_start(self) -> Self:
        if self.stages[0].before or any(stage.source for stage in self.stages[:2]):
            raise ValueError("stage 1 takes the input as 'centre' only, and stage 2 as 'before'")
        return self

    @cached_property
    def _steps(self) -> list[Step]:
        operands = _operands(self.sample, [stage.word for stage in self.stages])
        return [
            Step(
                s.gain(8 * s.ring, old),
                s.gain(s.centre, old),
                s.gain(s.before, older),
                s.gain(s.source, self.sample),
            )
            for s, older, old in zip(self.stages, *operands, strict=True)
        ]

    @property
    def nodes(self) -> dict[str, Rounded]:
        """Each stage."""
        inner = {f"stage_{k}": stage for k, stage in enumerate(self.stages[:-1], 1)}
        return {**inner, "result": self.stages[-1]}

    @property
    def radius(self) -> int:
        """One pixel for each stage."""
        return len(self.stages)

    @property
    def reach(self) -> tuple[int, int]:
        """The same down a column and along a row."""
        return self.radius, self.radius

    def lag(self, pixels: int) -> int:
        """Return by how many beats a result follows its own: each stage waits for the next."""
        return self.radius

    @property
    def sum_bits(self) -> int:
        """The width of the widest sum."""
        return max(stage.sum_bits for stage in self.stages)

    @property
    def quadrant(self) -> Floats:
        """The kernel of the whole chain."""
        return bounds.chain_quadrant(self._steps)

    @cached_property
    def gains(self) -> Gains:
        """The worst-case gains."""
        return bounds.chain_gains(self._steps)

    @property
    def flat_gain(self) -> Fraction:
        """The chain at C = 1."""
        older, old = Fraction(0), Fraction(1)
        for ring, centre, before, source in self._steps:
            older, old = old, (ring + centre) * old + before * older + source
        return old

    @property
    def tables(self) -> dict[str, Coefficients]:
        """Each integer of a stage, for all stages."""
        names = (*Step._fields, "shift")
        columns = {name: tuple(getattr(s, name) for s in self.stages) for name in names}
        return {name: Coefficients(Format.holding(c), c) for name, c in columns.items()}

    @property
    def multipliers(self) -> int:
        """One for each coefficient of the prototype; C itself takes none."""
        codes = (code for s in self.stages for code in (s.ring, s.pivot[1], s.before, s.source))
        return sum(digits(code) > 2 for code in codes)

    @property
    def adders(self) -> int:
        """About eight for each stage."""
        return 8 * len(self.stages)

    @property
    def line_bits(self) -> int:
        """Two lines of each stage's input, and one of pixels from stage 3 to their last use."""
        last_use = max((k for k, stage in enumerate(self.stages, 1) if stage.source), default=2)
        inner = sum(stage.word.bits for stage in self.stages[:-1])
        return 2 * inner + last_use * self.sample.bits


def _operands(sample: Format, words: Sequence[Format]) -> tuple[list[Format], list[Format]]:
    """Return the formats of ``s[k-2]`` and of ``s[k-1]``, for each stage k."""
    return [sample, sample, *words][: len(words)], [sample, *words][: len(words)]
