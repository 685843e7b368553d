"""The report for a paper: what goes into a manuscript, and no more."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._messages import Remark
from pdalpha._report import words
from pdalpha._report.contents import grids, methods, outline, terms
from pdalpha._report.contents.notes import notes_for_author
from pdalpha._report.contents.results import write_results
from pdalpha._report.contents.scales import (
    coefficient_cells,
    estimates,
    explain_brackets,
    explain_marks,
    total_coefficient,
)
from pdalpha._report.contents.sentences import write_sentences
from pdalpha._report.document import REFERENCES, Contents, Grid, Prose, Section
from pdalpha._tables.findings import Findings

_ALPHA, _OMEGA = "\N{GREEK SMALL LETTER ALPHA}", "\N{GREEK SMALL LETTER OMEGA}"
_AUTHOR = "For the author"
_SEE = "the notes for the author"
# The tables that it shares with the report on scales.
_SHARED = "multilevel", "total_scale", "total_fit", "test_equality", "compare"
# Up to this many groups stand side by side.
_MOST_COLUMNS = 4


def contents(
    found: Findings,
    all_rows: Findings,
    validity: dict[str, pd.DataFrame],
    of_validity: list[Remark],
    full: bool,
) -> Contents:
    """The tables, the paragraphs and the references.

    `all_rows` is `found` for all rows together, or `found` itself if they cannot be pooled.
    `validity` holds the tables ``ave`` and ``htmt``, and `of_validity` their warnings.
    """
    shown, whole = outline.readable(found), outline.readable(all_rows)
    warnings = {each.code: each for each in [*of_validity, *all_rows.warnings]}
    said = {each.code for each in found.warnings}
    more = [each for code, each in warnings.items() if code not in said]
    notes = notes_for_author(shown._replace(warnings=[*found.warnings, *more]))
    tables = {"scales": scales_table(found), **validity}
    tables |= {name: found.tables[name].copy() for name in _SHARED if name in found.tables}
    coefficients = {"omega", "ordinal_alpha", "ordinal_omega"} & found.tables.keys()
    paragraph = methods.of_scales(found, {*tables, *coefficients})
    pooled = {} if whole.n_keys else {name: words.readable(x) for name, x in validity.items()}
    sections = [
        _main_table(whole, _pooled_words(shown) if shown.n_keys > whole.n_keys else "", full),
        *_validity_table(whole, pooled),
        *(_group_table(shown, full) if shown.n_keys > whole.n_keys else []),
        *_total_table(whole, full),
        Section("Results", [], lead=write_results(shown, whole, pooled)),
        Section("Methods", [], lead=paragraph.text),
        Section(REFERENCES, [Prose(each) for each in paragraph.references]),
        *([Section(_AUTHOR, notes)] if notes else []),
    ]
    return Contents(sections, notes, write_sentences(found), tables, paragraph)


def scales_table(found: Findings) -> pd.DataFrame:
    """A row for each group and scale, with its size, its scores and each coefficient's limits."""
    table = found.summary[["n_items", "n", "score_mean", "score_sd"]]
    table = table.rename(columns={"score_mean": "mean", "score_sd": "sd"})
    coefficients = {"alpha": found.summary, "omega": found.omega}
    if found.ordinal_alpha is not None:
        coefficients |= {"ordinal_alpha": found.ordinal_alpha, "ordinal_omega": found.ordinal_omega}
    for name, own in coefficients.items():
        columns = name.removeprefix("ordinal_"), "ci_low", "ci_high"
        for ending, column in zip(("", "_low", "_high"), columns, strict=True):
            table[name + ending] = np.nan if own is None else own[column].to_numpy()
    return table


def _grid(table: pd.DataFrame, formats: grids.Formats, heading: str = "Scale") -> Grid:
    """A table whose first column is its ``name``."""
    return grids.make_grid(table, formats, {heading: lambda row: row.name})._replace(
        is_for_print=True
    )


