"""`AlphaEstimator` in scikit-learn."""

import inspect
import pickle
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from follow import ratings, right
from oracle import AGREE, NEURO, SCALES, alpha_of, assert_same, survey
from sklearn.compose import ColumnTransformer, TransformedTargetRegressor
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, KFold, cross_validate
from sklearn.pipeline import FeatureUnion, Pipeline, make_pipeline
from sklearn.utils import estimator_checks

import pdalpha
from pdalpha import AlphaEstimator, Reliability, ReliabilityWarning, pipeline_summary


@pytest.mark.filterwarnings("ignore::pdalpha.ReliabilityWarning", "ignore::UserWarning")
@pytest.mark.parametrize("output", ["passthrough", "mean", "sum"])
@pytest.mark.parametrize("items", [None, re.compile(".")])
def test_scikit_learns_own_checks(output, items):
    estimator = AlphaEstimator(items, output=output)
    results = estimator_checks.check_estimator(estimator, on_fail=None)
    assert len(results) > 40
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []
    for check in [
        "dataframe_column_names_consistency",
        "transformer_get_feature_names_out",
        "transformer_get_feature_names_out_pandas",
        "get_feature_names_out_error",
        "set_output_transform",
        "set_output_transform_pandas",
        "global_output_transform_pandas",
    ]:
        getattr(estimator_checks, f"check_{check}")("AlphaEstimator", estimator)


@pytest.mark.parametrize("standardized", [False, True])
@pytest.mark.parametrize("ci", ["auto", "adf", "normal", "feldt", "nunnally", "bootstrap", None])
def test_it_answers_as_reliability_does_after_pickling(bfi, ci, standardized):
    options = {"ci": ci, "confidence": 0.9, "standardized": standardized}
    options |= {"n_resamples": 30, "random_state": 0}
    fitted = pickle.loads(
        pickle.dumps(AlphaEstimator(SCALES, by="gender", **options).fit(bfi[:600]))
    )
    rel = Reliability(bfi[:600], SCALES, by="gender")
    assert_same(fitted.summary(), rel.summary(**options))
    assert_same(fitted.item_stats(), rel.item_stats())
    assert_same(fitted.covariance_, rel.covariance())
    assert_same(fitted.ci_, rel.alpha(**options)[["ci_low", "ci_high"]])
    kept, whole = fitted.report(), rel.report(**options)
    # Omega's interval needs the rows.
    assert kept.sentences == [re.sub(r" \(90% CI [^)]*\)\.$", ".", x) for x in whole.sentences]
    assert kept.notes == whole.notes
    assert set(whole.tables) - set(kept.tables) == {
        "everyone",
        "dimensionality",
        "scale_correlations",
    }
    assert_same(kept.tables.pop("omega")[["omega"]], whole.tables["omega"][["omega"]])
    for name, table in kept.tables.items():
        assert_same(table, whole.tables[name])
    if ci != "feldt":
        assert_same(fitted.compare(reference=1), rel.compare(reference=1, **options))
        expected = rel.compare(bfi[600:], **options)
        assert_same(fitted.compare(bfi[600:]), expected)
        assert_same(fitted.compare(sklearn.clone(fitted).fit(bfi[600:])), expected)


def test_attributes_of_one_scale(bfi):
    fitted = AlphaEstimator(AGREE).fit(bfi)
    alpha, se, low, high = bfi.reliability.alpha(AGREE).iloc[0, :4]
    assert (fitted.alpha_, fitted.se_, fitted.ci_) == (alpha, se, (low, high))
    assert type(fitted.alpha_) is float
    assert fitted.reversed_items_ == {None: ["A1"]}
    assert list(fitted.feature_names_in_) == list(bfi)
    assert_same(fitted.transform(bfi), bfi)
    with pytest.raises(ValueError, match="same ci and standardized"):
        fitted.compare(AlphaEstimator(AGREE, ci="adf").fit(bfi))


@pytest.mark.parametrize("ci", ["auto", "bootstrap"])
@pytest.mark.parametrize("missing", [0, 0.1])
def test_the_pickle_does_not_grow_with_n(ci, missing):
    sizes = []
    for n in 300, 6000:
        estimator = AlphaEstimator(ci=ci, n_resamples=20, random_state=0)
        estimator.fit(
            survey(n, missing=missing), sample_weight=np.ones(n), subgroups=np.arange(n) % 3
        )
        sizes.append(len(pickle.dumps(estimator)))
    assert abs(sizes[1] - sizes[0]) < 50


def test_small_groups_and_time_bins_survive_fitting():
    frame = survey(62, missing=0.1).assign(
        day=pd.to_datetime(["2020-01-01", "2020-02-01"] * 30 + ["2020-03-01"] * 2)
    )
    with pytest.warns(ReliabilityWarning, match="fewer than 3"):
        fitted = AlphaEstimator(by=pd.Grouper(key="day", freq="MS")).fit(frame)
    with pytest.warns(ReliabilityWarning, match="fewer than 3"):
        assert "could not be computed" in str(pickle.loads(pickle.dumps(fitted)).report())
    assert fitted.alpha_.notna().tolist() == [True, True, False]


