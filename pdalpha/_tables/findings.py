"""Everything that a report says, gathered as tables and facts."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdalpha._messages import Remark, pending_warnings
from pdalpha._stats.coefficients.alpha import Alpha
from pdalpha._stats.coefficients.base import value_of
from pdalpha._stats.inference.intervals import METHODS, estimate
from pdalpha._stats.inference.linked import keep_links
from pdalpha._stats.sums.blocks import Array
from pdalpha._stats.sums.descriptives import describe
from pdalpha._stats.sums.moments import RowMoments
from pdalpha._study.study import Study
from pdalpha._tables.coefficients import summary_table
from pdalpha._tables.comparisons import groups_table
from pdalpha._tables.dropped import if_dropped_table
from pdalpha._tables.equality import equality_table
from pdalpha._tables.items import item_stats_table
from pdalpha._tables.requests import COMPARISON, PAIRED, Request, Use, choose_method

# Past this many pairs a report gives the test of all groups alone.
_MOST_PAIRS = 50_000


class Findings(NamedTuple):
    """The tables of a report, and what it needs to know about them.

    Attributes
    ----------
    items, dropped : None for a published alpha.
    cells : for each row of `items`, the row of `summary` that it belongs to.
    pairs, equality : None without groups; `pairs` also if there are too many.
    change_ci : the method behind the change limits in `dropped`.
    left_out : for each scale, how many rows it did not use.
    n_ungrouped : how many of those have no group.
    missing : the option of that name, or None if there are no rows.
    warnings : the warnings that reading the data and these tables gave.
    """

    request: Request
    n_keys: int
    summary: pd.DataFrame
    items: pd.DataFrame | None
    dropped: pd.DataFrame | None
    cells: Array
    pairs: pd.DataFrame | None
    equality: pd.DataFrame | None
    change_ci: str | None
    n_rows: int | None
    left_out: dict[Hashable, int]
    n_ungrouped: int
    missing: str | None
    weighted: bool
    warnings: list[Remark]


def _able(study: Study, request: Request, use: Use) -> Request:
    """The request, with ``"auto"`` standing in for a method that cannot compare."""
    if request.ci is not None and use.accepts(METHODS[request.ci]):
        return request
    return request._replace(ci=choose_method("auto", study.kind, use))


def without_rows(study: Study, request: Request) -> Study:
    """Make every pass that `gather` needs for this request, then let go of the respondents."""
    paired, compared = _able(study, request, PAIRED), _able(study, request, COMPARISON)
    for scale in study.scales:
        assert isinstance(scale.moments, RowMoments)
        describe(scale.moments)
        value_of(Alpha(standardized=True), scale.moments)
        alpha = request.chosen
        for coefficient, each in (
            (alpha, request),
            (alpha, compared),
            (alpha.without_each(), paired),
        ):
            estimate(coefficient, scale.moments, each.ci, each.plan)
        if study.sampling is not None and study.n_groups > 1 and compared.ci is not None:
            keep_links(alpha, scale.moments, compared.ci)
    if study.sampling is not None and study.n_groups > 1:
        equality_table(study, compared)
    for scale in study.scales:
        assert isinstance(scale.moments, RowMoments)
        scale.moments.forget_rows()
    return study._replace(source=None)


def gather(study: Study, request: Request) -> Findings:
    """Compute a report's tables."""
    paired, compared = _able(study, request, PAIRED), _able(study, request, COMPARISON)
    summary = summary_table(study, request, "mean")
    items = dropped = pairs = equality = None
    if study.kind != "alpha":
        items, dropped = item_stats_table(study), if_dropped_table(study, paired)
    if study.n_groups > 1:
        equality = equality_table(study, compared)
        if study.n_groups * (study.n_groups - 1) // 2 <= _MOST_PAIRS:
            pairs = groups_table(study, compared, None, "holm")

    n_rows, left_out = None, {}
    if study.sizes is not None:
        n_rows = int(study.sizes.sum()) + study.n_ungrouped
        left_out = {scale.name: n_rows - int(scale.moments.n.sum()) for scale in study.scales}
    recipe = study.recipe
    return Findings(
        request,
        0 if study.groups is None else study.groups.nlevels,
        summary,
        items,
        dropped,
        np.repeat(np.arange(len(summary)), summary["n_items"])
        if items is not None
        else np.empty(0),
        pairs,
        equality,
        paired.ci,
        n_rows,
        left_out,
        study.n_ungrouped,
        None if recipe is None else recipe.missing,
        recipe is not None and recipe.uses("weights"),
        list(dict.fromkeys([*study.warnings, *pending_warnings()])),
    )
