"""Advice that is complete, names the user's own columns, and works when pasted."""

import io

import numpy as np
import pandas as pd
import pytest
from follow import alpha, heard, names, option, printed, ratings, read, refusal, right
from pandas.io.stata import StataMissingValue

from pdalpha import Reliability

TICKED = ratings(200, 4) > 3


def scored(said, df):
    items = eval(printed(r"here items = (\[.*\])", said))
    return eval(printed(r"Score them with (.*), after", said), {"df": df, "items": items})


def test_a_reversal_that_may_be_partial_says_so():
    partial = 0
    for seed in range(20):
        frame = ratings(30, 10, seed, strength=0.55)
        frame.iloc[:, 1::2] = 6 - frame.iloc[:, 1::2]
        if "may not be all" not in (said := heard(alpha, frame)):
            continue
        partial += 1
        with pytest.warns(match="no clear evidence"):
            flipped = Reliability(frame, reverse="auto").reversed_items[None]
        assert set(names(r"alpha: (.*)less clearly", said.replace("'-'", ""))) == set(flipped)
    assert partial > 3


def test_the_bounds_in_the_example_are_the_items_own():
    keyed = ratings(300, 4).assign(wide=lambda x: (x.mean(axis=1) * 1.6).round().clip(1, 7))
    frame = keyed.assign(q2=6 - keyed["q2"], q3=6 - keyed["q3"])
    bounds = option("bounds", heard(frame.reliability.scores, reverse=["q2", "q3"]))
    scores = frame.reliability.scores(reverse=["q2", "q3"], bounds=bounds)["score"]
    np.testing.assert_allclose(scores, keyed.mean(axis=1))


def test_tick_boxes_with_a_word_for_unticked():
    df = TICKED.apply(lambda x: x.map({True: f"Worry {x.name}", False: "Not selected"}))
    df[:5] = np.nan
    assert alpha(scored(refusal(alpha, df), df)) == right(TICKED[5:].astype(float))


def test_tick_boxes_under_a_header_of_two_rows():
    boxes = TICKED.apply(lambda x: x.map({True: f"Worry {x.name}", False: ""}))
    text = "a,b,c,d\n" + boxes.set_axis([f"Worry {x}" for x in boxes], axis=1).to_csv(index=False)
    for df in read(text), read(text, header=[0, 1]):
        found = alpha(scored(refusal(alpha, df), df))
        everyone = TICKED[-len(df) + (df.columns.nlevels == 1) :]
        assert found == right(everyone.astype(float))


@pytest.mark.parametrize("share", [0.05, 0.4])
@pytest.mark.parametrize("dash", ["-", "\N{EN DASH}"])
def test_a_dash_in_grades_may_mean_zero(share, dash):
    marks, none = ratings(200, 4), np.random.default_rng(0).random((200, 4)) < share
    df = marks.astype(object).mask(none, dash)
    said = refusal(alpha, df)
    assert alpha(df, labels=option("labels", said)) == right(marks.mask(none, 0))
    assert alpha(df, na_values=option("na_values", said)) == right(marks.mask(none))


def test_the_missing_values_of_stata():
    frame, file = ratings(200, 4, gaps=0.05), io.BytesIO()
    frame.to_stata(file, write_index=False)
    df = pd.read_stata(io.BytesIO(file.getvalue()), convert_missing=True)
    assert df.map(lambda x: isinstance(x, StataMissingValue)).any().any()
    keep = option("convert_missing", refusal(alpha, df))
    assert alpha(pd.read_stata(io.BytesIO(file.getvalue()), convert_missing=keep)) == right(frame)


def test_a_group_that_was_recorded_on_other_rows():
    df = pd.concat([pd.DataFrame({"site": [1, 2] * 10}), ratings(217, 3)], ignore_index=True)
    said = heard(alpha, df, by="site")
    assert "Another 217 rows have no value in by=" in said
    assert "Merge small groups" not in said


def test_examples_name_a_real_column():
    frame = ratings(50, 3).add_prefix("my_")
    rel = Reliability(frame)
    for said in (
        refusal(rel.distractors),
        refusal(rel.report, descriptions=["a"]),
        refusal(rel.short_form, 2, facets=["a"]),
        refusal(Reliability, frame, answer_key=["A"]),
    ):
        assert "'my_q" in said


@pytest.mark.parametrize("role", ["cluster", "strata"])
def test_two_columns_that_name_a_unit_together(role):
    rows, answers = np.arange(200), ratings(200, 4)
    df = answers.assign(study=rows // 50, id=rows // 5 % 10)
    with pytest.raises(ValueError, match="together") as caught:
        Reliability(df, list(answers), **{role: ["study", "id"]})
    mended = eval(printed(r"in pandas, (.*)\.$", str(caught.value)), {"df": df})
    found = Reliability(mended, list(answers), **{role: "unit"}).alpha()
    pd.testing.assert_frame_equal(found, Reliability(answers, **{role: rows // 5}).alpha())


@pytest.mark.parametrize(
    ("question", "values"),
    [
        ("short_form", [3]),
        ("short_form", [[2, 3]]),
        ("test", [0.7]),
        ("classification", [12]),
        ("scores", ["sum"]),
        ("sample_size", [0.02]),
    ],
)
@pytest.mark.parametrize("items", [[], [["q0", "q1", "q2", "q3"]]], ids=["alone", "after items"])
def test_a_questions_own_argument_in_the_place_of_the_items(question, values, items):
    frame = ratings(200, 4)
    one_step = getattr(frame.reliability, question)
    named = eval(f"dict({printed(r'Write (.*).$', refusal(one_step, *items, *values))})")
    expected = getattr(Reliability(frame), question)(*values)
    pd.testing.assert_frame_equal(one_step(*items, **named), expected)
