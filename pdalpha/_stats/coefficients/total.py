"""The coefficients of a total of subscales: stratified alpha, hierarchical omega and omega total.

Stratified alpha is that of Cronbach, Schönemann and McKie (1965). The two omegas come from the
second-order model, fitted by maximum likelihood.

Item j loads lambda_j on its subscale's factor, and has the uniqueness psi_j. Subscale s loads
gamma_s on the general factor. The fit is on the correlation scale, with the parameters in that
order. It is lavaan's ``cfa`` of the same model, and semTools with ``obs.var = FALSE``.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import permutations
from typing import NamedTuple

import numpy as np

from pdalpha._arrays import Array, diagonal, outer, to_correlation
from pdalpha._checks import check_size
from pdalpha._stats.coefficients.base import Coefficient, Fault, value_of
from pdalpha._stats.coefficients.gradients import DenseGradient
from pdalpha._stats.correlations import invert
from pdalpha._stats.covariance.moments import MIN_ROWS, Moments, ml_discrepancy
from pdalpha._stats.dimensions import indices_of, misfit_of
from pdalpha._stats.fitting import RIVALS, BestFit, Search, is_doubtful, loadings_to_try, solve

_LEAST_PSI = 1e-4
# The gammas of a start: the usual one, and one for a subscale that is nearly the general factor.
_FIRST_GAMMA, _HIGH_GAMMA = 0.7, 0.95
# The whole model is doubtful if it leaves this share of the misfit of no factor at all.
_WHOLE_SHARE = 0.35
_DOUBT = "The two omegas and their intervals are doubtful there; stratified alpha is not."


@dataclass(frozen=True, kw_only=True)
class StratifiedAlpha(Coefficient):
    """1 - sum of var_s (1 - alpha_s), over var_total, for subscales of these `sizes` in a row."""

    sizes: tuple[int, ...]

    name = "stratified alpha"
    is_reliability = True

    def _error_weights(self) -> Array:
        """(p, p) weights on S that add up each subscale's error, (p trace - var) / (p - 1)."""
        members, p_s = membership(self.sizes), np.repeat(self.sizes, self.sizes)
        return (np.diag(p_s) - members @ members.T) / (p_s - 1)

    def value(self, moments: Moments) -> Array:
        error = (self._error_weights() * moments.covariance).sum(axis=(1, 2))
        return 1 - (error / moments.covariance.sum(axis=(1, 2)))[:, None]

    def gradient(self, moments: Moments) -> DenseGradient:
        rest = 1 - value_of(self, moments)[:, :, None]
        total = moments.covariance.sum(axis=(1, 2), keepdims=True)
        return DenseGradient(((rest - self._error_weights()) / total)[:, None])


