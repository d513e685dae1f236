"""Worst-case gains between the words of a network, and the ranges and errors that follow.

Gains are from full scale to full scale. docs/convolver.md derives the bounds.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gaussmith.model.conv2d.forms.words import places
from gaussmith.model.conv2d.prototype import cosine_weights, mapped
from gaussmith.model.conv2d.response import tap_sum, unfolded
from gaussmith.model.engine import Floats
from gaussmith.model.formats import Format


class Step(NamedTuple):
    """One C stage, ``s[k] = ring·C*s[k-1] + centre·s[k-1] + before·s[k-2] + source·x``.

    ``s[0]`` is the input x. Every denominator is a power of two.
    """

    ring: Fraction
    centre: Fraction = Fraction(0)
    before: Fraction = Fraction(0)
    source: Fraction = Fraction(0)


class Term(NamedTuple):
    """One separable pass. A symmetric one may be given from its centre outwards."""

    vertical: Sequence[Fraction]
    horizontal: Sequence[Fraction]

    def unfolded(self) -> "Term":
        """Return the whole pass, given its halves."""
        return Term(*([*half[:0:-1], *half] for half in self))


@dataclass(frozen=True, eq=False)
class Gains:
    """The gains of a network with n rounded words, the last of which is its result.

    Attributes:
        swings: For each word, the sums of the negative and of the positive taps from the input.
        spread: n by n; ``[j, k]`` is the sum of the taps' magnitudes from word j to word k.
        energy: For each word, the sum of the squared taps from it to the result.
        offset: For each word, the sum of the taps from it to the result.
    """

    swings: list[tuple[float, float]]
    spread: Floats
    energy: Floats
    offset: Floats

    def extremes(
        self, sample: Format, errors: Sequence[float], fraction: int, slack: float
    ) -> tuple[int, int]:
        """Return the lowest and highest code of one word, for any image.

        Args:
            sample: The pixels.
            errors: The most that rounding moves each word, up to and including this one.
            fraction: Of this word.
            slack: Widens the range, relative to its span, to cover the floats' own error.
        """
        index = len(errors) - 1
        drift = float(np.dot(errors, self.spread[: index + 1, index]))
        low, high = (gain * sample.max * sample.lsb for gain in self.swings[index])
        drift += slack * (high - low + drift)
        scale = 2.0**fraction
        return math.ceil((low - drift) * scale), math.floor((high + drift) * scale)


def swing(kernel: Floats) -> tuple[float, float]:
    """Return the sums of a kernel's negative and of its positive taps."""
    return float(np.minimum(kernel, 0).sum()), float(np.maximum(kernel, 0).sum())


def sum_kernel(terms: Sequence[Term]) -> Floats:
    """Return the kernel of a sum of separable passes; of their halves, its quadrant."""
    vertical, horizontal = _sides(terms)
    return np.asarray(vertical.T @ horizontal)


def sum_gains(terms: Sequence[Term]) -> Gains:
    """Return the gains of whole passes that round after each column filter and at the end."""
    vertical, horizontal = _sides(terms)
    spread = np.eye(len(terms) + 1)
    spread[:-1, -1] = np.abs(horizontal).sum(axis=1)
    return Gains(
        [*map(swing, vertical), swing(vertical.T @ horizontal)],
        spread,
        np.append((horizontal**2).sum(axis=1), 1),
        np.append(horizontal.sum(axis=1), 1),
    )


def whole_fractions(sample: Format, terms: Sequence[Term]) -> list[int]:
    """Return the fraction at which each column filter's result drops no bits."""
    return [sample.fraction + places(term.vertical) for term in terms]


def _sides(terms: Sequence[Term]) -> list[Floats]:
    return [np.array(side, float) for side in zip(*terms, strict=True)]


def chain_quadrant(steps: Sequence[Step]) -> Floats:
    """Return the kernel of a chain of C stages."""
    *_, series = _transfers(steps, from_input=True)
    return mapped(series)


def chain_gains(steps: Sequence[Step]) -> Gains:
    """Return the gains of a chain of C stages, each of which rounds once."""
    count = len(steps)
    spread, energy, offset = np.eye(count), np.ones(count), np.ones(count)
    for j in range(count - 1):
        for k, series in enumerate(_transfers(steps[j + 1 :], from_input=False), j + 1):
            quadrant = mapped(series)
            spread[j, k] = tap_sum(np.abs(quadrant))
        energy[j], offset[j] = tap_sum(quadrant**2), tap_sum(quadrant)
    return Gains(chain_swings(steps), spread, energy, offset)


def chain_swings(steps: Sequence[Step]) -> list[tuple[float, float]]:
    """Return the swing from the input to each word of a chain."""
    return [swing(unfolded(mapped(series))) for series in _transfers(steps, from_input=True)]


def _transfers(steps: Sequence[Step], *, from_input: bool) -> Iterator[Floats]:
    """Yield the series in C that each step's word holds for an impulse before the first step.

    Horner's form cancels to many digits, so this works on integers: the taps along one axis,
    where C is ``[1 0 1]/2``, with word k multiplied by ``scale**k``.
    """
    scale = 2 * max(value.denominator for step in steps for value in step)
    older, old = np.zeros(0, object), np.ones(1, object)
    for k, step in enumerate(steps, 1):
        side, middle = int(step.ring * scale / 2), int(step.centre * scale)
        taps = np.convolve(old, np.array([side, middle, side], object))
        if step.before and k > 1:
            taps[2:-2] += older * int(step.before * scale**2)
        if from_input:
            taps[k] += int(step.source * scale) * scale ** (k - 1)
        older, old = old, taps
        yield (taps[k:] / scale**k).astype(float) * cosine_weights(k + 1)
