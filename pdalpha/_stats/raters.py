"""The intraclass correlations of McGraw and Wong (1996), and the error of one rating.

For complete ratings they are those of ``psych::ICC(lmer = FALSE)``. With missing ratings the same
formulas take the multipliers and degrees of freedom of the unbalanced analysis.

That analysis is Henderson's (1953) third method.

Rows and raters are fitted as fixed effects by least squares. With N ratings, n rows, k raters and
m parts of the design that share no rater, the mean squares are those of R's ``anova(lm())``:

    rows after raters     on n - m degrees of freedom,   expects error + a * variance of rows
    raters after rows     on k - m,                      expects error + b * variance of raters
    error                 on N - n - k + m

Here a = (N - k) / (n - m) and b = (N - n) / (k - m), which for complete ratings are k and n.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from pdalpha._arrays import ROUNDING, Array, dots
from pdalpha._checks import check_matrices
from pdalpha._stats.coefficients.alpha import step_up
from pdalpha._stats.covariance.moments import RowMoments, shape_of
from pdalpha._stats.inference.influence import spread_of_rows
from pdalpha._stats.inference.intervals import on_cube_root
from pdalpha._stats.inference.pivots import special
from pdalpha._stats.levels import typical_size
from pdalpha._stats.sums import Block, Centre, Sums

FORMS = ["ICC(1,1)", "ICC(A,1)", "ICC(C,1)", "ICC(1,k)", "ICC(A,k)", "ICC(C,k)"]
ONE_WAY, AGREEMENT = [0, 3], [1, 4]
# The number of points, as a power of 2, that gives the generalized limits to within .005.
_LOG2_POINTS = 15
# With ratings in fewer of the cells than this, sparse matrices are quicker.
_SPARSE = 0.01


def intraclass(moments: RowMoments) -> Array:
    """(g, 6) the `FORMS`."""
    fit = rater_fit(moments)
    singles = np.hstack([form.value() for form in _forms(fit.anova)])
    return np.hstack([singles, _of_means(singles, fit.per_row)])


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


def generalized_limits(moments: RowMoments, confidence: float) -> list[Array]:
    """(g, 6) the F limits, but for agreement those of Tian and Cappelleri's (2004) pivot.

    Each mean square M stands for M df / chi-square(df), and the limits are quantiles of the ICC
    that results. That allows for how little a few raters say about raters like them.
    """
    fit, limits = rater_fit(moments), f_limits(moments, confidence)
    anova, levels = fit.anova, [(1 - confidence) / 2, (1 + confidence) / 2]
    squares, a, b = (anova.rows, anova.raters, anova.error), anova.a, anova.b
    singles = np.full((2, len(a), 1), np.nan)
    for g in np.flatnonzero(np.isfinite(sum(each.value for each in squares))):
        rows, raters, error = (
            each.value[g] * each.df[g] / _chi_squares(each.df[g].item(), dimension)
            for dimension, each in enumerate(squares)
        )
        of_rows, of_raters = (rows - error) / a[g], (raters - error) / b[g]
        singles[:, g, 0] = np.quantile(of_rows / (of_rows + of_raters + error), levels)
    for limit, single in zip(limits, singles, strict=True):
        limit[:, AGREEMENT] = np.hstack([single, _of_means(single, fit.per_row)])
    return limits


@lru_cache(maxsize=60)
def _chi_squares(df: float, dimension: int) -> Array:
    """Chi-squares at one coordinate of a fixed set of Sobol points, which need no seed."""
    from scipy.stats.qmc import Sobol

    points = Sobol(3, scramble=False).random_base2(_LOG2_POINTS)[:, dimension]
    return special().chdtri(df, points + 0.5 / len(points))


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


def error_of_one_rating(anova: Anova, knows_raters: bool) -> tuple[Array, Array]:
    """(g, 1) the standard deviation of one rating, and its standard error of measurement.

    Where raters cannot be told from error, the one-way analysis gives the two together.
    """
    error, is_two_way = anova.error.value, knows_raters & (anova.error.df > 0)
    of_raters = np.maximum(anova.rater_variance, 0)
    noise = np.where(is_two_way, of_raters + error, anova.within.value)
    of_rows = np.where(
        is_two_way,
        anova.row_variance,
        (anova.between.value - anova.within.value) / anova.n0,
    )
    return np.sqrt(of_rows + noise), np.sqrt(noise)


class MeanSquare(NamedTuple):
    """A mean square and its degrees of freedom; it is NaN if they are 0."""

    value: Array
    df: Array


class Anova(NamedTuple):
    """The counts and sums of squares of an analysis, as (g, 1) or with a column for each variant.

    Attributes
    ----------
    squared_sizes : the sum over the rows of their number of ratings, squared.
    total, squares : the sum of the ratings, and of their squares.
    within_rows, within_raters, residual : the squares that are left by the rows' means, by the
        raters' means, and by both.
    """

    n_rows: Array
    n_ratings: Array
    n_raters: Array
    n_parts: Array
    squared_sizes: Array
    total: Array
    squares: Array
    within_rows: Array
    within_raters: Array
    residual: Array

    def _mean_square(self, squares: Array, df: Array) -> MeanSquare:
        squares = np.where(squares > ROUNDING * self.squares, squares, 0)
        return MeanSquare(squares / np.where(df > 0, df, np.nan), df)

    @property
    def rows(self) -> MeanSquare:
        return self._mean_square(self.within_raters - self.residual, self.n_rows - self.n_parts)

    @property
    def raters(self) -> MeanSquare:
        return self._mean_square(self.within_rows - self.residual, self.n_raters - self.n_parts)

    @property
    def error(self) -> MeanSquare:
        df = self.n_ratings - self.n_rows - self.n_raters + self.n_parts
        return self._mean_square(self.residual, df)

    @property
    def a(self) -> Array:
        return (self.n_ratings - self.n_raters) / self.rows.df

    @property
    def b(self) -> Array:
        return (self.n_ratings - self.n_rows) / self.raters.df

    @property
    def p_of_raters(self) -> Array:
        """The p-value of the F test that all the raters are equally lenient."""
        raters, error = self.raters, self.error
        return special().fdtrc(raters.df, error.df, raters.value / error.value)

    @property
    def row_variance(self) -> Array:
        return (self.rows.value - self.error.value) / self.a

    @property
    def rater_variance(self) -> Array:
        return (self.raters.value - self.error.value) / self.b

    @property
    def between(self) -> MeanSquare:
        """Between rows, in the one-way analysis that takes no notice of who rated."""
        about_mean = self.squares - self.total**2 / self.n_ratings
        return self._mean_square(about_mean - self.within_rows, self.n_rows - 1)

    @property
    def within(self) -> MeanSquare:
        """Within rows, in the same analysis."""
        return self._mean_square(self.within_rows, self.n_ratings - self.n_rows)

    @property
    def n0(self) -> Array:
        return typical_size(self.n_ratings, self.squared_sizes, self.n_rows - 1)


class RaterMoments(RowMoments):
    """What is known of each rater alone. The ICCs need no covariance of two raters."""

    @cached_property
    def _first_pass(self) -> Sums:
        return self.rows.reduce(_counts_and_sums, ())

    @property
    def counts(self) -> Array:
        """(g, k) each rater's ratings."""
        return self._first_pass[1]

    @cached_property
    def at_means(self) -> Centre:
        return (self._first_pass[2] / np.maximum(self.counts, 1),)

    @cached_property
    def descriptives(self) -> dict[str, Array]:  # type: ignore[override]
        second, third, fourth = (x / self.counts for x in self.rows.reduce(_powers, self.at_means))
        varies = second > (ROUNDING * self.at_means[0]) ** 2
        return {"n": self.counts} | shape_of(
            self.counts, np.where(varies, second, np.nan), third, fourth
        )


