"""Tests, comparisons, the bootstrap and planning."""

import sys

import numpy as np
import oracle
import pandas as pd
import pytest
from oracle import AGREE, CLOSED_FORM, NEURO, SCALES, assert_columns, assert_same, survey
from scipy import stats

import pdalpha
from pdalpha import Reliability, ReliabilityWarning


@pytest.mark.parametrize("standardized", [False, True])
@pytest.mark.parametrize("ci", [*CLOSED_FORM, "jackknife", "adf", "normal", "nunnally"])
def test_testing_at_a_limit_gives_the_tail(ci, standardized):
    rel = Reliability(survey(40, missing=0.1))
    options = {"ci": ci, "standardized": standardized}
    low, high = rel.alpha(confidence=0.9, **options).loc[0, ["ci_low", "ci_high"]]
    assert_columns(rel.test(low, **options), {"p_value": 0.05}, rtol=1e-7)
    assert_columns(rel.test(high, alternative="less", **options), {"p_value": 0.05}, rtol=1e-7)
    assert_columns(rel.test(high, alternative="two_sided", **options), {"p_value": 0.1}, rtol=1e-7)


def test_normal_is_the_z_test(attitude):
    alpha, se = attitude.reliability.alpha(ci="normal").loc[0, ["alpha", "se"]]
    z = (alpha - 0.7) / se
    found = attitude.reliability.test(null=0.7, ci="normal")
    assert_columns(found, {"statistic": z, "p_value": stats.norm.sf(z)})


@pytest.mark.parametrize("ci", ["jackknife", "adf", "normal", "bootstrap"])
def test_difference_interval_and_equality_of_two(bfi, ci):
    rel = Reliability(bfi, AGREE, by="gender")
    options = {"ci": ci, "n_resamples": 100, "random_state": 0}
    each, found = rel.alpha(**options), rel.compare(confidence=0.9, **options).loc[(1, 2)]
    gap, se = each["alpha"][1] - each["alpha"][2], np.hypot(*each["se"])
    assert np.isinf(found["df"]) == (ci != "jackknife")
    law = stats.t(found["df"]) if ci == "jackknife" else stats.norm
    p_value = 2 * law.sf(abs(gap / se))
    expected = {"se": se, "ci_low": gap - law.ppf(0.95) * se, "p_value": p_value, "n_1": 919}
    assert_columns(found, expected)
    assert_columns(rel.test_equality(**options), {"p_value": p_value, "df_den": found["df"]})


def test_equality_is_welch_or_cochran(bfi):
    groups = pd.DataFrame(
        [g["pairwise"] for g in oracle.R["bfi_agreeableness_by_education"].values()]
    )
    rel, k = Reliability(bfi, AGREE, by="education"), 5

    def cochran(table):
        w = table["se"] ** -2
        return (w * (table["alpha"] - np.average(table["alpha"], weights=w)) ** 2).sum()

    share = groups["se"] ** -2 / (groups["se"] ** -2).sum()
    term = ((1 - share) ** 2 / groups["df"]).sum()
    f, df = (
        cochran(groups) / (k - 1) / (1 + 2 * (k - 2) / (k**2 - 1) * term),
        (k**2 - 1) / (3 * term),
    )
    expected = {"statistic": f, "df_den": df, "p_value": stats.f.sf(f, k - 1, df), "n_groups": k}
    assert_columns(rel.test_equality(), expected, rtol=1e-6)
    q = cochran(rel.alpha(ci="adf"))
    assert_columns(
        rel.test_equality(ci="adf"), {"statistic": q / 4, "p_value": stats.chi2.sf(q, 4)}
    )


def test_adjustments_are_within_each_scale(bfi):
    rel = Reliability(bfi, SCALES, by="education")
    p = rel.compare().loc["agree", "p_value"].to_numpy()
    holm = [min(1, max((p >= q).sum() * q for q in p[p <= each])) for each in p]
    expected = {"holm": holm, "bonferroni": np.minimum(10 * p, 1), None: p}
    expected["fdr_bh"] = stats.false_discovery_control(p)
    for adjust, values in expected.items():
        assert_columns(rel.compare(adjust=adjust).loc["agree"], {"p_adjusted": values})


def test_reference_is_second(bfi):
    rel = Reliability(bfi, AGREE, by=["gender", "education"])
    found, alphas = rel.compare(reference=(1, 3)), rel.alpha()["alpha"]
    assert found.index.get_level_values("second").tolist() == [(1, 3)] * 9
    assert_columns(found, {"difference": (alphas - alphas[1, 3]).drop((1, 3))})
    with pytest.raises(KeyError, match=r"reference=9 is not a group. Choose from \(1, 1.0\)"):
        rel.compare(reference=9)


