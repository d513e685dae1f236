"""The compiled kernels. Each fills whole vectors of ``output`` from a padded ``line``."""

from typing import Any, NamedTuple

import numpy as np

from gaussmith.model.compiled import Limiter, inlined, kernel, limited, rounded
from gaussmith.model.fir.symmetry import Symmetry
from gaussmith.model.formats import Rounder
from gaussmith.model.lanes import LANES, load, store, widen


class Products(NamedTuple):
    """The taps that are not zero, each with the place in the line of its sample for result 0.

    Attributes:
        taps: See above.
        near: See above.
        far: For as many as it is long, the place of a second sample that shares the tap.
        subtracts: That sample is taken away, and not added.
    """

    taps: Any
    near: Any
    far: Any
    subtracts: bool

    @classmethod
    def of(cls, taps: Any) -> "Products":
        """Return those of a whole kernel. The outer ones, which are mostly small, come first."""
        symmetry = Symmetry.of(taps)
        ages = np.array(symmetry.ages, np.int64)
        far = [other for age in symmetry.ages if (other := symmetry.partner(age)) is not None]
        last = len(taps) - 1
        return cls(taps[ages], last - ages, last - np.array(far, np.int64), symmetry.sign < 0)


@inlined
def _pair(line: Any, at: int, near: int, far: int, subtracts: bool) -> Any:
    if subtracts:
        return load(line, at + near) - load(line, at + far)
    return load(line, at + near) + load(line, at + far)


@kernel
def run_float(products: Products, zeros: Any, line: Any, count: int, output: Any) -> None:
    """Filter in doubles. ``zeros`` is a vector of them."""
    taps, near, far, subtracts = products
    for at in range(0, count, LANES):
        total = load(zeros, 0)
        for k in range(len(far)):
            total = total + _pair(line, at, near[k], far[k], subtracts) * taps[k]
        for k in range(len(far), len(taps)):
            total = total + load(line, at + near[k]) * taps[k]
        store(output, at, total)


@kernel
def run_fixed(
    products: Products,
    line: Any,
    count: int,
    output: Any,
    word: Any,
    rounder: Rounder,
    limiter: Limiter,
) -> tuple[int, int]:
    """Return how many results overflowed, and the index of the first."""
    taps, near, far, subtracts = products
    for at in range(0, count, LANES):
        total = widen(load(line, at) & 0, word)
        for k in range(len(far)):
            total = total + widen(_pair(line, at, near[k], far[k], subtracts), word) * taps[k]
        for k in range(len(far), len(taps)):
            total = total + widen(load(line, at + near[k]), word) * taps[k]
        store(output, at, rounded(total, rounder))
    overflows = first = 0
    for at in range(count - 1, -1, -1):
        code = limited(output[at], limiter)
        if code != output[at]:
            overflows, first, output[at] = overflows + 1, at, code
    return overflows, first
