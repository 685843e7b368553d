"""Signs that an answer key is wrong."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import compress

import numpy as np

from pdalpha._input.cells import label_form
from pdalpha._input.specs import ScaleSpec
from pdalpha._messages import in_scale, show, warn
from pdalpha._rows.key import Key
from pdalpha._rows.looks import Source
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.profile import Profile
from pdalpha._screening.direction import worth_flipping
from pdalpha._stats.distractors import TAIL
from pdalpha._stats.sums.blocks import Array
from pdalpha._stats.sums.moments import Moments


def warn_of_unused_answers(spec: ScaleSpec, profile: Profile) -> None:
    """Warn of right answers that nobody gave."""
    right = {} if spec.answer_key is None else spec.answer_key.right
    unused = [
        f"{show(answer)} for {show(item)}"
        for item in spec.items
        for answer in right.get(item, ())
        if (item, label_form(answer)) not in profile.labels
    ]
    if unused:
        warn(
            "Nobody gave some of the right answers: {}. Check that answer_key= spells them as the "
            "data do.",
            unused,
        )


def warn_of_miskeyed(key: Key, source: Source, moments: Moments, contrary: Array) -> None:
    """Warn of those `contrary` items of an exam that clearly run against it."""
    places = []
    for item in compress(key.items(key.kept), worth_flipping(moments, contrary)):
        place = show(item) + in_scale(key.spec.name)
        if isinstance(source, MemorySource) and item in source.choices:
            place += _choice_of_the_strong(key, source, item)
        places.append(place)
    if places:
        warn(
            "Some items run against the test, and are possibly miskeyed: {}. If so, mend their "
            "right answers in answer_key=.",
            places,
        )


def _choice_of_the_strong(key: Key, source: MemorySource, item: Hashable) -> str:
    """Words for the wrong answer that those who did best on the other items chose most."""
    choices, marks = source.choices[item], source.answers[key.spec.name].floats(slice(None))
    others = np.delete(key.turn(marks.T), key.spec.items.index(item), axis=1)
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
