"""One table of answers gives the same results, scores and warnings in any form and at any size.

docs/contributing.md lists the shortcuts that these tests hold to the plain path.
"""

import os
import re
from functools import partial
from itertools import pairwise

import dask
import dask.dataframe as dd
import numpy as np
import oracle
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from questions import (
    ITEMS,
    QUESTIONS,
    SCALES,
    assert_same_outcome,
    assert_same_table,
    outcome,
    simulated,
)

from pdalpha import AlphaEstimator, Reliability

# Each pair lies on the two sides of a threshold: kept blocks, the one-step read, and the probe.
SIZES = [60, 300, 2048, 2049, 4096, 4097, 7999, 8000]
# Ratings, then the widest answers that are added up as bytes, and that are stored as bytes.
RANGES = [(1, 5), (0, 1), (0, 22), (0, 23), (-127, 127), (0, 128)]
LIBRARIES = ["pandas", "polars", "arrow", "dask"]


def sparse(subtype):
    return lambda column: column.astype(pd.SparseDtype(subtype, np.nan))


def dictionary(column):
    encoded = pa.array(column.astype("Int16")).dictionary_encode("encode")
    return pd.Series(pd.arrays.ArrowExtensionArray(encoded))


def to(*dtypes):
    def convert(column):
        for dtype in dtypes:
            column = column.astype(dtype)
        return column

    return convert


def smallest_integers(column):
    return column if column.isna().any() else pd.to_numeric(column, downcast="integer")


EVERYWHERE = [
    *map(to, ["float64", "float32", "Int16", "Int64", "Float32", "int16[pyarrow]"]),
    *(to("Int16", "string"), smallest_integers, smallest_integers),
]
NOT_IN_POLARS = [
    to("category"),
    lambda column: pd.Series(pd.Categorical(column, np.unique(column.dropna()).astype(int))),
]
PANDAS_ONLY = [to("float16"), to("Int16", object), sparse("int16"), sparse("float32"), dictionary]
FORMS = {
    "pandas": EVERYWHERE + NOT_IN_POLARS + PANDAS_ONLY,
    "polars": EVERYWHERE,
    "arrow": [*EVERYWHERE, *NOT_IN_POLARS, dictionary],
    "dask": EVERYWHERE + NOT_IN_POLARS,
}


