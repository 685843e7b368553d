"""Covariances and correlations of each pair of items on the rows that answered both."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np

from pdalpha._arrays import Array, centred_squares, diagonal, outer, turn_matrices
from pdalpha._checks import check_matrices
from pdalpha._stats.covariance.moments import PairCounts, Pairs, RowMoments
from pdalpha._stats.covariance.products import RowValues, quadratic, side_by_side
from pdalpha._stats.sums import Block, Rows, Sums


class PairwiseMoments(RowMoments):
    """Moments of rows with missing answers, as pandas' ``cov`` and ``corr`` have them."""

    def row_products(self, deleting: bool) -> PairwiseProducts:
        return PairwiseProducts(self, self.pairs.factor(self.n, deleting))

    def first_passes(self, matrices: bool) -> list[Callable[[], Any]]:
        return [lambda: self._first_pass, *([self._pair_squares] if matrices else [])]

    def turned(self, flipped: Array, rows: Rows) -> Self:
        """The first pass would compute the products again, so it is turned too."""
        moments, (sizes, sums, *rest) = super().turned(flipped, rows), self._first_pass
        over_mask = np.append(flipped, np.zeros_like(flipped))
        moments._first_pass = (sizes, turn_matrices(sums, over_mask), *rest)
        moments._centre = tuple(np.where(flipped, -part, part) for part in self._centre)
        return moments

    @cached_property
    def _first_pass(self) -> Sums:
        check_matrices(self.rows.n_groups, self.n_items)
        return self.rows.reduce(_pairwise_sums, self._centre)

    def _pair_squares(self) -> Array:
        return self.rows.reduce(_pairwise_squares, self._centre)[0]

    @cached_property
    def pairs(self) -> Pairs:  # type: ignore[override]
        (_, sums, *rest), p = self._first_pass, self.n_items
        weight = sums[:, p:, p:].copy()
        n, squared_weight = rest or (weight, weight)
        return Pairs(n, weight, weight - squared_weight / weight, sums[:, :p, p:].copy())

    @cached_property
    def pair_counts(self) -> PairCounts:  # type: ignore[override]
        return PairCounts(self.pairs.n, self.pairs.effective_n)

    @cached_property
    def covariance(self) -> Array:  # type: ignore[override]
        return self.pairs.covariance(self._first_pass[1][:, : self.n_items, : self.n_items])

    def pair_variances(self) -> Array:
        """(g, p, p) item j's variance among the rows that also answered item k."""
        pairs = self.pairs
        return centred_squares(self._pair_squares(), pairs.sums**2, pairs.weight) / pairs.divisor

    @cached_property
    def correlation(self) -> Array:
        """Each pair's standard deviations come from that pair's own rows."""
        variance = self.pair_variances()
        spread = np.sqrt(variance * variance.swapaxes(1, 2))
        return np.clip(self.covariance / np.where(spread > 0, spread, np.nan), -1, 1)

    @property
    def flat(self) -> Array:
        return np.any(self.pair_variances() == 0, axis=2)