@dataclass(frozen=True, kw_only=True)
class SecondOrderOmegas(Coefficient):
    """Omega hierarchical and omega total, for subscales of these `sizes` in a row.

    With the model's own total variance V, they are (sum of lambda gamma)² / V and 1 - sum(psi) / V.
    """

    sizes: tuple[int, ...]

    name = "omega"
    is_reliability = True

    def _fit(self, moments: Moments) -> BestFit:
        def compute() -> BestFit:
            model, correlation = _Model.of(self.sizes), to_correlation(moments.covariance)
            p, m = len(model.members), model.tie.shape[1]
            check_size(
                12 * len(correlation) * (2 * p + m) ** 2,
                "The second-order fit",
                "Use fewer items or groups.",
            )
            start = _start(model, np.nan_to_num(correlation))
            start[np.isnan(invert(correlation)[:, 0, 0]) | (moments.n < MIN_ROWS)] = np.nan
            low, high = np.repeat(
                [[-np.inf, _LEAST_PSI, -1], [np.inf, np.inf, 1]], [p, p, m], axis=1
            )
            point_at = partial(_Point, model)
            search = Search(point_at, _discrepancy, correlation, moments.pair_n, low, high)
            return _best_fit(model, search, start)

        return moments.remember((self, "fit"), compute)

    def _point(self, moments: Moments) -> tuple[Array, _Point, Array]:
        """The groups that have a fit; their point; and their items' standard deviations."""
        parameters = self._fit(moments).parameters
        fitted = ~np.isnan(parameters[:, 0])
        covariance = moments.covariance[fitted]
        point = _Point(_Model.of(self.sizes), to_correlation(covariance), parameters[fitted])
        return fitted, point, np.sqrt(diagonal(covariance))

    def fit_indices(self, moments: Moments) -> dict[str, Array]:
        """(g,) how well the model fits."""
        fitted, point, _ = self._point(moments)
        implied = np.full_like(moments.covariance, np.nan)
        implied[fitted] = point.sigma
        n_parameters = self._fit(moments).parameters.shape[1]
        return indices_of(moments, implied, n_parameters, misfit_of(moments, implied))

    def value(self, moments: Moments) -> Array:
        fitted, point, sd = self._point(moments)
        general, unique, total = _parts(point, sd)
        values = np.full((len(fitted), 2), np.nan)
        values[fitted] = np.hstack([general**2 / total, 1 - unique / total])
        return values

    def gradient(self, moments: Moments) -> DenseGradient:
        """By implicit differentiation of the fit, which holds whether or not the model is true."""
        fitted, point, sd = self._point(moments)
        (general, unique, total), model = _parts(point, sd), point.model
        nothing, of_gammas = np.zeros_like(sd), (sd * point.loadings) @ model.members @ model.tie
        by_general = np.hstack([sd * point.gammas, nothing, of_gammas])
        by_unique = np.hstack([nothing, sd**2, np.zeros_like(of_gammas)])
        by_total = point.traces(outer(sd, sd))
        slopes = (
            (2 * general * by_general - general**2 / total * by_total) / total,
            (unique / total * by_total - by_unique) / total,
        )
        hessian, held = point.hessian(), self._fit(moments).at_bound[fitted]
        matrices = np.full((len(fitted), 2, moments.n_items, moments.n_items), np.nan)
        for k, slope in enumerate(slopes):
            change = point.change(solve(hessian, held, slope))
            matrices[fitted, k] = point.inverse @ change @ point.inverse / outer(sd, sd)
        return DenseGradient(matrices)

    def faults(self, moments: Moments) -> Iterator[Fault]:
        fit, model = self._fit(moments), _Model.of(self.sizes)
        failed = np.isnan(fit.parameters[:, 0])
        yield Fault(
            failed,
            "fit-failed",
            "The second-order model could not be fitted for {}, so the two omegas are NaN, and "
            "the alphas stand. An item may be constant or a copy, or the subscales may be "
            "unrelated.",
        )
        yield Fault(
            ~failed & (len(self.sizes) == 2),
            "two-subscales",
            "Two subscales cannot show how each relates to a general factor, so their loadings on "
            "it were set equal for {}. Hierarchical omega rests on that.",
        )
        yield Fault(
            model.split(fit.at_bound.astype(np.float64))[1] > 0,
            "heywood-case",
            f"The fit puts a uniqueness at its bound, 0, for {{}}. {_DOUBT}",
        )
        yield Fault(fit.has_rival, *RIVALS)

    def faults_of_subscales(self, moments: Moments) -> Iterator[Fault]:
        """Faults whose `where` is (g, subscales)."""
        fit, model = self._fit(moments), _Model.of(self.sizes)
        loadings, _, gammas = model.split(fit.parameters)
        on_general = (loadings * gammas) @ model.members
        yield Fault(
            on_general * np.where(on_general.sum(axis=1, keepdims=True) < 0, -1, 1) < 0,
            "reversed-subscale",
            "Some subscales run against the general factor, and so take away from the total: {}. "
            "If one is scored the other way, reverse all its items.",
        )
        yield Fault(
            model.split(fit.at_bound.astype(np.float64))[2] @ model.members > 0,
            "heywood-case",
            f"The fit ends on a bound, as the general factor explains all of {{}}. {_DOUBT}",
        )


def membership(sizes: Sequence[int]) -> Array:
    """(p, subscales) 1 where an item is in a subscale."""
    return np.repeat(np.eye(len(sizes)), sizes, axis=0)


class _Model(NamedTuple):
    """(p, m) the items' subscales, and (m, free gammas) the `tie` that makes two gammas one."""

    members: Array
    tie: Array

    @classmethod
    def of(cls, sizes: Sequence[int]) -> _Model:
        return cls(membership(sizes), np.ones((2, 1)) if len(sizes) == 2 else np.eye(len(sizes)))

    def split(self, parameters: Array) -> tuple[Array, Array, Array]:
        """(g, p) each item's lambda, psi and subscale's gamma."""
        p = len(self.members)
        return (
            parameters[:, :p],
            parameters[:, p : 2 * p],
            parameters[:, 2 * p :] @ (self.members @ self.tie).T,
        )


