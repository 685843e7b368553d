"""Why a value or its interval is NaN or doubtful.

A scale's own faults are errors, unless other groups or scales stand. Then they are warnings.
"""

import math
from collections.abc import Iterable, Iterator
from typing import cast

import numpy as np

from pdalpha._arrays import Array, diagonal
from pdalpha._messages import Remark, in_scale, show, warn
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import PartitionSource
from pdalpha._rows.scoring import SelectedRows
from pdalpha._screening.ranges import warn_of_narrow
from pdalpha._screening.skipping import Skipping, find_skewed_skipping, find_skipping, use_ml
from pdalpha._stats.coefficients.alpha import Alpha
from pdalpha._stats.coefficients.base import Coefficient, Fault, value_of
from pdalpha._stats.coefficients.omega import SINGULAR
from pdalpha._stats.correlations import inverse_of
from pdalpha._stats.covariance.likelihood import MOST_ITEMS
from pdalpha._stats.covariance.moments import MIN_ROWS, Moments
from pdalpha._stats.inference.clusters import MIN_CLUSTERS, ClusterCounts
from pdalpha._stats.inference.intervals import METHODS, Estimate
from pdalpha._study.study import Scale, Study

_RAW, _STANDARDIZED = Alpha(), Alpha(standardized=True)
# In fewer rows than this, chance alone often leaves an item constant.
_TELLING_ROWS = 10
_NUMBERS = {3: "three", 4: "four"}

# With fewer clusters than this, intervals were found to cover too seldom.
FEW_CLUSTERS = 10

# With more of the answers missing than this, pairwise fit indices are clearly too harsh.
_HARSH_FIT = 0.05
# With more than this, an interval that ignores them covers about nine times in ten or less.
_TOO_NARROW = 0.08
# Intervals cover too seldom if 0/1 items' mean variance is under the first of these, which is that
# of 15% yes, and the rows times that variance are under the second.
_LOPSIDED, _FEW_RARE_ANSWERS = 0.125, 8


def explain_coefficient(study: Study, scale: Scale, coefficient: Coefficient) -> Array:
    """(g, 1) the groups that may have this coefficient. Warns where it is NaN or doubtful."""
    ok = usable(study, scale)
    if coefficient == _RAW:
        explain_constant(study, scale, ok)
    elif coefficient == _STANDARDIZED:
        ok = explain_correlations(study, scale, ok)
    flag_faults(study, scale, coefficient.faults(scale.moments), ok)
    return ok


def usable(study: Study, scale: Scale, alpha: Alpha = _RAW) -> Array:
    """`with_alpha`, and a warning if the covariances are biased."""
    ok = with_alpha(study, scale, alpha)
    warn_of_skipping(study, scale)
    return ok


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


def flag_faults(study: Study, scale: Scale, faults: Iterable[Fault], ok: Array) -> None:
    """Warn of faults in the (g, 1) groups that are `ok`."""
    for where, *said in faults:
        where = where & ok.reshape(-1, *[1] * (where.ndim - 1))
        warn(*said, places=study.places(scale, where, where if where.ndim > 1 else None))


def explain_interval(
    study: Study,
    scale: Scale,
    ci: str | None,
    coefficient: Coefficient,
    found: Estimate,
    answer: Array,
    ok: Array,
) -> None:
    """Warn where an estimate stands but `answer`, a limit or a p-value, is NaN or doubtful."""
    if found.lost is not None:
        explain_lost_resamples(study, scale, ok & (found.lost > 0))
    if found.clusters is not None:
        ok = explain_clusters(study, scale, found.clusters, ok & ~np.isnan(found.value))
    missing = np.isnan(answer)
    if not (missing.any() or (found.value > 1).any()):
        return
    above_one = ok & (found.value > 1) & coefficient.is_reliability
    warn(
        "above-one",
        f"{coefficient.name.capitalize()} is above 1 for {{}}, so it has no interval. The "
        "covariances do not fit together, as happens when pairs of items are answered by "
        "different rows.",
        "Use missing='listwise'.",
        places=study.places(scale, above_one),
    )
    if ci is not None:
        known = ~np.isnan(found.value + scale.moments.n[:, None])
        reason, advice = METHODS[ci].fails
        reason = reason.format(unit="cluster" if study.has_clusters else "row")
        finding = f"There is no {ci} interval for {{}}: {reason}"
        places = study.places(scale, ok & missing & known & ~above_one)
        warn("no-interval", finding, advice, places=places)


