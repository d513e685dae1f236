"""Immutable, validated values: the base of specs and of frozen designs."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    SerializerFunctionWrapHandler,
    Strict,
    ValidationError,
    model_serializer,
    model_validator,
)

from gaussmith.model.errors import InputError

Integer = Annotated[int, Strict()]
"""A stored integer: ``1.0``, ``"1"`` and ``true`` are refused."""

Real = Annotated[float, Strict()]
"""A stored finite number."""


def nearest(word: str, choices: Iterable[str]) -> str:
    """Return the choice that looks most like ``word``."""
    return difflib.get_close_matches(word.lower()[:80], list(choices), n=1, cutoff=0)[0]


def key_advice(key: str, known: Iterable[str]) -> str:
    """Name the valid key nearest to an unknown one. For a width that is none, name all that are."""
    keys = list(known)
    stems = list(dict.fromkeys(_stem(x) for x in keys if x.endswith("_bits")))
    advice = f"the nearest valid key is '{nearest(key, keys)}'"
    if stems and key.endswith("_bits") and not difflib.get_close_matches(_stem(key)[:80], stems):
        advice += f"; only these widths can be set, and all others follow: {', '.join(stems)}"
    return advice


def _stem(key: str) -> str:
    return key.rpartition(".")[2].removesuffix("_bits")


def quote(value: object) -> str:
    """Show a user's value in a message, on one short line."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


class Frozen(BaseModel):
    """A value that cannot change and that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    advice = key_advice(str(key), cls.model_fields)
                    raise ValueError(f"unknown key {quote(key)}; {advice}")
        return data


class Sparse(Frozen):
    """Stored without the fields that have their default, so a plain design has none."""

    @model_serializer(mode="wrap")
    def _without_defaults(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        fields = type(self).model_fields
        return {k: v for k, v in dump(self).items() if getattr(self, k) != fields[k].default}


_Value = TypeVar("_Value", bound=Frozen)


def validate(kind: type[_Value], data: object) -> _Value:
    """Build ``kind`` from plain data, or raise :class:`InputError` for its first fault."""
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        if fault["type"] == "missing":
            message = "this key is required"
        elif fault["type"] == "value_error":
            message = str(fault["ctx"]["error"])
        elif fault["type"] == "model_type":
            message = f"should be a table, not {quote(fault['input'])}"
        else:
            message = f"{fault['msg'].removeprefix('Input ')}, not {quote(fault['input'])}"
        place = ".".join(str(part) for part in fault["loc"])
        raise InputError(f"{place}: {message}" if place else message) from None
