"""What an exam board acts on: the questions to fix, their distractors, and how sure a pass is."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._messages import listing
from pdalpha._report import words
from pdalpha._report.contents import grids, terms
from pdalpha._report.contents.items import EASY, EXAM_TERMS, HARD, WEAK_KEYED
from pdalpha._report.document import Prose, Section
from pdalpha._screening.direction import CLEARLY
from pdalpha._tables.findings import Findings

_TITLE, _WEAK_TITLE = "Questions to fix", "Weak, hard or easy questions"
# What may be wrong with a question, from the gravest.
_CODES = ["miskeyed-item", "tempting-distractor", "weak-item", "hard-item", "easy-item"]
_MOST_QUESTIONS = 15

_WHOLE_QUESTIONS = 20


def fix_sections(found: Findings, full: bool) -> Iterator[Section]:
    """The questions that have a real fault: a doubtful key, or a tempting wrong answer."""
    table = questions_to_fix(found)
    if (table := table[is_fault(table)]).empty:
        none = "No question seems to have a wrong key, or a wrong answer that draws the strong."
        yield Section(_TITLE, [Prose(none)])
        return
    lead = f"{words.counted(len(table), 'question needs', 'questions need')} a look."
    if n_keys := np.count_nonzero(table["code"] == "miskeyed-item"):
        which = "it" if len(table) == 1 else f"{n_keys} of them"
        lead += f" The key may be wrong for {which}: settle that before any marks go out."
    yield _listed(found, _TITLE, table, lead, full)


def weak_sections(found: Findings, full: bool) -> Iterator[Section]:
    """The questions that are merely easy, hard or weak."""
    table, constant = questions_to_fix(found), list(map(words.label, found.constant_items))
    table = table[~is_fault(table)]
    alike = f"Everyone has the same mark for {listing(constant)}." if constant else ""
    if len(table):
        lead = (
            f"{words.counted(len(table), 'question tells', 'questions tell')} little about the "
            "candidates. That calls for no change of marks, but is worth a look before reuse."
        )
        yield _listed(found, _WEAK_TITLE, table, f"{lead} {alike}".rstrip(), full)
    elif alike:
        yield Section(_WEAK_TITLE, [Prose(alike)])


def is_fault(questions: pd.DataFrame) -> pd.Series:
    """Which rows of `questions_to_fix` may call for a change of marks."""
    return questions["code"].isin(_CODES[:2])


def _listed(found: Findings, title: str, table: pd.DataFrame, lead: str, full: bool) -> Section:
    shown = table if full else table[:_MOST_QUESTIONS]
    wording = [words.label(found.descriptions.get(item, "")) for item in shown["item"]]
    shown = shown.assign(wording=wording, place=words.places(shown.index))
    labels: grids.Formats = {
        "part": lambda row: row.place,
        "question": lambda row: words.label(row.item),
        "wording": lambda row: row.wording,
    }
    formats: grids.Formats = {
        "difficulty": lambda row: words.coefficient(row.item_mean, 2),
        "discrimination": lambda row: words.coefficient(row.r_rest, 2),
    }
    grid = grids.make_grid(shown, formats, labels, ("why", lambda row: row.why))
    cut = grids.left_out(len(shown), len(table), "questions, the gravest", "item_flags")
    return Section(title, grid, grids.remark(EXAM_TERMS, cut), lead)


def questions_to_fix(found: Findings) -> pd.DataFrame:
    """The questions that need a look, the gravest first, with a ``code`` and ``why`` in words."""
    items = found.items_of_everyone if found.items_of_everyone is not None else found.item_stats
    assert items is not None
    tempting: dict[Hashable, tuple[str, bool]] = {}
    if (choices := found.distractors) is not None and len(choices):
        r = choices["r_choosers"]
        of_key = {key[-2]: x for key, x in r[choices["correct"].astype(bool)].sort_values().items()}
        for key, x in r[misleads(choices)].sort_values().items():
            tempting[key[-2]] = words.label(key[-1]), not x <= of_key[key[-2]]
    names = pd.Series(list(items.index.get_level_values("item")), items.index, dtype=object)
    items = items.assign(item=names, against=terms.runs_against(items).to_numpy())
    reasons = [_reason(row, *tempting.get(row.item, ("", False))) for row in items.itertuples()]
    items = items.assign(gravity=[x for x, _ in reasons], why=[x for _, x in reasons])
    items["code"] = [_CODES[gravity] for gravity, _ in reasons]
    return items[items["why"] != ""].sort_values(["gravity", "r_rest"], kind="stable")


def _reason(row: Any, tempting: str, beats_the_key: bool) -> tuple[int, str]:
    """How grave a question's fault is, from 0 for the gravest, and the fault in words."""
    if row.against or beats_the_key:
        chosen = f"choose {tempting}" if tempting else "get it wrong"
        return 0, f"check the key: the strong candidates {chosen}"
    if tempting:
        return 1, f"the wrong answer {tempting} draws strong candidates"
    if row.item_mean > EASY:
        return 4, "nearly everyone is right"
    if row.r_rest < WEAK_KEYED:
        return 2, "hardly tells strong from weak candidates"
    return 3, "few are right" if row.item_mean < HARD else ""


