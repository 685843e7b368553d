"""The reliability of each scale, and of their total."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from pdalpha._checks import (
    ALTERNATIVES,
    check_alpha,
    check_positive,
    choose,
    draw_seed,
)
from pdalpha._manual import with_shared_text
from pdalpha._messages import entry_point
from pdalpha._questions.base import HOW, Questions
from pdalpha._stats.coefficients.split_half import SPLIT_HALF_METHODS
from pdalpha._stats.inference.intervals import METHODS
from pdalpha._tables import requests as ask
from pdalpha._tables.dimensions import warn_of_design
from pdalpha._tables.scales import (
    bootstrap_table,
    coefficient_table,
    intervals_table,
    null_test_table,
    sample_size_table,
    split_half_table,
    summary_table,
)
from pdalpha._tables.subscales import (
    correlations_table,
    subscales_of,
    total_fit_table,
    total_table,
)


@with_shared_text
class CoefficientQuestions(Questions):
    """The methods of `Reliability` on this topic."""

    @entry_point
    def alpha(
        self,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        ordinal: bool = False,
        clip: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """Cronbach's alpha, with a confidence interval.

        Alpha estimates the reliability of a scale's sum or mean score: the share of its variance
        that is not measurement error. For items scored 0 or 1 it is KR-20.

        Parameters
        ----------
        ci : str or None, default "auto"
            The interval method, or None for the estimate alone. ``"auto"`` is ``"jackknife"`` for
            rows, ``"normal"`` for a matrix and ``"feldt"`` for a published alpha.

            - These allow for skewed and missing answers: ``"jackknife"``, ``"adf"``,
              ``"bootstrap"`` (BCa) and ``"bootstrap-percentile"``.
            - This assumes normal answers: ``"normal"``.
            - These also assume parallel items: ``"feldt"``, ``"bonett"``, ``"fisher"``,
              ``"hakstian-whalen"``, ``"koning-franses-exact"`` and ``"koning-franses-asymptotic"``.
            - This ignores the sample size, and is here to reproduce a paper: ``"nunnally"``.
        {confidence standardized}
        ordinal : bool, default False
            Use the polychoric correlations. Ordinal alpha describes the latent answers behind the
            categories, and not the scores that people use.
        {clip resampling}

        Returns
        -------
        DataFrame
            A row for each group and scale.

            - ``alpha``, ``se``: the estimate and its standard error, which is NaN for the methods
              that assume parallel items.
            - ``ci_low``, ``ci_high``, ``confidence``, ``ci_method``: the interval.
            - ``n``, ``n_items``: the numbers of rows and items used.

        See Also
        --------
        omega : For items that differ in how well they measure.
        summary : Alpha with the other statistics of the scale.

        Notes
        -----
        For p items with covariance matrix S::

            alpha = p / (p - 1) * (1 - trace(S) / sum(S))

        It is ``raw_alpha`` of ``psych::alpha`` in R. The default interval is a jackknife on the
        scale of the cube root of 1 - alpha, with Satterthwaite's degrees of freedom. That
        combination is pdalpha's own. ``"adf"`` is the published method of Maydeu-Olivares and
        colleagues (2007).

        References
        ----------
        {cronbach1951 hakstian1976 satterthwaite1946 maydeu2007 zumbo2007}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> survey = load_example()  # simulated; a minus sign reverses an item
        >>> stress = ["stress_1", "stress_2", "-stress_3", "stress_4", "stress_5"]
        >>> survey.reliability.alpha(stress).round(3)
           alpha     se  ci_low  ci_high  confidence  ci_method    n  n_items
        0  0.747  0.017   0.712    0.779        0.95  jackknife  600        5
        >>> survey.reliability.alpha(EXAMPLE_SCALES, ci="adf").iloc[:, :4].round(3)
                 alpha     se  ci_low  ci_high
        scale
        stress   0.747  0.017   0.714    0.780
        support  0.755  0.017   0.722    0.788
        burnout  0.686  0.025   0.637    0.734
        """
        request = ask.make_request(
            self._study,
            ask.INTERVAL,
            ci=ci,
            confidence=confidence,
            standardized=standardized,
            clip=clip,
            ordinal=ordinal,
            n_resamples=n_resamples,
            random_state=random_state,
            progress=progress,
        )
        return self._study.table(coefficient_table, request)

    @entry_point
    def intervals(
        self,
        methods: str | Iterable[str] | None = None,
        *,
        confidence: float = 0.95,
        standardized: bool = False,
        clip: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """Alpha's interval by several methods.

        Use it to see how much a conclusion depends on the method. Skewed answers make the methods
        that assume normality too narrow.

        Parameters
        ----------
        methods : str or list of str, optional
            Names as for `ci` in `alpha`. By default, all that the input allows, except the
            bootstraps and ``"nunnally"``.
        {confidence standardized clip resampling}

        Returns
        -------
        DataFrame
            By ``ci_method``: the estimate ``alpha`` and its ``se``; the interval ``ci_low``,
            ``ci_high`` and ``confidence``; and the counts ``n`` and ``n_items``.

        References
        ----------
        {feldt1965 kromrey2008 maydeu2007}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES["burnout"])
        >>> rel.intervals(["jackknife", "adf", "feldt"])[["ci_low", "ci_high"]].round(3)
                   ci_low  ci_high
        ci_method
        jackknife   0.633    0.733
        adf         0.637    0.734
        feldt       0.642    0.725
        """
        names = ask.choose_methods(methods, self._study.kind, *ask.limits_of(self._study))
        if any(METHODS[name].resamples for name in names):  # all the methods share their draws
            random_state = draw_seed(random_state)
        requests = [
            ask.make_request(
                self._study,
                ask.INTERVAL,
                ci=name,
                confidence=confidence,
                standardized=standardized,
                clip=clip,
                n_resamples=n_resamples,
                random_state=random_state,
                progress=progress,
            )
            for name in names
        ]
        return self._study.table(intervals_table, requests)

    @entry_point
    def summary(
        self,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        clip: bool = False,
        how: str = "mean",
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """Alpha with the other scale statistics of R's ``psych::alpha``.

        Parameters
        ----------
        {ci confidence standardized clip}
        how : {"mean", "sum"}, default "mean"
            The score that ``score_mean`` and ``score_sd`` describe.
        {resampling}

        Returns
        -------
        DataFrame
            A row for each group and scale. What the input cannot give, such as the scores of a
            matrix or ``var_r`` of two items, is NaN.

            - ``alpha se ci_low ci_high confidence ci_method n n_items``: as in `alpha`.
            - ``std_alpha``: alpha of the correlations.
            - ``lambda2``, ``lambda6``: two of Guttman's lower bounds to the reliability.
            - ``mean_r``, ``median_r``, ``var_r``: the mean, median and variance of the correlations
              between items.
            - ``signal_noise``: the ratio of true variance to error variance.
            - ``unidim``, ``fit_off``: psych's indices of how alike the correlations are.
            - ``score_mean``, ``score_sd``: of people's scores.

        Notes
        -----
        For p items with covariances S, correlations R and mean correlation r, where smc is each
        item's squared multiple correlation with the others, and "off" sums off the diagonal::

            lambda2 = (off(S) + sqrt(p / (p - 1) * off(S²))) / sum(S)
            lambda6 = 1 - sum(1 - smc) / sum(R)
            signal_noise = p * r / (1 - r)
            unidim = 1 - sum((R - r)²) / sum(R²)
            fit_off = 1 - off((R - r)²) / sum((R - 1)²)

        References
        ----------
        {guttman1945 revelle2019}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES)
        >>> rel.summary()[["alpha", "lambda6", "mean_r", "score_mean", "score_sd"]].round(2)
                 alpha  lambda6  mean_r  score_mean  score_sd
        scale
        stress    0.75     0.71    0.37        3.07      0.81
        support   0.76     0.74    0.34        3.76      0.74
        burnout   0.69     0.62    0.35        1.75      0.74
        """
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
        return self._study.table(summary_table, request, choose("how", how, HOW))

    @entry_point
    def omega(
        self,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        ordinal: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """McDonald's omega, with a confidence interval.

        Omega estimates the reliability of a scale's score without alpha's assumption that all items
        measure equally well. It needs three items, and assumes that one factor fits them.

        Parameters
        ----------
        {ci_with_se confidence}
        standardized : bool, default False
            Give omega of the standardized items, which is close to jamovi's.
        ordinal : bool, default False
            Give Green and Yang's categorical omega, for items with few ordered answers. It is the
            reliability of the observed sum.
        {resampling}

        Returns
        -------
        DataFrame
            A row for each group and scale: the estimate ``omega`` and its ``se``; the interval
            ``ci_low``, ``ci_high``, ``confidence`` and ``ci_method``; and the counts ``n`` and
            ``n_items``.

        See Also
        --------
        dimensionality : Whether one factor fits.
        loadings : The fitted model.
        total_scale : Hierarchical omega, for a total of subscales.

        Notes
        -----
        One factor is fitted to the covariances by maximum likelihood. Then::

            omega = sum(loading)² / (sum(loading)² + sum(uniqueness))

        References
        ----------
        {mcdonald1999 green2009}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES)
        >>> rel.omega()[["omega", "ci_low", "ci_high"]].round(3)
                 omega  ci_low  ci_high
        scale
        stress   0.749   0.714    0.781
        support  0.772   0.739    0.802
        burnout  0.691   0.639    0.737
        """
        request = ask.make_request(
            self._study,
            ask.INTERVAL,
            ci=ci,
            confidence=confidence,
            standardized=standardized,
            coefficient="omega",
            ordinal=ordinal,
            n_resamples=n_resamples,
            random_state=random_state,
            progress=progress,
        )
        return self._study.table(coefficient_table, request)

    @entry_point
    def split_half(
        self, split: Any = "odd-even", *, ci: str | None = "charter", confidence: float = 0.95
    ) -> pd.DataFrame:
        """The split-half reliability, with a confidence interval.

        Parameters
        ----------
        split : {"odd-even", "first-second"} or list, default "odd-even"
            How to halve the items, or the items of one half. Of an odd number of items, the first
            half gets one more.
        ci : {"charter", "lord-novick", "jackknife", "adf", None}, default "charter"
            The interval method. The first two assume normal, complete and independent rows. The
            next two allow for skew, missing answers, weights and clusters.
        {confidence}

        Returns
        -------
        DataFrame
            A row for each group and scale.

            - ``r``: the correlation between the sums of the two halves.
            - ``reliability``: its Spearman-Brown step-up, ``2 * r / (1 + r)``.
            - ``ci_low``, ``ci_high``, ``confidence``, ``ci_method``: the interval of that.
            - ``n``: the number of rows used.

        References
        ----------
        {spearman1910 duhachek2004}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES["support"])
        >>> rel.split_half(ci="jackknife")[["r", "reliability", "ci_low", "ci_high"]].round(2)
              r  reliability  ci_low  ci_high
        0  0.59         0.74    0.69     0.79
        """
        study = self._needing("matrix", "split_half()")
        methods = [*SPLIT_HALF_METHODS, "jackknife", "adf"]
        ci = None if ci is None else choose("ci", ci, methods, ", or None")
        if ci in SPLIT_HALF_METHODS:
            ask.require_independent(
                study, f"The {ci.title()} interval", "Use ci='jackknife', or ci=None."
            )
        elif ci is not None:
            ask.require(study, f"ci={ci!r}", "rows")
        request = ask.make_request(study, ask.INTERVAL, ci=None, confidence=confidence)
        return study.table(split_half_table, split, request._replace(ci=ci))

    @entry_point
    def total_scale(
        self, scales: Any = None, *, ci: str | None = "auto", confidence: float = 0.95
    ) -> pd.DataFrame:
        """The reliability of the total of several subscales.

        Parameters
        ----------
        {subscales ci_of_subscales confidence}

        Returns
        -------
        DataFrame
            ``estimate se ci_low ci_high confidence ci_method n n_items``, by ``coefficient``:

            - ``alpha``: of all the items as one scale. It understates the total's reliability.
            - ``stratified_alpha``: the total's reliability, from the subscales' alphas.
            - ``omega_hierarchical``: the share of the total's variance that one general factor
              explains.
            - ``omega_total``: the share that all the factors explain.

        See Also
        --------
        total_fit : Whether the model behind the two omegas fits.

        Notes
        -----
        With a sum over the subscales::

            stratified_alpha = 1 - sum(variance * (1 - alpha)) / variance of the total

        The omegas come from a second-order factor model, as ``lavaan::cfa`` fits it: each item
        loads on its subscale's factor, and those load on a general one.

        References
        ----------
        {mcdonald1999 zinbarg2005}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> survey = load_example()
        >>> lack = ["-support_1", "support_2", "-support_3", "-support_4", "-support_5"]
        >>> scales = EXAMPLE_SCALES | {"support": lack}  # the subscales must point the same way
        >>> survey.reliability.total_scale(scales)[["estimate", "ci_low", "ci_high"]].round(2)
                            estimate  ci_low  ci_high
        coefficient
        alpha                   0.79    0.76     0.81
        stratified_alpha        0.84    0.82     0.85
        omega_hierarchical      0.49    0.42     0.56
        omega_total             0.84    0.82     0.86
        """
        study = self._needing("matrix", "total_scale()")
        request = ask.make_request(study, ask.SUBSCALES, ci=ci, confidence=confidence)
        return total_table(study, request, subscales_of(study, scales, "total_scale()"))

    @entry_point
    def total_fit(self, scales: Any = None) -> pd.DataFrame:
        """How well the model behind `total_scale` fits.

        Hierarchical omega can be far too high if the model fits poorly, so report the two together.
        A CFI above .95, an RMSEA below .06 and an SRMR below .08 are the custom for a close fit.

        Parameters
        ----------
        {subscales}

        Returns
        -------
        DataFrame
            A row for each group, with the indices of ``lavaan::cfa`` for the second-order model:
            ``chi2`` and its ``df``, ``cfi``, ``rmsea``, ``srmr``, and the number of rows ``n``.
            They assume normal answers and independent rows.

        References
        ----------
        {hu1999}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES, missing="ml")
        >>> rel.total_fit().round(3)
             chi2    df  cfi  rmsea   srmr    n
        0  75.345  87.0  1.0    0.0  0.027  600
        """
        study = self._needing("matrix", "total_fit()")
        subscales = subscales_of(study, scales, "total_fit()")
        warn_of_design(study)
        return total_fit_table(study, subscales)

    @entry_point
    def ave(self, *, ci: str | None = "auto", confidence: float = 0.95) -> pd.DataFrame:
        """The average variance extracted: the mean of the items' squared standardized loadings.

        The loadings are those of `loadings`, from each scale's own factor. A joint model of all the
        scales gives other ones where it fits poorly. The customary mark is .50.

        Parameters
        ----------
        {ci_of_subscales confidence}

        Returns
        -------
        DataFrame
            ``ave se ci_low ci_high confidence ci_method n n_items``, for each group and scale. It
            is NaN where `omega` is.

        References
        ----------
        {fornell1981}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> load_example().reliability.ave(EXAMPLE_SCALES)["ave"].round(2).tolist()
        [0.38, 0.38, 0.36]
        """
        study = self._needing("matrix", "ave()")
        request = ask.make_request(study, ask.AVE, ci=ci, confidence=confidence)
        return study.table(coefficient_table, request._replace(coefficient="ave"))

    @entry_point
    def scale_correlations(
        self, *, ci: str | None = "auto", confidence: float = 0.95, standardized: bool = False
    ) -> pd.DataFrame:
        """The correlations between scales, as observed and corrected for attenuation.

        Where the interval of the corrected correlation reaches 1, two scales may measure the same
        thing.

        Parameters
        ----------
        {ci_of_subscales confidence}
        standardized : bool, default False
            Standardize the items. ``corrected`` is then the heterotrait-monotrait ratio (HTMT),
            with its sign. A size above .85 or .90 is taken to show that two scales overlap.

        Returns
        -------
        DataFrame
            A row for each pair of scales, ``first`` and ``second``.

            - ``r``, ``r_low``, ``r_high``: the correlation of their sums, and its interval.
            - ``corrected``, ``corrected_low``, ``corrected_high``: the same without measurement
              error. They are NaN for scales that share items.
            - ``confidence``, ``ci_method``, ``n``: the level, the method and the rows used.

        Notes
        -----
        ``corrected = r / sqrt(alpha_1 * alpha_2)``, and its interval allows for all three being
        estimated. With missing values, ``r`` is that of the complete scales, and so larger in size
        than the correlation of `scores`.

        References
        ----------
        {spearman1904 henseler2015}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES)
        >>> rel.scale_correlations()[["r", "corrected", "corrected_low", "corrected_high"]].round(2)
                            r  corrected  corrected_low  corrected_high
        first   second
        stress  support -0.24      -0.32          -0.42           -0.22
                burnout  0.28       0.39           0.29            0.50
        support burnout -0.23      -0.32          -0.44           -0.21
        """
        study = self._needing("matrix", "scale_correlations()")
        request = ask.make_request(
            study, ask.SUBSCALES, ci=ci, confidence=confidence, standardized=standardized
        )
        return correlations_table(study, request)

    @entry_point
    def test(
        self,
        null: float | Mapping[Any, float],
        *,
        alternative: str = "greater",
        ci: str = "auto",
        standardized: bool = False,
        coefficient: str = "alpha",
        ordinal: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """Test a reliability against a fixed value, such as .70.

        The test agrees with the method's interval: one-sided at 5%, it rejects exactly when the 90%
        interval lies beyond `null`.

        Parameters
        ----------
        null : float or dict
            The value to test against, or a mapping of the scales to test to their own values.
        alternative : {"greater", "less", "two-sided"}, default "greater"
            How the true reliability is to differ from `null`.
        ci : str, default "auto"
            The method, as in `alpha`, but not a bootstrap.
        {standardized coefficient resampling}

        Returns
        -------
        DataFrame
            A row for each group and scale: the estimate ``alpha``; the hypotheses ``null`` and
            ``alternative``; the test's ``statistic``, ``p_value`` and ``ci_method``; and the number
            of rows ``n``.

        References
        ----------
        {feldt1965 maydeu2007}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES)
        >>> rel.test(0.7)[["alpha", "p_value"]].round(3)
                 alpha  p_value
        scale
        stress   0.747    0.005
        support  0.755    0.002
        burnout  0.686    0.719
        """
        request = ask.make_request(
            self._study,
            ask.TEST,
            ci=ci,
            standardized=standardized,
            coefficient=coefficient,
            ordinal=ordinal,
            n_resamples=n_resamples,
            random_state=random_state,
            progress=progress,
        )
        alternative = choose("alternative", alternative, ALTERNATIVES)
        study, given = self._study.by_scale("null", null)
        nulls = {name: check_alpha("null", value) for name, value in given.items()}
        return study.table(null_test_table, request, nulls, alternative)

    @entry_point
    def bootstrap(
        self, n_resamples: int = 2000, *, random_state: Any = None, progress: bool = False
    ) -> pd.DataFrame:
        """Alpha in resamples of the rows, drawn within groups.

        With the same seed, these are the resamples behind the bootstrap intervals of `alpha`.

        Parameters
        ----------
        {resampling}

        Returns
        -------
        DataFrame
            By ``resample``: ``alpha``, and the standardized ``std_alpha``.

        References
        ----------
        {efron1987}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES["stress"])
        >>> rel.bootstrap(random_state=0)["alpha"].quantile([0.025, 0.975]).round(2).tolist()
        [0.71, 0.78]
        """
        study = self._needing("rows", "bootstrap()")
        ask.require_independent(study, "bootstrap()", "Use alpha() for an interval.")
        ask.require_no_likelihood(study, "bootstrap()", "Use alpha() for an interval.")
        plan = ask.make_plan(n_resamples, random_state, progress)
        return study.table(bootstrap_table, plan)

    @entry_point
    def sample_size(
        self,
        half_width: float,
        *,
        ci: str = "auto",
        confidence: float = 0.95,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """The number of people that gives alpha ± `half_width`, with this sample as a pilot.

        Parameters
        ----------
        half_width : float
            Half the width of the interval that you want.
        {ci_with_se confidence resampling}

        Returns
        -------
        DataFrame
            A row for each group and scale: the pilot's ``n``, and ``n_needed``, which is
            ``z² * n * se² / half_width²`` rounded up.

        See Also
        --------
        pdalpha.n_for_precision : The same with no pilot.

        References
        ----------
        {iacobucci2003}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES)
        >>> rel.sample_size(0.02)
                   n  n_needed
        scale
        stress   600      1685
        support  600      1684
        burnout  600      3605
        """
        request = ask.make_request(
            self._study,
            ask.PLANNING,
            ci=ci,
            confidence=confidence,
            n_resamples=n_resamples,
            random_state=random_state,
            progress=progress,
        )
        half_width = check_positive("half_width", half_width)
        return self._study.table(sample_size_table, request, half_width)
