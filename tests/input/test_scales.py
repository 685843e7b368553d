"""Scales, and the options that go by scale or by item."""

import numpy as np
import pytest
from clean import CODES, WORDS
from follow import alpha, lazy, option, printed, ratings, refusal, right

from pdalpha import AlphaEstimator, Reliability

CLEAN = ratings(80, 4, gaps=0.05)
TURNED = CLEAN.assign(q1=6 - CLEAN["q1"])
SCALES = {"a": ["q0", "-q1"], "b": ["q2", "q3"]}
AGREE = ["No", "Hardly", "Partly", "Mostly", "Yes"]


@pytest.mark.parametrize(
    ("bounds", "shift"),
    [
        ({"q1": (1, 7)}, 2),
        ({"a": (0, 5)}, -1),
        ({"a": (0, 5), "q1": (1, 6)}, 1),
        ({"b": (0, 9)}, 0),
    ],
)
def test_bounds_by_item_beat_those_by_scale(bounds, shift):
    expected = CLEAN[["q0", "q1"]].add([0, shift]).mean(axis=1)
    np.testing.assert_allclose(Reliability(TURNED, SCALES, bounds=bounds).scores()["a"], expected)


def test_a_name_of_both_means_the_scale():
    scores = Reliability(TURNED, {"q0": ["q0", "-q1"]}, bounds={"q0": (1, 7)}).scores()["q0"]
    np.testing.assert_allclose(scores, CLEAN[["q0", "q1"]].add([0, 2]).mean(axis=1))


def test_an_items_bounds_bind_it_alone():
    assert "'q2' holds 5, outside" in refusal(alpha, CLEAN, bounds={"q2": (1, 4)})
    frame = CLEAN.assign(q0=2 * CLEAN["q0"])
    assert alpha(frame, bounds={"q2": (1, 5)}) == right(frame)


def test_labels_by_item():
    frame = CLEAN.assign(
        q0=CLEAN["q0"].map(CODES), q1=TURNED["q1"].map(dict(enumerate(AGREE, 1))), q2=TURNED["q2"]
    )
    labels = {"q0": WORDS, "q1": dict(zip(AGREE, range(5, 0, -1), strict=True))}
    assert alpha(frame, labels=labels) == right(CLEAN)
    assert alpha(lazy(frame), labels=labels) == right(CLEAN)
    scores = AlphaEstimator(labels=labels, output="mean").fit_transform(frame)
    np.testing.assert_allclose(scores[:, 0], CLEAN.mean(axis=1))


@pytest.mark.parametrize(("name", "value"), [("bounds", (1, 5)), ("labels", WORDS)])
def test_an_unknown_name(name, value):
    said = refusal(alpha, TURNED, SCALES, **{name: {"c": value}})
    scale = printed(r"the scales are '(\w+)'", said)
    assert alpha(TURNED, SCALES, **{name: {scale: value}})[0] == right(CLEAN[["q0", "q1"]])


@pytest.mark.parametrize(
    ("wrong", "name"),
    [
        ({"reverse": True}, "reverse"),
        ({"reverse": "q9"}, "reverse"),
        ({"bounds": (5, 1)}, "bounds"),
    ],
)
def test_the_option_as_printed(wrong, name):
    advice = printed(r"(?:Pass|Use|as in) (.*)", refusal(alpha, TURNED, **wrong))
    assert alpha(TURNED, **{"reverse": "q1", name: option(name, advice)}) == right(CLEAN)


@pytest.mark.parametrize(
    ("items", "advice", "mended"),
    [
        (["q0"], "Name two or more", ["q0", "q1"]),
        (["q0", "q1", "q0"], "List it once", ["q0", "q1"]),
        ([["q0", "q1"]], "pass a mapping", {"first": ["q0", "q1"]}),
        ({None: ["q0", "q1"]}, "scale name, not None", {"first": ["q0", "q1"]}),
    ],
)
def test_items_that_make_no_scale(items, advice, mended):
    assert advice in refusal(alpha, CLEAN, items)
    assert alpha(CLEAN, mended) == right(CLEAN[["q0", "q1"]])
