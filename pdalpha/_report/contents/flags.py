"""The items that a report's notes name, as a table for a spreadsheet."""

import re
from collections.abc import Hashable, Iterator

import pandas as pd

from pdalpha._input.names import as_index
from pdalpha._messages import show
from pdalpha._report import words
from pdalpha._report.contents import notes, terms
from pdalpha._report.contents.exam import is_fault, misleads, questions_to_fix
from pdalpha._tables.findings import Findings

# The warnings that are about single items, and what each says of one.
_WARNED = {
    "miskeyed-item": "may have the wrong key",
    "key-matches-nothing": "has a key that nobody chose",
    "unused-right-answer": "has a right answer that nobody chose",
    "reversed-item": "runs against the rest of its scale",
    "unclear-reversal": "was reversed on no clear evidence",
    "missing-code": "holds a value that seems to be no answer",
    "scored-non-answer": "has a reply such as Don't know scored as an answer",
    "id-as-item": "looks like a running number",
    "total-as-item": "seems to be a total, or a part of one",
    "copied-item": "is the same as another item",
    "wide-item": "has a far wider range than the other items",
    "narrow-range": "has a narrower range than the other items",
    "constant-item": "has the same answer from everyone",
    "constant-in-group": "has the same answer from everyone in a group",
    "heywood-case": "has no error of its own in the one-factor fit",
}

# An item, and the code and the words of a finding.
Flag = tuple[Hashable, str, str]


def item_flags(found: Findings) -> pd.DataFrame:
    """A row for each item that needs a look, with its gravest finding. The gravest come first."""
    assert found.item_stats is not None
    flags: dict[Hashable, Flag] = {}
    for flag in _flags(found):
        flags.setdefault(flag[0], flag)
    columns = {
        name: [flag[i] for flag in flags.values()] for i, name in ((1, "code"), (2, "finding"))
    }
    return pd.DataFrame(columns, as_index(flags).rename("item"), dtype=object)


def _flags(found: Findings) -> Iterator[Flag]:
    assert found.item_stats is not None
    items = found.item_stats
    questions = questions_to_fix(found) if terms.is_exam(found) else None
    if questions is not None:
        yield from questions.loc[is_fault(questions), ["item", "code", "why"]].itertuples(
            index=False
        )
    names = [*dict.fromkeys([*items.index.get_level_values("item"), *found.constant_items])]
    for code, finding in _WARNED.items():
        said = " ".join(each.places or each.finding for each in found.warnings if each.code == code)
        said = re.sub(r"(?:^|, )[^()]* \(in ", " (", said)  # in "9 (in 2)", the 9 is an answer
        yield from ((name, code, finding) for name in names if said and _is_in(name, said))
    yield from _of(items[terms.runs_against(items)], "reversed-item", _WARNED["reversed-item"])
    if found.distractors is not None and len(found.distractors):
        tempting = found.distractors[misleads(found.distractors)].droplevel(-1)
        yield from _of(tempting, "tempting-distractor", "a wrong answer draws strong candidates")
    yield from _of(notes.wide_items(found), "wide-item", _WARNED["wide-item"])
    if questions is not None:
        yield from questions[["item", "code", "why"]].itertuples(index=False)
    if found.if_dropped is not None:
        helpful = found.if_dropped[terms.is_worth_dropping(found.if_dropped)]
        yield from _of(helpful, "lowers-alpha", f"clearly lowers {terms.short_name(found)}")
    yield from _of(
        notes.often_skipped(found), "often-skipped", "lacks over a quarter of its answers"
    )
    yield from _of(notes.not_normal(found), "not-normal", "is too skewed for this interval")


def _of(rows: pd.DataFrame, code: str, finding: str) -> Iterator[Flag]:
    """The flags of some rows of a table of items, each with its group and scale."""
    if len(rows):
        for item, place in zip(
            rows.index.get_level_values("item"),
            words.places(words.readable(rows).index),
            strict=True,
        ):
            yield item, code, finding + (f", in {place}" if place else "")


def _is_in(name: Hashable, text: str) -> bool:
    """Whether a warning names this item, and not a scale or a group of the same name."""
    return bool(
        re.search(rf"(?<![\w.])(?<!scale )(?<!group ){re.escape(show(name))}(?![\w])", text)
    )
