"""Items whose range is narrower or wider than their scale's."""

import numpy as np
import pytest
from follow import alpha, heard, in_each_setting, option, ratings, right
from oracle import covariance, std_alpha_of

from pdalpha import AlphaEstimator, Reliability

RNG = np.random.default_rng(5)
CLEAN = ratings(600, 4)
SLIDER = 20 * CLEAN["q0"] - RNG.integers(0, 20, 600)
SIX = CLEAN.assign(q0=CLEAN["q0"] + RNG.integers(0, 2, 600))
MIXED = {
    "among 1 to 6": SIX,
    "among half points": SIX.assign(q2=(SIX["q2"] - 0.5).clip(1)),
    "among 0 to 100": CLEAN.assign(q0=SLIDER),
}


def turned(frame):
    return frame.assign(q1=6 - frame["q1"])


@pytest.mark.parametrize("kind", MIXED)
def test_a_narrow_item_gets_its_own_bounds(kind):
    clean = MIXED[kind]
    frame, items = turned(clean), ["q0", "-q1", "q2", "q3"]
    assert alpha(frame, items) == right(clean)
    said = heard(Reliability(frame, items).scores)
    assert "'q1' runs from 1 to 5" in said
    assert heard(Reliability(frame, items).item_stats) == said
    assert heard(AlphaEstimator(items, output="mean").fit(frame).transform, frame) == said
    mended = Reliability(frame, items, bounds=option("bounds", said))
    np.testing.assert_allclose(mended.scores()["score"], clean.mean(axis=1))
    np.testing.assert_allclose(mended.item_stats()["item_mean"], clean.mean())


@in_each_setting
def test_a_narrow_item_in_any_setting(setting):
    assert "'q1' runs from 1 to 5" in heard(setting.fit(turned(SIX), reverse="q1").scores)


def test_declaring_that_the_range_is_shared():
    scores = Reliability(turned(SIX), reverse="q1", bounds=(1, 6)).scores()["score"]
    np.testing.assert_allclose(scores, SIX.assign(q1=SIX["q1"] + 1).mean(axis=1))


@pytest.mark.parametrize("n", [40, 600])
def test_an_end_that_is_merely_rare(n):
    clean = CLEAN.head(n).assign(q1=lambda d: (d["q1"] - 1).clip(1, 3))
    clean.loc[clean.index[clean["q1"] == 3][: n // 40], "q1"] = 4
    scores = Reliability(turned(clean), reverse="q1").scores()["score"]
    np.testing.assert_allclose(scores, clean.mean(axis=1))


def test_a_slider_among_ratings():
    frame = CLEAN.assign(s=SLIDER)
    said = heard(alpha, frame)
    assert "'s' has a far wider range" in said
    assert "an ID" not in said
    rescaled = frame.assign(s=1 + frame["s"] / 25)
    assert alpha(rescaled) == right(rescaled)
    declared = Reliability(frame, bounds={"s": (0, 100)})
    table = declared.alpha(standardized=option("standardized", said))
    assert table["alpha"].item() == pytest.approx(std_alpha_of(covariance(frame)))


def test_a_wide_column_that_could_be_either():
    frame = CLEAN.assign(age=np.random.default_rng(1).integers(18, 80, 600))
    said = heard(alpha, frame)
    assert all(words in said for words in ("'age'", "an ID", "items=", "slider"))
    assert alpha(frame, list(CLEAN)) == right(CLEAN)
