"""The one-factor model by maximum likelihood, and omega.

The fit is Jöreskog's (1967), on the correlation scale. For uniquenesses psi, let theta and e be
the largest eigenvalue and its vector of M = R / sqrt(psi psi'). The best loadings are
sqrt(psi (theta - 1)) e, which leaves a search over log psi alone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pdalpha._stats.coefficients.gradients import DenseGradient
from pdalpha._stats.correlations import invert
from pdalpha._stats.sums.blocks import Array
from pdalpha._stats.sums.moments import MIN_ROWS, Moments, diagonal, outer, to_correlation

# The least uniqueness, as a share of the item's variance. A fit that ends there is a Heywood case.
_FLOOR = np.log(1e-4)
_MAX_STEPS = 100
_TOLERANCE = 1e-9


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
        self.floored = (log_psi <= _FLOOR) & (self.slope > 0)
        self.slope[self.floored] = 0

    def resolvent(self) -> Array:
        """P such that a change dM turns the leading eigenvector by P dM e."""
        others = self.vectors[:, :, :-1]
        gaps = np.maximum(self.theta - self.values[:, :-1], 1e-12)
        return others / gaps[:, None] @ others.swapaxes(1, 2)

    def solve(self, vector: Array) -> Array:
        """The inverse Hessian times a vector, with every curvature taken as positive."""
        identity, ee = np.eye(self.e.shape[1]), outer(self.e, self.e)
        theta = self.theta[:, :, None]
        turning = (theta - 1) * ee * (2 * theta * self.resolvent() - identity + ee)
        hessian = identity / self.psi[:, None] - theta * ee**2 - turning
        free = ~self.floored
        curvature, axes = np.linalg.eigh(np.where(outer(free, free), hessian, identity))
        along = (vector * free)[:, None] @ axes / np.maximum(np.abs(curvature), 1e-9)[:, None]
        return (along @ axes.swapaxes(1, 2))[:, 0] * free

    def pull_back(self, by_theta: Array, by_e: Array) -> Array:
        """The gradient in M of a function with these derivatives in theta and e."""
        turned = outer((self.resolvent() @ by_e[:, :, None])[:, :, 0], self.e)
        return by_theta[:, :, None] * outer(self.e, self.e) + (turned + turned.swapaxes(1, 2)) / 2


class FactorFit(NamedTuple):
    """A one-factor fit. `log_psi` and the loadings are standardized, and NaN without a fit."""

    log_psi: Array
    std_loadings: Array
    sd: Array
    singular: Array
    heywood: Array

    @property
    def loadings(self) -> Array:
        return self.std_loadings * self.sd

    @property
    def uniquenesses(self) -> Array:
        return np.exp(self.log_psi) * self.sd**2


def fit_of(moments: Moments) -> FactorFit:
    """The one-factor fit to each group's covariance matrix, computed once."""
    return moments.remember("factor", lambda: _fit(moments))


def _fit(moments: Moments) -> FactorFit:
    correlation = to_correlation(moments.covariance)
    g, p, _ = correlation.shape
    start = (1 - 0.5 / p) / diagonal(invert(correlation))
    singular = np.isnan(start[:, 0]) | (moments.n < MIN_ROWS)
    log_psi = np.maximum(np.log(start), _FLOOR)
    loadings, heywood = np.full((g, p), np.nan), np.zeros((g, p), dtype=bool)

    active = np.flatnonzero(~singular)
    for _ in range(_MAX_STEPS):
        if not active.size:
            break
        point = _Point(correlation[active], log_psi[active])
        done = np.abs(point.slope).max(axis=1) < _TOLERANCE
        loadings[active[done]], heywood[active[done]] = point.loadings[done], point.floored[done]
        step = -point.solve(point.slope)[~done]
        active = active[~done]
        log_psi[active] = _descend(correlation[active], log_psi[active], step, point.misfit[~done])

    loadings *= np.where(loadings.sum(axis=1, keepdims=True) < 0, -1, 1)
    loadings[(np.abs(loadings) > 1e-5).sum(axis=1) < 3] = np.nan  # too few to fix the factor
    log_psi[np.isnan(loadings)] = np.nan
    return FactorFit(log_psi, loadings, np.sqrt(diagonal(moments.covariance)), singular, heywood)


def _descend(correlation: Array, log_psi: Array, step: Array, misfit: Array) -> Array:
    """Take each Newton step, halved until the fit is no worse."""
    step = step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
    moved, trying = log_psi.copy(), np.arange(len(step))
    for halvings in range(20):
        if not trying.size:
            break
        trial = np.clip(log_psi[trying] + step[trying] / 2**halvings, _FLOOR, 0)
        better = _Point(correlation[trying], trial).misfit <= misfit[trying] + 1e-10
        moved[trying[better]] = trial[better]
        trying = trying[~better]
    return moved


class Omega(NamedTuple):
    """McDonald's omega, (sum of loadings)² / ((sum of loadings)² + sum of uniquenesses)."""

    name: str = "omega"

    @property
    def needs_matrix(self) -> bool:
        return True

    def n_items(self, moments: Moments) -> Array:
        return np.array([moments.n_items])

    def value(self, moments: Moments) -> Array:
        common, unique = _parts(fit_of(moments))
        return common / (common + unique)

    def gradient(self, moments: Moments) -> DenseGradient:
        """By implicit differentiation of the fit, which holds whether or not one factor is true."""
        fit = fit_of(moments)
        fitted = ~np.isnan(fit.log_psi[:, 0])
        point = _Point(to_correlation(moments.covariance)[fitted], fit.log_psi[fitted])
        common, unique = (part[fitted] for part in _parts(fit))
        by_common, by_unique = unique / (common + unique) ** 2, -common / (common + unique) ** 2

        # common = (theta - 1) (w'e)², where w holds the roots of the unstandardized uniquenesses.
        w, excess = np.sqrt(fit.uniquenesses[fitted]), point.theta - 1
        we = (w * point.e).sum(axis=1, keepdims=True)
        by_m = point.pull_back(by_common * we**2, by_common * 2 * excess * we * w)
        by_log_psi = (
            by_common * excess * we * w * point.e
            + by_unique * w**2
            - (by_m * point.matrix).sum(axis=2)
        )
        z = point.solve(by_log_psi)
        by_m -= point.pull_back((z * point.e**2).sum(axis=1)[:, None], 2 * excess * z * point.e)
        by_m += z[:, None] * np.eye(moments.n_items)

        matrix = np.full_like(moments.covariance, np.nan)
        matrix[fitted] = by_m / outer(w, w)
        return DenseGradient(matrix[:, None])


def _parts(fit: FactorFit) -> tuple[Array, Array]:
    """(g, 1) the common and the unique variance of the total score."""
    return fit.loadings.sum(axis=1, keepdims=True) ** 2, fit.uniquenesses.sum(axis=1, keepdims=True)
