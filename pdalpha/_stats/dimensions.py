"""Whether items measure one thing: parallel analysis, and how well one factor fits."""

from functools import lru_cache

import numpy as np

from pdalpha._arrays import Array, outer, to_correlation
from pdalpha._stats.coefficients.omega import fit_of
from pdalpha._stats.covariance.moments import MIN_ROWS, Moments
from pdalpha._stats.inference.pivots import special

_LEVEL = 0.95
# Large matrices get fewer draws: they cost more, and their eigenvalues vary less.
_MOST_DRAWS, _LEAST_DRAWS, _BUDGET = 1000, 50, 1e8


def eigenvalues_of(moments: Moments) -> Array:
    """(g, p) those of the correlation matrix, from the largest."""
    values = np.linalg.eigvalsh(np.nan_to_num(moments.correlation))[:, ::-1]
    return np.where(np.isnan(moments.correlation.sum(axis=(1, 2)))[:, None], np.nan, values)


def chance_eigenvalues(n: Array, p: int, seed: int) -> Array:
    """(g, p) the 95th percentile of each eigenvalue for independent normal items (Horn, 1965).

    The draws are made once for each n, which is rounded to two digits.
    """
    unit = 10 ** np.maximum(np.floor(np.log10(n)) - 1, 0)
    rounded, found = np.round(n / unit) * unit, np.full((len(n), p), np.nan)
    for size in np.unique(rounded[rounded >= MIN_ROWS]).tolist():
        found[rounded == size] = _by_chance(int(size), p, seed)
    return found


@lru_cache(maxsize=256)
def _by_chance(n: int, p: int, seed: int) -> Array:
    """Wishart matrices by Bartlett's decomposition, so that no rows are drawn."""
    rng, rank = np.random.default_rng([seed, n, p]), min(n - 1, p)
    n_draws, values = int(np.clip(_BUDGET / p**3, _LEAST_DRAWS, _MOST_DRAWS)), []
    batch, steps = max(1, 2**20 // p**2), np.arange(rank)
    for start in range(0, n_draws, batch):
        root = np.tril(rng.standard_normal((min(batch, n_draws - start), p, rank)))
        root[:, steps, steps] = np.sqrt(rng.chisquare(n - 1 - steps, (len(root), rank)))
        root /= np.linalg.norm(root, axis=2, keepdims=True)
        values.append(np.linalg.eigvalsh(root.swapaxes(1, 2) @ root)[:, ::-1])
    return np.pad(np.quantile(np.concatenate(values), _LEVEL, axis=0), (0, p - rank))


def count_factors(eigenvalues: Array, n: Array, seed: int) -> Array:
    """(g,) how many eigenvalues in a row, from the largest, are above chance for n rows."""
    by_chance = chance_eigenvalues(n, eigenvalues.shape[1], seed)
    count = np.cumprod(eigenvalues > by_chance, axis=1).sum(axis=1)
    return np.where(np.isnan(eigenvalues + by_chance)[:, 0], np.nan, count)


def fit_indices(moments: Moments) -> dict[str, Array]:
    """(g,) lavaan's indices for the one-factor maximum-likelihood fit."""
    return indices_of(
        moments, _one_factor(moments), 2 * moments.n_items, one_factor_misfit(moments)
    )


def indices_of(
    moments: Moments, model: Array, n_parameters: int, misfit: Array
) -> dict[str, Array]:
    """(g,) the same for any (g, p, p) implied correlations, given their `misfit_of`."""
    p, n = moments.n_items, moments.fit_n
    chi2, of_independence = n * misfit
    df = p * (p + 1) // 2 - n_parameters
    excess = np.maximum(chi2 - df, 0) * (df > 0)
    baseline = np.maximum(of_independence - p * (p - 1) / 2, excess)
    j, k = np.triu_indices(p)
    srmr = np.sqrt(((to_correlation(moments.covariance) - model)[:, j, k] ** 2).mean(axis=1))
    found = {
        "chi2": chi2,
        "df": np.full(len(n), df),
        "cfi": 1 - np.where(excess == 0, 0, excess / baseline),
        "rmsea": np.sqrt(excess / (max(df, 1) * n)),
        "srmr": srmr,
    }
    return {name: np.where(np.isnan(srmr), np.nan, values) for name, values in found.items()}


def one_factor_misfit(moments: Moments) -> Array:
    """(2, g) the discrepancies of one factor and of independent items."""
    if moments.kept_misfit is not None:
        return moments.kept_misfit
    return misfit_of(moments, _one_factor(moments))


def misfit_of(moments: Moments, model: Array) -> Array:
    """(2, g) the discrepancies of a model, which may be NaN, and of independent items."""
    model = np.where(np.isnan(model), np.eye(moments.n_items), model)
    return np.maximum([moments.discrepancy(model), moments.discrepancy_of_independence()], 0)


def _one_factor(moments: Moments) -> Array:
    """(g, p, p) the correlations that the fit implies."""
    fit, identity = fit_of(moments), np.eye(moments.n_items)
    return outer(fit.std_loadings, fit.std_loadings) + np.exp(fit.log_psi)[:, None] * identity


def inflation(moments: Moments, skewness: Array, two_valued: float, missing: Array) -> Array:
    """(g,) roughly how many times its df a true model's chi-square is to be expected.

    Small samples inflate it, by Bartlett's factor. So do the (g, p) items' skewness, the share of
    them that have two values, and the (g,) share of answers that pairwise deletion skips. Those
    three matter more as the items correlate more, by slopes that were fitted to simulations.
    """
    p, n = moments.n_items, moments.fit_n
    j, k = np.triu_indices(p, 1)
    r = np.sqrt((to_correlation(moments.covariance)[:, j, k] ** 2).mean(axis=1))
    of_size = n / np.maximum(n - (2 * p + 15) / 6, 1)
    of_shape = 1 + r * (0.7 * (np.nan_to_num(skewness) ** 2).mean(axis=1) + 2.2 * r * two_valued)
    return of_size * of_shape * (1 + 10 * r * missing)


def beyond_chance(fit: dict[str, Array], inflated_by: Array, level: float) -> Array:
    """(g,) how much of a misfit is left after allowing for its inflation, from 0 to 1.

    It is 0 unless the misfit is still clear, at this level.
    """
    chi2, df = fit["chi2"], fit["df"]
    is_clear = (df > 0) & (special().chdtrc(df, chi2 / inflated_by) < level)
    return np.where(is_clear, (chi2 - inflated_by * df) / (chi2 - df), 0)


def without_difficulty(correlation: Array, difficulty: Array) -> Array:
    """(p,) the eigenvalues of 0/1 items' correlations, without the factor of their difficulty.

    Easy items correlate most with easy ones, and hard with hard, even if all measure one thing.
    That makes a component whose weights are those of the first, times the items' difficulty. It is
    projected out.
    """
    first = np.linalg.eigh(correlation)[1][:, -1]
    spurious = np.linalg.qr(np.column_stack([first, first * difficulty]))[0][:, 1]
    projection = np.eye(len(first)) - np.outer(spurious, spurious)
    return np.linalg.eigvalsh(projection @ correlation @ projection)[::-1]
