"""All that was settled about a scale's items, and the scores that follow from it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from pdalpha._arrays import Array
from pdalpha._input.scales import ScaleSpec
from pdalpha._rows.answers import Answers
from pdalpha._rows.profile import Profile

# A block of this many values hides the cost of a NumPy call, and still fits the processor's cache.
BLOCK_VALUES = 2**18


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
