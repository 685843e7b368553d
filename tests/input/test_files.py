"""Files that are really written and read back: the clean frame's numbers, or the cause."""

import io

import pandas as pd
import pyreadstat
import pytest
from clean import CLEAN, CODES, ITEMS, TEXT, WORDS, assert_reads_as, assert_refused
from oracle import survey

from pdalpha import ReliabilityWarning


def read(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def test_semicolons_and_decimal_commas():
    text = (CLEAN / 2).to_csv(sep=";", decimal=",", index=False)
    assert_reads_as(read(text, sep=";"), CLEAN / 2)
    assert_reads_as(read(text, sep=";", decimal=","), CLEAN / 2)


@pytest.mark.parametrize("items", [None, ITEMS])
@pytest.mark.parametrize("separator", [";", "\t"])
def test_the_wrong_separator(separator, items):
    frame = read(CLEAN.to_csv(sep=separator, index=False))
    assert_refused(frame, r"wrong separator. Use read_csv\(path, sep='(;|\\t)'\)", items=items)


def test_the_wrong_separator_with_decimal_commas():
    assert_refused(
        read((survey() / 2).to_csv(sep=";", decimal=",", index=False)), "wrong separator"
    )


@pytest.mark.parametrize(("answers", "labels"), [(CLEAN, None), (TEXT, WORDS), (TEXT, None)])
@pytest.mark.parametrize("items", [None, ITEMS])
def test_a_survey_platform_export(answers, labels, items):
    export = answers.assign(
        StartDate="2024-01-05 10:00", ResponseId=[f"R_{i}" for i in answers.index]
    )
    headers = pd.DataFrame({c: [f"How about {c}?", f'{{"ImportId":"{c}"}}'] for c in export})
    text = pd.concat([headers, export]).to_csv(index=False)
    assert_refused(read(text), r"question text.*skiprows=\[1, 2\]", items=items, labels=labels)
    assert_reads_as(read(text, skiprows=[1, 2]), items=ITEMS, labels=WORDS)


@pytest.mark.parametrize("items", [None, ITEMS])
@pytest.mark.parametrize("title", ["Staff survey,,,", "Staff survey"])
def test_a_title_above_the_header(title, items):
    text = f"{title}\n{CLEAN.to_csv(index=False)}"
    assert_refused(read(text), "title.*skiprows=1", items=items)
    assert_reads_as(read(text, skiprows=1))


@pytest.mark.parametrize("blank", ["", " ", ".", "NA", "n/a", "#NULL!"])
def test_blank_cells(blank):
    assert_reads_as(read(CLEAN.to_csv(index=False, na_rep=blank), keep_default_na=False))


def test_a_saved_index_is_warned_of():
    with pytest.warns(ReliabilityWarning) as caught:
        read(CLEAN.to_csv()).reliability.alpha()
    assert any("'Unnamed: 0' looks like a running number" in str(w.message) for w in caught)


@pytest.mark.parametrize("answers", [CLEAN, CLEAN.head(12), CLEAN / 3, (CLEAN > 3) * 1])
def test_a_row_of_totals(answers):
    text = f"{answers.to_csv(index=False)},,,\n{','.join(map(str, answers.sum().round(2)))}\n"
    with pytest.warns(ReliabilityWarning, match="last row holds the totals of 'q0'.*skipfooter"):
        read(text).reliability.alpha(missing="listwise")
    assert_reads_as(read(text).iloc[:-2], answers)


def test_a_last_row_of_top_answers_is_a_person():
    answers = pd.DataFrame([[0, 0]] * 6 + [[1, 1]] * 2)  # it equals the sum of the others
    assert answers.reliability.alpha()["alpha"].item() == 1


@pytest.mark.parametrize("cell", ["#DIV/0!", "about 3"])
def test_a_stray_cell_among_numbers(cell):
    frame = read(CLEAN.assign(q2=CLEAN["q2"].astype(object).fillna(cell)).to_csv(index=False))
    assert_refused(frame, f"'q2' holds some text among the numbers: ..{cell}.*na_values=")
    assert_reads_as(frame, na_values=cell)


def test_accents_match_however_they_are_composed():
    frame = read(TEXT.replace("Always", "Tre\u0300s souvent").to_csv(index=False))
    assert_reads_as(frame, labels=[*WORDS[:4], "Tr\u00e8s souvent"])


def test_a_label_that_pandas_reads_as_nan():
    labels = ["None", *WORDS[1:]]
    text = TEXT.replace("Never", "None").to_csv(index=False)
    with pytest.warns(ReliabilityWarning, match="'None' never occurs.*keep_default_na=False"):
        read(text).reliability.alpha(labels=labels)
    assert_reads_as(read(text, keep_default_na=False), labels=labels)


def test_excel(tmp_path):
    path = tmp_path / "survey.xlsx"
    mixed = CLEAN.astype(object).where(CLEAN != 4, " 4 ").where(CLEAN.notna(), "n/a")
    with pd.ExcelWriter(path) as writer:
        mixed.to_excel(writer, index=False, startrow=1)
        writer.sheets["Sheet1"]["A1"] = "Staff survey"
    assert_refused(pd.read_excel(path), r"title.*header=1")
    assert_reads_as(pd.read_excel(path, header=1))


def test_spss(tmp_path):
    path = str(tmp_path / "survey.sav")
    labels = dict.fromkeys(ITEMS, CODES | {99: "Don't know"})
    ranges = {item: [99] for item in ITEMS}
    pyreadstat.write_sav(
        CLEAN.fillna(99), path, variable_value_labels=labels, missing_ranges=ranges
    )
    assert_refused(pd.read_spss(path), r"labels=\[.*'Rarely'.*convert_categoricals=False")
    assert_reads_as(pd.read_spss(path), labels=WORDS)
    assert_reads_as(pd.read_spss(path, convert_categoricals=False))
    coded = pyreadstat.read_sav(path, user_missing=True)[0]
    with pytest.warns(ReliabilityWarning, match=r"99 \(in 'q0'.*na_values="):
        coded.reliability.alpha()
    assert_reads_as(coded, na_values=99)


def test_spss_with_labels_at_the_ends_alone(tmp_path):
    path = str(tmp_path / "survey.sav")
    ends = dict.fromkeys(ITEMS, {1: "Never", 5: "Always"})  # noqa: RUF024
    pyreadstat.write_sav(CLEAN, path, variable_value_labels=ends)
    assert_refused(pd.read_spss(path), "not in labels", labels=["Never", "Always"])
    assert_reads_as(pd.read_spss(path), labels={"Never": 1, "Always": 5})


def test_stata(tmp_path):
    path = tmp_path / "survey.dta"
    labels = dict.fromkeys(ITEMS, CODES | {99: "Don't know"})
    CLEAN.fillna(99).astype(int).to_stata(path, write_index=False, value_labels=labels)
    frame = pd.read_stata(path)
    with pytest.warns(ReliabilityWarning, match="'Always' = 5, \"Don't know\" = 6"):
        frame.reliability.alpha()
    with pytest.warns(ReliabilityWarning, match=r"'Always' = 5\]"):
        assert_reads_as(frame, na_values="don't know")
    assert_reads_as(frame, labels=WORDS, na_values="Don't know")
    assert_reads_as(pd.read_stata(path, convert_categoricals=False), na_values=[99])

    CLEAN.fillna(99).astype(int).replace({"q1": {1: 2}}).to_stata(
        path, write_index=False, value_labels=labels
    )
    assert_refused(pd.read_stata(path), "'q1' does not share.*labels=.*convert_categoricals=False")


@pytest.mark.parametrize(
    "labels",
    [
        ["0", "1", "5", "10", "20+"],
        ["0", "10", "20", "30", "40"],
        ["Unsure", "False", "True", "Both", "Neither"],
    ],
)
def test_labels_apply_to_a_column_that_pandas_read_as_numbers(labels):
    clean = survey(80, 4).assign(q3=lambda frame: frame["q3"].clip(2, 3))
    frame = read(clean.map(lambda answer: labels[int(answer) - 1]).to_csv(index=False))
    assert frame["q3"].dtype.kind in "ib"
    assert_reads_as(frame, clean, labels=labels)


def test_a_number_that_is_not_among_numbered_labels():
    labels = ["1", "2", "3", "5", "6 or more"]
    assert_refused(survey(80, 4), r"not in labels: \[4", labels=labels)


@pytest.mark.parametrize(
    "texts",
    [
        pd.date_range("2020", periods=80).strftime("%d-%b-%Y"),
        ["03-Okt-2020", "04-Okt-2020"] * 40,
        [f"{i % 9 + 1}-AB{i}" for i in range(80)],
        ["1-Feb", *["3", "4"] * 39, "5"],
    ],
)
def test_dates_and_ids_are_not_numbered_answers(texts):
    assert_refused(read(CLEAN.assign(extra=texts).to_csv(index=False)), "Column 'extra' holds")


@pytest.mark.parametrize("spell", ["{:g}", "{:g} - Some answer"])
def test_numbered_questions_are_not_numbered_answers(spell):
    header, rows = CLEAN.map(spell.format, na_action="ignore").to_csv(index=False).split("\n", 1)
    text = f"{header}\n1 - How?,2 - Why?,3 - Who?,4 - What?\n{rows}"
    assert_refused(read(text), r"'q0' begins with '1 - How.*skiprows=\[1\]")
    assert_reads_as(read(text, skiprows=[1]))
