"""Rows of an exam's export that are not candidates, or are not marked as they should be.

These checks need the rows' labels or their choices, and so are made in memory alone.
"""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.answer_key import ABSENT, NOT_GIVEN, Choices
from pdalpha._input.coding import is_unanswer
from pdalpha._input.frames import Dataset
from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import show, show_all, warn
from pdalpha._rows.memory import MemorySource

_NO_CANDIDATE = re.compile(
    r"\W*((answer|scoring|master)[ _-]?)?(key|master)\W*"
    r"|\W*((correct|right|model)([ _-]?(answers?|responses?))?|answers|solutions?)\W*"
    r"|\W*((total |points? |marks? )?(possible|available)( points| marks)?|out of|full marks)\W*"
    r"|\W*max(imum)?[ ._-]*(points?|marks?|scores?)\W*|maximum",
    re.IGNORECASE,
)
_OMITTED = re.compile(r"omit(ted)?|blank|(not |un)(reached|attempted|answered)", re.IGNORECASE)
# Such a row stands among the first or the last few.
_END_ROWS = 3
# Its label is in the index, or in one of the first few other columns.
_LABEL_COLUMNS = 6
# In fewer rows than this, the first may be the best on every item by chance.
_TELLING_ROWS = 20


def warn_of_key_row(dataset: Dataset, source: MemorySource, spec: ScaleSpec, key: Any) -> None:
    """Warn of a row with full marks that its label, or its place, shows to be no person."""
    n, answers, top = len(source.index), source.answers[spec.name], source.profiles[spec.name].high
    if n <= 2 * _END_ROWS:
        return
    rows = np.array([*range(_END_ROWS), *range(n - _END_ROWS, n)])
    # With extra credit, someone may pass the points possible on a few items.
    for row in rows[(top == answers.floats(rows).T).sum(axis=1) >= 0.7 * len(top)].tolist():
        if source.weights is not None and source.weights[row] == 0:
            continue
        label = _label_of(dataset, spec, row, key)
        if label is None and not (row == 0 and _stands_above_all(source, spec)):
            continue
        without = f"pd.concat([df.iloc[:{row}], df.iloc[{row + 1}:]])"
        without = {0: "df.iloc[1:]", n - 1: "df.iloc[:-1]"}.get(row, without)
        warn(
            "key-row",
            "The {} seems to hold the key or the points possible, yet was read as a person with "
            "full marks, which distorts the results.",
            f"Leave it out with {without}.",
            places=["first row" if label is None else f"row {show(label)}"],
        )


def _label_of(dataset: Dataset, spec: ScaleSpec, row: int, key: Any) -> Hashable:
    """What marks this row as the key, in the index or beside the answers; None if nothing does."""
    label = dataset.index[row]
    if isinstance(key, pd.Series) and key.name is not None and key.name == label:
        return label
    items = set(spec.columns)
    others = [name for name in dataset.columns if name not in items][:_LABEL_COLUMNS]
    cells = [*(label if isinstance(label, tuple) else [label])]
    cells += [dataset.text_at(name, row) for name in others]
    return next((x for x in cells if isinstance(x, str) and _NO_CANDIDATE.fullmatch(x)), None)


def _stands_above_all(source: MemorySource, spec: ScaleSpec) -> bool:
    """Whether the first row holds round numbers that nobody else reaches, on any item."""
    if len(source.index) < _TELLING_ROWS or len(spec.items) < 3:
        return False
    answers = source.answers[spec.name]
    first = answers.floats(slice(1))[:, 0]
    if (first % 5).any() or (first <= 5).all():
        return False
    return not any((answers.item(i)[1:] >= first[i]).any() for i in range(len(first)))


def warn_of_marking(source: MemorySource, right: dict[Hashable, tuple[Any, ...]]) -> None:
    """Warn of codes for no answer that the marking takes for something else."""
    counted = slice(None) if source.design.counted is None else source.design.counted
    questions = [each._replace(codes=each.codes[counted]) for each in source.choices.values()]
    if len(questions) >= 3:
        _warn_of_filled_rows(questions, [x for own in right.values() for x in own])
        _warn_of_prorating(questions)


