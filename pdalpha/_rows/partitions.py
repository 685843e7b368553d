"""A Dask frame as a source of rows. Each partition is read as a frame in memory would be."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np
import pandas as pd

from pdalpha._input.design import DesignOptions, read_design
from pdalpha._input.frames import Table
from pdalpha._input.names import positions_of, unknown_columns
from pdalpha._input.rowwise import column_named, is_name
from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import show
from pdalpha._rows.answers import Answers
from pdalpha._rows.key import Key
from pdalpha._rows.keyed import KeyedRows, MemoryRows
from pdalpha._rows.layout import Layout
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.profile import Profile
from pdalpha._stats.sums.blocks import Array, Block, Centre, Sums, merge

_FAN_IN = 8


def refuse_on_dask(what: str, instead: str = "") -> NoReturn:
    """Refuse what would need all the rows in one place."""
    raise ValueError(
        f"{what} needs all the rows in one place, so it is not available for a Dask frame. "
        f"{instead}If the items fit in memory, call .compute() on them first."
    )


class Reader(NamedTuple):
    """Reads one partition. It is sent to the workers, so it holds no data."""

    design: DesignOptions
    heaviest: float = 1.0

    def read(
        self, partition: pd.DataFrame, specs: Sequence[ScaleSpec], first: bool
    ) -> MemorySource:
        table = Table(partition)
        specs = [spec._replace(partial=True, at_top=first) for spec in specs]
        return MemorySource.read(table, specs, read_design(table, self.design, self.heaviest))


def check_lazy_design(table: Table, design: DesignOptions) -> None:
    """Refuse groups or weights that are not columns of a Dask frame, or its index."""
    for option, name in design.each(table):
        if not is_name(name):
            raise TypeError(
                f"For a Dask frame, {option}= takes column names alone. "
                "Add the values as a column with ddf.assign(...), and name that."
            )
        if column_named(table, name) is None and name != table.index.name:
            raise unknown_columns(f"{option} column", [name], table.columns)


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


class Scan(NamedTuple):
    """Each scale's profile, the largest weight, and the rows in each group."""

    profiles: dict[Hashable, Profile]
    heaviest: float
    sizes: pd.Series

    def merge(self, other: Scan) -> Scan:
        profiles = {name: one.merge(other.profiles[name]) for name, one in self.profiles.items()}
        heaviest = max(self.heaviest, other.heaviest)
        parts = [scan.sizes.reset_index() for scan in (self, other) if len(scan.sizes)]
        if not parts:
            return Scan(profiles, heaviest, self.sizes)
        both = pd.concat(parts, ignore_index=True)
        *keys, size = both.columns
        return Scan(profiles, heaviest, both.groupby(keys, observed=True)[size].sum())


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
    """The answers, groups and weights of a Dask frame."""

    def __init__(self, frame: Any, reader: Reader, found: Scan) -> None:
        self.frame, self.reader, self.found = frame, reader, found
        self.is_weighted = "weights" in reader.design.given
        self.profiles: dict[Hashable, Profile] = found.profiles
        self.sizes: Array = found.sizes.to_numpy()
        self.groups: pd.Index | None = found.sizes.index if reader.design.groupby else None

    @classmethod
    def read(cls, table: Table, specs: Sequence[ScaleSpec], design: DesignOptions) -> Self:
        """Take the first look at every partition."""
        items = [item for spec in specs for item in spec.items]
        positions_of(items, table.columns)
        named = [column_named(table, name) for name in design.names(table)]
        frame = table.data[[name for name in dict.fromkeys([*items, *named]) if name is not None]]
        reader = Reader(design)

        def scan(partition: pd.DataFrame, first: bool) -> Scan:
            source = reader.read(partition, specs, first)
            heaviest = 1 if source.weights is None else source.weights.max(initial=0)
            sizes = pd.Series(source.sizes, source.groups, name="(rows)")
            return Scan(source.profiles, heaviest, sizes)

        found = _fold(frame, scan, Scan.merge)
        return cls(frame, reader._replace(heaviest=found.heaviest or 1), found)

    def rows(self, keys: Sequence[Key], listwise: bool, pooled: bool = False) -> PartitionRows:
        return PartitionRows(self, keys, listwise, None if pooled else self.groups)

    def probe(self, key: Key, listwise: bool) -> None:
        """Thinning would read every partition all the same."""

    def medians(self, spec: ScaleSpec) -> Array:
        refuse_on_dask("missing='median'", "Use missing='pairwise'. ")


class PartitionRows(KeyedRows):
    """Rows spread over partitions: only their sums ever leave the workers."""

    def __init__(
        self, source: PartitionSource, keys: Sequence[Key], listwise: bool, groups: pd.Index | None
    ) -> None:
        self.profiles = [source.profiles[key.spec.name] for key in keys]
        super().__init__(keys, self.profiles, listwise, 1 if groups is None else len(groups))
        self.source, self.groups = source, groups

    def reduce(
        self, function: Callable[[Block], Sums], centre: Centre, scored: bool = False
    ) -> Sums:
        keys, profiles, listwise, groups = self.keys, self.profiles, self.listwise, self.groups
        specs = [key.spec._replace(guessed=False) for key in keys]
        reader = self.source.reader
        if groups is None:
            reader = reader._replace(design=reader.design.without(["by"]))

        def sums(partition: pd.DataFrame, first: bool) -> Sums:
            source = reader.read(partition, specs, first)
            layout = source.layout
            if groups is not None and layout.codes is not None:
                numbers = np.append(_numbers_in(groups, source.groups), -1)
                layout = Layout(layout.n_rows, numbers[layout.codes], len(groups))
            answers: list[Answers] = [source.answers[spec.name] for spec in specs]
            rows = MemoryRows(keys, profiles, listwise, answers, layout, source.weights)
            return rows.reduce(function, centre, scored)

        return _fold(self.source.frame, sums, merge)

    def whole_groups(self, centre: Centre) -> Iterator[Block]:
        refuse_on_dask("The bootstrap", "Use ci='jackknife' or ci='adf'. ")
