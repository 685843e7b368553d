"""Comparing groups whose estimates are correlated, as they share clusters or strata.

Groups share clusters when, say, the same people answer in two waves. A difference then takes its
spread from the differences of the clusters' numbers. A cluster that is in one group alone has 0 in
the other.

Groups share strata alone when, say, men and women are drawn within regions. A stratum has a fixed
number of clusters, so one that draws more of one group draws fewer of the other. That correlates
the estimates, unless a group lies in one stratum, within which its effects add up to 0. The
difference has the first group's number in its clusters and minus the second one's in the others,
so all that is needed follows from the sums by stratum.

The test that several such groups have one value takes W, the Wald statistic of q contrasts, as
Hotelling's T² on eta degrees of freedom. Those are fewer than G - H, the clusters less the strata,
when a few clusters have much leverage h in the contrasts:

    F = W (eta - q + 1) / (eta q)        eta = min(G - H, q (q + 1) / (sum of h² - q / G))
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pdalpha._arrays import Array
from pdalpha._checks import check_size
from pdalpha._stats.coefficients.base import Coefficient, value_of
from pdalpha._stats.covariance.moments import Moments, RowMoments
from pdalpha._stats.inference.clusters import (
    StratumSums,
    by_stratum,
    cluster_values,
    jackknife_factor,
    spread_of,
    stratum_factor,
    stratum_sums,
)
from pdalpha._stats.inference.influence import Measure
from pdalpha._stats.inference.pivots import Wald, ratio
from pdalpha._stats.sums import Units, UnitSums

# Pairs and clusters are taken about this many values at a time.
_VALUES = 2**20
# A fitted estimator keeps its pairs' standard errors if they take no more values than this.
_KEPT_VALUES = 20_000_000

# What turning the sign of the clusters' numbers does to their count and to their four powers.
_NEGATED = np.array([1, -1, 1, -1, 1])


def linked_difference(
    independent: Wald, coefficient: Coefficient, moments: Moments, ci: str, i: Array, j: Array
) -> tuple[Wald, Array]:
    """The differences of groups i and j, allowing for shared clusters; and which share some."""
    kept = moments.kept_comparisons
    links = _links(coefficient, moments.with_rows(), ci, i, j) if kept is None else kept.links
    if links is None:
        raise ValueError(
            "So many groups share clusters that the fitted estimator has not kept their pairs. "
            "Use Reliability(data, ...).compare() with reference= or within=."
        )
    wanted = pair_numbers(i, j)
    linked = np.isin(wanted, links.pairs)
    at = np.searchsorted(links.pairs, wanted[linked])
    return with_spread(independent, linked, links.se[at], links.df[at], ci), linked


class Links(NamedTuple):
    """The pairs of groups that share clusters, as sorted `pair_numbers`, with their se and df."""

    pairs: Array
    se: Array
    df: Array


def pair_numbers(i: Array, j: Array) -> Array:
    """One number for each pair of groups, whichever comes first."""
    return np.minimum(i, j).astype(np.int64) * 2**32 + np.maximum(i, j)


def shared_entries(coefficient: Coefficient, moments: RowMoments, ci: str) -> UnitSums | None:
    """The clusters' numbers in each group, if any cluster is in several groups."""
    if moments.rows.units.are_strata:
        return None
    entries = cluster_values(coefficient, moments, deleting=ci == "jackknife")
    return entries if share_units(entries) else None


def share_units(entries: UnitSums) -> bool:
    """Whether any cluster or stratum is in more than one of these groups."""
    return len(np.unique(entries.unit)) < len(entries.unit)


def with_spread(independent: Wald, which: Array, se: Array, df: Array, ci: str) -> Wald:
    """The differences, with this se and df for those that `which` picks and that have an se."""
    new_se, new_df = independent.se.copy(), independent.df.copy()
    new_se[which] = np.where(np.isnan(new_se[which]), np.nan, se)
    new_df[which] = paired_df(df, new_df[which], ci)
    return Wald(independent.centre, new_se, new_df)


def paired_df(of_both: Any, welch: Any, ci: str | None) -> Any:
    """The df of a difference. For ``adf``, G - H of both groups would hide one in few clusters."""
    return np.minimum(of_both, welch) if ci == "adf" else of_both


