"""Finding columns by name."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Sequence
from difflib import get_close_matches
from typing import Any

import pandas as pd

from pdalpha._messages import show_all


class UnknownColumnError(KeyError):
    """A `KeyError` whose message prints as a sentence, without the quotes of a key."""

    def __str__(self) -> str:
        return str(self.args[0])


def unknown_columns(role: str, names: Sequence[Any], columns: Iterable[Hashable]) -> KeyError:
    """The error for names that are not columns, with the nearest ones that are."""
    columns = list(columns)
    unknown = f"Unknown {role}: no column is named {show_all(names)}."
    if isinstance(names[0], str) and columns and columns == list(range(len(columns))):
        return UnknownColumnError(
            f"{unknown} The columns are numbered 0 to {len(columns) - 1}, as an array's are. Use "
            "those numbers, or keep the names: in a Pipeline, with set_output(transform='pandas')."
        )
    spelled = {str(column).casefold(): column for column in columns}
    nearest = [
        spelled[match]
        for name in names[:3]
        for match in get_close_matches(str(name).casefold().lstrip("-"), spelled, cutoff=0.5)
    ]
    advice = "The nearest names are" if nearest else "The columns are"
    return UnknownColumnError(f"{unknown} {advice} {show_all(dict.fromkeys(nearest or columns))}.")


def is_label(value: Any, labels: Collection[Hashable]) -> bool:
    """Whether `value`, which may be an array, is one of `labels`."""
    return pd.api.types.is_hashable(value) and value in labels


def listed_names(value: Any, labels: Collection[Hashable]) -> list[Any]:
    """One name or several, as a list. A tuple that is one of `labels` is one name."""
    is_one = is_label(value, labels) or not pd.api.types.is_list_like(value)
    return [value] if is_one else list(value)


def positions_of(items: Sequence[Hashable], columns: list[Hashable]) -> list[int]:
    """Where each item stands among the columns."""
    position = {label: i for i, label in enumerate(columns)}
    if unknown := [item for item in items if item not in position]:
        raise unknown_columns("item", unknown, columns)
    if len(position) < len(columns):
        counts = Counter(columns)
        if repeated := dict.fromkeys(item for item in items if counts[item] > 1):
            raise ValueError(
                f"The column label {show_all(repeated)} is repeated, so it names more than one "
                "column. Rename the columns so that each item has its own label."
            )
    return [position[item] for item in items]


def as_index(labels: Iterable[Hashable]) -> pd.Index:
    """Labels as a flat index. pandas' dtype for text cannot hold half of an emoji; objects can."""
    labels = list(labels)
    try:
        return pd.Index(labels, tupleize_cols=False)
    except UnicodeEncodeError:
        return pd.Index(labels, dtype=object, tupleize_cols=False)


def are_mostly_unnamed(columns: Sequence[Hashable]) -> bool:
    """Whether the header of the file left most of these columns blank."""
    unnamed = sum(isinstance(name, str) and name.startswith("Unnamed: ") for name in columns)
    return unnamed >= max(2, len(columns) / 2)
