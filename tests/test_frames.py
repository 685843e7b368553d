"""Frames of every dtype and shape, and the warnings that they do and do not draw."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import oracle
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from clean import CLEAN, CODES, TEXT, WORDS, assert_reads_as
from oracle import AGREE, R, assert_columns, assert_same, survey

from pdalpha import AlphaEstimator, Reliability, ReliabilityWarning
from pdalpha._stats.sums import moments
from pdalpha.simulate import Population

WITH_GAPS = ["float16", "float32", "Float64", "Int8", "UInt16", "int64[pyarrow]", "float[pyarrow]"]
WITH_GAPS += ["object", "category", "string", "string[pyarrow]", pd.SparseDtype(float)]
COMPLETE = ["int8", "uint8", "int32", "uint64", pd.SparseDtype(int, 1), "Sparse[int]"]


@pytest.mark.parametrize("n_rows", [80, 5000])
@pytest.mark.parametrize("dtype", WITH_GAPS + COMPLETE, ids=str)
def test_dtypes(dtype, n_rows):
    clean = survey(n_rows, missing=0.1 * (str(dtype) in map(str, WITH_GAPS)))
    assert_reads_as(clean.astype(dtype), clean)
    assert_reads_as(clean.astype({"q1": dtype}), clean)


@pytest.mark.parametrize("dtype", [bool, "boolean", "bool[pyarrow]", object, str])
def test_flags(dtype):
    flags = survey() > 2
    assert_reads_as(flags.astype(dtype), flags.astype(float))


def test_decimals():
    exact = CLEAN.map(lambda x: Decimal(x) / 4, na_action="ignore")
    assert_reads_as(exact, CLEAN / 4)
    assert_reads_as(exact.astype(pd.ArrowDtype(pa.decimal128(5, 2))), CLEAN / 4)


@pytest.mark.parametrize("n_rows", [80, 5000])
@pytest.mark.parametrize("offset", [1e9, 10**9, 122, 123, -128, -129, -132, 255, 0.5])
@pytest.mark.parametrize("missing", [0, 0.1])
def test_offsets_at_the_edge_of_a_byte_and_far_beyond(offset, missing, n_rows):
    clean = survey(n_rows, missing=missing)
    shifted = clean + offset
    assert_same(shifted.reliability.if_dropped(), clean.reliability.if_dropped())
    assert_columns(
        shifted.reliability.item_stats(), {"item_mean": shifted.mean(), "n": clean.count()}
    )


def test_the_whole_range_of_a_byte():
    frame = (survey(whole=False) * 60 - 128).clip(-127, 127).round().astype("int8")
    for lowest in -127, -128:
        frame.iloc[0] = lowest
        assert_columns(frame.reliability.alpha(), oracle.jackknife(frame))


@pytest.mark.parametrize(
    "spell",
    [
        " {} ",
        "{},0",
        "{}.0",
        "+{}",
        "{} - Agree",
        "{} \u2013 Agree",
        "{}\u2014Agree",
        "{}=Never",
        "{} = 2 times",
    ],
)
def test_numbers_as_text(spell):
    assert_reads_as(CLEAN.map(lambda x: spell.format(int(x)), na_action="ignore"))


def test_labels_ignore_case_and_spaces():
    assert_reads_as(TEXT.map(lambda x: f" {x.upper()}", na_action="ignore"), labels=WORDS)
    assert_reads_as(
        TEXT.fillna("Unsure"), labels={w: c for c, w in CODES.items()} | {"Unsure": None}
    )
    assert_reads_as(
        TEXT.fillna("Unsure"), labels=[*WORDS[:2], "Unsure", *WORDS[2:]], na_values="Unsure"
    )
    assert_reads_as(CLEAN * 10, labels=[10, 20, 30, 40, 50])
    ranges = ["0 times", "1-2 times", "3-4 times", "5-6 times", "7 - daily"]
    assert_reads_as(CLEAN.map(dict(enumerate(ranges, 1)).get), labels=ranges)


def test_a_missing_code_matches_its_text():
    coded = CLEAN.fillna(-99).astype(int)
    assert_reads_as(coded.astype(str), na_values=-99)
    assert_reads_as(coded, na_values="-99")
    assert_reads_as(coded.astype(str).replace("-99", "-99 - Refused"), na_values=[-99])


def test_labels_and_bounds_for_each_scale():
    yes_no = (survey(80, 3) > 2).add_prefix("b")
    frame = pd.concat([TEXT, yes_no.map({True: "yes", False: "no"}.get)], axis=1)
    frame["bq0"] = frame["bq0"].map({"yes": "no", "no": "yes"})
    scales = {"often": list(TEXT), "binary": ["-bq0", "bq1", "bq2"]}
    labels = {"often": WORDS, "binary": {"no": 0, "yes": 1}}
    found = frame.reliability.scores(
        scales, labels=labels, bounds={"often": (1, 7), "binary": (0, 1)}
    )
    assert_columns(found, {"often": CLEAN.mean(axis=1), "binary": yes_no.mean(axis=1)})


def test_polars():
    assert_same(
        Reliability(pl.from_pandas(CLEAN.astype("Int8"))).summary(), CLEAN.reliability.summary()
    )
    groups = np.where(np.arange(80) % 2, "odd", "even")
    words = pl.from_pandas(TEXT).cast(pl.Enum(WORDS)).with_columns(half=groups)
    with pytest.warns(ReliabilityWarning, match="'Never' = 1"):
        found = Reliability(words, by="half").alpha()
    assert_same(found, CLEAN.assign(half=groups).reliability.alpha(by="half"))


def test_labels_of_rows_and_columns():
    expected = CLEAN.reliability.if_dropped().to_numpy()
    padded = CLEAN.reindex(range(90))
    tuples = pd.MultiIndex.from_product([["x", "y"], [1, 2]])
    for frame in (
        padded,
        CLEAN.set_axis([0] * 80),
        CLEAN.set_axis(pd.MultiIndex.from_product([range(8), range(10)])),
        CLEAN.set_axis([3, 1.5, "a", (1, 2)], axis=1),
        CLEAN.set_axis(tuples, axis=1),
        CLEAN.to_numpy(),
        np.ma.masked_equal(CLEAN.fillna(0).to_numpy(), 0),
    ):
        rel = Reliability(frame)
        np.testing.assert_allclose(rel.if_dropped(), expected)
        assert rel.covariance().index.tolist() == pd.DataFrame(frame).columns.tolist()
        assert rel.covariance().columns.tolist() == pd.DataFrame(frame).columns.tolist()
        assert "alpha if dropped" in str(rel.report())


def test_minus_reverses_unless_it_is_the_name():
    frame = survey().assign(q0=lambda f: 6 - f["q0"])
    expected = survey().reliability.summary()
    assert_same(frame.reliability.summary(["-q0", "q1", "q2", "q3"], reverse="q0"), expected)
    assert_same(Reliability(frame.to_numpy(), ["-0", 1, 2, 3]).summary(), expected)
    assert_same(Reliability(frame.to_numpy(), reverse=0).summary(), expected)
    named = frame.assign(**{"-q0": survey()["q0"]})
    assert_same(named.reliability.summary(["-q0", "q1", "q2", "q3"]), expected)


def test_ordinary_data_draws_no_warning(bfi):
    rng = np.random.default_rng(0)
    trait = rng.standard_normal((600, 1))
    latent = trait + rng.standard_normal((600, 6))
    frames = [
        Population([0.6] * 8, [0.95, 0.05]).sample(600, 0),
        (50 + 20 * latent).clip(0, 100).round(),
        (50 + 20 * latent).clip(0, 99).round(),
        latent.round().clip(-3, 3),
        np.sign(latent),
        (5 + 2 * latent).round().clip(1, 9),
        rng.poisson(np.exp(latent)),
        rng.poisson(np.exp(latent)).clip(0, 99),
    ]
    for frame in frames:
        rel = Reliability(frame)
        assert rel.summary().notna().all(axis=None)
        assert rel.if_dropped().notna().all(axis=None)
    for name, scale in R["scales"].items():
        if name != "attitude":
            assert bfi.reliability.alpha(scale["items"], reverse=scale["reverse"])["alpha"][0] > 0.5


@pytest.mark.parametrize("code", [-99, 99, 999, -9, 9, -1])
def test_an_undeclared_missing_code(code):
    frame = survey(200)
    frame.loc[:1, "q2"] = code
    with pytest.warns(ReliabilityWarning, match=rf"{code} \(in 'q2'\).*na_values") as caught:
        Reliability(frame, reverse="auto")
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("low", "high", "codes"),
    [(0, 3, [9]), (0, 4, [44]), (1, 4, [8, 9]), (1, 5, [7, 8, 9]), (1, 7, [9]), (1, 2, [7])],
)
def test_codes_just_above_a_rating_scale(low, high, codes):
    clean = (low + survey(200, whole=False).rank(pct=True) * (high - low)).round()
    frame = clean.copy()
    for column, code in zip(frame, codes, strict=False):
        frame.loc[:1, column] = code
    named = ".*".join(rf"{code} \(in 'q{j}'\)" for j, code in enumerate(codes))
    with pytest.warns(ReliabilityWarning, match=named):
        Reliability(frame, reverse="auto")
    with pytest.warns(ReliabilityWarning, match=named):
        AlphaEstimator(output="mean").fit(clean).transform(frame.head(1))


@pytest.mark.parametrize("high", [7, 8, 9, 10])
def test_high_answers_of_a_long_scale_are_no_codes(high):
    frame = (1 + survey(200, whole=False).rank(pct=True) * (high - 1)).round()
    for row in range(1, high + 1):
        scores = AlphaEstimator(output="mean").fit(frame).transform(frame.head(1) * 0 + row)
        assert np.ravel(scores) == [row]


@pytest.mark.parametrize("n_rows", [100, 10_000])
@pytest.mark.parametrize("missing", [0, 0.1])
@pytest.mark.parametrize("how", ["sum", "mean"])
def test_a_total_score_among_the_items(how, missing, n_rows):
    keyed = survey(n_rows, 6, missing)
    frame = keyed.assign(q0=6 - keyed["q0"])
    for parts in keyed, frame:
        with pytest.warns(ReliabilityWarning, match="'total' is almost exactly the sum.*items="):
            Reliability(frame.assign(total=parts.agg(how, axis=1)), reverse="q0")


def test_items_that_agree_closely_are_no_totals():
    for seed in range(20):
        gaps = np.random.default_rng(seed).random((20, 5)) < 0.2
        for frame in (Population([loading] * 5).sample(20, seed) for loading in (0.85, 0.999)):
            assert Reliability(frame).alpha()["n"][0] == 20
            assert Reliability(frame.mask(gaps)).constant_items == {None: []}


@pytest.mark.parametrize(
    "ids",
    [np.arange(80), np.arange(80)[::-1] + 1000, np.random.default_rng(0).permutation(5000)[:80]],
)
def test_an_id_among_the_items(ids):
    frame = CLEAN.assign(person=ids)
    with pytest.warns(ReliabilityWarning, match="'person' looks like a running number.*items="):
        Reliability(frame, reverse="auto")
    assert Reliability(frame, list(frame)).alpha()["n_items"][0] == 5


@pytest.mark.parametrize("copies", [1, 5])
def test_unreversed_items_are_named_whatever_the_order(bfi, copies):
    frame = pd.concat([bfi] * copies)
    for items in ["C1", "C2", "C4", "C5"], ["C5", "C4", "C2", "C1"]:  # a tie: C1 stays
        with pytest.warns(
            ReliabilityWarning, match=r"alpha: 'C[45]', 'C[45]'\. .*reverse='auto'"
        ) as caught:
            found = frame.pipe(Reliability, items).alpha()
        assert [warning.filename for warning in caught] == [__file__]
        assert found["alpha"][0] == pytest.approx(oracle.alpha_of(frame[items].cov()))
        assert found["alpha"][0] < 0
        assert set(Reliability(frame, items, reverse="auto").reversed_items[None]) == {"C4", "C5"}


@pytest.mark.parametrize("missing", [0, 0.1])
@pytest.mark.parametrize("whole", [True, False])
def test_auto_equals_the_key_that_it_finds(missing, whole):
    frame = survey(100, 5, missing, whole=whole).assign(q1=lambda f: 6 - f["q1"])
    auto, keyed = Reliability(frame, reverse="auto"), Reliability(frame, reverse="q1")
    for method in "summary", "item_stats", "if_dropped", "scores":
        assert_same(getattr(auto, method)(), getattr(keyed, method)())


def test_auto_with_very_many_items():
    frame = survey(60, 600, whole=False)
    frame[["q5", "q77"]] *= -1
    assert Reliability(frame, reverse="auto").reversed_items == {None: ["q5", "q77"]}


def test_constant_and_empty_items():
    frame = CLEAN.assign(flat=3, empty=np.nan)
    with pytest.warns(ReliabilityWarning, match="dropped: 'flat', 'empty'"):
        rel = Reliability(frame, missing="listwise")
    assert rel.constant_items == {None: ["flat", "empty"]}
    assert_same(rel.alpha(), CLEAN.dropna().reliability.alpha())
    kept = frame.drop(columns="empty")
    assert_columns(kept.reliability.alpha(constant="keep"), oracle.jackknife(kept))


def test_an_item_that_is_constant_on_the_complete_rows():
    frame = CLEAN.assign(rare=CLEAN["q0"].isna() * 1)
    with pytest.warns(ReliabilityWarning, match="dropped: 'rare'"):
        assert_same(frame.reliability.alpha(missing="listwise"), CLEAN.dropna().reliability.alpha())


@pytest.mark.parametrize(
    "frame", [survey().assign(copy=lambda f: f["q0"]), survey(12, 20, seed=1, whole=False)]
)
@pytest.mark.filterwarnings("ignore:Some items are copies")
def test_a_singular_matrix(frame):
    rel = Reliability(frame)
    assert_columns(rel.alpha(), oracle.jackknife(frame))
    for method, lost in ("summary", "lambda6"), ("item_stats", "r_cor"), ("if_dropped", "lambda6"):
        with pytest.warns(ReliabilityWarning, match="singular") as caught:
            table = getattr(rel, method)()
        assert len(caught) == 1
        assert table[lost].isna().all()
        assert table.drop(columns=lost).notna().all(axis=None)
    with pytest.warns(ReliabilityWarning, match="singular"):
        assert rel.omega()["omega"].isna().all()


def test_identical_items_have_an_interval_of_no_width():
    frame = pd.DataFrame(np.outer([0.1, 0.7, 0.3, 0.9, 0.4], [1, 1, 1]))
    assert_columns(frame.reliability.intervals(), {"alpha": 1, "ci_low": 1, "ci_high": 1})


def test_a_heywood_case():
    matrix = [[1, 0.8, 0.8], [0.8, 1, 0.5], [0.8, 0.5, 1]]
    with pytest.warns(ReliabilityWarning, match=r"uniqueness at zero.*\(item 0\)"):
        found = Reliability.from_covariance(matrix, 100).loadings()
    assert_columns(found, {"loading": [1, 0.8, 0.8], "uniqueness": [0, 0.36, 0.36]}, atol=2e-4)


def test_no_common_factor():
    with pytest.warns(ReliabilityWarning, match="fit failed"):
        assert Reliability.from_covariance(np.eye(4), 100).omega()["omega"].isna().all()


def test_two_items():
    rel = Reliability(CLEAN, ["q0", "q1"])
    assert_columns(rel.alpha(), oracle.jackknife(CLEAN[["q0", "q1"]].dropna(how="all")))
    assert rel.if_dropped().isna().all(axis=None)
    assert_columns(rel.summary(), {"lambda6": CLEAN["q0"].corr(CLEAN["q1"]), "var_r": np.nan})


def test_a_pairwise_alpha_above_one():
    frame = pd.DataFrame(
        {"a": [1, 9, 1, 9, 5, 5, 5, None, None], "b": [1, 9, 2, 8, None, None, None, 5, 5]}
    )
    with pytest.warns(ReliabilityWarning, match="above 1.*missing='listwise'") as caught:
        found = frame.reliability.intervals()
    assert len(caught) == 1
    assert_columns(found, {"alpha": oracle.alpha_of(frame.cov()), "ci_low": np.nan, "se": np.nan})


@pytest.mark.parametrize(
    "columns",
    [
        {"a": [0, 0, 0, 0, 1], "b": [0, 0, 0, 0, 2]},
        {"a": [1, 2, 5, 0, None, None], "b": [1, 2, None, None, 6, 0]},
    ],
)
@pytest.mark.filterwarnings("ignore:The interval has no width")
def test_an_alpha_that_one_row_holds_up(columns):
    frame = pd.DataFrame(columns)
    with pytest.warns(ReliabilityWarning, match="leaving out one row.*ci='adf'"):
        found = frame.reliability.alpha()
    assert_columns(
        found, {"alpha": oracle.alpha_of(frame.cov()), "ci_low": np.nan, "ci_high": np.nan}
    )
    assert frame.reliability.alpha(ci="adf").notna().all(axis=None)


@pytest.mark.parametrize("n_rows", [60, 5000])
@pytest.mark.parametrize("whole", [True, False])
def test_editing_a_frame_is_never_stale_and_never_leaks_in(n_rows, whole):
    values = survey(n_rows, whole=whole).to_numpy(dtype=float, copy=True)
    frame, groups, weights = (
        pd.DataFrame(values, copy=False),
        np.arange(n_rows) % 2,
        np.ones(n_rows),
    )
    before = frame.reliability.summary(by=groups, weights=weights)
    rel = frame.reliability.fit(by=groups, weights=weights)
    frame.iloc[: n_rows // 3, 0] = values[: n_rows // 3, 0] = 2
    after = frame.reliability.summary(by=groups, weights=weights)
    assert_same(after, frame.copy().reliability.summary(by=groups))
    assert not after.equals(before)
    groups[:9], weights[:9] = 0, 5
    for table in rel.covariance(), rel.summary():
        table.iloc[0, 0] = 0
    assert_same(rel.summary(), before)


@pytest.mark.parametrize("options", [{}, {"missing": "listwise"}, {"reverse": "auto"}], ids=str)
def test_a_covariance_matrix_is_computed_once(bfi, options, monkeypatch):
    calls = []
    for name in "_pairwise_sums", "_complete_products":
        real = getattr(moments, name)
        monkeypatch.setattr(moments, name, lambda b, real=real: calls.append(b) or real(b))
    rel = Reliability(
        bfi, [item.lstrip("-") for item in AGREE] if "reverse" in options else AGREE, **options
    )
    for method in [
        "alpha",
        "intervals",
        "summary",
        "item_stats",
        "if_dropped",
        "omega",
        "covariance",
        "report",
    ] * 2:
        getattr(rel, method)()
    assert len(calls) == 1


def test_import_leaves_the_heavy_packages_alone():
    code = (
        "import sys, pdalpha; pdalpha.datasets.load_example().iloc[:, 2:4].reliability.report(); "
        "print({'sklearn', 'scipy.stats', 'matplotlib', 'dask', 'tqdm'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("other_item", ["q0", "q1"])
@pytest.mark.parametrize(("code", "stray"), [(99, 33), (-99, -45), (99, 333), (999, 96)])
def test_one_stray_value_does_not_hide_another(code, stray, other_item):
    frame = CLEAN.copy()
    frame.loc[7, "q0"], frame.loc[8, other_item] = code, stray
    with pytest.warns(ReliabilityWarning) as caught:
        Reliability(frame)
    for named in f" {code} (in 'q0')", f" {stray} (in '{other_item}')":
        assert named in str(caught[0].message)


def test_a_new_row_is_judged_by_the_fitted_ones():
    estimator = AlphaEstimator(output="mean").fit(CLEAN)
    with pytest.warns(ReliabilityWarning, match=r"44 \(in 'q1'\)"):
        estimator.transform(CLEAN.head(1).assign(q1=44))


@pytest.mark.parametrize("ids", [[*range(79), 78], [np.nan, *range(79)], np.arange(80) // 2 + 900])
def test_an_id_with_repeats_or_gaps(ids):
    with pytest.warns(ReliabilityWarning) as caught:
        Reliability(survey(80, 4).clip(upper=4).assign(id=ids))
    assert "'id' looks like a running number" in str(caught[0].message)


def test_a_column_given_by_its_values_is_not_an_item():
    frame = CLEAN.assign(w=np.linspace(1, 2, 80), g=np.arange(80) % 2)
    expected = frame.reliability.alpha(list(CLEAN), by="g", weights="w")
    shuffled = frame.sample(frac=1, random_state=0)
    assert_same(frame.reliability.alpha(by=shuffled["g"], weights=shuffled["w"]), expected)
    fitted = AlphaEstimator().fit(frame, sample_weight=frame["w"], subgroups=frame["g"])
    assert_same(fitted.summary()[expected.columns], expected)
    with pytest.warns(ReliabilityWarning, match="'q0' was used as an item, although the groups"):
        Reliability(CLEAN, by=CLEAN["q0"] > 2)


@pytest.mark.parametrize("shift", range(4))
def test_keys_do_not_depend_on_a_period_in_the_rows(shift):
    frame = survey(8000)
    frame["q0"] = frame["q0"].where(frame.index % 4 == shift, 6 - frame["q0"])
    assert Reliability(frame, reverse="auto").reversed_items == {None: ["q0"]}
    with pytest.warns(ReliabilityWarning, match="run against the rest.*'q0'"):
        Reliability(frame)


def test_float32_answers_on_a_bound():
    tenths = CLEAN.clip(upper=3) / 10
    found = tenths.astype("float32").reliability.alpha(bounds=(0.1, 0.3))
    assert_same(found, tenths.reliability.alpha(), 1e-6)


@pytest.mark.parametrize("top", [5, 11, 12, 31, 127])
def test_sums_of_many_whole_numbers_lose_no_digit(top):
    frame = (survey(140_000, 2, missing=0.01).clip(upper=2) - 1) * top
    rel = Reliability(frame)
    np.testing.assert_allclose(rel.covariance(), frame.cov(), rtol=1e-11)
    np.testing.assert_allclose(rel.correlation(), frame.corr(), rtol=1e-11)
