"""The paragraph for a Results section."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._report import words
from pdalpha._report.contents import levels, terms, verdict
from pdalpha._report.contents.scales import total_coefficient
from pdalpha._report.contents.sentences import of_groups
from pdalpha._report.contents.verdict import Standard
from pdalpha._tables.findings import Findings

# The customary marks for the average variance extracted, and for the size of HTMT.
_LEAST_AVE, _MOST_HTMT = 0.5, 0.85
_MOST_TESTS = 3
_IN_DOUBT = " (doubtful for {})"


def write_results(found: Findings, all_rows: Findings, validity: dict[str, pd.DataFrame]) -> str:
    """The coefficients of all rows, and then what is known of validity, groups and levels."""
    sentences = [*_coefficients(all_rows), *_validity(all_rows, validity), *_total(all_rows)]
    sentences += [*_comparisons(found), *_pooling(found), *_levels(all_rows)]
    return " ".join(sentences)


def _ranged(found: Findings, name: str, values: pd.Series, doubts: Array | bool = False) -> str:
    """Such as "alpha ranged from .60 (a) to .81 (b)", for a column laid out as the summary is."""
    places = np.array(words.places(found.summary.index), dtype=object)
    known = pd.Series(values.to_numpy(), places).dropna()
    if known.empty:
        return ""
    low, high = (words.coefficient(x, 2) for x in (known.min(), known.max()))
    said = f"{name} was {low}"
    if len(known) < len(values):
        said += f" for {terms.in_series(known.index.tolist())}"
    if low != high:
        said = f"{name} ranged from {low} for {known.idxmin()} to {high} for {known.idxmax()}"
    doubtful = [*places[doubts & values.notna().to_numpy()]]
    return said + (_IN_DOUBT.format(terms.in_series(doubtful)) if doubtful else "")


def _sentence(*clauses: str) -> Iterator[str]:
    if said := [*filter(None, clauses)]:
        yield f"{terms.capital(', and '.join(said))}."


def _coefficients(found: Findings) -> Iterator[str]:
    summary, doubts, standard = found.summary, found.doubts, Standard(found.threshold)
    if len(summary) == 1:
        yield from of_groups(
            found._replace(multilevel=None), np.arange(1), words.places(summary.index)
        )
        return
    ranges = [_ranged(found, terms.full_name(found), summary["alpha"], doubts.alpha)]
    if found.omega is not None:
        omega = "standardized omega" if found.request.standardized else "McDonald's omega"
        ranges.append(_ranged(found, omega, found.omega["omega"], doubts.omega))
    yield from _sentence(*ranges)
    sides = {verdict.ABOVE: "lay above", verdict.UNDECIDED: "included", verdict.BELOW: "lay below"}
    verdicts = pd.Series(map(standard.verdict, summary.itertuples()), words.places(summary.index))
    clauses = [
        f"{verb} {standard} for "
        f"{'all of them' if len(own) == len(summary) else terms.in_series(own)}"
        for said, verb in sides.items()
        if (own := verdicts.index[verdicts == said].tolist())
    ]
    if clauses:
        yield f"The interval of {terms.short_name(found)} {'; it '.join(clauses)}."


def _validity(found: Findings, validity: dict[str, pd.DataFrame]) -> Iterator[str]:
    if "ave" in validity and validity["ave"]["ave"].count():
        ave = validity["ave"]["ave"]
        n_high = int((ave >= _LEAST_AVE).sum())
        reached = {0: "none", len(ave): "all"}.get(n_high, f"{n_high} of the {len(ave)}")
        ranged = _ranged(found, "the AVE", ave, found.doubts.omega)
        yield from _sentence(ranged, f"reached .50 for {reached}")
    if "htmt" in validity and validity["htmt"]["corrected"].count():
        table = validity["htmt"]
        row = next(table.iloc[[np.nanargmax(table["corrected"].abs())]].itertuples())
        value = words.with_interval(row.corrected, row.corrected_low, row.corrected_high, 2)
        n_high = int((table["corrected"].abs() >= _MOST_HTMT).sum())
        pairs = words.counted(n_high, "pair") if n_high else "no pair"
        scales = words.series([*map(words.label, row.Index)])
        yield f"The largest HTMT in size was {value}, between {scales}; {pairs} reached .85."


def _total(found: Findings) -> Iterator[str]:
    if found.total_fit is None or found.n_keys:
        return
    alpha, omega = (
        words.coefficient(total_coefficient(found, x)["estimate"].item(), 2)
        for x in ("alpha", "omega_total")
    )
    fit, said = (
        next(found.total_fit.itertuples()),
        f"the total's {terms.short_name(found)} was {alpha}",
    )
    if math.isnan(fit.cfi):
        yield from _sentence(said)
        return
    indices = f"CFI = {words.coefficient(fit.cfi, 2)}, RMSEA = {words.coefficient(fit.rmsea)}"
    doubt = "; doubtful" if found.doubts.total else ""
    yield from _sentence(said, f"its omega {omega} (second-order model: {indices}{doubt})")


def _p(value: float) -> str:
    return "p < .001" if value < 0.001 else f"p = {words.coefficient(value)}"


def _difference(row: Any, keys: str, is_adjusted: bool) -> str:
    """One pair of groups. A label that is no word follows the name of its `keys`."""
    first, second = (
        f"{words.coefficient(alpha, 2)} for {'' if isinstance(group, str) else f'{keys} '}"
        + words.label(group)
        for alpha, group in zip((row.alpha_1, row.alpha_2), row.Index[-2:], strict=True)
    )
    p = f"adjusted {_p(row.p_adjusted)}" if is_adjusted else _p(row.p_value)
    limits = f"{words.percent(row.confidence)} CI {words.interval(row.ci_low, row.ci_high, 2)}"
    return (
        f"{first} and {second}, difference = {words.coefficient(row.difference, 2)}, {limits}, {p}"
    )


def _comparisons(found: Findings) -> Iterator[str]:
    several, name = terms.has_several_pairs(found), terms.short_name(found)
    tests = found.test_equality if several and found.test_equality is not None else found.compare
    if tests is None or not tests["p_value"].count():
        return
    is_paired, level = tests is found.compare, 1 - found.request.confidence
    names = words.level_names(tests.index)[: -2 if is_paired else None]
    p_values = tests["p_adjusted" if is_paired and several else "p_value"]
    tests = tests.assign(p=p_values).dropna(subset="p").sort_values("p", kind="stable")
    within = [*map(words.heading, found.within)]
    keys = words.series([x for x in found.summary.index.names[: found.n_keys] if x not in within])

    def test(row: Any) -> str:
        place = words.place(names, row.Index if isinstance(row.Index, tuple) else [row.Index])
        if is_paired:
            figures = _difference(row, keys, several)
        else:
            df = f"{row.df_num:.0f}, {words.number(row.df_den, 1)}"
            figures = f"F({df}) = {words.number(row.statistic)}, {_p(row.p_value)}"
        return f"{f' for {place}' if place else ''} ({figures})"

    clear = [*map(test, tests[tests["p"] < level].itertuples())]
    if not clear:
        least = test(next(tests.itertuples()))
        closest = f"; it came closest{least}" if len(tests) > 1 else least
        yield f"{terms.capital(name)} did not clearly differ by {keys}{closest}."
        return
    more = [f" for {len(clear) - _MOST_TESTS:,} more"] * (len(clear) > _MOST_TESTS)
    listed = words.series([x.strip() for x in clear[:_MOST_TESTS] + more])
    rest = ", and not clearly for the rest" if len(clear) < len(tests) else ""
    yield f"{terms.capital(name)} differed by {keys} {listed}{rest}."
    if not is_paired and found.compare is not None:
        row = next(found.compare.sort_values("p_adjusted", kind="stable").itertuples())
        place = f" in {where}" if (where := words.place(names, row.Index)) else ""
        yield f"The clearest difference{place} was between {_difference(row, keys, True)}."


def _pooling(found: Findings) -> Iterator[str]:
    """Groups with unlike means lend their spread to all rows together."""
    if found.everyone is None:
        return
    highest = np.fmax.reduce(found.summary["alpha"].to_numpy().reshape(-1, len(found.everyone)))
    if len(rows := found.everyone[found.everyone["alpha"].to_numpy() > highest + 0.005]):
        why = "as happens when the groups' means differ"
        yield (
            f"The pooled {terms.short_name(found)} was higher than that of every group"
            f"{terms.for_places(rows)}, "
            f"{'but counts rows in no group too' if found.n_ungrouped else why}."
        )


def _levels(found: Findings) -> Iterator[str]:
    if found.multilevel is None:
        return
    yield (
        f"The rows were nested in clusters, and the pooled {terms.short_name(found)} describes "
        "neither level."
    )
    names = {
        "alpha_within": "Within clusters, alpha",
        "alpha_between": "Between clusters, alpha",
        "icc2": "The reliability of a cluster's mean (ICC2)",
    }
    for key, name in names.items():
        rows = levels.one_coefficient(found, key)
        if len(rows) > 5:
            yield from _sentence(_ranged(found, name, rows["alpha"]))
            continue
        each = [
            words.with_interval(row.alpha, row.ci_low, row.ci_high, 2) + (f" for {x}" if x else "")
            for row, x in zip(rows.itertuples(), words.places(rows.index), strict=True)
            if not math.isnan(row.alpha)
        ]
        if each:
            yield f"{name} was {words.series(each)}."
