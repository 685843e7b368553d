"""Why some columns have no scores, and what to do about it."""

import datetime
import re
from collections.abc import Collection, Hashable, Iterable
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._input.coding import (
    Coding,
    are_symbols,
    is_ambiguous,
    is_dash,
    is_unanswer,
    leading_number,
    normal_form,
)
from pdalpha._input.columns import MOST_LABELS, Unreadable
from pdalpha._input.names import are_mostly_unnamed
from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import as_items, in_scale, plain, show, show_all

_MOST_HEADER_ROWS = 5
_FEW_TICK_ALL = 0.1
# An item with more different answers than this has no scale of labels.
_MOST_OF_AN_ITEM = 12
# Several options of one question, such as "AC" or "a, c".
_SEVERAL_LETTERS = re.compile(r"[A-H]{2,}|[A-Ha-h](?:[,;|+ ]+[A-Ha-h])+")
_UNCHOSEN = "with any that was offered and that nobody chose"


def unreadable_error(spec: ScaleSpec, failed: dict[Hashable, Unreadable], n_rows: int) -> Exception:
    """The error for the columns of a scale that could not be read, by the likeliest cause."""
    return (
        (_header_rows_error(failed, n_rows) if spec.at_top else None)
        or _odd_cells_error(failed)
        or _tick_boxes_error(failed, spec.at_top)
        or _worded_boxes_error(failed)
        or _text_error(spec, failed)
    )


class TextAnswersError(ValueError):
    """Text that has no score. The order of its categories, if it has one, may still give it one."""


class TickBoxError(ValueError):
    """Columns of tick boxes. The cause is sure, so no other is added to the message."""


def refuse_numbered_questions(headings: dict[Hashable, str | None], n_rows: int) -> None:
    """Refuse a first row such as "1 - How often?", "2 - How long?", which reads as answers."""
    numbers = {leading_number(normal_form(cell)) for cell in headings.values()} - {None}
    # In fewer cells than this, one person's answers could look like that.
    if len(numbers) == len(headings) and n_rows >= max(10, 40 / len(headings)):
        raise _header_error(*next(iter(headings.items())), 1)


def _odd_cells_error(failed: dict[Hashable, Unreadable]) -> Exception | None:
    """For cells that are neither words nor plain numbers."""
    for item, column in failed.items():
        for cell in column.cells[:MOST_LABELS]:
            if type(cell).__name__ == "StataMissingValue":
                return TypeError(
                    f"Column {show(item)} holds Stata's missing values, such as {cell}. Read the "
                    "file with convert_missing=False, which makes them NaN."
                )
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

    return None


def _text_error(spec: ScaleSpec, failed: dict[Hashable, Unreadable]) -> Exception:
    """For text that needs `labels`, `na_values` or an answer key."""
    coding = spec.codings[spec.items.index(next(iter(failed)))]
    found = _distinct(cell for column in failed.values() for cell in column.cells)
    where = f"{'Columns' if len(failed) > 1 else 'Column'} {show_all(failed)}{in_scale(spec.name)}"
    hold = "hold" if len(failed) > 1 else "holds"
    not_items = "If a column is not an item, name the scale's columns in items=."
    if not coding.scores and (own_labels := _how_to_score_each(failed, spec)):
        return TextAnswersError(
            f"{where} {hold} text. {not_items + ' ' if spec.guessed else ''}{own_labels}"
        )
    if len(found) > MOST_LABELS:
        return TextAnswersError(
            f"{where} {hold} {len(found):,} different texts, such as {show_all(found, 3)}. "
            f"{not_items} If these are answers, score them with labels=."
        )
    if not coding.scores and all(map(is_dash, found)):
        return TextAnswersError(
            f"{where} {hold} dashes: {found!r}. If a dash means no points, as in many exports of "
            f"grades, pass labels={dict.fromkeys(found, 0)!r}. If it means no answer, or that the "
            f"person was excused, pass na_values={found!r}."
        )
    if all(column.mostly_numbers for column in failed.values()):
        return TextAnswersError(
            f"{where} {hold} some text among the numbers: {found!r}. Name what means no answer in "
            "na_values=, and correct the rest, or map each to its score in labels=."
        )
    if coding.scores:
        return TextAnswersError(
            f"{where} {hold} answers that are not in labels: {found!r}. The labels are "
            f"{list(map(plain, coding.labels))!r}. Add each to labels= (a mapping of label "
            "to score can stand beside bare numbers), or to na_values= if it means no answer."
        )
    advice = ([not_items] if spec.guessed else []) + [
        _how_to_mark(found, next(iter(failed))) or _how_to_score(found, coding)
    ]
    return TextAnswersError(f"{where} {hold} text. {' '.join(advice)}")


