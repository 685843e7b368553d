"""What the report and the plot say of clusters."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from follow import option, refusal
from oracle_levels import nested

from pdalpha import AlphaEstimator, Reliability, _checks


def note(report, words):
    return next((each for each in report.notes if words in each), "")


def test_the_verdict_on_all_rows_is_said_not_to_hold_for_change():
    frame, person = nested(150, between=1, within=0, p=5, sizes=(7, 14))
    named = frame.assign(person=[f"Person {x}" for x in person])
    report = Reliability(named, cluster="person").report()
    within = report.tables["multilevel"].loc["alpha_within", "estimate"]
    assert f"{within:.2f}".replace("0.", ".") in note(report, "does not hold for change")
    text = " ".join(repr(report).split())
    assert f"within a cluster is {within:.3f}, which is clearly below".replace("0.", ".") in text
    assert "Person 1" not in text


def test_real_change_draws_no_note():
    frame, person = nested(150, within=1)
    rel = Reliability(frame, {"a": list(frame), "b": ["q0", "q1"]}, cluster=person, by=person % 2)
    report = rel.report()
    assert not note(report, "does not hold for change")
    assert not note(report, "omega_within")
    with pytest.warns(match="omega_within"):
        pd.testing.assert_frame_equal(report.tables["multilevel"], rel.multilevel())


def test_the_table_is_left_out_where_it_cannot_be_computed():
    frame, cluster = nested(40)
    reports = [
        Reliability(frame, cluster=cluster, weights=1 + cluster % 2).report(),
        Reliability(frame, cluster=cluster, strata=cluster % 2).report(),
        Reliability(frame, cluster=np.arange(len(frame))).report(),
        AlphaEstimator(cluster="team").fit(frame.assign(team=cluster)).report(),
    ]
    assert not [each for each in reports if "multilevel" in each.tables or note(each, "single row")]


def test_many_groups_are_sent_to_their_means():
    frame, team = nested(20, between=0, sizes=(40, 60))
    frame = frame.assign(team=team)
    said = note(Reliability(frame, by="team").report(), "told apart")
    table = frame.reliability.multilevel(cluster=option("cluster", said))
    assert table.loc["icc2", "estimate"] < 0.7
    assert not note(Reliability(frame[team < 3], by="team").report(), "told apart")


@pytest.mark.parametrize("n_clusters", [20, 200])
def test_the_plot_draws_the_means_in_order(n_clusters):
    frame, cluster = nested(n_clusters)
    rel = Reliability(frame, cluster=cluster, bounds=(1, 5))
    table = rel.cluster_scores(confidence=0.9, min_rows=3).dropna(subset="score_mean")
    table = table.sort_values("score_mean", ascending=False, kind="stable")
    ax = frame.reliability.plot(kind="clusters", cluster=cluster, confidence=0.9, min_rows=3)
    np.testing.assert_allclose(ax.lines[0].get_xdata(), table["score_mean"])
    bars = [segment[:, 0] for segment in ax.collections[0].get_segments()]
    np.testing.assert_allclose(bars, table[["ci_low", "ci_high"]])
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels == (list(map(str, table.index)) if n_clusters == 20 else [])
    assert f"{n_clusters - len(table)} clusters with too few rows" in ax.get_xlabel()
    plt.close("all")


def test_the_plot_refuses_what_it_would_ignore():
    frame, cluster = nested(20)
    rel = Reliability(frame, cluster=cluster)
    assert "min_rows" in refusal(rel.plot, "forest", min_rows=5)
    assert "ci=" in refusal(rel.plot, "clusters", ci="adf")
    assert "largest has 8" in refusal(rel.plot, "clusters", min_rows=9)
    assert "cluster=" in refusal(Reliability(frame).plot, "clusters")


@pytest.mark.parametrize("kind", ["scales", "brief"])
@pytest.mark.parametrize("cause", ["limit", "weights=", "missing='ml'", "needs the rows"])
def test_a_report_says_that_it_left_out_the_levels(cause, kind, monkeypatch):
    frame, cluster = nested(40, missing=0.05)
    options = {"weights=": {"weights": 1 + cluster % 2}, "missing='ml'": {"missing": "ml"}}
    made = Reliability(frame, cluster=cluster, **options.get(cause, {}))
    if cause == "needs the rows":
        made = AlphaEstimator(cluster="team").fit(frame.assign(team=cluster))
    if cause == "limit":  # the sums take 32 bytes for each cluster and each of 1 + 3 p² values
        monkeypatch.setattr(_checks, "MAX_BYTES", 32 * 40 * 49 - 1)
    report = made.report(kind=kind)
    (note,) = (x for x in report.notes if "within and between clusters is left out" in x)
    assert kind == "brief" or cause in note
    assert "no reason for a change" not in str(report)
