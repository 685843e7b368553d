"""Reading one partition of a Dask frame, and what the first pass over them all shows."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.coding import Spellings
from pdalpha._input.design import DesignOptions, read_design
from pdalpha._input.frames import Dataset
from pdalpha._input.groups import Grouping
from pdalpha._input.rowwise import column_named
from pdalpha._input.scales import ScaleSpec, columns_of
from pdalpha._messages import show
from pdalpha._rows.memory import TAIL, MemorySource
from pdalpha._rows.profile import Profile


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

    def merge(self, later: Scan) -> Scan:
        return Scan(
            {name: one.merge(later.profiles[name]) for name, one in self.profiles.items()},
            max(self.heaviest, later.heaviest),
            _add_counts(self.sizes, later.sizes),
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


def _add_counts(first: pd.Series, second: pd.Series) -> pd.Series:
    parts = [counts.reset_index(name="(rows)") for counts in (first, second) if len(counts)]
    if not parts:
        return first
    both = pd.concat(parts, ignore_index=True)
    *keys, size = both.columns
    return both.groupby(keys, observed=True)[size].sum()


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
