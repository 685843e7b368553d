"""A Dask frame as a source of rows. Each partition is read as a frame in memory would be."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import reduce
from typing import Any, NoReturn, Self, TypeVar

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.design import DesignOptions
from pdalpha._input.frames import Dataset
from pdalpha._input.names import positions_of, unknown_columns
from pdalpha._input.rowwise import column_named, is_name
from pdalpha._input.scales import ScaleSpec, columns_of
from pdalpha._rows.memory import MemorySource, units_of
from pdalpha._rows.memory_rows import MemoryRows
from pdalpha._rows.passes import Job, Passes
from pdalpha._rows.scan import Reader, Scan
from pdalpha._rows.selection import SelectedRows, Selection
from pdalpha._stats.sums import Block, Centre, Sums, UnitSums, merge

T = TypeVar("T")

_FAN_IN = 8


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
        found = _fold(frame, lambda part, first: Scan.of(reader.read(part, first)), Scan.merge)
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
