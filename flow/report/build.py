"""The report of one build."""

from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from gaussmith.flow.report import hardware, tables, trial_plots
from gaussmith.flow.report.canvas import plotting
from gaussmith.flow.report.image_plots import image_sections, range_sections
from gaussmith.flow.report.page import Section, hertz, write_page
from gaussmith.flow.report.stream_plots import stream_sections
from gaussmith.flow.report.structure import structure_sections
from gaussmith.flow.report.trial import run_trial
from gaussmith.flow.report.verdict import judge
from gaussmith.fpga import Synthesis
from gaussmith.model.protocol import Design, ImageDesign, StreamDesign
from gaussmith.sim import CosimResult


def write_report(
    path: str | PathLike[str],
    design: Design,
    *,
    signal: ArrayLike | None = None,
    signal_name: str | None = None,
    cosim: CosimResult | None = None,
    synthesis: Synthesis | str | None = None,
) -> None:
    """Write one self-contained page on ``design``, whether or not it meets its spec.

    Args:
        path: The HTML file.
        design: A quantized design.
        signal: Integer codes to run through the model; by default a generated signal or image.
            Of a long signal only the start is run, and of a large image the centre.
        signal_name: What to call ``signal``.
        cosim: The design's co-simulation, if one was run.
        synthesis: The design's synthesis, if one was run; the error's text if its tools failed.
    """
    built = hardware.core_or_reason(design, synthesis)
    # An unstable design is reported too, though its floats overflow.
    with plotting(), np.errstate(all="ignore"):
        trial = run_trial(design, signal, signal_name)
        if isinstance(design, ImageDesign):
            plots, shown = image_sections(design), trial_plots.images(design, trial)
            ends = [*range_sections(design, trial)]
        else:
            assert isinstance(design, StreamDesign)
            plots, shown = stream_sections(design), trial_plots.signals(design, trial)
            ends = []
        sections = [
            tables.requested_section(design),
            *structure_sections(design),
            *plots,
            tables.words_section(design, trial),
            Section("Input and output", [trial.caption, *shown]),
            *ends,
            hardware.cosim_section(cosim),
            hardware.synthesis_section(synthesis),
            hardware.core_section(design, built),
            tables.spec_section(design),
        ]
    no_core = built if isinstance(built, str) else None
    headline, findings = judge(design, trial, no_core, cosim, synthesis)
    write_page(
        Path(path),
        title=design.spec.name,
        subtitle=_outline(design),
        headline=headline,
        findings=findings,
        sections=sections,
    )


def _outline(design: Design) -> str:
    port = design.input_port
    parts = [f"method {design.spec.filter.method}", *design.outline]
    parts += [hertz(port.rate)] * (port.rate != 1)
    parts.append(f"{design.input_format.bits} bits in, {design.output_format.bits} out")
    return " · ".join(parts)
