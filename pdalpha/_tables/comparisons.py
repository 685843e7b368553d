"""Tables that compare groups, samples or scales."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._checks import MAX_PAIRS
from pdalpha._input.names import is_label
from pdalpha._messages import in_scale, show, show_all, warn
from pdalpha._stats.coefficients.alpha import AlphaOfTwo
from pdalpha._stats.inference.comparisons import adjust_p_values, difference, equality_test
from pdalpha._stats.inference.intervals import Estimate, estimate
from pdalpha._stats.inference.pivots import Wald
from pdalpha._stats.sums.blocks import Array
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.coefficients import coefficient_table, estimate_of, only
from pdalpha._tables.interval_causes import explain_interval, explain_zero_se
from pdalpha._tables.labels import Level, labelled, level_of, table
from pdalpha._tables.requests import Request


def _comparable(study: Study, scale: Scale, request: Request) -> Estimate:
    found, ok = estimate_of(study, scale, request)
    explain_interval(study, scale, request.ci, found, found.se, ok)
    explain_zero_se(study, scale, found.se)
    return found


def _difference_columns(
    first: Array, second: Array, pivot: Wald, request: Request
) -> dict[str, Any]:
    low, high = pivot.limits(request.confidence)
    tails = pivot.tails(0)
    return {
        f"{request.coefficient}_1": first,
        f"{request.coefficient}_2": second,
        "difference": first - second,
        "se": pivot.se,
        "ci_low": low,
        "ci_high": high,
        "confidence": request.confidence,
        "statistic": tails.statistic,
        "df": np.where(np.isnan(pivot.se), np.nan, pivot.df),
        "p_value": tails.p_value("two-sided"),
    }


class _Side(NamedTuple):
    """One side of some comparisons: a scale, and the group to take for each of them."""

    study: Study
    scale: Scale
    request: Request
    groups: Array


def _independent(one: _Side, two: _Side, adjust: str | None) -> dict[str, Any]:
    """The columns of `compare` for one scale."""
    first, second = (_comparable(side.study, side.scale, side.request) for side in (one, two))
    i, j, ci = one.groups, two.groups, one.request.ci
    pivot = difference(first, i, second, j)
    columns = _difference_columns(first.value[i, 0], second.value[j, 0], pivot, one.request)
    return columns | {
        "p_adjusted": adjust_p_values(columns["p_value"], adjust),
        "ci_method": ci if ci == two.request.ci else f"{ci}/{two.request.ci}",
        "n_1": one.scale.moments.n[i],
        "n_2": two.scale.moments.n[j],
    }


def _several_groups(study: Study, what: str, instead: str = "") -> pd.Index:
    if study.groups is None or len(study.groups) < 2:
        found = "none" if study.groups is None else f"only {show_all(study.groups)}"
        raise ValueError(f"{what} needs two or more groups, but has {found}. Pass by={instead}.")
    return study.groups.to_flat_index()


def _as_key(reference: Any, groups: pd.Index) -> Any:
    """A group as the user typed it, with text such as "2024-01" read as the time that it names."""
    if isinstance(groups, pd.MultiIndex):
        if not isinstance(reference, list | tuple) or len(reference) != groups.nlevels:
            return reference
        return tuple(map(_as_key, reference, groups.levels))
    if isinstance(reference, list):
        reference = reference[0] if len(reference) == 1 else tuple(reference)
    if isinstance(groups, pd.CategoricalIndex):
        groups = groups.categories
    if isinstance(groups, pd.PeriodIndex | pd.DatetimeIndex | pd.TimedeltaIndex):
        with suppress(KeyError, TypeError, ValueError, pd.errors.InvalidIndexError):
            (reference,) = groups[np.atleast_1d(np.arange(len(groups))[groups.get_loc(reference)])]
    return reference


def n_pairs(study: Study) -> int:
    """How many pairs of groups there are."""
    return study.n_groups * (study.n_groups - 1) // 2


def groups_table(
    study: Study, request: Request, reference: Any, adjust: str | None
) -> pd.DataFrame:
    """The table of `Reliability.compare` for groups."""
    groups = _several_groups(study, "compare()", ", or a second sample as other=")
    if reference is None:
        if n_pairs(study) > MAX_PAIRS:
            raise ValueError(
                f"{len(groups):,} groups make {n_pairs(study):,} pairs, over the limit of a "
                f"million ({MAX_PAIRS:,}). Compare each with one group by reference=, or use "
                "test_equality()."
            )
        i, j = np.triu_indices(len(groups), 1)
    else:
        wanted = _as_key(reference, study.groups)
        position = {group: at for at, group in enumerate(groups)}
        if not is_label(wanted, position):
            raise KeyError(
                f"reference={show(reference)} is not a group. Choose from {show_all(groups)}."
            )
        i = np.delete(np.arange(len(groups)), position[wanted])
        j = np.full_like(i, position[wanted])

    study.prefetch(partial(coefficient_table, request=request))
    parts = [
        _independent(_Side(study, scale, request, i), _Side(study, scale, request, j), adjust)
        for scale in study.scales
    ]
    columns = {
        name: np.concatenate([part[name] for part in parts]) if np.ndim(value) else value
        for name, value in parts[0].items()
    }
    levels = [
        Level(name, groups, np.tile(at, len(parts))) for name, at in [("first", i), ("second", j)]
    ]
    if study.is_named:
        scales = level_of("scale", [scale.name for scale in study.scales])
        levels.insert(0, scales._replace(codes=np.repeat(scales.codes, len(i))))
    return labelled(columns, levels)


def samples_table(
    study: Study, other: Study, request: Request, their_request: Request, adjust: str | None
) -> pd.DataFrame:
    """The table of `Reliability.compare` for two samples."""
    groups, i, j = _like_groups(study, other)
    study.prefetch(partial(coefficient_table, request=request))
    other.prefetch(partial(coefficient_table, request=their_request))
    parts = []
    for scale, theirs in zip(study.scales, _like_scales(study, other), strict=True):
        shared = set(scale.items) & set(theirs.items)
        turned = shared & (set(scale.reversed_items) ^ set(theirs.reversed_items))
        if turned:
            warn(
                "The two samples are keyed differently: {} is reversed in one alone, so their "
                "alphas may describe different scores. Give both the same reverse=.",
                [show(item) + in_scale(scale.name) for item in scale.items if item in turned],
            )
        columns = _independent(
            _Side(study, scale, request, i), _Side(other, theirs, their_request, j), adjust
        )
        parts.append({n: v[:, None] if np.ndim(v) else v for n, v in columns.items()})
    own = {"first": [["self"]] * len(parts), "second": [["other"]] * len(parts)}
    return table(study._replace(groups=groups), parts, own)


def _like_scales(study: Study, other: Study) -> list[Scale]:
    if len(study.scales) == len(other.scales) == 1:
        return other.scales
    theirs = {scale.name: scale for scale in other.scales}
    if lacking := [scale.name for scale in study.scales if scale.name not in theirs]:
        raise ValueError(
            f"Scales are matched by name, and other has none named {show_all(lacking)}. "
            "Give both samples the same mapping in items=."
        )
    return [theirs[scale.name] for scale in study.scales]


def _like_groups(study: Study, other: Study) -> tuple[pd.Index | None, Array, Array]:
    """The groups to compare, and their numbers in each sample. An ungrouped one meets them all."""
    if study.groups is None or other.groups is None:
        i, j = np.broadcast_arrays(np.arange(study.n_groups), np.arange(other.n_groups))
        return (other.groups if study.groups is None else study.groups), i, j
    theirs = {group: at for at, group in enumerate(other.groups)}
    j = np.array([theirs.pop(group, -1) for group in study.groups])
    i = np.flatnonzero(j >= 0)
    if not len(i):
        raise ValueError(
            f"The two samples have no group in common: one has {show_all(study.groups)}, the "
            f"other {show_all(other.groups)}. Give the groups the same keys."
        )
    if alone := [*study.groups[j < 0], *theirs]:
        warn("Groups that are in one sample alone were left out: {}.", map(show, alone))
    return study.groups[i], i, j[i]


def equality_table(study: Study, request: Request) -> pd.DataFrame:
    """The table of `Reliability.test_equality`."""
    _several_groups(study, "test_equality()")
    study.prefetch(partial(coefficient_table, request=request))
    parts = []
    for scale in study.scales:
        found = _comparable(study, scale, request)
        columns: dict[str, Any] = equality_test(found.value.T, found.se.T, found.df.T)
        n_groups = columns.pop("n_groups")
        parts.append(columns | {"ci_method": request.ci, "n_groups": n_groups})
    return table(study._replace(groups=None), parts)


def scales_table(study: Study, request: Request, first: Hashable, second: Hashable) -> pd.DataFrame:
    """The table of `Reliability.compare_scales`."""
    numbers = {scale.name: i for i, scale in enumerate(study.scales) if scale.name is not None}
    if len(numbers) < 2 or first == second:
        raise ValueError(
            "compare_scales() needs two different scales. Name them in a mapping, as in "
            "items={'long': [...], 'short': [...]}, then compare_scales('long', 'short')."
        )
    if unknown := [name for name in (first, second) if not is_label(name, numbers)]:
        raise KeyError(f"There is no scale {show_all(unknown)}. Choose from {show_all(numbers)}.")

    one, two = study.scales[numbers[first]], study.scales[numbers[second]]
    moments = study.side_by_side([one, two], united=False)
    both = Scale((first, second), moments, one.items + two.items, [], [])
    alphas = AlphaOfTwo(split=len(one.items))
    ok = causes.usable(study, both, alphas)
    found = estimate(alphas, moments, request.ci, request.plan)
    blank = np.full_like(found.value[:, :1], np.nan)
    pivot = Wald(blank, blank)
    if (change := found.change) is not None:
        pivot = Wald(change.value, only(ok, change.se), change.df)
    explain_interval(study, both, request.ci, found, pivot.se, ok)
    columns = _difference_columns(found.value[:, 1:], found.value[:, :1], pivot, request)
    explain_zero_se(study, both, np.where(columns["statistic"] == 0, np.nan, pivot.se))
    columns |= {"ci_method": request.ci, "n": moments.n[:, None]}
    return table(study._replace(scales=[both._replace(name=None)]), [columns])
