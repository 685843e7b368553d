"""What each row adds to the covariance matrix, seen through linear functions of that matrix.

Row i adds Z_i[j, k] = F[j, k] (a b - mean of a b) to each pair that it answered, where a and b
are its answers less that pair's means. With the right factor F this is the row's influence (for
`adf`) or the change on leaving it out (for the jackknife). No Z_i is ever built: each method
here returns a function that gives (g, k, m) inner products with Z_i for a block centred on the
item means. Those functions hold arrays alone, so that they can be sent to Dask workers.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from pdalpha._stats.sums.blocks import Array, Block
from pdalpha._stats.sums.moments import RowMoments, diagonal, outer

RowValues = Callable[[Block], Array]


class CompleteProducts:
    """Z_i for rows without gaps, which need no covariance matrix."""

    def __init__(self, moments: RowMoments, factor: Array) -> None:
        self.factor = factor
        self.shrink = moments.pairs.divisor / moments.pairs.weight

    def sum_variances(self, weights: Array, variances: Array, drop_each: bool) -> RowValues:
        """U'Z u for (g, k, p) weights u, whose sums have the (g, k) `variances`."""
        factor, mean = self.factor, variances[:, :, None] * self.shrink

        def values(block: Block) -> Array:
            sums = weights[block.groups] @ block.x
            np.square(sums, out=sums)
            sums -= mean[block.groups]
            sums *= factor[block.groups]
            return sums

        return values

    def item_variances(self, weights: Array, variances: Array) -> RowValues:
        """Weighted traces of Z for (g, k, p) weights, whose traces of S are (g, k) `variances`."""
        weights = weights * self.factor
        mean = variances[:, :, None] * self.shrink * self.factor
        return lambda block: weights[block.groups] @ np.square(block.x) - mean[block.groups]

    def along(self, gradient: Array) -> RowValues:
        """tr(G Z) for (g, p, p) G with tr(G S) = 0."""
        form = gradient * self.factor
        return lambda block: _quadratic(block.x, form[block.groups], block.x)


class PairwiseProducts:
    """Z_i for rows with gaps: quadratic forms in the answers stacked over their mask."""

    def __init__(self, moments: RowMoments, factor: Array) -> None:
        pairs = moments.pairs
        means = pairs.sums / pairs.weight
        mean_product = moments.covariance * pairs.divisor / pairs.weight
        self.undefined = ~np.isfinite(factor + mean_product)
        matrices = [factor, means - diagonal(means)[:, :, None], mean_product]
        if self.undefined.any():
            matrices = [np.where(self.undefined, 0, matrix) for matrix in matrices]
        self.factor, self.means, self.mean_product = matrices

    def _form(self, gradient: Array) -> tuple[Array, Array, Array]:
        """(g, p, p) A, B and C such that tr(G Z) = x'A x + 2 m'B x + m'C m, for the mask m."""
        a = gradient * self.factor
        b = -a * self.means
        return a, b, -b * self.means.swapaxes(1, 2) - a * self.mean_product

    def sum_variances(self, weights: Array, variances: Array, drop_each: bool) -> RowValues:
        """As for complete rows; `drop_each` says that u_j is u_0 without item j."""
        used = (weights != 0).astype(np.float64)
        undefined = ((used @ self.undefined) * used).any(axis=2)
        flaw = np.where(undefined, np.nan, 0)[:, :, None]
        if not drop_each:
            parts = [self._along(outer(u, u)) for u in weights.swapaxes(0, 1)]
            return lambda block: np.hstack([part(block) for part in parts]) + flaw[block.groups]

        u = weights[:, 0]
        a, b, c = self._form(outer(u, u))
        form = np.block([[a, b.swapaxes(1, 2)], [b, c]])
        own = u[:, :, None] ** 2 * diagonal(self.factor)[:, :, None]
        own_mean = own * diagonal(self.mean_product)[:, :, None]

        def values(block: Block) -> Array:
            at = block.groups
            top, bottom = np.split(block.z * (form[at] @ block.z), 2, axis=1)
            margins = top + bottom
            whole = margins.sum(axis=1, keepdims=True)
            rest = whole - 2 * margins + own[at] * block.x**2 - own_mean[at] * block.mask
            return np.hstack([whole, rest]) + flaw[at]

        return values

    def item_variances(self, weights: Array, variances: Array) -> RowValues:
        weights = weights * diagonal(self.factor)[:, None]
        means = weights * diagonal(self.mean_product)[:, None]
        return lambda block: (
            weights[block.groups] @ np.square(block.x) - means[block.groups] @ block.mask
        )

    def along(self, gradient: Array) -> RowValues:
        undefined = self.undefined.any(axis=(1, 2), keepdims=True)
        return self._along(np.where(undefined, np.nan, gradient))

    def _along(self, gradient: Array) -> RowValues:
        a, b, c = self._form(gradient)
        mixed = np.concatenate([2 * b, c], axis=2)
        return lambda block: (
            _quadratic(block.x, a[block.groups], block.x)
            + _quadratic(block.mask, mixed[block.groups], block.z)
        )


Products = CompleteProducts | PairwiseProducts


def row_products(moments: RowMoments, factor: Array) -> Products:
    """The products Z_i of these rows, for a `factor` F that broadcasts to (g, p, p)."""
    return (PairwiseProducts if moments.has_gaps else CompleteProducts)(moments, factor)


def _quadratic(left: Any, form: Array, right: Array) -> Array:
    return np.einsum("gpm,gpm->gm", left, form @ right)[:, None]
