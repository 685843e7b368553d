"""The differences between groups, samples or scales, and the test that groups are alike."""

from collections.abc import Collection, Hashable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._checks import check_size
from pdalpha._messages import in_scale, show, show_all, warn
from pdalpha._rows.memory import MemorySource
from pdalpha._stats.coefficients.alpha import AlphaOfTwo
from pdalpha._stats.inference.clusters import ClusterCounts, StratumSums
from pdalpha._stats.inference.comparisons import adjust_p_values, difference, equality_test
from pdalpha._stats.inference.correlated import (
    WaldTest,
    are_correlated,
    linked_difference,
    paired_df,
    stratified_difference,
    sums_for_comparing,
    tests_with_clusters,
    with_shared_strata,
)
from pdalpha._stats.inference.intervals import Estimate, estimate
from pdalpha._stats.inference.pivots import Wald, special
from pdalpha._stats.sums import ranges
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.causes import explain_interval, explain_zero_se
from pdalpha._tables.estimates import estimate_of, only
from pdalpha._tables.labels import Level, group_levels, labelled, level_of, table
from pdalpha._tables.pairs import sets_of
from pdalpha._tables.permutation import by_permutation, warn_of_few_deals
from pdalpha._tables.requests import PERMUTATION, Request
from pdalpha._tables.scales import coefficient_table


def groups_table(
    study: Study, request: Request, reference: Any, adjust: str | None, within: Any = None
) -> pd.DataFrame:
    """The table of `Reliability.compare` for groups."""
    sets = sets_of(study, within, "compare()", ", or a second sample as other=")
    _warn_of_shared_subjects(study, sets.set_of)
    i, j = sets.all_pairs() if reference is None else sets.pairs_with(reference)
    prefetch_comparisons(study, request)
    parts = [
        _compared(
            _Side(study, scale, request, i),
            _Side(study, scale, request, j),
            adjust,
            same_sample=True,
        )
        for scale in study.scales
    ]
    # Rows go set by set, and within each scale by scale.
    scale, pair = np.divmod(np.argsort(np.tile(sets.set_of[i], len(parts)), kind="stable"), len(i))
    columns = {
        name: np.array([part[name] for part in parts])[scale, pair] if np.ndim(value) else value
        for name, value in parts[0].items()
    }
    levels = group_levels(sets.shared, sets.set_of[i[pair]])
    if study.is_named:
        levels.append(level_of("scale", [each.name for each in study.scales])._replace(codes=scale))
    for name, at in ("first", i), ("second", j):
        levels.append(Level(name, sets.labels, sets.label_of[at[pair]]))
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
        warn(
            "keyed-differently",
            "The two samples are keyed differently: {} is reversed in one alone, so their "
            "alphas may describe different scores.",
            "Give both the same reverse=.",
            places=[show(item) + in_scale(scale.name) for item in scale.items if item in turned],
        )
        columns = _compared(
            _Side(study, scale, request, i), _Side(other, theirs, their_request, j), adjust
        )
        parts.append({n: v[:, None] if np.ndim(v) else v for n, v in columns.items()})
    own = {"first": [["self"]] * len(parts), "second": [["other"]] * len(parts)}
    return table(study._replace(groups=groups), parts, own)


def scales_table(study: Study, request: Request, first: Hashable, second: Hashable) -> pd.DataFrame:
    """The table of `Reliability.compare_scales`."""
    if len(study.scales) < 2 or first == second:
        raise ValueError(
            "compare_scales() needs two different scales. Name them in a mapping, as in "
            "items={'long': [...], 'short': [...]}, then compare_scales('long', 'short')."
        )
    one, two = study.scales_named([first, second])
    moments = study.side_by_side([one, two], united=False)
    both = Scale((first, second), moments, one.items + two.items, [], [])
    alphas = AlphaOfTwo(split=len(one.items))
    ok = causes.usable(study, both, alphas)
    found = estimate(alphas, moments, request.ci, request.plan)
    blank = np.full_like(found.value[:, :1], np.nan)
    pivot = Wald(blank, blank)
    if (change := found.change) is not None:
        pivot = Wald(change.value, only(ok, change.se), change.df)
    explain_interval(study, both, request.ci, alphas, found, pivot.se, ok)
    columns = _difference_columns(found.value[:, 1:], found.value[:, :1], pivot, request)
    explain_zero_se(study, both, np.where(columns["statistic"] == 0, np.nan, pivot.se))
    columns |= {"ci_method": request.ci, "n": moments.n[:, None]}
    return table(study._replace(scales=[both._replace(name=None)]), [columns])


