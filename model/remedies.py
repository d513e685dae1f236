"""For a design that misses its spec, a change of keys that was designed and found to meet it."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from gaussmith.model.assessment import Check, rounded_up
from gaussmith.model.errors import InputError
from gaussmith.model.protocol import Design, StreamDesign
from gaussmith.model.spec import Spec
from gaussmith.model.storage import with_keys

Keys = dict[str, Any]
"""Values by key, as :func:`with_keys` takes them."""

_LIMITS = {
    "ripple_db": ("passband ripple", "transition peak"),
    "attenuation_db": ("stopband attenuation", "image rejection"),
    "spur_db": ("oscillator spurs",),
    "phase_error_deg": ("phase error",),
}
"""The checks that each key of a mask sets. Any other is taken to be that of ``tolerance``."""

_CAPS = "filter.max_bins", "filter.order", "filter.recipe", "filter.shift", "filter.half_length"
_FORMS = {"narrowband": ("coupled", "chain")}
_ROOM = 1.02, 1.1, 1.5
"""How far beyond what was measured a limit is moved, in each round."""

_GROSS_RIPPLE_DB = 3
_WIDER = 1.25, 2, 4


@dataclass(frozen=True)
class Remedy:
    """A change that works.

    Attributes:
        keys: For :func:`with_keys`; ``None`` takes a key out.
        design: What they give.
    """

    keys: Keys
    design: Design

    def __str__(self) -> str:
        lost = ", though a guarantee is lost" * bool(self.design.assessment.failures)
        return f"{spelled(self.keys)}: tried, and it meets the spec{lost}"


def spelled(keys: Mapping[str, Any]) -> str:
    """Return a change as the lines of a spec would have it."""

    def shown(value: Any) -> str:
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(shown, value))}]"
        return f'"{value}"' if isinstance(value, str) else f"{value:.12g}"

    changes = [f"set {key} = {shown(x)}" for key, x in keys.items() if x is not None]
    dropped = ", ".join(key for key, x in keys.items() if x is None)
    return " and ".join(changes + [f"leave out {dropped}"] * bool(dropped))


def value_of(spec: Spec, path: str) -> Any:
    """Return the value of a key, or ``None`` if the spec leaves it out or has no such key."""
    table, _, key = path.partition(".")
    return getattr(getattr(spec, table, None), key, None)


def tried(spec: Spec, keys: Keys) -> Design | None:
    """Return the design with ``keys`` set, unless it is refused or has no core."""
    with suppress(InputError), np.errstate(all="ignore"):
        design: Design = with_keys(spec, keys).design()
        return None if design.no_core_reason else design
    return None


def remedy(design: Design) -> Remedy | None:
    """Return a change with which a design that fails a check or loses a guarantee does neither.

    Widths are tried first, then the structure, and then a looser mask. Each try is a whole design.
    The result is ``None`` if the design is sound, or if nothing that was tried helps.
    """
    if not design.assessment.failures:
        return None
    return _remedy(design.faithful_spec(), design.assessment.checks, _gain(design))


def advice(design: Design) -> list[str]:
    """Return a line on the :func:`remedy`, if the design needs one."""
    if not design.assessment.failures:
        return []
    return [
        str(remedy(design) or "no change of a width, the form or the mask that was tried helps")
    ]


@lru_cache(maxsize=4)
def _remedy(spec: Spec, checks: tuple[Check, ...], gain: float) -> Remedy | None:
    """Where no change keeps the guarantees, one that meets a missed mask will do."""
    second_best = None
    for keys, design in _trials(spec, checks, gain):
        if design and not design.assessment.failures:
            return Remedy(keys, design)
        if design and design.assessment.meets_spec and not all(x.passed for x in checks):
            second_best = second_best or Remedy(keys, design)
    return second_best


def _trials(
    spec: Spec, checks: tuple[Check, ...], gain: float
) -> Iterator[tuple[Keys, Design | None]]:
    widths = [path for path in spec.key_paths() if path.endswith("_bits") and "put_" not in path]
    base: Keys = {path: None for path in widths if value_of(spec, path) is not None}
    if base and (free := tried(spec, base)):
        chosen = {path: free.widths.get(path.partition(".")[2]) for path in base}
        changed = {path: bits for path, bits in chosen.items() if bits != value_of(spec, path)}
        options = [{path: bits} for path, bits in changed.items()] + [changed] * (len(changed) > 1)
        for keys in options if free.assessment.meets_spec else ():
            yield keys, tried(spec, keys)
        yield base, free
        checks = free.assessment.checks
    for change in _structures(spec, gain):
        yield base | change, tried(spec, base | change)
    if all(check.passed for check in checks):
        bits = spec.output_format.bits
        for change in ({"fixed.output_bits": n} for n in (24, 16, 12, 8) if n < bits):
            yield base | change, tried(spec, base | change)
        return
    yield from _looser(spec, base, checks)


def _structures(spec: Spec, gain: float) -> Iterator[Keys]:
    for path in _CAPS:
        key = path.partition(".")[2]
        field = type(spec.filter).model_fields.get(key)
        if field and not field.is_required() and value_of(spec, path) != field.default:
            yield {path: None}
    if value_of(spec, "filter.decay") == 0:
        yield {"filter.decay": float(f"{0.25 / value_of(spec, 'filter.half_length'):.2g}")}
    if (divisor := value_of(spec, "filter.divisor")) and abs(gain - 1) > 1e-4:
        yield {"filter.divisor": float(f"{divisor * gain:.6g}")}
    if "filter.form" in spec.key_paths():
        own = value_of(spec, "filter.form") or "coupled"
        forms = _FORMS.get(spec.filter.method, ("auto",))
        yield from ({"filter.form": form} for form in forms if own not in (form, "auto"))


def _gain(design: Design) -> float:
    """Return the middle of the gains in a passband."""
    if not isinstance(design, StreamDesign) or not design.mask or design.output_port.bands:
        return 1
    gains = np.abs(design.response(np.linspace(*design.passband, 1000), quantized=False))
    return float(gains.min() + gains.max()) / 2


def _looser(
    spec: Spec, base: Keys, checks: tuple[Check, ...]
) -> Iterator[tuple[Keys, Design | None]]:
    """Move each missed limit past what was reached; and widen the transitions of a gross miss."""
    wider = [*wider_transitions(spec)]
    is_gross = any("ripple" in x.name and x.measured > _GROSS_RIPPLE_DB for x in checks)
    keys = dict(base)
    for room in () if wider and is_gross else _ROOM:
        keys = keys | _limits_past(checks, room)
        yield keys, (design := tried(spec, keys))
        if not design or design.assessment.meets_spec:
            break
        checks = design.assessment.checks
    for change in wider:
        yield base | change, tried(spec, base | change)
    mask = [f"filter.{x}" for x in ("response", "passband_edge", "stopband_edge", *_LIMITS)]
    if value_of(spec, "filter.taps"):
        keys = base | {path: None for path in mask if value_of(spec, path)}
        yield keys, tried(spec, keys)


def _limits_past(checks: tuple[Check, ...], room: float) -> Keys:
    keys: Keys = {}
    for check in (check for check in checks if not check.passed):
        name = next((k for k, x in _LIMITS.items() if check.name.endswith(x)), "tolerance")
        path, is_floor = f"filter.{name}", check.relation == ">="
        if is_floor:
            limit = np.floor(10 * (check.measured - 20 * np.log10(room))) / 10
        else:
            limit = rounded_up(min(check.measured * room, 1e9), 2)
        keys[path] = (min if is_floor else max)(float(limit), keys.get(path, limit))
    return keys


def wider_transitions(spec: Spec) -> Iterator[Keys]:
    """Yield ever wider transitions for a mask that is given by its two widths."""
    paths = sorted(
        (x for x in ("filter.passband_width", "filter.stopband_width") if value_of(spec, x)),
        key=lambda path: value_of(spec, path),
    )
    for factor in _WIDER if paths else ():
        inner, outer = (value_of(spec, path) for path in paths)
        if inner * factor > 1.1 * outer or factor > 2:
            yield {paths[1]: rounded_up(max(inner * factor, factor / 2 * outer), 3)}
