"""The verdict at the top of a build's report. Whatever was not run says so."""

from collections.abc import Iterator

import numpy as np

from gaussmith.flow.report.page import Finding, counted, passed, show
from gaussmith.flow.report.trial import Trial
from gaussmith.fpga import Synthesis
from gaussmith.model.assessment import safe_input_claim
from gaussmith.model.protocol import Design
from gaussmith.model.remedies import advice
from gaussmith.sim import CosimResult

_REFERENCE_ERROR = 0.05
"""In LSBs: room for the quantized engine's own rounding in doubles, at 32-bit samples."""

_FAILURES = {
    "Spec": "the spec is missed",
    "Guarantees": "a guarantee is lost",
    "Core": "there is no core",
    "Error bound": "the error bound is broken",
    "Co-simulation": "the RTL is not shown to equal the model",
    "Synthesis": "synthesis did not succeed",
}


def judge(
    design: Design,
    trial: Trial,
    no_core: str | None,
    cosim: CosimResult | None,
    synthesis: Synthesis | str | None,
) -> tuple[Finding, list[Finding]]:
    """Return the headline, and a finding for each thing that a build checks."""
    findings = [
        *_design(design, no_core),
        *_input(design, trial),
        *_cosimulation(cosim),
        *_synthesis(synthesis),
    ]
    if failed := dict.fromkeys(_FAILURES[item.topic] for item in findings if item.state == "fail"):
        return Finding("Failed", "fail", "; ".join(failed)), findings
    if cosim is None:
        return Finding("Not verified", "warn", "the spec is met, but the RTL was not run"), findings
    return Finding("Passed", "pass", "the spec is met, and the RTL equals the model"), findings


def _design(design: Design, no_core: str | None) -> Iterator[Finding]:
    assessment = design.assessment
    if assessment.meets_spec:
        figures = (f"{c.name} {show(c.measured, c.unit)}" for c in assessment.checks)
        yield Finding("Spec", "pass", "; ".join(figures) or "it sets no limit")
    yield from (Finding("Spec", "fail", str(c)) for c in assessment.checks if not c.passed)
    lost = [guarantee for guarantee in assessment.guarantees if not guarantee.holds]
    yield from (Finding("Guarantees", "fail", f"lost: {g.name} ({g.detail})") for g in lost)
    if assessment.guarantees and not lost:
        yield Finding("Guarantees", "pass", "; ".join(g.name for g in assessment.guarantees))
    if not design.no_core_reason:
        claim = safe_input_claim(assessment.safe_input, design.spec.fixed.overflow)
        yield Finding("Safe input", "pass" if assessment.safe_input else "warn", claim)
    yield from (Finding("Remedy", "warn", line) for line in advice(design))
    if no_core:
        yield Finding("Core", "fail", no_core)
    notes = (note for note in (*assessment.warnings, *assessment.notes) if note != no_core)
    yield from (Finding("Advice", "warn", note) for note in notes)


def _input(design: Design, trial: Trial) -> Iterator[Finding]:
    if trial.overflows and not trial.is_generated:
        where = f"{trial.name} ({trial.extent})"
        yield Finding(
            "Input", "warn", f"{counted(trial.overflows, 'output')} overflowed on {where}"
        )
    bound, seen = design.assessment.error_bound_lsb, float(np.abs(trial.errors).max(initial=0))
    if bound is not None and seen > bound + _REFERENCE_ERROR:
        text = f"an error of {show(seen)} LSB was seen, above the proven {show(bound)}"
        yield Finding("Error bound", "fail", text)


def _cosimulation(cosim: CosimResult | None) -> Iterator[Finding]:
    topic = "Co-simulation"
    if cosim is None:
        yield Finding(topic, "skip", "the RTL was not compared with the model")
    elif cosim.passed:
        samples = counted(sum(case.samples for case in cosim.cases), "sample")
        cases = counted(len(cosim.cases), "case")
        yield Finding(topic, "pass", f"{samples} in {cases} equal the model ({cosim.simulator})")
    else:
        faults = (f"{case.name}: {case.message}" for case in cosim.cases if not case.passed)
        yield Finding(topic, "fail", next(faults, "no samples were compared"))


def _synthesis(synthesis: Synthesis | str | None) -> Iterator[Finding]:
    if synthesis is None:
        yield Finding("Synthesis", "skip", "there are no measured resources and no clock figure")
        return
    if isinstance(synthesis, str):
        yield Finding("Synthesis", "fail", synthesis)
        return
    clock = f"{synthesis.fmax_mhz:.1f} MHz" if synthesis.fmax_mhz else "no clock figure"
    used = f"{synthesis.dsp} DSP, {synthesis.lut} LUT, {synthesis.bram} block RAM"
    for text in synthesis.failures or (f"{used} on the {synthesis.part}; {clock}",):
        yield Finding("Synthesis", passed(not synthesis.failures), text)
