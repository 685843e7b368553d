"""The intraclass correlations of McGraw and Wong (1996), and the error of one rating.

For complete ratings they are those of ``psych::ICC(lmer = FALSE)``. With missing ratings the same
formulas take the multipliers and degrees of freedom of the unbalanced analysis.
"""

from typing import NamedTuple

import numpy as np

from pdalpha._arrays import Array
from pdalpha._stats.coefficients.alpha import step_up
from pdalpha._stats.covariance.rows import RowMoments
from pdalpha._stats.inference.influence import spread_of_rows
from pdalpha._stats.inference.intervals import on_cube_root
from pdalpha._stats.inference.pivots import special
from pdalpha._stats.raters.anova import Anova, MeanSquare, rater_fit
from pdalpha._stats.sums.blocks import Block

FORMS = ["ICC(1,1)", "ICC(A,1)", "ICC(C,1)", "ICC(1,k)", "ICC(A,k)", "ICC(C,k)"]


class _Form(NamedTuple):
    """An ICC of one rating, (signal - noise) / (signal + (size - 1) noise + leniency)."""

    signal: MeanSquare
    noise: MeanSquare
    size: Array
    leniency: Array | float = 0.0

    def value(self, factor: Array | float = 1.0) -> Array:
        """The ICC, or with a quantile of F as the signal's `factor`, one of its limits."""
        signal, noise = factor * self.signal.value, self.noise.value
        return (signal - noise) / (signal + (self.size - 1) * noise + self.leniency)


def _forms(anova: Anova) -> tuple[_Form, _Form, _Form]:
    """One-way, absolute agreement and consistency."""
    consistency = _Form(anova.rows, anova.error, anova.a)
    leniency = anova.a * (anova.raters.value - anova.error.value) / anova.b
    one_way = _Form(anova.between, anova.within, anova.n0)
    return one_way, consistency._replace(leniency=leniency), consistency


def _of_means(singles: Array, per_row: Array) -> Array:
    """The ICCs of a row's mean rating."""
    return np.where((per_row - 1) * singles <= -1, -np.inf, step_up(singles, per_row))


def intraclass(moments: RowMoments) -> Array:
    """(g, 6) the `FORMS`."""
    fit = rater_fit(moments)
    singles = np.hstack([form.value() for form in _forms(fit.anova)])
    return np.hstack([singles, _of_means(singles, fit.per_row)])


def f_limits(moments: RowMoments, confidence: float) -> list[Array]:
    """(g, 6) the lower and the upper limits, for normal scores from raters like these."""
    fit = rater_fit(moments)
    forms = _forms(fit.anova)
    noise_df = forms[0].noise.df, _agreement_df(fit.anova, forms[1].value()), forms[2].noise.df
    limits = []
    for level in (1 - confidence) / 2, (1 + confidence) / 2:
        each = zip(forms, noise_df, strict=True)
        singles = np.hstack([x.value(special().fdtri(df, x.signal.df, level)) for x, df in each])
        limits.append(np.hstack([singles, _of_means(singles, fit.per_row)]))
    return limits


def _agreement_df(anova: Anova, icc: Array) -> Array:
    """Satterthwaite's degrees of freedom for absolute agreement."""
    share = anova.a * icc / anova.b
    of_raters = share * anova.raters.value
    of_error = (1 - icc + (anova.b - 1) * share) * anova.error.value
    spread = of_raters**2 / anova.raters.df + of_error**2 / anova.error.df
    return np.nan_to_num((of_raters + of_error) ** 2 / spread, nan=1.0)


def jackknife_limits(moments: RowMoments, confidence: float) -> list[Array]:
    """(g, 6) the limits for these raters: the default's rule for the mean, and stepped down."""
    fit, value = rater_fit(moments), intraclass(moments)[:, 3:]

    def shifts(block: Block) -> Array:
        singles = np.stack([form.value() for form in _forms(fit.without_each(block))], axis=1)
        without = _of_means(singles, fit.per_row[block.groups, None])
        return np.cbrt(1 - without) - np.cbrt(1 - value[block.groups, :, None])

    spread = spread_of_rows(moments, shifts, fit.centre)
    found = on_cube_root(value, spread.jackknife_se, spread.satterthwaite_df)
    return [np.hstack([step_up(x, 1 / fit.per_row), x]) for x in found.pivot.limits(confidence)]


def error_of_one_rating(anova: Anova) -> tuple[Array, Array]:
    """(g, 1) the standard deviation of one rating, and its standard error of measurement.

    Where raters cannot be told from error, the one-way analysis gives the two together.
    """
    error, is_two_way = anova.error.value, anova.error.df > 0
    of_raters = np.maximum((anova.raters.value - error) / anova.b, 0)
    noise = np.where(is_two_way, of_raters + error, anova.within.value)
    of_rows = np.where(
        is_two_way,
        (anova.rows.value - error) / anova.a,
        (anova.between.value - anova.within.value) / anova.n0,
    )
    return np.sqrt(of_rows + noise), np.sqrt(noise)
