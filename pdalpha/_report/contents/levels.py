"""What a report says of the levels: differences within clusters, and the clusters' means."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pdalpha._report import words
from pdalpha._report.contents import grids, terms
from pdalpha._report.contents.terms import for_places
from pdalpha._report.contents.verdict import Standard
from pdalpha._report.document import Prose, Section
from pdalpha._stats.levels import COEFFICIENTS
from pdalpha._tables.findings import Findings

_MEANINGS = {
    "alpha_within": "differences within a cluster (alpha within)",
    "omega_within": "differences within a cluster (omega within)",
    "alpha_between": "a cluster's mean, with items like these (alpha between)",
    "icc2": "a cluster's mean, with these items (ICC2)",
    "icc1": "one row, as a measure of its cluster (ICC1)",
}
# From this many groups, a reader is likely to compare or rank their means.
_MANY_GROUPS = 10
# Two reliabilities that differ by less than this tell one story, wherever the threshold falls.
_LARGE_GAP = 0.05


def one_coefficient(found: Findings, name: str) -> pd.DataFrame:
    """The rows of one coefficient by level, laid out as the summary is."""
    assert found.multilevel is not None
    rows = found.multilevel.iloc[COEFFICIENTS.index(name) :: len(COEFFICIENTS)]
    return rows.rename(columns={"estimate": "alpha"}).set_axis(found.summary.index)


def level_sections(found: Findings, full: bool) -> Iterator[Section]:
    """The reliability at each level, if there are clusters."""
    if found.multilevel is None or found.design is None:
        return
    within, means = (one_coefficient(found, name) for name in ("alpha_within", "icc2"))
    unit = "estimate" if found.n_keys else "scale"
    cluster, standard = words.label(found.design.cluster), Standard(found.threshold)
    lead = (
        (f"A cluster is the rows of one {cluster}. " if cluster else "")
        + f"The reliability of differences within a cluster is {standard.by_name(within, unit)}. "
        f"That of a cluster's mean is {standard.by_name(means, unit)}."
    )

    shown = grids.lowest(within["alpha"], grids.FEW, full, whole=grids.FEW + 2)
    order = [COEFFICIENTS.index(name) for name in _MEANINGS]
    rows = found.multilevel.iloc[(shown[:, None] * len(COEFFICIENTS) + order).ravel()]
    rows = rows.assign(alpha=rows["estimate"], kind=np.tile(list(_MEANINGS), len(shown)))
    rows = rows[rows["alpha"].notna() | (rows["kind"] != "omega_within")]
    level = rows.index.nlevels - 1
    rows = rows.rename(index=_MEANINGS, level=level if level else None)
    rows = rows.rename_axis([*rows.index.names[:-1], "reliability of"])
    formats: grids.Formats = {
        "estimate": lambda row: words.coefficient(row.alpha),
        terms.ci_heading(found): lambda row: words.interval(row.ci_low, row.ci_high),
    }
    judge = "verdict", lambda row: "" if row.kind == "icc1" else standard.judge(row)
    remark = grids.remark(
        "In a diary, differences within a cluster are a person's changes from day to day. In a "
        "team or a class, they are the differences between its members.",
        "The figures for a mean are for a cluster of typical size. ICC1 is also the share of the "
        "variance that lies between clusters, and has no customary threshold.",
        grids.left_out(len(shown), len(within), "sets of rows, the lowest within", "multilevel"),
    )
    grid = grids.make_grid(rows, formats, judge=judge)
    yield Section("Within and between clusters", grid, remark, lead)


def unreliable_within(found: Findings) -> pd.DataFrame:
    """Alpha within, where the verdict on all rows does not hold for it; the lowest first."""
    if found.multilevel is None:
        return found.summary[:0]
    whole, within, line = found.summary, one_coefficient(found, "alpha_within"), found.threshold
    on_other_sides = (whole["alpha"] >= line) & (within["alpha"] < line)
    is_clear = (whole["ci_low"] >= line) | (within["ci_high"] < line)
    is_large = whole["alpha"] - within["alpha"] >= _LARGE_GAP
    return within[on_other_sides & is_clear & is_large].sort_values("alpha", kind="stable")


def within_note(found: Findings) -> Iterator[Prose]:
    """Differences between clusters lift alpha of all rows, though change within them is noise."""
    rows = unreliable_within(found)
    if len(rows):
        yield Prose(
            f"The verdict on all rows does not hold for change or differences within a cluster"
            f"{for_places(rows)}: their reliability is {'as low as ' if len(rows) > 1 else ''}"
            f"{words.coefficient(rows['alpha'].iloc[0], 2)}. "
            f"{terms.capital(terms.short_name(found))} of all rows is higher because the clusters "
            "differ from each other.",
            "See multilevel().",
        )


def has_many_groups(found: Findings) -> bool:
    """Whether there are rows, in enough groups that a reader may rank them."""
    return found.missing is not None and len(found.summary) >= _MANY_GROUPS * len(found.incomplete)


def many_groups_note(found: Findings) -> Iterator[Prose]:
    """Each group's alpha is about its own members, and readers take it to be about its mean."""
    if has_many_groups(found):
        key = found.summary.index.names[0]
        named = f"cluster={key!r}" if found.n_keys == 1 and key != "group" else "cluster="
        yield Prose(
            f"A group's {terms.short_name(found)} does not show whether the groups' means can be "
            "told apart.",
            f"For that, use multilevel() with {named} in place of by=.",
        )
