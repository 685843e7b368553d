"""Values that can be computed with, but may not be answers: codes, slips, IDs and totals."""

from __future__ import annotations

from typing import Any

import numpy as np

from pdalpha._input.cells import normal_form
from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import show, show_all, warn
from pdalpha._rows.oddities import MISSING_CODES, SHORT_CODES, TOP_RATING, lies_far
from pdalpha._rows.profile import Profile

# A code near to a rating scale takes this many answers to show the gap.
_MANY_ANSWERS = 200

# Labels that read_csv and read_excel turn into NaN unless told not to.
_READ_AS_NAN = {"none", "na", "n/a", "nan", "null"}


def beside_fitted(new: Profile, fitted: Profile) -> Profile:
    """New rows, which may be very few, with the `fitted` ones to say what is usual."""
    both = fitted.merge(new)
    given = np.flatnonzero(new.answered).tolist()
    ends = {(float(extremes[i]), i) for extremes in (new.low, new.high) for i in given}
    return new._replace(
        answered=both.answered,
        high=fitted.high,
        suspects=new.suspects | ends,
        usual=_usual_range(fitted),
        labels=both.labels if None in new.labels else new.labels,
    )


def warn_of_suspects(spec: ScaleSpec, profile: Profile) -> None:
    """Warn of undeclared missing codes, labels lost on reading, row numbers and a row of totals."""
    found: dict[float, list[Any]] = {}
    if profile.suspects and spec.bounds is None and not profile.totals:
        low, high = _usual_range(profile)
        for code, item in sorted(profile.suspects):
            if _is_far(code, low, high, profile):
                found.setdefault(code, []).append(spec.items[item])
    if found:
        warn(
            "Some answers lie far from all others and look like missing codes or typing slips, yet "
            "were used as they are: {}. If they mean no answer, name them in na_values=; if they "
            "are real, declare bounds=.",
            [f"{code:g} (in {show_all(items, 5)})" for code, items in found.items()],
        )

    if None in profile.labels:
        lost = [
            show(label)
            for label in spec.coding.labels
            if (form := normal_form(label)) in _READ_AS_NAN - profile.labels
            and not np.isnan(spec.coding.scores[form])
        ]
        if lost:
            warn(
                "The label {} never occurs, but NaN does. pandas reads that text as missing: "
                "read the file again with keep_default_na=False.",
                lost,
            )

    if profile.running.any() and not profile.running.all():
        warn(
            "Column {} looks like a running number or an ID, yet was used as an item. "
            "Name the scale's columns in items=.",
            map(show, spec.pick(profile.running)),
        )

    if profile.totals:
        warn(
            "The last row holds the totals of {}, yet was used as a person, which inflates alpha. "
            "Leave it out with df.iloc[:-1], or read the file with skipfooter=1.",
            map(show, spec.items),
        )


def _usual_range(profile: Profile) -> tuple[float, float]:
    """The scale's real extremes: 7, 8 and 9 are answers, unless a gap sets them apart."""
    low, high = profile.usual
    for code in sorted({code for code, _ in profile.suspects if code in SHORT_CODES}):
        if high > low and _stands_apart(code, low, high, profile):
            break
        low, high = min(low, code), max(high, code)
    return low, high


def _stands_apart(code: float, low: float, high: float, profile: Profile) -> bool:
    if code == 9 and lies_far(code, low, high):
        return code > high
    if code - high == 2:
        return low == 1 and _has_ceiling(high, profile)
    return _shows_gaps(profile) and code - high > 2 and _is_rating(low, high, profile)


def _shows_gaps(profile: Profile) -> bool:
    return profile.answered.sum() >= _MANY_ANSWERS


def _has_ceiling(high: float, profile: Profile) -> bool:
    """Whether most items reach the same top, as ratings do. Counts trail off."""
    enough = len(profile.high) >= 3 and _shows_gaps(profile)
    return bool(enough and (profile.high >= high).mean() >= 0.75)


def _is_rating(low: float, high: float, profile: Profile) -> bool:
    return high <= TOP_RATING and (low == 1 or (low == 0 and _has_ceiling(high, profile)))


def _is_far(code: float, low: float, high: float, profile: Profile) -> bool:
    if not high > low:
        return False
    if code in SHORT_CODES:
        return code > high
    if code not in MISSING_CODES:
        return high >= 3 and _is_rating(low, high, profile) and lies_far(code, low, high)
    if lies_far(code, low, high) or (code < -1 and low >= 0):
        return True
    return code == -1 and low == 1 and high >= 3 and _shows_gaps(profile)
