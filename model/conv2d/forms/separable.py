"""The network of the forms separable, adjustable and lowrank."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from gaussmith.model.conv2d.forms.passes import Pass, Passes, Product
from gaussmith.model.conv2d.spec import MAX_RANK


class SeparableSum(Passes):
    """Symmetric passes of one length, each stored from its centre out."""

    kind: Literal["sum"] = "sum"
    passes: Annotated[tuple[Pass, ...], Field(min_length=1, max_length=MAX_RANK)]

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        lengths = {len(half) for p in self.passes for half in (p.vertical, p.horizontal)}
        if len(lengths) > 1 or lengths == {1}:
            raise ValueError("the passes differ in length, or have a single tap")
        return self

    @staticmethod
    def whole(stored: Sequence[Any]) -> tuple[Any, ...]:
        """Mirror them."""
        return (*stored[:0:-1], *stored)

    def products(self, filters: Sequence[Sequence[int]]) -> list[Product]:
        """Return one for each centre, and one for each pair of taps about it."""
        radius, products = self.radius, []
        for index, taps in enumerate(filters):
            middle = index * len(taps) + radius
            products.append(Product(taps[radius], ((middle, 1),)))
            products += [
                Product(taps[radius + n], ((middle + n, 1), (middle - n, 1)))
                for n in range(1, radius + 1)
            ]
        return products
