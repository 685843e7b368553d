"""Signs that an answer key is wrong."""

from collections.abc import Hashable
from itertools import compress

import numpy as np

from pdalpha._arrays import Array
from pdalpha._input.coding import label_form, normal_form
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

# More people than this share, and than this count, hardly skip a whole scale by choice.
_SKIPPING_SHARE, _SKIPPING_COUNT = 0.05, 3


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
