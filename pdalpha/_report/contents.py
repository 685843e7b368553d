"""What a report shows: its sentences, and its tables cut to a readable length."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._report import words
from pdalpha._stats.sums.blocks import Array
from pdalpha._tables.findings import Findings

_MOST_ROWS = 30
_MOST_PAIRS = 20
_MOST_ITEM_TABLES = 12

Cell = Callable[[Any], str]


class Grid(NamedTuple):
    """A table of text. Its first `n_labels` columns are names, and the rest numbers."""

    header: list[str]
    rows: list[list[str]]
    n_labels: int


class Section(NamedTuple):
    """A heading over a table or a list, with a remark beneath."""

    title: str
    body: Grid | list[str]
    remark: str = ""


def write_sentences(found: Findings) -> list[str]:
    """One sentence for each group and scale."""
    name = "Standardized alpha" if found.request.standardized else "Cronbach's alpha"
    sentences = []
    for place, row in zip(
        words.places(found.summary.index), found.summary.itertuples(), strict=True
    ):
        subject = f"{name} for {place}" if place else name
        sample = f"{row.n_items} items" + (
            "" if math.isnan(row.n) else f", n = {words.count(row.n)}"
        )
        if math.isnan(row.alpha):
            sentences.append(f"{subject} could not be computed ({sample}).")
            continue
        digits = 3 if row.ci_high - row.ci_low < 0.02 or 0.995 <= row.alpha < 1 else 2
        details = (
            []
            if math.isnan(row.se)
            else [f"SE = {words.coefficient(row.se, 3 if row.se >= 0.001 else 4)}"]
        )
        if not math.isnan(row.ci_low):
            details.append(
                f"{words.percent(row.confidence)} {words.method_words(row.ci_method)} CI "
                f"{words.interval(row.ci_low, row.ci_high, digits)}"
            )
        inside = "; ".join(
            filter(None, [", ".join(details), sample + ", weighted" * found.weighted])
        )
        sentences.append(f"{subject} was {words.coefficient(row.alpha, digits)} ({inside}).")
    return sentences


def arrange(found: Findings, sentences: list[str], notes: list[str]) -> list[Section]:
    """The sections of a report, in reading order."""
    shown = _lowest(found.summary["alpha"], _MOST_ROWS)
    sections = [_alpha_section(found, shown)]
    if notes:
        sections.append(Section("Notes", notes))
    sections += [*_item_sections(found), *_comparison_sections(found)]
    remark = _left_out(len(shown), len(sentences), "sentences, for the rows above", ".sentences")
    return [*sections, Section("For a paper", [sentences[i] for i in shown], remark)]


def _lowest(values: pd.Series, most: int) -> Array:
    """The positions of the `most` lowest values, in the table's order."""
    return np.sort(np.argsort(values.to_numpy(), kind="stable")[:most])


def _left_out(n_shown: int, n_all: int, what: str, where: str) -> str:
    if n_shown == n_all:
        return ""
    rest = n_all - n_shown
    return f"Showing {n_shown} of {n_all:,} {what}; {rest:,} more are left out. See {where}."


def _grid(table: pd.DataFrame, cells: dict[str, Cell], labels: slice = slice(None)) -> Grid:
    """A table as text, without the columns that are blank throughout."""
    names = [words.heading(name) for name in words.level_names(table.index)[labels]]
    columns = {name: [cell(row) for row in table.itertuples()] for name, cell in cells.items()}
    columns = {n: texts for n, texts in columns.items() if set(texts) - {words.BLANK, ""}}
    rows = [
        [*map(words.label, row[labels]), *(texts[i] for texts in columns.values())]
        for i, row in enumerate(words.level_labels(table.index))
    ]
    return Grid([*names, *columns], rows, len(names))


def _join(remarks: Sequence[str]) -> str:
    return " ".join(filter(None, remarks))


def _alpha_section(found: Findings, shown: Array) -> Section:
    request = found.request
    level = words.percent(request.confidence)
    cells: dict[str, Cell] = {
        "alpha": lambda row: words.coefficient(row.alpha),
        f"{level} CI": lambda row: words.interval(row.ci_low, row.ci_high),
        "SE": lambda row: words.coefficient(row.se),
        "n": lambda row: words.count(row.n),
        "items": lambda row: words.count(row.n_items),
        "mean r": lambda row: words.coefficient(row.mean_r, 2),
        "score mean": lambda row: words.number(row.score_mean),
        "score SD": lambda row: words.number(row.score_sd),
    }
    has_interval = request.ci is not None and found.summary["ci_low"].notna().any()
    remarks = [
        f"Intervals by the {words.method_words(str(request.ci))} method." * int(has_interval),
        "Sampling weights were applied." * found.weighted,
        _left_out(len(shown), len(found.summary), "rows, those with the lowest alpha", "summary()"),
    ]
    title = "Standardized alpha" if request.standardized else "Cronbach's alpha"
    return Section(title, _grid(found.summary.iloc[shown], cells), _join(remarks))