class PairwiseProducts:
    """The traces tr(G Z) of `products`, for rows with missing answers.

    Each pair has its own rows, and so its own means. Let x be a row's answers less the items' own
    means, with 0 where it has none, and m its mask, which is 1 where it answered. Let O[j, k] be
    the mean of x_j among the rows that also answered item k. In Z = F (a b - P), then, a is
    x_j - O[j, k] and b is x_k - O[k, j]. With H[j, k] = G[j, k] F[j, k],

        tr(G Z) = sum over j and k of H[j, k] m_j m_k ((x_j - O[j, k])(x_k - O[k, j]) - P[j, k])

    Multiply out, and note that m_j x_j is x_j. The two middle terms are equal, as H is symmetric.
    With * for the product of matching entries, that leaves three quadratic forms:

        tr(G Z) = x' H x - 2 m' (H * O) x + m' (H * (O * O' - P)) m

    A block's z is x stacked over m, so these take a few matrix products for all its rows.

    Attributes
    ----------
    factor, offsets, mean_product : (g, p, p) F, O and P.
    """

    adds_up = True

    def __init__(self, moments: RowMoments, factor: Array) -> None:
        pairs = moments.pairs
        means = pairs.sums / pairs.weight
        offsets = means - diagonal(means)[:, :, None]  # of a pair's means from the item means
        mean_product = moments.covariance * pairs.divisor / pairs.weight
        self.undefined = ~np.isfinite(factor + mean_product)
        matrices = [factor, offsets, mean_product]
        if self.undefined.any():  # so that a pair with too few rows spoils only what uses it
            matrices = [np.where(self.undefined, 0, matrix) for matrix in matrices]
        self.factor, self.offsets, self.mean_product = matrices

    def _forms(self, gradient: Array) -> tuple[Array, Array, Array]:
        """The three (g, p, p) matrices above, such that tr(G Z) = x' xx x + 2 m' mx x + m' mm m."""
        xx = gradient * self.factor
        mx = -xx * self.offsets
        return xx, mx, -mx * self.offsets.swapaxes(1, 2) - xx * self.mean_product

    def on_sums(self, weights: Array, variances: Array, drop_each: bool) -> RowValues:
        used = (weights != 0).astype(np.float64)
        spoiled = ((used @ self.undefined) * used).any(axis=2)
        nan_if_spoiled = np.where(spoiled, np.nan, 0)[:, :, None]
        if drop_each:
            values = self._without_each(weights[:, 0])
        else:
            values = side_by_side([self._along(outer(u, u)) for u in weights.swapaxes(0, 1)])
        return lambda block: values(block) + nan_if_spoiled[block.groups]

    def _without_each(self, u: Array) -> RowValues:
        """The effect u'Z u on the whole sum, and then for the sum without each item.

        u'Z u adds up all the entries of the matrix u_j u_k Z[j, k]. Without item j, it loses row j
        and column j. Those have one sum, the item's margin, and share the corner [j, j], which is
        therefore added back. The margin is the part of the quadratic form that holds x_j or m_j on
        its left.
        """
        xx, mx, mm = self._forms(outer(u, u))
        form = np.block([[xx, mx.swapaxes(1, 2)], [mx, mm]])
        corner = u[:, :, None] ** 2 * diagonal(self.factor)[:, :, None]
        corner_mean = corner * diagonal(self.mean_product)[:, :, None]

        def values(block: Block) -> Array:
            at = block.groups
            of_answers, of_mask = np.split(block.z * (form[at] @ block.z), 2, axis=1)
            margins = of_answers + of_mask
            whole = margins.sum(axis=1, keepdims=True)
            rest = whole - 2 * margins + corner[at] * block.x**2 - corner_mean[at] * block.mask
            return np.hstack([whole, rest])

        return values

    def on_items(self, weights: Array, weighted: Array) -> RowValues:
        weights = weights * diagonal(self.factor)[:, None]
        means = weights * diagonal(self.mean_product)[:, None]
        return lambda block: (
            weights[block.groups] @ np.square(block.x, out=block.spare())
            - means[block.groups] @ block.mask
        )

    def along(self, gradient: Array) -> RowValues:
        spoiled = (self.undefined & (gradient != 0)).any(axis=(1, 2), keepdims=True)
        return self._along(np.where(spoiled, np.nan, gradient))

    def _along(self, gradient: Array) -> RowValues:
        xx, mx, mm = self._forms(gradient)
        with_mask = np.concatenate([2 * mx, mm], axis=2)
        return lambda block: (
            quadratic(block, block.x, xx, block.x)
            + quadratic(block, block.mask, with_mask, block.z)
        )


def _pairwise_sums(block: Block) -> Sums:
    sums = block.sizes(), block.cross(block.z, block.z)
    if block.weights is None or block.mask is None:
        return sums
    return *sums, block.cross(block.mask, block.mask, 0), block.cross(block.mask, block.mask, 2)


def _pairwise_squares(block: Block) -> Sums:
    return (block.cross(np.square(block.x, out=block.spare()), block.z[:, block.x.shape[1] :]),)