def in_form(frame, library, rng):
    """The frame in a library, with its items in two dtypes or in many."""
    forms = FORMS[library]
    if rng.random() < 0.5:
        forms = [smallest_integers, forms[rng.integers(len(forms))]]
    frame = frame.assign(**{item: forms[rng.integers(len(forms))](frame[item]) for item in ITEMS})
    if library == "polars":
        return pl.from_pandas(frame)
    if library == "arrow":
        return pa.table({name: pa.array(column) for name, column in frame.items()})
    if library == "dask":
        cuts = [0, *sorted(rng.choice([0, 1, 20, len(frame) // 2, len(frame) - 1], 2)), len(frame)]
        parts = [dask.delayed(frame[a:b]) for a, b in pairwise(cuts)]
        return dd.from_delayed(parts, meta=frame[:0], verify_meta=False)
    return frame


def with_code(frame, rng):
    return frame.assign(q1=frame["q1"].mask(rng.random(len(frame)) < 0.03, 99))


# What draws a warning.
FAULTS = [
    lambda frame, _: frame,
    lambda frame, _: frame,
    with_code,
    lambda frame, _: frame.assign(q2=frame["q2"].max() + frame["q2"].min() - frame["q2"]),
    lambda frame, _: frame.assign(q2=1.0),
    lambda frame, _: frame.assign(q3=frame["q0"]),
    lambda frame, _: frame.assign(q3=frame[["q0", "q1", "q2"]].sum(axis=1)),
]


def draw(seed):
    """Plain float64 answers and data options. Seeds go through the sizes and the libraries."""
    rng = np.random.default_rng(seed)
    n, library = SIZES[seed % len(SIZES)], LIBRARIES[seed // len(SIZES) % len(LIBRARIES)]
    low, high = RANGES[rng.integers(len(RANGES))] if rng.random() < 0.5 else (1, 5)
    frame = simulated(rng, n, 0, low, high)
    lacking = rng.random(7) < rng.choice([0, 0.3, 1])
    frame = frame.mask((rng.random((n, 7)) < 0.1) & lacking)
    frame = FAULTS[rng.integers(len(FAULTS))](frame, rng)
    frame = frame.assign(group=rng.integers(2, size=n), w=rng.integers(0, 9, n) / 2)
    choices = {
        "by": [None, "group"],
        "weights": [None, None, "w"],
        "missing": ["pairwise", "pairwise", "listwise", "mean"],
        "reverse": [None, None, "q2", "auto"],
        "na_values": [None, 99],
    }
    options = {name: own[rng.integers(len(own))] for name, own in choices.items()}
    return rng, frame, library, options


@pytest.fixture(autouse=True)
def _one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


N_SEEDS = int(os.environ.get("PDALPHA_SEEDS", 64))


@pytest.mark.parametrize("seed", range(N_SEEDS))
def test_any_form_equals_plain_floats(seed):
    rng, frame, library, options = draw(seed)
    questions = [QUESTIONS[i] for i in rng.choice(len(QUESTIONS), 3, replace=False)]
    if library == "dask":
        questions = [
            each
            for each in questions
            if not each.draws and each.method not in ("distractors", "decisions")
        ]

    def outcomes(data):
        made = []
        yield outcome(
            lambda: made.append(Reliability(data, SCALES, **options)) or made[0].summary()
        )
        for rel in made:
            yield outcome(rel.scores, "sum")
            yield from (outcome(question.of, rel) for question in questions)

    for found, expected in zip(
        outcomes(in_form(frame, library, rng)), outcomes(frame), strict=True
    ):
        if found.is_refused and library == "dask" and "at least" in found.result:
            assert expected.is_refused  # it stops counting the different answers
        else:
            assert_same_outcome(found, expected)


def with_one(value):
    def spoil(frame):
        frame.iloc[len(frame) * 2 // 3, 1] = value
        return frame

    return spoil


SUSPECTS = {
    **{f"a {value}": with_one(value) for value in (7, 9, 44, -1, -99, 3.5)},
    "row numbers": lambda frame: frame.assign(id=np.arange(len(frame)) + 1.0),
    "shuffled row numbers": lambda frame: frame.assign(id=np.arange(len(frame)) * 7 % len(frame)),
    "a slider": lambda frame: frame.assign(s=frame["q0"] * 15 + np.arange(len(frame)) % 21),
    "a mean": lambda frame: frame.assign(mean=frame.mean(axis=1)),
    "totals": lambda frame: pd.concat([frame, frame.sum().to_frame().T], ignore_index=True),
    "means": lambda frame: pd.concat([frame, frame.mean().to_frame().T], ignore_index=True),
    "shares": lambda frame: (100 * frame.div(frame.sum(axis=1), axis=0)).round().fillna(0),
    "seven points, sorted": lambda frame: (frame * 1.5 - 0.5).round().sort_values("q0"),
    "a late code": lambda frame: frame.assign(
        q1=frame["q1"].mask(frame.index > 0.9 * len(frame), 8)
    ),
}


@pytest.mark.parametrize("n", [240, 12_000])
@pytest.mark.parametrize("missing", [0, 0.05])
@pytest.mark.parametrize("suspect", SUSPECTS)
def test_warnings_do_not_depend_on_the_library_or_the_partitions(suspect, missing, n):
    frame = SUSPECTS[suspect](simulated(np.random.default_rng(n), n, missing))
    frame = frame.reset_index(drop=True)
    expected = outcome(frame.reliability.alpha)
    tiny = [
        dask.delayed(frame[a:b])
        for a, b in pairwise([0, 1, 6, n * 2 // 3, n * 2 // 3 + 1, n, None])
    ]
    for data in (
        pl.from_pandas(frame),
        pa.table(frame),
        dd.from_pandas(frame, npartitions=12),
        dd.from_delayed(tiny, meta=frame[:0]),
    ):
        assert_same_outcome(outcome(lambda data=data: Reliability(data).alpha()), expected)


@pytest.mark.filterwarnings("ignore::pdalpha.ReliabilityWarning")
@pytest.mark.parametrize("seed", range(3 * len(SIZES)))
def test_a_person_has_one_score_in_any_batch(seed):
    rng, frame, library, options = draw(seed)
    weights = frame.get(options.pop("weights"))
    fitted = AlphaEstimator(SCALES, output="sum", **options).fit(frame, sample_weight=weights)
    expected = frame.reliability.scores(SCALES, how="sum", weights=weights, **options).to_numpy()
    for size in 1, 40, len(frame):
        batch = in_form(frame[:size], library, rng)
        np.testing.assert_allclose(fitted.transform(batch), expected[:size], rtol=1e-12)


@pytest.mark.parametrize("n", [4096, 4097])
@pytest.mark.parametrize("form", range(len(FORMS["pandas"])))
def test_each_dtype_with_missing_answers_beside_integers(form, n):
    frame = simulated(np.random.default_rng(form), n, 0)[SCALES["a"]]
    frame.loc[::7, "q0"] = np.nan
    mixed = frame.apply(smallest_integers).assign(q0=FORMS["pandas"][form](frame["q0"]))
    assert mixed.reliability.alpha()["alpha"].item() == pytest.approx(oracle.alpha_of(frame.cov()))
    np.testing.assert_allclose(mixed.reliability.scores()["score"], frame.mean(axis=1))


@pytest.mark.parametrize("n", [4096, 4097])
@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]", "float16", "category"])
def test_a_fractional_code_in_single_precision(dtype, n):
    frame = simulated(np.random.default_rng(0), n, 0.1)[SCALES["a"]]
    coded = frame.fillna(9.9).astype({"q0": "float32"}).astype({"q0": dtype})
    assert_same_table(coded.reliability.summary(na_values=9.9), frame.reliability.summary())


# For each shortcut, the setting that turns it off, and one that turns it on for a small frame.
SHORTCUTS = {
    "one-step read": ("_rows.answers._SHORT", 0, 10**9),
    "small types": ("_rows.memory._LEAST_MATRIX_ROWS", 10**9, 1),
    "several blocks": ("_rows.memory._MOST_ROWS", 10**9, 333),
    "sums in float32": ("_rows.memory.EXACT_FLOAT32", 0, 2**24),
    "sums in bytes": ("_rows.memory.LARGEST_RATING", 0, 11),
    "probe": ("_rows.memory._PROBE_ROWS", 10**9, 500),
    "batches of fits": ("_stats.fitting._BATCH_VALUES", 10**9, 1),
}


@pytest.mark.parametrize("seed", [2, 3, 5, 7, 13, 15, 23])
@pytest.mark.parametrize("shortcut", SHORTCUTS)
def test_a_shortcut_changes_nothing(shortcut, seed, monkeypatch):
    _, frame, _, options = draw(seed)
    name, *settings = SHORTCUTS[shortcut]

    def tables():
        rel = Reliability(frame, SCALES, **options)
        return pd.concat([rel.summary(), rel.omega()], axis=1, keys=["summary", "omega"])

    found = []
    for setting in settings:
        monkeypatch.setattr(f"pdalpha.{name}", setting)
        found.append(outcome(tables))
    assert_same_outcome(*found)


@pytest.mark.parametrize("missing", [0, 0.1])
@pytest.mark.parametrize("n", [2048, 2049, 66_000])
@pytest.mark.parametrize(("low", "high"), RANGES)
def test_bytes_equal_floats_and_the_slow_computation(low, high, n, missing):
    """A quarter more makes the answers fractional, which rules out every use of bytes."""
    frame = simulated(np.random.default_rng(n), n, missing, low, high)[SCALES["a"]]
    ask = partial(Reliability, by=np.arange(n) % 3 == 0, bounds=(-200, 200))
    found, expected = (ask(each).intervals(["jackknife", "adf"]) for each in (frame, frame + 0.25))
    assert_same_table(found, expected)
    assert found["alpha"].iloc[-1] == pytest.approx(oracle.alpha_of(frame[::3].cov()))


def test_the_jackknife_keeps_its_digits_where_each_shift_is_tiny():
    n = 200_000
    frame = simulated(np.random.default_rng(n), n, 0)[SCALES["a"]]
    centred = (frame - frame.mean()).to_numpy()
    squares, totals = (centred**2).sum(axis=1), centred.sum(axis=1) ** 2
    left = [each.sum() - n / (n - 1) * each for each in (squares, totals)]
    spread, _ = oracle.jackknife_spread(np.cbrt(1 - 4 / 3 * (1 - left[0] / left[1])))
    found = frame.reliability.alpha().iloc[0]
    assert found["se"] == pytest.approx(3 * np.cbrt(1 - found["alpha"]) ** 2 * spread, rel=1e-8)


@pytest.mark.parametrize("n_groups", [2**16 - 1, 2**16 + 1])
@pytest.mark.filterwarnings("ignore::pdalpha.ReliabilityWarning")
def test_the_sorting_of_very_many_groups(n_groups):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(3 * n_groups, 1)) + rng.normal(size=(3 * n_groups, 2)))
    group = rng.permutation(np.arange(len(frame)) % n_groups)
    variances = frame.assign(total=frame[0] + frame[1]).groupby(group).var()
    expected = 2 * (1 - (variances[0] + variances[1]) / variances["total"])
    found = frame.reliability.alpha(by=group, ci=None)["alpha"]
    np.testing.assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize("p", [500, 501])
def test_the_direction_of_very_many_items(p):
    signs = np.where(np.arange(p) % 5 == 0, -1, 1)
    matrix = 0.3 * np.outer(signs, signs) + 0.7 * np.eye(p)
    found = Reliability.from_covariance(matrix, 1000, reverse="auto").reversed_items
    assert found == {None: list(range(0, p, 5))}


@pytest.mark.parametrize("n_clusters", [40, 1500])
def test_clusters_that_span_several_blocks(n_clusters, monkeypatch):
    frame = simulated(np.random.default_rng(0), 3000, 0.1)[SCALES["a"]]
    ask = partial(frame.reliability.alpha, cluster=np.arange(3000) % n_clusters)
    expected = ask()
    monkeypatch.setattr("pdalpha._rows.memory._MOST_ROWS", 100)
    assert_same_table(ask(), expected)


@pytest.mark.parametrize("seed", range(N_SEEDS // 2))
def test_any_way_to_name_the_items_and_the_groups_gives_the_same(seed):
    rng, frame, _, options = draw(seed)
    frame = frame.set_axis(
        [*(f"{x}_{item}" for x in SCALES for item in SCALES[x]), "group", "w"], axis=1
    )
    names, by = frame.columns, options.pop("by")
    options["reverse"] = "a_q2" if options["reverse"] == "q2" else options["reverse"]
    listed = {x: [name for name in names if name.startswith(f"{x}_")] for x in SCALES}
    question = QUESTIONS[rng.integers(len(QUESTIONS))]
    long = frame.reset_index().melt(["index", "group", "w"])
    roles = {"subject": "index", "item": "variable", "value": "value"}
    codebook = pd.Series(names.str.extract(r"(\w)_", expand=False), names)
    grouped = frame.groupby(by) if by else frame
    routes = [
        lambda: grouped.reliability.fit(re.compile(r"(\w)_q"), **options),
        lambda: grouped.reliability.fit(codebook, **options),
        lambda: Reliability(grouped, {x: names.isin(y) for x, y in listed.items()}, **options),
        lambda: long.reliability.from_long(**roles, items=listed, by=by, **options),
    ]
    expected = outcome(lambda: question.of(Reliability(frame, listed, by=by, **options)))
    for route in routes:
        found = outcome(lambda route=route: question.of(route()))
        assert_same_outcome(found._replace(warnings=[]), expected._replace(warnings=[]))
