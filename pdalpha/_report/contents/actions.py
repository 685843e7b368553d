"""What the reader of a brief report should do, in plain words."""

import math
from collections.abc import Iterable, Iterator

import pandas as pd

from pdalpha._messages import listing
from pdalpha._report import words
from pdalpha._report.contents import levels, terms
from pdalpha._report.contents.items import WEAK, WEAK_KEYED
from pdalpha._report.document import Prose
from pdalpha._shortening import shorten, shorten_apart
from pdalpha._tables.findings import NO_LEVELS, Findings
from pdalpha._warnings import CLASS_OF, DataWarning

_MOST_ACTIONS, _NAME_WIDTH = 7, 30
# The warnings that bear on the figures, beside those about the data that have no words here.
_DOUBTS = {
    "reversed-item": "some questions seem to be scored the wrong way round",
    "miskeyed-item": "some questions seem to have the wrong key",
    "missing-code": "codes for no answer seem to have been counted as answers",
    "scored-non-answer": 'replies such as "Don\'t know" were counted as answers',
    "total-as-item": "a total seems to have been counted as a question",
    "copied-item": "a question seems to have been counted twice",
    "id-as-item": "a running number seems to have been counted as a question",
    "constant-item": "everyone gave the same answer to some questions",
    "exam-versions": "some candidates seem to have had another version of the paper",
    "selective-skipping": "who skips questions depends on their other answers",
    "imputed-answers": "missing answers were filled in",
    "listwise-loss": "most people were left out, as they skipped a question",
    "ranks-or-shares": "the answers are ranks or shares, which have no total",
}
# In small groups, an item is often constant by chance.
_HARMLESS = {"constant-in-group"}


def what_to_do(
    found: Findings,
    poor_scales: pd.DataFrame,
    poor_groups: pd.DataFrame,
    unsure_scales: pd.DataFrame,
    has_small_groups: bool,
) -> list[Prose]:
    """The most pressing steps. The tables hold rows of a summary, with a ``name``."""
    steps = [*_check_the_data(found), *_strengthen(found, poor_scales), *_review_questions(found)]
    if len(poor_groups):
        steps.append(
            "In the groups that need attention, do not act on one person's score. Ask whether the "
            "questions were understood there; or people there may simply be much alike."
        )
    if len(within := levels.unreliable_within(found)):
        steps.append(
            f"Do not use the scores{_of(words.short_places(within.index, _NAME_WIDTH))} to follow "
            "change in one person, or to compare the members of one team: they are less reliable "
            "for that."
        )
    if found.multilevel is not None:
        means = levels.one_coefficient(found, "icc2")
        if len(means := means[means["ci_high"] < found.threshold]):
            names = _of(words.short_places(means.index, _NAME_WIDTH))
            by = shorten(words.label(found.design.cluster), _NAME_WIDTH) if found.design else ""
            steps.append(
                f"Do not rank the average scores{names} by {by or 'cluster'}: they differ largely "
                "by chance."
            )
    if several := [name for name, each in found.structures.items() if each.has_several]:
        names = _of("" if name is None else words.label(name) for name in several)
        steps.append(
            f"The questions{names} seem to measure more than one thing. Consider separate scores."
        )
    if len(unsure_scales):
        steps.append(
            f"Collect more answers before relying on the scores{_of(unsure_scales['name'])}."
        )
    if has_small_groups:
        steps.append(
            "Merge the groups that are too small to judge, or go by the result for everyone."
        )
    steps = steps[:_MOST_ACTIONS] + [x.finding for x in found.omitted if x.code == NO_LEVELS]
    steps = steps or ["Nothing: these results give no reason for a change."]
    if levels.has_many_groups(found):
        steps.append("This report does not show whether the groups' averages can be told apart.")
    return [Prose(step) for step in steps]


def _of(names: Iterable[str]) -> str:
    """The words " of a, b", if there are names."""
    shown = shorten_apart([name for name in dict.fromkeys(names) if name], _NAME_WIDTH)
    return (
        f" of {listing(shown, 3, '; ' if any(',' in x for x in shown) else ', ')}" if shown else ""
    )


def _check_the_data(found: Findings) -> Iterator[str]:
    doubts = dict.fromkeys(
        _DOUBTS.get(each.code, "something in the data looks wrong")
        for each in found.warnings
        if each.code in _DOUBTS
        or (CLASS_OF.get(each.code) is DataWarning and each.code not in _HARMLESS)
    )
    if doubts:
        yield (
            "First have the data checked, as these figures may be wrong: "
            f"{'; '.join([*doubts][:3])}. The full report has the details."
        )


def _strengthen(found: Findings, poor: pd.DataFrame) -> Iterator[str]:
    if poor.empty:
        return
    step = f"Do not base decisions about one person on the scores{_of(poor['name'])}."
    best, line = next(poor.sort_values("alpha", ascending=False).itertuples()), found.threshold
    # By Spearman and Brown's formula. Beyond three times the length, better questions are needed.
    factor = line * (1 - best.alpha) / (best.alpha * (1 - line)) if best.alpha > 0 else math.inf
    if factor > 3:
        yield f"{step} The questions need to be written anew."
    else:
        more = words.counted(math.ceil(best.n_items * (factor - 1)), "more question")
        which = f" for {best.name}" if len(poor) > 1 else ""
        yield f"{step} About {more} like the present ones would reach the standard{which}."


def _review_questions(found: Findings) -> Iterator[str]:
    """Those that are weak even at the upper end of what chance allows."""
    if (items := found.items_of_everyone) is None:
        return
    floor = WEAK_KEYED if terms.is_exam(found) else WEAK
    weak = items[items["r_rest"] + 1 / items["n"] ** 0.5 < floor].sort_values("r_rest")
    if len(weak):
        own = weak.index.get_level_values("item")
        texts = [f'"{shorten(words.label(found.descriptions.get(x, x)), 50)}"' for x in own]
        yield f"Review the questions that go poorly with the others: {listing(texts, 3)}."
