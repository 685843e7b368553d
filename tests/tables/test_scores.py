"""People's scores, and their error."""

import numpy as np
import oracle
import pytest
from follow import heard, lazy, printed, ratings, refusal
from oracle import assert_columns, survey
from scipy import stats

from pdalpha import AlphaEstimator, Reliability, ReliabilityWarning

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


def by_formula(sd, alpha, confidence=0.95):
    sem, z = sd * np.sqrt(1 - alpha), stats.norm.ppf((1 + confidence) / 2)
    return {"score_sd": sd, "sem": sem, "margin": z * sem, "reliable_change": z * 2**0.5 * sem}


@pytest.mark.parametrize("how", ["mean", "sum"])
@pytest.mark.parametrize("confidence", [0.68, 0.95])
def test_complete_rows_and_their_matrix(how, confidence):
    frame = survey()
    expected = by_formula(frame.agg(how, axis=1).std(), oracle.alpha_of(frame.cov()), confidence)
    for rel in Reliability(frame), Reliability.from_covariance(frame.cov()):
        found = rel.measurement_error(how, confidence=confidence)
        assert found.columns.tolist() == list(expected)
        assert_columns(found, expected)


def test_groups_scales_weights_and_a_few_gaps():
    frame, scales = survey(300, 6, 0.01), {"a": ["q0", "q1"], "b": ["q2", "q3", "q4", "q5"]}
    frame = frame.assign(site=frame.index % 2, w=np.random.default_rng(0).uniform(0.5, 2, 300))
    found = frame.reliability.measurement_error(scales, by="site", weights="w")
    assert found.index.names == ["site", "scale"]
    for (site, scale), row in found.iterrows():
        rows = frame[frame["site"] == site]
        s = oracle.covariance(rows[scales[scale]], rows["w"])
        assert_columns(row, by_formula(np.sqrt(s.sum()) / len(s), oracle.alpha_of(s)))


def test_a_constant_item_counts_in_the_mean():
    frame = survey()
    with pytest.warns(ReliabilityWarning, match="easy"):
        found = frame.assign(easy=5).reliability.measurement_error()
    assert_columns(found, by_formula(frame.sum(axis=1).std() / 5, oracle.alpha_of(frame.cov())))


def test_many_gaps_are_warned_of():
    frame = survey(300, 6, 0.35)
    with pytest.warns(ReliabilityWarning):
        found = frame.reliability.measurement_error(how="sum")
    s = oracle.covariance(frame)
    assert_columns(found, by_formula(np.sqrt(s.sum()), oracle.alpha_of(s)))


def test_refusals():
    rel = Reliability(survey())
    with pytest.raises(ValueError, match="how"):
        rel.measurement_error("median")
    with pytest.raises(ValueError, match="confidence"):
        rel.measurement_error(confidence=95)
    with pytest.raises(ValueError, match=r"matrix|rows|items"):
        Reliability.from_alpha(0.8, 100, 5).measurement_error()
