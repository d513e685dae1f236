"""A sweep from start to finish."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gaussmith.flow.sweeps import grid
from gaussmith.flow.sweeps.answer import Probe, answer, shorter_words
from gaussmith.flow.sweeps.job import Job, Signal
from gaussmith.flow.sweeps.journal import Journal
from gaussmith.flow.sweeps.ranking import ranked
from gaussmith.flow.sweeps.results import Result, Row, tabulate, write_csv
from gaussmith.flow.sweeps.running import Runner
from gaussmith.fpga.parts import parts_of
from gaussmith.model.errors import InputError
from gaussmith.model.spec import Spec
from gaussmith.model.storage import Source, files_of, spec_to_vary, with_keys
from gaussmith.model.targets import Target
from gaussmith.model.threads import local_cores
from gaussmith.model.values import quote
from gaussmith.sim import stimuli

MAX_JOBS = 256


@dataclass(frozen=True)
class Study:
    """A finished sweep.

    Attributes:
        varied: The keys that were varied.
        rows: The rows of ``results.csv``, by column name; a missing value is ``None``.
        resumed: How many of them an earlier run had finished.
        answer: In lines: the cheapest point, what limits it, and what one bit less would break.
    """

    varied: tuple[str, ...]
    rows: tuple[Row, ...]
    resumed: int
    answer: tuple[str, ...] = ()

    @property
    def cheapest(self) -> Row | None:
        """The cheapest point that meets the spec and keeps every guarantee, if there is one."""
        return next((row for row in self.rows if row["cheapest"]), None)


def sweep(
    source: Source,
    vary: Mapping[str, Iterable[Any]],
    folder: str | PathLike[str],
    *,
    stimulus: str = "noise",
    signal: ArrayLike | None = None,
    target: Target | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    seed: int = 1,
    progress: Callable[[int, int], object] | None = None,
) -> Study:
    """Design, run and cost every combination of values; write ``results.csv`` and ``report.html``.

    Args:
        source: A spec or its file. Of a design, only the spec and a user's own taps are used.
        vary: The values of each key, such as ``{"fixed.pole_bits": range(12, 25)}``.
        folder: Receives the results, and ``journal.jsonl``, from which a later call resumes.
        stimulus: The name of the generated input.
        signal: Integer codes in the input format of ``source``, to run in its place.
        target: A family to synthesize each point for; without one, costs are estimated.
        jobs: How many processes to use; by default one for each core.
        scheduler: The address of a Dask scheduler, to use in their place.
        seed: For the stimulus and the placer.
        progress: Called with the points done and their total, at the start and after each.
    """
    from gaussmith.flow.report import write_sweep_report

    spec, beside = spec_to_vary(source), next(iter(files_of(source)), Path()).parent
    _check_options(target, jobs, scheduler, seed)
    points = grid.points(spec, vary)
    codes, name = _input(spec, signal, stimulus)
    bits = None if codes is None else spec.fixed.input_bits
    template = Job({}, name, bits, seed, target, version("gaussmith"))
    folder = Path(folder)
    runner = Runner(
        template, Journal(folder / "journal.jsonl"), codes, jobs or local_cores(), scheduler
    )

    found, resumed = runner([partial(grid.spec_at, spec, x, beside) for x in points], progress)
    results = ranked(found)
    rows = tabulate(points, results)
    write_csv(folder / "results.csv", rows)

    probes: list[Probe] = []
    for point, result in zip(points, results, strict=True):
        if result.cheapest:
            probes = _probes(grid.spec_at(spec, point, beside), result, runner)
    statements = [*answer(points, results, probes)]
    shorter = [{"key": key, "bits": bits, **x.model_dump()} for key, bits, x in probes]
    write_sweep_report(
        folder / "report.html",
        name=spec.name,
        varied=list(vary),
        rows=rows,
        answer=statements,
        probes=shorter,
        stimulus=f"the stimulus {name}" if codes is None else f"yours, of length {len(codes)}",
    )
    return Study(tuple(vary), tuple(rows), resumed, tuple(map(str, statements)))


def _probes(spec: Spec, cheapest: Result, runner: Runner) -> list[Probe]:
    """Run a point with each word in turn a bit shorter. What breaks shows without synthesis."""
    words = shorter_words(spec, cheapest)
    runner = replace(runner, template=runner.template._replace(target=None))
    results, _ = runner([partial(with_keys, spec, {key: bits}) for key, bits in words.items()])
    return [Probe(*word, result) for word, result in zip(words.items(), results, strict=True)]


def _check_options(
    target: Target | None, jobs: int | None, scheduler: str | None, seed: int
) -> None:
    if target is not None:
        parts_of(target)
    if jobs is not None and not (isinstance(jobs, int) and 1 <= jobs <= MAX_JOBS):
        raise InputError(f"jobs should be a whole number from 1 to {MAX_JOBS}, not {quote(jobs)}")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"the scheduler should be tcp://HOST:PORT, not {quote(scheduler)}")
    if scheduler and jobs:
        raise InputError("jobs has no effect with a scheduler, whose workers do the work")
    if not isinstance(seed, int) or not 0 <= seed < 2**31:
        raise InputError(f"the seed should be a whole number below 2**31, not {quote(seed)}")


def _input(spec: Spec, signal: ArrayLike | None, stimulus: str) -> tuple[Signal, str]:
    """Return the user's codes, if any, and a name that stands for this input alone."""
    if signal is None:
        if stimulus not in stimuli.NAMES:
            raise InputError(f"unknown stimulus {quote(stimulus)}; use {', '.join(stimuli.NAMES)}")
        return None, stimulus
    codes = np.ascontiguousarray(spec.input_port.checked(signal))
    return codes, f"{codes.dtype.str} {codes.shape} {hashlib.sha256(codes.data).hexdigest()}"
