"""Groups that share strata and no cluster, against R's survey and the slow computation."""

import json
import pickle

import numpy as np
import oracle
import oracle_design as slow
import pandas as pd
import pytest
from follow import lazy
from oracle import assert_columns, assert_same
from oracle_design import CESD, classes
from scipy import stats

from pdalpha import AlphaEstimator, Reliability

R_STRATA = json.loads((oracle.EXPECTED / "r_results_strata.json").read_text())
ITEMS = ["q0", "q1", "q2", "q3"]
in_each_design = pytest.mark.parametrize("cluster", ["cluster", None])
in_each_method = pytest.mark.parametrize("ci", ["jackknife", "adf"])


@pytest.fixture(scope="module")
def pupils():
    """60 classes in 4 strata of ability. Each class is wholly in one of 3 groups."""
    frame = classes([8, 12, 16, 12] * 15, missing=0.05)
    ability = frame[ITEMS].mean(axis=1).groupby(frame["cluster"]).transform("mean")
    return frame.assign(band=pd.qcut(ability, 4, labels=False), third=frame["cluster"] % 3)


@pytest.mark.parametrize(("name", "cluster"), [("people", "ID"), ("rows", None)])
def test_it_matches_survey(name, cluster):
    frame = slow.help_study()
    level = frame[CESD].sum(axis=1).groupby(frame["ID"]).transform("mean")
    frame = frame.assign(band=np.searchsorted([4.01, 8.01, 12.01], level), third=frame["ID"] % 3)
    rel = Reliability(frame, CESD, by="third", cluster=cluster, strata="band", weights="w")
    alpha, covariance = (np.array(R_STRATA[name][part]) for part in ("alpha", "covariance"))
    kish = frame["w"].groupby(frame["third"]).agg(lambda w: w.sum() ** 2 / (w**2).sum()).to_numpy()
    covariance *= np.outer(1 - 1 / kish, 1 - 1 / kish)  # as in each group's own adf error
    contrasts = np.array([[1, -1, 0], [1, 0, -1], [0, 1, -1]])
    of_pairs = contrasts @ covariance @ contrasts.T
    expected = {"difference": contrasts @ alpha, "se": np.sqrt(of_pairs.diagonal())}
    assert_columns(rel.compare(ci="adf"), expected, rtol=1e-6)

    wald = expected["difference"][:2] @ np.linalg.solve(
        of_pairs[:2, :2], expected["difference"][:2]
    )
    # Hotelling's correction for the degrees of freedom takes off under 1% here.
    assert 0.99 < 2 * rel.test_equality(ci="adf")["statistic"].item() / wald < 1


@in_each_design
@pytest.mark.parametrize("has_lone", [False, True])
@pytest.mark.filterwarnings("ignore:A stratum has only one cluster")
def test_the_test_of_equality_equals_the_slow_one(pupils, cluster, has_lone):
    frame = pupils.assign(unit=pupils[cluster] if cluster else pupils.index)
    frame["band"] = frame["band"].mask((frame["unit"] == 0) & has_lone, 9)
    rel = Reliability(frame, ITEMS, by="third", cluster=cluster, strata="band", weights="w")
    effects = pd.DataFrame(
        {
            group: slow.totals(slow.effects(oracle.alpha_of, rows[ITEMS], rows["w"]), rows["unit"])
            for group, rows in frame.groupby("third")
        }
    )
    alpha = rel.alpha(ci=None)["alpha"].to_numpy()
    expected = slow.wald(alpha, effects, frame.groupby("unit")["band"].max())
    weights = 1 / rel.alpha(ci="adf")["se"] ** 2
    df = frame.groupby("third")[["unit", "band"]].nunique().eval("unit - band")
    welch = 8 / 3 / ((1 - weights / weights.sum()) ** 2 / df).sum()
    expected["df_den"] = min(expected["df_den"], welch)
    expected["p_value"] = stats.f.sf(expected["statistic"], 2, expected["df_den"])
    assert_columns(rel.test_equality(ci="adf"), expected, rtol=1e-5)


def test_the_jackknife_is_close_to_deleting_each_cluster(pupils):
    found = pupils.reliability.compare(ITEMS, by="third", cluster="cluster", strata="band")
    alpha, rows = slow.of_covariance(oracle.alpha_of), pupils.groupby("third")
    a, b, _ = (slow.without_each(alpha, own[ITEMS], own["cluster"]) for _, own in rows)
    se = slow.jackknife_se(a.sub(b, fill_value=0), pupils.groupby("cluster")["band"].max())
    assert found.loc[(0, 1), "se"] == pytest.approx(se, rel=0.03)


@in_each_design
@in_each_method
def test_two_groups_have_one_test(pupils, cluster, ci):
    rel = Reliability(
        pupils[pupils["third"] < 2], ITEMS, by="third", cluster=cluster, strata="band"
    )
    pair = rel.compare(ci=ci).iloc[0]
    assert_columns(rel.test_equality(ci=ci), {"df_den": pair["df"], "p_value": pair["p_value"]})


@in_each_design
@in_each_method
def test_a_fitted_estimator_and_dask_agree(pupils, cluster, ci):
    design = {"by": "third", "cluster": cluster, "strata": "band"}
    rel, on_dask = Reliability(pupils, ITEMS, **design), Reliability(lazy(pupils), ITEMS, **design)
    fitted = pickle.loads(pickle.dumps(AlphaEstimator(ITEMS, ci=ci, **design).fit(pupils)))
    for found in fitted.compare(reference=2), on_dask.compare(reference=2, ci=ci):
        assert_same(found, rel.compare(reference=2, ci=ci), 1e-7)
    for found in fitted.report().tables["test_equality"], on_dask.test_equality(ci=ci):
        assert_same(found, rel.test_equality(ci=ci), 1e-7)


@in_each_method
@pytest.mark.parametrize("group", ["band // 2", "band * 2 + cluster % 2"])
def test_groups_with_their_own_strata_or_in_one_each_are_independent(pupils, group, ci):
    frame = pupils.assign(group=pupils.eval(group))
    rel = Reliability(frame, ITEMS, by="group", strata="band")
    variance = rel.alpha(ci=ci)["se"].to_numpy() ** 2
    assert rel.compare(ci=ci)["se"].iloc[0] == pytest.approx(np.sqrt(variance[:2].sum()))
