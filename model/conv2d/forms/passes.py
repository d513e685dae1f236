"""Networks that add up separable passes, and the one among them that builds any kernel."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from gaussmith.model.conv2d import bounds
from gaussmith.model.conv2d.bounds import Gains, Term
from gaussmith.model.conv2d.forms.words import Code, Rounded, codes_of, digits, places, power
from gaussmith.model.conv2d.spec import MAX_ORDER, MAX_SIDE
from gaussmith.model.division import MAX_ODD_DIVISOR, QUOTIENT_BITS, split_divisor
from gaussmith.model.engine import Floats
from gaussmith.model.formats import Format
from gaussmith.model.protocol import Coefficients
from gaussmith.model.values import Frozen, Integer

_Taps = Annotated[tuple[Code, ...], Field(min_length=1, max_length=MAX_ORDER + 1)]


class Pass(Rounded):
    """A column filter, whose result is rounded, and then a row filter."""

    vertical: _Taps
    horizontal: _Taps


class Product(NamedTuple):
    """``code`` times a sum of taps. Each is an index, and a signed power of two to weigh it by."""

    code: int
    taps: tuple[tuple[int, int], ...]


class Passes(Frozen):
    """The rounded sum of separable passes. Tap 0 of a filter meets its newest sample."""

    sample: Format
    passes: tuple[Pass, ...]
    total: Rounded

    @classmethod
    def of(
        cls, terms: Sequence[Term], sample: Format, words: Sequence[Format], divisor: int = 1
    ) -> Self:
        """Return ``terms`` over an odd ``divisor`` as integers, between the given words."""
        *inner, result = words
        rows = [
            [tap * power(result.fraction - word.fraction) for tap in term.horizontal]
            for term, word in zip(terms, inner, strict=True)
        ]
        last, passes = places(tap for row in rows for tap in row), []
        for term, word, row in zip(terms, inner, rows, strict=True):
            column = [tap * power(word.fraction - sample.fraction) for tap in term.vertical]
            shift = places(column)
            vertical, horizontal = codes_of(column, shift), codes_of(row, last)
            passes.append(Pass(shift=shift, word=word, vertical=vertical, horizontal=horizontal))
        division: dict[str, Any] = {"divisor": divisor} if divisor > 1 else {}
        total = Rounded(shift=last + QUOTIENT_BITS * bool(division), word=result)
        return cls(sample=sample, passes=tuple(passes), total=total, **division)

    @staticmethod
    @abstractmethod
    def whole(stored: Sequence[Any]) -> tuple[Any, ...]:
        """Return every tap of a filter, given those that are stored."""

    @abstractmethod
    def products(self, filters: Sequence[Sequence[int]]) -> list[Product]:
        """Return what adds up to whole ``filters``, whose taps are counted one after another."""

    @property
    def odd_divisor(self) -> int:
        """What the sum is divided by before it is rounded."""
        return 1

    @cached_property
    def filters(self) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
        """The whole column filter and row filter of each pass."""
        return [(self.whole(p.vertical), self.whole(p.horizontal)) for p in self.passes]

    @cached_property
    def _terms(self) -> list[Term]:
        scale = Fraction(1 << self._quotient_bits, self.odd_divisor)
        terms = []
        for p, (vertical, horizontal) in zip(self.passes, self.filters, strict=True):
            down, across = p.gain(1, self.sample), scale * self.total.gain(1, p.word)
            terms.append(Term([down * x for x in vertical], [across * x for x in horizontal]))
        return terms

    @property
    def _quotient_bits(self) -> int:
        return QUOTIENT_BITS * (self.odd_divisor > 1)

    @property
    def largest_sum(self) -> int:
        """A limit on the magnitude of the passes' sum, given that the result fits its word."""
        return (1 - self.total.word.min) * self.odd_divisor << (
            self.total.shift - self._quotient_bits
        )

    @property
    def nodes(self) -> dict[str, Rounded]:
        """Each column filter, then the total."""
        return {**{f"column_{k}": p for k, p in enumerate(self.passes, 1)}, "result": self.total}

    @property
    def sum_bits(self) -> int:
        """The width of the widest sum."""
        dividend = (2 * self.largest_sum).bit_length() + 1 if self.odd_divisor > 1 else 0
        return max(dividend, *(node.sum_bits for node in self.nodes.values()))

    @property
    def reach(self) -> tuple[int, int]:
        """How many lines, and how many pixels, the kernel reaches from its centre."""
        vertical, horizontal = self.filters[0]
        return len(vertical) // 2, len(horizontal) // 2

    @property
    def radius(self) -> int:
        """The larger of the two."""
        return max(self.reach)

    def lag(self, pixels: int) -> int:
        """Return by how many beats of ``pixels`` a result follows its own, within a line."""
        return -(-self.reach[1] // pixels)

    @property
    def kernel(self) -> Floats:
        """The sum of the passes' outer products."""
        return bounds.sum_kernel(self._terms)

    @property
    def quadrant(self) -> Floats:
        """Its taps from the centre down and to the right."""
        return self.kernel[self.reach[0] :, self.reach[1] :]

    @property
    def exact_kernel(self) -> list[list[Fraction]]:
        """The same with no float in it."""
        rows, columns = (2 * reach + 1 for reach in self.reach)
        kernel = [[Fraction(0)] * columns for _ in range(rows)]
        for vertical, horizontal in self._terms:
            for row, weight in zip(kernel, vertical, strict=True):
                if weight:
                    row[:] = (x + weight * tap for x, tap in zip(row, horizontal, strict=True))
        return kernel

    @property
    def gains(self) -> Gains:
        """The worst-case gains."""
        return bounds.sum_gains(self._terms)

    @property
    def flat_gain(self) -> Fraction:
        """The exact sum of the kernel."""
        return Fraction(sum(sum(v) * sum(h) for v, h in self._terms))

    @property
    def tables(self) -> dict[str, Coefficients]:
        """Both whole kernels of each pass, and any divisor."""
        tables = {}
        for k, (p, (down, across)) in enumerate(zip(self.passes, self.filters, strict=True), 1):
            for name, codes, node, operand, extra in (
                ("vertical", down, p, self.sample, 0),
                ("horizontal", across, self.total, p.word, self._quotient_bits),
            ):
                fraction = node.shift - extra + node.word.fraction - operand.fraction
                tables[f"{name}_{k}"] = Coefficients(Format.holding(codes, fraction), codes)
        if (divisor := self.odd_divisor) > 1:
            tables["divisor"] = Coefficients(Format.holding([divisor]), (divisor,))
        return tables

    @cached_property
    def _all_products(self) -> list[Product]:
        columns = (x for vertical, _ in self.filters for x in self.products([vertical]))
        return [*columns, *self.products([horizontal for _, horizontal in self.filters])]

    @property
    def multipliers(self) -> int:
        """One for each product that is more than an addition, and one for a divisor."""
        return sum(digits(x.code) > 2 for x in self._all_products) + (self.odd_divisor > 1)

    @property
    def adders(self) -> int:
        """About one for each tap that is not zero, and one for a product of two digits."""
        return sum(len(x.taps) + (digits(x.code) == 2) for x in self._all_products if x.code)

    @property
    def line_bits(self) -> int:
        """All passes share one window of pixels."""
        return 2 * self.reach[0] * self.sample.bits


class PassSum(Passes):
    """Passes of any taps. Those that differ only by sign or a power of two share a product."""

    kind: Literal["passes"] = "passes"
    passes: Annotated[tuple[Pass, ...], Field(min_length=1, max_length=MAX_SIDE + 1)]
    divisor: Annotated[Integer, Field(ge=1, le=MAX_ODD_DIVISOR)] = 1

    @model_validator(mode="after")
    def _check(self) -> Self:
        sizes = {(len(p.vertical), len(p.horizontal)) for p in self.passes}
        if len(sizes) > 1 or any(size % 2 == 0 or size > MAX_SIDE for size in sizes.pop()):
            raise ValueError(f"the passes should have one odd size, of at most {MAX_SIDE}")
        if self.divisor % 2 == 0 or self.total.shift < self._quotient_bits:
            raise ValueError("the divisor should be odd, and the total drop its quotient's bits")
        return self

    @staticmethod
    def whole(stored: Sequence[Any]) -> tuple[Any, ...]:
        """All are stored."""
        return tuple(stored)

    def products(self, filters: Sequence[Sequence[int]]) -> list[Product]:
        """Return one for each odd number among the taps. That finds every symmetry."""
        return shared(tap for taps in filters for tap in taps)

    @property
    def odd_divisor(self) -> int:
        """As stored."""
        return self.divisor


def shared(codes: Iterable[int]) -> list[Product]:
    """Group the taps that are not zero by their odd part."""
    groups: dict[int, list[tuple[int, int]]] = {}
    for index, code in enumerate(codes):
        if code:
            odd, _ = split_divisor(abs(code))
            groups.setdefault(odd, []).append((index, code // odd))
    products = []
    for odd, taps in groups.items():
        least = min((factor for _, factor in taps), key=abs)
        products.append(Product(odd * least, tuple((n, factor // least) for n, factor in taps)))
    return products
