"""The covariance matrices within and between clusters, by one-way analysis of variance.

Each pair of items goes by the rows that answered both. There, cluster g has n_g rows, the two items
have the sums a_g and b_g, and their products the sum P_g. With G such clusters and N rows,

    Q  = sum of a_g b_g / n_g                 n0 = (N - sum of n_g² / N) / (G - 1)
    W  = (sum of P_g - Q) / (N - G)           B  = ((Q - sum a_g sum b_g / N) / (G - 1) - W) / n0

All of these are sums over the clusters, so leaving a cluster out is a subtraction.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdalpha._arrays import ROUNDING, Array, diagonal
from pdalpha._stats.covariance.rows import RowMoments
from pdalpha._stats.sums.blocks import Block, Sums

# Clusters are left out in pieces of this many values, which fit the processor's cache.
_PIECE_VALUES = 2**16


class Terms(NamedTuple):
    """What a cluster, or a set of clusters, adds to the formulas. They broadcast to (c, p, p).

    `sums[:, j, k]` adds up item j over the rows that also answered item k. `of_means` is Q, and
    `within` is P less Q.
    """

    clusters: Array
    n: Array
    n_squared: Array
    sums: Array
    of_means: Array
    within: Array

    def matrices(self) -> tuple[Array, Array]:
        """W and B. They are NaN for a pair with no two rows in one cluster, or in one cluster."""
        within = self.within / np.where(self.n > self.clusters, self.n - self.clusters, np.nan)
        df = np.where(self.clusters > 1, self.clusters - 1, np.nan)
        mean_square = (self.of_means - self.sums / self.n * self.sums.swapaxes(1, 2)) / df
        return within, (mean_square - within) / typical_size(self.n, self.n_squared, df)


def typical_size(n: Array, n_squared: Array, df: Array) -> Array:
    """The n0 of an unbalanced analysis, which is the clusters' size if they are all of one."""
    return (n - n_squared / n) / df


class Levels:
    """One scale's clusters, each within its group.

    Attributes
    ----------
    group, unit, n_rows : (c,) each cluster's group, its number, and its usable rows, if any.
    sizes : (c,) the rows that take part, which are none of a cluster with fewer than `min_rows`.
    within, between : (g, p, p) W and B.
    """

    def __init__(self, moments: RowMoments, min_rows: int) -> None:
        self.n_groups, self.n_items = len(moments.n), moments.n_items
        centre = () if moments.rows.exact else moments.at_means
        self.group, self.unit, sums = moments.rows.reduce_by_unit(_cluster_sums, centre)
        self.n_rows = sums[:, 0]
        if min_rows > 1:
            sums = np.where(self.n_rows[:, None] >= min_rows, sums, 0)
        self.sizes = sums[:, 0]
        self.terms = _terms_of(sums, self.n_items, moments.rows.has_mask)
        self.totals = Terms(*map(self.by_group, self.terms))
        self.within, self.between = self.totals.matrices()

    def by_group(self, values: Array) -> Array:
        """(g, ...) the sums of (c, ...) values over each group's clusters."""
        from scipy.sparse import csr_array

        c = len(self.group)
        members = csr_array((np.ones(c), (self.group, np.arange(c))), shape=(self.n_groups, c))
        return (members @ values.reshape(c, -1)).reshape(self.n_groups, *values.shape[1:])

    @cached_property
    def n(self) -> Array:
        return self.by_group(self.sizes)

    @cached_property
    def n_clusters(self) -> Array:
        return self.by_group(self.sizes > 0)

    @cached_property
    def typical_size(self) -> Array:
        """(g,) n0, from the clusters' rows."""
        return typical_size(self.n, self.by_group(self.sizes**2), self.n_clusters - 1)

    @cached_property
    def harmonic_size(self) -> Array:
        """(g,) the harmonic mean of the clusters' rows."""
        return self.n_clusters / self.by_group(np.where(self.sizes > 0, 1 / self.sizes, 0))

    @cached_property
    def rounding(self) -> Array:
        """(g,) a variance of the items' sum that is no more than this is rounding error."""
        squares = (self.totals.of_means + self.totals.within) / self.totals.n
        return ROUNDING * diagonal(squares).sum(axis=1)

    def without_each(self) -> Iterator[tuple[Array, Array, Array]]:
        """For some clusters at a time: their groups, and W and B without each of them."""
        step = max(1, _PIECE_VALUES // self.n_items**2)
        for start in range(0, len(self.group), step):
            piece = slice(start, start + step)
            group = self.group[piece]
            at = group[:1] if group[0] == group[-1] else group
            pairs = zip(self.totals, self.terms, strict=True)
            yield group, *Terms(*(total[at] - own[piece] for total, own in pairs)).matrices()


def levels_of(moments: RowMoments, min_rows: int = 1) -> Levels:
    """The `Levels` of a scale, computed once."""
    return moments.remember("levels", lambda: Levels(moments, min_rows), min_rows)


def _cluster_sums(block: Block) -> Sums:
    """The rows, their products and their sums; with missing answers, each pair's sums and rows."""
    size = block.sizes()[:, :1]
    if block.mask is None:
        return size, block.cross(block.x, block.x), block.item_sums()
    pairs = (block.x, block.x), (block.x, block.mask), (block.mask, block.mask)
    return size, *(block.cross(*pair) for pair in pairs)


def _terms_of(cluster_sums: Array, p: int, has_mask: bool) -> Terms:
    size, products, rest = np.split(cluster_sums, [1, 1 + p * p], axis=1)
    if has_mask:
        sums, n = (part.reshape(-1, p, p) for part in np.split(rest, 2, axis=1))
    else:
        sums, n = rest[:, :, None], size[:, :, None]
    of_means = sums / np.maximum(n, 1) * sums.swapaxes(1, 2)
    within = products.reshape(-1, p, p) - of_means
    return Terms(np.minimum(n, 1), n, n**2, sums, of_means, within)
