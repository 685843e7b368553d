"""The data options are declared once, and show everywhere."""

import inspect
import pydoc

import pandas as pd
import pytest
from clean import CLEAN

from pdalpha import AlphaEstimator, Reliability
from pdalpha._manual import one_step_docstring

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


MAKERS = "fit", "from_long"
ONE_STEP = [x for x in dir(CLEAN.reliability) if not x.startswith("_") and x not in MAKERS]


def test_every_question_has_a_one_step_form():
    methods = {name for name, x in inspect.getmembers(Reliability, inspect.isfunction)}
    assert set(ONE_STEP) == {name for name in methods if not name.startswith("_")}


@pytest.mark.parametrize("name", ONE_STEP)
def test_a_one_step_form_has_the_arguments_of_its_question(name):
    def described(function):
        _, *parameters = inspect.signature(function).parameters.values()
        return [(x.name, x.default) for x in parameters]

    items, *data_options = described(Reliability.__init__)[1:]
    expected = [items, *described(getattr(Reliability, name)), *data_options]
    assert described(getattr(type(CLEAN.reliability), name)) == expected


def test_a_docstring_with_no_sections_can_be_shared():
    assert one_step_docstring("A question.", Reliability.__doc__).startswith("A question.\n\nParam")
