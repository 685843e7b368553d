"""Settling each scale's scoring on all rows together, so that every group is scored alike."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from pdalpha._arrays import Array, diagonal
from pdalpha._input.options import DataOptions, is_auto
from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import in_scale, pending_warnings, warn
from pdalpha._rows.memory import MemoryRows
from pdalpha._rows.partitions import PartitionRows
from pdalpha._rows.profile import Profile
from pdalpha._rows.queries import Source, sample_answers, whole_profile
from pdalpha._rows.scoring import Scoring, Selection
from pdalpha._screening.constants import items_to_keep, too_few_vary
from pdalpha._screening.direction import (
    against_the_rest,
    clearly_positive,
    warn_of_direction,
    worth_flipping,
)
from pdalpha._screening.exams import (
    unmatched_key,
    warn_of_miskeyed,
    warn_of_skipped,
    warn_of_unused_answers,
)
from pdalpha._screening.footers import warn_of_footer
from pdalpha._screening.ranges import narrow_items, warn_of_wide
from pdalpha._screening.redundancy import has_twins, warn_of_copies, warn_of_ranks, warn_of_totals
from pdalpha._screening.skipping import warn_of_lost_rows
from pdalpha._screening.values import check_answers, lowest_code, warn_of_suspects, warn_of_zeros
from pdalpha._stats.covariance.moments import MIN_ROWS, RowMoments
from pdalpha._stats.raters import who_rated
from pdalpha._stats.sums import Block, Sums
from pdalpha._study.study import Scale

# With fewer rows than this for most pairs of columns, their correlations show nothing.
_TELLING_PAIRS = 10
# From this many columns, counting each pair's rows takes long.
_MANY_RATERS = 200


def settle_all(
    specs: Sequence[ScaleSpec], source: Source, options: DataOptions
) -> list[tuple[Scoring, Scale]]:
    """Each scale's scoring and moments."""
    if source.is_lazy:
        tasks = (_settle, _first_passes)
        source.prefetch(partial(task, spec, source, options) for spec in specs for task in tasks)
    return [_settle(spec, source, options) for spec in specs]


def refusal_of_alpha(scorings: Sequence[Scoring], scales: Sequence[Scale], policy: str) -> str:
    """Why some scale has no alpha under the option `constant`, though it may have ICCs; or ""."""
    for scoring, scale in zip(scorings, scales, strict=True):
        if policy == "drop" and (dropped := set(scale.constant_items)):
            constant = np.array([item in dropped for item in scoring.spec.items])
            if refusal := too_few_vary(scoring.spec, constant, scoring.profile.answered == 0):
                return refusal
    return ""


def _first_passes(spec: ScaleSpec, source: Source, options: DataOptions) -> None:
    """Ask at once for all that `_settle` and then alpha are likely to ask for in turn."""
    scoring, missing = _draft(spec, source, options), options["missing"]
    tasks: list[Callable[[], Any]] = [partial(narrow_items, scoring, source)]
    tasks.append(partial(whole_profile, source, spec))
    if lowest_code(scoring) is not None:
        tasks.append(partial(sample_answers, source, spec.name))
    tasks += source.rows(Selection([scoring], missing, pooled=True)).moments().first_passes(True)
    if source.groups is not None:
        tasks += source.rows(Selection([scoring], missing)).moments().first_passes(False)
    if missing == "listwise" and scoring.profile.lacking.any():  # to see who skips
        tasks += source.rows(Selection([scoring], "pairwise")).moments().first_passes(False)[:1]
    source.prefetch(tasks)


def _draft(spec: ScaleSpec, source: Source, options: DataOptions) -> Scoring:
    """The scoring as far as the profile settles it."""
    profile = source.profiles[spec.name]
    if mismatch := unmatched_key(spec, source):
        raise ValueError(" ".join(mismatch))
    constant, empty = ~(profile.high > profile.low), profile.answered == 0
    kept = items_to_keep(spec, constant, empty, options["constant"])
    return with_fill(
        Scoring(spec, profile, np.array(spec.flipped), kept), source, options["missing"]
    )


def _settle(spec: ScaleSpec, source: Source, options: DataOptions) -> tuple[Scoring, Scale]:
    """Decide which items stay, which are reversed and what fills the missing values."""
    profile = _checked_profile(spec, source, options["missing"])
    scoring = _draft(spec, source, options)._replace(profile=profile)
    missing = options["missing"]

    def rows(scoring: Scoring, pooled: bool) -> MemoryRows | PartitionRows:
        return source.rows(Selection([scoring], missing, pooled))

    pooled, constant = rows(scoring, True).moments(), ~(profile.high > profile.low)
    drops_rows = missing == "listwise" and (profile.answered < profile.n_rows).any()
    if drops_rows and pooled.n[0] >= MIN_ROWS:
        constant[scoring.kept] |= diagonal(pooled.covariance)[0] == 0
        if constant[scoring.kept].any() and options["constant"] != "keep":
            kept = items_to_keep(spec, constant, profile.answered == 0, options["constant"])
            scoring = scoring._replace(kept=kept)
            pooled = rows(scoring, True).moments()

    moments = pooled if source.groups is None else rows(scoring, False).moments()
    warn_of_lost_rows(source, Selection([scoring], missing), moments, in_scale(spec.name))
    flips = _screen(scoring, source, pooled.as_given, missing, is_auto(options["reverse"]))
    if flips.any():
        scoring = scoring.flipping(flips)
        is_known = source.groups is None or source.is_lazy
        turned = rows(scoring, False)
        moments = moments.turned(flips, turned) if is_known else turned.moments()
    scoring = scoring._replace(narrow=narrow_items(scoring, source))
    return scoring, _scale(scoring, moments, scoring.items(constant))


