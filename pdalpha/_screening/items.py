"""Items that do not fit their scale: they run against it, are its total, or do not vary."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import in_scale, show, show_all, warn
from pdalpha._rows.key import Key
from pdalpha._stats.correlations import contrary_items, rest_correlations
from pdalpha._stats.sums.blocks import Array, Rows
from pdalpha._stats.sums.moments import Moments, RowMoments, turn_matrices

# With this many rows, chance does not make an item track the sum of the others so closely.
_TOTAL_ROWS, _TOTAL_R = 15, 0.99
_HINT_R = 0.9


def against_the_rest(moments: Moments, items: Sequence[Hashable]) -> Array:
    """(p,) the items that ``reverse="auto"`` flips, whatever the order of the columns."""
    if moments.covariance.min() >= 0:
        return np.zeros(len(items), dtype=bool)
    try:
        order = sorted(range(len(items)), key=items.__getitem__)  # type: ignore[arg-type]
    except TypeError:
        order = sorted(range(len(items)), key=lambda i: str(items[i]))
    contrary = np.empty(len(items), dtype=bool)
    contrary[order] = contrary_items(moments.correlation[0][np.ix_(order, order)])
    return contrary


def clearly_positive(probe: RowMoments) -> bool:
    """Whether every correlation among some of the rows is four standard errors above 0."""
    effective_n = probe.pairs.weight / (probe.pairs.weight - probe.pairs.divisor)
    return bool((probe.correlation * np.sqrt(effective_n) > 4).all())


def warn_of_contrary(name: Hashable, items: Sequence[Hashable]) -> None:
    """Say which items seem to be keyed the wrong way."""
    if items:
        warn(
            "Some items run against the rest of their scale, which lowers alpha: {}. If they are "
            "worded in reverse, mark them with '-' or in reverse= (or take such a mark off); "
            "reverse='auto' would flip exactly these.",
            [show_all(items, 30) + in_scale(name)],
        )


def warn_of_totals(key: Key, moments: RowMoments, complete: Callable[[], Rows]) -> None:
    """Say which items are the sum or mean of the others.

    Pairwise covariances are too rough to be sure, so a hint there is checked on `complete` rows.
    """
    ranges = (key.profile.high - key.profile.low).tolist()
    if key.profile.exact and max(ranges) < 1.5 * min(ranges):  # a sum is wider, a mean not whole
        return
    if moments.has_gaps:
        if not _track_the_rest(key, moments, _HINT_R).any():
            return
        moments = RowMoments(complete())
    totals = _track_the_rest(key, moments, _TOTAL_R)
    if totals.any():
        names = key.items(key.kept)
        warn(
            "Column {} is almost exactly the sum or mean of the other items, yet was used as one, "
            "which distorts alpha. If it is a total score, leave it out of items=.",
            [show(names[i]) + in_scale(key.spec.name) for i in np.flatnonzero(totals)],
        )


def _track_the_rest(key: Key, moments: Moments, least: float) -> Array:
    """(p,) the items whose r with the others' sum is above `least`, after reversing or before."""
    covariance, flipped = moments.covariance, key.flipped[key.kept]
    if flipped.any():
        covariance = np.concatenate([covariance, turn_matrices(covariance, flipped)])
    r = rest_correlations(covariance)
    close = r > least
    if close.any():  # where most items agree nearly as well, as repeated measures do, none counts
        close &= (np.median(r, axis=1, keepdims=True) < _HINT_R) & (moments.n[0] >= _TOTAL_ROWS)
    return np.any(close, axis=0)


def items_to_keep(spec: ScaleSpec, constant: Array, empty: Array, policy: str) -> Array:
    """(p,) the items that stay, under the option `constant`. Empty items count as constant."""

    def named(which: Array) -> str:
        return show_all(spec.pick(which)) + in_scale(spec.name)

    if not constant.any():
        return ~constant
    if policy == "raise":
        raise ValueError(
            f"Item {named(constant)} is constant or has no answers, so it has no variance, and "
            "constant='raise'. Leave it out of items=, or use constant='drop'."
        )
    if policy == "keep":
        if empty.any():
            raise ValueError(
                f"Item {named(empty)} has no answers, so constant='keep' cannot keep it. "
                "Leave it out of items=, or use constant='drop'."
            )
        return np.ones_like(constant)
    if (~constant).sum() < 2:
        raise ValueError(
            f"Alpha needs at least two items that vary, but {named(constant)} has no variance: "
            "the answers are all the same, or missing. Check the columns in items=, and na_values=."
        )
    warn(
        "Constant items, with no variance or no answers, were dropped: {}. Leave them out of "
        "items=, or count those that have answers with constant='keep'.",
        [show(item) + in_scale(spec.name) for item in spec.pick(constant)],
    )
    return ~constant
