"""Measure the coverage of the intervals, and the size and power of the comparisons.

Run ``python benchmarks/intervals.py`` with the extra ``dev``; name parts to run only those. It
prints the tables of docs/evidence and redraws the figure. All data are simulated, and each
condition's seed follows from its description.
"""

import warnings
import zlib
from contextlib import suppress
from itertools import product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from common import FIVE_POINT, run_parts, share
from scipy.optimize import brentq

from pdalpha import Reliability
from pdalpha._stats.inference.intervals import METHODS
from pdalpha.simulate import Population, coverage

FIGURE = Path(__file__).parents[1] / "docs" / "images" / "coverage.png"

# The six item types of Maydeu-Olivares, Coffman and Hartmann (2007).
TYPES = {
    1: [0.9, 0.1],
    2: [0.85, 0.15],
    3: [0.6, 0.4],
    4: [0.05, 0.15, 0.6, 0.15, 0.05],
    5: FIVE_POINT,
    6: [0.5, 0.2, 0.15, 0.1, 0.05],
}
CONGENERIC = [0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]

# Their Table 4, by n and then by rising skewness (types 4 and 5 together, then 3, 6, 2, 1), and
# their Table 5, by n and then by rising kurtosis.
TABLE_4 = (
    [(4, 5), (3,), (6,), (2,), (1,)],
    {
        ("adf", 50): [0.92, 0.94, 0.92, 0.89, 0.86],
        ("adf", 100): [0.94, 0.94, 0.93, 0.92, 0.90],
        ("adf", 200): [0.94, 0.94, 0.94, 0.93, 0.93],
        ("adf", 400): [0.95, 0.95, 0.95, 0.95, 0.94],
        ("normal", 50): [0.94, 0.94, 0.92, 0.85, 0.80],
        ("normal", 100): [0.94, 0.94, 0.92, 0.86, 0.80],
        ("normal", 200): [0.94, 0.94, 0.92, 0.86, 0.80],
        ("normal", 400): [0.94, 0.94, 0.93, 0.87, 0.81],
    },
)
TABLE_5 = (
    [(3,), (5,), (6,), (4,), (2,), (1,)],
    {
        ("adf", 50): [0.94, 0.93, 0.93, 0.93, 0.90, 0.87],
        ("adf", 100): [0.95, 0.94, 0.94, 0.94, 0.93, 0.90],
        ("adf", 400): [0.95, 0.95, 0.95, 0.94, 0.95, 0.95],
        ("adf", 1000): [0.96, 0.95, 0.95, 0.95, 0.95, 0.95],
        ("normal", 50): [0.95, 0.95, 0.94, 0.94, 0.87, 0.79],
        ("normal", 100): [0.96, 0.95, 0.94, 0.94, 0.87, 0.79],
        ("normal", 400): [0.96, 0.96, 0.94, 0.94, 0.87, 0.81],
        ("normal", 1000): [0.97, 0.96, 0.94, 0.94, 0.88, 0.79],
    },
)


def seed(*condition):
    return zlib.crc32(repr(condition).encode())


def run(name, populations, sizes, **options):
    """The rows of `coverage` for each (labels, population) and each n."""
    return pd.concat(
        coverage(population, n, random_state=seed(name, labels, n), **options)
        .reset_index()
        .assign(n=n, condition=str((labels, n)), **labels)
        for (labels, population), n in product(populations, sizes)
    )


def overview(found):
    widths = found.pivot(index="condition", columns="ci_method", values="width")
    return [
        {
            "Method": f"`{ci}`",
            "Within .93 to .97": f"{rows['coverage'].between(0.93, 0.97).sum()} of {len(rows)}",
            "Mean": share(rows["coverage"].mean()),
            "Worst": share(rows["coverage"].min()),
            "Median width against `adf`": f"{(widths[ci] / widths['adf']).median():.2f}",
        }
        for ci, rows in found.groupby("ci_method", sort=False)
    ]


def distance(found, published):
    """How far the mean coverages lie from a published table, at most."""
    columns, rows = published
    return max(
        abs(
            found[(found["ci_method"] == ci) & (found["n"] == n) & found["type"].isin(types)][
                "coverage"
            ].mean()
            - value
        )
        for (ci, n), values in rows.items()
        for types, value in zip(columns, values, strict=True)
    )


