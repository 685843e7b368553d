"""Listwise deletion that leaves little of the data."""

import math

from pdalpha._messages import warn
from pdalpha._rows.queries import Source
from pdalpha._rows.selection import Selection
from pdalpha._screening.skipping import find_skipping, use_ml
from pdalpha._stats.covariance.moments import Moments


def warn_of_lost_rows(source: Source, selection: Selection, moments: Moments, place: str) -> None:
    """Warn if these moments rest on under half of the rows that pairwise deletion would use."""
    if not selection.listwise:
        return
    n_kept = moments.n.sum()
    if 2 * n_kept >= source.sizes.sum():
        return
    every_row = selection._replace(missing="pairwise")
    pairwise = source.rows(every_row).moments()
    if 2 * n_kept >= pairwise.n.sum():
        return
    advice = "Leave missing= out, to use every answer."
    skipping = moments.remember(
        "pairwise skipping", lambda: find_skipping(source, every_row, pairwise)
    )
    if skipping is not None:  # pairwise deletion would be biased too
        advice = "" if math.isnan(skipping.move) else use_ml(source)
    warn(
        "listwise-loss",
        "Listwise deletion drops over half of the rows that have answers. It keeps {}, and "
        "those may be unlike the rest.",
        advice,
        places=[f"{n_kept:,.0f} of {pairwise.n.sum():,.0f}{place}"],
    )
