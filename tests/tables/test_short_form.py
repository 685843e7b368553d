"""Short forms, against trying every subset and cross-validating by hand."""

import numpy as np
import pandas as pd
import pytest
from follow import heard, lazy, ratings, refusal, with_gaps
from oracle import alpha_of, assert_columns, covariance
from oracle_structure import best, r_full

from pdalpha import Reliability
from pdalpha._stats import short_forms


def two_facets(n, p, seed=0):
    rng = np.random.default_rng(seed)
    own = rng.normal(size=(n, 2))[:, np.arange(p) % 2] * rng.uniform(0, 0.8, p)
    latent = rng.normal(size=(n, 1)) * rng.uniform(0.4, 1, p) + own + rng.normal(size=(n, p))
    return pd.DataFrame((3 + latent).round().clip(1, 5)).add_prefix("q")


@pytest.fixture(params=[0, 10**6], ids=["beam", "all subsets"])
def _each_search(request, monkeypatch):
    monkeypatch.setattr(short_forms, "_FEW_SUBSETS", request.param)


@pytest.mark.usefixtures("_each_search")
@pytest.mark.parametrize("criterion", ["correlation", "alpha"])
def test_the_best_subset(criterion):
    for seed in range(6):
        frame = two_facets(80, 11, seed)
        s = covariance(frame)
        table = Reliability.from_covariance(frame.cov(), 80).short_form(
            [2, 5, 11], criterion=criterion
        )
        for length, row in table.iterrows():
            form = best(s, length, criterion)
            assert row["selected"] == frame.columns[list(form)].tolist()
            assert row["r_full"] == pytest.approx(r_full(s, form))
        assert table[["alpha_cv", "ci_low", "ci_high"]].isna().all().all()


@pytest.mark.usefixtures("_each_search")
@pytest.mark.parametrize(
    ("length", "keep", "counts"),
    [
        (4, [], [[2, 1, 1], [1, 2, 1], [1, 1, 2]]),
        (8, [], [[3, 3, 2]]),
        (2, [], [[1, 1, 0], [1, 0, 1], [0, 1, 1]]),
        (5, [0, 1, 2], [[3, 1, 1]]),
        (3, [0, 1, 9], [[2, 0, 1]]),
    ],
)
def test_facets_and_kept_items(length, keep, counts):
    frame, facet = two_facets(150, 11), np.repeat([0, 1, 2], [5, 4, 2])

    def allowed(form):
        return (
            set(keep) <= set(form)
            and np.bincount(facet[list(form)], minlength=3).tolist() in counts
        )

    found = frame.reliability.short_form(
        n_items=length,
        keep=frame.columns[keep],
        facets={name: frame.columns[facet == i] for i, name in enumerate("abc")},
        cv=2,
    )
    form = best(covariance(frame), length, allowed=allowed)
    assert found["selected"].item() == frame.columns[list(form)].tolist()


@pytest.mark.parametrize("design", ["rows", "weights", "clusters"])
def test_cross_validation_by_hand(design):
    """With a fold for each row or cluster, the draw plays no part."""
    frame = two_facets(48, 7, seed=3)
    w = 1.0 + np.arange(48) % 3 * (design == "weights")
    unit = np.arange(48) // (4 if design == "clusters" else 1)
    deviations = frame.to_numpy() - np.average(frame, axis=0, weights=w)
    variances = total = 0
    for fold in set(unit):
        out = unit == fold
        form = best(covariance(frame[~out], w[~out]), 3)
        variances += w[out] @ (deviations[out][:, form] ** 2).sum(axis=1)
        total += w[out] @ deviations[out][:, form].sum(axis=1) ** 2
    options = {"weights": w, "cluster": unit if design == "clusters" else None}
    found = frame.reliability.short_form(n_items=3, cv=100, confidence=0.9, **options).iloc[0]
    assert found["alpha_cv"] == pytest.approx(1.5 * (1 - variances / total))

    plain = frame.reliability.alpha(found["selected"], confidence=0.9, **options).iloc[0]
    margin = np.cbrt(1 - plain["ci_low"]) - np.cbrt(1 - plain["alpha"])
    low = 1 - (np.cbrt(1 - min(plain["alpha"], found["alpha_cv"])) + margin) ** 3
    assert_columns(found, {"alpha": plain["alpha"], "ci_high": plain["ci_high"], "ci_low": low})
    assert found["alpha_cv"] < found["alpha"]


@pytest.mark.filterwarnings("ignore:.*depends on their answer")
@pytest.mark.parametrize("missing", ["pairwise", "listwise", "ml"])
def test_with_missing_answers_a_fixed_form_is_not_flattered(missing):
    frame = ratings(600, 6)
    frame.loc[frame["q0"] <= 2, "q1"] = np.nan
    rel = Reliability(with_gaps(frame, 0.02), missing=missing)
    found = rel.short_form(3, keep=["q0", "q1", "q2"]).iloc[0]
    assert found["alpha"] == pytest.approx(alpha_of(rel.covariance().to_numpy()[:3, :3]))
    assert found["alpha_cv"] == pytest.approx(found["alpha"], abs=0.002)


def test_the_chosen_items_can_be_passed_back():
    frame = two_facets(200, 8).set_axis(range(8), axis=1)
    frame[1] = 6 - frame[1]
    scales = {"first": [0, "-1", 2, 3], "second": [4, 5, 6, 7]}
    table = frame.reliability.short_form(scales, n_items={"first": [2, 3], "second": 2}, keep="-1")
    assert table.index.tolist() == [("first", 2), ("first", 3), ("second", 2)]
    for row in table.itertuples():
        assert frame.reliability.alpha(row.selected)["alpha"].item() == pytest.approx(row.alpha)
    assert "-1" in table["selected"].iloc[0]


def test_a_pair_answered_in_one_fold_alone():
    frame = ratings(100, 4)
    frame.loc[2:50, "q0"] = frame.loc[51:, "q1"] = np.nan
    assert "alpha_cv and the lower limit are NaN" in heard(frame.reliability.short_form, n_items=2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"n_items": 7}, "more than the 6 items"),
        ({"n_items": 1}, "2 or more"),
        ({"keep": ["q0", "q1", "q2", "q3"]}, "Keep fewer"),
        ({"keep": "q9"}, "in no scale"),
        ({"facets": {"a": ["q0"]}}, "in no facet"),
        ({"facets": {"a": ["q0"], "b": ["q0"]}}, "in two facets"),
        ({"facets": ["q0"]}, "must map"),
        ({"criterion": "omega"}, "not an option"),
        ({"cv": 1}, "2 or more"),
        ({"by": np.arange(60) % 2}, "Leave by= out"),
    ],
)
def test_refusals(options, words):
    assert words in refusal(ratings(60, 6).reliability.short_form, **{"n_items": 3} | options)


def test_dask_is_refused():
    assert ".compute()" in refusal(Reliability(lazy(ratings(60, 6))).short_form, 3)


def test_a_search_that_would_take_many_minutes_is_refused():
    rel = Reliability(ratings(400, 500))
    assert "would take many minutes" in refusal(rel.short_form, range(2, 500, 2))
