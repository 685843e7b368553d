"""Columns of any dtype as numbers, or an error that says why they are not."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.coding import (
    Coding,
    Spellings,
    is_dash,
    is_unanswer,
    label_form,
    leading_number,
    normal_form,
    spelling,
)
from pdalpha._input.frames import as_series

MOST_LABELS = 30


def read_column(column: pd.Series, coding: Coding, partial: bool = False) -> Column:
    """One column's numbers. A column of NumPy numbers is not copied.

    `partial` says that this is a part of the column, so that labels may occur elsewhere.
    """
    if not isinstance(column.dtype, np.dtype):
        column = as_series(column)
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype.kind == "f":
        column = pd.Series(np.asarray(column), copy=False)
    if coding.takes_as_it_is(column.dtype):
        return _read_numbers(column, coding)
    try:
        of_row, distinct = pd.factorize(as_series(column))
    except (TypeError, NotImplementedError):
        return _read_odd_cells(column, coding, partial)
    cells = _Cells(of_row, list(distinct), coding)
    if bad := cells.without_a_score(partial):
        return Column(np.empty(0), unreadable=cells.as_unreadable(bad))
    return cells.as_column()


class Unreadable(NamedTuple):
    """What is wrong with a column that has cells with no score.

    Attributes
    ----------
    cells : those cells, each once, in the order in which they come.
    rows : a mask of the rows that hold one.
    mostly_numbers : whether such cells are few among plain numbers.
    lead : how many rows at the top hold such a cell that occurs nowhere else in the column.
    blank : if all other cells are empty, "nan" or "text" (which includes 0), for how they are.
    """

    cells: Sequence[Any]
    rows: Array
    mostly_numbers: bool = False
    lead: int = 0
    blank: str | None = None

    @property
    def last(self) -> int:
        return int(np.flatnonzero(self.rows)[-1])


class Column(NamedTuple):
    """A column as numbers with NaN for no answer, unless it is `unreadable`.

    Attributes
    ----------
    labels : the labels that occur, and None too if a text column had cells that pandas read as NaN.
    heading : the first cell, if it is numbered text that occurs nowhere else in the column.
    unanswers : the scores of numbered text such as "6 - Don't know", or of codes with such a label,
        with that text.
    spellings : how the answers that matched a label were written.
    dashed : the dashes that a label scored, as they were written, and a mask of their rows.
    """

    values: Array
    labels: frozenset[Any] = frozenset()
    unreadable: Unreadable | None = None
    heading: str | None = None
    unanswers: Mapping[float, Any] = {}
    spellings: Spellings | None = None
    dashed: tuple[list[str], Array] | None = None


def _read_odd_cells(column: pd.Series, coding: Coding, partial: bool) -> Column:
    """A column whose distinct cells pandas cannot find: one of lists, or of a rare dtype."""
    first = next((cell for cell in column if not pd.api.types.is_scalar(cell)), None)
    if first is None:
        return read_column(pd.Series(column.tolist(), dtype=object), coding, partial)
    return Column(np.empty(0), unreadable=Unreadable([first], np.ones(len(column), dtype=bool)))


def without_codes(values: Array, coding: Coding) -> Array:
    """Numbers with NaN in place of the declared missing codes."""
    codes = coding.missing_numbers
    if not codes:
        return values
    coded = np.isin(values, np.array(codes, values.dtype if values.dtype.kind == "f" else float))
    return np.where(coded, np.nan, values) if coded.any() else values


def _read_numbers(column: pd.Series, coding: Coding) -> Column:
    """A column of numbers, which needs no more than its missing codes taken out."""
    dtype = column.dtype
    if isinstance(dtype, np.dtype):
        numbers = column.to_numpy()
    else:
        numbers = column.to_numpy(
            dtype.numpy_dtype if dtype.kind == "f" else float, na_value=np.nan
        )
    # A code such as 9.9 is matched in the precision in which the column holds it.
    numbers = without_codes(numbers, coding)
    numbers = numbers.astype(np.float32) if numbers.dtype == np.float16 else numbers
    # Labels of text touch no number, so the codes that stand for no answer stay as they are.
    unanswers = {
        code: label
        for code, label in (coding.value_labels.items() if coding.scores else ())
        if is_unanswer(label) and (coding.ranked or coding.scores.get(label_form(label)) != code)
    }
    return Column(numbers, unanswers=unanswers)


class _Cells:
    """A column's distinct cells, each read once. The lists of numbers pick among them.

    Attributes
    ----------
    of_row : each row's cell by number, or -1 where pandas has NaN.
    scores, matched : for each cell, what `Coding.read` gives.
    bare : the cells that spell a number, and match no label.
    numbered : those of them that have words after the number, as "5 - Agree" has.
    """

    def __init__(self, of_row: Array, cells: list[Any], coding: Coding) -> None:
        self.of_row, self.cells, self.coding = of_row, cells, coding
        read = [coding.read(cell) for cell in cells]
        self.scores, self.matched = [x for x, _ in read], [x for _, x in read]
        self.labels = set(self.matched) - {None}
        self.counts = np.bincount(of_row + 1, minlength=len(cells) + 1)[1:]
        self.bare = [
            i for i, (score, label) in enumerate(read) if label is None and pd.notna(score)
        ]
        self.numbered = [i for i in self.bare if leading_number(normal_form(cells[i])) is not None]

    def without_a_score(self, partial: bool) -> list[int]:
        """The cells that have no score, or one that cannot be trusted."""
        coding = self.coding
        found = [i for i, score in enumerate(self.scores) if score is None]
        has_labels = self.labels or (partial and coding.scores)
        is_mostly_bare = not coding.ranked and 2 * self.counts[self.bare].sum() > self.counts.sum()
        if has_labels and not is_mostly_bare:
            found += [i for i in self.bare if not coding.fits_among_labels(self.scores[i])]
        if len(self.numbered) > max(MOST_LABELS, 3 * len({self.scores[i] for i in self.numbered})):
            found += self.numbered  # one number goes with many texts, as in IDs
        return sorted(set(found))

    def as_unreadable(self, bad: list[int]) -> Unreadable:
        """What an error needs to know of these cells."""
        rows = np.isin(self.of_row, bad)
        has_answers = self.labels or any(self.scores[i] for i in self.bare)  # 0 is a blank too
        blank = None
        if not has_answers and not rows.all():
            blank = "nan" if len(bad) == len(self.cells) else "text"
        return Unreadable(
            cells=[self.cells[i] for i in bad],
            rows=rows,
            mostly_numbers=not self.coding.scores and 4 * rows.sum() < self.counts[self.bare].sum(),
            lead=int(np.cumprod(rows & (self.counts[self.of_row] == 1)).sum()),
            blank=blank,
        )

    def as_column(self) -> Column:
        """The scores row by row, with what the checks on reading need to know of the text."""
        cells, scores, of_row = self.cells, self.scores, self.of_row
        spellings = Spellings()
        for cell, label, count in zip(cells, self.matched, self.counts.tolist(), strict=True):
            if isinstance(cell, str) and label is not None:
                spellings[label, spelling(cell)] += count
        has_heading = self.numbered and of_row[0] in self.numbered and self.counts[of_row[0]] == 1
        dashes = [i for i, cell in enumerate(cells) if is_dash(cell) and pd.notna(scores[i])]
        unanswers: Any = {scores[i]: cells[i] for i in self.numbered if is_unanswer(cells[i])}
        return Column(
            values=np.array([*scores, np.nan])[of_row],
            labels=frozenset(
                self.labels | ({None} if self.labels and (of_row < 0).any() else set())
            ),
            heading=cells[of_row[0]] if has_heading else None,
            unanswers=unanswers,
            spellings=spellings,
            dashed=([cells[i] for i in dashes], np.isin(of_row, dashes)) if dashes else None,
        )
