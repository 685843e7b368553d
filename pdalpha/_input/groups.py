"""Which group each row is in, and how much it weighs."""

from __future__ import annotations

from collections.abc import Hashable
from copy import copy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from pdalpha._input.cells import Coding
from pdalpha._input.columns import read_column
from pdalpha._input.names import is_label, positions_of, unknown_columns
from pdalpha._messages import show
from pdalpha._stats.sums.blocks import Array


class GroupBy(NamedTuple):
    """The arguments of `DataFrame.groupby`."""

    by: Any
    level: Any = None
    sort: bool = True
    dropna: bool = True

    @property
    def keys(self) -> list[Any]:
        if self.by is None:
            return []
        return self.by if isinstance(self.by, list) else [self.by]

    @property
    def by_name(self) -> bool:
        """Whether the keys would also find the groups of another frame."""
        return all(isinstance(key, str | int | tuple | pd.Grouper) for key in self.keys)


class Grouping(NamedTuple):
    """Each row's group number (-1 for none), the groups' keys, and the columns used as keys."""

    codes: Array
    index: pd.Index
    columns: frozenset[Hashable]


def unpack_groupby(grouped: DataFrameGroupBy) -> tuple[pd.DataFrame, GroupBy, set[Hashable]]:
    """A groupby's frame and arguments, and the columns that its selection leaves out."""
    frame = grouped.obj
    left_out = set(frame.columns) - set(grouped.head(0).columns)
    return frame, GroupBy(grouped.keys, grouped.level, grouped.sort, grouped.dropna), left_out


def group_rows(frame: pd.DataFrame, how: GroupBy) -> Grouping:
    """Group as pandas does, keeping the groups that have rows."""
    binned = {key.key for key in how.keys if isinstance(key, pd.Grouper)}
    if binned:  # pandas leaves the frame's rows in a Grouper that it has used
        how = how._replace(by=[copy(key) for key in how.keys])
    try:
        grouped = frame.groupby(**how._asdict(), observed=True)
    except KeyError:
        known = [*frame.columns, *frame.index.names]
        names = [key.key if isinstance(key, pd.Grouper) else key for key in how.keys]
        unknown = [n for n in names if pd.api.types.is_hashable(n) and n not in known]
        raise unknown_columns("group key in by=", unknown, frame.columns) from None
    except ValueError as error:
        raise ValueError(
            f"Cannot group by this: {error}. by= takes column names, each of them unique, "
            f"or one value for each of the {len(frame):,} rows."
        ) from None
    if binned:
        # Time bins reorder the rows, so number the rows and ask which each group holds.
        marker = object()
        numbered = frame.copy(deep=False)
        numbered.insert(0, marker, np.arange(len(frame)))
        members = numbered.groupby(**how._asdict(), observed=True)[marker].agg(list)
        codes, index = np.full(len(frame), -1), members.index
        for code, rows in enumerate(members):
            codes[rows] = code
    else:
        codes = np.nan_to_num(grouped.ngroup().to_numpy(), nan=-1).astype(np.intp, copy=False)
        index = grouped.size().index
    return without_empty_groups(Grouping(codes, index, frozenset(grouped.exclusions) | binned))


def without_empty_groups(grouping: Grouping) -> Grouping:
    """The same grouping, numbering only the groups that have rows."""
    occupied = np.bincount(grouping.codes + 1, minlength=len(grouping.index) + 1)[1:] > 0
    if occupied.all():
        return grouping
    renumbered = np.append(np.cumsum(occupied) - 1, -1)
    return grouping._replace(codes=renumbered[grouping.codes], index=grouping.index[occupied])


def holds_column(values: pd.Series | pd.Index, column: pd.Series) -> bool:
    """Whether group keys or weights are just this column."""
    if isinstance(values, pd.Series) and values.index.is_unique:
        values = values.reindex(column.index)
    return pd.Index(np.asarray(values)).equals(pd.Index(np.asarray(column)))


def read_weights(frame: pd.DataFrame, weights: Any) -> Array:
    """Sampling weights, from a column's name, a Series on the frame's index, or an array."""
    columns = frame.columns.tolist()
    name = "weights"
    if is_label(weights, columns):
        name = f"The weights in column {show(weights)}"
        column = frame.iloc[:, positions_of([weights], columns)[0]]
    elif not pd.api.types.is_list_like(weights) and not hasattr(weights, "__array__"):
        raise unknown_columns("weights column", [weights], columns)
    elif isinstance(weights, pd.Series) and not weights.index.equals(frame.index):
        if not weights.index.is_unique or not frame.index.isin(weights.index).all():
            raise ValueError(
                "weights is a Series whose index does not match the frame's. "
                "To take the weights in row order, pass weights.to_numpy()."
            )
        column = weights.reindex(frame.index)
    else:
        array = np.asarray(weights)
        if array.shape != (len(frame),):
            raise ValueError(
                f"weights has shape {array.shape}, but needs one weight for each of the "
                f"{len(frame):,} rows."
            )
        column = pd.Series(array, index=frame.index)

    read = read_column(column, Coding())
    if read.unreadable:
        raise ValueError(f"{name} must be numbers, but one is {show(read.unreadable[0])}.")
    values = read.values.astype(np.float64)
    bad = ~((values >= 0) & np.isfinite(values))
    if bad.any():
        row = int(bad.argmax())
        fault = (
            "missing" if np.isnan(values[row]) else "negative" if values[row] < 0 else "infinite"
        )
        raise ValueError(
            f"{name} must be finite and 0 or more, but the weight of row "
            f"{show(frame.index[row])} is {fault} ({values[row]:g}). Mend it, or give that row "
            "a weight of 0 to leave it out."
        )
    return values
