"""Bias and coverage with missing answers, the warning about skipping, and the fit of one factor.

Run ``python benchmarks/missing.py``; name parts to run only those. The simulated scale has six
items with loadings of .7, and 1,000 samples are drawn in each condition.
"""

import warnings
from itertools import product

import numpy as np
import pandas as pd
from common import FIVE_POINT, run_parts, share
from warnings_sweep import SETS, real_set

from pdalpha import Reliability
from pdalpha.simulate import Population

SAMPLES = 1000
KINDS = {
    "normal": None,
    "five-point": FIVE_POINT,
    "skewed": [0.5, 0.25, 0.13, 0.08, 0.04],
    "0/1": [0.5, 0.5],
}
METHODS = "pairwise", "listwise", "ml"


def by_chance(frame, rng, missing=0.2):
    return frame.mask(rng.random(frame.shape) < missing)


def skip_rule(frame, rng, side="low", skipping=0.25, by=(0, 1)):
    """Those at one end of the sum of some items skip the last three. Ties are broken at random."""
    score = frame.iloc[:, list(by)].sum(axis=1) + 1e-6 * rng.random(len(frame))
    rank = score.rank(pct=True)
    rank = {"low": rank, "high": 1 - rank, "both": 2 * np.minimum(rank, 1 - rank)}[side]
    frame = frame.astype(float)
    frame.loc[rank <= skipping, frame.columns[-3:]] = np.nan
    return frame


MECHANISMS = {
    "20% by chance": by_chance,
    "lowest quarter skip": skip_rule,
    "highest quarter skip": lambda frame, rng: skip_rule(frame, rng, "high"),
}


def samples(kind, n, mechanism, count=SAMPLES, loadings=(0.7,) * 6):
    """The population, many samples in one frame, and each row's sample."""
    rng, population = np.random.default_rng(n), Population(loadings, KINDS[kind])
    frame = mechanism(population.sample(n * count, rng), rng)
    return population, frame, np.repeat(np.arange(count), n)


def coverage():
    rows, sizes = [], (60, 300, 1000)
    for (name, mechanism), kind in product(MECHANISMS.items(), KINDS):
        row, found = {"Missing": name, "Items": kind}, {}
        for n in sizes:
            population, frame, sample = samples(kind, n, mechanism)
            for method in METHODS:
                table = frame.reliability.alpha(by=sample, missing=method)
                true = population.alpha
                covers = (table["ci_low"] <= true) & (true <= table["ci_high"])
                found[method, n] = (
                    table["alpha"].mean() - true,
                    covers.mean(),
                    table["se"].isna().mean(),
                )
        for method in METHODS:
            row[f"Bias, {method}"] = f"{found[method, 300][0]:+z.3f}".replace("0.", ".")
        for method in METHODS:
            row[f"Coverage, {method}"] = " ".join(
                f"{found[method, n][1]:.2f}".lstrip("0") for n in sizes
            )
        row["No ml interval"] = share(found["ml", 60][2])
        rows.append(row)
    yield "Bias at n = 300; coverage at n = 60, 300 and 1,000; no interval at n = 60", rows