class _Point:
    """The fit function log|Sigma| + tr(R / Sigma), and its derivatives.

    The derivative of Sigma in each parameter is u v' + v u' for two vectors, which are the columns
    of `u` and `v`. Every trace that is needed is then a product of small matrices.
    """

    def __init__(self, model: _Model, correlation: Array, parameters: Array) -> None:
        self.model, members = model, model.members
        self.loadings, self.psi, self.gammas = loadings, psi, gammas = model.split(parameters)
        identity = np.broadcast_to(np.eye(len(members)), correlation.shape)
        self.factors = np.where(members @ members.T > 0, 1, outer(gammas, gammas))
        self.sigma = outer(loadings, loadings) * self.factors + psi[:, None] * identity
        self.inverse = np.linalg.inv(self.sigma)
        self.sandwich = self.inverse @ correlation @ self.inverse
        self.misfit = np.linalg.slogdet(self.sigma)[1] + (self.inverse * correlation).sum(
            axis=(1, 2)
        )

        in_subscale = loadings[:, :, None] * members
        outside = (loadings * gammas)[:, :, None] * (1 - members)
        self.u = np.concatenate([identity, identity, in_subscale], axis=2)
        self.v = np.concatenate(
            [self.factors * loadings[:, :, None], identity / 2, outside], axis=2
        )
        n_untied = 2 * len(members)
        self.tie = np.eye(self.u.shape[2], parameters.shape[1])
        self.tie[n_untied:, n_untied:] = model.tie
        self.slope = self.traces(self.inverse - self.sandwich)

    def implied(self) -> Array:
        return self.sigma

    def traces(self, matrix: Array) -> Array:
        """(g, parameters) tr(matrix dSigma) for a symmetric matrix."""
        return 2 * (self.u * (matrix @ self.v)).sum(axis=1) @ self.tie

    def change(self, step: Array) -> Array:
        """(g, p, p) dSigma for a step in the parameters."""
        half = self.u * (step @ self.tie.T)[:, None] @ self.v.swapaxes(1, 2)
        return half + half.swapaxes(1, 2)

    def hessian(self) -> Array:
        # tr(A dSigma B dSigma), for the two matrices that the product rule leaves.
        first, second = self.inverse, 2 * self.sandwich - self.inverse
        hessian = sum(
            (a.swapaxes(1, 2) @ first @ c) * (b.swapaxes(1, 2) @ second @ d)
            for a, b in permutations([self.u, self.v])
            for c, d in permutations([self.u, self.v])
        )
        # The second derivatives of Sigma, in two lambdas, two gammas, or one of each.
        members, w = self.model.members, self.inverse - self.sandwich
        p, m = members.shape
        inside, outside = self.u[:, :, 2 * p :], self.v[:, :, 2 * p :]
        mixed = 2 * (
            members * (w @ outside) + (1 - members) * self.gammas[:, :, None] * (w @ inside)
        )
        assert isinstance(hessian, np.ndarray)
        hessian[:, :p, :p] += 2 * w * self.factors
        hessian[:, :p, 2 * p :] += mixed
        hessian[:, 2 * p :, :p] += mixed.swapaxes(1, 2)
        hessian[:, 2 * p :, 2 * p :] += 2 * inside.swapaxes(1, 2) @ w @ inside * (1 - np.eye(m))
        return self.tie.T @ hessian @ self.tie


def _parts(point: _Point, sd: Array) -> tuple[Array, Array, Array]:
    """(g, 1) the total's loading on the general factor, its unique variance, and all of it."""
    return (
        (sd * point.loadings * point.gammas).sum(axis=1, keepdims=True),
        (sd**2 * point.psi).sum(axis=1, keepdims=True),
        (outer(sd, sd) * point.sigma).sum(axis=(1, 2))[:, None],
    )


def _start(model: _Model, correlation: Array) -> Array:
    """Loadings from each subscale's first component, signed so that the subscales go together."""
    members = model.members
    loadings = np.zeros(correlation.shape[:2])
    for own in members.T > 0:
        values, vectors = np.linalg.eigh(correlation[:, own][:, :, own])
        loadings[:, own] = 0.85 * vectors[:, :, -1] * np.sqrt(values[:, -1:])
    weights = loadings[:, :, None] * members
    together = np.linalg.eigh(weights.swapaxes(1, 2) @ correlation @ weights)[1][:, :, -1]
    loadings *= np.where(together < 0, -1, 1) @ members.T
    gammas = np.full((len(loadings), model.tie.shape[1]), _FIRST_GAMMA)
    return np.hstack([loadings, 1 - loadings**2, gammas])


