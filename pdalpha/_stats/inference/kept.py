"""All that a fitted estimator keeps of a scale, so that it can answer without its rows."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from pdalpha._arrays import Array
from pdalpha._stats.coefficients.base import Coefficient
from pdalpha._stats.coefficients.omega import Omega
from pdalpha._stats.covariance.moments import Failures, Moments, PairCounts
from pdalpha._stats.dimensions import one_factor_misfit
from pdalpha._stats.inference.bootstrap import Resampling
from pdalpha._stats.inference.clusters import StratumSums
from pdalpha._stats.inference.correlated import (
    Links,
    WaldTest,
    all_links,
    sums_for_comparing,
    tests_with_clusters,
)
from pdalpha._stats.inference.intervals import Estimate, estimate


class KeptComparisons(NamedTuple):
    """What comparing the groups of a sample with clusters or strata needs.

    Attributes
    ----------
    links : the pairs that share clusters; None if they are too many to keep.
    test_of_all : the test of all groups, if they share clusters.
    strata : the sums by stratum; None without strata, and from release 0.2.
    """

    links: Links | None
    test_of_all: WaldTest | None
    strata: StratumSums | None


class KeptMoments(Moments):
    """Moments whose rows are gone. The arguments are the whole of what is kept and stored.

    `kept_estimates` holds the intervals that needed the rows, by `Coefficient.kept_as` and method.
    Maximum likelihood also leaves its `failures`, and as `kept_misfit` the fit of one factor.
    `kept_as_given` describes all the rows as one unweighted group, where these moments do not.
    """

    def __init__(
        self,
        n: Array,
        effective_n: Array,
        covariance: Array,
        correlation: Array,
        pair_counts: PairCounts | None,
        descriptives: dict[str, Array] | None,
        kept_estimates: dict[Hashable, Estimate],
        kept_comparisons: KeptComparisons | None,
        failures: Failures | None = None,
        kept_misfit: Array | None = None,
        kept_as_given: Moments | None = None,
    ) -> None:
        super().__init__()
        self.n, self.effective_n, self.n_items = n, effective_n, covariance.shape[-1]
        self.covariance, self.correlation = covariance, correlation
        self.pair_counts, self.descriptives = pair_counts, descriptives
        self.kept_estimates, self.kept_comparisons = kept_estimates, kept_comparisons
        self.failures, self.kept_misfit, self.kept_as_given = failures, kept_misfit, kept_as_given


def keep(
    moments: Moments,
    alpha: Coefficient,
    methods: Iterable[str | None],
    plan: Resampling,
    as_given: Moments | None,
) -> KeptMoments:
    """Keep alpha by three methods: that of its interval, of comparing groups, and of dropping."""
    own, comparing, dropping = methods
    wanted = (alpha, own), (alpha, comparing), (alpha.without_each(), dropping)
    estimates: dict[Hashable, Estimate] = {
        (each.kept_as, ci): estimate(each, moments, ci, plan) for each, ci in wanted
    }
    found, comparisons = estimates[alpha.kept_as, comparing], None
    if found.clusters is not None and len(moments.n) > 1 and comparing is not None:
        groups = np.where(np.isfinite(found.se.T), np.arange(len(moments.n)), -1)
        comparisons = KeptComparisons(
            all_links(alpha, moments, comparing),
            tests_with_clusters(alpha, moments, comparing, groups).get(0),
            sums_for_comparing(alpha, moments, comparing),
        )
    has_fit = moments.failures is not None and moments.n_items >= Omega.least_items
    return KeptMoments(
        *_described(moments),
        estimates,
        comparisons,
        moments.failures,
        one_factor_misfit(moments) if has_fit else None,
        None if as_given is None else KeptMoments(*_described(as_given), {}, None),
    )


def _described(
    moments: Moments,
) -> tuple[Array, Array, Array, Array, PairCounts | None, dict[str, Array] | None]:
    return (
        moments.n,
        moments.effective_n,
        moments.covariance,
        moments.correlation,
        moments.pair_counts,
        moments.descriptives,
    )