def test_nothing_is_learned_from_new_rows(bfi):
    with pytest.warns(ReliabilityWarning, match="imputes"):
        fitted = AlphaEstimator(
            ["A1", "A2", "A3"], reverse="auto", missing="median", output="sum"
        ).fit(bfi)
    row = bfi.head(1).assign(A1=3, A2=np.nan, A3=3)
    assert fitted.transform(row).tolist() == [[(7 - 3) + bfi["A2"].median() + 3]]
    assert np.isnan(fitted.set_params(min_items=3).transform(row)).all()
    with pytest.warns(ReliabilityWarning, match=r"-99 \(in 'A3'\)"):
        fitted.transform(row.assign(A3=-99))
    with pytest.raises(ValueError, match="'A3' holds 8, outside bounds"):
        AlphaEstimator(AGREE, bounds=(1, 6), output="mean").fit(bfi).transform(row.assign(A3=8))


def test_learned_category_order_scores_new_text():
    words = ["low", "mid", "high"]
    numbers = survey().clip(1, 3)
    text = numbers.map(lambda x: words[x - 1])
    with pytest.warns(ReliabilityWarning, match="scored by their order"):
        fitted = AlphaEstimator(output="mean").fit(
            text.astype(pd.CategoricalDtype(words, ordered=True))
        )
    np.testing.assert_allclose(fitted.transform(text[:2])[:, 0], numbers[:2].mean(axis=1))


def test_columns_are_found_by_label_or_by_position():
    frame = survey().set_axis([7, 8, 9, 10], axis=1)
    fitted = AlphaEstimator([7, 8], output="mean").fit(frame)
    for new in frame.iloc[:, ::-1], frame.to_numpy():
        np.testing.assert_allclose(fitted.transform(new)[:, 0], frame[[7, 8]].mean(axis=1))
    with pytest.raises(KeyError, match="no column is named 7"):
        fitted.transform(frame.rename(columns={7: 11}))


def test_set_output(bfi):
    estimator = AlphaEstimator(SCALES, output="mean").set_output(transform="pandas")
    assert_same(estimator.fit_transform(bfi[5:]), bfi[5:].reliability.scores(SCALES))
    as_polars = estimator.set_output(transform="polars").fit_transform(pl.from_pandas(bfi))
    assert as_polars.columns == ["agree", "neuro"]


def test_score_is_alpha_of_new_rows(bfi):
    unkeyed = {"agree": [item.lstrip("-") for item in AGREE], "neuro": NEURO}
    fitted, new = AlphaEstimator(unkeyed, reverse="auto", by="gender").fit(bfi[:2000]), bfi[2000:]
    keyed = new.assign(A1=-new["A1"])
    assert fitted.score(new) == pytest.approx(
        np.mean([alpha_of(keyed[i].cov()) for i in unkeyed.values()])
    )


def test_subgroups_and_weights_are_routed(bfi):
    with sklearn.config_context(enable_metadata_routing=True):
        step = AlphaEstimator(NEURO).set_fit_request(sample_weight=True, subgroups=True)
        step.set_score_request(sample_weight=True)
        params = {"sample_weight": bfi["age"], "subgroups": bfi["gender"]}
        piped = make_pipeline(step, "passthrough").fit(bfi, **params)
        run = cross_validate(step, bfi, cv=KFold(2), params=params, return_estimator=True)
    assert_same(
        run["estimator"][0].summary(),
        bfi[1400:].reliability.summary(NEURO, by="gender", weights="age"),
    )
    assert run["test_score"][0] == pytest.approx(
        bfi[:1400].reliability.alpha(NEURO, weights="age")["alpha"][0]
    )
    assert_same(piped[0].summary(), bfi.reliability.summary(NEURO, by="gender", weights="age"))
    two = AlphaEstimator(NEURO).fit(bfi, subgroups=bfi[["gender", "education"]])
    assert_same(two.summary(), bfi.reliability.summary(NEURO, by=["gender", "education"]))


def test_grid_search_and_the_preprocessing_report(bfi):
    columns = [item.lstrip("-") for item in AGREE]
    union = FeatureUnion([("mean", AlphaEstimator(output="mean")), ("gone", "drop")])
    scores = ColumnTransformer(
        [("agree", AlphaEstimator(AGREE, output="mean"), columns), ("neuro", union, NEURO)]
    )
    steps = [("check", AlphaEstimator(SCALES, by="gender")), ("scores", scores)]
    pipeline = Pipeline([*steps, ("fill", SimpleImputer()), ("model", LogisticRegression())])
    with pytest.raises(NotFittedError):
        pipeline_summary(pipeline)
    grid = {"scores__agree__output": ["mean", "sum"]}
    search = GridSearchCV(pipeline, grid, cv=2, n_jobs=2, error_score="raise").fit(
        bfi, bfi["age"] > 25
    )
    found = pipeline_summary(search)
    assert found.index.names == ["step", "gender", "scale"]
    assert found.index.unique("step").tolist() == ["check", "scores__agree", "scores__neuro__mean"]
    expected = [bfi.reliability.alpha(SCALES, by=by)["alpha"] for by in ("gender", None)]
    np.testing.assert_allclose(found["alpha"], np.concatenate(expected))
    with pytest.raises(ValueError, match="no AlphaEstimator"):
        pipeline_summary(make_pipeline(SimpleImputer()))


