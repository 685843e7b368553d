"""What any question can ask of a scale's covariances, whether they are given or come from rows."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from operator import attrgetter
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np

from pdalpha._arrays import (
    ROUNDING,
    Array,
    centred_squares,
    diagonal,
    outer,
    to_correlation,
    turn_matrices,
)
from pdalpha._stats.covariance.products import RowProducts, RowValues
from pdalpha._stats.sums import Block, Centre, Rows, Sums

T = TypeVar("T")

MIN_ROWS = 3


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


class Pairs(NamedTuple):
    """Sums over the rows that answered both items of each pair; they broadcast to (g, p, p).

    `sums[:, j, k]` adds up item j, less the centre, over the rows that also answered item k.
    `divisor` is the covariance's denominator: n - 1, or that of ``numpy.cov(aweights=...)``.
    """

    n: Array
    weight: Array
    divisor: Array
    sums: Array

    @property
    def effective_n(self) -> Array:
        """Kish's effective number of each pair's rows."""
        return self.weight / (self.weight - self.divisor)

    def covariance(self, products: Array) -> Array:
        """(g, p, p) each pair's covariance on its own rows, from the sums of its products."""
        scatter = products - self.sums * self.sums.swapaxes(1, 2) / self.weight
        constant = diagonal(scatter) <= ROUNDING * diagonal(products)
        if constant.any():
            scatter *= outer(~constant, ~constant)
        return scatter / np.where(self.n < 2, np.nan, self.divisor)

    def factor(self, n_rows: Array, deleting: bool) -> Array:
        """The factor F in a row's Z = F (a b - P), as `products` defines those, for (g,) N rows.

        For the influence, F is 1 over the pair's weight.

        For `deleting`, take a pair that n > 2 unweighted rows answered, so that P = S (n - 1) / n.
        Without one of them, the sum of products about the means loses n / (n - 1) a b, and its
        divisor falls from n - 1 to n - 2:

            S without the row = S - n / ((n - 1)(n - 2)) (a b - P)

        `deletion_shift` needs this as a multiple of (1 - L / N) S - L Z, where L = 1 + 1 / (N - 1).
        Multiplying the line above by 1 - L / N = (N - 2) / (N - 1) gives that form, with

            F = n / (n - 2) * (N - 2) / N / (n - 1)

        For complete rows n is N, and F is 1 over the divisor. With weights, n and N remain counts,
        and the weighted divisor stands in for n - 1, which is exact for complete rows and otherwise
        close.
        """
        if not deleting:
            return 1 / self.weight
        whole = n_rows[:, None, None]
        return self.n / (self.n - 2) * (whole - 2) / whole / self.divisor


class RowMoments(Moments):
    """Moments from passes over blocks of rows. A subclass owns its matrix and its rows' effects.

    Attributes
    ----------
    weight : (g,) the total weight of the rows used.
    pairs : the sums over the answers that were given.
    is_complete : whether every row that is used has all its answers.
    """

    pairs: Pairs
    is_complete: ClassVar[bool] = False

    def __init__(self, rows: Rows) -> None:
        super().__init__()
        self.rows, self.n_items = rows, rows.n_items

    def with_rows(self) -> RowMoments:
        return self

    @property
    def as_given(self) -> RowMoments:
        """The moments of the answers as they stand, which need no model. Screening uses them."""
        return self

    def completed(self) -> RowValues:
        """A block's z, with any answers filled in that this estimator supplies."""
        return attrgetter("z")

    def row_products(self, deleting: bool) -> RowProducts:
        """What each row adds to the matrix: its influence, or the change on `deleting` it."""
        raise NotImplementedError

    def first_passes(self, matrices: bool) -> list[Callable[[], Any]]:
        """The passes behind alpha or, with `matrices`, behind those too. None needs another."""
        raise NotImplementedError

    def turned(self, flipped: Array, rows: Rows) -> Self:
        """The moments of `rows`, which are these with some items reversed, keeping what can be."""
        moments = type(self)(rows)
        for name in {"covariance", "correlation"}.intersection(vars(self)):
            setattr(moments, name, turn_matrices(getattr(self, name), flipped))
        return moments

    @cached_property
    def _first_pass(self) -> Sums:
        """Some sums, of which the first is that of `Block.sizes`."""
        raise NotImplementedError

    @cached_property
    def _centre(self) -> Centre:
        """A point close enough to each group's means that squares about it lose no digits."""
        if self.rows.exact:
            return ()
        weight, sums = self.rows.reduce(_item_sums, ())
        return (np.nan_to_num(sums / weight),)

    @cached_property
    def n(self) -> Array:  # type: ignore[override]
        return self._first_pass[0][:, 0]

    @cached_property
    def weight(self) -> Array:
        return self._first_pass[0][:, 1]

    @cached_property
    def effective_n(self) -> Array:  # type: ignore[override]
        return self.weight**2 / self._first_pass[0][:, 2]

    @cached_property
    def at_means(self) -> Centre:
        """The centre at the item means; anywhere for an item with no answers in a group."""
        shifts = self.pairs.sums / self.pairs.weight
        shift = shifts[:, :, 0] if self.is_complete else diagonal(shifts)
        return *self._centre, np.where(np.isnan(shift), 0, shift)

    @property
    def means(self) -> Array:
        return sum(self.at_means, self.rows.anchor)

    @property
    def estimated_means(self) -> Array:
        """(g, p) the means that go with `covariance`. `means` are those of the answers given."""
        return self.means

    @cached_property
    def descriptives(self) -> dict[str, Array]:  # type: ignore[override]
        return describe(self)


