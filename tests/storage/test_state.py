"""What a pickle holds."""

import copy
import inspect
import json
import pickle
import pickletools
import re
from importlib import import_module
from pathlib import Path

import dask.dataframe as dd
import pytest
from clean import CLEAN, ITEMS
from oracle import assert_same
from oracle_design import classes

from pdalpha import AlphaEstimator, Reliability, Report
from pdalpha._storage import state

PUPILS = classes([6] * 30, missing=0.05).assign(wave=lambda frame: frame.index % 2)
DESIGN = {"by": "wave", "cluster": "cluster", "strata": "region"}
pytestmark = pytest.mark.filterwarnings("ignore::pdalpha.ReliabilityWarning")


def used(made):
    made.report()
    return made


MAKERS = [
    lambda: Reliability(CLEAN.assign(q1=-CLEAN["q1"]), by=CLEAN.index % 2, weights=CLEAN.index + 1),
    lambda: Reliability(CLEAN, answer_key=dict.fromkeys(ITEMS, (1, 2))),
    lambda: Reliability(dd.from_pandas(PUPILS, 2), ITEMS, by="wave"),
    lambda: used(Reliability(dd.from_pandas(PUPILS, 2), ITEMS, by="wave")),
    lambda: Reliability.from_covariance(CLEAN.cov(), 80),
    lambda: Reliability.from_alpha(0.8, 80, 4),
    lambda: AlphaEstimator(ci="bootstrap", n_resamples=20).fit(CLEAN),
    lambda: used(AlphaEstimator(ci="feldt", standardized=True).fit(CLEAN)),
    lambda: AlphaEstimator(ITEMS, **DESIGN).fit(PUPILS.assign(region=PUPILS["cluster"] % 3)),
    lambda: AlphaEstimator(missing="ml").fit(CLEAN),
    lambda: Reliability(CLEAN).report(),
]


def form_of(value, found):
    """Add to `found` the fields of each object within, and the keys that the code gives dicts."""
    if isinstance(value, Reliability | AlphaEstimator | Report):
        own = value.__getstate__()
        fields = [name for name, _ in own["_fields"]["entries"]]
        names = [name for name in [*own, *fields] if not name.startswith("_sklearn")]
        found.setdefault(type(value).__name__, set()).update(names)
        value = list(own.values())
    if isinstance(value, dict):
        if (name := value.get("(class)", "dict")) != "dict":
            found.setdefault(name, set()).update(value.keys() - {"(class)"})
        if name == "KeptMoments":
            found[name] |= {f"descriptives: {key}" for key, _ in value["descriptives"]["entries"]}
            found[name] |= {f"estimates: {key[0]}" for key, _ in value["estimates"]["entries"]}
        value = list(value.values())
    for each in value if isinstance(value, list | tuple) else ():
        form_of(each, found)
    return found


def test_the_stored_form_is_the_announced_one():
    """A new field with a default is announced in that file. Other changes need a new format."""
    announced = json.loads(Path(__file__).with_name(f"format_{state.FORMAT}.json").read_text())
    found = form_of([make() for make in MAKERS], {})
    assert found.keys() >= state.STORED.keys()
    assert {name: sorted(fields) for name, fields in found.items()} == announced


@pytest.mark.parametrize("name", state.STORED)
def test_no_field_is_left_out_unawares(name):
    path, fields = state.STORED[name]
    module, _, own_name = path.rpartition(".")
    arguments = inspect.signature(getattr(import_module(f"pdalpha.{module}"), own_name)).parameters
    only_for_reading = {"Scan": {"spellings", "tails"}}.get(name, set())
    assert {field.split(":")[-1] for field in fields.split()} == arguments.keys() - only_for_reading


@pytest.mark.parametrize("make", MAKERS)
def test_it_names_no_private_class(make):
    texts = [text for _, text, _ in pickletools.genops(pickle.dumps(make()))]
    modules = {
        text for text in texts if isinstance(text, str) and re.fullmatch(r"pdalpha[.\w]*", text)
    }
    assert modules
    assert modules <= {"pdalpha", "pdalpha.reliability", "pdalpha.estimator"}


@pytest.mark.parametrize("make", MAKERS)
def test_a_later_format_is_refused(make, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(state, "FORMAT", state.FORMAT + 1)
        stored = pickle.dumps(make())
    with pytest.raises(pickle.UnpicklingError, match=r"later release.*Upgrade pdalpha"):
        pickle.loads(stored)


def test_a_dask_frame_before_and_after_it_is_read():
    rel = Reliability(dd.from_pandas(CLEAN.assign(g=CLEAN.index % 2), npartitions=2), by="g")
    unread, expected = pickle.dumps(rel), rel.alpha()
    for stored in unread, pickle.dumps(rel):
        assert_same(pickle.loads(stored).alpha(), expected)


class Wave(Reliability):
    def __init__(self, data, year):
        super().__init__(data)
        self.year, self.content = year, {"any": "name"}


@pytest.mark.parametrize("copied", [lambda x: pickle.loads(pickle.dumps(x)), copy.deepcopy])
def test_a_subclass_keeps_its_own_attributes(copied):
    wave = copied(Wave(CLEAN, 2024))
    assert (type(wave), wave.year, wave.content) == (Wave, 2024, {"any": "name"})
    assert_same(wave.alpha(), CLEAN.reliability.alpha())
    assert copied(wave.report()).to_html() == wave.report().to_html()
