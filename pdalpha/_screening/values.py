"""Values that can be computed with, but may not be answers: codes, slips, IDs and totals."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from pdalpha._input.cells import normal_form
from pdalpha._input.options import ScaleSpec
from pdalpha._messages import show, show_all, warn
from pdalpha._rows.profile import Profile
from pdalpha._stats.sums.blocks import Array

_LONG_CODES = [66, 77, 88, 666, 777, 888, 7777, 8888, 99999, 999999]
_LONG_CODES += [top - less for top in (99, 999, 9999) for less in range(5)]
_SHORT_CODES = [7, 8, 9]
MISSING_CODES = frozenset(
    [-1, *(sign * code for code in _SHORT_CODES + _LONG_CODES for sign in (1, -1))]
)
# The highest answer that a rating scale has, and how many ranges away a value is far from it.
TOP_RATING = 11
_FAR = 4
# A code near to a rating scale takes this many answers to show the gap.
_MANY_ANSWERS = 200

# Labels that read_csv and read_excel turn into NaN unless told not to.
_READ_AS_NAN = {"none", "na", "n/a", "nan", "null"}


def peel_codes(values: Array) -> tuple[list[float], float, float]:
    """The suspect values at either end of an item's answers, and the extremes of the rest.

    Those are the customary codes and, if the item is a rating, whatever lies far from its range.
    """
    values = values[values == values]
    distinct = np.sort(pd.unique(values)).astype(np.float64)
    ratings = distinct[np.isin(distinct, np.arange(TOP_RATING + 1))]
    far = np.zeros(len(distinct), dtype=bool)
    if len(ratings) > 1 and np.isin(values[:1000], ratings).mean() > 0.5:
        far = _outside(distinct, ratings[0], ratings[-1])
        if not np.isin(distinct[~far], [*ratings, *MISSING_CODES]).all():  # a tail, not a gap
            far[:] = False
    codes, rest = distinct[far].tolist(), distinct[~far].tolist()
    for end in 0, -1:
        while rest and rest[end] in MISSING_CODES:
            codes.append(rest.pop(end))
    return (codes, rest[0], rest[-1]) if rest else (codes, np.inf, -np.inf)


def _outside(values: Any, low: float, high: float) -> Any:
    return (values > high + _FAR * (high - low)) | (values < low - _FAR * (high - low))


def looks_running(values: Array, stands_out: bool) -> bool:
    """Whether a column's first values are whole numbers that count up, or many that stand out."""
    values = values[values == values]
    if len(values) < 8 or not (values == np.round(values)).all():
        return False
    ordered = np.unique(values)
    if len(ordered) < len(values):
        return bool(stands_out and 3 * len(ordered) > len(values))
    in_order = (values == ordered).all() or (values[::-1] == ordered).all()
    return bool(in_order or stands_out or ordered[-1] - ordered[0] == len(values) - 1)


def ends_with_total(values: Array) -> bool:
    """Whether an item's last value is the sum of the others, and above them all."""
    rest = values[:-1].astype(np.float64)
    is_sum = len(rest) >= 5 and np.isclose(np.nansum(rest), values[-1], rtol=1e-4)
    return bool(is_sum and not (rest >= values[-1]).any())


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
    for code in sorted({code for code, _ in profile.suspects if code in _SHORT_CODES}):
        if high > low and _stands_apart(code, low, high, profile):
            break
        low, high = min(low, code), max(high, code)
    return low, high


def _stands_apart(code: float, low: float, high: float, profile: Profile) -> bool:
    if code == 9 and _outside(code, low, high):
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
    if code in _SHORT_CODES:
        return code > high
    if code not in MISSING_CODES:
        return high >= 3 and _is_rating(low, high, profile) and _outside(code, low, high)
    if _outside(code, low, high) or (code < -1 and low >= 0):
        return True
    return code == -1 and low == 1 and high >= 3 and _shows_gaps(profile)