def draw(found):
    styles = {"jackknife": ("#0072B2", "o"), "adf": ("#009E73", "s"), "feldt": ("#D55E00", "^")}
    titles = {5: "1-5, symmetric", 6: "1-5, skewed", 2: "0/1, 15% yes", 1: "0/1, 10% yes"}
    figure, axes = plt.subplots(1, 4, figsize=(10, 3.2), sharey=True, layout="constrained")
    for ax, (kind, title) in zip(axes, titles.items(), strict=True):
        ax.axhspan(0.93, 0.97, color="0.92")
        for ci, (colour, marker) in styles.items():
            rows = found[(found["ci_method"] == ci) & (found["type"] == kind)]
            means = rows.groupby("n")["coverage"].mean()
            ax.plot(
                means.index.astype(str), means.to_numpy(), color=colour, marker=marker, label=ci
            )
        ax.set(title=title, xlabel="Sample size")
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel("Coverage of the 95% interval")
    axes[0].legend(frameon=False, loc="lower left")
    figure.savefig(FIGURE, dpi=110)


def maydeu():
    equal = [
        ({"p": p, "loading": loading, "type": kind}, Population([loading] * p, TYPES[kind]))
        for p, loading, kind in product([5, 20], [0.4, 0.6, 0.8], TYPES)
    ]
    unequal = [
        ({"p": 7 * k, "type": kind}, Population(CONGENERIC * k, TYPES[kind]))
        for k, kind in product([1, 2, 3], TYPES)
    ]
    first = run("study 1", equal, [50, 100, 200, 400], n_replications=5000)
    second = run("study 2", unequal, [50, 100, 400, 1000], n_replications=5000)
    draw(first)
    for name, found, table, number in ("1", first, TABLE_4, 4), ("2", second, TABLE_5, 5):
        yield (
            f"Study {name}; Table {number} is matched to {share(distance(found, table))}",
            overview(found),
        )
    default = first[(first["ci_method"] == "jackknife") & ~first["coverage"].between(0.93, 0.97)]
    yield (
        "Where the default misses in study 1",
        default[["n", "p", "loading", "type", "coverage", "failed"]],
    )


def two_factors(p, mean_r):
    """Correlations within each of two clusters that are twice those between them."""
    cluster = np.arange(p) < p / 2
    pattern = 1.0 + (cluster[:, None] == cluster)
    matrix = pattern * mean_r / pattern[np.triu_indices(p, 1)].mean()
    np.fill_diagonal(matrix, 1)
    return matrix


def replicate(population, n, count, *condition):
    """`count` samples in one frame, and which sample each row is in."""
    return population.sample(n * count, seed(n, *condition)), np.arange(n * count) // n


def covers(table, truth, limits=("ci_low", "ci_high")):
    return ((table[limits[0]] <= truth) & (truth <= table[limits[1]])).mean()


def split_halves(populations, sizes):
    for (labels, population), n in product(populations, sizes):
        frame, samples = replicate(population, n, 2000, "split", labels)
        rel = Reliability(frame, by=samples)
        truth = Reliability.from_covariance(population.covariance).split_half()["reliability"][0]
        for ci in "charter", "lord-novick":
            yield {"ci_method": ci, "coverage": covers(rel.split_half(ci=ci), truth), **labels}


def mean_and_worst(found, by, heading):
    cells = found.groupby(["ci_method", by], sort=False)["coverage"].agg(
        lambda values: f"{share(values.mean())} ({share(values.min())})"
    )
    table = cells.unstack(sort=False).rename(columns=heading.format, index="`{}`".format)
    return table.rename_axis("Method").reset_index()


EVERY_METHOD = {"ci": list(METHODS), "n_replications": 2000, "n_resamples": 400}


def duhachek():
    populations = [
        (
            {"p": p, "r": r, "factors": factors},
            Population([r**0.5] * p)
            if factors == 1
            else Population.from_correlation(two_factors(p, r)),
        )
        for factors, p, r in product([1, 2], [5, 7], [0.4, 0.5, 0.6, 0.7])
    ]
    sizes = [30, 50, 100, 200]
    found = run("study 3", populations, sizes, **EVERY_METHOD)
    found = pd.concat([found, pd.DataFrame(split_halves(populations, sizes))])
    yield (
        "Duhachek and Iacobucci, study 3: mean (worst)",
        mean_and_worst(found, "factors", "{} factor(s)"),
    )


