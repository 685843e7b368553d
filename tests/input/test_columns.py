"""Columns of every dtype, and labels of every kind, are read as their numbers."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from clean import CLEAN, CODES, TEXT, WORDS, assert_reads_as
from oracle import assert_columns, assert_same, survey

from pdalpha import AlphaEstimator, Reliability, ReliabilityWarning

WITH_GAPS = ["float16", "float32", "Float64", "Int8", "UInt16", "int64[pyarrow]", "float[pyarrow]"]
WITH_GAPS += ["object", "category", "string", "string[pyarrow]", pd.SparseDtype(float)]
COMPLETE = ["int8", "uint8", "int32", "uint64", pd.SparseDtype(int, 1), "Sparse[int]"]


@pytest.mark.parametrize("n_rows", [80, 5000])
@pytest.mark.parametrize("dtype", WITH_GAPS + COMPLETE, ids=str)
def test_dtypes(dtype, n_rows):
    clean = survey(n_rows, missing=0.1 * (str(dtype) in map(str, WITH_GAPS)))
    assert_reads_as(clean.astype(dtype), clean)
    assert_reads_as(clean.astype({"q1": dtype}), clean)


@pytest.mark.parametrize("dtype", [bool, "boolean", "bool[pyarrow]", object, str])
def test_flags(dtype):
    flags = survey() > 2
    assert_reads_as(flags.astype(dtype), flags.astype(float))


def test_decimals():
    exact = CLEAN.map(lambda x: Decimal(x) / 4, na_action="ignore")
    assert_reads_as(exact, CLEAN / 4)
    assert_reads_as(exact.astype(pd.ArrowDtype(pa.decimal128(5, 2))), CLEAN / 4)


@pytest.mark.parametrize(
    "spell",
    [
        " {} ",
        "{},0",
        "{}.0",
        "+{}",
        "{} - Agree",
        "{} \u2013 Agree",
        "{}\u2014Agree",
        "{}=Never",
        "{} = 2 times",
    ],
)
def test_numbers_as_text(spell):
    assert_reads_as(CLEAN.map(lambda x: spell.format(int(x)), na_action="ignore"))


def test_labels_ignore_case_and_spaces():
    assert_reads_as(TEXT.map(lambda x: f" {x.upper()}", na_action="ignore"), labels=WORDS)
    assert_reads_as(
        TEXT.fillna("Unsure"), labels={w: c for c, w in CODES.items()} | {"Unsure": None}
    )
    assert_reads_as(
        TEXT.fillna("Unsure"), labels=[*WORDS[:2], "Unsure", *WORDS[2:]], na_values="Unsure"
    )
    assert_reads_as(CLEAN * 10, labels=[10, 20, 30, 40, 50])
    ranges = ["0 times", "1-2 times", "3-4 times", "5-6 times", "7 - daily"]
    assert_reads_as(CLEAN.map(dict(enumerate(ranges, 1)).get), labels=ranges)


def test_a_missing_code_matches_its_text():
    coded = CLEAN.fillna(-99).astype(int)
    assert_reads_as(coded.astype(str), na_values=-99)
    assert_reads_as(coded, na_values="-99")
    assert_reads_as(coded.astype(str).replace("-99", "-99 - Refused"), na_values=[-99])


def test_labels_and_bounds_for_each_scale():
    yes_no = (survey(80, 3) > 2).add_prefix("b")
    frame = pd.concat([TEXT, yes_no.map({True: "yes", False: "no"}.get)], axis=1)
    frame["bq0"] = frame["bq0"].map({"yes": "no", "no": "yes"})
    scales = {"often": list(TEXT), "binary": ["-bq0", "bq1", "bq2"]}
    labels = {"often": WORDS, "binary": {"no": 0, "yes": 1}}
    found = frame.reliability.scores(
        scales, labels=labels, bounds={"often": (1, 7), "binary": (0, 1)}
    )
    assert_columns(found, {"often": CLEAN.mean(axis=1), "binary": yes_no.mean(axis=1)})


def test_polars():
    assert_same(
        Reliability(pl.from_pandas(CLEAN.astype("Int8"))).summary(), CLEAN.reliability.summary()
    )
    groups = np.where(np.arange(80) % 2, "odd", "even")
    words = pl.from_pandas(TEXT).cast(pl.Enum(WORDS)).with_columns(half=groups)
    with pytest.warns(ReliabilityWarning, match="'Never' = 1"):
        found = Reliability(words, by="half").alpha()
    assert_same(found, CLEAN.assign(half=groups).reliability.alpha(by="half"))


def test_labels_of_rows_and_columns():
    expected = CLEAN.reliability.if_dropped().to_numpy()
    padded = CLEAN.reindex(range(90))
    tuples = pd.MultiIndex.from_product([["x", "y"], [1, 2]])
    for frame in (
        padded,
        CLEAN.set_axis([0] * 80),
        CLEAN.set_axis(pd.MultiIndex.from_product([range(8), range(10)])),
        CLEAN.set_axis([3, 1.5, "a", (1, 2)], axis=1),
        CLEAN.set_axis(tuples, axis=1),
        CLEAN.to_numpy(),
        np.ma.masked_equal(CLEAN.fillna(0).to_numpy(), 0),
    ):
        rel = Reliability(frame)
        np.testing.assert_allclose(rel.if_dropped(), expected)
        assert rel.covariance().index.tolist() == pd.DataFrame(frame).columns.tolist()
        assert rel.covariance().columns.tolist() == pd.DataFrame(frame).columns.tolist()
        assert "alpha if dropped" in str(rel.report())


def test_minus_reverses_unless_it_is_the_name():
    frame = survey().assign(q0=lambda f: 6 - f["q0"])
    expected = survey().reliability.summary()
    assert_same(frame.reliability.summary(["-q0", "q1", "q2", "q3"], reverse="q0"), expected)
    assert_same(Reliability(frame.to_numpy(), ["-0", 1, 2, 3]).summary(), expected)
    assert_same(Reliability(frame.to_numpy(), reverse=0).summary(), expected)
    named = frame.assign(**{"-q0": survey()["q0"]})
    assert_same(named.reliability.summary(["-q0", "q1", "q2", "q3"]), expected)


def test_a_column_given_by_its_values_is_not_an_item():
    frame = CLEAN.assign(w=np.linspace(1, 2, 80), g=np.arange(80) % 2)
    expected = frame.reliability.alpha(list(CLEAN), by="g", weights="w")
    shuffled = frame.sample(frac=1, random_state=0)
    assert_same(frame.reliability.alpha(by=shuffled["g"], weights=shuffled["w"]), expected)
    fitted = AlphaEstimator().fit(frame, sample_weight=frame["w"], subgroups=frame["g"])
    assert_same(fitted.summary()[expected.columns], expected)
    with pytest.warns(ReliabilityWarning, match="'q0' was used as an item, although the groups"):
        Reliability(CLEAN, by=CLEAN["q0"] > 2)


def test_float32_answers_on_a_bound():
    tenths = CLEAN.clip(upper=3) / 10
    found = tenths.astype("float32").reliability.alpha(bounds=(0.1, 0.3))
    assert_same(found, tenths.reliability.alpha(), 1e-6)
