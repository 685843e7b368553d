"""How `labels`, `na_values` and a file's value labels score a cell."""

import pytest
from clean import CODES, WORDS
from follow import alpha, heard, option, printed, ratings, refusal, right

CLEAN = ratings(60, 4, gaps=0.08)
TEXT = CLEAN.map(CODES.get)


def test_a_label_beside_bare_numbers():
    frame = CLEAN.map("{:g}".format, na_action="ignore").fillna("-")
    assert alpha(frame, labels={"-": 0}) == right(CLEAN.fillna(0))


@pytest.mark.parametrize("cell", ["Don't know", "don\u2019t know ", "6 - Don't know"])
def test_na_values_matches_the_wording(cell):
    assert alpha(TEXT.fillna(cell), labels=WORDS, na_values="Don't know") == right(CLEAN)


def test_no_answer_in_the_midst_of_a_pasted_list():
    frame, labels = TEXT.fillna("Refused"), [*WORDS[:2], "Refused", *WORDS[2:]]
    label = printed(r"were scored: '(\w+)'", heard(alpha, frame, labels=labels))
    assert alpha(frame, labels=labels, na_values=label) == right(CLEAN)


def test_a_label_has_each_items_own_code():
    codes = {"q0": 0, "q1": 6, "q2": 8, "q3": 99}
    frame = CLEAN.fillna(codes)
    frame.attrs["variable_value_labels"] = {q: {code: "Refused"} for q, code in codes.items()}
    assert alpha(frame, na_values="refused") == right(CLEAN)


def test_codes_that_differ_by_column():
    clean = CLEAN.fillna({"q1": 3, "q2": 3, "q3": 3})
    frame = clean.fillna(0)
    code = printed(r"df\.replace\(.*\)\)", refusal(alpha, frame, na_values={"q0": 0}))
    assert alpha(eval(code, {"df": frame, "column": "q0", "code": 0})) == right(clean)


def test_a_mapping_the_wrong_way_round():
    frame = (CLEAN > 3).replace({False: "Never", True: "Often"})
    said = refusal(alpha, frame, labels={1: "Never", 2: "Often"})
    assert alpha(frame, labels=option("labels", said)) == right(CLEAN > 3)


@pytest.mark.parametrize(
    ("labels", "advice"), [([*WORDS, "never "], "Give each answer once"), (set(WORDS), "must list")]
)
def test_labels_that_give_no_order(labels, advice):
    assert advice in refusal(alpha, TEXT, labels=labels)
    assert alpha(TEXT, labels=WORDS) == right(CLEAN)
