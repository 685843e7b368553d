"""Tables with a row for each item."""

from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array, diagonal
from pdalpha._checks import check_size
from pdalpha._messages import in_scale, warn
from pdalpha._rows.queries import answer_counts
from pdalpha._stats.coefficients.base import Coefficient, value_of
from pdalpha._stats.coefficients.omega import Omega, fit_of
from pdalpha._stats.correlations import item_correlations, subset_statistics
from pdalpha._stats.inference.intervals import estimate
from pdalpha._stats.polychoric import polychoric_faults, polychorics_of
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.causes import explain_interval
from pdalpha._tables.estimates import estimate_of, interval_columns, only
from pdalpha._tables.labels import Columns, by_item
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

_CHANGES = ["se", "ci_low", "ci_high", "change", "change_low", "change_high"]


def item_stats_table(study: Study) -> pd.DataFrame:
    """The table of `Reliability.item_stats`."""
    parts = []
    for scale in study.scales:
        moments, ok = scale.moments, causes.usable(study, scale)
        invertible = causes.explain_inverse(study, scale, ok)
        found: dict[str, Any] = {"n": moments.n[:, None], "missing": np.nan}
        found["item_sd"] = np.sqrt(diagonal(moments.covariance))
        found |= item_correlations(moments)
        warn(
            "no-item-total",
            "Some item-total correlations are NaN for {}: the items share no variance, or run "
            "against each other. Check their keys.",
            places=study.places(scale, invertible & np.isnan(found["r_cor"] + found["r_rest"])),
        )
        if moments.descriptives is not None:
            found |= moments.descriptives
            causes.explain_means(study, scale)
        # What describes the answers given stands where maximum likelihood has failed.
        described = ok | moments.unfitted[:, None]
        reversed_items = set(scale.reversed_items)
        parts.append(
            {"reversed": np.array([item in reversed_items for item in scale.items])}
            | {name: found[name] for name in ("n", "missing")}
            | {
                name: only(described, found[name]) if name in found else np.nan
                for name in _ITEM_STATS
            }
        )
    return by_item(study, parts)


def loadings_table(study: Study) -> pd.DataFrame:
    """The table of `Reliability.loadings`."""
    parts = []
    for scale in study.scales:
        columns: list[Any] = [np.nan] * 3
        if not causes.too_short(study, scale, Omega.least_items, "Omega"):
            ok, fit = causes.explain_coefficient(study, scale, Omega()), fit_of(scale.moments)
            columns = [only(ok, x) for x in (fit.loadings, fit.uniquenesses, fit.std_loadings)]
        parts.append(dict(zip(["loading", "uniqueness", "std_loading"], columns, strict=True)))
    return by_item(study, parts)


def if_dropped_table(study: Study, request: Request) -> pd.DataFrame:
    """The table of `Reliability.if_dropped`. Alpha without one of two items is just NaN."""
    parts: list[Columns] = []
    whole = request.chosen
    coefficient, what = whole.without_each(), f"{whole.name.capitalize()} without an item"
    for scale in study.scales:
        if not request.is_alpha and causes.too_short(study, scale, whole.least_items + 1, what):
            parts.append(dict.fromkeys([whole.name, *_CHANGES], np.nan))
            continue
        ok = (
            causes.usable(study, scale)
            if request.is_alpha
            else estimate_of(study, scale, request._replace(ci=None))[1]
        )
        columns = _changes(study, scale, request, coefficient, ok)
        if request.is_alpha:
            columns |= _alpha_statistics(study, scale, coefficient, ok)
        parts.append({name: only(ok, values) for name, values in columns.items()})
    return by_item(study, parts)


def _changes(
    study: Study, scale: Scale, request: Request, coefficient: Coefficient, ok: Array
) -> dict[str, Any]:
    found = estimate(coefficient, scale.moments, request.ci, request.plan)
    whole, rest = found.value[:, :1], found.value[:, 1:]
    causes.flag_faults(study, scale, coefficient.faults(scale.moments), ok & ~np.isnan(whole))
    interval = interval_columns(study, scale, request, coefficient, found, ok)
    low = high = np.full_like(rest, np.nan)
    if found.change is not None:
        low, high = found.change.pivot.limits(request.confidence)
        unexplained = ok & ~np.isnan(interval["ci_low"][:, :1] + interval["ci_low"][:, 1:])
        change = found.change._replace(value=np.zeros_like(low))
        explain_interval(study, scale, request.ci, coefficient, change, low, unexplained)
    columns = [*(values[:, 1:] for values in interval.values()), rest - whole, low, high]
    return {request.coefficient: rest} | dict(zip(_CHANGES, columns, strict=True))


