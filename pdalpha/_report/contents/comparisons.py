"""Sections that compare groups."""

from collections.abc import Iterator

import pandas as pd

from pdalpha._report import words
from pdalpha._report.contents import grids, terms
from pdalpha._report.document import Prose, Section
from pdalpha._tables.findings import Findings

_MOST_PAIRS = 20


def comparison_sections(found: Findings, full: bool) -> Iterator[Section]:
    """The test of all groups, unless there are only two, and then the pairs."""
    equality, pairs = found.test_equality, found.compare
    tests = pairs if equality is None else equality
    if tests is None or tests["p_value"].isna().all():
        return
    errors = f"{words.method_words(tests['ci_method'].iloc[0])} standard errors"
    several = terms.has_several_pairs(found)
    if several and equality is not None:
        yield _equality(found, equality, errors, full)
    if pairs is not None:
        yield _pairs(found, pairs, errors, several, full)


def _equality(found: Findings, table: pd.DataFrame, errors: str, full: bool) -> Section:
    formats: grids.Formats = {
        "groups": lambda row: words.count(row.n_groups),
        "F": lambda row: words.number(row.statistic),
        "df": lambda row: f"{words.number(row.df_num, 0)}, {words.number(row.df_den, 0)}",
        "p": lambda row: words.p_value(row.p_value),
    }
    shown = grids.lowest(table["p_value"], grids.MANY, full)
    test = "Welch's test" if found.design is None else f"An F test, {terms.allowing(found)}"
    too_many = Prose(
        "Pairs of groups are too many and are left out.", "See compare(reference=...)."
    )
    remark = grids.remark(
        f"{test}, with {errors}.",
        grids.left_out(len(shown), len(table), "tests, by smallest p", "test_equality"),
        too_many if found.compare is None else "",
    )
    title = f"Do all groups have one {terms.short_name(found)}?"
    return Section(title, grids.make_grid(table.iloc[shown], formats), remark)


def _pairs(
    found: Findings, table: pd.DataFrame, errors: str, adjusted: bool, full: bool
) -> Section:
    name = terms.short_name(found)
    formats: grids.Formats = {
        f"{name} first": lambda row: words.coefficient(row.alpha_1),
        f"{name} second": lambda row: words.coefficient(row.alpha_2),
        "difference": lambda row: words.coefficient(row.difference, sign="+"),
        terms.ci_heading(found): lambda row: words.interval(row.ci_low, row.ci_high),
        "p": lambda row: words.p_value(row.p_value),
    }
    if adjusted:
        formats["p (Holm)"] = lambda row: words.p_value(row.p_adjusted)
    shown = grids.lowest(table["p_value"], _MOST_PAIRS, full, whole=grids.MANY)
    within = list(map(words.heading, found.within))
    keys = ", ".join(x for x in found.summary.index.names[: found.n_keys] if x not in within)
    keys += f", within {', '.join(within)}" if within else ""
    remark = grids.remark(
        f"Each difference is the first group's {name} less the second's. They were compared "
        f"{terms.allowing(found)}, with {errors}.",
        grids.left_out(len(shown), len(table), "pairs, those with the smallest p", "compare"),
    )
    return Section(f"Differences by {keys}", grids.make_grid(table.iloc[shown], formats), remark)