def explain_clusters(study: Study, scale: Scale, counts: ClusterCounts, ok: Array) -> Array:
    """Warn of too few clusters, and return those of the `ok` that have enough for an interval."""
    enough = ~np.isnan(counts.df)[:, None]
    warn(
        "too-few-clusters",
        f"There is no interval for {{}}: it needs at least {MIN_CLUSTERS} clusters, and more "
        "clusters than strata.",
        "Merge small groups or strata, or check that cluster= names the right column.",
        places=study.places(scale, ok & ~enough),
    )
    ok = ok & enough
    if study.has_clusters:
        warn(
            "few-clusters",
            f"There are fewer than {FEW_CLUSTERS} clusters in {{}}, so intervals and tests are "
            "rough there, and may overstate the precision.",
            places=study.places(scale, ok & (counts.n_clusters[:, None] < FEW_CLUSTERS)),
        )
    warn(
        "lone-cluster",
        "A stratum has only one cluster for {}. It was centred on the mean of all the clusters, "
        "which tends to widen the interval.",
        "Merge it with a like stratum in strata=.",
        places=study.places(scale, ok & counts.lone[:, None]),
    )
    return ok


def explain_lost_resamples(study: Study, scale: Scale, where: Array) -> None:
    """Warn of bootstrap resamples that have no value."""
    warn(
        "lost-resamples",
        "Some bootstrap resamples have no value for {}, as they lack variance or a pair of "
        "answers.",
        "Intervals leave them out and may be too narrow; prefer ci='jackknife'.",
        places=study.places(scale, where),
    )


def explain_zero_se(study: Study, scale: Scale, se: Array) -> None:
    """Warn that a test leans on a standard error of 0."""
    warn(
        "zero-error",
        "The standard error is 0 for {}, as when few rows agree perfectly, so tests against it "
        "overstate the evidence. Merge small groups, or leave them out.",
        places=study.places(scale, se == 0),
    )


def explain_no_width(study: Study, scale: Scale, where: Array) -> None:
    """Warn of the intervals that a (g,) mask picks as having no width."""
    if not where.any() or study.kind != "rows":
        return
    warn(
        "zero-width",
        "The interval has no width for {}, so it overstates the precision. The items follow each "
        "other exactly, or one has no variance among the rows that answered another. Add rows.",
        places=study.places(scale, where, scale.moments.flat),
    )


def warn_of_normal_theory(study: Study, scale: Scale, ok: Array, method: str, what: str) -> None:
    """Warn of an interval for normal data where the (g,) `ok` groups' items are far from that."""
    places = study.places(scale, ok & is_far_from_normal(scale))
    warn("not-normal", not_normal(what, method), "Use ci='jackknife'.", places=places)


def not_normal(what: str, method: str) -> str:
    """The finding of that warning."""
    return (
        f"The {what} are skewed or have heavy tails for {{}}, so the {method} interval, which "
        "assumes normal ones, is likely to be too narrow."
    )


def is_far_from_normal(scale: Scale) -> Array:
    """(g,) whether the items' mean skewness or kurtosis is beyond 1, and clearly not by chance."""
    if (described := scale.moments.descriptives) is None:
        return np.zeros(len(scale.moments.n), dtype=bool)

    def is_beyond(values: Array, variance_of_one_row: float) -> Array:
        weights = np.where(np.isnan(values), 0, described["n"])
        mean = np.nansum(values * weights, axis=1) / weights.sum(axis=1)
        return np.abs(mean) > np.maximum(1, 3 * np.sqrt(variance_of_one_row / scale.moments.n))

    heavy_tails = np.maximum(described["excess_kurtosis"], -1)
    return is_beyond(described["skewness"], 6) | is_beyond(heavy_tails, 24)


def missing_share(scale: Scale) -> Array:
    """(g,) the share of the answers that the rows in use lack."""
    moments = scale.moments
    if moments.pair_counts is None:
        return np.zeros(len(moments.n))
    return 1 - diagonal(moments.pair_counts.n).mean(axis=1) / moments.n


def skipping_remarks(study: Study, scale: Scale) -> list[Remark]:
    """The warnings that a scale's skipping depends on its answers, if it does."""
    source = study.source
    if (
        study.missing not in ("pairwise", "listwise", "ml")
        or study.kind != "rows"
        or source is None
    ):
        return []
    assert isinstance(source, MemorySource | PartitionSource)
    moments = scale.moments.with_rows()
    selection = cast(SelectedRows, moments.rows).selection
    # Scales that share items have no alpha together, and each has had its own check.
    if len(set(scale.items)) < len(scale.items):
        return []
    if not any(source.profiles[name].lacking.any() for name in selection.names):
        return []
    asked, remarks = (source, selection._replace(pooled=study.groups is None), moments), []
    if study.missing != "ml" and (
        found := moments.remember("skipping", lambda: find_skipping(*asked))
    ):
        remarks.append(_in_words(found, study, scale))
    if items := moments.remember("skewed skipping", lambda: find_skewed_skipping(*asked)):
        cause, skipped = (show(scale.items[j]) for j in items)
        finding = (
            f"Whether people answered {skipped} depends on their answer to {cause}"
            f"{in_scale(scale.name)}, which is skewed. Alpha may then be off by several "
            "hundredths, by maximum likelihood too, and its interval does not allow for that."
        )
        remarks.append(Remark("skewed-skipping", finding, "Say so when you report it."))
    return remarks


