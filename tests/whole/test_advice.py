"""Advice about designs, questions and results that have no value, followed to the right number."""

import numpy as np
import pandas as pd
import pytest
from follow import alpha, heard, lazy, names, option, printed, ratings, read, refusal, right
from oracle import alpha_of, covariance, omega_of
from scipy import sparse, stats

import pdalpha
from pdalpha import AlphaEstimator, Reliability

CLEAN = ratings(60, 4)
GAPS = ratings(60, 4, gaps=0.1)
ITEMS, HALVES = list(CLEAN), np.arange(60) % 2
WEIGHTS = 1.0 + np.arange(60) % 3
GROUPED = CLEAN.assign(g=HALVES)
BY_HALF = [right(CLEAN[half == HALVES]) for half in (0, 1)]
DIFFERENCE = alpha_of(covariance(CLEAN[::2])) - alpha_of(covariance(CLEAN[1::2]))


@pytest.mark.parametrize(
    ("wrong", "name", "value"),
    [
        ({"confidence": 90}, "confidence", 0.9),
        ({"ci": 0.9}, "confidence", 0.9),
        ({"ci": "felt"}, "ci", "feldt"),
    ],
)
def test_an_interval_as_printed(wrong, name, value):
    said = refusal(Reliability(CLEAN).alpha, **wrong)
    given = {"ci": "feldt", "confidence": 0.9}
    given[name] = option(name, printed(r"(?:[Ww]rite|Did you mean) (.*)", said))
    assert given[name] == value
    lower = 1 - (1 - alpha_of(covariance(CLEAN))) * stats.f.ppf(0.95, 59, 59 * 3)
    assert Reliability(CLEAN).alpha(**given)["ci_low"].item() == pytest.approx(lower)


# A call that is refused, its advice, and the alpha of the call that takes it.
REFUSED = [
    (
        lambda: alpha(sparse.csr_array(CLEAN)),
        "toarray",
        lambda: alpha(sparse.csr_array(CLEAN).toarray()),
    ),
    (lambda: alpha("survey.csv"), "read_csv", lambda: alpha(read(CLEAN.to_csv(index=False)))),
    (lambda: alpha(CLEAN.to_numpy().ravel()), "Reshape", lambda: alpha(CLEAN.to_numpy())),
    (
        lambda: alpha(CLEAN, [*ITEMS[:3], "Q3"]),
        "nearest names are 'q3'",
        lambda: alpha(CLEAN, ITEMS),
    ),
    (
        lambda: alpha(CLEAN.set_axis(list("aabc"), axis=1)),
        "Rename the columns",
        lambda: alpha(CLEAN.set_axis(list("abcd"), axis=1)),
    ),
    (
        lambda: AlphaEstimator().fit(lazy(CLEAN)),
        r".compute() first",
        lambda: AlphaEstimator().fit(lazy(CLEAN).compute()).alpha_,
    ),
    (
        lambda: alpha(pd.concat([CLEAN, CLEAN[:1]]), weights=[1] * 60 + [np.nan]),
        "a weight of 0",
        lambda: alpha(pd.concat([CLEAN, CLEAN[:1]]), weights=[1] * 60 + [0]),
    ),
]


@pytest.mark.parametrize(("ask", "advice", "mended"), REFUSED, ids=[row[1] for row in REFUSED])
def test_data_in_another_form(ask, advice, mended):
    assert advice in refusal(ask)
    assert mended() == right(CLEAN)


@pytest.mark.parametrize("index", [range(100, 160), [0] * 60])
def test_weights_on_another_index(index):
    series = pd.Series(WEIGHTS, index)
    code = printed(r"weights=(series\.\w+\(\))", refusal(alpha, CLEAN, weights=series))
    assert alpha(CLEAN, weights=eval(code, {"series": series})) == right(CLEAN, WEIGHTS)


def test_groups_on_another_index():
    series = pd.Series(HALVES, range(10, 70))
    code = printed(r"by=(series\.\w+\(\))", heard(alpha, CLEAN, by=series))
    assert alpha(CLEAN, by=eval(code, {"series": series})).tolist() == BY_HALF


def test_groups_made_from_a_column():
    assert "in items=" in heard(alpha, GROUPED, by=GROUPED["g"] + 1)
    assert alpha(GROUPED, ITEMS, by=GROUPED["g"] + 1).tolist() == BY_HALF


@pytest.mark.parametrize(
    ("data", "by", "advice"),
    [
        (GROUPED.groupby("g"), "g", "Pass the frame itself"),
        (lazy(GROUPED), HALVES, "Add the values as a column"),
        (GROUPED, HALVES[:5], "takes a column's name"),
    ],
)
def test_groups_go_by_name(data, by, advice):
    assert advice in refusal(alpha, data, by=by)
    assert (
        alpha(lazy(GROUPED) if "dask" in str(type(data)) else GROUPED, by="g").tolist() == BY_HALF
    )