def _discrepancy(correlation: Array, point: _Point) -> Array:
    return ml_discrepancy(correlation, point.sigma)


def _best_fit(model: _Model, search: Search, start: Array) -> BestFit:
    """Try other starts for each factor that is doubtful, and go round again if one was better."""
    fit, groups = search.first_fit(start), np.flatnonzero(~np.isnan(start[:, 0]))
    for _ in range(model.members.shape[1] + 1):
        failed = np.isnan(fit.parameters[groups, 0])
        current = np.where(failed[:, None], start[groups], fit.parameters[groups])
        starts = _other_starts(model, search.correlation[groups], search.n[groups], current, failed)
        if not starts:
            break
        earlier, fit = fit, search.improved(fit, groups, np.array(starts))
        moved = np.nan_to_num(fit.parameters) != np.nan_to_num(earlier.parameters)
        groups = np.flatnonzero(moved.any(axis=1))
    return fit


def _other_starts(
    model: _Model, correlation: Array, n: Array, current: Array, failed: Array
) -> list[Array]:
    """The `current` parameters with some factor put elsewhere; NaN where there is no doubt."""
    p, implied = len(model.members), _Point(model, correlation, current).sigma
    subscales = [np.flatnonzero(own) for own in model.members.T]
    blocks = [[x[:, items[:, None], items] for x in (correlation, implied)] for items in subscales]
    # The general factor is to the subscales' scores what a subscale's factor is to its items.
    weights = current[:, :p, None] * model.members
    scores = [to_correlation(weights.swapaxes(1, 2) @ x @ weights) for x in (correlation, implied)]
    *of_subscales, of_general = (failed | _fits_poorly(a, b, n) for a, b in [*blocks, scores])
    of_whole = (
        ml_discrepancy(correlation, implied) > -_WHOLE_SHARE * np.linalg.slogdet(correlation)[1]
    )
    in_doubt = np.any([*of_subscales, of_general, of_whole], axis=0)
    if not in_doubt.any():
        return []

    starts = []
    on_general = current[:, :p] * model.split(current)[2]
    for number, (items, (block, _)) in enumerate(zip(subscales, blocks, strict=True)):
        # The items' correlations with the general factor, as the other subscales measure it.
        others = on_general * (1 - model.members[:, number])
        with_others = (correlation @ others[:, :, None])[:, :, 0]
        with_others = with_others[:, items] / np.sqrt((with_others * others).sum(axis=1))[:, None]
        starts.append((in_doubt, _with_subscale(model, current, number, with_others, _HIGH_GAMMA)))
        for loadings in loadings_to_try(block):
            loadings *= np.where((loadings * with_others).sum(axis=1, keepdims=True) < 0, -1, 1)
            start = _with_subscale(model, current, number, loadings, _FIRST_GAMMA)
            starts.append((of_subscales[number], start))
    for loadings in loadings_to_try(correlation):
        gammas = np.full_like(current[:, 2 * p :], _HIGH_GAMMA)
        starts.append((in_doubt, np.hstack([loadings, 1 - loadings**2, gammas])))
    for gammas in loadings_to_try(scores[0]) if len(subscales) > 2 else ():
        starts.append((of_general, np.hstack([current[:, : 2 * p], gammas])))
    return [np.where(where[:, None], start, np.nan) for where, start in starts if where.any()]


def _fits_poorly(observed: Array, implied: Array, n: Array) -> Array:
    of_no_factor = -np.linalg.slogdet(observed)[1]
    return is_doubtful(ml_discrepancy(observed, implied), of_no_factor, observed.shape[1], n)


def _with_subscale(
    model: _Model, parameters: Array, number: int, loadings: Array, gamma: float
) -> Array:
    """The parameters, with these loadings and this gamma for one of the subscales."""
    p, items = len(model.members), np.flatnonzero(model.members[:, number])
    found, loadings = parameters.copy(), np.clip(loadings, -0.98, 0.98)
    at = 2 * p + model.tie[number].argmax()
    sign = np.where(parameters[:, at] < 0, -1, 1)
    found[:, items], found[:, p + items] = loadings * sign[:, None], 1 - loadings**2
    found[:, at] = gamma * sign
    return found
