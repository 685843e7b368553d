"""The analysis as a report or a plot."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pdalpha._checks import check_count, check_flag, check_share, choose
from pdalpha._manual import with_shared_text
from pdalpha._messages import entry_point, show
from pdalpha._questions.base import Questions
from pdalpha._tables import requests as ask
from pdalpha._tables.findings import Wishes, gather, gather_all_rows, validity_tables
from pdalpha._tables.icc import ICC_METHODS
from pdalpha._tables.levels import require_levels
from pdalpha._tables.rater_findings import gather_raters
from pdalpha._tables.team_findings import gather_teams

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pdalpha._report.report import Report

_OF_SCALES = "standardized", "clip", "descriptions", "ordinal", "total", "within", "cut"
# Each kind of report, and the options that it has no use for.
_NOT_FOR = {
    "scales": ("min_rows",),
    "paper": ("min_rows", "descriptions", "cut"),
    "brief": ("min_rows",),
    "teams": _OF_SCALES,
    "raters": (*_OF_SCALES, "min_rows"),
}
_MIN_ROWS = 5


@with_shared_text
class OutputQuestions(Questions):
    """The methods of `Reliability` on this topic."""

    @entry_point
    def report(
        self,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        clip: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        title: str | None = None,
        descriptions: Any = None,
        ordinal: bool = False,
        full: bool = False,
        kind: str = "scales",
        threshold: float = 0.70,
        total: Any = None,
        within: Any = None,
        cut: Any = None,
        min_rows: int | None = None,
    ) -> Report:
        """The analysis in words and tables, to read here or to send as a file.

        Its verdicts say whether a reliability is clearly above `threshold`, clearly below it, or
        undecided, by where the interval lies.

        Parameters
        ----------
        ci : str or None, default "auto"
            The interval method, as in `alpha` or, for raters, in `icc`. If it has no standard
            error, groups and items are compared by ``"auto"``, and the report says so.
        {confidence standardized clip resampling}
        title : str, optional
            The report's title.
        descriptions : dict or Series, optional
            Each item's wording. By default, the variable labels that ``pandas.read_spss`` left.
        ordinal : bool, default False
            Add ordinal alpha and categorical omega.
        full : bool, default False
            Show long tables whole. By default they are cut to their weakest rows, and say so.
        kind : {"scales", "paper", "brief", "teams", "raters"}, default "scales"
            Who it is for.

            - ``"scales"`` is for the analyst: the verdicts, notes, coefficients, factors, items and
              comparisons. With `answer_key` it is for an exam board, and opens with the questions
              to fix.
            - ``"paper"`` is what goes into a manuscript: APA-style tables, Results, Methods and
              references, with any warnings apart for the author.
            - ``"teams"`` needs `cluster`, and says whether the teams' means can be published, and
              which teams differ.
            - ``"brief"`` is for a manager: two pages at most, with the verdicts, the groups that
              need attention, and what to do.
            - ``"raters"`` reads the columns as raters or occasions: which ICC answers which
              question, the error of one score, and which raters are harsh or lenient.
        threshold : float, default 0.70
            The reliability that the verdicts are held against.
        total : True or list, optional
            Add `total_scale` and `total_fit`, of all the scales or of those listed.
        within : str or list of str, optional
            Compare only groups that agree on these keys of `by`.
        cut : float, list or dict, optional
            Add `classification` at this pass mark.
        min_rows : int, optional
            For ``"teams"``, the fewest people of a team that is shown; by default, 5. A smaller
            team shows its size alone, and takes no part in any other figure.

        Returns
        -------
        Report
            Print it, or save it as HTML, Word, Excel, LaTeX or Markdown.

        Notes
        -----
        The report's notes say when:

        - the data drew a warning, or rows were left out;
        - alpha is clearly below the threshold, or its interval straddles it;
        - the items seem to measure more than one thing;
        - an item runs against its scale, dropping one would clearly raise alpha by .01 or more, or
          a wrong answer draws the strong candidates;
        - the items seem to be in different units, one lacks over a quarter of its answers, or
          people answered only a part of them;
        - the interval is unsafe: a normal-theory method with skewness or excess kurtosis above 1 or
          with over 5% missing values, or ``"adf"`` under 100 rows.

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> report = load_example().reliability.report(EXAMPLE_SCALES["stress"])
        >>> report.tables["summary"]["alpha"].round(2).item()
        0.75
        >>> report.sentences[0].split(" (")[0]
        "Cronbach's alpha was .75"
        >>> page = report.to_html()  # or report.to_docx("reliability.docx")
        """
        from pdalpha._report.contents import brief, outline, paper, raters, teams
        from pdalpha._report.report import Report

        kind = choose("kind", kind, _NOT_FOR)
        threshold, full = check_share("threshold", threshold), check_flag("full", full)
        if not isinstance(title, str | None):
            raise TypeError(f"title must be text, not {show(title)}.")
        _refuse_unused(kind, locals())
        if kind == "raters":
            if ci is not None:
                ci = choose("ci", ci, ["auto", *ICC_METHODS], ", or None").replace("auto", "f")
            study = self._of_raters("report(kind='raters')")
            of_raters = gather_raters(study, ci, check_share("confidence", confidence), threshold)
            return Report(raters.contents(of_raters, full), title)
        if kind == "teams":
            require_levels(self._study, "report(kind='teams')")
            choose("ci", ci, ("auto", "jackknife"), ", which is the one method for teams")
            least = _MIN_ROWS if min_rows is None else check_count("min_rows", min_rows, 1)
            of_teams = gather_teams(
                self._study, check_share("confidence", confidence), threshold, least
            )
            return Report(teams.contents(of_teams, full), title)
        if kind == "brief" and full:
            raise ValueError("kind='brief' keeps to two pages, so leave full=True out.")
        request = ask.make_request(
            self._study,
            ask.INTERVAL,
            ci=ci,
            confidence=confidence,
            standardized=standardized,
            clip=clip,
            n_resamples=n_resamples,
            random_state=random_state,
            progress=progress,
        )
        wishes = Wishes(threshold, descriptions, check_flag("ordinal", ordinal), total, within, cut)
        found = gather(self._study, request, wishes)
        if kind == "scales":
            return Report(outline.contents(found, full), title)
        needs_all_rows = kind == "paper" or found.total is not None or found.design is not None
        all_rows = gather_all_rows(self._study, found, wishes) if needs_all_rows else found
        if kind == "brief":
            return Report(brief.contents(found, all_rows), title)
        validity, warnings = validity_tables(self._study, request)
        return Report(paper.contents(found, all_rows, validity, warnings, full), title)

    @entry_point
    def plot(
        self,
        kind: str = "forest",
        *,
        ax: Axes | None = None,
        ci: str | None = "auto",
        confidence: float = 0.95,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        min_rows: int = 1,
    ) -> Axes:
        """Draw a result with matplotlib, which is in the extra ``plot``.

        Parameters
        ----------
        kind : str, default "forest"
            What to draw.

            - ``"forest"``: alpha and its interval, by scale and group.
            - ``"trend"``: the same along the last group key, such as a month.
            - ``"intervals"``: the interval methods side by side, with `ci` among them.
            - ``"if_dropped"``: alpha without each item, and the paired change.
            - ``"correlation"``: a heat map of the items, within and between scales.
            - ``"scree"``: the eigenvalues, against those of chance.
            - ``"distractors"``: who chose each answer, among low and high scorers.
            - ``"clusters"``: the clusters' mean scores in order, with their intervals.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        {ci confidence resampling}
        min_rows : int, default 1
            For ``"clusters"``, leave out those with fewer rows, so that they stay anonymous.

        Returns
        -------
        matplotlib.axes.Axes
            Save it with ``ax.figure.savefig(path)``.

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> ax = load_example().reliability.plot(EXAMPLE_SCALES, by="site")
        """
        from pdalpha._report.plots.kinds import KINDS, draw

        request = ask.make_request(
            self._study,
            ask.INTERVAL,
            ci=ci,
            confidence=confidence,
            n_resamples=n_resamples,
            random_state=random_state,
            progress=progress,
        )
        min_rows = check_count("min_rows", min_rows, 1)
        return draw(self._study, request, choose("kind", kind, KINDS), ax, min_rows)


def _refuse_unused(kind: str, options: dict[str, Any]) -> None:
    """Refuse an option that this kind of report would ignore."""
    for name in _NOT_FOR[kind]:
        if options[name] is not None and options[name] is not False:
            owner = "kind='teams'" if name == "min_rows" else "scales"
            raise ValueError(f"{name}= is for {owner}, and not for kind={kind!r}. Leave it out.")