def is_filler(answer: Any, right_answers: Sequence[Any]) -> bool:
    """Whether an answer can hardly be an option: a symbol, or a number among letters."""
    if answer in right_answers:
        return False
    if not any(character.isalnum() for character in str(answer)):
        return all(str(x)[:1].isalnum() for x in right_answers)
    return str(answer).lstrip("-").isdigit() and all(str(x).isalpha() for x in right_answers)


def never_right(source: MemorySource) -> Counter[Any]:
    """The answers that are right for no question, and under how many questions each stands."""
    offered = Counter(x for each in source.choices.values() for x in each.answers)
    for each in source.choices.values():
        for answer in compress(each.answers, each.correct):
            del offered[answer]
    return offered


def non_options(source: MemorySource, right: dict[Hashable, tuple[Any, ...]]) -> set[Any]:
    """The answers that stand for no choice: a filler, "omitted" or the like, or X among A to D."""
    right_answers = list(dict.fromkeys(x for own in right.values() for x in own))
    signs = [ord(text) for x in right_answers if len(text := str(x).upper()) == 1]

    def is_out_of_sequence(answer: Any) -> bool:
        if len(signs) < max(3, len(right_answers)):
            return False
        text = str(answer).upper()
        return len(text) != 1 or text == "0" or not min(signs) - 2 <= ord(text) <= max(signs) + 2

    return {
        x
        for x in never_right(source)
        if is_filler(x, right_answers)
        or is_unanswer(x)
        or _OMITTED.fullmatch(str(x))
        or is_out_of_sequence(x)
    }


def _warn_of_filled_rows(questions: list[Choices], right_answers: list[Any]) -> None:
    """Rows that hold one filler throughout are people who did not sit the exam."""
    shared = [x for x in questions[0].answers if all(x in each.answers for each in questions)]
    found = {}
    for answer in shared:
        if any(each.correct[each.answers.index(answer)] for each in questions):
            continue
        holds = np.array([each.codes == each.answers.index(answer) for each in questions])
        whole = holds.all(axis=0)
        only_in_such_rows = holds.sum() == whole.sum() * len(questions)
        is_word = isinstance(answer, str) and len(answer) > 1
        if whole.any() and (is_filler(answer, right_answers) or (only_in_such_rows and is_word)):
            found[answer] = int(whole.sum())
    if found:
        warn(
            "absent-rows",
            f"{sum(found.values()):,} of the rows hold nothing but {show_all(found)}, and were "
            "marked 0 as if they were candidates, which inflates KR-20.",
            f"If it means no answer, make it a blank with df.replace({list(found)!r}, ''): a "
            "wholly blank row is absent.",
        )


def _warn_of_prorating(questions: list[Choices]) -> None:
    """A design gives each person one of a few numbers of questions, and skipping does not."""
    codes = np.array([each.codes for each in questions])
    sat = (codes != ABSENT).any(axis=0)
    if not (codes == NOT_GIVEN).any():
        return
    given = (codes != NOT_GIVEN).sum(axis=0)[sat]
    marks = sum(np.append(each.correct, [False] * 3)[each.codes] for each in questions)
    share_right, typical = np.asarray(marks)[sat] / given, np.median(given)
    is_rare = np.bincount(given)[given] < 0.1 * len(given)
    inflated = is_rare & (given < typical / 2) & (share_right * (typical - given) >= 3)
    if inflated.any():
        most = int(np.argmax(np.where(inflated, share_right * (typical - given), 0)))
        sign = (
            f"One candidate was given {given[most]} of the {len(questions)} questions, and is "
            f"marked {share_right[most]:.0%} right on all."
        )
    elif len(set(given.tolist())) > 3 and _z_of_correlation(given, share_right) > 3.3:
        sign = "The weaker candidates were given fewer questions, and their marks are inflated."
    else:
        return
    warn(
        "prorated-skips",
        f"Questions that count as not given seem to have been skipped. {sign}",
        "If a code means skipped, take it out of na_values=, so that it scores 0.",
    )


def _z_of_correlation(x: Array, y: Array) -> float:
    return float(np.corrcoef(x, y)[0, 1] * np.sqrt(len(x)))
