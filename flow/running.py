"""Filtering a file."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

from gaussmith.files.inputs import Recording, open_input
from gaussmith.files.options import ReadOptions
from gaussmith.files.outputs import writing
from gaussmith.files.paths import PathName, refuse_overwrite
from gaussmith.flow.aligning import extended, lag, lead
from gaussmith.flow.tuning import tuned_port
from gaussmith.model import storage
from gaussmith.model.engine import Engine
from gaussmith.model.errors import InputError
from gaussmith.model.protocol import Design
from gaussmith.model.remedies import advice
from gaussmith.model.remembering import remembered
from gaussmith.model.storage import Source
from gaussmith.model.values import quote

_ENGINES = ("float", "quantized", "fixed", "rtl")
_BLOCKS = 4
"""So many of a port's blocks pass at a time, which is enough to keep the threads busy."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    """A filtered file.

    Attributes:
        samples: How many were written.
        overflows: How many had an overflow; the ``rtl`` engine counts only the first.
    """

    samples: int
    overflows: int


def run(
    source: Source,
    input: PathName,
    output: PathName,
    *,
    engine: str = "fixed",
    align: bool = False,
    options: ReadOptions | None = None,
    tune: Mapping[str, object] | None = None,
) -> Run:
    """Filter ``input`` into ``output``, in blocks. A missed spec is a warning, not an error.

    Args:
        source: A spec, a design, or the file of either.
        input: A signal or an image.
        output: Its suffix picks the format.
        engine: ``float``, ``quantized``, ``fixed`` or ``rtl``.
        align: Whether to remove a 1D filter's delay, holding the input's first and last value. A
            decimating filter's is removed to the nearest result.
        options: What the input cannot say of itself.
        tune: Values for the keys of ``[tuning]``, which are set before the first sample.
    """
    if engine not in _ENGINES:
        raise InputError(f"unknown engine {quote(engine)}; use {', '.join(_ENGINES)}")
    loaded = storage.loaded(source)
    opened = open_input(input, storage.spec_of(loaded).input_port, options)
    assert opened
    refuse_overwrite(output, *opened.files, *storage.files_of(source))
    design = remembered(loaded)
    result = filter_into(design, opened, output, engine=engine, align=align, tune=tune)
    for warning in (*design.assessment.failures, *design.assessment.warnings):
        _log.warning(warning)
    for line in advice(design):
        _log.warning(f"remedy: {line}")
    return result


def filter_into(
    design: Design,
    source: Recording,
    output: PathName,
    *,
    engine: str,
    align: bool = False,
    tune: Mapping[str, object] | None = None,
) -> Run:
    """Filter an input that is open already."""
    port = tuned_port(design, tune or {})
    # Only the float engine sees what lies below the input's LSB, so the error bound applies to
    # the files that the others write.
    rounded, model = engine != "float", _engine(design, engine)
    if tune:
        model.tune(**tune)
    taken = written = 0
    skip = lag(design) if align else 0
    early = lead(design) if skip else 0
    most = _BLOCKS * min(design.input_port.block, port.block * port.decimation)
    blocks = source.blocks(rounded=rounded, most=most)
    with writing(output, port, source) as write:
        for block in extended(blocks, design, model, skip, most) if skip else blocks:
            made = port.paired(model.process(block))
            results, skip = made[skip:], max(0, skip - len(made))
            taken += len(block)
            written += results.size * port.pixels // port.words
            write(results)
        if not written:
            raise InputError(
                f"{source.path}: its {taken % port.decimation} samples give no result; each takes "
                f"{port.decimation} (stream.decimation)"
            )
    if model.overflows:
        count = "an overflow" if engine == "rtl" else f"overflows in {model.overflows} samples"
        _log.warning(
            f"{count}, first at sample {(model.first_overflow or 0) - early} "
            f"(overflow = {design.spec.fixed.overflow}); lower the input's level"
        )
    return Run(written, model.overflows)


def _engine(design: Design, name: str) -> Engine:
    if name != "rtl":
        return design.engine(cast(Any, name))
    from gaussmith.sim.compiled import rtl_engine

    return rtl_engine(design)
