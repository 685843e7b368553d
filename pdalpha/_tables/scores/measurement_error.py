"""The standard error of measurement."""

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._messages import warn
from pdalpha._stats.coefficients.alpha import Alpha
from pdalpha._stats.coefficients.base import value_of
from pdalpha._stats.inference.pivots import critical_value
from pdalpha._stats.raters import error_of_one_rating, rater_fit
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.estimates import only
from pdalpha._tables.labels import table
from pdalpha._tables.missing_causes import missing_share
from pdalpha._tables.scores.icc import rated_scale

# With more of the answers missing than this, many scores have more error than a complete one.
_MUCH_MISSING = 0.1


def error_table(study: Study, how: str, confidence: float) -> pd.DataFrame:
    """The table of `Reliability.measurement_error`."""
    parts, z = [], critical_value(confidence)
    for scale in study.scales:
        score_sd, sem = _of_rating(study, scale) if how == "single" else _of_form(study, scale, how)
        parts.append(
            {"score_sd": score_sd, "sem": sem}
            | {"margin": z * sem, "reliable_change": z * np.sqrt(2) * sem}
        )
    return table(study, parts)


def _of_rating(study: Study, scale: Scale) -> tuple[Array, Array]:
    """(g, 1) the standard deviation of one rater's score, and that of its error."""
    scale, ok = rated_scale(study, scale)
    score_sd, sem = error_of_one_rating(rater_fit(scale.moments.with_rows()).anova)
    return only(ok, score_sd), only(ok, sem)


def _of_form(study: Study, scale: Scale, how: str) -> tuple[Array, Array]:
    """The same for the score of a complete form."""
    moments, ok = scale.moments, causes.usable(study, scale)
    alpha = value_of(Alpha(), moments)
    score_sd = only(ok, np.sqrt(moments.variance_sums[1])[:, None] * per_sum(study, scale, how))
    warn(
        "no-sem",
        "Alpha is above 1 for {}, so the standard error of measurement is NaN.",
        "Use missing='listwise'.",
        places=study.places(scale, ok & (alpha > 1)),
    )
    warn_of_incomplete_forms(study, scale, ok[:, 0])
    return score_sd, score_sd * np.sqrt(1 - alpha)


def warn_of_incomplete_forms(study: Study, scale: Scale, ok: Array) -> None:
    """Warn where many scores have more error than the complete form that a result describes."""
    warn(
        "incomplete-forms",
        f"Over {_MUCH_MISSING:.0%} of the answers are missing for {{}}. The standard error of "
        "measurement is that of a complete form; a score from fewer answers has more.",
        places=study.places(scale, ok & (missing_share(scale) > _MUCH_MISSING)),
    )


def per_sum(study: Study, scale: Scale, how: str) -> float:
    """A score's change for a point of the items' sum. Constant items count, and empty ones not."""
    length = counted = len({*scale.items, *scale.constant_items})
    if (scoring := study.scoring(scale)) is not None:
        counted = int(np.count_nonzero(scoring.profile.answered))
    return (length if how == "sum" else 1) / counted
