"""Tables with a row for each item."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._checks import check_size
from pdalpha._stats.coefficients.alpha import Alpha
from pdalpha._stats.coefficients.omega import fit_of
from pdalpha._stats.correlations import item_correlations, subset_statistics
from pdalpha._stats.inference.intervals import estimate
from pdalpha._stats.sums.descriptives import describe
from pdalpha._stats.sums.moments import RowMoments, diagonal
from pdalpha._study.study import Study
from pdalpha._tables import causes
from pdalpha._tables.coefficients import interval_columns, only
from pdalpha._tables.labels import Columns, table
from pdalpha._tables.requests import Request

_ITEM_STATS = [
    "item_mean",
    "item_sd",
    "skewness",
    "excess_kurtosis",
    "r_total",
    "r_std",
    "r_cor",
    "r_rest",
]


def by_item(study: Study, parts: Sequence[Columns], counts: bool = True) -> pd.DataFrame:
    """Lay out parts that have a row for each item."""
    return table(study, parts, {"item": [scale.items for scale in study.scales]}, counts)


def item_stats_table(study: Study) -> pd.DataFrame:
    """The table of `Reliability.item_stats`."""
    parts = []
    for scale in study.scales:
        moments, ok = scale.moments, causes.usable(study, scale)
        invertible = causes.explain_inverse(study, scale, ok)
        found: dict[str, Any] = {"n": moments.n[:, None], "missing": np.nan}
        found["item_sd"] = np.sqrt(diagonal(moments.covariance))
        found |= item_correlations(moments)
        causes.flag(
            study,
            scale,
            invertible & np.isnan(found["r_cor"] + found["r_rest"]),
            "Some item-total correlations are NaN for {}: the items share no variance, or run "
            "against each other. Check their keys.",
        )
        if isinstance(moments, RowMoments):
            found |= describe(moments)
            causes.explain_means(study, scale)
        reversed_items = set(scale.reversed_items)
        parts.append(
            {"reversed": np.array([item in reversed_items for item in scale.items])}
            | {name: found[name] for name in ("n", "missing")}
            | {name: only(ok, found[name]) if name in found else np.nan for name in _ITEM_STATS}
        )
    return by_item(study, parts)


def if_dropped_table(study: Study, request: Request) -> pd.DataFrame:
    """The table of `Reliability.if_dropped`; scales of two items give NaN."""
    parts = []
    for scale in study.scales:
        ok = causes.usable(study, scale)
        alpha = Alpha(request.standardized, drop_each=True)
        found = estimate(alpha, scale.moments, request.ci, request.plan)
        whole, rest = found.value[:, :1], found.value[:, 1:]
        interval = interval_columns(study, scale, request, found, ok)
        low = high = np.full_like(rest, np.nan)
        if found.change is not None:
            low, high = found.change.pivot.limits(request.confidence)
            unexplained = ok & ~np.isnan(interval["ci_low"][:, :1] + interval["ci_low"][:, 1:])
            causes.explain_interval(
                study,
                scale,
                request.ci,
                found.change._replace(value=np.zeros_like(low)),
                low,
                unexplained,
            )
        if len(scale.items) > 2:
            causes.explain_inverse(study, scale, ok)
            causes.flag(
                study,
                scale,
                ok & np.isnan(rest) & ~np.isnan(whole),
                "Without one of the items the total has no variance for {}, so that row of "
                "if_dropped is NaN. Check the keys of the other items.",
            )
        statistics = subset_statistics(scale.moments, drop_each=True)
        columns = (
            {"alpha": rest}
            | {name: values[:, 1:] for name, values in interval.items()}
            | {"change": rest - whole, "change_low": low, "change_high": high}
            | {name: values[:, 1:] for name, values in statistics.items()}
        )
        parts.append({name: only(ok, values) for name, values in columns.items()})
    return by_item(study, parts)


def loadings_table(study: Study) -> pd.DataFrame:
    """The table of `Reliability.loadings`."""
    parts: list[Columns] = []
    for scale in study.scales:
        if causes.too_short(study, scale, 3, "Omega and loadings"):
            parts.append(dict.fromkeys(["loading", "uniqueness", "std_loading"], np.nan))
            continue
        ok, fit = causes.explain_factor(study, scale), fit_of(scale.moments)
        parts.append(
            {
                "loading": only(ok, fit.loadings),
                "uniqueness": only(ok, fit.uniquenesses),
                "std_loading": only(ok, fit.std_loadings),
            }
        )
    return by_item(study, parts)


def matrix_table(study: Study, which: str) -> pd.DataFrame:
    """The table of `Reliability.covariance` or `correlation`."""
    everything = dict.fromkeys((item for scale in study.scales for item in scale.items), np.nan)
    n_rows = study.n_groups * sum(len(scale.items) for scale in study.scales)
    check_size(n_rows * len(everything), f"The {which} table", "Ask for one scale at a time.")
    parts = []
    for scale in study.scales:
        matrices = getattr(scale.moments, which)
        if np.isnan(matrices).any():
            ok = causes.usable(study, scale)
            if which == "correlation":
                causes.explain_correlations(study, scale, ok)
        parts.append(everything | {item: matrices[:, :, k] for k, item in enumerate(scale.items)})
    return by_item(study, parts, counts=False)