def test_another_sample_is_read_with_the_same_keys(bfi):
    men, women = (rows for _, rows in bfi.groupby("gender"))
    expected = bfi.reliability.compare(SCALES, by="gender", weights="age")
    unkeyed = {name: [item.lstrip("-") for item in items] for name, items in SCALES.items()}
    rel = Reliability(men, unkeyed, reverse="auto", weights="age")
    for other in women, Reliability(women, SCALES, weights="age"):
        found = rel.compare(other)
        assert found.index.tolist() == [(name, "self", "other") for name in SCALES]
        assert_same(found.reset_index(drop=True), expected.reset_index(drop=True))


def test_like_groups_are_compared(bfi):
    men, women = (rows for _, rows in bfi.groupby("gender"))
    with pytest.warns(ReliabilityWarning, match="one sample alone were left out: 1.0"):
        found = men.reliability.compare(NEURO, by="education", other=women.query("education > 1"))
    assert found.index.names == ["education", "first", "second"]
    alphas = bfi.reliability.alpha(NEURO, by=["gender", "education"])["alpha"]
    assert_columns(found, {"difference": (alphas[1] - alphas[2]).iloc[1:]})


def test_samples_keyed_differently_are_warned_of(bfi):
    mirror = Reliability(bfi[1000:], ["A1", "-A2", "-A3", "-A4", "-A5"])
    with pytest.warns(ReliabilityWarning, match="keyed differently: 'A1'"):
        Reliability(bfi[:1000], AGREE).compare(mirror)


def test_published_alphas(bfi):
    rel = Reliability.from_alpha({"old": 0.7, "new": 0.85}, 120, {"old": 4, "new": 9})
    assert rel.alpha()["ci_method"].tolist() == ["feldt", "feldt"]
    assert rel.alpha()["ci_low"]["old"] == pytest.approx(1 - 0.3 * stats.f.ppf(0.975, 119, 357))
    r = 0.7 / (4 - 3 * 0.7)
    parallel = Reliability.from_covariance(r + (1 - r) * np.eye(4), 120).summary()
    assert_columns(
        rel.summary(ci="normal").loc["old"], parallel[["se", "mean_r", "signal_noise"]].iloc[0]
    )
    assert rel.compare()["ci_method"].tolist() == ["normal"]
    against = Reliability(bfi, AGREE, by="gender").compare(Reliability.from_alpha(0.7, 120, 4))
    assert against["ci_method"].tolist() == ["jackknife/normal"] * 2
    assert_columns(
        against,
        {"se": np.hypot(bfi.reliability.alpha(AGREE, by="gender")["se"], parallel["se"][0])},
    )
    for method in "item_stats", "if_dropped", "omega", "covariance", "scores":
        with pytest.raises(ValueError, match="but this is a published alpha"):
            getattr(rel, method)()


def test_matrices_by_group_equal_rows(bfi):
    rows = bfi.dropna(subset=[*NEURO, "A1", "A2", "A3", "A4", "A5"])
    groups = rows.groupby("gender")
    matrices = {key: part.iloc[:, :20].cov() for key, part in groups}
    matrices[2] = matrices[2].iloc[::-1, ::-1].where(np.tri(20, dtype=bool))
    rel = Reliability.from_covariance(matrices, groups.size().to_dict(), items=SCALES)
    of_rows = Reliability(rows.rename(columns={"gender": "group"}), SCALES, by="group")
    for method in "alpha", "if_dropped", "omega", "compare", "test_equality":
        assert_same(getattr(rel, method)(), getattr(of_rows, method)(ci="normal"), rtol=1e-7)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_bootstraps_against_scipy(missing):
    frame = survey(40, 4, missing, seed=3, whole=False) ** 2
    x = frame.to_numpy()
    rel, options = Reliability(frame), {"n_resamples": 20_000, "random_state": 0}

    def statistic(rows):
        return oracle.alpha_of(pd.DataFrame(x[rows]).cov())

    # SciPy takes the limits from pdalpha's resamples, with its own jackknife and bias correction.
    class Given:
        bootstrap_distribution = rel.bootstrap(**options)["alpha"].to_numpy()

    limits = {}
    for ci, method in ("bootstrap", "BCa"), ("bootstrap-percentile", "percentile"):
        theirs = stats.bootstrap(
            (np.arange(40),), statistic, n_resamples=0, method=method, bootstrap_result=Given
        )
        limits[ci] = low, high = theirs.confidence_interval
        expected = {"ci_low": low, "ci_high": high, "se": theirs.standard_error}
        assert_columns(rel.alpha(ci=ci, **options), expected, rtol=1e-6)
    assert abs(limits["bootstrap"][0] - limits["bootstrap-percentile"][0]) > 0.01


