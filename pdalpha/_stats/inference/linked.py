"""Comparing groups that share clusters, such as the same people in two waves.

Their estimates are correlated, so a difference takes its spread from the differences of the
clusters' numbers. A cluster that is in one group alone has 0 in the other.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pdalpha._checks import check_size
from pdalpha._stats.coefficients.base import Coefficient
from pdalpha._stats.inference.clusters import (
    cluster_values,
    jackknife_factor,
    spread_of,
    stratum_factor,
)
from pdalpha._stats.inference.pivots import Wald, ratio
from pdalpha._stats.sums.blocks import Array
from pdalpha._stats.sums.moments import Moments, RowMoments
from pdalpha._stats.sums.units import Units, UnitSums

# Pairs and clusters are taken about this many cells at a time.
_CELLS = 2**20
# A fitted estimator keeps its pairs' standard errors if they take no more cells than this.
_KEPT_CELLS = 20_000_000


class Links(NamedTuple):
    """The pairs of groups that share clusters, as sorted `pair_numbers`, with their se and df."""

    pairs: Array
    se: Array
    df: Array


def pair_numbers(i: Array, j: Array) -> Array:
    """One number for each pair of groups, whichever comes first."""
    return np.minimum(i, j).astype(np.int64) * 2**32 + np.maximum(i, j)


def shared_cells(coefficient: Coefficient, moments: Moments, ci: str | None) -> UnitSums | None:
    """The clusters' numbers in each group, if any cluster is in several groups."""
    if ci is None or not isinstance(moments, RowMoments) or not moments.has_design:
        return None
    if moments.rows.units.are_strata:
        return None
    cells = cluster_values(coefficient, moments, deleting=ci == "jackknife")
    return cells if _share(cells) else None


def _share(cells: UnitSums) -> bool:
    return len(np.unique(cells.unit)) < len(cells.unit)


def linked_difference(
    independent: Wald,
    coefficient: Coefficient,
    moments: Moments,
    ci: str | None,
    i: Array,
    j: Array,
) -> Wald:
    """The differences of groups i and j, with the se and df of those that share clusters mended."""
    if not isinstance(moments, RowMoments) or not moments.has_design or ci is None:
        return independent
    links = (
        _links(coefficient, moments, ci, i, j)
        if moments.has_rows
        else keep_links(coefficient, moments, ci)
    )
    if links is None:
        raise ValueError(
            "So many groups share clusters that the fitted estimator has not kept their pairs. "
            "Use Reliability(data, ...).compare() with reference= or within=."
        )
    if not len(links.pairs):
        return independent
    wanted = pair_numbers(i, j)
    at = np.minimum(np.searchsorted(links.pairs, wanted), len(links.pairs) - 1)
    linked = (links.pairs[at] == wanted) & ~np.isnan(independent.se)
    df = paired_df(links.df[at], independent.df, ci)
    return Wald(
        independent.centre,
        np.where(linked, links.se[at], independent.se),
        np.where(linked, df, independent.df),
    )


def paired_df(of_both: Any, welch: Any, ci: str | None) -> Any:
    """The df of a difference. For ``adf``, G - H of both groups would hide one in few clusters."""
    return np.minimum(of_both, welch) if ci == "adf" else of_both


def keep_links(coefficient: Coefficient, moments: RowMoments, ci: str) -> Links | None:
    """The links of all pairs, computed once, for when the rows are gone; None if too many."""

    def compute() -> Links | None:
        everyone = np.arange(len(moments.n))
        cells = shared_cells(coefficient, moments, ci)
        if cells is None:
            return Links(*np.zeros((3, 0)))
        if _overlap(cells, everyone) > _KEPT_CELLS:
            return None
        i, j = _sharing(cells, everyone)
        i, j = i[i < j], j[i < j]
        sizes = np.bincount(cells.group)
        return (
            _links(coefficient, moments, ci, i, j)
            if (sizes[i] + sizes[j]).sum() <= _KEPT_CELLS
            else None
        )

    return moments.remember((coefficient, ci, "links"), compute)


def _overlap(cells: UnitSums, groups: Array) -> int:
    """How often a cluster of one of these groups is met in any group."""
    return int(np.bincount(cells.unit)[cells.of_groups(groups).unit].sum())


def _sharing(cells: UnitSums, groups: Array) -> tuple[Array, Array]:
    """Each pair of one of these groups and any group that have a cluster in common."""
    member = _matrix(
        cells._replace(sums=np.ones_like(cells.sums)), max(cells.group.max(), groups.max()) + 1
    )
    n_pairs = min(_overlap(cells, groups), len(groups) * member.shape[0])
    check_size(4 * n_pairs, "The pairs of groups that share clusters", "Use fewer groups in by=.")
    own, other = (member[groups] @ member.T).nonzero()
    return groups[own], other


