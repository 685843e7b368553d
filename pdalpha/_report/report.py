"""`Report`, which `Reliability.report` returns."""

from os import PathLike
from typing import Any

from pdalpha._report import words
from pdalpha._report.document import Contents, Document
from pdalpha._report.files import save_whole
from pdalpha._report.writers import excel, html, latex, markdown, text, word
from pdalpha._storage.state import pack, unpack


class Report:
    """A reliability analysis in words and tables. Print it, show it in a notebook, or save it.

    Get one from `Reliability.report`. Unless that had ``full=True``, long tables are cut to their
    weakest rows, and say so. Saved files leave out the advice that names Python arguments.
    Saving writes an existing file in place, and puts its old content back if that fails.

    Attributes
    ----------
    sentences : list of str
        An APA-style entry for each group and scale, and for the total, with the coefficients and
        their intervals. It says how missing answers were handled.
    notes : list of str
        What deserves a second look, and how to fix it; empty if nothing does.
    methods : str
        A paragraph for a paper's Methods section, on what this analysis did.
    references : list of str
        The works that it cites, in full.
    tables : dict of str to DataFrame
        The tables behind the report, unrounded and uncut, under the names of the methods that give
        them. Those that do not apply are absent.

        - For scales: ``summary``, ``everyone`` (the summary of all rows together),
          ``multilevel``, ``omega``, ``ordinal_alpha``, ``ordinal_omega``, ``dimensionality``,
          ``measurement_error``, ``classification``, ``total_scale``, ``total_fit``,
          ``scale_correlations``, ``item_stats``, ``if_dropped``, ``distractors``,
          ``test_equality``, ``compare`` (up to 50,000 pairs), and ``item_flags``, which has the
          ``code`` and ``finding`` of each item that needs a look, the gravest first.
        - For a paper: ``scales``, with ``n_items n mean sd`` and each coefficient with its limits;
          ``ave`` and ``htmt``, which are of all rows together; and those of the comparisons, the
          total and the levels.
        - For teams: ``multilevel`` and ``cluster_scores``.
        - For raters: ``icc``, ``measurement_error``, ``rater_effects``, and ``raters`` with the
          unshrunken ``n item_mean leniency``.
    """

    def __init__(self, contents: Contents, title: str | None = None, /) -> None:
        self.sentences, self.tables = contents.sentences, contents.tables
        self.methods, self.references = contents.methods
        self.notes = [note.with_hint() for note in contents.notes]
        shown_title = None if title is None else words.label(title) or None
        self._document = Document(shown_title, contents.sections)

    def __reduce_ex__(self, protocol: Any) -> Any:
        if type(self) is not Report:
            return super().__reduce_ex__(protocol)
        return _blank_report, (), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        return pack(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"methods": "", "references": []} | unpack("Report", state))

    def __repr__(self) -> str:
        return text.as_text(self._document)

    def _repr_html_(self) -> str:
        return html.as_fragment(self._document)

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
        return _deliver(html.as_page(self._document), path)

    def to_markdown(self, path: str | PathLike[str] | None = None) -> str | None:
        """The report as Markdown, with pipe tables.

        Parameters
        ----------
        path : str or path-like, optional
            The file to write, in UTF-8.

        Returns
        -------
        str or None
            The text, if no path is given.
        """
        return _deliver(markdown.as_markdown(self._document), path)

    def to_latex(self, path: str | PathLike[str] | None = None) -> str | None:
        """The report as a LaTeX fragment with APA-style tables. It needs booktabs and longtable.

        Parameters
        ----------
        path : str or path-like, optional
            The file to write, in UTF-8.

        Returns
        -------
        str or None
            The fragment, if no path is given.
        """
        return _deliver(latex.as_latex(self._document), path)

    def to_docx(self, path: str | PathLike[str]) -> None:
        """Save the report as a Word document with APA-style tables. It needs the extra ``office``.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        """
        save_whole(word.as_docx(self._document), path)

    def to_excel(self, path: str | PathLike[str]) -> None:
        """Save a workbook with a sheet for each of `tables`, and one for the notes.

        Cells hold unrounded numbers with a display format. It needs the extra ``office``.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        """
        save_whole(excel.as_xlsx(self._document, self.tables), path)


def _blank_report() -> Report:
    """What a pickle calls for a report. It goes by `pdalpha`, so that this file may move."""
    return Report.__new__(Report)


_blank_report.__module__ = "pdalpha"


def _deliver(content: str, path: str | PathLike[str] | None) -> str | None:
    if path is None:
        return content
    save_whole(content.encode("utf-8"), path)
    return None
