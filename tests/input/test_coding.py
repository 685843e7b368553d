"""Labels, missing values, and spellings that are one answer or two."""

import pickle

import numpy as np
import pandas as pd
import pytest
from clean import CODES, WORDS
from follow import alpha, heard, lazy, option, printed, ratings, refusal, right

from pdalpha import AlphaEstimator, Reliability, ReliabilityWarning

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


LEVELS = ratings(300, 5)
MARKS = LEVELS > 3
WRONG = np.random.default_rng(1).random(MARKS.shape)


def paper(*options):
    """Answers of which the first option is the right one, and their key."""
    wrong = np.array(options[1:])[(WRONG * (len(options) - 1)).astype(int)]
    return pd.DataFrame(np.where(MARKS, options[0], wrong), columns=MARKS.columns), dict.fromkeys(
        MARKS, options[0]
    )


def typed(frame, share, how=str.lower):
    return frame.mask(np.random.default_rng(2).random(frame.shape) < share, frame.map(how))


@pytest.mark.parametrize(
    "options",
    [
        ("Aa", "AA", "aa", "Bb"),
        ("aa", "AA", "Aa", "Bb"),
        ("Co", "CO", "Cu", "C"),
        ("5 mW", "5 MW", "5 kW"),
        ("AaBb", "AABb", "aabb", "none of these"),
    ],
    ids=str,
)
def test_symbols_are_different_options(options):
    frame, key = paper(*options)
    for data in frame, lazy(frame.sort_values("q0")):
        assert alpha(data, answer_key=key) == right(MARKS)
    chosen = frame.reliability.distractors(answer_key=key).loc["q0", "n"]
    assert chosen.to_dict() == frame["q0"].value_counts().to_dict()


def test_wrong_options_stay_apart_too():
    frame, key = paper("Bb", "AA", "Aa", "aa")
    assert frame.reliability.distractors(answer_key=key).loc["q0"].index.tolist() == [
        "AA",
        "Aa",
        "aa",
        "Bb",
    ]


def test_a_fitted_key_marks_one_paper_as_it_marks_many():
    frame, key = paper("Aa", "AA", "aa", "Bb")
    fitted = pickle.loads(pickle.dumps(AlphaEstimator(answer_key=key, output="sum").fit(frame)))
    one_by_one = [fitted.transform(frame[i : i + 1])[0, 0] for i in range(12)]
    assert one_by_one == MARKS[:12].sum(axis=1).tolist()


def test_new_rows_with_options_that_the_fit_never_saw():
    frame, key = paper("Aa", "Bb", "Cc")
    fitted = AlphaEstimator(answer_key=key, output="sum").fit(frame)
    assert "'AA' and 'Aa' in 'q0'" in heard(fitted.transform, paper("Aa", "AA", "Bb")[0])


@pytest.mark.parametrize("share", [0.01, 0.1, 0.5])
@pytest.mark.parametrize(
    "options", [tuple("ABCD"), ("Paris", "Rome", "Oslo"), ("No", "Yes"), ("AC", "BD", "A")], ids=str
)
def test_careless_typing_is_forgiven_in_silence(options, share):
    frame, key = paper(*options)
    assert alpha(typed(frame, share), answer_key=key) == right(MARKS)


def test_strays_of_one_letter_are_forgiven_in_silence():
    frame, key = paper(*"ABCD")
    assert alpha(typed(frame, 0.1, lambda x: x.replace("A", "a")), answer_key=key) == right(MARKS)


def test_symbols_with_nothing_to_compare_are_kept_apart_with_a_word():
    frame, key = paper("Aa", "AA", "aa")
    with pytest.warns(ReliabilityWarning, match="different options: 'AA' and 'Aa' and 'aa' in"):
        assert alpha(frame, answer_key=key) == right(MARKS)


def test_the_advice_if_they_were_one_answer():
    frame, key = paper("Fe", *(f"guess {i}" for i in range(100)))
    frame = typed(frame, 0.3, lambda x: x.replace("Fe", "FE"))
    assert "df[column].str.upper()" in heard(alpha, frame, answer_key=key)
    assert alpha(frame.apply(lambda column: column.str.upper()), answer_key=key) == right(MARKS)