def _item_sections(found: Findings) -> Iterator[Section]:
    if found.items is None or found.dropped is None:
        return
    level = words.percent(found.request.confidence)
    cells: dict[str, Cell] = {
        "reversed": lambda row: "yes" if row.reversed else "",
        "n": lambda row: words.count(row.n),
        "mean": lambda row: words.number(row.item_mean),
        "SD": lambda row: words.number(row.item_sd),
        "r rest": lambda row: words.coefficient(row.r_rest, 2),
        "alpha if dropped": lambda row: words.coefficient(row.alpha),
        "change": lambda row: words.coefficient(row.change, sign="+"),
        f"{level} CI of change": lambda row: words.interval(row.change_low, row.change_high),
    }
    dropped = found.dropped[["alpha", "change", "change_low", "change_high"]]
    table = found.items.assign(**{name: dropped[name].to_numpy() for name in dropped})
    alphas = found.summary["alpha"]
    few = len(alphas) <= _MOST_ITEM_TABLES
    shown = _lowest(
        alphas, min(alphas.count(), _MOST_ITEM_TABLES if few else _MOST_ITEM_TABLES // 2)
    )
    places = words.places(found.summary.index[shown])
    for cell, place in zip(shown, places, strict=True):
        items = table[found.cells == cell]
        weakest = _lowest(items["r_rest"], _MOST_ROWS)
        remarks = [_left_out(len(weakest), len(items), "items, the weakest", "item_stats()")]
        if cell == shown[-1]:
            remarks += [
                "r rest is an item's correlation with the other items.",
                f"The change's interval is paired ({words.method_words(str(found.change_ci))})."
                if table["change_low"].notna().any()
                else "",
                _left_out(
                    len(shown),
                    len(alphas),
                    "item tables, those with the lowest alpha",
                    "item_stats()",
                ),
            ]
        grid = _grid(items.iloc[weakest], cells, slice(-1, None))
        yield Section(f"Items: {place}" if place else "Items", grid, _join(remarks))


def _comparison_sections(found: Findings) -> Iterator[Section]:
    equality, pairs = found.equality, found.pairs
    if equality is None or equality["p_value"].isna().all():
        return
    method = words.method_words(equality["ci_method"].iloc[0])
    if pairs is None or len(pairs) > len(equality):
        cells: dict[str, Cell] = {
            "groups": lambda row: words.count(row.n_groups),
            "F": lambda row: words.number(row.statistic),
            "df": lambda row: f"{row.df_num:.0f}, {row.df_den:.0f}",
            "p": lambda row: words.p_value(row.p_value),
        }
        shown = _lowest(equality["p_value"], _MOST_ROWS)
        remarks = [
            f"Welch's test, with {method} standard errors.",
            _left_out(len(shown), len(equality), "scales, by smallest p", "test_equality()"),
            "Pairs of groups are too many and are left out. See compare(reference=...)."
            * (pairs is None),
        ]
        yield Section(
            "Do all groups have one alpha?", _grid(equality.iloc[shown], cells), _join(remarks)
        )
    if pairs is None:
        return

    cells = {
        "alpha 1": lambda row: words.coefficient(row.alpha_1),
        "alpha 2": lambda row: words.coefficient(row.alpha_2),
        "difference": lambda row: words.coefficient(row.difference, sign="+"),
        f"{words.percent(found.request.confidence)} CI": lambda row: words.interval(
            row.ci_low, row.ci_high
        ),
        "p": lambda row: words.p_value(row.p_value),
    }
    if len(pairs) > len(equality):
        cells["p (Holm)"] = lambda row: words.p_value(row.p_adjusted)
    shown = _lowest(pairs["p_value"], _MOST_PAIRS)
    keys = ", ".join(map(words.heading, found.summary.index.names[: found.n_keys]))
    remarks = [
        f"First less second, as independent samples, with {method} standard errors.",
        _left_out(len(shown), len(pairs), "pairs, those with the smallest p", "compare()"),
    ]
    yield Section(f"Differences by {keys}", _grid(pairs.iloc[shown], cells), _join(remarks))
