"""Tables with a row for each group and scale: alpha, omega, split halves, tests and plans."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._checks import choose
from pdalpha._messages import in_scale, show_all
from pdalpha._stats.coefficients.alpha import Alpha, Coefficient, step_up
from pdalpha._stats.coefficients.omega import Omega
from pdalpha._stats.correlations import half_correlation, scale_statistics
from pdalpha._stats.inference.bootstrap import Resampling
from pdalpha._stats.inference.intervals import Estimate, estimate, resamples_of
from pdalpha._stats.inference.pivots import FRatio, Wald
from pdalpha._stats.inference.sample_sizes import rows_for_precision
from pdalpha._stats.inference.split_half import SPLIT_HALF_METHODS
from pdalpha._stats.sums.blocks import Array
from pdalpha._stats.sums.descriptives import describe
from pdalpha._stats.sums.moments import RowMoments
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.labels import table
from pdalpha._tables.requests import Request

_SUMMARY = [
    "std_alpha",
    "lambda2",
    "lambda6",
    "mean_r",
    "median_r",
    "var_r",
    "signal_noise",
    "unidim",
    "fit_off",
]


def alpha_estimate(study: Study, scale: Scale, request: Request) -> tuple[Estimate, Array]:
    """Alpha as requested, and (g, 1) the groups that have it."""
    ok = causes.usable(study, scale)
    if request.standardized:
        ok = causes.explain_correlations(study, scale, ok)
    else:
        causes.explain_constant(study, scale, ok)
    found = estimate(Alpha(request.standardized), scale.moments, request.ci, request.plan)
    if not ok.all():
        found = found._replace(value=only(ok, found.value), se=only(ok, found.se))
    return found, ok


def only(ok: Array, values: Array) -> Array:
    """The values of the groups that are `ok`, and NaN for the others."""
    return values if ok.all() else np.where(ok, values, np.nan)


def interval_columns(
    study: Study, scale: Scale, request: Request, found: Estimate, ok: Array
) -> dict[str, Array]:
    """The standard error and the limits of an estimate."""
    low, high = found.pivot.limits(request.confidence)
    causes.explain_interval(study, scale, request.ci, found, low + high, ok)
    causes.explain_no_width(study, scale, (ok & (high - low < 1e-12) & (found.value < 1))[:, 0])
    if request.clip:
        low, high = np.clip(low, 0, 1), np.clip(high, 0, 1)
    return {"se": only(ok, found.se), "ci_low": only(ok, low), "ci_high": only(ok, high)}


def _context(scale: Scale, request: Request, coefficient: Coefficient) -> dict[str, Any]:
    return {
        "confidence": request.confidence,
        "ci_method": request.ci,
        "n": scale.moments.n[:, None],
        "n_items": coefficient.n_items(scale.moments),
    }


def _alpha_columns(study: Study, scale: Scale, request: Request) -> dict[str, Any]:
    found, ok = alpha_estimate(study, scale, request)
    interval = interval_columns(study, scale, request, found, ok)
    return {"alpha": found.value} | interval | _context(scale, request, Alpha())


def alpha_table(study: Study, request: Request) -> pd.DataFrame:
    """The table of `Reliability.alpha`."""
    return table(study, [_alpha_columns(study, scale, request) for scale in study.scales])


def intervals_table(study: Study, requests: Sequence[Request]) -> pd.DataFrame:
    """The table of `Reliability.intervals`."""
    parts = []
    for scale in study.scales:
        each = [_alpha_columns(study, scale, request) for request in requests]
        side_by_side = {
            name: np.hstack([columns[name] for columns in each])
            for name in ("alpha", "se", "ci_low", "ci_high")
        }
        parts.append({n: v for n, v in each[0].items() if n != "ci_method"} | side_by_side)
    names = [request.ci for request in requests]
    return table(study, parts, {"ci_method": [names] * len(parts)})


def summary_table(study: Study, request: Request, how: str) -> pd.DataFrame:
    """The table of `Reliability.summary`."""
    parts = []
    for scale in study.scales:
        columns, ok = _alpha_columns(study, scale, request), causes.usable(study, scale)
        if study.kind != "alpha":
            causes.explain_inverse(study, scale, ok)
        found = scale_statistics(scale.moments)
        if isinstance(scale.moments, RowMoments) and (key := study.key(scale)) is not None:
            causes.explain_means(study, scale)
            length = len(key.kept) if how == "sum" else 1
            scores = describe(scale.moments)
            found |= {name: length * scores[name] for name in ("score_mean", "score_sd")}
        for name in (*_SUMMARY, "score_mean", "score_sd"):
            columns[name] = only(ok, found[name]) if name in found else np.nan
        parts.append(columns)
    return table(study, parts)


def omega_table(study: Study, request: Request) -> pd.DataFrame:
    """The table of `Reliability.omega`."""
    parts = []
    for scale in study.scales:
        if causes.too_short(study, scale, 3, "Omega and loadings"):
            blank = dict.fromkeys(["omega", "se", "ci_low", "ci_high"], np.nan)
            parts.append(blank | _context(scale, request, Omega()))
            continue
        ok = causes.explain_factor(study, scale)
        found = estimate(Omega(), scale.moments, request.ci, request.plan)
        interval = interval_columns(study, scale, request, found, ok)
        parts.append(
            {"omega": only(ok, found.value)} | interval | _context(scale, request, Omega())
        )
    return table(study, parts)


def null_test_table(study: Study, request: Request, null: float, alternative: str) -> pd.DataFrame:
    """The table of `Reliability.test`."""
    if request.ci == "fisher" and null <= -1:
        raise ValueError(f"ci='fisher' cannot test null={null:g}, which must be above -1.")
    parts = []
    for scale in study.scales:
        found, ok = alpha_estimate(study, scale, request)
        assert isinstance(found.pivot, Wald | FRatio)
        tails = found.pivot.tails(null)
        p_value = tails.p_value(alternative)
        causes.explain_interval(study, scale, request.ci, found, p_value, ok)
        causes.explain_zero_se(study, scale, found.se)
        parts.append(
            {
                "alpha": found.value,
                "null": null,
                "statistic": only(ok, tails.statistic),
                "p_value": only(ok, p_value),
                "alternative": alternative,
                "ci_method": request.ci,
                "n": scale.moments.n[:, None],
            }
        )
    return table(study, parts)


def sample_size_table(study: Study, request: Request, half_width: float) -> pd.DataFrame:
    """The table of `Reliability.sample_size`."""
    parts = []
    for scale in study.scales:
        found, ok = alpha_estimate(study, scale, request)
        causes.explain_interval(study, scale, request.ci, found, found.se, ok)
        n = scale.moments.n[:, None]
        needed = rows_for_precision(half_width, n * found.se**2, request.confidence)
        parts.append({"n": n, "n_needed": needed})
    return table(study, parts)


def bootstrap_table(study: Study, plan: Resampling) -> pd.DataFrame:
    """The table of `Reliability.bootstrap`."""
    parts = []
    for scale in study.scales:
        assert isinstance(scale.moments, RowMoments)
        ok = causes.usable(study, scale)
        columns = {}
        for name, standardized in ("alpha", False), ("std_alpha", True):
            ok = causes.explain_correlations(study, scale, ok) if standardized else ok
            columns[name] = only(ok, resamples_of(Alpha(standardized), scale.moments, plan)[:, 0])
            causes.explain_lost_resamples(study, scale, ok & np.isnan(columns[name]))
        parts.append(columns)
    return table(study, parts, {"resample": [range(plan.n_resamples)] * len(parts)})


def split_half_table(study: Study, split: Any, ci: str | None, confidence: float) -> pd.DataFrame:
    """The table of `Reliability.split_half`."""
    parts = []
    for scale, in_first in zip(study.scales, _halves(study, split), strict=True):
        ok, moments = causes.usable(study, scale), scale.moments
        r = only(ok, half_correlation(moments.covariance, in_first))
        proper = np.where((r > -1) & (r <= 1), r, np.nan)
        low = high = np.full_like(r, np.nan)
        if ci is not None:
            low, high = SPLIT_HALF_METHODS[ci](proper, moments.effective_n[:, None], confidence)
        has_n = ci is not None and ~np.isnan(moments.n[:, None])
        causes.flag(
            study,
            scale,
            ok & (np.isnan(proper) | (np.isnan(low) & has_n)),
            "The split-half reliability or its interval is NaN for {}: it needs more than 3 rows, "
            "and two halves that vary and correlate within (-1, 1]. Try another split.",
        )
        parts.append(
            {
                "r": r,
                "reliability": step_up(proper, 2),
                "ci_low": low,
                "ci_high": high,
                "confidence": confidence,
                "ci_method": ci,
                "n": moments.n[:, None],
            }
        )
    return table(study, parts)


def _halves(study: Study, split: Any) -> list[Array]:
    """For each scale, (p,) whether an item is in the first half."""
    sizes = [len(scale.items) for scale in study.scales]
    if not pd.api.types.is_list_like(split):
        rule = choose("split", split, ("odd-even", "first-second"), ", or list one half's items")
        return [
            np.arange(p) % 2 == 0 if rule == "odd-even" else np.arange(p) < p / 2 for p in sizes
        ]

    known = {item for scale in study.scales for item in (*scale.items, *scale.constant_items)}
    half = [i[1:] if isinstance(i, str) and i not in known and i[:1] == "-" else i for i in split]
    if unknown := [item for item in half if item not in known]:
        raise KeyError(f"split names {show_all(unknown)}, which is in no scale. Use their items.")
    halves = [np.array([item in half for item in scale.items]) for scale in study.scales]
    for scale, in_first in zip(study.scales, halves, strict=True):
        if in_first.all() or not in_first.any():
            raise ValueError(
                f"split leaves one half empty{in_scale(scale.name)}. "
                f"List some of its items, but not all: {show_all(scale.items)}."
            )
    return halves
