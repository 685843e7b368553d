"""Marking an exam: the options that people chose, as 0 or 1."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.coding import (
    Coding,
    Spellings,
    answer_form,
    exact_form,
    is_blank,
    label_form,
    normal_form,
    parse_number,
    spelling,
)
from pdalpha._input.frames import as_series
from pdalpha._input.names import positions_of, unknown_columns
from pdalpha._input.options import DEFAULTS, DataOptions
from pdalpha._messages import plain, show

# What stands in `Choices.codes` where no option was chosen.
BLANK, NOT_GIVEN, ABSENT = -1, -2, -3


class Choices(NamedTuple):
    """The distinct answers to a question, which are `correct` or not, and each row's by number.

    `matched` holds the `label_form` of each accepted answer that somebody gave.
    """

    answers: list[Any]
    correct: Array
    codes: Array
    matched: frozenset[Any]


class AnswerKey(NamedTuple):
    """The options `answer_key` and `blanks`.

    Attributes
    ----------
    right : each question's accepted answers.
    codings : for the questions, and for the items that share a scale with one, what was not given.
    case_matters : the questions in which answers that differ in capitals alone are different.
    """

    right: dict[Hashable, tuple[Any, ...]]
    blanks: str
    codings: dict[Hashable, Coding]
    case_matters: frozenset[Hashable] = frozenset()

    def read(
        self, frame: pd.DataFrame
    ) -> tuple[dict[Hashable, Choices], dict[Hashable, Spellings]]:
        """Each question's choices and spellings. Someone who left everything blank was absent."""
        positions_of(list(self.codings), frame.columns.tolist())
        found, spellings = {}, {}
        for item, right in self.right.items():
            found[item], spellings[item] = _read_choices(
                item, frame[item], right, self.codings[item], item in self.case_matters
            )
        absent = np.flatnonzero(np.all([each.codes < 0 for each in found.values()], axis=0))
        for item in self.codings.keys() - self.right.keys():
            others, _ = _read_choices(item, frame[item].iloc[absent], (), self.codings[item])
            absent = absent[others.codes < 0]
        for each in found.values():
            each.codes[absent] = ABSENT
        return found, spellings

    def marks(self, choices: Choices) -> Array:
        """Each row's mark, or NaN."""
        of_blank = 0 if self.blanks == "wrong" else np.nan
        return np.array([*choices.correct, np.nan, np.nan, of_blank], dtype=np.float32)[
            choices.codes
        ]


def _read_choices(
    item: Hashable,
    column: pd.Series,
    right: Sequence[Any],
    coding: Coding,
    case_matters: bool = False,
) -> tuple[Choices, Spellings]:
    """Spellings of one answer count as one. An accepted answer is listed even if nobody gave it."""
    try:
        positions, cells = pd.factorize(as_series(column))
    except (TypeError, NotImplementedError):
        raise TypeError(
            f"Column {show(item)} holds lists or the like, but an answer must be text or a number. "
            "Join the options that were ticked into one text."
        ) from None
    form_of = exact_form if case_matters else label_form
    accepted = {form_of(answer) for answer in right}
    # The right answer "Na" is not the "NA" of na_values.
    spelled_right = {exact_form(x) for x in right if isinstance(x, str)} - coding.missing
    counts = np.bincount(positions + 1, minlength=len(cells) + len(right) + 1)[1:].tolist()
    numbers: dict[Any, int] = {}
    answers: list[Any] = []
    codes, spellings = [], Spellings()
    for cell, count in zip([*cells, *right], counts, strict=True):
        form = answer_form(cell)
        own = form_of(cell if isinstance(cell, str) else form)
        match = next((x for x in (own, parse_number(form)) if x in accepted), None)
        if coding.was_not_given(form) and exact_form(cell) not in spelled_right:
            codes.append(NOT_GIVEN)
        elif match is None and is_blank(form):
            codes.append(BLANK)
        else:
            answer = own if match is None else match
            codes.append(numbers.setdefault(answer, len(numbers)))
            if len(numbers) > len(answers):
                answers.append(_as_typed(cell))
            if count and isinstance(cell, str):
                spellings[answer, spelling(cell)] += count

    correct = np.array([form in accepted for form in numbers], dtype=bool)
    given = set(codes[: len(cells)])
    matched = frozenset(label_form(x) for x in right if numbers.get(form_of(x)) in given)
    by_row = np.array([*codes, BLANK], dtype=np.int32)[positions]
    return Choices(answers, correct, by_row, matched), spellings


def _as_typed(cell: Any) -> Any:
    """An answer without outer spaces, and a whole number without the ".0" of a float column."""
    cell = plain(cell)
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    return cell.strip() if isinstance(cell, str) else cell


def right_answers(options: DataOptions, columns: list[Hashable]) -> dict[Hashable, tuple[Any, ...]]:
    """The option `answer_key`, checked; empty if there is none."""
    key = options["answer_key"]
    if key is None:
        if options["blanks"] != DEFAULTS["blanks"]:
            raise ValueError("blanks= says how an exam is marked, so it needs answer_key=.")
        return {}
    if not isinstance(key, Mapping | pd.Series) or not len(key):
        raise TypeError(
            "answer_key must map each question's column to its right answer, as in "
            f"answer_key={{{show(next(reversed(columns), 'q1'))}: 'B', ...}}. For a list, use "
            "dict(zip(columns, answers))."
        )
    right: dict[Hashable, tuple[Any, ...]] = {}
    for item, given in key.items():
        answers = tuple(given) if pd.api.types.is_list_like(given) else (given,)
        if not answers or not all(map(_is_answer, answers)):
            raise ValueError(
                f"answer_key gives {show(item)} the answer {show(given)}. Give it a text or a "
                "number, or a list of them, or leave that question out."
            )
        right[item] = right.get(item, ()) + answers
    if unknown := [item for item in right if item not in columns]:
        raise unknown_columns("question in answer_key", unknown, columns)
    return right


def _is_answer(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and not pd.isna(value) and normal_form(value) != ""