def test_resamples_are_distributed_as_scipys():
    x = survey(40, 4, seed=3, whole=False).to_numpy() ** 2

    def statistic(rows, axis):
        return 4 / 3 * (1 - x[rows].var(axis=-2).sum(axis=-1) / x[rows].sum(axis=-1).var(axis=-1))

    theirs = stats.bootstrap(
        (np.arange(40),), statistic, n_resamples=50_000, method="percentile", random_state=1
    )
    ours = Reliability(x).bootstrap(50_000, random_state=0)["alpha"]
    assert stats.ks_2samp(theirs.bootstrap_distribution, ours).pvalue > 0.01


@pytest.mark.parametrize("missing", [0, 0.1])
def test_a_resample_is_alpha_of_the_rows_drawn(missing):
    frame, weights = survey(90, 4, missing), np.linspace(1, 3, 90)
    found = Reliability(frame, weights=weights).bootstrap(3, random_state=5)
    for i, rows in enumerate((np.random.default_rng(5).random((3, 90)) * 90).astype(int)):
        drawn = frame.iloc[rows].reliability.summary(weights=weights[rows], ci=None)
        assert_columns(found.loc[i], drawn[["alpha", "std_alpha"]].iloc[0])


def test_resampling_is_within_groups_and_reproducible():
    frame, groups = survey(300), np.repeat([0, 1, 2], [150, 90, 60])
    apart = frame.add(20 * groups, axis=0)  # mixing the groups would send alpha towards 1
    found = Reliability(apart, by=groups).bootstrap(1500, random_state=0)
    assert_same(found, Reliability(frame, by=groups).bootstrap(1500, random_state=0))
    assert not found.equals(Reliability(apart, by=groups).bootstrap(1500, random_state=1))
    spread = found["alpha"].groupby(level=0).std()
    np.testing.assert_allclose(spread, frame.reliability.alpha(by=groups)["se"], rtol=0.1)
    for make in np.random.default_rng, np.random.RandomState:
        assert_same(
            *(
                frame.reliability.omega(ci="bootstrap", n_resamples=50, random_state=make(1))
                for _ in "12"
            )
        )


def test_progress(capsys, monkeypatch):
    survey().reliability.alpha(ci="bootstrap", n_resamples=123, progress=True)
    assert "123/123" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with pytest.raises(ImportError, match=r"needs tqdm.*pdalpha\[progress\]"):
        survey().reliability.alpha(ci="bootstrap", progress=True)


def test_sample_size_scales_the_pilot(bfi):
    rel = Reliability(bfi, AGREE)
    needed = np.ceil(2800 * (stats.norm.ppf(0.95) * rel.alpha()["se"] / 0.01) ** 2)
    assert_columns(rel.sample_size(0.01, confidence=0.9), {"n": 2800, "n_needed": needed})
    published = Reliability.from_alpha(0.8, 50, 10).sample_size(0.05)["n_needed"][0]
    assert published == pdalpha.n_for_precision(0.05, alpha=0.8, n_items=10) == 137


def test_clip():
    frame = pd.DataFrame({"a": [1, 2, 3, 4, 5], "b": [2, 1, 5, 2, 4]})
    raw, clipped = (frame.reliability.intervals(clip=clip) for clip in (False, True))
    assert raw["ci_low"].min() < 0
    assert raw["ci_high"].max() > 1
    assert_same(clipped[["ci_low", "ci_high"]], raw[["ci_low", "ci_high"]].clip(0, 1))


@pytest.mark.parametrize("seed", range(12))
def test_rounding_is_no_difference_between_scales(seed):
    frame = survey(200, 5, seed=seed) * 0.1
    rel = Reliability(frame, {"one": list(frame), "same": list(frame)[::-1]})
    for ci in "jackknife", "adf", "normal":
        assert rel.compare_scales("one", "same", ci=ci)["p_value"].item() == 1


def test_the_shape_of_weighted_items():
    frame, weights = survey(200), np.append(300, np.ones(199))
    repeated = frame.loc[frame.index.repeat(weights.astype(int))]
    skewness = stats.skew(repeated) * np.sqrt(200 * 199) / 198
    kurtosis = (201 * stats.kurtosis(repeated) + 6) * 199 / (198 * 197)
    found = Reliability(frame, weights=weights).item_stats()
    assert_columns(found, {"skewness": skewness, "excess_kurtosis": kurtosis})
