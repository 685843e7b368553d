"""Standard errors for a sample of clusters within strata.

Each of the G clusters gets one number y, as each row does in `influence`. For ``adf``, y is the sum
of its rows' weighted influences. For the jackknife, it is the value without the cluster, less the
value, which `_shifts` derives. With G_h clusters in stratum h,

    variance = sum over h of G_h / (G_h - 1) * sum over its clusters of (y - their mean)².

For ``adf`` that is Taylor linearization, as R's ``survey::svyvar`` with the delta method. The
jackknife multiplies it by ((G - 1) / G)², which in one stratum gives the usual factor (G - 1) / G.
All of a stratum's clusters count, with 0 for those that have no row in the group. G, the number of
strata H and the degrees of freedom go by those that do have one.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pdalpha._arrays import Array
from pdalpha._stats.coefficients.base import Coefficient, value_of
from pdalpha._stats.coefficients.gradients import Effects, RowEffects
from pdalpha._stats.covariance.moments import RowMoments
from pdalpha._stats.inference.influence import (
    Measure,
    central_sums,
    deletion_shift,
    mean_row_weight,
    row_values,
    satterthwaite_df,
)
from pdalpha._stats.sums import Block, Units, UnitSums, check_entries

MIN_CLUSTERS = 3
_VALUES = 2**20


def design_spread(coefficient: Coefficient, moments: RowMoments, measure: Measure) -> DesignSpread:
    """The spread of the k values, and then of their changes."""
    return spread_of(stratum_sums(coefficient, moments, measure), len(moments.n), measure.deleting)


class ClusterCounts(NamedTuple):
    """(g,) the clusters and strata that hold a group's rows, and whether a stratum has but one."""

    n_clusters: Array
    n_strata: Array
    lone: Array

    @property
    def df(self) -> Array:
        """G - H; NaN where the clusters are too few for a standard error."""
        df = self.n_clusters - self.n_strata
        return np.where((self.n_clusters >= MIN_CLUSTERS) & (df > 0), df, np.nan)


class DesignSpread(NamedTuple):
    """(g, f) standard errors and their degrees of freedom."""

    se: Array
    df: Array
    counts: ClusterCounts


class StratumSums(NamedTuple):
    """All that a standard error needs of the clusters.

    Attributes
    ----------
    entries : for each group and stratum, the count of its clusters, and then the sums of the first
        four powers of their numbers.
    sizes : how many clusters each stratum has in the whole sample; None without strata.
    """

    entries: UnitSums
    sizes: Array | None


def stratum_sums(coefficient: Coefficient, moments: RowMoments, measure: Measure) -> StratumSums:
    """The sums of the clusters' numbers, for the k values and then for their changes."""
    units = moments.rows.units
    if not units.are_strata:
        entries = cluster_values(coefficient, moments, measure.deleting)
        scaled = measure.of(entries.sums, value_of(coefficient, moments)[entries.group])
        return by_stratum(entries._replace(sums=scaled), units)

    values = row_values(coefficient, moments, measure)

    def powers(block: Block) -> list[Array]:
        # The sums are weighted, but these values have their weights already.
        return list(_powers_of(values(block)) / block.multiplier(1)[:, None])

    entries = moments.rows.sum_by_unit(powers, moments.at_means)
    without_weight = np.delete(entries.sums, 1, axis=1)
    return StratumSums(
        UnitSums(entries.group, units.stratum[entries.unit], without_weight), units.sizes
    )


def cluster_values(coefficient: Coefficient, moments: RowMoments, deleting: bool) -> UnitSums:
    """Each cluster's influence on a group's k values, or their shift on `deleting` it."""
    compute = partial(_shifts if deleting else _influences, coefficient, moments)
    return moments.remember((coefficient, "by cluster", deleting), compute)


def _influences(coefficient: Coefficient, moments: RowMoments) -> UnitSums:
    effects = coefficient.gradient(moments).row_effects(moments, deleting=False)
    entries = moments.rows.sum_by_unit(lambda block: [effects(block).on_value], moments.at_means)
    k = value_of(coefficient, moments).shape[1]
    return entries._replace(sums=entries.sums[:, 2:].reshape(len(entries.group), k))


def _shifts(coefficient: Coefficient, moments: RowMoments) -> UnitSums:
    """Each cluster's shift: the value without the cluster, less the value.

    Leaving out a cluster of weight w takes off its rows, and one more row at their mean, with the
    weight e of `mean_row_weight`. `deletion_shift` turns the weighted mean of all their effects
    into the shift. So one pass adds up, for each cluster, its weight, its rows' weighted effects,
    and their weighted answers. The last, over w, is the mean row, whose effects are found
    afterwards:

        mean effect = (sum of weight * effect + e * effect of the mean row) / (w + e)

    The answers are about the items' means, with 0 where they are missing. The mean row's mask then
    holds the share m_j of the cluster's weight that answered each item. It goes into the quadratic
    forms of `PairwiseProducts` as it is, except that the items' variances take m_j and not m_j².
    So with missing answers the shift is an approximation, and can be far too small for a cluster
    that holds most of an item's answers.
    """
    effects = coefficient.gradient(moments).row_effects(moments, deleting=True)
    k, has_mean_row = value_of(coefficient, moments).shape[1], not coefficient.ordinal
    completed = moments.completed()

    def terms(block: Block) -> list[Array]:
        return [*effects(block), completed(block)] if has_mean_row else list(effects(block))

    entries = moments.rows.sum_by_unit(terms, moments.at_means)
    if not len(entries.group):
        return entries._replace(sums=np.zeros((0, k)))
    # The sums stand side by side: the count, the weight, both effects, and the answers.
    n_rows, weight, rest = np.split(entries.sums, [1, 2], axis=1)
    width = moments.n_items * (2 if moments.rows.has_mask else 1) if has_mean_row else 0
    of_rows, answers = np.split(rest, [rest.shape[1] - width], axis=1)
    whole = moments.weight[entries.group, None]
    extra = mean_row_weight(weight, whole)
    if has_mean_row:
        of_mean_row = _effects_of(effects, entries.group, answers / weight, moments.n_items)
    else:  # categories have no mean, so each row moves the means as if it were left out alone
        of_mean_row, extra = of_rows / weight, extra / n_rows
    lost = weight + extra
    on_value, on_total = np.split((of_rows + extra * of_mean_row) / lost, [k], axis=1)
    return entries._replace(sums=deletion_shift(Effects(on_value, on_total), lost, whole))


