"""Exact division by a constant, equal to ``gaussmith.model.division``."""

from amaranth.hdl import Cat, Const, signed

from gaussmith.model.division import Reciprocal
from gaussmith.model.formats import signed_bits
from gaussmith.rtl.arithmetic import resize
from gaussmith.rtl.multiplier import Multipliers
from gaussmith.rtl.pipeline import Pipeline, Timed


def divided(
    pipeline: Pipeline, multipliers: Multipliers, total: Timed, divisor: int, largest: int
) -> Timed:
    """Return the quotient, with its two fraction bits, of a sum within ``±largest``."""
    factor, dropped, fraction = Reciprocal.of(divisor, largest)
    word = resize(total.value, signed(signed_bits(largest)))
    terms = multipliers.terms(pipeline.stage(Timed(word, total.time), "dividend"), factor, "scaled")
    bits = max(signed_bits(largest * factor + (1 << dropped)), dropped + fraction + 1)
    scaled = pipeline.total([*terms, Timed(Const(1), 0, dropped - 1)], "scaled", word_bits=bits)
    kept = resize(scaled.value, signed(bits))[dropped:]
    code = Cat(kept[: fraction - 1].any(), kept[fraction - 1 :]).as_signed()
    return pipeline.stage(Timed(code, scaled.time), "quotient")
