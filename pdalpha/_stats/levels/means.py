"""Each cluster's mean score, how far it can be trusted, and how well its rows agree."""

import numpy as np

from pdalpha._arrays import Array, diagonal
from pdalpha._stats.coefficients.alpha import step_up
from pdalpha._stats.covariance.rows import RowMoments
from pdalpha._stats.inference.pivots import critical_value
from pdalpha._stats.levels.anova import Levels
from pdalpha._stats.sums.blocks import Block, Sums


def mean_scores(moments: RowMoments, levels: Levels) -> Array:
    """(c,) the mean of each cluster's scores; NaN for one that takes no part."""
    rows = moments.rows
    from_typical = rows.reduce_by_unit(_score_sums, (), scored=True).sums[:, 0]
    return rows.score_of(rows.anchor[None]) + from_typical / np.where(
        levels.sizes, levels.sizes, np.nan
    )


def _score_sums(block: Block) -> Sums:
    return (block.scores.sum(axis=1),)


def precision_of_means(
    levels: Levels, means: Array, per_sum: float, confidence: float
) -> dict[str, Array]:
    """(c,) the error and reliability of each mean. A score moves by `per_sum` for a point."""
    group, size = levels.group, np.where(levels.sizes > 0, levels.sizes, np.nan)
    sum_w = levels.within.sum(axis=(1, 2))
    within = np.where(np.abs(sum_w) <= levels.rounding, 0, sum_w)[group] * per_sum**2
    between = np.maximum(levels.between.sum(axis=(1, 2)), 0)[group] * per_sum**2
    se = np.sqrt(within / size)
    margin = critical_value(confidence, levels.n - levels.n_clusters)[group] * se
    reliability = between / (between + se**2)

    precision = np.where(levels.sizes > 0, 1 / (between + se**2), 0)
    centre = (levels.by_group(precision * np.nan_to_num(means)) / levels.by_group(precision))[group]
    return {
        "se": se,
        "ci_low": means - margin,
        "ci_high": means + margin,
        "mean_reliability": reliability,
        "shrunken": centre + reliability * (means - centre),
    }


def within_group_agreement(levels: Levels, n_answers: float) -> Array:
    """(c,) r_wg(J) of James, Demaree and Wolf (1984), against answers that are equally likely.

    An item that fewer than two of a cluster's rows answered is left out of its mean variance.
    """
    terms = levels.terms
    df = diagonal(np.broadcast_to(terms.n, terms.within.shape)) - 1
    variances = np.where(df > 0, diagonal(terms.within) / df, 0)
    mean_variance = variances.sum(axis=1) / np.count_nonzero(df > 0, axis=1)
    by_chance = (n_answers**2 - 1) / 12
    return step_up(np.clip(1 - mean_variance / by_chance, 0, 1), levels.n_items)