class RaterFit:
    """The least-squares fit of rows and raters, in each group.

    Attributes
    ----------
    counts, leniency : (g, k) each rater's ratings, and effect; the effects of a part add up to 0.
    per_row : (g, 1) the harmonic mean of the ratings a row.
    linked : (g, 1) the share of the ratings that lie in the design's largest part.
    centre : what blocks take off, which is one value for all the raters of a group.
    """

    def __init__(self, moments: RaterMoments) -> None:
        rows, self.counts = moments.rows, moments.counts
        check_matrices(rows.n_groups, rows.n_items)
        grand_mean = np.nan_to_num(dots(moments.means, self.counts) / self.counts.sum(axis=1))
        self.centre = (grand_mean[:, None] - rows.anchor,)
        of_rows, self.sums, row_means, meetings = rows.reduce(_sums, self.centre)
        n, squared_sizes, inverse_sizes, squares, within_rows = of_rows.T[:, :, None]

        # With the rows' effects taken out, the normal equations are one for each rater. They fix
        # the effects only up to a constant in each part, so each part's sum is added to them.
        part = _parts_of(meetings)
        same_part = part[:, :, None] == part[:, None]
        equations, each = same_part - meetings, np.arange(rows.n_items)
        equations[:, each, each] += self.counts
        adjusted_sums = self.sums - row_means
        self.leniency = np.linalg.solve(equations, adjusted_sums[:, :, None])[:, :, 0]

        takes_part = self.counts > 0
        self.per_row = n / inverse_sizes
        in_own_part = np.einsum("gjk,gk->gj", same_part, self.counts)
        self.linked = (in_own_part.max(axis=1) / self.counts.sum(axis=1))[:, None]
        self.anova = Anova(
            n_rows=n,
            n_ratings=self.counts.sum(axis=1, keepdims=True),
            n_raters=takes_part.sum(axis=1, keepdims=True),
            n_parts=(takes_part / same_part.sum(axis=2)).sum(axis=1, keepdims=True).round(),
            squared_sizes=squared_sizes,
            total=self.sums.sum(axis=1, keepdims=True),
            squares=squares,
            within_rows=within_rows,
            within_raters=squares - _explained(self.sums, self.counts)[:, None],
            residual=within_rows - dots(adjusted_sums, self.leniency)[:, None],
        )

    def without_each(self, block: Block) -> Anova:
        """(g, m) the analysis without each row of a block.

        The residual is exact for complete ratings. Otherwise a rating's leverage is taken to be 1
        over its rater's count, and the parts to stay as they are.
        """
        whole, (rated, size) = Anova(*(x[block.groups] for x in self.anova)), who_rated(block)
        counts, sums, leniency = (
            x[block.groups, :, None] for x in (self.counts, self.sums, self.leniency)
        )
        total, squares = block.x.sum(axis=1), np.square(block.x).sum(axis=1)
        fair = block.x - rated * leniency
        residuals = fair - rated * (fair.sum(axis=1) / size)[:, None]
        lost_residual = (residuals**2 * counts / np.maximum(counts - 1, 1)).sum(axis=1)
        return Anova(
            n_rows=whole.n_rows - 1,
            n_ratings=whole.n_ratings - size,
            n_raters=np.count_nonzero(counts - rated, axis=1),
            n_parts=whole.n_parts,
            squared_sizes=whole.squared_sizes - size**2,
            total=whole.total - total,
            squares=whole.squares - squares,
            within_rows=whole.within_rows - (squares - total**2 / size),
            within_raters=whole.squares - squares - _explained(sums - block.x, counts - rated),
            residual=whole.residual - lost_residual,
        )


