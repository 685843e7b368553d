"""Who chose each answer of an exam's questions."""

import math
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._checks import check_size
from pdalpha._input.answer_key import ABSENT, BLANK, Choices
from pdalpha._input.coding import label_form
from pdalpha._messages import show
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import refuse_on_dask
from pdalpha._screening.exams import non_options
from pdalpha._stats.distractors import Chosen, tails
from pdalpha._study.study import Scale, Study
from pdalpha._tables.labels import table

BLANK_ANSWER = "(blank)"
_COLUMNS = ["correct", "n", "share", "upper", "lower", "discrimination", "r_rest"]
# The same correlation and its rows, among those who chose an option. On a timed paper, any answer
# goes with a higher score than a blank does, so only these show whether a wrong one misleads.
OF_CHOOSERS = ["r_choosers", "n_choosers"]


def distractors_table(study: Study) -> pd.DataFrame:
    """The table of `Reliability.distractors`."""
    return choices_table(study).drop(columns=OF_CHOOSERS)


def choices_table(study: Study) -> pd.DataFrame:
    """The same with the columns `OF_CHOOSERS`, for reports and plots."""
    if not keyed_items(study):
        raise ValueError(
            "distractors() needs the options that people chose, and their key. Pass the raw "
            "answers, with "
            f"answer_key={{{show(next(iter(study.scales[0].items), 'q1'))}: 'B', ...}}."
        )
    if not isinstance(study.source, MemorySource):
        refuse_on_dask("distractors()")
    labels, parts = [], []
    for scale in study.scales:
        each = list(_questions(study, study.source, scale))
        labels.append([(item, answer) for item, answers, _ in each for answer in answers])
        nothing = np.empty((study.n_groups, 0), dtype=bool)
        parts.append(
            {
                name: np.hstack([nothing, *(found[name] for *_, found in each)])
                for name in _COLUMNS + OF_CHOOSERS
            }
        )
    own = {
        name: [[pair[i] for pair in pairs] for pairs in labels]
        for i, name in enumerate(["item", "answer"])
    }
    return table(study, parts, own)


def keyed_items(study: Study) -> frozenset[Hashable]:
    """The items of the scales that an answer key marks."""
    specs = [] if study.recipe is None else [scoring.spec for scoring in study.recipe.scorings]
    return frozenset(
        x for spec in specs if spec.answer_key for x in spec.items if x in spec.answer_key.right
    )


def _questions(
    study: Study, source: MemorySource, scale: Scale
) -> Iterator[tuple[Hashable, list[Any], dict[str, Array]]]:
    """Each question of a scale, with its answers and their (g, answers) columns."""
    selection = study.rows_of(scale)[1]
    (scoring,), codes = selection.scorings, source.rows(selection).used().codes
    assert codes is not None
    rows, answers = np.flatnonzero(codes >= 0), source.answers[scale.name]
    weights = np.ones(len(rows)) if source.weights is None else source.weights[rows]
    upper, lower = tails(scoring.scores(answers)[rows], codes[rows], study.n_groups)
    marks = scoring.turn(answers.floats(rows).T)
    total, count = np.nansum(marks, axis=1), np.isfinite(marks).sum(axis=1)

    aside = non_options(source, scoring.spec.answer_key.right) if scoring.spec.answer_key else set()
    for own, item in zip(marks.T, scoring.spec.items, strict=True):
        if item not in source.choices:
            continue
        labels, correct, numbers = _in_order(source.choices[item], rows)
        shape, asked = (study.n_groups, len(labels)), numbers >= 0
        check_size(16 * math.prod(shape), f"The answers to {show(item)}", "Use fewer groups.")
        chosen = Chosen(codes[rows][asked], numbers[asked], weights[asked], shape)
        # The score on the other items is prorated for missing values.
        rest = ((total - np.nan_to_num(own)) / (count - np.isfinite(own)))[asked]
        is_option = np.array([x != BLANK_ANSWER and x not in aside for x in labels], dtype=bool)
        high, low = chosen.shares(upper[asked]), chosen.shares(lower[asked])
        n = chosen.add_up(None)
        yield (
            item,
            labels,
            {
                "correct": np.broadcast_to(correct, shape),
                "n": n,
                "share": chosen.shares(),
                "upper": high,
                "lower": low,
                "discrimination": high - low,
                "r_rest": chosen.correlations(rest),
                "r_choosers": chosen.correlations(np.where(is_option[chosen.answer], rest, np.nan)),
                "n_choosers": np.broadcast_to(n @ is_option[:, None], shape),
            },
        )


def _in_order(choices: Choices, rows: Array) -> tuple[list[Any], Array, Array]:
    """The answers that are right or that these rows gave, sorted and with blanks last.

    Returns them, which are right, and each row's by number; -1 if it was not given the question.
    """
    codes = choices.codes[rows]
    listed = {*pd.unique(codes[codes >= 0]).tolist(), *np.flatnonzero(choices.correct).tolist()}

    def place(code: int) -> tuple[bool, Any, str]:
        form, typed = label_form(choices.answers[code]), str(choices.answers[code])
        return (False, form, typed) if isinstance(form, float) else (True, str(form), typed)

    order = sorted(listed, key=place) + ([BLANK] if (codes == BLANK).any() else [])
    numbers = np.full(len(choices.answers) - ABSENT, -1)
    numbers[order] = np.arange(len(order))
    labels = [BLANK_ANSWER if code == BLANK else choices.answers[code] for code in order]
    return labels, np.append(choices.correct, False)[order], numbers[codes]
