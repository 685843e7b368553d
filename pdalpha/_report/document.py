"""What a report says, in plain values that belong to no format."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

DEFAULT_TITLE = "Reliability report"
# The title of a list that is set as references are.
REFERENCES = "References"


class Span(NamedTuple):
    """An estimate and its limits as shares of an axis, and which side of the threshold it is on.

    `side` is "above", "below" or "undecided".
    """

    low: float
    estimate: float
    high: float
    side: str


class Chart(NamedTuple):
    """A span for each row of a grid, or None. The threshold and ticks are shares of the axis."""

    spans: list[Span | None]
    threshold: float
    ticks: list[tuple[float, str]]


class Grid(NamedTuple):
    """A table of text. Its first `n_labels` columns are names, and then come numbers.

    Attributes
    ----------
    judged : whether a last column says in words what to make of each row.
    strong : the rows to emphasize.
    chart : what to draw before the last column.
    is_for_print : whether the names keep to their own column however long they are.
    """

    header: list[str]
    rows: list[list[str]]
    n_labels: int
    judged: bool = False
    strong: Sequence[int] = ()
    chart: Chart | None = None
    is_for_print: bool = False

    def is_text(self, column: int) -> bool:
        return column < self.n_labels or (self.judged and column == len(self.header) - 1)


class Prose(NamedTuple):
    """Words for any reader, and a hint for the analyst that saved files leave out.

    If the text ends by saying that a table was cut, `cut` repeats that sentence.
    """

    text: str = ""
    hint: str = ""
    cut: str = ""

    def with_hint(self) -> str:
        return f"{self.text} {self.hint}".strip()


class Section(NamedTuple):
    """A heading over a table or a list, with a lead above it and a remark beneath.

    With an empty list, it is a heading over one paragraph.
    """

    title: str
    body: Grid | list[Prose]
    remark: Prose = Prose()
    lead: str = ""


class Document(NamedTuple):
    """A whole report. `title` is None unless the user gave one."""

    title: str | None
    sections: list[Section]


class Methods(NamedTuple):
    """A paragraph on what the analysis did, and the works that it cites."""

    text: str
    references: list[str]


class Contents(NamedTuple):
    """The sections of one kind of report, and what `Report` offers beside them."""

    sections: list[Section]
    notes: list[Prose]
    sentences: list[str]
    tables: dict[str, pd.DataFrame]
    methods: Methods
