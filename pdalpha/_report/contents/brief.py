"""The brief report: the verdicts, the groups that need attention, and what to do.

It is for a reader who is no statistician, and every part of it is cut so as to fit on two pages.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._messages import Remark, listing
from pdalpha._report import words
from pdalpha._report.contents import grids, levels, methods, outline, terms, verdict
from pdalpha._report.contents.exam import cut_in_words
from pdalpha._report.contents.items import WEAK, WEAK_KEYED
from pdalpha._report.contents.scales import total_coefficient
from pdalpha._report.contents.sentences import write_sentences
from pdalpha._report.contents.verdict import Standard
from pdalpha._report.document import Contents, Grid, Prose, Section
from pdalpha._shortening import shorten, shorten_apart
from pdalpha._stats.coefficients.alpha import length_factor
from pdalpha._tables.findings import NO_LEVELS, Findings
from pdalpha._warnings import CLASS_OF, DataWarning

_MOST_SCALES, _MOST_GROUPS, _NAME_WIDTH = 10, 8, 36
# A group is too small to judge with fewer people, or with an undecided interval that is wider.
_FEW_PEOPLE, _TOO_WIDE = 10, 0.35
GOOD, POOR, UNSURE = "reliable enough", "not reliable enough", "too close to call"
TOO_SMALL, UNKNOWN = "too small to judge", "could not be judged"
FOR_PEOPLE = "reliable for individuals"
# An undecided interval that is narrower than this would stay undecided with more people.
_NARROW = 0.06
_PLAIN = {
    verdict.ABOVE: GOOD,
    verdict.BELOW: POOR,
    verdict.UNDECIDED: UNSURE,
    verdict.ABOVE_ALONE: f"probably {GOOD}",
    verdict.BELOW_ALONE: f"probably {POOR}",
    verdict.NONE: UNKNOWN,
}

_MOST_ACTIONS, _PROSE_WIDTH = 7, 30
# The warnings that bear on the figures, beside those about the data that have no words here.
_DOUBTS = {
    "reversed-item": "some questions seem to be scored the wrong way round",
    "miskeyed-item": "some questions seem to have the wrong key",
    "missing-code": "codes for no answer seem to have been counted as answers",
    "scored-non-answer": 'replies such as "Don\'t know" were counted as answers',
    "total-as-item": "a total seems to have been counted as a question",
    "copied-item": "a question seems to have been counted twice",
    "id-as-item": "a running number seems to have been counted as a question",
    "constant-item": "everyone gave the same answer to some questions",
    "exam-versions": "some candidates seem to have had another version of the paper",
    "selective-skipping": "who skips questions depends on their other answers",
    "skewed-skipping": "who skips questions depends on their other answers",
    "lopsided-items": "nearly everyone in a small sample answered alike",
    "imputed-answers": "missing answers were filled in",
    "listwise-loss": "most people were left out, as they skipped a question",
    "ranks-or-shares": "the answers are ranks or shares, which have no total",
}
# In small groups, an item is often constant by chance.
_HARMLESS = {"constant-in-group"}


def contents(found: Findings, all_rows: Findings) -> Contents:
    """The sections of the brief report. Its tables and sentences are those of the full one.

    With groups, `all_rows` holds the total and the clusters' means for all of them together.
    """
    shown, whole = outline.readable(found), outline.readable(all_rows)
    scales = _for_averages(whole, _judged(shown, _whole_sample(whole)))
    groups = _judged(shown, shown.summary if shown.n_keys else shown.summary[:0])
    groups = _for_averages(shown, groups) if shown.n_keys else groups
    poor, poor_groups = (x[x["verdict"].str.endswith(POOR)] for x in (scales, groups))
    unsure = scales[scales["verdict"].isin([UNSURE, TOO_SMALL])]
    has_small_groups = bool((groups["verdict"] == TOO_SMALL).any())
    notes = what_to_do(shown, whole, poor, poor_groups, unsure, has_small_groups)
    sections = [_scales(shown, scales, groups, _of_averages(whole))]
    sections += [_groups(shown, groups, poor_groups)] if shown.n_keys else []
    sections.append(Section("What to do", notes))
    tables = outline.collect_tables(found)
    paragraph = methods.of_scales(found, tables)
    return Contents(sections, notes, write_sentences(found), tables, paragraph)


def _whole_sample(found: Findings) -> pd.DataFrame:
    """Each scale in all rows together, and the total; no rows if only the groups are known."""
    if found.n_keys:
        return found.summary[:0] if found.everyone is None else found.everyone
    if found.total is None:
        return found.summary
    total = total_coefficient(found, "alpha").rename(columns={"estimate": "alpha"})
    return pd.concat(
        [found.summary, total.set_axis(pd.Index([terms.total_name(found)], name="scale"))]
    )


def _weak_averages(found: Findings) -> pd.DataFrame:
    """The rows of icc2 that are not clearly above the standard, with each one's ``row`` number."""
    if found.multilevel is None:
        return found.summary[:0].assign(row=0)
    means = levels.one_coefficient(found, "icc2").assign(row=np.arange(len(found.summary)))
    return means[~(means["ci_low"] >= found.threshold) & means["alpha"].notna()]


