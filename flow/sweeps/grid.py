"""The points of a study: every combination of the varied values."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np

from gaussmith.flow.sweeps.vary import DEFAULT, MAX_POINTS
from gaussmith.model.conversion import varied
from gaussmith.model.errors import InputError
from gaussmith.model.methods import method_of
from gaussmith.model.spec import Spec
from gaussmith.model.values import key_advice, quote

Point = dict[str, Any]
"""A value for each varied key."""


def points(spec: Spec, vary: Mapping[str, Iterable[Any]]) -> list[Point]:
    """List the points, with the last key changing fastest.

    A key that the spec cannot have is refused here; a bad value only spoils its own points.
    """
    if not vary:
        raise InputError("nothing to vary; name a key and its values, as in fixed.output_bits=8:16")
    axes = {key: _axis(key, values) for key, values in vary.items()}
    known = _keys(spec, axes.get("filter.method", []))
    for key in axes:
        if key not in known:
            named = [path for path in known if path.endswith(f".{key}")]
            advice = key_advice(str(key), named[:1] or known)
            raise InputError(f"cannot vary the unknown key {quote(key)}; {advice}")
    if (total := math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise InputError(f"these values make more points than the limit of {MAX_POINTS}: {total}")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def spec_at(spec: Spec, point: Point, folder: Path = Path()) -> Spec:
    """Return the spec of one point, or raise :class:`InputError` if it is not valid."""
    return varied(spec, {k: None if x == DEFAULT else x for k, x in point.items()}, folder)


def _axis(key: str, values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"the values of {quote(key)} should be a list, not {quote(values)}")
    axis = [_plain(key, value) for value in islice(values, MAX_POINTS + 1)]
    if not axis:
        raise InputError(f"{quote(key)} is given no values")
    return list({repr(value): value for value in axis}.values())


def _plain(key: str, value: Any, *, nested: bool = False) -> Any:
    """Return ``value`` as it would stand in a TOML file."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple) and not nested:
        return [_plain(key, member, nested=True) for member in value]
    if isinstance(value, int | float) or (isinstance(value, str) and value.isprintable()):
        return value
    if value is None:
        return DEFAULT
    raise InputError(f"{quote(key)} takes numbers, printable text or pairs, not {quote(value)}")


def _keys(spec: Spec, methods: list[Any]) -> list[str]:
    """List the keys of ``spec``, and of each valid one of ``methods``."""
    kinds = {type(spec): None}
    for method in methods:
        with suppress(InputError):
            kinds[method_of({"filter": {"method": method}}).load("spec")] = None
    return [path for kind in kinds for path in kind.key_paths()]
