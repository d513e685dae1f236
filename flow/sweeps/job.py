"""The work for one point: design it, run it and cost it."""

import hashlib
import json
import math
from dataclasses import asdict
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaussmith.flow.sweeps import observe
from gaussmith.flow.sweeps.results import Result
from gaussmith.fpga.synthesis import synthesize
from gaussmith.model.assessment import Assessment, Check
from gaussmith.model.errors import CheckError, GaussmithError, InputError, MissingToolError
from gaussmith.model.protocol import Design
from gaussmith.model.remedies import advice
from gaussmith.model.spec import parse_spec
from gaussmith.model.targets import Target
from gaussmith.rtl.cores import core
from gaussmith.sim.stimuli import stimulus

Signal = NDArray[Any] | None

_SAMPLES = 1 << 16
_WINDOWS = 4
"""A generated stream has ``_SAMPLES``, or this many impulse responses if that is more."""

_FRAME = 256, 256
"""The frame where neither the spec nor a signal gives one; no stimulus has more rows."""


class Job(NamedTuple):
    """All that a result depends on, as plain data.

    Attributes:
        spec: The point's tables.
        stimulus: The name of a stimulus, or the digest of the user's signal.
        signal_bits: The width of that signal's codes; ``None`` for a stimulus.
        seed: For the stimulus and the placer.
        target: The family to synthesize for, if any.
        release: The version of gaussmith.
    """

    spec: dict[str, Any]
    stimulus: str
    signal_bits: int | None
    seed: int
    target: Target | None
    release: str

    @property
    def digest(self) -> str:
        """What the result is filed under."""
        return hashlib.sha256(json.dumps(self, sort_keys=True).encode()).hexdigest()


class Outcome(NamedTuple):
    """A result. One that may be bad luck, such as a killed tool, is not ``final``."""

    result: Result
    final: bool

    @classmethod
    def mishap(cls, reason: str) -> "Outcome":
        """Return the outcome of a point that could not be run this time."""
        return cls(Result(status="invalid", reason=reason), final=False)


def run_job(job: Job, signal: Signal) -> Outcome:
    """Measure one point. Only a fault of the installation is raised; all else is a result."""
    if job.release != version("gaussmith"):
        raise MissingToolError(
            f"a worker has gaussmith {version('gaussmith')}; install {job.release} on all of them"
        )
    try:
        # An unstable design overflows doubles as well.
        with np.errstate(all="ignore"):
            return _measured(job, signal)
    except MissingToolError:
        raise
    except GaussmithError as error:
        return Outcome(Result(status="invalid", reason=str(error)), isinstance(error, InputError))
    except Exception as error:
        return Outcome.mishap(" ".join(f"internal error: {type(error).__name__}: {error}".split()))


def _measured(job: Job, signal: Signal) -> Outcome:
    design: Design = parse_spec(job.spec).design()
    columns, faults, final = _assessed(design), list(design.assessment.failures), True
    if design.no_core_reason:
        faults.append(design.no_core_reason)
    else:
        length = max(_SAMPLES, _WINDOWS * design.taps)
        if design.input_port.is_open:
            design = design.framed(_FRAME if signal is None else signal.shape)
        if frame := design.input_port.frame:
            length = min(frame[0], _FRAME[0])
        else:
            columns["limit_cycle_lsb"] = observe.limit_cycle(design, job.seed)
        if signal is None:
            signal = stimulus(design, job.stimulus, length, job.seed)
        columns |= observe.errors(design, signal, job.signal_bits or design.input_format.bits)
        columns |= _estimated(design, job.target)
        if job.target:
            try:
                used = synthesize(design, job.target, seed=job.seed)
            except CheckError as error:
                faults, final = [*faults, str(error)], False
            else:
                faults += used.failures
                counts = ("dsp", "lut", "ff", "bram", "fmax_mhz")
                columns |= {key: getattr(used, key) for key in counts} | {"cost_source": used.part}

    margin = design.assessment.stability_margin
    status = "unstable" if margin is not None and margin <= 0 else "missed" if faults else "ok"
    columns = {key: _defined(value) for key, value in columns.items()}
    reason = "; ".join([*faults, *design.assessment.warnings]) or None
    return Outcome(Result(status=status, reason=reason, **columns), final)


def _assessed(design: Design) -> dict[str, Any]:
    verdict = design.assessment
    margins = {check.name: check.margin for check in verdict.checks}
    return {
        "meets_spec": verdict.meets_spec,
        "ripple_margin_db": margins.get("passband ripple"),
        "attenuation_margin_db": margins.get("stopband attenuation"),
        "worst_margin": float(np.min([*map(_left, verdict.checks)])) if verdict.checks else None,
        "limited_by": _limit(verdict),
        "remedy": next(iter(advice(design)), None),
        "error_bound_lsb": verdict.error_bound_lsb,
        "predicted_noise_lsb": verdict.noise_lsb,
        "coefficient_error_lsb": verdict.coefficient_error_lsb,
        "stability_margin": verdict.stability_margin,
        "taps": design.taps,
        "widths": design.widths,
        "figures": {figure.name: _defined(figure.value) for figure in verdict.figures},
    }


def _left(check: Check) -> float:
    """Return the share of a check's allowance that is left; negative for a miss."""
    if check.relation == ">=" and check.unit == "dB":
        return float(1 - np.power(10.0, -check.margin / 20))
    return check.margin / abs(check.requested)


def _limit(verdict: Assessment) -> str | None:
    """Return the tightest check, or with none the bound that the words are sized for."""
    if verdict.checks:
        return str(min(verdict.checks, key=_left))
    return next((f"{x.name}: {x.detail}" for x in verdict.guarantees[-1:]), None)


def _estimated(design: Design, target: Target | None) -> dict[str, Any]:
    built = core(design, target=target)
    port = design.input_port
    silence = np.zeros([*[1] * (len(port.frame) or 1), *port.axes.values()], np.int64)
    words = [trace.format for trace in design.trace(silence).values()]
    words += [table.format for table in design.coefficients.values()]
    return {
        **asdict(built.cost),
        "word_bits": sum(word.bits for word in words),
        "clocks_per_sample": built.clocks_per_sample,
        "cost_source": "estimated",
    }


def _defined(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value
