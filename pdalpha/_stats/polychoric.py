"""Polychoric correlations, by Olsson's (1979) two steps, as lavaan's ``lavCor``.

Each item's thresholds come from its own margin. Each pair's correlation then maximizes the
likelihood of the pair's own table. All the pairs of all the groups lie along one leading axis.

The intervals need each row's effect. A correlation sets the mean score of its table to 0. A row
moves that mean by its own cell's score, and also through the thresholds, which it moves too. The
correlation moves by both over the information. That holds whether or not the latent answers are
normal.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pdalpha._arrays import Array, diagonal, outer
from pdalpha._checks import check_size
from pdalpha._stats.bivariate import (
    FAR,
    both_below,
    density,
    density_in_h,
    density_in_rho,
    normal_density,
    slope_in_h,
    thresholds_of,
)
from pdalpha._stats.coefficients.base import Fault
from pdalpha._stats.coefficients.gradients import Effects, RowEffects
from pdalpha._stats.covariance.moments import MIN_ROWS, Moments, RowMoments
from pdalpha._stats.inference.pivots import special
from pdalpha._stats.sums import Block, Sums

BOUND = 0.999
# A cell's probability is a difference of numbers near 1, so below this it is rounding error.
_IMPOSSIBLE = 1e-13
_MAX_STEPS = 80

MOST_CATEGORIES = 20
# Fitting the correlations takes about this many arrays of the size of the tables.
_WORKING_COPIES = 12


def polychorics_of(moments: Moments) -> Polychorics:
    """The polychoric correlations of these rows, computed once."""
    return moments.remember("polychorics", lambda: _fit(moments.with_rows()))


class Polychorics(NamedTuple):
    """The fit of a scale's items.

    Attributes
    ----------
    correlation : (g, p, p); NaN for an item with one category.
    thresholds : (g, p, c) the upper threshold of each category.
    tables : the pairs above the diagonal, group after group, as they were fitted.
    """

    correlation: Array
    thresholds: Array
    tables: PairTables


def _fit(moments: RowMoments) -> Polychorics:
    crosstabs = crosstabs_of(moments)
    (g, p, c), (j, k) = crosstabs.margins.shape, np.triu_indices(moments.n_items, 1)
    thresholds, used = thresholds_of(crosstabs.margins), crosstabs.margins > 0
    counts = crosstabs.counts[:, j, k].reshape(-1, c, c)
    n_rows = np.broadcast_to(moments.pairs.n, (g, p, p))[:, j, k].reshape(-1, 1, 1)
    cells = used[:, j].reshape(-1, c, 1) & used[:, k].reshape(-1, 1, c)
    shares = _corrected(counts / counts.sum(axis=(1, 2), keepdims=True), cells, n_rows)
    tables = PairTables(
        shares, thresholds[:, j].reshape(-1, c, 1), thresholds[:, k].reshape(-1, 1, c)
    )

    varies = used.sum(axis=2) > 1
    defined = (varies[:, j] & varies[:, k] & (moments.n[:, None] >= MIN_ROWS)).ravel() & (
        n_rows.ravel() > 1
    )
    rho = np.full(len(shares), np.nan)
    rho[defined] = _most_likely(tables.take(defined))
    correlation = np.where(varies, 1.0, np.nan)[:, None] * np.eye(p)
    correlation[:, j, k] = correlation[:, k, j] = rho.reshape(g, -1)
    return Polychorics(correlation, thresholds, tables)


class PairTables(NamedTuple):
    """(n, c, c) tables as shares, with (n, c, 1) and (n, 1, c) the thresholds of their margins."""

    shares: Array
    h: Array
    k: Array

    def take(self, which: Array) -> PairTables:
        return PairTables(self.shares[which], self.h[which], self.k[which])

    def transposed(self) -> PairTables:
        return PairTables(*(each.swapaxes(1, 2) for each in (self.shares, self.k, self.h)))


class Likelihood:
    """The log likelihood of one row of each table, at (n,) correlations.

    Attributes
    ----------
    probabilities, scores : (n, c, c) of each cell, and the derivative of its log in rho.
    slope, information : (n,) the first derivative, and minus the second.
    """

    def __init__(self, tables: PairTables, rho: Array) -> None:
        corners = tables.h, tables.k, rho[:, None, None]
        cells = _cells(both_below(*corners))
        possible = cells > _IMPOSSIBLE
        self.probabilities = np.where(possible, cells, np.inf)
        self.scores = _cells(density(*corners)) / self.probabilities
        bend = _cells(density_in_rho(*corners)) / self.probabilities
        self.information = (tables.shares * (self.scores**2 - bend)).sum(axis=(1, 2))
        # An answer that this correlation makes impossible says that it is too strong.
        too_strong = ((tables.shares > 0) & ~possible).any(axis=(1, 2))
        slope = (tables.shares * self.scores).sum(axis=(1, 2))
        self.slope = np.where(too_strong, np.copysign(np.inf, -rho), slope)


def _cells(corners: Array) -> Array:
    """From a cumulative function at each cell's upper corner, its share in each cell."""
    return np.diff(np.diff(corners, axis=1, prepend=0), axis=2, prepend=0)


