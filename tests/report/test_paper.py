"""The report for a paper, and the Methods paragraph of every kind."""

import pickle
import re
from functools import partial

import docx
import numpy as np
import pandas as pd
import pytest
from follow import lazy, ratings, refusal, with_gaps
from oracle import assert_same
from questions import ITEMS, SCALES, outcome, simulated
from report_samples import FORMATS, saved_text

import pdalpha
from pdalpha import AlphaEstimator, Reliability
from pdalpha._stats.inference.intervals import METHODS

WHOLE = simulated(np.random.default_rng(0), 400, 0)
DESIGN = {
    "site": np.tile(["north", "south"], 200),
    "team": np.arange(400) // 10,
    "w": np.arange(400) % 3 + 1,
}
SURVEY = WHOLE.assign(**DESIGN)
LIMITS = ["ci_low", "ci_high"]


def paper(data=SURVEY, items=SCALES, report=None, **options):
    return Reliability(data, items, **options).report(kind="paper", **report or {})


def section(report, title):
    (found,) = [each for each in report._document.sections if title in each.title]
    return found


def test_the_tables_are_those_of_the_questions():
    rel = Reliability(SURVEY, SCALES)
    tables = rel.report(kind="paper", ordinal=True).tables
    assert list(tables) == ["scales", "ave", "htmt"]
    each = [rel.summary()[["n_items", "n", "score_mean", "score_sd"]]]
    names = ["n_items", "n", "mean", "sd"]
    for prefix in "", "ordinal_":
        for name in "alpha", "omega":
            each.append(getattr(rel, name)(ordinal=bool(prefix))[[name, *LIMITS]])
            names += [f"{prefix}{name}{ending}" for ending in ("", "_low", "_high")]
    assert_same(tables["scales"], pd.concat(each, axis=1).set_axis(names, axis=1))
    assert_same(tables["ave"], rel.ave())
    assert_same(tables["htmt"], rel.scale_correlations(standardized=True))
    assert list(paper(items=ITEMS).tables) == ["scales"]


def test_correlations_stand_below_the_diagonal_and_htmt_above():
    scales = {"x": ITEMS[:3], "y": ITEMS[3:5], "z": ITEMS[5:]}
    report = outcome(paper, items=scales).result
    grid = section(report, "HTMT").body
    sums = pd.DataFrame({name: WHOLE[own].sum(axis=1) for name, own in scales.items()})
    cells = np.array([[float(cell or "nan") for cell in row[2:]] for row in grid.rows])
    below, above = np.tril_indices(3, -1), np.triu_indices(3, 1)
    assert cells[below] == pytest.approx(sums.corr().to_numpy()[below], abs=0.005)
    assert cells[above] == pytest.approx(report.tables["htmt"]["corrected"], abs=0.005)


@pytest.mark.parametrize("ordinal", [False, True])
@pytest.mark.parametrize("name", ["calm", "Perceived support from the organisation " * 3])
def test_the_names_keep_to_a_plain_first_column(ordinal, name, tmp_path):
    report = paper(items={name: SCALES["a"], "b": SCALES["b"]}, report={"ordinal": ordinal})
    report.to_docx(tmp_path / "paper.docx")
    first, _ = docx.Document(tmp_path / "paper.docx").tables
    assert [row.cells[0].text for row in first.rows] == ["Scale", name.strip(), "b"]
    assert len(first.columns) == (9 if ordinal else 7)
    assert re.search(r"\n\\raggedright b & 3 & 400", report.to_latex())
    assert re.search(r"\nb +3 +400", str(report))


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_has_the_paragraphs_and_the_references(kind, tmp_path):
    report = pickle.loads(pickle.dumps(outcome(paper, by="site", report={"total": True}).result))
    text = saved_text(report, kind, tmp_path)
    for words in "Results", "ranged from", "Reliability was estimated by", "Psychometrika, 16":
        assert words in text
    assert list(report.tables)[3:] == ["total_scale", "total_fit", "test_equality", "compare"]


