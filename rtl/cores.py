# amaranth: UnusedElaboratable=no
"""From a quantized design to its core."""

from pkgutil import resolve_name
from typing import cast

from gaussmith.model.protocol import Design
from gaussmith.model.targets import Target, tile_of
from gaussmith.rtl.shell import Core

_CORES = {
    "BankDesign": "asft.core:coupled_core",
    "GoertzelDesign": "asft.core:goertzel_core",
    "ComponentDesign": "asft.component:component_core",
    "ChainDesign": "chain.core:chain_core",
    "WindowDesign": "fir.core:fir_core",
    "TapsDesign": "fir.core:fir_core",
    "CircularDesign": "conv2d.core:ConvolverCore",
    "KernelDesign": "conv2d.core:ConvolverCore",
}


def core(design: Design, *, target: Target | None = None) -> Core:
    """Return the design's core, as a component for an Amaranth design.

    ``target`` overrides the spec's. It decides only how wide products are cut up: the logic stays
    vendor-neutral and the samples stay the same.
    """
    design.require_core()
    build = resolve_name(f"gaussmith.rtl.{_CORES[type(design).__name__]}")
    return cast(Core, build(design, tile_of(target or design.spec.hardware.target)))
