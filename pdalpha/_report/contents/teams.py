"""The report on teams: whether their means can be published, and those means."""

import math
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._report import words
from pdalpha._report.contents import charts, grids, methods, verdict
from pdalpha._report.contents.brief import check_the_data
from pdalpha._report.contents.terms import some
from pdalpha._report.contents.verdict import Standard
from pdalpha._report.document import Contents, Prose, Section
from pdalpha._stats.coefficients.alpha import length_factor
from pdalpha._stats.levels import COEFFICIENTS
from pdalpha._tables.team_findings import TeamFindings
from pdalpha._warnings import CLASS_OF, DataWarning

_ANSWERS = {verdict.ABOVE: "yes", verdict.BELOW: "no", verdict.NONE: "cannot be judged"}
_UNSURE = "too close to call"
_LEADS = {
    "yes": "The teams' means{} can be published.",
    "no": "The teams' means{} should not be published: they differ largely by chance.",
    _UNSURE: "Whether the teams' means{} can be published is too close to call.",
    "cannot be judged": "Whether the teams' means{} can be published cannot be judged.",
}
_SIDES = {1: "clearly higher", -1: "clearly lower"}
# Up to this many teams are all listed, and up to this many tables of them.
_WHOLE, _MOST_TABLES = 300, 12
# These speak of all the rows, those of hidden teams too.
_OF_ALL_ROWS = {
    *("selective-skipping", "skewed-skipping", "listwise-loss", "imputed-answers"),
    *("items-cancel-out", "too-few-rows", "unanswered-item", "unanswered-pair"),
}
# They are about rwg and omega, which only the tables hold.
_NOT_SHOWN = {
    "assumed-bounds",
    "too-few-items",
    "heywood-case",
    "fit-failed",
    "rival-fits",
    "singular-matrix",
}


def contents(found: TeamFindings, full: bool) -> Contents:
    """The sections of the report, and its notes, sentences and tables."""
    means = _means(found)
    notes = [Prose(step) for step in check_the_data(found.warnings, "The analyst")]
    notes += [
        Prose(each.finding, each.advice)
        for each in found.warnings
        if CLASS_OF[each.code] is not DataWarning and each.code not in _OF_ALL_ROWS | _NOT_SHOWN
    ]
    shown = grids.lowest(means["alpha"], _MOST_TABLES, full, _MOST_TABLES)
    cut = grids.left_out(len(shown), len(means), "tables of teams", "cluster_scores")
    sections = [
        _verdict(found, means, cut),
        *([Section("Notes", notes)] if notes else []),
        *(_teams(found, at, means["place"].iloc[at], at == shown[0], full) for at in shown),
    ]
    tables = {"multilevel": found.multilevel.copy(), "cluster_scores": found.cluster_scores.copy()}
    sentences = [*map(_sentence, means.itertuples())]
    return Contents(sections, notes, sentences, tables, methods.of_teams(found))


def _means(found: TeamFindings) -> pd.DataFrame:
    """A row of icc2 for each group and scale, with its answer and the team sizes that would do."""
    table, standard = words.readable(found.multilevel), Standard(found.threshold)
    icc1, icc2 = (table.iloc[COEFFICIENTS.index(x) :: len(COEFFICIENTS)] for x in ("icc1", "icc2"))
    names = words.level_names(table.index)[:-1]
    means = icc2.assign(
        alpha=icc2["estimate"],
        icc1=icc1["estimate"].to_numpy(),
        place=[words.place(names, key) for key in words.level_labels(icc2.index)],
        needed=[_size_needed(x, found.threshold) for x in icc1["estimate"]],
        needed_surely=[_size_needed(x, found.threshold) for x in icc1["ci_low"]],
    )
    answers = [_ANSWERS.get(standard.verdict(row), _UNSURE) for row in means.itertuples()]
    return means.assign(answer=answers)


def _size_needed(icc1: float, threshold: float) -> float:
    """The people whose mean reaches the threshold, by Spearman and Brown's formula."""
    if not icc1 > 0:
        return math.nan
    return max(math.ceil(length_factor(icc1, threshold)), 1)


