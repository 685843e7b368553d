"""A code for no answer just below the scale."""

import numpy as np
import pandas as pd
import pytest
from follow import heard, in_each_setting, option, ratings, with_gaps

from pdalpha import Reliability

KEYED = ratings(1000, 6)
BLANK_ROWS = KEYED.mask(pd.Series(KEYED.index % 100 == 7), axis=0)


@in_each_setting
@pytest.mark.parametrize(
    "keyed",
    [with_gaps(KEYED, 0.001), with_gaps(KEYED, 0.02), with_gaps(KEYED, 0.2), BLANK_ROWS],
    ids=["rare", "some", "many", "whole rows"],
)
@pytest.mark.parametrize("code", [0, -1])
def test_the_code_is_named_and_the_scores_are_then_right(setting, keyed, code):
    frame = keyed.assign(q2=6 - keyed["q2"]).fillna(0) + code
    named = option("na_values", heard(setting.alpha, frame, reverse="q2"))
    scores = setting.fit(frame, reverse="q2", na_values=named).scores()["score"]
    np.testing.assert_allclose(np.asarray(scores), keyed.mean(axis=1) + code)


def test_it_is_found_before_the_items_are_keyed_and_bounds_declare_it_real():
    frame = with_gaps(KEYED, 0.03).assign(q1=lambda x: 6 - x["q1"], q2=lambda x: 6 - x["q2"])
    for options in {}, {"reverse": "auto"}:
        assert "na_values=0" in heard(Reliability, frame.fillna(0), **options)
    assert heard(Reliability, frame.fillna(0), reverse="auto", bounds=(0, 5)) == ""


@pytest.mark.parametrize(("mean", "sd", "top"), [(0.2, 1, 3), (2, 1, 4), (3.2, 0.8, 4), (7, 2, 10)])
def test_true_zeros_draw_no_warning(mean, sd, top):
    rng = np.random.default_rng(0)
    for n, strength in [(n, x) for n in (30, 200, 3000) for x in (0.6, 1, 3)]:
        latent = (strength * rng.normal(size=(n, 1)) + rng.normal(size=(n, 5))) / np.hypot(
            strength, 1
        )
        assert "no answer" not in heard(Reliability, np.round(mean + sd * latent).clip(0, top))
