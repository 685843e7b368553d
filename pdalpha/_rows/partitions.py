"""A Dask frame as a source of rows. Each partition is read as a frame in memory would be."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from pdalpha._input.groups import GroupBy, group_rows, read_weights
from pdalpha._input.scales import ScaleSpec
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


class _Reader(NamedTuple):
    """Reads one partition. It is sent to the workers, so it holds no data."""

    by: list[Hashable]
    weights: Hashable | None
    heaviest: float = 1.0

    def read(self, partition: pd.DataFrame, specs: Sequence[ScaleSpec]) -> MemorySource:
        grouping = group_rows(partition, GroupBy(self.by)) if self.by else None
        weights = None if self.weights is None else read_weights(partition, self.weights)
        if weights is not None:
            weights /= self.heaviest
        specs = [spec._replace(coding=spec.coding._replace(partial=True)) for spec in specs]
        return MemorySource(partition, specs, grouping, weights, snapshot=False)

    def columns(self, specs: Sequence[ScaleSpec]) -> list[Hashable]:
        weights = [] if self.weights is None else [self.weights]
        return [*dict.fromkeys([*(i for spec in specs for i in spec.items), *self.by, *weights])]


class _Scan(NamedTuple):
    """Each scale's profile, the largest weight, and the rows in each group."""

    profiles: dict[Hashable, Profile]
    heaviest: float
    sizes: pd.Series

    def merge(self, other: _Scan) -> _Scan:
        profiles = {name: one.merge(other.profiles[name]) for name, one in self.profiles.items()}
        heaviest = max(self.heaviest, other.heaviest)
        parts = [scan.sizes.reset_index() for scan in (self, other) if len(scan.sizes)]
        if not parts:
            return _Scan(profiles, heaviest, self.sizes)
        both = pd.concat(parts, ignore_index=True)
        *keys, size = both.columns
        return _Scan(profiles, heaviest, both.groupby(keys, observed=True)[size].sum())


class PartitionSource:
    """The answers, groups and weights of a Dask frame. Making one takes a pass over the rows."""

    def __init__(
        self, frame: Any, specs: Sequence[ScaleSpec], by: list[Hashable], weights: Hashable | None
    ) -> None:
        self.frame = frame
        self.reader = reader = _Reader(by, weights)

        def scan(partition: pd.DataFrame) -> _Scan:
            source = reader.read(partition, specs)
            heaviest = 1 if source.weights is None else source.weights.max(initial=0)
            sizes = pd.Series(source.sizes, source.groups, name="(rows)")
            return _Scan(source.profiles, heaviest, sizes)

        found = self.fold(scan, _Scan.merge, specs)
        self.reader = reader._replace(heaviest=found.heaviest or 1)
        self.profiles: dict[Hashable, Profile] = found.profiles
        self.sizes: Array = found.sizes.to_numpy()
        self.groups: pd.Index | None = found.sizes.index if by else None

    def fold(self, read: Callable, combine: Callable, specs: Sequence[ScaleSpec]) -> Any:
        """Apply `read` to each partition and `combine` the results, in one pass."""
        import dask

        def quietly_read(partition: pd.DataFrame) -> Any:
            with np.errstate(all="ignore"):
                return read(partition)

        task = dask.delayed(quietly_read, pure=False)
        parts = [task(part) for part in self.frame[self.reader.columns(specs)].to_delayed()]
        while len(parts) > 1:
            parts = [
                dask.delayed(reduce, pure=False)(combine, parts[i : i + _FAN_IN])
                for i in range(0, len(parts), _FAN_IN)
            ]
        return parts[0].compute()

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
        reader = self.source.reader._replace(by=[]) if groups is None else self.source.reader

        def sums(partition: pd.DataFrame) -> Sums:
            source = reader.read(partition, specs)
            layout = source.layout
            if groups is not None and layout.codes is not None:
                numbers = np.append(groups.get_indexer(source.groups), -1)
                layout = Layout(layout.n_rows, numbers[layout.codes], len(groups))
            answers: list[Answers] = [source.answers[spec.name] for spec in specs]
            rows = MemoryRows(keys, profiles, listwise, answers, layout, source.weights)
            return rows.reduce(function, centre, scored)

        return self.source.fold(sums, merge, specs)

    def whole_groups(self, centre: Centre) -> Iterator[Block]:
        refuse_on_dask("The bootstrap", "Use ci='jackknife' or ci='adf'. ")
