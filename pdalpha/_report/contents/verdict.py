"""The opening of a report: whether alpha is clearly above a threshold, below, or undecided."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._messages import listing
from pdalpha._report import words
from pdalpha._report.contents import grids, terms
from pdalpha._report.document import Chart, Section, Span
from pdalpha._tables.findings import Findings

# The main table is shown whole for longer than the others.
_WHOLE = 100
# Scales whose names together have more letters than this are counted in the lead, and not named.
_NAMED_LETTERS = 120
# The verdicts. Their {} stands for the threshold.
ABOVE, BELOW, UNDECIDED = "clearly above {}", "clearly below {}", "undecided"
ABOVE_ALONE, BELOW_ALONE = "at or above {}, no interval", "below {}, no interval"
NONE = "not computed"
_SIDES = {ABOVE: "above", BELOW: "below"}
_ON_ITS_OWN = "not clearly above or below {}"
# Each verdict as it follows "Alpha is".
_IN_PROSE = {
    ABOVE: ABOVE,
    UNDECIDED: UNDECIDED,
    BELOW: BELOW,
    ABOVE_ALONE: "at or above {} (with no interval)",
    BELOW_ALONE: "below {} (with no interval)",
    NONE: "not available",
}


class Standard(NamedTuple):
    """The threshold for rows that have an ``alpha``, a ``ci_low`` and a ``ci_high``."""

    threshold: float

    def __str__(self) -> str:
        return words.threshold(self.threshold)

    def verdict(self, row: Any) -> str:
        """One of the verdicts above."""
        if math.isnan(row.alpha):
            return NONE
        if math.isnan(row.ci_low + row.ci_high):
            return BELOW_ALONE if row.alpha < self.threshold else ABOVE_ALONE
        if row.ci_low >= self.threshold:
            return ABOVE
        return BELOW if row.ci_high <= self.threshold else UNDECIDED

    def judge(self, row: Any) -> str:
        """The verdict in words."""
        return self.verdict(row).format(self)

    def explanation(self) -> str:
        custom = ", which is a custom and not a law" if self.threshold == words.THRESHOLD else ""
        return f"A verdict is clear if the whole interval lies on one side of {self}{custom}."

    def by_name(self, table: pd.DataFrame, unit: str = "scale") -> str:
        """The verdict of each row, with like verdicts together."""
        rows = list(table.itertuples())
        if len(rows) == 1:
            alpha, verdict = rows[0].alpha, self.verdict(rows[0])
            value = "" if math.isnan(alpha) else f"{words.coefficient(alpha)}, which is "
            return value + (_ON_ITS_OWN if verdict == UNDECIDED else _IN_PROSE[verdict]).format(
                self
            )
        scales: dict[str, list[str]] = {verdict: [] for verdict in _IN_PROSE}
        places = words.places(table.index)
        for row, place in zip(rows, places, strict=True):
            scales[self.verdict(row)].append(place)
        named = sum(map(len, places)) <= _NAMED_LETTERS
        return "; ".join(
            f"{_IN_PROSE[verdict].format(self)} for "
            + (listing(names, 8) if named else words.counted(len(names), unit))
            for verdict, names in scales.items()
            if names
        )

    def chart(self, table: pd.DataFrame) -> Chart | None:
        """The intervals on an axis that ends at 1, and starts well below the threshold or at 0."""
        if table["alpha"].isna().all():
            return None
        least = min(table[["alpha", "ci_low"]].min().min(), self.threshold - 0.2)
        start = math.floor(10 * max(least, 0) + 1e-9) / 10

        def share(value: float) -> float:
            return float(np.clip((value - start) / (1 - start), 0, 1))

        def span(row: Any) -> Span | None:
            if math.isnan(row.alpha):
                return None
            low, high = (row.alpha if math.isnan(end) else end for end in (row.ci_low, row.ci_high))
            side = _SIDES.get(self.verdict(row), "undecided")
            return Span(share(low), share(row.alpha), share(high), side)

        line = share(self.threshold)
        ends = [(0.0, words.coefficient(start, 2) if start else "0"), (1.0, "1")]
        ticks = sorted([(line, str(self)), *(end for end in ends if abs(end[0] - line) > 0.15)])
        return Chart([span(row) for row in table.itertuples()], line, ticks)


def verdict_section(found: Findings, full: bool) -> Section:
    """Each scale's alpha and interval in numbers, in words and as a chart."""
    name, summary, standard = terms.short_name(found), found.summary, Standard(found.threshold)
    shown = grids.lowest(summary["alpha"], grids.MANY, full, _WHOLE)
    table = _with_everyone(found, summary.iloc[shown], full)
    formats: grids.Formats = {
        "n": lambda row: words.count(row.n),
        name: lambda row: words.coefficient(row.alpha),
        terms.ci_heading(found): lambda row: words.interval(row.ci_low, row.ci_high),
    }
    grid = grids.make_grid(table, formats, judge=("verdict", standard.judge))
    grid = grid._replace(
        strong=np.flatnonzero(table["everyone"]).tolist(), chart=standard.chart(table)
    )

    remarks = []
    if table["ci_low"].notna().any():
        remarks += [
            f"Intervals by the {words.method_words(str(found.request.ci))} method.",
            standard.explanation(),
        ]
    if found.design is not None:
        allowed = " The intervals allow for that." if remarks else ""
        remarks.append(f"The sample was drawn in {terms.design_words(found.design)}.{allowed}")
    what = f"rows, those with the lowest {name}"
    remark = grids.remark(
        *remarks,
        "Sampling weights were applied." if found.analysis.is_weighted else "",
        grids.left_out(len(shown), len(summary), what, "summary"),
    )
    return Section(terms.full_name(found), grid, remark, _lead(found))


def _with_everyone(found: Findings, groups: pd.DataFrame, full: bool) -> pd.DataFrame:
    """The rows to show, with each scale's row for all rows ahead of its groups."""
    groups = groups.assign(everyone=False)
    if found.everyone is None:
        return grids.by_scale(groups)
    everyone = found.everyone.iloc[grids.lowest(found.everyone["alpha"], grids.MANY, full)]
    keys = ("all rows", *[""] * (found.n_keys - 1))
    labels = [(*keys, *scale) for scale in words.level_labels(everyone.index)]
    texts = [[*map(words.label, key)] for key in [*labels, *words.level_labels(groups.index)]]
    table = pd.concat([everyone.assign(everyone=True), groups], ignore_index=True)
    return grids.by_scale(
        table.set_axis(pd.MultiIndex.from_tuples(texts, names=groups.index.names))
    )


def _lead(found: Findings) -> str:
    """The verdicts in a sentence or two."""
    name, standard = terms.short_name(found), Standard(found.threshold)
    if not found.n_keys:
        return f"{terms.capital(name)} is {standard.by_name(found.summary)}."
    counts = Counter(map(standard.verdict, found.summary.itertuples()))
    tally = [
        f"{words.counted(counts[verdict], 'is', 'are')} {text.format(standard)}"
        for verdict, text in _IN_PROSE.items()
        if counts[verdict]
    ]
    estimates = words.counted(len(found.summary), "estimate")
    groups = f"Of the {estimates} by group, {', '.join(tally)}."
    if len(counts) == 1 and len(found.summary) > 1:
        groups = f"Every estimate by group is {_IN_PROSE[next(iter(counts))].format(standard)}."
    if found.everyone is None:
        return groups
    return f"For all rows together, {name} is {standard.by_name(found.everyone)}. {groups}"