def _distinct(cells: Iterable[Any]) -> list[Any]:
    """Each answer once. Of several spellings only the last is listed, unless they are symbols."""
    alike: dict[Any, list[Any]] = {}
    for cell in cells:
        typed = cell.strip() if isinstance(cell, str) else plain(cell)
        alike.setdefault(normal_form(cell), []).append(typed)
    found: list[Any] = []
    for own in alike.values():
        texts = list(dict.fromkeys(text for text in own if isinstance(text, str)))
        found += texts if are_symbols(texts) else own[-1:]
    return found


def _how_to_mark(found: list[Any], item: Hashable) -> str:
    """Advice for answers that are mostly single letters, as the options of a test are."""
    letters = sorted(x for x in found if isinstance(x, str) and len(x) == 1 and x.isalpha())
    combined = [x for x in found if isinstance(x, str) and _SEVERAL_LETTERS.fullmatch(x)]
    if not letters or 2 * (len(letters) + len(combined)) <= max(len(found), 2):
        return ""
    return (
        f"If the letters {letters!r} are the options of a test, give each question's right one, as "
        f"in answer_key={{{show(item)}: {letters[0]!r}, ...}}. If they are grades or ratings, map "
        "each to its score in labels=."
    )


def _how_to_score(found: list[Any], coding: Coding) -> str:
    """Advice for text answers that the items share."""
    texts, in_order = _in_their_order(found, coding)
    unanswers = [text for text in texts if is_unanswer(text)]
    answers = [text for text in texts if text not in unanswers]
    aside = "move any that mean no answer to na_values="
    if unanswers:
        aside = f"pass na_values={unanswers!r}" + (
            " beside those you gave" if coding.missing else ""
        )
    codes = "convert_categoricals=False, and what means no answer in na_values="
    if in_order and len(answers) > 2:
        return (
            f"To score the answers, pass labels={answers!r}, and {aside}. "
            f"Or read the file with {codes}."
        )
    return (
        f"To score the answers, put them in order from lowest to highest in labels={answers!r}, "
        f"{_UNCHOSEN}, and {aside}. SPSS and Stata files can instead be read with {codes}."
    )


def _how_to_score_each(failed: dict[Hashable, Unreadable], spec: ScaleSpec) -> str:
    """Advice for items that have answers of their own, which one list would score as one scale."""
    codings = dict(zip(spec.items, spec.codings, strict=True))
    if any(len(x.cells) > _MOST_OF_AN_ITEM or x.mostly_numbers for x in failed.values()):
        return ""
    texts = {
        item: _in_their_order(_distinct(x.cells), codings[item])[0] for item, x in failed.items()
    }
    unanswers = _distinct(text for own in texts.values() for text in own if is_unanswer(text))
    sets = _sets_of_labels({x: [y for y in own if not is_unanswer(y)] for x, own in texts.items()})
    if len(sets) < 2 or any(len(labels) < 2 for _, labels in sets):
        return ""
    labels = {plain(item): labels for items, labels in sets for item in items}
    aside = f", and pass na_values={unanswers!r}" if unanswers else ""
    return (
        "The items do not share their answers, so give each item its own, in order from lowest to "
        f"highest, as in labels={dict(islice(labels.items(), MOST_LABELS))!r}, {_UNCHOSEN}{aside}. "
        "If they are the options of a test, give each question's right one in answer_key=."
    )


def _sets_of_labels(answers: dict[Hashable, list[Any]]) -> list[tuple[list[Hashable], list[Any]]]:
    """The items that share most of their answers, and those answers."""
    sets: list[tuple[list[Hashable], list[Any]]] = []
    for item in sorted(answers, key=lambda item: -len(answers[item])):
        forms = set(map(normal_form, answers[item]))
        for items, labels in sets:
            if 2 * len(forms.intersection(map(normal_form, labels))) >= len(forms) + (
                len(forms) > 2
            ):
                items.append(item)
                labels[:] = _distinct([*labels, *answers[item]])
                break
        else:
            sets.append(([item], list(answers[item])))
    return sets


def _in_their_order(found: list[Any], coding: Coding) -> tuple[list[Any], bool]:
    """The texts with no score, and whether value labels gave their order and the unchosen ones."""
    known = [coding.value_labels[code] for code in sorted(coding.value_labels)]
    in_order = set(map(normal_form, found)) <= set(map(normal_form, known))
    return [
        text for text in (known if in_order else found) if coding.read(text)[0] is None
    ], in_order


