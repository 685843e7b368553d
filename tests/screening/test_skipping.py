"""The warnings about what missing answers do, and what a paper says of them."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from follow import alpha, heard, in_each_setting, lazy, option, printed, ratings, right, with_gaps
from questions import outcome

from pdalpha import AlphaEstimator, Reliability
from pdalpha._screening import skipping
from pdalpha.simulate import Population

WHOLE = ratings(600, 5, strength=1.0)


def skipped(frame, who=lambda frame: frame["q0"] <= 2):
    frame = frame.copy()
    frame.loc[who(frame), ["q2", "q3", "q4"]] = np.nan
    return frame


@in_each_setting
@pytest.mark.parametrize("missing", ["pairwise", "listwise"])
@pytest.mark.parametrize("who", [lambda x: x["q0"] <= 2, lambda x: x["q0"] >= 4])
def test_skipping_by_an_answer_is_warned_of(setting, missing, who):
    frame = skipped(WHOLE, who)
    said = heard(setting.alpha, frame, missing=missing)
    assert "depends on their answer to 'q0'" in said
    assert (".compute()" in said) == (setting.name == "dask")
    if setting.name != "dask":
        mended = setting.alpha(frame, missing=option("missing", said))
        assert float(printed(r"about (0\.\d+)", said)) in np.round([*mended, np.mean(mended)], 3)
        np.testing.assert_allclose(mended, setting.alpha(WHOLE), atol=0.04)


@pytest.mark.parametrize("missing", ["pairwise", "listwise"])
@pytest.mark.parametrize("by", [None, "g"])
def test_dask_says_the_same(missing, by):
    frame = skipped(WHOLE).assign(g=np.arange(600) % 2, w=1 + np.arange(600) % 3)
    options = {"items": list(WHOLE), "missing": missing, "by": by, "weights": "w"}
    one, other = (heard(alpha, x, **options) for x in (frame, lazy(frame)))
    assert one.partition(" Use ")[0] == other.partition(" Call ")[0] != ""


def test_missing_by_chance_is_not_warned_of():
    for seed in range(40):
        frame = with_gaps(ratings(60 + 10 * seed, 6, seed), 0.25)
        assert not heard(alpha, frame)
        assert "depends on" not in heard(alpha, frame, missing="listwise")


def test_skipping_that_leaves_alpha_alone_is_not_warned_of():
    frame = ratings(5000, 20, strength=2)
    frame.loc[frame["q0"] == 1, "q5"] = np.nan
    assert abs(alpha(frame) - alpha(frame, missing="ml")) < 0.01


def test_groups_that_differ_in_level_and_in_skipping_are_not_warned_of():
    frame = pd.concat([with_gaps(WHOLE, 0.3), WHOLE + 3], keys=[0, 1], names=["g", None])
    assert not heard(alpha, frame, by="g")


def test_one_group_among_many_and_many_small_groups():
    frame = pd.concat([skipped(WHOLE), ratings(20_000, 5)], ignore_index=True)
    assert "in group 0" in heard(alpha, frame, by=frame.index // 600)
    said = heard(alpha, skipped(ratings(3000, 5), lambda x: x["q0"] == 1), by=np.arange(3000) // 40)
    assert "depends on their answer to 'q0'" in said
    said = heard(alpha, skipped(ratings(3000, 5), lambda x: x["q0"] == 1), by=np.arange(3000) // 20)
    assert "on average over the groups" in said


@pytest.mark.parametrize("n", [7999, 8000, 30_000])
def test_large_frames_are_judged_on_a_part(n, monkeypatch):
    whole = ratings(n, 5)
    frames = skipped(whole), with_gaps(whole, 0.03)
    quick = [heard(alpha, frame, missing="listwise") for frame in frames]
    monkeypatch.setattr(skipping, "_is_plainly_by_chance", lambda *_: False)
    assert quick == [heard(alpha, frame, missing="listwise") for frame in frames]
    expected = alpha(frames[0], missing="ml")[0]
    assert float(printed(r"about (0\.\d+)", quick[0])) == pytest.approx(expected, abs=0.005)
    assert not quick[1]


def test_a_screening_item_is_to_be_left_out():
    frame = WHOLE.assign(q0=(WHOLE["q0"] > 2) * 1.0)
    frame.loc[frame["q0"] == 0, "q1":] = np.nan
    said = heard(alpha, frame, list(frame))
    assert "If 'q0' decides who is asked, leave it out" in said
    assert alpha(frame.drop(columns="q0")) == right(frame.dropna().drop(columns="q0"))


def test_scores_and_frequencies_are_silent():
    rel = Reliability(skipped(WHOLE))
    assert not heard(rel.scores) + heard(rel.frequencies)


def test_a_fitted_estimator_keeps_the_warning_for_its_report():
    fitted, (said,) = outcome(AlphaEstimator().fit, skipped(WHOLE))
    assert said in pickle.loads(pickle.dumps(fitted)).report().notes


def test_pairwise_fit_indices_are_said_to_be_too_harsh():
    frame = with_gaps(ratings(300, 8, strength=1.2), 0.2)
    found, (said,) = outcome(Reliability(frame).dimensionality)
    mended = Reliability(frame, missing=option("missing", said)).dimensionality()
    assert mended["rmsea"][0] < 0.05 < found["rmsea"][0]
    assert said in Reliability(frame).report().notes
    assert not heard(Reliability(with_gaps(ratings(300, 8), 0.03)).dimensionality)


@pytest.mark.parametrize("missing", ["pairwise", "ml"])
def test_a_correlation_says_how_few_answered_both_scales(missing):
    frame, scales = ratings(300, 6), {"a": ["q0", "q1", "q2"], "b": ["q3", "q4", "q5"]}
    frame.iloc[:100, :3] = np.nan
    assert not heard(Reliability(frame, scales, missing=missing).scale_correlations)
    frame.iloc[140:, 3:] = np.nan
    assert "40 of 300" in heard(Reliability(frame, scales, missing=missing).scale_correlations)


@pytest.mark.filterwarnings("ignore:missing=")
@pytest.mark.parametrize(
    ("missing", "words"),
    [
        ("pairwise", "pairwise deletion"),
        ("listwise", "listwise deletion"),
        ("ml", "maximum likelihood"),
        ("mean", "imputed by item means"),
        ("median", "imputed by item medians"),
    ],
)
def test_a_sentence_says_how_missing_answers_were_handled(missing, words):
    frame = WHOLE.assign(q0=WHOLE["q0"][20:])
    scales = {"lacking": ["q0", "q1", "q2"], "whole": ["q2", "q3", "q4"]}
    report = Reliability(frame, scales, missing=missing, by=frame.index % 2).report()
    for lacking, whole in zip(report.sentences[::2], report.sentences[1::2], strict=True):
        assert words in lacking
        assert ("CI" in lacking) == ("SE" in lacking) == ("imputed" not in words)
        assert "missing" not in whole
        assert "CI" in whole


def test_listwise_points_to_pairwise_only_where_that_is_unbiased():
    frame = ratings(1500, 5, strength=1.3)
    by_chance = frame.mask(np.random.default_rng(0).random(frame.shape) < 0.2)
    assert "Leave missing= out" in heard(alpha, by_chance, missing="listwise")
    frame.loc[frame["q0"] <= 3, ["q3", "q4"]] = np.nan
    said = heard(alpha, frame, missing="listwise")
    assert re.findall(r"missing=\S*", said) == ["missing='ml'."] * 2
    assert heard(alpha, frame, missing="ml") == ""


def symptoms(n, seed=0):
    """Nine simulated items from 0 to 3, with a skewness of about 1.7."""
    return Population([0.75] * 9, [0.7, 0.17, 0.08, 0.05]).sample(n, seed).astype(float)


def screened(frame):
    at_floor = (frame.iloc[:, :2] == frame.min().min()).all(axis=1)
    return frame.mask(at_floor.to_numpy()[:, None] & (np.arange(9) >= 2))


@pytest.mark.parametrize("missing", ["pairwise", "listwise", "ml"])
def test_skipping_by_a_skewed_item_is_warned_of_under_every_method(missing):
    for seed in range(5):
        whole = symptoms(300, seed)
        assert "which is skewed" in heard(alpha, screened(whole), missing=missing)
        assert "which is skewed" not in heard(alpha, with_gaps(whole, 0.1), missing=missing)
    assert "which is skewed" not in heard(alpha, skipped(WHOLE), missing=missing)


def test_skewed_skipping_is_seen_in_small_groups_on_dask_and_by_a_fitted_estimator():
    frame = screened(symptoms(900))
    assert "which is skewed" in heard(alpha, frame, by=np.arange(900) % 20)
    assert "which is skewed" in heard(alpha, lazy(frame))
    fitted = outcome(AlphaEstimator().fit, frame).result
    assert any("which is skewed" in note for note in outcome(fitted.report).result.notes)
