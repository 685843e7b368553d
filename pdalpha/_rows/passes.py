"""Making the passes of several scales and questions in one reading of a Dask frame.

The statistics ask for one pass at a time, and use its result at once. To share passes, each task
is run until it asks for a result that is not there. The jobs that are then waiting make one pass,
and the tasks are run again from the start. Results are kept, so each run gets further.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from contextvars import ContextVar
from copyreg import dispatch_table
from hashlib import blake2b
from operator import methodcaller
from types import CodeType, FunctionType, ModuleType
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from pdalpha._messages import quietly
from pdalpha._stats.covariance.moments import Moments

T = TypeVar("T")

# A task that asks for something else each time, such as sums of random numbers, never gets further.
# After this many rounds it is left to make its own passes.
_MOST_ROUNDS = 10


class Job(NamedTuple, Generic[T]):
    """Something to compute on each partition, as a `MemorySource`, and how two results merge.

    `scales` names the scales whose answers it reads. Two jobs are the same if their functions have
    the same code and hold the same values, so a job needs no name, and may be made anew each time.
    """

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
        identity = identity_of(job)
        if identity not in self._results:
            if (waiting := self._waiting_jobs()) is not None:
                waiting[identity] = job
                raise _NotYet
            self._finish({identity: job})
        return self._results[identity]

    def share(self, tasks: Iterable[Callable[[], Any]]) -> None:
        """Make the passes that these tasks need, so that running them afterwards needs none."""
        if self._waiting_jobs() is not None:  # within a task, whose other needs are to wait too
            if [task for task in tasks if _is_waiting(task)]:
                raise _NotYet
            return
        tasks = list(tasks)
        for _ in range(_MOST_ROUNDS):
            jobs: dict[Hashable, Job] = {}
            token = _waiting.set((self, jobs))
            try:
                tasks = [task for task in tasks if _is_waiting(task)]
            finally:
                _waiting.reset(token)
            if not jobs:
                break
            self._finish(jobs)

    def _finish(self, jobs: dict[Hashable, Job]) -> None:
        self._results.update(zip(jobs, self._run(list(jobs.values())), strict=True))


def _is_waiting(task: Callable[[], Any]) -> bool:
    """Run a task. Its warnings and its errors are left for the run that counts."""
    try:
        with quietly(), suppress(ValueError, KeyError):
            task()
    except _NotYet:
        return True
    return False


def identity_of(value: Any, within: tuple[int, ...] = ()) -> Hashable:
    """What is equal for two values only if they compute alike. `within` guards against circles.

    A function stands for its code and for all that it holds: its defaults, and the variables that
    it has from the function around it. An array stands for its contents.
    """
    if value is None or isinstance(value, str | bytes | type | CodeType | ModuleType | Moments):
        return value  # moments never change, but for their caches
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.dtype.str, value.shape, blake2b(value.tobytes()).digest()
    if id(value) in within:
        return "again", within.index(id(value))
    parts: Iterable[Any]
    if isinstance(value, FunctionType):
        held = [cell.cell_contents for cell in value.__closure__ or ()]
        parts = value.__module__, value.__code__, value.__defaults__, value.__kwdefaults__, held
    elif isinstance(value, list | tuple | set | frozenset | dict):
        parts = value.items() if isinstance(value, dict) else value
    else:  # what a pickle would hold of it, which is also what a worker is sent
        parts = dispatch_table.get(type(value), methodcaller("__reduce_ex__", 4))(value)
    inner = (*within, id(value))
    return type(value), *(identity_of(part, inner) for part in parts)
