"""`Report`, which `Reliability.report` returns."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from pdalpha._report.contents import arrange, write_sentences
from pdalpha._report.notes import write_notes
from pdalpha._report.writers.html import as_fragment, as_page
from pdalpha._report.writers.text import as_text
from pdalpha._tables.findings import Findings


class Report:
    """A reliability analysis in words and tables. Print it, show it in a notebook, or save it.

    Get one from `Reliability.report`. Long tables are cut to their weakest rows, and say so.

    Attributes
    ----------
    sentences : list of str
        One for each group and scale, with alpha, its standard error and its interval.
    notes : list of str
        What deserves a second look; empty if nothing does.
    """

    def __init__(self, findings: Findings, /) -> None:
        self.sentences = write_sentences(findings)
        self.notes = write_notes(findings)
        self._sections = arrange(findings, self.sentences, list(self.notes))

    def __repr__(self) -> str:
        return as_text(self._sections)

    def _repr_html_(self) -> str:
        return as_fragment(self._sections)

    def to_html(self, path: str | PathLike[str] | None = None) -> str | None:
        """The report as one self-contained HTML page, in the reader's light or dark mode.

        Parameters
        ----------
        path : str or path-like, optional
            The file to write, in UTF-8.

        Returns
        -------
        str or None
            The page, if no path is given.
        """
        page = as_page(self._sections)
        if path is None:
            return page
        Path(path).expanduser().write_text(page, encoding="utf-8")
        return None
