"""Each rater's leniency, predicted with rows and raters both random (Henderson, 1975).

The least-squares leniency is mostly noise for a rater who shares few rows with few others. The
prediction shrinks it towards 0 by as much as it is unreliable, as lme4's ``ranef`` does.

Let e be the error's variance, v the raters', and Z the 0/1 table of who rated which row. A row
with n ratings that sum to y has the weight w = v_row / (e + n v_row). With the rows absorbed, and
then the grand mean, the k raters' effects and their standard errors are

    A = diag(raters' counts) - Z' diag(w) Z        t = raters' sums - Z'(w y)        c = A 1
    C = inverse(A - c c' / sum(c) + (e / v) I)
    effect = C (t - c sum(t) / sum(c))             se = sqrt(e diag(C) - v / k)
"""

import numpy as np

from pdalpha._arrays import Array, diagonal
from pdalpha._stats.covariance.moments import RowMoments
from pdalpha._stats.raters import Anova, meetings_of, rater_fit, who_rated
from pdalpha._stats.sums import Block, Sums


def rater_effects(moments: RowMoments) -> tuple[Array, Array]:
    """(g, k) each rater's distance from these raters' mean, and its standard error.

    Both are NaN where the raters cannot be told from error. With no error at all, nothing is
    shrunk.
    """
    fit = rater_fit(moments)
    error = fit.anova.error.value
    has_error = error > 0
    # Where there is none, any positive variances keep the equations solvable.
    e = np.where(has_error, error, 1)
    v = np.where(has_error, _cautious_variance(fit.anova), 1)
    v_row = np.where(has_error, np.maximum(fit.anova.row_variance, 0), 1)

    def absorbed(block: Block) -> Sums:
        rated, size = who_rated(block)
        weight = v_row[block.groups] / (e[block.groups] + size * v_row[block.groups])
        weighted_sums = weight * block.x.sum(axis=1)
        return meetings_of(block, weight), block.cross(rated, weighted_sums[:, None])

    meetings, row_sums = moments.rows.reduce(absorbed, fit.centre)
    identity = np.eye(moments.n_items)
    a = fit.counts[:, None] * identity - meetings
    t = fit.sums[:, :, None] - row_sums
    c = a.sum(axis=2, keepdims=True)
    share = np.nan_to_num(c / c.sum(axis=1, keepdims=True))
    inverse = np.linalg.inv(a - share @ c.swapaxes(1, 2) + (e / v)[:, :, None] * identity)
    effect = (inverse @ (t - share * t.sum(axis=1, keepdims=True)))[:, :, 0]
    se = np.sqrt(e * diagonal(inverse) - v / fit.anova.n_raters)
    exact = np.where(error == 0, fit.leniency, np.nan)
    return np.where(has_error, effect, exact), np.where(has_error, se, 0 * exact)


def _cautious_variance(anova: Anova) -> Array:
    """The raters' variance plus its standard error. The plain estimate is often 0."""
    raters, error = anova.raters, anova.error
    of_raters = np.maximum(raters.value, error.value) ** 2 / raters.df
    se = np.sqrt(2 * of_raters + 2 * error.value**2 / error.df) / anova.b
    return np.maximum(anova.rater_variance, 0) + se
