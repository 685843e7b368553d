"""One face for every kind of data: pandas, polars, Arrow, Dask and arrays.

No other library is imported to find out what the data is.
"""

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.names import positions_of

# A float holds every whole number up to this one.
_EXACT_FLOATS = 2**53


def _is_a(value: Any, module: str, *classes: str) -> bool:
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, c) for c in classes))


class Dataset:
    """The user's data. Of a polars frame or an Arrow table, only what is asked for is converted.

    Attributes
    ----------
    data : a pandas, polars, Arrow or Dask table. An array becomes a frame with columns 0..p-1.
    has_names, has_index : whether the user's columns have labels, and whether the rows do.
    """

    def __init__(self, data: Any) -> None:
        self.has_index = isinstance(data, pd.DataFrame)
        self.is_lazy = not self.has_index and _is_a(data, "dask.dataframe", "DataFrame")
        self.is_foreign = not self.has_index and (
            _is_a(data, "polars", "DataFrame") or _is_a(data, "pyarrow", "Table", "RecordBatch")
        )
        self.has_names = self.has_index or self.is_lazy or self.is_foreign
        self.data = data if self.has_names else _from_array(data)
        if not self.is_foreign:
            self.columns: list[Hashable] = self.data.columns.tolist()
        else:  # Arrow keeps a pandas frame's unnamed index as a column
            self.columns = [n for n in _names(data) if not n.startswith("__index_level_")]

    @property
    def index(self) -> pd.Index:
        return pd.RangeIndex(len(self.data)) if self.is_foreign else self.data.index

    @property
    def value_columns(self) -> list[Hashable]:
        """The columns, without those in which Arrow keeps a pandas frame's named index."""
        if not _is_a(self.data, "pyarrow", "Table", "RecordBatch"):
            return self.columns
        of_index = (self.data.schema.pandas_metadata or {}).get("index_columns", [])
        return [name for name in self.columns if name not in of_index]

    @property
    def header(self) -> pd.DataFrame:
        """A pandas frame with the columns' labels, and perhaps no rows."""
        return pd.DataFrame(columns=self.columns) if self.is_foreign or self.is_lazy else self.data

    def attribute(self, name: str) -> Mapping[Hashable, Any]:
        """What `read_spss` left in ``attrs`` under this name, by column."""
        found = self.data.attrs.get(name) if isinstance(self.data, pd.DataFrame) else None
        return found if isinstance(found, Mapping) else {}

    def column(self, name: Hashable) -> pd.Series:
        (position,) = positions_of([name], self.columns)
        return as_series(self.data[name] if self.is_foreign else self.data.iloc[:, position])

    def text_at(self, name: Hashable, row: int) -> str:
        """One cell, if it holds text, without converting its column."""
        try:
            cell = self.data[name][row] if self.is_foreign else self.column(name).iloc[row]
            cell = cell.as_py() if hasattr(cell, "as_py") else cell
        except (ValueError, TypeError, KeyError, OverflowError):  # a column that is not in use
            return ""
        return cell if isinstance(cell, str) else ""

    def frame(self, names: Iterable[Hashable]) -> pd.DataFrame:
        """A pandas frame that holds at least these columns."""
        if not self.is_foreign:
            return self.data
        return pd.DataFrame({name: self.column(name) for name in names}, self.index, copy=False)

    def to_numpy(self, names: Sequence[Hashable]) -> Array:
        """These columns as one array. pandas' own would cast a missing answer to an integer."""
        frame = self.frame(names)
        frame = frame if frame.columns.tolist() == list(names) else frame[names]
        if all(isinstance(dtype, np.dtype) for dtype in frame.dtypes):
            return frame.to_numpy()
        columns = [np.asarray(as_series(column)) for _, column in frame.items()]
        return pd.DataFrame(dict(enumerate(columns)), copy=False).to_numpy()


def _names(dataset: Any) -> list[str]:
    return dataset.column_names if hasattr(dataset, "column_names") else dataset.columns


def _from_array(data: Any) -> pd.DataFrame:
    if isinstance(data, np.ma.MaskedArray):
        return pd.DataFrame(data)
    if isinstance(data, list | tuple) or hasattr(data, "__array__"):
        array = np.asarray(data)
        if array.ndim != 2:
            raise ValueError(
                f"The data must be 2-D, with a row for each person and a column for each item, "
                f"but its shape is {array.shape}. Reshape your data, or pass the whole frame."
            )
        if array.dtype.kind in "US":
            array = np.asarray(data, dtype=object)
        return pd.DataFrame(array, copy=False)
    advice = "Pass a DataFrame or a 2-D array."
    if hasattr(data, "toarray"):
        advice = "A sparse matrix must be made dense first, with .toarray()."
    elif type(data).__module__.startswith("dask"):
        advice = "Pass a Dask DataFrame to Reliability, or call .compute() first."
    elif hasattr(data, "collect"):
        advice = "A lazy polars frame needs .collect() first."
    elif isinstance(data, str) or hasattr(data, "__fspath__"):
        advice = "Read the file with pandas first, as in pd.read_csv(path)."
    raise TypeError(f"Cannot take answers from this {type(data).__name__} here. {advice}")


