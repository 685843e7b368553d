"""Making a result's DataFrame quickly.

The usual constructor takes about as long as the whole analysis of a small scale, most of it to
infer dtypes that are already known here.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._input.names import as_index

try:
    from pandas.api.internals import create_dataframe_from_blocks
except ImportError:  # before pandas 3
    create_dataframe_from_blocks = None


def frame_of(columns: dict[Any, Any], n_rows: int) -> pd.DataFrame:
    """A frame of (rows,) arrays and of constants."""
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
