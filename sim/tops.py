"""The co-simulation of a user's own top level, which holds a core.

An adapter with the core's ports goes around it, so the benches need not know the difference.
"""

import re
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from numpy.typing import ArrayLike

from gaussmith.model.errors import InputError
from gaussmith.model.protocol import Design
from gaussmith.model.values import quote
from gaussmith.rtl.axi import Pin, pins
from gaussmith.sim.cosim import cosimulate
from gaussmith.sim.results import CosimResult

_ADAPTER = "gaussmith_adapter"
_NAME = r"[A-Za-z_][A-Za-z0-9_$]*"
_INCLUDE = re.compile(rb'\s*`include\s*"([^"\0]+)"\s*(//.*)?')
_MOST_BYTES = 1 << 26
_DEEPEST_INCLUDE = 16


def cosimulate_top(
    design: Design,
    top: str,
    sources: Iterable[str | PathLike[str]],
    *,
    ports: Mapping[str, str] | None = None,
    ties: Mapping[str, int] | None = None,
    signal: ArrayLike | None = None,
    simulator: str | None = None,
    seed: int = 1,
    folder: str | PathLike[str] | None = None,
) -> CosimResult:
    """Run the cases of :func:`cosimulate` on a module of your own. It may add latency.

    Args:
        design: A quantized design, or a spec or a file for one.
        top: The module's name.
        sources: Verilog or SystemVerilog files, the core's among them.
        ports: Your name for a port or for a prefix of the core, as in ``{"s_axis": "adc"}``.
            ``!`` in front inverts it, as in ``{"rst": "!aresetn"}``. An output that the module
            does not bring out is named by its path, as in ``{"overflow": "filter.overflow"}``.
        ties: A constant for each further input.
        signal: As in :func:`cosimulate`.
        simulator: Likewise.
        seed: Likewise.
        folder: Likewise.
    """
    design.require_core()
    paths = [Path(x) for x in ([sources] if isinstance(sources, str | PathLike) else sources)]
    text = bytearray(_adapter(pins(design), top, ports or {}, ties or {}).encode())
    for path in paths:
        _append(text, path, [x.parent for x in paths], _DEEPEST_INCLUDE)
    if not re.search(rb"\bmodule\s+" + re.escape(top.encode()) + rb"\b", text):
        raise InputError(f"none of the sources has a module {top}")
    adapted = design.model_copy(update={"spec": design.spec.model_copy(update={"name": _ADAPTER})})
    with TemporaryDirectory(prefix="gaussmith-") as scratch:
        (whole := Path(scratch) / "whole.v").write_bytes(text)
        return cosimulate(
            adapted, signal=signal, simulator=simulator, verilog=whole, seed=seed, folder=folder
        )


def _adapter(own: list[Pin], top: str, ports: Mapping[str, str], ties: Mapping[str, int]) -> str:
    known = dict.fromkeys(re.sub(r"(?<=_axi[sl])_.*", "", pin.name) for pin in own)
    for key in ports.keys() - known - {pin.name for pin in own}:
        raise InputError(f"ports: the core has no {quote(key)}; it has {', '.join(known)}")
    for name in (top, *ties):
        if not re.fullmatch(_NAME, name):
            raise InputError(f"{quote(name)} is not a name in Verilog")
    if any(not isinstance(value, int) or value < 0 for value in ties.values()):
        raise InputError("ties: each value should be a whole number, 0 or more")
    declared, lines = [], []
    connections = [f".{name}({max(1, x.bit_length())}'d{x:d})" for name, x in ties.items()]
    for pin in own:
        name, shape = _their_name(pin, ports), f"[{pin.bits - 1}:0] " * (pin.bits > 1)
        sign, name = "~" * name.startswith("!"), name.removeprefix("!")
        declared.append(f"{'input' if pin.is_input else 'output'} wire {shape}{pin.name}")
        if pin.is_input:
            connections.append(f".{name}({sign}{pin.name})")
        elif "." in name:
            lines.append(f"assign {pin.name} = {sign}theirs.{name};")
        else:
            connections.append(f".{name}(their_{pin.name})")
            lines += [
                f"wire {shape}their_{pin.name};",
                f"assign {pin.name} = {sign}their_{pin.name};",
            ]
    lines.append(f"{top} theirs({', '.join(connections)});")
    return "\n".join([f"module {_ADAPTER}({', '.join(declared)});", *lines, "endmodule", ""])


def _their_name(pin: Pin, ports: Mapping[str, str]) -> str:
    prefix, _, suffix = pin.name.rpartition("_")
    name = ports.get(pin.name, pin.name)
    if pin.name not in ports and prefix in ports:
        theirs = ports[prefix].removesuffix("_")
        name = f"{theirs}_{suffix.upper() if theirs.isupper() else suffix}"
    if not re.fullmatch(rf"!?{_NAME}" + rf"(\.{_NAME})*" * (not pin.is_input), name):
        raise InputError(f"ports: {quote(name)}, for {pin.name}, is not a name in Verilog")
    return name


def _append(text: bytearray, path: Path, folders: list[Path], depth: int) -> None:
    """Add a file with what it includes, and with marks that keep its name in a tool's errors."""
    try:
        if not depth or len(text) + path.stat().st_size > _MOST_BYTES:
            raise InputError(
                f"{path}: the sources are over {_MOST_BYTES >> 20} MiB, or include each other "
                f"over {_DEEPEST_INCLUDE} deep"
            )
        if not path.is_file():
            raise InputError(f"{path}: not a regular file")
        source = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    is_core = b"generated by gaussmith" in source[:200]
    name = re.sub(r"[^\w.-]", "_", path.name, flags=re.ASCII).encode()
    text += b'`line 1 "%s" 0\n' % name
    for number, line in enumerate(source.splitlines(), 1):
        included = _INCLUDE.fullmatch(line)
        places = [
            x / included[1].decode(errors="replace") for x in (path.parent, *folders) if included
        ]
        if found := next(filter(Path.is_file, places), None):
            _append(text, found, folders, depth - 1)
            text += b'`line %d "%s" 0\n' % (number + 1, name)
        elif is_core:
            # Its header states a latency, which would be held against the whole.
            text += line * (not line.startswith(b"//")) + b"\n"
        else:
            # Only the core's registers lose their initial values; a tab keeps these out of that.
            text += b"\t" + line + b"\n"
