"""The order of a report, and the tables behind it."""

from typing import Any

import pandas as pd

from pdalpha._report import words
from pdalpha._report.contents import methods, terms
from pdalpha._report.contents.comparisons import comparison_sections
from pdalpha._report.contents.exam import (
    cut_sections,
    distractor_sections,
    fix_sections,
    weak_sections,
)
from pdalpha._report.contents.flags import item_flags
from pdalpha._report.contents.items import item_sections
from pdalpha._report.contents.levels import level_sections
from pdalpha._report.contents.notes import write_notes
from pdalpha._report.contents.scales import scale_sections
from pdalpha._report.contents.sentences import paper_section, write_sentences
from pdalpha._report.contents.verdict import verdict_section
from pdalpha._report.document import Contents, Section
from pdalpha._tables.distractors import OF_CHOOSERS
from pdalpha._tables.findings import Findings


def contents(found: Findings, full: bool) -> Contents:
    """The report on scales. That of an exam opens with what its board must act on."""
    shown = readable(found)
    notes, is_exam = write_notes(shown), terms.is_exam(found)
    pass_mark = list(cut_sections(shown, full))
    sections = [
        *([*fix_sections(shown, full), *pass_mark] if is_exam else []),
        verdict_section(shown, full),
        *([Section("Notes", notes)] if notes else []),
        *(weak_sections(shown, full) if is_exam else []),
        *level_sections(shown, full),
        *scale_sections(shown, full),
        *([] if is_exam else pass_mark),
        *item_sections(shown, full),
        *comparison_sections(shown, full),
        paper_section(shown, full),
        *distractor_sections(shown, full),
    ]
    tables = collect_tables(found)
    return Contents(
        sections, notes, write_sentences(found), tables, methods.of_scales(found, tables)
    )


def collect_tables(found: Findings) -> dict[str, pd.DataFrame]:
    """Every table of the findings, as a copy. The items' wording joins their statistics."""
    tables = {name: table.copy() for name, table in found.tables.items()}
    if found.distractors is not None:
        tables["distractors"] = found.distractors.drop(columns=OF_CHOOSERS)
    if found.item_stats is not None:
        tables["item_flags"] = item_flags(found)
        items = found.item_stats.index.get_level_values("item")
        if any(item in found.descriptions for item in items.unique()):
            wording = [found.descriptions.get(item, "") for item in items]
            tables["item_stats"].insert(0, "wording", wording)
    return tables


def readable(found: Findings) -> Findings:
    """The findings with every table labelled for a reader."""
    months = words.are_months(found.summary.index)
    tables: dict[str, Any] = {name: words.readable(x, months) for name, x in found.tables.items()}
    if found.items_of_everyone is not None:
        tables["items_of_everyone"] = words.readable(found.items_of_everyone)
    return found._replace(**tables)
