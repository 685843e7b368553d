"""What a careful psychometrician would point out, when it applies."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pdalpha._messages import listing
from pdalpha._report import words
from pdalpha._stats.inference.intervals import METHODS
from pdalpha._tables.findings import Findings

_NOT_NORMAL = 1.0  # skewness or excess kurtosis (Maydeu-Olivares, Coffman and Hartmann, 2007)
_FEW_ROWS = 100
_LOPSIDED = 2.0
_MANY_GAPS = 0.05
_MOSTLY_GAPS = 0.25
_UNLIKE_SPREAD = 5
_MOST_NAMED = 5


def write_notes(found: Findings) -> list[str]:
    """The notes of a report, the gravest first."""
    return [
        *map(str, found.warnings),
        *_unit_note(found),
        *_item_notes(found),
        *_interval_notes(found),
        *_threshold_note(found.summary),
        *_gap_note(found),
        *_row_notes(found),
        *_stand_in_note(found),
    ]


def _some(texts: list[str]) -> str:
    return listing(texts, _MOST_NAMED, "; " if any("," in text for text in texts) else ", ")


def _for(rows: pd.DataFrame) -> str:
    """The words " for a, b" that name some rows' groups and scales, if there are any."""
    names = list(dict.fromkeys(words.places(rows.index)))
    return f" for {_some(names)}" if any(names) else ""


def _items(rows: pd.DataFrame) -> list[str]:
    names = map(words.label, rows.index.get_level_values("item"))
    named = zip((f'"{n}"' if " " in n else n for n in names), words.places(rows.index), strict=True)
    return [item + (f" in {place}" if place else "") for item, place in named]


def _unit_note(found: Findings) -> Iterator[str]:
    if found.items is None or found.request.standardized:
        return
    sd = found.items["item_sd"]
    narrowest = sd.groupby(found.cells).transform("min")
    matters = (found.summary["std_alpha"] - found.summary["alpha"]).abs().to_numpy() > 0.05
    if len(wide := found.items[(sd > _UNLIKE_SPREAD * narrowest) & matters[found.cells]]):
        yield (
            f"Some items spread over {_UNLIKE_SPREAD} times as widely as another, so they dominate "
            f"alpha and the effect of dropping an item: {_some(_items(wide))}. If the items are "
            "in different units, use standardized=True."
        )


def _item_notes(found: Findings) -> Iterator[str]:
    if found.items is None or found.dropped is None:
        return
    against = found.items[found.items["r_rest"] * np.sqrt(found.items["n"]) < -2]
    if len(against) and not any("run against the rest" in str(text) for text in found.warnings):
        yield (
            f"Some items run against their scale: {_some(_items(against))}. "
            "Check how they are keyed, and how they were worded there."
        )
    helpful = found.dropped[found.dropped["change_low"] > 0]
    if len(helpful):
        helpful = helpful.sort_values("change", ascending=False)
        gains = [
            f"{item}, by {words.coefficient(row.change)} "
            f"{words.interval(row.change_low, row.change_high)}"
            for item, row in zip(_items(helpful), helpful.itertuples(), strict=True)
        ]
        yield (
            f"Dropping an item would clearly raise alpha: {_some(gains)}. "
            "Weigh the gain against what the item covers, and confirm it in new data."
        )


def _interval_notes(found: Findings) -> Iterator[str]:
    ci, summary = found.request.ci, found.summary[found.summary["ci_low"].notna()]
    if ci is None or summary.empty:
        return
    method = f"The {words.method_words(ci)} interval"
    if ci == "nunnally":
        yield f"{method} ignores the sample size and does not cover as it claims. Use ci='auto'."
    if ci == "adf" and len(small := summary[summary["n"] < _FEW_ROWS]):
        yield (
            f"{method} is too narrow with fewer than {_FEW_ROWS} rows, as here{_for(small)}. "
            "Use ci='jackknife'."
        )
    if found.items is None or found.missing is None:
        return

    items = found.items
    skewness = items["skewness"].abs()
    if METHODS[ci].needs == "rows":
        rare = items[(skewness > _LOPSIDED) & (items["n"] < _FEW_ROWS)]
        if len(rare) and ci != "adf":
            yield (
                f"{method} can be somewhat too narrow when a small sample has items that nearly "
                f"everyone answers alike: {_some(_items(rare))}."
            )
        return
    odd = items[(skewness > _NOT_NORMAL) | (items["excess_kurtosis"] > _NOT_NORMAL)]
    if len(odd):
        yield (
            f"{method} assumes normal answers and may be too narrow: skewness or excess kurtosis "
            f"is above 1 for {_some(_items(odd))}. Use ci='jackknife'."
        )
    gaps = items["missing"].groupby(found.cells).transform("mean")
    if found.missing == "pairwise" and len(gappy := items[gaps > _MANY_GAPS]):
        yield (
            f"{method} ignores gaps and is too narrow{_for(gappy)}, where up to "
            f"{gaps.max():.0%} of the answers are missing. Use ci='jackknife'."
        )


def _threshold_note(summary: pd.DataFrame) -> Iterator[str]:
    rows = summary[(summary["ci_low"] < words.THRESHOLD) & (summary["ci_high"] > words.THRESHOLD)]
    if len(rows):
        yield (
            f"The interval straddles .70{_for(rows)}, so these data cannot tell whether alpha "
            "reaches that customary threshold."
        )


def _gap_note(found: Findings) -> Iterator[str]:
    if found.items is None or found.missing != "pairwise":
        return
    if len(gappy := found.items[found.items["missing"] > _MOSTLY_GAPS]):
        named = zip(_items(gappy), gappy["missing"], strict=True)
        yield (
            "Some items lack many answers, so parts of alpha rest on far fewer rows than n: "
            f"{_some([f'{item} ({share:.0%} missing)' for item, share in named])}. "
            "Alpha holds only if those who answered are like those who did not."
        )


def _row_notes(found: Findings) -> Iterator[str]:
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
    yield f"Rows were left out ({_some(parts)}): {', and '.join(reasons)}."


def _stand_in_note(found: Findings) -> Iterator[str]:
    ci = found.request.ci
    if found.equality is not None and (used := found.equality["ci_method"].iloc[0]) != ci:
        why = "No interval was asked for" if ci is None else f"ci={ci!r} has no standard error"
        method = words.method_words(used)
        yield f"{why}, so groups are compared by ci='auto', here the {method} method."
