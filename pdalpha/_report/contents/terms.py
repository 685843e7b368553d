"""What a report calls its coefficient, its sample and its items, and where it draws lines."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._messages import listing
from pdalpha._report import words
from pdalpha._screening.direction import CLEARLY
from pdalpha._study.study import Sampling
from pdalpha._tables.findings import Findings

# A smaller gain does not show in an alpha of two decimals.
_LEAST_GAIN = 0.01

_MOST_NAMED = 5

HANDLING = {
    "pairwise": "handled by pairwise deletion",
    "listwise": "handled by listwise deletion",
    "ml": "handled by full-information maximum likelihood",
    "mean": "imputed by item means",
    "median": "imputed by item medians",
}
DOUBTFUL = "\N{DAGGER}"


def is_exam(found: Findings) -> bool:
    """Whether an answer key scored every item."""
    if found.item_stats is None or not found.keyed_items:
        return False
    return all(item in found.keyed_items for item in found.item_stats.index.unique("item"))


def full_name(found: Findings) -> str:
    """The coefficient's name, as it opens a sentence."""
    if found.request.standardized:
        return "Standardized alpha"
    return "KR-20" if is_exam(found) else "Cronbach's alpha"


def short_name(found: Findings) -> str:
    """The coefficient's name in a heading or within a sentence."""
    return "KR-20" if full_name(found) == "KR-20" else "alpha"


def total_name(found: Findings) -> str:
    """What the total is called, which differs from the name of any scale."""
    taken = {words.label(x).lower() for x in found.summary.index.get_level_values("scale").unique()}
    return "total of the subscales" if "total" in taken else "total"


def capital(text: str) -> str:
    """Text with its first letter in upper case, and the others as they are."""
    return text[:1].upper() + text[1:]


def ci_heading(found: Findings) -> str:
    """The heading of a column of intervals."""
    return f"{words.percent(found.request.confidence)} CI"


def runs_against(items: pd.DataFrame) -> pd.Series:
    """Which items clearly correlate negatively with the rest of their scale."""
    return items["r_rest"] * np.sqrt(items["n"]) < -CLEARLY


def is_worth_dropping(if_dropped: pd.DataFrame) -> pd.Series:
    """Which items clearly lower alpha, and by enough to matter."""
    return (if_dropped["change_low"] > 0) & (if_dropped["change"] >= _LEAST_GAIN)


def design_words(design: Sampling | None, n_clusters: float | None = None) -> str:
    """The design, such as "40 clusters by school"; nothing for a simple sample.

    `n_clusters` is that of one group, whose number of strata is not known.
    """
    parts = []
    if design is None:
        return ""
    if design.cluster is not None:
        n = design.n_clusters if n_clusters is None else n_clusters
        parts.append(words.counted(int(n or 0), "cluster") + _by(design.cluster))
    if design.strata is not None:
        strata = words.counted(design.n_strata or 0, "stratum", "strata")
        parts.append((strata if n_clusters is None else "strata") + _by(design.strata))
    return ", within ".join(parts)


def allowing(found: Findings) -> str:
    """How groups were compared."""
    if found.design is None:
        return "as independent samples"
    return f"allowing for the {'strata' if found.design.cluster is None else 'clusters'}"


def has_several_pairs(found: Findings) -> bool:
    """Whether more than two groups are compared, so that a test of them all comes first."""
    equality, pairs = found.test_equality, found.compare
    return pairs is None or equality is None or len(pairs) > len(equality)


def _by(column: str) -> str:
    return f" by {words.label(column)}" if column else ""


def some(texts: list[str], n_all: int = 0) -> str:
    """The first few texts, and how many more there are of `n_all`."""
    separator = "; " if any("," in text for text in texts[:_MOST_NAMED]) else ", "
    return listing(texts + [""] * (n_all - len(texts)), _MOST_NAMED, separator)


def in_series(texts: list[str]) -> str:
    """`some`, but with "and" before the last if they are few and plain."""
    is_plain = len(texts) <= _MOST_NAMED and not any("," in text for text in texts)
    return words.series(texts) if is_plain else some(texts)


def for_places(rows: pd.DataFrame) -> str:
    """The words " for a, b" that name some rows' groups and scales, if there are any."""
    names = list(dict.fromkeys(words.places(rows.index)))
    return f" for {some(names)}" if any(names) else ""


def some_items(rows: pd.DataFrame, detail: Callable[[Any], str] = lambda row: "") -> str:
    """The first few items of a table, each with its place and a detail from its row."""
    first = rows.iloc[:_MOST_NAMED]
    names = map(words.label, first.index.get_level_values("item"))
    texts = [
        (f'"{name}"' if " " in name else name) + (f" in {place}" if place else "") + detail(row)
        for name, place, row in zip(
            names, words.places(first.index), first.itertuples(), strict=True
        )
    ]
    return some(texts, len(rows))
