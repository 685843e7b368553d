"""Signs that an exam's rows or its key are not what they are taken for.

The checks of the rows need their labels or their choices, and so are made in memory alone.
"""

import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.answer_key import ABSENT, NOT_GIVEN, Choices
from pdalpha._input.coding import (
    Spellings,
    are_symbols,
    is_unanswer,
    judge,
    label_form,
    normal_form,
)
from pdalpha._input.frames import Dataset
from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import in_scale, show, show_all, warn
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.profile import Profile
from pdalpha._rows.queries import Source
from pdalpha._rows.scoring import Scoring
from pdalpha._screening.direction import worth_flipping
from pdalpha._screening.values import READ_AS_NAN
from pdalpha._stats.covariance.moments import Moments
from pdalpha._stats.distractors import TAIL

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

# More people than this share, and than this count, hardly skip a whole scale by choice.
_SKIPPING_SHARE, _SKIPPING_COUNT = 0.05, 3

_LEAST_QUESTIONS, _MOST_ROWS = 6, 5000
# The mean correlation between those choices must be this high, and this many standard errors.
_LEAST_R, _LEAST_Z = 0.05, 6.0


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


def unmatched_key(spec: ScaleSpec, source: Source) -> tuple[str, ...]:
    """A finding and its advice, if the scale has answers and none is right; otherwise nothing."""
    if spec.answer_key is None:
        return ()
    right, profile = spec.answer_key.right, source.profiles[spec.name]
    keyed = [item for item in spec.items if item in right]
    matched = any((x, label_form(answer)) in profile.labels for x in keyed for answer in right[x])
    if matched or profile.n_absent + profile.n_skipped == profile.n_rows:
        return ()
    held = ""
    if isinstance(source, MemorySource):
        answers, correct, *_ = source.choices[keyed[0]]
        held = f", but the data hold {show_all(compress(answers, ~correct), 5)}"
    return (
        f"No answer{in_scale(spec.name)} matches the key, so every mark is 0. For {show(keyed[0])} "
        f"it has {show_all(right[keyed[0]])}{held}.",
        "Spell them in answer_key= as the data do.",
    )


def warn_of_skipped(spec: ScaleSpec, profile: Profile) -> None:
    """Warn if many people left a whole scale blank, and so may have been absent from it."""
    is_marked = spec.answer_key is not None and spec.answer_key.blanks == "wrong"
    if is_marked and profile.n_skipped > max(_SKIPPING_SHARE * profile.n_rows, _SKIPPING_COUNT):
        warn(
            "skipped-scale",
            "Some people answered other questions of the key but none of this scale, and were "
            "marked 0 on it, which can inflate alpha: {}.",
            "If they were absent from that part, analyse it alone, with only its own questions in "
            "answer_key=.",
            places=[f"{profile.n_skipped:,} rows{in_scale(spec.name)}"],
        )


def warn_of_unused_answers(spec: ScaleSpec, profile: Profile) -> None:
    """Warn of right answers that nobody gave."""
    right = {} if spec.answer_key is None else spec.answer_key.right
    for item in spec.items:
        for answer in right.get(item, ()):
            if (item, label_form(answer)) in profile.labels:
                continue
            advice = "Check that answer_key= spells them as the data do."
            if normal_form(answer) in READ_AS_NAN:
                advice = (
                    "pandas reads such text as missing: read the file again with "
                    "keep_default_na=False."
                )
            place = f"{show(answer)} for {show(item)}"
            finding = "Nobody gave some of the right answers: {}."
            warn("unused-right-answer", finding, advice, places=[place])


def warn_of_miskeyed(scoring: Scoring, source: Source, moments: Moments, contrary: Array) -> None:
    """Warn of those `contrary` items of an exam that clearly run against it."""
    places = []
    for item in compress(scoring.items(scoring.kept), worth_flipping(moments, contrary)):
        place = show(item) + in_scale(scoring.spec.name)
        if isinstance(source, MemorySource) and item in source.choices:
            place += _choice_of_the_strong(scoring, source, item)
        places.append(place)
    warn(
        "miskeyed-item",
        "Some items run against the test, and are possibly miskeyed: {}.",
        "If so, fix their right answers in answer_key=.",
        places=places,
    )


def _choice_of_the_strong(scoring: Scoring, source: MemorySource, item: Hashable) -> str:
    """Words for the wrong answer that those who did best on the other items chose most."""
    choices, marks = source.choices[item], source.answers[scoring.spec.name].floats(slice(None))
    others = np.delete(scoring.turn(marks.T), scoring.spec.items.index(item), axis=1)
    rest = np.nansum(others, axis=1) / np.isfinite(others).sum(axis=1)
    weights = np.ones(len(rest)) if source.weights is None else source.weights
    took = (choices.codes >= 0) & np.isfinite(rest) & (weights > 0)
    if not took.any():
        return ""
    strong = took & (rest >= np.quantile(rest[took], 1 - TAIL))
    best = int(np.bincount(choices.codes[strong], weights[strong]).argmax())
    return (
        ""
        if choices.correct[best]
        else f" (the strong candidates chose {show(choices.answers[best])})"
    )


