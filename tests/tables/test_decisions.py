"""Who passed, and who is too near the cut."""

import numpy as np
import pandas as pd
import pytest
from follow import heard, lazy, ratings, refusal
from oracle import alpha_of
from pandas.testing import assert_frame_equal
from questions import SCALES, outcome, simulated

from pdalpha import Reliability

MARKS = (ratings(200, 12) > 3).astype(float).set_axis([f"c{i}" for i in range(200, 0, -1)])


def by_hand(marks, cut):
    score = marks.sum(axis=1)
    margin = 1.959963984540054 * score.std() * np.sqrt(1 - alpha_of(marks.cov().to_numpy()))
    low, high = (score - margin).clip(0, 12), (score + margin).clip(0, 12)
    flags = {"passed": score >= cut, "borderline": (low < cut) & (high >= cut)}
    limits = pd.DataFrame({"score": score, "ci_low": low, "ci_high": high})
    return limits.join(pd.DataFrame(flags, dtype="boolean"))


def test_against_the_plain_computation():
    assert_frame_equal(MARKS.reliability.decisions(cut=5), by_hand(MARKS, 5))


def test_the_margin_is_that_of_the_person_s_own_group():
    version = np.arange(200) % 2
    expected = pd.concat(by_hand(own, 5) for _, own in MARKS.groupby(version))
    assert_frame_equal(
        MARKS.groupby(version).reliability.decisions(cut=5), expected.loc[MARKS.index]
    )


@pytest.mark.parametrize("right", range(1, 13))
def test_a_mean_at_the_cut_passes_as_its_sum_does(right):
    flags = ["passed", "borderline"]
    found = MARKS.reliability.decisions(cut=right / 12, how="mean")
    assert_frame_equal(found[flags], by_hand(MARKS, right)[flags])


def test_a_person_with_no_score_or_no_group():
    absent = MARKS.reindex([*MARKS.index, "absent"]).reliability.decisions(cut=5)
    assert absent.loc["absent"].isna().all()
    found = outcome(MARKS.reliability.decisions, cut=5, by=[None, *"a" * 199])
    assert "in no group have no limits" in found.warnings[0]
    assert found.result.iloc[0].isna().tolist() == [False, True, True, False, True]


def test_several_scales():
    frame = simulated(np.random.default_rng(0), 100, 0.02)
    rel, cuts = Reliability(frame, SCALES), {"b": 9, "a": 13}
    found = rel.decisions(cuts)
    assert found.index[:3].tolist() == [(0, "a"), (0, "b"), (1, "a")]
    for name, cut in cuts.items():
        assert_frame_equal(
            found.xs(name, level="scale"), Reliability(frame, SCALES[name]).decisions(cut)
        )
    assert_frame_equal(rel.decisions({"b": 9}), found.xs("b", level="scale", drop_level=False))


def test_a_cut_that_makes_no_sense():
    assert "does not divide the possible sums" in refusal(MARKS.reliability.decisions, cut=60)
    assert "looks like a share" in heard(MARKS.reliability.decisions, cut=0.6)
    assert "must be a number" in refusal(MARKS.reliability.decisions, cut=[4, 5])
    assert ".compute()" in refusal(Reliability(lazy(MARKS)).decisions, 5)
