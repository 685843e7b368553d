"""Whether a scale measures one thing: the table, and what a report should say of it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array, diagonal
from pdalpha._messages import warn
from pdalpha._stats.covariance.moments import MatrixMoments, Moments
from pdalpha._stats.dimensions import (
    beyond_chance,
    chance_eigenvalues,
    count_factors,
    eigenvalues_of,
    fit_indices,
    inflation,
    without_difficulty,
)
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.causes import missing_share, warn_of_pairwise_fit
from pdalpha._tables.estimates import only
from pdalpha._tables.labels import table

_FIT = ["chi2", "df", "cfi", "rmsea", "srmr"]
# Parallel analysis finds too many factors with items this skewed.
RARE_SKEWNESS = 2.0

# With more of the answers missing than this, pairwise covariances invent factors.
_MUCH_MISSING = 0.2
# One factor fits poorly if its misfit is clear at this level, and its CFI not clearly above this.
_LEVEL, _LEAST_CFI = 0.025, 0.9
# Items whose skewness differs by this much fit worse by that alone, and get the benefit of doubt.
_UNLIKE_SKEWNESS = 0.8
# 0/1 items are of unlike difficulty if the arcsinh of their skewness has this SD, as it has when
# they run from about 27% right to 73%.
_UNLIKE_DIFFICULTY = 0.55


def dimensionality_table(study: Study, seed: int) -> pd.DataFrame:
    """The table of `Reliability.dimensionality`."""
    parts = []
    for scale in study.scales:
        moments = scale.moments
        ok = causes.explain_correlations(study, scale, causes.usable(study, scale))
        eigenvalues = eigenvalues_of(moments)
        found = {
            "n_factors": count_factors(eigenvalues, moments.pair_n, seed),
            "eigenvalue_1": eigenvalues[:, 0],
            "eigenvalue_2": eigenvalues[:, 1],
        } | dict.fromkeys(_FIT, np.full(study.n_groups, np.nan))
        if not causes.too_short(study, scale, 3, "The fit of one factor", refuse=False):
            found |= fit_indices(moments)
            warn_of_pairwise_fit(study, scale, ok[:, 0] & (found["df"] > 0))
            warn(
                "no-fit-indices",
                "One factor could not be fitted for {}, so the fit indices are NaN. The items "
                "share no clear factor, or their correlation matrix is singular or indefinite.",
                places=study.places(scale, ok[:, 0] & np.isnan(found["srmr"])),
            )
        warn(
            "no-sample-size",
            "The number of factors and most fit indices are NaN for {}, as they need the sample "
            "size.",
            "Pass n= to from_covariance.",
            places=study.places(scale, ok[:, 0] & np.isnan(moments.n)),
        )
        parts.append(
            {name: only(ok, x[:, None]) for name, x in found.items()} | {"n": moments.n[:, None]}
        )
    return table(study, parts)


def warn_of_rare_answers(study: Study, found: pd.DataFrame) -> None:
    """Warn of counts above 1 in this table that rare answers may have caused."""
    counts = found["n_factors"].to_numpy().reshape(study.n_groups, -1)
    for scale, several in zip(study.scales, counts.T > 1, strict=True):
        if several.any():
            rare = several[:, None] & _rare(scale.moments)
            warn(
                "rare-answers",
                "Parallel analysis often finds too many factors where nearly everyone answers an "
                "item alike, as for {}. Judge by the eigenvalues and the items' content too.",
                places=study.places(scale, rare, rare),
            )


def _rare(moments: Moments) -> Array:
    """(g, p) the items that are very skewed, as far as is known."""
    if moments.descriptives is None:
        return np.zeros((len(moments.n), moments.n_items), dtype=bool)
    return np.abs(moments.descriptives["skewness"]) > RARE_SKEWNESS


def warn_of_design(study: Study) -> None:
    """Say that the counts and indices take no account of clusters."""
    if study.has_clusters:
        warn(
            "clusters-ignored",
            "Fit indices and counts of factors take the rows as independent. With clusters they "
            "may find too poor a fit, and too many factors.",
        )


def scree_table(study: Study, seed: int) -> pd.DataFrame:
    """Each ``component``'s ``eigenvalue``, and the bar that ``chance`` sets for it."""
    parts = []
    for scale in study.scales:
        ok = causes.explain_correlations(study, scale, causes.usable(study, scale))
        by_chance = chance_eigenvalues(scale.moments.pair_n, len(scale.items), seed)
        parts.append({"eigenvalue": only(ok, eigenvalues_of(scale.moments)), "chance": by_chance})
    components = [range(1, len(scale.items) + 1) for scale in study.scales]
    return table(study, parts, {"component": components})


