"""Reading new rows that may be broken. What `fit` would refuse is noted here, and not raised."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.coding import Coding
from pdalpha._input.columns import read_column
from pdalpha._input.frames import Dataset, in_memory
from pdalpha._input.grouped import unpack_grouped
from pdalpha._input.groups import Grouping, group_rows
from pdalpha._input.rounding import without_rounding_error
from pdalpha._input.scales import ScaleSpec


def read_leniently(dataset: Dataset, spec: ScaleSpec) -> Readings:
    """A scale's answers as they were given."""
    n_rows = len(dataset.index)
    found = {name: dataset.columns.count(name) == 1 for name in spec.columns}
    columns = {
        name: dataset.column(name).reset_index(drop=True)
        if is_there
        else pd.Series([np.nan] * n_rows, dtype=float)
        for name, is_there in found.items()
    }
    marks = {} if spec.answer_key is None else _marks(columns, spec)
    each = [
        _read(marks.get(item, columns[item]), coding)
        for item, coding in zip(spec.items, spec.codings, strict=True)
    ]
    answers, unreadable = map(np.array, zip(*each, strict=True))
    absent = np.array([not found[item] for item in spec.items])
    answers[absent] = np.nan
    return Readings(answers, unreadable, absent)


class Readings(NamedTuple):
    """(p, m) answers, NaN where there are none, and the cells that have no score.

    `absent` is (p,), and picks the items for which there is not exactly one column.
    """

    answers: Array
    unreadable: Array
    absent: Array


def batches_of(grouped: Any) -> tuple[Dataset, Grouping]:
    """A groupby's rows and its batches, among them those that were due and have no rows.

    Those are the empty groups that pandas lists, and the periods that a run of batches skips.
    """
    frame, how, _ = unpack_grouped(grouped)
    dataset = in_memory(frame)
    codes, given = group_rows(dataset, how)
    due = grouped.size().index.set_names(given.names)
    keys = how.keys(dataset)
    for level in range(due.nlevels):
        key = keys[level] if len(keys) == due.nlevels else None
        due = _with_skipped_periods(due, level, getattr(key, "freq", None))
    if len(due) == len(given):
        return dataset, Grouping(codes, given)
    return dataset, Grouping(np.append(due.get_indexer(given), -1)[codes], due)


def _with_skipped_periods(batches: pd.Index, level: int, freq: Any) -> pd.Index:
    """Add the periods between the first and the last of each run that agrees on the other keys."""
    times = batches.get_level_values(level)
    if isinstance(times, pd.PeriodIndex):
        between = partial(pd.period_range, freq=times.freq)
    elif isinstance(times, pd.DatetimeIndex) and freq is not None:
        between = partial(pd.date_range, freq=freq)
    else:
        return batches
    runs: dict[tuple[Any, ...], list[Any]] = {}
    keys = batches.tolist() if batches.nlevels > 1 else [(key,) for key in batches]
    for key, time in zip(keys, times, strict=True):
        if pd.notna(time):
            runs.setdefault((key[:level], key[level + 1 :]), []).append(time)
    skipped = [
        (*before, time, *after)
        for (before, after), own in runs.items()
        for time in between(min(own), max(own)).difference(own)
    ]
    if not skipped:
        return batches
    added = pd.MultiIndex.from_tuples(skipped, names=batches.names)
    return batches.append(added if batches.nlevels > 1 else added.get_level_values(0)).sort_values()


def _marks(columns: dict[Hashable, pd.Series], spec: ScaleSpec) -> dict[Hashable, pd.Series]:
    assert spec.answer_key is not None
    choices, _ = spec.answer_key.read(pd.DataFrame({x: _plain(y) for x, y in columns.items()}))
    return {item: pd.Series(spec.answer_key.marks(own)) for item, own in choices.items()}


def _plain(column: pd.Series) -> pd.Series:
    """The column with any lists or the like as text."""
    if column.dtype != object:
        return column
    return column.map(lambda cell: cell if pd.api.types.is_scalar(cell) else str(cell))


def _read(column: pd.Series, coding: Coding) -> tuple[Array, Array]:
    """A column's numbers, and which of its cells are not answers."""
    read, unreadable = read_column(column, coding), np.zeros(len(column), dtype=bool)
    if read.unreadable:
        column = _plain(column.astype(object))
        while (read := read_column(column, coding)).unreadable:
            is_bad = column.isin(read.unreadable.cells).to_numpy()
            unreadable |= is_bad
            column = column.mask(is_bad if is_bad.any() else column.notna())
    values = without_rounding_error(read.values.astype(np.float64)[None])[0]
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values), unreadable | infinite