def _matrix(cells: UnitSums, n_groups: int) -> Any:
    """The cells' numbers as a sparse matrix of groups by clusters."""
    from scipy.sparse import csr_array

    shape = n_groups, cells.unit.max() + 1
    return csr_array((cells.sums[:, 0], (cells.group, cells.unit)), shape=shape)


def _links(coefficient: Coefficient, moments: RowMoments, ci: str, i: Array, j: Array) -> Links:
    """The links among these pairs."""
    cells = shared_cells(coefficient, moments, ci)
    if cells is None or not len(i):
        return Links(*np.zeros((3, 0)))
    pairs = np.intersect1d(pair_numbers(i, j), pair_numbers(*_sharing(cells, np.unique(j))))
    i, j = np.divmod(pairs, 2**32)
    sizes = np.bincount(cells.group, minlength=len(moments.n))
    ends = np.flatnonzero(np.diff(np.cumsum(sizes[i] + sizes[j]) // _CELLS)) + 1
    found = Links(pairs, *np.empty((2, len(pairs))))
    for some in np.split(np.arange(len(pairs)), ends) if len(pairs) else ():
        first, second = cells.of_groups(i[some]), cells.of_groups(j[some])
        gaps = first.merge(second._replace(sums=-second.sums))
        spread = spread_of(gaps, moments.rows.units, len(some), deleting=ci == "jackknife")
        found.se[some], found.df[some] = spread.se[:, 0], spread.df[:, 0]
    return found


class WaldTest(NamedTuple):
    """An F statistic and its degrees of freedom, and how many clusters it rests on."""

    statistic: float
    df_num: float
    df_den: float
    n_clusters: int


def wald_test(values: Array, cells: UnitSums, units: Units, deleting: bool) -> WaldTest | None:
    """That the groups of these cells have equal values; None if they share no cluster.

    W, the Wald statistic of q contrasts, is taken as Hotelling's T² on eta degrees of freedom.
    Those are fewer than G - H when a few clusters have much leverage h in the contrasts.
    """
    if not _share(cells):
        return None
    clusters, unit = np.unique(cells.unit, return_inverse=True)
    strata, stratum = np.unique(units.stratum[clusters], return_inverse=True)
    q, n = len(values) - 1, len(clusters)
    if q == 1:
        gaps = UnitSums(0 * cells.group, cells.unit, cells.sums * (1 - 2 * cells.group[:, None]))
        spread = spread_of(gaps.added_up(), units, 1, deleting)
        return WaldTest(
            float(ratio(values[0] - values[1], spread.se[0, 0])) ** 2, 1, spread.df[0, 0], n
        )
    if n - len(strata) <= q - 1:
        return WaldTest(np.nan, q, np.nan, n)
    check_size(4 * q * (q + len(strata)), f"The test of {q + 1:,} groups", "Use fewer groups.")

    numbers = _matrix(cells._replace(unit=unit), q + 1).T.tocsr()
    size = np.array([n]) if units.sizes is None else units.sizes[strata]
    totals = _matrix(cells._replace(unit=stratum[unit]), q + 1).T.toarray()
    totals = totals[:, 1:] - totals[:, :1]
    everything = n if units.sizes is None else units.sizes.sum()
    centres = np.where(size[:, None] == 1, totals.sum(axis=0) / everything, totals / size[:, None])
    root = np.sqrt(stratum_factor(size))[:, None]

    def contrasts() -> Iterator[Array]:
        """Each group less the first, centred and scaled, for some clusters at a time."""
        step = max(1, _CELLS // q)
        for start in range(0, n, step):
            some, own = numbers[start : start + step].toarray(), stratum[start : start + step]
            yield (some[:, 1:] - some[:, :1] - centres[own]) * root[own]

    absent = (size - np.bincount(stratum))[:, None] * centres * root**2
    covariance = sum((u.T @ u for u in contrasts()), absent.T @ centres)
    if np.linalg.matrix_rank(covariance, hermitian=True) < q:
        return WaldTest(np.nan, q, np.nan, n)
    inverse, gaps = np.linalg.inv(covariance), values[1:] - values[0]
    w = gaps @ inverse @ gaps / (jackknife_factor(n) if deleting else 1)
    leverages = sum((((u @ inverse) * u).sum(axis=1) ** 2).sum() for u in contrasts())
    eta = min(n - len(strata), q * (q + 1) / max(leverages - q / n, 1e-12))
    if eta <= q - 1:
        return WaldTest(np.nan, q, np.nan, n)
    return WaldTest(w * (eta - q + 1) / (eta * q), q, eta - q + 1, n)
