"""Why a value is NaN. A scale's own faults are errors, unless other groups or scales stand."""

from collections.abc import Iterable, Iterator

import numpy as np

from pdalpha._arrays import Array, diagonal
from pdalpha._messages import show, warn
from pdalpha._screening.ranges import warn_of_narrow
from pdalpha._stats.coefficients.alpha import Alpha
from pdalpha._stats.coefficients.base import Coefficient, Fault, value_of
from pdalpha._stats.coefficients.omega import SINGULAR
from pdalpha._stats.correlations import inverse_of
from pdalpha._stats.covariance.moments import MIN_ROWS, Moments
from pdalpha._study.study import Scale, Study
from pdalpha._tables.missing_causes import warn_of_skipping

_RAW, _STANDARDIZED = Alpha(), Alpha(standardized=True)
# In fewer rows than this, chance alone often leaves an item constant.
_TELLING_ROWS = 10
_NUMBERS = {3: "three", 4: "four"}


def too_short(study: Study, scale: Scale, least: int, what: str, refuse: bool = True) -> bool:
    """Whether a scale has too few items, with a warning; or an error, if all the scales have."""
    if study.kind == "alpha" or len(scale.items) >= least:
        return False
    need = f"{what} needs at least {_NUMBERS.get(least, least)} items"
    advice = "For two items, use alpha() or split_half()." if refuse and least == 3 else ""
    if refuse and all(len(each.items) < least for each in study.scales):
        name = "there are" if scale.name is None else f"scale {show(scale.name)} has"
        raise ValueError(f"{need}, but {name} {len(scale.items)}. {advice}".rstrip())
    place = "the data" if scale.name is None else f"scale {show(scale.name)}"
    warn("too-few-items", f"{need}, so it is NaN for {{}}.", advice, places=[place])
    return True


def usable(study: Study, scale: Scale, alpha: Alpha = _RAW) -> Array:
    """`with_alpha`, and a warning if the covariances are biased."""
    ok = with_alpha(study, scale, alpha)
    warn_of_skipping(study, scale)
    return ok


def with_alpha(study: Study, scale: Scale, alpha: Alpha = _RAW) -> Array:
    """(g, 1) the groups that have an alpha. The others are warned of, or refused if alone."""
    moments = scale.moments
    failed = np.any(np.isnan(value_of(alpha, moments)), axis=1)
    if not failed.any():
        return ~failed[:, None]

    def explain(code: str, places: list[str], reason: str, advice: str = "") -> None:
        if places and study.n_groups == 1 and not _another_stands(study, scale):
            raise ValueError(f"Alpha is undefined for {places[0]}: {reason} {advice}".rstrip())
        warn(code, f"The results are NaN for {{}}: {reason}", advice, places=places)

    few, advice = failed & (moments.n < MIN_ROWS), "Merge small groups, or leave them out."
    if study.n_groups == 1:
        advice = "Pass more rows; if answers are missing, missing='pairwise' uses more of them."
    if study.n_ungrouped > moments.n.sum() and few.all():
        advice = (
            f"Another {study.n_ungrouped:,} rows have no value in by=. If the group was recorded "
            "on other rows than the answers, copy it to theirs first."
        )
    reason = f"there are fewer than {MIN_ROWS} usable rows. {advice}"
    explain("too-few-rows", study.places(scale, few), reason)

    sparse = np.zeros_like(failed)
    if moments.pair_counts is not None:
        members = alpha.members(moments.n_items)
        lacking = (moments.pair_counts.n < 2) & (members.T @ members > 0)
        sparse = failed & ~few & lacking.any(axis=(1, 2))
        unanswered = diagonal(lacking) & sparse[:, None]
        without = unanswered.any(axis=1)
        explain(
            "unanswered-item",
            study.places(scale, without, unanswered),
            "an item has fewer than two answers there.",
            "Leave it out of items=, or add rows.",
        )
        explain(
            "unanswered-pair",
            study.places(scale, sparse & ~without, lacking),
            "two items were answered together less than twice, so they have no covariance.",
            "Leave one of them out of items=, or add rows. For raters who each scored only some "
            "of the rows, use icc().",
        )

    for where, code, reason, advice in failures_of(moments):
        explain(code, study.places(scale, where, where if where.ndim > 1 else None), reason, advice)

    scoring = study.scoring(scale)
    option = "reverse" if scoring is None or scoring.spec.answer_key is None else "answer_key"
    explain(
        "items-cancel-out",
        study.places(scale, failed & ~few & ~sparse & ~moments.unfitted),
        "the total score has no variance. The items are constant or cancel out.",
        "Ranks and shares have no alpha, however they are keyed: name only some of them in items=. "
        f"For other items, check their keys ({option}=).",
    )
    return ~failed[:, None]


