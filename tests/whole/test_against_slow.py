"""The options in combination, against the slow and obvious computation."""

from functools import partial

import numpy as np
import oracle
import pandas as pd
import pytest
from oracle import CLOSED_FORM, assert_columns, assert_same, survey
from scipy import stats

from pdalpha import Reliability, ReliabilityWarning
from pdalpha._stats.coefficients.alpha import Alpha
from pdalpha._stats.coefficients.omega import Omega
from pdalpha._stats.covariance.moments import MatrixMoments


@pytest.fixture(
    params=[(m, w, k) for m in (0, 0.15) for w in (False, True) for k in (True, False)], ids=str
)
def case(request):
    """A frame, its weights and its `Reliability`: with and without gaps, weights, whole numbers."""
    missing, weighted, whole = request.param
    frame = survey(90, 4, missing, whole=whole)
    weights = np.random.default_rng(1).uniform(0.3, 3, len(frame)) if weighted else None
    return frame, weights, Reliability(frame, weights=weights)


def kish(frame, weights):
    return len(frame) if weights is None else weights.sum() ** 2 / (weights**2).sum()


def without_item(j, function=oracle.alpha_of):
    return lambda matrix: function(np.delete(np.delete(matrix, j, 0), j, 1))


def test_matrices(case):
    frame, weights, rel = case
    np.testing.assert_allclose(rel.covariance(), oracle.covariance(frame, weights))
    pair = frame[["q0", "q2"]].notna().all(axis=1)
    s = np.cov(frame.loc[pair, ["q0", "q2"]].T, aweights=None if weights is None else weights[pair])
    assert rel.correlation().loc["q0", "q2"] == pytest.approx(s[0, 1] / np.sqrt(s[0, 0] * s[1, 1]))
    if weights is None:
        assert_same(rel.correlation(), frame.corr().rename_axis("item"))


def test_jackknife_equals_deleting_each_row(case):
    frame, weights, rel = case
    # With both gaps and weights the delete-one values come from the gradient.
    exact = weights is None or frame.notna().all(axis=None)
    assert_columns(rel.alpha(), oracle.jackknife(frame, weights), rtol=1e-9 if exact else 0.02)


@pytest.mark.parametrize("function", [oracle.std_alpha_of, oracle.omega_of])
def test_gradient_jackknife_is_close_to_deleting_each_row(function):
    frame = survey(120, 4)
    rel = Reliability(frame)
    found = rel.omega() if function is oracle.omega_of else rel.alpha(standardized=True)
    assert_columns(found, {"se": oracle.jackknife(frame, function=function)["se"]}, rtol=0.02)


@pytest.mark.parametrize("function", [oracle.alpha_of, oracle.std_alpha_of, oracle.omega_of])
def test_delta_method_standard_errors(case, function):
    frame, weights, rel = case
    ask = partial(rel.alpha, standardized=function is oracle.std_alpha_of)
    ask = rel.omega if function is oracle.omega_of else ask
    normal = oracle.normal_se(function, oracle.covariance(frame, weights), kish(frame, weights))
    assert_columns(ask(ci="normal"), {"se": normal}, rtol=1e-6)
    assert_columns(ask(ci="adf"), {"se": oracle.adf_se(function, frame, weights)}, rtol=1e-6)


@pytest.mark.parametrize("standardized", [False, True])
def test_alpha_gradients_match_finite_differences(standardized):
    matrix = oracle.covariance(survey(whole=False))
    found = Alpha(standardized).without_each().gradient(MatrixMoments(matrix[None], np.array([60])))
    function = oracle.std_alpha_of if standardized else oracle.alpha_of
    for k, each in enumerate([function, *(without_item(j, function) for j in range(4))]):
        dense = found.slope[0, k] * np.outer(found.u[0, k], found.u[0, k]) + np.diag(found.b[0, k])
        np.testing.assert_allclose(dense, oracle.gradient(each, matrix), atol=1e-8)


