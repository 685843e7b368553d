"""Signs that a table is long, or on its side."""

import re
from collections.abc import Hashable, Iterable, Sequence
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.frames import Dataset
from pdalpha._messages import show, warn
from pdalpha._rows.profile import Profile

# A finding and its advice, or nothing.
Said = tuple[str, ...]

_RATERS = "rater|judge|reviewer|referee|coder|observer|assessor|examiner|marker|annotator|grader"
_ITEMS = "item|question|frage|variable|trial"
_PEOPLE = "id|subject|subj|person|participant|respondent|student|patient|case|target"
# The names of the columns of a long table.
_NAMES_THE_ITEM = re.compile(rf"({_ITEMS}|{_RATERS})[\W_]?(id|name|no)?", re.IGNORECASE)
_NAMES_THE_SUBJECT = re.compile(rf"({_PEOPLE})[\W_]?(id|no)?", re.IGNORECASE)
_NAMES_THE_VALUE = re.compile("value|score|rating|mark|answer|response|rt", re.IGNORECASE)
# The labels of single items, raters and people.
_AN_ITEM = re.compile(r"(q|item|question|frage)[\W_]?\d+\w*", re.IGNORECASE)
_A_RATER = re.compile(rf"({_RATERS})([\W_]+\w+|\d+|[a-z])", re.IGNORECASE)
_A_PERSON = re.compile(rf"(p|s|{_PEOPLE})[\W_]?\d+", re.IGNORECASE)

_MOST_LONG_COLUMNS = 6
_EXAMINED_ROWS = 100_000
# Where chance would repeat this many pairs of a subject and an item, it is no chance if none is.
_MANY_REPEATS = 7


def may_hold_keys(profiles: Iterable[Profile]) -> bool:
    """Whether two of the items have whole numbers enough to give each row a pair of its own."""
    spans, n_rows = [], 0
    for profile in profiles:
        if len(profile.low) > _MOST_LONG_COLUMNS:
            return False
        spans += (profile.high - profile.low + 1)[
            (profile.low % 1 == 0) & (profile.high % 1 == 0)
        ].tolist()
        n_rows = profile.n_rows
    return len(spans) >= 2 and np.prod(sorted(spans)[-2:]) >= n_rows


def seems_long(dataset: Dataset, columns: Sequence[Hashable], failed: bool) -> Said:
    """For columns whose rows are each one answer. If reading `failed`, less evidence will do."""
    if not 3 <= len(columns) <= _MOST_LONG_COLUMNS or len(dataset.index) < 12:
        return ()
    keys = [_Key.of(name, dataset.column(name).iloc[:_EXAMINED_ROWS]) for name in columns]
    pairs = [pair for pair in permutations(keys, 2) if _name_each_row(*pair, failed)]
    for subject, item in sorted(pairs, key=lambda pair: _likelihood(*pair), reverse=True):
        # What does not vary within a subject, such as a site, is no answer.
        rest = [x for x in keys if x is not item and subject.n_pairs_with(x) > subject.n_values]
        if (value := _the_value(rest)) is not None:
            return _use_from_long(dataset, subject, item, value)
    return ()


class _Key(NamedTuple):
    """A column, with each cell's number among its distinct values, and how many those are."""

    name: Hashable
    codes: Array
    n_values: int
    has_fractions: bool

    @classmethod
    def of(cls, name: Hashable, column: pd.Series) -> "_Key":
        values: Any
        try:
            codes, values = pd.factorize(column, use_na_sentinel=False)
        except (TypeError, NotImplementedError):  # lists go by their text
            codes, values = pd.factorize(np.array([str(cell) for cell in column], dtype=object))
        has_fractions = values.dtype.kind == "f" and (values.dropna() % 1 != 0).any()
        return cls(name, codes, len(values), bool(has_fractions))

    def is_called(self, pattern: re.Pattern) -> bool:
        return bool(pattern.fullmatch(str(self.name)))

    def n_pairs_with(self, other: "_Key") -> int:
        return len(np.unique(self.codes * other.n_values + other.codes))

    @property
    def is_even(self) -> bool:
        """Whether nine in ten of its values, or more, have one number of rows."""
        counts = np.bincount(self.codes)
        return bool(np.bincount(counts)[2:].max(initial=0) >= 0.9 * len(counts))


