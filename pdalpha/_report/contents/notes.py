"""What a careful psychometrician would point out, when it applies."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._report import words
from pdalpha._report.contents import levels, terms
from pdalpha._report.contents.exam import misleads
from pdalpha._report.contents.terms import for_places, some, some_items
from pdalpha._report.document import Prose
from pdalpha._stats.coefficients.alpha import step_up
from pdalpha._stats.inference.intervals import METHODS
from pdalpha._tables.findings import NO_LEVELS, Findings

_NOT_NORMAL = 1.0  # skewness or excess kurtosis (Maydeu-Olivares, Coffman and Hartmann, 2007)
_FEW_ROWS = 100
_MUCH_MISSING = 0.05
# People who answer less than this share of the items have, in effect, a shorter scale.
_SHORT_FORM = 0.8
_USE_JACKKNIFE = "Use ci='jackknife'."

_UNLIKE_SPREAD = 5
_OFTEN_SKIPPED = 0.25


def write_notes(found: Findings) -> list[Prose]:
    """The notes of a report, the gravest first."""
    return [
        *(Prose(warning.finding, warning.advice) for warning in found.warnings),
        *(Prose(each.finding, each.advice) for each in found.omitted),
        *_low_note(found),
        *_pooled_note(found),
        *levels.within_note(found),
        *levels.many_groups_note(found),
        *_dimension_note(found),
        *unit_note(found),
        *against_notes(found),
        *distractor_note(found),
        *dropping_note(found),
        *_interval_notes(found),
        *_threshold_note(found),
        *_short_form_note(found),
        *missing_note(found),
        *_row_notes(found),
        *_stand_in_note(found),
    ]


def notes_for_author(found: Findings) -> list[Prose]:
    """Those that say what a paper's tables and Results do not."""
    return [
        *(Prose(warning.finding, warning.advice) for warning in found.warnings),
        *(Prose(each.finding, each.advice) for each in found.omitted if each.code == NO_LEVELS),
        *_dimension_note(found),
        *unit_note(found),
        *against_notes(found),
        *dropping_note(found),
        *_interval_notes(found),
        *_short_form_note(found),
        *missing_note(found),
        *_row_notes(found),
    ]


def _low_note(found: Findings) -> Iterator[Prose]:
    summary = found.summary
    low = summary[summary["ci_high"].fillna(summary["alpha"]) < found.threshold]
    if len(low):
        clearly = "clearly " if low["ci_high"].notna().all() else ""
        places = for_places(low.sort_values("alpha", kind="stable"))
        yield Prose(
            f"{terms.capital(terms.short_name(found))} is {clearly}below "
            f"{words.threshold(found.threshold)}{places}. Much of the difference between two "
            "people's scores may be error."
        )


def _pooled_note(found: Findings) -> Iterator[Prose]:
    """Groups with unlike means, such as school years, lend their spread to all rows together."""
    if found.everyone is None:
        return
    by_group = found.summary["ci_high"].to_numpy().reshape(-1, len(found.everyone))
    highest = np.fmax.reduce(by_group)
    if len(rows := found.everyone[found.everyone["ci_low"].to_numpy() > highest]):
        yield Prose(
            f"{terms.capital(terms.short_name(found))} is clearly higher in all rows together than "
            f"in any group{for_places(rows)}, as happens when the groups' means differ. To tell "
            "people of one group apart, go by that group's figure."
        )


def _dimension_note(found: Findings) -> Iterator[Prose]:
    parts = []
    for scale, own in found.structures.items():
        sign = f"{own.n_factors:.0f} factors"
        if not own.n_factors > 1:
            sign = f"a CFI of {words.coefficient(own.cfi, 2)} for one factor"
            sign = "one factor fits poorly" if terms.is_exam(found) else sign
        if own.has_several:
            parts.append(sign + ("" if scale is None else f" in {words.label(scale)}"))
    if parts:
        yield Prose(
            f"The items seem to measure more than one thing ({some(parts)}). A high "
            f"{terms.short_name(found)} does not show that they belong in one score, and omega "
            "assumes that they do. Consider subscales.",
            "See dimensionality() and plot('scree').",
        )


