"""The bit-true bank on Python's integers: slow, and short enough to check by eye."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from gaussmith.model.asft.realization import Bank, Resonators
from gaussmith.model.asft.words import Pairs
from gaussmith.model.formats import round_shift


class Step(NamedTuple):
    """Everything that one sample gives.

    Attributes:
        states: Of each bin.
        clipped: One of them overflowed.
        sums: The accumulator for each band and, within it, each part.
        results: Likewise.
        overflowed: A state or a result did.
    """

    states: Pairs
    clipped: bool
    sums: list[int]
    results: list[int]
    overflowed: bool

    @property
    def accumulator(self) -> int:
        """The first sum."""
        return self.sums[0]

    @property
    def result(self) -> int:
        """The first result."""
        return self.results[0]


def recursion(r: Resonators, samples: Iterable[Any]) -> Iterator[tuple[Pairs, bool, int]]:
    """Yield the states, whether one overflowed, and the end of the delay line, from reset.

    A sample is a code, or a pair of them for an I/Q input.
    """
    line, word = deque([(0, 0)] * 2 * r.half_length), r.state
    states: Pairs = ((0, 0),) * len(r.poles)
    for sample in samples:
        new = (int(sample), 0) if r.inputs == 1 else (int(sample[0]), int(sample[1]))
        line.append(new)
        old = line.popleft()
        i, q = (
            ((new[part] << r.comb_bits) - r.comb * old[part]) << r.comb_shift for part in (0, 1)
        )

        exact = tuple(
            (
                round_shift(cos * real - sin * imag + i, r.pole_fraction, r.rounding),
                round_shift(sin * real + cos * imag + q, r.pole_fraction, r.rounding),
            )
            for (cos, sin), (real, imag) in zip(r.poles, states, strict=True)
        )
        states = tuple((word.fit(a, r.overflow), word.fit(b, r.overflow)) for a, b in exact)
        yield states, states != exact, old[0]


def steps(bank: Bank, samples: Iterable[Any]) -> Iterator[Step]:
    """Run one signal through the bank from reset, with no decimation."""
    r, bins = bank.resonators, len(bank.weights) // bank.bands
    word, weighted_shift, output_shift = bank.result, bank.weighted_shift, bank.output_shift
    pairs = [(int(x), 0) if r.inputs == 1 else (int(x[0]), int(x[1])) for x in samples]
    late = [(0, 0)] * bank.direct_lag + pairs
    codes = [pair if r.inputs == 2 else pair[0] for pair in pairs]
    for (states, clipped, _), old in zip(recursion(r, codes), late, strict=False):
        trimmed = [[round_shift(x, bank.trim_bits, r.rounding) for x in state] for state in states]
        products = [
            (a * real - b * imag, b * real + a * imag)
            for (a, b), (real, imag) in zip(bank.weights, trimmed, strict=True)
        ]
        sums = [
            (sum(x[part] for x in products[first : first + bins]) << weighted_shift)
            + (bank.direct_code * old[part] << bank.direct_shift)
            for first in range(0, len(products), bins)
            for part in range(bank.outputs)
        ]
        unlimited = [round_shift(total, output_shift, r.rounding) for total in sums]
        results = [word.fit(x, bank.overflow) for x in unlimited]
        yield Step(states, clipped, sums, results, clipped or results != unlimited)
