"""Signs that a frame is not a table of answers with a row for each person."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.frames import Dataset
from pdalpha._input.names import are_mostly_unnamed
from pdalpha._input.unreadable import TickBoxError
from pdalpha._messages import show, warn

_SEPARATOR_LINE = re.compile(r'\ufeff?"?sep=(.?)"?')
_ITEM_NAME = re.compile(r"(q|item|question|frage)[\W_]?\d+\w*", re.IGNORECASE)
_MOST_LONG_COLUMNS = 6
_MANY_REPEATS = 7
_LONG_NAMES = {"item", "item_id", "question", "question_id", "variable", "rater"}
# A finding and its advice, or nothing.
_Said = tuple[str, ...]


def refuse_matrix(dataset: Dataset) -> None:
    """Refuse a covariance or correlation matrix that is given as if it were answers."""
    n_rows, columns = len(dataset.index), dataset.value_columns
    if n_rows != len(columns) or n_rows < 2:
        return
    values = dataset.to_numpy(columns)
    if values.dtype.kind not in "iuf":
        return
    # Without the labels to tell, a few small whole numbers may be symmetric by chance.
    labelled = dataset.index.equals(dataset.header.columns)
    if not labelled and (n_rows < 3 or not (values % 1 > 0).any()):
        return
    if np.allclose(values, values.T) or np.isnan(values[np.triu_indices(n_rows, 1)]).all():
        raise ValueError(
            "This frame is square and symmetric, like a covariance or correlation matrix. "
            "Use Reliability.from_covariance(matrix, n)."
        )


def refuse_unnamed(dataset: Dataset) -> None:
    """Refuse to take every column as an item when the real header may be among the rows.

    Tick boxes under one heading have no names either, but hold no more than two values each.
    """
    if not are_mostly_unnamed(dataset.columns):
        return
    top = dataset.data.head(1000) if dataset.is_lazy else dataset.frame(dataset.columns)[:1000]
    n_values = [column.dropna().astype(str).nunique() for _, column in top.items()]
    if np.median(n_values) > 2:
        raise ValueError("Most columns have no name.")


@contextmanager
def explaining_misread_files(dataset: Dataset) -> Iterator[None]:
    """Add the likely cause to an error about the columns, if the file seems to be misread."""
    try:
        yield
    except TickBoxError:
        raise
    except (KeyError, ValueError) as error:
        # Where the cause is sure or nearly so, the error's own advice would mislead.
        if cause := _separator_line(dataset.header):
            raise type(error)(cause) from None
        misread = _misreading(dataset.header)
        if not misread and (long := _advice(_long, dataset, failed=True)):
            raise type(error)(f"{' '.join(long)} If it is not long: {error}") from None
        if cause := misread or " ".join(_advice(_sideways, dataset, failed=True)):
            raise type(error)(f"{error} {cause}") from None
        raise


def _separator_line(frame: pd.DataFrame) -> str:
    columns = frame.columns.tolist()
    if columns and isinstance(columns[0], str) and (line := _SEPARATOR_LINE.fullmatch(columns[0])):
        advice = f"Use read_csv(path, sep={line[1]!r}, skiprows=1)" if line[1] else "Add skiprows=1"
        return f"The file's first line names its separator, and was read as the header. {advice}."
    return ""


def _misreading(frame: pd.DataFrame) -> str:
    columns = frame.columns.tolist()
    lone = len(columns) == 1 and isinstance(columns[0], str)
    if are_mostly_unnamed(columns) or (lone and isinstance(frame.index, pd.MultiIndex)):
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


def warn_of_shape(dataset: Dataset, guessed: bool) -> None:
    """Warn of a table that is shifted or, if its items were `guessed`, long or on its side."""
    for shape in (_long, _sideways, _shifted) if guessed else (_shifted,):
        if cause := _advice(shape, dataset, failed=False):
            warn("table-shape", *cause)
            return


def _advice(shape: Callable[[Dataset, bool], _Said], dataset: Dataset, failed: bool) -> _Said:
    """Advice for a table of another shape. If reading it `failed`, a hint is enough."""
    if dataset.is_lazy or not dataset.has_names or len(set(dataset.columns)) < len(dataset.columns):
        return ()
    return shape(dataset, failed)


def _shifted(dataset: Dataset, failed: bool) -> _Said:
    """For a file whose rows end in a separator, so that pandas made its first column the index."""
    index, last = dataset.index, dataset.columns[-1]
    if index.names != [None] or (index.dtype.kind in "iu" and index.is_unique):
        return ()
    if str(last).startswith("Unnamed: ") or dataset.column(last).notna().any():
        return ()
    return (
        f"The last column, {show(last)}, is empty, and the index may hold the first one's answers.",
        "If the file's rows end in a separator, read it with index_col=False.",
    )


def _long(dataset: Dataset, failed: bool) -> _Said:
    """For a table whose rows are each one answer, named by a person and an item."""
    n_rows, columns = len(dataset.index), dataset.columns
    if not 3 <= len(columns) <= _MOST_LONG_COLUMNS or n_rows < 12:
        return ()
    has_hint = failed or any(str(name).lower() in _LONG_NAMES for name in columns)
    if not (has_hint or len(columns) == 3):
        return ()
    keys = {name: _numbered(dataset.column(name).iloc[:100_000]) for name in columns}
    n_rows = min(n_rows, 100_000)
    for person, item in permutations(columns, 2):
        (people, names), (items, labels) = keys[person], keys[item]
        if len(labels) < 2 or not max(len(labels), 6) <= len(names) <= n_rows / 2:
            continue
        is_dense = n_rows >= 0.5 * len(names) * len(labels)
        if not ((has_hint and is_dense) or _are_assigned(people, items)):
            continue
        if len(np.unique(people * len(labels) + items)) < n_rows:
            continue
        # What does not vary within a person, such as a site, is no answer.
        rest = [
            name
            for name in columns
            if name not in (person, item)
            and len(np.unique(people * (len(keys[name][1]) + 1) + keys[name][0])) > len(names)
        ]
        if len(rest) == 1:
            return (
                f"The table seems to be long, with a row for each {show(person)} and {show(item)}.",
                f"Give each item or rater a column, with df.pivot(index={show(person)}, "
                f"columns={show(item)}, values={show(rest[0])}).",
            )
    return ()


def _numbered(column: pd.Series) -> tuple[Array, Any]:
    """Each cell's number among the distinct ones, and those. Lists go by their text."""
    try:
        return pd.factorize(column)
    except (TypeError, NotImplementedError):
        return pd.factorize(np.array([str(cell) for cell in column], dtype=object))


