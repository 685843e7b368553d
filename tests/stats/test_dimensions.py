"""Parallel analysis, and the fit of one factor against lavaan."""

from itertools import combinations

import numpy as np
import oracle
import pandas as pd
import pytest
from oracle import assert_columns, assert_same, survey
from oracle_structure import R_STRUCTURE, TRAITS, fit_indices, keyed_traits

from pdalpha import Reliability, ReliabilityWarning
from pdalpha._tables.dimensions import structure_of
from pdalpha.simulate import Population

FIT = ["chi2", "df", "cfi", "rmsea", "srmr"]
COLUMNS = ["n_factors", "eigenvalue_1", "eigenvalue_2", *FIT, "n"]


@pytest.mark.filterwarnings("ignore:.*O4:pdalpha.ReliabilityWarning")  # against all 25 items
def test_bfi_has_five_factors_and_each_scale_one(bfi):
    frame = keyed_traits(bfi)
    found = frame.reliability.dimensionality(TRAITS | {"all": frame.columns.tolist()})
    assert found.columns.tolist() == COLUMNS
    assert found["n_factors"].tolist() == [1, 1, 1, 1, 1, 5]
    assert_columns(found, {"n": 2436})
    for scale, row in found.iterrows():
        expected = {name: R_STRUCTURE[scale][name] for name in COLUMNS[1:-1]}
        assert_columns(row, expected, rtol=0, atol=5e-4)


def test_a_matrix_gives_what_its_rows_give(bfi):
    frame = keyed_traits(bfi)[TRAITS["A"] + TRAITS["C"]]
    found = Reliability.from_covariance(frame.cov(), len(frame)).dimensionality()
    assert_columns(found, frame.reliability.dimensionality().iloc[0], rtol=1e-6)
    assert found["n_factors"][0] == 2


@pytest.mark.parametrize(("missing", "weighted"), [(0.15, False), (0, True), (0.15, True)])
@pytest.mark.filterwarnings("ignore:Over 5% of the answers")
def test_gaps_and_weights_lower_the_n_of_the_fit(missing, weighted):
    frame = survey(300, 5, missing)
    w = np.random.default_rng(0).uniform(0.2, 3, 300) if weighted else np.ones(300)
    found = frame.reliability.dimensionality(weights=w if weighted else None).iloc[0]
    pairs = [w[frame[list(pair)].notna().all(axis=1)] for pair in combinations(frame, 2)]
    harmonic = 1 / np.mean([(own**2).sum() / own.sum() ** 2 for own in pairs])
    assert_columns(
        found, fit_indices(oracle.covariance(frame, w), harmonic) | {"n": 300}, 1e-5, 1e-8
    )


def test_groups_equal_each_group_alone():
    frame, group = survey(330, 5), np.repeat([0, 1], [80, 250])
    found = frame.reliability.dimensionality(by=group)
    for name, rows in frame.groupby(group):
        assert_columns(found.loc[name], rows.reliability.dimensionality().iloc[0], 1e-6, 1e-8)


@pytest.mark.parametrize(("n", "expected"), [(40, 1), (2000, 2)])
def test_a_weak_second_factor_needs_enough_rows(n, expected):
    half = np.arange(8) // 4
    matrix = np.where(half[:, None] == half, 0.45, 0.3) + 0.55 * np.eye(8)
    found = Reliability.from_covariance(matrix, n).dimensionality()
    assert_columns(found, {"n_factors": expected, "eigenvalue_1": 3.55, "eigenvalue_2": 1.15})


@pytest.mark.parametrize(("margin", "expected"), [(-0.035, 0), (0.035, 1)])
def test_the_bar_is_the_95th_percentile_of_independent_rows(margin, expected):
    noise = np.random.default_rng(0).standard_normal((2000, 5, 200))
    bar = np.quantile([np.linalg.eigvalsh(np.corrcoef(x))[-1] for x in noise], 0.95)
    r = (bar + margin - 1) / 4
    found = Reliability.from_covariance(r + (1 - r) * np.eye(5), 200).dimensionality()
    assert found["n_factors"][0] == expected


@pytest.mark.filterwarnings("ignore:Over 5% of the answers")
def test_heavy_gaps_invent_no_factors():
    frame = Population([0.6] * 8).sample(40 * 300, random_state=0)
    frame = frame.mask(np.random.default_rng(0).random(frame.shape) < 0.3)
    found = frame.reliability.dimensionality(by=frame.index // 300)
    assert (found["n_factors"] == 1).mean() >= 0.9


def test_it_is_repeatable():
    rel = Reliability(survey(100, 6))
    assert_same(rel.dimensionality(), rel.dimensionality())
    assert_same(rel.dimensionality(random_state=1)[FIT], rel.dimensionality()[FIT])


def test_three_items_always_fit():
    found = survey(200, 3).reliability.dimensionality()
    assert_columns(found, {"n_factors": 1, "df": 0, "chi2": 0, "srmr": 0}, atol=1e-5)


def test_a_failed_fit_keeps_the_eigenvalues():
    frame = survey(200).assign(twin=lambda frame: frame["q0"])
    with pytest.warns(ReliabilityWarning):
        found = frame.reliability.dimensionality().iloc[0]
    assert found["eigenvalue_1"] == pytest.approx(np.linalg.eigvalsh(frame.corr())[-1])
    assert pd.isna(found["chi2"])


def test_clusters_are_warned_of():
    frame = survey(200, 5)
    with pytest.warns(ReliabilityWarning, match="cluster"):
        found = frame.reliability.dimensionality(cluster=np.arange(200) // 10)
    assert_same(found, frame.reliability.dimensionality())


def test_a_published_alpha_is_refused():
    with pytest.raises(ValueError, match=r"matrix|rows|items"):
        Reliability.from_alpha(0.8, 100, 5).dimensionality()


def test_a_matrix_without_its_sample_size():
    with pytest.warns(ReliabilityWarning, match="Pass n="):
        found = Reliability.from_covariance(survey().cov()).dimensionality()
    assert found["n_factors"].isna().all()
    assert Reliability.from_covariance(survey().cov(), n=60).dimensionality()["n_factors"][0] == 1


def test_a_count_that_rare_answers_may_have_raised_is_warned_of():
    rng = np.random.RandomState(0)
    frame = pd.DataFrame(rng.randn(300, 1) + 1.2 * rng.randn(300, 30) > np.linspace(-2.5, 1.5, 30))
    with pytest.warns(ReliabilityWarning, match=r"too many factors.*\(item 0"):
        assert frame.reliability.dimensionality()["n_factors"][0] > 1
    assert "more than one thing" not in str(frame.reliability.report())


@pytest.mark.parametrize("spread", [0.9, 1.6])
@pytest.mark.parametrize("guessing", [0, 0.2])
def test_easy_and_hard_questions_are_one_thing_and_two_things_are_two(spread, guessing):
    def has_several(seed, n_traits):
        rng = np.random.default_rng(seed)
        own = 0.55 * rng.normal(size=(1000, 1)) + 0.85 * rng.normal(size=(1000, n_traits))
        traits = own[:, np.arange(30) % n_traits]
        known = 0.7 * traits + 0.7 * rng.normal(size=(1000, 30)) > np.linspace(-spread, spread, 30)
        study = Reliability(known | (rng.random((1000, 30)) < guessing))._study
        with np.errstate(all="ignore"):
            return structure_of(study, study.scales[0]).has_several

    assert not any(has_several(seed, 1) for seed in range(10))
    assert all(has_several(seed, 2) for seed in range(3))
