"""Whether the reliability differs between groups, samples or scales."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from pdalpha._checks import choose
from pdalpha._manual import with_shared_text
from pdalpha._messages import entry_point
from pdalpha._questions.base import Questions
from pdalpha._stats.inference.comparisons import ADJUSTMENTS
from pdalpha._study.from_rows import read_other_sample
from pdalpha._tables import requests as ask
from pdalpha._tables.comparisons import equality_table, groups_table, samples_table, scales_table
from pdalpha._tables.permutation import require_permutable


@with_shared_text
class ComparisonQuestions(Questions):
    """The methods of `Reliability` on this topic."""

    @entry_point
    def compare(
        self,
        other: Any = None,
        *,
        reference: Any = None,
        within: Any = None,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        coefficient: str = "alpha",
        ordinal: bool = False,
        adjust: str | None = "holm",
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """The difference in reliability between groups, or between independent samples.

        Groups are taken to be different people, unless they share clusters. For the same people in
        several waves, name the person in `cluster`; people seen once still count.

        Parameters
        ----------
        other : DataFrame or Reliability, optional
            A second, independent sample. A frame is read with this one's options, items and
            scoring. If both are grouped, like groups are compared; if one is, each of its groups
            meets the whole other sample. By default, all pairs of this one's groups are compared.
        reference : group label, optional
            Compare each other group with this group alone.
        within : str or list of str, optional
            Compare only groups that agree on these keys of `by`. They then lead the index, and
            `reference` goes by the other keys.
        ci : str or None, default "auto"
            ``"jackknife"``, ``"adf"``, ``"normal"``, ``"nunnally"``, a bootstrap as in `alpha`, or
            ``"permutation"``. The last has more power in small groups, and takes no clusters or
            strata. ``"auto"`` is the jackknife if there are rows, and otherwise ``"normal"``.
        {confidence standardized coefficient}
        adjust : {"holm", "bonferroni", "fdr_bh", None}, default "holm"
            How ``p_adjusted`` allows for the other comparisons of the same scale.
        {resampling}

        Returns
        -------
        DataFrame
            A row for each scale and pair, ``first`` and ``second``. Two samples are called
            ``"self"`` and ``"other"``.

            - ``alpha_1``, ``alpha_2``, ``n_1``, ``n_2``: the two estimates and their rows.
            - ``difference``, ``se``: the first less the second, and its standard error.
            - ``ci_low``, ``ci_high``, ``confidence``, ``ci_method``: its interval, which is not
              adjusted for the other comparisons.
            - ``statistic``, ``df``, ``p_value``, ``p_adjusted``: the two-sided test.

        See Also
        --------
        compare_scales : For two scales answered by the same people.
        test_equality : One test of all the groups.

        Notes
        -----
        For independent groups, the interval is equation 4 of Duhachek and Iacobucci (2004)::

            difference ± critical value * sqrt(se_1² + se_2²)

        The critical value is Welch's t for the jackknife and with clusters or strata, and otherwise
        z. Groups that share clusters or strata are correlated, and their interval allows for that.

        References
        ----------
        {duhachek2004 pauly2018}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES["stress"], by="site")
        >>> rel.compare()[["difference", "ci_low", "ci_high", "p_adjusted"]].round(3)
                      difference  ci_low  ci_high  p_adjusted
        first second
        north south        0.200   0.112    0.288       0.000
              west         0.028  -0.043    0.098       0.438
        south west        -0.172  -0.269   -0.074       0.001
        """
        if permuting := ask.is_permutation(ci):
            ci = "adf" if self._study.kind == "rows" else "auto"
        request = ask.make_request(
            self._study,
            ask.COMPARISON,
            ci=ci,
            confidence=confidence,
            standardized=standardized,
            coefficient=coefficient,
            ordinal=ordinal,
            n_resamples=n_resamples,
            random_state=random_state,
            progress=progress,
        )
        if permuting:
            plan = ask.make_plan(n_resamples, random_state, progress)
            request = request._replace(plan=plan, permuting=True)
            require_permutable(self._study, request)
        adjust = None if adjust is None else choose("adjust", adjust, ADJUSTMENTS, ", or None")
        if other is None:
            return groups_table(self._study, request, reference, adjust, within)
        if reference is not None or within is not None:
            option = "within" if reference is None else "reference"
            raise ValueError(f"Pass other= to compare samples or {option}= for groups, not both.")
        if isinstance(other, Questions):
            second = other._study
        elif self._study.recipe is not None:
            second = read_other_sample(other, self._study.recipe)
        else:
            raise TypeError("This was not made from rows, so pass other= as a Reliability.")
        if permuting:
            require_permutable(second, request)
        return samples_table(
            self._study, second, request, ask.for_input(request, ci, second), adjust
        )

    @entry_point
    def compare_scales(
        self,
        first: Hashable,
        second: Hashable,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """The difference in alpha between two scales that the same people answered.

        It uses the rows that are usable in both. The standard error is that of a paired difference,
        so it allows for the two alphas being correlated.

        Parameters
        ----------
        first, second : str
            The names of the scales, which may share items.
        {ci_with_se confidence resampling}

        Returns
        -------
        DataFrame
            A row for each group.

            - ``alpha_1``, ``alpha_2``, ``n``: the two estimates and their rows.
            - ``difference``, ``se``: the first less the second, and its standard error.
            - ``ci_low``, ``ci_high``, ``confidence``, ``ci_method``: its interval.
            - ``statistic``, ``df``, ``p_value``: the two-sided test.

        References
        ----------
        {maydeu2007}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES)
        >>> rel.compare_scales("stress", "burnout")[["difference", "ci_low", "ci_high"]].round(3)
           difference  ci_low  ci_high
        0       0.061   0.004    0.119
        """
        study = self._needing("matrix", "compare_scales()")
        request = ask.make_request(
            study,
            ask.PAIRED,
            ci=ci,
            confidence=confidence,
            n_resamples=n_resamples,
            random_state=random_state,
            progress=progress,
        )
        return scales_table(study, request, first, second)

    @entry_point
    def test_equality(
        self,
        *,
        within: Any = None,
        ci: str = "auto",
        standardized: bool = False,
        coefficient: str = "alpha",
        ordinal: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """Test whether all groups have one reliability.

        It is Welch's one-way test or, for groups that share clusters or strata, a Wald test. A
        large p-value does not show that the groups are alike; `compare` says how far they could
        differ.

        Parameters
        ----------
        within : str or list of str, optional
            Test each set of groups that agree on these keys of `by`. They then lead the index.
        {ci_with_se standardized coefficient resampling}

        Returns
        -------
        DataFrame
            A row for each scale: the F ``statistic`` on ``df_num`` and ``df_den`` degrees of
            freedom, its ``p_value`` and ``ci_method``, and ``n_groups``. Groups with no standard
            error are left out of the test and of the count.

        References
        ----------
        {welch1951}

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> rel = load_example().reliability.fit(EXAMPLE_SCALES, by="site")
        >>> rel.test_equality()[["statistic", "p_value"]].round(3)
                 statistic  p_value
        scale
        stress      10.087    0.000
        support      0.208    0.813
        burnout      0.680    0.510
        """
        request = ask.make_request(
            self._study,
            ask.EQUALITY,
            ci=ci,
            standardized=standardized,
            coefficient=coefficient,
            ordinal=ordinal,
            n_resamples=n_resamples,
            random_state=random_state,
            progress=progress,
        )
        return equality_table(self._study, request, within)
