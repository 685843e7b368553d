"""Decisions at a cut score."""

import numpy as np
import pandas as pd
import pytest
from follow import heard, lazy, option, ratings, refusal
from oracle import assert_columns, assert_same
from oracle_exams import livingston_lewis
from scipy.special import expit

from pdalpha import Reliability, UndefinedResultWarning


def sittings(n, p, seed=0, ability=None):
    """Two simulated sittings of one paper, and each candidate's true score."""
    rng = np.random.default_rng(seed)
    ability = rng.normal(size=n) if ability is None else ability
    chance = 0.15 + 0.85 * expit(1.2 * (ability[:, None] - np.linspace(-1.5, 1.5, p)))
    first, second = (rng.random((2, n, p)) < chance).astype(int)
    return pd.DataFrame(first), second.sum(axis=1), chance.sum(axis=1)


@pytest.mark.parametrize(("p", "within"), [(10, 0.035), (30, 0.02)])
def test_against_two_sittings(p, within):
    first, second, true = sittings(20_000, p)
    cuts = [round(share * p) for share in (0.4, 0.6, 0.7)]
    table = first.reliability.classification(cut=cuts)
    assert table.index.tolist() == cuts
    for cut, row in table.iterrows():
        passed = first.sum(axis=1) >= cut
        assert row["above"] == pytest.approx(passed.mean())
        assert row["consistency"] == pytest.approx(np.mean(passed == (second >= cut)), abs=within)
        assert row["accuracy"] == pytest.approx(np.mean(passed == (true >= cut - 0.5)), abs=within)


def test_a_questionnaire_with_weights_and_missing_answers():
    frame, weights = ratings(400, 6, gaps=0.03), 1 + np.arange(400) % 3
    rel = Reliability(frame.assign(q1=6 - frame["q1"]), reverse="q1", weights=weights)
    found = rel.classification(20.2)
    assert_columns(found, livingston_lewis(frame, 6, 30, 20.5, weights), 1e-4)
    above = np.average(6 * frame.mean(axis=1) >= 20.2, weights=weights)
    assert_columns(found, {"above": above, "n": 400})
    by_mean = rel.classification(20.2 / 6, how="mean")
    assert_same(by_mean.assign(sem=6 * by_mean["sem"]).set_axis(found.index), found)


def test_fractional_answers_and_declared_bounds():
    frame = ratings(300, 5) + np.random.default_rng(0).random((300, 5))
    found = frame.reliability.classification(cut=18.3, bounds=(0, 7))
    assert_columns(found, livingston_lewis(frame, 0, 35, 18.3), 1e-4)


def test_a_question_that_all_got_right_counts_in_the_mark():
    first, _, _ = sittings(500, 12)
    with pytest.warns(match="Constant"):
        found = first.assign(easy=1).reliability.classification(cut=8)
    plain = first.reliability.classification(cut=7)
    assert found["above"].item() == pytest.approx(plain["above"].item())
    assert found["consistency"].item() == pytest.approx(plain["consistency"].item(), abs=0.01)


def test_cuts_by_scale_groups_and_dask():
    frame = ratings(400, 8).assign(site=np.arange(400) % 2)
    scales = {"a": ["q0", "q1", "q2"], "b": ["q3", "q4", "q5"], "c": ["q6", "q7"]}
    cuts = {"a": [8, 10], "b": 9}
    alone = {
        (site, name): rows.reliability.classification(scales[name], cut=cut)
        for site, rows in frame.groupby("site")
        for name, cut in cuts.items()
    }
    for data in frame, lazy(frame):
        found = Reliability(data, scales, by="site").classification(cuts)
        assert_same(found, pd.concat(alone, names=["site", "scale"]))


def test_two_kinds_of_candidate_do_not_fit_and_do_apart():
    kind = np.arange(2000) % 2
    ability = 2.6 * kind - 1.3 + np.random.default_rng(1).normal(0, 0.5, 2000)
    first, _, _ = sittings(2000, 30, ability=ability)
    assert "beta model does not fit" in heard(first.reliability.classification, cut=17)
    assert not heard(first.reliability.classification, cut=17, by=kind)


def test_refusals():
    rel = Reliability(ratings(100, 4))
    for cut in 3, 4, 21:
        assert "from 4 to 20" in refusal(rel.classification, cut)
    assert "how='mean'" in refusal(rel.classification, 3)
    assert rel.classification(3, how="mean")["above"].item() > 0.4
    assert "must be a number" in refusal(rel.classification, "12")
    assert "empty" in refusal(rel.classification, [])
    assert "names the scale 'x'" in refusal(rel.classification, {"x": 12})


def test_no_model_without_a_positive_alpha():
    frame = pd.DataFrame({"a": [1, 2, 3, 4, 5, 3], "b": [3, 5, 1, 4, 2, 3]})
    with pytest.warns(match="needs an alpha between 0 and 1"):
        found = frame.reliability.classification(cut=6)
    assert found.isna().sum().sum() == 6


SHARES = ["above", "consistency", "accuracy", "kappa", "false_positive"]


@pytest.mark.parametrize(("unit", "origin"), [(5, 0), (0.5, 0), (0.1, 0), (1000, 0), (3, -1)])
@pytest.mark.parametrize("form", [lambda x: x, lazy], ids=["pandas", "dask"])
def test_the_unit_of_the_marks_does_not_matter(unit, origin, form):
    marks, cuts = sittings(1000, 10)[0], np.array([6, 8.5, 10])
    marks = marks.add_prefix("q")
    found = Reliability(form(unit * marks + origin)).classification(list(unit * cuts + 10 * origin))
    expected = Reliability(marks).classification(list(cuts))
    np.testing.assert_allclose(found[SHARES], expected[SHARES], rtol=1e-9)
    np.testing.assert_allclose(found["sem"], unit * expected["sem"])


@pytest.mark.parametrize(("n_halves", "boundary"), [(1, 7.5), (100, 7.545), (3000, 7.75)])
def test_half_marks_count_as_far_as_they_occur(n_halves, boundary):
    """With 100 of them, 9% of the sums end in a half, and so take that share of each point."""
    marks = sittings(1000, 10)[0].to_numpy(dtype=float, copy=True)
    marks.flat[np.random.default_rng(0).choice(marks.size, n_halves, replace=False)] = 0.5
    expected = livingston_lewis(pd.DataFrame(marks), 0, 10, boundary)
    assert_columns(Reliability(marks).classification(8), expected, 2e-3)


def test_a_share_is_not_silently_a_sum():
    marks = sittings(300, 20)[0]
    rel = Reliability(marks)
    cut = option("cut", heard(rel.classification, 0.6))
    assert rel.classification(cut)["above"].item() == pytest.approx(
        (marks.mean(axis=1) >= 0.6).mean()
    )
    assert heard(rel.classification, [1, 11.5]) == heard(rel.classification, 0.6, how="mean") == ""


def test_a_kappa_that_is_nan_is_explained():
    rel = Reliability(ratings(200, 10), bounds=(0, 10))
    with pytest.warns(UndefinedResultWarning, match="Kappa is NaN.*cut"):
        assert rel.classification(95)["kappa"].isna().all()


def test_cuts_in_a_series_go_by_scale_if_it_names_them():
    rel = Reliability(ratings(400, 6), {"a": ["q0", "q1", "q2"], "b": ["q3", "q4", "q5"]})
    assert_same(
        rel.classification(pd.Series({"b": 9, "a": 7})), rel.classification({"a": 7, "b": 9})
    )
    assert_same(rel.classification(pd.Series({"low": 7, "high": 9})), rel.classification([7, 9]))
