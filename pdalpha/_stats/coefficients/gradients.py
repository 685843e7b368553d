"""Gradients G of a coefficient with respect to the covariance matrix S.

No coefficient changes when S is rescaled, so tr(G S) = 0. A gradient gives two things: the
normal-theory variance tr(G S G S), and each row's effect on the coefficient and on the variance
of the total score.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pdalpha._stats.sums.blocks import Array, Block
from pdalpha._stats.sums.products import Products

# For a block, (g, k, m) tr(G Z_i) and the relative effect of Z_i on the total's variance.
RowEffects = Callable[[Block], tuple[Array, Array]]


class SumGradient(NamedTuple):
    """k gradients of the form G = slope * u u' + diag(b), as both kinds of alpha have.

    `u` and `b` are (g, k, p), `slope` and `total` = u'S u are (g, k). `drop_each` says that
    the gradients after the first each leave out one item.
    """

    slope: Array
    u: Array
    b: Array
    total: Array
    drop_each: bool

    def normal_variances(self, covariance: Array) -> tuple[Array, Array]:
        """(g, k) tr(G S G S), and (g, k - 1) the same for each later G less the first."""
        su, sb = self.u @ covariance, self.b @ covariance**2

        def inner(other: slice) -> Array:
            slope, b = self.slope[:, other], self.b[:, other]
            return (
                self.slope * slope * (su * self.u[:, other]).sum(axis=2) ** 2
                + self.slope * (su**2 * b).sum(axis=2)
                + slope * (su[:, other] ** 2 * self.b).sum(axis=2)
                + (sb * b).sum(axis=2)
            )

        own, shared = inner(slice(None)), inner(slice(1))
        size = (self.slope * self.total) ** 2
        changes = own + own[:, :1] - 2 * shared
        return _settle(own, size), _settle(changes, size + size[:, :1])[:, 1:]

    def row_effects(self, products: Products) -> RowEffects:
        sums = products.sum_variances(self.u, self.total, self.drop_each)
        items = products.item_variances(self.b, -self.slope * self.total)
        slope, per_total = self.slope[:, :, None], 1 / self.total[:, :, None]

        def effects(block: Block) -> tuple[Array, Array]:
            on_total = sums(block)
            return slope[block.groups] * on_total + items(block), on_total * per_total[block.groups]

        return effects


class DenseGradient(NamedTuple):
    """One (g, p, p) gradient of any form, and the (g, 1) variance of the total score."""

    matrix: Array
    total: Array

    def normal_variances(self, covariance: Array) -> tuple[Array, Array]:
        gs = self.matrix @ covariance
        variance = np.einsum("gjk,gkj->g", gs, gs)[:, None]
        return variance, variance[:, 1:]

    def row_effects(self, products: Products) -> RowEffects:
        along = products.along(self.matrix)
        sums = products.sum_variances(np.ones_like(self.matrix[:, :1]), self.total, False)
        total = self.total[:, :, None]
        return lambda block: (along(block), sums(block) / total[block.groups])


Gradient = SumGradient | DenseGradient


def _settle(variance: Array, size: Array) -> Array:
    """Exactly 0 where terms of this `size` cancel, as for perfectly correlated items."""
    return np.where(np.abs(variance) < 1e-14 * size, 0, variance)
