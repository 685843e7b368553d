"""Who chose which answer, against counting it row by row."""

import re

import numpy as np
import oracle_exams as slow
import pandas as pd
import pytest
from oracle import assert_columns, assert_same, survey
from oracle_exams import KEY, exam

from pdalpha import Reliability, ReliabilityWarning

COLUMNS = ["correct", "n", "share", "upper", "lower", "discrimination", "r_rest"]


def assert_like_slow(found, expected):
    assert sorted(found.index, key=str) == sorted(expected.index, key=str)
    assert_columns(found.loc[expected.index.tolist()], dict(expected.items()))


@pytest.mark.parametrize("blank", [0, 0.08])
@pytest.mark.parametrize("weighted", [False, True])
def test_against_counting_with_ties_at_the_cuts(blank, weighted):
    frame = exam(blank=blank)
    total = slow.marked(frame, KEY).sum(axis=1)
    assert min((total == total.quantile(cut)).sum() for cut in (0.27, 0.73)) > 5
    weights = np.random.default_rng(0).uniform(0.5, 2, len(frame)) if weighted else None
    found = frame.reliability.distractors(answer_key=KEY, weights=weights)
    assert (found.index.names, found.columns.tolist()) == (["item", "answer"], COLUMNS)
    assert_like_slow(found, slow.distractors(frame, KEY, weights))


def test_a_cut_between_two_scores():
    frame = exam(400)
    total = slow.marked(frame, KEY).sum(axis=1)
    frame = frame.loc[[*total.index[total <= 2][:27], *total.index[total > 2][:73]]]
    assert 2 < total[frame.index].quantile(0.27) < 3
    assert_like_slow(frame.reliability.distractors(answer_key=KEY), slow.distractors(frame, KEY))


def test_the_right_answers_row_is_the_items_own():
    rel = Reliability(exam(), answer_key=KEY)
    right, items = rel.distractors().query("correct"), rel.item_stats()
    assert right.index.tolist() == list(KEY.items())
    assert_columns(right, {"share": items["item_mean"], "r_rest": items["r_rest"]})


def test_each_group_and_scale_has_its_own_cuts():
    frame = exam(400, 0.03).assign(form=np.repeat(["x", "y"], [150, 250]))
    scales = {"whole": list(KEY), "start": list(KEY)[:4]}
    found = frame.reliability.distractors(scales, answer_key=KEY, by="form")
    assert found.index.names == ["form", "scale", "item", "answer"]
    for form, rows in frame.groupby("form"):
        for scale, items in scales.items():
            expected = slow.distractors(rows, {item: KEY[item] for item in items})
            assert_like_slow(found.loc[form].loc[scale].query("n > 0"), expected)


def test_blanks_come_last_and_only_where_there_are_any():
    frame = exam()
    frame.loc[:4, "q1"] = None
    found = frame.reliability.distractors(answer_key=KEY)
    assert found.loc["q1"].index[-1] == "(blank)"
    assert found.xs("(blank)", level="answer")["n"].to_dict() == {"q1": 5}


def test_an_absent_candidate_counts_nowhere():
    frame = exam(blank=0.05)
    found = frame.reindex(range(160)).reliability.distractors(answer_key=KEY)
    assert_same(found, frame.reliability.distractors(answer_key=KEY))


def test_questions_that_were_not_given_are_left_out_of_the_shares():
    frame = exam()
    frame.loc[:19, "q2"] = "not shown"
    found = frame.reliability.distractors(answer_key=KEY, na_values="not shown").loc["q2"]
    shares = frame.loc[20:, "q2"].value_counts(normalize=True)
    assert found["share"].to_dict() == pytest.approx(shares.to_dict())


def test_spellings_are_one_answer_as_first_seen():
    frame = exam()
    untidy = frame.copy()
    untidy.loc[:74] = " " + frame.loc[:74].map(str.lower)
    expected = slow.distractors(frame.map(str.lower), {q: x.lower() for q, x in KEY.items()})
    assert_like_slow(untidy.reliability.distractors(answer_key=KEY), expected)


def test_numbers_stay_numbers():
    frame, key = exam().map("_ABCD".index), {q: "_ABCD".index(x) for q, x in KEY.items()}
    assert_like_slow(frame.reliability.distractors(answer_key=key), slow.distractors(frame, key))


def test_several_accepted_answers():
    frame, key = exam(), KEY | {"q3": ["C", "A"]}
    assert_like_slow(frame.reliability.distractors(answer_key=key), slow.distractors(frame, key))


def test_an_accepted_answer_that_nobody_gave_has_a_row():
    with pytest.warns(ReliabilityWarning, match="q3"):
        found = exam().reliability.distractors(answer_key=KEY | {"q3": ["C", "E"]})
    assert_columns(found.loc[("q3", "E")], {"correct": True, "n": 0, "share": 0})


def test_it_needs_a_key():
    with pytest.raises(ValueError, match="answer_key"):
        survey().reliability.distractors()


def timed_paper(unreached):
    """How far a candidate gets is chance, and so is each wrong answer."""
    rng = np.random.default_rng(0)
    key, knows = (
        rng.integers(4, size=60),
        0.5 * rng.normal(size=(300, 1)) > rng.normal(size=(300, 60)),
    )
    chosen = (key + np.where(knows, 0, rng.integers(1, 4, knows.shape))) % 4
    chosen[knows[:, 1:30].mean(axis=1) > 0.6, 0] = (key[0] + 1) % 4  # this one does draw the strong
    letters = np.array([*"ABCD"], dtype=object)
    frame = pd.DataFrame(letters[chosen]).mask(
        np.arange(60) >= rng.integers(25, 65, (300, 1)), unreached
    )
    return Reliability(
        frame.add_prefix("q"), answer_key={f"q{j}": x for j, x in enumerate(letters[key])}
    )


@pytest.mark.filterwarnings("ignore::pdalpha.DataWarning")
@pytest.mark.parametrize("unreached", [np.nan, "-", "X", "Omitted", 9])
def test_unreached_questions_do_not_make_wrong_answers_draw_the_strong(unreached):
    report = timed_paper(unreached).report(full=True, ci=None)
    accused = re.findall(r"^\| (q\d+) .*draws high scorers", report.to_markdown(), re.MULTILINE)
    assert accused == ["q0"]
    assert report.tables["distractors"].columns[-1] == "r_rest"
