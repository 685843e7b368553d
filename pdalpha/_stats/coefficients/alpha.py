"""Alpha, raw and standardized, as a value and a gradient."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

import numpy as np

from pdalpha._stats.coefficients.gradients import Gradient, SumGradient
from pdalpha._stats.sums.blocks import Array
from pdalpha._stats.sums.moments import (
    MIN_ROWS,
    ROUNDING,
    Moments,
    PublishedMoments,
    diagonal,
    to_correlation,
)


class Coefficient(Protocol):
    """k functions of a covariance matrix. Those after the first are also compared with it."""

    @property
    def needs_matrix(self) -> bool:
        """False if complete rows give the value without a covariance matrix."""

    def n_items(self, moments: Moments) -> Array:
        """How many items each function uses; it broadcasts to (g, k)."""

    def value(self, moments: Moments) -> Array:
        """(g, k) estimates."""

    def gradient(self, moments: Moments) -> Gradient: ...

    def __hash__(self) -> int: ...


class Alpha(NamedTuple):
    """Cronbach's alpha of a scale, or of several subsets of its items.

    With `drop_each`, the whole scale and then the scale without each item. With `split`, the
    items from that position on and then those before it.
    """

    standardized: bool = False
    drop_each: bool = False
    split: int | None = None

    @property
    def needs_matrix(self) -> bool:
        return self.standardized or self.drop_each or self.split is not None

    def members(self, n_items: int) -> Array:
        """(k, p) 1 where an item is in a subset."""
        if self.split is not None:
            before = np.arange(n_items) < self.split
            return np.array([~before, before], dtype=np.float64)
        return 1 - np.eye(n_items + 1, n_items, k=-1) if self.drop_each else np.ones((1, n_items))

    def n_items(self, moments: Moments) -> Array:
        if isinstance(moments, PublishedMoments):
            return moments.n_items[:, None]
        if not self.drop_each and self.split is None:
            return np.array([moments.n_items])
        return self.members(moments.n_items).sum(axis=1)

    def value(self, moments: Moments) -> Array:
        if isinstance(moments, PublishedMoments):
            return moments.alpha[:, None]
        if self.standardized:
            items, total = self._sums(moments.correlation)
        else:
            items, total = self._raw_sums(moments)
        p = self.n_items(moments)
        alpha = p / (p - 1) * (1 - items / total)
        alpha[np.abs(alpha - 1) < 1e-13] = 1
        defined = (total > ROUNDING * items) & (p > 1) & ~(moments.n[:, None] < MIN_ROWS)
        return np.where(defined, alpha, np.nan)

    def gradient(self, moments: Moments) -> SumGradient:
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
        return SumGradient(slope, u, b, total, self.drop_each)

    def _raw_sums(self, moments: Moments) -> tuple[Array, Array]:
        if self.drop_each or self.split is not None:
            return self._sums(moments.covariance)
        items, total = moments.variance_sums
        return items[:, None], total[:, None]

    def _sums(self, matrix: Array) -> tuple[Array, Array]:
        members = self.members(matrix.shape[-1])
        return np.nan_to_num(diagonal(matrix)) @ members.T, subset_totals(matrix, members)


def subset_totals(matrix: Array, members: Array) -> Array:
    """(g, k) sums over each subset's rows and columns; a NaN outside a subset does no harm."""
    undefined = np.isnan(matrix)
    if not undefined.any():
        return ((members @ matrix) * members).sum(axis=2)
    totals = subset_totals(np.where(undefined, 0, matrix), members)
    return np.where(subset_totals(undefined.astype(np.float64), members) > 0, np.nan, totals)


def value_of(coefficient: Coefficient, moments: Moments) -> Array:
    """(g, k) the coefficient's value, computed once."""
    return moments.remember(coefficient, lambda: coefficient.value(moments))


def step_up(reliability: Array, factor: Array | float) -> Array:
    """Spearman and Brown's reliability of a test `factor` times as long."""
    return factor * reliability / (1 + (factor - 1) * reliability)


def parallel_q(alpha: Any, n_items: Any) -> Any:
    """N times the normal-theory variance of alpha, when the items are parallel."""
    return 2 * n_items / (n_items - 1) * (1 - alpha) ** 2