def test_omega_gradient_matches_finite_differences(attitude):
    matrix = attitude.cov().to_numpy() / 100  # one factor fits these items badly
    found = Omega().gradient(MatrixMoments(matrix[None], np.array([30])))
    np.testing.assert_allclose(
        found.matrices[0, 0], oracle.gradient(oracle.omega_of, matrix), atol=1e-7
    )


def test_loadings(case):
    frame, weights, rel = case
    matrix = oracle.covariance(frame, weights)
    loadings, uniquenesses = oracle.factor_fit(matrix)
    expected = {"loading": loadings, "uniqueness": uniquenesses}
    expected["std_loading"] = loadings / np.sqrt(np.diag(matrix))
    assert_columns(rel.loadings(), expected, rtol=1e-6)
    assert_columns(rel.omega(), {"omega": oracle.omega_of(matrix)}, rtol=1e-7)


@pytest.mark.parametrize("ci", CLOSED_FORM)
def test_closed_forms_use_the_effective_n(ci):
    frame = survey(60)
    weights = np.repeat([1.0, 3.0], 30)  # Kish's n is 48
    found = frame.reliability.alpha(weights=weights, ci=ci)
    published = Reliability.from_alpha(found["alpha"][0], 48, 4).alpha(ci=ci)
    assert_columns(found, {"ci_low": published["ci_low"], "ci_high": published["ci_high"], "n": 60})
    assert found["se"].isna().all()


def test_nunnally():
    frame = survey(p=5)
    correlations = frame.corr().to_numpy()[np.triu_indices(5, 1)]
    assert_columns(frame.reliability.alpha(ci="nunnally"), {"se": correlations.std(ddof=1) / 3})


@pytest.mark.parametrize("standardized", [False, True])
@pytest.mark.parametrize(
    "ci", ["jackknife", "adf", "normal", "feldt", "nunnally", "bootstrap", None]
)
def test_if_dropped_equals_alpha_of_the_rest(ci, standardized):
    frame = survey(80, 5, 0.1)
    frame["q1"] = 6 - frame["q1"]
    items = ["q0", "-q1", "q2", "q3", "q4"]
    options = {"ci": ci, "standardized": standardized, "n_resamples": 200, "random_state": 0}
    dropped = frame.reliability.if_dropped(items, **options)
    whole = frame.reliability.alpha(items, **options)["alpha"][0]
    for j, item in enumerate(frame):
        rest = frame.reliability.summary(items[:j] + items[j + 1 :], **options).iloc[0]
        shared = {name: rest[name] for name in dropped if name in rest}
        assert len(shared) == 10
        assert_columns(dropped.loc[item], shared | {"change": rest["alpha"] - whole}, rtol=1e-7)


@pytest.mark.parametrize("ci", ["normal", "adf"])
@pytest.mark.parametrize("function", [oracle.alpha_of, oracle.std_alpha_of])
def test_paired_change_by_the_delta_method(case, ci, function):
    frame, weights, rel = case

    def change(matrix):
        return without_item(1, function)(matrix) - function(matrix)

    se = oracle.adf_se(change, frame, weights)
    if ci == "normal":
        se = oracle.normal_se(change, oracle.covariance(frame, weights), kish(frame, weights))
    row = rel.if_dropped(ci=ci, standardized=function is oracle.std_alpha_of).loc["q1"]
    assert row["change_high"] - row["change"] == pytest.approx(stats.norm.ppf(0.975) * se, rel=1e-6)


@pytest.mark.parametrize("missing", [0, 0.15])
def test_paired_jackknife(missing):
    frame = survey(40, 4, missing)
    changes = oracle.delete_one(lambda s: without_item(3)(s) - oracle.alpha_of(s), frame)
    se, df = oracle.jackknife_spread(changes)
    rel = Reliability(frame, {"short": ["q0", "q1", "q2"], "long": list(frame)})
    row = rel.if_dropped().loc[("long", "q3")]
    half_width = stats.t.ppf(0.975, df) * se
    limits = row["change"] - half_width, row["change"] + half_width
    assert_columns(row, dict(zip(["change_low", "change_high"], limits, strict=True)))
    expected = {"difference": row["change"], "se": se, "df": df, "ci_low": limits[0]}
    assert_columns(rel.compare_scales("short", "long"), expected)


