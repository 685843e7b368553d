"""Populations, the coverage simulator and the example data."""

import numpy as np
import pandas as pd
import pytest
from oracle import alpha_of, assert_columns, assert_same, survey
from scipy import stats

from pdalpha import Reliability
from pdalpha.datasets import EXAMPLE_SCALES, load_example
from pdalpha.simulate import Population, coverage

# Maydeu-Olivares, Coffman and Hartmann (2007): probabilities, skewness and excess kurtosis.
ITEM_TYPES = [
    ([0.9, 0.1], 2.667, 5.111),
    ([0.85, 0.15], 1.960, 1.843),
    ([0.6, 0.4], 0.408, -1.833),
    ([0.05, 0.15, 0.6, 0.15, 0.05], 0, 0.878),
    ([0.1, 0.2, 0.4, 0.2, 0.1], 0, -0.5),
    ([0.5, 0.2, 0.15, 0.1, 0.05], 0.980, -0.2),
]
CONGENERIC = [0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]


def test_published_item_types():
    probabilities, skewness, kurtosis = zip(*ITEM_TYPES, strict=True)
    population = Population([0.6] * 6, probabilities)
    np.testing.assert_allclose(population.skewness, skewness, atol=0.001)
    np.testing.assert_allclose(population.kurtosis, kurtosis, atol=0.001)


def test_published_populations():
    assert Population([0.8] * 5, [0.6, 0.4]).alpha == pytest.approx(0.796, abs=0.001)
    second = Population(CONGENERIC, [0.6, 0.4])
    assert (second.alpha, second.omega) == pytest.approx((0.677, 0.692), abs=0.002)


@pytest.mark.parametrize("r", [-0.95, 0.3, 0.999])
def test_covariance_against_the_bivariate_normal(r):
    first, second = [0.9, 0.1], [0.5, 0.2, 0.3]
    law = stats.multivariate_normal(cov=[[1, r], [r, 1]], seed=0)
    expected = sum(law.cdf(stats.norm.ppf([0.9, p])) - 0.9 * p for p in (0.5, 0.7))
    found = Population.from_correlation([[1, r], [r, 1]], [first, second]).covariance
    assert found.iloc[0, 1] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    "population",
    [
        Population([0.7, -0.5, 0.6]),
        Population([0.7, 0.5, 0.6], [[0.85, 0.15], [0.2, 0, 0.8], ITEM_TYPES[5][0]]),
        Population.from_correlation(0.4 + 0.6 * np.eye(3), sds=[1, 0.5, 1.5]),
        Population.from_data(survey(25, 3)),
        Population.from_data(survey(25, 3, 0.1)),
    ],
)
def test_a_large_sample_has_the_exact_moments(population):
    sample = population.sample(400_000, 0)
    np.testing.assert_allclose(sample.cov(), population.covariance, atol=0.015)
    np.testing.assert_allclose(sample.skew(), population.skewness, atol=0.03)
    np.testing.assert_allclose(sample.kurt(), population.kurtosis, atol=0.08)
    assert population.alpha == pytest.approx(alpha_of(population.covariance))
    assert_same(population.sample(5, 1), population.sample(5, 1))


@pytest.mark.filterwarnings("ignore::pdalpha.ReliabilityWarning")
def test_coverage_tallies_the_public_intervals():
    population, n, count = Population([0.7] * 3, [0.85, 0.15]), 12, 300
    found = coverage(population, n, ci=["jackknife", "feldt"], n_replications=count, random_state=4)
    rel = Reliability(population.sample(n * count, 4), by=np.arange(n * count) // n)
    for ci, row in found.iterrows():
        each, truth = rel.alpha(ci=ci), population.alpha
        expected = {
            "coverage": ((each["ci_low"] <= truth) & (truth <= each["ci_high"])).mean(),
            "too_low": (each["ci_high"] < truth).mean(),
            "too_high": (each["ci_low"] > truth).mean(),
            "failed": each["ci_low"].isna().mean(),
            "width": (each["ci_high"] - each["ci_low"]).mean(),
            "bias": each["alpha"].mean() - truth,
            "se_bias": each["se"].mean() / each["alpha"].std() - 1,
        }
        assert_columns(row, expected)
    assert found["failed"]["jackknife"] > 0


def test_feldt_is_exact_for_parallel_normal_items():
    row = coverage(
        Population([0.6] * 4), 8, ci="feldt", n_replications=40_000, random_state=0
    ).iloc[0]
    assert_columns(row, {"coverage": 0.95, "too_low": 0.025}, rtol=0, atol=3 * row["coverage_se"])


def test_the_default_covers_where_normal_theory_does_not():
    found = coverage(Population([0.6] * 5, [0.9, 0.1]), 200, n_replications=2000, random_state=0)
    assert 0.93 < found["coverage"]["jackknife"] < 0.97
    assert found["coverage"]["normal"] < 0.86


def test_target_and_the_bootstraps():
    population = Population(CONGENERIC)
    options = {"ci": "bootstrap", "n_resamples": 200, "n_replications": 60, "random_state": 0}
    on_alpha, on_omega = (
        coverage(population, 300, target=t, **options) for t in ("alpha", "omega")
    )
    assert on_alpha["coverage"].item() > 0.85
    assert_columns(on_omega, {"bias": on_alpha["bias"] + population.alpha - population.omega})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Population([0.5, 1.2]), "from -1 to 1"),
        (lambda: Population([0.5, 0.5], [0.5, 0.6]), "add up to 1"),
        (lambda: Population([0.5] * 3, [[0.5, 0.5]] * 2), "2 lists for 3 items"),
        (lambda: Population.from_correlation(2 * np.eye(2)), "sds="),
        (lambda: coverage(Population([0.5, 0.5]), 2), "n=2"),
    ],
)
def test_bad_populations(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_the_example_has_what_it_says():
    frame = load_example()
    pd.testing.assert_frame_equal(frame, load_example())
    rel = Reliability(frame, EXAMPLE_SCALES)
    assert rel.if_dropped().query("change_low > 0").index.tolist() == [("support", "support_6")]
    assert rel.item_stats()["reversed"].sum() == 3
    assert 0.02 < rel.item_stats()["missing"].mean() < 0.04
    assert frame.reliability.alpha(EXAMPLE_SCALES["stress"], by="site")["alpha"].idxmin() == "south"
