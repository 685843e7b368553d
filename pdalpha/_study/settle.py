"""Settling each scale's key on all rows together, so that every group is scored alike."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from pdalpha._input.options import DataOptions, is_auto
from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import in_scale, show, warn
from pdalpha._rows.key import Key
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import PartitionSource
from pdalpha._rows.profile import Profile
from pdalpha._screening.items import (
    against_the_rest,
    clearly_positive,
    items_to_keep,
    warn_of_contrary,
    warn_of_totals,
)
from pdalpha._screening.refusals import check_answers
from pdalpha._screening.values import warn_of_suspects
from pdalpha._stats.sums.moments import MIN_ROWS, RowMoments, diagonal
from pdalpha._study.study import Scale

Source = MemorySource | PartitionSource


def settle(spec: ScaleSpec, source: Source, options: DataOptions) -> tuple[Key, Scale]:
    """Decide which items stay, which are reversed and what fills the gaps."""
    profile = _checked_profile(spec, source, options["missing"])
    constant, empty = ~(profile.high > profile.low), profile.answered == 0
    kept = items_to_keep(spec, constant, empty, options["constant"])
    key = with_fill(Key(spec, profile, np.array(spec.flipped), kept), source, options["missing"])
    listwise = options["missing"] == "listwise"
    pooled = RowMoments(source.rows([key], listwise, pooled=True))

    if listwise and (profile.answered < profile.n_rows).any() and pooled.n[0] >= MIN_ROWS:
        constant[kept] |= diagonal(pooled.covariance)[0] == 0
        if constant[kept].any() and options["constant"] != "keep":
            key = key._replace(kept=items_to_keep(spec, constant, empty, options["constant"]))
            pooled = RowMoments(source.rows([key], listwise, pooled=True))

    contrary = np.zeros_like(key.kept)
    probe = None if is_auto(options["reverse"]) else source.probe(key, listwise)
    examined = pooled
    if probe is not None and clearly_positive(thinned := RowMoments(probe)):
        examined = thinned
    else:
        contrary[key.kept] = against_the_rest(pooled, key.items(key.kept))
    if is_auto(options["reverse"]) and contrary.any():
        key = key._replace(flipped=key.flipped ^ contrary)
        pooled = pooled.turned(contrary[key.kept], source.rows([key], listwise, pooled=True))
        examined, contrary[:] = pooled, False
    warn_of_contrary(spec.name, key.items(contrary))
    warn_of_totals(key, examined, lambda: source.rows([key], listwise=True, pooled=True))

    moments = pooled if source.groups is None else RowMoments(source.rows([key], listwise))
    return key, _scale(key, moments, key.items(constant))


def apply(key: Key, source: Source, missing: str) -> Scale:
    """A scale on new rows under a key that is already settled."""
    profile = _checked_profile(key.spec, source, missing)
    constant = key.kept & ~(profile.high > profile.low)
    if constant.any():
        warn(
            "Some items are constant in the new rows, and were kept so that the scale stays the "
            "same: {}.",
            [show(item) + in_scale(key.spec.name) for item in key.items(constant)],
        )
    moments = RowMoments(source.rows([key], missing == "listwise"))
    return _scale(key, moments, key.items(~key.kept | constant))


def with_fill(key: Key, source: Source, missing: str) -> Key:
    """The key with the values that stand in for this source's missing answers."""
    if missing not in ("mean", "median"):
        return key
    profile = source.profiles[key.spec.name]
    if (profile.answered < profile.n_rows).any():
        warn(
            f"missing={missing!r} imputes answers, which biases alpha and voids its interval. "
            "Prefer missing='pairwise'."
        )
    if missing == "median":
        return key._replace(fill=source.medians(key.spec))
    unkeyed = Key(key.spec, profile, np.zeros_like(key.kept), np.ones_like(key.kept))
    means = RowMoments(source.rows([unkeyed], listwise=False, pooled=True)).means[0]
    return key._replace(fill=np.where(profile.answered > 0, means, np.nan))


def _checked_profile(spec: ScaleSpec, source: Source, missing: str) -> Profile:
    profile = source.profiles[spec.name]
    if profile.n_rows < MIN_ROWS:
        aside = " whose weight is not zero" * source.is_weighted
        raise ValueError(
            f"Alpha needs at least {MIN_ROWS} usable rows, but there are {profile.n_rows}{aside}. "
            "Pass more rows, one for each person."
        )
    check_answers(spec, profile, missing)
    warn_of_suspects(spec, profile)
    return profile


def _scale(key: Key, moments: RowMoments, constant: list[Hashable]) -> Scale:
    return Scale(key.spec.name, moments, key.items(key.kept), key.items(key.flipped), constant)