def _in_words(found: Skipping, study: Study, scale: Scale) -> Remark:
    cause, skipped = show(scale.items[found.cause]), show(scale.items[found.skipped])
    where = ""
    if study.groups is not None:
        where = " on average over the groups"
        if found.group is not None:
            where = f" in group {show(study.groups[found.group])}"
    finding = f"Whether people answered {skipped} depends on their answer to {cause}"
    finding += in_scale(scale.name)
    if not math.isnan(found.move):
        finding += (
            f", which biases {study.missing} results. Alpha is {found.alpha:.3f}{where}, where "
            f"maximum likelihood gives about {found.alpha + found.move:.3f}."
        )
        return Remark("selective-skipping", finding, use_ml(study.source))
    finding += f", which may bias {study.missing} results{where.replace('on average over', 'in')}."
    advice = (
        "Maximum likelihood has no estimate here, so report alpha as that of those who answered."
    )
    if found.screens:
        advice = (
            f"If {cause} decides who is asked, leave it out of items=; alpha is then for those "
            "who were asked."
        )
    elif len(scale.items) > MOST_ITEMS:
        advice = f"Take at most {MOST_ITEMS} items at a time. {use_ml(study.source)}"
    return Remark("selective-skipping", finding, advice)


def warn_of_skipping(study: Study, scale: Scale) -> None:
    """Give those warnings."""
    for remark in skipping_remarks(study, scale):
        warn(remark.code, remark.finding, remark.advice)


def warn_of_lopsided(study: Study, scale: Scale, has_interval: Array) -> None:
    """Warn of 0/1 items whose rarer answer few people gave, in the (g,) groups with an interval."""
    scoring, moments = study.scoring(scale), scale.moments
    if scoring is None or not scoring.profile.exact:
        return
    if np.any((scoring.profile.high - scoring.profile.low)[scoring.kept] > 1):
        return
    # The variance of such an item is the product of its two shares.
    variance = moments.variance_sums[0] / moments.n_items * (1 - 1 / moments.n)
    is_rare = (variance < _LOPSIDED) & (variance * moments.effective_n < _FEW_RARE_ANSWERS)
    warn(
        "lopsided-items",
        "In {}, the items have two answers, and few people gave the rarer one. The interval is "
        "then too narrow, whichever its method.",
        "Add rows, or merge small groups.",
        places=study.places(scale, has_interval & is_rare),
    )


def warn_of_pairwise_fit(study: Study, scale: Scale, tested: Array) -> None:
    """Warn that a model seems to fit too poorly, where (g,) `tested` groups lack many answers."""
    if scale.moments.failures is None:
        warn(
            "pairwise-fit",
            f"Over {_HARSH_FIT:.0%} of the answers are missing for {{}}. Fit indices from pairwise "
            "covariances then show a poor fit even where the model is true.",
            use_ml(study.source),
            places=study.places(scale, tested & (missing_share(scale) > _HARSH_FIT)),
        )


def warn_of_full_count(study: Study, scale: Scale, ok: Array, ci: str) -> None:
    """Warn of an interval that counts incomplete rows in full, in the (g,) `ok` groups."""
    warn(
        "missing-ignored",
        f"Over {_TOO_NARROW:.0%} of the answers are missing for {{}}. The {ci.title()} interval "
        "counts every row in full, and so is too narrow.",
        "Use ci='jackknife'.",
        places=study.places(scale, ok & (missing_share(scale) > _TOO_NARROW)),
    )


def warn_of_overlap(study: Study, one: Scale, two: Scale, both: Scale) -> None:
    """Warn where under half of the rows that answered either of two scales answered both."""
    either = both.moments.n
    shared = one.moments.n + two.moments.n - either
    few = (shared < either / 2) & (shared > 0) & (both.moments.pair_counts is not None)
    counts = zip(study.places(both, few), shared[few], either[few], strict=True)
    warn(
        "little-overlap",
        "A correlation rests on far fewer rows than n, as few answered both scales: {}.",
        places=[f"{count:,.0f} of {n:,.0f} for {place}" for place, count, n in counts],
    )
