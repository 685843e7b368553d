"""What a cell spells, and how `labels` and `na_values` score it."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._checks import is_number
from pdalpha._input.rounding import nearest_whole
from pdalpha._messages import plain, show

_NO_ANSWER = {"", ".", "na", "n/a", "nan", "null", "<na>", "#n/a", "#null!"}
FLAGS = {"true": 1.0, "false": 0.0}
_MINUS = str.maketrans("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-" * 7)
_NUMBER = re.compile(r"[+-]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?|inf(?:inity)?)")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
# "5 - Strongly agree" and "1=Never". After a dash, a digit would make a range: "1-2 times".
_NUMBERED_LABEL = re.compile(r"([+-]?\d+)\s*(?:=\s*\S|[-:]\s*(?![\s+-]*[.,$€£]?\d)\S).*", re.DOTALL)
# "01-Jan-2020", and the "1-Feb" that a spreadsheet makes of "1-2".
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_DATE = re.compile(rf"\d\d?-(?:(?:{_MONTHS})|[^\W\d]+\.?-\d\d.*)")


_NUMBERING = re.compile(r"^\(?[+-]?\d+\s*[-=:.)]\s*")
_UNANSWER = re.compile(
    r"(i )?(do ?n[o']?t know|(would )?(prefer|rather) not( to)? (say|answer))"
    r"|(i )?can(no|')t (say|choose)|dk|refus(ed|al)( to answer)?|declined( to answer)?"
    r"|(not |in)applicable|does(n't| not) apply|no (answer|response)|missing|skipped|n\.?a\.?"
    r"|not (asked|answered|stated|ascertained)"
    r"|weiss nicht|keine angabe|ne sait pas|no sabe|no contesta"
)

# How often an item's answers have each spelling, under (what it is matched as, the spelling).
Spellings = Counter[tuple[Any, str]]

_LONGEST_SYMBOL = 6
_SHORT_WORDS = {"no", "ja", "si", "sí", "da", "ok"}
# A spelling is a stray unless this many people used it, and this share of them.
_LEAST_PEOPLE, _SHARE_OF_SYMBOL, _SHARE_OF_OTHER = 3, 0.02, 0.1
# If this many people spelled an answer in the same way, they were not typing it freely.
_MANY_PEOPLE = 10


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


def normal_form(cell: Any) -> Any:
    """Text without case and outer spaces, a number as a float, and anything else as it is."""
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell.strip().casefold())
    return nearest_whole(float(cell)) if isinstance(cell, Real | Decimal | np.bool_) else cell


def answer_form(cell: Any) -> Any:
    """The normal form of an answer. True and False are words there, not the numbers 1 and 0."""
    return normal_form(str(cell) if isinstance(cell, bool | np.bool_) else cell)


def is_ambiguous(cell: Any) -> bool:
    """Whether text such as "1,000" could hold either a decimal or a thousands mark."""
    return isinstance(cell, str) and bool(_THOUSANDS.fullmatch(cell.strip().translate(_MINUS)))


def _plain_number(form: Any) -> float | None:
    """The number that a cell in normal form is, or spells with nothing beside it."""
    if not isinstance(form, str):
        return form if isinstance(form, float) else None
    text = form.translate(_MINUS)
    spelled = _NUMBER.fullmatch(text) and not is_ambiguous(text)
    return nearest_whole(float(text.replace(",", "."))) if spelled else None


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
    return FLAGS.get(form) if isinstance(form, str) else None


def wording(label: Any) -> str:
    """A text's normal form without any number before it, and with a plain apostrophe."""
    return _NUMBERING.sub("", normal_form(str(label)).translate(_MINUS)).replace("\u2019", "'")


def is_unanswer(label: Any) -> bool:
    """Whether a label says that there is no answer, as "Don't know / Refused" does."""
    text = re.sub(r"\s*\(.*\)", "", wording(label)).replace("n/a", "na")
    return all(_UNANSWER.fullmatch(part.strip(" .")) for part in re.split("[/,;]| or ", text))


def label_form(label: Any) -> Any:
    """A label's normal form; "10" is 10, since a column of such labels is read as numbers."""
    form = normal_form(label)
    number = _plain_number(form)
    return form if number is None else number