def _item_sums(block: Block) -> Sums:
    weight = block.sizes()[:, 1:2] if block.mask is None else block.total(block.mask)
    return weight, block.total(block.x)


def describe(moments: RowMoments) -> dict[str, Array]:
    """(g, p) statistics of the items and (g, 1) of the mean score."""
    means, sums = (
        moments.means,
        moments.rows.reduce(_descriptive_sums, moments.at_means, scored=True),
    )
    given, x2, x3, x4, xs, with_item, scores = sums
    pairs, shape = moments.pairs, moments.covariance.shape
    n, weight = (diagonal(np.broadcast_to(a, shape)) for a in (pairs.n, pairs.weight))
    variances = diagonal(moments.covariance)
    x2 = np.where(variances > 0, x2, np.nan)

    score_scatter = centred_squares(with_item[:, :, 1], with_item[:, :, 0] ** 2, weight)
    total = moments.weight
    scatter = centred_squares(scores[:, 1], scores[:, 0] ** 2, total)
    return {
        "n": given,
        "missing": 1 - given / moments.n[:, None],
        "item_mean": np.where(weight > 0, means, np.nan),
        **shape_of(n, x2 / weight, x3 / weight, x4 / weight),
        "r_total": xs / np.sqrt(x2 * np.where(score_scatter > 0, score_scatter, np.nan)),
        "score_mean": (moments.rows.score_of(means) + scores[:, 0] / total)[:, None],
        "score_sd": np.sqrt(scatter / (total - total / moments.effective_n))[:, None],
    }


def shape_of(n: Array, second: Array, third: Array, fourth: Array) -> dict[str, Array]:
    """The skewness and excess kurtosis that pandas gives, from n answers' central moments."""
    g1, g2 = third / second**1.5, fourth / second**2 - 3
    skewness = g1 * np.sqrt(n * (n - 1)) / (n - 2)
    kurtosis = ((n + 1) * g2 + 6) * (n - 1) / ((n - 2) * (n - 3))
    return {
        "skewness": np.where(n > 2, skewness, np.nan),
        "excess_kurtosis": np.where(n > 3, kurtosis, np.nan),
    }


def _descriptive_sums(block: Block) -> Sums:
    x, x2 = block.x, block.x**2
    scores = np.stack([block.scores, block.scores**2], axis=1)
    whole = block.total(scores)
    with_item = whole[:, None] if block.mask is None else block.cross(block.mask, scores)
    return (
        block.given.sum(axis=2),
        block.total(x2),
        block.total(x2 * x),
        block.total(x2 * x2),
        block.cross(x, scores[:, :1])[:, :, 0],
        with_item,
        whole,
    )