def in_memory(data: Any) -> Dataset:
    """The table of data that must not be lazy."""
    dataset = Dataset(data)
    if dataset.is_lazy:
        raise TypeError(
            "Cannot take answers from this DataFrame here. A Dask frame needs .compute() first, "
            "or use Reliability, which takes it as it is."
        )
    return dataset


def as_series(values: Any) -> pd.Series:
    """One column of any library as a named Series, of a dtype that pandas can work with."""
    if _is_a(values, "polars", "Series"):
        return pd.Series(_from_polars(values), name=values.name or None, copy=False)
    if _is_a(values, "pyarrow", "Array", "ChunkedArray"):
        return _from_arrow(values)
    if isinstance(values, np.ma.MaskedArray):
        return pd.Series(values)
    series = values if isinstance(values, pd.Series) else pd.Series(values, copy=False)
    dtype = series.dtype
    if isinstance(dtype, pd.ArrowDtype) and _is_encoded(dtype.pyarrow_dtype):
        column = _from_arrow(series.array.__arrow_array__())
        return column.set_axis(series.index).rename(series.name)
    if isinstance(dtype, pd.SparseDtype):  # to_dense() would cast a missing answer to an integer
        return pd.Series(np.asarray(series.array), series.index, name=series.name, copy=False)
    return series.astype(np.float32) if dtype == np.float16 else series


def common_order(orders: Iterable[Sequence[Any]]) -> list[Any] | None:
    """The categories in order, if one part of a column lists them all and no part disagrees."""
    listed = [list(order) for order in orders]
    longest = max(listed, key=len, default=[])
    for order in listed:
        own = set(order)
        if [category for category in longest if category in own] != order:
            return None
    return longest


def _is_view(arrow_type: Any) -> bool:
    return str(arrow_type) in ("string_view", "binary_view")


def _is_encoded(arrow_type: Any) -> bool:
    """Whether pandas can do little with a column of this Arrow type."""
    return _is_view(arrow_type) or str(arrow_type).startswith(
        ("dictionary", "halffloat", "decimal")
    )


def _is_huge(low: Any, high: Any) -> bool:
    """Whether whole numbers with these extremes would lose digits as floats, beside NaN."""
    return low is not None and max(-low, high) > _EXACT_FLOATS


def _from_polars(column: Any) -> Any:
    """By `to_numpy`, which needs no pyarrow, fixing what NumPy's dtypes cannot hold."""
    dtype = column.dtype
    if isinstance(dtype, sys.modules["polars"].Enum):
        codes = column.to_physical().cast(int).fill_null(-1).to_numpy()
        return pd.Categorical.from_codes(codes, dtype.categories.to_list(), ordered=True)
    if zone := getattr(dtype, "time_zone", None):
        return pd.DatetimeIndex(column.to_numpy(), tz="UTC").tz_convert(zone)
    if dtype.is_integer() and "128" in str(dtype):
        return np.array(column.to_list(), dtype=object)
    if dtype.is_integer() and column.null_count() and _is_huge(column.min(), column.max()):
        return pd.arrays.IntegerArray(column.fill_null(0).to_numpy(), column.is_null().to_numpy())
    return column.to_list() if dtype.is_nested() else column.to_numpy()


def _from_arrow(column: Any) -> pd.Series:
    import pyarrow.compute

    name = getattr(column, "_name", None)
    if pyarrow.types.is_dictionary(column.type):
        return pd.Series(_from_dictionary(column), name=name, copy=False)
    if _is_view(column.type):
        column = pyarrow.array(column.to_pylist())
    whole_with_nulls = pyarrow.types.is_integer(column.type) and column.null_count
    if whole_with_nulls and _is_huge(*pyarrow.compute.min_max(column).as_py().values()):
        nullable = pd.UInt64Dtype() if column.type == pyarrow.uint64() else pd.Int64Dtype()
        return column.to_pandas(types_mapper=lambda _: nullable).rename(name)
    return as_series(column.to_pandas(date_as_object=False).rename(name))


def _from_dictionary(column: Any) -> pd.Categorical:
    """A dictionary may hold a null or a value twice, and each chunk has its own."""
    import pyarrow

    dictionaries, positions, start = [pyarrow.array([], column.type.value_type)], [], 0
    for chunk in getattr(column, "chunks", [column]):
        if not chunk.dictionary.equals(dictionaries[-1]):
            start += len(dictionaries[-1])
            dictionaries.append(chunk.dictionary)
        own = chunk.indices.cast("int64").fill_null(-1).to_numpy()
        positions.append(np.where(own < 0, -1, start + own))
    codes, categories = pd.factorize(_from_arrow(pyarrow.chunked_array(dictionaries)))

    order = None
    if column.type.ordered:
        parts = np.split(codes, np.cumsum([len(each) for each in dictionaries[:-1]]))
        order = common_order(pd.unique(own[own >= 0]).tolist() for own in parts)
    by_row = np.append(codes, -1)[np.concatenate([np.zeros(0, np.intp), *positions])]
    found = pd.Categorical.from_codes(by_row, categories)
    return found if order is None else found.reorder_categories(categories[order], ordered=True)
