"""Rows of totals or means below the answers."""

import numpy as np
import pandas as pd
import pytest
from follow import alpha, heard, in_each_setting, option, printed, ratings, read, right
from oracle import survey

from pdalpha import Reliability

FOOTERS = {
    "totals": lambda d: [d.sum()],
    "means": lambda d: [d.mean()],
    "means, rounded": lambda d: [d.mean().round(2)],
    "means, then SDs": lambda d: [d.mean().round(2), d.std().round(2)],
    "totals, then means": lambda d: [d.sum(), d.mean()],
    "means, then totals": lambda d: [d.mean(), d.sum()],
    "totals, then blanks": lambda d: [d.sum(), d.sum() * np.nan, d.sum() * np.nan],
}
ANSWERS = {
    "ratings": ratings(40, 4, gaps=0.1),
    "0/1": (ratings(14, 5, strength=2) > 3) * 1.0,
    "continuous": survey(40, 4, whole=False),
}


def with_footer(frame, kind):
    return pd.concat([frame, pd.DataFrame(FOOTERS[kind](frame))], ignore_index=True)


@pytest.mark.parametrize("answers", ANSWERS)
@pytest.mark.parametrize("kind", FOOTERS)
def test_reading_the_file_without_them(kind, answers):
    text = with_footer(ANSWERS[answers], kind).to_csv(index=False)
    said = heard(alpha, read(text))
    assert f"holds the {kind.split(',')[0]} of 'q0'" in said
    assert "missing codes" not in said
    mended = read(text, skipfooter=option("skipfooter", said), engine="python")
    assert alpha(mended) == right(ANSWERS[answers])


@in_each_setting
@pytest.mark.parametrize("kind", ["totals", "means, rounded", "means, then SDs"])
def test_slicing_them_off(setting, kind):
    frame = with_footer(ANSWERS["ratings"], kind)
    code = printed(r"df\.iloc\[.*?\]", heard(setting.alpha, frame))
    assert setting.alpha(eval(code, {"df": frame})) == setting.right(ANSWERS["ratings"])


def test_a_footer_of_no_weight_is_harmless():
    frame = with_footer(ANSWERS["ratings"], "totals, then means")
    assert alpha(frame, weights=[1] * 40 + [0, 0]) == right(ANSWERS["ratings"])


@pytest.mark.parametrize("step", [0.1, 0.5, 1])
def test_people_near_the_means_are_no_footer(step):
    for seed in range(25):
        frame = (survey(20, 3, seed=seed, whole=False) * 10 / step).round() * step
        assert "holds the" not in heard(Reliability, frame)
