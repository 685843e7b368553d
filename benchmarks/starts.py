"""How often a factor fit misses the best one, and how often it warns of a rival.

Run ``python benchmarks/fitting.py``. All matrices are simulated. The best fit is taken from many
random starts of the same search.
"""

import numpy as np
from common import run_parts

from pdalpha._stats import fitting
from pdalpha._stats.coefficients import omega, ordinal, total
from pdalpha._stats.covariance.moments import MatrixMoments

SAMPLES, RANDOM_STARTS = 500, 20
SIZES = [50, 100, 300, 5000]


def one_factor(rng, p):
    loadings = rng.uniform(0.4, 0.85, p)
    return np.outer(loadings, loadings)


def several_factors(rng, p):
    """Two to four factors of any size and strength, which correlate from 0 to .85."""
    m = rng.integers(2, 5)
    factor = rng.choice(m, p, p=rng.dirichlet(np.full(m, 2)))
    loadings = np.clip(rng.uniform(0.4, 0.98, m)[factor] + rng.normal(0, 0.05, p), 0, 0.99)
    return np.outer(loadings, loadings) * np.where(
        factor[:, None] == factor, 1, rng.uniform(0, 0.85)
    )


def subscales(rng, p):
    loadings, scale = rng.uniform(0.5, 0.85, p), np.arange(p) // 4
    gammas = rng.uniform(0.5, 0.9, p // 4)[scale]
    between = np.where(scale[:, None] == scale, 1, np.outer(gammas, gammas))
    return np.outer(loadings, loadings) * between


def samples(rng, population, p):
    n, matrices = rng.choice(SIZES, SAMPLES), []
    for size in n:
        matrix = population(rng, p)
        np.fill_diagonal(matrix, 1)
        matrices.append(np.corrcoef(rng.multivariate_normal(np.zeros(p), matrix, size).T))
    return MatrixMoments(np.array(matrices), n.astype(float))


def fit_least_squares(moments):
    return ordinal._fit(moments.covariance, moments.n)


def fit_second_order(moments):
    return total.SecondOrderOmegas(sizes=(4,) * (moments.n_items // 4))._fit(moments)


def at_random(rng, model, first):
    """Random starts, in the parameters of each model."""
    loadings = rng.uniform(0, 1, (RANDOM_STARTS, *first.shape)) ** 0.5
    loadings *= np.where(rng.random(loadings.shape) < 0.5, 0.99, 0.3)
    if model == "One factor":
        return np.log(1 - loadings**2)
    if model == "Second order":
        p = 4 * (first.shape[1] // 9)
        loadings[:, :, p : 2 * p] = 1 - loadings[:, :, :p] ** 2
    return loadings


def missed():
    models = {
        "One factor": (omega._fit, one_factor, [6, 12]),
        "Least squares": (fit_least_squares, one_factor, [6, 12]),
        "Second order": (fit_second_order, subscales, [8, 16]),
    }
    rng, rows, searches = np.random.default_rng(0), [], []
    first_fit = fitting.Search.first_fit

    def noting(search, start):
        searches.append((search, first_fit(search, start)))
        return searches[-1][1]

    fitting.Search.first_fit = noting
    for model, (fit, true, lengths) in models.items():
        for name, population in ("The model's own", true), ("Other factors", several_factors):
            counts = np.zeros(3, dtype=int)
            for p in lengths:
                found, (search, first) = fit(samples(rng, population, p)), searches.pop()
                kept = first._replace(parameters=found[0])
                tries = at_random(rng, model, first.parameters)
                best = search.improved(kept, np.arange(SAMPLES), tries)
                once, now, least = (
                    search._measure(search.correlation, x.parameters)[0]
                    for x in (first, kept, best)
                )
                counts += np.sum([once > least + 1e-6, now > least + 1e-6, found.has_rival], axis=1)
            columns = ["Missed from one start", "Missed", "Warned of a rival"]
            rows.append({"Model": model, "Truth": name} | dict(zip(columns, counts, strict=True)))
    yield f"Of {2 * SAMPLES:,} samples each", rows


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        run_parts(__doc__, [missed])
