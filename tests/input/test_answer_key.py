"""An exam with its key gives what the frame of marks gives."""

import pickle

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from oracle import assert_columns, assert_same
from oracle_exams import KEY, exam, kr20, marked

from pdalpha import AlphaEstimator, Reliability, ReliabilityWarning

TABLES = {
    **{name: {} for name in ("alpha", "intervals", "summary", "item_stats", "if_dropped")},
    **{name: {} for name in ("frequencies", "covariance", "correlation", "omega", "loadings")},
    **{name: {} for name in ("split_half", "measurement_error", "compare", "test_equality")},
    "test": {"null": 0.6},
    "sample_size": {"half_width": 0.03},
    "bootstrap": {"n_resamples": 200, "random_state": 0},
    "scores": {"how": "sum"},
}


def assert_marked_as(rel, marks):
    expected = Reliability(marks)
    assert_same(rel.alpha(), expected.alpha())
    assert_same(rel.scores("sum"), expected.scores("sum"))


@pytest.mark.parametrize("blanks", ["wrong", "missing"])
def test_every_table_equals_that_of_the_marks(blanks):
    frame = exam(300, 0.03).assign(room=np.arange(300) % 2)
    rel = Reliability(frame, by="room", answer_key=KEY, blanks=blanks)
    expected = Reliability(marked(frame, KEY, blanks), by="room")
    for name, options in TABLES.items():
        assert_same(getattr(rel, name)(**options), getattr(expected, name)(**options), 1e-7)


def test_alpha_is_kr20():
    frame = exam(blank=0.05)
    assert_columns(frame.reliability.alpha(answer_key=KEY), {"alpha": kr20(marked(frame, KEY))})


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_column_types_and_a_series_as_the_key(dtype):
    frame = exam(blank=0.05)
    assert_marked_as(
        Reliability(frame.astype(dtype), answer_key=pd.Series(KEY)), marked(frame, KEY)
    )


def test_case_and_spaces_do_not_matter():
    frame = exam(blank=0.05)
    untidy = frame.assign(
        q0=frame["q0"].str.lower(), q1=" " + frame["q1"], q4=frame["q4"].fillna(" ")
    )
    key = KEY | {"q2": "a", "q3": " C "}
    assert_marked_as(Reliability(untidy, answer_key=key), marked(frame, KEY))


@pytest.mark.parametrize(
    ("in_data", "in_key"), [(int, int), (float, int), (str, int), (float, str)]
)
def test_numbered_options(in_data, in_key):
    frame = exam(blank=0 if in_data is int else 0.05)
    numbered = frame.map(lambda answer: in_data("_ABCD".index(answer)), na_action="ignore")
    key = {item: in_key("_ABCD".index(right)) for item, right in KEY.items()}
    assert_marked_as(Reliability(numbered, answer_key=key), marked(frame, KEY))


@pytest.mark.parametrize("right", [2, "E"])
def test_a_right_answer_that_nobody_gave(right):
    with pytest.warns(ReliabilityWarning, match="q0"):
        found = exam().reliability.scores(answer_key=KEY | {"q0": right}, how="sum")
    assert_columns(found, {"score": marked(exam(), KEY).drop(columns="q0").sum(axis=1)})


def test_several_accepted_answers():
    frame, key = exam(), KEY | {"q5": ["A", "C"]}
    assert_marked_as(Reliability(frame, answer_key=key), marked(frame, key))


