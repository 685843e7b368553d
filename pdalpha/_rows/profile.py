"""What one look at a scale's answers shows, in a form that merges across partitions."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pdalpha._stats.sums.blocks import Array


class Profile(NamedTuple):
    """Facts about a scale's items; the arrays are (p,).

    Attributes
    ----------
    answered, low, high : how many answers each item has, and its extremes.
    exact : whether all answers are small whole numbers.
    suspects : (value, item number) for values that may be missing codes or slips.
    usual : the scale's extremes without those suspects.
    labels : as in `Column`.
    running : which items look like a row number.
    totals : whether the last row is the sum of the others.
    """

    n_rows: int
    answered: Array
    low: Array
    high: Array
    exact: bool
    suspects: frozenset[tuple[float, int]]
    usual: tuple[float, float]
    labels: frozenset[Any]
    running: Array
    totals: bool

    def merge(self, other: Profile) -> Profile:
        """The profile of both sets of rows together."""
        return Profile(
            self.n_rows + other.n_rows,
            self.answered + other.answered,
            np.minimum(self.low, other.low),
            np.maximum(self.high, other.high),
            self.exact and other.exact,
            self.suspects | other.suspects,
            (min(self.usual[0], other.usual[0]), max(self.usual[1], other.usual[1])),
            self.labels | other.labels,
            (self if self.n_rows >= other.n_rows else other).running,
            self.totals or other.totals,
        )
