"""All that a report on teams says. The teams that are hidden take no part in any figure."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._messages import Remark, pending_warnings, quietly
from pdalpha._stats.inference.comparisons import adjust_p_values
from pdalpha._stats.inference.pivots import Wald
from pdalpha._study.study import Study
from pdalpha._tables.levels import cluster_table, multilevel_table
from pdalpha._tables.provenance import Analysis, analysis_of


def gather_teams(study: Study, confidence: float, threshold: float, min_rows: int) -> TeamFindings:
    """Compute the tables of ``report(kind="teams")``."""
    multilevel = study.table(multilevel_table, confidence, min_rows)
    warnings = [*study.warnings, *pending_warnings()]
    with quietly():  # what more it says is about rwg, which only the table holds
        teams = study.table(cluster_table, confidence, min_rows)
        warnings += pending_warnings()
    if teams["score_mean"].isna().all():
        raise ValueError(
            f"No team has min_rows={min_rows} rows or more, so none can be shown. Lower it, or "
            "name a wider unit in cluster=."
        )
    places = multilevel.index.droplevel(-1).unique() if multilevel.index.nlevels > 1 else None
    place = np.zeros(len(teams), np.intp)
    if places is not None:
        place = places.get_indexer(teams.index.droplevel(-1))
    sides = np.zeros(len(teams))
    for rows in pd.Series(place).groupby(place).indices.values():
        sides[rows] = _sides(teams.iloc[rows], confidence)
    warnings = list(dict.fromkeys(warnings))
    # Whether any answer is missing may rest on a hidden team, so the option is always stated.
    analysis = analysis_of(study)._replace(missing=study.missing)
    return TeamFindings(threshold, min_rows, analysis, warnings, place, sides, multilevel, teams)


class TeamFindings(NamedTuple):
    """The tables of a report on teams.

    Attributes
    ----------
    place : for each row of `cluster_scores`, the number of its group and scale.
    sides : for each, 1 or -1 if its mean is clearly above or below the others', and otherwise 0.
    """

    threshold: float
    min_rows: int
    analysis: Analysis
    warnings: list[Remark]
    place: Array
    sides: Array
    multilevel: pd.DataFrame
    cluster_scores: pd.DataFrame


def _sides(teams: pd.DataFrame, confidence: float) -> Array:
    """Each mean against that of the other teams' people, by t tests with Holm's adjustment."""
    mean, se = teams["score_mean"].to_numpy(), teams["se"].to_numpy()
    n = np.where(np.isnan(mean), 0, teams["n"])
    n_others = n.sum() - n
    difference = mean - (np.nansum(n * mean) - n * mean) / n_others
    pivot = Wald(difference, se * np.sqrt(1 + n / n_others), n.sum() - np.count_nonzero(n))
    p_values = adjust_p_values(pivot.tails(0).p_value("two-sided"), "holm")
    return np.where(p_values < 1 - confidence, np.sign(difference), 0)
