"""How a scale is scored, and which rows are read under that scoring."""

from __future__ import annotations

import operator
from collections.abc import Hashable, Sequence
from functools import reduce
from typing import Any, NamedTuple, cast

import numpy as np

from pdalpha._arrays import Array
from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import in_scale, show_all
from pdalpha._rows.answers import Answers
from pdalpha._rows.profile import Profile
from pdalpha._stats.covariance.estimators import moments_of
from pdalpha._stats.covariance.moments import RowMoments
from pdalpha._stats.sums import Rows

# A block of this many values hides the cost of a NumPy call, and still fits the processor's cache.
BLOCK_VALUES = 2**18

# For each scale in a block, its answers and which of them exist, as `Answers.take` gives them.
Taken = Sequence[tuple[Array, Array | None]]


class Scoring(NamedTuple):
    """How a scale is scored. The arrays are (p,) over all its items, and hold no one's answers.

    Attributes
    ----------
    profile : the answers that it was settled on.
    kept : False for constant items, which count in scores alone.
    fill : what stands in for a missing answer before reversing, if answers are imputed.
    narrow : the reversed items whose own range is clearly narrower than their bounds.
    """

    spec: ScaleSpec
    profile: Profile
    flipped: Array
    kept: Array
    fill: Array | None = None
    narrow: tuple[Hashable, ...] = ()

    def items(self, which: Array) -> list[Hashable]:
        return self.spec.pick(which)

    @property
    def bounds(self) -> tuple[Array, Array]:
        """Each item's bounds. Those that were not declared are the extremes of all such items."""
        undeclared = np.array([bounds is None for bounds in self.spec.bounds])
        low, high = self.profile.low[undeclared], self.profile.high[undeclared]
        observed = low.min(initial=np.inf), high.max(initial=-np.inf)
        low, high = np.array([bounds or observed for bounds in self.spec.bounds]).T
        return low, high

    def possible_answers(self) -> tuple[Array, Array, Array]:
        """Each item's lowest and highest possible answer, and whether the user declared them.

        They are the `bounds`. Labels that span the answers declare them too, as does an answer key.
        """
        low, high = self.bounds
        declared = np.array([bounds is not None for bounds in self.spec.bounds])
        for i in np.flatnonzero(~declared):
            scores = [x for x in self.spec.codings[i].scores.values() if not np.isnan(x)]
            if self.spec.answer_key and self.spec.items[i] in self.spec.answer_key.right:
                scores = [0, 1]
            if (
                scores
                and min(scores) <= self.profile.low[i]
                and self.profile.high[i] <= max(scores)
            ):
                low[i], high[i], declared[i] = min(scores), max(scores), True
        return low, high, declared

    def flipping(self, flips: Array) -> Scoring:
        """The scoring with these of its kept items the other way round."""
        flipped = self.flipped.copy()
        flipped[self.kept] ^= flips
        return self._replace(flipped=flipped)

    def turn(self, values: Array, which: Array | slice = slice(None)) -> Array:
        """(..., items) values with the reversed items turned round; twice changes nothing."""
        flipped = self.flipped[which]
        if not flipped.any():
            return values
        return np.where(flipped, np.add(*self.bounds)[which] - values, values)

    def scores(self, answers: Answers, how: str = "mean", min_items: int = 1) -> Array:
        """Each row's mean keyed answer, or that times the number of items."""
        scores = np.empty(answers.n_rows)
        step = max(1, BLOCK_VALUES // len(self.kept))
        for start in range(0, answers.n_rows, step):
            rows = slice(start, start + step)
            values, given = answers.take(rows)
            scores[rows] = self.score_rows(values, given, how, min_items)[0]
        return scores

    def score_rows(
        self, values: Array, given: Array | None, how: str = "mean", min_items: int = 1
    ) -> Array:
        """The scores of rows as `Answers.take` returns them."""
        n_items = len(self.kept)
        counted = np.ones(values.shape, dtype=bool) if given is None else given
        enough = counted.sum(axis=0) >= min_items
        if self.fill is not None:
            fill = self.fill[:, None, None]
            values, counted = np.where(counted, values, fill), counted | ~np.isnan(fill)
        total = np.where(counted, self.turn(values.T.astype(np.float64)).T, 0).sum(axis=0)
        count = counted.sum(axis=0)
        return np.where(enough, total / (count / n_items if how == "sum" else count), np.nan)


class Selection(NamedTuple):
    """Which rows to read, and the scoring of one scale, or of several side by side.

    Attributes
    ----------
    missing : the option of that name.
    pooled : whether all rows form one group.
    united : whether the scales count as one. If not, a row must be usable in each.
    """

    scorings: Sequence[Scoring]
    missing: str
    pooled: bool = False
    united: bool = False

    @property
    def listwise(self) -> bool:
        """Whether a row needs all of a scale's answers to be usable, or only one."""
        return self.missing == "listwise"

    @property
    def names(self) -> list[Hashable]:
        return [scoring.spec.name for scoring in self.scorings]

    def bare(self) -> Selection:
        """The same without what screening has added, so that a pass made before that is reused."""
        unscreened: dict[str, Any] = {
            "suspects": None,
            "slips": None,
            "usual": None,
            "running": None,
        }
        scorings = [
            x._replace(profile=x.profile._replace(**unscreened), narrow=()) for x in self.scorings
        ]
        return self._replace(scorings=scorings)

    def usable(self, taken: Taken) -> Any:
        """(g, m) which rows count, or just True."""
        usable: list[Any] = []
        for scoring, (_, given) in zip(self.scorings, taken, strict=True):
            if given is None:
                usable.append(np.True_)
            else:
                given = given if scoring.kept.all() else given[scoring.kept]
                usable.append(given.all(axis=0) if self.listwise else given.any(axis=0))
        either = self.united and not self.listwise
        return reduce(operator.or_ if either else operator.and_, usable)


class SelectedRows:
    """What is known of some rows without reading them.

    Attributes
    ----------
    exact : whether all answers are small whole numbers.
    middles : for each scale, its kept items' anchors before reversing.
    """

    def __init__(self, selection: Selection, profiles: Sequence[Profile], n_groups: int) -> None:
        scorings, listwise = selection.scorings, selection.listwise
        self.selection, self.scorings, self.n_groups = selection, scorings, n_groups
        self.exact = all(profile.exact for profile in profiles)
        self.has_mask = False
        self.middles = []
        for scoring, profile in zip(scorings, profiles, strict=True):
            middle = np.where(profile.answered, (profile.low + profile.high) / 2, 0)[scoring.kept]
            self.middles.append(np.floor(middle) if self.exact else middle)
            if not listwise and scoring.fill is None:
                self.has_mask |= bool((profile.answered[scoring.kept] < profile.n_rows).any())
        self.n_items = sum(map(len, self.middles))

    @property
    def items(self) -> list[Hashable]:
        return [item for scoring in self.scorings for item in scoring.items(scoring.kept)]

    def moments(self) -> RowMoments:
        return moments_of(cast(Rows, self), self.selection.missing)

    @property
    def anchor(self) -> Array:
        middles = zip(self.scorings, self.middles, strict=True)
        return np.concatenate([scoring.turn(middle, scoring.kept) for scoring, middle in middles])

    def distinct_answers(self, most: int) -> list[Array]:
        (scoring,) = self.scorings
        found, turning = self.answers_given(most), np.add(*scoring.bounds)
        if many := [
            item
            for item, own in zip(scoring.items(scoring.kept), found, strict=True)
            if len(own) > most
        ]:
            raise ValueError(
                f"ordinal=True takes at most {most} different answers an item, but {show_all(many)}"
                f"{in_scale(scoring.spec.name)} has more. Such answers are as good as continuous, "
                "so leave ordinal=True out."
            )
        each = zip(found, scoring.flipped[scoring.kept], turning[scoring.kept], strict=True)
        return [turn - own[::-1] if flipped else own for own, flipped, turn in each]

    def answers_given(self, most: int) -> list[Array]:
        """Each kept item's distinct answers before reversing; only some, if more than `most`."""
        raise NotImplementedError

    def score_of(self, answers: Array) -> Array:
        (scoring,) = self.scorings
        constants = scoring.turn(scoring.profile.low)[
            ~scoring.kept & (scoring.profile.answered > 0)
        ]
        return (answers.sum(axis=1) + constants.sum()) / (self.n_items + len(constants))
