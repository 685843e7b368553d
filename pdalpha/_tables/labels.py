"""Making a result's table, and its index: group keys, then the scale, then its own level."""

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.names import as_index
from pdalpha._messages import show_all
from pdalpha._study.study import Study

Columns = Mapping[Any, Any]

# Counts are whole numbers, unless one is unknown.
_COUNTS = {"n", "n_items", "n_1", "n_2", "n_groups", "n_needed", "n_factors", "n_clusters"}

try:
    from pandas.api.internals import create_dataframe_from_blocks
except ImportError:  # before pandas 3
    create_dataframe_from_blocks = None


def table(
    study: Study,
    parts: Sequence[Columns],
    own: Mapping[str, Sequence[Sequence[Hashable]]] | None = None,
    counts: bool = True,
) -> pd.DataFrame:
    """Lay out one part for each scale.

    Each column of a part is a constant, or an array that broadcasts to (groups, own labels).
    `own` maps the name of each own level to its labels for each scale. With `counts`, columns
    such as ``n`` become integers.
    """
    own = own or {}
    widths = [len(labels) for labels in next(iter(own.values()))] if own else [1] * len(parts)
    g, width = study.n_groups, sum(widths)
    columns = {name: _stack([part[name] for part in parts], g, widths) for name in parts[0]}

    levels = [level_of(name, [x for each in labels for x in each]) for name, labels in own.items()]
    if study.is_named:
        scales = level_of("scale", [scale.name for scale in study.scales])
        levels.insert(0, scales._replace(codes=np.repeat(scales.codes, widths)))
    if study.groups is not None:
        levels = [level._replace(codes=np.tile(level.codes, g)) for level in levels]
        levels = group_levels(study.groups, np.repeat(np.arange(g), width)) + levels
    return labelled(columns, levels, counts)


def by_item(study: Study, parts: Sequence[Columns], counts: bool = True) -> pd.DataFrame:
    """Lay out parts that have a row for each item."""
    return table(study, parts, {"item": [scale.items for scale in study.scales]}, counts)


class Level(NamedTuple):
    """An index level: its distinct labels, and which of them each row has."""

    name: Hashable
    labels: pd.Index
    codes: Array


def level_of(name: Hashable, labels: Sequence[Hashable]) -> Level:
    """A level with these labels, row by row."""
    number = {label: i for i, label in enumerate(dict.fromkeys(labels))}
    codes = np.array([number[label] for label in labels])
    return Level(name, as_index(number), codes)


def group_levels(groups: pd.Index | None, rows: Array) -> list[Level]:
    """One level for each group key, for rows with these group numbers."""
    if groups is None:
        return []
    if not isinstance(groups, pd.MultiIndex):
        return [Level(groups.name, groups, rows)]
    parts = zip(groups.names, groups.levels, groups.codes, strict=True)
    return [Level(name, labels, codes[rows]) for name, labels, codes in parts]


def _stack(values: Sequence[Any], n_groups: int, widths: Sequence[int]) -> Any:
    if values[0] is None or isinstance(values[0], str):
        return values[0]
    stacked = np.empty((n_groups, sum(widths)), dtype=np.result_type(*values))
    start = 0
    for value, width in zip(values, widths, strict=True):
        stacked[:, start : start + width] = value
        start += width
    return stacked.ravel()


def labelled(columns: dict[Any, Any], levels: Sequence[Level], counts: bool = True) -> pd.DataFrame:
    """A frame of (rows,) columns under these levels; with none, the default index."""
    for name in _COUNTS.intersection(columns) if counts else ():
        if math.isfinite(columns[name].sum()):
            columns[name] = columns[name].astype(np.int64)
    frame = frame_of(columns, len(levels[0].codes) if levels else 1)
    if levels:
        frame.index = index_of(levels, list(columns) if counts else [])
    return frame


def index_of(levels: Sequence[Level], columns: list[Any]) -> pd.Index:
    """An index of these levels, whose names must differ from each other and from the columns."""
    names = [level.name for level in levels]
    if clash := [name for name in names if name is not None and (names + columns).count(name) > 1]:
        raise ValueError(
            f"The group key {show_all(dict.fromkeys(clash))} is named like a column or index level "
            f"of the result. Rename it, as in df.rename(columns={{{clash[0]!r}: 'sample'}})."
        )
    if len(levels) == 1:
        return levels[0].labels.take(levels[0].codes).rename(names[0])
    labels, codes = [level.labels for level in levels], [level.codes for level in levels]
    return pd.MultiIndex(labels, codes, names=names)


def frame_of(columns: dict[Any, Any], n_rows: int) -> pd.DataFrame:
    """A frame of (rows,) arrays and of constants.

    The usual constructor takes about as long as the whole analysis of a small scale, most of it to
    infer dtypes that are already known here.
    """
    arrays = [_column(values, n_rows) for values in columns.values()]
    index = pd.RangeIndex.from_range(range(n_rows))
    if all(type(name) is str and name.isascii() for name in columns):
        header = pd.Index(_texts(*columns).copy(), copy=False)
    else:
        header = as_index(columns)
    if create_dataframe_from_blocks is None:
        return pd.DataFrame(dict(enumerate(arrays)), index).set_axis(header, axis=1)

    blocks = []
    alike: dict[np.dtype, list[int]] = {}
    for i, array in enumerate(arrays):
        if isinstance(array, np.ndarray):
            alike.setdefault(array.dtype, []).append(i)
        else:
            blocks.append((array, np.array([i])))
    blocks += [(np.array([arrays[i] for i in at]), np.array(at)) for at in alike.values()]
    return create_dataframe_from_blocks(blocks, index, header)


def _column(values: Any, n_rows: int) -> Any:
    if not isinstance(values, str):
        return values if isinstance(values, np.ndarray) else np.full(n_rows, values)
    return _texts(values).copy() if n_rows == 1 else _texts(values).repeat(n_rows)


@lru_cache(maxsize=128)
def _texts(*values: str) -> Any:
    """An array of pandas' default dtype for text. It is shared, so copy it."""
    return pd.Series(values).values
