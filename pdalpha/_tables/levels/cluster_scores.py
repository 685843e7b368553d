"""Each cluster's mean score."""

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._messages import in_scale, warn
from pdalpha._rows.queries import scoring_in_clusters
from pdalpha._rows.scoring import Scoring
from pdalpha._stats.levels import levels_of, mean_scores, precision_of_means, within_group_agreement
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.labels import Level, group_levels, labelled, level_of
from pdalpha._tables.levels.causes import usable_levels
from pdalpha._tables.scores.measurement_error import per_sum


def cluster_table(
    study: Study, confidence: float, min_rows: int, agreement: bool = True
) -> pd.DataFrame:
    """The table of `Reliability.cluster_scores`; without `agreement`, ``rwg`` is left NaN."""
    parts = [_columns(study, scale, confidence, min_rows, agreement) for scale in study.scales]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    scale = np.repeat(np.arange(len(parts)), [len(part["n"]) for part in parts])

    unit_sizes = study.rows_of(study.scales[0])[0].unit_sizes
    assert unit_sizes is not None
    rank, labels = unit_sizes.index.factorize(sort=True)
    group, cluster = columns.pop("group"), rank[columns.pop("unit")]
    order = np.lexsort((cluster, scale, group))
    levels = [*group_levels(study.groups, group[order]), Level("cluster", labels, cluster[order])]
    if study.is_named:
        names = level_of("scale", [each.name for each in study.scales])
        levels.insert(-1, names._replace(codes=scale[order]))
    return labelled({name: values[order] for name, values in columns.items()}, levels)


def _columns(
    study: Study, scale: Scale, confidence: float, min_rows: int, agreement: bool
) -> dict[str, Array]:
    causes.explain_means(study, scale)
    scale, scoring = _scored_without_hidden(study, scale, min_rows)
    levels, ok = usable_levels(study, scale, min_rows)
    means = mean_scores(scale.moments.with_rows(), levels)
    precision = precision_of_means(levels, means, per_sum(study, scale, "mean"), confidence)
    return {
        "group": levels.group,
        "unit": levels.unit,
        "n": levels.n_rows,
        "score_mean": means,
        **{name: np.where(ok[levels.group, 0], x, np.nan) for name, x in precision.items()},
        "rwg": within_group_agreement(levels, _n_answers(scoring) if agreement else np.nan),
    }


def _scored_without_hidden(study: Study, scale: Scale, min_rows: int) -> tuple[Scale, Scoring]:
    """The scale with any undeclared bounds, and imputed answers, taken from the shown clusters."""
    source, selection = study.rows_of(scale)
    (scoring,), levels = selection.scorings, levels_of(scale.moments.with_rows(), min_rows)
    shown = levels.sizes > 0
    if not shown.any() or np.array_equal(levels.sizes, levels.n_rows):
        return scale, scoring
    scoring = scoring_in_clusters(source, selection, levels.group[shown], levels.unit[shown])
    moments = source.rows(selection._replace(scorings=[scoring])).moments()
    return scale._replace(moments=moments), scoring


def _n_answers(scoring: Scoring) -> float:
    """How many whole answers the items' bounds hold; NaN unless they share whole bounds."""
    low, high, declared = (each[scoring.kept] for each in scoring.possible_answers())
    if np.ptp(low) or np.ptp(high) or low[0] % 1 or high[0] % 1:
        return np.nan
    if not declared.all():
        bounds = f"({low[0]:.0f}, {high[0]:.0f})"
        warn(
            "assumed-bounds",
            f"rwg depends much on how many answers were possible. It takes them to run from "
            f"{low[0]:.0f} to {high[0]:.0f}{in_scale(scoring.spec.name)}, as those given do.",
            f"If that is so, pass bounds={bounds}; if not, pass the true ones.",
        )
    return high[0] - low[0] + 1
