"""What one look at a scale's answers shows, in a form that merges across partitions."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.answer_key import ABSENT, BLANK, Choices
from pdalpha._input.scales import ScaleSpec
from pdalpha._rows.answers import Answers, Texts

# How many rows show whether an item is a rating, and whether it counts up.
GLANCE, FIRST_ROWS = 256, 10_000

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


def profile_of(answers: Answers, texts: Texts, spec: ScaleSpec, counted: Array | None) -> Profile:
    """The profile of the `counted` rows, which by default are all."""

    def item(i: int) -> Array:
        return answers.item(i) if counted is None else answers.item(i)[counted]

    count, low, high = answers.extremes(counted)
    unanswers = frozenset(
        (label, i)
        for i, coding in enumerate(spec.codings)
        for source in (coding.unanswers, texts.unanswers.get(i))
        if source
        for score, label in source.items()
        if (item(i) == score).any()
    )
    profile = Profile(
        answers.n_rows if counted is None else int(counted.sum()),
        count,
        low,
        high,
        answers.packed,
        frozenset(),
        (min(low.tolist()), max(high.tolist())),
        frozenset(texts.labels),
        np.zeros(len(low), dtype=np.int8),
        unanswers,
    )
    if texts.dashed:
        profile = _with_dashes(profile, answers, texts, counted)
    # A partition may be too small to judge, so suspect values are sought once all are known.
    return (
        profile
        if spec.partial
        else with_suspects(profile, spec, item, partial(_top, answers, counted))
    )


class Profile(NamedTuple):
    """Facts about a scale's items; the arrays are (p,).

    Attributes
    ----------
    answered, low, high : how many answers each item has, and its extremes.
    exact : whether all answers are small whole numbers.
    suspects : (value, item number) for values that may be missing codes or slips.
    usual : the scale's extremes without those suspects.
    labels : as in `Column`; with an answer key, also (question, each form that it `matched`).
    running : for each item, whether it looks like a row number, as `looks_running` says.
    unanswers : (label, item number) for labels such as "Don't know" that were scored.
    n_absent, n_skipped : with an answer key, the rows that are blank on the whole paper, and the
        others that are blank on all this scale's questions.
    slips : (value, item number) for rare answers far outside the bulk, as `find_slips` says.
    dashes, n_dashes, n_dashed : the dashes that `labels` scored, how many cells hold one, and how
        many rows hold nothing else.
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
    unanswers: frozenset[tuple[Any, int]] = frozenset()
    n_absent: int = 0
    n_skipped: int = 0
    slips: frozenset[tuple[float, int]] = frozenset()
    dashes: frozenset[str] = frozenset()
    n_dashes: int = 0
    n_dashed: int = 0

    @property
    def lacking(self) -> Array:
        """(p,) the items that have missing values. Absent candidates leave none."""
        return self.answered < self.n_rows - self.n_absent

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
            np.maximum(self.running, other.running),
            self.unanswers | other.unanswers,
            self.n_absent + other.n_absent,
            self.n_skipped + other.n_skipped,
            self.slips | other.slips,
            self.dashes | other.dashes,
            self.n_dashes + other.n_dashes,
            self.n_dashed + other.n_dashed,
        )


def _with_dashes(
    profile: Profile, answers: Answers, texts: Texts, counted: Array | None
) -> Profile:
    """The profile with the rows that have several dashes, and no other answer."""
    given = sum(~np.isnan(answers.item(i)) for i in range(len(profile.low)))
    n_dashes = np.sum([rows for _, rows in texts.dashed], axis=0)
    n_dashes = n_dashes if counted is None else n_dashes * counted
    only_dashes = (n_dashes == given) & (n_dashes > 1)
    dashes = frozenset(cell for cells, _ in texts.dashed for cell in cells)
    return profile._replace(
        dashes=dashes, n_dashes=int(n_dashes.sum()), n_dashed=int(only_dashes.sum())
    )


def _top(answers: Answers, counted: Array | None) -> Array:
    rows = slice(GLANCE) if counted is None else np.flatnonzero(counted)[:GLANCE]
    return answers.floats(rows)


def with_choices(
    profile: Profile, spec: ScaleSpec, choices: dict[Hashable, Choices], counted: Array | None
) -> Profile:
    """The profile of an exam's marks, with what the options chosen show."""
    own = {item: choices[item] for item in spec.items if item in choices}
    codes = np.array(
        [each.codes if counted is None else each.codes[counted] for each in own.values()]
    )
    absent = np.all(codes == ABSENT, axis=0)
    return profile._replace(
        labels=profile.labels
        | {(item, form) for item, each in own.items() for form in each.matched},
        n_absent=int(absent.sum()),
        n_skipped=int(np.all(codes == BLANK, axis=0).sum()),
    )


def with_suspects(
    profile: Profile, spec: ScaleSpec, item: Callable[[int], Array], top: Callable[[], Array]
) -> Profile:
    """The profile with `suspects`, `slips`, `usual` and `running`, from the telling items alone.

    `item` gives an item's first `FIRST_ROWS` answers at least, and its extreme ones. `top` gives
    all the items' first `GLANCE` answers.
    """
    lows, highs, suspects = profile.low.tolist(), profile.high.tolist(), set()
    strays, telling = set(), MISSING_CODES
    if max(highs) == 7 and (top() == 6).any():  # a seven-point scale
        telling -= {7}
    if profile.n_rows and max(*highs, -min(lows)) > TOP_RATING:
        first, reach = top(), np.maximum(profile.high, -profile.low)
        rated = (np.abs(first) <= TOP_RATING).sum(axis=1) >= 0.3 * np.isfinite(first).sum(axis=1)
        strays = set(np.flatnonzero(rated & (reach > TOP_RATING)).tolist())
    slips = _slips(profile, item, top)
    for i, ends in enumerate(zip(lows, highs, strict=True)):
        own = [value for value, number in slips if number == i]
        if own or i in strays or not telling.isdisjoint(ends):
            values = item(i)
            codes, lows[i], highs[i] = peel_codes(values[~np.isin(values, own)] if own else values)
            suspects |= {(code, i) for code in codes}
    running = _running(profile, item) if spec.guessed else profile.running
    usual = min(lows), max(highs)
    return profile._replace(
        suspects=frozenset(suspects), usual=usual, running=running, slips=frozenset(slips)
    )


def _slips(
    profile: Profile, item: Callable[[int], Array], top: Callable[[], Array]
) -> set[tuple[float, int]]:
    """Slips above the scale, and negative ones below it. Items with like extremes have none."""
    found = set()
    for sign, extremes in (1, profile.high), (-1, -profile.low):
        highest = max(extremes.tolist())
        is_uneven = profile.exact and highest - min(extremes.tolist()) > 2
        if highest > 0 and (is_uneven or highest >= TOP_RATING):
            turned = find_slips(sign * top(), extremes, item if sign > 0 else lambda i: -item(i))
            found |= {(sign * value, i) for value, i in turned if value > 0}
    return found


def _running(profile: Profile, item: Callable[[int], Array]) -> Array:
    spreads = (profile.high - profile.low).tolist()
    running = np.zeros(len(spreads), dtype=np.int8)
    varying = sorted(own for own in spreads if own > 0) or [0]  # a rater of one row has no spread
    typical = varying[(len(varying) - 1) // 2]
    for i, own in enumerate(spreads):
        stands_out = own > 10 * typical
        if stands_out or 3 * own >= profile.n_rows - 1:
            running[i] = looks_running(item(i)[:FIRST_ROWS], stands_out)
    return running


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
