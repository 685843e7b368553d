"""Items that do not vary."""

import pickle

import numpy as np
import oracle
import pytest
from follow import alpha, heard, lazy, option, printed, ratings, refusal, right
from oracle import assert_columns, assert_same

import pdalpha.dask  # noqa: F401
from pdalpha import Reliability, ReliabilityWarning

CLEAN = ratings(60, 4)
GAPPY = ratings(80, 4, gaps=0.08)
FLAT = CLEAN.assign(x=3)


def test_a_dropped_item():
    said = heard(alpha, FLAT)
    assert "dropped: 'x'" in said
    assert alpha(FLAT, list(CLEAN)) == right(CLEAN)
    assert alpha(FLAT, constant=option("constant", said)) == right(FLAT)


@pytest.mark.filterwarnings("ignore:Constant items")
@pytest.mark.parametrize(("value", "policy"), [(3, "raise"), (np.nan, "keep")])
def test_a_refused_item(value, policy):
    frame = CLEAN.assign(x=value)
    advice = printed("or use (.*)", refusal(alpha, frame, constant=policy))
    assert alpha(frame, constant=option("constant", advice)) == right(CLEAN)


@pytest.mark.parametrize("ticks", [1, [1, 2, 3, 4]])
def test_tick_boxes_of_numbers(ticks):
    frame = (0 * CLEAN + ticks).where(CLEAN > 3)
    code = printed(r"tick boxes.*(df\[items\]\.\w+\(\))", refusal(alpha, frame))
    assert alpha(eval(code, {"df": frame, "items": list(frame)})) == right(CLEAN > 3)


def test_an_item_that_is_constant_in_one_group():
    frame = CLEAN.assign(g=["a", "b"] * 30)
    frame.loc[frame["g"] == "b", "q2"] = 1
    item = printed(r"no variance in group 'b' \(item '(\w+)'\)", heard(alpha, frame, by="g"))
    items = CLEAN.columns.drop(item)
    expected = [right(part[items]) for _, part in frame.groupby("g")]
    assert alpha(frame, items, by="g").tolist() == expected


def test_constant_and_empty_items():
    frame = GAPPY.assign(flat=3, empty=np.nan)
    with pytest.warns(ReliabilityWarning, match="dropped: 'flat', 'empty'"):
        rel = Reliability(frame, missing="listwise")
    assert rel.constant_items == {None: ["flat", "empty"]}
    assert_same(rel.alpha(), GAPPY.dropna().reliability.alpha())
    kept = frame.drop(columns="empty")
    assert_columns(kept.reliability.alpha(constant="keep"), oracle.jackknife(kept))


def test_an_item_that_is_constant_on_the_complete_rows():
    frame = GAPPY.assign(rare=GAPPY["q0"].isna() * 1)
    with pytest.warns(ReliabilityWarning, match="dropped: 'rare'"):
        assert_same(frame.reliability.alpha(missing="listwise"), GAPPY.dropna().reliability.alpha())


RATED = CLEAN[["q0"]].assign(x=3)
OF_RATERS = [
    ("icc", {}),
    ("measurement_error", {"how": "Single"}),
    ("report", {"kind": "raters"}),
]


@pytest.mark.parametrize("data", [RATED, lazy(RATED)], ids=["pandas", "dask"])
@pytest.mark.parametrize(("question", "keywords"), OF_RATERS)
def test_a_constant_rater_counts_by_every_route(data, question, keywords):
    routes = data.reliability, data.reliability.fit(), Reliability(data, constant="keep")
    assert len({str(getattr(each, question)(**keywords)) for each in routes}) == 1


def test_too_few_items_that_vary_are_refused_when_alpha_is_asked_for():
    rel = pickle.loads(pickle.dumps(Reliability(RATED)))
    assert rel.icc().loc["ICC(C,1)", "icc"] == pytest.approx(0, abs=1e-12)
    for question in rel.alpha, rel.scores, rel.report, lambda: Reliability(CLEAN).compare(rel):
        assert "two items that vary, but 'x'" in refusal(question)


def test_raters_of_one_row_are_called_constant_only_when_they_are_taken_for_items():
    marks = np.full((60, 31), np.nan)
    marks[np.arange(60), np.arange(60) % 5] = CLEAN["q0"]
    marks[np.arange(60), 5 + np.minimum(np.arange(60), 25)] = CLEAN["q1"]
    rel = Reliability(marks)
    assert "Constant" not in heard(rel.icc)
    assert "Constant items" in heard(rel.scores)
    assert "Constant" not in heard(rel.scores)
