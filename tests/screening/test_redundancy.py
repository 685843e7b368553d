"""Ranks and shares, totals among the items, and copies."""

import numpy as np
import pandas as pd
import pytest
from follow import alpha, heard, in_each_setting, names, ratings, right, with_gaps
from oracle import survey

from pdalpha import Reliability, ReliabilityWarning
from pdalpha.simulate import Population

RANKS = "add up to the same"


def liking(n, p):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(n, 1)) * np.resize([1, -1], p) + rng.normal(size=(n, p))
    return pd.DataFrame(values).add_prefix("q")


def shares(n, p):
    return np.exp(liking(n, p)).transform(lambda row: row / row.sum(), axis=1)


POINTS = (100 * shares(120, 5)).round()
FIXED_SUMS = {
    "ranks with gaps": with_gaps(liking(120, 6).rank(axis=1), 0.05),
    "ranks with no complete row": with_gaps(liking(120, 15).rank(axis=1), 0.35),
    "few ranks with gaps": with_gaps(liking(30, 5).rank(axis=1), 0.3),
    "ranks with slips": with_gaps(liking(300, 5).rank(axis=1), 0.02).fillna(1),
    "rounded shares with gaps": with_gaps(shares(120, 5).round(2), 0.1),
    "points, all 0 if skipped": POINTS.mul(np.arange(120) % 20 > 0, axis=0),
    "points, blank if few": POINTS.where(POINTS > 3),
}


@pytest.mark.parametrize("reverse", [None, "auto"])
@pytest.mark.parametrize("kind", FIXED_SUMS)
def test_ranks_and_shares_are_not_told_to_reverse(kind, reverse):
    said = heard(Reliability, FIXED_SUMS[kind], reverse=reverse)
    assert RANKS in said
    assert "reverse" not in said


@in_each_setting
def test_a_subset_of_ranks_has_an_alpha(setting):
    frame, subset = FIXED_SUMS["ranks with gaps"], ["q0", "q2", "q4"]
    assert "a subset that measures one thing" in heard(lambda: setting.fit(frame).scores())
    assert setting.alpha(frame, subset) == setting.right(frame[subset])


@pytest.mark.parametrize("gaps", [0, 0.3])
def test_unkeyed_ratings_are_not_ranks(gaps):
    for seed in range(20):
        frame = ratings(30, 6, seed, 2, gaps)
        frame.iloc[:, :3] = 6 - frame.iloc[:, :3]
        assert RANKS not in heard(Reliability, frame)


TOTALS = {
    "sum": lambda d: d.sum(axis=1),
    "sum of complete rows": lambda d: d.sum(axis=1, skipna=False),
    "rounded mean": lambda d: d.mean(axis=1).round(1),
    "percent": lambda d: (20 * d.mean(axis=1)).round(),
    "sum of a subscale": lambda d: d[["q0", "q1", "q2"]].sum(axis=1),
    "mean of a keyed subscale": lambda d: ((d["q0"] + d["q1"] + 6 - d["q2"]) / 3).round(2),
}


@pytest.mark.parametrize(("strength", "gaps"), [(0.8, 0), (0.8, 0.1), (3, 0)])
@pytest.mark.parametrize("kind", TOTALS)
def test_a_total_is_named(kind, strength, gaps):
    clean = ratings(200, 6, 0, strength, gaps)
    said = heard(alpha, clean.assign(x=TOTALS[kind](clean)))
    assert names(r"Column (.*) is almost exactly the sum.*out of items=", said) == ["x"]


@in_each_setting
@pytest.mark.parametrize("parts", [[slice(6)], [slice(3), slice(3, 6)]], ids=["total", "subtotals"])
def test_leaving_totals_out(setting, parts):
    clean = ratings(200, 6, gaps=0.05)
    frame = clean.assign(**{f"x{i}": clean.iloc[:, s].sum(axis=1) for i, s in enumerate(parts)})
    totals = names(r"Column (.*) is almost exactly", heard(setting.alpha, frame))
    assert setting.alpha(frame, [x for x in frame if x not in totals]) == setting.right(clean)


def test_the_total_of_a_long_test_is_no_slider():
    clean = (ratings(300, 30) > 3) * 1
    said = heard(alpha, clean.assign(x=clean.sum(axis=1)))
    assert "'x' is almost exactly the sum" in said
    assert "slider" not in said


def test_measures_that_agree_closely_are_no_totals():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame((50 * rng.normal(size=(60, 1)) + rng.normal(size=(60, 5))).round())
    frame[4] *= 2
    assert alpha(frame) == right(frame)


def test_a_constant_item_does_not_make_totals_of_rare_ones():
    frame = pd.DataFrame(np.zeros((20, 40))).add_prefix("q")
    frame.iloc[0, 1:] = frame.iloc[1, 2:24] = frame.iloc[2, 24:] = 1
    frame.iloc[3:, 2:] = np.eye(17, 38) + np.eye(17, 38, 17)
    frame.iloc[1:3, 2:] = 0
    assert "sum or mean" not in heard(Reliability, frame)


@in_each_setting
@pytest.mark.parametrize("turned", [False, True])
def test_leaving_a_copy_out(setting, turned):
    frame = ratings(100, 4)
    frame = with_gaps(frame.assign(x=6 - frame["q1"] if turned else frame["q1"]), 0.1)
    said = heard(setting.alpha, frame, reverse=["x"] * turned)
    assert names(r"copies, which inflates alpha: (.*)\. Leave the copy out", said) == ["x", "q1"]
    assert setting.alpha(frame.drop(columns="x")) == setting.right(frame.drop(columns="x"))


def test_items_that_agree_by_chance_are_no_copies():
    frame = (ratings(12, 6, 1) > 2) * 1
    frame = frame.assign(a=[0] + [1] * 11, b=[0] + [1] * 11)
    assert "copies" not in heard(Reliability, frame)


@pytest.mark.parametrize("n_rows", [100, 10_000])
@pytest.mark.parametrize("missing", [0, 0.1])
@pytest.mark.parametrize("how", ["sum", "mean"])
def test_a_total_score_among_the_items(how, missing, n_rows):
    keyed = survey(n_rows, 6, missing)
    frame = keyed.assign(q0=6 - keyed["q0"])
    for parts in keyed, frame:
        with pytest.warns(ReliabilityWarning, match="'total' is almost exactly the sum.*items="):
            Reliability(frame.assign(total=parts.agg(how, axis=1)), reverse="q0")


def test_items_that_agree_closely_are_no_totals():
    for seed in range(20):
        gaps = np.random.default_rng(seed).random((20, 5)) < 0.2
        for frame in (Population([loading] * 5).sample(20, seed) for loading in (0.85, 0.999)):
            assert Reliability(frame).alpha()["n"][0] == 20
            assert Reliability(frame.mask(gaps)).constant_items == {None: []}