def test_other_items_count_as_scored_already():
    frame = exam(blank=0.05)
    frame["essay"] = (marked(frame, KEY).sum(axis=1) // 3).mask(frame.index < 4)
    assert_marked_as(Reliability(frame, answer_key=KEY), marked(frame, KEY)[list(KEY)])
    assert_marked_as(Reliability(frame, [*KEY, "essay"], answer_key=KEY), marked(frame, KEY))


def test_a_question_that_everyone_got_right_counts_in_the_mark():
    frame, marks = exam().assign(easy="A"), marked(exam(), KEY)
    with pytest.warns(ReliabilityWarning, match="easy"):
        rel = Reliability(frame, answer_key=KEY | {"easy": "A"})
    assert_columns(rel.scores("sum"), {"score": marks.sum(axis=1) + 1})
    assert_columns(rel.alpha(), {"alpha": kr20(marks), "n_items": 6})


def test_an_absent_candidate_is_left_out():
    frame = exam(blank=0.05)
    rel = Reliability(frame.reindex(range(153)), answer_key=KEY)
    assert_same(rel.alpha(), marked(frame, KEY).reliability.alpha())
    assert rel.scores()["score"].isna().tolist() == [False] * 150 + [True] * 3


def test_skipping_one_section_is_not_absence():
    frame, scales = exam(), {"start": ["q0", "q1", "q2"], "end": ["q3", "q4", "q5"]}
    frame.loc[:4, scales["end"]] = None
    rel = Reliability(frame, scales, answer_key=KEY)
    assert rel.scores("sum")["end"][:5].tolist() == [0] * 5
    assert_same(rel.alpha(), marked(frame, KEY).reliability.alpha(scales))


@pytest.mark.parametrize("missing", ["pairwise", "listwise"])
def test_a_question_that_was_not_given_is_missing_and_not_wrong(missing):
    frame = exam(blank=0.05)
    frame.loc[:19, "q2"] = "not shown"
    found = frame.reliability.summary(answer_key=KEY, na_values="not shown", missing=missing)
    assert_same(
        found, marked(frame, KEY, not_given=["not shown"]).reliability.summary(missing=missing)
    )


def test_the_estimator_marks_new_papers():
    frame, new = exam(blank=0.05), exam(40, 0.1, seed=1).reindex(range(41))
    fitted = pickle.loads(pickle.dumps(AlphaEstimator(answer_key=KEY, output="sum").fit(frame)))
    assert fitted.alpha_ == pytest.approx(kr20(marked(frame, KEY)))
    marks = marked(new, KEY)
    np.testing.assert_allclose(np.ravel(fitted.transform(new)), marks.sum(axis=1, min_count=1))
    np.testing.assert_allclose(np.ravel(fitted.transform(new[:1])), marks[:1].sum(axis=1))
    assert fitted.score(new) == pytest.approx(kr20(marks.dropna()))


def test_dask():
    frame = exam(blank=0.05).reindex(range(155))
    with dask.config.set(scheduler="synchronous"):
        found = Reliability(dd.from_pandas(frame, chunksize=50), answer_key=KEY).summary()
    assert_same(found, marked(frame, KEY).reliability.summary(), 1e-7)


def test_a_miskeyed_question_is_named_with_the_strong_candidates_answer():
    frame, key = exam(600), KEY | {"q1": "C"}
    with pytest.warns(ReliabilityWarning, match=r"q1.*\bD\b") as caught:
        report = frame.reliability.report(answer_key=key)
    assert any("q1" in note and "miskeyed" in note for note in report.notes)
    assert not any("reverse" in str(text) for text in [*report.notes, *(w.message for w in caught)])


def test_letters_without_a_key_point_to_it():
    with pytest.raises((TypeError, ValueError), match="answer_key"):
        exam().reliability.alpha()


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"answer_key": KEY | {"q9": "A"}}, "q9"),
        ({"answer_key": KEY | {"q1": None}}, "q1"),
        ({"answer_key": KEY | {"q1": []}}, "q1"),
        ({"answer_key": list(KEY.values())}, "answer_key"),
        ({"answer_key": KEY, "blanks": "zero"}, "blanks"),
        ({"answer_key": KEY, "reverse": "auto"}, "reverse"),
    ],
)
def test_refusals(options, name):
    with pytest.raises((KeyError, TypeError, ValueError), match=name):
        exam().reliability.alpha(**options)


def test_blanks_needs_a_key():
    with pytest.raises(ValueError, match="answer_key"):
        marked(exam(), KEY).reliability.alpha(blanks="missing")


def test_a_key_that_matches_nothing_is_named():
    frame = exam()
    numbered = frame.map("_ABCD".index)
    with pytest.raises(ValueError, match=r"'q0' it has 'B', but the data hold [1-4].*answer_key="):
        Reliability(numbered, answer_key=KEY)
    fitted = AlphaEstimator(answer_key=KEY, output="sum").fit(frame)
    with pytest.warns(ReliabilityWarning, match="every mark is 0"):
        fitted.transform(numbered)
    with pytest.raises(ValueError, match="every mark is 0"):
        fitted.score(numbered)
    assert fitted.transform(frame[:1].map(lambda _: "E")).tolist() == [[0]]


def test_many_who_missed_one_part_are_warned_of():
    frame, scales = exam(200), {"start": ["q0", "q1", "q2"], "end": ["q3", "q4", "q5"]}
    frame.loc[:19, scales["end"]] = None
    with pytest.warns(ReliabilityWarning, match="20 rows in scale 'end'.*only its own questions"):
        Reliability(frame, scales, answer_key=KEY)
    found = frame.reliability.alpha(answer_key={q: KEY[q] for q in scales["end"]})
    assert_columns(found, {"alpha": kr20(marked(frame[20:], KEY)[scales["end"]]), "n": 180})


@pytest.mark.parametrize("missing", ["mean", "raise"])
def test_an_absent_candidate_is_no_gap(missing):
    rel = Reliability(exam().reindex(range(152)), answer_key=KEY, missing=missing)
    assert_same(rel.alpha(ordinal=True), marked(exam(), KEY).reliability.alpha(ordinal=True))


def test_numbered_options_with_value_labels_and_bounds():
    frame, key = exam().map("_ABCD".index), {q: "_ABCD".index(x) for q, x in KEY.items()}
    frame.loc[:9, "q0"] = 9
    frame.attrs["variable_value_labels"] = {"q0": {9: "Refused"}}
    found = frame.reliability.alpha(answer_key=key, na_values="Refused")
    assert_same(found, marked(frame, key, not_given=[9]).reliability.alpha())
    with pytest.raises(ValueError, match=r"'q0' is marked by answer_key=.*bounds="):
        frame.reliability.alpha(answer_key=key, bounds=(1, 9))
