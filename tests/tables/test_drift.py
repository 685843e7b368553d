"""Monitoring: the broken item is named, it alone, and clean batches raise no alarm."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from follow import heard, ratings
from oracle import assert_columns, assert_same
from oracle_exams import KEY, exam

from pdalpha import AlphaEstimator

pytestmark = pytest.mark.filterwarnings("error")

FITTED_ROWS, NEW = ratings(1000, 6, gaps=0.03), ratings(200 * 30, 6, seed=1, gaps=0.03)
FITTED = AlphaEstimator().fit(FITTED_ROWS)
SOME = np.random.default_rng(0).random(len(NEW)) < 0.06
OWN = ["missing", "item_mean", "item_sd", "r_rest"]


def named(table):
    return table.loc[table["alarm"], "reason"].to_dict()


def in_batches(frame, size=200):
    return frame.groupby(np.arange(len(frame)) // size)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (lambda x: 3, "stuck"),
        (lambda x: np.nan, "missing"),
        (lambda x: x.mask(x.index % 3 == 0), "missing"),
        (lambda x: x.sample(frac=1, random_state=0).to_numpy(), "unrelated to the rest"),
        (lambda x: 6 - x, "flipped"),
        (lambda x: 20 * x, "new code or range"),
        (lambda x: 3 + (x - 3) / 3, "spread changed"),
        (lambda x: (x + 1).clip(upper=5), "mean shifted"),
        (lambda x: x.mask(SOME, 6), "new code or range"),
        (lambda x: x.mask(SOME, -99), "new code or range"),
        (lambda x: x.mask(SOME, np.inf), "unreadable answers"),
        (lambda x: x.astype(object).mask(SOME, "refused"), "unreadable answers"),
        (lambda x: x.map(lambda cell: [cell]), "unreadable answers"),
        (lambda x: pd.Timestamp("2024-01-01"), "unreadable answers"),
    ],
)
def test_the_broken_item_is_named_and_it_alone(fault, reason):
    batch = NEW.assign(q2=fault(NEW["q2"]))
    before = batch.copy()
    found = named(FITTED.drift(in_batches(batch)))
    assert set(found.values()) == {reason}
    assert {item for _, item in found} == {"q2"}
    assert len(found) >= 27
    pd.testing.assert_frame_equal(batch, before)


def test_several_faults_and_a_lost_column():
    batch = NEW[:400].assign(q0=6 - NEW["q0"], q1=6 - NEW["q1"], other="x").drop(columns="q5")
    assert named(FITTED.drift(batch)) == {"q0": "flipped", "q1": "flipped", "q5": "no such column"}


@pytest.mark.parametrize("size", [1, 30, 200, 60_000])
def test_clean_batches(size):
    table = FITTED.drift(in_batches(ratings(min(500 * size, 60_000), 6, seed=2, gaps=0.03), size))
    assert table["alarm"].groupby(level=0).any().mean() <= 0.01


def test_people_who_score_higher_are_no_fault_of_an_item():
    frame = ratings(40_000, 6, seed=3)
    assert not named(FITTED.drift(frame[frame.sum(axis=1) > 18]))
    assert not named(FITTED.drift((frame + 1).clip(upper=5)))
    measures = FITTED_ROWS + np.random.default_rng(0).random(FITTED_ROWS.shape)
    assert not named(AlphaEstimator().fit(measures).drift(measures + 2))


def test_the_columns_are_those_of_item_stats():
    scales = {"a": ["q0", "-q1", "q2"], "b": ["q3", "q4", "q5"]}
    old, new = (x.assign(q1=6 - x["q1"]) for x in (FITTED_ROWS, NEW[:600]))
    new = new.assign(month=np.arange(600) % 2)
    table = AlphaEstimator(scales).fit(old).drift(new.groupby("month"))
    assert table.index.names == ["month", "scale", "item"]
    assert table["alarm"].dtype == bool
    assert_same(table[["n", *OWN]], new.reliability.item_stats(scales, by="month")[["n", *OWN]])
    fitted = old.reliability.item_stats(scales)
    assert_columns(table.loc[0], {f"{name}_fit": fitted[name] for name in OWN})


def test_fitted_groups_count_together():
    frame = ratings(600, 6)
    site = (frame.sum(axis=1) > 18).to_numpy()
    grouped = AlphaEstimator().fit(frame, subgroups=site)
    assert_same(grouped.drift(NEW), AlphaEstimator().fit(frame).drift(NEW))


def test_arrays_other_frames_and_no_rows():
    batch = NEW[:300].assign(q2=3.0)
    expected = FITTED.drift(batch)
    assert_same(FITTED.drift(pl.from_pandas(batch)), expected)
    of_array = AlphaEstimator().fit(FITTED_ROWS.to_numpy()).drift(batch.to_numpy())
    assert named(of_array) == {2: "stuck"}
    assert set(FITTED.drift(batch[:0])["reason"]) == {"no rows"}
    assert set(FITTED.drift(batch * np.nan)["reason"]) == {"missing"}


def test_labels_bounds_and_an_answer_key():
    words = dict(enumerate(["never", "seldom", "sometimes", "often", "always"], start=1))
    old, new = (x.map(words.get) for x in (FITTED_ROWS, NEW[:200].copy()))
    fitted = AlphaEstimator(labels=list(words.values())).fit(old)
    assert_same(fitted.drift(new), FITTED.drift(NEW[:200]))
    new.loc[0, "q1"] = "oft"
    assert named(fitted.drift(new)) == {"q1": "unreadable answers"}

    slip = NEW[:5000].assign(q1=NEW["q1"].mask(NEW.index == 0, 6))
    assert not named(FITTED.drift(slip))
    assert list(named(AlphaEstimator(bounds=(1, 5)).fit(FITTED_ROWS).drift(slip))) == ["q1"]

    papers = exam(400, seed=1)
    papers["q3"] = papers["q3"].replace({"C": "A", "A": "C"})
    assert list(named(AlphaEstimator(answer_key=KEY).fit(exam(1000)).drift(papers))) == ["q3"]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_estimators_of_earlier_releases(release):
    for path in (Path(__file__).parents[1] / "released" / release).glob("*estimator.pickle"):
        fitted = pickle.loads(path.read_bytes())
        table = fitted.drift(pd.DataFrame(np.nan, range(200), fitted._columns))
        assert set(table["reason"]) == {"missing"}, path.name
        assert table[["item_mean_fit", "item_sd_fit", "r_rest_fit"]].notna().all().all(), path.name


def with_follow_ups():
    frame = ratings(2000, 6, strength=1.3).assign(site=np.arange(2000) % 3, constant=1)
    frame.loc[frame["q0"] + frame["q1"] <= 7, ["q2", "q3"]] = np.nan
    return frame.assign(site=frame["site"].where(frame["q5"] < 4))


@pytest.mark.parametrize("missing", ["pairwise", "listwise", "ml", "mean", "median"])
@pytest.mark.parametrize("design", ["plain", "by", "weights"])
def test_the_fitted_rows_raise_no_alarm(missing, design):
    frame = with_follow_ups()
    by = "site" if design == "by" else None
    items = [x for x in frame if x != "site"]
    fitted = AlphaEstimator(items, by=by, missing=missing, constant="keep")
    heard(fitted.fit, frame, sample_weight=10 ** frame["q4"] if design == "weights" else None)
    table = pickle.loads(pickle.dumps(fitted)).drift(frame)
    assert not named(table)
    assert "q4" in named(fitted.drift(frame.assign(q4=6 - frame["q4"])))
    if missing == "listwise":
        np.testing.assert_allclose(table["item_mean_fit"], frame[items].mean())


@pytest.mark.parametrize(
    "key",
    [
        lambda x: pd.Grouper(key="day", freq="MS"),
        lambda x: x["day"].dt.to_period("M"),
        lambda x: ["site", pd.Grouper(key="day", freq="ME")],
        lambda x: [x["day"].dt.to_period("M"), "site"],
    ],
)
def test_a_month_with_no_rows(key):
    days = pd.to_datetime(np.repeat(["2024-04-15", "2024-01-15", "2024-02-15"], 200))
    frame = NEW[:600].assign(day=days, site=np.arange(600) % 2)
    table = FITTED.drift(frame.groupby(key(frame)))
    month = table.index.get_level_values("day").month
    assert table["reason"].groupby(month).unique().str.join("").tolist() == ["", "", "no rows", ""]
    april = table.loc[month == 4, "n"].sum()
    assert april == NEW[:200].count().sum()


def test_an_unused_category_is_a_batch_if_pandas_lists_it():
    sites = pd.Categorical(["a", "c"] * 200, ["a", "b", "c"])
    for observed, reasons in (False, {"", "no rows"}), (True, {""}):
        assert set(FITTED.drift(NEW[:400].groupby(sites, observed=observed))["reason"]) == reasons


@pytest.mark.parametrize("width", [5, 7])
def test_an_array_of_another_width(width):
    fitted = AlphaEstimator().fit(FITTED_ROWS.to_numpy())
    assert set(fitted.drift(ratings(200, width).to_numpy())["reason"]) == {"no such column"}


@pytest.mark.parametrize("n", [200, 5000])
def test_a_scale_whose_codes_are_all_turned_round(n):
    def answers(n, seed, lower_by=0.0):
        rng = np.random.default_rng(seed)
        latent = 0.7 * (rng.normal(size=(n, 1)) - lower_by + rng.normal(size=(n, 5)))
        return pd.DataFrame(latent + np.array([3.9, 4.2, 3.6, 4.0, 2.1])).round().clip(1, 5)

    fitted = AlphaEstimator().fit(answers(1000, 0))
    assert set(fitted.drift(6 - answers(n, 1))["reason"]) == {"flipped"}
    for lower_by in 0, 0.8, 1.6, 2.4:  # at 1.6, the mean score is that of the turned codes
        assert "flipped" not in set(fitted.drift(answers(n, 1, lower_by))["reason"])
