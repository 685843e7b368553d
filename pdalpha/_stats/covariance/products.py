"""How each row moves the covariance matrix S, seen through linear functions of S.

Take a pair of items, and the rows that answered both, whose total weight is W. Let a and b be a
row's two answers less their means in those rows, and P the mean of a b. The row has a matrix Z
of effects on S, for each unit of its weight:

    Z[j, k] = F[j, k] (a b - P)

It is 0 for a pair that the row did not answer. With F = 1 / W, Z is the row's influence, which is
the derivative of P in the row's weight; ``adf`` uses that. The jackknife uses another F, with which
Z gives the matrix without the row. `Pairs.factor` derives both.

To first order, the row then moves a coefficient with gradient G by tr(G Z), which is the sum of
G[j, k] Z[j, k]. That is a quadratic form in the row's answers, so no Z, which has p² values, is
ever built. Each method returns a function that gives (g, k, m) such traces for a block that is
centred on the item means. Those functions hold arrays alone, and so can be sent to Dask's workers.
"""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from pdalpha._arrays import Array
from pdalpha._stats.sums import Block

RowValues = Callable[[Block], Array]


class RowProducts(Protocol):
    """The traces that the gradients ask for. Each estimator of S has its own.

    Where `adds_up` is set, they are `SplitProducts`.
    """

    adds_up: bool

    def on_sums(self, weights: Array, variances: Array, drop_each: bool) -> RowValues:
        """Effects u'Z u on the (g, k) `variances` of sums with the (g, k, p) `weights` u.

        `drop_each` says that each u after the first is the first without one item.
        """

    def along(self, gradient: Array) -> RowValues:
        """tr(G Z) for any (g, p, p) G."""


class SplitProducts(RowProducts, Protocol):
    """Products for which `on_sums` and `on_items` add up to a row's `along`, and are quicker."""

    def on_items(self, weights: Array, weighted: Array) -> RowValues:
        """Effects on sums of item variances with (g, k, p) `weights`, which are now `weighted`."""


def side_by_side(parts: Sequence[RowValues]) -> RowValues:
    """Several (g, 1, m) values as one (g, k, m)."""
    return parts[0] if len(parts) == 1 else lambda block: np.hstack([part(block) for part in parts])


def quadratic(block: Block, left: Any, form: Array, right: Array) -> Array:
    """(g, 1, m) left' form right, for each row and with its group's form."""
    product = np.matmul(form[block.groups], right, out=block.spare())
    return np.einsum("gpm,gpm->gm", left, product)[:, None]
