"""Wide products, cut into pieces that each fill one hard multiplier."""

import math
from dataclasses import replace

from amaranth.hdl import Const, Mux, Value

from gaussmith.model.formats import signed_bits
from gaussmith.model.products import constant_limbs, signed_digits
from gaussmith.model.targets import Tile, tile_of
from gaussmith.rtl.arithmetic import as_signed
from gaussmith.rtl.pipeline import Pipeline, Timed


class Multipliers:
    """Builds the products of one pipeline, and counts them.

    Args:
        pipeline: Receives the logic.
        tile: The hard multiplier that wide products are cut to.
        most: How many of those there may be. Further pieces are built from logic.

    Attributes:
        count: Products that needed a hard multiplier, however wide.
        dsp: Hard multipliers of the size ``tile``.
    """

    def __init__(self, pipeline: Pipeline, tile: Tile, most: float = math.inf) -> None:
        self._pipeline, self._most = pipeline, most
        self.tile = tile
        self.count = 0
        self.dsp = 0

    def product(self, signal: Timed, coefficient: Timed | int, name: str) -> Timed:
        """Return the exact product, fully pipelined. Both operands should come from registers."""
        return self._pipeline.total(self.terms(signal, coefficient, name), name)

    def terms(
        self, signal: Timed, coefficient: Timed | int, name: str, *, registered: bool = True
    ) -> list[Timed]:
        """Return terms that sum to the product; none for a constant zero."""
        before = self.dsp
        if isinstance(coefficient, int):
            terms = self._by_constant(signal, coefficient, name, registered)
        else:
            signal, coefficient = self._pipeline.align(signal, coefficient)
            limbs = _limbs(as_signed(coefficient.value), self.tile.coefficient_bits)
            terms = self._tiled(signal, limbs, as_signed(coefficient.value), name, registered)
        self.count += self.dsp > before
        return terms

    def _by_constant(self, signal: Timed, code: int, name: str, registered: bool) -> list[Timed]:
        limbs, rest = constant_limbs(code, self.tile)
        soft, whole = shifts(signal, rest), code - rest
        hard = [
            (as_signed(Value.cast(limb))[: signed_bits(limb)].as_signed(), place)
            for limb, place in limbs
        ]
        if not hard:
            return soft
        if soft:
            soft = [self._pipeline.total(soft, name, registers=int(registered))]
        return [*self._tiled(signal, hard, as_signed(Value.cast(whole)), name, registered), *soft]

    def _tiled(
        self,
        signal: Timed,
        limbs: list[tuple[Value, int]],
        coefficient: Value,
        name: str,
        registered: bool,
    ) -> list[Timed]:
        pipeline = self._pipeline
        bits = as_signed(signal.bits)
        _, _, soft_bits = self.tile.split(len(bits), len(coefficient))

        def term(value: Value, place: int) -> Timed:
            return Timed(value, signal.time, signal.shift + place, signal.negated)

        terms = [
            self._piece(term(piece, soft_bits + low + place), limb, name, registered)
            for limb, place in limbs
            for piece, low in _limbs(bits[soft_bits:].as_signed(), self.tile.signal_bits)
        ]
        if soft_bits:
            rows = [term(Mux(bits[at], coefficient, 0), at) for at in range(soft_bits)]
            strip = pipeline.total(rows, name, registers=0)
            terms.append(pipeline.stage(strip, name, registered))
        return terms

    def _piece(self, piece: Timed, limb: Value, name: str, registered: bool) -> Timed:
        """Return a product that fits one hard multiplier."""
        pipeline = self._pipeline
        if self.dsp >= self._most:
            rows = [
                replace(piece, bits=Mux(limb[at], piece.bits, Const(0, piece.bits.shape()))) << at
                for at in range(len(limb))
            ]
            rows[-1] = -rows[-1]
            return pipeline.stage(pipeline.total(rows, name, registers=0), name, registered)
        self.dsp += 1
        product = replace(piece, bits=piece.bits * limb)
        if registered and self.tile == tile_of("ice40"):
            # The mark keeps the register out of the SB_MAC16. Yosys 0.71 loses the product if it
            # packs two, and its sign if it packs one that is wider than the operands need.
            product = pipeline.stage(product, f"{name}_product", False)
            product.bits.attrs["keep"] = 1
        return pipeline.stage(product, name, registered)


def shifts(signal: Timed, code: int) -> list[Timed]:
    """Return shifted copies of ``signal`` that sum to ``signal * code``."""
    return [(signal if sign > 0 else -signal) << place for sign, place in signed_digits(code)]


def _limbs(value: Value, width: int) -> list[tuple[Value, int]]:
    """Cut a signed value into signed pieces of at most ``width`` bits, each with its place."""
    places = range(0, max(1, len(value) - 1), width - 1)
    lower = [(as_signed(value[at : at + width - 1]), at) for at in places[:-1]]
    return [*lower, (value[places[-1] :].as_signed(), places[-1])]
