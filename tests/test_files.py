"""Files that are really written and read back: the clean frame's numbers, or the cause."""

import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from oracle import assert_same, survey

from pdalpha import AlphaEstimator, Reliability, ReliabilityWarning

WORDS = ["Never", "Rarely", "Sometimes", "Often", "Always"]
CODES = dict(enumerate(WORDS, start=1))
CLEAN = survey(80, 4, 0.08)
ITEMS = list(CLEAN)
TEXT = CLEAN.map(CODES.get)


def assert_reads_as(frame, clean=CLEAN, **options):
    """Through the accessor, the class and the estimator, in `transform` too."""
    expected = clean.reliability.summary()
    assert_same(frame.reliability.summary(**options), expected)
    assert_same(Reliability(frame, **options).summary(), expected)
    estimator = AlphaEstimator(output="mean", **options).fit(frame)
    assert_same(estimator.summary(), expected)
    np.testing.assert_allclose(estimator.transform(frame)[:, 0], clean.mean(axis=1))


def assert_refused(frame, match, **options):
    for ask in frame.reliability.alpha, lambda **o: AlphaEstimator(**o).fit(frame):
        with pytest.raises((ValueError, KeyError, TypeError), match=match):
            ask(**options)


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
