"""Warnings about what missing answers do to a result."""

import math
from typing import cast

import numpy as np

from pdalpha._arrays import Array, diagonal
from pdalpha._messages import Remark, in_scale, show, warn
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import PartitionSource
from pdalpha._rows.scoring import SelectedRows
from pdalpha._screening.skipping import Skipping, find_skipping, use_ml
from pdalpha._stats.covariance.likelihood import MOST_ITEMS
from pdalpha._study.study import Scale, Study

# With more of the answers missing than this, pairwise fit indices are clearly too harsh.
_HARSH_FIT = 0.05
# With more than this, an interval that ignores them covers about nine times in ten or less.
_TOO_NARROW = 0.08


def missing_share(scale: Scale) -> Array:
    """(g,) the share of the answers that the rows in use lack."""
    moments = scale.moments
    if moments.pair_counts is None:
        return np.zeros(len(moments.n))
    return 1 - diagonal(moments.pair_counts.n).mean(axis=1) / moments.n


def skipping_remark(study: Study, scale: Scale) -> Remark | None:
    """The warning that a scale's skipping depends on its answers, if it does."""
    source = study.source
    if study.missing not in ("pairwise", "listwise") or study.kind != "rows" or source is None:
        return None
    assert isinstance(source, MemorySource | PartitionSource)
    moments = scale.moments.with_rows()
    selection = cast(SelectedRows, moments.rows).selection
    # Scales that share items have no alpha together, and each has had its own check.
    if len(set(scale.items)) < len(scale.items):
        return None
    if not any(source.profiles[name].lacking.any() for name in selection.names):
        return None
    selection = selection._replace(pooled=study.groups is None)
    found = moments.remember("skipping", lambda: find_skipping(source, selection, moments))
    return None if found is None else _in_words(found, study, scale)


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
    """Give that warning."""
    if (remark := skipping_remark(study, scale)) is not None:
        warn("selective-skipping", remark.finding, remark.advice)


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
