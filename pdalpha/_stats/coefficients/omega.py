"""The one-factor model by maximum likelihood, omega, and the average variance extracted.

The fit is Jöreskog's (1967), on the correlation scale. For uniquenesses psi, let theta and e be
the largest eigenvalue and its vector of M = R / sqrt(psi psi'). The best loadings are
sqrt(psi (theta - 1)) e, which leaves a search over log psi alone.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pdalpha._arrays import Array, diagonal, outer, to_correlation
from pdalpha._stats.coefficients.base import Coefficient, Fault
from pdalpha._stats.coefficients.gradients import DenseGradient, through_correlations
from pdalpha._stats.correlations import invert
from pdalpha._stats.covariance.moments import MIN_ROWS, Moments
from pdalpha._stats.fitting import RIVALS, Search, is_doubtful, loadings_to_try, solve

# The least uniqueness, as a share of the item's variance. A fit that ends there is a Heywood case.
_FLOOR = np.log(1e-4)

SINGULAR = (
    "singular-matrix",
    "The correlation matrix is singular or indefinite for {}, as with a copied item, more "
    "items than rows, or many missing values. What needs its inverse (lambda6, r_cor, omega, "
    "loadings) is NaN; alpha stands.",
    "Drop the copy, or try missing='listwise'.",
)
_FOR_AVE = {"fit-failed": "", "heywood-case": "Add rows or items."}


@dataclass(frozen=True)
class Omega(Coefficient):
    """McDonald's omega, (sum of loadings)² / ((sum of loadings)² + sum of uniquenesses).

    With `one_start`, even a doubtful fit is taken as it is.
    """

    standardized: bool = False
    one_start: bool = False

    name = "omega"
    is_reliability = True
    least_items = 3

    def for_resamples(self, moments: Moments) -> Coefficient:
        """Where the sample's fit is in no doubt, each resample's nearest fit is its counterpart."""
        return replace(self, one_start=not fit_of(moments).tried_further)

    def _fit(self, moments: Moments) -> OneFactorFit:
        fit = fit_of(moments, self.one_start)
        return fit._replace(sd=np.ones_like(fit.sd)) if self.standardized else fit

    def faults(self, moments: Moments) -> Iterator[Fault]:
        fit = fit_of(moments)
        yield Fault(fit.singular, *SINGULAR)
        yield Fault(
            ~fit.singular & np.isnan(fit.log_psi[:, 0]),
            "fit-failed",
            "The one-factor fit failed for {}, so omega and the loadings are NaN: the items share "
            "no clear common factor.",
            "Use alpha().",
        )
        yield Fault(
            fit.heywood,
            "heywood-case",
            "The one-factor fit puts a uniqueness at zero (a Heywood case) for {}. Omega and its "
            "interval are doubtful there.",
            "Add rows or items, or use alpha().",
        )
        if fit.has_rival is not None:
            yield Fault(fit.has_rival & ~np.isnan(fit.log_psi[:, 0]), *RIVALS)

    def value(self, moments: Moments) -> Array:
        common, unique = _parts(self._fit(moments))
        return common / (common + unique)

    def gradient(self, moments: Moments) -> DenseGradient:
        """Through the fit, as `_Point.through_the_fit` says, and from M = S / (w w') back to S."""
        fit = self._fit(moments)
        fitted = ~np.isnan(fit.log_psi[:, 0])
        point = _Point(to_correlation(moments.covariance)[fitted], fit.log_psi[fitted])
        w = np.sqrt(fit.uniquenesses[fitted])
        by_m = point.through_the_fit(*self._derivatives(point, w), fit.heywood[fitted])
        matrix = np.full_like(moments.covariance, np.nan)
        matrix[fitted] = by_m / outer(w, w)
        if self.standardized:
            return through_correlations(matrix, moments.covariance)
        return DenseGradient(matrix[:, None])

    def _derivatives(self, point: _Point, w: Array) -> tuple[Array, Array, Array]:
        """In theta, e and log psi, where w holds the roots of the uniquenesses.

        The common variance is (theta - 1) (w'e)², and the unique variance is w'w.
        """
        excess, we = point.theta - 1, (w * point.e).sum(axis=1, keepdims=True)
        common, unique = excess * we**2, (w**2).sum(axis=1, keepdims=True)
        by_common, by_unique = unique / (common + unique) ** 2, -common / (common + unique) ** 2
        by_log_psi = by_common * excess * we * w * point.e + by_unique * w**2
        return by_common * we**2, by_common * 2 * excess * we * w, by_log_psi


@dataclass(frozen=True)
class VarianceExtracted(Omega):
    """The mean of the squared standardized loadings (Fornell and Larcker, 1981)."""

    standardized: bool = True

    name = "the average variance extracted"

    def faults(self, moments: Moments) -> Iterator[Fault]:
        for fault in super().faults(moments):
            finding = fault.finding.replace("Omega", "AVE").replace("omega", "AVE")
            yield fault._replace(finding=finding, advice=_FOR_AVE.get(fault.code, fault.advice))

    def value(self, moments: Moments) -> Array:
        return (self._fit(moments).std_loadings ** 2).mean(axis=1, keepdims=True)

    def _derivatives(self, point: _Point, w: Array) -> tuple[Array, Array, Array]:
        """Each squared loading is psi (theta - 1) e²."""
        share, excess = point.psi / point.e.shape[1], point.theta - 1
        by_theta = (share * point.e**2).sum(axis=1, keepdims=True)
        return by_theta, 2 * share * excess * point.e, share * excess * point.e**2


class _Point:
    """The fit function and its derivatives at (g, p) log uniquenesses."""

    def __init__(self, correlation: Array, log_psi: Array) -> None:
        self.psi = np.exp(log_psi)
        root = np.sqrt(self.psi)
        self.matrix = correlation / outer(root, root)
        self.values, self.vectors = np.linalg.eigh(self.matrix)
        self.theta, self.e = self.values[:, -1:], self.vectors[:, :, -1]
        self.loadings = root * self.e * np.sqrt(np.maximum(self.theta - 1, 0))
        self.misfit = (log_psi + 1 / self.psi).sum(axis=1) + (np.log(self.theta) - self.theta)[:, 0]
        self.slope = 1 - 1 / self.psi + (self.theta - 1) * self.e**2

    def implied(self) -> Array:
        return outer(self.loadings, self.loadings) + self.psi[:, None] * np.eye(self.e.shape[1])

    def resolvent(self) -> Array:
        """P such that a change dM turns the leading eigenvector by P dM e."""
        others = self.vectors[:, :, :-1]
        distances = np.maximum(self.theta - self.values[:, :-1], 1e-12)
        return others / distances[:, None] @ others.swapaxes(1, 2)

    def hessian(self) -> Array:
        identity, ee = np.eye(self.e.shape[1]), outer(self.e, self.e)
        theta = self.theta[:, :, None]
        turning = (theta - 1) * ee * (2 * theta * self.resolvent() - identity + ee)
        return identity / self.psi[:, None] - theta * ee**2 - turning

    def through_the_fit(
        self, by_theta: Array, by_e: Array, by_log_psi: Array, heywood: Array
    ) -> Array:
        """The gradient in M of a function of the fit, from its derivatives in these three.

        It is by implicit differentiation, and holds whether or not one factor is true. A change in
        S moves M directly, and it moves log psi, since the slope of the fit function must stay 0:

            change in log psi = -(inverse Hessian) (change in the slope, with psi held)

        The steps are: the derivatives in M (`by_m`), and in log psi, which moves M too; the second
        of those times the inverse Hessian (`z`); and taking z times the slope's own derivative in
        M off `by_m`.
        """
        by_m = self.pull_back(by_theta, by_e)
        z = solve(self.hessian(), heywood, by_log_psi - (by_m * self.matrix).sum(axis=2))
        of_slope = (z * self.e**2).sum(axis=1)[:, None], 2 * (self.theta - 1) * z * self.e
        return by_m - self.pull_back(*of_slope) + z[:, None] * np.eye(self.e.shape[1])

    def pull_back(self, by_theta: Array, by_e: Array) -> Array:
        """The gradient in M of a function with these derivatives in theta and e."""
        turned = outer((self.resolvent() @ by_e[:, :, None])[:, :, 0], self.e)
        return by_theta[:, :, None] * outer(self.e, self.e) + (turned + turned.swapaxes(1, 2)) / 2


class OneFactorFit(NamedTuple):
    """A one-factor fit. `log_psi` and the loadings are standardized, and NaN without a fit."""

    log_psi: Array
    std_loadings: Array
    sd: Array
    singular: Array
    heywood: Array
    has_rival: Array | None = None
    tried_further: bool = False

    @property
    def loadings(self) -> Array:
        return self.std_loadings * self.sd

    @property
    def uniquenesses(self) -> Array:
        return np.exp(self.log_psi) * self.sd**2


def fit_of(moments: Moments, one_start: bool = False) -> OneFactorFit:
    """The one-factor fit to each group's covariance matrix, computed once."""
    return moments.remember("factor", lambda: _fit(moments, one_start))


def _fit(moments: Moments, one_start: bool = False) -> OneFactorFit:
    correlation = to_correlation(moments.covariance)
    start = (1 - 0.5 / moments.n_items) / diagonal(invert(correlation))
    singular = np.isnan(start[:, 0]) | (moments.n < MIN_ROWS)
    start[singular] = np.nan
    search = Search(_Point, _discrepancy, correlation, moments.pair_n, _FLOOR, 0)
    fit = search.first_fit(np.log(start))
    loadings, discrepancy = _loadings_and_discrepancy(correlation, fit.parameters)
    of_no_factor = -np.linalg.slogdet(correlation)[1]
    doubtful = ~singular & is_doubtful(discrepancy, of_no_factor, moments.n_items, search.n)
    if tried_further := bool(doubtful.any() and not one_start):
        groups = np.flatnonzero(doubtful)
        fit = search.improved(fit, groups, np.log(1 - loadings_to_try(correlation[groups]) ** 2))
        loadings[groups], _ = _loadings_and_discrepancy(correlation[groups], fit.parameters[groups])

    log_psi, heywood, has_rival = fit
    loadings *= np.where(loadings.sum(axis=1, keepdims=True) < 0, -1, 1)
    loadings[too_few_loadings(loadings)] = np.nan
    log_psi[np.isnan(loadings)] = np.nan
    sd = np.sqrt(diagonal(moments.covariance))
    return OneFactorFit(log_psi, loadings, sd, singular, heywood, has_rival, tried_further)


def _discrepancy(correlation: Array, point: _Point) -> Array:
    """The maximum-likelihood fit function, from the eigenvalues that the factor leaves."""
    others = point.values[:, :-1]
    return (others - np.log(others) - 1).sum(axis=1)


def _loadings_and_discrepancy(correlation: Array, log_psi: Array) -> tuple[Array, Array]:
    """Both are NaN where the search failed."""
    fitted = ~np.isnan(log_psi[:, 0])
    loadings, discrepancy = np.full_like(log_psi, np.nan), np.full(len(log_psi), np.nan)
    point = _Point(correlation[fitted], log_psi[fitted])
    loadings[fitted], discrepancy[fitted] = point.loadings, _discrepancy(correlation, point)
    return loadings, discrepancy


def too_few_loadings(loadings: Array) -> Array:
    """(g,) where fewer than three items load on the factor, which is too few to fix it."""
    return (np.abs(loadings) > 1e-5).sum(axis=1) < 3


def _parts(fit: OneFactorFit) -> tuple[Array, Array]:
    """(g, 1) the common and the unique variance of the total score."""
    return fit.loadings.sum(axis=1, keepdims=True) ** 2, fit.uniquenesses.sum(axis=1, keepdims=True)
