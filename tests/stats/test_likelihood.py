"""Maximum likelihood, against lavaan and against EM written out row by row."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from follow import heard, lazy, option, ratings, refusal
from oracle import alpha_of, slow_fit
from questions import QUESTIONS, SCALES, assert_same_table, outcome, simulated
from scipy.stats import multivariate_normal

from pdalpha import AlphaEstimator, Reliability, UndefinedResultWarning
from pdalpha._stats.covariance import em

LAVAAN = json.loads((Path(__file__).parents[1] / "expected/r_results_missing.json").read_text())


def skipping(n=80, p=4, seed=0):
    frame = ratings(n, p, seed)
    frame.loc[frame["q0"] == 1, ["q2", "q3"]] = np.nan
    frame.iloc[::7, 1] = frame.iloc[::9, 2] = np.nan
    return frame


def ml(frame, items=None, **options):
    return Reliability(frame, items, missing="ml", **options)


@pytest.fixture
def skipped(bfi):
    frame = bfi.filter(regex="^N").dropna(how="all")
    frame.loc[frame["N1"] <= 2, ["N3", "N4"]] = np.nan
    frame.loc[frame["N2"] == 6, "N5"] = np.nan
    return frame


def test_against_lavaan(skipped):
    n, rel = len(skipped), ml(skipped)
    np.testing.assert_allclose(rel.covariance() * (n - 1) / n, LAVAAN["covariance"], atol=1e-8)
    weighted = ml(skipped, weights=1 + np.arange(1, n + 1) % 3)
    for each, expected in (rel, LAVAAN["plain"]), (weighted, LAVAAN["weighted"]):
        found = each.alpha(ci="adf").iloc[0]
        assert found["alpha"] == pytest.approx(expected["est"], abs=1e-5)
        assert found["se"] == pytest.approx(expected["se"], rel=1e-3)


def test_the_fit_is_a_little_worse_than_lavaans_direct_one(skipped):
    found, expected = ml(skipped).dimensionality().iloc[0], LAVAAN["fit"]
    assert expected["chisq"] < found["chi2"] < 1.15 * expected["chisq"]
    baseline = (found["chi2"] - 5) / (1 - found["cfi"]) + 10
    assert baseline == pytest.approx(expected["baseline.chisq"], rel=1e-6)


def test_chi_square_is_the_likelihood_ratio():
    frame = skipping()
    (mean, saturated), fit = slow_fit(frame), ml(frame).loadings()
    model = (np.outer(fit["loading"], fit["loading"]) + np.diag(fit["uniqueness"])) * 79 / 80

    def log_likelihood(matrix):
        rows = ((row, ~np.isnan(row)) for row in frame.to_numpy())
        return sum(multivariate_normal(mean[o], matrix[o][:, o]).logpdf(x[o]) for x, o in rows)

    expected = 2 * (log_likelihood(saturated) - log_likelihood(model))
    assert ml(frame).dimensionality()["chi2"][0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("units", [[1] * 4, [1e-4, 1, 1e5, 3]])
def test_against_plain_em(weighted, units):
    frame, w = skipping(), 1.0 + np.arange(80) % 4 * weighted
    expected = slow_fit(frame, w)[1] / (1 - (w**2).sum() / w.sum() ** 2)
    found = ml((frame + 1000) * units, list(frame), weights=w).covariance()
    np.testing.assert_allclose(found / np.outer(units, units), expected, rtol=1e-7)


def test_the_rows_effects_against_refitting():
    frame, n = skipping(50), 50

    def alphas(weights):
        matrix = slow_fit(frame, weights)[1]
        return np.array([alpha_of(matrix), alpha_of(matrix[1:, 1:])])

    effects = (
        np.array([alphas(1 + 1e-5 * row) - alphas(1 - 1e-5 * row) for row in np.eye(n)]) / 2e-5
    )
    effects *= (n - 1) / n  # as for complete rows, since the gradient is taken at S
    errors = np.sqrt((effects**2).sum(axis=0) * n / (n - 1))
    assert ml(frame).alpha(ci="adf")["se"][0] == pytest.approx(errors[0], rel=1e-5)
    assert ml(frame).if_dropped(ci="adf")["se"]["q0"] == pytest.approx(errors[1], rel=1e-5)

    team = np.arange(n) // 5
    by_team = np.bincount(team, effects[:, 0]).reshape(2, 5)
    found = ml(frame, cluster=team, strata=team // 5).alpha(ci="adf")["se"][0]
    assert found == pytest.approx(np.sqrt(5 * by_team.var(axis=1, ddof=1).sum()), rel=1e-5)


@pytest.mark.parametrize("size", [1, 5])
def test_the_jackknife_is_close_to_refitting(size):
    frame, team = skipping(200), np.arange(200) // size
    each = [ml(frame[team != i]).alpha(ci=None)["alpha"][0] for i in range(200 // size)]
    found = ml(frame, cluster=team if size > 1 else None).alpha()["se"][0]
    assert found == pytest.approx(np.sqrt((len(each) - 1) * np.var(each)), rel=0.03)


@pytest.mark.filterwarnings("ignore::pdalpha.ReliabilityWarning")
@pytest.mark.parametrize("design", [{}, {"cluster": "team", "weights": "w"}], ids=str)
@pytest.mark.parametrize("question", [x for x in QUESTIONS if x.rows == "groups"], ids=str)
def test_a_complete_group_has_the_defaults_numbers(question, design):
    rows = np.arange(240)
    frame = simulated(np.random.default_rng(0), 240, 0).assign(g=rows // 120, team=rows // 4)
    frame = frame.assign(w=1 + rows % 3, q1=frame["q1"].mask(rows > 200))
    found = outcome(question.of, ml(frame, SCALES, by="g", **design))
    of_raters = (
        question.method in ("icc", "rater_effects") or question.keywords.get("how") == "single"
    )
    if of_raters or question.draws or question.keywords.get("ordinal"):
        assert found.is_refused
    elif not found.is_refused:
        expected = question.of(Reliability(frame[:120], SCALES, by="g", **design))
        own = found.result.loc[[0]]
        assert_same_table(own, expected.loc[own.index])
    else:
        assert "ml" not in found.result


@pytest.mark.parametrize("constant", ["_PIECE_VALUES", "_KEPT_VALUES"])
def test_working_in_small_pieces_changes_nothing(constant, monkeypatch):
    frame = skipping(120)
    expected = ml(frame, by=np.arange(120) % 2).if_dropped()
    monkeypatch.setattr(em, constant, 12)
    assert_same_table(ml(frame, by=np.arange(120) % 2).if_dropped(), expected)


@pytest.mark.filterwarnings("ignore:Whether people answered")
def test_what_describes_the_answers_stays_pairwise(skipped):
    rel, pairwise = ml(skipped), Reliability(skipped)
    columns = ["n", "missing", "item_mean", "item_sd", "skewness", "excess_kurtosis", "r_total"]
    assert_same_table(rel.item_stats()[columns], pairwise.item_stats()[columns])
    assert_same_table(rel.scores(), pairwise.scores())
    assert_same_table(rel.frequencies(), pairwise.frequencies())
    matrix = rel.covariance()
    assert_same_table(rel.correlation(), Reliability.from_covariance(matrix).correlation())


def test_scales_that_share_items_are_fitted_once():
    frame = skipping(150, 5)
    frame["q1"] = 6 - frame["q1"]
    scales = {"long": ["q0", "-q1", "q2", "q3", "q4"], "short": ["q0", "-q1", "q2"]}
    found = ml(frame, scales).compare_scales("long", "short", ci="adf").iloc[0]
    signs = np.array([1, -1, 1, 1, 1])
    matrix = slow_fit(frame)[1] * np.outer(signs, signs)
    assert found["alpha_1"] == pytest.approx(alpha_of(matrix))
    assert found["alpha_2"] == pytest.approx(alpha_of(matrix[:3, :3]))
    dropped = ml(frame, scales | {"short": scales["long"][:4]})
    change = dropped.if_dropped(ci="adf").loc["long", "q4"]
    paired = dropped.compare_scales("short", "long", ci="adf").iloc[0]
    assert paired["ci_low"] == pytest.approx(change["change_low"])


def test_a_kept_constant_item_adds_no_variance():
    frame = skipping()
    found = ml(frame.assign(same=frame["q1"] * 0 + 3), constant="keep").alpha()
    assert found["alpha"][0] == pytest.approx(alpha_of(np.pad(slow_fit(frame)[1], (0, 1))))
    assert found["se"][0] == pytest.approx(ml(frame).alpha()["se"][0] * 15 / 16, rel=0.01)


def never_together(frame):
    return frame.assign(q2=frame["q2"][::2], q3=frame["q3"][1::2])


def screened(frame):
    asked = frame["q0"] > 2
    return frame.assign(q0=asked * 1.0, q3=frame["q3"].where(asked))


@pytest.mark.parametrize(
    ("spoil", "code", "words"),
    [
        (never_together, "unanswered-pair", "'q2' and 'q3'"),
        (
            lambda frame: (frame[:4].fillna(3) + np.tri(4) / 3).mask(np.eye(4) > 0),
            "too-few-rows",
            "more rows than",
        ),
        (lambda frame: frame.assign(q3=frame["q0"] * 2), "singular-matrix", "singular"),
        (screened, "screening-item", "'q0'"),
    ],
)
def test_a_failure_is_for_that_group_alone(spoil, code, words):
    good, bad = skipping(300, seed=1), spoil(skipping())
    frame = pd.concat([good.assign(g="good"), bad.assign(g="bad")], ignore_index=True)
    with pytest.warns(UndefinedResultWarning, match=words) as caught:
        found = ml(frame, list(good), by="g").alpha()
    assert [each.message.code for each in caught] == [code]
    assert found.loc["bad", ["alpha", "se", "ci_low"]].isna().all()
    assert_same_table(found.loc[["good"]].reset_index(drop=True), ml(good).alpha())
    with pytest.warns(UndefinedResultWarning):
        fitted = AlphaEstimator(list(good), by="g", missing="ml").fit(frame)
    assert words in heard(pickle.loads(pickle.dumps(fitted)).summary)
    described = outcome(fitted.item_stats).result["item_mean"]
    expected = outcome(Reliability(frame, list(good), by="g").item_stats).result["item_mean"]
    np.testing.assert_allclose(described, expected)
    assert words in outcome(lambda: ml(bad, list(bad)).alpha()).result


def test_a_fit_that_does_not_converge(monkeypatch):
    monkeypatch.setattr(em, "_MOST_ROUNDS", 1)
    assert "did not converge" in refusal(ml(skipping()).alpha)


def test_leaving_out_the_screening_item_gives_alpha():
    frame = screened(skipping())
    assert "leave it out of items=" in refusal(ml(frame).alpha)
    rest = frame.drop(columns="q0").dropna(how="all")
    assert ml(rest).alpha()["alpha"][0] == pytest.approx(alpha_of(slow_fit(rest)[1]))


def test_the_estimator_and_its_pickle_report_the_same_fit(skipped):
    fitted = pickle.loads(pickle.dumps(AlphaEstimator(missing="ml").fit(skipped)))
    assert_same_table(fitted.report().tables["dimensionality"], ml(skipped).dimensionality())
    assert fitted.score(skipped) == pytest.approx(LAVAAN["plain"]["est"], abs=1e-5)


def test_refusals():
    frame = skipping()
    assert "at most 100 items" in refusal(ml, ratings(20, 101))
    assert ".compute()" in refusal(ml, lazy(frame))
    assert ".compute()" in refusal(ml(frame).compare, lazy(frame))
    for ci in "feldt", "normal", "bootstrap":
        assert "'jackknife', 'adf'." in refusal(ml(frame).alpha, ci=ci)
    assert ml(frame).intervals().index.tolist() == ["jackknife", "adf"]
    assert option("missing", refusal(ml(frame).alpha, ordinal=True).split(". ")[1]) == "pairwise"


def test_a_report_leaves_out_scales_too_long_to_fit_together():
    frame = ratings(400, 102)
    frame.iloc[:5, 0] = np.nan
    rel = ml(frame, {"a": list(frame)[:51], "b": list(frame)[51:]})
    assert "at most 100 items" in refusal(rel.scale_correlations)
    assert "scale_correlations" not in rel.report(ci=None).tables


def test_progress_shows_the_fit_and_changes_nothing(capsys):
    found = ml(skipping()).alpha(progress=True)
    assert "rounds of EM" in capsys.readouterr().err
    assert_same_table(found, ml(skipping()).alpha())


def test_a_fit_that_would_take_many_minutes_is_refused():
    frame = ratings(15_000, 100, gaps=0.85)
    said = refusal(lambda: Reliability(frame, missing="ml").alpha())
    assert "would take many minutes" in said
    assert (
        Reliability(frame, missing=option("missing", said.partition("or use")[2]))
        .alpha()["n"]
        .item()
    )


def test_that_limit_does_not_stop_pairwise_deletion(monkeypatch):
    monkeypatch.setattr("pdalpha._stats.covariance.em._MOST_VALUES", 0)
    assert "may bias pairwise results" in heard(Reliability(skipping(600)).alpha)
