"""A Dask frame as a source of rows. Each partition is read as a frame in memory would be.

A first pass scans the partitions for the groups and the extremes. After that, the statistics ask
for one pass at a time, and use its result at once. So that scales and questions share a pass, each
task is run until it asks for a result that is not there. The jobs that are then waiting make one
pass, and the tasks are run again from the start. Results are kept, so each run gets further.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from contextvars import ContextVar
from copyreg import dispatch_table
from functools import partial, reduce
from hashlib import blake2b
from operator import methodcaller
from types import CodeType, FunctionType, ModuleType
from typing import Any, Generic, NamedTuple, NoReturn, Self, TypeVar

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.coding import Spellings
from pdalpha._input.design import DesignOptions, read_design
from pdalpha._input.frames import Dataset
from pdalpha._input.groups import Grouping
from pdalpha._input.names import positions_of, unknown_columns
from pdalpha._input.rowwise import column_named, is_name
from pdalpha._input.scales import ScaleSpec, columns_of
from pdalpha._messages import quietly, show
from pdalpha._rows.memory import TAIL, MemoryRows, MemorySource, units_of
from pdalpha._rows.profile import Profile
from pdalpha._rows.scoring import SelectedRows, Selection
from pdalpha._stats.covariance.moments import Moments
from pdalpha._stats.sums import Block, Centre, Sums, UnitSums, merge

T = TypeVar("T")

_FAN_IN = 8

# A task that asks for something else each time, such as sums of random numbers, never gets further.
# After this many rounds it is left to make its own passes.
_MOST_ROUNDS = 10


# While this thread runs tasks to learn their needs: whose passes they are, and the jobs asked for.
_waiting: ContextVar[tuple[Any, dict[Hashable, Job]]] = ContextVar("waiting")


class PartitionSource:
    """The answers and the design of a Dask frame, which has been scanned."""

    is_lazy = True

    def __init__(self, frame: Any, reader: Reader) -> None:
        assert reader.found is not None
        self.frame, self.reader, self._found = frame, reader, reader.found
        self.is_weighted = "weights" in reader.design.given
        self.profiles, self.spellings = self._found.profiles, self._found.spellings
        self.sizes: Array = self._found.sizes.to_numpy()
        self.groups: pd.Index | None = self._found.sizes.index if reader.design.groupby else None
        self.unit_sizes = self._found.unit_sizes
        self.units = units_of(self.unit_sizes)
        self._passes = Passes(self._run)

    @classmethod
    def read(cls, dataset: Dataset, specs: Sequence[ScaleSpec], design: DesignOptions) -> Self:
        """Scan every partition."""
        positions_of(columns_of(specs), dataset.columns)
        reader = Reader(specs, design)
        frame = dataset.data[reader.columns(dataset)]
        both = partial(Scan.merge, sort=design.groupby is None or design.groupby.sort)
        found = _fold(frame, lambda part, first: Scan.of(reader.read(part, first)), both)
        return cls(frame, reader._replace(found=found))

    def rows(self, selection: Selection) -> PartitionRows:
        return PartitionRows(
            self, selection._replace(pooled=selection.pooled or self.groups is None)
        )

    def probe(self, selection: Selection) -> None:
        """Thinning would read every partition all the same."""

    def tail(self, name: Hashable) -> Array:
        return self._found.tails[name]

    def gather(
        self, scales: Sequence[Hashable], function: Callable[[MemorySource], T], merge: Callable
    ) -> T:
        """`function` of each partition's answers to these scales, with the results merged."""
        return self._passes.result(Job(scales, function, merge))

    def prefetch(self, tasks: Iterable[Callable[[], Any]]) -> None:
        """Make together the passes that these tasks will ask for."""
        self._passes.share(tasks)

    def _run(self, jobs: list[Job]) -> list[Any]:
        reader = self.reader.only({name for job in jobs for name in job.scales})
        functions, merges = [job.function for job in jobs], [job.merge for job in jobs]

        def read(partition: pd.DataFrame, first: bool) -> list[Any]:
            source = reader.read(partition, first)
            return [function(source) for function in functions]

        def combine(first: list[Any], second: list[Any]) -> list[Any]:
            return [both(a, b) for both, a, b in zip(merges, first, second, strict=True)]

        return _fold(self.frame[reader.columns(Dataset(self.frame))], read, combine)

    def map(self, function: Callable[[MemorySource], pd.DataFrame], columns: pd.Index) -> Any:
        """A lazy frame of these columns of numbers, made from each partition by `function`."""
        reader = self.reader._replace(design=DesignOptions())

        def of_partition(partition: pd.DataFrame) -> pd.DataFrame:
            with np.errstate(all="ignore"):
                return function(reader.read(partition, first=False))

        meta = pd.DataFrame(index=self.frame._meta.index, columns=columns, dtype=np.float64)
        return self.frame[columns_of(reader.specs)].map_partitions(of_partition, meta=meta)

    def medians(self, spec: ScaleSpec) -> Array:
        refuse_on_dask("missing='median'", "Use missing='pairwise'. ")


