"""Why a value is NaN. With one group the scale's own faults are errors; with more, warnings."""

from __future__ import annotations

from itertools import compress

import numpy as np

from pdalpha._messages import show, show_all, warn
from pdalpha._screening.ranges import warn_of_narrow
from pdalpha._stats.coefficients.alpha import Alpha, value_of
from pdalpha._stats.coefficients.omega import fit_of
from pdalpha._stats.correlations import inverse_of
from pdalpha._stats.inference.intervals import METHODS, Estimate
from pdalpha._stats.sums.blocks import Array
from pdalpha._stats.sums.moments import MIN_ROWS, RowMoments, diagonal
from pdalpha._study.study import Scale, Study

_RAW = Alpha()
# In fewer rows than this, chance alone often leaves an item constant.
_TELLING_ROWS = 10
_NUMBERS = {3: "three", 4: "four"}


def flag(study: Study, scale: Scale, where: Array, cause: str) -> None:
    """Warn of a cause in the groups where a (g, ...) mask is true anywhere."""
    if where.any():
        warn(cause, study.places(scale, np.any(where.reshape(len(where), -1), axis=1)))


def flag_items(study: Study, scale: Scale, which: Array, cause: str) -> None:
    """Warn of a cause, with the items that a (g, p) mask picks in each group."""
    if which.any():
        warn(cause, _with_items(study, scale, which, np.any(which, axis=1)))


def _with_items(study: Study, scale: Scale, which: Array, where: Array) -> list[str]:
    return [
        f"{place} (item {show_all(compress(scale.items, row), 5)})" if row.any() else place
        for place, row in zip(study.places(scale, where), which[where], strict=True)
    ]


def too_short(study: Study, scale: Scale, least: int, what: str, refuse: bool = True) -> bool:
    """Whether a scale has too few items, with a warning; or an error, if all the scales have."""
    if len(scale.items) >= least:
        return False
    need = f"{what} need at least {_NUMBERS[least]} items"
    mend = "For two items, use alpha() or split_half()."
    if refuse and all(len(each.items) < least for each in study.scales):
        name = "there are" if scale.name is None else f"scale {show(scale.name)} has"
        raise ValueError(f"{need}, but {name} {len(scale.items)}. {mend}")
    place = "the data" if scale.name is None else f"scale {show(scale.name)}"
    warn(f"{need}, so they are NaN for {{}}." + f" {mend}" * (least == 3 and refuse), [place])
    return True


def usable(study: Study, scale: Scale, alpha: Alpha = _RAW) -> Array:
    """(g, 1) the groups that have an alpha. The others are warned of, or refused if alone."""
    moments = scale.moments
    failed = np.any(np.isnan(value_of(alpha, moments)), axis=1)
    if not failed.any():
        return ~failed[:, None]

    few = failed & (moments.n < MIN_ROWS)
    mend = "Merge small groups, or leave them out."
    if study.n_groups == 1:
        mend = "Pass more rows; with many gaps, missing='pairwise' uses more than 'listwise'."
    faults = [(study.places(scale, few), f"there are fewer than {MIN_ROWS} usable rows. {mend}")]

    sparse = np.zeros_like(failed)
    if isinstance(moments, RowMoments) and moments.has_gaps:
        members = alpha.members(moments.n_items)
        lacking = (moments.pairs.n < 2) & (members.T @ members > 0)
        sparse = failed & ~few & lacking.any(axis=(1, 2))
        unanswered = diagonal(lacking) & sparse[:, None]
        without = unanswered.any(axis=1)
        places = _with_items(study, scale, unanswered, without)
        reason = "an item has fewer than two answers there. Leave it out of items=, or add rows."
        faults.append((places, reason))

        apart = sparse & ~without
        pairs = [np.argwhere(matrix)[0] for matrix in lacking[apart]]
        places = [
            f"{place} (items {show(scale.items[j])} and {show(scale.items[k])})"
            for place, (j, k) in zip(study.places(scale, apart), pairs, strict=True)
        ]
        reason = "two items were answered together less than twice, so they have no covariance"
        faults.append((places, f"{reason}. Leave one of them out of items=, or add rows."))

    reason = (
        "the total score has no variance. The items are constant or cancel out, as ranks and "
        "shares do: check their keys (reverse=), or leave one out of items=."
    )
    faults.append((study.places(scale, failed & ~few & ~sparse), reason))
    for places, reason in faults:
        if places and study.n_groups == 1:
            raise ValueError(f"Alpha is undefined for {places[0]}: {reason}")
        if places:
            warn(f"The results are NaN for {{}}: {reason}", places)
    return ~failed[:, None]


def explain_constant(study: Study, scale: Scale, ok: Array) -> None:
    """Warn of items that vary in all rows together, but not within a group."""
    moments = scale.moments
    if study.groups is None or not isinstance(moments, RowMoments):
        return
    constant = moments.constant & ok & (moments.n[:, None] >= _TELLING_ROWS)
    flag_items(
        study,
        scale,
        constant & np.array([item not in scale.constant_items for item in scale.items]),
        "An item has no variance in {}. It still counts as an item there, which lowers alpha. If "
        "that group was not really asked it, leave the item out of items=.",
    )