def kromrey():
    def binary(alpha, p, yes):
        def make(loading):
            return Population([loading] * p, [1 - yes, yes])

        return make(brentq(lambda loading: make(loading).alpha - alpha, 0.05, 0.999, xtol=1e-6))

    populations = [
        ({"alpha": alpha, "p": p, "yes": yes}, binary(alpha, p, yes))
        for alpha, p, yes in product([0.5, 0.7, 0.9], [10, 20], [0.5, 0.8])
    ]
    found = run("binary", populations, [10, 20, 50, 100], **EVERY_METHOD)
    yield "0/1 items in small samples: mean (worst)", mean_and_worst(found, "n", "n = {}")


def beyond_raw_alpha(population, n, labels):
    """The default's coverage of other things than alpha of complete, unweighted rows."""
    frame, samples = replicate(population, n, 2000, "beyond", labels)
    rng = np.random.default_rng(seed("gaps and weights", labels, n))
    chance, weights = rng.random(frame.shape), rng.lognormal(0, 0.7, len(frame))
    exact = Reliability.from_covariance(population.covariance)
    std_alpha, change = exact.summary()["std_alpha"][0], exact.if_dropped()["change"]

    def fit(missing=0, **options):
        return Reliability(frame.mask(chance < missing), by=samples, **options)

    complete, incomplete, both = fit(), fit(0.3), fit(0.3, weights=weights)
    dropped = complete.if_dropped().xs(0, level="item")
    return {
        "Alpha, complete rows": covers(complete.alpha(), population.alpha),
        "Alpha, 10% missing": covers(fit(0.1).alpha(), population.alpha),
        "Alpha, 30% missing": covers(incomplete.alpha(), population.alpha),
        "The same by `feldt`": covers(incomplete.alpha(ci="feldt"), population.alpha),
        "Alpha, unequal weights": covers(fit(weights=weights).alpha(), population.alpha),
        "Alpha, weights and 30% missing": covers(both.alpha(), population.alpha),
        "Standardized alpha": covers(complete.alpha(standardized=True), std_alpha),
        "Standardized alpha, 30% missing": covers(incomplete.alpha(standardized=True), std_alpha),
        "Omega": covers(complete.omega(), population.omega),
        "Change on dropping the first item": covers(
            dropped, change[0], ("change_low", "change_high")
        ),
    }


def beyond():
    found = pd.DataFrame(
        {"what": what, "n": n, "type": kind, "p": len(loadings), "coverage": value}
        for n, loadings, kind in product([50, 200], [[0.6] * 5, CONGENERIC], TYPES)
        for what, value in beyond_raw_alpha(
            Population(loadings, TYPES[kind]), n, (loadings, kind)
        ).items()
    )
    table = mean_and_worst(found.rename(columns={"what": "ci_method"}), "n", "n = {}")
    yield "The default elsewhere: mean (worst)", table.assign(Method=table["Method"].str[1:-1])
    yield (
        "Under .92 at n = 200",
        found.query("n == 200 and coverage < 0.92 and ~what.str.contains('feldt')"),
    )


def rejections(populations, sizes, condition):
    """By method, how often `compare` (two groups) or `test_equality` (more) rejects at 5%."""
    frames = []
    for i, (population, n) in enumerate(zip(populations, sizes, strict=True)):
        frame, samples = replicate(population, n, 4000, "groups", condition, sizes, i)
        frames.append(frame.assign(sample=samples, group=i))
    rel = Reliability(pd.concat(frames, ignore_index=True), by=["sample", "group"])
    ask = rel.compare if len(sizes) == 2 else rel.test_equality
    for ci in "jackknife", "adf", "normal":
        yield ci, (ask(within="sample", ci=ci)["p_value"] < 0.05).mean()


