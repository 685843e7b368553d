"""Reliability within and between clusters."""

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._messages import warn
from pdalpha._stats.coefficients.omega import Omega
from pdalpha._stats.covariance.moments import Moments
from pdalpha._stats.inference.intervals import Estimate
from pdalpha._stats.levels import COEFFICIENTS, Levels, estimate_levels, with_icc1
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.estimates import only
from pdalpha._tables.interval_causes import FEW_CLUSTERS, explain_clusters
from pdalpha._tables.labels import table
from pdalpha._tables.levels.causes import usable_levels


def multilevel_table(study: Study, confidence: float) -> pd.DataFrame:
    """The table of `Reliability.multilevel`."""
    parts = []
    for scale in study.scales:
        levels, ok = usable_levels(study, scale)
        found, within = estimate_levels(levels, scale.moments.with_rows().rows.units)
        _explain_values(study, scale, levels, found.value, ok[:, 0])
        _explain_omega(study, scale, within, ok & ~np.isnan(found.value[:, :1]))
        _explain_intervals(study, scale, levels, found, ok & ~np.isnan(found.value))
        columns = with_icc1(found, levels.typical_size, confidence)
        parts.append(
            {name: only(ok, values) for name, values in columns.items()}
            | {"confidence": confidence, "ci_method": "jackknife"}
            | {"n": levels.n[:, None], "n_clusters": levels.n_clusters[:, None]}
        )
    return table(study, parts, {"coefficient": [COEFFICIENTS] * len(parts)})


def _explain_values(study: Study, scale: Scale, levels: Levels, value: Array, ok: Array) -> None:
    warn(
        "no-variance-within",
        "The total score has no variance within clusters for {}, so the reliability within them "
        "is NaN.",
        "If the items describe the cluster and not the row, use alpha() on one row for each.",
        places=study.places(scale, ok & np.isnan(value[:, 0])),
    )
    has_between = ok & ~np.isnan(levels.between).any(axis=(1, 2))
    warn(
        "no-variance-between",
        "The clusters' mean scores do not differ for {}, or by too little to estimate their "
        "reliability, which is NaN.",
        "If the answers were centred within clusters, pass them as they were given.",
        places=study.places(scale, has_between & np.isnan(value[:, 2:]).any(axis=1)),
    )


def _explain_omega(study: Study, scale: Scale, within: Moments, ok: Array) -> None:
    if causes.too_short(study, scale, Omega.least_items, "omega_within", refuse=False):
        return
    faults = (
        fault._replace(
            finding=fault.finding.replace("{}", "the differences within clusters in {}"),
            advice="Go by alpha_within.",
        )
        for fault in Omega().faults(within)
    )
    causes.flag_faults(study, scale, faults, ok)


def _explain_intervals(
    study: Study, scale: Scale, levels: Levels, found: Estimate, ok: Array
) -> None:
    assert found.clusters is not None
    ok = explain_clusters(study, scale, found.clusters, ok)
    has_several_rows = levels.by_group(levels.sizes > 1)
    few = (levels.n_clusters >= FEW_CLUSTERS) & (has_several_rows < FEW_CLUSTERS)
    warn(
        "few-clusters",
        f"Fewer than {FEW_CLUSTERS} clusters have more than one row in {{}}, so the intervals are "
        "rough there, and may overstate the precision.",
        places=study.places(scale, ok & few[:, None]),
    )
    warn(
        "above-one",
        "A reliability by level is above 1 for {}, so it has no interval. That can happen by "
        "chance where it is near 1, or where pairs of items are answered by different rows.",
        places=study.places(scale, ok & (found.value > 1)),
    )
    warn(
        "no-interval",
        "A reliability by level has no interval for {}: leaving out one cluster makes it "
        "undefined, as that cluster holds all the variance at a level.",
        "Add clusters.",
        places=study.places(scale, ok & (found.value <= 1) & np.isnan(found.se)),
    )
