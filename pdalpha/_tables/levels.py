"""Tables about the two levels: rows within their clusters, and the clusters themselves."""

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._messages import in_scale, warn
from pdalpha._rows.queries import scoring_in_clusters
from pdalpha._rows.scoring import Scoring
from pdalpha._stats.coefficients.omega import Omega
from pdalpha._stats.covariance.moments import Moments
from pdalpha._stats.inference.intervals import Estimate
from pdalpha._stats.levels import (
    COEFFICIENTS,
    Levels,
    estimate_levels,
    levels_of,
    mean_scores,
    precision_of_means,
    with_icc1,
    within_group_agreement,
)
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.causes import FEW_CLUSTERS, explain_clusters, skipping_remarks
from pdalpha._tables.estimates import only
from pdalpha._tables.labels import Level, group_levels, labelled, level_of, table
from pdalpha._tables.requests import require, require_no_likelihood
from pdalpha._tables.scores import per_sum


def multilevel_table(study: Study, confidence: float, min_rows: int = 1) -> pd.DataFrame:
    """The table of `Reliability.multilevel`, without the clusters of fewer than `min_rows` rows."""
    parts = []
    for whole in study.scales:
        scale, _ = _scored_without_hidden(study, whole, min_rows)
        levels, ok = usable_levels(study, scale, min_rows)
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
    for skipping in skipping_remarks(study, scale)[:1]:
        advice = "The results by level cannot allow for that, and may be biased too."
        warn(skipping.code, skipping.finding, advice)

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