def _corrected(shares: Array, cells: Array, n_rows: Array) -> Array:
    """Give half a row to the one empty cell of a 2 x 2 table, keeping its margins."""
    empty = cells & (shares == 0)
    applies = (cells.sum(axis=(1, 2), keepdims=True) == 4) & (
        empty.sum(axis=(1, 2), keepdims=True) == 1
    )
    gains = empty.any(axis=2, keepdims=True) == empty.any(axis=1, keepdims=True)
    return np.maximum(shares + (applies & cells) * np.where(gains, 0.5, -0.5) / n_rows, 0)


def _most_likely(tables: PairTables) -> Array:
    """(n,) by Newton's method, kept within a bracket that each step narrows."""
    rho = _rough(tables)
    bound = np.copysign(BOUND, rho)
    at_bound = Likelihood(tables, bound).slope * np.sign(bound) > -1e-9
    rho[at_bound] = bound[at_bound]
    low, high = np.full((2, len(rho)), [[-BOUND], [BOUND]])
    active = np.flatnonzero(~at_bound)
    for _ in range(_MAX_STEPS):
        if not active.size:
            break
        at = rho[active]
        point = Likelihood(tables.take(active), at)
        low[active] = below = np.where(point.slope > 0, at, low[active])
        high[active] = above = np.where(point.slope < 0, at, high[active])
        newton = at + point.slope / point.information
        inside = (point.information > 0) & (newton >= below) & (newton <= above)
        rho[active] = np.where(inside, newton, (below + above) / 2)
        # Newton's next step would be about the square of this one.
        active = active[np.abs(rho[active] - at) > np.where(inside, 1e-7, 1e-11)]
    return rho


def _rough(tables: PairTables) -> Array:
    """A start: Pearson's r of the categories' numbers, which is a little too weak."""
    numbers = np.arange(tables.shares.shape[1])
    a, b = (numbers - tables.shares.sum(axis=other) @ numbers[:, None] for other in (2, 1))
    ab, aa, bb = (
        (tables.shares * x).sum(axis=(1, 2))
        for x in (outer(a, b), a[:, :, None] ** 2, b[:, None] ** 2)
    )
    return np.clip(1.1 * np.nan_to_num(ab / np.sqrt(aa * bb)), -0.95, 0.95)


def polychoric_faults(moments: Moments) -> Iterator[Fault]:
    """Why polychoric correlations are NaN or doubtful."""
    correlation = polychorics_of(moments).correlation
    yield Fault(
        np.isnan(diagonal(correlation)),
        "no-polychoric",
        "What rests on polychoric correlations is NaN for {}: all gave that item the same answer "
        "there.",
        "Leave the item out of items=, or merge small groups.",
    )
    yield Fault(
        np.abs(correlation) == BOUND,
        "perfect-order",
        "Two items' answers are in perfect order for {}, so their polychoric correlation was held "
        f"at ±{BOUND}, and intervals take it as known.",
        "Add rows, or leave one out of items=.",
    )


class Crosstabs(NamedTuple):
    """The weighted tables of items that have up to c categories. Some may be unused in a group.

    Attributes
    ----------
    counts : (g, p, p, c, c) the weight of the rows that gave each two answers.
    steps : (p, c) how far the next answer is above each; 0 for the last, and for padding.
    cuts : (g, p, c - 1) values between the answers, as they are in a block about the means.
    """

    counts: Array
    steps: Array
    cuts: Array

    @property
    def margins(self) -> Array:
        """(g, p, c) the weight of each item's own answers."""
        return np.einsum("gppcc->gpc", self.counts)


def crosstabs_of(moments: Moments) -> Crosstabs:
    """The tables of these rows, computed once."""
    return moments.remember("crosstabs", lambda: _count(moments.with_rows()))


def _count(moments: RowMoments) -> Crosstabs:
    answers = moments.rows.distinct_answers(MOST_CATEGORIES)
    g, p, c = len(moments.n), moments.n_items, max(2, *map(len, answers))
    check_size(
        _WORKING_COPIES * g * (p * c) ** 2,
        f"The tables of {p:,} ordinal items with {c} answers"
        + (f" in {g:,} groups" if g > 1 else ""),
        "Use fewer items or groups, or take the groups a part at a time.",
    )
    steps, cuts = np.zeros((p, c)), np.full((p, c - 1), np.inf)
    for j, own in enumerate(answers):
        steps[j, : len(own) - 1] = np.diff(own)
        cuts[j, : len(own) - 1] = (own[1:] + own[:-1]) / 2
    cuts = cuts - moments.means[:, :, None]

    def tables(block: Block) -> Sums:
        chosen = categories_in(block, cuts)[:, :, None] == np.arange(c)[:, None]
        indicators = chosen.reshape(len(chosen), p * c, -1).astype(np.float32)
        return (block.cross(indicators, indicators),)

    (counts,) = moments.rows.reduce(tables, moments.at_means)
    return Crosstabs(counts.reshape(g, p, c, p, c).swapaxes(2, 3), steps, cuts)


