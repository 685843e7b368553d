"""Items that run against their scale."""

import numpy as np
import oracle
import pandas as pd
import pytest
from follow import alpha, heard, in_each_setting, names, option, ratings, right
from oracle import assert_same, survey

from pdalpha import Reliability, ReliabilityWarning

CLEAN = ratings(200, 5, gaps=0.05)
TURNED = CLEAN.assign(q1=6 - CLEAN["q1"], q3=6 - CLEAN["q3"])
AGAINST = r"which lowers alpha: (.*)\. If they"


@in_each_setting
def test_each_way_to_reverse(setting):
    said = heard(setting.alpha, TURNED)
    found, expected = names(AGAINST, said), setting.right(CLEAN)
    assert setting.alpha(TURNED, reverse=found) == expected
    assert setting.alpha(TURNED, ["-" * (x in found) + x for x in TURNED]) == expected
    assert setting.alpha(TURNED, reverse=option("reverse", said)) == expected


def test_a_mark_too_many():
    said = heard(alpha, CLEAN, reverse="q2")
    assert names(AGAINST, said) == ["q2"]
    assert "take such a mark off" in said
    assert alpha(CLEAN) == right(CLEAN)


@pytest.mark.parametrize(
    ("n", "flipped", "strength", "least", "most"),
    [(30, 0, 0.3, 0, 0.08), (50, 1, 0.7, 0.88, 1), (50, 4, 0.7, 0.88, 1)],
)
def test_how_often_it_is_said(n, flipped, strength, least, most):
    def warned(seed):
        answers = ratings(n, 8, seed, strength).to_numpy(copy=True)
        answers[:, :flipped] = 6 - answers[:, :flipped]
        return "run against" in heard(Reliability, answers)

    assert least <= np.mean([warned(seed) for seed in range(100)]) <= most


def test_a_gain_is_claimed_only_where_there_is_one():
    claims = 0
    for seed in range(40):
        frame = ratings(25, 6, seed, 0.5) * [1, 1, 1, 1, -1, -8]
        if "lowers alpha" in (said := heard(Reliability, frame, list(frame))):
            signs = np.where(frame.columns.isin(names(AGAINST, said)), -1, 1)
            assert (frame * signs).sum(axis=1).var() > frame.sum(axis=1).var()
            claims += 1
    assert claims > 10


def test_auto_on_no_evidence():
    noise = ratings(200, 1, seed=1)["q0"]
    frame = TURNED.assign(x=noise if noise.corr(CLEAN.mean(axis=1)) < 0 else 6 - noise)
    said = heard(alpha, frame, reverse="auto")
    assert names(r"no clear evidence.*: (.*)\. In place", said) == ["x"]
    assert alpha(frame, reverse=["q1", "q3"]) == right(CLEAN.assign(x=frame["x"]))


def test_long_names_can_be_told_apart():
    stem = "How far do you agree with each of these statements about your work? " * 2
    said = heard(alpha, TURNED.set_axis([f"{stem}[part {x}] {stem}" for x in "abcde"], axis=1))
    assert [x for x in "abcde" if f"[part {x}]" in said] == ["b", "d"]
    assert len(said) < 600


@pytest.mark.parametrize("copies", [1, 5])
def test_unreversed_items_are_named_whatever_the_order(bfi, copies):
    frame = pd.concat([bfi] * copies)
    for items in ["C1", "C2", "C4", "C5"], ["C5", "C4", "C2", "C1"]:  # a tie: C1 stays
        with pytest.warns(
            ReliabilityWarning, match=r"alpha: 'C[45]', 'C[45]'\. .*reverse='auto'"
        ) as caught:
            found = frame.pipe(Reliability, items).alpha()
        assert [warning.filename for warning in caught] == [__file__]
        assert found["alpha"][0] == pytest.approx(oracle.alpha_of(frame[items].cov()))
        assert found["alpha"][0] < 0
        assert set(Reliability(frame, items, reverse="auto").reversed_items[None]) == {"C4", "C5"}


@pytest.mark.parametrize("missing", [0, 0.1])
@pytest.mark.parametrize("whole", [True, False])
def test_auto_equals_the_key_that_it_finds(missing, whole):
    frame = survey(100, 5, missing, whole=whole).assign(q1=lambda f: 6 - f["q1"])
    auto, keyed = Reliability(frame, reverse="auto"), Reliability(frame, reverse="q1")
    for method in "summary", "item_stats", "if_dropped", "scores":
        assert_same(getattr(auto, method)(), getattr(keyed, method)())


def test_auto_with_very_many_items():
    frame = survey(60, 600, whole=False)
    frame[["q5", "q77"]] *= -1
    assert Reliability(frame, reverse="auto").reversed_items == {None: ["q5", "q77"]}


@pytest.mark.parametrize("shift", range(4))
def test_keys_do_not_depend_on_a_period_in_the_rows(shift):
    frame = survey(8000)
    frame["q0"] = frame["q0"].where(frame.index % 4 == shift, 6 - frame["q0"])
    assert Reliability(frame, reverse="auto").reversed_items == {None: ["q0"]}
    with pytest.warns(ReliabilityWarning, match="run against the rest.*'q0'"):
        Reliability(frame)


def test_an_item_that_is_turned_in_another_sample_alone():
    rel = Reliability(CLEAN)
    assert names(r"there: (.*)\. Check", heard(rel.compare, TURNED)) == ["q1", "q3"]
    mended = TURNED.assign(q1=6 - TURNED["q1"], q3=6 - TURNED["q3"])
    assert rel.compare(mended)["alpha_2"].item() == right(CLEAN)
