"""Reliability within and between clusters, and how far each cluster's mean can be trusted.

With c = p / (p - 1), ΣW and ΣB the sums of the matrices' entries, and ñ the harmonic mean size,

    alpha_within  = c (1 - tr W / ΣW)                   Geldhof, Preacher and Zyphur (2014)
    omega_within  = omega of W                          the same
    alpha_between = c (ΣB - tr B) / (ΣB + ΣW / ñ)       Lai (2021)
    icc2          = ΣB / (ΣB + ΣW / n0)                 Bliese (2000)
    icc1          = ΣB / (ΣB + ΣW)                      which is icc2 stepped down by n0

W and B, the covariance matrices within and between clusters, come from one-way analysis of
variance.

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
from pdalpha._stats.coefficients.alpha import alpha_from, step_up
from pdalpha._stats.coefficients.base import value_of
from pdalpha._stats.coefficients.omega import Omega
from pdalpha._stats.covariance.moments import MatrixMoments, RowMoments
from pdalpha._stats.inference.clusters import by_stratum, spread_of
from pdalpha._stats.inference.intervals import Estimate, on_cube_root
from pdalpha._stats.inference.pivots import critical_value
from pdalpha._stats.sums import Block, Sums, Units, UnitSums

COEFFICIENTS = ["alpha_within", "omega_within", "alpha_between", "icc1", "icc2"]

# Clusters are left out in pieces of this many values, which fit the processor's cache.
_PIECE_VALUES = 2**16


def estimate_levels(levels: Levels, units: Units) -> LevelEstimates:
    """The coefficients with their standard errors. n0 and ñ stay as they are in the jackknife."""
    within = MatrixMoments(levels.within, levels.n - levels.n_clusters + 1)
    groups, total = np.arange(levels.n_groups), levels.within.sum(axis=(1, 2))
    omega, gradient = np.full(levels.n_groups, np.nan), np.zeros_like(levels.within)
    if levels.n_items >= Omega.least_items:
        omega = np.where(total > levels.rounding, value_of(Omega(), within)[:, 0], np.nan)
        gradient = Omega().gradient(within).matrices[:, 0]

    def omega_near(group: Array, matrices: Array) -> Array:
        """Omega is not fitted again. As for rows, its linear change is over the variance left."""
        share_left = matrices.sum(axis=(1, 2)) / total[group]
        return omega[group] + np.einsum("cjk,cjk->c", gradient[group], matrices) / share_left

    value = _values(levels, groups, levels.within, levels.between, omega)
    without = np.vstack(
        [_values(levels, at, w, b, omega_near(at, w)) for at, w, b in levels.without_each()]
    )
    shifts, used = np.cbrt(1 - without) - np.cbrt(1 - value[levels.group]), levels.sizes > 0
    entries = UnitSums(levels.group[used], levels.unit[used], shifts[used])
    se, df, counts = spread_of(by_stratum(entries, units), levels.n_groups, deleting=True)
    found = on_cube_root(value, np.where(value > 1, np.nan, se), df)
    return LevelEstimates(found._replace(clusters=counts), within)


class LevelEstimates(NamedTuple):
    """(g, 4) the `COEFFICIENTS` but icc1, and W as the moments that omega was fitted to."""

    estimate: Estimate
    within: MatrixMoments


def _values(levels: Levels, group: Array, within: Array, between: Array, omega: Array) -> Array:
    """(c, 4) the coefficients of matrices from these groups; NaN where a level has no variance."""
    p, rounding = levels.n_items, levels.rounding[group]
    sum_w, sum_b = within.sum(axis=(1, 2)), between.sum(axis=(1, 2))
    sum_w = np.where(np.abs(sum_w) <= rounding, 0, sum_w)
    # The variance of the mean total in a cluster of each size.
    of_typical, of_harmonic = (
        sum_b + sum_w / size[group] for size in (levels.typical_size, levels.harmonic_size)
    )
    means_differ = (of_typical > rounding) & (of_harmonic > rounding)
    shared = p / (p - 1) * (sum_b - diagonal(between).sum(axis=1))
    return np.column_stack(
        [
            alpha_from(np.abs(diagonal(within).sum(axis=1)), sum_w, np.array(p)),
            omega,
            np.where(means_differ, shared / of_harmonic, np.nan),
            np.where(of_typical > rounding, sum_b / of_typical, np.nan),
        ]
    )


def with_icc1(found: Estimate, size: Array, confidence: float) -> dict[str, Array]:
    """(g, 5) all the `COEFFICIENTS`, with their errors and limits. `size` is (g,) n0."""
    low, high = found.pivot.limits(confidence)
    columns = {"estimate": found.value, "se": found.se, "ci_low": low, "ci_high": high}
    icc1 = {name: step_up(values[:, -1], 1 / size) for name, values in columns.items()}
    slope = size / (size - (size - 1) * found.value[:, -1]) ** 2
    icc1["se"] = slope * found.se[:, -1]
    return {name: np.insert(values, -1, icc1[name], axis=1) for name, values in columns.items()}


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


def mean_scores(moments: RowMoments, levels: Levels) -> Array:
    """(c,) the mean of each cluster's scores; NaN for one that takes no part."""
    rows = moments.rows
    from_typical = rows.reduce_by_unit(_score_sums, (), scored=True).sums[:, 0]
    return rows.score_of(rows.anchor[None]) + from_typical / np.where(
        levels.sizes, levels.sizes, np.nan
    )


def _score_sums(block: Block) -> Sums:
    return (block.scores.sum(axis=1),)


def precision_of_means(
    levels: Levels, means: Array, per_sum: float, confidence: float
) -> dict[str, Array]:
    """(c,) the error and reliability of each mean. A score moves by `per_sum` for a point."""
    group, size = levels.group, np.where(levels.sizes > 0, levels.sizes, np.nan)
    sum_w = levels.within.sum(axis=(1, 2))
    within = np.where(np.abs(sum_w) <= levels.rounding, 0, sum_w)[group] * per_sum**2
    between = np.maximum(levels.between.sum(axis=(1, 2)), 0)[group] * per_sum**2
    se = np.sqrt(within / size)
    margin = critical_value(confidence, levels.n - levels.n_clusters)[group] * se
    reliability = between / (between + se**2)

    precision = np.where(levels.sizes > 0, 1 / (between + se**2), 0)
    centre = (levels.by_group(precision * np.nan_to_num(means)) / levels.by_group(precision))[group]
    return {
        "se": se,
        "ci_low": means - margin,
        "ci_high": means + margin,
        "mean_reliability": reliability,
        "shrunken": centre + reliability * (means - centre),
    }


def within_group_agreement(levels: Levels, n_answers: float) -> Array:
    """(c,) r_wg(J) of James, Demaree and Wolf (1984), against answers that are equally likely.

    An item that fewer than two of a cluster's rows answered is left out of its mean variance.
    """
    terms = levels.terms
    df = diagonal(np.broadcast_to(terms.n, terms.within.shape)) - 1
    variances = np.where(df > 0, diagonal(terms.within) / df, 0)
    mean_variance = variances.sum(axis=1) / np.count_nonzero(df > 0, axis=1)
    by_chance = (n_answers**2 - 1) / 12
    return step_up(np.clip(1 - mean_variance / by_chance, 0, 1), levels.n_items)
