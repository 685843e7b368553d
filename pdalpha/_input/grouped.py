"""Taking a groupby or a resampler apart, into its frame and its keys.

pandas has no public way to do so. All that rests on its private attributes is in this file.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy, Resampler

from pdalpha._arrays import Array
from pdalpha._input.frames import Dataset
from pdalpha._input.groups import GroupBy, group_rows


class Grouped(NamedTuple):
    """The frame in the user's row order, how it is grouped, and the columns that are selected."""

    frame: Any
    how: GroupBy
    selected: list[Hashable]


def is_grouped(data: Any) -> bool:
    """Whether this is a frame's groupby or resampler. Dask's keeps one of pandas in `_meta`."""
    if isinstance(data, Resampler):
        return data.ndim == 2
    is_of_dask = type(data).__module__.startswith("dask")
    return isinstance(getattr(data, "_meta", None) if is_of_dask else data, DataFrameGroupBy)


def unpack_grouped(grouped: Any) -> Grouped:
    """The parts of anything that `is_grouped`."""
    if isinstance(grouped, DataFrameGroupBy):
        return _of_groupby(grouped)
    if not isinstance(grouped, Resampler):
        how = GroupBy(grouped.by, None, grouped.sort is not False, grouped.dropna is not False)
        return Grouped(grouped.obj, how, grouped._meta.head(0).columns.tolist())
    if "_groupby" in vars(grouped):
        return _of_resampled_groups(grouped)
    frame = _unsorted(grouped.obj, grouped._indexer)
    return Grouped(frame, GroupBy(grouped._timegrouper), frame.columns.tolist())


def has_lost_its_order(how: GroupBy) -> bool:
    """Whether pandas may have sorted a groupby's frame and kept no record of it."""
    return isinstance(how.by, pd.Grouper) and how.by.sort and how.by.freq is None


def _of_groupby(grouped: DataFrameGroupBy) -> Grouped:
    bins = grouped._grouper
    order, keys = getattr(bins, "indexer", None), grouped.keys
    if keys is None and grouped.level is None:  # a resampler's selection keeps its bins alone
        keys = _unsorted(bins.binlabels.repeat(np.diff(bins.bins, prepend=0)), order)
    how = GroupBy(keys, grouped.level, grouped.sort, grouped.dropna)
    return Grouped(_unsorted(grouped.obj, order), how, grouped.head(0).columns.tolist())


def _of_resampled_groups(resampler: Resampler) -> Grouped:
    """``df.groupby(...).resample(...)``, whose bins start anew in each group."""
    frame, how, selected = _of_groupby(resampler._groupby)
    codes = group_rows(Dataset(frame), how).codes
    time = resampler._timegrouper
    times = frame[[] if time.key is None else [time.key]]
    parts = []
    for rows in pd.Series(codes).groupby(codes).indices.values():
        own, bins = group_rows(Dataset(times.take(rows)), GroupBy(time))
        parts.append(pd.Series(bins[own[own >= 0]], rows[own >= 0]))
    bins = pd.Index(pd.concat(parts).reindex(range(len(frame))))
    keys = how.keys(Dataset(frame)) or [
        frame.index.get_level_values(level)
        for level in (how.level if pd.api.types.is_list_like(how.level) else [how.level])
    ]
    selected = [name for name in resampler._selection or selected if name != time.key]
    return Grouped(frame, how._replace(by=[*keys, bins], level=None), selected)


def _unsorted(rows: Any, order: Array | None) -> Any:
    """Rows that pandas has sorted by time, as they were."""
    return rows if order is None else rows.take(np.argsort(order))
