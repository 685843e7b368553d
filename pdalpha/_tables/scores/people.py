"""Each person's scores."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._checks import check_count, is_number
from pdalpha._input.names import UnknownColumnError, as_index
from pdalpha._messages import in_scale, show, show_all, warn
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import PartitionSource
from pdalpha._rows.scoring import Scoring
from pdalpha._screening.ranges import warn_of_narrow
from pdalpha._study.study import Study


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