class PartitionRows(SelectedRows):
    """Rows spread over partitions: only their sums leave the workers."""

    def __init__(self, source: PartitionSource, selection: Selection) -> None:
        profiles = [source.profiles[name] for name in selection.names]
        super().__init__(selection, profiles, 1 if selection.pooled else len(source.sizes))
        self.source, self.units = source, source.units

    def reduce(
        self, function: Callable[[Block], Sums], centre: Centre, scored: bool = False
    ) -> Sums:
        return self._gather(lambda rows: rows.reduce(function, centre, scored), merge)

    def sum_by_unit(self, function: Callable[[Block], list[Array]], centre: Centre) -> UnitSums:
        return self._gather(lambda rows: rows.sum_by_unit(function, centre), UnitSums.merge)

    def reduce_by_unit(
        self, function: Callable[[Block], Sums], centre: Centre, scored: bool = False
    ) -> UnitSums:
        return self._gather(
            lambda rows: rows.reduce_by_unit(function, centre, scored), UnitSums.merge
        )

    def answers_given(self, most: int) -> list[Array]:
        def both(first: list[Array], second: list[Array]) -> list[Array]:
            return [np.union1d(a, b)[: most + 1] for a, b in zip(first, second, strict=True)]

        return self._gather(lambda rows: rows.answers_given(most), both)

    def _gather(self, of_rows: Callable[[MemoryRows], T], both: Callable[[T, T], T]) -> T:
        selection = self.selection.bare()
        return self.source.gather(selection.names, lambda part: of_rows(part.rows(selection)), both)

    def whole_groups(self, centre: Centre) -> Iterator[Block]:
        refuse_on_dask("The bootstrap", "Use ci='jackknife' or ci='adf'. ")


def refuse_on_dask(what: str, instead: str = "") -> NoReturn:
    """Refuse what would need all the rows in one place."""
    raise ValueError(
        f"{what} needs all the rows in one place, so it is not available for a Dask frame. "
        f"{instead}If the items fit in memory, call .compute() on them first."
    )


def check_lazy_design(dataset: Dataset, design: DesignOptions) -> None:
    """Refuse a design that is not given as columns of a Dask frame, or its index."""
    for option, name in design.each(dataset):
        if not is_name(name):
            raise TypeError(
                f"For a Dask frame, {option}= takes column names alone. "
                "Add the values as a column with ddf.assign(...), and name that."
            )
        if column_named(dataset, name) is None and name != dataset.index.name:
            raise unknown_columns(f"{option} column", [name], dataset.columns)


def _fold(frame: Any, read: Callable, combine: Callable) -> Any:
    """Apply `read` to each partition and `combine` the results, in one pass."""
    import dask

    def quietly_read(partition: pd.DataFrame, first: bool) -> Any:
        with np.errstate(all="ignore"):
            return read(partition, first)

    task = dask.delayed(quietly_read, pure=False)
    parts = [task(part, i == 0) for i, part in enumerate(frame.to_delayed())]
    while len(parts) > 1:
        parts = [
            dask.delayed(reduce, pure=False)(combine, parts[i : i + _FAN_IN])
            for i in range(0, len(parts), _FAN_IN)
        ]
    return parts[0].compute()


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


