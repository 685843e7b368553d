"""What a pickle holds."""

import pickle
import pickletools

import dask.dataframe as dd
import pytest
from clean import CLEAN
from oracle import assert_same

from pdalpha import AlphaEstimator, Reliability
from pdalpha._storage import state

MAKERS = [
    lambda: Reliability(CLEAN, by=CLEAN.index % 2, weights=CLEAN.index + 1),
    lambda: Reliability.from_covariance(CLEAN.cov(), 80),
    lambda: AlphaEstimator(ci="bootstrap", n_resamples=20).fit(CLEAN),
]


@pytest.mark.parametrize("make", MAKERS)
def test_it_names_no_private_class(make):
    texts = [text for _, text, _ in pickletools.genops(pickle.dumps(make()))]
    modules = {text for text in texts if isinstance(text, str) and text.startswith("pdalpha")}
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
