"""Columns of any dtype as numbers, or an error that says why they are not."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.cells import is_dash, is_unanswer, label_form, leading_number, normal_form
from pdalpha._input.coding import Coding
from pdalpha._input.frames import as_series
from pdalpha._input.spellings import Spellings, spelling

MOST_LABELS = 30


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


def without_codes(values: Array, coding: Coding) -> Array:
    """Numbers with NaN in place of the declared missing codes."""
    codes = coding.missing_numbers
    if not codes:
        return values
    coded = np.isin(values, np.array(codes, values.dtype if values.dtype.kind == "f" else float))
    return np.where(coded, np.nan, values) if coded.any() else values


def _unlabelled_codes(coding: Coding) -> dict[float, Any]:
    """The codes for no answer that stay as they are, since `labels` of text touch no number."""
    return {
        code: label
        for code, label in (coding.value_labels.items() if coding.scores else ())
        if is_unanswer(label) and (coding.ranked or coding.scores.get(label_form(label)) != code)
    }


def read_column(column: pd.Series, coding: Coding, partial: bool = False) -> Column:
    """One column's numbers. A column of NumPy numbers is not copied.

    `partial` says that this is a part of the column, so that labels may occur elsewhere.
    """
    if not isinstance(column.dtype, np.dtype):
        column = as_series(column)
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype.kind == "f":
        column = pd.Series(np.asarray(column), copy=False)
    dtype = column.dtype
    if coding.takes_as_it_is(dtype):
        if isinstance(dtype, np.dtype):
            numbers = column.to_numpy()
        else:
            numbers = column.to_numpy(
                dtype.numpy_dtype if dtype.kind == "f" else float, na_value=np.nan
            )
        # A code such as 9.9 is matched in the precision in which the column holds it.
        numbers = without_codes(numbers, coding)
        numbers = numbers.astype(np.float32) if numbers.dtype == np.float16 else numbers
        return Column(numbers, unanswers=_unlabelled_codes(coding))

    try:
        positions, cells = pd.factorize(as_series(column))
    except (TypeError, NotImplementedError):  # cells that are lists or dicts
        first = next((x for x in column if not pd.api.types.is_scalar(x)), None)
        if first is None:  # plain cells, in a dtype that pandas cannot sort into kinds
            return read_column(pd.Series(column.tolist(), dtype=object), coding, partial)
        return Column(np.empty(0), unreadable=Unreadable([first], np.ones(len(column), bool)))

    cells = list(cells)
    read = [coding.read(cell) for cell in cells]
    labels = {label for _, label in read if label is not None}
    bare = [i for i, (score, label) in enumerate(read) if label is None and pd.notna(score)]
    unreadable = [i for i, (score, _) in enumerate(read) if score is None]
    counts = np.bincount(positions + 1, minlength=len(cells) + 1)[1:]
    few_labels = not coding.ranked and 2 * counts[bare].sum() > counts.sum()
    if (labels or (partial and coding.scores)) and not few_labels:
        unreadable += [i for i in bare if not coding.fits_among_labels(read[i][0])]
    numbered = [i for i in bare if leading_number(normal_form(cells[i])) is not None]
    if len(numbered) > max(MOST_LABELS, 3 * len({read[i][0] for i in numbered})):
        unreadable += numbered  # one number goes with many texts, as in IDs
    if unreadable:
        is_bad = np.isin(positions, unreadable)
        few = not coding.scores and 4 * is_bad.sum() < counts[bare].sum()
        lead = int(np.cumprod(is_bad & (counts[positions] == 1)).sum())
        blank = None
        if not (labels or any(read[i][0] for i in bare) or is_bad.all()):  # 0 is a blank too
            blank = "nan" if len(unreadable) == len(cells) else "text"
        texts = [cells[i] for i in sorted(set(unreadable))]
        return Column(np.empty(0), unreadable=Unreadable(texts, is_bad, few, lead, blank))
    if labels and (positions < 0).any():
        labels.add(None)
    values = np.array([score for score, _ in read] + [np.nan])[positions]
    lone = numbered and positions[0] in numbered and positions[0] not in positions[1:]
    unanswers: Any = {read[i][0]: cells[i] for i in numbered if is_unanswer(cells[i])}
    spellings = Spellings()
    for cell, (_, label), count in zip(cells, read, counts.tolist(), strict=True):
        if isinstance(cell, str) and label is not None:
            spellings[label, spelling(cell)] += count
    heading = cells[positions[0]] if lone else None
    dashes = [i for i, cell in enumerate(cells) if is_dash(cell) and pd.notna(read[i][0])]
    dashed = ([cells[i] for i in dashes], np.isin(positions, dashes)) if dashes else None
    return Column(values, frozenset(labels), None, heading, unanswers, spellings, dashed)
