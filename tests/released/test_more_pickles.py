"""Every class that a release could store loads, and answers as it did."""

import json
import pickle
from pathlib import Path

import dask
import more_pickles
import openpyxl
import pytest
from follow import heard
from program_0_1 import plain
from test_release_0_1 import assert_matches, pytestmark, without_later_tables  # noqa: F401

FOLDER = Path(__file__).parent


def stored(name, release="0.2.0"):
    with (FOLDER / release / f"{name}.pickle").open("rb") as file:
        return more_pickles.Unpickler(file).load()


@pytest.mark.parametrize(
    ("release", "name"),
    [(release, name) for release, names in more_pickles.BY_RELEASE.items() for name in names],
)
def test_it_answers_as_before(release, name):
    expected = json.loads((FOLDER / release / "more_results.json").read_text())[name]
    _, ask = more_pickles.BY_RELEASE[release][name]
    with dask.config.set(scheduler="synchronous"):
        for each in stored(name, release), pickle.loads(pickle.dumps(stored(name, release))):
            assert_matches(plain(ask(each)), expected)


def test_a_workbook_does_not_say_that_its_whole_tables_were_cut(tmp_path):
    report = stored("long_report")
    report.to_excel(tmp_path / "report.xlsx")
    notes = [row[0] for row in openpyxl.load_workbook(tmp_path / "report.xlsx")["notes"].values]
    assert "Showing 30 of 101 rows" in report.to_markdown()
    assert any(str(text).endswith("and not a law.") for text in notes)


def test_an_estimator_that_lacks_the_sums_by_stratum_asks_to_be_fitted_again():
    fitted, frame = stored("strata_estimator"), more_pickles.TEAMS
    assert "Call fit() again" in heard(fitted.compare)
    assert "Call fit() again" in heard(fitted.report)
    assert not heard(fitted.summary)
    assert not heard(stored("own_strata_estimator").compare)
    assert not heard(stored("estimator").compare, within="half")

    earlier = fitted.compare()["se"]
    assert not heard(fitted.fit(frame).compare)
    right = frame.reliability.compare(fitted.items, by="shift", cluster="team", strata="region")
    assert fitted.compare()["se"].tolist() == pytest.approx(right["se"].tolist())
    assert earlier.tolist() != pytest.approx(right["se"].tolist())
