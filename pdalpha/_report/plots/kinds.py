"""The tables behind each kind of plot."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pdalpha._report.plots.estimates import caterpillar, forest, intervals
from pdalpha._report.plots.items import distractors, heat_map, if_dropped
from pdalpha._report.plots.lines import scree, trend
from pdalpha._study.study import Study
from pdalpha._tables.dimensions import scree_table
from pdalpha._tables.distractors import choices_table
from pdalpha._tables.items import across_scales_table, if_dropped_table
from pdalpha._tables.levels import cluster_table, require_levels
from pdalpha._tables.requests import Request, choose_methods, limits_of, require
from pdalpha._tables.scales import coefficient_table, intervals_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KINDS = (
    "forest",
    "intervals",
    "if_dropped",
    "correlation",
    "trend",
    "scree",
    "distractors",
    "clusters",
)


def draw(study: Study, request: Request, kind: str, ax: Axes | None, min_rows: int) -> Axes:
    """Draw one of the `KINDS`."""
    if kind == "clusters":
        require_levels(study, "plot('clusters')")
        if request.ci != "jackknife":
            raise ValueError("plot('clusters') has t intervals of its own. Leave ci= out.")
        table = study.table(cluster_table, request.confidence, min_rows, False)
        return caterpillar(table, request.confidence, ax)
    if min_rows > 1:
        raise ValueError(f"min_rows= is for plot('clusters'). Leave it out of plot({kind!r}).")
    if kind in ("if_dropped", "correlation", "scree"):
        require(study, f"plot({kind!r})", "matrix")
    if kind == "correlation":
        return heat_map(across_scales_table(study), ax)
    if kind == "scree":
        return scree(study.table(scree_table, 0), ax)
    if kind == "distractors":
        return distractors(choices_table(study), ax)
    if kind == "intervals":
        usual = choose_methods(None, study.kind, *limits_of(study))
        requests = [
            request._replace(ci=name) for name in dict.fromkeys([*usual, request.ci]) if name
        ]
        return intervals(study.table(intervals_table, requests), ax)
    if kind == "trend" and study.groups is None:
        raise ValueError("plot('trend') follows the last group key, such as a month. Pass by=.")
    whole = study.table(coefficient_table, request)
    if kind == "if_dropped":
        return if_dropped(study.table(if_dropped_table, request), whole, ax)
    return (trend if kind == "trend" else forest)(whole, ax)
