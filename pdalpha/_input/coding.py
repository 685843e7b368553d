"""How an item's cells are scored, under the options `labels` and `na_values`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._checks import is_number
from pdalpha._input.cells import (
    FLAGS,
    answer_form,
    is_blank,
    is_unanswer,
    label_form,
    normal_form,
    parse_number,
    wording,
)
from pdalpha._input.spellings import are_symbols, exact_form, spelling
from pdalpha._messages import plain, show


class Coding(NamedTuple):
    """How an item's cells are scored.

    Attributes
    ----------
    labels : the labels as given.
    scores : the score of each label, by its `label_form`; by its `exact_form` if another label
        differs from it in capitals alone.
    ranked : whether the scores are just the labels' places in a list.
    missing : the normal forms that mean no answer, and their exact forms.
    value_labels : the label of each code, as an SPSS file has them.
    unanswers : the label of each score that seems to stand for no answer.
    """

    labels: tuple[Any, ...] = ()
    scores: Mapping[Any, float] = {}
    ranked: bool = False
    missing: frozenset[Any] = frozenset()
    value_labels: Mapping[Any, Any] = {}
    unanswers: Mapping[float, Any] = {}

    @property
    def missing_numbers(self) -> list[float]:
        return [form for form in self.missing if isinstance(form, float)]

    @property
    def recodes_numbers(self) -> bool:
        """Whether some labels are numbers, so that no number stands for itself."""
        return any(isinstance(form, float) for form in self.scores)

    def takes_as_it_is(self, dtype: Any) -> bool:
        """Whether a column of this dtype needs no reading cell by cell."""
        labelled_flags = dtype.kind == "b" and not FLAGS.keys().isdisjoint(self.scores)
        return dtype.kind in "biuf" and not self.recodes_numbers and not labelled_flags

    def was_not_given(self, form: Any) -> bool:
        """Whether `na_values` names a cell in normal form."""
        if not self.missing:
            return False
        other_forms = (parse_number(form), wording(form)) if isinstance(form, str) else ()
        return not self.missing.isdisjoint([form, *other_forms])

    def read(self, cell: Any) -> tuple[float | None, Any]:
        """A cell's score (NaN for no answer, None if unreadable), and the label it matched."""
        form = answer_form(cell)
        number = parse_number(form)
        exact = exact_form(cell) if isinstance(cell, str) else form
        if isinstance(exact, tuple) and exact in self.scores and exact not in self.missing:
            return self.scores[exact], exact
        if self.was_not_given(form):
            return math.nan, None
        for label in form, number:
            if label in self.scores:
                return self.scores[label], label
        if is_blank(form):
            return math.nan, None
        return (None if self.recodes_numbers else number), None

    def fits_among_labels(self, number: Any) -> bool:
        """Whether a bare number can stand beside labels, as where only the ends have one."""
        if self.ranked:
            return False
        scores = [score for score in self.scores.values() if not math.isnan(score)]
        return len(set(scores)) < 2 or min(scores) <= number <= max(scores)

    def with_value_labels(self, value_labels: Mapping[Any, Any]) -> Coding:
        """The same coding for an item whose codes have labels, by which `na_values` can go."""
        missing, unanswers = set(self.missing), dict(self.unanswers)
        for code, label in value_labels.items():
            texts = {form for form in _forms(label) if isinstance(form, str)}
            code = label_form(code)
            if code in self.missing or texts & self.missing:
                missing |= {code, normal_form(label)}
            elif is_unanswer(label) and isinstance(code, float) and not self.scores:
                unanswers[code] = label
        return self._replace(
            missing=frozenset(missing), value_labels=dict(value_labels), unanswers=unanswers
        )

    def with_labels(self, labels: Any) -> Coding:
        """The same coding with `labels`: a list from lowest to highest, or a mapping to scores."""
        ranked = not isinstance(labels, Mapping)
        if ranked and (not pd.api.types.is_list_like(labels, allow_sets=False) or len(labels) < 2):
            raise TypeError(
                f"labels={show(labels)} must list two or more answers from lowest to highest, "
                "or map each to its score."
            )
        forms = _forms_of_labels(labels, ranked)
        if ranked:  # an answer that is also in na_values takes no place in the order
            listed = [
                (x, form)
                for x, form in zip(labels, forms, strict=True)
                if not self._is_missing(x, form)
            ]
            labels, forms = [x for x, _ in listed], [form for _, form in listed]
        given = range(1, len(labels) + 1) if ranked else labels.values()
        scores: dict[Any, float] = {}
        for label, form, score in zip(labels, forms, given, strict=True):
            value = _as_score(label, score, labels)
            if not np.array_equal(scores.setdefault(form, value), value, equal_nan=True):
                raise ValueError(
                    f"labels holds {show(label)} twice, ignoring case and outer spaces. "
                    "Give each answer once, or if capitals matter, map each label to its score."
                )
        return self._replace(labels=tuple(labels), scores=scores, ranked=ranked)

    def _is_missing(self, label: Any, form: Any) -> bool:
        """Whether `na_values` names a label that is matched in this form."""
        return not self.missing.isdisjoint([form] if isinstance(form, tuple) else _forms(label))


