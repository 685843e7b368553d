"""A sample's scales against their published alphas."""

import pickle

import numpy as np
import pandas as pd
import pytest
from follow import lazy, refusal
from pandas.testing import assert_frame_equal
from questions import SCALES, simulated

from pdalpha import Reliability

SURVEY = simulated(np.random.default_rng(0), 300, 0.02).assign(site=np.arange(300) % 2)
ALPHAS, LENGTHS = {"b": 0.74, "a": 0.81}, {"a": 4, "b": 3}
MANUAL = Reliability.from_alpha(ALPHAS, 412, LENGTHS, keys="scales")


@pytest.mark.parametrize("by", [None, "site"])
def test_each_scale_meets_its_own_figure(by):
    table = Reliability(SURVEY, SCALES, by=by).compare(MANUAL)
    for name, items in SCALES.items():
        alone = Reliability.from_alpha(ALPHAS[name], 412, LENGTHS[name])
        expected = Reliability(SURVEY, items, by=by).compare(alone)
        assert_frame_equal(table.xs(name, level="scale"), expected)


def test_the_published_scales_have_intervals_and_are_stored():
    table = pickle.loads(pickle.dumps(MANUAL)).alpha()
    assert table.index.name == "scale"
    expected = Reliability.from_alpha(ALPHAS, 412, LENGTHS).alpha()
    assert_frame_equal(table, expected.rename_axis("scale"), check_index_type=False)


@pytest.mark.parametrize("by", [None, "site"])
def test_groups_that_are_the_other_sample_s_scales_are_said_to_be(by):
    rel, by_group = Reliability(SURVEY, SCALES, by=by), Reliability.from_alpha(ALPHAS, 412, LENGTHS)
    assert "Give it keys='scales'" in refusal(rel.compare, by_group)
    assert "Give it keys='scales'" in refusal(by_group.compare, rel)


def test_a_scale_is_never_held_against_another_s_figure():
    only_b = Reliability.from_alpha({"b": 0.74}, 412, 3, keys="scales")
    assert "none named 'a'" in refusal(Reliability(SURVEY, {"a": SCALES["a"]}).compare, only_b)
    assert "has no name" in refusal(Reliability(SURVEY, SCALES["a"]).compare, MANUAL)


@pytest.mark.parametrize("data", [SURVEY, lazy(SURVEY)], ids=["pandas", "dask"])
@pytest.mark.parametrize("nulls", [ALPHAS, pd.Series(ALPHAS), {"b": 0.74}])
def test_each_scale_is_tested_against_its_own_value(data, nulls):
    rel = Reliability(data, SCALES)
    expected = [rel.test(nulls[name]).loc[[name]] for name in SCALES if name in nulls]
    assert_frame_equal(rel.test(nulls), pd.concat(expected))


def test_wrong_keys_are_refused():
    rel = Reliability(SURVEY, SCALES)
    assert "names the scale 'c'" in refusal(rel.test, {"c": 0.7})
    assert "must be below 1" in refusal(rel.test, {"a": 70})
    assert "same scales" in refusal(Reliability.from_alpha, ALPHAS, {"a": 9}, 4, keys="scales")
    assert "not an option" in refusal(Reliability.from_alpha, ALPHAS, 412, 4, keys="items")
