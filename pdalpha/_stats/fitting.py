"""Fitting a factor model to all groups at once: Newton's method, from one start or several.

When items measure several things, a factor can settle on any of them, and each is a local optimum.
A fit that leaves much of the correlations unexplained is therefore doubtful. It is tried again from
starts that each put the factor on another item, and the best fit is kept.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from pdalpha._arrays import Array, outer, to_correlation

N_STARTS = 3
# A start gives the item that the factor is put on this loading.
_LOADING = 0.975
# A fit is doubtful if it leaves this share of the misfit of no factor at all, or the smaller share
# beyond what chance explains. benchmarks/starts.py shows how seldom a better fit is then missed.
_SHARE, _SHARE_BEYOND_CHANCE = 0.4, 0.15
# A later fit must be better by more than rounding error to replace the first.
_BETTER = 1e-7
# Two fits are very different if they imply correlations this far apart for some pair of items.
_DIFFERENT = 0.25
# They are nearly as good if their chi-squares differ by less than this, or by less than this share.
_CLOSE_CHI2, _CLOSE_SHARE = 6, 0.15

RIVALS = (
    "rival-fits",
    "Two very different factor solutions fit nearly as well for {}, so omega and the loadings may "
    "describe either, and the interval does not allow for that.",
    "The items may measure more than one thing: see dimensionality(), and name the parts as "
    "scales in items=.",
)

_MAX_STEPS, _MAX_HALVINGS = 100, 20
_TOLERANCE = 1e-9
# Groups are fitted so many at a time that their Hessians, for all the starts, take little memory.
_BATCH_VALUES = 2**16


class Search(NamedTuple):
    """A model to fit to (g, p, p) correlations of (g,) n rows, as `minimise` takes it.

    `discrepancy` turns the correlations and a point into chi-square over n.
    """

    point_at: Callable[[Array, Array], ModelPoint]
    discrepancy: Callable[[Array, Any], Array]
    correlation: Array
    n: Array
    low: Any
    high: Any

    def first_fit(self, start: Array) -> BestFit:
        """The fit that is nearest to (g, parameters) `start`."""
        found = minimise(self.point_at, self.correlation, start, self.low, self.high)
        return BestFit(*found, np.zeros(len(start), dtype=bool))

    def improved(self, fit: BestFit, groups: Array, starts: Array) -> BestFit:
        """The best of `fit` and the fits from (starts, groups, parameters) `starts`, if not NaN."""
        correlation, each = self.correlation[groups], np.arange(len(groups))
        tried = [Solution(fit.parameters[groups], fit.at_bound[groups])]
        repeated = np.concatenate([correlation] * len(starts))
        further = minimise(self.point_at, repeated, np.concatenate(starts), self.low, self.high)
        tried += map(Solution, *(np.split(part, len(starts)) for part in further))

        measured = [self._measure(correlation, solution.parameters) for solution in tried]
        discrepancy, implied = map(np.array, zip(*measured, strict=True))
        best = np.where(
            discrepancy.min(axis=0) < discrepancy[0] - _BETTER, discrepancy.argmin(0), 0
        )
        least = discrepancy[best, each]
        differs = np.abs(implied - implied[best, each]).max(axis=(2, 3)) > _DIFFERENT
        margin = np.fmax(_CLOSE_CHI2 / self.n[groups], _CLOSE_SHARE * least)

        found = BestFit(*(part.copy() for part in fit))
        found.parameters[groups] = np.array([x.parameters for x in tried])[best, each]
        found.at_bound[groups] = np.array([x.at_bound for x in tried])[best, each]
        found.has_rival[groups] = (differs & (discrepancy < least + margin)).any(axis=0)
        return found

    def _measure(self, correlation: Array, parameters: Array) -> tuple[Array, Array]:
        """Each fit's discrepancy, which is infinite if it failed, and its implied correlations."""
        fitted = ~np.isnan(parameters[:, 0])
        discrepancy, implied = np.full(len(fitted), np.inf), np.full_like(correlation, np.nan)
        point = self.point_at(correlation[fitted], parameters[fitted])
        discrepancy[fitted] = self.discrepancy(correlation[fitted], point)
        implied[fitted] = point.implied()
        return discrepancy, implied


class Point(Protocol):
    """A fit function at (g, n) parameters: its (g,) value, (g, n) slope and (g, n, n) Hessian."""

    misfit: Array
    slope: Array

    def hessian(self) -> Array: ...


