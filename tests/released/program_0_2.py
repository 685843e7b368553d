"""A program written against release 0.2.0, which makes every call that it added. Never edit it.

Run it on that release, with the oldest dependencies, to write the fixtures beside it.
"""

import json
import pickle
import warnings
from pathlib import Path

import numpy as np
from program_0_1 import SURVEY, TEXT, WORDS, plain

import pdalpha
from pdalpha import AlphaEstimator, Reliability, pipeline_summary
from pdalpha.datasets import EXAMPLE_SCALES as SCALES

FOLDER = Path(__file__).with_name("0.2.0")
ROWS = np.arange(240)
STAFF = SURVEY[:240].assign(wave=ROWS % 2, team=ROWS // 6, region=ROWS // 60, half=ROWS // 120)
DESIGN = {"by": ["half", "wave"], "cluster": "team", "strata": "region"}
PAPERS = SURVEY[:120].filter(like="support").map(lambda x: "_BCDAA"[int(x)], na_action="ignore")
KEY = dict.fromkeys(PAPERS, "A") | {PAPERS.columns[1]: ["B", "C"]}
RATERS = ["stress_1", "stress_2", "-stress_3"]


def ask_design(rel):
    return [
        rel.alpha(ci="adf"),
        rel.compare(within="half", reference=0, coefficient="omega"),
        rel.test_equality(),
        rel.measurement_error("sum", confidence=0.9),
    ]


def ask_scales(rel):
    return [
        rel.alpha(ordinal=True),
        rel.omega(ordinal=True, ci="adf"),
        rel.omega(standardized=True),
        rel.correlation(ordinal=True)[:3],
        rel.test(0.7, coefficient="omega", ordinal=True),
        rel.if_dropped(ordinal=True)[:3],
        rel.dimensionality(random_state=0),
        rel.total_scale(list(SCALES)),
        rel.scale_correlations(),
        rel.scores(min_items={"stress": 0.9})[:5],
    ]


def ask_estimator(fitted):
    return [
        pipeline_summary([fitted]),
        fitted.compare(within="half"),
        fitted.report(title="Staff", full=True).tables["test_equality"],
    ]


def ask_report(report):
    names = "everyone", "omega", "ordinal_alpha", "dimensionality", "measurement_error"
    return [list(report.tables), *(report.tables[name] for name in names), report.sentences]


STORED = {
    "design": (lambda: Reliability(STAFF, SCALES["stress"], weights="w", **DESIGN), ask_design),
    "scales": (lambda: Reliability(STAFF, SCALES, bounds={"stress_3": (1, 5)}), ask_scales),
    "exam": (
        lambda: Reliability(PAPERS, answer_key=KEY, blanks="missing"),
        lambda rel: [rel.summary(how="sum"), rel.distractors()],
    ),
    "raters": (lambda: Reliability(STAFF, RATERS, missing="listwise"), lambda rel: rel.icc()),
    "labels": (
        lambda: Reliability(TEXT, labels=dict.fromkeys(TEXT, WORDS), na_values="Unsure"),
        lambda rel: rel.frequencies(),
    ),
    "estimator": (lambda: AlphaEstimator(SCALES["stress"], **DESIGN).fit(STAFF), ask_estimator),
    "exam_estimator": (
        lambda: AlphaEstimator(answer_key=KEY, output="sum", min_items=0.5).fit(PAPERS),
        lambda fitted: fitted.transform(PAPERS[:6]),
    ),
    "report": (
        lambda: STAFF.reliability.report(
            SCALES["stress"], by="wave", ordinal=True, descriptions={"stress_1": "Tense"}
        ),
        ask_report,
    ),
}

if __name__ == "__main__":
    assert pdalpha.__version__ == "0.2.0"
    warnings.simplefilter("ignore", pdalpha.ReliabilityWarning)
    FOLDER.mkdir(exist_ok=True)
    lines = []
    for name, (make, ask) in STORED.items():
        (FOLDER / f"{name}.pickle").write_bytes(pickle.dumps(make()))
        lines.append(f"{json.dumps(name)}: {json.dumps(plain(ask(make())))}")
    (FOLDER / "results.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
