"""How many answers a score needs."""

import numpy as np
import pytest
from follow import heard, lazy, printed, ratings, refusal

from pdalpha import AlphaEstimator, Reliability

FRAME = ratings(150, 12, gaps=0.3)
SCALES = {"long": list(FRAME)[:10], "short": list(FRAME)[10:]}
FITTED = Reliability(FRAME, SCALES)


def means(scale, least):
    answers = FRAME[SCALES[scale]]
    return answers.mean(axis=1).where(answers.count(axis=1) >= least)


@pytest.mark.parametrize(
    ("min_items", "long", "short"),
    [
        (0.5, 5, 1),
        (0.7, 7, 2),
        (0.01, 1, 1),
        (1.0, 1, 1),
        ({"long": 8}, 8, 1),
        ({"long": 0.75, "short": 2}, 8, 2),
    ],
)
def test_a_share_or_a_mapping(min_items, long, short):
    expected = np.column_stack([means("long", long), means("short", short)])
    np.testing.assert_allclose(FITTED.scores(min_items=min_items), expected)
    estimator = AlphaEstimator(SCALES, output="mean", min_items=min_items)
    np.testing.assert_allclose(estimator.fit(FRAME).transform(FRAME), expected)


def test_on_dask():
    scores = Reliability(lazy(FRAME), SCALES).scores(min_items={"long": 0.7}).compute()
    np.testing.assert_allclose(scores["long"], means("long", 7))


def test_a_scale_with_fewer_items_than_a_score_needs():
    said = heard(FITTED.scores, min_items=5)
    share = float(printed(r"scale 'short'.*such as ([\d.]+\d)", said))
    np.testing.assert_allclose(FITTED.scores(min_items=share)["short"], means("short", 1))
    estimator = AlphaEstimator(SCALES, output="mean", min_items=5)
    assert said in heard(estimator.fit_transform, FRAME)


@pytest.mark.parametrize(
    ("min_items", "words"),
    [
        (0, "or a share"),
        (2.5, "or a share"),
        (11, "more than the 10 items"),
        ({"short": 3}, "the 2 items there are in scale 'short'"),
        ({"lung": 3}, "they are 'long', 'short'"),
    ],
)
def test_what_is_refused(min_items, words):
    assert words in refusal(FITTED.scores, min_items=min_items)
    assert words in refusal(AlphaEstimator(SCALES, min_items=min_items).fit, FRAME)
