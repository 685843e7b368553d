"""Tables that do not have a row for each person and a column for each item."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from follow import alpha, heard, option, printed, ratings, read, refusal, right
from questions import assert_same_outcome, outcome

from pdalpha import Reliability

CLEAN = ratings(50, 4, gaps=0.05)
LONG = CLEAN.reset_index(names="person").melt("person", var_name="item").dropna()
NUMBERED = LONG.assign(item=LONG["item"].str[1].astype(int))
PIVOT = r"df\.pivot\(.*?\)"


@pytest.mark.parametrize("items", [None, list(CLEAN)])
@pytest.mark.parametrize("frame", [LONG, LONG.assign(site=LONG["person"] % 2).iloc[::-1, ::-1]])
def test_long_data_is_first_told_to_pivot(frame, items):
    said = refusal(alpha, frame, items)
    assert said.startswith("The table seems to be long")
    assert alpha(eval(printed(PIVOT, said), {"df": frame}), items) == right(CLEAN)


@pytest.mark.parametrize("frame", [NUMBERED, NUMBERED.assign(site=NUMBERED["person"] % 2)])
def test_long_data_of_numbers_alone(frame):
    assert alpha(eval(printed(PIVOT, heard(alpha, frame)), {"df": frame})) == right(CLEAN)


def test_two_waves_of_wide_data_are_not_long():
    frame = CLEAN.assign(person=np.arange(50) // 2, wave=["first", "second"] * 25)
    assert "pivot" not in refusal(alpha, frame)


@pytest.mark.parametrize(("frame", "hear"), [(CLEAN.T, heard), (CLEAN.T.reset_index(), refusal)])
def test_people_in_the_columns(frame, hear):
    code = printed(r"turn it with (df.*\.T)\.", hear(Reliability, frame))
    assert alpha(eval(code, {"df": frame})) == right(CLEAN)


def test_few_people_and_many_items_are_not_turned():
    frame = ratings(8, 20, strength=2)
    assert alpha(frame) == right(frame)


@pytest.mark.parametrize("items", [None, list(CLEAN)])
@pytest.mark.parametrize(("written", "tried"), [(";", ","), (";", ";"), (",", ","), ("\t", ",")])
def test_a_line_that_names_the_separator(written, tried, items):
    text = f"sep={written}\n{CLEAN.to_csv(sep=written, index=False)}"
    said = refusal(alpha, read(text, sep=tried), items)
    separator = tried if written == tried else option("sep", said)
    assert alpha(read(text, sep=separator, skiprows=option("skiprows", said))) == right(CLEAN)


@pytest.mark.parametrize("separator", ";\t|")
def test_another_separator(separator):
    text = CLEAN.to_csv(sep=separator, index=False)
    assert alpha(read(text, sep=option("sep", refusal(alpha, read(text))))) == right(CLEAN)


def test_rows_that_end_in_a_separator():
    header, rows = CLEAN.to_csv(index=False, lineterminator="\n").split("\n", 1)
    text = header + "\n" + rows.replace("\n", ",\n")
    said = heard(alpha, read(text))
    assert alpha(read(text, index_col=option("index_col", said))) == right(CLEAN)
    assert "index_col" not in heard(alpha, CLEAN.iloc[::2].assign(note=np.nan))


def test_a_matrix_given_as_answers():
    code = printed(r"Reliability\.from_covariance\(.*?\)", refusal(alpha, CLEAN.cov()))
    fitted = eval(code, {"Reliability": Reliability, "matrix": CLEAN.cov(), "n": 50})
    assert fitted.alpha()["alpha"].item() == right(CLEAN)


def test_a_title_above_the_header():
    text = f"Staff survey,,,\n{CLEAN.to_csv(index=False)}"
    said = refusal(alpha, read(text))
    assert alpha(read(text, skiprows=option("skiprows", said))) == right(CLEAN)


def test_three_raters_of_twelve_subjects_are_no_long_table():
    rng = np.random.default_rng(0)
    for _ in range(300):
        scores = np.round(5 + 2 * rng.normal(size=(12, 1)) + 1.5 * rng.normal(size=(12, 3)))
        assert "long" not in heard(Reliability, pd.DataFrame(scores, columns=[*"abc"]))


def long_ratings(names, n=80, k=3):
    subject, item, value = names
    keys = {subject: np.repeat(range(1, n + 1), k), item: np.tile(range(1, k + 1), n)}
    return pd.DataFrame(keys | {value: ratings(n, k).to_numpy().ravel()})


def referees(names):
    """200 papers, each read by three of 400 referees, with long IDs."""
    rng = np.random.default_rng(0)
    ids = rng.choice(np.arange(10_000, 99_999), 600, replace=False)
    who = np.concatenate([rng.choice(ids[200:], 3, replace=False) for _ in range(200)])
    frame = long_ratings(names, 200).assign(**{names[0]: ids[:200].repeat(3), names[1]: who})
    return frame.iloc[2:].sample(frac=1, random_state=0)


def trials(names):
    frame, rng = long_ratings(names, 40, 24), np.random.default_rng(0)
    return frame.assign(
        condition=rng.integers(2, size=960), **{names[2]: frame[names[2]] + rng.random(960)}
    )


@pytest.mark.parametrize("make", [long_ratings, referees, trials])
@pytest.mark.parametrize("names", [("paper", "reviewer", "score"), ("a", "b", "c")])
@pytest.mark.parametrize("is_named", [True, False])
@pytest.mark.parametrize("library", [lambda df: df, pl.from_pandas], ids=["pandas", "polars"])
def test_long_data_is_told_of_from_long(make, names, is_named, library):
    frame = make(names).iloc[:, ::-1]
    said = heard(Reliability, library(frame), list(frame) if is_named else None)
    line = printed(r"Read it with (\S+from_long\(.*?\))", said)
    rel = eval(line, {"df": library(frame), "Reliability": Reliability})
    wide = frame.pivot(index=names[0], columns=names[1], values=names[2])
    assert_same_outcome(outcome(rel.icc), outcome(wide.reliability.icc))


def test_a_diary_with_a_column_for_each_item_is_not_long():
    frame = long_ratings(("person", "day", "x"), 40, 6).drop(columns="x").join(ratings(240, 3))
    assert "long" not in heard(Reliability, frame)


JUDGED = ratings(30, 4).set_axis([f"judge {x}" for x in "ABCD"], axis=1)


@pytest.mark.parametrize(
    ("frame", "hear"),
    [
        (JUDGED.T, heard),
        (CLEAN.T.rename_axis("Rater").rename("x{}".format), heard),
        (JUDGED.T.reset_index(), refusal),
    ],
)
def test_raters_in_the_rows_are_told_to_transpose(frame, hear):
    code = printed(r"turn it with (df.*\.T)\.", hear(lambda: frame.reliability.icc(ci=None)))
    assert eval(code, {"df": frame}).reliability.icc()["n_items"].tolist() == [len(frame)] * 6


@pytest.mark.parametrize("codes", [[f"P{i:02}" for i in range(20)], list("abcdefghijklmnopqrst")])
def test_few_people_with_many_items_are_not(codes):
    frame = ratings(20, 44).rename(columns="mood_{}".format)
    assert ".T" not in refusal(
        Reliability, pd.concat([pd.Series(codes, name="who"), frame], axis=1)
    )
    assert ".T" not in heard(frame.set_axis(codes).reliability.icc)


def test_judges_who_answer_a_questionnaire_are_not():
    assert not heard(ratings(40, 4).rename("judge {}".format).reliability.alpha)
