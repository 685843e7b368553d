"""Newton's method within bounds, for all groups at once."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from pdalpha._arrays import Array, outer

_MAX_STEPS, _MAX_HALVINGS = 100, 20
_TOLERANCE = 1e-9
# Groups are fitted so many at a time that their Hessians, for all the starts, take little memory.
_BATCH_VALUES = 2**16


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
