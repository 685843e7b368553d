"""The studentized permutation test of two reliabilities, after Pauly, Umlauft and Ünlü (2018).

The statistic is T = difference / sqrt(se1² + se2²), with distribution-free errors. Each group is
centred and rescaled, which leaves its reliability alone. The rows are then pooled and dealt again.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from pdalpha._arrays import Array, dots
from pdalpha._stats.coefficients.base import Coefficient, value_of
from pdalpha._stats.covariance.estimators import moments_of
from pdalpha._stats.covariance.moments import RowMoments
from pdalpha._stats.inference.bootstrap import Resampling
from pdalpha._stats.inference.influence import adf_se
from pdalpha._stats.inference.pivots import ratio
from pdalpha._stats.sums import Block, Centre, Rows, Sums

# A batch of deals holds about this many answers.
_BATCH_VALUES = 2**17


class Cards(NamedTuple):
    """A group's rows: (m, p) standardized answers with NaN for none, and (m,) weights or None."""

    answers: Array
    weights: Array | None


def cards_of(moments: RowMoments) -> dict[int, Cards]:
    """The rows of each group that has some. The weights of each have a mean of 1."""
    unit, found = np.sqrt(moments.variance_sums[0] / moments.n_items), {}
    for block in moments.rows.whole_groups(moments.at_means):
        answers = block.x if block.mask is None else np.where(block.mask, block.x, np.nan)
        for i, group in enumerate(block.groups.tolist()):
            present = block.present[i]
            weights = None if block.weights is None else block.weights[i, present]
            found[group] = Cards(
                answers[i].T[present] / unit[group],
                None if weights is None else weights / weights.mean(),
            )
    return found


def permuted_statistics(
    coefficient: Coefficient, one: Cards, two: Cards, plan: Resampling, advance: Callable
) -> Array:
    """T in each deal, in order; deals that have none are left out."""
    answers, p = np.vstack([one.answers, two.answers]), one.answers.shape[1]
    if (missing := np.isnan(answers)).any():
        answers = np.hstack([np.where(missing, 0, answers), ~missing])
    weights = None
    if one.weights is not None or two.weights is not None:
        weights = np.concatenate(
            [np.ones(len(x.answers)) if x.weights is None else x.weights for x in (one, two)]
        )

    def estimated(rows: Array) -> tuple[Array, Array]:
        dealt = _Dealt(answers, rows, p, weights)
        moments = moments_of(cast(Rows, dealt), "pairwise")
        return value_of(coefficient, moments)[:, 0], adf_se(coefficient, moments)[:, 0]

    rng, found = np.random.default_rng(plan.seed), []
    reads_answers = coefficient.needs_matrix or not _are_plain(answers, p, weights)
    batch = max(1, _BATCH_VALUES // (answers.size if reads_answers else 4 * len(answers)))
    for start in range(0, plan.n_resamples, batch):
        count = min(batch, plan.n_resamples - start)
        deals = rng.permuted(np.tile(np.arange(len(answers)), (count, 1)), axis=1)
        (first, se_1), (second, se_2) = map(estimated, np.hsplit(deals, [len(one.answers)]))
        found.append(ratio(first - second, np.hypot(se_1, se_2)))
        advance(len(deals))
    statistics = np.sort(np.concatenate(found))
    return statistics[~np.isnan(statistics)]


def _are_plain(answers: Array, n_items: int, weights: Array | None) -> bool:
    return weights is None and answers.shape[1] == n_items


class _Dealt:
    """One side of some deals, each posing as a group. `rows` is (deals, m) rows of `answers`."""

    exact = True
    units = None

    def __init__(self, answers: Array, rows: Array, n_items: int, weights: Array | None) -> None:
        self.n_groups, self.n_items, self.has_mask = len(rows), n_items, answers.shape[1] > n_items
        self._block: Block = _PlainDeals(answers, rows, np.zeros((len(rows), n_items)))
        if not _are_plain(answers, n_items, weights):
            z, own = answers[rows].swapaxes(1, 2), None if weights is None else weights[rows]
            self._block = Block(self._block.groups, z, n_items, self._block.present, own)

    def reduce(self, function: Callable[[Block], Sums], centre: Centre) -> Sums:
        return function(self._block.about(centre))


class _PlainDeals(Block):
    """A faster block of complete, unweighted rows, whose answers are gathered only if asked for.

    Raw alpha needs just each row's sum and sum of squares, about the (deals, p) `centre`.
    """

    mask = weights = None

    def __init__(self, answers: Array, rows: Array, centre: Array) -> None:
        self.groups, self.present = np.arange(len(rows)), np.ones(rows.shape, dtype=bool)
        self._answers, self._rows, self._centre = answers, rows, centre

    @cached_property
    def z(self) -> Array:  # type: ignore[override]
        return self._answers[self._rows].swapaxes(1, 2) - self._centre[:, :, None]

    @property
    def x(self) -> Array:  # type: ignore[override]
        return self.z

    @property
    def _cells(self) -> Array:
        """Where the rows stand in a flat array of all the deals by all the rows."""
        return self._rows + len(self._answers) * self.groups[:, None]

    def about(self, centre: Centre) -> Block:
        return _PlainDeals(self._answers, self._rows, sum(centre, self._centre)) if centre else self

    @cached_property
    def squares(self) -> Array:
        answers, centre = self._answers, self._centre
        both = np.array([answers.sum(axis=1), dots(answers, answers)]).take(self._rows, axis=1)
        sums, squares = both
        if centre.any():
            sums -= centre.sum(axis=1, keepdims=True)
            squares -= (2 * centre @ answers.T).take(self._cells)
            squares += dots(centre, centre)[:, None]
        np.square(sums, out=sums)
        return both.swapaxes(0, 1)

    def item_sums(self) -> Array:
        is_dealt = np.zeros((len(self._rows), len(self._answers)))
        is_dealt.ravel()[self._cells] = 1
        return is_dealt @ self._answers - self._rows.shape[1] * self._centre


def rank_of_limit(n_deals: int, confidence: float) -> int:
    """Which of the largest and the smallest statistics give the limits; 0 if there are too few."""
    return math.floor(round((n_deals + 1) * (1 - confidence) / 2, 9))


def permutation_result(
    statistic: float, permuted: Array, confidence: float
) -> tuple[float, float, float]:
    """The p-value, in which the sample counts as a deal, and the upper and lower critical T."""
    j = rank_of_limit(len(permuted), confidence)
    if not j:
        return math.nan, math.nan, math.nan
    tail = min((permuted >= statistic - 1e-10).sum(), (permuted <= statistic + 1e-10).sum())
    return min(1, 2 * (tail + 1) / (len(permuted) + 1)), permuted[-j], permuted[j - 1]
