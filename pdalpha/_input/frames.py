"""Arrays and polars frames as pandas frames, and signs that a frame is not a table of answers."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
import pandas as pd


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
