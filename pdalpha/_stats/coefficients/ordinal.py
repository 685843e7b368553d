"""The coefficients of ordinal items, which rest on their polychoric correlations.

Ordinal alpha (Zumbo, Gadermann and Zeisser, 2007) is alpha of those correlations. Categorical omega
(Green and Yang, 2009) is the reliability of the observed sum. For it, one factor is fitted by
unweighted least squares, which stands an indefinite matrix. It is semTools' ``compRelSEM`` on a
lavaan fit with ``estimator = "ULS"``.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pdalpha._arrays import Array, outer
from pdalpha._checks import check_size
from pdalpha._stats.bivariate import cut_covariances, density, normal_density, slope_in_h
from pdalpha._stats.coefficients.alpha import alpha_from, subset_totals
from pdalpha._stats.coefficients.base import Coefficient, Fault, value_of, without_each_item
from pdalpha._stats.coefficients.omega import too_few_loadings
from pdalpha._stats.covariance.moments import Moments
from pdalpha._stats.fitting import RIVALS, BestFit, Search, is_doubtful, loadings_to_try, solve
from pdalpha._stats.inference.pivots import special
from pdalpha._stats.polychoric import (
    BOUND,
    OrdinalGradient,
    crosstabs_of,
    polychoric_faults,
    polychorics_of,
)


@dataclass(frozen=True)
class OrdinalAlpha(Coefficient):
    """p / (p - 1) (1 - p / sum(R)). It describes the latent answers, and not their scores."""

    name = "alpha"
    is_reliability = True
    ordinal = True

    def members(self, n_items: int) -> Array:
        """(k, p) 1 where an item is in a subset."""
        return np.ones((1, n_items))

    def n_items(self, moments: Moments) -> Array:
        return self.members(moments.n_items).sum(axis=1)

    def value(self, moments: Moments) -> Array:
        p = self.n_items(moments)
        return alpha_from(p, self._totals(moments), p)

    def gradient(self, moments: Moments) -> OrdinalGradient:
        members, p = self.members(moments.n_items), self.n_items(moments)
        totals = self._totals(moments)
        check_size(
            2 * totals.size * moments.n_items**2,
            "Ordinal alpha's gradients",
            "Use fewer items or groups.",
        )
        slope = p**2 / (p - 1) / totals**2
        return OrdinalGradient(slope[:, :, None, None] * outer(members, members))

    def _totals(self, moments: Moments) -> Array:
        return subset_totals(polychorics_of(moments).correlation, self.members(moments.n_items))

    def faults(self, moments: Moments) -> Iterator[Fault]:
        yield from polychoric_faults(moments)
        yield Fault(
            np.isnan(value_of(self, moments)[:, 0]) & ~np.isnan(self._totals(moments)[:, 0]),
            "items-cancel-out",
            "Ordinal alpha is NaN for {}: the items cancel out. Check their keys.",
        )

    def without_each(self) -> Coefficient:
        return OrdinalAlphaWithoutEach()


@dataclass(frozen=True)
class OrdinalAlphaWithoutEach(OrdinalAlpha):
    """Ordinal alpha of the whole scale, and then of the scale without each item."""

    def members(self, n_items: int) -> Array:
        return without_each_item(n_items)


@dataclass(frozen=True)
class CategoricalOmega(Coefficient):
    """The variance of the sum that the factor explains, over all of its variance."""

    name = "omega"
    is_reliability = True
    ordinal = True
    least_items = 3

    def _variances(self, moments: Moments) -> tuple[_SumVariance, _SumVariance]:
        loadings, correlation = _fit_of(moments).parameters, polychorics_of(moments).correlation
        return _SumVariance(outer(loadings, loadings), moments), _SumVariance(correlation, moments)

    def value(self, moments: Moments) -> Array:
        common, total = self._variances(moments)
        return np.where(total.value > 0, common.value / total.value, np.nan)[:, None]

    def gradient(self, moments: Moments) -> OrdinalGradient:
        (loadings, held, _), (common, total) = _fit_of(moments), self._variances(moments)
        omega, fitted = value_of(self, moments)[:, :, None], ~np.isnan(loadings[:, 0])
        # The loadings move by the inverse Hessian times (dR loadings).
        by_loadings = 2 * (common.by_correlation() @ loadings[:, :, None])[:, :, 0]
        point = _Point(polychorics_of(moments).correlation[fitted], loadings[fitted])
        z = np.full_like(loadings, np.nan)
        z[fitted] = solve(point.hessian(), held[fitted], by_loadings[fitted])
        through_fit = (outer(z, loadings) + outer(loadings, z)) / 2
        by_correlation = (through_fit - omega * total.by_correlation()) * (1 - point.identity)
        by_threshold = common.by_threshold() - omega * total.by_threshold()
        per_total = 1 / total.value[:, None, None]
        return OrdinalGradient(
            (by_correlation * per_total)[:, None], (by_threshold * per_total)[:, None]
        )

    def faults(self, moments: Moments) -> Iterator[Fault]:
        yield from polychoric_faults(moments)
        has_matrix = ~np.isnan(polychorics_of(moments).correlation.sum(axis=(1, 2)))
        yield Fault(
            has_matrix & np.isnan(value_of(self, moments)[:, 0]),
            "ordinal-fit-failed",
            "The one-factor fit failed for {}, so categorical omega is NaN: the items share no "
            "clear common factor.",
            "Use alpha().",
        )
        yield Fault(
            _fit_of(moments).at_bound,
            "ordinal-heywood-case",
            "The one-factor fit puts a loading at 1 (a Heywood case) for {}. Categorical omega "
            "and its interval are doubtful there.",
            "Add rows or items, or use alpha().",
        )
        yield Fault(_fit_of(moments).has_rival & ~np.isnan(value_of(self, moments)[:, 0]), *RIVALS)

    def without_each(self) -> Coefficient:
        raise ValueError(
            "if_dropped() does not give categorical omega. Use coefficient='alpha' with "
            "ordinal=True, or name the shorter scales in items= and ask for omega(ordinal=True)."
        )


class _Point:
    """The squared residuals off the diagonal, and their derivatives, at (g, p) loadings."""

    def __init__(self, correlation: Array, loadings: Array) -> None:
        self.loadings, self.identity = loadings, np.eye(loadings.shape[1])
        self.residuals = (correlation - outer(loadings, loadings)) * (1 - self.identity)
        self.misfit = (self.residuals**2).sum(axis=(1, 2)) / 4
        self.slope = -(self.residuals @ loadings[:, :, None])[:, :, 0]

    def implied(self) -> Array:
        return outer(self.loadings, self.loadings) * (1 - self.identity) + self.identity

    def hessian(self) -> Array:
        squares = self.loadings**2
        on_diagonal = (squares.sum(axis=1, keepdims=True) - 2 * squares)[:, None] * self.identity
        return outer(self.loadings, self.loadings) + on_diagonal - self.residuals


def _discrepancy(correlation: Array, point: _Point) -> Array:
    """The sum of the pairs' squared residuals. For weak correlations it is chi-square over n."""
    return 2 * point.misfit


