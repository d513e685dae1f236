"""The registry of methods. It names their modules, so a command loads only the one it uses."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any, NamedTuple

from gaussmith.model.errors import InputError
from gaussmith.model.keys import plain_word
from gaussmith.model.values import nearest, quote


class Method(NamedTuple):
    """A structure's package, with a name from each of three of its modules."""

    package: str
    spec: str
    designer: str
    design: str

    def load(self, module: str) -> Any:
        """Return the spec's class, the function that designs, or the design's class."""
        return resolve_name(f"gaussmith.model.{self.package}.{module}:{getattr(self, module)}")


METHODS = {
    "gmbpf": Method("asft", "GmbpfSpec", "design_gaussian", "BankDesign"),
    "smooth": Method("asft", "SmoothSpec", "design_gaussian", "BankDesign"),
    "narrowband": Method("narrowband", "NarrowbandSpec", "design_narrowband", ""),
    "component": Method("asft.component", "ComponentSpec", "design_component", "ComponentDesign"),
    "window": Method("fir", "WindowSpec", "design_window", "WindowDesign"),
    "taps": Method("fir", "TapsSpec", "design_taps", "TapsDesign"),
    "circular": Method("conv2d", "CircularSpec", "design_circular", "CircularDesign"),
    "kernel": Method("conv2d", "KernelSpec", "design_kernel", "KernelDesign"),
}
FORMS = {
    "coupled": Method("asft", "", "design_coupled", "BankDesign"),
    "goertzel": Method("asft.goertzel", "", "design_goertzel", "GoertzelDesign"),
    "chain": Method("chain", "", "design_chain", "ChainDesign"),
}
"""The structures that serve ``narrowband``. A stored design names any but the first."""

_ALIKE = {
    "asft": "narrowband",
    "sft": "component",
    "fir": "window",
    "2d": "circular",
    "image": "circular",
    "convolve": "kernel",
    "convolution": "kernel",
}


def method_of(tables: object) -> Method:
    """Return the method that a spec's plain tables name."""
    table = tables.get("filter") if isinstance(tables, Mapping) else None
    if not isinstance(table, Mapping):
        raise InputError("the spec needs a [filter] table")
    if "method" not in table:
        raise InputError(f"filter.method: this key is required; use one of {', '.join(METHODS)}")
    return METHODS[method_name(table["method"], "filter.method: ")]


def method_name(word: object, place: str = "") -> str:
    """Return the method that ``word`` names, in any letter case."""
    name = plain_word(word)
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(
            f"{place}unknown method {quote(word)}; the nearest is "
            f"'{_ALIKE.get(str(name)) or nearest(str(name), METHODS)}' (of {', '.join(METHODS)})"
        )
    return name
