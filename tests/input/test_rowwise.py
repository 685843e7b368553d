"""Every value meets its own row, for each kind of frame and each way of giving it."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from oracle import alpha_of, assert_same, covariance, survey

from pdalpha import AlphaEstimator, Reliability, ReliabilityWarning

ITEMS = ["q0", "q1", "q2", "q3"]
MONTH = pd.Grouper(key="day", freq="MS")


def sample(seed=0):
    """Simulated rows whose group and weight depend on their answers, so that a mix-up shows."""
    frame = survey(90, missing=0.05, seed=seed)
    g = (frame.std(axis=1).rank(method="first", na_option="top").astype(int) - 1) // 30
    day = pd.Timestamp("2024-01-01") + pd.to_timedelta(31 * g + frame.index % 20, "D")
    return frame.assign(g=g, w=1 + frame["q0"].fillna(0) ** 2, day=day)


def by_hand(frame, by="g"):
    return [alpha_of(covariance(rows[ITEMS], rows["w"])) for _, rows in frame.groupby(by)]


def alphas(*arguments, **options):
    return Reliability(*arguments, **options).alpha()["alpha"].tolist()


FRAMES = {
    "pandas": lambda f: f,
    "array": lambda f: f[ITEMS].to_numpy(),
    "polars": pl.from_pandas,
    "arrow": pa.table,
    "dask": lambda f: dd.from_pandas(f, npartitions=2, sort=False),
}
WAYS = {
    "name": lambda column: column.name,
    "series": lambda column: column,
    "sorted series": lambda column: column.sort_values(),
    "array": lambda column: column.to_numpy(),
    "list": lambda column: column.tolist(),
    "index": pd.Index,
    "polars": lambda column: pl.Series(column.to_numpy()),
    "arrow": lambda column: pa.chunked_array([column.to_numpy()]),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", FRAMES)
def test_shuffling_or_relabelling_the_rows_changes_nothing(kind, way):
    rng = np.random.default_rng([list(FRAMES).index(kind), list(WAYS).index(way)])
    frame = sample().sample(frac=1, random_state=rng)
    for labels in frame.index, rng.permutation(90), [f"r{i}" for i in range(90)], [0] * 90:
        rows = frame.set_axis(labels)
        options = {"by": WAYS[way](rows["g"]), "weights": WAYS[way](rows["w"])}
        ask = lambda: alphas(FRAMES[kind](rows), None if kind == "array" else ITEMS, **options)  # noqa: B023, E731
        if (kind, way) == ("array", "name") or (kind == "dask" and way != "name"):
            with pytest.raises((KeyError, TypeError), match=r"numbered 0 to 3|column names alone"):
                ask()
        elif way == "sorted series" and kind == "pandas" and not rows.index.is_unique:
            np.testing.assert_allclose(
                ask(), by_hand(rows.assign(g=options["by"], w=options["weights"]))
            )
        elif way == "sorted series" and kind != "pandas":  # with no index to align on, by position
            moved = rows.assign(g=np.sort(rows["g"]), w=np.sort(rows["w"]))
            np.testing.assert_allclose(ask(), by_hand(moved))
        else:
            np.testing.assert_allclose(ask(), by_hand(frame))


def test_rows_that_a_series_does_not_cover():
    frame = sample()
    for by in frame["g"][10:], frame["g"][10:].to_dict():
        with pytest.warns(ReliabilityWarning, match="index lacks 10 of the 90 rows"):
            found = alphas(frame, ITEMS, by=by, weights="w")
        np.testing.assert_allclose(found, by_hand(frame[10:]))
    moved = frame["w"].set_axis(range(5, 95))
    with pytest.raises(ValueError, match=r"lacks 5 of the 90 rows.*to_numpy"):
        alphas(frame, ITEMS, weights=moved)
    np.testing.assert_allclose(
        alphas(frame, ITEMS, by="g", weights=moved.to_numpy()), by_hand(frame)
    )
    with pytest.raises(ValueError, match="repeated labels"):
        alphas(frame, ITEMS, by=pd.concat([frame["g"]] * 2))


@pytest.mark.parametrize("key", [MONTH, [MONTH]], ids=str)
def test_a_groupby_that_pandas_sorted_keeps_the_users_order(key):
    frame = sample().sample(frac=1, random_state=0)
    rel = Reliability(frame.groupby(key), ITEMS, weights=frame["w"].to_numpy())
    np.testing.assert_allclose(rel.alpha()["alpha"], by_hand(frame))
    assert rel.scores().index.equals(frame.index)


def test_a_grouper_that_sorts():
    frame, key = sample().sample(frac=1, random_state=0), pd.Grouper(key="g", sort=True)
    weights = frame["w"].to_numpy()
    with pytest.warns(ReliabilityWarning, match=r"its own order.*by="):
        Reliability(frame.groupby(key), ITEMS, weights=weights)
    np.testing.assert_allclose(alphas(frame, ITEMS, by=key, weights=weights), by_hand(frame))
    np.testing.assert_allclose(alphas(frame.groupby(key), ITEMS, weights="w"), by_hand(frame))


def test_a_groupby_keeps_the_order_of_its_selection():
    order = ["q2", "q0", "q3", "q1"]
    assert Reliability(sample().groupby("g")[order]).item_stats().loc[0].index.tolist() == order


@pytest.mark.parametrize("way", list(WAYS)[1:])
@pytest.mark.parametrize(("option", "column"), [("by", "g"), ("weights", "w")])
def test_only_names_carry_over_to_another_sample(option, column, way):
    first, second = sample(), sample(1)
    with pytest.raises(ValueError, match=f"{option}= was not given as column names"):
        first.reliability.compare(ITEMS, other=second, **{option: WAYS[way](first[column])})


def test_the_estimator_takes_its_arguments_by_position():
    frame = sample().sample(frac=1, random_state=0)
    plain = frame.reset_index(drop=True)
    for X in frame[ITEMS], frame[ITEMS].to_numpy():
        fitted = AlphaEstimator().fit(X, None, plain["w"], subgroups=plain["g"])
        np.testing.assert_allclose(fitted.alpha_, by_hand(frame))
        expected = alpha_of(covariance(frame[ITEMS], frame["w"]))
        assert fitted.score(X, None, plain["w"]) == pytest.approx(expected)
    two_keys = np.column_stack([frame["g"], np.ones(90)])
    np.testing.assert_allclose(
        AlphaEstimator().fit(X, None, frame["w"], subgroups=two_keys).alpha_, by_hand(frame)
    )


@pytest.mark.parametrize("kind", ["polars", "arrow"])
def test_a_column_passed_by_value_is_no_item(kind):
    table = FRAMES[kind](sample().drop(columns="day"))
    np.testing.assert_allclose(alphas(table, by=table["g"], weights=table["w"]), by_hand(sample()))


def test_an_array_that_repeats_a_column_is_warned_of():
    frame = sample()[[*ITEMS, "w"]]
    with pytest.warns(ReliabilityWarning) as caught:
        Reliability(frame, weights=frame["w"].to_numpy())
    assert "'w' was used as an item" in str(caught[0].message)


@pytest.mark.parametrize("dtype", ["float16", "Float32", "Sparse[float]", "double[pyarrow]"])
def test_weights_of_any_dtype(dtype):
    frame = sample()
    weights = frame["w"].astype(dtype)
    np.testing.assert_allclose(alphas(frame, ITEMS, by="g", weights=weights), by_hand(frame))
    fitted = AlphaEstimator(ITEMS, by="g").fit(frame, None, weights)
    np.testing.assert_allclose(fitted.alpha_, by_hand(frame))


def test_several_header_rows_leak_no_warning():
    frame = sample()
    wide = frame.set_axis(
        pd.MultiIndex.from_tuples((c, "" if c == "g" else "x") for c in frame), axis=1
    )
    items = [(item, "x") for item in ITEMS]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for by in "g", pd.Grouper(key=("day", "x"), freq="MS"):
            np.testing.assert_allclose(
                alphas(wide, items, by=by, weights=("w", "x")), by_hand(frame)
            )


@pytest.mark.parametrize("by", [lambda f: f["day"].dt.to_period("M"), lambda f: MONTH])
def test_a_month_as_the_reference(by):
    frame = sample()
    rel = Reliability(frame, ITEMS, by=by(frame))
    assert_same(rel.compare(reference="2024-01"), rel.compare(reference=rel.alpha().index[0]))
    with pytest.raises(KeyError, match="not a group"):
        rel.compare(reference="2024")