def _tick_boxes_error(failed: dict[Hashable, Unreadable], at_top: bool) -> Exception | None:
    """For columns that each hold one text or nothing."""
    boxes = {item: each for item, each in failed.items() if len(each.cells) == 1 and each.blank}
    if len(boxes) < max(2, len(failed) / 2):
        return None
    ticks = list(dict.fromkeys(plain(each.cells[0]) for each in boxes.values()))
    if all(map(is_dash, ticks)):
        return None
    test = "notna()" if all(each.blank == "nan" for each in boxes.values()) else f"isin({ticks!r})"
    rows, header = "", ""
    if at_top and len(ticks) > 1 and all(each.rows[0] for each in boxes.values()):
        header = (
            " The first row has every tick; if it is a second row of the header, drop it first."
        )
        if _starts_with_a_header(boxes):
            rows = ".iloc[1:]"
            header = (
                " The first row has every tick, and so is left out as a second row of the header; "
                "if it is a person, keep it."
            )
    return _boxes_error(boxes, "one text or nothing", f"df[items]{rows}.{test}", header)


def _starts_with_a_header(boxes: dict[Hashable, Unreadable]) -> bool:
    """Whether a first row with every tick is more likely to be a header than a person.

    It is so if the header leaves the boxes without names, or if few people ticked them all.
    """
    ticked_all = np.all([each.rows[1:] for each in boxes.values()], axis=0)
    return are_mostly_unnamed(list(boxes)) or bool(
        ticked_all.sum() <= _FEW_TICK_ALL * len(ticked_all)
    )


def _worded_boxes_error(failed: dict[Hashable, Unreadable]) -> Exception | None:
    """For columns that each hold their own text, or one that they share for not ticked."""
    texts = [set(map(plain, each.cells)) for each in failed.values()]
    shared = set.intersection(*texts)
    if len(shared) != 1 or max(map(len, texts)) != 2 or len(set.union(*texts)) < 3:
        return None
    (unticked,) = shared
    scored = f"df[items].ne({unticked!r}).astype(float).where(df[items].notna())"
    return _boxes_error(failed, f"their own text or {show(unticked)}", scored)


def _boxes_error(boxes: Collection[Hashable], held: str, scored: str, more: str = "") -> Exception:
    return TickBoxError(
        f"Columns {show_all(boxes)} each hold {held}, as tick boxes do. Score them with {scored}, "
        f"after leaving out anyone who was not shown the question; here {as_items(boxes)}.{more}"
    )


def _header_rows_error(failed: dict[Hashable, Unreadable], n_rows: int) -> Exception | None:
    on_top = {
        item: column
        for item, column in failed.items()
        if column.last < min(_MOST_HEADER_ROWS, n_rows // 2) and len(column.cells) > column.last - 1
    }
    if len({str(column.cells[0]) for column in on_top.values()}) > 1:
        item, column = next(iter(on_top.items()))
        n_header = max(column.last for column in on_top.values()) + 1
    else:
        item, column = next(iter(failed.items()))
        ids = [i for i, cell in enumerate(column.cells[:3]) if "ImportId" in str(cell)]
        n_header = ids[0] + 1 if ids else _lone_rows(failed, n_rows)
        if not n_header:
            return None
    return _header_error(item, column.cells[0], n_header)


def _lone_rows(failed: dict[Hashable, Unreadable], n_rows: int) -> int:
    """How many rows at the top hold, in every column, text that no later row holds."""
    leads = [column.lead for column in failed.values() if column.lead < _MOST_HEADER_ROWS]
    n_header = min(leads) if len(leads) > 1 and n_rows * len(leads) >= 30 else 0
    top = {str(cell) for column in failed.values() for cell in column.cells[:n_header]}
    later = {str(cell) for column in failed.values() for cell in column.cells[n_header:]}
    return n_header if top.isdisjoint(later) else 0


def _header_error(item: Hashable, cell: Any, n_header: int) -> Exception:
    return TextAnswersError(
        f"The first rows hold text, not answers: column {show(item)} begins with "
        f"{show(cell)}. These look like extra header rows. If they are question "
        f"text, as in a Qualtrics export, read the file with skiprows={[*range(1, n_header + 1)]}. "
        f"If a title stands above the header, use skiprows={n_header}. If they are answers, "
        "give labels= or na_values=."
    )