def test_a_key_named_like_a_result():
    frame = CLEAN.assign(n=HALVES)
    code = printed(r"df\.rename\(.*\)", refusal(alpha, frame, by="n"))
    assert alpha(eval(code, {"df": frame}), by="sample").tolist() == BY_HALF


def test_groups_that_are_too_small():
    keys = np.where(np.arange(60) == 0, 2, HALVES)
    assert "Merge small groups" in heard(alpha, CLEAN, by=keys)
    assert alpha(CLEAN, by=keys % 2).tolist() == BY_HALF


def test_imputing():
    advice = printed("Prefer (.*)", heard(alpha, GAPS, missing="mean"))
    assert alpha(GAPS, missing=option("missing", advice)) == right(GAPS)


@pytest.mark.filterwarnings("ignore:Listwise deletion drops over half")
def test_too_few_complete_rows():
    frame = CLEAN.mask(np.arange(60)[:, None] % 4 == np.arange(4))
    said = refusal(alpha, frame, missing="listwise")
    assert alpha(frame, missing=option("missing", said)) == right(frame)


def test_items_never_answered_together():
    frame = CLEAN.assign(q0=CLEAN["q0"][:30], q1=CLEAN["q1"][30:])
    item = names(r"items (.*)\).*Leave one of them out", refusal(alpha, frame))[0]
    assert alpha(frame.drop(columns=item)) == right(frame.drop(columns=item))


def test_an_item_that_a_group_lacks():
    frame = GROUPED.assign(x=ratings(60, 4, strength=1)["q0"][::2])
    (item,) = names(r"\(item (.*)\).*Leave it out", heard(alpha, frame, by="g"))
    assert alpha(frame.drop(columns=item), by="g").tolist() == BY_HALF


def test_items_that_cancel_out():
    frame = pd.DataFrame({"a": [1, 2, 3, 5], "b": [5, 4, 3, 1]})
    assert "check their keys (reverse=)" in refusal(frame.reliability.alpha)
    assert alpha(frame, reverse="b") == pytest.approx(1)


@pytest.mark.filterwarnings("ignore:Listwise deletion drops over half")
def test_alpha_above_1():
    frame = ratings(20, 2, strength=2)
    frame = pd.concat([frame, pd.DataFrame({"q0": [3] * 40}), pd.DataFrame({"q1": [3] * 40})])
    said = heard(Reliability(frame).alpha)
    assert alpha(frame, missing=option("missing", said)) == right(frame.dropna())


def test_no_jackknife_interval():
    frame = pd.DataFrame({"a": [1, 2, 5, 0, np.nan, np.nan], "b": [1, 2, np.nan, np.nan, 6, 0]})
    fitted = Reliability(frame)
    ci = option("ci", heard(fitted.alpha))
    table = fitted.alpha(ci=ci)
    assert table["ci_low"].item() < alpha_of(covariance(frame)) < table["ci_high"].item()


def test_an_interval_of_no_width():
    frame = pd.DataFrame({"a": [np.nan, np.nan, 1, 2, 4, 5, 3], "b": [0, 0, 1, 1, 1, 1, 1]})
    assert "(item 'b')" in heard(Reliability(frame).alpha)
    more = pd.concat([frame, pd.DataFrame({"a": [1, 2, 4], "b": [0, 0, 1]})])
    table = Reliability(more).alpha()
    assert table["alpha"].item() == right(more)
    assert table["ci_low"].item() < table["ci_high"].item()


def test_a_singular_matrix():
    assert "Drop the copy" in heard(CLEAN.assign(x=CLEAN["q0"]).reliability.omega)
    assert Reliability(CLEAN).omega()["omega"].item() == pytest.approx(omega_of(covariance(CLEAN)))


def test_a_scale_too_short_for_omega():
    fitted = Reliability(CLEAN, {"all": ITEMS, "two": ITEMS[:2]})
    with pytest.warns(pdalpha.ReliabilityWarning, match=r"NaN for scale 'two'.*use alpha\(\)"):
        omegas = fitted.omega()["omega"]
    np.testing.assert_allclose(omegas, [omega_of(covariance(CLEAN)), np.nan], rtol=1e-6)
    assert fitted.alpha()["alpha"].tolist() == [right(CLEAN), right(CLEAN[ITEMS[:2]])]


def test_too_many_answers_to_count():
    fitted = Reliability(CLEAN)
    most = int(printed(r"(\d+) different answers", refusal(fitted.frequencies, max_categories=3)))
    shares = fitted.frequencies(max_categories=most).loc["q0", [1, 2, 3, 4, 5]]
    np.testing.assert_allclose(shares, CLEAN["q0"].value_counts(normalize=True).sort_index())


