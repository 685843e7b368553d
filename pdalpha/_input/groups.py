"""Which group each row is in."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from copy import copy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.frames import Dataset
from pdalpha._input.rowwise import is_name, meet_rows


def group_rows(dataset: Dataset, how: GroupBy) -> Grouping:
    """Group as pandas does, keeping the groups that have rows."""
    frame, keys, names = _frame_of_keys(dataset, how)
    binned = any(isinstance(key, pd.Grouper) for key in keys)
    if binned:
        frame["(row)"] = np.arange(len(frame))
    # In pandas, a Grouper that stands alone decides for itself whether missing keys are a group.
    dropna = how.by.dropna if isinstance(how.by, pd.Grouper) and not how.by.freq else how.dropna
    try:
        grouped = frame.groupby(
            keys or None, level=how.level, sort=how.sort, dropna=dropna, observed=True
        )
    except ValueError as error:
        raise ValueError(
            f"Cannot group by this: {error}. by= takes column names, each of them unique, "
            f"or one value for each of the {len(frame):,} rows."
        ) from None
    if binned:  # time bins reorder the rows, so ask which rows each group holds
        members = grouped["(row)"].agg(list)
        codes, index = np.full(len(frame), -1), members.index
        for code, rows in enumerate(members):
            codes[rows] = code
    else:
        codes = np.nan_to_num(grouped.ngroup().to_numpy(), nan=-1).astype(np.intp, copy=False)
        index = grouped.size().index
    index = index.set_names([names.get(i, name) for i, name in enumerate(index.names)])
    return Grouping(codes, index).of_rows()


class GroupBy(NamedTuple):
    """The arguments of `DataFrame.groupby`."""

    by: Any
    level: Any = None
    sort: bool = True
    dropna: bool = True

    def keys(self, dataset: Dataset) -> list[Any]:
        """The keys. As in pandas, a list that has a value for each row is one key."""
        if not isinstance(self.by, list):
            return [] if self.by is None else [self.by]
        if not all(map(is_name, self.by)):
            return self.by
        repeats = len(set(self.by)) < len(self.by)
        if dataset.is_lazy:
            return [self.by] if repeats else self.by
        are_names = not repeats and ({*dataset.columns, *dataset.index.names} - {None}) >= set(
            self.by
        )
        return [self.by] if len(self.by) == len(dataset.index) and not are_names else self.by


class Grouping(NamedTuple):
    """Each row's group number (-1 for none), and the groups' keys."""

    codes: Array
    index: pd.Index

    def of_rows(self, kept: Array | None = None) -> Grouping:
        """The grouping of the `kept` rows, numbering only the groups that have some."""
        codes = self.codes if kept is None else np.where(kept, self.codes, -1)
        occupied = np.bincount(codes + 1, minlength=len(self.index) + 1)[1:] > 0
        if occupied.all():
            return Grouping(codes, self.index)
        return Grouping(np.append(np.cumsum(occupied) - 1, -1)[codes], self.index[occupied])


def key_name(key: Any) -> Hashable | None:
    """The column or index level that a key names, if any."""
    if isinstance(key, pd.Grouper):
        return key.key
    return key if is_name(key) else None


def acts_on_index(key: Any) -> bool:
    """Whether pandas makes this key's values from the rows' labels."""
    if isinstance(key, pd.Grouper):
        return key.key is None
    return isinstance(key, Mapping) or callable(key)


def _frame_of_keys(
    dataset: Dataset, how: GroupBy
) -> tuple[pd.DataFrame, list[Any], dict[int, Hashable]]:
    """A frame of the keys' values alone, the keys that group it, and their names by position."""
    columns, keys, names = {}, [], {}
    for i, key in enumerate(how.keys(dataset)):
        if is_grouper := isinstance(key, pd.Grouper):
            key = copy(key)  # pandas leaves the rows in a Grouper that it has used
            key.sort = key.freq is not None  # and, in a list, lets its sorting mix up the rows
        if isinstance(key, Mapping) and not dataset.index.isin(list(key)).all():
            key = pd.Series(key)
        if not acts_on_index(key):
            values = meet_rows(dataset, "by", key.key if is_grouper else key, may_lack=True)
            label = f"(key {i})"
            columns[label], names[i] = values.array, values.name
            if is_grouper:
                key.key = label
            else:
                key = label
        keys.append(key)
    return pd.DataFrame(columns, index=dataset.index, copy=False), keys, names
