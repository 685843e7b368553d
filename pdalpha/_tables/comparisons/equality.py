"""The test that several groups have one reliability."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._checks import check_size
from pdalpha._messages import warn
from pdalpha._stats.inference.comparisons import equality_test
from pdalpha._stats.inference.correlated import (
    WaldTest,
    are_correlated,
    paired_df,
    tests_with_clusters,
    with_shared_strata,
)
from pdalpha._stats.inference.intervals import Estimate
from pdalpha._stats.inference.pivots import special
from pdalpha._stats.sums import ranges
from pdalpha._study.study import Scale, Study
from pdalpha._tables.comparisons.differences import comparable, prefetch_comparisons, strata_of
from pdalpha._tables.comparisons.pairs import sets_of
from pdalpha._tables.labels import table
from pdalpha._tables.requests import Request


def equality_table(study: Study, request: Request, within: Any = None) -> pd.DataFrame:
    """The table of `Reliability.test_equality`."""
    sets = sets_of(study, within, "test_equality()")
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