def two_valued_share(study: Study, scales: Sequence[Scale]) -> float:
    """The share of these scales' items that have just two whole answers, as far as is known."""
    scorings = [scoring for scoring in map(study.scoring, scales) if scoring is not None]
    ranges = [(x.profile.high - x.profile.low)[x.kept] * x.profile.exact for x in scorings]
    return float(np.mean(np.concatenate(ranges) == 1)) if ranges else 0.0


class Structure(NamedTuple):
    """A scale's factors and the fit of one. `n_factors` is NaN where it cannot be trusted."""

    n_factors: float
    is_withheld: bool
    eigenvalue_1: float
    eigenvalue_2: float
    df: float
    cfi: float
    rmsea: float
    srmr: float
    fits_poorly: bool

    @property
    def has_several(self) -> bool:
        return self.n_factors > 1 or self.fits_poorly


def structure_of(study: Study, scale: Scale) -> Structure:
    """A scale's structure within its groups, since a difference between groups is no factor."""
    own = scale.moments
    moments = own if study.groups is None else _within_groups(own)
    eigenvalues, skewness = eigenvalues_of(moments), _skewness_of_all(own)
    missing = np.array([np.nansum(missing_share(scale) * own.n) / np.nansum(own.n)])
    missing = np.nan_to_num(missing)
    # Clusters are worth at least one row each, so what stands even then is sure.
    n_clusters = study.sampling.n_clusters if study.sampling else None
    sure_n = np.minimum(moments.pair_n, n_clusters or np.inf)

    difficulty, two_valued = np.arcsinh(skewness[0]), two_valued_share(study, [scale])
    is_graded = two_valued == 1 and difficulty.std() > _UNLIKE_DIFFICULTY
    is_graded = is_graded and np.isfinite(eigenvalues).all()
    counted, is_rare = eigenvalues, (np.abs(skewness) > RARE_SKEWNESS).any()
    if is_graded:
        counted = without_difficulty(moments.correlation[0], difficulty)[None]
        is_rare = np.median(np.abs(skewness)) > RARE_SKEWNESS
    (count,), (sure_count,) = (count_factors(counted, n, 0) for n in (moments.pair_n, sure_n))
    is_doubtful = is_rare or missing[0] > _MUCH_MISSING
    is_withheld = bool(count > 1 and (is_doubtful or sure_count < 2))

    figures, fits_poorly = [np.nan] * 4, False
    if moments.n_items >= 3:
        fit = fit_indices(moments)
        figures = [float(fit[name][0]) for name in ("df", "cfi", "rmsea", "srmr")]
        skipped = missing * (0 if study.missing == "ml" else 1)
        inflated_by = inflation(moments, skewness, two_valued, skipped)
        left = beyond_chance(fit, inflated_by * moments.pair_n / sure_n, _LEVEL)
        is_lopsided = np.nan_to_num(skewness).std() > _UNLIKE_SKEWNESS
        least = _LEAST_CFI + (0 if is_lopsided else min(0.05, 0.8 / np.sqrt(moments.pair_n[0])))
        is_telling = skipped[0] <= _MUCH_MISSING and not is_graded
        fits_poorly = bool(is_telling and 1 - left[0] * (1 - fit["cfi"][0]) < least)
    df, cfi, rmsea, srmr = figures
    first, second = eigenvalues[0, :2]
    n_factors = np.nan if is_withheld else count
    return Structure(n_factors, is_withheld, first, second, df, cfi, rmsea, srmr, fits_poorly)


def _within_groups(moments: Moments) -> MatrixMoments:
    """The groups' covariances, pooled by their degrees of freedom."""
    counts = moments.pair_counts
    n = moments.effective_n[:, None, None] if counts is None else counts.effective_n
    df = np.where(np.isfinite(moments.covariance + n), n - 1, 0)
    covariance = np.nansum(moments.covariance * df, axis=0) / df.sum(axis=0)
    pair_df = df.sum(axis=0)[np.triu_indices(moments.n_items, 1)]
    return MatrixMoments(covariance[None], np.array([1 + 1 / np.mean(1 / pair_df)]))


def _skewness_of_all(moments: Moments) -> Array:
    """(1, p) the items' skewness in all groups together, as small groups hide rare answers."""
    if (described := moments.descriptives) is None:
        return np.zeros((1, moments.n_items))
    n, means = described["n"], np.nan_to_num(described["item_mean"])
    shares = n / n.sum(axis=0)
    offsets = means - (shares * means).sum(axis=0)
    second = np.nan_to_num(diagonal(moments.covariance) * (n - 1) / n)
    third = np.nan_to_num(described["skewness"] * (n - 2) / np.sqrt(n * (n - 1))) * second**1.5
    second, third = second + offsets**2, third + 3 * second * offsets + offsets**3
    return ((shares * third).sum(axis=0) / (shares * second).sum(axis=0) ** 1.5)[None]
