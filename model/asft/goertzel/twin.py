"""The bit-true Goertzel bank on Python's integers: slow, and short enough to check by eye."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from gaussmith.model.asft.goertzel.realization import GoertzelBank, Sections
from gaussmith.model.formats import round_shift


class Step(NamedTuple):
    """Everything that one sample gives.

    Attributes:
        states: ``v[n]`` of each bin, for I and for Q.
        results: For each band and, within it, each part.
        overflowed: A state or a result did.
    """

    states: list[tuple[int, int]]
    results: list[int]
    overflowed: bool


def recursion(r: Sections, samples: Iterable[int]) -> Iterator[tuple[list[int], list[int], bool]]:
    """Yield ``v[n]`` and ``v[n-1]`` of each bin, and whether one overflowed, from reset."""
    line, combs = deque([0] * 2 * r.half_length), deque([0, 0])
    v1 = v2 = [0] * len(r.cosines)
    square = ((1 << r.damping) - 1) << (r.pole_fraction - r.damping)
    for new in samples:
        line.append(new)
        combs.append(comb := (new << r.comb_bits) - r.comb * line.popleft())
        drive = (comb - r.is_differenced * combs.popleft()) << r.comb_shift
        exact = [
            round_shift((c << r.cosine_shift) * a - square * b + drive, r.pole_fraction, r.rounding)
            for c, a, b in zip(r.cosines, v1, v2, strict=True)
        ]
        v1, v2 = [r.state.fit(v, r.overflow) for v in exact], v1
        yield v1, v2, v1 != exact


def steps(bank: GoertzelBank, samples: Iterable[Any]) -> Iterator[Step]:
    """Run one signal through the bank from reset. An I/Q sample is a pair of codes."""
    r, bins = bank.resonators, len(bank.weights) // bank.bands
    pairs = [(int(x), 0) if r.inputs == 1 else (int(x[0]), int(x[1])) for x in samples]
    parts = (recursion(r, [pair[part] for pair in pairs]) for part in (0, 1))
    late = [(0, 0)] * bank.direct_lag + pairs
    for (*i, i_clipped), (*q, q_clipped), old in zip(*parts, late, strict=False):
        products = []
        for weight, *words in zip(bank.weights, *i, *q, strict=True):
            w, real, imag = (*weight, 0, 0)[:3]
            i0, i1, q0, q1 = (round_shift(x, bank.trim_bits, r.rounding) for x in words)
            products.append((w * i0 + real * i1 - imag * q1, w * q0 + real * q1 + imag * i1))
        sums = [
            (sum(x[part] for x in products[first : first + bins]) << bank.weighted_shift)
            + (bank.direct_code * old[part] << bank.direct_shift)
            for first in range(0, len(products), bins)
            for part in range(bank.outputs)
        ]
        unlimited = [round_shift(total, bank.output_shift, r.rounding) for total in sums]
        results = [bank.result.fit(x, bank.overflow) for x in unlimited]
        states = list(zip(i[0], q[0], strict=True))
        yield Step(states, results, i_clipped or q_clipped or results != unlimited)
