"""Columns of any dtype as numbers, or an error that says why they are not."""

from __future__ import annotations

import datetime
import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._input.cells import Coding, is_ambiguous, leading_number, normal_form
from pdalpha._input.options import ScaleSpec
from pdalpha._messages import in_scale, plain, show, show_all, warn
from pdalpha._stats.sums.blocks import Array

_MOST_LABELS = 30
_MOST_HEADER_ROWS = 5


class TextAnswersError(ValueError):
    """Text that has no score. The order of its categories, if it has one, may still give it one."""


class Column(NamedTuple):
    """A column as numbers with NaN for no answer.

    Attributes
    ----------
    labels : the labels that occur, and None too if a text column had cells that pandas read as NaN.
    unreadable : the distinct cells that have no score.
    last_unreadable : the position of the last such cell.
    mostly_numbers : whether such cells are few among plain numbers.
    heading : the first cell, if it is numbered text that occurs nowhere else in the column.
    """

    values: Array
    labels: frozenset[Any] = frozenset()
    unreadable: Sequence[Any] = ()
    last_unreadable: int = -1
    mostly_numbers: bool = False
    heading: str | None = None


def without_codes(values: Array, coding: Coding) -> Array:
    """Numbers with NaN in place of the declared missing codes."""
    codes = coding.missing_numbers
    if not codes:
        return values
    coded = np.isin(values, np.array(codes, values.dtype if values.dtype.kind == "f" else float))
    return np.where(coded, np.nan, values) if coded.any() else values


def read_column(column: pd.Series, coding: Coding) -> Column:
    """One column's numbers. A column of NumPy numbers is not copied."""
    dtype = column.dtype
    if isinstance(dtype, pd.SparseDtype):
        column = pd.Series(np.asarray(column))
        dtype = column.dtype
    if coding.takes_as_it_is(dtype):
        if isinstance(dtype, np.dtype):
            return Column(without_codes(column.to_numpy(), coding))
        return Column(without_codes(column.to_numpy(np.float64, na_value=np.nan), coding))
    try:
        positions, cells = pd.factorize(column)
    except (TypeError, NotImplementedError):  # cells that are lists or dicts
        first = next(cell for cell in column if not pd.api.types.is_scalar(cell))
        return Column(np.empty(0), unreadable=[first], last_unreadable=len(column))

    cells = list(cells)
    read = [coding.read(cell) for cell in cells]
    labels = {label for _, label in read if label is not None}
    bare = [i for i, (score, label) in enumerate(read) if label is None and pd.notna(score)]
    unreadable = [i for i, (score, _) in enumerate(read) if score is None]
    if labels or (coding.partial and coding.scores):
        unreadable += [i for i in bare if not coding.fits_among_labels(read[i][0])]
    numbered = [i for i in bare if leading_number(normal_form(cells[i])) is not None]
    if len(numbered) > max(_MOST_LABELS, 3 * len({read[i][0] for i in numbered})):
        unreadable += numbered  # one number goes with many texts, as in IDs
    if unreadable:
        at = np.flatnonzero(np.isin(positions, unreadable))
        few = not coding.scores and 4 * len(at) < np.isin(positions, bare).sum()
        texts = [cells[i] for i in sorted(set(unreadable))]
        return Column(np.empty(0), frozenset(), texts, int(at[-1]), few)
    if labels and (positions < 0).any():
        labels.add(None)
    values = np.array([score for score, _ in read] + [np.nan])[positions]
    lone = numbered and positions[0] in numbered and positions[0] not in positions[1:]
    return Column(values, frozenset(labels), heading=cells[positions[0]] if lone else None)


def refuse_numbered_questions(headings: dict[Hashable, str | None], n_rows: int) -> None:
    """Refuse a first row such as "1 - How often?", "2 - How long?", which reads as answers."""
    numbers = {leading_number(normal_form(cell)) for cell in headings.values()} - {None}
    # In fewer cells than this, one person's answers could look like that.
    if len(numbers) == len(headings) and n_rows >= max(10, 40 / len(headings)):
        raise _header_error(*next(iter(headings.items())), 1)


