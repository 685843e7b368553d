"""Sections on whole scales: their coefficients, total, factors, error and correlations."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._messages import listing
from pdalpha._report import words
from pdalpha._report.contents import grids, terms
from pdalpha._report.document import Prose, Section
from pdalpha._tables.findings import Findings

_FIT: grids.Formats = {
    "CFI": lambda row: words.coefficient(row.cfi),
    "RMSEA": lambda row: words.coefficient(row.rmsea),
    "SRMR": lambda row: words.coefficient(row.srmr),
}


def scale_sections(found: Findings, full: bool) -> Iterator[Section]:
    """Those of the sections that apply and have something to show."""
    shown = grids.lowest(found.summary["alpha"], grids.FEW, full)
    sections = [
        _coefficients(found, shown),
        _total(found, full),
        _dimensions(found, full) if full or not terms.is_exam(found) else None,
        _scores(found, shown),
        _correlations(found, full),
    ]
    for section in sections:
        if section is not None:
            yield section


def _section(
    title: str, table: pd.DataFrame, formats: grids.Formats, remark: Prose
) -> Section | None:
    grid = grids.make_grid(table, formats)
    return Section(title, grid, remark) if len(grid.header) > grid.n_labels else None


def _cut(found: Findings, shown: Array, table: str) -> Prose:
    what = f"rows, those with the lowest {terms.short_name(found)}"
    return grids.left_out(len(shown), len(found.summary), what, table)


def total_coefficient(found: Findings, name: str) -> pd.DataFrame:
    """One of the total's coefficients, with a row for each group."""
    assert found.total_scale is not None
    return found.total_scale[found.total_scale.index.get_level_values(-1) == name]


def estimates(
    table: pd.DataFrame | None, column: str, digits: int = 3, doubts: Array | bool = False
) -> list[str] | str:
    """Each row's coefficient with its interval, and with a mark if it is among the `doubts`."""
    if table is None:
        return ""
    rows = table[[column, "ci_low", "ci_high"]].to_numpy().tolist()
    marks = np.where(doubts & table[column].notna().to_numpy(), terms.DOUBTFUL, "")
    return [
        words.with_interval(value, low, high, digits, mark)
        for (value, low, high), mark in zip(rows, marks, strict=True)
    ]


def coefficient_cells(found: Findings, digits: int) -> dict[str, list[str] | str]:
    """The `estimates` of each coefficient, for the rows of the summary."""
    doubts = found.doubts
    return {
        "alpha": estimates(found.summary, "alpha", digits, doubts.alpha),
        "omega": estimates(found.omega, "omega", digits, doubts.omega),
        "ordinal_alpha": estimates(found.ordinal_alpha, "alpha", digits, doubts.alpha),
        "ordinal_omega": estimates(found.ordinal_omega, "omega", digits, doubts.ordinal_omega),
    }


def explain_brackets(found: Findings) -> str:
    """What the brackets hold, if there are intervals."""
    level = words.percent(found.request.confidence)
    return f"Brackets hold {level} confidence intervals." if found.summary["ci_low"].count() else ""


def explain_marks(table: pd.DataFrame, where: str) -> str:
    """What the mark of a doubtful estimate means, if the table has one."""
    is_marked = any(terms.DOUBTFUL in str(cell) for cell in table.to_numpy().ravel())
    return f"{terms.DOUBTFUL} This estimate is doubtful; see {where}." if is_marked else ""


def _coefficients(found: Findings, shown: Array) -> Section | None:
    """The table for a paper, with a row for each scale and for the total."""
    name, summary = terms.short_name(found), found.summary
    is_ordinal = found.ordinal_alpha is not None
    digits = 2 if is_ordinal else 3  # so that four coefficients fit across a page
    table = summary[["n_items", "score_mean", "score_sd", "mean_r"]]
    table = table.assign(**coefficient_cells(found, digits))
    table = _with_total(found, table.iloc[shown], shown, digits)
    has_omega = bool(set(table["omega"]) - {"", words.BLANK})
    formats: grids.Formats = {
        "items": lambda row: words.count(row.n_items),
        "M": lambda row: words.number(row.score_mean),
        "SD": lambda row: words.number(row.score_sd),
        "mean r": lambda row: "" if is_ordinal else words.coefficient(row.mean_r, 2),
        name: lambda row: row.alpha,
        "omega": lambda row: row.omega,
        "ordinal alpha": lambda row: row.ordinal_alpha,
        "categorical omega": lambda row: row.ordinal_omega,
    }
    remark = grids.remark(
        explain_brackets(found),
        f"M and SD are of the {found.how} of a person's items."
        if table["score_mean"].count()
        else "",
        "Mean r is the average correlation between two items."
        if table["mean_r"].count() and not is_ordinal
        else "",
        "Omega lets items differ in how well they measure, and assumes that they measure one thing."
        if has_omega
        else "",
        "Both are of the standardized items." if has_omega and found.request.standardized else "",
        "That of the total is omega total, with a factor for each subscale." if found.total else "",
        "The last two rest on polychoric correlations. Ordinal alpha describes the latent answers, "
        "and not the scores that people use. Categorical omega is the reliability of the observed "
        "sum."
        if is_ordinal
        else "",
        explain_marks(table, "the notes"),
        _cut(found, shown, "summary"),
    )
    title = terms.capital(name) + (" and omega" if has_omega else " in detail")
    return _section(title, grids.by_scale(table), formats, remark)


