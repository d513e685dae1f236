"""The registers that hold a circular filter's coefficients."""

import math
import random
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import product
from numbers import Real
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from gaussmith.model.conv2d.bounds import Gains
from gaussmith.model.conv2d.forms.families import Family
from gaussmith.model.conv2d.realization import Network
from gaussmith.model.conv2d.spec import CircularFilter, CircularSpec
from gaussmith.model.division import split_divisor
from gaussmith.model.errors import InputError
from gaussmith.model.formats import Format, signed_bits
from gaussmith.model.registers import Register, Tuning
from gaussmith.model.values import Frozen, Integer, quote

REGISTER_BITS = 32
MAX_FRACTION = 48
_FIRST_ADDRESS = 16


class Coding(Frozen):
    """The registers as ``design.json`` stores them. Each is signed, with ``fraction`` bits.

    Attributes:
        fraction: See above.
        bits: The width of each.
        resets: Its code after a reset.
    """

    fraction: Annotated[Integer, Field(ge=0, le=MAX_FRACTION)]
    bits: tuple[Annotated[Integer, Field(ge=2, le=REGISTER_BITS)], ...]
    resets: tuple[Integer, ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.holds(self.resets):
            raise ValueError("each register should have one code, which fits it")
        return self

    def holds(self, codes: Sequence[int]) -> bool:
        """Tell whether there is a code for each register, and it fits."""
        pairs = zip(codes, self.bits, strict=False)
        return len(codes) == len(self.bits) and all(signed_bits(x) <= bits for x, bits in pairs)

    def values(self, codes: Sequence[int]) -> list[Fraction]:
        """Return what ``codes`` stand for."""
        return [Fraction(code, 1 << self.fraction) for code in codes]

    @property
    def largest(self) -> list[Fraction]:
        """The largest magnitude that each register can hold."""
        return self.values([1 << bits - 1 for bits in self.bits])


class ImageTuning(Tuning):
    """Every key moves every coefficient, so a key that is left out takes its value of the spec.

    Args:
        spec: With a ``[tuning]`` table.
        family: Its form.
        coding: Its registers.
        words: The rounded words, which serve every setting.
    """

    def __init__(
        self, spec: CircularSpec, family: Family, coding: Coding, words: Sequence[Format]
    ) -> None:
        self._spec, self._words = spec, words
        self.family, self.coding, self.ranges = family, coding, spec.tuning.ranges
        meaning = f"a coefficient in two's complement; 2^{coding.fraction} is 1"
        self.registers = tuple(
            Register(f"coefficient_{n}", _FIRST_ADDRESS + 4 * n, bits, 0, x % (1 << bits), meaning)
            for n, (bits, x) in enumerate(zip(coding.bits, coding.resets, strict=True))
        )

    def table(self, values: Mapping[str, object]) -> CircularFilter:
        """Return ``[filter]`` with ``values``, once they are known to be in range."""
        return self._spec.filter.tuned(self.read(values))

    def codes(self, table: CircularFilter) -> list[int]:
        """Return the signed code of each register."""
        codes = self.family.codes(table, self.coding.fraction)
        if not self.coding.holds(codes):
            raise InputError("this design's registers are too narrow for its range; design it anew")
        return codes

    def network(self, contents: Mapping[str, int]) -> Network:
        """Return the network that the registers make, whatever they hold."""
        codes = [Format(bits=x.bits).fit(contents[x.name], "wrap") for x in self.registers]
        return self.network_of(codes)

    def network_of(self, codes: Sequence[int]) -> Network:
        """The same from signed codes."""
        return self.family.network(self.coding.values(codes), self._spec.input_format, self._words)

    @cached_property
    def gains(self) -> Gains:
        """Limits that hold whatever the registers hold."""
        return self.family.gains(self.coding.largest)

    @cached_property
    def wiring(self) -> Network:
        """The network in which the odd number 2n + 3 stands for register n.

        All its true constants are powers of two. Its shifts are those of any odd codes, and so
        serve every setting.
        """
        return self.network_of([2 * n + 3 for n in range(len(self.registers))])

    def register_in(self, code: int) -> tuple[str, int] | None:
        """Return the register that a code of :attr:`wiring` names, and its signed power of two."""
        odd = split_divisor(abs(code))[0] if code else 1
        return (self.registers[(odd - 3) // 2].name, code // odd) if odd > 1 else None

    def probes(self, dice: random.Random) -> list[tuple[dict[str, int], int]]:
        """Return the corners of the range and a point within, then the registers' own extremes."""
        inside = [dice.uniform(*ends) for ends in self.ranges.values()]
        points = [*product(*self.ranges.values()), inside]
        settings = [self._combined(dict(zip(self.ranges, x, strict=True))) for x in points]
        settings += [
            {x.name: (1 << x.bits - 1) - is_highest(n) for n, x in enumerate(self.registers)}
            for is_highest in (lambda _: 0, lambda _: 1, lambda n: n % 2)
        ]
        return [(codes, 1) for codes in settings]

    def _codes(self, key: str, value: object) -> dict[str, Any]:
        if isinstance(value, bool) or not isinstance(value, Real):
            unit = {"peak": " of cycles per pixel", "sigma": " of pixels"}.get(key, "")
            raise ValueError(f"should be a number{unit}, not {quote(value)}")
        low, high = self.ranges[key]
        number: Any = value
        if not low <= number <= high:
            raise ValueError(f"{quote(value)} is outside the range {low:.12g} to {high:.12g}")
        return {key: float(number)}

    def _combined(self, given: dict[str, Any]) -> dict[str, int]:
        codes = self.codes(self._spec.filter.tuned(given))
        return {x.name: code % (1 << x.bits) for x, code in zip(self.registers, codes, strict=True)}

    def c_functions(self, name: str) -> str:
        """Return the function that works out every coefficient, and writes it."""
        upper, table, count = name.upper(), self._spec.filter, len(self.registers)
        limits = "".join(
            f"#define {upper}_LOWEST_{key.upper()} ({low!r})\n"
            f"#define {upper}_HIGHEST_{key.upper()} ({high!r})\n"
            for key, (low, high) in self.ranges.items()
        )
        checks = "".join(
            f"    if (!({key} >= {upper}_LOWEST_{key.upper()} && "
            f"{key} <= {upper}_HIGHEST_{key.upper()})) return -1;\n"
            for key in self.ranges
        )
        widths = {"sigma": "sigma * sigma / 2", "selectivity": "selectivity"}
        p = next((widths[key] for key in self.ranges if key in widths), repr(table.p))
        peak = "peak" if "peak" in self.ranges else repr(table.peak)
        omega = f", omega = {2 * math.pi!r} * {peak}" * bool(table.peak)
        arguments = ", ".join(f"double {key}" for key in self.ranges)
        return f"""\
#include <math.h>

{limits}
/* Returns 0, or -1 for a value out of range, and then writes nothing. */
static inline int {name}_set(volatile uint32_t *base, {arguments}) {{
    static const int bits[{count}] = {{{", ".join(map(str, self.coding.bits))}}};
    const double one = {1 << self.coding.fraction}.0, p = {p}{omega};
    int64_t code[{count}];
{checks}{self.family.c_body()}\
    for (int n = 0; n < {count}; ++n)
        base[{upper}_COEFFICIENT_0 / 4 + n] = (uint32_t)code[n] & 0xFFFFFFFFu >> (32 - bits[n]);
    return 0;
}}
"""
