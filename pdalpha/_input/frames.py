"""Arrays and polars frames as pandas frames, and signs that a frame is not a table of answers."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._messages import show


def is_dask(data: Any) -> bool:
    """Whether `data` is a Dask DataFrame; Dask is never imported to find out."""
    dask = sys.modules.get("dask.dataframe")
    return dask is not None and isinstance(data, dask.DataFrame)


def is_polars(data: Any) -> bool:
    """Whether `data` is a polars DataFrame."""
    polars = sys.modules.get("polars")
    return polars is not None and isinstance(data, polars.DataFrame)


def as_frame(data: Any) -> pd.DataFrame:
    """A pandas frame on the same answers; an array's columns are 0..p-1."""
    if isinstance(data, pd.DataFrame):
        return data
    if is_polars(data):
        return pd.DataFrame({column.name: _from_polars(column) for column in data}, copy=False)
    if isinstance(data, np.ma.MaskedArray):
        return pd.DataFrame(data)
    if isinstance(data, list | tuple) or (hasattr(data, "__array__") and not is_dask(data)):
        array = np.asarray(data)
        if array.ndim != 2:
            raise ValueError(
                f"The data must be 2-D, with a row for each person and a column for each item, "
                f"but its shape is {array.shape}. Reshape your data, or pass the whole frame."
            )
        if array.dtype.kind in "US":
            array = np.asarray(data, dtype=object)
        return pd.DataFrame(array, copy=False)
    mend = "Pass a DataFrame or a 2-D array."
    if hasattr(data, "toarray"):
        mend = "A sparse matrix must be made dense first, with .toarray()."
    elif is_dask(data):
        mend = "A Dask frame needs .compute() first, or use Reliability, which takes it as it is."
    elif type(data).__module__.startswith("dask"):
        mend = "Pass the Dask frame itself, and name its groups in by=."
    elif hasattr(data, "collect"):
        mend = "A lazy polars frame needs .collect() first."
    elif isinstance(data, str) or hasattr(data, "__fspath__"):
        mend = "Read the file with pandas first, as in pd.read_csv(path)."
    raise TypeError(f"Cannot take answers from this {type(data).__name__} here. {mend}")


def _from_polars(column: Any) -> Any:
    if isinstance(column.dtype, sys.modules["polars"].Enum):
        codes = column.to_physical().cast(int).fill_null(-1).to_numpy()
        return pd.Categorical.from_codes(codes, column.dtype.categories.to_list(), ordered=True)
    return column.to_list() if column.dtype.is_nested() else column.to_numpy()


def refuse_matrix(frame: pd.DataFrame) -> None:
    """Refuse a covariance or correlation matrix that is given as if it were answers."""
    n_rows, n_columns = frame.shape
    if n_rows != n_columns or n_rows < 2:
        return
    values = frame.to_numpy()
    if values.dtype.kind not in "iuf":
        return
    # Without the labels to tell, a few small whole numbers may be symmetric by chance.
    labelled = frame.index.equals(frame.columns)
    if not labelled and (n_rows < 3 or not (values % 1 > 0).any()):
        return
    if np.allclose(values, values.T) or np.isnan(values[np.triu_indices(n_rows, 1)]).all():
        raise ValueError(
            "This frame is square and symmetric, like a covariance or correlation matrix. "
            "Use Reliability.from_covariance(matrix, n)."
        )


def refuse_unnamed(columns: list[Hashable]) -> None:
    """Refuse to take every column as an item when the real header may be among the rows."""
    if _mostly_unnamed(columns):
        raise ValueError("Most columns have no name.")


@contextmanager
def explaining_misread_files(frame: pd.DataFrame) -> Iterator[None]:
    """Add the likely cause to an error about the columns, if the file seems to be misread."""
    try:
        yield
    except (KeyError, ValueError) as error:
        if cause := _misreading(frame):
            raise type(error)(f"{error} {cause}") from None
        raise


def _mostly_unnamed(columns: list[Hashable]) -> bool:
    unnamed = sum(isinstance(name, str) and name.startswith("Unnamed: ") for name in columns)
    return unnamed >= max(2, len(columns) / 2)


def _misreading(frame: pd.DataFrame) -> str:
    columns = frame.columns.tolist()
    lone = len(columns) == 1 and isinstance(columns[0], str)
    if _mostly_unnamed(columns) or (lone and isinstance(frame.index, pd.MultiIndex)):
        first_line = columns[0]
        if not (lone and any(mark in first_line for mark in ";\t")):
            return (
                f"The header reads {show(first_line)}, so a title may stand above the real header. "
                "Skip the rows above it, as in read_csv(path, skiprows=1) or "
                "read_excel(path, header=1)."
            )
    for name in columns if len(columns) <= 3 else ():
        for separator in ";\t|,":
            if isinstance(name, str) and name.count(separator) >= (1 if lone else 2):
                return (
                    f"The column name {show(name)} suggests that the file was read with the wrong "
                    f"separator. Use read_csv(path, sep={separator!r})."
                )
    return ""