def _screen(
    scoring: Scoring, source: Source, pooled: RowMoments, missing: str, auto: bool
) -> Array:
    """Warn of items that do not fit together. Returns the kept items that `auto` flips."""

    def sample() -> Array:
        return sample_answers(source, scoring.spec.name)[scoring.kept]

    if not auto and _is_sparse(scoring, pooled):
        warn_of_wide(scoring, pooled)
        return np.zeros(pooled.n_items, dtype=bool)
    probe = None if auto else source.probe(Selection([scoring], missing))
    if probe is not None and clearly_positive(thinned := probe.moments().as_given):
        examined, contrary = thinned, np.zeros(pooled.n_items, dtype=bool)
    else:
        examined, contrary = pooled, against_the_rest(pooled, scoring.items(scoring.kept))

    if scoring.spec.answer_key is not None:
        warn_of_unused_answers(scoring.spec, scoring.profile)
        warn_of_skipped(scoring.spec, scoring.profile)
        warn_of_miskeyed(scoring, source, pooled, contrary)
    elif not warn_of_ranks(scoring, examined, sample):
        warn_of_direction(scoring.spec, scoring.kept, pooled, contrary, auto, scoring.profile)
    warn_of_wide(scoring, examined)
    warn_of_zeros(scoring, source, contrary)
    flips = contrary & auto
    if flips.any():
        scoring = scoring.flipping(flips)
        examined = pooled = pooled.turned(flips, source.rows(Selection([scoring], missing, True)))
    warn_of_totals(scoring, examined, sample)
    if has_twins(examined):
        warn_of_copies(scoring, pooled, sample)
    return flips


def _is_sparse(scoring: Scoring, pooled: RowMoments) -> bool:
    """Whether the columns seldom meet, as raters of a few rows each do. There is no alpha then."""
    profile, p = scoring.profile, pooled.n_items
    if pooled.is_complete:
        return False
    # If the pairs have under one row on average, most have under two. That needs no matrix.
    may_be_plain = p >= _MANY_RATERS and profile.answered.mean() < profile.n_rows / 10
    if may_be_plain and pooled.rows.reduce(_pairs_in_rows, ())[0].sum() < p**2:
        return True
    counts = pooled.pairs.n
    return bool(counts.min() < 2 and np.median(counts) < _TELLING_PAIRS)


def _pairs_in_rows(block: Block) -> Sums:
    return (np.square(who_rated(block)[0].sum(axis=1, dtype=np.float64)).sum(axis=1),)


def apply_all(scorings: Sequence[Scoring], source: Source, missing: str) -> list[Scale]:
    """The scales on new rows, under scorings that are already settled."""
    return [_apply(scoring, source, missing) for scoring in scorings]


def _apply(scoring: Scoring, source: Source, missing: str) -> Scale:
    profile = _checked_profile(scoring.spec, source, missing)
    if mismatch := unmatched_key(scoring.spec, source):
        raise ValueError(" ".join(mismatch))
    constant = scoring.kept & ~(profile.high > profile.low)
    warn(
        "constant-item",
        "Some items are constant in the new rows, and were kept so that the scale stays the "
        "same: {}.",
        places=scoring.spec.named(constant),
    )
    moments = pooled = source.rows(Selection([scoring], missing)).moments()
    warn_of_lost_rows(source, Selection([scoring], missing), moments, in_scale(scoring.spec.name))
    if source.groups is not None:
        pooled = source.rows(Selection([scoring], missing, pooled=True)).moments()
    pooled = pooled.as_given
    contrary = worth_flipping(pooled, against_the_rest(pooled, scoring.items(scoring.kept)))
    warn(
        "reversed-item",
        "Some items run against the rest of their scale in the new rows, which lowers alpha "
        "there: {}. Check that they are coded as they were in the first.",
        places=compress(scoring.spec.named(scoring.kept), contrary),
    )
    return _scale(scoring, moments, scoring.items(~scoring.kept | constant))


def with_fill(scoring: Scoring, source: Source, missing: str) -> Scoring:
    """The scoring with the values that stand in for this source's missing answers."""
    if missing not in ("mean", "median"):
        return scoring
    profile = source.profiles[scoring.spec.name]
    if profile.lacking.any():
        warn(
            "imputed-answers",
            f"missing={missing!r} imputes answers, which biases alpha and voids its interval.",
            "Prefer missing='pairwise'.",
        )
    if missing == "median":
        return scoring._replace(fill=source.medians(scoring.spec))
    as_given = Scoring(
        scoring.spec, profile, np.zeros_like(scoring.kept), np.ones_like(scoring.kept)
    )
    means = source.rows(Selection([as_given], "pairwise", pooled=True)).moments().means[0]
    return scoring._replace(fill=np.where(profile.answered > 0, means, np.nan))


def _checked_profile(spec: ScaleSpec, source: Source, missing: str) -> Profile:
    profile = source.profiles[spec.name]
    if profile.n_rows < MIN_ROWS:
        aside = " whose weight is not zero" if source.is_weighted else ""
        raise ValueError(
            f"Reliability needs at least {MIN_ROWS} usable rows, but there are {profile.n_rows}"
            f"{aside}. Pass more rows, one for each person."
        )
    has_footer = warn_of_footer(spec, source)
    try:
        check_answers(spec, profile, missing)
    except ValueError as error:
        if not has_footer:
            raise
        raise ValueError(f"{pending_warnings()[-1]} Otherwise: {error}") from None
    profile = whole_profile(source, spec)
    warn_of_suspects(spec, profile, has_footer)
    return profile


def _scale(scoring: Scoring, moments: RowMoments, constant: list[Hashable]) -> Scale:
    return Scale(
        scoring.spec.name,
        moments,
        scoring.items(scoring.kept),
        scoring.items(scoring.flipped),
        constant,
    )
