"""The files that carry a core into someone else's project."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from numpy.typing import ArrayLike, NDArray

from gaussmith.fpga.bench import bench
from gaussmith.fpga.constraints import clock_constraint
from gaussmith.fpga.driver import register_header
from gaussmith.fpga.tables import c_header, coe_file, hex_file, mif_file
from gaussmith.fpga.vhdl import vhdl_files
from gaussmith.model.errors import InputError
from gaussmith.model.protocol import Design
from gaussmith.model.targets import Target
from gaussmith.model.vectors import Burst, Sink
from gaussmith.rtl.cores import core
from gaussmith.rtl.export import verilog

_MOST_VECTORS = 1 << 25


def package(design: Design, *, stimulus: ArrayLike, target: Target | None = None) -> dict[str, str]:
    """Return the core, its bench, its coefficients and its project files, by file name.

    Every name starts with the design's, so several cores can share a folder. No synthesis tool is
    needed.

    Args:
        design: A quantized design, or a spec or a file for one.
        stimulus: The bench's input, as integer codes. In 2D it is one frame, and it sets the
            core's frame size if the spec leaves that open.
        target: Overrides the spec's, as in :func:`gaussmith.rtl.core`.
    """
    design, codes = checked_stimulus(design, stimulus)
    if codes.size > _MOST_VECTORS:
        raise InputError(f"a bench takes at most {_MOST_VECTORS} samples, not {codes.size}")
    burst = Burst.of(design, [codes])
    burst = replace(burst, gaps=True, sink=Sink.STALLS, calm=len(burst.expected) // 2)
    return files_with(design, {"half at full rate, then with stalls": [burst]}, target)


def files_with(
    design: Design, cases: Mapping[str, Sequence[Burst]], target: Target | None
) -> dict[str, str]:
    """Return the files of :func:`package`, with a bench that plays ``cases``."""
    name, built = design.spec.name, core(design, target=target)
    values, vectors = bench(design, cases, built)
    files = {
        f"{name}.v": verilog(design, target=target),
        f"{name}_tb.v": render("bench.v", **values),
        **vectors,
        f"{name}.core": render(
            "fusesoc.core", name=name, method=design.spec.filter.method, vectors=[*vectors]
        ),
        f"{name}_vivado.tcl": render("vivado.tcl", name=name),
        f"{name}_ooc.xdc": clock_constraint(design, built),
        **vhdl_files(design, built),
    }
    tables = {key: table for key, table in design.coefficients.items() if table.codes}
    files[f"{name}_coefficients.h"] = c_header(name, tables)
    if design.tuning:
        files[f"{name}_registers.h"] = register_header(name, design.tuning)
    for key, table in tables.items():
        files[f"{name}_{key}.hex"] = hex_file(table.codes, table.format.bits)
        files[f"{name}_{key}.coe"] = coe_file(table)
        files[f"{name}_{key}.mif"] = mif_file(table)
    return files


def checked_stimulus(design: Design, stimulus: ArrayLike) -> tuple[Design, NDArray[Any]]:
    """Return the design whose core takes ``stimulus``, and the stimulus as integer codes."""
    design.require_core()
    codes = design.input_port.checked(stimulus)
    if design.input_port.planes(codes)[0] is not codes:
        raise InputError(f"expected a 2D array of samples, not shape {codes.shape}")
    return design.framed(codes.shape), codes


def render(template: str, **values: object) -> str:
    """Fill in a file of ``templates/``. Only checked names and numbers may be passed."""
    return _templates().get_template(template).render(**values)


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("gaussmith.fpga"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
