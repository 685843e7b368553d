"""The section on who chose each answer of an exam."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._report import words
from pdalpha._report.contents import grids
from pdalpha._report.document import Section
from pdalpha._screening.direction import CLEARLY
from pdalpha._tables.findings import Findings

_WHOLE_QUESTIONS = 20


def misleads(distractors: pd.DataFrame) -> Array:
    """Which rows are wrong answers that clearly draw those who do better on the other items."""
    z = (distractors["r_choosers"] * np.sqrt(distractors["n_choosers"])).to_numpy()
    return (z > CLEARLY) & ~distractors["correct"].to_numpy(dtype=bool)


def _questions(distractors: pd.DataFrame) -> Array:
    """For each row, the number of its question."""
    return distractors.index.droplevel(-1).to_flat_index().factorize()[0]


def distractor_sections(found: Findings, full: bool) -> Iterator[Section]:
    """Who chose each answer of each question."""
    if found.distractors is None or found.distractors.empty:
        return
    table = found.distractors.assign(misleads=misleads(found.distractors))
    questions = _questions(table)
    quality = table["r_rest"].where(table["correct"].astype(bool)).groupby(questions).max()
    shown = grids.lowest(quality.fillna(-1), grids.FEW, full, _WHOLE_QUESTIONS)
    table = table[np.isin(questions, shown)]
    formats: grids.Formats = {
        "key": lambda row: "right" if row.correct else "",
        "n": lambda row: words.count(row.n),
        "share": lambda row: words.coefficient(row.share, 2),
        "upper": lambda row: words.coefficient(row.upper, 2),
        "lower": lambda row: words.coefficient(row.lower, 2),
        "upper less lower": lambda row: words.coefficient(row.discrimination, 2, "+"),
        "correlation": lambda row: words.coefficient(row.r_rest, 2),
    }
    judge = ("doubt", lambda row: "draws high scorers" if row.misleads else "")
    grid = grids.make_grid(table, formats, judge=judge)
    remark = grids.remark(
        "For all rows together." if found.n_keys else "",
        "Upper and lower are the shares that chose an answer among the 27% with the highest and "
        "the lowest marks, and the correlation is that of choosing it with the other items; for "
        "the right answer, that is the discrimination. A good distractor draws the lower group "
        "more. Whether one draws high scorers is judged among those who answered the question.",
        grids.left_out(len(shown), len(quality), "questions, the weakest", "distractors"),
    )
    strong = np.flatnonzero(table["correct"]).tolist()
    yield Section("Distractors", grid._replace(strong=strong), remark)