def cut_sections(found: Findings, full: bool) -> Iterator[Section]:
    """How sure a decision at each cut is."""
    if (table := found.classification) is None:
        return
    is_exam = terms.is_exam(found)
    reach, positive, negative = (
        ("pass", "pass wrongly", "fail wrongly")
        if is_exam
        else ("at or above", "false positives", "false negatives")
    )
    formats: grids.Formats = {
        "n": lambda row: words.count(row.n),
        reach: lambda row: words.share(row.above),
        "same result again": lambda row: words.share(row.consistency),
        "right result": lambda row: words.share(row.accuracy),
        positive: lambda row: words.share(row.false_positive),
        negative: lambda row: words.share(row.false_negative),
        "SEM at the cut": lambda row: words.number(row.sem),
    }
    shown = grids.lowest(table["consistency"], grids.MANY, full)
    remark = grids.remark(
        "The cut is on the sum of the items, and all shares are of everyone. A result is right if "
        "it is the one that the person's true score would give. These are the decision consistency "
        "and accuracy, by Livingston and Lewis's method.",
        grids.left_out(len(shown), len(table), "rows, the least consistent", "classification"),
    )
    title = "How sure is a pass?" if is_exam else "How sure is a decision at the cut-off?"
    yield Section(title, grids.make_grid(table.iloc[shown], formats), remark, cut_in_words(found))


def cut_in_words(found: Findings) -> str:
    """The decisions in a sentence."""
    assert found.classification is not None
    table, mark = found.classification, "pass mark" if terms.is_exam(found) else "cut-off"
    if (changes := 1 - table["consistency"].dropna()).empty:
        return f"These data cannot say how sure a decision at the {mark} is."
    low, high = words.share(changes.min()), words.share(changes.max())
    about = f"about {low}" if low == high else f"{low} to {high}"
    again = f"{about} of the people would get the other result a second time."
    if len(table) > 1:
        return f"At the {mark}, {again}"
    cut, above = (
        words.label(table.index.get_level_values(-1)[0]),
        words.share(table["above"].iloc[0]),
    )
    return f"The {mark} of {cut} is reached by {above}, and {again}"


def misleads(distractors: pd.DataFrame) -> Array:
    """Which rows are wrong answers that clearly draw those who do better on the other items."""
    z = (distractors["r_choosers"] * np.sqrt(distractors["n_choosers"])).to_numpy()
    return (z > CLEARLY) & ~distractors["correct"].to_numpy(dtype=bool)


def _questions(distractors: pd.DataFrame) -> Array:
    """For each row, the number of its question."""
    return distractors.index.droplevel(-1).to_flat_index().factorize()[0]


def distractor_sections(found: Findings, full: bool) -> Iterator[Section]:
    """Who chose each answer of each question."""
    if found.distractors is None or found.distractors.empty:
        return
    table = found.distractors.assign(misleads=misleads(found.distractors))
    questions = _questions(table)
    quality = table["r_rest"].where(table["correct"].astype(bool)).groupby(questions).max()
    shown = grids.lowest(quality.fillna(-1), grids.FEW, full, _WHOLE_QUESTIONS)
    table = table[np.isin(questions, shown)]
    formats: grids.Formats = {
        "key": lambda row: "right" if row.correct else "",
        "n": lambda row: words.count(row.n),
        "share": lambda row: words.coefficient(row.share, 2),
        "upper": lambda row: words.coefficient(row.upper, 2),
        "lower": lambda row: words.coefficient(row.lower, 2),
        "upper less lower": lambda row: words.coefficient(row.discrimination, 2, "+"),
        "correlation": lambda row: words.coefficient(row.r_rest, 2),
    }
    judge = ("doubt", lambda row: "draws high scorers" if row.misleads else "")
    grid = grids.make_grid(table, formats, judge=judge)
    remark = grids.remark(
        "For all rows together." if found.n_keys else "",
        "Upper and lower are the shares that chose an answer among the 27% with the highest marks "
        "and the 27% with the lowest. A good distractor draws the lower group more. The "
        "correlation is between choosing the answer and the mark on the other questions. Whether "
        "an answer draws high scorers is judged among those who answered the question.",
        grids.left_out(len(shown), len(quality), "questions, the weakest", "distractors"),
    )
    strong = np.flatnonzero(table["correct"]).tolist()
    yield Section("Distractors", grid._replace(strong=strong), remark)
