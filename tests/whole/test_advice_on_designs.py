"""Following the advice on clusters, exams and the further coefficients gives the right number."""

import numpy as np
import oracle
import oracle_design as design
import oracle_ordinal
import oracle_structure
import pandas as pd
import pytest
from follow import heard, option, printed, ratings, refusal
from oracle import assert_columns, assert_same
from oracle_exams import KEY, exam, kr20, marked

from pdalpha import AlphaEstimator, Reliability

ITEMS = ["q0", "q1", "q2", "q3"]
PUPILS = design.classes([8] * 24).assign(region=lambda frame: frame["cluster"] // 8)
SCALES = {name: [f"q{3 * i + j}" for j in range(3)] for i, name in enumerate("abc")}


def design_se(frame, strata=None):
    by_cluster = design.totals(design.effects(oracle.alpha_of, frame[ITEMS]), frame["cluster"])
    return design.design_se(by_cluster, strata and frame.groupby("cluster")[strata].max())


def subscales():
    rng = np.random.default_rng(0)
    factors = 0.9 * rng.normal(size=(500, 1)) + 0.7 * rng.normal(size=(500, 3))
    return pd.DataFrame(factors.repeat(3, axis=1) + rng.normal(size=(500, 9))).add_prefix("q")


def test_letters_lead_to_a_key_and_a_wrong_key_to_the_right_one():
    frame = exam(600)
    assert "answer_key={'q0': " in refusal(Reliability, frame)
    key = KEY | {"q1": "C"}
    item, answer = printed(
        r"'(q\d' .* chose '\w)'", heard(Reliability, frame, answer_key=key)
    ).split("' (the strong candidates chose '")
    found = frame.reliability.alpha(answer_key=key | {item: answer})
    assert_columns(found, {"alpha": kr20(marked(frame, KEY))})


def test_a_key_given_as_a_list():
    frame, answers = exam(), list(KEY.values())
    code = printed(r"use (dict.*)\.", refusal(Reliability, frame, answer_key=answers))
    key = eval(code, {"columns": frame.columns, "answers": answers})
    assert_columns(frame.reliability.alpha(answer_key=key), {"alpha": kr20(marked(frame, KEY))})


def test_a_stratum_of_one_cluster_is_merged():
    lone = PUPILS.assign(region=PUPILS["region"].mask(PUPILS["cluster"] == 0, 9))
    options = {"cluster": "cluster", "strata": "region", "ci": "adf"}
    assert "Merge it with a like stratum" in heard(lone.reliability.alpha, ITEMS, **options)
    merged = lone.replace({"region": {9: 0}})
    found = merged.reliability.alpha(ITEMS, **options)
    assert_columns(found, {"se": design_se(merged, "region")}, 1e-6)


def test_rows_without_a_cluster_are_left_out():
    frame = PUPILS.assign(cluster=PUPILS["cluster"].mask(PUPILS.index < 3))
    assert "leave those rows out" in refusal(Reliability, frame, ITEMS, cluster="cluster")
    found = frame.dropna().reliability.alpha(ITEMS, cluster="cluster", ci="adf")
    assert_columns(found, {"se": design_se(frame.dropna())}, 1e-6)


def test_an_estimator_takes_its_clusters_as_a_column():
    said = refusal(AlphaEstimator(ITEMS, cluster=PUPILS["cluster"]).fit, PUPILS[ITEMS])
    assert "Add the values to X as a column" in said
    fitted = AlphaEstimator(ITEMS, cluster="cluster", ci="adf").fit(PUPILS)
    assert fitted.se_ == pytest.approx(design_se(PUPILS))


def test_too_many_groups_are_compared_within_parts():
    frame = design.classes([96] * 12).assign(
        part=lambda f: f.index % 6, set=lambda f: f.index // 6 % 2
    )
    rel = Reliability(frame, ITEMS, by=["part", "set"], cluster="cluster")
    assert "within=" in heard(rel.test_equality)
    alone = frame[frame["part"] == 0].reliability.compare(ITEMS, by="set", cluster="cluster")
    assert rel.test_equality(within="part")["p_value"][0] == pytest.approx(alone["p_value"].item())


def test_too_many_pairs_are_narrowed():
    frame = ratings(60_000, 3).assign(part=lambda f: f.index // 80, set=lambda f: f.index % 2)
    rel = Reliability(frame, ITEMS[:3], by=["part", "set"])
    assert "within=" in refusal(rel.compare, ci=None)
    first, second = (oracle.alpha_of(frame[ITEMS[:3]][i:80:2].cov()) for i in (0, 1))
    assert rel.compare(within="part", ci=None)["difference"].iloc[0] == pytest.approx(
        first - second
    )


def test_the_split_half_of_a_clustered_sample():
    rel = Reliability(PUPILS, ITEMS, cluster="cluster")
    ci = option("ci", refusal(rel.split_half))
    r = (PUPILS["q0"] + PUPILS["q2"]).corr(PUPILS["q1"] + PUPILS["q3"])
    assert_columns(rel.split_half(ci=ci), {"r": r})


def test_alpha_stands_in_for_a_weighted_icc():
    rel = Reliability(PUPILS, ITEMS, weights=np.full(len(PUPILS), 2.0))
    assert "alpha(), which is ICC(C,k)" in refusal(rel.icc)
    assert_columns(rel.alpha(), {"alpha": PUPILS.reliability.icc(ITEMS)["icc"]["ICC(C,k)"]})


def test_ordinal_alpha_of_imputed_answers():
    frame = ratings(200, 4, gaps=0.1)
    missing = printed(
        r"Use missing='(\w+)'", refusal(frame.reliability.alpha, ordinal=True, missing="mean")
    )
    found = frame.reliability.alpha(ordinal=True, missing=missing)
    assert_columns(found, {"alpha": oracle_ordinal.ordinal_alpha(frame)}, 1e-5)


def test_ordinal_alpha_in_place_of_categorical_omega_without_an_item():
    frame = ratings(200, 4)
    said = refusal(frame.reliability.if_dropped, coefficient="omega", ordinal=True)
    found = frame.reliability.if_dropped(coefficient=option("coefficient", said), ordinal=True)
    assert_columns(found.loc["q3"], {"alpha": oracle_ordinal.ordinal_alpha(frame[ITEMS[:3]])}, 1e-5)


def test_a_subscale_that_is_scored_the_other_way():
    frame = subscales()
    turned = frame.assign(**{item: -frame[item] for item in SCALES["b"]})
    name = printed(r"from the total: scale '(\w+)'", heard(turned.reliability.total_scale, SCALES))
    items = SCALES[name]
    found = turned.reliability.total_scale(SCALES, reverse=items, bounds=(-9, 9))
    assert_columns(found, {"estimate": oracle_structure.total_scale(frame.cov(), [3, 3, 3])}, 1e-6)


def test_a_total_that_is_named_among_its_subscales():
    frame = subscales()
    rel = Reliability(frame, SCALES | {"all": list(frame)})
    assert "scales=" in refusal(rel.total_scale)
    assert_same(rel.total_scale(scales=list(SCALES)), frame.reliability.total_scale(SCALES))


def test_a_corrected_correlation_needs_the_keys():
    frame = subscales()
    turned = frame.assign(q0=-frame["q0"])
    assert "alpha is not above 0. Check the keys" in heard(
        turned.reliability.scale_correlations, SCALES
    )
    found = turned.reliability.scale_correlations(SCALES, reverse="q0", bounds=(-9, 9))
    _, corrected = oracle_structure.scale_correlation(frame.iloc[:, :6].cov().to_numpy(), 3)
    assert found["corrected"]["a", "b"] == pytest.approx(corrected)
