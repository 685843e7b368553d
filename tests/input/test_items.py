"""Items by pattern, mask, codebook and top label."""

import pickle
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from follow import heard, lazy, printed, ratings, refusal, right
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.compose import ColumnTransformer

from pdalpha import AlphaEstimator, Reliability

CALM, FEAR = ["calm_2", "calm_1", "calm_3"], ["fear_1", "fear_2", "fear_3"]
SCALES = {"calm": CALM, "fear": FEAR}
ANSWERS = ratings(200, 6).set_axis(CALM + FEAR, axis=1)
SURVEY = ANSWERS.assign(age=np.arange(200) % 60 + 18, wave_1=np.arange(200) % 2)
BOOK = pd.Series(dict.fromkeys(CALM, "calm") | dict.fromkeys(FEAR, "fear"))
IS_CALM = SURVEY.columns.str.startswith("calm")

FORMS = {
    "pattern": (re.compile("^calm"), CALM),
    "pattern with a group": (re.compile(r"(calm|fear)_\d"), SCALES),
    "patterns in a mapping": ({"calm": re.compile("(calm)"), "fear": re.compile("ear")}, SCALES),
    "array mask": (IS_CALM, CALM),
    "list mask": (IS_CALM.tolist(), CALM),
    "Series mask by position": (pd.Series(IS_CALM), CALM),
    "Series mask by label": (pd.Series(IS_CALM, SURVEY.columns)[::-1], CALM),
    "nullable mask": (pd.array([x or None for x in IS_CALM], "boolean"), CALM),
    "mask in a mapping": ({"calm": IS_CALM, "fear": FEAR}, SCALES),
    "codebook": (BOOK, SCALES),
    "categorical codebook": (BOOK.astype("category"), SCALES),
    "codebook with gaps": (pd.concat([BOOK, pd.Series({"age": None, "lost": " "})]), SCALES),
    "Series of names": (pd.Series(CALM), CALM),
}
ROUTES = {
    "accessor": lambda items: SURVEY.reliability.item_stats(items),
    "polars": lambda items: Reliability(pl.from_pandas(SURVEY), items).item_stats(),
    "dask": lambda items: Reliability(lazy(SURVEY), items).item_stats(),
    "estimator": lambda items: clone(AlphaEstimator(items)).fit(SURVEY).item_stats(),
    "matrix": lambda items: Reliability.from_covariance(SURVEY.cov(), 200, items=items).loadings(),
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_the_list_that_it_stands_for(form, route):
    items, listed = FORMS[form]
    assert_frame_equal(ROUTES[route](items), ROUTES[route](listed))


def test_a_pattern_leaves_out_what_another_option_names():
    pattern, expected = re.compile(r"(\w+)_\d"), SURVEY.reliability.alpha(SCALES, by="wave_1")
    assert_frame_equal(SURVEY.reliability.alpha(pattern, by="wave_1"), expected)
    assert_frame_equal(SURVEY.reliability.alpha(pattern, by=SURVEY["wave_1"]), expected)
    assert_frame_equal(SURVEY.groupby("wave_1").reliability.alpha(pattern), expected)
    assert "leaves 'wave_1' alone" in refusal(SURVEY.reliability.alpha, pattern)


def test_a_pattern_keeps_to_the_selection_of_a_groupby():
    table = SURVEY.groupby("wave_1")[CALM[:2] + FEAR].reliability.alpha(re.compile("calm"))
    assert table["n_items"].tolist() == [2, 2]


def test_groups_made_from_a_column_that_the_pattern_does_not_find_draw_no_warning():
    assert len(SURVEY.reliability.alpha(re.compile("calm"), by=SURVEY["age"] > 40)) == 2


def test_a_pattern_reads_numbered_columns():
    table = Reliability(ANSWERS.to_numpy(), re.compile("[0-2]")).alpha()
    assert table["alpha"].item() == right(ANSWERS[CALM])


def test_a_codebook_and_a_pattern_reverse():
    turned = SURVEY.assign(calm_3=6 - SURVEY["calm_3"], fear_3=6 - SURVEY["fear_3"])
    book, expected = (
        BOOK.rename(lambda x: f"-{x}" if "3" in x else x),
        SURVEY.reliability.alpha(BOOK),
    )
    assert_frame_equal(turned.reliability.alpha(book), expected)
    assert_frame_equal(turned.reliability.alpha(BOOK, reverse=re.compile("3$")), expected)
    assert "finds none of the items" in refusal(
        Reliability, turned, CALM, reverse=re.compile("age")
    )


def test_a_top_label_names_the_columns_under_it():
    frame = pd.concat({"calm": ANSWERS[CALM], "fear": ANSWERS[FEAR]}, axis=1)
    alphas = lambda *args: Reliability(*args).alpha()["alpha"].tolist()  # noqa: E731
    calm, fear = right(ANSWERS[CALM]), right(ANSWERS[FEAR])
    assert alphas(frame, "calm") == [calm]
    assert alphas(frame, ["calm", "fear"]) == [right(ANSWERS)]
    assert alphas(frame, {"a": "calm", "b": "fear"}) == [calm, fear]
    assert alphas(frame, re.compile("(calm|fear)")) == [calm, fear]
    assert alphas(pd.concat({"before": frame, "after": frame}, axis=1), ("after", "fear")) == [fear]


def test_two_flags_that_are_labels_keep_their_meaning():
    frame = ANSWERS[CALM].set_axis([0, 1, 2], axis=1)
    assert Reliability(frame, [True, False]).alpha()["alpha"].item() == right(frame[[0, 1]])
    assert Reliability(frame, [True, False, True]).alpha()["alpha"].item() == right(frame[[0, 2]])


@pytest.mark.parametrize("text", ["calm_*", "calm_?", "calm", r"^calm_\d", "calm_.*", ["calm*"]])
def test_text_that_is_meant_as_a_pattern_is_shown_as_one(text):
    frame = SURVEY.assign(uncalm=1.5)
    pattern = eval(printed(r"re\.compile\(.*\)", refusal(Reliability, frame, text)))
    assert Reliability(frame, pattern).alpha()["alpha"].item() == right(ANSWERS[CALM])


@pytest.mark.parametrize(
    ("items", "words"),
    [
        (re.compile("joy"), "finds no column.*'calm_2', 'calm_1'"),
        (re.compile("(fear)?_"), "is empty for 'calm_2'"),
        ({"calm": SURVEY[CALM]}, r"items=\{'calm': frame.columns\}"),
        (SURVEY[CALM], "items=frame.columns"),
        (BOOK.to_dict(), r"pd.Series\(codebook\)"),
        (IS_CALM[:-1], "has 7 values, but there are 8 columns"),
        (BOOK.rename({"calm_1": "calm1"}), "no column is named 'calm1'"),
        (pd.Series(CALM * 2), "listed twice"),
        (["calm_1", "calm_(2"], "nearest names"),
    ],
)
def test_a_wrong_form_is_refused_with_the_right_one(items, words):
    assert re.search(words, refusal(Reliability, SURVEY, items))


def test_an_estimator_settles_its_pattern_when_it_is_fitted():
    step = AlphaEstimator(re.compile("(calm|fear)"), output="mean")
    both = ColumnTransformer([("scales", step, [*FEAR, *CALM, "age"])]).set_output(
        transform="pandas"
    )
    scores = pickle.loads(pickle.dumps(both.fit(SURVEY))).transform(SURVEY)
    assert scores.columns.tolist() == ["scales__fear", "scales__calm"]
    assert scores["scales__calm"].tolist() == pytest.approx(SURVEY[CALM].mean(axis=1).tolist())


def test_a_codebook_the_wrong_way_round_is_warned_of():
    codebook = pd.Series(BOOK.index, BOOK.to_numpy())
    mended = eval(printed(r"pd\.Series\(.*\)", heard(Reliability, SURVEY, codebook)))
    assert_frame_equal(SURVEY.reliability.alpha(mended), SURVEY.reliability.alpha(SCALES))
    assert not heard(Reliability, SURVEY, codebook["calm"])
