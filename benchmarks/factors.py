"""The report's note on more than one factor, and the warning that a total's model fits poorly.

Run ``python benchmarks/factors.py``; name parts to run only those. All items are simulated, and
each condition has 300 samples, or 150 for the total.
"""

import warnings
from itertools import product

import numpy as np
import pandas as pd
from common import FIVE_POINT, run_parts
from scipy.special import ndtri

from pdalpha import Reliability
from pdalpha._tables.dimensions import structure_of

SAMPLES = 300
KINDS = {
    "five-point": lambda p: [FIVE_POINT] * p,
    "skewed": lambda p: [[0.5, 0.25, 0.13, 0.08, 0.04]] * p,
    "0/1": lambda p: [[0.5, 0.5]] * p,
    "0/1, 10% yes": lambda p: [[0.9, 0.1]] * p,
    "0/1, 10% to 90% yes": lambda p: [[x, 1 - x] for x in np.linspace(0.1, 0.9, p)],
}


def draw(rng, n, loadings, factors, kind, missing=0.0):
    """Answers with these (p, m) loadings on factors with these correlations."""
    common = loadings @ factors @ loadings.T
    latent = rng.multivariate_normal(
        np.zeros(len(common)), common + np.diag(1 - common.diagonal()), n
    )
    cuts = [ndtri(np.cumsum(shares)[:-1]) for shares in KINDS[kind](len(common))]
    answers = pd.DataFrame(np.column_stack([*map(np.searchsorted, cuts, latent.T)]))
    return answers.mask(rng.random(answers.shape) < missing)


def noted(kind, p, r, n, missing=0.0):
    """The share of samples with the note, for two factors that correlate r."""
    rng, count = np.random.default_rng(p), 0
    loadings, factors = 0.7 * np.eye(2)[np.arange(p) % 2], np.array([[1, r], [r, 1]])
    for _ in range(SAMPLES):
        study = Reliability(draw(rng, n, loadings, factors, kind, missing))._study
        with np.errstate(all="ignore"):
            count += structure_of(study, study.scales[0]).has_several
    return f"{count / SAMPLES:.0%}"


def note():
    columns = {
        "Two factors, n = 200": (0.6, 200),
        "One, n = 50": (1, 50),
        "One, n = 200": (1, 200),
        "One, n = 200, 15% missing": (1, 200, 0.15),
        "One, n = 2,000": (1, 2000),
    }
    rows = [
        {"Items": kind}
        | {x: " ".join(noted(kind, p, *y) for p in (6, 8, 16)) for x, y in columns.items()}
        for kind in KINDS
    ]
    yield "Samples that draw the note, with 6, 8 and 16 items", rows


def exams():
    """Questions that load .7, from 84% right to 16%, and then from 95% to 5%."""
    rows = []
    for p, spread, guessing in product((10, 40), (1, 1.6), (0, 0.2)):
        rng, row = (
            np.random.default_rng(p),
            {"Questions": p, "Spread": spread, "Guessing": guessing},
        )
        for r, n in product((1, 0.6), (200, 2000)):
            count = 0
            for _ in range(SAMPLES // 3):
                traits = r**0.5 * rng.normal(size=(n, 1)) + (1 - r) ** 0.5 * rng.normal(size=(n, 2))
                ability = 0.7 * traits[:, np.arange(p) % 2] + 0.51**0.5 * rng.normal(size=(n, p))
                known = ability > np.linspace(-spread, spread, p)
                study = Reliability(known | (rng.random((n, p)) < guessing))._study
                with np.errstate(all="ignore"):
                    count += structure_of(study, study.scales[0]).has_several
            row[f"{'One' if r == 1 else 'Two'}, n = {n:,}"] = f"{count / (SAMPLES // 3):.0%}"
        rows.append(row)
    yield "Exams that draw the note", rows


def total():
    """Three subscales of four items. With cross-loadings, half of the items load .3 on the next."""
    scales = {name: range(4 * i, 4 * i + 4) for i, name in enumerate("abc")}
    plain, factors, rows = np.repeat(np.eye(3), 4, axis=0), 0.45 + 0.55 * np.eye(3), []
    crossed = 0.3 * np.roll(plain, 1, axis=1) * (np.arange(12) % 2)[:, None]
    for kind, (model, more) in product(
        list(KINDS)[:4], {"true": 0, "cross-loadings": crossed}.items()
    ):
        row = {"Items": kind, "Model": model}
        for n in 100, 300, 1000:
            rng, warned, omegas = np.random.default_rng(n), 0, []
            for _ in range(SAMPLES // 2):
                rel = Reliability(draw(rng, n, 0.7 * plain + more, factors, kind), scales)
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    omegas.append(rel.total_scale(ci=None)["estimate"]["omega_hierarchical"])
                warned += any(each.message.code == "poor-total-fit" for each in caught)
            row[f"n = {n:,}"] = f"{warned / len(omegas):.0%}"
        rows.append(row | {"Hierarchical omega": f"{np.nanmean(omegas):.2f}"})
    yield "Samples that draw the warning", rows


if __name__ == "__main__":
    run_parts(__doc__, [note, exams, total])