def _effects_of(effects: RowEffects, group: Array, rows: Array, n_items: int) -> Array:
    """(c, f) both effects of (c, width) made-up rows, which are in the order of their groups.

    Effects are computed for blocks, so the rows are packed into one and read out again. Each
    group's rows are cut into pieces of one length, padded with zeros. A piece stands where a group
    does in a block, and each row has its `piece` and its `place` in that.
    """
    n_groups = 1 + np.count_nonzero(np.diff(group))
    length = int(min(256, np.ceil(len(group) / n_groups)))
    place = (np.arange(len(group)) - np.searchsorted(group, group)) % length
    piece = np.cumsum(place == 0) - 1
    z = np.zeros((piece[-1] + 1, rows.shape[1], length))
    z[piece, :, place] = rows
    groups = group[place == 0]
    step = max(1, _VALUES // (rows.shape[1] * max(length, rows.shape[1])))
    found = []
    for start in range(0, len(z), step):
        some = slice(start, start + step)
        present = np.ones(z[some, 0].shape, dtype=bool)
        found.append(np.hstack(effects(Block(groups[some], z[some], n_items, present, None))))
    return np.concatenate(found)[piece, :, place]


def by_stratum(entries: UnitSums, units: Units) -> StratumSums:
    """The sums of any numbers that the clusters have in each group."""
    check_entries(len(entries.group), 4 * entries.sums.shape[1] + 1)
    sums = np.hstack([np.ones((len(entries.group), 1)), *_powers_of(entries.sums)])
    added = UnitSums(entries.group, units.stratum[entries.unit], sums).added_up()
    return StratumSums(added, units.sizes)


def spread_of(found: StratumSums, n_groups: int, deleting: bool) -> DesignSpread:
    """The standard errors that follow from the sums, by the formula at the top of this file.

    The squares about a stratum's mean come from the sums of powers, so no cluster is needed again.
    `size` is G_h, and `held` counts those of its clusters that have rows in the group. ``adf`` has
    G - H degrees of freedom. The jackknife takes Satterthwaite's, which are at most G - 1, from the
    held clusters' second and fourth powers, and shrinks them by (G - H) / (G - 1).
    """
    entries, sizes = found
    group, held = entries.group, entries.sums[:, :1]
    powers = np.array(np.split(entries.sums[:, 1:], 4, axis=1))

    def over_strata(values: Array) -> Array:
        total = np.zeros((n_groups, values.shape[1]))
        np.add.at(total, group, values)
        return total

    size = held if sizes is None else sizes[entries.unit, None]
    lone, factor = size == 1, stratum_factor(size)
    centre = powers[0] / size
    if sizes is not None:  # a stratum of one cluster is centred on the grand mean
        centre = np.where(lone, over_strata(powers[0])[group] / sizes.sum(), centre)
    variance = over_strata(factor * central_sums(size, powers, centre)[0])

    n, n_strata = over_strata(held), over_strata(np.ones_like(held))
    has_lone = (over_strata(lone) > 0) & (sizes is not None)
    counts = ClusterCounts(n[:, 0], n_strata[:, 0], has_lone[:, 0])
    df = np.broadcast_to(counts.df[:, None], variance.shape)
    if deleting:
        variance = variance * jackknife_factor(n)
        second, _, fourth = central_sums(held, powers, centre)
        second, fourth = over_strata(factor * second) / n, over_strata(factor**2 * fourth) / n
        df = satterthwaite_df(n, second, fourth) * df / (n - 1)
    return DesignSpread(np.where(np.isnan(df), np.nan, np.sqrt(variance)), df, counts)


def stratum_factor(size: Array) -> Array:
    """G_h / (G_h - 1), and 1 for a stratum of one cluster."""
    return size / np.maximum(size - 1, 1)


def jackknife_factor(n_clusters: Any) -> Any:
    """What turns the variance of the shifts on deleting each cluster into the jackknife's."""
    return ((n_clusters - 1) / n_clusters) ** 2


def _powers_of(values: Array) -> Array:
    """The first four powers, along a new first axis."""
    powers = np.empty((4, *values.shape))
    powers[0] = values
    np.multiply(powers[:2], np.square(values, out=powers[1]), out=powers[2:])
    return powers