def _verdict(found: TeamFindings, means: pd.DataFrame, cut: Prose) -> Section:
    standard, leads = Standard(found.threshold), []
    for answer, lead in _LEADS.items():
        if places := means.loc[means["answer"] == answer, "place"].tolist():
            leads.append(lead.format(f" for {some(places)}" if any(places) else ""))
    if len(means) == 1:
        leads.append(_of_size(next(means.itertuples()), standard))
    formats: grids.Formats = {
        "teams": lambda row: words.count(row.n_clusters),
        "mean size": lambda row: words.number(row.n / row.n_clusters if row.n else math.nan, 1),
        "size needed": lambda row: words.count(row.needed),
        "reliability": lambda row: words.coefficient(row.alpha, 2),
        f"{words.percent(means['confidence'].iloc[0])} CI": lambda row: words.interval(
            row.ci_low, row.ci_high, 2
        ),
    }
    labels: grids.Formats = {"scores": lambda row: row.place}
    grid = grids.make_grid(means, formats, labels, ("publish?", lambda row: row.answer))
    remark = grids.remark(
        "Reliability (ICC2) says how much of the difference between the teams' means is real, and "
        f"not chance in who answered. The answer is yes if its whole interval reaches {standard}.",
        f"The size needed is the number of people in a team whose mean would reach {standard}.",
        "Where it is blank, no size would do." if means["needed"].isna().any() else "",
        cut,
    )
    title = "Can the teams' means be published?"
    return Section(title, grid._replace(chart=standard.chart(means)), remark, " ".join(leads))


def _of_size(row: Any, standard: Standard) -> str:
    if math.isnan(row.alpha):
        return ""
    if math.isnan(row.needed):
        return "The teams do not seem to differ at all, so larger ones would not help."
    surely = "" if math.isnan(row.needed_surely) else f", or {row.needed_surely:,.0f} to be sure"
    people = words.counted(int(row.needed), "person", "people")
    return f"A team's mean reaches {standard} with about {people}{surely}."


def _teams(found: TeamFindings, at: int, place: str, has_legend: bool, full: bool) -> Section:
    """The teams of one group and scale from the highest mean, and then the hidden ones."""
    own = found.place == at
    table = found.cluster_scores[own].assign(side=found.sides[own])
    table = table.assign(team=[*map(words.label, table.index.get_level_values(-1))])
    table = table.sort_values("score_mean", ascending=False, kind="stable")
    is_shown = table["score_mean"].notna()
    rows = table.iloc[grids.lowest(-table["side"].abs(), _WHOLE, full, _WHOLE)]
    formats: grids.Formats = {
        "people": lambda row: words.count(row.n),
        "mean": lambda row: words.number(row.score_mean),
        f"{words.percent(found.multilevel['confidence'].iloc[0])} CI": lambda row: words.limits(
            row.ci_low, row.ci_high
        ),
    }

    def judge(row: Any) -> str:
        if math.isnan(row.score_mean):
            return "too small to show"
        said = [_SIDES[row.side]] if row.side else []
        said += [] if row.mean_reliability >= found.threshold else ["too small to trust"]
        return ", but ".join(said) or "no clear difference"

    grid = grids.make_grid(rows, formats, {"team": lambda row: row.team}, ("note", judge))
    leads = [
        f"Clearly {word} than the rest: {some(names)}."
        for word, side in (("higher", 1), ("lower", -1))
        if (names := table.loc[table["side"] == side, "team"].tolist()[::side])
    ] or ["No team clearly differs from the rest."]
    if is_shown.any():
        centre = np.average(table["score_mean"][is_shown], weights=table["n"][is_shown])
        leads.insert(0, f"The mean of all the teams shown is {words.number(centre)}.")
        spans = rows["ci_low"], rows["score_mean"], rows["ci_high"], rows["side"] != 0
        grid = grid._replace(chart=charts.about(*spans, centre))
    legend = (
        f"A team of fewer than {found.min_rows} people is too small to show, and counts in no "
        "figure. One is too small to trust if the reliability of its own mean is below "
        f"{words.threshold(found.threshold)}. A clear difference allows for the number of teams, "
        "so it takes more than an interval that misses the mean of all."
    )
    cut = grids.left_out(len(rows), len(table), "teams, with all that differ", "cluster_scores")
    remark = grids.remark(legend if has_legend else "", cut)
    return Section(f"The teams: {place}" if place else "The teams", grid, remark, " ".join(leads))


def _sentence(row: Any) -> str:
    subject = f"The reliability of the teams' means{f' for {row.place}' if row.place else ''}"
    sample = f"{words.counted(row.n_clusters, 'team')}, n = {words.count(row.n)}"
    if math.isnan(row.alpha):
        return f"{subject} could not be computed ({sample})."
    details = [f"ICC1 = {words.coefficient(row.icc1, 2)}", sample]
    if not math.isnan(row.ci_low):
        limits = words.interval(row.ci_low, row.ci_high, 2)
        details.insert(0, f"{words.percent(row.confidence)} jackknife CI {limits}")
    return f"{subject} was ICC2 = {words.coefficient(row.alpha, 2)} ({'; '.join(details)})."