@pytest.mark.parametrize("ci", ["jackknife", "adf", "normal"])
def test_compare_scales_uses_the_rows_usable_in_both(ci):
    frame = survey(70, 6, 0.1)
    frame.iloc[:5, :3] = frame.iloc[5:9, 3:] = np.nan
    scales = {"a": ["q0", "q1", "q2"], "b": ["q3", "q4", "q5"]}
    both = frame.dropna(subset=scales["a"], how="all").dropna(subset=scales["b"], how="all")

    def gap(matrix):
        return oracle.alpha_of(matrix[:3, :3]) - oracle.alpha_of(matrix[3:, 3:])

    se = {
        "jackknife": oracle.jackknife_spread(oracle.delete_one(gap, both))[0],
        "adf": oracle.adf_se(gap, both),
        "normal": oracle.normal_se(gap, oracle.covariance(both), len(both)),
    }[ci]
    found = Reliability(frame, scales).compare_scales("a", "b", ci=ci)
    assert_columns(
        found, {"difference": gap(oracle.covariance(both)), "se": se, "n": len(both)}, 1e-6
    )
    if ci == "normal":
        from_matrix = Reliability.from_covariance(both.cov(), len(both), items=scales)
        assert_same(from_matrix.compare_scales("a", "b"), found)


def test_item_statistics(case):
    frame, weights, rel = case
    score = frame.mean(axis=1)
    w = pd.Series(1.0 if weights is None else weights, frame.index)
    with_score = [
        oracle.covariance(pd.concat([frame[i], score.where(frame[i].notna())], axis=1), w)
        for i in frame
    ]
    expected = {
        "n": frame.count(),
        "missing": frame.isna().mean(),
        "item_mean": frame.mul(w, axis=0).sum() / frame.notna().mul(w, axis=0).sum(),
        "item_sd": [np.sqrt(s[0, 0]) for s in with_score],
        "r_total": [s[0, 1] / np.sqrt(s[0, 0] * s[1, 1]) for s in with_score],
    }
    if weights is None:
        expected |= {"skewness": frame.skew(), "excess_kurtosis": frame.kurt()}
    assert_columns(rel.item_stats(), expected)
    mean, sd = np.average(score, weights=w), np.sqrt(np.cov(score, aweights=w))
    assert_columns(rel.summary(how="sum"), {"score_mean": 4 * mean, "score_sd": 4 * sd})


def test_frequencies_are_weighted_shares_before_reversing():
    frame = survey(80, 3, 0.1)
    frame["q0"] = 6 - frame["q0"]
    weights = pd.Series(np.arange(80) % 3 + 1.0)
    found = Reliability(frame, reverse="q0", weights=weights).frequencies()
    assert list(found) == [1, 2, 3, 4, 5, "missing"]
    for item in frame:
        sums = weights.groupby(frame[item]).sum()
        np.testing.assert_allclose(
            found.loc[item], [*(sums / sums.sum()), frame[item].isna().mean()]
        )
    with pytest.raises(ValueError, match=r"5 different answers.*max_categories=4"):
        Reliability(frame, reverse="q0").frequencies(4)


def test_scores_reflect_reversals_bounds_and_constants():
    frame = survey(30, 3, 0.2).set_axis(list("abc" * 10)).assign(flat=2)
    frame["q0"] = 6 - frame["q0"]
    keyed = frame.assign(q0=7 - frame["q0"])
    with pytest.warns(ReliabilityWarning, match="dropped: 'flat'"):
        rel = Reliability(frame, reverse="q0", bounds=(0, 7))
    assert_same(rel.scores(), keyed.mean(axis=1).to_frame("score"))
    prorated = (4 * keyed.mean(axis=1)).where(keyed.count(axis=1) >= 3)
    assert_same(rel.scores("sum", min_items=3), prorated.to_frame("score"))
    expected = {"score_mean": keyed.mean(axis=1).mean(), "score_sd": keyed.mean(axis=1).std()}
    assert_columns(rel.summary(), expected | {"n_items": 3})