def all_links(coefficient: Coefficient, moments: Moments, ci: str) -> Links | None:
    """The links of all pairs, for when the rows are gone; None if they are too many."""
    everyone = np.arange(len(moments.n))
    entries = shared_entries(coefficient, moments.with_rows(), ci)
    if entries is None:
        return Links(*np.zeros((3, 0)))
    if _overlap(entries, everyone) > _KEPT_VALUES:
        return None
    i, j = _sharing(entries, everyone)
    i, j, sizes = i[i < j], j[i < j], np.bincount(entries.group)
    if (sizes[i] + sizes[j]).sum() > _KEPT_VALUES:
        return None
    return _links(coefficient, moments.with_rows(), ci, i, j)


def _overlap(entries: UnitSums, groups: Array) -> int:
    """How often a cluster of one of these groups is met in any group."""
    return int(np.bincount(entries.unit)[entries.of_groups(groups).unit].sum())


def _sharing(entries: UnitSums, groups: Array) -> tuple[Array, Array]:
    """Each pair of one of these groups and any group that have a cluster in common."""
    n_groups = max(entries.group.max(), groups.max()) + 1
    member = entries._replace(sums=np.ones_like(entries.sums)).as_matrix(n_groups)
    n_pairs = min(_overlap(entries, groups), len(groups) * member.shape[0])
    check_size(4 * n_pairs, "The pairs of groups that share clusters", "Use fewer groups in by=.")
    own, other = (member[groups] @ member.T).nonzero()
    return groups[own], other


def _links(coefficient: Coefficient, moments: RowMoments, ci: str, i: Array, j: Array) -> Links:
    """The links among these pairs."""
    entries = shared_entries(coefficient, moments, ci)
    if entries is None or not len(i):
        return Links(*np.zeros((3, 0)))
    pairs = np.intersect1d(pair_numbers(i, j), pair_numbers(*_sharing(entries, np.unique(j))))
    i, j = np.divmod(pairs, 2**32)
    found = Links(pairs, *np.empty((2, len(pairs))))
    for some in batches_of_pairs(entries, i, j):
        first, second = entries.of_groups(i[some]), entries.of_groups(j[some])
        differences = first.merge(second._replace(sums=-second.sums))
        sums = by_stratum(differences, moments.rows.units)
        spread = spread_of(sums, len(some), deleting=ci == "jackknife")
        found.se[some], found.df[some] = spread.se[:, 0], spread.df[:, 0]
    return found


