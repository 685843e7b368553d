"""Standardized omega, and the choice of coefficient in tests, comparisons and `if_dropped`."""

import numpy as np
import oracle
import oracle_ordinal
import pytest
from oracle import assert_columns, assert_same, survey
from oracle_design import classes, design_se, nudged
from oracle_structure import R_STRUCTURE, TRAITS, keyed_traits, std_omega_of
from scipy import stats

from pdalpha import Reliability

each_choice = pytest.mark.parametrize(
    ("name", "ordinal"), [("omega", False), ("alpha", True), ("omega", True)]
)


def slow(name, ordinal):
    if not ordinal:
        return lambda x, weights=None: oracle.omega_of(oracle.covariance(x, weights))
    return oracle_ordinal.ordinal_alpha if name == "alpha" else oracle_ordinal.categorical_omega


def test_standardized_omega_equals_lavaan(bfi):
    found = keyed_traits(bfi).reliability.omega(TRAITS, standardized=True)
    assert_columns(found, {"omega": [R_STRUCTURE[trait]["std_omega"] for trait in TRAITS]}, 1e-5)


@pytest.mark.parametrize(("missing", "weighted"), [(0, False), (0.1, True)])
def test_standardized_omega_and_its_adf_error(missing, weighted):
    frame = survey(150, missing=missing) * [1, 2, 0.7, 1.5]
    weights = np.random.default_rng(0).uniform(0.5, 2, 150) if weighted else None
    found = frame.reliability.omega(standardized=True, weights=weights, ci="adf")
    expected = {"omega": std_omega_of(oracle.covariance(frame, weights))}
    assert_columns(found, expected | {"se": oracle.adf_se(std_omega_of, frame, weights)}, 1e-6)


def test_standardized_omega_from_a_matrix():
    matrix = (survey(150) * [1, 2, 0.7, 1.5]).cov().to_numpy()
    found = Reliability.from_covariance(matrix, 150).omega(standardized=True)
    expected = {"omega": std_omega_of(matrix), "se": oracle.normal_se(std_omega_of, matrix, 150)}
    assert_columns(found, expected, 1e-6)


def test_standardized_omega_is_close_to_deleting_each_row():
    frame = survey(120)
    expected = oracle.jackknife(frame, function=std_omega_of)["se"]
    assert_columns(frame.reliability.omega(standardized=True), {"se": expected}, 0.02)


@each_choice
@pytest.mark.parametrize("ci", ["jackknife", "adf"])
def test_a_one_sided_test_agrees_with_the_interval(name, ordinal, ci):
    frame = survey(150)
    interval = getattr(frame.reliability, name)(ordinal=ordinal, ci=ci, confidence=0.9)
    null = interval["ci_low"][0]
    found = frame.reliability.test(null=null, coefficient=name, ordinal=ordinal, ci=ci)
    assert found.columns.tolist() == [name, *frame.reliability.test(null=null).columns[1:]]
    assert_columns(found, {name: slow(name, ordinal)(frame), "p_value": 0.05}, 1e-5)


@each_choice
def test_independent_groups(name, ordinal):
    rel = Reliability(survey(450), by=np.arange(450) % 3)
    choice = {"coefficient": name, "ordinal": ordinal, "ci": "adf"}
    value, se = getattr(rel, name)(ordinal=ordinal, ci="adf")[[name, "se"]].to_numpy().T
    expected = {f"{name}_1": value[0], f"{name}_2": value[2], "se": np.hypot(se[0], se[2])}
    assert_columns(
        rel.compare(**choice).loc[(0, 2)], expected | {"difference": value[0] - value[2]}
    )
    cochran_q = (((value - np.average(value, weights=se**-2)) / se) ** 2).sum()
    assert_columns(rel.test_equality(**choice), {"p_value": stats.chi2.sf(cochran_q, 2)})


@each_choice
def test_another_sample(name, ordinal):
    first, second = survey(150), survey(150, seed=1)
    found = Reliability(first).compare(second, coefficient=name, ordinal=ordinal)
    expected = {f"{name}_{i}": slow(name, ordinal)(x) for i, x in [(1, first), (2, second)]}
    assert_columns(found, expected, 1e-5)


@each_choice
def test_groups_that_share_clusters(name, ordinal):
    frame, items = classes([20] * 20).assign(set=np.arange(400) % 2), ["q0", "q1", "q2", "q3"]
    rel, choice = (
        Reliability(frame, items, by="set", cluster="cluster"),
        {"ordinal": ordinal, "ci": "adf"},
    )
    a, b = (nudged(slow(name, ordinal), g[items], g["cluster"]) for _, g in frame.groupby("set"))
    found = rel.compare(coefficient=name, **choice)
    assert_columns(found, {"se": design_se(a - b), "df": 19}, 0.01)
    assert_columns(
        rel.test_equality(coefficient=name, **choice), {"p_value": found["p_value"]}, 1e-7
    )


@pytest.mark.parametrize(("name", "ordinal"), [("omega", False), ("alpha", True)])
@pytest.mark.parametrize("ci", ["jackknife", "adf"])
def test_if_dropped_equals_the_shorter_scales(name, ordinal, ci):
    frame = survey(300, 5)
    found = frame.reliability.if_dropped(coefficient=name, ordinal=ordinal, ci=ci)
    limits = ["se", "ci_low", "ci_high"]
    assert found.columns.tolist() == [name, *limits, "change", "change_low", "change_high"]
    for item, row in found.iterrows():
        rest = frame.drop(columns=item)
        value = slow(name, ordinal)(rest)
        assert_columns(row, {name: value, "change": value - slow(name, ordinal)(frame)}, 0, 1e-5)
        alone = getattr(rest.reliability, name)(ordinal=ordinal, ci=ci)
        assert_columns(row, alone.loc[0, limits], 0.02 if ci == "jackknife" else 1e-5)


@pytest.mark.parametrize(("name", "ordinal"), [("omega", False), ("alpha", True)])
def test_the_change_is_a_paired_difference(name, ordinal):
    frame = classes([15] * 20, p=5)
    items, statistic = frame.columns[:5].tolist(), slow(name, ordinal)
    rel = Reliability(frame, items, cluster="cluster")
    found = rel.if_dropped(coefficient=name, ordinal=ordinal, ci="adf").loc["q0"]
    change = nudged(
        lambda x, w: statistic(x[:, 1:], w) - statistic(x, w), frame[items], frame["cluster"]
    )
    half_width = stats.t.ppf(0.975, 19) * design_se(change)
    assert found["change_high"] - found["change"] == pytest.approx(half_width, rel=0.01)


def test_alpha_is_the_default():
    rel = Reliability(survey(120), by=np.arange(120) % 2)
    for question in rel.compare, rel.test_equality, rel.if_dropped:
        assert_same(question(coefficient="alpha", ordinal=False), question())


def test_refusals():
    rel = Reliability(survey(200, 5), by=np.arange(200) % 2)
    with pytest.raises(ValueError, match="coefficient"):
        rel.compare(coefficient="kappa")
    with pytest.raises(ValueError, match="omega"):
        rel.if_dropped(coefficient="omega", ordinal=True)
    with pytest.raises(ValueError, match="feldt"):
        rel.test(0.7, coefficient="omega", ci="feldt")
    with pytest.raises(ValueError, match=r"matrix|rows|items"):
        Reliability.from_alpha(0.8, 100, 5).test(0.7, coefficient="omega")
