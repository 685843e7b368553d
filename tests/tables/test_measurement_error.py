"""The standard error of measurement, by its textbook formula."""

import numpy as np
import oracle
import pytest
from oracle import assert_columns, survey
from scipy import stats

from pdalpha import Reliability, ReliabilityWarning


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