def is_blank(form: Any) -> bool:
    """Whether a cell in normal form is one of the usual ways to write nothing."""
    return form in _NO_ANSWER


def is_dash(cell: Any) -> bool:
    """Whether a cell holds nothing but dashes, as gradebooks write where there is no mark."""
    return isinstance(cell, str) and set(cell.translate(_MINUS).strip()) == {"-"}


def needs_text(na_value: Any) -> bool:
    """Whether only text can match an entry of `na_values`, and pandas would not read it as NaN."""
    form = normal_form(na_value)
    is_text = isinstance(form, str) and parse_number(form) is None
    return is_text and not is_blank(form) and form != "none"


def spelling(cell: str) -> str:
    """Text without outer spaces, in one Unicode form, and with its capitals as they are."""
    return unicodedata.normalize("NFC", cell.strip())


def exact_form(cell: Any) -> Any:
    """What a cell is matched as where capitals matter. Text is in a tuple, to set it apart."""
    form = label_form(cell)
    return (spelling(cell),) if isinstance(cell, str) and isinstance(form, str) else form


def are_symbols(alike: Collection[str]) -> bool:
    """Whether texts that differ in capitals alone look like genotypes, elements or units.

    Typing gives "paris", "Paris" and "PARIS". It does not give "mW" or "AaBb", and "Co" beside "CO"
    is too short to be taken for a word. Longer texts are judged by the words in which they differ.
    """

    def is_symbol(word: str) -> bool:
        is_ordinary = word in (word.lower(), word.upper()) or (word.istitle() and len(word) > 2)
        return not (is_ordinary or len(word) > _LONGEST_SYMBOL or word.lower() in _SHORT_WORDS)

    words = [re.findall(r"[^\W\d_]+", text) for text in alike]
    as_typed = all(x in (x.lower(), x.upper(), x.capitalize(), x.title()) for x in alike)
    if as_typed and max(map(len, words), default=0) > 1:
        return False
    differing = (set(own) for own in zip(*words, strict=False) if len(set(own)) > 1)
    return any(is_symbol(word) for own in differing for word in own)


class Verdict(NamedTuple):
    """What an item's spellings show.

    Attributes
    ----------
    spellings : those that may be different answers, although they are matched as one.
    case_matters : whether they are more likely to be different.
    is_clear : whether that leaves no real doubt.
    """

    spellings: list[str]
    case_matters: bool = False
    is_clear: bool = False


def judge(counts: Spellings, declared: Iterable[Any]) -> Verdict:
    """Judge an item's spellings. Those that the user has all `declared` leave no doubt."""
    answers: dict[Any, dict[str, int]] = {}
    for (form, text), count in sorted(counts.items(), key=lambda entry: entry[0][1]):
        answers.setdefault(form, {})[text] = count
    known = {spelling(text) for text in declared if isinstance(text, str)}
    varied = [own for own in answers.values() if len(own) > 1]
    in_question = [own for own in varied if not known.issuperset(own)]

    def common(own: dict[str, int], share: float) -> list[str]:
        return [text for text in own if own[text] >= max(_LEAST_PEOPLE, share * counts.total())]

    def are_different(own: dict[str, int]) -> bool:
        """Small letters throughout are the commonest slip, and so are no evidence."""
        return are_symbols([x for x in common(own, _SHARE_OF_SYMBOL) if x != x.lower()])

    if different := [text for own in in_question if are_different(own) for text in own]:
        uniform = [own for own in answers.values() if len(own) == 1]
        is_clear = len(varied) == 1 and any(sum(own.values()) >= _MANY_PEOPLE for own in uniform)
        return Verdict(different, len(varied) == 1, is_clear)
    if symbols := [text for own in in_question if are_symbols(own) for text in own]:
        return Verdict(symbols)
    # Careless typing shows in several answers. One answer that is often spelled two ways is odd.
    is_odd = len(varied) == len(in_question) == 1 and len(common(varied[0], _SHARE_OF_OTHER)) > 1
    return Verdict(list(varied[0]) if is_odd else [])
