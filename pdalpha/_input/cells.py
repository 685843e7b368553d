"""What one cell spells: a number, a label, or nothing."""

import re
import unicodedata
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from pdalpha._input.rounding import nearest_whole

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
