"""Whether a scale measures one thing."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pdalpha._messages import warn
from pdalpha._stats.dimensions import chance_eigenvalues, count_factors, eigenvalues_of, fit_indices
from pdalpha._study.study import Study
from pdalpha._tables import causes
from pdalpha._tables.coefficients import only
from pdalpha._tables.labels import table

_FIT = ["chi2", "df", "cfi", "rmsea", "srmr"]


def dimensionality_table(study: Study, seed: int) -> pd.DataFrame:
    """The table of `Reliability.dimensionality`."""
    parts = []
    for scale in study.scales:
        moments = scale.moments
        ok = causes.explain_correlations(study, scale, causes.usable(study, scale))
        eigenvalues = eigenvalues_of(moments)
        found = {
            "n_factors": count_factors(eigenvalues, chance_eigenvalues(moments, seed)),
            "eigenvalue_1": eigenvalues[:, 0],
            "eigenvalue_2": eigenvalues[:, 1],
        } | dict.fromkeys(_FIT, np.full(study.n_groups, np.nan))
        if not causes.too_short(study, scale, 3, "The fit of one factor", refuse=False):
            found |= fit_indices(moments)
            causes.flag(
                study,
                scale,
                ok[:, 0] & np.isnan(found["srmr"]),
                "One factor could not be fitted for {}, so the fit indices are NaN. The items "
                "share no clear factor, or their correlation matrix is singular or indefinite.",
            )
        parts.append(
            {name: only(ok, x[:, None]) for name, x in found.items()} | {"n": moments.n[:, None]}
        )
    return table(study, parts)


def warn_of_design(study: Study) -> None:
    """Say that the counts and indices take no account of clusters."""
    if study.sampling is not None and study.sampling.cluster is not None:
        warn(
            "The number of factors and the fit indices take the rows as independent. With "
            "clusters they may find too many factors, and too poor a fit."
        )


def scree_table(study: Study, seed: int) -> pd.DataFrame:
    """Each ``component``'s ``eigenvalue``, and the bar that ``chance`` sets for it."""
    parts = []
    for scale in study.scales:
        ok = causes.explain_correlations(study, scale, causes.usable(study, scale))
        by_chance = chance_eigenvalues(scale.moments, seed)
        parts.append({"eigenvalue": only(ok, eigenvalues_of(scale.moments)), "chance": by_chance})
    components = [range(1, len(scale.items) + 1) for scale in study.scales]
    return table(study, parts, {"component": components})
