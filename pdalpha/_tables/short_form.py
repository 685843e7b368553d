"""The best few items of each scale, and what they will give in new people."""

from collections.abc import Hashable, Mapping
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._checks import check_count
from pdalpha._input.names import UnknownColumnError, is_label, listed_names
from pdalpha._messages import in_scale, show, show_all, warn
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import PartitionSource, refuse_on_dask
from pdalpha._rows.queries import folds_of
from pdalpha._stats.coefficients.alpha import AlphaOfSome, alpha_from
from pdalpha._stats.inference.intervals import estimate
from pdalpha._stats.inference.pivots import CUBE_ROOT, Wald
from pdalpha._stats.short_forms import (
    CRITERIA,
    Blueprint,
    SubsetSums,
    best_subset,
    correlation_with_full,
)
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.estimates import interval_columns
from pdalpha._tables.labels import table
from pdalpha._tables.requests import Request

# A search of this size takes about five minutes.
_MOST_WORK = 5 * 10**10


class Shortening(NamedTuple):
    """The options of `Reliability.short_form`, but for those of its interval."""

    n_items: Any
    criterion: str
    keep: Any
    facets: Any
    cv: int
    seed: int


def short_form_table(study: Study, how: Shortening, request: Request) -> pd.DataFrame:
    """The table of `Reliability.short_form`."""
    if study.groups is not None:
        raise ValueError(
            "short_form() chooses one form for all the rows, so it takes no groups. Leave by= out, "
            "and then pass the chosen items to alpha(by=...)."
        )
    if isinstance(study.source, PartitionSource):
        refuse_on_dask("short_form()", "For a large frame, a ddf.sample(frac=...) will do. ")
    lengths = {
        name: list(dict.fromkeys(check_count("n_items", each, 2) for each in own))
        for name, own in study.lists_by_scale("n_items", how.n_items).items()
    }
    kept = [] if how.keep is None else _items_named(study, "keep", how.keep)
    facet_of = _facet_of(study, how.facets)
    study = study._replace(scales=[scale for scale in study.scales if scale.name in lengths])
    _refuse_a_long_search(study, lengths, how.cv)
    parts = []
    for scale in study.scales:
        blueprints = [_blueprint(scale, x, kept, facet_of) for x in lengths[scale.name]]
        parts.append(_columns(study, scale, blueprints, how, request))
    return table(study, parts, {"n_items": [lengths[scale.name] for scale in study.scales]})


def _refuse_a_long_search(study: Study, lengths: Mapping[Hashable, list[int]], cv: int) -> None:
    n_searches = 1 + (
        min(cv, len(study.source.index)) if isinstance(study.source, MemorySource) else 0
    )
    sizes = [(len(scale.items), x) for scale in study.scales for x in lengths[scale.name]]
    work = n_searches * sum(p * min(length, p) * (min(length, p) + 200) for p, length in sizes)
    if work > _MOST_WORK:
        raise ValueError(
            f"short_form() would take many minutes here: (cv + 1) * items * n_items * (n_items + "
            f"200) comes to {work:,}, and the limit is {_MOST_WORK:,}. Ask for shorter forms or "
            "fewer of them, lower cv=, or name fewer items."
        )


def _columns(
    study: Study, scale: Scale, blueprints: list[Blueprint], how: Shortening, request: Request
) -> dict[str, Any]:
    ok, covariance = causes.usable(study, scale), scale.moments.covariance[0]
    if not ok.all():
        figures = dict.fromkeys(
            ["selected", "alpha", "alpha_cv", "ci_low", "ci_high", "r_full"], np.nan
        )
        return figures | {"confidence": request.confidence, "n": scale.moments.n}
    forms = [best_subset(covariance, each, CRITERIA[how.criterion]) for each in blueprints]
    selected, rows = np.empty(len(forms), dtype=object), []
    alphas_cv = _cross_validated(study, scale, blueprints, how)
    for i, (form, alpha_cv) in enumerate(zip(forms, alphas_cv, strict=True)):
        chosen = list(compress(scale.items, form))
        selected[i] = [f"-{item}" if item in scale.reversed_items else item for item in chosen]
        coefficient = AlphaOfSome(chosen=tuple((form > 0).tolist()))
        found = estimate(coefficient, scale.moments, request.ci, request.plan)
        high = interval_columns(study, scale, request, coefficient, found, ok)["ci_high"]
        # Choosing flatters alpha, so the lower limit is measured from the honest estimate.
        assert isinstance(found.pivot, Wald)
        honest = found.pivot._replace(centre=CUBE_ROOT.forward(np.minimum(found.value, alpha_cv)))
        sums = SubsetSums.of(covariance, form[None])
        rows.append(
            {"alpha": found.value, "alpha_cv": alpha_cv}
            | {"ci_low": honest.limits(request.confidence)[0], "ci_high": high}
            | {"r_full": correlation_with_full(sums, len(chosen), covariance.sum())}
        )
    columns = {name: np.array([row[name] for row in rows]).ravel() for name in rows[0]}
    return {"selected": selected, **columns, "confidence": request.confidence, "n": scale.moments.n}


