"""Items that run against their scale."""

from collections.abc import Hashable, Sequence
from itertools import compress

import numpy as np

from pdalpha._arrays import Array, diagonal, turn_matrices
from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import in_scale, show_all, warn
from pdalpha._rows.profile import Profile
from pdalpha._screening.values import suspect_items
from pdalpha._stats.correlations import contrary_items, rest_correlations
from pdalpha._stats.covariance.moments import Moments, RowMoments

# How many standard errors make a correlation clear. Chance goes this far one time in 100.
CLEARLY = 2.3
# A matrix without its sample size is judged as if it came from this many rows.
_ASSUMED_ROWS = 100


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
    return bool((probe.correlation * np.sqrt(probe.pairs.effective_n) > 4).all())


def clearly_against(moments: Moments, contrary: Array) -> Array:
    """(p,) those of the `contrary` items that clearly go with the rest once all are flipped."""
    covariance = np.nan_to_num(turn_matrices(moments.covariance, contrary))
    r = np.clip(rest_correlations(covariance)[0], -1, 1)
    n = np.nan_to_num(moments.effective_n[0], nan=_ASSUMED_ROWS)
    if moments.pair_counts is not None:
        n = n * diagonal(moments.pair_counts.n)[0] / moments.n[0]
    return contrary & (np.arctanh(r) * np.sqrt(n - 3) > CLEARLY)


def worth_flipping(moments: Moments, contrary: Array) -> Array:
    """(p,) the items that clearly run against the rest, if flipping just those raises alpha."""
    if not contrary.any():
        return contrary
    clear, covariance = clearly_against(moments, contrary), np.nan_to_num(moments.covariance)
    # Flipping leaves the items' variances alone, so alpha rises if the total's variance does.
    return clear & (turn_matrices(covariance, clear).sum() > covariance.sum())


def warn_of_direction(
    spec: ScaleSpec,
    kept: Array,
    moments: Moments,
    contrary: Array,
    flipping: bool,
    profile: Profile | None = None,
) -> None:
    """Judge the `contrary` ones of the `kept` items, which "auto" may be `flipping`."""
    if not contrary.any():
        return
    items = spec.pick(kept)

    def named(which: Array) -> list[str]:
        return [show_all(compress(items, which), 30) + in_scale(spec.name)]

    if flipping:
        unclear = contrary & ~clearly_against(moments, contrary)
        if profile is not None:  # an ID or a missing code is the cause, and has its own warning
            unclear &= ~suspect_items(spec, profile)[kept]
        if unclear.any():
            warn(
                "unclear-reversal",
                "Some items were reversed on no clear evidence, which can make alpha look better "
                "than it is: {}.",
                "In place of reverse='auto', name the items that are worded in reverse.",
                places=named(unclear),
            )
    elif (clear := worth_flipping(moments, contrary)).any():
        ending = "reverse='auto' would flip exactly these."
        if (clear != contrary).any():
            ending = (
                f"That may not be all: {named(contrary & ~clear)[0]} may run against it too, less "
                "clearly. Go by the wording of every item, or see what reverse='auto' does."
            )
        warn(
            "reversed-item",
            "Some items run against the rest of their scale, which lowers alpha: {}.",
            "If they are worded in reverse, mark them with '-' or in reverse= (or take such a mark "
            f"off). {ending} If it is the other items that are worded in reverse, mark those "
            "instead: alpha is the same, but the scores run the other way.",
            places=named(clear),
        )
