"""Tables about several scales together: their total, and their correlations."""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.names import listed_names
from pdalpha._messages import show, show_all, warn
from pdalpha._rows.partitions import PartitionSource
from pdalpha._stats.coefficients.alpha import Alpha
from pdalpha._stats.coefficients.choices import of_total
from pdalpha._stats.coefficients.scale_correlation import ScaleCorrelation, StandardizedCorrelation
from pdalpha._stats.coefficients.total import SecondOrderOmegas
from pdalpha._stats.dimensions import beyond_chance, inflation
from pdalpha._stats.inference.intervals import estimate
from pdalpha._stats.inference.pivots import FISHER, Wald
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.causes import (
    explain_interval,
    missing_share,
    warn_of_overlap,
    warn_of_pairwise_fit,
    warn_of_skipping,
)
from pdalpha._tables.dimensions import two_valued_share
from pdalpha._tables.estimates import context, interval_columns, only
from pdalpha._tables.labels import table
from pdalpha._tables.requests import Request

_TOTALS = ["alpha", "stratified_alpha", "omega_hierarchical", "omega_total"]
# The customary limits of a close fit.
_LEAST_CFI, _MOST_RMSEA = 0.95, 0.05


def total_table(study: Study, request: Request, scales: Sequence[Scale]) -> pd.DataFrame:
    """The table of `Reliability.total_scale`."""
    total, sizes = _together(study, scales, None), tuple(len(scale.items) for scale in scales)
    ok, parts = causes.usable(study, total), []
    _warn_of_poor_fit(study, scales, total, ok)
    for where, *said in SecondOrderOmegas(sizes=sizes).faults_of_subscales(total.moments):
        each = zip(scales, (where & ok).T, strict=True)
        warn(*said, places=[x for scale, own in each for x in study.places(scale, own)])
    for coefficient in of_total(sizes):
        causes.flag_faults(study, total, coefficient.faults(total.moments), ok)
        found = estimate(coefficient, total.moments, request.ci, request.plan)
        interval = interval_columns(study, total, request, coefficient, found, ok)
        parts.append({"estimate": only(ok, found.value)} | interval)
    columns = {name: np.hstack([part[name] for part in parts]) for name in parts[0]}
    part = columns | context(total, request, Alpha())
    return table(study._replace(scales=[total]), [part], {"coefficient": [_TOTALS]})


def _require_scales(scales: Sequence[Scale], what: str) -> None:
    if len(scales) < 2:
        raise ValueError(
            f"{what} needs two or more scales. Name them in a mapping, as in "
            "items={'first': [...], 'second': [...]}."
        )


def _together(study: Study, scales: Sequence[Scale], name: Hashable) -> Scale:
    items = [item for scale in scales for item in scale.items]
    return Scale(name, study.side_by_side(scales, united=True), items, [], [])


def subscales_of(study: Study, names: Any, what: str, option: str = "scales") -> list[Scale]:
    """The scales that make up a total; by default, all."""
    scales = study.scales
    if names is not None:
        scales = study.scales_named(listed_names(names, [scale.name for scale in scales]))
    _require_scales(scales, what)
    counts = Counter(item for scale in scales for item in scale.items)
    if shared := [item for item, count in counts.items() if count > 1]:
        raise ValueError(
            f"The subscales of a total cannot share items, but {show_all(shared)} is in more than "
            f"one. Name in {option}= only those that make up the total."
        )
    return scales


def _fit_of(scales: Sequence[Scale], total: Scale) -> dict[str, Array]:
    model = SecondOrderOmegas(sizes=tuple(len(scale.items) for scale in scales))
    return total.moments.remember((model, "indices"), lambda: model.fit_indices(total.moments))


def _warn_of_poor_fit(study: Study, scales: Sequence[Scale], total: Scale, ok: Array) -> None:
    """Warn where the misfit is clear and large, beyond what skew and missing answers explain."""
    fit, moments = _fit_of(scales, total), total.moments
    if not (ok[:, 0] & ((fit["cfi"] < _LEAST_CFI) | (fit["rmsea"] > _MOST_RMSEA))).any():
        return
    described = [scale.moments.descriptives for scale in scales]
    skewness = np.hstack([x["skewness"] if x else np.zeros(ok.shape) for x in described])
    skipped = missing_share(total) * (0 if study.missing == "ml" else 1)
    inflated_by = inflation(moments, skewness, two_valued_share(study, scales), skipped)
    if study.sampling is not None and study.sampling.n_clusters:
        # Rows of one cluster are alike, so the misfit counts for less. This is half way to the
        # worst.
        inflated_by *= np.sqrt(np.maximum(moments.n / study.sampling.n_clusters, 1))
    left = beyond_chance(fit, inflated_by, 0.01)
    is_poor = (left * (1 - fit["cfi"]) > 1 - _LEAST_CFI) | (
        np.sqrt(left) * fit["rmsea"] > _MOST_RMSEA
    )
    is_poor &= ok[:, 0]
    figures = zip(
        study.places(total, is_poor), fit["cfi"][is_poor], fit["rmsea"][is_poor], strict=True
    )
    warn(
        "poor-total-fit",
        "The model behind hierarchical omega fits poorly for {}. Items that also belong to another "
        "subscale can make that omega far too high; alpha and stratified alpha need no such model.",
        "See total_fit(), and check each item's subscale in correlation().",
        places=[f"{place} (CFI {cfi:.2f}, RMSEA {rmsea:.2f})" for place, cfi, rmsea in figures],
    )