class Scan(NamedTuple):
    """What the first pass finds.

    Attributes
    ----------
    profiles, tails : for each scale, as in `MemorySource`.
    heaviest : the largest weight.
    sizes, unit_sizes : the rows in each group, and in each of the design's units.
    spellings : as in `MemorySource`.
    """

    profiles: dict[Hashable, Profile]
    heaviest: float
    sizes: pd.Series
    unit_sizes: pd.Series | None = None
    spellings: Mapping[Hashable, Spellings] = {}
    tails: Mapping[Hashable, Array] = {}

    @classmethod
    def of(cls, source: MemorySource) -> Scan:
        heaviest = 1 if source.weights is None else source.weights.max(initial=0)
        tails = {name: source.tail(name) for name in source.answers}
        sizes = pd.Series(source.sizes, source.groups)
        return cls(source.profiles, heaviest, sizes, source.unit_sizes, source.spellings, tails)

    def merge(self, later: Scan, sort: bool) -> Scan:
        """Both scans. Without `sort`, the groups stay in the order in which they appear."""
        return Scan(
            {name: one.merge(later.profiles[name]) for name, one in self.profiles.items()},
            max(self.heaviest, later.heaviest),
            _add_counts(self.sizes, later.sizes, sort),
            None if self.unit_sizes is None else _add_counts(self.unit_sizes, later.unit_sizes),
            {
                item: self.spellings.get(item, Spellings()) + later.spellings.get(item, Spellings())
                for item in {**self.spellings, **later.spellings}
            },
            {
                name: np.hstack([own, later.tails[name]])[:, TAIL]
                for name, own in self.tails.items()
            },
        )


def _add_counts(first: pd.Series, second: pd.Series, sort: bool = True) -> pd.Series:
    parts = [counts.reset_index(name="(rows)") for counts in (first, second) if len(counts)]
    if not parts:
        return first
    both = pd.concat(parts, ignore_index=True)
    *keys, size = both.columns
    return both.groupby(keys, sort=sort, dropna=False, observed=True)[size].sum()


class Reader(NamedTuple):
    """Reads one partition; once all are `found`, as a part of the whole. It goes to the workers."""

    specs: Sequence[ScaleSpec]
    design: DesignOptions
    found: Scan | None = None

    def columns(self, dataset: Dataset) -> list[Hashable]:
        """The columns that it reads."""
        named = [column_named(dataset, name) for name in self.design.names(dataset)]
        return [name for name in dict.fromkeys(columns_of(self.specs) + named) if name is not None]

    def only(self, scales: Collection[Hashable]) -> Reader:
        return self._replace(specs=[spec for spec in self.specs if spec.name in scales])

    def read(self, partition: pd.DataFrame, first: bool) -> MemorySource:
        dataset, found = Dataset(partition), self.found
        specs = [spec._replace(partial=True, at_top=first) for spec in self.specs]
        if found is None:
            return MemorySource.read(
                dataset, specs, read_design(dataset, self.design, heaviest=1.0)
            )
        design = read_design(dataset, self.design, found.heaviest or 1.0)
        design = design._replace(grouping=_renumbered(design.grouping, found.sizes.index))
        if found.unit_sizes is not None:
            design = design._replace(units=_renumbered(design.units, found.unit_sizes.index))
        return MemorySource.read(dataset, specs, design, profiles=found.profiles)


def _renumbered(own: Grouping | None, everything: pd.Index) -> Grouping | None:
    if own is None:
        return None
    return Grouping(np.append(_numbers_in(everything, own.index), -1)[own.codes], everything)


def _numbers_in(everything: pd.Index, some: pd.Index) -> Array:
    """Where a partition's keys stand among all, even if it holds them as another type."""
    numbers = everything.get_indexer(some)
    if (numbers < 0).any():
        position = {key: i for i, key in enumerate(everything)}
        numbers = np.array([position.get(key, -1) for key in some])
    if (numbers < 0).any():
        raise ValueError(
            f"The key {show(some[numbers.argmin()])} was not there when the Dask frame was first "
            "read. Give its column one dtype in all partitions, and persist() a frame that changes."
        )
    return numbers
