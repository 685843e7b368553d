"""Signs that a frame is not a table of answers with a row for each person."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from pdalpha._input.frames import Table
from pdalpha._messages import show


def refuse_matrix(table: Table) -> None:
    """Refuse a covariance or correlation matrix that is given as if it were answers."""
    n_rows = len(table.index)
    if n_rows != len(table.columns) or n_rows < 2:
        return
    frame = table.frame(table.columns)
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
def explaining_misread_files(table: Table) -> Iterator[None]:
    """Add the likely cause to an error about the columns, if the file seems to be misread."""
    try:
        yield
    except (KeyError, ValueError) as error:
        if cause := _misreading(table.header):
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