def _forms_of_labels(labels: Any, ranked: bool) -> list[Any]:
    """The form in which each label is matched, which is exact where capitals set two apart.

    A pasted list may hold a word twice by mistake, but a mapping scores on purpose.
    """
    alike: dict[Any, set[str]] = {}
    for label in labels:
        if isinstance(label, str):
            alike.setdefault(label_form(label), set()).add(spelling(label))
    forms = []
    for label in labels:
        twins = alike.get(label_form(label), set())
        differs = are_symbols(twins) if ranked else _have_several_scores(labels, twins)
        forms.append(exact_form(label) if differs else label_form(label))
    return forms


def _as_score(label: Any, score: Any, labels: Any) -> float:
    """The score that `labels` gives a label, as a number; NaN for no answer."""
    value = math.nan if score is None or score is pd.NA else normal_form(score)
    if not isinstance(value, float):
        example = {plain(label): 1}
        if all(map(is_number, labels)):  # the mapping is the wrong way round
            example = {str(text): plain(number) for number, text in labels.items()}
        raise TypeError(
            f"labels gives {show(label)} the score {show(score)}, which is not a number. "
            f"Map each label to its score, as in labels={example!r}."
        )
    return value


def _have_several_scores(labels: Mapping[Any, Any], twins: set[str]) -> bool:
    own = [score for x, score in labels.items() if isinstance(x, str) and spelling(x) in twins]
    return len({repr(normal_form(score)) for score in own}) > 1


def _forms(label: Any) -> set[Any]:
    """The forms by which `na_values` can name a label."""
    return {label_form(label), wording(label)} if isinstance(label, str) else {label_form(label)}


def listed_na_values(na_values: Any) -> list[Any]:
    """The option `na_values` as a list."""
    if na_values is None:
        return []
    if isinstance(na_values, Mapping):
        raise TypeError(
            "na_values takes one value or a list, for all items. For codes that differ by "
            "column, use df.replace({column: code}, float('nan')) first."
        )
    values = na_values if pd.api.types.is_list_like(na_values) else [na_values]
    return [value for value in values if not pd.isna(value)]


def make_coding(na_values: Sequence[Any], labels: Any) -> Coding:
    """The coding that the options `na_values` and `labels` describe."""
    missing = {normal_form(value) for value in na_values}
    missing |= {parse_number(form) for form in missing} - {None}
    missing |= {form.replace("\u2019", "'") for form in missing if isinstance(form, str)}
    coding = Coding(missing=frozenset(missing).union(map(exact_form, na_values)))
    if labels is None:
        return coding
    coding = coding.with_labels(labels)
    if not coding.ranked:  # a mapping gives each score on purpose, but a list may just be pasted
        return coding
    ranks = enumerate(coding.labels, start=1)
    return coding._replace(unanswers={rank: label for rank, label in ranks if is_unanswer(label)})