def comparisons():
    designs = [(30, 30), (30, 200), (50, 50), (50, 200), (200, 200)]
    designs += [(50, 50, 50, 50), (50, 50, 100, 200), (200, 200, 200, 200)]
    rows = []
    for sizes, kind, (p, loading) in product(designs, [None, *TYPES], [(5, 0.6), (10, 0.8)]):
        same, lower = (Population([loading - less] * p, TYPES.get(kind)) for less in (0, 0.15))
        for effect, first in ("size", same), ("power", lower):
            populations = [first] + [same] * (len(sizes) - 1)
            for ci, rate in rejections(populations, sizes, (kind, p, effect)):
                rows.append({"sizes": sizes, "ci": ci, "effect": effect, "rate": rate})

    table = []
    for sizes, design in pd.DataFrame(rows).groupby("sizes", sort=False):
        row = {
            "Test": "`compare`" if len(sizes) == 2 else "`test_equality`",
            "Groups": ", ".join(map(str, sizes)),
        }
        for ci, rates in design.groupby("ci", sort=False):
            size, power = (rates.loc[rates["effect"] == e, "rate"] for e in ("size", "power"))
            row[f"`{ci}`"] = f"{share(size.min())} to {share(size.max())}; {power.mean():.0%}"
        table.append(row)
    yield "False positives at 5%, least to most; then mean power", table


def with_alpha(alpha, p, probabilities):
    """Items of this kind, with the loadings that give this alpha."""
    loading = brentq(lambda x: Population([x] * p, probabilities).alpha - alpha, 0.2, 0.95)
    return Population([loading] * p, probabilities)


def permutations():
    """Five items with an alpha of .75, or for power .55 in the first group. 1,000 samples."""
    kinds = {
        "five-point": (FIVE_POINT, FIVE_POINT),
        "skewed": (TYPES[6], TYPES[6]),
        "0/1, 15% yes": (TYPES[2], TYPES[2]),
        "five-point; one lower and narrower": ([0.25, 0.45, 0.25, 0.04, 0.01], FIVE_POINT),
        "one skewed, one five-point": (TYPES[6], FIVE_POINT),
    }
    rows = []
    for sizes, (name, shapes) in product([(30, 30), (30, 200), (100, 100)], kinds.items()):
        rates = {}
        for alpha in 0.75, 0.55:
            frames = []
            for i, n in enumerate(sizes):
                population = with_alpha(0.75 if i else alpha, 5, shapes[i])
                frame, samples = replicate(population, n, 1000, "permuting", name, sizes, i)
                frames.append(frame.assign(sample=samples, group=i))
            rel = Reliability(pd.concat(frames, ignore_index=True), by=["sample", "group"])
            for ci in "jackknife", "adf", "permutation":
                table = rel.compare(within="sample", ci=ci, n_resamples=399, random_state=0)
                rates.setdefault(f"`{ci}`", []).append((table["p_value"] <= 0.05).mean())
        cells = {ci: f"{share(size)}; {power:.0%}" for ci, (size, power) in rates.items()}
        rows.append({"Groups": ", ".join(map(str, sizes)), "Items": name} | cells)
    yield "False positives at 5%; then power", rows


def lopsided():
    """The warning of rare 0/1 items, against the coverage of the default."""
    found = []
    for yes, n, p, loading in product(
        (0.03, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5),
        (30, 50, 80, 100, 200, 400),
        (5, 20),
        (0.4, 0.6, 0.8),
    ):
        population = Population([loading] * p, [1 - yes, yes])
        frame = population.sample(2000 * n, seed("lopsided", yes, n, p, loading))
        table, true = frame.reliability.alpha(by=np.arange(len(frame)) // n), population.alpha
        covers = ((table["ci_low"] <= true) & (true <= table["ci_high"])).mean()
        warned = [is_called_lopsided(frame[i * n : (i + 1) * n]) for i in range(50)]
        found.append({"is_short": covers < 0.93, "warned": np.mean(warned)})
    yield (
        "Conditions of 0/1 items, and those in which most samples draw the warning",
        [
            {
                "Coverage": "under .93" if is_short else ".93 or more",
                "Conditions": len(rows),
                "Warned in most samples": (rows["warned"] > 0.5).sum(),
                "Samples warned": f"{rows['warned'].mean():.0%}",
            }
            for is_short, rows in pd.DataFrame(found).groupby("is_short")
        ],
    )


def is_called_lopsided(frame):
    with warnings.catch_warnings(record=True) as caught, suppress(ValueError):
        warnings.simplefilter("always")
        frame.reliability.alpha()
    return any(getattr(each.message, "code", "") == "lopsided-items" for each in caught)


if __name__ == "__main__":
    run_parts(__doc__, [maydeu, duhachek, kromrey, beyond, comparisons, permutations, lopsided])