def test_the_results_compare_the_groups():
    noisy = SURVEY.copy()
    noisy.loc[noisy["site"] == "south", ITEMS] = ratings(200, 7, strength=0.4).to_numpy()
    report = paper(noisy, SCALES["a"], by="site")
    row = report.tables["compare"].iloc[0]
    expected = f"{row['alpha_1']:.2f} for north and {row['alpha_2']:.2f} for south".replace(
        "0.", "."
    )
    assert f"Alpha differed by site ({expected}, difference" in section(report, "Results").lead
    assert "did not clearly differ by site" in section(paper(by="site"), "Results").lead
    assert re.search(r"by w.*\(F\(2, ", section(paper(by="w"), "Results").lead)


def test_the_results_say_when_pooling_lifts_alpha():
    apart = SURVEY.assign(**{item: WHOLE[item] + 2 * (SURVEY["site"] == "north") for item in ITEMS})
    assert "higher than that of every group" in section(paper(apart, by="site"), "Results").lead
    assert "every group" not in section(paper(by="site"), "Results").lead


def test_the_results_and_the_sentences_give_both_levels():
    diary = SURVEY.assign(**{x: WHOLE[x] + SURVEY["team"] % 4 for x in ITEMS})
    report = paper(diary, ITEMS, cluster="team")
    for name in "alpha_within", "alpha_between":
        value = f"{report.tables['multilevel']['estimate'][name]:.2f}".lstrip("0")
        level = name.removeprefix("alpha_")
        assert f"{level.title()} clusters, alpha was {value}" in section(report, "Results").lead
        assert f"lpha {level} clusters was {value}" in report.sentences[0]


def test_a_doubtful_estimate_is_marked_and_explained_apart():
    trait = np.random.default_rng(3).normal(size=(40, 1))
    frame = pd.DataFrame(0.6 * trait + np.random.default_rng(5).normal(size=(40, 4)))
    frame[0] = trait[:, 0]
    frame = pd.concat([frame.add_prefix("a"), ratings(40, 5, strength=1.2)], axis=1)
    scales = {"first": list(frame)[:4], "second": list(frame)[4:]}
    report = outcome(paper, frame, scales).result
    marked = [
        [("\N{DAGGER}" in cell) for cell in row[-2:]]
        for row in section(report, "Descriptive").body.rows
    ]
    assert marked == [[False, True], [False, False]]
    assert "Heywood" in section(report, "For the author").body[0].text
    assert "doubtful for first" in section(report, "Results").lead
    assert ["doubtful" in each for each in report.sentences] == [True, False]
    assert "Heywood" not in report.methods
    assert "For the author" not in str(paper())


def test_a_warning_about_one_scale_marks_that_scale():
    report = outcome(paper, SURVEY.assign(q5=6 - SURVEY["q5"])).result
    assert ["\N{DAGGER}" in row[-2] for row in section(report, "Descriptive").body.rows] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("data", "options", "asked", "words"),
    [
        (SURVEY.assign(q1=6 - SURVEY["q1"]), {"reverse": "q1"}, {}, "Item q1 was reverse-scored."),
        (SURVEY.assign(q1=6 - SURVEY["q1"]), {"reverse": "auto"}, {}, "principal component"),
        (SURVEY.assign(q1=3), {}, {}, "Item q1 was left out"),
        (with_gaps(WHOLE, 0.05), {}, {}, "pairwise deletion"),
        (with_gaps(WHOLE, 0.05), {"missing": "ml"}, {}, "full-information"),
        (SURVEY, {"weights": "w"}, {}, "Sampling weights"),
        (SURVEY, {"cluster": "team"}, {}, "40 clusters by team"),
        (SURVEY, {"strata": "site"}, {}, "2 strata by site"),
        (SURVEY, {"by": "w"}, {}, "Holm"),
        (SURVEY, {}, {"ci": "adf"}, "(Maydeu-Olivares et al., 2007)"),
        (SURVEY, {}, {"ci": "feldt"}, "of alpha were found by Feldt's method (Feldt, 1965)"),
        (SURVEY, {}, {"ci": "bootstrap", "n_resamples": 99}, "99 resamples"),
        (SURVEY, {}, {"ordinal": True}, "(Green & Yang, 2009)"),
        (SURVEY, {}, {"standardized": True}, "standardized items"),
        (SURVEY, {}, {"total": True}, "second-order"),
        (SURVEY, {}, {"confidence": 0.9}, "90%"),
    ],
)
def test_the_methods_say_what_was_done_and_nothing_else(data, options, asked, words):
    assert words in outcome(paper, data, SCALES, asked, **options).result.methods
    assert words not in paper().methods