def _fit_of(moments: Moments) -> BestFit:
    return moments.remember(
        "least squares", lambda: _fit(polychorics_of(moments).correlation, moments.pair_n)
    )


def _fit(correlation: Array, n: Array) -> BestFit:
    values, vectors = np.linalg.eigh(np.nan_to_num(correlation))
    start = vectors[:, :, -1] * np.sqrt(np.maximum(values[:, -1:] - 0.5, 0))
    start[np.isnan(correlation).any(axis=(1, 2))] = np.nan
    search = Search(_Point, _discrepancy, correlation, n, -BOUND, BOUND)
    fit = search.first_fit(start)

    discrepancy = _discrepancy(correlation, _Point(correlation, fit.parameters))
    of_no_factor = _discrepancy(correlation, _Point(correlation, np.zeros_like(start)))
    doubtful = ~np.isnan(of_no_factor) & is_doubtful(discrepancy, of_no_factor, start.shape[1], n)
    if doubtful.any():
        fit = search.improved(fit, np.flatnonzero(doubtful), loadings_to_try(correlation[doubtful]))
    fit.parameters[too_few_loadings(fit.parameters)] = np.nan
    return fit


class _SumVariance:
    """(g,) the variance of the sum of items that are cut from normals with these correlations.

    An item is its lowest answer, plus a step for each threshold that it passes.
    """

    def __init__(self, correlation: Array, moments: Moments) -> None:
        thresholds = polychorics_of(moments).thresholds[:, :, :-1]
        steps = crosstabs_of(moments).steps[:, :-1]
        self.steps = steps[:, None, :, None] * steps[None, :, None, :]
        h, k = thresholds[:, :, None, :, None], thresholds[:, None, :, None, :]
        self.corners = h, k, correlation[:, :, :, None, None]
        self.value = (self.steps * cut_covariances(*self.corners)).sum(axis=(1, 2, 3, 4))

    def by_correlation(self) -> Array:
        return (self.steps * density(*self.corners)).sum(axis=(3, 4))

    def by_threshold(self) -> Array:
        h, k, _ = self.corners
        slopes = slope_in_h(*self.corners) - normal_density(h) * special().ndtr(k)
        return np.pad(2 * (self.steps * slopes).sum(axis=(2, 4)), [(0, 0), (0, 0), (0, 1)])
