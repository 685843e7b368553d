"""Dask frames give pandas' numbers, whatever the partitions."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.dataframe.io.parquet.arrow import ArrowDatasetEngine
from distributed import Client, LocalCluster
from follow import heard, lazy, ratings
from oracle import AGREE, NEURO, SCALES, assert_same, survey

import pdalpha.dask
from pdalpha import DataWarning, Reliability, ReliabilityWarning

QUESTIONS = {
    "alpha": {},
    "intervals": {"standardized": True},
    "summary": {},
    "item_stats": {},
    "test": {"null": 0.7},
    "if_dropped": {},
    "omega": {},
}
FOR_GROUPS = {"compare": {}, "test_equality": {}}


def partitioned(frame, cuts, reads=None):
    def part(rows):
        if reads is not None:
            reads.append(len(rows))
        return rows

    parts = [frame.iloc[a:b] for a, b in zip([0, *cuts], [*cuts, len(frame)], strict=True)]
    return dd.from_delayed([dask.delayed(part)(rows) for rows in parts], meta=frame.head(0))


def assert_like_pandas(lazy, frame, items, **options):
    ours, expected = Reliability(lazy, items, **options), Reliability(frame, items, **options)
    for method, arguments in (QUESTIONS | FOR_GROUPS if "by" in options else QUESTIONS).items():
        assert_same(
            getattr(ours, method)(**arguments), getattr(expected, method)(**arguments), 1e-7
        )


@pytest.fixture
def _one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.mark.usefixtures("_one_thread")
@pytest.mark.parametrize("cuts", [[], [0, 1, 1, 900, 2800], [*range(250, 2800, 250)]], ids=len)
@pytest.mark.parametrize(
    "options",
    [{}, {"by": "education", "weights": "age"}, {"by": ["gender", "old"], "missing": "listwise"}],
    ids=str,
)
def test_any_partitioning(bfi, cuts, options):
    frame = bfi.assign(old=np.where(bfi["age"] > 30, "old", "young")).sort_values("education")
    lazy = partitioned(frame, cuts)
    assert_like_pandas(lazy, frame.astype({"old": lazy["old"].dtype}), AGREE, **options)


@pytest.mark.usefixtures("_one_thread")
def test_keys_text_and_zero_weights(bfi):
    order = pd.CategoricalDtype(["z", "unused", "a"])
    frame = bfi.assign(
        A2=bfi["A2"].fillna(-99),
        A3=bfi["A3"].astype("string"),
        A4=bfi["A4"].where(bfi.index < 2000, bfi["A4"] + 0.5),
        w=(bfi.index >= 300) * bfi["age"],
        g=bfi["gender"].map({1: "z", 2: "a"}).astype(order),
    )
    items = [item.lstrip("-") for item in AGREE]
    lazy = dd.from_pandas(frame, npartitions=10)
    assert_like_pandas(lazy, frame, items, by="g", weights="w", na_values=-99, reverse="auto")
    with pytest.warns(ReliabilityWarning, match="imputes"):
        assert_same(*(data.reliability.summary(NEURO, missing="mean") for data in (lazy, frame)))
    with pytest.warns(ReliabilityWarning, match=r"-99 \(in 'A2'\)"):
        lazy.reliability.alpha(["A2", "A3"])


def test_on_a_cluster(bfi, tmp_path):
    dd.from_pandas(bfi, npartitions=5).to_parquet(tmp_path)
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster):
        lazy = dd.read_parquet(tmp_path)
        assert_like_pandas(lazy, bfi, AGREE, by="gender", weights="age")
        assert_same(
            lazy.reliability.compare(SCALES, other=bfi), bfi.reliability.compare(SCALES, other=lazy)
        )
        assert_same(*(data.reliability.fit(SCALES).compare_scales(*SCALES) for data in (lazy, bfi)))
        with pytest.raises(ValueError, match="'age' holds 86, outside bounds"):
            lazy.reliability.alpha(["A2", "age"], bounds=(1, 6))


@pytest.mark.usefixtures("_one_thread")
@pytest.mark.parametrize("missing", [0, 0.1])
@pytest.mark.parametrize("by", [None, "g"])
def test_it_stays_lazy_and_makes_few_passes(missing, by):
    reads = []
    frame = survey(600, 15, missing).assign(g=np.arange(600) % 7, q1=lambda f: 6 - f["q1"])
    scales = {name: [f"q{3 * i + j}" for j in range(3)] for i, name in enumerate("abcde")}
    rel = Reliability(partitioned(frame, [200, 400], reads), scales, by=by, reverse="q1")
    assert reads == []
    assert_same(rel.alpha(), frame.reliability.alpha(scales, by=by, reverse="q1"), 1e-7)
    rel.test(0.7)
    assert len(reads) == 3 * 3
    found, expected = (
        rel.report().tables,
        frame.reliability.report(scales, by=by, reverse="q1").tables,
    )
    assert len(reads) <= 3 * 6
    assert list(found) == list(expected)
    for name, table in found.items():
        assert_same(table, expected[name], 1e-6)


@pytest.mark.usefixtures("_one_thread")
def test_scores_are_lazy_and_frequencies_work(bfi):
    reads, options = [], {"by": "education", "weights": "age"}
    rel = Reliability(partitioned(bfi, [0, 3, 1500], reads), SCALES, **options)
    expected = Reliability(bfi, SCALES, **options)
    assert_same(rel.frequencies(), expected.frequencies())
    before, scores = len(reads), rel.scores("sum", min_items=0.9)
    assert len(reads) == before
    assert_same(scores.compute(), expected.scores("sum", min_items=0.9))


def test_only_the_columns_that_are_used_are_read(bfi, tmp_path, monkeypatch):
    dd.from_pandas(bfi, npartitions=2).to_parquet(tmp_path)
    read, original = set(), ArrowDatasetEngine.read_partition.__func__

    def spy(cls, fs, pieces, columns, *args, **options):
        read.update(columns)
        return original(cls, fs, pieces, columns, *args, **options)

    monkeypatch.setattr(ArrowDatasetEngine, "read_partition", classmethod(spy))
    dd.read_parquet(tmp_path).reliability.alpha(NEURO, by="gender")
    assert read == {*NEURO, "gender"}


@pytest.mark.usefixtures("_one_thread")
@pytest.mark.parametrize(
    "ask",
    [
        lambda ddf: ddf.reliability.alpha(ci="bootstrap"),
        lambda ddf: ddf.reliability.alpha(missing="median"),
        lambda ddf: ddf.reliability.alpha(by=np.arange(60) % 2),
    ],
)
def test_what_needs_all_rows_is_refused(ask):
    with pytest.raises((ValueError, TypeError), match="Dask frame"):
        ask(dd.from_pandas(survey(), npartitions=2))


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_the_scale_of_the_weights_changes_nothing(factor):
    frame = survey(60).assign(w=np.linspace(1, 3, 60))
    lazy = partitioned(frame.assign(w=frame["w"] * factor), [20])
    assert_same(lazy.reliability.alpha(weights="w"), frame.reliability.alpha(weights="w"))


def test_bare_numbers_beside_labels_are_refused_in_any_partition():
    frame = survey(60).map(lambda answer: "abcde"[int(answer) - 1])
    frame.iloc[:20, 0] = "3"
    with pytest.raises(ValueError, match=r"not in labels: \['3'\]"):
        partitioned(frame, [20]).reliability.alpha(labels=list("abcde"))


def test_the_estimator_names_the_way_round():
    lazy = partitioned(survey(), [20])
    with pytest.raises(TypeError, match=r"Dask frame needs \.compute"):
        pdalpha.AlphaEstimator().fit(lazy)


def with_a_code():
    return Reliability(lazy(ratings(600, 4).mask(ratings(600, 4, seed=1) == 5, 99)))


def test_a_warning_that_stopped_one_call_stops_the_next():
    rel = with_a_code()
    for _ in range(2):
        with pytest.raises(DataWarning, match="99"):
            rel.alpha()
    assert "99" in heard(rel.alpha)
    assert heard(rel.alpha) == ""


def test_a_warning_that_is_yet_to_be_given_survives_a_pickle():
    rel = with_a_code()
    with pytest.raises(ValueError, match="two or more groups"):
        rel.compare()
    assert "99" in heard(pickle.loads(pickle.dumps(rel)).alpha)


def test_another_thread_may_ask_while_one_is_sharing_its_passes():
    frame = ratings(300, 4)
    rel, found = Reliability(lazy(frame)), []

    def task():
        with ThreadPoolExecutor(1) as pool:
            found.append(pool.submit(rel.omega).result())

    rel.covariance()
    rel._study.source.prefetch([task])
    assert_same(found[0], frame.reliability.omega())


def sums_above(limit, moments):
    """A pass as a newcomer would write it: a closure, which holds a number and the moments."""

    def counts(block):
        return (block.total(block.x + moments.means[:, :, None] > limit),)

    return moments.rows.reduce(counts, moments.at_means)[0][0]


@pytest.mark.usefixtures("_one_thread")
def test_a_pass_is_known_by_its_function_and_all_that_it_holds():
    frame, reads = ratings(90, 3), []
    study = Reliability(partitioned(frame, [40], reads))._study
    moments, limits = study.scales[0].moments, [2.5, 3.5, np.array([[1.5], [2.5], [4.5]])]
    before = len(reads)
    study.source.prefetch(partial(sums_above, limit, moments) for limit in limits)
    for limit in limits:
        np.testing.assert_array_equal(
            sums_above(limit, moments), (frame > np.transpose(limit)).sum()
        )
    assert len(reads) == before + 2


def test_a_task_that_never_asks_for_the_same_pass_still_ends():
    frame, limits = ratings(90, 3), itertools.count(2.5, 1e-6)
    study = Reliability(lazy(frame))._study
    found = study.table(lambda each: sums_above(next(limits), each.scales[0].moments))
    np.testing.assert_array_equal(found, (frame > 2.5).sum())