def _for_averages(found: Findings, table: pd.DataFrame) -> pd.DataFrame:
    """The verdicts, where none is good without reserve if the clusters' means may not be."""
    if (weak := _weak_averages(found)).empty or table.empty:
        return table
    is_weak = np.isin(np.arange(len(table)), weak["row"]) | (
        np.arange(len(table)) >= len(found.summary)
    )
    is_good = table["verdict"].isin([GOOD, f"probably {GOOD}"]).to_numpy(dtype=bool)
    return table.assign(verdict=table["verdict"].mask(is_weak & is_good, FOR_PEOPLE))


def _by_cluster(found: Findings) -> str:
    named = shorten(words.label(found.design.cluster), _PROSE_WIDTH) if found.design else ""
    return f"by {named or 'cluster'}"


def _of_averages(found: Findings) -> str:
    """A sentence on the clusters' means, if there are clusters."""
    if found.multilevel is None or found.n_keys:
        return ""
    if (weak := _weak_averages(found)).empty:
        return f" Averages {_by_cluster(found)} can be trusted."
    values = words.span([*weak["alpha"].clip(lower=0)])
    verb = "do not reach" if (weak["ci_high"] < found.threshold).all() else "may not reach"
    names = _of(words.short_places(weak.index, _PROSE_WIDTH))
    return (
        f" Averages{names} {_by_cluster(found)} {verb} the standard: their reliability is {values}."
    )


def _judged(found: Findings, table: pd.DataFrame) -> pd.DataFrame:
    """The rows with a plain ``verdict`` and a short ``name``."""
    standard = Standard(found.threshold)

    def plain(row: Any) -> str:
        said = standard.verdict(row)
        is_vague = said == verdict.UNDECIDED and row.ci_high - row.ci_low > _TOO_WIDE
        return TOO_SMALL if row.n < _FEW_PEOPLE or is_vague else _PLAIN[said]

    verdicts = pd.array([plain(row) for row in table.itertuples()], dtype="string")
    return table.assign(verdict=verdicts, name=words.short_places(table.index, _NAME_WIDTH))


def _grid(found: Findings, table: pd.DataFrame, heading: str) -> Grid:
    """Figures from 0 to 1, and none for what is too small to judge."""
    figures = table[["alpha", "ci_low", "ci_high"]].clip(0, 1)
    figures[(table["verdict"] == TOO_SMALL).to_numpy(dtype=bool)] = np.nan
    table = table.assign(**{name: values.to_numpy() for name, values in figures.items()})

    def likely(row: Any) -> str:
        ends = [words.coefficient(end, 2) for end in (row.ci_low, row.ci_high)]
        return words.BLANK if math.isnan(row.ci_low + row.ci_high) else " to ".join(ends)

    formats: grids.Formats = {
        "people": lambda row: words.count(row.n),
        "reliability": lambda row: words.coefficient(row.alpha, 2),
        "likely range": likely,
    }
    labels: grids.Formats = {heading: lambda row: row.name}
    grid = grids.make_grid(table, formats, labels, ("verdict", lambda row: row.verdict))
    return grid._replace(chart=Standard(found.threshold).chart(table))


