"""Alpha, raw and standardized, as a value and a gradient."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pdalpha._arrays import ROUNDING, Array, diagonal, to_correlation
from pdalpha._stats.coefficients.base import Coefficient, without_each_item
from pdalpha._stats.coefficients.gradients import SumGradient
from pdalpha._stats.covariance.moments import MIN_ROWS, Moments


@dataclass(frozen=True)
class Alpha(Coefficient):
    """Cronbach's alpha, p / (p - 1) (1 - trace(S) / sum(S)); if standardized, of R in place of S.

    Its subclasses give alpha for several subsets of the items, which they list in `members`.
    """

    standardized: bool = False

    name = "alpha"
    is_reliability = True

    @property
    def needs_matrix(self) -> bool:
        return self.standardized or type(self) is not Alpha

    @property
    def kept_as(self) -> str | None:
        return "std_alpha" if self.standardized else "alpha"

    def members(self, n_items: int) -> Array:
        """(k, p) 1 where an item is in a subset."""
        return np.ones((1, n_items))

    def without_each(self) -> Coefficient:
        return AlphaWithoutEach(self.standardized)

    def n_items(self, moments: Moments) -> Array:
        if moments.published_alpha is not None:
            return moments.n_items[:, None]
        if type(self) is Alpha:
            return super().n_items(moments)
        return self.members(moments.n_items).sum(axis=1)

    def value(self, moments: Moments) -> Array:
        if moments.published_alpha is not None:
            return moments.published_alpha[:, None]
        if self.standardized:
            items, total = self._sums(moments.correlation)
        else:
            items, total = self._raw_sums(moments)
        return np.where(
            moments.n[:, None] < MIN_ROWS, np.nan, alpha_from(items, total, self.n_items(moments))
        )

    def gradient(self, moments: Moments) -> SumGradient:
        """`SumGradient` derives that of raw alpha.

        Standardized alpha is c (1 - p / sum(R)), where sum(R) is the variance of a total with the
        weights u = 1 / sd. A larger variance of item j lowers all the correlations in its row and
        column, which gives b_j = -slope u_j² times the sum of that row.
        """
        members = self.members(moments.n_items)
        p = members.sum(axis=1)
        if self.standardized:
            correlation = to_correlation(moments.covariance)
            items, total = self._sums(correlation)
            variances = diagonal(moments.covariance)[:, None]
            u = np.where(variances > 0, members / np.sqrt(variances), 0)
            slope = p / (p - 1) * items / total**2
            b = -slope[:, :, None] * u**2 * (members @ np.nan_to_num(correlation))
        else:
            items, total = self._raw_sums(moments)
            u = members[None].repeat(len(total), axis=0)
            slope = p / (p - 1) * items / total**2
            b = -(slope * total / items)[:, :, None] * members
        return SumGradient(
            slope, u, b, total, isinstance(self, AlphaWithoutEach), not self.needs_matrix
        )

    def _raw_sums(self, moments: Moments) -> tuple[Array, Array]:
        if self.needs_matrix:
            return self._sums(moments.covariance)
        items, total = moments.variance_sums
        return items[:, None], total[:, None]

    def _sums(self, matrix: Array) -> tuple[Array, Array]:
        members = self.members(matrix.shape[-1])
        return np.nan_to_num(diagonal(matrix)) @ members.T, subset_totals(matrix, members)


@dataclass(frozen=True)
class AlphaWithoutEach(Alpha):
    """Alpha of the whole scale, and then of the scale without each item."""

    @property
    def kept_as(self) -> str | None:
        return f"{super().kept_as} if dropped"

    def members(self, n_items: int) -> Array:
        return without_each_item(n_items)


@dataclass(frozen=True, kw_only=True)
class AlphaOfTwo(Alpha):
    """Alpha of two scales side by side: of the items from `split` on, then of those before it."""

    split: int

    def members(self, n_items: int) -> Array:
        before = np.arange(n_items) < self.split
        return np.array([~before, before], dtype=np.float64)


@dataclass(frozen=True, kw_only=True)
class AlphaOfSome(Alpha):
    """Alpha of the `chosen` items, on the whole scale's rows."""

    chosen: tuple[bool, ...]

    def members(self, n_items: int) -> Array:
        return np.array([self.chosen], dtype=np.float64)


def alpha_from(items: Array, total: Array, p: Array) -> Array:
    """Alpha from the sum of the variances of p items, and the variance of their total."""
    alpha = p / (p - 1) * (1 - items / total)
    alpha[np.abs(alpha - 1) < 1e-13] = 1
    return np.where((total > ROUNDING * items) & (p > 1), alpha, np.nan)


def subset_totals(matrix: Array, members: Array) -> Array:
    """(g, k) sums over each subset's rows and columns; a NaN outside a subset does no harm."""
    undefined = np.isnan(matrix)
    if not undefined.any():
        return ((members @ matrix) * members).sum(axis=2)
    totals = subset_totals(np.where(undefined, 0, matrix), members)
    return np.where(subset_totals(undefined.astype(np.float64), members) > 0, np.nan, totals)


def step_up(reliability: Array, factor: Array | float) -> Array:
    """Spearman and Brown's reliability of a test `factor` times as long."""
    return factor * reliability / (1 + (factor - 1) * reliability)


def length_factor(reliability: float, target: float) -> float:
    """The `factor` with which `step_up` takes a positive reliability to `target`."""
    return target * (1 - reliability) / (reliability * (1 - target))


def parallel_q(alpha: Any, n_items: Any) -> Any:
    """N times the normal-theory variance of alpha, when the items are parallel."""
    return 2 * n_items / (n_items - 1) * (1 - alpha) ** 2
