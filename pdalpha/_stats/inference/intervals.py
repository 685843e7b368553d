"""The interval methods. To add one, write its function and list it in `METHODS`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from pdalpha._arrays import Array
from pdalpha._stats.coefficients.alpha import parallel_q
from pdalpha._stats.coefficients.base import Coefficient, value_of
from pdalpha._stats.coefficients.gradients import with_changes
from pdalpha._stats.correlations import mean_and_variance
from pdalpha._stats.covariance.moments import Moments, RowMoments
from pdalpha._stats.inference.bootstrap import (
    Quantiles,
    Resampling,
    bias_correction,
    resample,
    standard_deviation,
)
from pdalpha._stats.inference.clusters import ClusterCounts, design_spread
from pdalpha._stats.inference.influence import Measure, adf_se, delete_one_spread
from pdalpha._stats.inference.pivots import CUBE_ROOT, LOG, FRatio, Wald, fisher_pivot

Pivot = Wald | FRatio | Quantiles


_HEAVY_ROWS = "a few rows hold nearly all the weight.", "Trim the weights, or use ci='jackknife'."


_ONE_ROW = (
    "leaving out one {unit} makes the coefficient undefined, as that {unit} holds all the variance "
    "in the total or is one of only two that answered a pair of items."
)


def estimate(
    coefficient: Coefficient, moments: Moments, name: str | None, plan: Resampling
) -> Estimate:
    """The coefficient with the interval method of this name, computed once.

    A reliability above 1, which only an indefinite matrix gives, stands without an interval.
    """

    def compute() -> Estimate:
        value = value_of(coefficient, moments)
        proper = np.where(value > 1, np.nan, value) if coefficient.is_reliability else value
        if name is not None and METHODS[name].needs != "alpha":
            given = moments.with_rows() if METHODS[name].needs == "rows" else moments
            found = METHODS[name].function(proper, coefficient, given, plan)
            return Estimate(value, *found[1:])
        blank = np.full_like(value, np.nan)
        if name is None:
            return Estimate(value, blank, blank, Wald(blank, blank))
        n, p = moments.effective_n[:, None], coefficient.n_items(moments)
        return Estimate(value, blank, blank, METHODS[name].function(proper, n, p))

    if (coefficient.kept_as, name) in moments.kept_estimates:
        return moments.kept_estimates[coefficient.kept_as, name]
    version = plan[:2] if name is not None and METHODS[name].resamples else None
    return moments.remember((coefficient, name), compute, version)


class Estimate(NamedTuple):
    """(g, k) values, with their standard errors, the degrees of freedom of those, and a pivot.

    `change` is the same for the later values less the first, where the method has a paired form.
    `lost` counts the bootstrap resamples that had no value, and `clusters` those of a design.
    """

    value: Array
    se: Array
    df: Array
    pivot: Pivot
    change: Estimate | None = None
    lost: Array | None = None
    clusters: ClusterCounts | None = None


def _feldt(alpha: Array, n: Array, p: Array) -> Pivot:
    """Feldt (1965)."""
    return FRatio(alpha, n - 1, (n - 1) * (p - 1))


def _koning_franses_exact(alpha: Array, n: Array, p: Array) -> Pivot:
    """Koning and Franses (2003): Feldt's pivot with n for n - 1."""
    return FRatio(alpha, n, n * (p - 1))


def _koning_franses_asymptotic(alpha: Array, n: Array, p: Array) -> Pivot:
    """Koning and Franses (2003): log(1 - alpha) has variance 2p / (n (p - 1))."""
    return Wald(LOG.forward(alpha), np.sqrt(2 * p / (p - 1) / n), transform=LOG)


def _bonett(alpha: Array, n: Array, p: Array) -> Pivot:
    """Bonett (2002): the same with n - 2 for n."""
    return _koning_franses_asymptotic(alpha, np.where(n > 2, n - 2, np.nan), p)


def _fisher(alpha: Array, n: Array, p: Array) -> Pivot:
    """Fisher's z, as if alpha were a correlation."""
    return fisher_pivot(alpha, n)