def _tally(verdicts: pd.Series, one: str, several: str = "") -> str:
    """Such as "Of the 5 scales, 3 are reliable enough and 2 are too close to call."."""
    counts, counted = Counter(verdicts), words.counted(len(verdicts), one, several)
    if len(verdicts) > 1 and counts[POOR] == len(verdicts):
        none = f"Neither {one}" if len(verdicts) == 2 else f"None of the {counted}"
        return f"{none} is {GOOD}."
    if len(counts) == 1 and len(verdicts) > 1 and UNKNOWN not in counts:
        every = f"Both {counted[2:]}" if len(verdicts) == 2 else f"All {counted}"
        return f"{every} are {verdicts.iloc[0]}."
    parts = [
        f"{counts[said]:,} {said}"
        if said == UNKNOWN
        else f"{words.counted(counts[said], 'is', 'are')} {said}"
        for said in dict.fromkeys([GOOD, FOR_PEOPLE, *_PLAIN.values(), TOO_SMALL])
        if counts[said]
    ]
    return f"Of the {counted}, {words.series(parts)}."


def _scales(
    found: Findings, scales: pd.DataFrame, groups: pd.DataFrame, of_averages: str
) -> Section:
    title, standard = "Can the scores be trusted?", Standard(found.threshold)
    meaning = (
        f"Reliability ({terms.full_name(found)}) runs from 0 to 1. It says how much of the "
        "difference between people's scores is real, and not chance. The standard here is "
        f"{standard}. "
        "It does not say whether the scores are good or bad."
    )
    pass_mark = "" if found.classification is None else f" {cut_in_words(found)}"
    if scales.empty:
        by_scale = [("", groups)]
        if "scale" in groups.index.names:
            by_scale = list(groups.groupby(level="scale", sort=False))[:_MOST_SCALES]
        lines = [
            (f"{shorten(words.label(name), _NAME_WIDTH)}: " if name else "")
            + _tally(own["verdict"], "group")
            for name, own in by_scale
        ]
        return Section(title, [Prose(line) for line in lines], Prose(meaning))
    lead = _tally(scales["verdict"], "scale")
    if len(scales) == 1:
        only = scales["verdict"].iloc[0]
        lead = {
            TOO_SMALL: "The sample is too small to judge the scores.",
            UNKNOWN: f"The scores {UNKNOWN}.",
            UNSURE: f"Whether the scores are reliable enough is {UNSURE}.",
        }.get(only, f"The scores are {only}.")
    shown = grids.lowest(scales["alpha"], _MOST_SCALES, False, _MOST_SCALES)
    cut = grids.left_out(len(shown), len(scales), "scales, the least reliable", "summary")
    grid = _grid(found, scales.iloc[shown], "scale")
    return Section(title, grid, grids.remark(meaning, cut), lead + of_averages + pass_mark)


def _groups(found: Findings, groups: pd.DataFrame, poor: pd.DataFrame) -> Section:
    title, one_scale = "Groups that need attention", len(found.incomplete) == 1
    lead = _tally(
        groups["verdict"],
        "group" if one_scale else "result by group",
        "" if one_scale else "results by group",
    )
    small = groups.loc[(groups["verdict"] == TOO_SMALL).to_numpy(dtype=bool)]
    names = words.short_places(small.index, _NAME_WIDTH)
    if "scale" in small.index.names:  # a group is named alone if that holds for all its scales
        alone = words.short_places(small.index.droplevel("scale"), _NAME_WIDTH)
        counts = Counter(alone)
        names = [
            x if counts[x] == len(found.incomplete) else y
            for x, y in zip(alone, names, strict=True)
        ]
    names = list(dict.fromkeys(names))
    too_small = f"Too small to judge: {listing(names, 4, '; ')}." if names else ""
    if poor.empty:
        none = "No group is clearly below the standard."
        return Section(title, [Prose(text) for text in (none, too_small) if text], lead=lead)
    shown = poor.sort_values("ci_high", kind="stable")[:_MOST_GROUPS]
    cut = grids.left_out(len(shown), len(poor), "below the standard, the clearest", "summary")
    return Section(title, _grid(found, shown, "group"), grids.remark(too_small, cut), lead)


