"""One mask in the keys of another method, so that a study can compare structures on it."""

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from gaussmith.model.errors import InputError
from gaussmith.model.keys import plain_word
from gaussmith.model.methods import FORMS, METHODS, method_name
from gaussmith.model.narrowband.spec import NarrowbandSpec
from gaussmith.model.spec import Spec, parse_spec
from gaussmith.model.storage import tables_with
from gaussmith.model.tables import located

_METHOD, _FORM = "filter.method", "filter.form"
_MASK_KEYS = [
    f"filter.{key}"
    for key in (
        "response",
        "center",
        "passband_width",
        "stopband_width",
        "passband_edge",
        "stopband_edge",
    )
]


def varied(spec: Spec, values: Mapping[str, Any], folder: Path) -> Spec:
    """Return ``spec`` with keys set, and with any file that they name taken from ``folder``.

    Where the method or the form is among them, the keys that mean nothing to it are left out, and
    the mask is put in its terms. A key that both methods have is set before that.
    """
    own, method = (
        spec.key_paths(),
        method_name(values.get(_METHOD) or spec.filter.method, f"{_METHOD}: "),
    )
    tables = spec.to_dict()
    if _METHOD in values:
        known = METHODS[method].load("spec").key_paths()
        if method != spec.filter.method:
            shaping = {k: x for k, x in values.items() if k in own and k in _MASK_KEYS}
            tables = _restated(parse_spec(tables_with(tables, shaping)), method, known)
            values = {key: x for key, x in values.items() if key not in shaping}
        values = {key: x for key, x in values.items() if key in known} | {_METHOD: method}
    tables = located(tables_with(tables, values), folder)
    if method == "narrowband" and (_FORM in values or _METHOD in values):
        probe = parse_spec(tables_with(deepcopy(tables), {_FORM: "auto"}))
        assert isinstance(probe, NarrowbandSpec)
        form = plain_word(
            tables["filter"].get("form", "chain" if probe.tuning.center else "coupled")
        )
        idle = probe.idle_keys(form) if isinstance(form, str) and form in FORMS else []
        tables = tables_with(tables, dict.fromkeys(idle))
    return parse_spec(tables)


def _restated(spec: Spec, method: str, known: list[str]) -> dict[str, Any]:
    tables, rate = spec.to_dict(), spec.sample_rate
    keys = tables["filter"]
    if "passband_width" in keys and "filter.passband_edge" in known:
        keys |= _as_edges(keys, rate, method)
    elif "passband_edge" in keys and "filter.passband_width" in known:
        keys |= _as_widths(keys, rate)
    for name, table in [*tables.items()]:
        if isinstance(table, dict):
            tables[name] = {key: x for key, x in table.items() if f"{name}.{key}" in known}
            if table and not tables[name] and name == "tuning":
                raise InputError(f'tuning: the method "{method}" cannot be tuned')
    return {name: table for name, table in tables.items() if table != {}}


def _as_edges(keys: Mapping[str, Any], rate: float, method: str) -> dict[str, Any]:
    """A band that reaches 0 Hz or Nyquist has one edge."""
    center, is_notch = keys["center"], keys.get("response") == "bandstop"
    if isinstance(center, list) or center < 0:
        raise InputError(f'filter.center: the mask of "{method}" has one band, above 0 Hz')
    passed, stopped = (
        [center - keys[key] / 2, center + keys[key] / 2]
        for key in ("passband_width", "stopband_width")
    )
    low, high = passed if is_notch else stopped
    if low >= 0 and high <= rate / 2:
        response = "bandstop" if is_notch else "bandpass"
        return {"response": response, "passband_edge": passed, "stopband_edge": stopped}
    side = int(low < 0)
    response = "lowpass" if side != is_notch else "highpass"
    return {"response": response, "passband_edge": passed[side], "stopband_edge": stopped[side]}


def _as_widths(keys: Mapping[str, Any], rate: float) -> dict[str, Any]:
    """Where two transitions differ, both take the narrower, so the new mask implies the old."""
    response, passed, stopped = (
        keys.get("response", "lowpass"),
        keys["passband_edge"],
        keys["stopband_edge"],
    )
    inner = stopped if response == "bandstop" else passed
    center = {"lowpass": 0.0, "highpass": rate / 2}.get(response, sum(inner) / 2)
    widths = [2 * min(abs(edge - center) for edge in edges) for edges in (passed, stopped)]
    return {
        "response": "bandstop" if response == "bandstop" else "bandpass",
        "center": center,
        "passband_width": widths[0],
        "stopband_width": widths[1],
    }
