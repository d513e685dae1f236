"""Getting the result of each of some specs: from the journal, or else from the workers."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

from gaussmith.flow.sweeps.cluster import run_on_cluster
from gaussmith.flow.sweeps.job import Job, Signal
from gaussmith.flow.sweeps.journal import Journal
from gaussmith.flow.sweeps.pool import run_locally
from gaussmith.flow.sweeps.results import Result
from gaussmith.model.errors import InputError
from gaussmith.model.spec import Spec

Progress = Callable[[int, int], object]


class _Task(NamedTuple):
    """A job, the digest that its result is filed under, and the points that take it.

    The digest is not the job's own where it only completes a stored result, and so has no target.
    """

    job: Job
    filed: str
    points: list[int]


@dataclass(frozen=True)
class Runner:
    """Runs jobs that are ``template`` but for their spec."""

    template: Job
    journal: Journal
    codes: Signal
    jobs: int
    scheduler: str | None

    def __call__(
        self, specs: Sequence[Callable[[], Spec]], progress: Progress | None = None
    ) -> tuple[list[Result], int]:
        """Return the results, and how many were finished already. A spec may be refused."""
        journal, results, waiting, resumed = (
            self.journal,
            dict[int, Result](),
            dict[str, _Task](),
            0,
        )
        for index, spec in enumerate(specs):
            try:
                job = self.template._replace(spec=spec().to_dict())
            except InputError as error:
                results[index] = Result(status="invalid", reason=str(error))
                continue
            filed = job.digest
            resumed += filed in journal.finished
            if filed in journal.incomplete:
                job = job._replace(target=None)
            elif filed in journal.finished:
                results[index] = journal.finished[filed]
                continue
            waiting.setdefault(job.digest, _Task(job, filed, [])).points.append(index)

        progress = progress or (lambda *_: None)
        progress(len(results), len(specs))
        if work := [task.job for task in waiting.values()]:
            if self.scheduler:
                outcomes = run_on_cluster(work, self.codes, self.scheduler)
            else:
                outcomes = run_locally(work, self.codes, self.jobs)
            with closing(outcomes):
                for job, (result, final) in outcomes:
                    task = waiting[job.digest]
                    if stored := journal.finished.get(task.filed):
                        result = stored.completed(result)
                    if final:
                        journal.record(task.filed, result)
                    results |= dict.fromkeys(task.points, result)
                    progress(len(results), len(specs))
        return [results[index] for index in range(len(specs))], resumed
