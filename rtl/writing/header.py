"""What a reviewer needs to know of a core, as comments at the head of its file."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from gaussmith.model.assessment import safe_input_claim
from gaussmith.model.protocol import Design
from gaussmith.model.targets import Target

_LONGEST_LIST = 400
"""In characters. A longer list is left to ``design.json``."""


def review(design: Design, target: Target | None) -> str:
    """Return the spec, what was measured and proven, and the command that writes the file again."""
    verdict, fixed = design.assessment, design.spec.fixed
    measured = [f"{check}: {'met' if check.passed else 'MISSED'}" for check in verdict.checks]
    measured += [f"{figure.name} is {figure.shown()[1]}" for figure in verdict.figures]
    proven = [f"{'' if x.holds else 'LOST: '}{x.name} ({x.detail})" for x in verdict.guarantees]
    proven.append(f"safe input: {safe_input_claim(verdict.safe_input, fixed.overflow)}")
    widths = ", ".join(f"{key.removesuffix('_bits')} {n}" for key, n in design.widths.items())
    command = "gaussmith export design.json -o ." + f" --target {target}" * bool(target)
    sections = {
        "Spec": list(_toml(design.spec.to_dict())),
        "Measured, with the coefficients as rounded": _items(
            [", ".join(design.outline), *measured]
        ),
        "Bits": _items([widths]),
        "Proven": _items(proven),
        "To write this file again, from the design.json that came with it": [command],
    }
    lines = [x for title, body in sections.items() for x in ("", title, *(f"  {y}" for y in body))]
    return "".join(f"// {_plain(line)}".rstrip() + "\n" for line in lines) + "\n"


def _toml(tables: Mapping[str, Any]) -> Iterator[str]:
    for key, value in tables.items():
        if not isinstance(value, dict):
            text = json.dumps(value)
            is_short = len(text) <= _LONGEST_LIST
            yield f"{key} = {text}" if is_short else f"# {key}: {len(value)}, in design.json"
    for key, value in tables.items():
        if isinstance(value, dict) and value:
            yield f"[{key}]"
            yield from _toml(value)


def _items(texts: list[str]) -> list[str]:
    # Tools obey a comment that starts with certain words, so every line starts with a mark.
    return [
        line
        for text in texts
        for line in textwrap.wrap(_plain(text), 95, initial_indent="- ", subsequent_indent=": ")
    ]


def _plain(text: str) -> str:
    """Spell out the signs that are not ASCII, which not every tool takes even in a comment."""
    signs = {"σ": "sigma", "Σ": "sum", "π": "pi", "±": "+-", "−": "-", "°": "deg", "×": "x"}
    return text.translate(str.maketrans(signs)).encode("ascii", "backslashreplace").decode()
