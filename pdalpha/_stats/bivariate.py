"""The standard bivariate normal law at (h, k), with correlation rho. All arguments broadcast."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pdalpha._arrays import Array
from pdalpha._stats.inference.pivots import special

# Stands in for an infinite threshold.
FAR = 8.5


def normal_density(h: Array) -> Array:
    """The univariate density."""
    return np.exp(-(h**2) / 2) / np.sqrt(2 * np.pi)


def _root(rho: Array) -> Array:
    return np.sqrt(np.maximum(1 - rho**2, 1e-30))


def both_below(h: Array, k: Array, rho: Array) -> Array:
    """The distribution function, by Owen's (1956) T."""
    h, k = (np.where(x == 0, 1e-100, x) for x in (h, k))  # the formula divides by them
    owens_t, cdf, root = special().owens_t, special().ndtr, _root(rho)
    t = owens_t(h, (k - rho * h) / (h * root)) + owens_t(k, (h - rho * k) / (k * root))
    return (cdf(h) + cdf(k)) / 2 - t - (h * k < 0) / 2


def slope_in_h(h: Array, k: Array, rho: Array) -> Array:
    """The derivative of `both_below` in h."""
    return normal_density(h) * special().ndtr((k - rho * h) / _root(rho))


def density(h: Array, k: Array, rho: Array) -> Array:
    """The density, which is also the derivative of `both_below` in rho (Plackett, 1954)."""
    return normal_density(k) * normal_density((h - rho * k) / _root(rho)) / _root(rho)


def density_in_h(h: Array, k: Array, rho: Array) -> Array:
    """The derivative of the density in h."""
    return -density(h, k, rho) * (h - rho * k) / _root(rho) ** 2


def density_in_rho(h: Array, k: Array, rho: Array) -> Array:
    """The derivative of the density in rho."""
    rest = _root(rho) ** 2
    return density(h, k, rho) * (rho + (h - rho * k) * (k - rho * h) / rest) / rest


def cut_covariances(h: Array, k: Array, rho: Array) -> Array:
    """The covariance of passing the cut h on one variable and k on the other."""
    return both_below(h, k, rho) - special().ndtr(h) * special().ndtr(k)


def thresholds_of(shares: Array) -> Array:
    """The upper threshold of each category, from their shares along the last axis."""
    below = np.cumsum(shares, axis=-1)
    return np.clip(special().ndtri(below / below[..., -1:]), -FAR, FAR)


def thresholds(probabilities: Array) -> Array:
    """The k - 1 cuts that give these category probabilities."""
    return thresholds_of(probabilities)[:-1]


def central_moments(values: Array, probabilities: Array) -> tuple[float, float, float]:
    """The variance, skewness and excess kurtosis of a discrete distribution."""
    deviations = values - probabilities @ values
    m2, m3, m4 = (probabilities @ deviations**power for power in (2, 3, 4))
    return m2, m3 / m2**1.5, m4 / m2**2 - 3


def cut_covariance(correlation: Array, probabilities: Sequence[Array]) -> Array:
    """The covariance matrix of the cut items, from the correlations of the normal ones.

    An item is the number of cuts that it passes, so the covariances of passing them add up.
    """
    cuts = [thresholds(each) for each in probabilities]
    covariance = np.diag([central_moments(np.arange(len(p)), p)[0] for p in probabilities])
    for j, k in combinations(range(len(cuts)), 2):
        of_cuts = cut_covariances(cuts[j][:, None], cuts[k], correlation[j, k])
        covariance[j, k] = covariance[k, j] = of_cuts.sum()
    return covariance