def _alpha_statistics(
    study: Study, scale: Scale, alphas: Coefficient, ok: Array
) -> dict[str, Array]:
    """The other columns of R's ``psych::alpha``."""
    if len(scale.items) > 2:
        causes.explain_inverse(study, scale, ok)
        undefined = np.isnan(value_of(alphas, scale.moments))
        warn(
            "items-cancel-out",
            "Without one of the items the total has no variance for {}, so that row of if_dropped "
            "is NaN. Check the keys of the other items.",
            places=study.places(scale, ok & undefined[:, 1:] & ~undefined[:, :1]),
        )
    statistics = subset_statistics(scale.moments, drop_each=True)
    return {name: values[:, 1:] for name, values in statistics.items()}


def frequencies_table(study: Study, max_categories: int) -> pd.DataFrame:
    """The table of `Reliability.frequencies`."""
    found = [_shares(study, scale, max_categories) for scale in study.scales]
    everything = sorted({answer for answers, _ in found for answer in answers})
    if all(answer == int(answer) for answer in everything):
        everything = [int(answer) for answer in everything]

    parts = []
    for scale, (answers, shares) in zip(study.scales, found, strict=True):
        if not answers:
            causes.with_alpha(study, scale)
        unanswered = np.any(np.isnan(shares), axis=2)
        warn(
            "unanswered-item",
            "An item has no answers for {}: its shares are NaN.",
            places=study.places(scale, unanswered),
        )
        part = dict.fromkeys(everything, np.where(unanswered, np.nan, 0))
        part |= {answer: shares[:, :, i] for i, answer in enumerate(answers)}
        parts.append(part | {"missing": scale.moments.with_rows().descriptives["missing"]})
    return by_item(study, parts)


def _shares(study: Study, scale: Scale, most: int) -> tuple[list[float], Array]:
    """The distinct answers, and (g, p, answers) their weighted shares among the used rows."""
    source, selection = study.rows_of(scale)
    answers, counts = answer_counts(source, selection, most, weighted=True)
    if counts is None:
        raise ValueError(
            f"There are {'at least ' if source.is_lazy else ''}{len(answers):,} different answers"
            f"{in_scale(scale.name)}, more than max_categories={most}. Raise it, or use "
            "item_stats()."
        )
    return answers.tolist(), counts / counts.sum(axis=2, keepdims=True)


def matrix_table(study: Study, which: str) -> pd.DataFrame:
    """The table of the ``"covariance"``, ``"correlation"`` or ``"polychoric"`` matrices."""
    everything = dict.fromkeys((item for scale in study.scales for item in scale.items), np.nan)
    n_rows = study.n_groups * sum(len(scale.items) for scale in study.scales)
    check_size(n_rows * len(everything), f"The {which} table", "Ask for one scale at a time.")
    parts = []
    for scale in study.scales:
        if which == "polychoric":
            causes.flag_faults(
                study, scale, polychoric_faults(scale.moments), causes.usable(study, scale)
            )
            matrices = polychorics_of(scale.moments).correlation
        elif np.isnan(matrices := getattr(scale.moments, which)).any():
            ok = causes.usable(study, scale)
            if which == "correlation":
                causes.explain_correlations(study, scale, ok)
        parts.append(everything | {item: matrices[:, :, k] for k, item in enumerate(scale.items)})
    return by_item(study, parts, counts=False)


def across_scales_table(study: Study) -> pd.DataFrame:
    """The correlations, with those between the items of different scales filled in."""
    found = study.table(matrix_table, "correlation")
    if len(study.scales) == 1:
        return found
    items = [item for scale in study.scales for item in scale.items]
    joint = study.side_by_side(study.scales, united=True).correlation
    across = joint[:, :, [items.index(item) for item in dict.fromkeys(items)]]
    return found.where(found.notna(), across.reshape(found.shape))
