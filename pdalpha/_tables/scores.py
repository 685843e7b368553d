"""Each person's scores, and their standard error of measurement."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._checks import check_count, is_number
from pdalpha._input.names import UnknownColumnError, as_index
from pdalpha._messages import in_scale, show, show_all, warn
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import PartitionSource
from pdalpha._rows.scoring import Scoring
from pdalpha._screening.ranges import warn_of_narrow
from pdalpha._stats.coefficients.alpha import Alpha
from pdalpha._stats.coefficients.base import value_of
from pdalpha._stats.inference.pivots import critical_value
from pdalpha._stats.raters import error_of_one_rating, rater_fit
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.causes import missing_share
from pdalpha._tables.estimates import only
from pdalpha._tables.icc import rated_scale
from pdalpha._tables.labels import table

# With more of the answers missing than this, many scores have more error than a complete one.
_MUCH_MISSING = 0.1


def scores_table(study: Study, how: str, min_items: Any) -> Any:
    """The table of `Reliability.scores`, which for a Dask frame is lazy."""
    assert study.recipe is not None
    scorings, source = study.recipe.scorings, study.source
    least = least_answers(scorings, min_items)
    columns = as_index(score_names(scorings))
    warn_of_short_scales(scorings, least)
    for scoring in scorings:
        warn_of_narrow(scoring)

    def of_rows(rows: MemorySource) -> pd.DataFrame:
        each = zip(scorings, least, strict=True)
        scores = [scoring.scores(rows.answers[scoring.spec.name], how, n) for scoring, n in each]
        return pd.DataFrame(np.column_stack(scores), index=rows.index.copy(), columns=columns)

    if isinstance(source, PartitionSource):
        return source.map(of_rows, columns)
    assert isinstance(source, MemorySource)
    return of_rows(source)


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


def score_names(scorings: Sequence[Scoring]) -> list[Any]:
    """The column of each scale's scores."""
    return ["score" if scoring.spec.name is None else scoring.spec.name for scoring in scorings]


def least_answers(scorings: Sequence[Scoring], min_items: Any) -> list[int]:
    """For each scale, how many answers a score needs under the option `min_items`."""
    names = [scoring.spec.name for scoring in scorings]
    if isinstance(min_items, Mapping):
        if unknown := [name for name in min_items if name not in names]:
            scales = "items= names no scales" if None in names else f"they are {show_all(names)}"
            raise UnknownColumnError(
                f"min_items names the scale {show_all(unknown)}, but {scales}."
            )
        return [
            least_answers([scoring], min_items.get(scoring.spec.name, 1))[0] for scoring in scorings
        ]
    if is_number(min_items) and 0 < min_items < 1:
        return [math.ceil(round(min_items * len(scoring.kept), 9)) or 1 for scoring in scorings]
    if is_number(min_items) and (min_items <= 0 or min_items % 1):
        raise ValueError(
            f"min_items={show(min_items)} must be a whole number, 1 or more, or a share between "
            "0 and 1."
        )
    least = check_count("min_items", min_items, 1)
    if least > (most := max(len(scoring.kept) for scoring in scorings)):
        where = in_scale(names[0]) if len(scorings) == 1 else ""
        raise ValueError(
            f"min_items={least} is more than the {most} items there are{where}. Lower it."
        )
    return [least] * len(scorings)


def warn_of_short_scales(scorings: Sequence[Scoring], least: Sequence[int]) -> None:
    """Warn of scales with fewer items than a score needs."""
    if short := [
        scoring.spec.name
        for scoring, n in zip(scorings, least, strict=True)
        if n > len(scoring.kept)
    ]:
        warn(
            "too-few-answers",
            "All scores are NaN for scale {}, which has fewer items than a score needs.",
            "Give min_items= as a share, such as 0.5, or as a mapping by scale.",
            places=map(show, short),
        )


def _of_rating(study: Study, scale: Scale) -> tuple[Array, Array]:
    """(g, 1) the standard deviation of one rater's score, and that of its error."""
    scale, ok = rated_scale(study, scale)
    score_sd, sem = error_of_one_rating(
        rater_fit(scale.moments.with_rows()).anova, study.knows_raters
    )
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
