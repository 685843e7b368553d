"""The table of each pair of items, from one product of the indicator matrix with itself."""

from typing import NamedTuple

import numpy as np

from pdalpha._arrays import Array
from pdalpha._checks import check_size
from pdalpha._stats.covariance.moments import Moments
from pdalpha._stats.covariance.rows import RowMoments
from pdalpha._stats.sums.blocks import Block, Sums

MOST_CATEGORIES = 20
# Fitting the correlations takes about this many arrays of the size of the tables.
_WORKING_COPIES = 12


class Crosstabs(NamedTuple):
    """The weighted tables of items that have up to c categories. Some may be unused in a group.

    Attributes
    ----------
    counts : (g, p, p, c, c) the weight of the rows that gave each two answers.
    steps : (p, c) how far the next answer is above each; 0 for the last, and for padding.
    cuts : (g, p, c - 1) values between the answers, as they are in a block about the means.
    """

    counts: Array
    steps: Array
    cuts: Array

    @property
    def margins(self) -> Array:
        """(g, p, c) the weight of each item's own answers."""
        return np.einsum("gppcc->gpc", self.counts)


def crosstabs_of(moments: Moments) -> Crosstabs:
    """The tables of these rows, computed once."""
    return moments.remember("crosstabs", lambda: _count(moments.with_rows()))


def _count(moments: RowMoments) -> Crosstabs:
    answers = moments.rows.distinct_answers(MOST_CATEGORIES)
    g, p, c = len(moments.n), moments.n_items, max(2, *map(len, answers))
    check_size(
        _WORKING_COPIES * g * (p * c) ** 2,
        f"The tables of {p:,} ordinal items with {c} answers"
        + (f" in {g:,} groups" if g > 1 else ""),
        "Use fewer items or groups, or take the groups a part at a time.",
    )
    steps, cuts = np.zeros((p, c)), np.full((p, c - 1), np.inf)
    for j, own in enumerate(answers):
        steps[j, : len(own) - 1] = np.diff(own)
        cuts[j, : len(own) - 1] = (own[1:] + own[:-1]) / 2
    cuts = cuts - moments.means[:, :, None]

    def tables(block: Block) -> Sums:
        chosen = categories_in(block, cuts)[:, :, None] == np.arange(c)[:, None]
        indicators = chosen.reshape(len(chosen), p * c, -1).astype(np.float32)
        return (block.cross(indicators, indicators),)

    (counts,) = moments.rows.reduce(tables, moments.at_means)
    return Crosstabs(counts.reshape(g, p, c, p, c).swapaxes(2, 3), steps, cuts)


def categories_in(block: Block, cuts: Array) -> Array:
    """(g, p, m) each answer's category, from 0 to c - 1; c if it is missing or not used."""
    categories = (block.x[:, :, None] > cuts[block.groups, :, :, None]).sum(axis=2, dtype=np.int8)
    given = block.present[:, None] if block.mask is None else block.mask > 0
    return np.where(given, categories, np.int8(cuts.shape[2] + 1))
