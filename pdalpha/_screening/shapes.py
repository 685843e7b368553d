"""Signs that a frame is not a table of answers: a matrix, or a file that was misread."""

import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd

from pdalpha._input.frames import Dataset
from pdalpha._input.names import are_mostly_unnamed
from pdalpha._input.scales import ScaleSpec, columns_of
from pdalpha._input.unreadable import TickBoxError
from pdalpha._messages import show, warn
from pdalpha._rows.profile import Profile
from pdalpha._screening.layouts import Said, may_hold_keys, seems_long, seems_sideways

_SEPARATOR_LINE = re.compile(r'\ufeff?"?sep=(.?)"?')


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
def explaining_misread_files(dataset: Dataset, is_long: bool = False) -> Iterator[None]:
    """Add the likely cause to an error about the columns, if the file seems to be misread."""
    try:
        yield
    except TickBoxError:
        raise
    except (KeyError, ValueError) as error:
        # Where the cause is sure or nearly so, the error's own advice would mislead.
        if cause := _separator_line(dataset.header):
            raise type(error)(cause) from None
        misread, is_judged = _misreading(dataset.header), not is_long and _can_be_judged(dataset)
        if not misread and is_judged and (long := seems_long(dataset, dataset.columns, True)):
            raise type(error)(f"{' '.join(long)} If it is not long: {error}") from None
        if cause := misread or " ".join(seems_sideways(dataset) if is_judged else ()):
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


def warn_of_shape(
    dataset: Dataset, specs: Sequence[ScaleSpec], profiles: Mapping[Hashable, Profile]
) -> None:
    """Warn of a table that is long, on its side, or shifted."""
    if not _can_be_judged(dataset):
        return
    is_guessed, items = specs[0].guessed, columns_of(specs)
    columns = dataset.columns if is_guessed else items
    may_be_long = len(columns) > len(items) or may_hold_keys(profiles.values())
    if said := (
        (may_be_long and seems_long(dataset, columns, failed=False))
        or (is_guessed and seems_sideways(dataset))
        or _shifted(dataset)
    ):
        warn("table-shape", *said)


def _can_be_judged(dataset: Dataset) -> bool:
    is_unique = len(set(dataset.columns)) == len(dataset.columns)
    return dataset.has_names and not dataset.is_lazy and is_unique


def _shifted(dataset: Dataset) -> Said:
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
