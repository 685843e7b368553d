"""The sample covariance matrix of complete rows. Raw alpha needs only two sums of it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from pdalpha._arrays import Array, centred_squares
from pdalpha._checks import check_matrices
from pdalpha._stats.covariance.moments import Pairs, RowMoments
from pdalpha._stats.covariance.products import RowValues, quadratic
from pdalpha._stats.sums import Block, Sums


class CompleteMoments(RowMoments):
    """Moments of rows that have every answer. The matrix is computed only if it is asked for."""

    is_complete = True

    def row_products(self, deleting: bool) -> CompleteProducts:
        return CompleteProducts(self, self.pairs.factor(self.n, deleting))

    def first_passes(self, matrices: bool) -> list[Callable[[], Any]]:
        return [lambda: self._first_pass, self._products if matrices else self._item_squares]

    @cached_property
    def _first_pass(self) -> Sums:
        return self.rows.reduce(_complete_sums, self._centre)

    def _products(self) -> Array:
        check_matrices(self.rows.n_groups, self.n_items)
        return self.rows.reduce(_complete_products, self._centre)[0]

    def _item_squares(self) -> Array:
        return self.rows.reduce(_complete_squares, self._centre)[0]

    @cached_property
    def pairs(self) -> Pairs:  # type: ignore[override]
        sizes, sums, _ = self._first_pass
        n, weight, squared_weight = sizes.T[:, :, None, None]
        return Pairs(n, weight, weight - squared_weight / weight, sums[:, :, None])

    @cached_property
    def covariance(self) -> Array:  # type: ignore[override]
        products = self._products()
        return self.pairs.covariance(products)

    @cached_property
    def constant(self) -> Array:
        if "covariance" in vars(self):
            return super().constant
        sums = self.pairs.sums[:, :, 0]
        return centred_squares(self._item_squares(), sums**2, self.weight[:, None]) == 0

    @cached_property
    def variance_sums(self) -> tuple[Array, Array]:
        _, sums, squares = self._first_pass
        divisor = self.pairs.divisor[:, 0, 0]
        items = centred_squares(squares[:, 1], (sums**2).sum(axis=1), self.weight)
        total = centred_squares(squares[:, 0], sums.sum(axis=1) ** 2, self.weight)
        return items / divisor, total / divisor


class CompleteProducts:
    """The traces tr(G Z) of `products`, for complete rows.

    All pairs then share their rows, so F is one number, and Z = F (x x' - P) for a row x about the
    means. P, the mean of x x', is S times `shrink`. So a sum with the weights u has

        u'Z u = F ((u'x)² - shrink * variance of that sum)

    which needs the sum's variance, but no covariance matrix.
    """

    adds_up = True

    def __init__(self, moments: RowMoments, factor: Array) -> None:
        self.moments, self.factor = moments, factor
        # The mean of x x' is S times this, (n - 1) / n without weights.
        self.shrink = moments.pairs.divisor / moments.pairs.weight

    def on_sums(self, weights: Array, variances: Array, drop_each: bool) -> RowValues:
        factor, mean_square = self.factor, variances[:, :, None] * self.shrink

        def values(block: Block) -> Array:
            sums = weights[block.groups] @ block.x
            np.square(sums, out=sums)
            sums -= mean_square[block.groups]
            sums *= factor[block.groups]
            return sums

        return values

    def on_items(self, weights: Array, weighted: Array) -> RowValues:
        weights = weights * self.factor
        mean = weighted[:, :, None] * self.shrink * self.factor
        return lambda block: (
            weights[block.groups] @ np.square(block.x, out=block.spare()) - mean[block.groups]
        )

    def on_squares(self, weights: Array, total: Array, items: Array) -> RowValues:
        """Effects on (g, k, 2) mixtures of the plain sum's variance and the sum of the variances.

        Those two are now (g, 1) `total` and `items`.
        """
        weights = weights * self.factor
        mean = (
            weights[:, :, :1] * total[:, None] + weights[:, :, 1:] * items[:, None]
        ) * self.shrink

        def values(block: Block) -> Array:
            found = weights[block.groups] @ block.squares
            found -= mean[block.groups]
            return found

        return values

    def along(self, gradient: Array) -> RowValues:
        form = gradient * self.factor
        terms = form * self.moments.covariance * self.shrink
        mean, size = (each.sum(axis=(1, 2), keepdims=True) for each in (terms, np.abs(terms)))
        # For a ratio of variances the mean is 0. A fit on its bound leaves a trace, ignored here.
        mean = np.where(np.abs(mean) < 2e-3 * size, 0, mean)
        return lambda block: quadratic(block, block.x, form, block.x) - mean[block.groups]


def _complete_sums(block: Block) -> Sums:
    return block.sizes(), block.item_sums(), block.square_sums()


def _complete_squares(block: Block) -> Sums:
    return (block.item_squares(),)


def _complete_products(block: Block) -> Sums:
    return (block.cross(block.x, block.x),)
