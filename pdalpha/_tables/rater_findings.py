"""All that a report on raters says, gathered as tables and facts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._messages import Remark, pending_warnings
from pdalpha._screening.raters import for_raters
from pdalpha._stats.raters import rater_fit
from pdalpha._study.study import Study
from pdalpha._tables.estimates import only
from pdalpha._tables.icc import icc_table, rated_scale
from pdalpha._tables.labels import by_item
from pdalpha._tables.scores import error_table


def gather_raters(
    study: Study, ci: str | None, confidence: float, threshold: float
) -> RaterFindings:
    """Compute the tables of ``report(kind="raters")``."""
    icc = study.table(icc_table, ci, confidence)
    error = error_table(study, "single", confidence)
    scales, usable = zip(*(rated_scale(study, scale) for scale in study.scales), strict=True)
    moments = [scale.moments.with_rows() for scale in scales]
    fits, parts = list(map(rater_fit, moments)), []
    for own, fit, ok in zip(moments, fits, usable, strict=True):
        rated = fit.counts > 0
        leniency = only(ok & rated, fit.leniency)
        parts.append({"n": fit.counts, "item_mean": only(rated, own.means), "leniency": leniency})
    warnings = filter(None, map(for_raters, [*study.warnings, *pending_warnings()]))
    return RaterFindings(
        threshold=threshold,
        warnings=list(dict.fromkeys(warnings)),
        per_row=np.hstack([fit.per_row for fit in fits]).ravel(),
        n_parts=np.hstack([fit.anova.n_parts for fit in fits]).ravel(),
        icc=icc,
        measurement_error=error,
        raters=by_item(study._replace(scales=list(scales)), parts) if study.knows_raters else None,
    )


class RaterFindings(NamedTuple):
    """The tables of a report on raters. The arrays have an entry for each group and scale.

    Attributes
    ----------
    per_row : the harmonic mean of the ratings a row.
    n_parts : how many sets of raters there are that share no row.
    raters : None if nobody knows who rated.
    """

    threshold: float
    warnings: list[Remark]
    per_row: Array
    n_parts: Array
    icc: pd.DataFrame
    measurement_error: pd.DataFrame
    raters: pd.DataFrame | None

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        names = "icc", "measurement_error", "raters"
        return {name: table for name in names if (table := getattr(self, name)) is not None}
