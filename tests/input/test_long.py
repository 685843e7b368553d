"""Long data against its pivot."""

import io
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from follow import heard, lazy, printed, ratings, refusal, right
from pandas.testing import assert_frame_equal
from questions import QUESTIONS, SCALES, assert_same_outcome, assert_same_table, outcome, simulated

from pdalpha import Reliability

ROLES = {"subject": "person", "item": "item", "value": "value"}
DESIGN = {"site": np.arange(150) % 2, "w": 1.0 + np.arange(150) % 3, "team": np.arange(150) // 5}
WIDE = simulated(np.random.default_rng(0), 150, 0.05).assign(**DESIGN).rename_axis("person")


def melted(wide, kept=()):
    long = wide.reset_index().melt(["person", *kept], var_name="item")
    return long.dropna(subset="value").sample(frac=1, random_state=0)


LONG = melted(WIDE, DESIGN)
PLAIN = LONG[["person", "item", "value"]]
PIVOT = PLAIN.pivot(index="person", columns="item", values="value")


def read(data, **options):
    return Reliability.from_long(data, **ROLES | options)


@pytest.mark.parametrize("question", QUESTIONS, ids=str)
@pytest.mark.parametrize(
    "options",
    [{}, {"by": "site", "weights": "w"}, {"cluster": "team", "missing": "listwise"}],
    ids=["plain", "weighted groups", "clusters"],
)
def test_every_question_has_the_answer_of_the_wide_table(question, options):
    found = outcome(lambda: question.of(read(LONG, items=SCALES, **options)))
    assert_same_outcome(found, outcome(lambda: question.of(Reliability(WIDE, SCALES, **options))))


@pytest.mark.parametrize(
    "form",
    [
        pl.from_pandas,
        pa.Table.from_pandas,
        lambda df: df.set_index(["person", "item"]),
        lambda df: df.astype({"value": "Int8", "person": "category"}),
        lambda df: df.astype({"value": "int8[pyarrow]"}),
        lambda df: df.astype({"value": "category"}),
        lambda df: df.astype({"value": int}).astype({"value": str}),
        lambda df: pd.concat([df, df.assign(value=np.nan)]),
    ],
)
def test_any_form_gives_the_pivot(form):
    assert_same_table(read(form(PLAIN)).item_stats(), PIVOT.reliability.item_stats())
    assert_same_table(read(form(PLAIN)).scores(), PIVOT.reliability.scores())


def test_the_columns_are_in_the_order_of_pivot():
    order = pd.CategoricalDtype(["q3", "q1", "unused", "q0", "q2", "q6", "q5", "q4"])
    for long in (
        PLAIN.astype({"item": order}),
        PLAIN.assign(item=PLAIN["item"].str[1].astype(int) * 4),
    ):
        expected = long.pivot(index="person", columns="item", values="value").columns.tolist()
        assert read(long).item_stats().index.tolist() == expected


def test_a_person_in_two_waves_is_two_rows():
    waves = pd.concat(
        [PLAIN.assign(wave="before"), PLAIN.assign(wave="after", value=PLAIN["value"] + 1)]
    )
    wide = waves.pivot(index=["person", "wave"], columns="item", values="value")
    expected = Reliability(wide, by="wave", cluster="person")
    for rel in (
        read(waves, by="wave", cluster="person"),
        waves.groupby("wave").reliability.from_long(**ROLES, cluster="person"),
        read(waves, by=waves["wave"].to_numpy(), cluster=waves["person"].to_numpy()),
    ):
        assert_same_table(rel.compare(), expected.compare())
        assert_same_table(rel.scores(), expected.scores())
    assert read(waves, by="wave").scores().index.names == ["person", "wave"]
    assert read(waves, subject=["wave", "person"]).scores().index.names == ["wave", "person"]
    assert read(LONG, by="site").scores().index.equals(WIDE.index)


def test_a_row_with_no_group_is_scored_and_left_out_of_the_groups():
    long = LONG.assign(site=LONG["site"].mask(LONG["person"] < 10))
    assert read(long, by="site").alpha()["n"].sum() == 140
    assert len(read(long, by="site").scores()) == 150
    assert len(read(long.groupby("site", dropna=False)).alpha(ci=None)) == 3


def test_an_item_may_have_the_name_of_a_column():
    long = LONG.replace({"item": {"q0": "site", "q1": "w", "q2": "person"}})
    found = read(long, by="site", weights="w").alpha()
    assert_frame_equal(found, read(LONG, by="site", weights="w").alpha())


def test_options_speak_of_the_items():
    turned = PLAIN.assign(value=PLAIN["value"].mask(PLAIN["item"] == "q1", 6 - PLAIN["value"]))
    found = read(turned, items=re.compile("[0-3]"), reverse="q1").alpha()
    assert found["alpha"].item() == right(WIDE[SCALES["a"]])
    letters = PLAIN.assign(value=np.where(PLAIN["value"] > 3, "A", "B"))
    marked = read(letters, answer_key=dict.fromkeys(PIVOT, "A")).alpha()
    assert marked["alpha"].item() == right((PIVOT > 3).astype(int))


def test_the_lines_are_not_changed_and_later_edits_change_nothing():
    long = PLAIN.copy()
    rel = read(long)
    assert_frame_equal(long, PLAIN)
    long.iloc[:, 2] = 1.0
    assert pickle.loads(pickle.dumps(rel)).alpha()["alpha"].item() == right(PIVOT)


def test_two_values_for_an_item_are_shown_counted_and_mended():
    again = LONG[(LONG["person"] == 7) & LONG["item"].isin(["q1", "q2"])].sort_values("item")
    df = pd.concat([again.assign(value=9.0), LONG.sort_values("item")])
    said = refusal(read, df, by="site")
    assert (
        f"in 2 cases. The first is person 7, site 1, item 'q1', with 9.0 and {WIDE['q1'][7]}"
        in said
    )
    mended = eval(printed(r"df\.dropna.*\)", said))
    assert_frame_equal(read(mended, by="site").alpha(), read(LONG, by="site").alpha())
    assert read(df, items=SCALES["b"]).alpha()["alpha"].item() == right(WIDE[SCALES["b"]])


@pytest.mark.parametrize(
    ("option", "name"), [("weights", "w"), ("cluster", "team"), ("strata", "site")]
)
def test_a_design_that_varies_within_a_row_is_shown_and_counted(option, name):
    is_odd = LONG["person"].isin([3, 4]) & (LONG["item"] == "q0")
    said = refusal(
        read,
        LONG.assign(**{name: LONG[name] + 10 * is_odd}).sort_values("person"),
        **{option: name},
    )
    assert re.search(
        f"column '{name}' must be the same.* in 2 cases. The first is person 3, with", said
    )


def test_lines_with_no_subject_or_item_are_left_out():
    stray = pd.DataFrame({"person": [None, 3, 4], "item": ["q1", None, ""], "value": 5})
    long = pd.concat([PLAIN, stray.astype({"person": float})])
    assert f"3 of {len(long):,}, which lack 'person' or 'item'" in heard(read, long)
    assert outcome(lambda: read(long).alpha()).result["alpha"].item() == right(PIVOT)


def test_a_table_that_would_be_too_large_is_refused_before_it_is_built():
    n = 60_000
    long = pd.DataFrame({"person": np.arange(2 * n) // 2, "item": np.arange(2 * n) % 6000})
    long["value"] = ratings(n, 2).to_numpy().ravel()
    assert "60,000 subjects and 6,000 items or raters would take 2.7 GiB" in refusal(read, long)
    assert read(long, item=None).icc()["n"].tolist() == [n, n]


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (lazy(PLAIN), {}, ".compute()"),
        (PLAIN, {"subject": "persn"}, "no column is named 'persn'"),
        (PLAIN, {"item": "person"}, "named twice"),
        (PLAIN, {"item": ["item", "value"]}, "takes column names"),
        (PLAIN[:0], {}, "No line has both"),
        (PLAIN, {"item": None, "reverse": "q1"}, "reverse= speaks of the items"),
        (PLAIN, {"item": None, "missing": "listwise"}, "missing= speaks of the items"),
        (PLAIN.drop_duplicates("person"), {"item": None}, "No subject has two ratings"),
    ],
)
def test_refusals(data, options, words):
    assert words in refusal(read, data, **options)


@pytest.mark.parametrize("ci", ["f", "jackknife", None])
def test_unknown_raters_have_the_one_way_forms_alone(ci):
    expected = PIVOT.reliability.icc(ci=ci).loc[["ICC(1,1)", "ICC(1,k)"]]
    rel = pickle.loads(pickle.dumps(read(PLAIN, item=None)))
    assert_frame_equal(rel.icc(ci=ci), expected)
    assert "item=None" in refusal(rel.alpha)


def test_unknown_raters_have_the_error_within_subjects():
    # In order of size, the places of a row's ratings look like very unlike raters.
    rel, values = read(PLAIN.sort_values("value"), item=None), PLAIN.groupby("person")["value"]
    within = np.average(values.var(), weights=values.size() - 1)
    assert rel.measurement_error("single")["sem"].item() == pytest.approx(within**0.5)
    report = rel.report(kind="raters")
    assert "one-way" in report.sentences[0]
    assert not re.search(r"lenien|ICC\([AC]|rating 1", str(report), re.IGNORECASE)
    assert list(report.tables) == ["icc", "measurement_error"]


def test_the_long_forms_of_pingouin():
    expected = json.loads((Path(__file__).parents[1] / "expected/pingouin_long.json").read_text())
    long = melted(ratings(40, 4).rename_axis("person"))
    alpha, icc = read(long).alpha(ci="feldt"), read(long).icc()
    assert alpha["alpha"].item() == pytest.approx(expected["cronbach_alpha"], rel=1e-10)
    assert icc["icc"].to_dict() == pytest.approx(expected["intraclass_corr"], rel=1e-10)


def test_comparing_waves_of_the_same_people_asks_for_a_cluster():
    waves = pd.concat([LONG.assign(wave=wave) for wave in (1, 2)])
    rel = read(waves, by=["site", "wave"])
    assert not heard(rel.alpha)
    assert not heard(rel.compare, within="wave")
    assert "in cluster= too" in heard(rel.compare, within="site")
    assert "in cluster= too" in heard(rel.test_equality)
    assert "in cluster= too" not in heard(read(waves, by="wave", cluster="person").compare)


@pytest.mark.parametrize(("column", "what"), [("item", "items or raters"), ("person", "subjects")])
def test_a_name_in_two_spellings_is_warned_of(column, what):
    long = PLAIN.assign(person="p" + PLAIN["person"].astype(str))
    long.loc[long.index[0], column] = f"{long[column].iloc[0].upper()} "
    said = heard(read, long)
    assert f"Some {what} differ only in case" in said
    long[column] = eval("long[column]" + printed(r"with (\.str.*\))\.", said))
    assert read(long).alpha()["alpha"].item() == right(PIVOT)


def test_a_file_read_with_the_wrong_separator_is_told_so():
    assert "sep=';'" in refusal(read, pd.read_csv(io.StringIO(PLAIN.to_csv(sep=";", index=False))))


def test_a_group_key_on_some_of_a_subject_s_lines_alone_is_warned_of():
    long = LONG.assign(site=LONG["site"].mask((LONG["item"] == "q0") & (LONG["person"] < 3)))
    assert f"on other lines: {long['site'].isna().sum()} of them" in heard(read, long, by="site")
    filled = long.assign(site=long.groupby("person")["site"].transform("first"))
    assert_same_table(read(filled, by="site").alpha(), read(LONG, by="site").alpha())
