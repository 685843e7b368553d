"""Many complete rows of ratings, which are added up as bytes, give what floats give."""

import numpy as np
import oracle
import pandas as pd
import pytest
from oracle import assert_columns, assert_same

from pdalpha import Reliability


def ratings(n, p, low, high):
    """Simulated answers that crowd at the top, so that sums come near the limits of a byte."""
    rng = np.random.default_rng(p)
    latent = rng.standard_normal((n, 1)) + 0.7 * rng.standard_normal((n, p)) + 1
    return pd.DataFrame(np.clip(np.round((low + high + (high - low) * latent) / 2), low, high))


@pytest.mark.parametrize(
    ("p", "low", "high"),
    [(2, 0, 1), (31, 1, 5), (32, 1, 5), (64, 1, 5), (130, 0, 2), (5, -11, 11), (5, 100, 123)],
)
@pytest.mark.parametrize("grouped", [False, True])
def test_against_the_same_answers_as_fractions(p, low, high, grouped):
    frame = ratings(13_003, p, low, high)
    frame[0] = low + high - frame[0]
    options = {"reverse": [0], "by": np.minimum(frame.index % 9, 3) if grouped else None}
    options["bounds"] = low, high + 1
    whole, fractions = Reliability(frame, **options), Reliability(frame + 0.5, **options)
    for ci in "jackknife", "adf":
        assert_same(whole.alpha(ci=ci), fractions.alpha(ci=ci), 1e-10)
    assert_same(whole.covariance(), fractions.covariance(), 1e-10)


@pytest.mark.parametrize("missing", ["pairwise", "listwise"])
def test_rows_that_are_not_used_add_nothing(missing):
    frame = ratings(5000, 6, 1, 7)
    frame.iloc[::7, : 6 if missing == "pairwise" else 1] = np.nan
    found, rest = frame.reliability.alpha(missing=missing, ci="adf"), frame.dropna()
    expected = {"alpha": oracle.alpha_of(rest.cov()), "se": oracle.adf_se(oracle.alpha_of, rest)}
    assert_columns(found, expected, 1e-6)


@pytest.mark.parametrize("by", [None, "set"])
def test_the_other_questions_with_clusters(by):
    frame = ratings(9000, 6, 1, 5)
    design = frame.assign(set=frame.index % 3, cluster=frame.index // 45)
    scales, options = {"a": [0, 1, 2], "b": [3, 4, 5]}, {"by": by, "cluster": "cluster"}
    whole = Reliability(design, scales, **options)
    fractions = Reliability((frame + 0.5).join(design[["set", "cluster"]]), scales, **options)
    for question in "alpha", "omega", "if_dropped", "scale_correlations":
        assert_same(getattr(whole, question)(), getattr(fractions, question)(), 1e-8)
    assert_same(whole.alpha(ordinal=True), fractions.alpha(ordinal=True), 1e-8)
