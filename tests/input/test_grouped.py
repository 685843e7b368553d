"""The accessor on a groupby and on a resampler."""

import pickle
import pydoc

import numpy as np
import pandas as pd
import pytest
from follow import lazy, ratings, refusal, right
from pandas.testing import assert_frame_equal
from questions import assert_same_table

import pdalpha.dask  # noqa: F401
from pdalpha import AlphaEstimator, Reliability

ITEMS = ["q0", "q1", "q2", "q3"]


def survey(n=400):
    """Rows out of order in time, on an index that is out of order too."""
    rng = np.random.default_rng(1)
    site = rng.choice(["west", "north", "south"], n)
    days = rng.integers(0, 85, n) + 3 * (site == "north")
    frame = ratings(n, 4).assign(
        site=site, day=pd.Timestamp("2024-01-02") + days * pd.Timedelta("1D")
    )
    return frame.set_axis(rng.permutation(n) + 1000)


def assert_right(table, parts):
    """Each group's alpha, in the order of these keys and frames."""
    assert table.index.tolist() == [key for key, _ in parts]
    assert table["alpha"].tolist() == [right(part[ITEMS]) for _, part in parts]


def test_it_is_the_accessor_of_a_frame():
    frame = survey()
    for grouped in (
        frame.groupby("site"),
        frame.resample("MS", on="day"),
        lazy(frame).groupby("site"),
    ):
        assert type(grouped.reliability) is type(frame.reliability)
        assert "reliability" in dir(grouped)
        assert "Cronbach's alpha" in pydoc.render_doc(grouped.reliability.alpha)


@pytest.mark.parametrize("sort", [True, False])
def test_the_groups_are_those_of_pandas(sort):
    grouped = survey().groupby("site", sort=sort)
    assert_right(grouped.reliability.alpha(ITEMS), list(grouped))


def test_the_selection_is_the_default_scale():
    frame = survey()
    expected = frame.reliability.alpha(ITEMS[:3], by="site")
    assert_frame_equal(frame.groupby("site")[ITEMS[:3]].reliability.alpha(), expected)
    assert_same_table(lazy(frame).groupby("site")[ITEMS[:3]].reliability.alpha(), expected)


@pytest.mark.parametrize("keys", ["site", ["site", "half"]])
@pytest.mark.parametrize("dropna", [True, False])
@pytest.mark.parametrize("sort", [True, False])
def test_a_dask_groupby_sorts_and_drops_as_pandas_does(keys, dropna, sort):
    frame = survey().reset_index(drop=True).assign(half=np.arange(400) % 2)
    frame["site"] = frame["site"].mask(frame.index % 7 == 3)
    found, expected = (
        data.groupby(keys, dropna=dropna, sort=sort).reliability.alpha(ITEMS)
        for data in (lazy(frame), frame)
    )
    assert expected["n"].sum() == (frame["site"].notna().sum() if dropna else 400)
    labels = [x.index.to_frame().fillna("none").to_numpy().tolist() for x in (found, expected)]
    assert labels[0] == labels[1]
    assert_same_table(found.reset_index(drop=True), expected.reset_index(drop=True))


def test_a_dask_groupby_takes_names_alone():
    frame = lazy(survey())
    assert "column names alone" in refusal(
        lambda: frame.groupby(frame.q0 > 2).reliability.alpha(ITEMS)
    )


@pytest.mark.parametrize("observed", [True, False])
def test_a_category_with_no_rows_is_no_group(observed):
    frame = survey().astype({"site": pd.CategoricalDtype(["west", "east", "north", "south"])})
    table = frame.groupby("site", observed=observed).reliability.alpha(ITEMS)
    assert table.index.tolist() == ["west", "north", "south"]


