"""A program written against release 0.1.0, which makes every public call. Never edit it.

Run it on that release, with the oldest dependencies, to write the fixtures beside it.
"""

import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

import pdalpha
from pdalpha import AlphaEstimator, Reliability, pipeline_summary
from pdalpha.datasets import EXAMPLE_SCALES, load_example
from pdalpha.simulate import Population, coverage

FOLDER = Path(__file__).with_name("0.1.0")
WORDS = ["Never", "Rarely", "Sometimes", "Often", "Always"]
SURVEY = load_example().assign(w=1 + np.arange(600) % 3)
FIRST, SECOND = SURVEY[:90], SURVEY[300:420]
STRESS, BURNOUT = EXAMPLE_SCALES["stress"], EXAMPLE_SCALES["burnout"]
TWO = {"stress": STRESS, "burnout": BURNOUT}
ANSWERS = FIRST.filter(like="burnout")
TEXT = ANSWERS.map(dict(enumerate(WORDS, start=1)).get).fillna("Unsure")
SEEDED = {"n_resamples": 40, "random_state": 3}


def ask_anything(rel):
    return {
        "alpha": rel.alpha(),
        "intervals": rel.intervals(confidence=0.9, clip=True),
        "summary": rel.summary(),
        "test": rel.test(0.7, alternative="two-sided"),
        "sample_size": rel.sample_size(0.05),
        "sentences": rel.report().sentences,
        "reversed_items": rel.reversed_items,
        "constant_items": rel.constant_items,
    }


def ask_a_matrix(rel):
    return ask_anything(rel) | {
        "standardized": rel.alpha(standardized=True),
        "nunnally": rel.alpha(ci="nunnally"),
        "item_stats": rel.item_stats(),
        "if_dropped": rel.if_dropped(),
        "covariance": rel.covariance(),
        "correlation": rel.correlation(),
        "omega": rel.omega(),
        "loadings": rel.loadings(),
        "split_half": rel.split_half("first-second", ci="lord-novick"),
    }


def ask_rows(rel):
    return ask_a_matrix(rel) | {
        "bca": rel.alpha(ci="bootstrap", **SEEDED),
        "percentile": rel.omega(ci="bootstrap-percentile", **SEEDED),
        "bootstrap": rel.bootstrap(4, random_state=1),
        "sums": rel.summary(how="sum", ci="adf"),
        "frequencies": rel.frequencies(),
        "scores": rel.scores("sum", min_items=4).head(12),
    }


def ask_groups(rel):
    return ask_rows(rel) | {
        "compare": rel.compare(),
        "reference": rel.compare(reference="day", ci="adf", adjust="fdr_bh"),
        "other": rel.compare(SECOND),
        "compare_scales": rel.compare_scales("stress", "burnout"),
        "test_equality": rel.test_equality(standardized=True),
    }


def ask_estimator(fitted, new=SECOND):
    return {
        "attributes": [fitted.alpha_, fitted.se_, fitted.ci_, fitted.reversed_items_],
        "covariance_": fitted.covariance_,
        "features": [fitted.n_features_in_, fitted.feature_names_in_],
        "names_out": fitted.get_feature_names_out(),
        "summary": fitted.summary(),
        "item_stats": fitted.item_stats(),
        "compare": fitted.compare(new),
        "sentences": fitted.report().sentences,
        "transform": fitted.transform(new.head(6)),
        "score": fitted.score(new),
    }


def ask_grouped_estimator(fitted):
    return ask_estimator(fitted) | {"groups": fitted.compare(reference="day")}


def ask_pipeline(pipeline):
    return {"summary": pipeline_summary(pipeline), "transform": pipeline.transform(SECOND.head(6))}


def ask_report(report):
    return {"text": str(report), "sentences": report.sentences, "notes": report.notes}


def make_pipeline():
    steps = [("check", AlphaEstimator(STRESS)), ("score", AlphaEstimator(TWO, output="mean"))]
    return Pipeline(steps).fit(FIRST)


def make_matrices():
    matrices = {"b": ANSWERS.cov(), "a": SECOND[list(ANSWERS)].cov()}
    return Reliability.from_covariance(matrices, {"b": 90, "a": 120}, reverse="burnout_4")


def make_used():
    rel = FIRST.reliability.fit(TWO, by="shift", weights="w")
    rel.omega(), rel.compare_scales("stress", "burnout"), rel.alpha(ci="bootstrap", **SEEDED)
    return rel


def make_text_estimator():
    options = {"labels": WORDS, "na_values": "Unsure", "bounds": (1, 5), "missing": "median"}
    return AlphaEstimator(reverse="auto", output="sum", ci="bootstrap", **options, **SEEDED)


