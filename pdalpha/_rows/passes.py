"""Making the passes of several scales and questions in one reading of a Dask frame.

The statistics ask for one pass at a time, and use its result at once. To share passes, each task
is run until it asks for a result that is not there. The jobs that are then waiting make one pass,
and the tasks are run again from the start. Results are kept, so each run gets further.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from contextvars import ContextVar
from typing import Any, Generic, NamedTuple, TypeVar

from pdalpha._messages import quietly

T = TypeVar("T")


class Job(NamedTuple, Generic[T]):
    """Something to compute on each partition, as a `MemorySource`, and how two results merge.

    Attributes
    ----------
    name : the same for jobs that have the same result, and for no others.
    scales : the names of the scales whose answers it reads.
    """

    name: Hashable
    scales: Sequence[Hashable]
    function: Callable[[Any], T]
    merge: Callable[[T, T], T]


class _NotYet(Exception):
    """A task has asked for a result that the next pass will bring."""


# While this thread runs tasks to learn their needs: whose passes they are, and the jobs asked for.
_waiting: ContextVar[tuple[Any, dict[Hashable, Job]]] = ContextVar("waiting")


class Passes:
    """The results of jobs. `run` makes one pass, and returns the result of each job."""

    def __init__(self, run: Callable[[list[Job]], list[Any]]) -> None:
        self._run = run
        self._results: dict[Hashable, Any] = {}

    def _waiting_jobs(self) -> dict[Hashable, Job] | None:
        owner, jobs = _waiting.get((None, {}))
        return jobs if owner is self else None

    def result(self, job: Job[T]) -> T:
        if job.name not in self._results:
            if (waiting := self._waiting_jobs()) is not None:
                waiting[job.name] = job
                raise _NotYet
            self._finish([job])
        return self._results[job.name]

    def share(self, tasks: Iterable[Callable[[], Any]]) -> None:
        """Make the passes that these tasks need, so that running them afterwards needs none."""
        if self._waiting_jobs() is not None:  # within a task, whose other needs are to wait too
            if [task for task in tasks if _is_waiting(task)]:
                raise _NotYet
            return
        tasks = list(tasks)
        while tasks:
            jobs: dict[Hashable, Job] = {}
            token = _waiting.set((self, jobs))
            try:
                tasks = [task for task in tasks if _is_waiting(task)]
            finally:
                _waiting.reset(token)
            if jobs:
                self._finish(list(jobs.values()))

    def _finish(self, jobs: list[Job]) -> None:
        self._results.update(zip([job.name for job in jobs], self._run(jobs), strict=True))


def _is_waiting(task: Callable[[], Any]) -> bool:
    """Run a task. Its warnings and its errors are left for the run that counts."""
    try:
        with quietly(), suppress(ValueError, KeyError):
            task()
    except _NotYet:
        return True
    return False
