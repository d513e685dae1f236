"""Rounding the coefficients of a coupled bank."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gaussmith.model.asft import bounds
from gaussmith.model.asft.cost import bin_tiles
from gaussmith.model.asft.realization import Bank, Resonators, as_complex
from gaussmith.model.asft.response import Transfer
from gaussmith.model.asft.sizing import Outlet, size_bank, size_recursion
from gaussmith.model.asft.spec import BankFixed, ResonatorFixed
from gaussmith.model.asft.words import Pairs
from gaussmith.model.engine import Complexes, Floats
from gaussmith.model.targets import Target, tile_of

_UNDAMPED_LIFE = 16
"""Nothing can be proven without damping. The words are then sized for this many windows."""


def round_poles(poles: Complexes, bits: int, *, damped: bool) -> Pairs:
    """Return the nearest codes; of a ``damped`` bank, the nearest inside the unit circle."""
    unit = 1 << (bits - 1)

    def nearest(pole: complex) -> tuple[int, int]:
        real, imaginary = round(pole.real * unit), round(pole.imag * unit)
        steps = (0, -1, 1)
        around = [(real + a, imaginary + b) for a in steps for b in (steps if pole.imag else (0,))]
        inside = [code for code in around if code[0] ** 2 + code[1] ** 2 < unit**2 or not damped]
        return min(inside, key=lambda code: abs(complex(*code) - pole * unit))

    return tuple(nearest(complex(pole)) for pole in poles)


def with_rounded_poles(bank: Transfer, bits: int, *, damped: bool = True) -> Transfer:
    """Return ``bank`` with its poles as :func:`round_poles` gives them."""
    return replace(bank, poles=as_complex(round_poles(bank.poles, bits, damped=damped), bits - 1))


def with_rounded_comb(bank: Transfer, bits: int) -> Transfer:
    """Return ``bank`` with its comb gain rounded to ``bits`` fraction bits."""
    return replace(bank, comb=math.ldexp(round(math.ldexp(bank.comb, bits)), -bits))


def weight_fraction(values: Floats, bits: int) -> int:
    """Return the most fraction bits with which all ``values`` fit ``bits`` bits."""
    largest = float(np.abs(values).max()) or 1.0
    return min(math.floor(math.log2(((1 << (bits - 1)) - 1) / largest) - 1e-9), 128)


@dataclass(frozen=True)
class RoundedWeights:
    """The weights and the direct gain, with the most fraction bits that their width allows."""

    codes: Pairs
    direct: int
    bits: int
    fraction: int

    @classmethod
    def of(cls, bank: Transfer, bits: int) -> "RoundedWeights":
        """Round the weights of ``bank`` to ``bits`` bits."""
        parts = np.column_stack([bank.weights.real, bank.weights.imag])
        fraction = weight_fraction(parts, bits)
        codes = tuple((round(a), round(b)) for a, b in np.ldexp(parts, fraction).tolist())
        return cls(codes, round(math.ldexp(bank.direct, fraction)), bits, fraction)

    def applied_to(self, bank: Transfer) -> Transfer:
        """Return ``bank`` with these weights."""
        weights = as_complex(self.codes, self.fraction)
        return replace(bank, weights=weights, direct=math.ldexp(self.direct, -self.fraction))


def quantize(
    bank: Transfer,
    fixed: BankFixed,
    *,
    pole_bits: int,
    comb_bits: int,
    weight_bits: int,
    damped: bool = True,
    target: Target | None = None,
    outlet: Outlet | None = None,
) -> Bank:
    """Round the coefficients to the given widths, and size the words with :func:`size_bank`.

    Only a ``target`` makes a word wider than the bounds need.
    """
    poles = round_poles(bank.poles, pole_bits, damped=damped)
    weights = RoundedWeights.of(bank, weight_bits)
    rounded = weights.applied_to(replace(bank, poles=as_complex(poles, pole_bits - 1)))
    margins = tuple(rounded.margins.tolist())
    if not damped:
        margins = (1 / (_UNDAMPED_LIFE * bank.length),) * len(poles)
    unit = bounds.unit_errors(rounded, margins, fixed.rounding)
    own = {
        "weights": weights.codes,
        "direct": weights.direct,
        "weight_bits": weight_bits,
        "weight_fraction": weights.fraction,
        "outputs": bank.paths.outputs,
        "bands": bank.paths.bands,
        "bypass": bank.paths.bypass,
    }
    widths = fixed, pole_bits, comb_bits
    resonators = partial(size_resonators, rounded, poles, *widths, damped=damped)
    tiles = (lambda option: sum(bin_tiles(option, tile_of(target)))) if target else None
    return size_bank(Bank, own, resonators, unit, fixed, outlet, tiles)


def size_resonators(
    bank: Transfer,
    poles: Pairs,
    fixed: ResonatorFixed,
    pole_bits: int,
    comb_bits: int,
    guard_bits: int,
    *,
    damped: bool,
) -> Resonators:
    """Return the resonators with these poles, as :func:`size_recursion` sizes them."""
    return size_recursion(
        Resonators,
        {"poles": poles, "pole_bits": pole_bits},
        bank,
        fixed,
        pole_fraction=pole_bits - 1,
        comb_bits=comb_bits,
        guard_bits=guard_bits,
        damped=damped,
    )