def _interval_notes(found: Findings) -> Iterator[Prose]:
    ci, summary = found.request.ci, found.summary[found.summary["ci_low"].notna()]
    if ci is None or summary.empty:
        return
    method = f"The {words.method_words(ci)} interval"
    if ci == "nunnally":
        yield Prose(
            f"{method} ignores the sample size and does not cover as it claims.", "Use ci='auto'."
        )
    is_small = found.summary["ci_low"].notna() & (found.effective_n < _FEW_ROWS - 1e-6)
    if ci == "adf" and is_small.any():
        weights = ", or weights that leave them worth fewer" if found.analysis.is_weighted else ""
        yield Prose(
            f"{method} is too narrow with fewer than {_FEW_ROWS} rows{weights}, as here"
            f"{for_places(found.summary[is_small])}.",
            _USE_JACKKNIFE,
        )
    if (items := found.item_stats) is None or found.missing is None or METHODS[ci].needs == "rows":
        return
    if len(odd := not_normal(found)):
        yield Prose(
            f"{method} assumes normal answers and may be too narrow: skewness or excess kurtosis "
            f"is above 1 for {some_items(odd)}.",
            _USE_JACKKNIFE,
        )
    missing = items["missing"].groupby(found.summary_rows).transform("mean")
    if found.missing == "pairwise" and len(incomplete := items[missing > _MUCH_MISSING]):
        yield Prose(
            f"{method} ignores missing values and is too narrow{for_places(incomplete)}, where "
            f"up to {missing.max():.0%} of the answers are missing.",
            _USE_JACKKNIFE,
        )


def _threshold_note(found: Findings) -> Iterator[Prose]:
    summary = found.summary
    rows = summary[(summary["ci_low"] < found.threshold) & (summary["ci_high"] > found.threshold)]
    if len(rows):
        yield Prose(
            f"The interval straddles {words.threshold(found.threshold)}{for_places(rows)}, so "
            f"these data cannot tell whether {terms.short_name(found)} reaches that threshold."
        )


def _short_form_note(found: Findings) -> Iterator[Prose]:
    """Alpha is that of the whole item bank, though each person met only a part of it."""
    if found.item_stats is None or found.missing not in ("pairwise", "ml"):
        return
    summary = found.summary
    answered = np.bincount(
        found.summary_rows, 1 - found.item_stats["missing"].to_numpy(), len(summary)
    )
    rows = summary.assign(answered=answered, share=answered / summary["n_items"].to_numpy())
    incomplete = (rows["share"] < _SHORT_FORM) & (rows["answered"].round() < rows["n_items"])
    rows = rows[incomplete & (rows["alpha"] > 0)].sort_values("share", kind="stable")
    if rows.empty:
        return
    row, name = next(rows.itertuples()), terms.short_name(found)
    shortened = float(step_up(row.alpha, row.share))
    others = f" The like holds{for_places(rows.iloc[1:])}." if len(rows) > 1 else ""
    yield Prose(
        f"People answered about {row.answered:.0f} of the {row.n_items} items"
        f"{for_places(rows.iloc[:1])}, but {name} is that of all {row.n_items}. A score from so "
        f"few has a reliability near {words.coefficient(shortened, 2)}.{others}"
    )


def _row_notes(found: Findings) -> Iterator[Prose]:
    parts = [
        f"{n:,} of {found.n_rows:,}" + ("" if name is None else f" for {words.label(name)}")
        for name, n in found.left_out.items()
        if n
    ]
    if not parts:
        return
    reasons, has_others = [], max(found.left_out.values()) > found.n_ungrouped
    if found.n_ungrouped:
        reasons.append((f"{found.n_ungrouped:,}" if has_others else "they") + " have no group")
    if has_others:
        lack = (
            "miss an answer (listwise deletion)"
            if found.missing == "listwise"
            else "answered no item"
        )
        reasons.append(f"{'the others' if reasons else 'they'} {lack}")
    if len(set(found.left_out.values())) == 1:
        parts = [f"{max(found.left_out.values()):,} of {found.n_rows:,}"]
    counted = ""
    if found.n_ungrouped and found.everyone is not None:
        counted = " Those with no group count in the line for all rows."
    yield Prose(f"Rows were left out ({some(parts)}): {', and '.join(reasons)}.{counted}")


def _stand_in_note(found: Findings) -> Iterator[Prose]:
    ci = found.request.ci
    tests = found.compare if found.test_equality is None else found.test_equality
    if tests is not None and (used := tests["ci_method"].iloc[0]) != ci:
        why = "No interval was asked for"
        if ci is not None:
            why = f"The {words.method_words(ci)} interval has no standard error"
        yield Prose(
            f"{why}, so the comparisons use the {words.method_words(used)} method.",
            "That is, groups are compared by ci='auto'.",
        )