def warn_of_versions(source: MemorySource, right: dict[Hashable, tuple[Any, ...]]) -> None:
    """Warn if the same candidates keep choosing the same wrong answers.

    Those who had another version of the paper choose its right answers, which the key calls wrong.
    So on question after question, they choose the commonest wrong answer, where others do not.
    """
    if len(source.choices) < _LEAST_QUESTIONS or _marks_ratings(right):
        return
    rows = np.arange(len(source.index))
    rows = rows if source.design.counted is None else rows[source.design.counted]
    went_wrong, deviations = _wrong_choices(source, right, rows[:: 1 + len(rows) // _MOST_ROWS])
    products = deviations.sum(axis=0) ** 2 - (deviations**2).sum(axis=0)
    n_pairs = went_wrong.sum(axis=0) * (went_wrong.sum(axis=0) - 1)
    r, z = products.sum() / n_pairs.sum(), products.sum() / np.sqrt(2 * n_pairs.sum())
    # One or two people who answer in a pattern are no version.
    n_people = products.clip(0).sum() ** 2 / (products.clip(0) ** 2).sum()
    if r > _LEAST_R and z > _LEAST_Z and n_people >= 4:
        with_others = (deviations * (deviations.sum(axis=0) - deviations)).sum(axis=1)
        clearest = [list(source.choices)[i] for i in np.argsort(-with_others)[:3]]
        warn(
            "exam-versions",
            "Some candidates keep choosing the same wrong answers, as if they had another version "
            f"of the paper, most clearly on {show_all(clearest)}. Their marks would then be too "
            "low, and KR-20 distorted.",
            "If so, take the versions apart, and give each its own answer_key=.",
        )


def _marks_ratings(right: dict[Hashable, tuple[Any, ...]]) -> bool:
    """Whether the key seems to cut ratings in two. Their wrong answers do go together."""
    answers = {x for own in right.values() for x in own}
    are_letters = all(isinstance(x, str) and len(x) == 1 and x.isalpha() for x in answers)
    accept_several = sum(len(own) > 1 for own in right.values()) > len(right) / 2
    return accept_several or (len(answers) <= 2 and not are_letters)


def _wrong_choices(
    source: MemorySource, right: dict[Hashable, tuple[Any, ...]], rows: Array
) -> tuple[Array, Array]:
    """(p, m) who chose a wrong option, and whether it was the commonest, standardized."""
    aside = non_options(source, right)
    if len({x for own in right.values() for x in own}) > 2:
        # What stands under most questions and is never right may be "Don't know" under a letter.
        aside |= {x for x, count in never_right(source).items() if count > len(right) / 2}
    went_wrong, deviations = np.zeros((2, len(source.choices), len(rows)))
    for i, (answers, correct, codes, _) in enumerate(source.choices.values()):
        is_wrong = np.append(~correct & [x not in aside for x in answers], [False] * 3)[codes[rows]]
        chosen = codes[rows][is_wrong]
        if len(set(chosen.tolist())) > 1:
            is_commonest = chosen == np.bincount(chosen).argmax()
            went_wrong[i] = is_wrong
            deviations[i, is_wrong] = (is_commonest - is_commonest.mean()) / is_commonest.std()
    return went_wrong, deviations


def with_case_settled(
    specs: Sequence[ScaleSpec], spellings: Mapping[Hashable, Spellings]
) -> list[ScaleSpec]:
    """The scales, with an answer key that knows in which of its questions capitals matter."""
    key = next((spec.answer_key for spec in specs if spec.answer_key), None)
    if key is None:
        return list(specs)
    verdicts = {item: judge(spellings[item], right) for item, right in key.right.items()}
    verdicts = {item: verdict for item, verdict in verdicts.items() if verdict.case_matters}
    if doubts := [_named(item, x.spellings) for item, x in verdicts.items() if not x.is_clear]:
        warn(
            "capitals-kept-apart",
            "Some answers differ only in their capitals, and were taken as different options: {}.",
            "If they are one answer, put that column in one case with df[column].str.upper().",
            places=doubts,
        )
    key = key._replace(case_matters=frozenset(verdicts))
    return [spec._replace(answer_key=key) if spec.answer_key else spec for spec in specs]


def warn_of_merged(specs: Sequence[ScaleSpec], spellings: Mapping[Hashable, Spellings]) -> None:
    """Warn of spellings that were taken as one answer, and may not be."""
    for spec in specs if spellings else ():
        right = {} if spec.answer_key is None else spec.answer_key.right
        for item, coding in zip(spec.items, spec.codings, strict=True):
            counts = spellings.get(item, Spellings())
            doubtful = judge(counts, right.get(item, coding.labels)).spellings
            if doubtful and item in right:
                warn(
                    "spellings-merged",
                    "Some answers are spelled differently, but were taken as one option: {}.",
                    "If they are different options, give them different names with "
                    "df.replace(...), and in answer_key= too; if not, spell them alike.",
                    places=[_named(item, doubtful)],
                )
            elif are_symbols(doubtful):
                warn(
                    "spellings-merged",
                    "Some answers differ only in their capitals, but were given one score: {}.",
                    "Map each of these spellings to its score in labels=.",
                    places=[_named(item, doubtful)],
                )


def _named(item: Hashable, texts: list[str]) -> str:
    return f"{' and '.join(map(show, texts))} in {show(item)}"
