"""The report on raters: which ICC answers which question, the error of a score, and leniency."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._report import words
from pdalpha._report.contents import grids
from pdalpha._report.contents.scales import error_formats, error_terms
from pdalpha._report.contents.terms import for_places
from pdalpha._report.contents.verdict import Standard
from pdalpha._report.document import Contents, Prose, Section
from pdalpha._tables.rater_findings import RaterFindings

_QUESTIONS = {
    "ICC(A,1)": "one rater's score",
    "ICC(A,k)": "the mean of a case's raters",
    "ICC(C,1)": "one score, leniency aside",
    "ICC(C,k)": "the mean, leniency aside",
    "ICC(1,1)": "one score, ignoring who rated",
    "ICC(1,k)": "the mean, ignoring who rated",
}
_WHO_IS_UNKNOWN = "Nobody recorded who rated, so all differences between raters count as error."
# Consistency that is this far above agreement shows that the raters differ much in leniency.
_UNLIKE_RATERS = 0.1


def contents(found: RaterFindings, full: bool) -> Contents:
    """The sections of the report, and its notes, sentences and tables."""
    months = words.are_months(found.measurement_error.index)
    tables: dict[str, Any] = {x: words.readable(y, months) for x, y in found.tables.items()}
    shown = found._replace(**tables)
    notes, sentences = list(_notes(shown)), _sentences(shown)
    rows = grids.lowest(_form(shown, _main_forms(shown)[0])["alpha"], grids.FEW, full, grids.FEW)
    level = words.percent(found.icc["confidence"].iloc[0])
    cut = grids.left_out(len(rows), len(sentences), "sets of ratings, the least reliable", "icc")
    error = grids.make_grid(shown.measurement_error.iloc[rows], error_formats(level))
    sections = [
        _agreement(shown, rows, cut),
        *([Section("Notes", notes)] if notes else []),
        Section("The error of one score", error, grids.remark(error_terms(level, "case"), cut)),
        *([] if shown.raters is None else [_leniency(shown.raters, full)]),
        Section("For a paper", [Prose(sentences[row]) for row in rows], cut),
    ]
    sections = [each for each in sections if isinstance(each.body, list) or each.body.header]
    return Contents(sections, notes, sentences, {x: y.copy() for x, y in found.tables.items()})


def _form(found: RaterFindings, form: str) -> pd.DataFrame:
    """The rows of one form, laid out as a summary is."""
    rows = found.icc[found.icc.index.get_level_values(-1) == form].rename(columns={"icc": "alpha"})
    return rows.set_axis(found.measurement_error.index)


def _main_forms(found: RaterFindings) -> tuple[str, str]:
    """Agreement; or the one-way forms, where every case has raters of its own."""
    if found.raters is None or _form(found, "ICC(A,1)")["alpha"].isna().all():
        return "ICC(1,1)", "ICC(1,k)"
    return "ICC(A,1)", "ICC(A,k)"


def _agreement(found: RaterFindings, rows: Array, cut: Prose) -> Section:
    standard, ci = Standard(found.threshold), found.icc["ci_method"].iloc[0]
    forms = found.icc.index.get_level_values(-1).unique().tolist()
    order = [forms.index(form) for form in _QUESTIONS if form in forms]
    table = found.icc.iloc[(rows[:, None] * len(forms) + order).ravel()]
    places = np.repeat(np.array(words.places(found.measurement_error.index))[rows], len(forms))
    table = table.assign(alpha=table["icc"], form=table.index.get_level_values(-1), place=places)
    labels: grids.Formats = {
        "ratings": lambda row: str(row.place),
        "reliability of": lambda row: _QUESTIONS[row.form],
        "form": lambda row: row.form,
    }
    formats: grids.Formats = {
        "ICC": lambda row: words.coefficient(row.alpha, 2),
        f"{words.percent(table['confidence'].iloc[0])} CI": lambda row: words.interval(
            row.ci_low, row.ci_high, 2
        ),
    }
    main = _main_forms(found)
    grid = grids.make_grid(table, formats, labels, ("verdict", standard.judge))
    grid = grid._replace(strong=np.flatnonzero(table["form"].isin(main)).tolist())
    single, mean = (standard.by_name(_form(found, form), "set") for form in main)
    advice = (
        f"Go by {' and '.join(main)} if the scores are used as they stand. Leniency can be set "
        "aside if the same raters score every case and only the order of the cases matters. Ignore "
        "who rated if every case has raters of its own."
    )
    remark = grids.remark(
        _WHO_IS_UNKNOWN if found.raters is None else advice,
        "" if ci is None else f"Intervals by the {ci} method. {standard.explanation()}",
        cut,
    )
    lead = f"The reliability of one rater's score is {single}. That of a case's mean is {mean}."
    return Section("Intraclass correlations", grid, remark, lead)


def _notes(found: RaterFindings) -> Iterator[Prose]:
    yield from (Prose(warning.finding, warning.advice) for warning in found.warnings)
    if found.raters is None:
        return
    agreement = _form(found, "ICC(A,1)")
    if len(apart := agreement[found.n_parts > 1]):
        yield Prose(
            f"The raters fall into sets that share no case{for_places(apart)}. Leniency is "
            "measured within each set, and cannot be compared between them."
        )
    unlike = _form(found, "ICC(C,1)")["alpha"] - agreement["alpha"] > _UNLIKE_RATERS
    few = unlike & (agreement["n_items"] <= 3) & (agreement["ci_method"] == "F")
    if few.any():
        yield Prose(
            f"There are few raters, and they differ much in leniency{for_places(agreement[few])}. "
            "The interval for agreement is then too narrow for raters in general."
        )


def _leniency(raters: pd.DataFrame, full: bool) -> Section:
    table = raters[raters["n"] > 0]
    shown = grids.lowest(-table["leniency"].abs() * table["n"] ** 0.5, grids.MANY, full, grids.MANY)
    rows = table.iloc[shown]
    by_place = pd.factorize(np.array(words.places(rows.index)))[0]
    rows = rows.iloc[np.lexsort((-rows["leniency"].to_numpy(), by_place))]
    formats: grids.Formats = {
        "cases": lambda row: words.count(row.n),
        "mean score": lambda row: words.number(row.item_mean),
        "leniency": lambda row: words.number(row.leniency, sign="+"),
    }
    remark = grids.remark(
        "Leniency is how much higher a rater scores than the average rater would on the same "
        "cases. It is rough for a rater of few cases.",
        grids.left_out(len(shown), len(table), "raters, those who most clearly differ", "raters"),
    )
    grid = grids.make_grid(rows.rename_axis([*rows.index.names[:-1], "rater"]), formats)
    return Section("Each rater's leniency", grid, remark)


def _sentences(found: RaterFindings) -> list[str]:
    """A sentence for each group and scale."""
    forms, sentences = _main_forms(found), []
    model = "two-way, absolute agreement" if "A" in forms[0] else "one-way"
    places = words.places(found.measurement_error.index)
    singles, means = (_form(found, form).itertuples() for form in forms)
    for place, single, mean, per_row in zip(places, singles, means, found.per_row, strict=True):
        subject = f"The intraclass correlation{' for ' + place if place else ''}"
        sample = words.counted(single.n, "case")
        if found.raters is not None:
            sample += f", {words.counted(single.n_items, 'rater')}"
        if math.isnan(single.alpha):
            sentences.append(f"{subject} could not be computed ({sample}).")
            continue
        texts = []
        for form, row in zip(forms, (single, mean), strict=True):
            texts.append(f"{form} = {words.coefficient(row.alpha, 2)}")
            if not math.isnan(row.ci_low):
                level = f"{words.percent(row.confidence)} {row.ci_method} CI"
                texts[-1] += f", {level} {words.interval(row.ci_low, row.ci_high, 2)}"
        each = f"{per_row:.1f}".removesuffix(".0")
        sentences.append(
            f"{subject} ({model}; {sample}) was {texts[0]} for a single rating, and {texts[1]} for "
            f"the mean of {each} ratings."
        )
    return sentences
