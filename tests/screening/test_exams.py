"""What the export of an exam holds beside its candidates' answers, and following the advice."""

import numpy as np
import pandas as pd
import pytest
from follow import alpha, heard, printed, read, refusal, right
from scipy.special import expit

from pdalpha import Reliability


def paper(n=120, p=20, seed=0):
    """Simulated letters, their key, and who was right."""
    rng, letters = np.random.default_rng(seed), np.array([*"ABCD"], dtype=object)
    knows = rng.random((n, p)) < 0.2 + 0.8 * expit(
        rng.normal(0, 1.3, (n, 1)) + rng.normal(0, 0.6, p)
    )
    key = rng.integers(4, size=p)
    chosen = (key + np.where(knows, 0, rng.choice([1, 2, 3], (n, p), p=[0.55, 0.3, 0.15]))) % 4
    frame = pd.DataFrame(letters[chosen]).add_prefix("q")
    return frame, dict(zip(frame, letters[key], strict=True)), pd.DataFrame(knows).astype(float)


LETTERS, KEY, MARKS = paper()


def follow(said, df):
    return eval(printed(r"with ((?:df|pd)\..*[)\]])", said), {"df": df, "pd": pd})


@pytest.mark.parametrize("place", [0, 1, 120])
@pytest.mark.parametrize("label", ["KEY", "Answer key", "correct answers"])
def test_the_key_among_the_candidates(place, label):
    named = LETTERS.assign(name=[f"Candidate {i}" for i in LETTERS.index])
    frame = pd.concat([named[:place], pd.DataFrame([KEY | {"name": label}]), named[place:]])
    for df in frame, frame.set_index("name"):
        said = heard(alpha, df, answer_key=KEY)
        assert repr(label) in said
        assert alpha(follow(said, df), answer_key=KEY) == right(MARKS)


def test_the_row_that_was_passed_as_the_key():
    df = pd.concat([pd.DataFrame([KEY]), LETTERS], ignore_index=True)
    said = heard(alpha, df, answer_key=df.iloc[0])
    assert alpha(follow(said, df), answer_key=df.iloc[0]) == right(MARKS)


@pytest.mark.parametrize("label", ["    Points Possible", 0])
def test_the_points_possible(label):
    marks = MARKS.T.groupby(np.arange(20) % 4).sum().T + 3
    df = pd.concat([pd.DataFrame(10, index=[label], columns=marks.columns), marks])
    assert alpha(follow(heard(alpha, df), df)) == right(marks)


def test_a_perfect_candidate_or_one_named_key_is_a_candidate():
    df = LETTERS.assign(name=["Ada", "Key", *map(str, range(118))])
    df.loc[0, list(KEY)] = list(KEY.values())
    assert not heard(alpha, df, answer_key=KEY)


@pytest.mark.parametrize("filler", ["-", "*", 0, "absent"])
def test_rows_of_a_filler(filler):
    df = pd.concat([LETTERS, pd.DataFrame(filler, index=range(9), columns=LETTERS.columns)])
    said = heard(alpha, df, answer_key=KEY)
    assert f"9 of the rows hold nothing but {filler!r}" in said
    assert alpha(follow(said, df), answer_key=KEY) == right(MARKS)


def test_one_option_throughout_and_no_right_answer_are_candidates():
    assert not heard(alpha, pd.concat([LETTERS, LETTERS[:2].map(lambda _: "C")]), answer_key=KEY)
    marks = pd.concat([MARKS, 0 * MARKS[:2]])
    assert not heard(alpha, marks, answer_key=dict.fromkeys(marks, 1))


def test_a_code_for_skipping_that_is_prorated():
    gave_up = LETTERS.copy()
    gave_up.iloc[0] = [KEY["q0"], *"0" * 19]
    assert "1 of the 20 questions" in heard(Reliability, gave_up, answer_key=KEY, na_values="0")
    assert Reliability(gave_up, answer_key=KEY).scores("sum")["score"][0] == 1

    letters, key, marks = paper(400)
    skips = (marks == 0) & (np.random.default_rng(0).random(marks.shape) < 0.3)
    df = letters.mask(skips.to_numpy(), "0")
    assert "weaker candidates" in heard(Reliability, df, answer_key=key, na_values="0")
    assert alpha(df, answer_key=key) == right(marks)


def test_booklets_are_not_skipping():
    shorter = LETTERS.copy()
    shorter.iloc[:40, 8:] = "not given"
    assert not heard(Reliability, shorter, answer_key=KEY, na_values="not given")


def test_two_versions():
    turned = dict(zip("ABCD", "CDAB", strict=True))
    df = pd.concat([LETTERS[:70], LETTERS[70:].replace(turned)])
    assert "another version" in heard(Reliability, df, answer_key=KEY)
    second_key = {question: turned[answer] for question, answer in KEY.items()}
    assert alpha(df[70:], answer_key=second_key) == right(MARKS[70:])


def test_ordinary_exams_draw_no_warning():
    for seed in range(20):
        letters, key, _ = paper(100 + 40 * seed, 10 + seed, seed)
        unsure = (letters != pd.Series(key)) & (np.arange(len(letters)) % 3 == 0)[:, None]
        for df in letters, letters.mask(unsure, "Don't know"):
            assert "version" not in heard(Reliability, df, answer_key=key)


def test_combined_letters_are_told_of_the_key():
    assert "answer_key=" in refusal(alpha, LETTERS.replace({"C": "AC", "D": "B, D"}))


def test_a_right_answer_that_pandas_reads_as_missing():
    text = LETTERS.assign(q0=LETTERS["q0"].replace(KEY["q0"], "None")).to_csv(index=False)
    key = KEY | {"q0": "None"}
    assert "keep_default_na=False" in heard(alpha, read(text), answer_key=key)
    assert alpha(read(text, keep_default_na=False), answer_key=key) == right(MARKS)