def _names(table: pd.DataFrame) -> list[str]:
    return [place or "All items" for place in words.places(table.index)]


def _with_coefficients(found: Findings) -> pd.DataFrame:
    cells = {f"of_{name}": own for name, own in coefficient_cells(found, 2).items()}
    return found.summary.assign(name=_names(found.summary), **cells)


def _symbol(found: Findings) -> str:
    return "KR-20" if terms.short_name(found) == "KR-20" else _ALPHA


def _pooled_words(found: Findings) -> str:
    others = f", with {words.counted(found.n_ungrouped, 'row')} in no group" * bool(
        found.n_ungrouped
    )
    return f"All groups together{others}."


def _main_table(found: Findings, pooled: str, full: bool) -> Section:
    shown = grids.lowest(found.summary["alpha"], grids.MANY, full)
    table = grids.by_scale(_with_coefficients(found).iloc[shown])
    formats: grids.Formats = {
        "Items": lambda row: words.count(row.n_items),
        "n": lambda row: words.count(row.n),
        "M": lambda row: words.number(row.score_mean),
        "SD": lambda row: words.number(row.score_sd),
        _symbol(found): lambda row: row.of_alpha,
        _OMEGA: lambda row: row.of_omega,
        f"Ord. {_ALPHA}": lambda row: row.of_ordinal_alpha,
        f"Cat. {_OMEGA}": lambda row: row.of_ordinal_omega,
    }
    grid = _grid(table, formats)
    meanings = {_ALPHA: "Cronbach's alpha", _OMEGA: "McDonald's omega"}
    meanings |= {f"Ord. {_ALPHA}": "ordinal alpha", f"Cat. {_OMEGA}": "categorical omega"}
    symbols = "; ".join(f"{x} = {y}" for x, y in meanings.items() if x in grid.header)
    remark = grids.remark(
        pooled,
        f"M and SD are of the {found.how} of a person's items." if "M" in grid.header else "",
        symbols and f"{symbols}.",
        "The items were standardized." if found.request.standardized else "",
        explain_brackets(found),
        explain_marks(table, _SEE),
        grids.left_out(len(shown), len(found.summary), "rows, the least reliable", "scales"),
    )
    has_scores = "Descriptive Statistics and " if "M" in grid.header else ""
    return Section(
        f"{has_scores}Reliability of the Scale{'s' * (len(found.incomplete) > 1)}", grid, remark
    )


def _validity_table(found: Findings, validity: dict[str, pd.DataFrame]) -> Iterator[Section]:
    """The correlations below the diagonal, HTMT above it, and AVE beside them."""
    if "htmt" not in validity and not any(x["ave"].count() for x in validity.values()):
        return
    names = _names(found.summary)
    cells = np.full((len(names), len(names)), "", dtype=object)
    above, has_pairs = np.triu_indices(len(names), 1), "htmt" in validity
    if has_pairs and found.scale_correlations is not None:
        cells[above] = [words.coefficient(x, 2) for x in validity["htmt"]["corrected"]]
        cells[above[::-1]] = [words.coefficient(x, 2) for x in found.scale_correlations["r"]]
    ave = estimates(validity.get("ave"), "ave", 2, found.doubts.omega)
    table = pd.DataFrame(
        {"name": [f"{i}. {x}" for i, x in enumerate(names, 1)], "ave": ave, "cells": cells.tolist()}
    )
    formats: grids.Formats = {"AVE": lambda row: row.ave}
    formats |= {str(j + 1): partial(_cell, j) for j in range(len(names))}
    remark = grids.remark(
        "AVE = average variance extracted." if set(ave) - {words.BLANK} else "",
        "Correlations are below the diagonal, and heterotrait-monotrait ratios (HTMT) above it."
        * has_pairs,
        explain_marks(table[["ave"]], _SEE),
    )
    title = (
        "Correlations, HTMT and Average Variance Extracted"
        if has_pairs
        else "Average Variance Extracted"
    )
    yield Section(title, _grid(table, formats), remark)


