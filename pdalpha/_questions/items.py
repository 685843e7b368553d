"""What each item contributes, and whether they measure one thing."""

from typing import Any

import pandas as pd

from pdalpha._checks import check_count, check_flag, choose, draw_seed
from pdalpha._manual import with_shared_text
from pdalpha._messages import entry_point
from pdalpha._questions.base import Questions
from pdalpha._stats.short_forms import CRITERIA
from pdalpha._tables import causes
from pdalpha._tables import requests as ask
from pdalpha._tables.dimensions import (
    dimensionality_table,
    warn_of_design,
    warn_of_rare_answers,
)
from pdalpha._tables.distractors import distractors_table
from pdalpha._tables.items import (
    frequencies_table,
    if_dropped_table,
    item_stats_table,
    loadings_table,
    matrix_table,
)
from pdalpha._tables.short_form import Shortening, short_form_table


@with_shared_text
class ItemQuestions(Questions):
    """The methods of `Reliability` on this topic."""

    @entry_point
    def item_stats(self) -> pd.DataFrame:
        """Each item's distribution, after reversing, and its correlations with the scale.

        Returns
        -------
        DataFrame
            A row for each ``item``.

            - ``reversed``: whether it was reversed.
            - ``n``, ``missing``: its number of answers, and the share of the rows used that lack
              one.
            - ``item_mean``, ``item_sd``, ``skewness``, ``excess_kurtosis``: its distribution. In an
              exam, the mean is the difficulty.
            - ``r_rest``: its correlation with the sum of the other items. This is the corrected
              item-total correlation, and the one to report.
            - ``r_total``, ``r_std``: its correlations with the score and with the standardized
              score, both of which include it.
            - ``r_cor``: as ``r_std``, with each item's squared multiple correlation in place of its
              variance, which corrects for the overlap.

        References
        ----------
        {revelle2019}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES["support"])
        >>> rel.item_stats()[["reversed", "item_mean", "item_sd", "r_rest"]].round(2)
                   reversed  item_mean  item_sd  r_rest
        item
        support_1     False       3.67     1.14    0.61
        support_2      True       3.83     1.10    0.54
        support_3     False       3.76     1.04    0.56
        support_4     False       3.75     1.11    0.61
        support_5     False       3.75     1.11    0.52
        support_6     False       3.84     1.07    0.16
        """
        return self._needing("matrix", "item_stats()").table(item_stats_table)

    @entry_point
    def if_dropped(
        self,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        coefficient: str = "alpha",
        ordinal: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """The reliability of the scale without each item in turn.

        Dropping an item clearly helps only when ``change_low`` is above 0. The same people count
        whichever item is dropped.

        Parameters
        ----------
        {ci confidence standardized}
        coefficient : {"alpha", "omega"}, default "alpha"
            The coefficient to use. The result's column takes its name.
        ordinal : bool, default False
            Use ordinal alpha. Categorical omega is refused.
        {resampling}

        Returns
        -------
        DataFrame
            A row for each ``item``. A scale of two items gives NaN.

            - ``alpha``, ``se``, ``ci_low``, ``ci_high``: the scale without the item.
            - ``change``, ``change_low``, ``change_high``: that less the whole scale's, with its
              paired interval. The interval needs a method that has a standard error.
            - ``std_alpha lambda6 mean_r median_r var_r signal_noise``: as in `summary`. Omega and
              ordinal alpha do not have these.

        See Also
        --------
        short_form : To drop several items.

        References
        ----------
        {revelle2019}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES["support"])
        >>> rel.if_dropped()[["alpha", "change", "change_low", "change_high"]].tail(3).round(3)
                   alpha  change  change_low  change_high
        item
        support_4  0.689  -0.066      -0.082       -0.051
        support_5  0.714  -0.042      -0.055       -0.028
        support_6  0.802   0.046       0.029        0.064
        """
        study = self._needing("matrix", "if_dropped()")
        request = ask.make_request(
            study,
            ask.INTERVAL,
            ci=ci,
            confidence=confidence,
            standardized=standardized,
            coefficient=coefficient,
            ordinal=ordinal,
            n_resamples=n_resamples,
            random_state=random_state,
            progress=progress,
        )
        for scale in study.scales if study.is_named and request.is_alpha else ():
            causes.too_short(study, scale, 3, "Alpha without an item", refuse=False)
        return study.table(if_dropped_table, request)

    @entry_point
    def frequencies(self, max_categories: int = 20) -> pd.DataFrame:
        """How often each answer was given, before reversing.

        Parameters
        ----------
        max_categories : int, default 20
            A scale with more different answers than this is refused.

        Returns
        -------
        DataFrame
            A row for each ``item``. A column for each answer gives its share among those who
            answered, and ``missing`` the share who did not.

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES["burnout"])
        >>> rel.frequencies().round(2)
                      1     2     3     4     5  missing
        item
        burnout_1  0.54  0.24  0.15  0.05  0.03     0.03
        burnout_2  0.55  0.24  0.12  0.05  0.03     0.02
        burnout_3  0.57  0.21  0.15  0.04  0.03     0.03
        burnout_4  0.02  0.04  0.12  0.24  0.58     0.04
        """
        study = self._needing("rows", "frequencies()")
        most = check_count("max_categories", max_categories, 1)
        return study.table(frequencies_table, most)

    @entry_point
    def covariance(self) -> pd.DataFrame:
        """The items' covariances, after reversing, as the option `missing` estimates them.

        Returns
        -------
        DataFrame
            A row and a column for each ``item``. Items of different scales have NaN.

        Examples
        --------
        >>> from pdalpha.datasets import load_example
        >>> load_example().reliability.covariance(["stress_1", "stress_2", "-stress_3"]).round(2)
                  stress_1  stress_2  stress_3
        item
        stress_1      1.27      0.53      0.40
        stress_2      0.53      1.29      0.41
        stress_3      0.40      0.41      1.26
        """
        return self._needing("matrix", "covariance()").table(matrix_table, "covariance")

    @entry_point
    def correlation(self, *, ordinal: bool = False) -> pd.DataFrame:
        """The items' correlations, after reversing, as the option `missing` estimates them.

        Parameters
        ----------
        ordinal : bool, default False
            Give the polychoric correlations (for 0/1 items, tetrachoric), as ``lavaan::lavCor``
            does. They are those of normal variables behind the categories.

        Returns
        -------
        DataFrame
            A row and a column for each ``item``. Items of different scales have NaN.

        References
        ----------
        {olsson1979}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES["burnout"])
        >>> rel.correlation(ordinal=True).round(2)
                   burnout_1  burnout_2  burnout_3  burnout_4
        item
        burnout_1       1.00       0.51       0.51       0.45
        burnout_2       0.51       1.00       0.42       0.39
        burnout_3       0.51       0.42       1.00       0.36
        burnout_4       0.45       0.39       0.36       1.00
        """
        study = self._needing("matrix", "correlation()")
        if check_flag("ordinal", ordinal):
            ask.require_ordinal(study)
        return study.table(matrix_table, "polychoric" if ordinal else "correlation")

    @entry_point
    def loadings(self) -> pd.DataFrame:
        """The one-factor fit behind `omega`.

        The model is ``item = loading * factor + error``, with a factor of variance 1. It is fitted
        to the covariances by maximum likelihood.

        Returns
        -------
        DataFrame
            A row for each ``item``.

            - ``loading``, ``uniqueness``: its slope on the factor and its error variance, in its
              own units.
            - ``std_loading``: its correlation with the factor.

        References
        ----------
        {mcdonald1999}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> load_example().reliability.loadings(EXAMPLE_SCALES["support"]).round(2)
                   loading  uniqueness  std_loading
        item
        support_1     0.84        0.60         0.73
        support_2     0.69        0.73         0.63
        support_3     0.70        0.60         0.67
        support_4     0.78        0.64         0.70
        support_5     0.68        0.77         0.61
        support_6     0.19        1.10         0.18
        """
        return self._needing("matrix", "loadings()").table(loadings_table)

    @entry_point
    def dimensionality(self, *, random_state: Any = 0) -> pd.DataFrame:
        """Whether the items measure one thing, by parallel analysis and the fit of one factor.

        A high alpha does not show that they do, and omega assumes it.

        Parameters
        ----------
        random_state : int, Generator or RandomState, default 0
            A seed for the parallel analysis.

        Returns
        -------
        DataFrame
            A row for each group and scale.

            - ``n_factors``: the number of factors, by parallel analysis.
            - ``eigenvalue_1``, ``eigenvalue_2``: the two largest of the correlation matrix.
            - ``chi2 df cfi rmsea srmr``: the fit of one factor, as ``lavaan::cfa`` gives it.
            - ``n``: the number of rows used.

        Notes
        -----
        ``n_factors`` counts the leading eigenvalues that exceed the 95th percentile of those of
        independent normal items. Rare 0/1 items and many missing values make it too high. Neither
        it nor the fit allows for clusters.

        References
        ----------
        {horn1965 hu1999}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES)
        >>> rel.dimensionality()[["n_factors", "cfi", "rmsea", "srmr"]].round(2)
                 n_factors  cfi  rmsea  srmr
        scale
        stress           1  1.0   0.02  0.02
        support          1  1.0   0.01  0.02
        burnout          1  1.0   0.00  0.01
        """
        study = self._needing("matrix", "dimensionality()")
        warn_of_design(study)
        found = study.table(dimensionality_table, draw_seed(random_state))
        warn_of_rare_answers(study, found)
        return found

    @entry_point
    def distractors(self) -> pd.DataFrame:
        """Who chose each answer of each multiple-choice question.

        It needs `answer_key`. A wrong answer that draws the high scorers may be defensible, or the
        key may be wrong.

        Returns
        -------
        DataFrame
            A row for each ``item`` and ``answer``, with blanks as ``"(blank)"``.

            - ``correct``: whether the key accepts it.
            - ``n``, ``share``: how many chose it.
            - ``upper``, ``lower``: its shares among the 27% with the highest and the lowest scores.
            - ``discrimination``: upper less lower, the discrimination index.
            - ``r_rest``: the correlation of choosing it with the score on the other items. It is
              NaN if all or none chose it.

        References
        ----------
        {kelley1939}

        Examples
        --------
        >>> import pandas as pd
        >>> papers = ["ABC", "ABC", "ABA", "ACC", "BBC", "AAB", "CAA", "BCB"]  # made up
        >>> exam = pd.DataFrame(map(list, papers), columns=["q1", "q2", "q3"])
        >>> key = {"q1": "A", "q2": "B", "q3": "C"}
        >>> exam.reliability.distractors(answer_key=key).loc["q2"].round(2)
                correct  n  share  upper  lower  discrimination  r_rest
        answer
        A         False  2   0.25    0.0    0.5            -0.5   -0.46
        B          True  4   0.50    1.0    0.0             1.0    0.48
        C         False  2   0.25    0.0    0.5            -0.5   -0.09
        """
        return distractors_table(self._study)

    @entry_point
    def short_form(
        self,
        n_items: Any,
        *,
        criterion: str = "correlation",
        keep: Any = None,
        facets: Any = None,
        cv: int = 10,
        confidence: float = 0.95,
        random_state: Any = 0,
    ) -> pd.DataFrame:
        """The best few items of each scale, and the alpha that they will have in new people.

        Choosing items on a sample flatters their alpha in that sample, so report ``alpha_cv``. It
        takes no groups.

        Parameters
        ----------
        n_items : int or list of int
            The length of the short form, or several lengths.
        criterion : {"correlation", "alpha"}, default "correlation"
            What the items are to maximize: their correlation with the full scale, or their alpha.
            The second favours near-copies, which narrows what the scale measures.
        keep : list, optional
            Items that must stay.
        facets : dict, optional
            A mapping of name to items. The form takes from each as evenly as its length allows.
        cv : int, default 10
            The number of folds for cross-validation.
        {confidence}
        random_state : int, Generator or RandomState, default 0
            A seed for the folds.

        Returns
        -------
        DataFrame
            A row for each scale and ``n_items``. From a matrix, the columns that need rows are NaN.

            - ``selected``: the items, as a list that can be passed back as `items`.
            - ``alpha``: their alpha in this sample.
            - ``alpha_cv``: alpha in rows that took no part in the choice.
            - ``ci_low``, ``ci_high``, ``confidence``: the interval for the form's alpha in new
              people.
            - ``r_full``: its correlation with the full scale, less the error that the two share
              (Levy's correction).
            - ``n``: the number of rows used.

        References
        ----------
        {girard2008 smith2000}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES["support"])
        >>> forms = rel.short_form([3, 4])
        >>> forms[["alpha", "alpha_cv", "r_full"]].round(2)
                 alpha  alpha_cv  r_full
        n_items
        3         0.74      0.72    0.76
        4         0.78      0.78    0.78
        >>> forms.loc[3, "selected"]
        ['support_1', 'support_3', 'support_4']
        """
        study = self._needing("matrix", "short_form()")
        ci = "jackknife" if study.kind == "rows" else None
        request = ask.make_request(study, ask.INTERVAL, ci=ci, confidence=confidence)
        criterion, cv = choose("criterion", criterion, CRITERIA), check_count("cv", cv, 2)
        how = Shortening(n_items, criterion, keep, facets, cv, draw_seed(random_state))
        return short_form_table(study, how, request)
