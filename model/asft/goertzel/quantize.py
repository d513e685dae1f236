"""Rounding the coefficients of a Goertzel bank, and what else the fit to a mask needs of it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gaussmith.model.asft.fitting.form import Form, bins_of
from gaussmith.model.asft.fitting.placement import Placement, Reach
from gaussmith.model.asft.folding import Folds
from gaussmith.model.asft.goertzel import bounds
from gaussmith.model.asft.goertzel.prototype import GoertzelPrototype, decay_of
from gaussmith.model.asft.goertzel.realization import (
    Codes,
    GoertzelBank,
    Sections,
    taps_of,
    transfer_of,
)
from gaussmith.model.asft.goertzel.response import Unexpanded, poles_of, widest_cosine
from gaussmith.model.asft.prototype import exact_poles
from gaussmith.model.asft.quantize import weight_fraction
from gaussmith.model.asft.response import Paths, Transfer
from gaussmith.model.asft.sizing import Outlet, size_bank, size_recursion
from gaussmith.model.asft.spec import BankFixed
from gaussmith.model.asft.words import SummedBank
from gaussmith.model.engine import Complexes
from gaussmith.model.products import signed_digits
from gaussmith.model.targets import Target, Tile, tile_of

_COMB_SHARE = 1 / 8
"""B may miss ``r^N`` by this share of N steps of ``c``: about what rounding ``c`` does to ρ^N."""


class Goertzel(Form):
    """The Goertzel form."""

    def reach(self, paths: Paths) -> Reach:
        """Return where the bins may lie. At DC and Nyquist a resonator's two poles would meet."""
        return "inside"

    def unweighted(self, places: Sequence[Placement], comb: float, paths: Paths) -> Transfer:
        """Return the bank whose ``r² = 1 - 2**-k`` gives the comb gain nearest to ``comb``."""
        half_length = places[0].half_length
        damping = max(2, round(math.log2(half_length / -math.log(comb))))
        poles = exact_poles(half_length, bins_of(places), decay_of(damping))
        gain, weights = (1 - 2.0**-damping) ** half_length, np.zeros(len(poles), complex)
        return Unexpanded(2 * half_length, gain, poles, weights, paths=paths, damping=damping)

    def more_pole_bits(self, exact: Transfer) -> int:
        """Return ``log2(1 / sin θ)``: a step of ``c`` turns a pole by that much more."""
        return math.ceil(-math.log2(np.abs(exact.poles.imag).min()))

    def with_rounded_poles(self, exact: Transfer, bits: int) -> Transfer:
        """Return the bank with each ``c`` rounded, and B in as few bits as that calls for."""
        poles = poles_of(_cosines(exact, bits), bits - 2, _damping(exact))
        allowed = _COMB_SHARE * min(math.ldexp(exact.length, 2 - bits), 1 - exact.comb)
        gains = [math.ldexp(round(math.ldexp(exact.comb, n)), -n) for n in range(1, bits - 1)]
        comb = next((gain for gain in gains if abs(gain - exact.comb) <= allowed), gains[-1])
        return replace(exact, comb=comb, poles=np.where(exact.poles.imag < 0, poles.conj(), poles))

    def with_rounded_weights(self, bank: Transfer, bits: int) -> Transfer:
        """Return the transfer function that is judged."""
        codes, fraction = _weights(bank, bits)
        weights = np.ldexp(np.array(codes, float), -fraction)
        poles = _upper(bank), _damping(bank)
        return transfer_of(bank.length, bank.comb, *poles, weights, bank.paths)

    def quantized(
        self,
        bank: Transfer,
        fixed: BankFixed,
        widths: tuple[int, int],
        target: Target | None,
        outlet: Outlet | None = None,
    ) -> GoertzelBank:
        """Return the integers, given the ``widths`` of the cosines and of the weights."""
        (pole_bits, weight_bits), paths, damping = widths, bank.paths, _damping(bank)
        codes, fraction = _weights(bank, weight_bits)
        loop = {
            "cosines": _cosines(bank, pole_bits),
            "pole_bits": pole_bits,
            "damping": damping,
            "is_differenced": not paths.one_sided,
        }

        def sections(guard_bits: int) -> Sections:
            return size_recursion(
                Sections,
                loop,
                bank,
                fixed,
                pole_fraction=max(pole_bits - 2, damping),
                comb_bits=bank.comb.as_integer_ratio()[1].bit_length() - 1,
                guard_bits=guard_bits,
            )

        def multipliers(option: GoertzelBank) -> int:
            return self.rank(option, tile_of(target))[0]

        own = {
            "weights": codes,
            "direct": 0,
            "weight_bits": weight_bits,
            "weight_fraction": fraction,
            "outputs": paths.outputs,
            "bands": paths.bands,
            "bypass": paths.bypass,
        }
        taps = taps_of(codes, fraction, paths)
        unit = bounds.unit_errors(_upper(bank), taps, paths.bands, fixed.rounding)
        return size_bank(GoertzelBank, own, sections, unit, fixed, outlet, multipliers)

    def rank(self, bank: SummedBank, tile: Tile) -> tuple[int, ...]:
        """Return the multipliers at a bin in each clock; then the loop's adders, in logic."""
        folds, sections = Folds(bank.resonators, tile, bank=bank), bank.resonators
        assert isinstance(sections, Sections)
        digits = [len(signed_digits(code)) for code in sections.cosines]
        levels = max(digits).bit_length()
        return folds.price(folds.plain).dsp, levels, sum(digits) * sections.state_bits

    def prototype(self, exact: Transfer, **fields: Any) -> GoertzelPrototype:
        """Return the float design."""
        return GoertzelPrototype(decay=decay_of(_damping(exact)), damping=_damping(exact), **fields)


def _damping(bank: Transfer) -> int:
    assert isinstance(bank, Unexpanded)
    return bank.damping


def _upper(bank: Transfer) -> Complexes:
    return bank.poles.real + 1j * np.abs(bank.poles.imag)


def _cosines(bank: Transfer, bits: int) -> tuple[int, ...]:
    """Return the nearest codes whose poles are complex."""
    most = widest_cosine(bits - 2, _damping(bank))
    return tuple(min(max(round(x), -most), most) for x in np.ldexp(bank.poles.real, bits - 1))


def _weights(bank: Transfer, bits: int) -> tuple[Codes, int]:
    """Return the codes and their fraction bits. The later two follow the rounded first."""
    fraction = weight_fraction(bank.weights.real, bits)
    now = np.rint(np.ldexp(bank.weights.real, fraction))
    before = [-now * bank.poles.real, now * bank.poles.imag] * bank.paths.one_sided
    return tuple(tuple(map(round, x)) for x in np.column_stack([now, *before]).tolist()), fraction
