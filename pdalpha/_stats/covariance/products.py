"""What each row adds to the covariance matrix S, seen through linear functions of S.

Row i adds Z_i[j, k] = F[j, k] (a b - mean of a b) to each pair of items that it answered, where a
and b are its two answers less that pair's means. The factor F makes this either the row's
influence (for ``adf``) or the change on leaving it out (for the jackknife).

To first order, the row then moves a coefficient with gradient G by tr(G Z_i), a quadratic form in
the row's answers. So no Z_i, which has p² values, is ever built. Each method returns a function
that gives (g, k, m) such traces for a block that is centred on the item means. Those functions
hold arrays alone, so that they can be sent to Dask workers.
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
    """Products for which `on_sums` and `on_items` add up to `along`, and are much quicker."""

    def on_items(self, weights: Array, weighted: Array) -> RowValues:
        """Effects on sums of item variances with (g, k, p) `weights`, which are now `weighted`."""


def side_by_side(parts: Sequence[RowValues]) -> RowValues:
    """Several (g, 1, m) values as one (g, k, m)."""
    return parts[0] if len(parts) == 1 else lambda block: np.hstack([part(block) for part in parts])


def quadratic(block: Block, left: Any, form: Array, right: Array) -> Array:
    """(g, 1, m) left' form right, for each row and with its group's form."""
    product = np.matmul(form[block.groups], right, out=block.spare())
    return np.einsum("gpm,gpm->gm", left, product)[:, None]