def _hakstian_whalen(alpha: Array, n: Array, p: Array) -> Pivot:
    """Hakstian and Whalen (1976), as the macro of Kromrey, Romano and Hibbard (2008) has it."""
    n = np.where(9 * n > 11, n, np.nan)
    correction = (9 * n - 11) * (p - 1) / (9 * (n - 1) * (p - 1) - 2)
    centre = correction * CUBE_ROOT.forward(alpha)
    relative_se = np.sqrt(18 * p * (n - 1) / (p - 1)) / (9 * n - 11)
    return Wald(centre, np.abs(centre) * relative_se, transform=CUBE_ROOT)


def _normal(value: Array, coefficient: Coefficient, moments: Moments, _: Resampling) -> Estimate:
    """Van Zyl, Neudecker and Nel (2000): Q = 2 tr(G S G S), and se = sqrt(Q / n)."""
    if moments.published_alpha is not None:
        q = parallel_q(value, coefficient.n_items(moments))
    else:
        covariance = moments.covariance
        q = 2 * coefficient.gradient(moments).normal_variances(covariance)
    return _symmetric(value, np.sqrt(q / moments.effective_n[:, None]))


def _adf(value: Array, coefficient: Coefficient, moments: RowMoments, _: Resampling) -> Estimate:
    """Maydeu-Olivares, Coffman and Hartmann (2007)."""
    if moments.rows.units is None:
        return _symmetric(value, adf_se(coefficient, moments))
    se, df, counts = design_spread(coefficient, moments, Measure(deleting=False))
    return _symmetric(value, se, df)._replace(clusters=counts)


def _nunnally(value: Array, alpha: Any, moments: Moments, _: Resampling) -> Estimate:
    """Duhachek and Iacobucci (2004), Table 5. It takes no account of n."""
    members = alpha.members(moments.n_items)
    p = members.sum(axis=1)
    variance = mean_and_variance(moments.correlation, members)[1]
    return _symmetric(value, np.sqrt(variance / (p * (p - 1) / 2 - 1)))


def _jackknife(
    value: Array, coefficient: Coefficient, moments: RowMoments, _: Resampling
) -> Estimate:
    """The jackknife, with Satterthwaite's df. A reliability is taken on the cube-root scale."""
    cube_root, counts = coefficient.is_reliability, None
    if moments.rows.units is not None:
        se, df, counts = design_spread(coefficient, moments, Measure(True, cube_root))
    else:
        spread = delete_one_spread(coefficient, moments, cube_root)
        se, df = spread.jackknife_se, spread.satterthwaite_df
    found = _symmetric(value, se, df)
    if not cube_root:
        return found._replace(clusters=counts)
    return on_cube_root(value, found.se, found.df)._replace(change=found.change, clusters=counts)


def on_cube_root(value: Array, se_of_root: Array, df: Array) -> Estimate:
    """A reliability, from the standard error of the cube root of 1 less it."""
    pivot = Wald(CUBE_ROOT.forward(value), se_of_root, df, CUBE_ROOT)
    return Estimate(value, 3 * pivot.centre**2 * se_of_root, df, pivot)


def _percentile(
    value: Array, coefficient: Coefficient, moments: RowMoments, plan: Resampling
) -> Estimate:
    """Efron's percentile interval."""
    ordered = np.sort(with_changes(resamples_of(coefficient, moments, plan)), axis=2)
    ordered[np.isnan(with_changes(value))] = np.nan
    return _from_resamples(value, ordered, *np.zeros((2, *ordered.shape[:2])))


def _bca(value: Array, coefficient: Coefficient, moments: RowMoments, plan: Resampling) -> Estimate:
    """Efron's bias-corrected and accelerated interval."""
    ordered = np.sort(with_changes(resamples_of(coefficient, moments, plan)), axis=2)
    bias = bias_correction(ordered, with_changes(value))
    acceleration = delete_one_spread(coefficient, moments).acceleration
    return _from_resamples(value, ordered, bias, acceleration)


