"""Measures of what is odd in an item's answers. `_screening` judges them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array

_LONG_CODES = [66, 77, 88, 666, 777, 888, 7777, 8888, 99999, 999999]
_LONG_CODES += [top - less for top in (99, 999, 9999) for less in range(5)]
SHORT_CODES = [7, 8, 9]
MISSING_CODES = frozenset(
    [-1, *(sign * code for code in SHORT_CODES + _LONG_CODES for sign in (1, -1))]
)
# The highest answer that a rating scale has, and how many ranges away a value is far from it.
TOP_RATING = 11
_FAR = 4
# A scale's top is an answer that this many gave, and this many times more than gave one just above.
_AT_THE_TOP, _CLIFF = 10, 50
# Slips are at most this share of the answers, or in a small sample this number of them.
_SLIP_SHARE, _FEW_SLIPS = 0.02, 4
# More different values than this are the answers to another kind of question.
_MOST_SLIPS = 30
# How an item can look like an ID.
WIDE, COUNTS_UP = 1, 2


def find_slips(glance: Array, highs: Array, item: Callable[[int], Array]) -> set[tuple[float, int]]:
    """(value, item number) for the rare answers that lie well above the top of the scale.

    The top is found from the bulk of all the items' answers, so one slip cannot hide another.
    `glance` holds (p, m) some rows, `highs` each item's highest answer, and `item` gives the rest.
    """
    top, margin, gap = _top_of_the_scale(glance)
    if not (highs > top + margin).any():
        return set()
    reaching = {i: item(i) for i in np.flatnonzero(highs > top).tolist()}
    above = np.unique(np.concatenate([values[values > top] for values in reaching.values()]))
    # Answers that follow on from the top without a gap are a tail, and no slips.
    beyond_a_gap = np.cumsum(np.diff(above, prepend=top) > gap) > 0
    slips = above[beyond_a_gap & (above > top + margin)]
    found: set[tuple[float, int]] = set()
    are_rounded_counts = 0 in glance and above[0] == top + 5 and not (above % 5).any()
    if are_rounded_counts or len(slips) > _MOST_SLIPS:
        return found
    for i, values in reaching.items():
        own = values[np.isin(values, slips)]
        is_rare = np.sum(~np.isin(own, _LONG_CODES)) <= max(_FEW_SLIPS, 0.05 * len(values))
        if is_rare and len(np.unique(values[values <= top])) > 1:
            found |= {(value, i) for value in own.astype(np.float64).tolist()}
    return found


def _top_of_the_scale(glance: Array) -> tuple[float, float, float]:
    """The answer at which the bulk stops short, how far above it a slip lies, and what is a gap.

    Ratings and marks pile up at their highest answer. Counts and measures trail off, and so have
    no top: it is then infinite.
    """
    values = np.sort(glance[np.isfinite(glance) & ~np.isin(np.abs(glance), _LONG_CODES)])
    few = max(_FEW_SLIPS, int(_SLIP_SHARE * len(values)))
    if len(values) < 2 * few + _AT_THE_TOP:
        return np.inf, 0, 0
    tops = np.unique(values[-few - 1 :])
    spans = tops - values[few]
    steps = np.maximum(spans / 10, 1 if np.mean(values % 1 == 0) > 0.5 else 0)
    below, up_to, near = (np.searchsorted(values, tops + x * steps, "right") for x in (-1, 0, 2))
    least = np.maximum(_CLIFF * (near - up_to), _AT_THE_TOP * np.sqrt(len(values) - up_to).clip(1))
    is_top = (spans > 0) & (up_to - below >= least)
    if not is_top.any():
        return np.inf, 0, 0
    at = is_top.argmax()
    return tops[at], max(spans[at] / 2, 2 * steps[at]), 2 * steps[at]


def peel_codes(values: Array) -> tuple[list[float], float, float]:
    """The suspect values at either end of an item's answers, and the extremes of the rest.

    Those are the customary codes and, if the item is a rating, whatever lies far from its range.
    """
    values = values[values == values]
    distinct = np.sort(pd.unique(values)).astype(np.float64)
    ratings = distinct[np.isin(distinct, np.arange(TOP_RATING + 1))]
    far = np.zeros(len(distinct), dtype=bool)
    if len(ratings) > 1 and np.isin(values[:1000], ratings).mean() > 0.5:
        far = lies_far(distinct, ratings[0], ratings[-1])
        if not np.isin(distinct[~far], [*ratings, *MISSING_CODES]).all():  # a long tail is no code
            far[:] = False
    codes, rest = distinct[far].tolist(), distinct[~far].tolist()
    for end in 0, -1:
        while rest and rest[end] in MISSING_CODES:
            codes.append(rest.pop(end))
    return (codes, rest[0], rest[-1]) if rest else (codes, np.inf, -np.inf)


def lies_far(values: Any, low: float, high: float) -> Any:
    """Whether values are several ranges away from the range."""
    return (values > high + _FAR * (high - low)) | (values < low - _FAR * (high - low))


def looks_running(values: Array, stands_out: bool) -> int:
    """`COUNTS_UP` for whole numbers that do, `WIDE` for many whose range stands out, or else 0."""
    values = values[values == values]
    if len(values) < 8 or not (values == np.round(values)).all():
        return 0
    ordered = np.unique(values)
    if len(ordered) < len(values):
        return WIDE if stands_out and len(ordered) > min(len(values) / 3, 30) else 0
    in_order = (values == ordered).all() or (values[::-1] == ordered).all()
    if in_order or ordered[-1] - ordered[0] == len(values) - 1:
        return COUNTS_UP
    return WIDE if stands_out else 0
