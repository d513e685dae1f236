"""Reading specs, and reading and writing ``design.json``."""

import json
import re
import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import wraps
from os import PathLike
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, runtime_checkable

from gaussmith.model.atomic import write_text
from gaussmith.model.errors import InputError
from gaussmith.model.methods import FORMS, method_of
from gaussmith.model.names import name_from_stem
from gaussmith.model.protocol import Design
from gaussmith.model.spec import Spec, parse_spec
from gaussmith.model.tables import located, named_files
from gaussmith.model.text import read_text
from gaussmith.model.values import quote, validate

FORMAT_VERSION = 1
MAX_SPEC_BYTES = 64 << 10
MAX_NESTING = 32


@runtime_checkable
class Designable(Protocol):
    """What stands for a design, such as a ``Component``."""

    def design(self) -> Design:
        """Return it."""


Source = Design | Spec | Designable | Mapping[str, Any] | str | PathLike[str]
"""A design, a spec, a spec's plain tables, or the path of a file that holds a design or a spec."""

_Options = ParamSpec("_Options")
_Result = TypeVar("_Result", covariant=True)

_STRINGS_AND_COMMENTS = re.compile(r'"(?:[^"\\\n]|\\.)*+"?|#.*')


def load(path: str | PathLike[str]) -> Spec | Design:
    """Read a TOML spec or a ``design.json``, whichever ``path`` holds."""
    path = Path(path)
    try:
        text = _read_text(path)
        if re.match(r"\s*(\{|//|/\*)", text):
            return _parse_design(json.loads(text, object_pairs_hook=_unique_keys))
        if len(text) > MAX_SPEC_BYTES or re.search(r"(?m)^[^=#\n.]*(\.[^=#\n.]*){32}", text):
            raise InputError(f"not a spec: over {MAX_SPEC_BYTES >> 10} KiB, or nested too deeply")
        tables = located(tomllib.loads(text), path.parent)
        return parse_spec({"name": name_from_stem(path.stem), **tables})
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        bare = re.search(r"(?im)^[^#\n]*=\s*[\d.]+ ?[kmg]?hz", text)
        hint = '; a frequency with a unit needs quotes, as in "1.5 kHz"' if bare else ""
        raise InputError(f"{path}: not valid TOML: {error}{hint}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: nested more than {MAX_NESTING} deep") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def design(source: Source) -> Design:
    """Return the quantized design for a spec. A design, or a ``design.json``, is taken as it is."""
    value = loaded(source)
    return value if isinstance(value, Design) else cast(Design, value.design())


class _TakesSource(Protocol[_Options, _Result]):
    def __call__(
        self, design: Source, *args: _Options.args, **kwargs: _Options.kwargs
    ) -> _Result: ...


def public(
    function: Callable[Concatenate[Design, _Options], _Result],
) -> _TakesSource[_Options, _Result]:
    """Return a function of a design as its package offers it: taking any source."""
    resolve = design

    @wraps(function)
    def entry(design: Source, *args: _Options.args, **kwargs: _Options.kwargs) -> _Result:
        return function(resolve(design), *args, **kwargs)

    entry.__module__ = function.__module__.rpartition(".")[0]
    return entry


def loaded(source: Source) -> Spec | Design:
    """Return the spec or the design, read from its file if need be. Nothing is designed."""
    if isinstance(source, Mapping):
        return parse_spec(source)
    if isinstance(source, Spec | Design):
        return source
    return source.design() if isinstance(source, Designable) else load(source)


def spec_of(source: Source) -> Spec:
    """Return the spec itself, or that of a design."""
    value = loaded(source)
    return value.spec if isinstance(value, Design) else value


def spec_to_vary(source: Source) -> Spec:
    """Return the spec itself, or one that keeps to a design's coefficients if they are a user's."""
    value = loaded(source)
    return value.faithful_spec() if isinstance(value, Design) else value


def with_keys(spec: Spec | Design, values: Mapping[str, object]) -> Spec:
    """Return ``spec`` with some keys set, each named as ``"fixed.pole_bits"`` or ``"name"``.

    ``None`` takes a key out, so that it has its default. Of a design, only the spec is used, with
    the taps if they are the user's own.
    """
    return parse_spec(tables_with(spec_to_vary(spec).to_dict(), values))


def tables_with(tables: dict[str, Any], values: Mapping[str, object]) -> dict[str, Any]:
    """Set keys in a spec's plain tables, as :func:`with_keys` does, and return them."""
    for path, value in values.items():
        name, dot, key = path.rpartition(".")
        table = tables.setdefault(name, {}) if dot else tables
        if not isinstance(table, dict):
            raise InputError(f"{path}: '{name}' is not a table")
        table[key] = value
        if value is None:
            del table[key]
    return tables


def files_of(source: Source) -> tuple[Path, ...]:
    """Return the file behind ``source``, if there is one, and those that it names."""
    if not isinstance(source, str | PathLike):
        return ()
    path, named = Path(source), []
    # A pipe cannot be read again, and what is no spec names no file.
    with suppress(OSError, ValueError):
        if path.is_file() and path.stat().st_size <= 4 * MAX_SPEC_BYTES:
            named = [*named_files(tomllib.loads(_read_text(path))).values()]
    return path, *(path.parent / name for name in named)


def to_json(frozen: Design) -> str:
    """Return the text of ``design.json``."""
    declared = type(frozen).model_fields
    unused = {name for name in declared if getattr(frozen, name) == declared[name].default}
    fields = frozen.model_dump(mode="json", exclude={"spec", *unused})
    document = {"format_version": FORMAT_VERSION, "spec": frozen.spec.to_dict(), **fields}
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def save(source: Source, path: str | PathLike[str]) -> None:
    """Write ``design.json``, from which every later release gives the same samples."""
    write_text(Path(path), to_json(design(source)))


def _read_text(path: Path) -> str:
    text = read_text(path, "a spec or a design.json")
    depth = 0
    for bracket in re.finditer(r"[][{}]", _STRINGS_AND_COMMENTS.sub("", text)):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_NESTING:
            raise InputError(f"nested more than {MAX_NESTING} deep")
    return text


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"the key {quote(key)} appears twice")
        table[key] = value
    return table


def _parse_design(document: dict[str, Any]) -> Design:
    version = document.pop("format_version", None)
    if type(version) is not int or version < 1:
        raise InputError("not a design.json: it has no valid format_version; specs are TOML")
    if version > FORMAT_VERSION:
        raise InputError(
            f"format version {version} comes from a later gaussmith; this one reads versions up "
            f"to {FORMAT_VERSION}, so upgrade it"
        )
    if not isinstance(document.get("spec"), dict):
        raise InputError("spec: this table is required")
    if named := named_files(document["spec"]):
        raise InputError(f"spec.filter.{next(iter(named))}: a design holds numbers, not a path")
    method = method_of(document["spec"])
    form = document.get("form", "coupled")
    if not method.design and form not in [*FORMS]:
        raise InputError(f"form: should be one of {', '.join(FORMS)}, not {quote(form)}")
    kind: type[Design] = (method if method.design else FORMS[form]).load("design")
    return validate(kind, {**document, "spec": validate(method.load("spec"), document["spec"])})