def _cell(column: int, row: Any) -> str:
    return str(row.cells[column])


def _group_table(found: Findings, full: bool) -> Iterator[Section]:
    """A column for each group if they are few, and otherwise a row for each group and scale."""
    table, n_scales = _with_coefficients(found), len(found.incomplete)
    keys = found.summary.index.names[: found.n_keys]
    title = f"{terms.capital(terms.short_name(found))} by {terms.capital(words.series(keys))}"
    notes: list[str | Prose] = [explain_brackets(found), explain_marks(table[["of_alpha"]], _SEE)]
    if n_scales == 1 or len(table) > _MOST_COLUMNS * n_scales:
        shown = grids.lowest(table["alpha"], grids.MANY, full)
        formats: grids.Formats = {
            "n": lambda row: words.count(row.n),
            _symbol(found): lambda row: row.of_alpha,
            _OMEGA: lambda row: row.of_omega,
        }
        notes[1] = explain_marks(table.iloc[shown], _SEE)
        notes.append(grids.left_out(len(shown), len(table), "rows, the least reliable", "scales"))
        yield Section(
            title, _grid(grids.by_scale(table.iloc[shown]), formats, "Group"), grids.remark(*notes)
        )
        return
    labels = words.level_labels(table.index)
    cells = table["of_alpha"].to_numpy().reshape(-1, n_scales).T
    rows = pd.DataFrame(
        {"name": [words.label(x[-1]) for x in labels[:n_scales]], "cells": cells.tolist()}
    )
    sizes = table["n"].to_numpy().reshape(-1, n_scales)
    formats = {
        words.label(key[:-1]) + _size(n): partial(_cell, j)
        for j, (key, n) in enumerate(zip(labels[::n_scales], sizes, strict=True))
    }
    if found.test_equality is not None and len(found.test_equality) == n_scales:
        rows["p"] = found.test_equality["p_value"].to_numpy()
        formats["p"] = lambda row: words.p_value(row.p)
        notes.insert(1, f"p is for the test that the groups have one {terms.short_name(found)}.")
    yield Section(title, _grid(rows, formats), grids.remark(*notes))


def _size(sizes: Array) -> str:
    """A group's rows, which may differ from scale to scale."""
    ends = dict.fromkeys(map(words.count, (sizes.min(), sizes.max())))
    return "" if np.isnan(sizes).any() else f" (n = {' to '.join(ends)})"


def _total_table(found: Findings, full: bool) -> Iterator[Section]:
    if found.total is None or found.total_fit is None:
        return
    headings = {
        "alpha": _symbol(found),
        "stratified_alpha": f"Stratified {_ALPHA}",
        "omega_total": f"{_OMEGA} total",
        "omega_hierarchical": f"Hierarchical {_OMEGA}",
    }
    cells = [
        estimates(total_coefficient(found, x), "estimate", 2, found.doubts.total and "omega" in x)
        for x in headings
    ]
    table = found.total_fit.assign(
        name=[place or "Total" for place in words.places(found.total_fit.index)],
        n_items=total_coefficient(found, "alpha")["n_items"].to_numpy(),
        cells=[*zip(*cells, strict=True)],
    )
    shown = grids.lowest(table["cfi"], grids.FEW, full, grids.FEW)
    formats: grids.Formats = {"Items": lambda row: words.count(row.n_items)}
    formats |= {heading: partial(_cell, j) for j, heading in enumerate(headings.values())}
    remark = grids.remark(
        f"The total is of {terms.in_series([*map(words.label, found.total.scales)])}.",
        explain_marks(table, _SEE),
        grids.left_out(len(shown), len(table), "groups, those that fit worst", "total_scale"),
    )
    yield Section(
        "Reliability of the Total Score", _grid(table.iloc[shown], formats, "Score"), remark
    )