def unreadable_error(spec: ScaleSpec, failed: dict[Hashable, Column], n_rows: int) -> Exception:
    """The error for the columns of a scale that could not be read, by the likeliest cause."""
    if error := _header_rows_error(failed, n_rows):
        return error
    for item, column in failed.items():
        for cell in column.unreadable[:_MOST_LABELS]:
            if not isinstance(normal_form(cell), str | float):
                is_time = isinstance(cell, datetime.date | datetime.timedelta | pd.Period)
                return TypeError(
                    f"Column {show(item)} holds {'dates or times' if is_time else 'values'} such "
                    f"as {show(cell)}, but an answer argument must be a string or a number. "
                    "Name the scale's columns in items=."
                )
            if is_ambiguous(cell):
                return ValueError(
                    f"Column {show(item)} holds {show(cell)}, which is ambiguous: the comma may "
                    "mark decimals or thousands. Read the file with decimal=',' or thousands=','."
                )

    cells = {normal_form(cell): cell for column in failed.values() for cell in column.unreadable}
    found = [cell.strip() if isinstance(cell, str) else plain(cell) for cell in cells.values()]
    where = f"{'Columns' if len(failed) > 1 else 'Column'} {show_all(failed)}{in_scale(spec.name)}"
    hold = "hold" if len(failed) > 1 else "holds"
    not_items = "If a column is not an item, name the scale's columns in items=."
    if len(found) > _MOST_LABELS:
        return TextAnswersError(
            f"{where} {hold} {len(found):,} different texts, such as {show_all(found, 3)}. "
            f"{not_items} If these are answers, score them with labels=."
        )
    if all(column.mostly_numbers for column in failed.values()):
        return TextAnswersError(
            f"{where} {hold} some text among the numbers: {found!r}. Name what means no answer in "
            "na_values=, and correct the rest, or map each to its score in labels=."
        )
    if spec.coding.scores:
        return TextAnswersError(
            f"{where} {hold} answers that are not in labels: {found!r}. The labels are "
            f"{list(map(plain, spec.coding.labels))!r}. Add each to labels= (a mapping of label "
            "to score can stand beside bare numbers), or to na_values= if it means no answer."
        )
    return TextAnswersError(
        f"{where} {hold} text. {not_items + ' ' if spec.guessed else ''}To score the answers, put "
        f"them in order from lowest to highest in labels={found!r}, and move any that mean no "
        "answer to na_values=. SPSS and Stata files can instead be read with "
        "convert_categoricals=False."
    )


def _header_rows_error(failed: dict[Hashable, Column], n_rows: int) -> Exception | None:
    on_top = {
        item: column
        for item, column in failed.items()
        if column.last_unreadable < min(_MOST_HEADER_ROWS, n_rows // 2)
        and len(column.unreadable) > column.last_unreadable - 1
    }
    if len({str(column.unreadable[0]) for column in on_top.values()}) > 1:
        item, column = next(iter(on_top.items()))
        n_header = max(column.last_unreadable for column in on_top.values()) + 1
    else:
        item, column = next(iter(failed.items()))
        ids = [i for i, cell in enumerate(column.unreadable[:3]) if "ImportId" in str(cell)]
        if not ids:
            return None
        n_header = ids[0] + 1
    return _header_error(item, column.unreadable[0], n_header)


def _header_error(item: Hashable, cell: Any, n_header: int) -> Exception:
    return TextAnswersError(
        f"The first rows hold text, not answers: column {show(item)} begins with "
        f"{show(cell)}. These look like extra header rows. If they are question "
        f"text, as in a Qualtrics export, read the file with skiprows={[*range(1, n_header + 1)]}. "
        f"If a title stands above the header, use skiprows={n_header}. If they are answers, "
        "give labels= or na_values=."
    )


def with_category_order(spec: ScaleSpec, dtypes: Sequence[Any]) -> ScaleSpec:
    """Score ordered categoricals of text by their order, when no labels are given."""
    coding = spec.coding
    orders: dict[Hashable, list[Any]] = {}
    for item, dtype in zip(spec.items, dtypes, strict=True):
        if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered and not coding.scores:
            scores = {cell: coding.read(cell)[0] for cell in dtype.categories}
            if None in scores.values():
                orders[item] = [c for c, s in scores.items() if s is None or not math.isnan(s)]
    if not orders:
        return spec

    first, order = next(iter(orders.items()))
    if other := [item for item in spec.items if orders.get(item) != order]:
        raise ValueError(
            f"Column {show(first)} is an ordered categorical of text, "
            f"{list(map(plain, order))!r}, but {show_all(other)}{in_scale(spec.name)} "
            "does not share those categories, so their order gives no common scoring. List the "
            "answers from lowest to highest in labels=, or read the SPSS or Stata file with "
            "convert_categoricals=False. If a column is not an item, name the items in items=."
        )
    scoring = ", ".join(f"{show(label)} = {score}" for score, label in enumerate(order, start=1))
    warn(
        "Ordered categories were scored by their order: {}. Move any that means no answer to "
        "na_values=, and pass labels= to confirm or change the scoring.",
        [f"[{scoring}]"],
    )
    return spec._replace(coding=coding.with_labels(order))
