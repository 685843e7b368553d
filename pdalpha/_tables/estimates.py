"""A coefficient as it was requested, and the columns of its interval."""

from typing import Any

import numpy as np

from pdalpha._arrays import Array
from pdalpha._stats.coefficients.base import Coefficient
from pdalpha._stats.inference.intervals import Estimate, estimate
from pdalpha._stats.inference.pivots import Wald
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.causes import explain_interval, explain_no_width
from pdalpha._tables.requests import Request


def estimate_of(study: Study, scale: Scale, request: Request) -> tuple[Estimate, Array]:
    """The coefficient as requested, and (g, 1) the groups that have it."""
    coefficient = request.chosen
    if causes.too_short(study, scale, coefficient.least_items, coefficient.name.capitalize()):
        blank = np.full((study.n_groups, 1), np.nan)
        return Estimate(blank, blank, blank, Wald(blank, blank)), np.zeros(blank.shape, dtype=bool)
    ok = causes.explain_coefficient(study, scale, coefficient)
    found = estimate(coefficient, scale.moments, request.ci, request.plan)
    if not ok.all():
        found = found._replace(value=only(ok, found.value), se=only(ok, found.se))
    return found, ok


def only(ok: Array, values: Array) -> Array:
    """The values of the groups that are `ok`, and NaN for the others."""
    return values if ok.all() else np.where(ok, values, np.nan)


def interval_columns(
    study: Study,
    scale: Scale,
    request: Request,
    coefficient: Coefficient,
    found: Estimate,
    ok: Array,
) -> dict[str, Array]:
    """The standard error and the limits of an estimate."""
    low, high = found.pivot.limits(request.confidence)
    explain_interval(study, scale, request.ci, coefficient, found, low + high, ok)
    is_perfect = (found.value >= 1) & coefficient.is_reliability
    explain_no_width(study, scale, (ok & (high - low < 1e-12) & ~is_perfect)[:, 0])
    if request.clip:
        low, high = np.clip(low, 0, 1), np.clip(high, 0, 1)
    return {"se": only(ok, found.se), "ci_low": only(ok, low), "ci_high": only(ok, high)}


def context(scale: Scale, request: Request, coefficient: Coefficient) -> dict[str, Any]:
    """The columns that follow an interval."""
    return {
        "confidence": request.confidence,
        "ci_method": request.ci,
        "n": scale.moments.n[:, None],
        "n_items": coefficient.n_items(scale.moments),
    }