RESAMPLED = {
    "on a column": lambda df: df.resample("MS", on="day"),
    "on the index": lambda df: df.set_index("day").resample("30D", label="right"),
    "on a level": lambda df: df.set_index(["site", "day"]).resample("MS", level="day"),
    "a selection": lambda df: df.resample("MS", on="day")[ITEMS],
    "in groups": lambda df: df.groupby("site").resample("30D", on="day"),
    "in groups, selected": lambda df: df.groupby("site").resample("30D", on="day")[ITEMS],
    "in groups of an index": lambda df: df.set_index("day").groupby("site").resample("30D"),
}


@pytest.mark.parametrize("name", RESAMPLED)
def test_a_resampler_has_the_bins_of_pandas(name):
    frame = survey()
    table = RESAMPLED[name](frame).reliability.item_stats(ITEMS)
    # With groups, pandas itself bins the rows right only if they are in order.
    expected = RESAMPLED[name](frame.sort_values("day", ignore_index=True)).mean(numeric_only=True)[
        "q0"
    ]
    found = table["item_mean"].xs("q0", level="item")
    assert found.index.tolist() == expected.index.tolist()
    assert found.index.names == expected.index.names
    assert found.tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize("name", RESAMPLED)
def test_scores_are_in_the_order_of_the_frame(name):
    frame = survey()
    scores = RESAMPLED[name](frame).reliability.scores(ITEMS)
    assert scores["score"].tolist() == frame[ITEMS].mean(axis=1).tolist()
    if "index" not in name and "level" not in name:
        assert scores.index.equals(frame.index)


@pytest.mark.parametrize("name", RESAMPLED)
def test_a_resampled_study_is_stored(name):
    rel = Reliability(RESAMPLED[name](survey()), ITEMS)
    assert_frame_equal(pickle.loads(pickle.dumps(rel)).alpha(), rel.alpha())


def test_the_time_is_no_item_and_a_row_with_none_is_in_no_bin():
    frame = survey().drop(columns="site")
    frame["day"] = frame["day"].mask(frame.index % 9 == 0)
    parts = list(frame.dropna().groupby(pd.Grouper(key="day", freq="MS")))
    resampler = frame.resample("MS", on="day")
    assert_right(resampler.reliability.alpha(), parts)
    assert_right(resampler[ITEMS].reliability.alpha(), parts)


def test_drift_takes_a_resampler():
    frame = survey()
    fitted = AlphaEstimator(ITEMS).fit(frame)
    expected = fitted.drift(frame.groupby(pd.Grouper(key="day", freq="MS")))
    assert_frame_equal(fitted.drift(frame.resample("MS", on="day")), expected)


def test_by_is_refused():
    frame = survey()
    for grouped in (
        frame.groupby("site"),
        frame.resample("MS", on="day"),
        lazy(frame).groupby("site"),
    ):
        assert "already grouped" in refusal(grouped.reliability.alpha, ITEMS, by="q0")


def test_a_column_of_that_name_is_still_the_attribute():
    frame = survey().rename(columns={"q0": "reliability"})
    for grouped in frame.groupby("site"), frame.resample("MS", on="day"):
        assert grouped.reliability.mean().equals(grouped["reliability"].mean())
    means = lazy(frame).groupby("site").reliability.mean().compute()
    assert means.to_dict() == pytest.approx(frame.groupby("site")["reliability"].mean().to_dict())


def test_the_groups_of_a_series_have_no_accessor():
    frame = survey().set_index("day")
    assert not hasattr(frame.groupby("site")["q0"], "reliability")
    assert not hasattr(frame.groupby("site").resample("MS")["q0"], "reliability")
    assert not hasattr(frame["q0"].resample("MS"), "reliability")
    assert not hasattr(lazy(survey()).groupby("site")["q0"], "reliability")


def test_the_groupby_is_left_as_it_was():
    grouped = survey().groupby("site")
    before = grouped[ITEMS].mean()
    grouped.reliability.alpha(ITEMS)
    assert "reliability" not in vars(grouped)
    assert_frame_equal(pickle.loads(pickle.dumps(grouped))[ITEMS].mean(), before)


def test_a_question_s_own_argument_by_position_is_explained():
    assert "Write null=0.7" in refusal(survey().groupby("site").reliability.test, 0.7)
