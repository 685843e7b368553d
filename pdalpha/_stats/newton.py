"""Newton's method within bounds, for all groups at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from pdalpha._stats.sums.blocks import Array
from pdalpha._stats.sums.moments import outer

_MAX_STEPS = 100
_TOLERANCE = 1e-9
# Groups are fitted so many at a time that their Hessians stay in the cache.
_BATCH_CELLS = 2**16


class Point(Protocol):
    """A fit function at (g, n) parameters: its (g,) value, (g, n) slope and (g, n, n) Hessian."""

    misfit: Array
    slope: Array

    def hessian(self) -> Array: ...


class Solution(NamedTuple):
    """(g, n) the best parameters, NaN where the search failed, and which are held by a bound."""

    parameters: Array
    at_bound: Array


def minimise(
    point_at: Callable[[Array, Array], Point], data: Array, start: Array, low: Any, high: Any
) -> Solution:
    """Minimise ``point_at(data, parameters)`` in each group whose `start` is not NaN."""
    batch = max(1, _BATCH_CELLS // start.shape[1] ** 2)
    if len(start) > batch:
        some = (slice(first, first + batch) for first in range(0, len(start), batch))
        parts = [minimise(point_at, data[each], start[each], low, high) for each in some]
        return Solution(*map(np.concatenate, zip(*parts, strict=True)))
    current = np.clip(start, low, high)
    found = Solution(np.full_like(start, np.nan), np.zeros(start.shape, dtype=bool))
    active = np.flatnonzero(np.isfinite(start).all(axis=1))
    for _ in range(_MAX_STEPS):
        if not active.size:
            break
        at = current[active]
        point = point_at(data[active], at)
        held = ((at <= low) & (point.slope > 0)) | ((at >= high) & (point.slope < 0))
        done = np.abs(point.slope * ~held).max(axis=1) < _TOLERANCE
        found.parameters[active[done]], found.at_bound[active[done]] = at[done], held[done]

        # Take each step, halved until the fit is no worse.
        step = -solve(point.hessian()[~done], held[~done], point.slope[~done])
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
        active, misfit = active[~done], point.misfit[~done]
        trying = np.arange(len(active))
        for halvings in range(20):
            if not trying.size:
                break
            groups = active[trying]
            trial = np.clip(current[groups] + step[trying] / 2**halvings, low, high)
            better = point_at(data[groups], trial).misfit <= misfit[trying] + 1e-10
            current[groups[better]] = trial[better]
            trying = trying[~better]
    return found


def solve(hessian: Array, held: Array, vector: Array) -> Array:
    """The inverse Hessian times a vector, for the parameters that no bound holds.

    Every curvature is taken as positive, so that a step is always downhill.
    """
    free, identity = ~held, np.eye(held.shape[1])
    curvature, axes = np.linalg.eigh(np.where(outer(free, free), hessian, identity))
    along = (vector * free)[:, None] @ axes / np.maximum(np.abs(curvature), 1e-9)[:, None]
    return (along @ axes.swapaxes(1, 2))[:, 0] * free