def equality_table(study: Study, request: Request, within: Any = None) -> pd.DataFrame:
    """The table of `Reliability.test_equality`."""
    sets = sets_of(study, within, "test_equality()")
    _warn_of_shared_subjects(study, sets.set_of)
    prefetch_comparisons(study, request)
    by_set = study._replace(groups=sets.shared)
    # (sets, size of the largest) the groups of each set, with -1 after them.
    check_size(8 * len(sets.sizes) * sets.sizes.max(), "The sets of groups", "Use fewer groups.")
    members = np.full((len(sets.sizes), sets.sizes.max()), -1)
    members[ranges(np.zeros_like(sets.sizes), sets.sizes)] = sets.order

    parts = []
    for scale in study.scales:
        found = comparable(study, scale, request)
        value, se, df = (
            np.append(x[:, 0], np.nan)[members] for x in (found.value, found.se, found.df)
        )
        columns = equality_test(value, se, df)
        if found.clusters is not None:
            used = np.where(np.isfinite(se), members, -1)
            tests = tests_with_clusters(request.chosen, scale.moments, str(request.ci), used)
            others = _tests_with_strata(study, scale, request, found, used, skip=tests)
            _use_wald_tests(by_set, scale, tests, others, columns, request.ci)
        if sets.shared is not None:
            cause = "There is only one group to compare in {}, so its test is NaN."
            warn("single-group", cause, places=by_set.places(scale, sets.sizes == 1))
        n_groups = columns.pop("n_groups")[:, None]
        parts.append(
            {name: x[:, None] for name, x in columns.items()}
            | {"ci_method": request.ci, "n_groups": n_groups}
        )
    return table(by_set, parts)


def _warn_of_shared_subjects(study: Study, set_of: Array) -> None:
    """Warn if long data have a subject in two groups of one set, and no cluster says so."""
    if study.subjects is None or not isinstance(study.source, MemorySource):
        return
    assert study.source.design.grouping is not None
    group = study.source.design.grouping.codes
    pairs = pd.MultiIndex.from_arrays([study.subjects[group >= 0], set_of[group[group >= 0]]])
    if not pairs.is_unique:
        warn(
            "clusters-ignored",
            "Some subjects are in several groups, which were compared as independent samples. The "
            "tests and the intervals of the differences, and of all rows together, do not hold.",
            "Name the subject's column in cluster= too.",
        )


def comparable(study: Study, scale: Scale, request: Request) -> Estimate:
    """The estimate as requested, with warnings of what stands in the way of comparing it."""
    found, ok = estimate_of(study, scale, request)
    explain_interval(study, scale, request.ci, request.chosen, found, found.se, ok)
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


def _compared(
    one: _Side, two: _Side, adjust: str | None, same_sample: bool = False
) -> dict[str, Any]:
    """The columns of `compare` for one scale."""
    first, second = (comparable(side.study, side.scale, side.request) for side in (one, two))
    i, j, ci = one.groups, two.groups, one.request.ci
    pivot = difference(first, i, second, j)
    if same_sample and first.clusters is not None and not np.isnan(pivot.se).all():
        pivot = _allowing_for_the_design(pivot, one, first.clusters, j)
    columns = _difference_columns(first.value[i, 0], second.value[j, 0], pivot, one.request)
    method = ci if ci == two.request.ci else f"{ci}/{two.request.ci}"
    if one.request.permuting:
        columns = by_permutation(columns, one.request, one.scale, i, two.scale, j)
        method = PERMUTATION
    p_adjusted = adjust_p_values(columns["p_value"], adjust)
    if one.request.permuting:
        warn_of_few_deals(columns["p_value"], p_adjusted, one.request)
    return columns | {
        "p_adjusted": p_adjusted,
        "ci_method": method,
        "n_1": one.scale.moments.n[i],
        "n_2": two.scale.moments.n[j],
    }


def _allowing_for_the_design(pivot: Wald, one: _Side, counts: ClusterCounts, j: Array) -> Wald:
    """The differences from groups j of the same sample, which may share clusters or strata."""
    study, scale, request, i = one
    assert request.ci is not None
    pivot, linked = linked_difference(pivot, request.chosen, scale.moments, request.ci, i, j)
    others = ~linked & (counts.n_strata[i] > 1) & (counts.n_strata[j] > 1)
    if others.any() and (sums := strata_of(study, scale, request, counts)) is not None:
        return stratified_difference(pivot, sums, request.ci, i, j, others)
    return pivot


def strata_of(
    study: Study, scale: Scale, request: Request, counts: ClusterCounts
) -> StratumSums | None:
    """The groups' sums by stratum. An estimator from release 0.2 lacks them, which is warned of."""
    assert study.sampling is not None
    sums = sums_for_comparing(request.chosen, scale.moments, str(request.ci))
    if sums is None and counts.n_strata.sum() != study.sampling.n_strata:
        warn(
            "fit-again",
            "This estimator was fitted by pdalpha 0.2, which took groups that share strata and no "
            "cluster as independent, so the errors of their comparisons may be too small or too "
            "large.",
            "Call fit() again.",
        )
    return sums