def _with_total(found: Findings, table: pd.DataFrame, shown: Array, digits: int) -> pd.DataFrame:
    """The scales' rows, and then the total of each group that is among them."""
    if found.total is None:
        return table
    alpha, omega = (total_coefficient(found, name) for name in ("alpha", "omega_total"))
    keys = [(*key[:-1], terms.total_name(found)) for key in words.level_labels(alpha.index)]
    total = pd.DataFrame(
        {
            "n_items": alpha["n_items"].to_numpy(),
            "score_mean": found.total.score_mean,
            "score_sd": found.total.score_sd,
            "alpha": estimates(alpha, "estimate", digits),
            "omega": estimates(omega, "estimate", digits, found.doubts.total),
        }
        | dict.fromkeys(["ordinal_alpha", "ordinal_omega"], ""),
    )
    groups = np.unique(shown // len(found.incomplete))
    labels = [*words.level_labels(table.index), *(keys[group] for group in groups)]
    index = pd.MultiIndex.from_tuples(
        [[*map(words.label, x)] for x in labels], names=table.index.names
    )
    return pd.concat([table, total.iloc[groups]], ignore_index=True).set_axis(index)


def _total(found: Findings, full: bool) -> Section | None:
    if found.total is None or found.total_fit is None:
        return None
    names = ("stratified_alpha", "omega_hierarchical")
    table = found.total_fit.assign(
        **{
            name: estimates(
                total_coefficient(found, name),
                "estimate",
                3,
                found.doubts.total and "omega" in name,
            )
            for name in names
        }
    )
    shown = grids.lowest(table["cfi"], grids.FEW, full)
    formats: grids.Formats = {
        "stratified alpha": lambda row: row.stratified_alpha,
        "hierarchical omega": lambda row: row.omega_hierarchical,
    }
    if has_fit := full or not terms.is_exam(found):
        formats["chi-square"] = lambda row: words.number(row.chi2, 1)
        formats |= {"df": lambda row: words.count(row.df)} | _FIT
    remark = grids.remark(
        f"The total is made of {listing([*map(words.label, found.total.scales)])}. Hierarchical "
        "omega is the share of its variance that one general factor explains.",
        "The last five columns say how well that second-order model fits." if has_fit else "",
        explain_marks(table, "the notes"),
        grids.left_out(len(shown), len(table), "groups, those that fit worst", "total_scale"),
    )
    return _section("The total", table.iloc[shown], formats, remark)


def _dimensions(found: Findings, full: bool) -> Section | None:
    if found.dimensionality is None:
        return None
    table = pd.DataFrame(list(found.structures.values()), found.dimensionality.index)
    testable = table["df"] != 0
    table = table.assign(**{name: table[name].where(testable) for name in ("cfi", "rmsea", "srmr")})
    shown = grids.lowest(-table["eigenvalue_2"], grids.MANY, full)
    formats: grids.Formats = {
        "factors": lambda row: words.count(row.n_factors),
        "first eigenvalue": lambda row: words.number(row.eigenvalue_1),
        "second eigenvalue": lambda row: words.number(row.eigenvalue_2),
    } | _FIT
    what = "scales, those with the largest second eigenvalue"
    why_not = (
        "No count is given where rare or missing answers, or clusters, would make it too high."
    )
    remark = grids.remark(
        "Within the groups, pooled." if found.n_keys else "",
        "Factors are counted by parallel analysis." if table["n_factors"].count() else "",
        why_not if table["is_withheld"].any() else "",
        "CFI, RMSEA and SRMR say how well one factor fits." if table["cfi"].count() else "",
        "Three items are too few to test the fit of one factor." if not testable.all() else "",
        grids.left_out(len(shown), len(table), what, "dimensionality"),
    )
    return _section("One thing or several?", table.iloc[shown], formats, remark)


def _scores(found: Findings, shown: Array) -> Section | None:
    if found.measurement_error is None:
        return None
    level = words.percent(found.request.confidence)
    formats = error_formats(level)
    del formats["score SD"]  # with missing answers it is a complete form's, and not the one above
    remark = grids.remark(error_terms(level), _cut(found, shown, "measurement_error"))
    table = grids.by_scale(found.measurement_error.iloc[shown])
    return _section("The error of a score", table, formats, remark)


def error_formats(level: str) -> grids.Formats:
    """The columns of a table of measurement error."""
    return {
        "score SD": lambda row: words.number(row.score_sd),
        "SEM": lambda row: words.number(row.sem),
        f"{level} margin": lambda row: words.number(row.margin),
        "reliable change": lambda row: words.number(row.reliable_change),
    }


def error_terms(level: str, of: str = "person") -> str:
    """What those columns mean."""
    return (
        f"SEM is the standard error of measurement. About {level} of scores lie within the margin "
        f"of the {of}'s true score. Two scores of one {of} must differ by the reliable change "
        "before error alone is an unlikely cause."
    )


def _correlations(found: Findings, full: bool) -> Section | None:
    table, level = found.scale_correlations, terms.ci_heading(found)
    if table is None:
        return None
    shown = grids.lowest(-table["r"].abs(), grids.MANY, full)
    formats: grids.Formats = {
        "n": lambda row: words.count(row.n),
        "r": lambda row: words.coefficient(row.r, 2),
        f"{level} of r": lambda row: words.interval(row.r_low, row.r_high, 2),
        "corrected": lambda row: words.coefficient(row.corrected, 2),
        f"{level} of corrected": lambda row: words.interval(
            row.corrected_low, row.corrected_high, 2
        ),
    }
    remark = grids.remark(
        "For all rows together." if found.n_keys else "",
        "The corrected correlation is what r would be if neither scale had measurement error. "
        "Near 1, two scales measure the same thing.",
        grids.left_out(len(shown), len(table), "pairs, the strongest", "scale_correlations"),
    )
    return _section("Correlations between scales", table.iloc[shown], formats, remark)