QUESTIONS = [n for n, _ in inspect.getmembers(Reliability, inspect.isfunction) if n[0] != "_"]


@pytest.mark.parametrize("name", ["fit", *QUESTIONS])
def test_the_accessor_spells_out_the_same_options(name):
    def defaults(function):
        parameters = inspect.signature(function).parameters.items()
        return {key: each.default for key, each in parameters if key not in ("self", "data")}

    own = {} if name == "fit" else defaults(getattr(Reliability, name))
    assert defaults(getattr(pd.DataFrame().reliability, name)) == defaults(Reliability) | own


def test_the_public_names():
    functions = "disattenuate n_for_power n_for_precision pipeline_summary spearman_brown"
    rest = "AlphaEstimator Reliability ReliabilityWarning Report datasets simulate"
    rest += " AssumptionWarning DataWarning UndefinedResultWarning"
    assert {name for name in dir(pdalpha) if name[0] != "_"} == set(f"{functions} {rest}".split())
    assert all(getattr(pdalpha, name).__doc__ for name in pdalpha.__all__)


def test_set_output_does_not_rename_the_callers_columns():
    frame = pd.DataFrame(survey().to_numpy())
    assert next(iter(AlphaEstimator().set_output(transform="pandas").fit_transform(frame))) == "x0"
    assert list(frame) == [0, 1, 2, 3]


def test_a_subclass_with_a_narrower_constructor(bfi):
    class Neuroticism(AlphaEstimator):
        def __init__(self, ci="adf"):
            super().__init__(NEURO, ci=ci)

    assert_same(
        sklearn.clone(Neuroticism()).fit(bfi).summary(), bfi.reliability.summary(NEURO, ci="adf")
    )


def test_a_failed_refit_leaves_the_last_fit_whole(bfi):
    fitted = AlphaEstimator(NEURO).fit(bfi)
    with pytest.raises(ValueError, match="min_items"):
        fitted.set_params(items=NEURO[:2], min_items=3).fit(bfi[NEURO])
    assert fitted.n_features_in_ == bfi.shape[1]
    assert_same(fitted.summary(), bfi.reliability.summary(NEURO))


def test_pipeline_summary_sees_through_wrappers_and_folds():
    X = survey(90)
    frozen = FrozenEstimator(AlphaEstimator(["q0", "q1"]).fit(X))
    model = TransformedTargetRegressor(make_pipeline(frozen, AlphaEstimator(), Ridge()))
    fitted = cross_validate(model, X, X["q0"], cv=KFold(2), return_estimator=True)["estimator"]
    found = pipeline_summary(fitted)
    assert found.index.names == ["fold", "step"]
    assert found.loc[1].index.tolist() == ["frozenestimator", "alphaestimator"]
    expected = [X[["q0", "q1"]], X[45:], X[["q0", "q1"]], X[:45]]
    np.testing.assert_allclose(found["alpha"], [alpha_of(rows.cov()) for rows in expected])


def test_a_refit_that_a_warning_stops_leaves_the_last_fit():
    frame = ratings(300, 6)
    fitted = AlphaEstimator(output="mean").fit(frame)
    before = fitted.summary()
    with pytest.raises(pdalpha.DataWarning):
        fitted.fit(frame.iloc[:, :5].assign(q2=6 - frame["q2"]))
    assert_same(fitted.summary(), before)
    assert (fitted.alpha_, fitted.n_features_in_) == (before["alpha"].item(), 6)


def test_without_a_random_state_a_bootstrap_follows_numpys_seed():
    def after_seed(seed, **options):
        np.random.seed(seed)  # noqa: NPY002
        limits = AlphaEstimator(n_resamples=200, **options).fit(ratings(99, 4)).ci_
        return limits, np.random.random()  # noqa: NPY002

    first, again, other = (after_seed(seed, ci="bootstrap")[0] for seed in (0, 0, 1))
    assert first == again != other
    assert after_seed(0)[1] == np.random.RandomState(0).random()  # the jackknife draws nothing


def test_what_cross_validate_returns_is_summarized():
    frame = ratings(300, 4)
    with pytest.raises(ValueError, match="return_estimator=True"):
        pipeline_summary(cross_validate(AlphaEstimator(), frame, cv=3))
    table = pipeline_summary(cross_validate(AlphaEstimator(), frame, cv=3, return_estimator=True))
    assert table["alpha"].iloc[0] == right(frame[100:])
    assert table.index.get_level_values("fold").tolist() == [0, 1, 2]
