"""What any question can ask of a scale's covariances, and those that are given without rows."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from pdalpha._arrays import Array, diagonal, to_correlation

if TYPE_CHECKING:
    from pdalpha._stats.covariance.rows import RowMoments

T = TypeVar("T")

MIN_ROWS = 3


class PairCounts(NamedTuple):
    """(g, p, p) how many rows answered both items of each pair, and Kish's effective number."""

    n: Array
    effective_n: Array


class Failures(NamedTuple):
    """(g,) why maximum likelihood gave no matrix, where each pair of items has enough rows.

    `screens` is (g, p, p): item j varies, but not among the rows that answered item k.
    """

    few_rows: Array
    screens: Array
    singular: Array
    not_converged: Array


class Moments:
    """What is known of one scale in each group, and the cache of all that follows from it.

    Attributes
    ----------
    n, effective_n : (g,) the rows used, and Kish's effective number of them.
    pair_counts : None unless some answers are missing.
    failures : None unless the matrix is fitted.
    descriptives : what `describe` gives; None if there never were rows.
    published_alpha : (g,) alpha, if that is all that is known.
    kept_estimates, kept_comparisons, kept_misfit, kept_as_given : what `KeptMoments` has in place
        of rows.
    """

    n_items: Any
    n: Array
    effective_n: Array
    covariance: Array
    pair_counts: PairCounts | None = None
    failures: Failures | None = None
    descriptives: dict[str, Array] | None = None
    published_alpha: Array | None = None
    kept_estimates: Mapping[Hashable, Any] = MappingProxyType({})
    kept_comparisons: Any = None
    kept_misfit: Array | None = None
    kept_as_given: Moments | None = None

    def __init__(self) -> None:
        self._memo: dict[Hashable, tuple[Hashable, Any]] = {}

    def remember(self, key: Hashable, compute: Callable[[], T], version: Hashable = None) -> T:
        """`compute()`, reused until `key` is asked for with another `version`."""
        kept = self._memo.get(key)  # looked up once, as another thread may put in another version
        if kept is None or kept[0] != version:
            kept = self._memo[key] = version, compute()
        return kept[1]

    @cached_property
    def correlation(self) -> Array:
        return to_correlation(self.covariance)

    @cached_property
    def variance_sums(self) -> tuple[Array, Array]:
        """(g,) the sum of the item variances, and the variance of the items' sum."""
        return diagonal(self.covariance).sum(axis=1), self.covariance.sum(axis=(1, 2))

    @cached_property
    def constant(self) -> Array:
        """(g, p) the items that have answers and no variance."""
        return diagonal(self.covariance) == 0

    @property
    def flat(self) -> Array:
        """(g, p) the items that have no variance, or none among the rows that answered another."""
        return self.constant

    @property
    def pair_n(self) -> Array:
        """(g,) the harmonic mean of the pairs' effective counts, which is what a fit rests on."""
        if self.pair_counts is None:
            return self.effective_n
        j, k = np.triu_indices(self.n_items, 1)
        return 1 / (1 / self.pair_counts.effective_n[:, j, k]).mean(axis=1)

    @property
    def unfitted(self) -> Array:
        """(g,) the groups that have one of the `failures`."""
        found = [x.reshape(len(self.n), -1).any(axis=1) for x in self.failures or ()]
        return np.any([np.zeros(len(self.n), dtype=bool), *found], axis=0)

    @property
    def fit_n(self) -> Array:
        """(g,) the n by which a `discrepancy` is multiplied to give a chi-square."""
        return self.pair_n if self.failures is None else self.effective_n

    def discrepancy(self, model: Array) -> Array:
        """(g,) the maximum-likelihood fit function of a model for the standardized items."""
        return ml_discrepancy(to_correlation(self.covariance), model)

    def discrepancy_of_independence(self) -> Array:
        """(g,) the same for items that do not covary."""
        return -np.linalg.slogdet(to_correlation(self.covariance))[1]

    def with_rows(self) -> RowMoments:
        """These moments, for a computation that passes over their rows."""
        raise ValueError(
            "A fitted AlphaEstimator keeps no rows, so it knows only the interval that it was "
            "fitted with. Fit both estimators with the same ci and standardized."
        )


class MatrixMoments(Moments):
    """Moments given as (g, p, p) covariance matrices; `n` is NaN where it is unknown."""

    def __init__(self, covariance: Array, n: Array) -> None:
        super().__init__()
        self.covariance = covariance
        self.n = self.effective_n = n
        self.n_items = covariance.shape[-1]


class PublishedMoments(Moments):
    """All that a paper reports: (g,) alpha, n and the number of items, taken as parallel."""

    def __init__(self, published_alpha: Array, n: Array, n_items: Array) -> None:
        super().__init__()
        self.published_alpha = published_alpha
        self.n = self.effective_n = n
        self.n_items = n_items


def ml_discrepancy(observed: Array, implied: Array) -> Array:
    """(g,) the maximum-likelihood fit function, which is chi-square over n and 0 at best."""
    ratio = np.linalg.solve(implied, observed)
    return diagonal(ratio).sum(axis=1) - np.linalg.slogdet(ratio)[1] - observed.shape[1]