def unit_note(found: Findings) -> Iterator[Prose]:
    """Items whose spread swamps the others'."""
    if len(wide := wide_items(found)):
        yield Prose(
            f"Some items spread over {_UNLIKE_SPREAD} times as widely as another, so they dominate "
            f"alpha and the effect of dropping an item: {some_items(wide)}.",
            "If the items are in different units, use standardized=True.",
        )


def wide_items(found: Findings) -> pd.DataFrame:
    """The rows of `item_stats` that spread so widely that standardizing moves alpha."""
    if found.item_stats is None or found.request.standardized or terms.is_exam(found):
        return pd.DataFrame()
    sd = found.item_stats["item_sd"]
    narrowest = sd.groupby(found.summary_rows).transform("min")
    matters = (found.summary["std_alpha"] - found.summary["alpha"]).abs().to_numpy() > 0.05
    return found.item_stats[(sd > _UNLIKE_SPREAD * narrowest) & matters[found.summary_rows]]


def often_skipped(found: Findings) -> pd.DataFrame:
    """The rows of `item_stats` that lack many answers, under pairwise deletion."""
    if found.item_stats is None or found.missing != "pairwise":
        return pd.DataFrame()
    return found.item_stats[found.item_stats["missing"] > _OFTEN_SKIPPED]


def not_normal(found: Findings) -> pd.DataFrame:
    """The rows of `item_stats` that are far from normal, if the interval assumes that they are."""
    ci, items = found.request.ci, found.item_stats
    if ci is None or items is None or METHODS[ci].needs == "rows":
        return pd.DataFrame()
    return items[(items["skewness"].abs() > _NOT_NORMAL) | (items["excess_kurtosis"] > _NOT_NORMAL)]


def against_notes(found: Findings) -> Iterator[Prose]:
    """Items that run against their scale, unless a warning has said so."""
    said = {warning.code for warning in found.warnings}
    if found.item_stats is None or said & {"reversed-item", "miskeyed-item"}:
        return
    against = found.item_stats[terms.runs_against(found.item_stats)]
    names = against.index.get_level_values("item")
    keyed = np.array([item in found.keyed_items for item in names], dtype=bool)
    if keyed.any():
        yield Prose(
            "Some items run against the test, and are possibly miskeyed: "
            f"{some_items(against[keyed])}. Check their right answers."
        )
    if not keyed.all():
        yield Prose(
            f"Some items run against their scale: {some_items(against[~keyed])}. "
            "Check how they are keyed, and how they were worded there."
        )


def distractor_note(found: Findings) -> Iterator[Prose]:
    """Wrong answers that the better candidates chose."""
    if found.distractors is None or found.distractors.empty:
        return
    if len(rows := found.distractors[misleads(found.distractors)]):
        rows = rows.assign(chosen=[words.label(key[-1]) for key in rows.index]).droplevel(-1)
        yield Prose(
            "Some wrong answers draw those who do well on the other items: "
            f"{some_items(rows, lambda row: f' (answer {row.chosen})')}. "
            "Check whether they can be defended as right."
        )


def dropping_note(found: Findings) -> Iterator[Prose]:
    """Items without which alpha is clearly higher."""
    if found.if_dropped is None:
        return

    def gain(row: Any) -> str:
        limits = words.interval(row.change_low, row.change_high)
        return f", by {words.coefficient(row.change)} {limits}"

    if len(helpful := found.if_dropped[terms.is_worth_dropping(found.if_dropped)]):
        gains = some_items(helpful.sort_values("change", ascending=False), gain)
        yield Prose(
            f"Dropping an item would clearly raise {terms.short_name(found)}: {gains}. "
            "Weigh the gain against what the item covers, and confirm it in new data."
        )


def missing_note(found: Findings) -> Iterator[Prose]:
    """Items that many people skipped."""
    if len(incomplete := often_skipped(found)):
        name = terms.short_name(found)
        yield Prose(
            f"Some items lack many answers, so parts of {name} rest on far fewer rows than n: "
            f"{some_items(incomplete, lambda row: f' ({row.missing:.0%} missing)')}. "
            f"{terms.capital(name)} holds only if those who answered are like those who did not."
        )
