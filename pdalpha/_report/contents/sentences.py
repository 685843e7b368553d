"""A sentence for each group and scale, as a paper would have it."""

import math
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._report import words
from pdalpha._report.contents import grids, levels, terms
from pdalpha._report.contents.scales import total_coefficient
from pdalpha._report.document import Prose, Section
from pdalpha._tables.findings import Findings

_BY_LEVEL = {
    "alpha_within": "alpha within clusters",
    "alpha_between": "alpha between clusters",
    "icc2": "the reliability of a cluster's mean (ICC2)",
}
_IN_DOUBT = "a doubtful estimate"


def write_sentences(found: Findings) -> list[str]:
    """An entry for each row of the summary, then for each total. Dates stay as they were typed."""

    def as_typed(index: pd.Index) -> list[str]:
        names = words.level_names(index)
        return [words.place(names, [*map(words.as_typed, x)]) for x in words.level_labels(index)]

    index = found.summary.index
    totals = [] if found.total_fit is None else as_typed(found.total_fit.index)
    return of_groups(found, np.arange(len(index)), as_typed(index)) + _of_totals(found, totals)


def paper_section(found: Findings, full: bool) -> Section:
    """The sentences for all rows together, and then for the groups."""
    summary, sentences = found.summary, []
    if found.everyone is not None:
        rows = grids.lowest(found.everyone["alpha"], grids.FEW, full)
        everyone, clusters = found.everyone.iloc[rows], found.clusters_of_everyone
        places = [f"{at} (all rows)" if at else "all rows" for at in words.places(everyone.index)]
        sentences += _sentences(found, found.everyone, rows, places, clusters)
    shown = grids.lowest(summary["alpha"], grids.FEW, full)
    sentences += of_groups(found, shown, words.places(summary.index[shown]))
    if found.total_fit is not None:
        totals = _of_totals(found, words.places(found.total_fit.index))
        sentences += [totals[group] for group in np.unique(shown // len(found.incomplete))]
    what = f"sentences, for the lowest {terms.short_name(found)}"
    cut = grids.left_out(len(shown), len(summary), what, "summary").text
    remark = Prose(cut, "See .sentences, or use full=True." if cut else "")
    return Section("For a paper", [Prose(sentence) for sentence in sentences], remark)


def of_groups(found: Findings, rows: Array, places: list[str]) -> list[str]:
    """Alpha's sentence for these rows of the summary, each with one for the other coefficients."""
    omega = "standardized omega" if found.request.standardized else "McDonald's omega"
    others = {
        omega: (found.omega, "omega", found.doubts.omega),
        "ordinal alpha": (found.ordinal_alpha, "alpha", found.doubts.alpha),
        "categorical omega": (found.ordinal_omega, "omega", found.doubts.ordinal_omega),
    }
    # A doubt about the scale as a whole is said once, at the end.
    columns = {
        name: table.assign(estimate=table[column], doubtful=doubts & ~found.doubts.alpha)
        .iloc[rows]
        .itertuples()
        for name, (table, column, doubts) in others.items()
        if table is not None
    }
    by_level = (
        {}
        if found.multilevel is None
        else {
            name: levels.one_coefficient(found, key)
            .rename(columns={"alpha": "estimate"})
            .iloc[rows]
            .itertuples()
            for key, name in _BY_LEVEL.items()
        }
    )
    sentences = _sentences(found, found.summary, rows, places, found.clusters)
    for i, at in enumerate(rows):
        is_void = _is_imputed(found, found.incomplete[at % len(found.incomplete)])
        for part in columns, by_level:
            said = _listed({name: next(own) for name, own in part.items()}, is_void)
            sentences[i] += f" {terms.capital(said)}." if said else ""
        if found.doubts.alpha[at] and not is_void:
            sentences[i] += " The data drew a warning, so that is doubtful."
    return sentences


def _of_totals(found: Findings, places: list[str]) -> list[str]:
    """A sentence on each group's total."""
    if found.total is None or found.total_fit is None:
        return []
    names = {"alpha": terms.full_name(found), "stratified_alpha": "stratified alpha"}
    names |= {"omega_total": "omega total", "omega_hierarchical": "hierarchical omega"}
    columns = {
        name: total_coefficient(found, key)
        .assign(doubtful=found.doubts.total and "omega" in key)
        .itertuples()
        for key, name in names.items()
    }
    scales = found.summary.index.get_level_values("scale")[: len(found.incomplete)]
    incomplete = any(np.array(found.incomplete)[scales.isin(found.total.scales)])
    sentences = []
    for place, fit in zip(places, found.total_fit.itertuples(), strict=True):
        rows = {name: next(own) for name, own in columns.items()}
        sample = f"{rows['omega total'].n_items} items" + _size(fit.n)
        handling = _handling(found, incomplete)
        inside = "; ".join(filter(None, [place, sample, handling]))
        said = _listed(rows, _is_imputed(found, incomplete)) or "no coefficient could be computed"
        sentences.append(f"For the total score ({inside}), {said}.")
        if not math.isnan(fit.cfi) and not terms.is_exam(found):
            sentences[-1] += (
                f" The second-order model had a CFI of {words.coefficient(fit.cfi, 2)} and an "
                f"RMSEA of {words.coefficient(fit.rmsea)}."
            )
    return sentences


def _handling(found: Findings, incomplete: bool) -> str:
    return f"missing answers {terms.HANDLING[str(found.missing)]}" if incomplete else ""


def _is_imputed(found: Findings, incomplete: bool) -> bool:
    return incomplete and found.missing in ("mean", "median")


def _size(n: float) -> str:
    return "" if math.isnan(n) else f", n = {words.count(n)}"


def _listed(rows: dict[str, Any], is_void: bool) -> str:
    """Several estimates in a clause, with their intervals unless those are void."""
    parts, digits = [], max((_digits(row.estimate, row) for row in rows.values()), default=2)
    for name, row in rows.items():
        if not math.isnan(row.estimate):
            parts.append(f"{name} was {words.coefficient(row.estimate, digits)}")
            details = [_IN_DOUBT] if getattr(row, "doubtful", False) else []
            if not is_void and not math.isnan(row.ci_low):
                limits = words.interval(row.ci_low, row.ci_high, digits)
                details.insert(0, f"{words.percent(row.confidence)} CI {limits}")
            parts[-1] += f" ({'; '.join(details)})" if details else ""
    return words.series(parts)


def _digits(value: float, row: Any) -> int:
    return 3 if row.ci_high - row.ci_low < 0.02 or 0.995 <= value < 1 else 2


def _sentences(
    found: Findings, table: pd.DataFrame, rows: Array, places: list[str], n_clusters: Array | None
) -> list[str]:
    """The sentences for these rows of a summary, which has the scales in turn for each group."""
    name, sentences = terms.full_name(found), []
    for at, place, row in zip(rows, places, table.iloc[rows].itertuples(), strict=True):
        clusters = None if n_clusters is None else n_clusters[at]
        handling = _handling(found, found.incomplete[at % len(found.incomplete)])
        subject = f"{name} for {place}" if place else name
        sample = f"{row.n_items} items" + _size(row.n)
        if found.design is not None:
            only_strata = found.design.cluster is None and found.n_keys > 0
            sample += f" in {terms.design_words(found.design, 0 if only_strata else clusters)}"
        if math.isnan(row.alpha):
            sentences.append(f"{subject} could not be computed ({sample}).")
            continue
        digits = _digits(row.alpha, row)
        precision = "" if _is_imputed(found, bool(handling)) else _precision(row, digits)
        parts = [precision, sample + (", weighted" if found.analysis.is_weighted else ""), handling]
        inside = "; ".join(filter(None, parts))
        sentences.append(f"{subject} was {words.coefficient(row.alpha, digits)} ({inside}).")
    return sentences


def _precision(row: Any, digits: int) -> str:
    details = []
    if not math.isnan(row.se):
        details.append(f"SE = {words.coefficient(row.se, 3 if row.se >= 0.001 else 4)}")
    if not math.isnan(row.ci_low):
        details.append(
            f"{words.percent(row.confidence)} {words.method_words(row.ci_method)} CI "
            f"{words.interval(row.ci_low, row.ci_high, digits)}"
        )
    return ", ".join(details)
