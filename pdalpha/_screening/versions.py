"""Two versions of a paper that were marked by one key.

Those who had the other version choose its right answers, which the key calls wrong. So on question
after question, the same people choose the commonest wrong answer, where others who go wrong do not.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np

from pdalpha._arrays import Array
from pdalpha._messages import show_all, warn
from pdalpha._rows.memory import MemorySource
from pdalpha._screening.candidates import never_right, non_options

_LEAST_QUESTIONS, _MOST_ROWS = 6, 5000
# The mean correlation between those choices must be this high, and this many standard errors.
_LEAST_R, _LEAST_Z = 0.05, 6.0


def warn_of_versions(source: MemorySource, right: dict[Hashable, tuple[Any, ...]]) -> None:
    """Warn if the same candidates keep choosing the same wrong answers."""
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
