"""Tables with a row for each item, and each person's scores."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._checks import check_size
from pdalpha._messages import in_scale
from pdalpha._rows.key import Key
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import refuse_on_dask
from pdalpha._stats.coefficients.alpha import Alpha
from pdalpha._stats.coefficients.omega import fit_of
from pdalpha._stats.correlations import item_correlations, subset_statistics
from pdalpha._stats.inference.intervals import estimate
from pdalpha._stats.sums.descriptives import describe
from pdalpha._stats.sums.moments import RowMoments, diagonal
from pdalpha._study.study import Recipe, Study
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


def _by_item(study: Study, parts: Sequence[Columns], counts: bool = True) -> pd.DataFrame:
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
        reversed_items = set(scale.reversed_items)
        parts.append(
            {"reversed": np.array([item in reversed_items for item in scale.items])}
            | {name: found[name] for name in ("n", "missing")}
            | {name: only(ok, found[name]) if name in found else np.nan for name in _ITEM_STATS}
        )
    return _by_item(study, parts)


def if_dropped_table(study: Study, request: Request) -> pd.DataFrame:
    """The table of `Reliability.if_dropped`."""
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
    return _by_item(study, parts)


def loadings_table(study: Study) -> pd.DataFrame:
    """The table of `Reliability.loadings`."""
    parts = []
    for scale in study.scales:
        ok, fit = causes.explain_factor(study, scale), fit_of(scale.moments)
        parts.append(
            {
                "loading": only(ok, fit.loadings),
                "uniqueness": only(ok, fit.uniquenesses),
                "std_loading": only(ok, fit.std_loadings),
            }
        )
    return _by_item(study, parts)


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
    return _by_item(study, parts, counts=False)


def _in_memory(study: Study, what: str) -> tuple[MemorySource, Recipe]:
    if not isinstance(study.source, MemorySource) or study.recipe is None:
        refuse_on_dask(what)
    return study.source, study.recipe


def frequencies_table(study: Study, max_categories: int) -> pd.DataFrame:
    """The table of `Reliability.frequencies`."""
    source, recipe = _in_memory(study, "frequencies()")
    found = []
    for key in recipe.keys:
        answers, shares = source.answer_shares(key, recipe.listwise, max_categories)
        if len(answers) > max_categories:
            raise ValueError(
                f"There are {len(answers):,} different answers{in_scale(key.spec.name)}, more than "
                f"max_categories={max_categories}. Raise it, or use item_stats()."
            )
        found.append((answers.tolist(), shares))
    everything = sorted({answer for answers, _ in found for answer in answers})
    if all(answer == int(answer) for answer in everything):
        everything = [int(answer) for answer in everything]

    parts = []
    for scale, (answers, shares) in zip(study.scales, found, strict=True):
        assert isinstance(scale.moments, RowMoments)
        if not answers:
            causes.usable(study, scale)
        unanswered = np.any(np.isnan(shares), axis=2)
        causes.flag(study, scale, unanswered, "An item has no answers for {}: its shares are NaN.")
        part = dict.fromkeys(everything, np.where(unanswered, np.nan, 0))
        part |= {answer: shares[:, :, i] for i, answer in enumerate(answers)}
        parts.append(part | {"missing": describe(scale.moments)["missing"]})
    return _by_item(study, parts)


def score_names(keys: Sequence[Key]) -> list[Any]:
    """The column of each scale's scores."""
    return ["score" if key.spec.name is None else key.spec.name for key in keys]


def check_min_items(keys: Sequence[Key], min_items: int) -> None:
    """Refuse a `min_items` that would leave every score NaN."""
    if min_items > (most := max(len(key.kept) for key in keys)):
        raise ValueError(
            f"min_items={min_items} is more than the {most} items there are. Lower it."
        )


def scores_table(study: Study, how: str, min_items: int) -> pd.DataFrame:
    """The table of `Reliability.scores`."""
    source, recipe = _in_memory(study, "scores()")
    check_min_items(recipe.keys, min_items)
    scores = [key.scores(source.answers[key.spec.name], how, min_items) for key in recipe.keys]
    columns = pd.Index(score_names(recipe.keys), tupleize_cols=False)
    return pd.DataFrame(np.column_stack(scores), index=source.index.copy(), columns=columns)
