"""What is NaN or doubtful comes with its cause, and the rest stands."""

import numpy as np
import oracle
import pandas as pd
import pytest
from clean import CLEAN
from follow import heard, lazy, ratings
from oracle import assert_columns, survey
from questions import QUESTIONS, SCALES, assert_same_table, outcome, simulated

from pdalpha import AlphaEstimator, Reliability, ReliabilityWarning
from pdalpha.simulate import Population


@pytest.mark.parametrize(
    "frame", [survey().assign(copy=lambda f: f["q0"]), survey(12, 20, seed=1, whole=False)]
)
@pytest.mark.filterwarnings("ignore:Some items are copies")
def test_a_singular_matrix(frame):
    rel = Reliability(frame)
    assert_columns(rel.alpha(), oracle.jackknife(frame))
    for method, lost in ("summary", "lambda6"), ("item_stats", "r_cor"), ("if_dropped", "lambda6"):
        with pytest.warns(ReliabilityWarning, match="singular") as caught:
            table = getattr(rel, method)()
        assert len(caught) == 1
        assert table[lost].isna().all()
        assert table.drop(columns=lost).notna().all(axis=None)
    with pytest.warns(ReliabilityWarning, match="singular"):
        assert rel.omega()["omega"].isna().all()


def test_identical_items_have_an_interval_of_no_width():
    frame = pd.DataFrame(np.outer([0.1, 0.7, 0.3, 0.9, 0.4], [1, 1, 1]))
    assert_columns(frame.reliability.intervals(), {"alpha": 1, "ci_low": 1, "ci_high": 1})


def test_a_heywood_case():
    matrix = [[1, 0.8, 0.8], [0.8, 1, 0.5], [0.8, 0.5, 1]]
    with pytest.warns(ReliabilityWarning, match=r"uniqueness at zero.*\(item 0\)"):
        found = Reliability.from_covariance(matrix, 100).loadings()
    assert_columns(found, {"loading": [1, 0.8, 0.8], "uniqueness": [0, 0.36, 0.36]}, atol=2e-4)


def test_no_common_factor():
    with pytest.warns(ReliabilityWarning, match="fit failed"):
        assert Reliability.from_covariance(np.eye(4), 100).omega()["omega"].isna().all()


def test_two_items():
    rel = Reliability(CLEAN, ["q0", "q1"])
    assert_columns(rel.alpha(), oracle.jackknife(CLEAN[["q0", "q1"]].dropna(how="all")))
    assert rel.if_dropped().isna().all(axis=None)
    assert_columns(rel.summary(), {"lambda6": CLEAN["q0"].corr(CLEAN["q1"]), "var_r": np.nan})


def test_a_pairwise_alpha_above_one():
    frame = pd.DataFrame(
        {"a": [1, 9, 1, 9, 5, 5, 5, None, None], "b": [1, 9, 2, 8, None, None, None, 5, 5]}
    )
    with pytest.warns(ReliabilityWarning, match="above 1.*missing='listwise'") as caught:
        found = frame.reliability.intervals()
    assert len(caught) == 1
    assert_columns(found, {"alpha": oracle.alpha_of(frame.cov()), "ci_low": np.nan, "se": np.nan})


@pytest.mark.parametrize(
    "columns",
    [
        {"a": [0, 0, 0, 0, 1], "b": [0, 0, 0, 0, 2]},
        {"a": [1, 2, 5, 0, None, None], "b": [1, 2, None, None, 6, 0]},
    ],
)
@pytest.mark.filterwarnings("ignore:The interval has no width")
def test_an_alpha_that_one_row_holds_up(columns):
    frame = pd.DataFrame(columns)
    with pytest.warns(ReliabilityWarning, match="leaving out one row.*ci='adf'"):
        found = frame.reliability.alpha()
    assert_columns(
        found, {"alpha": oracle.alpha_of(frame.cov()), "ci_low": np.nan, "ci_high": np.nan}
    )
    assert frame.reliability.alpha(ci="adf").notna().all(axis=None)


@pytest.mark.parametrize("fault", ["pair", "no complete rows", "cancel out"])
@pytest.mark.parametrize(
    "question", [x for x in QUESTIONS if x.rows in ("groups", "scales")], ids=str
)
def test_a_scale_with_no_alpha_leaves_the_others_standing(fault, question):
    frame = simulated(np.random.default_rng(0), 100, 0)
    if fault == "cancel out":
        frame["q6"] = 9 - frame["q4"] - frame["q5"]
    else:
        frame.loc[:49, "q4"] = frame.loc[50:, "q5"] = np.nan
    missing = "listwise" if fault == "no complete rows" else "pairwise"

    def ask(scales):
        return outcome(lambda: question.of(Reliability(frame, scales, missing=missing)))

    found, alone = ask(SCALES), ask({"a": SCALES["a"]})
    if alone.is_refused:  # the question needs both scales
        assert found.is_refused or "scale" not in found.result.index.names
    else:
        own = found.result.loc[["a"], alone.result.columns].astype(alone.result.dtypes)
        assert_same_table(own, alone.result)
        assert question.method != "alpha" or any("NaN for scale 'b'" in x for x in found.warnings)


def yes_or_no(yes, n):
    return Population([0.7] * 8, [1 - yes, yes]).sample(n, 0)


@pytest.mark.filterwarnings("ignore:Constant items")
def test_lopsided_items_in_a_small_sample_are_warned_of():
    few, words = yes_or_no(0.08, 60), "few people gave the rarer one"
    for data in few, 3 - few, lazy(few), yes_or_no(0.03, 150):
        assert words in heard(lambda data=data: Reliability(data).alpha())
    assert words in heard(AlphaEstimator().fit, few)
    assert sum(words in note for note in outcome(few.reliability.report).result.notes) == 1
    assert words not in heard(few.reliability.alpha, ci=None)
    for data in yes_or_no(0.08, 300), yes_or_no(0.3, 20), ratings(30, 4) / 10:
        assert words not in heard(data.reliability.alpha)