def test_what_was_not_done_is_not_said():
    assert "interval" not in paper(report={"ci": None}).methods
    empty_rows = paper(WHOLE.reindex(range(420)))
    assert "pairwise" not in empty_rows.methods + empty_rows.sentences[0]
    assert "omega" not in paper(items=ITEMS[:2]).methods


REPORTS = {
    "scales": lambda: SURVEY.reliability.report(SCALES, by="w", total=True, ordinal=True, cut=10),
    "brief": lambda: SURVEY.reliability.report(SCALES, kind="brief", cluster="team"),
    "teams": lambda: SURVEY.reliability.report(SCALES, kind="teams", cluster="team"),
    "raters": lambda: with_gaps(WHOLE, 0.1).reliability.report(kind="raters", ci="generalized"),
    "dask": lambda: paper(lazy(SURVEY), by="site"),
    "estimator": lambda: AlphaEstimator(SCALES).fit(SURVEY).report(kind="paper"),
    "estimator by group": lambda: AlphaEstimator(SCALES, by="w").fit(SURVEY).report(kind="paper"),
    "matrix": lambda: Reliability.from_covariance(WHOLE.cov(), 400, items=SCALES).report(
        kind="paper"
    ),
    "published": lambda: Reliability.from_alpha({"x": 0.8, "y": 0.7}, 99, 5).report(kind="paper"),
    **{ci: partial(paper, items=ITEMS, report={"ci": ci, "n_resamples": 99}) for ci in METHODS},
}


@pytest.mark.parametrize("name", REPORTS)
def test_the_references_are_exactly_what_is_cited(name):
    report = outcome(REPORTS[name]).result
    cited = set(re.findall(r"[(;] ?([A-Z][\w-]+)(?: & [\w-]+| et al\.)?, (\d{4})", report.methods))
    listed = {re.match(r"([\w-]+),.*?\((\d{4})\)", each).groups() for each in report.references}
    assert cited == listed != set()
    assert report.references == sorted(report.references)
    assert report.methods.endswith(f"pdalpha {pdalpha.__version__}.")
    assert not re.search(r"[{}*]|\bnan\b", report.methods + str(report).replace("* ", ""))


def test_options_of_other_kinds_are_refused():
    for option in {"cut": 10}, {"min_rows": 3}, {"descriptions": {"q0": "Calm"}}:
        assert "not for kind='paper'" in refusal(paper, report=option)


def test_a_scale_with_no_omega_is_not_spoken_for():
    results = section(outcome(paper, items={"x": ITEMS[:2], "y": ITEMS[4:]}).result, "Results").lead
    assert re.search(
        r"omega was \.\d\d for y\. .*AVE was \.\d\d for y, and reached \.50 for (none|1 of the 2)",
        results,
    )
    short = paper(items={"x": ITEMS[:2], "y": ITEMS[4:6]})
    assert short.tables["ave"]["ave"].isna().tolist() == [True, True]
    assert "AVE" not in short.methods + section(short, "Results").lead


def test_rows_in_no_group_are_owned_up_to():
    report = paper(SURVEY.assign(site=SURVEY["site"].mask(SURVEY.index < 60)), by="site")
    assert "with 60 rows in no group" in section(report, "Descriptive").remark.text
