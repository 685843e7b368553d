"""A program written against release 0.2.0 runs, and what that release pickled loads."""

import json
import pickle

import program_0_2 as program
import pytest
from test_release_0_1 import assert_matches, pytestmark, without_later_tables  # noqa: F401

RESULTS = json.loads((program.FOLDER / "results.json").read_text())


def stored(name):
    return pickle.loads((program.FOLDER / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", program.STORED)
def test_new_objects_and_its_pickles_give_the_same_tables(name):
    make, ask = program.STORED[name]
    for each in make(), stored(name):
        assert_matches(program.plain(ask(each)), RESULTS[name])


def test_its_report_can_still_be_saved():
    report = stored("report")
    for text in str(report), report.to_html(), report.to_markdown(), report.to_latex():
        assert "Tense" in text