# What a user stores: how to make it, and what to ask it.
STORED = {
    "groups": (make_used, ask_groups),
    "listwise": (lambda: Reliability(FIRST, STRESS, missing="listwise"), ask_rows),
    "fractions": (lambda: Reliability(ANSWERS.dropna().to_numpy() / 4, reverse=3), ask_rows),
    "matrices": (make_matrices, lambda rel: ask_a_matrix(rel) | {"compare": rel.compare()}),
    "published": (lambda: Reliability.from_alpha({"x": 0.8, "y": 0.7}, 120, 6), ask_anything),
    "estimator": (
        lambda: AlphaEstimator(TWO, by="shift", output="mean").fit(FIRST),
        ask_grouped_estimator,
    ),
    "complete_estimator": (
        lambda: AlphaEstimator(STRESS, ci="normal", standardized=True).fit(FIRST.dropna()),
        ask_estimator,
    ),
    "text_estimator": (
        lambda: make_text_estimator().fit(TEXT),
        lambda fitted: ask_estimator(fitted, TEXT[20:]),
    ),
    "pipeline": (make_pipeline, ask_pipeline),
    "report": (lambda: FIRST.reliability.report(TWO, by="shift"), ask_report),
}


def one_step():
    ask, options = SURVEY.reliability, {"by": ["site", "shift"], "constant": "keep"}
    names = ["alpha", "summary", "item_stats", "if_dropped", "omega"]
    ax = ask.plot(TWO, kind="forest", by="site", confidence=0.9)
    return {name: getattr(ask, name)(BURNOUT, by="site") for name in names} | {
        "intervals": ask.intervals(STRESS, methods=["adf", "feldt"], standardized=True),
        "test": ask.test(STRESS, null=0.6, ci="bonett", **options),
        "compare": ask.compare(STRESS, **options),
        "scores": ask.scores(TWO, how="mean", min_items=2, missing="mean").head(12),
        "report": ask.report(STRESS, ci="adf", weights=SURVEY["w"]).sentences,
        "plot": sorted(
            x for line in ax.lines if line.get_marker() == "o" for x in line.get_xdata()
        ),
        "groupby": Reliability(SURVEY.groupby("site", sort=False), STRESS).alpha(),
        "fit": AlphaEstimator(STRESS).fit(SURVEY, None, SURVEY["w"], subgroups=SURVEY["site"]).se_,
    }


def planning():
    cut = Population([0.5, 0.6, 0.7, 0.8], [0.5, 0.3, 0.2])
    normal = Population.from_correlation([[1, 0.4, 0.3], [0.4, 1, 0.5], [0.3, 0.5, 1]], sds=2)
    real = Population.from_data(FIRST[["stress_1", "stress_2", "stress_4"]])
    return {
        "n_for_precision": pdalpha.n_for_precision(0.05, alpha=0.8, n_items=10, confidence=0.9),
        "n_for_power": pdalpha.n_for_power(0.85, 5, other=0.7, alternative="greater"),
        "spearman_brown": pdalpha.spearman_brown(pd.Series([0.5, 0.7], ["a", "b"]), 2),
        "disattenuate": pdalpha.disattenuate([0.3, 0.4], 0.8, [0.7, 0.9]),
        "populations": [
            [each.alpha, each.omega, each.covariance, each.skewness, each.kurtosis]
            for each in (cut, normal, real)
        ],
        "sample": cut.sample(4, random_state=0),
        "coverage": coverage(cut, 40, target="omega", n_replications=50, random_state=0),
    }


def plain(value):
    """A result as JSON holds it, with a table's values, columns and index."""
    if isinstance(value, pd.Series):
        return {"series": plain(value.to_frame())}
    if isinstance(value, pd.DataFrame):
        return {
            "levels": plain(list(value.index.names)),
            "index": plain(value.index.tolist()),
            "columns": plain(value.columns.tolist()),
            "kinds": "".join(dtype.kind for dtype in value.dtypes),
            "values": [plain(column.tolist()) for _, column in value.items()],
        }
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(each) for each in value]
    value = value.item() if isinstance(value, np.generic) else value
    return float(f"{value:.11g}") if isinstance(value, float) else value


if __name__ == "__main__":
    assert pdalpha.__version__ == "0.1.0"
    warnings.simplefilter("ignore", pdalpha.ReliabilityWarning)
    FOLDER.mkdir(exist_ok=True)
    results = {"one_step": one_step(), "planning": planning()}
    for name, (make, ask) in STORED.items():
        (FOLDER / f"{name}.pickle").write_bytes(pickle.dumps(make()))
        results[name] = ask(make())
    lines = [f"{json.dumps(name)}: {json.dumps(plain(each))}" for name, each in results.items()]
    (FOLDER / "results.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
