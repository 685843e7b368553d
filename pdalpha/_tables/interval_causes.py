"""Why an interval or a test is NaN or doubtful, although the estimate stands."""

from __future__ import annotations

import numpy as np

from pdalpha._messages import warn
from pdalpha._stats.inference.intervals import METHODS, Estimate
from pdalpha._stats.sums.blocks import Array
from pdalpha._stats.sums.moments import RowMoments, diagonal
from pdalpha._study.study import Scale, Study
from pdalpha._tables.causes import flag, with_items


def explain_interval(
    study: Study, scale: Scale, ci: str | None, found: Estimate, answer: Array, ok: Array
) -> None:
    """Warn where an estimate stands but `answer`, a limit or a p-value, is NaN or doubtful."""
    if found.lost is not None:
        explain_lost_resamples(study, scale, ok & (found.lost > 0))
    missing = np.isnan(answer)
    if not (missing.any() or (found.value > 1).any()):
        return
    above_one = ok & (found.value > 1)
    flag(
        study,
        scale,
        above_one,
        "Alpha is above 1 for {}, so it has no interval. The covariances do not fit together, as "
        "happens when pairs of items are answered by different rows. Use missing='listwise'.",
    )
    if ci is not None:
        known = ~np.isnan(found.value + scale.moments.n[:, None])
        cause = f"There is no {ci} interval for {{}}: {METHODS[ci].fails}."
        flag(study, scale, ok & missing & known & ~above_one, cause)


def explain_lost_resamples(study: Study, scale: Scale, where: Array) -> None:
    """Warn of bootstrap resamples that have no value."""
    flag(
        study,
        scale,
        where,
        "Some bootstrap resamples have no value for {}, as they lack variance or a pair of "
        "answers. Intervals leave them out and may be too narrow; prefer ci='jackknife'.",
    )


def explain_zero_se(study: Study, scale: Scale, se: Array) -> None:
    """Warn that a test leans on a standard error of 0."""
    flag(
        study,
        scale,
        se == 0,
        "The standard error is 0 for {}, as when few rows agree perfectly, so tests against it "
        "overstate the evidence. Merge small groups, or leave them out.",
    )


def explain_no_width(study: Study, scale: Scale, where: Array) -> None:
    """Warn of the intervals that a (g,) mask picks as having no width."""
    moments = scale.moments
    if not where.any() or not isinstance(moments, RowMoments):
        return
    flat = diagonal(moments.covariance) == 0
    if moments.has_gaps and moments.has_rows:
        flat = np.any(moments.pair_variances == 0, axis=2)
    warn(
        "The interval has no width for {}, so it overstates the precision. The items follow each "
        "other exactly, or one has no variance among the rows that answered another. Add rows.",
        with_items(study, scale, flat, where),
    )
