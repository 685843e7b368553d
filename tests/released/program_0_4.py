"""A program written against release 0.4.0, which makes every call that it added. Never edit it.

Run it on that release, with the oldest dependencies, to write the fixtures beside it.
"""

import json
import pickle
import re
import warnings
from pathlib import Path

import pandas as pd
from program_0_1 import plain
from program_0_2 import KEY, PAPERS, RATERS, STAFF

import pdalpha
from pdalpha import AlphaEstimator, Reliability
from pdalpha.datasets import EXAMPLE_SCALES as SCALES

FOLDER = Path(__file__).with_name("0.4.0")
PATTERN, TURNED = re.compile(r"([a-z]+)_\d"), re.compile("stress_3|support_2|burnout_4")
CODEBOOK = pd.Series({item: name for name, items in SCALES.items() for item in items})
DATED = STAFF.assign(day=pd.date_range("2024-01-01", periods=len(STAFF)))
LONG = STAFF[:60].filter(regex="^stress_[1245]|team").melt("team", ignore_index=False)
LONG = LONG.reset_index(names="person").dropna()
ROLES = {"subject": "person", "value": "value"}
PUBLISHED = {"stress": 0.81, "support": 0.7, "burnout": 0.74}


def ask_scales(rel):
    return [
        rel.ave(confidence=0.9),
        rel.scale_correlations(standardized=True),
        rel.test(PUBLISHED),
        rel.decisions({"stress": 3, "burnout": 2.5}, how="mean")[:6].astype(float),
    ]


def tables(*names):
    return lambda report: [report.tables[name] for name in names]


STORED = {
    "groupby": (lambda: STAFF.groupby("wave").reliability.fit(CODEBOOK), ask_scales),
    "resampler": (
        lambda: DATED.resample("QS", on="day").reliability.fit(PATTERN, reverse=TURNED),
        lambda rel: rel.alpha().reset_index(drop=True),
    ),
    "pattern_estimator": (
        lambda: AlphaEstimator(PATTERN, reverse=TURNED).fit(STAFF),
        lambda fitted: [fitted.summary(), fitted.report(kind="paper").tables["scales"]],
    ),
    "long": (
        lambda: LONG.reliability.from_long(**ROLES, item="variable"),
        lambda rel: [
            rel.icc(ci="generalized"),
            rel.rater_effects(confidence=0.9),
            rel.scores()[:3],
        ],
    ),
    "unknown_raters": (
        lambda: Reliability.from_long(LONG, **ROLES, item=None),
        lambda rel: [rel.icc(), rel.measurement_error("single")],
    ),
    "published": (
        lambda: Reliability.from_alpha(PUBLISHED, 412, 5, keys="scales"),
        lambda manual: Reliability(STAFF, SCALES).compare(manual),
    ),
    "paper_report": (
        lambda: STAFF.reliability.report(SCALES, kind="paper", by="wave", ordinal=True),
        tables("scales", "ave", "htmt", "compare"),
    ),
    "teams_report": (
        lambda: STAFF[:64].reliability.report(SCALES["stress"], kind="teams", cluster="team"),
        tables("multilevel", "cluster_scores"),
    ),
    "raters_report": (
        lambda: STAFF.reliability.report(RATERS, kind="raters", ci="generalized"),
        tables("icc", "rater_effects"),
    ),
    "exam_report": (
        lambda: PAPERS.reliability.report(answer_key=KEY),
        lambda report: report.tables["item_flags"]["code"].to_dict(),
    ),
}

if __name__ == "__main__":
    assert pdalpha.__version__ == "0.4.0"
    warnings.simplefilter("ignore", pdalpha.ReliabilityWarning)
    FOLDER.mkdir(exist_ok=True)
    lines = []
    for name, (make, ask) in STORED.items():
        (FOLDER / f"{name}.pickle").write_bytes(pickle.dumps(make()))
        lines.append(f"{json.dumps(name)}: {json.dumps(plain(ask(make())))}")
    (FOLDER / "results.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
