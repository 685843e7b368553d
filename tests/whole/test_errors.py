"""Bad input gets an error that names the column, the cause and the mend."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from oracle import survey
from scipy import sparse

import pdalpha
from pdalpha import Reliability

FRAME = survey(30)
GAPS = survey(30, missing=0.1)
HALVES = np.arange(30) % 2


def with_cell(value):
    frame = FRAME.astype({"q1": float if isinstance(value, float) else object})
    frame.at[20, "q1"] = value
    return frame


DATA = [
    (FRAME, {"items": ["q0"]}, ValueError, "at least two items.*items="),
    (FRAME, {"items": "q0"}, ValueError, "at least two items"),
    (FRAME, {"items": {}}, ValueError, "at least one scale"),
    (FRAME, {"items": ["q0", "Q1"]}, KeyError, "'Q1'. The nearest names are 'q1'"),
    (FRAME, {"items": ["q0", "q1", "-q0"]}, ValueError, "'q0' is listed twice"),
    (FRAME, {"items": [["q0", "q1"], ["q2", "q3"]]}, TypeError, "pass a mapping"),
    (FRAME, {"items": FRAME}, TypeError, "other="),
    (FRAME.rename(columns={"q1": "q0"}), {}, ValueError, "'q0' is repeated.*Rename"),
    (FRAME, {"by": "grp"}, KeyError, "by=.*'grp'"),
    (FRAME, {"by": HALVES[:5]}, ValueError, "each of the 30 rows"),
    (FRAME, {"by": np.full(30, np.nan)}, ValueError, "every key in by= is missing"),
    (FRAME.groupby(HALVES), {"by": "q0"}, ValueError, "already grouped"),
    (FRAME, {"reverse": ["q9"]}, KeyError, "'q9', which is in no scale"),
    (FRAME, {"reverse": True}, TypeError, "reverse='auto'"),
    (FRAME, {"missing": "pairwize"}, ValueError, "Did you mean missing='pairwise'"),
    (GAPS, {"missing": "raise"}, ValueError, "'q0' has missing answers.*'pairwise'"),
    (FRAME.assign(c=1), {"constant": "raise"}, ValueError, "'c' is constant.*constant='drop'"),
    (FRAME.assign(c=np.nan), {"constant": "keep"}, ValueError, "'c' has no answers"),
    (FRAME.assign(c=np.nan), {"items": ["q0", "c"]}, ValueError, "two items that vary.*'c'"),
    (FRAME, {"weights": "w"}, KeyError, "weights column.*'w'"),
    (FRAME, {"weights": HALVES - 1}, ValueError, "row 0 is negative"),
    (GAPS, {"weights": "q0"}, ValueError, "column 'q0'.*is missing"),
    (FRAME, {"weights": [1, 2]}, ValueError, "each of the 30 rows"),
    (FRAME, {"weights": np.zeros(30)}, ValueError, "weight is not zero"),
    (FRAME, {"weights": pd.Series(1, range(5, 35))}, ValueError, "index does not match"),
    (FRAME, {"bounds": (5, 1)}, ValueError, r"bounds=\(1, 5\)"),
    (FRAME, {"bounds": (1, 4)}, ValueError, r"holds 5, outside bounds=\(1, 4\).*na_values"),
    (FRAME, {"bounds": {"a": (1, 5)}}, KeyError, "'a', but items= names no scales"),
    (FRAME, {"labels": "low"}, TypeError, "lowest to highest"),
    (FRAME, {"labels": ["a", "A "]}, ValueError, "twice"),
    (FRAME, {"labels": {1: "Never", 2: "Often"}}, TypeError, "label to its score"),
    (with_cell(np.inf), {}, ValueError, "'q1' holds an infinite value"),
    (with_cell(1e200), {}, ValueError, "'q1' varies by.*Rescale"),
    (with_cell("1,000"), {}, ValueError, "'q1' holds '1,000', which is ambiguous.*thousands="),
    (with_cell("1-2 times"), {}, ValueError, r"'q1' holds some text.*\['1-2 times'\].*labels="),
    (with_cell("Agre"), {"labels": ["No", "Agree"]}, ValueError, r"not in labels: \['Agre'\]"),
    (with_cell([1]), {}, TypeError, r"'q1' holds values such as \[1\]"),
    (FRAME.assign(day=pd.Timestamp(0)), {}, TypeError, "'day' holds dates.*items="),
    (FRAME.assign(sex=["f", "m"] * 15), {}, ValueError, "'sex' holds text.*items="),
    (FRAME.head(2), {}, ValueError, "at least 3 usable rows"),
    (FRAME.head(0), {}, ValueError, "at least 3 usable rows"),
    (FRAME.corr(), {}, ValueError, "from_covariance"),
    (FRAME.cov().reset_index(drop=True), {}, ValueError, "symmetric.*from_covariance"),
    (FRAME.to_numpy(), {"items": ["q0", "q1"]}, KeyError, "numbered 0 to 3.*set_output"),
    (FRAME["q0"], {}, ValueError, "must be 2-D"),
    ("survey.csv", {}, TypeError, "read_csv"),
    (sparse.eye(5), {}, TypeError, "toarray"),
]


@pytest.mark.parametrize(("data", "options", "kind", "message"), DATA, ids=[row[3] for row in DATA])
def test_bad_data(data, options, kind, message):
    with pytest.raises(kind, match=message):
        Reliability(data, **options)


@pytest.mark.filterwarnings("ignore:Some items run against")
@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"a": [1, 2, 3, 4], "b": [4, 3, 2, 1]}, {}, "total score has no variance"),
        ({"a": [0.1, 0.7, 0.3], "b": [0.9, 0.3, 0.7]}, {}, "total score has no variance"),
        (
            {"a": [1, 2, 3, None, None], "b": [None, None, 1, 2, 3]},
            {},
            "'a' and 'b'.*less than twice",
        ),
        ({"a": [1, 2, 3, None], "b": [None, 1, 2, 3]}, {"missing": "listwise"}, "fewer than 3"),
    ],
)
def test_no_alpha(columns, options, message):
    with pytest.raises(ValueError, match=message):
        pd.DataFrame(columns).reliability.alpha(**options)


def test_an_item_that_one_group_never_answered():
    frame = survey(60).assign(g=np.arange(60) % 2)
    frame["q2"] = frame["q2"].where(frame["g"] == 0)
    with pytest.warns(pdalpha.ReliabilityWarning, match=r"group 1 \(item 'q2'\).*two answers"):
        assert frame.reliability.alpha(by="g")["alpha"].isna().tolist() == [False, True]


def test_the_accessor_points_to_fit():
    with pytest.raises(AttributeError, match=r"df\.reliability\.fit\(items\)\.constant_items"):
        _ = FRAME.reliability.constant_items
    assert not hasattr(FRAME.reliability, "alfa")


ROWS, GROUPS = Reliability(FRAME), Reliability(FRAME, by=HALVES)
MATRIX = Reliability.from_covariance(FRAME.cov(), 30)
QUESTIONS = [
    (lambda: ROWS.alpha(confidence=95), "write confidence=0.95"),
    (lambda: ROWS.alpha(ci=0.95), "Write confidence=0.95"),
    (lambda: ROWS.alpha(ci="jacknife"), "Did you mean ci='jackknife'"),
    (lambda: ROWS.alpha(standardized="no"), "standardized=True or standardized=False"),
    (lambda: ROWS.alpha(ci="bootstrap", n_resamples=0), "n_resamples=0 must be a whole number"),
    (lambda: ROWS.alpha(ci="bootstrap", random_state="x"), "random_state"),
    (lambda: ROWS.intervals([]), "at least one"),
    (lambda: ROWS.scores("total"), "'mean', 'sum'"),
    (lambda: ROWS.scores(min_items=5), "more than the 4 items"),
    (lambda: ROWS.test(70), "null=70 must be below 1"),
    (lambda: ROWS.test(0.7, ci="bootstrap"), "gives no test.*'jackknife'"),
    (lambda: ROWS.omega(ci="feldt"), "not for omega.*'adf'"),
    (lambda: ROWS.sample_size(0.1, ci="bonett"), "no standard error.*'adf'"),
    (lambda: ROWS.split_half(["q9"]), "'q9'"),
    (lambda: ROWS.split_half(list(FRAME)), "one half empty"),
    (lambda: ROWS.compare(), "by=.*other="),
    (lambda: ROWS.test_equality(), "two or more groups"),
    (lambda: ROWS.compare_scales("a", "b"), "two different scales"),
    (lambda: ROWS.plot("bar"), "'forest'"),
    (lambda: GROUPS.compare(ci="feldt"), "no standard error.*'jackknife', 'adf', 'normal'"),
    (lambda: GROUPS.compare(adjust="sidak"), "'holm'"),
    (lambda: GROUPS.compare(FRAME), "by= was not given as column names"),
    (lambda: GROUPS.compare(GROUPS, reference=0), "not both"),
    (lambda: FRAME.reliability.compare(FRAME), "other="),
    (lambda: FRAME.reliability.omega(["q0", "q1"]), "three items"),
    (lambda: MATRIX.alpha(ci="adf"), "needs rows.*'normal', 'feldt'"),
    (lambda: MATRIX.bootstrap(), "needs rows"),
    (lambda: Reliability.from_covariance(FRAME), "30 by 4"),
    (lambda: Reliability.from_covariance([[1, 0.5], [0.4, 1]]), "symmetric"),
    (lambda: Reliability.from_covariance([[1, 1.5], [1.5, 1]]), "beyond 1"),
    (lambda: Reliability.from_covariance(np.eye(2), n=2), "n=2"),
    (lambda: Reliability.from_covariance({"a": np.eye(2)}, {"b": 9}), "same groups"),
    (lambda: Reliability.from_alpha(85, 100, 5), "alpha=0.85"),
    (lambda: pdalpha.n_for_precision(0.1), "alpha= and n_items="),
    (lambda: pdalpha.n_for_power(0.8, 5), "exactly one"),
    (lambda: pdalpha.n_for_power(0.8, 5, null=0.9, alternative="greater"), "no sample gives power"),
    (lambda: pdalpha.spearman_brown(0.8, 0), "factor holds 0"),
    (lambda: pdalpha.disattenuate(0.5, 80), "reliability_x holds 80"),
]


@pytest.mark.parametrize(("ask", "message"), QUESTIONS, ids=[row[1] for row in QUESTIONS])
def test_bad_questions(ask, message):
    with pytest.raises((ValueError, TypeError, KeyError), match=message):
        ask()


def test_method_names_ignore_case_and_underscores():
    assert ROWS.alpha(ci="Hakstian_Whalen")["ci_method"][0] == "hakstian-whalen"


LIMITS = """
import json, resource, warnings
import numpy as np, pandas as pd, scipy.special
from pdalpha import Reliability

