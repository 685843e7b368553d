"""What the questions about levels need, and why a level's result is NaN."""

import numpy as np

from pdalpha._arrays import Array
from pdalpha._messages import warn
from pdalpha._stats.levels import Levels, levels_of
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.missing_causes import skipping_remark
from pdalpha._tables.requests import require, require_no_likelihood


def require_levels(study: Study, what: str) -> None:
    """Refuse a question about levels unless there are clusters, and no more of a design."""
    require(study, what, "rows")
    assert study.recipe is not None
    if not study.has_clusters:
        raise ValueError(
            f"{what} needs cluster=: the column that says which rows belong together, such as the "
            "person in a diary or the team in a staff survey."
        )
    if study.recipe.uses("weights"):
        raise ValueError(
            f"{what} cannot allow for weights=. Leave that out, with any rows of weight 0; the "
            "results then describe this sample."
        )
    if study.recipe.uses("strata"):
        raise ValueError(
            f"{what} cannot allow for strata=. Name them in by= instead; or leave them out, "
            "once no two strata share a cluster's label."
        )
    require_no_likelihood(study, what, "Use missing='pairwise'.")


def usable_levels(study: Study, scale: Scale, min_rows: int = 1) -> tuple[Levels, Array]:
    """A scale's levels, and (g, 1) the groups that have a W. The others are warned of."""
    ok = causes.with_alpha(study, scale)[:, 0]
    levels = levels_of(scale.moments.with_rows(), min_rows)
    ok = ok & (levels.n > 0)
    if (skipping := skipping_remark(study, scale)) is not None:
        advice = "The results by level cannot allow for that, and may be biased too."
        warn("selective-skipping", skipping.finding, advice)

    single_rows = ok & (levels.n == levels.n_clusters)
    warn(
        "single-row-clusters",
        "Every cluster is a single row for {}, so differences within clusters cannot be told from "
        "those between them, and what needs them is NaN.",
        "Check that cluster= names what rows share, and that by= does not split every cluster up.",
        places=study.places(scale, single_rows),
    )
    unpaired = np.isnan(levels.within) & (ok & ~single_rows)[:, None, None]
    warn(
        "unanswered-in-clusters",
        "The results by level are NaN for {}: no cluster has two rows that answered both items.",
        "Leave one of them out of items=; it may have been asked only once in each cluster.",
        places=study.places(scale, unpaired, _a_true_pair(unpaired)),
    )
    ok &= ~np.isnan(levels.within).any(axis=(1, 2))
    alone = np.isnan(levels.between) & ok[:, None, None]
    warn(
        "single-cluster",
        "The answers, or those to some items, all come from one cluster for {}, so what compares "
        "clusters is NaN.",
        "Check that by= and cluster= do not name the same thing."
        + (" Clusters below min_rows= take no part." if min_rows > 1 else ""),
        places=study.places(scale, alone),
    )
    return levels, ok[:, None]


def _a_true_pair(pairs: Array) -> Array:
    """An item that fails on its own fails with all the others too, which reads better."""
    return pairs & ~np.eye(pairs.shape[1], dtype=bool)