def batches_of_pairs(entries: UnitSums, i: Array, j: Array) -> list[Array]:
    """The numbers of the pairs of groups i and j, in batches whose entries fit in memory."""
    if not len(i):
        return []
    sizes = np.bincount(entries.group, minlength=max(i.max(), j.max()) + 1)
    ends = np.flatnonzero(np.diff(np.cumsum(sizes[i] + sizes[j]) // _VALUES)) + 1
    return np.split(np.arange(len(i)), ends)


def sums_for_comparing(coefficient: Coefficient, moments: Moments, ci: str) -> StratumSums | None:
    """The sums by stratum, computed once; None without strata, or if they were not kept."""
    if moments.kept_comparisons is not None:
        return moments.kept_comparisons.strata
    if moments.with_rows().rows.units.sizes is None:
        return None
    compute = partial(stratum_sums, coefficient, moments.with_rows(), Measure(ci == "jackknife"))
    return moments.remember((coefficient, ci, "strata"), compute)


def are_correlated(entries: UnitSums) -> bool:
    """Whether two of these groups share a stratum, and each has other strata too."""
    spanning = np.flatnonzero(np.bincount(entries.group) > 1)
    return share_units(entries.of_groups(spanning))


def stratified_difference(
    pivot: Wald, sums: StratumSums, ci: str, i: Array, j: Array, which: Array
) -> Wald:
    """The differences of groups i and j, allowing for shared strata in the pairs `which`."""
    n_strata = np.bincount(sums.entries.group, minlength=max(i.max(), j.max()) + 1)
    pairs = np.flatnonzero(which)
    shares, (se, df) = np.zeros(len(i), dtype=bool), np.empty((2, len(i)))
    for batch in batches_of_pairs(sums.entries, i[pairs], j[pairs]):
        some = pairs[batch]
        first, second = sums.entries.of_groups(i[some]), sums.entries.of_groups(j[some])
        both = first.merge(second._replace(sums=second.sums * _NEGATED))
        spread = spread_of(sums._replace(entries=both), len(some), deleting=ci == "jackknife")
        shares[some] = spread.counts.n_strata < n_strata[i[some]] + n_strata[j[some]]
        se[some], df[some] = spread.se[:, 0], spread.df[:, 0]
    return with_spread(pivot, shares, se[shares], df[shares], ci)


def difference_of_two(entries: UnitSums) -> UnitSums:
    """The sums of group 0 less group 1, as one group."""
    sums = np.where(entries.group[:, None] == 1, entries.sums * _NEGATED, entries.sums)
    return UnitSums(np.zeros_like(entries.group), entries.unit, sums).added_up()


class WaldTest(NamedTuple):
    """An F statistic and its degrees of freedom, and how many clusters it rests on."""

    statistic: float
    df_num: float
    df_den: float
    n_clusters: int


class _Strata(NamedTuple):
    """The strata that hold the groups' rows, with each group less the first as the q contrasts.

    Attributes
    ----------
    size, factor : (H,) each one's clusters in the whole sample, and its `stratum_factor`.
    totals, centres : (H, q) the sum of its clusters' contrasts, and what they are centred on.
    """

    size: Array
    factor: Array
    totals: Array
    centres: Array

    @classmethod
    def of(cls, entries: UnitSums, size: Array, n_in_sample: int, q: int) -> _Strata:
        """From numbers whose units are the strata, numbered from 0."""
        check_size(4 * q * (q + len(size)), f"The test of {q + 1:,} groups", "Use fewer groups.")
        totals = _contrasts(entries.as_matrix(q + 1).T.toarray())
        grand_mean = totals.sum(axis=0) / n_in_sample
        centres = np.where(size[:, None] == 1, grand_mean, totals / size[:, None])
        return cls(size, stratum_factor(size), totals, centres)


def needs_rows_for_sets(moments: Moments) -> bool:
    """Whether the groups share clusters, and only the test of all of them was kept."""
    return moments.kept_comparisons is not None and moments.kept_comparisons.test_of_all is not None


def tests_with_clusters(
    coefficient: Coefficient, moments: Moments, ci: str, sets: Array
) -> dict[int, WaldTest]:
    """The test of each of the (sets, groups or -1) `sets` whose groups share clusters."""
    if (kept := moments.kept_comparisons) is not None:
        assert len(sets) == 1 or kept.test_of_all is None
        return {} if kept.test_of_all is None else {0: kept.test_of_all}
    entries, tests = shared_entries(coefficient, moments.with_rows(), ci), {}
    value, units = value_of(coefficient, moments)[:, 0], moments.with_rows().rows.units
    for number, groups in enumerate(own[own >= 0] for own in sets):
        if entries is not None and share_units(of_set := entries.of_groups(groups)):
            tests[number] = _with_shared_clusters(value[groups], of_set, units, ci == "jackknife")
    return tests


def _with_shared_clusters(
    values: Array, entries: UnitSums, units: Units, deleting: bool
) -> WaldTest:
    """The test from each cluster's number in each group."""
    clusters, unit = np.unique(entries.unit, return_inverse=True)
    numbers, stratum = np.unique(units.stratum[clusters], return_inverse=True)
    q, n = len(values) - 1, len(clusters)
    if q == 1:
        signed = np.where(entries.group[:, None] == 1, -entries.sums, entries.sums)
        differences = UnitSums(np.zeros_like(entries.group), entries.unit, signed).added_up()
        return _of_two(values, by_stratum(differences, units), deleting)
    if n - len(numbers) <= q - 1:
        return WaldTest(np.nan, q, np.nan, n)

    sizes = np.array([n]) if units.sizes is None else units.sizes
    strata = _Strata.of(entries._replace(unit=stratum[unit]), sizes[numbers], sizes.sum(), q)
    by_cluster = entries._replace(unit=unit).as_matrix(q + 1).T.tocsr()

    def deviations() -> Iterator[Array]:
        """The clusters' contrasts, centred and scaled, for some clusters at a time."""
        step = max(1, _VALUES // q)
        for start in range(0, n, step):
            some, own = by_cluster[start : start + step].toarray(), stratum[start : start + step]
            yield (_contrasts(some) - strata.centres[own]) * np.sqrt(strata.factor[own, None])

    def squared_leverages(inverse: Array) -> float:
        return sum((((u @ inverse) * u).sum(axis=1) ** 2).sum() for u in deviations())

    # A stratum's clusters that hold none of these groups count too, with contrasts of 0.
    absent = ((strata.size - np.bincount(stratum)) * strata.factor)[:, None] * strata.centres
    covariance = sum((u.T @ u for u in deviations()), absent.T @ strata.centres)
    return _hotelling(values, covariance, squared_leverages, n, len(numbers), deleting)


def with_shared_strata(values: Array, sums: StratumSums, deleting: bool) -> WaldTest:
    """The same test from the sums by stratum, for groups of which each cluster holds one."""
    entries, sizes = sums
    assert sizes is not None
    numbers, stratum = np.unique(entries.unit, return_inverse=True)
    group, (count, s1, s2, s3, s4) = entries.group, entries.sums.T
    q, n = len(values) - 1, int(count.sum())
    if q == 1:
        return _of_two(values, StratumSums(difference_of_two(entries), sizes), deleting)
    if n - len(numbers) <= q - 1:
        return WaldTest(np.nan, q, np.nan, n)

    strata = _Strata.of(UnitSums(group, stratum, s1[:, None]), sizes[numbers], sizes.sum(), q)
    factor, centres = strata.factor[stratum], strata.centres
    # The sums of the contrasts' products about 0, and then what centring them takes off.
    squares = np.bincount(group, factor * s2, q + 1)
    centring = (strata.totals - strata.size[:, None] * centres / 2).T * strata.factor @ centres
    covariance = np.diag(squares[1:]) + squares[0] - centring - centring.T

    def squared_leverages(inverse: Array) -> float:
        """A cluster whose number is u has the leverage factor * (a u² - 2 b u + c)."""
        to_centres = centres @ inverse
        a = np.append(inverse.sum(), inverse.diagonal())[group]
        b = np.column_stack([-to_centres.sum(axis=1), to_centres])[stratum, group]
        c = (to_centres * centres).sum(axis=1)[stratum]
        each = a**2 * s4 - 4 * a * b * s3 + (4 * b**2 + 2 * a * c) * s2 - 4 * b * c * s1
        return float((factor**2 * (each + c**2 * count)).sum())

    return _hotelling(values, covariance, squared_leverages, n, len(numbers), deleting)


def _contrasts(by_group: Array) -> Array:
    """Each group less the first, along the last axis."""
    return by_group[..., 1:] - by_group[..., :1]


def _of_two(values: Array, of_difference: StratumSums, deleting: bool) -> WaldTest:
    """For two groups, the test is that of their difference."""
    se, df, counts = spread_of(of_difference, 1, deleting)
    statistic = float(ratio(values[0] - values[1], se[0, 0])) ** 2
    return WaldTest(statistic, 1, df[0, 0], int(counts.n_clusters[0]))


def _hotelling(
    values: Array,
    covariance: Array,
    squared_leverages: Callable[[Array], float],
    n_clusters: int,
    n_strata: int,
    deleting: bool,
) -> WaldTest:
    """The test from the contrasts' covariance. The leverages are a function of its inverse."""
    q, contrasts = len(covariance), _contrasts(values)
    if np.linalg.matrix_rank(covariance, hermitian=True) < q:
        return WaldTest(np.nan, q, np.nan, n_clusters)
    inverse = np.linalg.inv(covariance)
    w = float(contrasts @ inverse @ contrasts) / (jackknife_factor(n_clusters) if deleting else 1)
    excess = max(squared_leverages(inverse) - q / n_clusters, 1e-12)
    eta = min(n_clusters - n_strata, q * (q + 1) / excess)
    if eta <= q - 1:
        return WaldTest(np.nan, q, np.nan, n_clusters)
    return WaldTest(w * (eta - q + 1) / (eta * q), q, eta - q + 1, n_clusters)