def test_a_second_sample_with_weights_by_value():
    first = Reliability(CLEAN[::2], weights=np.ones(30))
    assert "other=Reliability(frame" in refusal(first.compare, CLEAN[1::2])
    table = first.compare(other=Reliability(CLEAN[1::2], weights=np.ones(30)))
    assert abs(table["difference"].item()) == pytest.approx(abs(DIFFERENCE))


def test_a_comparison_without_groups():
    assert "Pass by=" in refusal(Reliability(CLEAN).compare)
    grouped = Reliability(GROUPED, by="g")
    reference = int(printed(r"Choose from (\d)", refusal(grouped.compare, reference=7)))
    ci = names("Choose from (.*)", refusal(grouped.compare, ci="feldt"))[-1]
    table = grouped.compare(reference=reference, ci=ci)
    assert abs(table["difference"].item()) == pytest.approx(abs(DIFFERENCE))


def test_samples_that_are_keyed_differently():
    turned = CLEAN.assign(q1=6 - CLEAN["q1"])
    first = Reliability(turned[::2], reverse="q1")
    said = heard(lambda: first.compare(Reliability(turned[1::2])))
    table = first.compare(Reliability(turned[1::2], reverse=names("differently: (.*) is", said)))
    assert abs(table["difference"].item()) == pytest.approx(abs(DIFFERENCE))


def test_comparing_scales():
    said = refusal(Reliability(CLEAN).compare_scales, "a", "b")
    fitted = Reliability(CLEAN, {"long": ITEMS, "short": ITEMS[:2]})
    table = eval("fitted." + printed(r"then (.*\))", said), {"fitted": fitted})
    expected = alpha_of(covariance(CLEAN)) - alpha_of(covariance(CLEAN[ITEMS[:2]]))
    assert abs(table["difference"].item()) == pytest.approx(abs(expected))


def test_a_matrix_with_its_names_in_a_column():
    text = CLEAN.cov().to_csv()
    column = option("index_col", refusal(Reliability.from_covariance, read(text), 60))
    table = Reliability.from_covariance(read(text, index_col=column), 60).alpha()
    assert table["alpha"].item() == right(CLEAN)


def test_an_alpha_in_percent():
    advice = printed("as in (.*)", refusal(Reliability.from_alpha, 85, 100, 5))
    table = Reliability.from_alpha(option("alpha", advice), 100, 5).alpha(ci="feldt")
    assert table["ci_low"].item() == pytest.approx(1 - 0.15 * stats.f.ppf(0.975, 99, 396))


def test_resamples_without_a_value():
    frame = pd.DataFrame({"a": [0, 0, 0, 0, 1, 2, 0], "b": [0, 0, 0, 0, 2, 1, 1]})
    fitted = Reliability(frame)
    said = heard(fitted.alpha, ci="bootstrap", n_resamples=300, random_state=0)
    table = fitted.alpha(ci=option("ci", said))
    assert table["ci_low"].item() < alpha_of(covariance(frame)) < table["ci_high"].item()


def test_a_doubtful_factor():
    matrix = [[1, 0.8, 0.8], [0.8, 1, 0.5], [0.8, 0.5, 1]]
    fitted = Reliability.from_covariance(matrix, 100)
    assert "or use alpha()" in heard(fitted.omega)
    assert fitted.alpha()["alpha"].item() == pytest.approx(alpha_of(matrix))


def test_correlations_in_a_group_with_a_constant_item():
    frame = GROUPED.assign(x=CLEAN["q0"].add(CLEAN["q1"]).floordiv(2).where(HALVES == 0, 3))
    said = heard(Reliability(frame, by="g").alpha, standardized=True)
    items = frame.columns.drop(["g", *names(r"NaN for group 1 \(item (.*?)\)", said)])
    table = Reliability(frame, items, by="g").alpha(standardized=True)
    expected = [alpha_of(CLEAN[half == HALVES].corr()) for half in (0, 1)]
    np.testing.assert_allclose(table.iloc[:, 0], expected)


def test_a_method_that_a_matrix_lacks():
    fitted = Reliability.from_covariance(CLEAN.cov(), 60)
    for ci in names("Choose from (.*)", refusal(fitted.alpha, ci="adf")):
        table = fitted.alpha(ci=ci)
        assert table["ci_low"].item() < alpha_of(covariance(CLEAN)) < table["ci_high"].item()


def test_a_power_that_chance_gives():
    advice = printed("Try (.*)", refusal(pdalpha.n_for_power, 0.8, 5, null=0.7, power=0.01))
    n = pdalpha.n_for_power(0.8, 5, null=0.7, power=option("power", advice))
    z = stats.norm.ppf(0.975) + stats.norm.ppf(0.8)
    assert n == np.ceil(2 * 5 / 4 * (z / np.log(0.3 / 0.2)) ** 2 + 2)  # Bonett (2002)
