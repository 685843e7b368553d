"""Tables with a row for each group and scale: alpha, omega, split halves, tests and plans."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._checks import choose
from pdalpha._messages import in_scale, show_all, warn
from pdalpha._stats.coefficients.alpha import Alpha
from pdalpha._stats.coefficients.base import value_of
from pdalpha._stats.coefficients.split_half import SPLIT_HALF_METHODS, SplitHalf
from pdalpha._stats.correlations import half_correlation, scale_statistics
from pdalpha._stats.inference.bootstrap import Resampling
from pdalpha._stats.inference.intervals import estimate, resamples_of
from pdalpha._stats.inference.pivots import FRatio, Wald
from pdalpha._stats.inference.sample_sizes import rows_for_precision
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.causes import (
    explain_interval,
    explain_lost_resamples,
    explain_zero_se,
    warn_of_full_count,
    warn_of_normal_theory,
)
from pdalpha._tables.estimates import context, estimate_of, interval_columns, only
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


def coefficient_table(study: Study, request: Request) -> pd.DataFrame:
    """The table of `Reliability.alpha` or `omega`."""
    return table(study, [_columns(study, scale, request) for scale in study.scales])


def _columns(study: Study, scale: Scale, request: Request) -> dict[str, Any]:
    found, ok = estimate_of(study, scale, request)
    interval = interval_columns(study, scale, request, request.chosen, found, ok)
    if request.is_alpha:
        causes.warn_of_lopsided(study, scale, ~np.isnan(interval["ci_low"][:, 0]))
    return {request.coefficient: found.value} | interval | context(scale, request, request.chosen)


def intervals_table(study: Study, requests: Sequence[Request]) -> pd.DataFrame:
    """The table of `Reliability.intervals`."""
    parts = []
    for scale in study.scales:
        each = [_columns(study, scale, request) for request in requests]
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
        columns, ok = _columns(study, scale, request), causes.usable(study, scale)
        if study.kind != "alpha":
            causes.explain_inverse(study, scale, ok)
        found = scale_statistics(scale.moments)
        if (scores := scale.moments.descriptives) and (scoring := study.scoring(scale)):
            causes.explain_means(study, scale)
            length = len(scoring.kept) if how == "sum" else 1
            found |= {name: length * scores[name] for name in ("score_mean", "score_sd")}
        for name in (*_SUMMARY, "score_mean", "score_sd"):
            columns[name] = only(ok, found[name]) if name in found else np.nan
        parts.append(columns)
    return table(study, parts)


def null_test_table(
    study: Study, request: Request, nulls: Mapping[Hashable, float], alternative: str
) -> pd.DataFrame:
    """The table of `Reliability.test`, with a null value for each scale."""
    parts = []
    for scale in study.scales:
        null = nulls[scale.name]
        if request.ci == "fisher" and null <= -1:
            raise ValueError(f"ci='fisher' cannot test null={null:g}, which must be above -1.")
        found, ok = estimate_of(study, scale, request)
        assert isinstance(found.pivot, Wald | FRatio)
        tails = found.pivot.tails(null)
        p_value = tails.p_value(alternative)
        explain_interval(study, scale, request.ci, request.chosen, found, p_value, ok)
        explain_zero_se(study, scale, found.se)
        parts.append(
            {
                request.coefficient: found.value,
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
        found, ok = estimate_of(study, scale, request)
        explain_interval(study, scale, request.ci, request.chosen, found, found.se, ok)
        n = scale.moments.n[:, None]
        needed = rows_for_precision(half_width, n * found.se**2, request.confidence)
        parts.append({"n": n, "n_needed": needed})
    return table(study, parts)


def bootstrap_table(study: Study, plan: Resampling) -> pd.DataFrame:
    """The table of `Reliability.bootstrap`."""
    parts = []
    for scale in study.scales:
        ok, moments = causes.usable(study, scale), scale.moments.with_rows()
        columns = {}
        for name, standardized in ("alpha", False), ("std_alpha", True):
            ok = causes.explain_correlations(study, scale, ok) if standardized else ok
            columns[name] = only(ok, resamples_of(Alpha(standardized), moments, plan)[:, 0])
            explain_lost_resamples(study, scale, ok & np.isnan(columns[name]))
        parts.append(columns)
    return table(study, parts, {"resample": [range(plan.n_resamples)] * len(parts)})


def split_half_table(study: Study, split: Any, request: Request) -> pd.DataFrame:
    """The table of `Reliability.split_half`. The method may be one of `SPLIT_HALF_METHODS`."""
    parts, ci = [], request.ci
    for scale, in_first in zip(study.scales, _halves(study, split), strict=True):
        ok, moments = causes.usable(study, scale), scale.moments
        coefficient = SplitHalf(chosen=tuple(in_first.tolist()))
        r = only(ok, half_correlation(moments.covariance, in_first))
        reliability = only(ok, value_of(coefficient, moments))
        undefined = np.isnan(reliability)
        if ci is not None and ci in SPLIT_HALF_METHODS:
            n = moments.effective_n[:, None]
            low, high = SPLIT_HALF_METHODS[ci](only(~undefined, r), n, request.confidence)
            warn_of_normal_theory(study, scale, ~np.isnan(low[:, 0]), ci.title(), "answers")
            warn_of_full_count(study, scale, ~np.isnan(low[:, 0]), ci)
            undefined |= np.isnan(low) & ~np.isnan(n)
        else:
            found = estimate(coefficient, moments, ci, request.plan)
            limits = interval_columns(study, scale, request, coefficient, found, ~undefined)
            low, high = limits["ci_low"], limits["ci_high"]
        warn(
            "no-split-half",
            "The split-half reliability or its interval is NaN for {}: it needs more than 3 rows, "
            "and two halves that vary and correlate within (-1, 1]. Try another split.",
            places=study.places(scale, ok & undefined),
        )
        parts.append(
            {"r": r, "reliability": reliability, "ci_low": low, "ci_high": high}
            | {"confidence": request.confidence, "ci_method": ci, "n": moments.n[:, None]}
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
