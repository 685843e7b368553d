"""Measure the coverage of the ordinal and subscale intervals, and parallel analysis' false alarms.

Run ``python benchmarks/coefficients.py``; name parts to run only those. All data are simulated,
and each condition's seed follows from its description. A sample with no interval is a miss.
"""

import zlib
from itertools import product

import numpy as np
import pandas as pd
from common import FIVE_POINT, run_parts, share

from pdalpha import Reliability
from pdalpha.simulate import Population

REPLICATIONS = 1000
KINDS = {
    "five-point": FIVE_POINT,
    "skewed": [0.5, 0.2, 0.15, 0.1, 0.05],
    "0/1, 30% yes": [0.7, 0.3],
}
LOADINGS = np.array([0.5, 0.6, 0.6, 0.7, 0.7, 0.8])
SCALES = {"a": [0, 1, 2, 3], "b": [4, 5, 6, 7], "c": [8, 9, 10, 11]}


def replicate(population, n, missing, *condition, items=None, count=REPLICATIONS):
    """All replications as the groups of one `Reliability`."""
    rng = np.random.default_rng(zlib.crc32(repr((n, missing, condition)).encode()))
    frame = population.sample(n * count, rng)
    frame = frame.mask(rng.random(frame.shape) < missing) if missing else frame
    return Reliability(frame, items, by=np.arange(len(frame)) // n)


def covers(table, truth, prefix="ci"):
    return ((table[f"{prefix}_low"] <= truth) & (truth <= table[f"{prefix}_high"])).mean()


def alpha_of(matrix):
    return len(matrix) / (len(matrix) - 1) * (1 - np.trace(matrix) / matrix.sum())


def categorical_omega(loadings, probabilities):
    """The share of the sum's variance that the factor explains.

    That is the covariance of the sums of two forms, which have the same loadings and own errors.
    """
    p, twice = len(loadings), Population(np.tile(loadings, 2), probabilities).covariance.to_numpy()
    return twice[:p, p:].sum() / twice[:p, :p].sum()


def one_scale_coverage(kind, n, missing):
    population = Population(LOADINGS, KINDS[kind])
    rel = replicate(population, n, missing, "one scale", kind)
    latent, observed = Population(LOADINGS).covariance.to_numpy(), population.covariance.to_numpy()
    sd = np.sqrt(observed.diagonal())
    std_omega = Population.from_correlation(observed / np.outer(sd, sd)).omega
    shorter = Population.from_correlation((observed / np.outer(sd, sd))[1:, 1:], sds=sd[1:]).omega

    def first_dropped(**choice):
        return rel.if_dropped(**choice).xs(0, level="item")

    return {
        "Ordinal alpha": covers(rel.alpha(ordinal=True), alpha_of(latent)),
        "Categorical omega": covers(
            rel.omega(ordinal=True), categorical_omega(LOADINGS, KINDS[kind])
        ),
        "Standardized omega": covers(rel.omega(standardized=True), std_omega),
        "Change in ordinal alpha on dropping an item": covers(
            first_dropped(ordinal=True), alpha_of(latent[1:, 1:]) - alpha_of(latent), "change"
        ),
        "Change in omega on dropping an item": covers(
            first_dropped(coefficient="omega"), shorter - population.omega, "change"
        ),
    }


def second_order():
    scale, loadings = np.repeat([0, 1, 2], 4), np.tile([0.6, 0.7, 0.7, 0.8], 3)
    factors = np.outer([0.8, 0.7, 0.6], [0.8, 0.7, 0.6])
    np.fill_diagonal(factors, 1)
    matrix = np.outer(loadings, loadings) * factors[np.ix_(scale, scale)]
    np.fill_diagonal(matrix, 1)
    return matrix


def subscale_coverage(kind, n, missing):
    population = Population.from_correlation(second_order(), KINDS[kind])
    exact = Reliability.from_covariance(population.covariance, items=SCALES)
    rel = replicate(population, n, missing, "subscales", kind, items=SCALES)
    totals, truths = rel.total_scale(), exact.total_scale(ci=None)["estimate"]
    pair = rel.scale_correlations().xs(("a", "b"), level=["first", "second"])
    true_pair = exact.scale_correlations(ci=None).loc[("a", "b")]
    names = {
        "stratified_alpha": "Stratified alpha",
        "omega_hierarchical": "Hierarchical omega",
        "omega_total": "Omega total",
    }
    found = {
        name: covers(totals.xs(row, level="coefficient"), truths[row])
        for row, name in names.items()
    }
    return found | {
        "Correlation of two scales": covers(pair, true_pair["r"], "r"),
        "The same, corrected": covers(pair, true_pair["corrected"], "corrected"),
    }


def tables(coverage, sizes):
    found = pd.DataFrame(
        {"Interval": name, "Items": kind, "n": n, "Missing": f"{missing:.0%}", "Coverage": value}
        for n, missing, kind in product(sizes, [0, 0.1], KINDS)
        for name, value in coverage(kind, n, missing).items()
    )
    cells = found.groupby(["Interval", "n"], sort=False)["Coverage"].agg(
        lambda values: f"{share(values.mean())} ({share(values.min())})"
    )
    table = cells.unstack(sort=False).rename(columns="n = {}".format).reset_index()
    yield "Coverage over three kinds of item, with and without 10% missing: mean (worst)", table
    yield "Under .92", found[found["Coverage"] < 0.92]


def one_scale():
    yield from tables(one_scale_coverage, [50, 200])


def subscales():
    yield from tables(subscale_coverage, [50, 200, 400])


def parallel():
    rows = []
    for (kind, cuts), p in product((KINDS | {"0/1, 10% yes": [0.9, 0.1]}).items(), [6, 18]):
        population, row = Population(np.tile(LOADINGS, p // 6), cuts), {"Items": kind, "p": p}
        for n, missing in (50, 0), (200, 0), (200, 0.1), (200, 0.3):
            found = replicate(population, n, missing, "parallel", kind, p).dimensionality()
            heading = f"n = {n}" + (f", {missing:.0%} missing" if missing else "")
            row[heading] = share((found["n_factors"].dropna() > 1).mean())
        rows.append(row)
    yield "How often parallel analysis finds a second factor in samples from one factor", rows


def validity():
    """Two scales of four items, whose factors correlate .6."""
    loadings, scales = np.array([0.6, 0.7, 0.7, 0.8] * 2), {"a": range(4), "b": range(4, 8)}
    latent = np.outer(loadings, loadings) * np.kron([[1, 0.6], [0.6, 1]], np.ones((4, 4)))
    np.fill_diagonal(latent, 1)
    rows = []
    for kind, missing in product(KINDS, (0, 0.1)):
        population, cells = Population.from_correlation(latent, KINDS[kind]), {}
        true = Reliability.from_covariance(population.covariance, 10**6, items=scales)
        ave = true.ave()["ave"]["a"]
        htmt = true.scale_correlations(standardized=True)["corrected"].item()
        for n in 100, 300:
            rel = replicate(population, n, missing, kind, items=scales, count=5000)
            found = covers(rel.ave().xs("a", level="scale"), ave)
            cells.setdefault("AVE", []).append(share(found))
            found = covers(rel.scale_correlations(standardized=True), htmt, "corrected")
            cells.setdefault("HTMT", []).append(share(found))
        rows.append(
            {"Items": kind, "Missing": f"{missing:.0%}"}
            | {x: " ".join(y) for x, y in cells.items()}
        )
    yield "Coverage at n = 100 and 300, from 5,000 samples", rows


if __name__ == "__main__":
    run_parts(__doc__, [one_scale, subscales, parallel, validity])
