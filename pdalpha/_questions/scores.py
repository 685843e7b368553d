"""People's scores, their error, and the agreement of raters."""

from typing import Any

import pandas as pd

from pdalpha._checks import check_share, choose
from pdalpha._manual import with_shared_text
from pdalpha._messages import entry_point
from pdalpha._questions.base import HOW, Questions
from pdalpha._tables.classification import classification_table, cuts_by_scale, decisions_table
from pdalpha._tables.icc import ICC_METHODS, effects_table, icc_table
from pdalpha._tables.scores import error_table, scores_table


@with_shared_text
class ScoreQuestions(Questions):
    """The methods of `Reliability` on this topic."""

    @entry_point
    def scores(self, how: str = "mean", *, min_items: Any = 1) -> pd.DataFrame:
        """Each person's score on each scale, after reversing. Constant items count.

        Parameters
        ----------
        how : {"mean", "sum"}, default "mean"
            The mean of the answers given, or that mean times the number of items, so that a skipped
            item does not count as 0.
        min_items : int, float or dict, default 1
            The score is NaN with fewer answers than this count, or than this share of the items
            (strictly between 0 and 1). A mapping gives either by scale.

        Returns
        -------
        DataFrame
            On the data's own index, with a column for each scale (``score`` if it has no name). For
            a Dask frame it is a lazy Dask frame.

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> load_example().reliability.scores(EXAMPLE_SCALES, min_items=0.8).head(3).round(2)
           stress  support  burnout
        0    3.00     4.50      NaN
        1    3.00     5.00      1.0
        2    3.75     2.83      NaN
        """
        study = self._needing("rows", "scores()")
        return scores_table(study, choose("how", how, HOW), min_items)

    @entry_point
    def measurement_error(self, how: str = "mean", *, confidence: float = 0.95) -> pd.DataFrame:
        """How far one person's score may be from their true score.

        It is the error of a form on which every item was answered.

        Parameters
        ----------
        how : {"mean", "sum", "single"}, default "mean"
            The score to describe: the mean or the sum of the items, or one rater's or one
            occasion's score.
        {confidence}

        Returns
        -------
        DataFrame
            A row for each group and scale.

            - ``score_sd``: the standard deviation of the scores.
            - ``sem``: the standard error of measurement, ``score_sd * sqrt(1 - alpha)``. For a
              single score, it holds the raters' differences in leniency too.
            - ``margin``: ``z * sem``, the margin of error of one score.
            - ``reliable_change``: ``z * sqrt(2) * sem``, a difference between two scores of one
              person that error alone seldom gives.

        References
        ----------
        {jacobson1991}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES)
        >>> rel.measurement_error("sum").round(2)
                 score_sd   sem  margin  reliable_change
        scale
        stress       4.01  2.02    3.96             5.60
        support      4.41  2.18    4.28             6.05
        burnout      2.96  1.66    3.25             4.60
        """
        how, confidence = (
            choose("how", how, (*HOW, "single")),
            check_share("confidence", confidence),
        )
        if how == "single":
            study = self._of_raters("measurement_error('single')")
        else:
            study = self._needing("matrix", "measurement_error()")
        return study.table(error_table, how, confidence)

    @entry_point
    def decisions(self, cut: Any, *, how: str = "sum", confidence: float = 0.95) -> pd.DataFrame:
        """Who reaches a pass mark or a cut-off, and who is too near it to be sure.

        It needs the rows in memory.

        Parameters
        ----------
        cut : float or dict
            The lowest score that passes, or a mapping of the scales to decide on to theirs.
        how : {"sum", "mean"}, default "sum"
            The score, as in `scores`.
        {confidence}

        Returns
        -------
        DataFrame
            A row for each row of the data, and for each ``scale`` if there are several.

            - ``score``, ``ci_low``, ``ci_high``: the score, and the margin of `measurement_error`
              in the person's group either side of it, within the bounds.
            - ``passed``, ``borderline``: whether the score reaches the cut, and whether the limits
              lie on both sides of it. Both are missing for a person with no score.

        See Also
        --------
        classification : How often such decisions are right, in the sample as a whole.

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES["stress"])
        >>> rel.decisions(18).head(1).round(1)
           score  ci_low  ci_high  passed  borderline
        0   15.0    11.0     19.0   False        True
        """
        study = self._needing("rows", "decisions()")
        how, confidence = choose("how", how, HOW), check_share("confidence", confidence)
        return decisions_table(study, cut, how, confidence)

    @entry_point
    def classification(self, cut: Any, *, how: str = "sum") -> pd.DataFrame:
        """How sure a decision at a pass mark or a clinical cut-off is.

        A score at or above the cut is positive: a pass, or a case.

        Parameters
        ----------
        cut : float, list or dict
            The lowest score that is positive, or several, or a mapping of scale name to either.
        how : {"sum", "mean"}, default "sum"
            The score that `cut` is on, as in `scores`.

        Returns
        -------
        DataFrame
            A row for each ``cut``. The shares are of all ``n`` people.

            - ``above``: the observed share of positive scores.
            - ``consistency``, ``kappa``: the share who would get the same decision on a second
              form, and that corrected for chance.
            - ``accuracy``: the share whose decision agrees with their true score.
            - ``false_positive``, ``false_negative``: the shares for whom it does not.
            - ``sem``: the standard error of a score at the cut.

        Notes
        -----
        It is Livingston and Lewis's method. True scores follow a two-parameter beta distribution
        between the bounds, and errors are binomial, on the test length that gives the observed
        alpha. A warning says when that model does not fit the scores.

        References
        ----------
        {livingston1995}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES["stress"], bounds=(1, 5))
        >>> rel.classification([15, 20])[["above", "consistency", "accuracy", "sem"]].round(2)
             above  consistency  accuracy   sem
        cut
        15    0.57         0.78      0.84  2.13
        20    0.16         0.86      0.90  1.90
        """
        study = self._needing("rows", "classification()")
        return classification_table(study, cuts_by_scale(study, cut), choose("how", how, HOW))

    @entry_point
    def icc(self, *, ci: str | None = "f", confidence: float = 0.95) -> pd.DataFrame:
        """The six intraclass correlations, with the columns read as raters or occasions.

        Ratings may be missing, but the rows must be unweighted and independent. A rater who gives
        everyone one score still counts.

        Parameters
        ----------
        ci : {"f", "generalized", "jackknife", None}, default "f"
            The first two assume normal scores, and are about raters like these. ``"generalized"``
            allows for having seen few raters, so use it whenever you report absolute agreement;
            the other forms keep the F limits, which are exact. The jackknife allows for skew, and
            is about these very raters.
        {confidence}

        Returns
        -------
        DataFrame
            ``icc ci_low ci_high confidence ci_method``, with the numbers of rows ``n`` and of
            raters ``n_items``. Each ``form`` is for one rater's score or for the mean of k:

            - ``ICC(1,1)``, ``ICC(1,k)``: each row has raters of its own.
            - ``ICC(A,1)``, ``ICC(A,k)``: absolute agreement, where leniency counts as error.
            - ``ICC(C,1)``, ``ICC(C,k)``: consistency, where it does not.

        Notes
        -----
        From the variance components of the rows, the raters and the residual::

            ICC(A,1) = rows / (rows + raters + residual)
            ICC(C,1) = rows / (rows + residual)

        The forms for k raters are their Spearman-Brown step-ups. For complete ratings, the results
        are those of ``psych::ICC(x, lmer = FALSE)`` in R. With missing ratings, the components are
        found by Henderson's third method.

        References
        ----------
        {mcgraw1996 shrout1979 henderson1953 tian2004}

        Examples
        --------
        Four judges rated the six targets of Shrout and Fleiss (1979).

        >>> import pandas as pd
        >>> judges = {"a": [9, 6, 8, 7, 10, 6], "b": [2, 1, 4, 1, 5, 2]}
        >>> judges |= {"c": [5, 3, 6, 2, 6, 4], "d": [8, 2, 8, 6, 9, 7]}
        >>> table = pd.DataFrame(judges).reliability.icc(ci="generalized")
        >>> table[["icc", "ci_low", "ci_high"]].round(2)
                   icc  ci_low  ci_high
        form
        ICC(1,1)  0.17   -0.13     0.72
        ICC(A,1)  0.29    0.03     0.75
        ICC(C,1)  0.71    0.34     0.95
        ICC(1,k)  0.44   -0.88     0.91
        ICC(A,k)  0.62    0.10     0.92
        ICC(C,k)  0.91    0.68     0.99
        """
        ci = None if ci is None else choose("ci", ci, ICC_METHODS, ", or None")
        return self._of_raters("icc()").table(icc_table, ci, check_share("confidence", confidence))

    @entry_point
    def rater_effects(self, *, confidence: float = 0.95) -> pd.DataFrame:
        """How much higher each rater scores than these raters do on average, with an interval.

        The effects allow for which rows a rater saw, and are shrunk towards 0 by as much as they
        are unreliable. It takes what `icc` takes, and assumes that the rows were dealt out to the
        raters by chance.

        Parameters
        ----------
        {confidence}

        Returns
        -------
        DataFrame
            A row for each ``rater``.

            - ``n``: the rows that they scored.
            - ``effect``, ``se``, ``ci_low``, ``ci_high``: their leniency, in points of the score.
            - ``differs``: whether the raters clearly differ as a whole, and this one's interval
              excludes 0. Go by this, and not by the order of the effects. Once some raters
              really differ, each of the others has up to a 5% chance of being named too.

        References
        ----------
        {henderson1975}

        Examples
        --------
        >>> import pandas as pd
        >>> judges = {"a": [9, 6, 8, 7, 10, 6], "b": [2, 1, 4, 1, 5, 2]}
        >>> judges |= {"c": [5, 3, 6, 2, 6, 4], "d": [8, 2, 8, 6, 9, 7]}
        >>> pd.DataFrame(judges).reliability.rater_effects()[["effect", "se", "differs"]].round(1)
               effect   se  differs
        rater
        a         2.3  0.4     True
        b        -2.7  0.4     True
        c        -0.9  0.4     True
        d         1.4  0.4     True
        """
        study = self._of_raters("rater_effects()")
        if not study.knows_raters:
            raise ValueError(study.refusal)
        return study.table(effects_table, check_share("confidence", confidence))
