"""The report on teams, and what the brief report says of their means."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from follow import lazy, ratings, refusal
from oracle import assert_same
from questions import outcome
from report_samples import FORMATS, saved_text

from pdalpha import Reliability

SIZES = np.array([2, 3, 4, 5, *[12] * 26])
TEAM = np.arange(30).repeat(SIZES)


def staff(between, seed=0):
    rng = np.random.default_rng(seed)
    trait = between * rng.normal(size=30)[TEAM] + 0.7 * rng.normal(size=len(TEAM))
    answers = (3 + trait[:, None] + 0.6 * rng.normal(size=(len(TEAM), 5))).round().clip(1, 5)
    return pd.DataFrame(answers).add_prefix("q").assign(team=[f"T{x:02}" for x in TEAM])


def teams(frame, items=None, by=None, **options):
    return Reliability(frame, items, by=by, cluster="team").report(kind="teams", **options)


def notes_by_team(report):
    return {row[0]: row[-1] for row in report._document.sections[-1].body.rows}


@pytest.mark.parametrize("form", [lambda x: x, lazy], ids=["pandas", "dask"])
def test_the_figures_are_those_without_the_hidden_teams(form):
    frame = staff(0.6)
    tables, shown = (
        teams(form(frame)).tables,
        Reliability(frame[TEAM > 2], cluster="team", bounds=(1, 5)),
    )
    assert list(tables) == ["multilevel", "cluster_scores"]
    assert_same(tables["multilevel"], shown.multilevel())
    np.testing.assert_allclose(tables["cluster_scores"][3:], shown.cluster_scores())
    assert tables["cluster_scores"][:3].dropna(axis=1).to_dict("list") == {"n": [2, 3, 4]}


@pytest.mark.parametrize("kind", FORMATS)
def test_nothing_gives_a_hidden_team_s_answers(kind, tmp_path):
    one, other = staff(0.6), staff(0.6)
    other.loc[TEAM < 3, ["q0", "q1", "q2", "q3", "q4"]] = ratings(9, 5).to_numpy()
    one, other = (pickle.loads(pickle.dumps(teams(x))) for x in (one, other))
    assert saved_text(one, kind, tmp_path) == saved_text(other, kind, tmp_path)
    assert (one.notes, one.sentences, one.methods) == (other.notes, other.sentences, other.methods)
    for name in one.tables:
        assert_same(one.tables[name], other.tables[name])


@pytest.mark.filterwarnings("ignore::pdalpha.DataWarning")
def test_a_warning_about_the_data_quotes_no_answer():
    frame = staff(0.6)
    frame.loc[0, "q1"] = 44
    report = teams(frame)
    assert "have the data checked" in report.notes[0]
    assert "44" not in " ".join(report.notes)


@pytest.mark.parametrize(
    ("between", "words"),
    [(0.8, "can be published."), (0.3, "too close to call"), (0.1, "should not be")],
)
def test_it_opens_with_whether_the_means_can_be_published(between, words):
    assert words in teams(staff(between))._document.sections[0].lead


def test_teams_of_the_size_that_it_names_reach_the_threshold():
    report = teams(staff(0.25), threshold=0.8)
    size = int(re.search(r"with about (\d+) people", report._document.sections[0].lead)[1])
    icc1 = report.tables["multilevel"]["estimate"]["icc1"]
    reliability = [k * icc1 / (1 + (k - 1) * icc1) for k in (size - 1, size)]
    assert reliability[0] < 0.8 <= reliability[1]


def test_it_marks_the_small_teams_and_those_that_differ():
    frame = staff(0)
    assert not [x for x in notes_by_team(teams(frame)).values() if "clearly" in x]
    frame.loc[TEAM == 10, frame.columns[:5]] = (frame[TEAM == 10].iloc[:, :5] - 2).clip(1)
    assert [x for x, y in notes_by_team(teams(frame)).items() if "clearly lower" in y] == ["T10"]
    said = notes_by_team(teams(staff(0.45), min_rows=3))
    assert said["T00"] == "too small to show"
    assert "too small to trust" in said["T01"]
    assert "small" not in said["T20"]


def test_each_group_and_scale_has_its_table():
    frame = staff(0.6).assign(site=TEAM % 2)
    report = teams(frame, {"x": ["q0", "q1", "q2"], "y": ["q2", "q3", "q4"]}, by="site")
    titles = [each.title for each in report._document.sections[-4:]]
    assert titles == [f"The teams: {x} (site = {site})" for site in (0, 1) for x in "xy"]
    assert set(notes_by_team(report)) == {f"T{x:02}" for x in range(1, 30, 2)}


def test_refusals():
    frame = staff(0.6)
    assert "needs cluster=" in refusal(frame.iloc[:, :5].reliability.report, kind="teams")
    assert "No team has min_rows=50" in refusal(teams, frame, min_rows=50)
    assert "not for kind='teams'" in refusal(teams, frame, ordinal=True)
    assert "one method for teams" in refusal(teams, frame, ci="adf")
    assert "is for kind='teams'" in refusal(frame.reliability.report, cluster="team", min_rows=5)


@pytest.mark.parametrize("by", [None, TEAM % 2])
@pytest.mark.parametrize("between", [0.1, 0.3, 0.9])
def test_the_brief_is_without_reserve_only_if_the_means_are_reliable_too(between, by):
    text = str(staff(between).reliability.report(kind="brief", cluster="team", by=by))
    assert ("reliable enough" in text) == (between == 0.9)
    assert ("Do not rank the average" in text) == (between < 0.9)


def test_a_group_of_hidden_teams_is_not_described():
    frame = staff(0.6).assign(site=TEAM == 2)
    other = frame.copy()
    other.loc[TEAM == 2, frame.columns[:5]] = [1, 1, 1, 1, np.nan]
    one, other = (outcome(teams, x, by="site").result for x in (frame, other))
    assert (str(one), one.methods) == (str(other), other.methods)