def is_warned(frame, items=None, code="selective-skipping", **options):
    """Whether alpha draws the warning, and alpha."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            alpha = Reliability(frame, items, **options).alpha(ci=None)["alpha"].to_numpy()
        except ValueError:
            return False, np.nan
    return any(each.message.code == code for each in caught), alpha


def rate(kind, n, mechanism, method, count, loadings=(0.7,) * 6):
    """The share of samples that draw the warning, and the bias."""
    population, frame, sample = samples(kind, n, mechanism, count, loadings)
    warned, alphas = zip(
        *(is_warned(x, missing=method) for _, x in frame.groupby(sample)), strict=True
    )
    return np.mean(warned), pd.Series(np.hstack(alphas)).mean() - population.alpha


def warning():
    rows = []
    for side in "low", "high", "both":
        rates = [
            rate(kind, 300, lambda x, rng: skip_rule(x, rng, side, skipping, by), method, 100)  # noqa: B023
            for kind, skipping, by, method in product(
                KINDS, (0.1, 0.15, 0.25, 0.4), [(0,), (0, 1), range(6)], METHODS[:2]
            )
        ]
        caught = [warned for warned, bias in rates if abs(bias) >= 0.05]
        rows.append(
            {
                "Who skips": side,
                "Conditions with a bias of .05": len(caught),
                "Warned": share(np.mean(caught)),
                "At worst": share(min(caught)),
            }
        )
    yield "Samples of 300 that draw the warning", rows

    rates = [
        rate(kind, n, lambda x, rng: by_chance(x, rng, missing), method, 200, (0.7,) * p)[0]  # noqa: B023
        for kind, n, missing, p, method in product(
            KINDS, (60, 300, 1000), (0.05, 0.3), (6, 20), METHODS[:2]
        )
    ]
    yield "Missing by chance", [{"Warned": f"{np.mean(rates):.4f}", "At worst": share(max(rates))}]

    rows = []
    for name, *rest in (each for kind in list(SETS)[:-1] for each in SETS[kind]):
        frame, items, options = real_set(name, *rest)
        for method, by in product(METHODS[:2], {None, options.get("by")}):
            warned, alpha = is_warned(frame, items, **options | {"missing": method, "by": by})
            if warned:
                ml = is_warned(frame, items, **options | {"missing": "ml", "by": by})[1]
                moved = share(np.nanmax(np.abs(ml - alpha)))
                rows.append(
                    {"Data": name, "missing": method, "by": by or "", "ml differs by": moved}
                )
    yield "Real item sets that draw it", rows


def screened(frame):
    """Those at the floor of the first two items skip the rest."""
    at_floor = (frame.iloc[:, :2] == frame.min().min()).all(axis=1).to_numpy()
    return frame.mask(at_floor[:, None] & (np.arange(frame.shape[1]) >= 2))


def skewed():
    rows, rng, n = [], np.random.default_rng(0), 300

    def share_warned(frame, sample):
        each = product(frame.groupby(sample), METHODS)
        return np.mean([is_warned(x, None, "skewed-skipping", missing=y)[0] for (_, x), y in each])

    for shares in (
        [0.25] * 4,
        [0.45, 0.3, 0.15, 0.1],
        [0.6, 0.22, 0.11, 0.07],
        [0.7, 0.17, 0.08, 0.05],
        [0.8, 0.12, 0.05, 0.03],
    ):
        population, sample = Population([0.7] * 9, shares), np.arange(SAMPLES).repeat(n)
        whole = population.sample(n * SAMPLES, rng).astype(float)
        frame, row = screened(whole), {"Skewness": f"{whole.skew().mean():z.1f}"}
        for method in "pairwise", "ml":
            table, true = frame.reliability.alpha(by=sample, missing=method), population.alpha
            row[f"Bias, {method}"] = f"{table['alpha'].mean() - true:+z.3f}".replace("0.", ".")
            covers = (table["ci_low"] <= true) & (true <= table["ci_high"])
            row[f"Coverage, {method}"] = share(covers.mean())
        few = slice(300 * n)
        row["Warned"] = f"{share_warned(frame[few], sample[few]):.0%}"
        row["Warned by chance"] = f"{share_warned(by_chance(whole[few], rng), sample[few]):.1%}"
        rows.append(row)
    yield "Nine items and 300 people, of whom those at the floor of two items skip the rest", rows


def fit():
    rows = []
    mechanisms = {f"{x:.0%} by chance": lambda *a, x=x: by_chance(*a, x) for x in (0, 0.05, 0.2)}
    for name, mechanism in (mechanisms | {"lowest quarter skip": skip_rule}).items():
        _, frame, sample = samples("normal", 300, mechanism, loadings=(0.8,) * 8)
        row = {"Missing": name}
        for method in "pairwise", "ml":
            table = frame.reliability.dimensionality(by=sample, missing=method)
            row[f"Mean chi2, {method}"] = f"{table['chi2'].mean():.1f}"
            row[f"RMSEA above .08, {method}"] = share((table["rmsea"] > 0.08).mean())
        rows.append(row)
    yield (
        "A true model of eight items with loadings of .8, on 20 df, at n = 300",
        pd.DataFrame(rows),
    )


if __name__ == "__main__":
    run_parts(__doc__, [coverage, warning, skewed, fit])