warnings.simplefilter("ignore")
rng = np.random.default_rng(0)
wide, tall = (pd.DataFrame(rng.integers(5, size=s)) for s in [(10, 17_000), (9000, 320)])
groups = np.arange(9000) // 3
Reliability(tall).alpha()  # so that the buffers of BLAS exist before the cap is set
with open("/proc/self/statm") as status:
    cap = int(status.read().split()[0]) * resource.getpagesize() + 400 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
messages = []
for ask in (
    lambda: wide.reliability.alpha(),
    lambda: tall.reliability.summary(by=groups),
    lambda: tall.mask(tall == 0).reliability.alpha(by=groups),
    lambda: tall.reliability.compare([0, 1], by=groups),
    lambda: tall.reliability.alpha(ci="bootstrap", n_resamples=10**6 + 1),
    lambda: tall.reliability.alpha([0, 1], by=groups, ci="bootstrap", n_resamples=10**6),
):
    try:
        ask()
    except ValueError as error:
        messages.append(str(error))
print(json.dumps(messages))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is set as on Linux")
def test_limits_are_refused_before_allocating():
    messages = json.loads(subprocess.check_output([sys.executable, "-c", LIMITS]))
    expected = ["2 GiB", "2 GiB", "2 GiB", "reference=", "a million", "2 GiB"]
    for message, words in zip(messages, expected, strict=True):
        assert words in message


@pytest.mark.filterwarnings("ignore:Listwise deletion drops over half")
def test_frequencies_of_no_usable_rows():
    frame = survey()
    frame.iloc[:30, 0] = frame.iloc[30:, 1] = np.nan
    with pytest.raises(ValueError, match="fewer than 3 usable rows"):
        Reliability(frame, missing="listwise").frequencies()
