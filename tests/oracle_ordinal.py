"""Polychoric correlations and the ordinal coefficients, a pair at a time, without pdalpha."""

import json
from functools import cache
from itertools import combinations

import numpy as np
import oracle
from scipy import optimize, special

R_ORDINAL = json.loads((oracle.EXPECTED / "r_results_ordinal.json").read_text())
FAR = 9.0  # stands in for an infinite threshold


def both_below(first, second, rho):
    """The bivariate normal distribution function on a grid, by Owen's (1956) T."""
    h, k = first[:, None] + 1e-13, second + 1e-13  # T divides by them
    root = np.sqrt(1 - rho**2)
    t = special.owens_t(h, (k - rho * h) / (h * root))
    t += special.owens_t(k, (h - rho * k) / (k * root))
    return (special.ndtr(h) + special.ndtr(k)) / 2 - t - (h * k < 0) / 2


def margin(item, weights):
    """An item's answers, and the thresholds around them."""
    answers = np.unique(item[~np.isnan(item)])
    counts = np.array([weights[item == answer].sum() for answer in answers])
    return answers, np.r_[-FAR, special.ndtri(counts.cumsum()[:-1] / counts.sum()), FAR]


@cache  # leaving out any row of one cell gives the same table
def most_likely(counts, first, second):
    counts, first, second = np.array(counts), np.array(first), np.array(second)

    def misfit(rho):
        below = both_below(first, second, rho)
        cells = below[1:, 1:] - below[1:, :-1] - below[:-1, 1:] + below[:-1, :-1]
        return -counts @ np.log(np.maximum(cells.ravel(), 1e-15))

    return optimize.minimize_scalar(misfit, bounds=(-0.999, 0.999), options={"xatol": 1e-8}).x


def polychorics(frame, weights=None):
    """The correlations, and each item's margin."""
    x = np.asarray(frame, dtype=float)
    w = np.ones(len(x)) if weights is None else np.asarray(weights)
    margins, matrix = [margin(item, w) for item in x.T], np.eye(x.shape[1])
    for j, k in combinations(range(x.shape[1]), 2):
        (rows, first), (columns, second) = margins[j], margins[k]
        table = (w * (x[:, j] == rows[:, None])) @ (x[:, [k]] == columns)
        table *= (~np.isnan(x[:, j] + x[:, k])).sum() / table.sum()
        if table.shape == (2, 2) and (table == 0).sum() == 1:
            table += (1 if table.diagonal().min() == 0 else -1) * (np.eye(2) - 0.5)
        matrix[j, k] = matrix[k, j] = most_likely(tuple(table.flat), tuple(first), tuple(second))
    return matrix, margins


def ordinal_alpha(frame, weights=None):
    return oracle.alpha_of(polychorics(frame, weights)[0])


def least_squares_loadings(matrix):
    pairs = np.triu_indices(len(matrix), 1)
    return optimize.least_squares(
        lambda loadings: (matrix - np.outer(loadings, loadings))[pairs],
        np.full(len(matrix), 0.6),
        method="lm",
        xtol=1e-14,
        ftol=1e-14,
    ).x


def sum_variance(matrix, margins):
    """Of the sum of answers that are cut from normals with these correlations."""
    variance = 0
    for j, k in np.ndindex(matrix.shape):
        first, second = margins[j][1][1:-1], margins[k][1][1:-1]
        if matrix[j, k] == 1:
            joint = special.ndtr(np.minimum.outer(first, second))
        else:
            joint = both_below(first, second, matrix[j, k])
        excess = joint - np.outer(special.ndtr(first), special.ndtr(second))
        variance += np.diff(margins[j][0]) @ excess @ np.diff(margins[k][0])
    return variance


def green_yang(matrix, margins):
    loadings = least_squares_loadings(matrix)
    return sum_variance(np.outer(loadings, loadings), margins) / sum_variance(matrix, margins)


def categorical_omega(frame, weights=None):
    return green_yang(*polychorics(frame, weights))


def both_coefficients(frame, weights=None):
    matrix, margins = polychorics(frame, weights)
    return np.array([oracle.alpha_of(matrix), green_yang(matrix, margins)])
