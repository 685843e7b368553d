"""Items that run against their scale, and items that do not vary."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from pdalpha._messages import in_scale, show, show_all, warn
from pdalpha._responses.options import ScaleSpec
from pdalpha._stats.blocks import Array
from pdalpha._stats.correlations import contrary_items
from pdalpha._stats.moments import Moments, RowMoments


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


def items_to_keep(spec: ScaleSpec, constant: Array, empty: Array, policy: str) -> Array:
    """(p,) the items that stay, under the option `constant`. Empty items count as constant."""

    def named(which: Array) -> str:
        return show_all(spec.items[i] for i in np.flatnonzero(which)) + in_scale(spec.name)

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
        [show(spec.items[i]) + in_scale(spec.name) for i in np.flatnonzero(constant)],
    )
    return ~constant
