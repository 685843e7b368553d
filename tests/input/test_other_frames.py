"""polars frames, Arrow tables and Dask frames lose nothing on the way in."""

import subprocess
import sys
from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
from clean import CLEAN, ITEMS, TEXT, WORDS, assert_reads_as
from oracle import assert_same

from pdalpha import AlphaEstimator, Reliability, ReliabilityWarning

HALF = np.arange(80) % 2
KINDS = pytest.mark.parametrize("convert", [pl.from_pandas, pa.table], ids=["polars", "arrow"])


@KINDS
def test_columns_keep_their_names(convert):
    assert_same(
        Reliability(convert(CLEAN), ITEMS[:3]).item_stats(), CLEAN.reliability.item_stats(ITEMS[:3])
    )
    fitted, table = AlphaEstimator(ITEMS[:2], output="mean").fit(CLEAN), convert(CLEAN)
    np.testing.assert_allclose(fitted.transform(table)[:, 0], CLEAN[ITEMS[:2]].mean(axis=1))
    with pytest.raises(ValueError, match="feature names"):
        fitted.transform(convert(CLEAN[ITEMS[::-1]]))
    assert AlphaEstimator().fit_transform(table).equals(table)


@pytest.mark.parametrize("names", [[None], ["site"], ["site", None]], ids=str)
@pytest.mark.parametrize("convert", [pa.table, pa.RecordBatch.from_pandas])
def test_an_index_that_arrow_kept_is_no_item(names, convert):
    index = pd.MultiIndex.from_arrays([np.arange(80) % 4] * len(names), names=names)
    table = convert(CLEAN.set_axis(index))
    assert_same(Reliability(table).alpha(), CLEAN.reliability.alpha())
    assert_same(AlphaEstimator().fit(table).summary(), CLEAN.reliability.summary())


def test_an_index_that_arrow_kept_can_still_be_named():
    frame = CLEAN.assign(site=HALF)
    found = Reliability(pa.table(frame.set_index("site")), by="site").alpha()
    assert_same(found, frame.reliability.alpha(by="site"))
    with pytest.raises(ValueError, match="from_covariance"):
        Reliability(matrix := pa.table(CLEAN.cov().rename_axis("item")))
    found, expected = (Reliability.from_covariance(each, 80) for each in (matrix, CLEAN.cov()))
    assert_same(found.alpha(), expected.alpha())


@pytest.mark.parametrize("in_pandas", [False, True])
def test_an_arrow_dictionary_that_holds_a_null(in_pandas):
    def encoded(values):
        parts = (pa.array(part, from_pandas=True) for part in (values[:30], values[30:]))
        return pa.chunked_array([part.dictionary_encode("encode") for part in parts])

    keys = pd.Series(np.where(HALF, "b", "a")).mask(np.arange(80) < 3)
    for frame, options in (CLEAN, {}), (TEXT, {"labels": WORDS}):
        table = pa.table(
            {name: encoded(each.tolist()) for name, each in frame.assign(g=keys).items()}
        )
        data = table.to_pandas(types_mapper=pd.ArrowDtype) if in_pandas else table
        found = Reliability(data, by="g", **options).alpha().sort_index(key=lambda x: x.astype(str))
        np.testing.assert_allclose(found["alpha"], CLEAN.reliability.alpha(by=keys)["alpha"])


def test_chunks_that_disagree_on_the_order_give_none():
    def column(values):
        orders = WORDS, WORDS[::-1]
        parts = zip((values[:40], values[40:]), orders, strict=True)
        return pa.chunked_array([pa.array(pd.Categorical(x, o, ordered=True)) for x, o in parts])

    table = pa.table({name: column(values) for name, values in TEXT.items()})
    with pytest.raises(ValueError, match="labels="):
        Reliability(table)
    assert_same(Reliability(table, labels=WORDS).alpha(), CLEAN.reliability.alpha())


@pytest.mark.parametrize("wanted", ["pandas", "polars"])
@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.table])
def test_passing_through_keeps_each_columns_type(convert, wanted):
    frame = CLEAN.assign(site="x", count=np.arange(80))
    data = convert(frame.set_axis(np.arange(80)[::-1] ** 2))
    by_setting = AlphaEstimator(ITEMS).set_output(transform=wanted).fit_transform(data)
    with sklearn.config_context(transform_output=wanted):
        by_config = AlphaEstimator(ITEMS).fit_transform(data)
    for passed in by_setting, by_config:
        assert type(passed).__module__.startswith(wanted)
        passed = passed.reset_index(drop=True) if wanted == "pandas" else passed.to_pandas()
        assert_same(passed.drop(columns="site"), frame.drop(columns="site"))
        assert passed["site"].tolist() == ["x"] * 80


@pytest.mark.filterwarnings("ignore:X has feature names")
def test_passing_through_as_an_array_keeps_missing_answers():
    whole = CLEAN.fillna(3).astype("int8")
    mixed = whole.assign(q0=whole["q0"].astype("category").mask(CLEAN["q0"].isna()))
    passed = AlphaEstimator().fit(CLEAN.to_numpy()).transform(mixed)
    np.testing.assert_array_equal(passed, whole.assign(q0=CLEAN["q0"]))


@KINDS
def test_keys_keep_time_zones_and_all_64_bits(convert):
    midnight = pd.Timestamp("2024-02-01", tz="Asia/Tokyo")
    ids = pd.array([None, *(2**60 + HALF[1:]).tolist()], dtype="Int64")
    frame = CLEAN.assign(when=midnight - pd.to_timedelta(HALF, "h"), id=ids)
    for by in pd.Grouper(key="when", freq="MS"), "id":
        found, expected = (Reliability(f, ITEMS, by=by).alpha() for f in (convert(frame), frame))
        assert found.index.tolist() == expected.index.tolist()
        assert len(found) == 2
        np.testing.assert_allclose(found["alpha"], expected["alpha"])