def _cross_validated(
    study: Study, scale: Scale, blueprints: list[Blueprint], how: Shortening
) -> Array:
    """For each length, alpha in each fold of the items that were chosen without it, pooled."""
    variances, total = np.zeros((2, len(blueprints)))
    if not isinstance(study.source, MemorySource):
        return variances * np.nan
    selection, whole = study.rows_of(scale)[1], scale.moments.with_rows()
    for others, held_out in folds_of(study.source, selection, whole, how.cv, how.seed):
        if np.isnan(others).any():
            total *= np.nan
            break
        forms = np.array([best_subset(others, x, CRITERIA[how.criterion]) for x in blueprints])
        sums = SubsetSums.of(held_out, forms)
        variances, total = variances + sums.variances, total + sums.total
    found = alpha_from(variances, total, np.array([each.length for each in blueprints]))
    warn(
        "no-cross-validation",
        "alpha_cv and the lower limit are NaN for {}: without one of the folds, there are too few "
        "rows or clusters, or two items were hardly answered together.",
        "Add rows, leave such items out of items=, or raise cv=.",
        places=study.places(scale, np.isnan(found)[None]),
    )
    return found


def _items_named(study: Study, option: str, names: Any) -> list[Hashable]:
    """The items that an option lists. They may be marked as reversed, as in `items`."""
    known = {item: item for scale in study.scales for item in scale.items}
    known = {f"-{item}": item for item in known} | known
    names = listed_names(names, known)
    if unknown := [name for name in names if not is_label(name, known)]:
        raise UnknownColumnError(
            f"{option} names {show_all(unknown)}, which is in no scale, or is constant and so was "
            f"dropped. The items are {show_all(dict.fromkeys(known.values()))}."
        )
    return [known[name] for name in names]


def _facet_of(study: Study, facets: Any) -> dict[Hashable, Hashable]:
    """The facet of each item that has one."""
    if facets is None:
        return {}
    if not isinstance(facets, Mapping):
        raise TypeError(
            f"facets must map names to items, as in facets={{'all': {study.scales[0].items!r}}}."
        )
    constant = [item for scale in study.scales for item in scale.constant_items]
    with_constant = study._replace(scales=[*study.scales, study.scales[0]._replace(items=constant)])
    facet_of: dict[Hashable, Hashable] = {}
    for name, items in facets.items():
        for item in _items_named(with_constant, "facets", items):
            if facet_of.setdefault(item, name) != name:
                raise ValueError(f"Item {show(item)} is in two facets. Leave it out of one.")
    return facet_of


def _blueprint(
    scale: Scale, length: int, kept: list[Hashable], facet_of: dict[Hashable, Hashable]
) -> Blueprint:
    where, is_kept = in_scale(scale.name), np.array([item in kept for item in scale.items])
    if length > len(scale.items):
        by_scale = "" if scale.name is None else ", or give n_items= as a mapping by scale"
        raise ValueError(
            f"n_items={length} is more than the {len(scale.items)} items that vary{where}. "
            f"Lower it{by_scale}."
        )
    if is_kept.sum() > length:
        raise ValueError(
            f"keep names {is_kept.sum()} items{where}, which is more than n_items={length}. "
            "Keep fewer, or ask for a longer form."
        )
    others = [item for item in scale.items if item not in facet_of]
    if 0 < len(others) < len(scale.items):
        raise ValueError(
            f"Item {show_all(others)}{where} is in no facet. Add it to one, or to one of its own."
        )
    names = list(dict.fromkeys(map(facet_of.get, scale.items)))
    facets = np.eye(len(names))[[names.index(facet_of.get(item)) for item in scale.items]]
    return Blueprint.of(length, is_kept, facets)