@pytest.mark.filterwarnings("ignore:Some answers are spelled differently")
@pytest.mark.parametrize("answer", ["Fe", "pH", "NaCl", "Paris", "The Hague"])
def test_small_letters_and_one_slip_do_not_make_an_answer_wrong(answer):
    frame, key = paper(answer, "Cu", "Zn")
    frame = typed(frame, 0.3, lambda x: x.lower() if x == answer else x)
    frame.loc[MARKS["q0"].idxmax(), "q0"] = answer.swapcase()
    assert alpha(frame, answer_key=key) == right(MARKS)


@pytest.mark.parametrize(
    "options",
    [
        ("5 mW", "5 MW", "50 mW", "50 MW"),
        ("Aa x aa", "AA x aa", "Bb x bb", "BB x bb"),
        ("Aa", "aa", "Bb"),
    ],
    ids=str,
)
def test_symbols_are_never_merged_in_silence(options):
    frame, key = paper(*options)
    assert f"{options[1]!r}" in heard(Reliability, frame, answer_key=key)


def test_na_values_does_not_take_a_right_answer():
    frame, key = paper("Na", "K", "Li")
    frame.iloc[:9, 0] = "NA"
    expected = MARKS.astype(float).assign(q0=MARKS["q0"][9:].astype(float))
    assert alpha(frame, answer_key=key, na_values="NA") == right(expected)


def test_symbols_that_all_vary_may_be_careless_typing():
    frame, key = paper("Fe", "Ir", "Au")
    with pytest.warns(ReliabilityWarning, match="taken as one option: .*'Fe' and 'fe'"):
        assert alpha(typed(frame, 0.3), answer_key=key) == right(MARKS)


@pytest.mark.parametrize(
    "options", [("A", "a", "B"), ("1.0", "1.00", "2.0"), ("Maße", "Masse", "Mas")]
)
def test_where_it_cannot_tell_it_says_so(options):
    frame, key = paper(*options)
    said = heard(Reliability, frame, answer_key=key)
    assert "taken as one option" in said
    assert repr(options[1]) in said
    assert alpha(frame.replace(options[1], "other"), answer_key=key) == right(MARKS)


def test_a_rare_symbol_is_in_doubt():
    frame, key = paper("Aa", "Bb", "Cc")
    frame.iloc[0, 0] = "AA"
    assert "'AA' and 'Aa' in 'q0'" in heard(Reliability, frame, answer_key=key)


def test_a_key_that_lists_the_spellings_leaves_no_doubt():
    frame, key = paper("Aa", "Bb", "Cc")
    frame = typed(frame, 0.5, lambda x: x.replace("Aa", "AA"))
    assert alpha(frame, answer_key=dict.fromkeys(key, ("Aa", "AA"))) == right(MARKS)


COUNTS = LEVELS.clip(2, 4) - 2
GENES = COUNTS.replace({0: "aa", 1: "Aa", 2: "AA"})


@pytest.mark.parametrize("labels", [["aa", "Aa", "AA"], {"aa": 0, "Aa": 1, "AA": 2}], ids=str)
def test_labels_that_differ_in_capitals(labels):
    assert alpha(GENES, labels=labels) == right(COUNTS)
    assert "'aA'" in refusal(alpha, GENES.replace("Aa", "aA"), labels=labels)


def test_the_error_lists_each_symbol():
    assert sorted(option("labels", refusal(alpha, GENES))) == ["AA", "Aa", "aa"]


def test_symbols_that_one_label_would_merge():
    frame = GENES.replace("aa", "Bb")
    assert "Map each of these spellings" in heard(alpha, frame, labels=["Bb", "AA"])
    assert alpha(frame, labels={"Bb": 0, "Aa": 1, "AA": 2}) == right(COUNTS)


@pytest.mark.parametrize(
    "labels", [["aa", "Aa", "AA", "B"], {"aa": 1, "Aa": 2, "AA": 9, "B": 3}], ids=str
)
def test_na_values_takes_only_the_spelling_that_it_names(labels):
    frame = LEVELS.clip(1, 4).replace({1: "aa", 2: "Aa", 3: "AA", 4: "B"})
    expected = LEVELS.clip(1, 4).replace({3: np.nan, 4: 3})
    assert alpha(frame, labels=labels, na_values="AA") == right(expected)