def _another_stands(study: Study, scale: Scale) -> bool:
    """Whether this is one of the study's own scales, and another of them has an alpha."""
    others = [each for each in study.scales if each.name != scale.name]
    return len(others) < len(study.scales) and any(
        not np.isnan(value_of(_RAW, each.moments)).all() for each in others
    )


def failures_of(moments: Moments) -> Iterator[Fault]:
    """Why maximum likelihood gave no matrix. Each finding is the end of a sentence."""
    if moments.failures is None:
        return
    few_rows, screens, singular, not_converged = moments.failures
    instead = "Merge small groups, name fewer items, or use missing='pairwise'."
    reason = "maximum likelihood needs more rows than items."
    yield Fault(few_rows & (moments.n >= MIN_ROWS), "too-few-rows", reason, instead)
    yield Fault(
        np.any(screens, axis=2),
        "screening-item",
        "that item has one answer among all who answered another, so their covariance is unknown.",
        "If it decides who is asked, leave it out of items=; alpha is then for those asked.",
    )
    reason = (
        "maximum likelihood gives a singular matrix, as with a copied item, or with too few rows "
        "that answered all the items."
    )
    yield Fault(singular, "singular-matrix", reason, f"Drop any copy. {instead}")
    reason = "maximum likelihood did not converge, as some items were seldom answered together."
    yield Fault(not_converged, "no-convergence", reason, instead)


def explain_constant(study: Study, scale: Scale, ok: Array) -> None:
    """Warn of items that vary in all rows together, but not within a group."""
    moments = scale.moments
    if study.groups is None or study.kind != "rows":
        return
    constant = moments.constant & ok & (moments.n[:, None] >= _TELLING_ROWS)
    constant &= np.array([item not in scale.constant_items for item in scale.items])
    warn(
        "constant-in-group",
        "An item has no variance in {}. It still counts as an item there, which lowers alpha.",
        "If that group was not really asked it, leave the item out of items=.",
        places=study.places(scale, constant, constant),
    )


def explain_means(study: Study, scale: Scale) -> None:
    """Warn of what makes means and scores doubtful, though not alpha."""
    if (scoring := study.scoring(scale)) is not None:
        warn_of_narrow(scoring)


def explain_correlations(study: Study, scale: Scale, ok: Array) -> Array:
    """(g, 1) the usable groups that also have a standardized alpha; warns of the others."""
    undefined = ok[:, 0] & np.isnan(value_of(_STANDARDIZED, scale.moments)[:, 0])
    if undefined.any():
        places = study.places(scale, undefined, diagonal(scale.moments.covariance) == 0)
        warn(
            "no-correlations",
            "What rests on correlations is NaN for {}: an item has no variance there, or none "
            "among the rows it shares with another, or the standardized items cancel out. Raw "
            "alpha stands; for the rest, leave that item out.",
            places=places,
        )
    return ok & ~undefined[:, None]


def explain_inverse(study: Study, scale: Scale, ok: Array) -> Array:
    """(g, 1) the groups whose correlation matrix has an inverse; warns of the others."""
    ok = explain_correlations(study, scale, ok)
    singular = ok & np.isnan(inverse_of(scale.moments)[:, 0, :1])
    warn(*SINGULAR, places=study.places(scale, singular))
    return ok & ~singular


def explain_coefficient(study: Study, scale: Scale, coefficient: Coefficient) -> Array:
    """(g, 1) the groups that may have this coefficient. Warns where it is NaN or doubtful."""
    ok = usable(study, scale)
    if coefficient == _RAW:
        explain_constant(study, scale, ok)
    elif coefficient == _STANDARDIZED:
        ok = explain_correlations(study, scale, ok)
    flag_faults(study, scale, coefficient.faults(scale.moments), ok)
    return ok


def flag_faults(study: Study, scale: Scale, faults: Iterable[Fault], ok: Array) -> None:
    """Warn of faults in the (g, 1) groups that are `ok`."""
    for where, *said in faults:
        where = where & ok.reshape(-1, *[1] * (where.ndim - 1))
        warn(*said, places=study.places(scale, where, where if where.ndim > 1 else None))