def resamples_of(coefficient: Coefficient, moments: RowMoments, plan: Resampling) -> Array:
    """(g, k, resamples) the coefficient's resamples; the latest are kept for the next question."""
    return moments.remember(
        (coefficient, "resamples"), lambda: resample(coefficient, moments, plan), plan[:2]
    )


def _from_resamples(value: Array, ordered: Array, bias: Array, acceleration: Array) -> Estimate:
    values, k = with_changes(value), value.shape[1]
    se = np.where(np.isnan(values), np.nan, standard_deviation(ordered))
    lost = np.where(np.isnan(values), 0, np.isnan(ordered).sum(axis=2))

    def part(at: slice, change: Estimate | None = None) -> Estimate:
        pivot = Quantiles(ordered[:, at], bias[:, at], acceleration[:, at])
        df = np.full_like(se[:, at], np.inf)
        return Estimate(values[:, at], se[:, at], df, pivot, change, lost[:, at])

    return part(slice(k), part(slice(k, None)) if k > 1 else None)


def _symmetric(value: Array, se: Array, df: Array | None = None) -> Estimate:
    """Value plus or minus t se, by default with infinite df. `se` may go on to the changes."""
    k = value.shape[1]
    df = np.full_like(se, np.inf) if df is None else df
    change = _wald(with_changes(value)[:, k:], se[:, k:], df[:, k:]) if se.shape[1] > k else None
    return _wald(value, se[:, :k], df[:, :k])._replace(change=change)


def _wald(value: Array, se: Array, df: Array) -> Estimate:
    se = np.where(np.isnan(value), np.nan, se)
    return Estimate(value, se, df, Wald(value, se, df))


class Method(NamedTuple):
    """An interval method.

    Attributes
    ----------
    needs : the least input that it works from. A method that needs ``"alpha"`` is a function of
        (alpha, n, p) that returns a pivot. Any other is a function of
        (value, coefficient, moments, resampling) that returns an `Estimate`.
    fails : when it has no interval although the estimate stands, and the advice.
    general : whether it works for any coefficient, and for a paired difference.
    by_effects : whether it rests on the rows' effects alone, and so can allow for clusters.
    published : whether it also works from a published alpha.
    listed : whether `intervals` shows it by default.
    """

    function: Callable[..., Any]
    needs: Literal["alpha", "matrix", "rows"]
    fails: tuple[str, str] = _HEAVY_ROWS
    general: bool = False
    by_effects: bool = False
    published: bool = False
    listed: bool = True
    resamples: bool = False


METHODS = {
    "jackknife": Method(
        _jackknife, "rows", (_ONE_ROW, "Add rows, or use ci='adf'."), general=True, by_effects=True
    ),
    "adf": Method(
        _adf,
        "rows",
        ("the coefficient has no gradient there. Add rows.", ""),
        general=True,
        by_effects=True,
    ),
    "normal": Method(
        _normal,
        "matrix",
        (
            "the covariance matrix is incomplete or far from positive definite.",
            "Use missing='listwise' or ci='adf'.",
        ),
        general=True,
        published=True,
    ),
    "feldt": Method(_feldt, "alpha"),
    "bonett": Method(_bonett, "alpha"),
    "fisher": Method(
        _fisher, "alpha", ("it needs more than 3 rows and an alpha above -1.", "Use ci='feldt'.")
    ),
    "hakstian-whalen": Method(_hakstian_whalen, "alpha"),
    "koning-franses-exact": Method(_koning_franses_exact, "alpha"),
    "koning-franses-asymptotic": Method(_koning_franses_asymptotic, "alpha"),
    "nunnally": Method(
        _nunnally, "matrix", ("it needs three items that all vary.", "Use ci='auto'."), listed=False
    ),
    "bootstrap": Method(
        _bca,
        "rows",
        (
            f"every resample falls on one side of the estimate, or {_ONE_ROW}",
            "Use ci='bootstrap-percentile' or ci='adf'.",
        ),
        general=True,
        listed=False,
        resamples=True,
    ),
    "bootstrap-percentile": Method(
        _percentile,
        "rows",
        ("no resample has a value.", "Add rows, or use ci='adf'."),
        general=True,
        listed=False,
        resamples=True,
    ),
}