class ModelPoint(Point, Protocol):
    """A point of a factor model, with the (g, p, p) correlations that it implies."""

    def implied(self) -> Array: ...


class BestFit(NamedTuple):
    """As a `Solution`, with (g,) whether a very different fit is nearly as good."""

    parameters: Array
    at_bound: Array
    has_rival: Array


def is_doubtful(discrepancy: Array, of_no_factor: Array, n_items: int, n: Array) -> Array:
    """(g,) whether one factor leaves so much unexplained that it may be on the wrong items."""
    by_chance = np.nan_to_num(n_items * (n_items - 3) / 2 / n)
    allowed = np.minimum(_SHARE * of_no_factor, by_chance + _SHARE_BEYOND_CHANCE * of_no_factor)
    return ~(discrepancy <= allowed)


def loadings_to_try(correlation: Array) -> Array:
    """(starts, g, p) the loadings if the factor were one item, for a few unlike items.

    The first is the item that explains most of the others. Each next one explains most of what is
    left once the earlier ones are partialled out.
    """
    groups, identity = np.arange(len(correlation)), np.eye(correlation.shape[1])
    left, taken, starts = correlation, np.zeros(correlation.shape[:2], dtype=bool), []
    for _ in range(min(N_STARTS, len(identity))):
        partial = np.nan_to_num(to_correlation(left)) * (1 - identity)
        explained = -np.log1p(-np.minimum(partial**2, 0.9999)).sum(axis=2)
        item = np.where(taken, -1, explained).argmax(axis=1)
        taken[groups, item] = True
        starts.append(_LOADING * correlation[groups, item])
        with_item = left[groups, item]
        left = left - outer(with_item, with_item) / with_item[groups, item, None, None]
    return np.array(starts)


class Solution(NamedTuple):
    """(g, n) the best parameters, NaN where the search failed, and which are held by a bound."""

    parameters: Array
    at_bound: Array


def minimise(
    point_at: Callable[[Array, Array], Point], data: Array, start: Array, low: Any, high: Any
) -> Solution:
    """Minimise ``point_at(data, parameters)`` in each group whose `start` is not NaN."""
    batch = max(1, _BATCH_VALUES // start.shape[1] ** 2)
    if len(start) > batch:
        some = (slice(first, first + batch) for first in range(0, len(start), batch))
        parts = [minimise(point_at, data[each], start[each], low, high) for each in some]
        return Solution(*map(np.concatenate, zip(*parts, strict=True)))
    found = Solution(np.full_like(start, np.nan), np.zeros(start.shape, dtype=bool))
    current = np.clip(start, low, high)
    step = np.zeros_like(start)
    misfit = np.full(len(start), np.inf)
    n_steps, n_halvings = np.zeros((2, len(start)), dtype=int)
    active = np.flatnonzero(np.isfinite(start).all(axis=1))
    while active.size:
        # Try each group's step. One that makes the fit worse is halved for the next round.
        trial = np.clip(current[active] + step[active] / 2.0 ** n_halvings[active, None], low, high)
        point = point_at(data[active], trial)
        taken = point.misfit <= misfit[active] + 1e-10
        n_halvings[active] = np.where(taken, 0, n_halvings[active] + 1)
        n_steps[active] += taken
        current[active[taken]], misfit[active[taken]] = trial[taken], point.misfit[taken]

        held = ((trial <= low) & (point.slope > 0)) | ((trial >= high) & (point.slope < 0))
        done = taken & (np.abs(point.slope * ~held).max(axis=1) < _TOLERANCE)
        found.parameters[active[done]], found.at_bound[active[done]] = trial[done], held[done]

        if (going_on := taken & ~done).any():
            newton = -solve(point.hessian()[going_on], held[going_on], point.slope[going_on])
            step[active[going_on]] = newton / np.maximum(np.abs(newton).max(axis=1)[:, None], 1)
        active = active[
            ~done & (n_steps[active] < _MAX_STEPS) & (n_halvings[active] < _MAX_HALVINGS)
        ]
    return found


def solve(hessian: Array, held: Array, vector: Array) -> Array:
    """The inverse Hessian times a vector, for the parameters that no bound holds.

    Every curvature is taken as positive, so that a step is always downhill.
    """
    free, identity = ~held, np.eye(held.shape[1])
    curvature, axes = np.linalg.eigh(np.where(outer(free, free), hessian, identity))
    along = (vector * free)[:, None] @ axes / np.maximum(np.abs(curvature), 1e-9)[:, None]
    return (along @ axes.swapaxes(1, 2))[:, 0] * free
