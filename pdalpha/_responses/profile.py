"""What one look at a scale's answers shows, in a form that merges across partitions."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._messages import in_scale, show, show_all, warn
from pdalpha._responses.coding import normal_form
from pdalpha._responses.options import ScaleSpec
from pdalpha._stats.blocks import Array

_LONG_CODES = [66, 77, 88, 666, 777, 888, 7777, 8888, 99999, 999999]
_LONG_CODES += [top - less for top in (99, 999, 9999) for less in range(5)]
MISSING_CODES = frozenset([9, -1, -7, -8, -9, *_LONG_CODES, *(-code for code in _LONG_CODES)])
# The highest answer that a rating scale has, and how many ranges away a value is far from it.
TOP_RATING = 11
_FAR = 4

# Labels that read_csv and read_excel turn into NaN unless told not to.
_READ_AS_NAN = {"none", "na", "n/a", "nan", "null"}
# Beyond these spreads, fourth powers leave the range of float64.
_SPREADS = 1e-50, 1e50


class Profile(NamedTuple):
    """Facts about a scale's items; the arrays are (p,).

    Attributes
    ----------
    answered, low, high : how many answers each item has, and its extremes.
    exact : whether all answers are small whole numbers.
    suspects : (value, item number) for values that may be missing codes or slips.
    usual : the scale's extremes without those suspects.
    labels : as in `Column`.
    running : which items look like a row number.
    totals : whether the last row is the sum of the others.
    """

    n_rows: int
    answered: Array
    low: Array
    high: Array
    exact: bool
    suspects: frozenset[tuple[float, int]]
    usual: tuple[float, float]
    labels: frozenset[Any]
    running: Array
    totals: bool

    def merge(self, other: Profile) -> Profile:
        """The profile of both sets of rows together."""
        return Profile(
            self.n_rows + other.n_rows,
            self.answered + other.answered,
            np.minimum(self.low, other.low),
            np.maximum(self.high, other.high),
            self.exact and other.exact,
            self.suspects | other.suspects,
            (min(self.usual[0], other.usual[0]), max(self.usual[1], other.usual[1])),
            self.labels | other.labels,
            (self if self.n_rows >= other.n_rows else other).running,
            self.totals or other.totals,
        )

    def seen_from(self, fitted: Profile) -> Profile:
        """These rows, which may be very few, with the `fitted` ones to say what is usual."""
        both = fitted.merge(self)
        given = np.flatnonzero(self.answered).tolist()
        ends = {(float(extremes[i]), i) for extremes in (self.low, self.high) for i in given}
        return self._replace(
            answered=both.answered,
            suspects=self.suspects | ends,
            usual=fitted.usual,
            labels=both.labels if None in self.labels else self.labels,
        )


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


def check_answers(spec: ScaleSpec, profile: Profile, missing: str) -> None:
    """Refuse answers that cannot be right."""
    low, high = profile.low, profile.high
    if profile.exact and missing != "raise" and spec.bounds is None:
        return
    spread = np.where(high > low, high - low, 1)
    for bad, fault, mend in (
        (
            (high == np.inf) | (low == -np.inf),
            "holds an infinite value (inf)",
            "Replace it, or pass na_values=[float('inf'), float('-inf')].",
        ),
        (
            (spread < _SPREADS[0]) | (spread > _SPREADS[1]),
            "varies by less than {:g} or more than {:g}, too extreme to compute with".format(
                *_SPREADS
            ),
            "Rescale the items, or name a missing code in na_values=.",
        ),
        (
            (profile.answered < profile.n_rows) & (missing == "raise"),
            "has missing answers (NaN), and missing='raise'",
            "Use missing='pairwise' or missing='listwise'.",
        ),
    ):
        if bad.any():
            raise ValueError(f"Column {show(spec.items[bad.argmax()])} {fault}. {mend}")

    if spec.bounds is not None:
        for extremes, bound, sign in zip((low, high), spec.bounds, (-1, 1), strict=True):
            in_float32 = bound if bound.is_integer() else float(np.float32(bound))
            outside = (sign * extremes > sign * bound) & (extremes != in_float32)
            if outside.any():
                i = outside.argmax()
                raise ValueError(
                    f"Column {show(spec.items[i])} holds {extremes[i]:.15g}, outside "
                    f"bounds=({spec.bounds[0]:.15g}, {spec.bounds[1]:.15g}){in_scale(spec.name)}. "
                    "If it means no answer, name it in na_values=; if not, mend it or the bounds."
                )


def warn_of_suspects(spec: ScaleSpec, profile: Profile) -> None:
    """Warn of undeclared missing codes, labels lost on reading, row numbers and a row of totals."""
    found: dict[float, list[Any]] = {}
    for code, item in (
        sorted(profile.suspects) if spec.bounds is None and not profile.totals else ()
    ):
        if _is_far(code, *profile.usual, profile.answered.sum()):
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
            [show(spec.items[i]) for i in np.flatnonzero(profile.running)],
        )

    if profile.totals:
        warn(
            "The last row holds the totals of {}, yet was used as a person, which inflates alpha. "
            "Leave it out with df.iloc[:-1], or read the file with skipfooter=1.",
            map(show, spec.items),
        )


def _is_far(code: float, low: float, high: float, n_answers: int) -> bool:
    if not high > low:
        return False
    if code not in MISSING_CODES:  # counts begin at 0, and may well have a lone high value
        return low == 1 and 3 <= high <= TOP_RATING and _outside(code, low, high)
    if _outside(code, low, high) or (code < -1 and low >= 0):
        return True
    # 9 and -1 are near to a rating scale, so it takes many answers to show the gap.
    is_rating = low == 1 and high >= 3 and n_answers >= 200
    return is_rating and (code == -1 or (code == 9 and high <= 6))
