"""Columns that have no scores: the advice leads to the clean frame's alpha."""

import ast

import numpy as np
import pandas as pd
import pytest
from clean import CODES, WORDS
from follow import alpha, heard, lazy, option, printed, ratings, read, refusal, right

CLEAN = ratings(60, 4, gaps=0.08)
TEXT = CLEAN.map(CODES.get)
TICKED = ratings(60, 4) > 3
DRINKS = ["Tea", "Milk", "Juice", "Soda"]


@pytest.mark.parametrize("form", [pd.DataFrame, lazy])
@pytest.mark.parametrize(
    ("tick", "blank"), [(DRINKS, None), ("x", None), ("x", ""), (DRINKS, " "), (DRINKS, "0")]
)
def test_tick_boxes(tick, blank, form):
    frame = form(pd.DataFrame(np.where(TICKED, tick, blank)).add_prefix("q"))
    said = refusal(alpha, frame)
    assert "labels=" not in said
    code = printed(r"df\[items\]\.\w+\(.*?\)", said)
    if form is lazy:
        frame = frame.compute()
    assert alpha(eval(code, {"df": frame, "items": list(TICKED)})) == right(TICKED)


@pytest.mark.parametrize(("answers", "labels"), [(CLEAN, None), (TEXT, WORDS), (TEXT, None)])
@pytest.mark.parametrize(
    "rows", [[["Response"] * 4], [DRINKS], [DRINKS, [f'{{"ImportId":"{x}"}}' for x in DRINKS]]]
)
def test_more_header_rows(rows, answers, labels):
    text = pd.concat([pd.DataFrame(rows, columns=CLEAN.columns), answers]).to_csv(index=False)
    skipped = option("skiprows", refusal(alpha, read(text), labels=labels))
    assert alpha(read(text, skiprows=skipped), labels=WORDS) == right(CLEAN)


def test_text_answers_are_listed_to_be_put_in_order():
    frame = TEXT.fillna("Prefer not to say")
    said = refusal(alpha, frame)
    labels = sorted(option("labels", said), key=WORDS.index)
    assert alpha(frame, labels=labels, na_values=option("na_values", said)) == right(CLEAN)


@pytest.mark.parametrize(
    ("frame", "labels", "lead"),
    [(CLEAN.astype(object), None, "among the numbers"), (TEXT, WORDS, "not in labels")],
)
def test_stray_text(frame, labels, lead):
    frame = frame.fillna("?")
    found = ast.literal_eval(printed(rf"{lead}: (\[.*?\])", refusal(alpha, frame, labels=labels)))
    assert alpha(frame, labels=labels, na_values=found) == right(CLEAN)
    scores = {word: code for code, word in CODES.items() if labels} | dict.fromkeys(found, 3)
    assert alpha(frame, labels=scores) == right(CLEAN.fillna(3))


@pytest.mark.parametrize("extra", [pd.Timestamp(0), [f"R_{i}" for i in range(60)], ["f", "m"] * 30])
def test_a_column_that_is_no_item(extra):
    frame = CLEAN.assign(x=extra)
    column = printed(r"Column '(\w+)' holds.*columns in items=", refusal(alpha, frame))
    assert alpha(frame, frame.columns.drop(column)) == right(CLEAN)


@pytest.mark.parametrize(("name", "factor"), [("decimal", 1.125), ("thousands", 1125)])
def test_an_ambiguous_comma(name, factor):
    clean = CLEAN * factor
    text = (CLEAN * 1125).map("{:,.0f}".format, na_action="ignore").to_csv(sep=";", index=False)
    mark = option(name, refusal(alpha, read(text, sep=";")))
    assert alpha(read(text, sep=";", **{name: mark})) == right(clean)


def test_ordered_categories():
    frame = TEXT.fillna("Unsure").astype(pd.CategoricalDtype([*WORDS, "Unsure"], ordered=True))
    assert "'Unsure' = 6]. Move any" in heard(alpha, frame)
    assert alpha(frame, labels=WORDS, na_values="Unsure") == right(CLEAN)
    frame["q1"] = frame["q1"].cat.add_categories("Other")
    assert "lowest to highest in labels=" in refusal(alpha, frame)
    assert alpha(frame, labels=WORDS, na_values="Unsure") == right(CLEAN)
