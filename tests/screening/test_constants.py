"""Items that do not vary."""

import numpy as np
import oracle
import pytest
from follow import alpha, heard, option, printed, ratings, refusal, right
from oracle import assert_columns, assert_same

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
