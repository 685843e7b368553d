"""The data options are declared once, and show everywhere."""

import inspect
import pydoc

import pandas as pd
import pytest
from clean import CLEAN

from pdalpha import AlphaEstimator, Reliability

TAKERS = [Reliability, AlphaEstimator, CLEAN.reliability.fit, CLEAN.reliability.split_half]


@pytest.mark.parametrize("taker", TAKERS)
def test_they_show_in_help_and_in_the_signature(taker):
    assert inspect.signature(taker).parameters["missing"].default == "pairwise"
    assert "na_values=None" in pydoc.render_doc(taker)


@pytest.mark.parametrize("taker", TAKERS)
def test_a_misspelt_one_is_an_error(taker):
    with pytest.raises(TypeError, match=r"'mising'. Did you mean missing="):
        taker(CLEAN if taker is Reliability else None, mising="listwise")


def test_the_estimator_takes_its_weights_in_fit():
    with pytest.raises(TypeError, match="'weights'"):
        AlphaEstimator(weights="w")


@pytest.mark.parametrize("use", [lambda x: x.iloc[0], lambda x: x[0], lambda x: x > 0.7, float])
def test_a_column_named_reliability(use):
    table = CLEAN.reliability.split_half()
    with pytest.raises((AttributeError, TypeError), match=r"accessor.*df\['reliability'\]"):
        use(table.reliability)
    assert isinstance(table["reliability"], pd.Series)