def prefetch_comparisons(study: Study, request: Request) -> None:
    """On Dask, make together the passes that comparing each scale's groups needs."""

    def passes(one_scale: Study) -> None:
        (scale,), has_strata = one_scale.scales, study.sampling and study.sampling.n_strata
        if has_strata and request.ci and len(scale.items) >= request.chosen.least_items:
            sums_for_comparing(request.chosen, scale.moments, request.ci)

    study.prefetch(partial(coefficient_table, request=request), passes)


def _like_scales(study: Study, other: Study) -> list[Scale]:
    """The other sample's counterpart of each scale."""
    is_published = "alpha" in (study.kind, other.kind)
    goes_by_name = is_published and study.is_named and other.is_named
    if len(study.scales) == len(other.scales) == 1 and not goes_by_name:
        return other.scales
    theirs = {scale.name: scale for scale in other.scales}
    if lacking := [scale.name for scale in study.scales if scale.name not in theirs]:
        advice = "Give both samples the same mapping in items=."
        if is_published:
            advice = "Name the same scales in items= as in from_alpha(..., keys='scales')."
        fault = f"other has none named {show_all(lacking)}"
        if not study.is_named:
            fault = f"this one has no name, where other has {show_all(theirs)}"
        raise ValueError(
            f"Scales are matched by name, and {fault}. {_scales_as_groups(study, other) or advice}"
        )
    return [theirs[scale.name] for scale in study.scales]


def _scales_as_groups(study: Study, other: Study) -> str:
    """Advice for published alphas by group, whose keys are the other sample's scales."""
    for published, sample in (study, other), (other, study):
        if published.kind == "alpha" and published.groups is not None:
            names = [scale.name for scale in sample.scales]
            if shared := [key for key in published.groups if key in names]:
                return (
                    f"from_alpha took {show_all(shared)} for groups, but they are the other "
                    "sample's scales. Give it keys='scales'."
                )
    return ""


def _like_groups(study: Study, other: Study) -> tuple[pd.Index | None, Array, Array]:
    """The groups to compare, and their numbers in each sample. An ungrouped one meets them all."""
    if study.groups is None or other.groups is None:
        i, j = np.broadcast_arrays(np.arange(study.n_groups), np.arange(other.n_groups))
        return (other.groups if study.groups is None else study.groups), i, j
    theirs = {group: at for at, group in enumerate(other.groups)}
    j = np.array([theirs.pop(group, -1) for group in study.groups])
    i = np.flatnonzero(j >= 0)
    if not len(i):
        advice = _scales_as_groups(study, other) or "Give the groups the same keys."
        raise ValueError(
            f"The two samples have no group in common: one has {show_all(study.groups)}, the "
            f"other {show_all(other.groups)}. {advice}"
        )
    if alone := [*study.groups[j < 0], *theirs]:
        warn(
            "unmatched-groups",
            "Groups that are in one sample alone were left out: {}.",
            places=map(show, alone),
        )
    return study.groups[i], i, j[i]


def _tests_with_strata(
    study: Study,
    scale: Scale,
    request: Request,
    found: Estimate,
    members: Array,
    skip: Collection[int],
) -> dict[int, WaldTest]:
    """The test of each set whose groups are correlated through their strata alone."""
    assert found.clusters is not None
    spans_strata = np.append(found.clusters.n_strata > 1, False)
    several = np.flatnonzero(spans_strata[members].sum(axis=1) > 1).tolist()
    numbers = [number for number in several if number not in skip]
    if not numbers or (sums := strata_of(study, scale, request, found.clusters)) is None:
        return {}
    tests = {}
    for number in numbers:
        own = members[number][members[number] >= 0]
        if are_correlated(entries := sums.entries.of_groups(own)):
            tests[number] = with_shared_strata(
                found.value[own, 0], sums._replace(entries=entries), request.ci == "jackknife"
            )
    return tests


def _use_wald_tests(
    by_set: Study,
    scale: Scale,
    with_clusters: dict[int, WaldTest],
    with_strata: dict[int, WaldTest],
    columns: dict[str, Array],
    ci: str | None,
) -> None:
    """Put these tests in place of Welch's, and warn where the clusters are few for them."""
    crowded, undefined = np.zeros((2, by_set.n_groups), dtype=bool)
    for number, test in (with_clusters | with_strata).items():
        if test.df_num == 1 or number in with_strata:
            test = test._replace(df_den=paired_df(test.df_den, columns["df_den"][number], ci))
        for name in "statistic", "df_num", "df_den":
            columns[name][number] = getattr(test, name)
        columns["p_value"][number] = special().fdtrc(test.df_num, test.df_den, test.statistic)
        undefined[number] = np.isnan(test.statistic)
        crowded[number] = test.df_num + 1 > test.n_clusters / 2
    advice = "Merge groups, or compare fewer at a time with within=."
    finding = "The test of equality is NaN for {}: too many groups share too few clusters."
    warn("no-equality-test", finding, advice, places=by_set.places(scale, undefined))
    finding = "The test of equality is rough for {}: there are under two clusters for each group."
    warn("rough-equality-test", finding, advice, places=by_set.places(scale, crowded & ~undefined))