def _are_assigned(people: Array, items: Array) -> bool:
    """Whether it would be no chance that nobody has an item twice, though each has only a few.

    That is so if chance would repeat many pairs, or if the rows of each person, or those of each
    item, stand together.
    """
    per_person, shares = np.bincount(people + 1), np.bincount(items + 1) / len(items)
    repeats_by_chance = (per_person * (per_person - 1) / 2).sum() * (shares**2).sum()
    in_runs = np.all(np.diff(people) >= 0) or np.all(np.diff(items) >= 0)
    in_equal_runs = in_runs and len(set(per_person[1:])) == 1
    return bool(repeats_by_chance >= _MANY_REPEATS or in_equal_runs)


def _sideways(dataset: Dataset, failed: bool) -> _Said:
    """For a table with many more columns than rows, and with the items' names down its side."""
    n_rows = len(dataset.index)
    if n_rows < 2 or len(dataset.columns) < 2 * n_rows:
        return ()
    first = dataset.column(dataset.columns[0])
    in_column = all(isinstance(cell, str) for cell in first) and first.is_unique
    names = first if in_column else dataset.index
    if not (failed and in_column) and not all(_ITEM_NAME.fullmatch(str(name)) for name in names):
        return ()
    frame = f"df.set_index({show(dataset.columns[0])})" if in_column else "df"
    return (
        f"The table has more columns than rows, and its rows have names such as "
        f"{show(next(iter(names)))}. If the people are in the columns, turn it with {frame}.T.",
    )
