"""The one rule by which anything given row by row meets the rows.

A name is a column. A Series is aligned on the index of a pandas frame. Anything else, and anything
beside data with no index, goes by position. Only names carry over to another sample.
"""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._input.frames import Dataset, as_series
from pdalpha._input.names import unknown_columns
from pdalpha._messages import show, warn


def is_name(given: Any) -> bool:
    """Whether `given` names a column, and is not the values themselves."""
    return isinstance(given, tuple) or pd.api.types.is_scalar(given)


def column_named(dataset: Dataset, name: Hashable) -> Hashable | None:
    """The label of the column of this name. Under several header rows, the lower may be blank."""
    if name in dataset.columns:
        return name
    padded = (name, *[""] * (dataset.header.columns.nlevels - 1))
    return padded if padded in dataset.columns else None


def meet_rows(dataset: Dataset, option: str, given: Any, may_lack: bool = False) -> pd.Series:
    """One value for each row of the table, in its order and on its index.

    Rows that a Series does not cover are an error or, with `may_lack`, NaN with a warning.
    """
    index = dataset.index
    if is_name(given):
        if (label := column_named(dataset, given)) is not None:
            return dataset.column(label).rename(given)
        if given is not None and given in index.names:
            return as_series(index.get_level_values(given)).set_axis(index)
        role = "group key in by=" if option == "by" else f"{option} column"
        raise unknown_columns(role, [given], dataset.columns)
    if option == "weights" and _is_by_column(dataset, given):
        raise ValueError(
            "weights= takes a sampling weight for each row, but this has one for each item. To "
            "give questions different points, multiply their marks first, as in "
            "marks.mul(pd.Series(points)), where points maps every column of marks to its points."
        )
    if isinstance(given, pd.Series) and dataset.has_index and not given.index.equals(index):
        return _aligned(as_series(given), index, option, may_lack)
    if not isinstance(given, list) and not hasattr(given, "to_pylist"):
        given = given if hasattr(given, "shape") else np.asarray(given)
    shape = getattr(given, "shape", None)
    shape = (len(given),) if shape is None else shape
    if shape != (len(index),):
        raise ValueError(
            f"{option} has shape {shape}, but takes a column's name or one value for each of the "
            f"{len(index):,} rows.{_how_to_combine(dataset, option, given)}"
        )
    return as_series(given).set_axis(index)


def _is_by_column(dataset: Dataset, given: Any) -> bool:
    """Whether values seem to be given for the columns, and cannot be meant for the rows."""
    if isinstance(given, Mapping | pd.Series):
        keys = list(given.keys())
        are_columns = len(keys) <= len(dataset.columns) and set(keys) <= set(dataset.columns)
        return are_columns and (isinstance(given, Mapping) or not dataset.index.isin(keys).all())
    is_listed = isinstance(given, list | np.ndarray) and np.ndim(given) == 1
    return is_listed and len(dataset.index) != len(given) == len(dataset.columns)


def _how_to_combine(dataset: Dataset, option: str, given: Any) -> str:
    """Advice for a list of columns that name a cluster or a stratum together."""
    if option not in ("cluster", "strata") or not isinstance(given, list) or not given:
        return ""
    if not all(is_name(name) and column_named(dataset, name) is not None for name in given):
        return ""
    return (
        " If the columns name it together, add one that numbers their combinations, and name "
        f"that: in pandas, df.assign(unit=df.groupby({given!r}).ngroup())."
    )


def _aligned(values: pd.Series, index: pd.Index, option: str, may_lack: bool) -> pd.Series:
    advice = f"To take the values in row order, pass {option}=series.to_numpy()."
    mismatch = f"{option} is a Series whose index does not match the frame's"
    if not values.index.is_unique:
        raise ValueError(f"{mismatch}, and has repeated labels. {advice}")
    lacking = values.index.get_indexer(index) < 0
    if lacking.any():
        rows = (
            f"{lacking.sum():,} of the {len(index):,} rows, such as {show(index[lacking.argmax()])}"
        )
        if not may_lack or lacking.all():
            raise ValueError(f"{mismatch}: it lacks {rows}. {advice}")
        finding = "The groups' index lacks {}, and those rows were left out."
        warn("rows-without-group", finding, advice, places=[rows])
    return values.reindex(index)


def by_position(values: Any) -> Any:
    """Values that are to go by position, as in scikit-learn: a Series keeps its name alone."""
    if isinstance(values, pd.Series):
        return pd.Index(as_series(values), tupleize_cols=False)
    return list(values) if isinstance(values, tuple) else values


def columns_given_as_values(
    dataset: Dataset, given: Iterable[pd.Series], chosen: list[Hashable]
) -> set[Hashable]:
    """The columns that row values just repeat, as in ``weights=df["w"]``: they are no items.

    Those of the `chosen` columns that the values only seem to be made from are warned of.
    """
    found = set()
    for values in given:
        if values.name is None:
            names = [
                name for name in _starting_like(dataset, values) if _holds(dataset, name, values)
            ]
        else:
            names = [values.name] if dataset.columns.count(values.name) == 1 else []
            if names and _holds(dataset, values.name, values):
                found.add(values.name)
                continue
            if not isinstance(values.name, str | tuple):  # any array has a column of that number
                continue
        warn(
            "design-as-item",
            "Column {} was used as an item, although the groups or weights seem to be made "
            "from it.",
            "Name the scale's columns in items=.",
            places=[show(name) for name in names if name in chosen],
        )
    return found


def _starting_like(dataset: Dataset, values: pd.Series) -> list[Hashable]:
    """The columns whose first value is that of `values`, which is a cheap first test."""
    if not len(values) or len(set(dataset.columns)) < len(dataset.columns):
        return []
    if dataset.is_foreign:
        return dataset.columns
    first = dataset.data.iloc[0].astype(object)
    return first.index[first.isin(values.iloc[:1].tolist())].tolist()


def _holds(dataset: Dataset, name: Hashable, values: pd.Series) -> bool:
    ours, theirs = (pd.Index(np.asarray(as_series(v))) for v in (dataset.column(name), values))
    return ours.equals(theirs)
