"""A program written against release 0.1.0 runs, and what that release pickled loads."""

import json
import pickle
import re

import program_0_1 as program
import pytest

from pdalpha import Reliability, Report
from pdalpha.simulate import Population

RESULTS = json.loads((program.FOLDER / "results.json").read_text())
# What sentences for a paper have gained since. The rest of them must stay as it was.
LATER_WORDS = re.compile(r"; missing answers handled by \w+ deletion")
LATER_SENTENCE = re.compile(r"(?<=\)\.) (McDonald's omega|Standardized omega|Ordinal alpha) was .*")

# A new warning breaks no program. scikit-learn warns of its own objects from another version.
pytestmark = pytest.mark.filterwarnings(
    "ignore::pdalpha.ReliabilityWarning", "ignore::sklearn.exceptions.InconsistentVersionWarning"
)


@pytest.fixture(autouse=True)
def without_later_tables(monkeypatch):
    """Some of these programs list all of a report's tables, which have since gained one."""
    make = Report.__init__

    def as_released(self, *arguments):
        make(self, *arguments)
        self.tables.pop("item_flags", None)

    monkeypatch.setattr(Report, "__init__", as_released)


def assert_matches(found, expected, path=""):
    if isinstance(found, str) and found != expected:
        found = LATER_SENTENCE.sub("", found)
    if isinstance(expected, dict):
        assert list(found) == list(expected), path
        for key in expected:
            assert_matches(found[key], expected[key], f"{path}/{key}")
    elif isinstance(expected, list):
        for i, pair in enumerate(zip(found, expected, strict=True)):
            assert_matches(*pair, f"{path}/{i}")
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-7, abs=1e-10, nan_ok=True), path
    elif isinstance(found, str) and "; missing answers imputed" in found:
        # Its interval was void, and has gone.
        assert re.sub("; missing answers.*", ").", found) == re.sub(r"SE = .*?; ", "", expected)
    else:
        assert expected in (found, LATER_WORDS.sub("", str(found))), path


@pytest.mark.parametrize("name", ["one_step", "planning"])
def test_the_same_calls_give_the_same_tables(name):
    assert_matches(program.plain(getattr(program, name)()), RESULTS[name])


@pytest.mark.parametrize("name", [name for name in program.STORED if name != "report"])
def test_the_same_objects_give_the_same_tables(name):
    make, ask = program.STORED[name]
    assert_matches(program.plain(ask(make())), RESULTS[name])


@pytest.mark.parametrize("name", program.STORED)
def test_its_pickles_answer_as_before(name):
    stored = pickle.loads((program.FOLDER / f"{name}.pickle").read_bytes())
    stored_again = pickle.loads(pickle.dumps(stored))
    for each in stored, stored_again:
        assert_matches(program.plain(program.STORED[name][1](each)), RESULTS[name])


def test_a_seed_draws_the_same_resamples_from_many_blocks():
    frame = Population([0.6] * 20, [0.1, 0.2, 0.4, 0.2, 0.1]).sample(120_000, 0)
    rel = Reliability(frame, by=frame.index % 40, reverse=[0])
    found = rel.alpha(ci="bootstrap", n_resamples=30, random_state=1)["se"].iloc[[0, 39]]
    assert_matches(found.tolist(), [0.0030633293912385082, 0.0031149510546036254])