def what_to_do(
    found: Findings,
    all_rows: Findings,
    poor_scales: pd.DataFrame,
    poor_groups: pd.DataFrame,
    unsure_scales: pd.DataFrame,
    has_small_groups: bool,
) -> list[Prose]:
    """The most pressing steps. The tables hold rows of a summary, with a ``name``."""
    steps = [
        *check_the_data(found.warnings),
        *_strengthen(found, poor_scales),
        *_review_questions(found),
    ]
    if len(poor_groups):
        steps.append(
            "In the groups that need attention, do not act on one person's score. Ask whether the "
            "questions were understood there; or people there may simply be much alike."
        )
    if len(within := levels.unreliable_within(found)):
        steps.append(
            f"Do not use the scores{_of(words.short_places(within.index, _PROSE_WIDTH))} to follow "
            "change in one person, or to compare the members of one team: they are less reliable "
            "for that."
        )
    weak = _weak_averages(all_rows)
    is_poor = weak["ci_high"] < found.threshold
    for rows, why in (weak[is_poor], "differ"), (weak[~is_poor], "may differ"):
        if len(rows):
            names = _of(words.short_places(rows.index, _PROSE_WIDTH))
            steps.append(
                f"Do not rank the average scores{names} {_by_cluster(found)}: they {why} largely "
                "by chance."
            )
    if several := [name for name, each in found.structures.items() if each.has_several]:
        names = _of("" if name is None else words.label(name) for name in several)
        steps.append(
            f"The questions{names} seem to measure more than one thing. Consider separate scores."
        )
    is_near = unsure_scales["ci_high"] - unsure_scales["ci_low"] < _NARROW
    if len(near := unsure_scales[is_near]):
        steps.append(
            f"The scores{_of(near['name'])} are just at the standard. Another question or two "
            "would lift them above it."
        )
    if len(vague := unsure_scales[~is_near]):
        steps.append(f"Collect more answers before relying on the scores{_of(vague['name'])}.")
    if has_small_groups:
        steps.append(
            "Merge the groups that are too small to judge, or go by the result for everyone."
        )
    steps = steps[:_MOST_ACTIONS] + [x.finding for x in found.omitted if x.code == NO_LEVELS]
    steps = steps or ["Nothing: these results give no reason for a change."]
    if levels.has_many_groups(found):
        steps.append("This report does not show whether the groups' averages can be told apart.")
    return [Prose(step) for step in steps]


def _of(names: Iterable[str]) -> str:
    """The words " of a, b", if there are names."""
    shown = shorten_apart([name for name in dict.fromkeys(names) if name], _PROSE_WIDTH)
    return (
        f" of {listing(shown, 3, '; ' if any(',' in x for x in shown) else ', ')}" if shown else ""
    )


def check_the_data(warnings: Iterable[Remark], details: str = "The full report") -> Iterator[str]:
    """A step for the warnings about the data, in words that quote no answer and no figure."""
    doubts = dict.fromkeys(
        _DOUBTS.get(each.code, "something in the data looks wrong")
        for each in warnings
        if each.code in _DOUBTS
        or (CLASS_OF.get(each.code) is DataWarning and each.code not in _HARMLESS)
    )
    if doubts:
        yield (
            "First have the data checked, as these figures may be wrong: "
            f"{'; '.join([*doubts][:3])}. {details} has the details."
        )


def _strengthen(found: Findings, poor: pd.DataFrame) -> Iterator[str]:
    if poor.empty:
        return
    step = f"Do not base decisions about one person on the scores{_of(poor['name'])}."
    best = next(poor.sort_values("alpha", ascending=False).itertuples())
    # By Spearman and Brown's formula. Beyond three times the length, better questions are needed.
    factor = length_factor(best.alpha, found.threshold) if best.alpha > 0 else math.inf
    if factor > 3:
        yield f"{step} The questions need to be written anew."
    else:
        more = words.counted(math.ceil(best.n_items * (factor - 1)), "more question")
        which = f" for {best.name}" if len(poor) > 1 else ""
        yield f"{step} About {more} like the present ones would reach the standard{which}."


def _review_questions(found: Findings) -> Iterator[str]:
    """Those that are weak even at the upper end of what chance allows."""
    if (items := found.items_of_everyone) is None:
        return
    floor = WEAK_KEYED if terms.is_exam(found) else WEAK
    weak = items[items["r_rest"] + 1 / items["n"] ** 0.5 < floor].sort_values("r_rest")
    if len(weak):
        own = weak.index.get_level_values("item")
        texts = [f'"{shorten(words.label(found.descriptions.get(x, x)), 50)}"' for x in own]
        yield f"Review the questions that go poorly with the others: {listing(texts, 3)}."