@pytest.mark.parametrize("missing", ["mean", "median"])
def test_imputing_equals_filling_first(missing):
    frame = survey(60, 4, 0.2)
    groups = np.arange(60) % 2
    filled = frame.fillna(frame.agg(missing))
    with pytest.warns(ReliabilityWarning, match="imputes"):
        rel = Reliability(frame.reindex(range(61)), missing=missing, by=np.append(groups, 0))
    assert_same(rel.summary(), filled.reliability.summary(by=groups))
    assert rel.item_stats().loc[0, "n"].tolist() == frame[groups == 0].count().tolist()


def test_listwise_is_scale_by_scale():
    frame = survey(80, 6, 0.1)
    scales = {"a": ["q0", "q1", "q2"], "b": ["q3", "q4", "q5"]}
    found = frame.reliability.summary(scales, missing="listwise")
    for name, items in scales.items():
        assert_same(
            found.loc[[name]].reset_index(drop=True), frame[items].dropna().reliability.summary()
        )


@pytest.mark.parametrize(
    ("split", "half"),
    [("odd-even", [0, 2, 4]), ("first-second", [0, 1, 2]), (["q1", "q4"], [1, 4])],
)
def test_split_half(split, half):
    frame, n = survey(50, 5), 50
    first = frame.iloc[:, half].sum(axis=1)
    result = stats.pearsonr(first, frame.sum(axis=1) - first)
    r = result.statistic
    k = (n - 1) * (1 - r) * stats.f.ppf([0.975, 0.025], n - 1, n) / (n * (1 + r))
    for ci, limits in (
        ("charter", np.array(result.confidence_interval())),
        ("lord-novick", (1 - k) / (1 + k)),
    ):
        low, high = 2 * limits / (1 + limits)
        expected = {"r": r, "reliability": 2 * r / (1 + r), "ci_low": low, "ci_high": high}
        assert_columns(Reliability(frame).split_half(split, ci=ci), expected)


TABLES = "alpha summary intervals item_stats if_dropped omega loadings frequencies split_half"


@pytest.mark.parametrize("missing", ["pairwise", "listwise"])
def test_equal_weights_change_nothing_and_zero_removes_a_row(missing):
    frame = survey(90, 4, 0.1)
    extra = pd.concat([frame, frame.head(3) * 100], ignore_index=True)
    weighted = Reliability(extra, weights=np.repeat([7.3, 0], [90, 3]), missing=missing)
    plain = Reliability(frame, missing=missing)
    for table in TABLES.split():
        assert_same(getattr(weighted, table)(), getattr(plain, table)(), rtol=1e-7)
    assert_same(weighted.bootstrap(20, random_state=0), plain.bootstrap(20, random_state=0))


@pytest.mark.parametrize("missing", [0, 0.05])
@pytest.mark.parametrize("whole", [True, False])
def test_many_blocks_give_the_numbers_of_one(missing, whole, monkeypatch):
    frame = survey(9000, 4, missing, whole=whole)
    options = {"by": np.minimum(np.arange(9000) // 700, 3), "weights": np.arange(9000) % 4 + 1}
    expected = [frame.reliability.summary(**o) for o in ({}, options)]
    assert_columns(expected[0], {"alpha": oracle.alpha_of(frame.cov())})
    monkeypatch.setattr("pdalpha._rows.memory.BLOCK_VALUES", 1)
    monkeypatch.setattr("pdalpha._rows.memory._LEAST_MATRIX_ROWS", 300)
    assert_same(frame.reliability.summary(), expected[0])
    assert_same(frame.reliability.summary(**options), expected[1])
