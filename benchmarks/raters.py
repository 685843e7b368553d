"""Coverage of the intervals of `icc`, `rater_effects` and `split_half`, and their warnings.

Run ``python benchmarks/raters.py``; name parts to run only those. The ratings are simulated, load
.8 on the rows' true scores, and have 2,000 samples a condition.
"""

import warnings

import numpy as np
import pandas as pd
from common import FIVE_POINT, run_parts, share

from pdalpha import Reliability, spearman_brown
from pdalpha.simulate import Population

SAMPLES = 2000
KINDS = {
    "normal": None,
    "five-point": FIVE_POINT,
    "skewed": [0.5, 0.25, 0.13, 0.08, 0.04],
    "very skewed": [0.7, 0.15, 0.08, 0.05, 0.02],
    "0/1, 15% yes": [0.85, 0.15],
}
SIZES = 50, 200


def covered(table, true):
    return ((table["ci_low"] <= true) & (true <= table["ci_high"])).mean()


def warned(frame, n, question, codes=("not-normal", "missing-ignored")):
    """The share of the first 200 samples in which the default interval draws a warning."""
    count = 0
    for start in range(0, 200 * n, n):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            getattr(frame[start : start + n].reliability, question)()
        count += any(each.message.code in codes for each in caught)
    return count / 200


def compared(question, usual, p, designs):
    """A row for each kind of rating and design, with each method's coverage at each size."""
    rows = []
    for kind, (design, rated) in ((x, y) for y in designs.items() for x in KINDS):
        population, cells = Population([0.8] * p[design], KINDS[kind]), {}
        matrix = np.asarray(population.covariance)
        true = matrix[0, 1] / matrix[0, 0]
        for n in SIZES:
            rng = np.random.default_rng(n)
            frame = population.sample(n * SAMPLES, rng)
            frame = frame.where(rated(rng.random(frame.shape)))
            ask = getattr(Reliability(frame, by=np.arange(len(frame)) // n), question)
            for ci in usual, "jackknife":
                if question == "icc":
                    found = min(covered(x, true) for _, x in list(ask(ci=ci).groupby("form"))[::2])
                else:
                    found = covered(ask(ci=ci), spearman_brown(true, p[design]))
                cells.setdefault(f"`{ci}`", []).append(share(found))
            cells.setdefault("Warned", []).append(f"{warned(frame, n, question):.0%}")
        rows.append({"Design": design, "Scores": kind} | {x: " ".join(y) for x, y in cells.items()})
    return rows


def icc():
    designs = {"4 raters": lambda u: u < 2, "3 of 10 raters": lambda u: u.argsort(axis=1) < 3}
    p = dict(zip(designs, (4, 10), strict=True))
    yield "The worst of the three single forms, at n = 50 and 200", compared("icc", "f", p, designs)


def split_half():
    designs = {"8 items": lambda u: u < 2, "30% missing": lambda u: u > 0.3}
    p = dict.fromkeys(designs, 8)
    yield "The split half, at n = 50 and 200", compared("split_half", "charter", p, designs)


# The rows, the raters, and the raters of each row.
PANELS = [(30, 2, 2), (200, 2, 2), (50, 3, 3), (200, 5, 5), (100, 10, 3), (150, 60, 2)]


def drawn(n, k, each, sd):
    """Samples that each draw their own raters, and their leniency. The errors' SD is .7."""
    rng, shape = np.random.default_rng(n + k), (SAMPLES, n, k)
    leniency = rng.normal(0, sd, (SAMPLES, 1, k))
    scores = rng.normal(size=(SAMPLES, n, 1)) + leniency + rng.normal(0, 0.7, shape)
    scores[rng.random(shape).argsort(axis=2) >= each] = np.nan
    frame = pd.DataFrame(scores.reshape(-1, k))
    return frame, np.arange(len(frame)) // n, leniency[:, 0]


def unlike_raters():
    rows = []
    for n, k, each in PANELS:
        cells = {}
        for sd in 0, 0.3, 0.7:
            frame, sample, leniency = drawn(n, k, each, sd)
            rel, true = Reliability(frame, by=sample), 1 / (1.49 + sd**2)
            for ci in "f", "generalized":
                table = rel.icc(ci=ci).xs("ICC(A,1)", level=-1)
                cells.setdefault(f"`{ci}`", []).append(share(covered(table, true)))
            cells.setdefault("Warned", []).append(f"{warned(frame, n, 'icc', ['few-raters']):.0%}")
            effects = rel.rater_effects()
            if sd:
                rated = effects["n"].to_numpy().reshape(leniency.shape) > 0
                own = leniency - leniency.mean(axis=1, where=rated, keepdims=True)
                found = covered(effects[rated.ravel()], own[rated])
                cells.setdefault("Effects", []).append(share(found))
            else:
                cells["Blamed"] = [f"{effects['differs'].groupby(level=0).any().mean():.1%}"]
        design = {"Rows": n, "Raters": k if each == k else f"{each} of {k}"}
        order = "`f`", "Warned", "`generalized`", "Effects", "Blamed"
        rows.append(design | {name: " ".join(cells[name]) for name in order})
    yield "ICC(A,1) and the raters' effects, where the raters' SD is 0, .3 and .7", rows


if __name__ == "__main__":
    run_parts(__doc__, [icc, split_half, unlike_raters])