def _name_each_row(subject: _Key, item: _Key, failed: bool) -> bool:
    """Whether no subject has an item twice, and that is no chance."""
    n_rows = len(subject.codes)
    if not (6 <= subject.n_values <= n_rows / 2 and 2 <= item.n_values <= 0.75 * n_rows):
        return False
    if subject.has_fractions or item.has_fractions or subject.n_pairs_with(item) < n_rows:
        return False
    is_dense = n_rows >= 0.5 * subject.n_values * item.n_values
    if item.is_called(_NAMES_THE_ITEM) or (failed and is_dense):
        return True
    per_subject, shares = np.bincount(subject.codes), np.bincount(item.codes) / n_rows
    repeats_by_chance = (per_subject * (per_subject - 1) / 2).sum() * (shares**2).sum()
    in_runs = np.all(np.diff(subject.codes) >= 0) or np.all(np.diff(item.codes) >= 0)
    is_planned = subject.is_even and (in_runs or subject.n_values >= 20)
    return bool(repeats_by_chance >= _MANY_REPEATS or is_planned)


def _likelihood(subject: _Key, item: _Key) -> tuple[int, ...]:
    """A rank for these roles: by the columns' names, then by how their values fall."""
    by_name = sum(
        x.is_called(y) for x, y in ((subject, _NAMES_THE_SUBJECT), (item, _NAMES_THE_ITEM))
    )
    misnamed = sum(x.is_called(_NAMES_THE_VALUE) for x in (subject, item))
    is_crossed = len(subject.codes) >= 0.5 * subject.n_values * item.n_values
    return by_name - misnamed, is_crossed or subject.is_even, -item.n_values


def _the_value(rest: list[_Key]) -> _Key | None:
    """The column of the answers. Several that are alike are items, and the table is wide."""
    if len(named := [x for x in rest if x.is_called(_NAMES_THE_VALUE)]) == 1:
        return named[0]
    richest = max(rest, key=lambda x: x.n_values, default=None)
    alike = [x for x in rest if richest and 3 * x.n_values > richest.n_values]
    return richest if len(alike) == 1 else None


def _use_from_long(dataset: Dataset, *keys: _Key) -> Said:
    subject, item, value = (show(key.name) for key in keys)
    roles = f"subject={subject}, item={item}, value={value}"
    advice = f"Read it with Reliability.from_long(df, {roles})."
    if dataset.has_index:
        advice = (
            f"Read it with df.reliability.from_long({roles}), or give each item or rater a column "
            f"with df.pivot(index={subject}, columns={item}, values={value})."
        )
    if not (keys[0].is_called(_NAMES_THE_SUBJECT) or keys[1].is_called(_NAMES_THE_ITEM)):
        advice += f" Swap the two if {subject} names the items or the raters."
    return f"The table seems to be long, with a row for each {subject} and {item}.", advice


def seems_sideways(dataset: Dataset) -> Said:
    """For a table with many more columns than rows, whose labels say that it is on its side."""
    n_rows, columns = len(dataset.index), dataset.columns
    if n_rows < 2 or len(columns) < 2 * n_rows:
        return ()
    first = dataset.column(columns[0])
    in_column = all(isinstance(cell, str) for cell in first) and first.is_unique
    names = first if in_column else dataset.index
    has_people_on_top = _are_all(_A_PERSON, columns[1:]) and not _are_all(_A_PERSON, names)
    is_said_in_column = in_column and (
        _NAMES_THE_ITEM.fullmatch(str(columns[0])) or _are_all(_A_RATER, names) or has_people_on_top
    )
    if _are_all(_AN_ITEM, columns[1:]) or not (is_said_in_column or _are_all(_AN_ITEM, names)):
        return ()
    frame = f"df.set_index({show(columns[0])})" if in_column else "df"
    return (
        f"The table has more columns than rows, and its rows have names such as "
        f"{show(next(iter(names)))}. If the people are in the columns, turn it with {frame}.T.",
    )


def warn_of_raters_in_rows(index: pd.Index, columns: Sequence[Hashable]) -> None:
    """Warn if the rows' labels name raters, and the columns' do not."""
    if index.nlevels > 1 or _are_all(_A_RATER, columns):
        return
    if re.fullmatch(_RATERS, str(index.name), re.IGNORECASE) or _are_all(_A_RATER, index):
        warn(
            "table-shape",
            f"The rows seem to be raters, such as {show(index[0])}, but the ICCs read each column "
            "as a rater.",
            "If what was rated is in the columns, turn it with df.T.",
        )


def _are_all(pattern: re.Pattern, labels: Iterable[Hashable]) -> bool:
    return all(pattern.fullmatch(str(label)) for label in labels)
