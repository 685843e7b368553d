"""The items' covariances and correlations, as tables."""

import numpy as np
import pandas as pd

from pdalpha._checks import check_size
from pdalpha._stats.polychoric import polychoric_faults, polychorics_of
from pdalpha._study.study import Study
from pdalpha._tables import causes
from pdalpha._tables.labels import by_item


def matrix_table(study: Study, which: str) -> pd.DataFrame:
    """The table of the ``"covariance"``, ``"correlation"`` or ``"polychoric"`` matrices."""
    everything = dict.fromkeys((item for scale in study.scales for item in scale.items), np.nan)
    n_rows = study.n_groups * sum(len(scale.items) for scale in study.scales)
    check_size(n_rows * len(everything), f"The {which} table", "Ask for one scale at a time.")
    parts = []
    for scale in study.scales:
        if which == "polychoric":
            causes.flag_faults(
                study, scale, polychoric_faults(scale.moments), causes.usable(study, scale)
            )
            matrices = polychorics_of(scale.moments).correlation
        elif np.isnan(matrices := getattr(scale.moments, which)).any():
            ok = causes.usable(study, scale)
            if which == "correlation":
                causes.explain_correlations(study, scale, ok)
        parts.append(everything | {item: matrices[:, :, k] for k, item in enumerate(scale.items)})
    return by_item(study, parts, counts=False)


def across_scales_table(study: Study) -> pd.DataFrame:
    """The correlations, with those between the items of different scales filled in."""
    found = study.table(matrix_table, "correlation")
    if len(study.scales) == 1:
        return found
    items = [item for scale in study.scales for item in scale.items]
    joint = study.side_by_side(study.scales, united=True).correlation
    across = joint[:, :, [items.index(item) for item in dict.fromkeys(items)]]
    return found.where(found.notna(), across.reshape(found.shape))
