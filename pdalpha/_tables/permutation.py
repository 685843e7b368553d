"""The limits and p-values of ``compare(ci="permutation")``."""

import math
from typing import Any

import numpy as np

from pdalpha._arrays import Array
from pdalpha._checks import MAX_RESAMPLES
from pdalpha._messages import in_scale, progress_bar, warn
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import PartitionSource, refuse_on_dask
from pdalpha._stats.inference.permutation import (
    cards_of,
    permutation_result,
    permuted_statistics,
    rank_of_limit,
)
from pdalpha._study.study import Scale, Study
from pdalpha._tables.requests import Request, require_independent, require_no_likelihood

_WHAT, _INSTEAD = "ci='permutation'", "Use ci='auto'."
# A critical value beyond this is a difference over a standard error that is 0 but for rounding.
_UNBOUNDED = 1e8
# The test is too liberal where a group's effective rows are under this share, and this few.
_UNEQUAL_SHARE, _FEW_ROWS = 0.6, 40


def require_permutable(study: Study, request: Request) -> None:
    """Refuse unless there are independent rows in memory, and enough permutations."""
    if isinstance(study.source, PartitionSource):
        refuse_on_dask(_WHAT, f"{_INSTEAD} ")
    if not isinstance(study.source, MemorySource):
        raise ValueError(f"{_WHAT} needs the rows of both samples. {_INSTEAD}")
    require_independent(study, _WHAT, _INSTEAD)
    require_no_likelihood(study, _WHAT, _INSTEAD)
    if request.ordinal:
        raise ValueError(f"{_WHAT} does not go with ordinal=True. {_INSTEAD}")
    if not rank_of_limit(request.plan.n_resamples, request.confidence):
        raise ValueError(
            f"n_resamples={request.plan.n_resamples} is too few for limits at that confidence. "
            f"Use n_resamples={round(50 / (1 - request.confidence))} or more."
        )


def by_permutation(
    columns: dict[str, Any], request: Request, one: Scale, i: Array, two: Scale, j: Array
) -> dict[str, Any]:
    """The columns of an ``adf`` comparison of groups i and j, with those that permuting changes."""
    if len(one.items) != len(two.items):
        raise ValueError(
            f"{_WHAT} pools the two samples, so they need the same items, but one has "
            f"{len(one.items)}{in_scale(one.name)} and the other {len(two.items)}. {_INSTEAD}"
        )
    firsts = cards_of(one.moments.with_rows())
    seconds = firsts if one is two else cards_of(two.moments.with_rows())
    by_name = set(one.items) == set(two.items)
    order = [two.items.index(item) for item in one.items] if by_name else slice(None)

    found, pairs = np.full((3, len(i)), np.nan), np.flatnonzero(~np.isnan(columns["se"]))
    with progress_bar(request.plan.progress, len(pairs) * request.plan.n_resamples, "deal") as step:
        for pair in pairs:
            first, second = firsts[i[pair]], seconds[j[pair]]
            second = second._replace(answers=second.answers[:, order])
            permuted = permuted_statistics(request.chosen, first, second, request.plan, step)
            statistic = columns["statistic"][pair]
            found[:, pair] = permutation_result(statistic, permuted, request.confidence)
            if len(permuted) < request.plan.n_resamples:
                warn(
                    "lost-resamples",
                    f"Some permutations have no value{in_scale(one.name)}, as they lack variance "
                    "or a pair of answers, and were left out.",
                    "Prefer ci='jackknife'.",
                )
    p_value, critical = found[0], found[1:]
    is_unbounded = (np.abs(critical) > _UNBOUNDED).any(axis=0)
    if is_unbounded.any():
        warn(
            "no-interval",
            f"Some permutation intervals are NaN{in_scale(one.name)}: the groups are so small that "
            "many deals of their rows have a standard error of 0.",
            "Add rows, or merge small groups.",
        )
    upper, lower = np.where(is_unbounded, np.nan, critical)
    _warn_of_weights(one, i[pairs], two, j[pairs])
    return columns | {
        "ci_low": columns["difference"] - upper * columns["se"],
        "ci_high": columns["difference"] - lower * columns["se"],
        "df": np.full(len(i), np.nan),
        "p_value": p_value,
    }


def _warn_of_weights(one: Scale, i: Array, two: Scale, j: Array) -> None:
    """Rows can be dealt again only if they are alike, which a few heavy ones are not."""
    n, effective_n = (
        np.append(getattr(one.moments, name)[i], getattr(two.moments, name)[j])
        for name in ("n", "effective_n")
    )
    if ((effective_n < _UNEQUAL_SHARE * n) & (effective_n < _FEW_ROWS)).any():
        warn(
            "unequal-weights",
            f"The weights are so unequal that a small group counts as under {_UNEQUAL_SHARE:.0%} "
            "of its rows. The permutation test may then find twice the differences that chance "
            "should give, and its interval is too narrow.",
            _INSTEAD,
        )


def warn_of_few_deals(p_value: Array, p_adjusted: Array, request: Request) -> None:
    """Warn where a p-value is as small as so few deals allow, and its adjustment hides that."""
    level, n_pairs = 1 - request.confidence, np.count_nonzero(~np.isnan(p_value))
    least = 2 / (request.plan.n_resamples + 1)
    if ((p_value < 1.5 * least) & (p_adjusted > level)).any():
        needed = min(math.ceil(round(10 * n_pairs / level, 6)), MAX_RESAMPLES)
        warn(
            "few-permutations",
            f"No p-value can be below {least:.2g} with {request.plan.n_resamples:,} permutations, "
            f"which is too coarse to be adjusted for {n_pairs:,} pairs. So p_adjusted may hide "
            "real differences.",
            f"Use n_resamples={needed}, or compare fewer pairs.",
        )
