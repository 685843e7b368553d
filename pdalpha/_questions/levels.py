"""Reliability within and between people or teams."""

import pandas as pd

from pdalpha._checks import check_count, check_share
from pdalpha._manual import with_shared_text
from pdalpha._messages import entry_point
from pdalpha._questions.base import Questions
from pdalpha._tables.levels import cluster_table, multilevel_table, require_levels


@with_shared_text
class LevelQuestions(Questions):
    """The methods of `Reliability` on this topic."""

    @entry_point
    def multilevel(self, *, confidence: float = 0.95) -> pd.DataFrame:
        """The reliability of differences within clusters, and of the clusters' means.

        Use it for a diary, where a cluster is a person, and for teams or classes. Alpha of all rows
        mixes the two levels. It needs `cluster`, and takes no weights or strata.

        Parameters
        ----------
        {confidence}

        Returns
        -------
        DataFrame
            ``estimate se ci_low ci_high confidence ci_method n n_clusters``, with jackknife
            intervals, by ``coefficient``:

            - ``alpha_within``, ``omega_within``: the reliability of differences within a cluster,
              such as a person's change from day to day.
            - ``alpha_between``: the reliability of the clusters' observed means.
            - ``icc1``: the share of the score's variance that lies between clusters.
            - ``icc2``: the reliability of a typical cluster's mean, on these very items.

        See Also
        --------
        cluster_scores : Each cluster's own mean and its reliability.

        Notes
        -----
        One-way analysis of variance gives the covariances of the p items within clusters, W, and
        between them, B. The first two coefficients are alpha and omega of W. With m the harmonic
        mean of the clusters' sizes, and n0 their typical size in that analysis::

            alpha_between = p / (p - 1) * (sum(B) - trace(B)) / (sum(B) + sum(W) / m)
            icc1 = sum(B) / (sum(B) + sum(W))
            icc2 = sum(B) / (sum(B) + sum(W) / n0)

        References
        ----------
        {bliese2000 geldhof2014 lai2021}

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> rng, team = np.random.RandomState(0), np.arange(300) // 10  # 30 simulated teams
        >>> trait = 0.5 * rng.randn(30)[team] + rng.randn(300)
        >>> answers = pd.DataFrame(3 + trait[:, None] + rng.randn(300, 4)).round().clip(1, 5)
        >>> rel = answers.reliability.fit(cluster=team, bounds=(1, 5))
        >>> rel.multilevel()[["estimate", "ci_low", "ci_high"]].round(2)
                       estimate  ci_low  ci_high
        coefficient
        alpha_within       0.76    0.72     0.81
        omega_within       0.76    0.72     0.81
        alpha_between      0.60    0.28     0.80
        icc1               0.13    0.04     0.29
        icc2               0.60    0.30     0.80
        """
        require_levels(self._study, "multilevel()")
        return self._study.table(multilevel_table, check_share("confidence", confidence))

    @entry_point
    def cluster_scores(self, *, confidence: float = 0.95, min_rows: int = 1) -> pd.DataFrame:
        """Each cluster's mean score, how far it can be trusted, and how well its rows agree.

        It needs `cluster`, and takes no weights or strata.

        Parameters
        ----------
        {confidence}
        min_rows : int, default 1
            A cluster with fewer rows shows its ``n`` alone, and takes no part in any other
            figure, so that this table does not give its answers away. Two tables made from
            different rows or thresholds can still be subtracted.

        Returns
        -------
        DataFrame
            A row for each ``cluster``.

            - ``n``, ``score_mean``: its number of rows and their mean score.
            - ``se``, ``ci_low``, ``ci_high``: the mean's standard error and interval, from the
              variance within all the clusters.
            - ``mean_reliability``: the variance between clusters, over that plus ``se²``.
            - ``shrunken``: the mean, pulled towards that of all clusters by as much as it is
              unreliable. Rank by this.
            - ``rwg``: how well its rows agree, from 0 (no better than random answers) to 1. It
              needs whole answers within shared bounds.

        References
        ----------
        {bliese2000 james1984}

        Examples
        --------
        >>> import numpy as np
        >>> import pandas as pd
        >>> rng, team = np.random.RandomState(0), np.arange(300) // 10  # 30 simulated teams
        >>> trait = 0.5 * rng.randn(30)[team] + rng.randn(300)
        >>> answers = pd.DataFrame(3 + trait[:, None] + rng.randn(300, 4)).round().clip(1, 5)
        >>> rel = answers.reliability.fit(cluster=team, bounds=(1, 5))
        >>> rel.cluster_scores()[["score_mean", "ci_low", "ci_high", "shrunken"]].head(3).round(2)
                 score_mean  ci_low  ci_high  shrunken
        cluster
        0              3.55    2.97     4.13      3.38
        1              2.48    1.90     3.05      2.74
        2              3.28    2.70     3.85      3.22
        """
        require_levels(self._study, "cluster_scores()")
        confidence = check_share("confidence", confidence)
        return self._study.table(cluster_table, confidence, check_count("min_rows", min_rows, 1))