def explain_means(study: Study, scale: Scale) -> None:
    """Warn of what makes means and scores doubtful, though not alpha."""
    if (key := study.key(scale)) is not None:
        warn_of_narrow(key)


def explain_no_width(study: Study, scale: Scale, where: Array) -> None:
    """Warn of the intervals that a (g,) mask picks as having no width."""
    moments = scale.moments
    if not where.any() or not isinstance(moments, RowMoments):
        return
    flat = diagonal(moments.covariance) == 0
    if moments.has_gaps and moments.has_rows:
        flat = np.any(moments.pair_variances == 0, axis=2)
    warn(
        "The interval has no width for {}, so it overstates the precision. The items follow each "
        "other exactly, or one has no variance among the rows that answered another. Add rows.",
        _with_items(study, scale, flat, where),
    )


def explain_correlations(study: Study, scale: Scale, ok: Array) -> Array:
    """(g, 1) the usable groups that also have a standardized alpha; warns of the others."""
    undefined = ok[:, 0] & np.isnan(value_of(Alpha(True), scale.moments)[:, 0])
    if undefined.any():
        places = _with_items(study, scale, diagonal(scale.moments.covariance) == 0, undefined)
        warn(
            "What rests on correlations is NaN for {}: an item has no variance there, or none "
            "among the rows it shares with another, or the standardized items cancel out. "
            "Raw alpha stands; for the rest, leave that item out.",
            places,
        )
    return ok & ~undefined[:, None]


def _singular(study: Study, scale: Scale, where: Array) -> None:
    flag(
        study,
        scale,
        where,
        "The correlation matrix is singular or indefinite for {}, as with a copied item, more "
        "items than rows, or many gaps. What needs its inverse (lambda6, r_cor, omega, loadings) "
        "is NaN; alpha stands. Drop the copy, or try missing='listwise'.",
    )


def explain_inverse(study: Study, scale: Scale, ok: Array) -> Array:
    """(g, 1) the groups whose correlation matrix has an inverse; warns of the others."""
    ok = explain_correlations(study, scale, ok)
    singular = ok & np.isnan(inverse_of(scale.moments)[:, 0, :1])
    _singular(study, scale, singular)
    return ok & ~singular


def explain_factor(study: Study, scale: Scale) -> Array:
    """(g, 1) the usable groups; warns where the one-factor fit failed or is improper."""
    ok, fit = usable(study, scale)[:, 0], fit_of(scale.moments)
    _singular(study, scale, ok & fit.singular)
    flag(
        study,
        scale,
        ok & ~fit.singular & np.isnan(fit.log_psi[:, 0]),
        "The one-factor fit failed for {}, so omega and the loadings are NaN: the items share "
        "no clear common factor. Use alpha().",
    )
    flag_items(
        study,
        scale,
        ok[:, None] & fit.heywood,
        "The one-factor fit puts a uniqueness at zero (a Heywood case) for {}. Omega and its "
        "interval are doubtful there: add rows or items, or use alpha().",
    )
    return ok[:, None]


def explain_interval(
    study: Study, scale: Scale, ci: str | None, found: Estimate, answer: Array, ok: Array
) -> None:
    """Warn where an estimate stands but `answer`, a limit or a p-value, is NaN or doubtful."""
    if found.lost is not None:
        explain_lost_resamples(study, scale, ok & (found.lost > 0))
    missing = np.isnan(answer)
    if not (missing.any() or (found.value > 1).any()):
        return
    above_one = ok & (found.value > 1)
    flag(
        study,
        scale,
        above_one,
        "Alpha is above 1 for {}, so it has no interval. The covariances do not fit together, as "
        "happens when pairs of items are answered by different rows. Use missing='listwise'.",
    )
    if ci is not None:
        known = ~np.isnan(found.value + scale.moments.n[:, None])
        cause = f"There is no {ci} interval for {{}}: {METHODS[ci].fails}."
        flag(study, scale, ok & missing & known & ~above_one, cause)


def explain_lost_resamples(study: Study, scale: Scale, where: Array) -> None:
    """Warn of bootstrap resamples that have no value."""
    flag(
        study,
        scale,
        where,
        "Some bootstrap resamples have no value for {}, as they lack variance or a pair of "
        "answers. Intervals leave them out and may be too narrow; prefer ci='jackknife'.",
    )


def explain_zero_se(study: Study, scale: Scale, se: Array) -> None:
    """Warn that a test leans on a standard error of 0."""
    flag(
        study,
        scale,
        se == 0,
        "The standard error is 0 for {}, as when few rows agree perfectly, so tests against it "
        "overstate the evidence. Merge small groups, or leave them out.",
    )