def total_fit_table(study: Study, scales: Sequence[Scale]) -> pd.DataFrame:
    """The table of `Reliability.total_fit`."""
    total = _together(study, scales, None)
    ok, fit = causes.usable(study, total), _fit_of(scales, total)
    warn_of_pairwise_fit(study, total, ok[:, 0])
    warn(
        "no-fit-indices",
        "The second-order model could not be fitted for {}, so the fit indices are NaN. An item "
        "may be constant or a copy, or the subscales may be unrelated.",
        places=study.places(total, ok[:, 0] & np.isnan(fit["srmr"])),
    )
    warn(
        "no-sample-size",
        "Most fit indices are NaN for {}, as they need the sample size.",
        "Pass n= to from_covariance.",
        places=study.places(total, ok[:, 0] & np.isnan(total.moments.n)),
    )
    part = {name: only(ok, x[:, None]) for name, x in fit.items()}
    return table(study._replace(scales=[total]), [part | {"n": total.moments.n[:, None]}])


def correlations_table(study: Study, request: Request) -> pd.DataFrame:
    """The table of `Reliability.scale_correlations`."""
    _require_scales(study.scales, "scale_correlations()")
    pairs = list(combinations(study.scales, 2))
    if isinstance(study.source, PartitionSource):
        study.source.prefetch(
            partial(_correlation_columns, study, request, *pair) for pair in pairs
        )
    parts = [_correlation_columns(study, request, *pair) for pair in pairs]
    columns = {
        name: np.hstack([part[name] for part in parts]) if np.ndim(value) else value
        for name, value in parts[0].items()
    }
    own = {level: [[pair[i].name for pair in pairs]] for i, level in enumerate(["first", "second"])}
    return table(study._replace(scales=[study.scales[0]._replace(name=None)]), [columns], own)


def _correlation_columns(study: Study, request: Request, one: Scale, two: Scale) -> dict[str, Any]:
    both = _together(study, [one, two], (one.name, two.name))
    kind = StandardizedCorrelation if request.standardized else ScaleCorrelation
    coefficient = kind(split=len(one.items))
    found = estimate(coefficient, both.moments, request.ci, request.plan)
    r, se, df = found.value[:, :1], found.se[:, :1], found.df[:, :1]
    warn(
        "no-scale-correlation",
        "The correlation is NaN or beyond 1 for {}: there are too few rows, a total has no "
        "variance, or items of the two scales were too seldom answered together.",
        places=study.places(both, ~(np.abs(r) <= 1) & ~both.moments.unfitted[:, None]),
    )
    for where, code, reason, advice in causes.failures_of(both.moments):
        places = study.places(both, where, where if where.ndim > 1 else None)
        warn(code, f"The correlation is NaN for {{}}: {reason}", advice, places=places)
    warn_of_overlap(study, one, two, both)
    for each in one, two:
        warn_of_skipping(study, each)
    on_fisher = Wald(FISHER.forward(r), se / (1 - r**2), df, FISHER).limits(request.confidence)
    r_low, r_high = (np.where((np.abs(r) == 1) & ~np.isnan(se), r, limit) for limit in on_fisher)
    ok = np.abs(r) <= 1
    explain_interval(
        study, both, request.ci, coefficient, found._replace(value=r), r_low + r_high, ok
    )

    corrected = [x[:, 1:] for x in (found.value, *found.pivot.limits(request.confidence))]
    if set(one.items) & set(two.items):
        warn(
            "shared-items",
            "The scales {} share items, so their errors are not independent, and the corrected "
            "correlation is NaN.",
            places=[f"{show(one.name)} and {show(two.name)}"],
        )
        corrected = [np.full_like(r, np.nan)] * 3
    else:
        causes.flag_faults(study, both, coefficient.faults(both.moments), ok)
    names = ["r", "r_low", "r_high", "corrected", "corrected_low", "corrected_high"]
    return dict(zip(names, [r, r_low, r_high, *corrected], strict=True)) | {
        "confidence": request.confidence,
        "ci_method": request.ci,
        "n": both.moments.n[:, None],
    }
