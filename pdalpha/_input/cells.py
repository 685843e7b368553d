"""What one cell means: a number, a label's score, or no answer."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._messages import show

_NO_ANSWER = {"", ".", "na", "n/a", "nan", "null", "<na>", "#n/a", "#null!"}
_FLAGS = {"true": 1.0, "false": 0.0}
_MINUS = str.maketrans("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-" * 7)
_NUMBER = re.compile(r"[+-]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?|inf(?:inity)?)")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
# "5 - Strongly agree" and "1=Never". After a dash, a digit would make a range: "1-2 times".
_NUMBERED_LABEL = re.compile(r"([+-]?\d+)\s*(?:=\s*\S|[-:]\s*(?![\s+-]*[.,$€£]?\d)\S).*", re.DOTALL)
# "01-Jan-2020", and the "1-Feb" that a spreadsheet makes of "1-2".
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_DATE = re.compile(rf"\d\d?-(?:(?:{_MONTHS})|[^\W\d]+\.?-\d\d.*)")


def normal_form(cell: Any) -> Any:
    """Text without case and outer spaces, a number as a float, and anything else as it is."""
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell.strip().casefold())
    return float(cell) if isinstance(cell, Real | Decimal | np.bool_) else cell


def is_ambiguous(cell: Any) -> bool:
    """Whether text such as "1,000" could hold either a decimal or a thousands mark."""
    return isinstance(cell, str) and bool(_THOUSANDS.fullmatch(cell.strip().translate(_MINUS)))


def _plain_number(form: Any) -> float | None:
    """The number that a cell in normal form is, or spells with nothing beside it."""
    if not isinstance(form, str):
        return form if isinstance(form, float) else None
    text = form.translate(_MINUS)
    spelled = _NUMBER.fullmatch(text) and not is_ambiguous(text)
    return float(text.replace(",", ".")) if spelled else None


def leading_number(form: Any) -> float | None:
    """The number of a numbered answer in normal form, such as "5 - strongly agree"."""
    if not isinstance(form, str) or _plain_number(form) is not None:
        return None
    text = form.translate(_MINUS)
    numbered = _NUMBERED_LABEL.fullmatch(text)
    return float(numbered[1]) if numbered and not _DATE.fullmatch(text) else None


def parse_number(form: Any) -> float | None:
    """The number that a cell in normal form spells, if any."""
    for read in _plain_number, leading_number:
        if (number := read(form)) is not None:
            return number
    return _FLAGS.get(form) if isinstance(form, str) else None


def label_form(label: Any) -> Any:
    """A label's normal form; "10" is 10, since a column of such labels is read as numbers."""
    form = normal_form(label)
    number = _plain_number(form)
    return form if number is None else number


class Coding(NamedTuple):
    """How one scale's cells are scored.

    Attributes
    ----------
    labels : the labels as given.
    scores : the score of each label, by its `label_form`.
    ranked : whether the scores are just the labels' places in a list.
    missing : the normal forms that mean no answer.
    """

    labels: tuple[Any, ...] = ()
    scores: Mapping[Any, float] = {}
    ranked: bool = False
    missing: frozenset[Any] = frozenset()

    @property
    def missing_numbers(self) -> list[float]:
        return [form for form in self.missing if isinstance(form, float)]

    @property
    def recodes_numbers(self) -> bool:
        """Whether some labels are numbers, so that no number stands for itself."""
        return any(isinstance(form, float) for form in self.scores)

    def takes_as_it_is(self, dtype: Any) -> bool:
        """Whether a column of this dtype needs no reading cell by cell."""
        labelled_flags = dtype.kind == "b" and not _FLAGS.keys().isdisjoint(self.scores)
        return dtype.kind in "biuf" and not self.recodes_numbers and not labelled_flags

    def read(self, cell: Any) -> tuple[float | None, Any]:
        """A cell's score (NaN for no answer, None if unreadable), and the label it matched."""
        form = normal_form(str(cell) if isinstance(cell, bool | np.bool_) else cell)
        number = parse_number(form)
        if form in self.missing or number in self.missing:
            return math.nan, None
        for label in form, number:
            if label in self.scores:
                return self.scores[label], label
        if form in _NO_ANSWER:
            return math.nan, None
        return (None if self.recodes_numbers else number), None

    def fits_among_labels(self, number: Any) -> bool:
        """Whether a bare number can stand beside labels, as where only the ends have one."""
        if self.ranked:
            return False
        scores = [score for score in self.scores.values() if not math.isnan(score)]
        return not scores or min(scores) <= number <= max(scores)

    def with_labels(self, labels: Any) -> Coding:
        """The same coding with `labels`: a list from lowest to highest, or a mapping to scores."""
        ranked = not isinstance(labels, Mapping)
        if ranked and (not pd.api.types.is_list_like(labels, allow_sets=False) or len(labels) < 2):
            raise TypeError(
                f"labels={show(labels)} must list two or more answers from lowest to highest, "
                "or map each to its score."
            )
        if ranked:  # an answer that is also in na_values takes no place in the order
            labels = [label for label in labels if label_form(label) not in self.missing]
        scores: dict[Any, float] = {}
        for label, score in (
            zip(labels, range(1, len(labels) + 1), strict=True) if ranked else labels.items()
        ):
            value = math.nan if score is None or score is pd.NA else normal_form(score)
            if not isinstance(value, float):
                raise TypeError(
                    f"labels gives {show(label)} the score {show(score)}, which is not a number. "
                    "Map each label to its score, as in labels={'Never': 1, 'Often': 2}."
                )
            earlier = scores.setdefault(label_form(label), value)
            if not np.array_equal(earlier, value, equal_nan=True):
                raise ValueError(
                    f"labels holds {show(label)} twice, ignoring case and outer spaces. "
                    "Give each answer once."
                )
        return self._replace(labels=tuple(labels), scores=scores, ranked=ranked)


def make_coding(labels: Any, na_values: Any) -> Coding:
    """The coding that the options `labels` and `na_values` describe."""
    coding = Coding()
    if na_values is not None:
        if isinstance(na_values, Mapping):
            raise TypeError(
                "na_values takes one value or a list, for all items. For codes that differ by "
                "column, use df.replace({column: code}, float('nan')) first."
            )
        values = na_values if pd.api.types.is_list_like(na_values) else [na_values]
        forms = {normal_form(value) for value in values if not pd.isna(value)}
        numbers = {parse_number(form) for form in forms} - {None}
        coding = Coding(missing=frozenset(forms | numbers))
    return coding if labels is None else coding.with_labels(labels)