def rater_fit(moments: RowMoments) -> RaterFit:
    """The `RaterFit` of a scale, computed once."""
    assert isinstance(moments, RaterMoments)
    return moments.remember("raters", lambda: RaterFit(moments))


def who_rated(block: Block) -> tuple[Array, Array]:
    """(g, k, m) 1 where a rater scored a row, and (g, m) how many did; 1 for absent rows."""
    rated = block.mask
    if rated is None:
        rated = np.broadcast_to(block.multiplier(0)[:, None], block.x.shape)
    return rated, np.maximum(rated.sum(axis=1), 1)


def meetings_of(block: Block, weight: Array) -> Array:
    """(g, k, k) the sums of the rows' (g, m) weights, over those that two raters share."""
    rated = who_rated(block)[0]
    if len(rated) > 1 or np.count_nonzero(rated) > _SPARSE * rated.size:
        return block.cross(rated * weight[:, None], rated)
    from scipy.sparse import csr_array

    table = csr_array(rated[0] > 0)
    return (table.multiply(weight) @ table.T).toarray()[None]


def _counts_and_sums(block: Block) -> Sums:
    counts = who_rated(block)[0].sum(axis=2, dtype=np.float64)
    return block.sizes(), counts, block.item_sums()


def _powers(block: Block) -> Sums:
    x, squares = block.x, np.square(block.x)
    return squares.sum(axis=2), *(np.einsum("gkm,gkm->gk", squares, y) for y in (x, squares))


def _sums(block: Block) -> Sums:
    rated, size = who_rated(block)
    total, squares = block.x.sum(axis=1), np.einsum("gkm,gkm->gm", block.x, block.x)
    of_rows = [np.ones_like(size), size**2, 1 / size, squares, squares - total**2 / size]
    return (
        block.total(np.stack(of_rows, axis=1)),
        block.x.sum(axis=2),
        block.cross(rated, (total / size)[:, None])[:, :, 0],
        meetings_of(block, 1 / size),
    )


def _explained(sums: Array, counts: Array) -> Array:
    """The squares that the raters' means explain. The raters lie along the second axis."""
    return (sums**2 / np.maximum(counts, 1)).sum(axis=1)


def _parts_of(meetings: Array) -> Array:
    """(g, k) a number that raters share if a chain of shared rows links them."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    g, k, _ = meetings.shape
    if meetings.all():
        return np.zeros((g, k))
    group, one, other = np.nonzero(meetings)
    ends = (group * k + one).astype(np.int32), (group * k + other).astype(np.int32)
    links = coo_array((np.ones(len(group)), ends), shape=(g * k, g * k))
    return connected_components(links, directed=False)[1].reshape(g, k)
