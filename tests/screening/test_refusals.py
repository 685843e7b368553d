"""Answers that cannot be right."""

import numpy as np
import pytest
from follow import alpha, in_each_setting, option, printed, ratings, refusal, right

CLEAN = ratings(60, 4, gaps=0.1)


@pytest.mark.parametrize("value", [np.inf, -np.inf])
def test_an_infinite_value(value):
    frame = CLEAN.fillna(value)
    listed = eval(printed(r"na_values=(\[.*\])", refusal(alpha, frame)))
    assert alpha(frame, na_values=listed) == right(CLEAN)


def test_an_extreme_spread():
    assert "Rescale the items, or name a missing code" in refusal(alpha, CLEAN.fillna(1e99))
    assert alpha(CLEAN.fillna(1e99), na_values=1e99) == right(CLEAN)


def test_gaps_that_were_ruled_out():
    first, second = printed("Use (.*)", refusal(alpha, CLEAN, missing="raise")).split(" or ")
    assert alpha(CLEAN, missing=option("missing", first)) == right(CLEAN)
    assert alpha(CLEAN, missing=option("missing", second)) == right(CLEAN.dropna())


@in_each_setting
def test_an_answer_outside_the_bounds(setting):
    frame = CLEAN.fillna(6)
    code = int(printed(r"holds (\d+), outside", refusal(setting.alpha, frame, bounds=(1, 5))))
    assert setting.alpha(frame, bounds=(1, 5), na_values=code) == setting.right(CLEAN)
