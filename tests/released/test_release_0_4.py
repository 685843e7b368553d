"""A program written against release 0.4.0 runs, and what that release pickled loads."""

import json
import pickle

import program_0_4 as program
import pytest
from test_release_0_1 import assert_matches, pytestmark  # noqa: F401

RESULTS = json.loads((program.FOLDER / "results.json").read_text())


def stored(name, folder=program.FOLDER):
    return pickle.loads((folder / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", program.STORED)
def test_new_objects_and_its_pickles_give_the_same_tables(name):
    make, ask = program.STORED[name]
    for each in make(), stored(name):
        assert_matches(program.plain(ask(each)), RESULTS[name])


@pytest.mark.parametrize("name", [name for name in program.STORED if name.endswith("report")])
def test_its_reports_keep_their_methods_and_can_be_saved(name):
    report = stored(name)
    assert report.methods.endswith("pdalpha 0.4.0.")
    assert report.references
    assert all("95%" in text for text in (str(report), report.to_html(), report.to_markdown()))


@pytest.mark.parametrize(("release", "name"), [("0.1.0", "report"), ("0.3.0", "brief_report")])
def test_an_earlier_report_has_no_methods(release, name):
    report = stored(name, program.FOLDER.with_name(release))
    assert (report.methods, report.references) == ("", [])