def categories_in(block: Block, cuts: Array) -> Array:
    """(g, p, m) each answer's category, from 0 to c - 1; c if it is missing or not used."""
    categories = (block.x[:, :, None] > cuts[block.groups, :, :, None]).sum(axis=2, dtype=np.int8)
    given = block.present[:, None] if block.mask is None else block.mask > 0
    return np.where(given, categories, np.int8(cuts.shape[2] + 1))


class OrdinalGradient(NamedTuple):
    """(g, k, p, p) gradients in the correlations, and (g, k, p, c) or 0 in the thresholds."""

    by_correlation: Array
    by_threshold: Array | float = 0.0

    def normal_variances(self, covariance: Array) -> Array:
        raise NotImplementedError("Ordinal coefficients have no normal-theory interval.")

    def row_effects(self, moments: RowMoments, deleting: bool) -> RowEffects:
        by_pair, cuts = 2 * self.by_correlation, crosstabs_of(moments).cuts  # a pair stands twice
        of_cells, of_thresholds = moments.remember("polychoric effects", lambda: _effects(moments))
        by_threshold = self.by_threshold + np.einsum("gkjl,gjlt->gkjt", by_pair, of_thresholds)
        of_answers = np.einsum("gkjt,gjat->gkja", by_threshold, _on_thresholds(moments))
        p, width = of_cells.shape[2:4]

        def effects(block: Block) -> Effects:
            at, categories = block.groups, categories_in(block, cuts).astype(np.intp)
            found = np.zeros((len(at), by_pair.shape[1], categories.shape[2]))
            for j in range(p):  # the item's own answers, and its pairs with the later items
                own = categories[:, j, None]
                tables = of_cells[at, j, j + 1 :].reshape(len(at), p - j - 1, width**2)
                cells = np.take_along_axis(tables, own * width + categories[:, j + 1 :], axis=2)
                found += by_pair[at, :, j, j + 1 :] @ cells
                found += np.take_along_axis(of_answers[at, :, j], own, axis=2)
            return Effects(found, np.zeros_like(found[:, :1]))

        return effects


def _on_thresholds(moments: Moments) -> Array:
    """(g, p, c + 1, c) the effect of each answer, and then of none, on the item's thresholds."""
    thresholds, margins = polychorics_of(moments).thresholds, crosstabs_of(moments).margins
    c = thresholds.shape[2]
    moved = np.triu(np.ones((c, c))) - special().ndtr(thresholds)[:, :, None]
    per_share = np.where(np.abs(thresholds) < FAR, 1 / normal_density(thresholds), 0)
    effects = moved * (per_share / margins.sum(axis=2, keepdims=True))[:, :, None]
    return np.pad(effects, [(0, 0), (0, 0), (0, 1), (0, 0)])


def _effects(moments: Moments) -> tuple[Array, Array]:
    """How each correlation moves; not at all, if it is held at the bound.

    Returns
    -------
    of_cells : (g, p, p, c + 1, c + 1) with a row in each cell, above the diagonal; 0 if missing.
    of_thresholds : (g, p, p, c) with each threshold of the first item of the pair.
    """
    fit = polychorics_of(moments)
    (g, p, c), (j, k) = fit.thresholds.shape, np.triu_indices(moments.n_items, 1)
    rho = fit.correlation[:, j, k].ravel()
    point = Likelihood(fit.tables, rho)
    per_score = np.where(np.abs(rho) == BOUND, 0, 1 / point.information)[:, None]

    counts = crosstabs_of(moments).counts[:, j, k].reshape(-1, c, c)
    weight = counts.sum(axis=(1, 2), keepdims=True)
    scores = point.scores - (counts * point.scores).sum(axis=(1, 2), keepdims=True) / weight
    of_cells = np.zeros((g, p, p, c + 1, c + 1))
    of_cells[:, j, k, :c, :c] = (scores * per_score[:, :, None] / weight).reshape(g, -1, c, c)

    of_thresholds, ratios = np.zeros((g, p, p, c)), fit.tables.shares / point.probabilities
    first = _through_thresholds(fit.tables, rho, ratios, point.scores)
    second = _through_thresholds(
        fit.tables.transposed(), rho, ratios.swapaxes(1, 2), point.scores.swapaxes(1, 2)
    )
    of_thresholds[:, j, k] = (first * per_score).reshape(g, -1, c)
    of_thresholds[:, k, j] = (second * per_score).reshape(g, -1, c)
    return of_cells, of_thresholds


def _through_thresholds(tables: PairTables, rho: Array, ratios: Array, scores: Array) -> Array:
    """(n, c) the derivative of the mean score in the first item's thresholds.

    The `ratios` are the cells' shares over their probabilities. A threshold moves the corners that
    lie on it, and each corner belongs to four cells with alternating signs.
    """

    def at_corners(of_cells: Array) -> Array:
        return np.diff(np.diff(of_cells, axis=1, append=0), axis=2, append=0)

    corners = tables.h, tables.k, rho[:, None, None]
    through_slope = density_in_h(*corners) * at_corners(ratios)
    return (through_slope - slope_in_h(*corners) * at_corners(ratios * scores)).sum(axis=2)
