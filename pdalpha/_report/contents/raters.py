"""The report on raters: which ICC answers which question, the error of a score, and leniency."""

import math
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._messages import listing
from pdalpha._report import words
from pdalpha._report.contents import charts, grids, methods
from pdalpha._report.contents.scales import error_formats, error_terms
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
_LENIENCY = "Each rater's leniency"
_WHO_IS_UNKNOWN = "Nobody recorded who rated, so all differences between raters count as error."


def contents(found: RaterFindings, full: bool) -> Contents:
    """The sections of the report, and its notes, sentences and tables."""
    months = words.are_months(found.measurement_error.index)
    tables: dict[str, Any] = {x: words.readable(y, months) for x, y in found.tables.items()}
    shown = found._replace(**tables)
    notes = [Prose(warning.finding, warning.advice) for warning in found.warnings]
    notes += _noise_in_leniency(found)
    sentences = _sentences(shown)
    rows = grids.lowest(_form(shown, _main_forms(shown)[0])["alpha"], grids.FEW, full, grids.FEW)
    level = words.percent(found.icc["confidence"].iloc[0])
    cut = grids.left_out(len(rows), len(sentences), "sets of ratings, the least reliable", "icc")
    error = grids.make_grid(shown.measurement_error.iloc[rows], error_formats(level))
    sections = [
        _agreement(shown, rows, cut),
        *([Section("Notes", notes)] if notes else []),
        Section("The error of one score", error, grids.remark(error_terms(level, "case"), cut)),
        *([] if shown.rater_effects is None else [_leniency(shown.rater_effects, level, full)]),
        Section("For a paper", [Prose(sentences[row]) for row in rows], cut),
    ]
    sections = [each for each in sections if getattr(each.body, "header", each.body)]
    paragraph = methods.of_raters(found, is_two_way=_main_forms(found)[0] == "ICC(A,1)")
    copies = {name: table.copy() for name, table in found.tables.items()}
    return Contents(sections, notes, sentences, copies, paragraph)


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
    standard, methods = Standard(found.threshold), found.icc["ci_method"].dropna().unique()
    ci = f"Intervals by the {methods[0]} method." if len(methods) else ""
    if len(methods) > 1:
        ci = "Intervals by the generalized method for ICC(A,1) and ICC(A,k), and otherwise by F."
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
        ci and f"{ci} {standard.explanation()}",
        cut,
    )
    lead = f"The reliability of one rater's score is {single}. That of a case's mean is {mean}."
    return Section("Intraclass correlations", grid, remark, lead)


def _noise_in_leniency(found: RaterFindings) -> list[Prose]:
    """A note where the unshrunken leniency, which a workbook holds too, is far from the effects."""
    if found.raters is None or found.rater_effects is None:
        return []
    noise = np.abs(found.raters["leniency"].to_numpy() - found.rater_effects["effect"].to_numpy())
    if not (noise > found.measurement_error["score_sd"].min() / 2).any():
        return []
    text = (
        "Some raters share few cases with others, so their own means and their unadjusted leniency "
        "are mostly chance. Go by the leniency that has an interval."
    )
    return [Prose(text, "That is .tables['rater_effects'], and not .tables['raters'].")]


def _leniency(effects: pd.DataFrame, level: str, full: bool) -> Section:
    """The raters' effects. A long table is cut to those who differ, so that it blames no other."""
    table = effects.dropna(subset="effect")
    rows, cut = table, Prose()
    if not full and len(table) > grids.WHOLE:
        rows = table[table["differs"]]
        rows = rows.iloc[grids.lowest(-rows["effect"].abs(), grids.MANY, False, grids.MANY)]
        cut = grids.left_out(
            len(rows), len(table), "raters, those who differ most", "rater_effects"
        )
    places = pd.factorize(np.array(_places(rows)))[0]
    rows = rows.iloc[np.lexsort((-(rows["effect"] * rows["differs"]).to_numpy(), places))]
    formats: grids.Formats = {
        "cases": lambda row: words.count(row.n),
        "leniency": lambda row: words.number(row.effect, sign="+"),
        f"{level} CI": lambda row: words.limits(row.ci_low, row.ci_high, "+"),
    }
    grid = grids.make_grid(rows, formats, judge=("verdict", _verdict))
    remark = grids.remark(
        "Leniency is how many points higher a rater scores than the average rater would on the "
        "same cases. It is pulled towards 0 for a rater of few cases, whose own mean is mostly "
        "chance. Act only on a clear difference, and among many raters expect a few of those by "
        "chance.",
        cut if len(rows) else "",
    )
    lead = _who_differs(table)
    if rows.empty:
        return Section(
            _LENIENCY, [Prose(lead, "See .tables['rater_effects'].")] if len(table) else []
        )
    chart = charts.about(rows["ci_low"], rows["effect"], rows["ci_high"], rows["differs"], 0.0)
    return Section(_LENIENCY, grid._replace(chart=chart), remark, lead)


def _verdict(row: Any) -> str:
    if not row.differs:
        return "no clear difference"
    return "more lenient" if row.effect > 0 else "harsher"


def _who_differs(table: pd.DataFrame) -> str:
    differing = table[table["differs"]]
    if differing.empty:
        return "No rater is clearly harsher or more lenient than the rest."
    differing = differing.iloc[np.argsort(-differing["effect"].abs().to_numpy(), kind="stable")]
    names = [
        ("" if isinstance(key[-1], str) else "rater ")
        + words.label(key[-1])
        + (f" for {place}" if place else "")
        for key, place in zip(words.level_labels(differing.index), _places(differing), strict=True)
    ]
    sides = {"more lenient": differing["effect"] > 0, "harsher": differing["effect"] < 0}
    return " ".join(
        f"Clearly {side} than the average: {listing([*compress(names, own)], 5)}."
        for side, own in sides.items()
        if own.any()
    )


def _places(effects: pd.DataFrame) -> list[str]:
    """The group and scale of each rater's row."""
    names = words.level_names(effects.index)[:-1]
    return [words.place(names, key) for key in words.level_labels(effects.index)]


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