def test_a_column_that_is_not_used_cannot_fail_the_call():
    never = pa.array([2**62] * 80, pa.timestamp("s", tz="Nowhere/Land"))
    odd = [pl.Series("a", [2**100] * 80, pl.Int128), pl.Series("b", [[1]] * 80)]
    for table in pa.table(CLEAN).append_column("x", never), pl.from_pandas(CLEAN).with_columns(odd):
        assert_same(Reliability(table, ITEMS).alpha(), CLEAN.reliability.alpha())
        assert AlphaEstimator(ITEMS, output="sum").fit_transform(table).shape == (80, 1)


def test_string_views():
    columns = {**TEXT, "g": pd.Series(np.where(HALF, "b", "a"))}
    texts = {name: [None if pd.isna(x) else x for x in each] for name, each in columns.items()}
    table = pa.table({name: pa.array(each, pa.string_view()) for name, each in texts.items()})
    for data in table, table.to_pandas(types_mapper=pd.ArrowDtype):
        found = Reliability(data, by="g", labels=WORDS).alpha()
        np.testing.assert_allclose(found["alpha"], CLEAN.reliability.alpha(by=HALF)["alpha"])


def test_polars_needs_no_pyarrow():
    code = """
import sys
sys.modules["pyarrow"] = None
import polars as pl, pdalpha
frame = pl.DataFrame({"a": [1, 2, 3, None, 5], "b": ["1", "3", "3", "4", "5"], "g": ["x"] * 5})
frame = frame.with_columns(t=pl.datetime(2024, 1, 1, time_zone="Asia/Tokyo"))
print(pdalpha.Reliability(frame, by=["g", "t"]).alpha(ci=None).index[0][1].hour)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "0"


def test_dask_keeps_rows_whose_key_changes_type(tmp_path):
    frame = CLEAN.assign(g=HALF)
    frame[:40].to_parquet(tmp_path / "a.parquet")
    frame[40:].astype({"g": bool}).to_parquet(tmp_path / "b.parquet")
    found = Reliability(dd.read_parquet(tmp_path), by="g").alpha()
    np.testing.assert_allclose(found["alpha"], frame.reliability.alpha(by="g")["alpha"])


def test_dask_categories_that_are_not_known_yet(tmp_path):
    TEXT.astype(pd.CategoricalDtype(WORDS, ordered=True)).to_parquet(tmp_path / "a.parquet")
    with pytest.warns(ReliabilityWarning, match="scored by their order"):
        assert_same(Reliability(dd.read_parquet(tmp_path)).alpha(), CLEAN.reliability.alpha())


@pytest.mark.parametrize("backend", [{}, {"dtype_backend": "pyarrow"}], ids=str)
@pytest.mark.parametrize("n_first", [0, 2])
def test_ordered_text_in_files_of_which_the_first_lacks_categories(tmp_path, backend, n_first):
    text = TEXT.astype(pd.CategoricalDtype(WORDS, ordered=True))
    first = text[:n_first].apply(lambda column: column.cat.remove_unused_categories())
    (first if n_first else text[:0]).to_parquet(tmp_path / "a.parquet", index=False)
    text[n_first:].to_parquet(tmp_path / "b.parquet", index=False)
    # pandas itself mixes up the order when it joins files that have different categories.
    for read in [dd.read_parquet] if n_first else [dd.read_parquet, pd.read_parquet]:
        with pytest.warns(ReliabilityWarning, match="scored by their order"):
            assert_same(Reliability(read(tmp_path, **backend)).alpha(), CLEAN.reliability.alpha())


@pytest.mark.filterwarnings("ignore::pdalpha.ReliabilityWarning")
def test_an_ordered_item_that_nobody_answered_on_dask():
    text = TEXT.assign(q3=None).astype(pd.CategoricalDtype(WORDS, ordered=True))
    assert_same(Reliability(dd.from_pandas(text, 2)).alpha(), CLEAN.reliability.alpha(ITEMS[:3]))


def test_dask_groups_by_its_index():
    frame = CLEAN.assign(g=HALF)
    lazy = dd.from_pandas(frame, npartitions=2).set_index("g")
    assert_same(Reliability(lazy, by="g").alpha(), frame.reliability.alpha(by="g"))


def test_dask_loses_no_warning_to_a_failed_call():
    frame = CLEAN.copy()
    frame.loc[3, "q1"] = 99
    rel = Reliability(dd.from_pandas(frame, npartitions=2))
    with pytest.raises(ValueError, match="jackknife"):
        rel.alpha(ci="jacknife")
    with pytest.warns(ReliabilityWarning, match="99"):
        first = rel.alpha()
    assert_same(rel.alpha(), first)


def test_text_at_the_start_of_a_partition_is_no_header():
    frame = CLEAN.astype(str)
    frame.iloc[40] = ["x", "y", "z", "w"]
    with pytest.raises(ValueError, match="some text among the numbers"):
        Reliability(dd.from_pandas(frame, npartitions=2)).alpha()


@pytest.mark.parametrize("width", [32, 64, 128, 256])
def test_arrow_decimals_in_pandas(width):
    if not hasattr(pa, f"decimal{width}"):
        pytest.skip("This pyarrow has no such decimals.")
    dtype = getattr(pa, f"decimal{width}")(3, 1)
    frame = CLEAN.apply(
        lambda x: pd.arrays.ArrowExtensionArray(
            pa.array([None if np.isnan(cell) else Decimal(cell) for cell in x], dtype)
        )
    )
    assert_reads_as(frame)
