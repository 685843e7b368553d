"""A factor fit is the best one, and not the nearest. The oracle tries many random starts."""

import numpy as np
import oracle_ordinal
import pandas as pd
import pytest
from follow import heard
from scipy import optimize

from pdalpha import Reliability
from pdalpha.simulate import Population


def blocks(loadings, factor, between):
    loadings, factor = np.array(loadings), np.array(factor)
    matrix = np.outer(loadings, loadings) * np.where(factor[:, None] == factor, 1, between)
    np.fill_diagonal(matrix, 1)
    return matrix


def best_of_many(misfit, bounds):
    rng, (low, high) = np.random.default_rng(0), np.transpose(bounds)
    starts = rng.uniform(np.maximum(low, 0.05), high, (12, len(bounds)))
    fits = [optimize.minimize(misfit, x, bounds=bounds, tol=1e-12) for x in starts]
    return min(fits, key=lambda fit: fit.fun).x


def likelihood(matrix, implied):
    return np.linalg.slogdet(implied)[1] + np.trace(np.linalg.solve(implied, matrix))


def best_loadings(matrix):
    def misfit(loadings):
        return likelihood(matrix, np.outer(loadings, loadings) + np.diag(1 - loadings**2))

    return best_of_many(misfit, [(0, 0.999)] * len(matrix))


def omega_of(loadings):
    return loadings.sum() ** 2 / (loadings.sum() ** 2 + (1 - loadings**2).sum())


# Two near-copies beside eight ordinary items. From one start, as in lavaan, omega is .535.
DOUBLET = blocks([0.93] * 2 + [0.6] * 8, [0] * 2 + [1] * 8, 0.2)


def test_omega_its_loadings_and_its_fit():
    loadings, rel = best_loadings(DOUBLET), Reliability.from_covariance(DOUBLET, 300)
    implied = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    chi2 = 300 * (likelihood(DOUBLET, implied) - likelihood(DOUBLET, DOUBLET))
    assert rel.omega()["omega"].item() == pytest.approx(omega_of(loadings), abs=1e-5)
    assert rel.loadings()["loading"].tolist() == pytest.approx(loadings, abs=1e-4)
    assert rel.dimensionality()["chi2"].item() == pytest.approx(chi2, rel=1e-6)


@pytest.mark.filterwarnings("ignore:Two very different.*without an item")
def test_each_group_and_each_shorter_scale_gets_its_own_best_fit():
    plain = blocks([0.6] * 10, [0] * 10, 1)
    rel = Reliability.from_covariance({"plain": plain, "doublet": DOUBLET}, 3000)
    expected = [omega_of(best_loadings(matrix)) for matrix in (plain, DOUBLET, DOUBLET[:9, :9])]
    assert rel.omega()["omega"].tolist() == pytest.approx(expected[:2], abs=1e-5)
    shorter = rel.if_dropped(coefficient="omega").loc[("doublet", 9), "omega"]
    assert shorter == pytest.approx(expected[2], abs=1e-5)


def test_the_resamples_of_a_doubtful_fit_are_best_fits_too():
    frame = Population.from_correlation(DOUBLET).sample(2000, 0)
    found = frame.reliability.omega(ci="bootstrap-percentile", n_resamples=60, random_state=0)
    assert found["ci_low"].item() > 0.75


@pytest.mark.filterwarnings("ignore:Two very different")
def test_categorical_omega():
    matrix = blocks([0.9] * 3 + [0.58] * 6, [0] * 3 + [1] * 6, 0.02)
    frame = Population.from_correlation(matrix, [0.3, 0.4, 0.3]).sample(3000, 0)
    polychorics = frame.reliability.correlation(ordinal=True).to_numpy()

    def misfit(loadings):
        return (np.triu(polychorics - np.outer(loadings, loadings), 1) ** 2).sum()

    loadings = best_of_many(misfit, [(-0.999, 0.999)] * 9)
    margins = [oracle_ordinal.margin(frame[item].to_numpy(), np.ones(3000)) for item in frame]
    common, total = (
        oracle_ordinal.sum_variance(each, margins)
        for each in (np.outer(loadings, loadings), polychorics)
    )
    found = frame.reliability.omega(ordinal=True)["omega"].item()
    assert found == pytest.approx(common / total, abs=1e-4)


@pytest.mark.filterwarnings("ignore::pdalpha.ReliabilityWarning")  # of the two equal gammas
def test_the_second_order_model():
    """The first subscale holds three items that go together, and two that go with the second."""
    matrix = blocks([0.75] * 3 + [0.8] * 6, [0] * 3 + [1] * 6, 0.1)
    scale = np.array([0] * 5 + [1] * 4)

    def implied(theta):
        return blocks(theta[:9], scale, theta[9] ** 2)

    theta = best_of_many(lambda x: likelihood(matrix, implied(x)), [(0, 0.999)] * 9 + [(0, 1)])
    rel = Reliability.from_covariance(matrix, 500, items={"a": range(5), "b": range(5, 9)})
    found = rel.total_scale().loc["omega_hierarchical", "estimate"]
    assert found == pytest.approx(
        (theta[:9].sum() * theta[9]) ** 2 / implied(theta).sum(), abs=1e-4
    )


def test_two_fits_that_are_nearly_as_good_and_the_advice():
    matrix = pd.DataFrame(blocks([0.8] * 4 + [0.79] * 4, [0] * 4 + [1] * 4, 0.05))
    rel = Reliability.from_covariance(matrix, 200)
    for question in rel.omega, rel.loadings:
        assert "name the parts as scales in items=" in heard(question)
    assert rel.dimensionality()["n_factors"].item() == 2
    parts = Reliability.from_covariance(matrix, 200, items={"a": range(4), "b": range(4, 8)})
    expected = [omega_of(np.full(4, loading)) for loading in (0.8, 0.79)]
    assert parts.omega()["omega"].tolist() == pytest.approx(expected)


def test_rivals_in_the_other_models():
    matrix = blocks([0.8] * 8, [0] * 4 + [1] * 4, 0.0)
    frame = Population.from_correlation(matrix, [0.3, 0.4, 0.3]).sample(300, 1)
    mirrored = pd.concat([frame, frame.set_axis([4, 5, 6, 7, 0, 1, 2, 3], axis=1)])
    assert "Two very different" in heard(mirrored.reliability.omega, ordinal=True)
    mixed = {"a": [0, 1, 4, 5], "b": [2, 3, 6, 7]}
    assert "Two very different" in heard(mirrored.reliability.total_scale, mixed)
