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
from pdalpha._tables.icc import effects_table, icc_table, rated_scale
from pdalpha._tables.labels import by_item
from pdalpha._tables.provenance import Analysis, analysis_of
from pdalpha._tables.scores import error_table


def gather_raters(
    study: Study, ci: str | None, confidence: float, threshold: float
) -> RaterFindings:
    """Compute the tables of ``report(kind="raters")``."""
    icc = study.table(icc_table, ci, confidence)
    error = error_table(study, "single", confidence)
    effects = _apart(study).table(effects_table, confidence) if study.knows_raters else None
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
        analysis=analysis_of(study, by_items=False),
        warnings=list(dict.fromkeys(warnings)),
        per_row=np.hstack([fit.per_row for fit in fits]).ravel(),
        icc=icc,
        measurement_error=error,
        raters=by_item(study._replace(scales=list(scales)), parts) if study.knows_raters else None,
        rater_effects=effects,
    )


def _apart(study: Study) -> Study:
    """The study, with any group key renamed that is named like a part of the raters' effects."""
    if study.groups is None:
        return study
    taken = "rater", "effect", "se", "differs"
    names = [f"{name} (group)" if name in taken else name for name in study.groups.names]
    return study._replace(groups=study.groups.set_names(names))


class RaterFindings(NamedTuple):
    """The tables of a report on raters.

    Attributes
    ----------
    per_row : the harmonic mean of the ratings a row, for each group and scale.
    raters, rater_effects : None if nobody knows who rated.
    """

    threshold: float
    analysis: Analysis
    warnings: list[Remark]
    per_row: Array
    icc: pd.DataFrame
    measurement_error: pd.DataFrame
    raters: pd.DataFrame | None
    rater_effects: pd.DataFrame | None

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        names = "icc", "measurement_error", "raters", "rater_effects"
        return {name: table for name in names if (table := getattr(self, name)) is not None}
