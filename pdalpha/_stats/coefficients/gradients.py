"""Gradients G of a coefficient with respect to the covariance matrix S.

A small change dS moves the coefficient by tr(G dS). A gradient gives the intervals two things. One
is tr(G S G S), which is n / 2 times the coefficient's variance if the answers are normal. The other
is each row's effect tr(G Z), where Z is the row's effect on S, as `covariance/products` says.

Every coefficient here stays the same if S is multiplied by a number. So tr(G S) is 0.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol, cast

import numpy as np

from pdalpha._arrays import Array, diagonal, outer, to_correlation
from pdalpha._checks import check_size
from pdalpha._stats.covariance.complete import CompleteProducts
from pdalpha._stats.covariance.moments import RowMoments
from pdalpha._stats.covariance.products import SplitProducts, side_by_side
from pdalpha._stats.sums import Block


class Effects(NamedTuple):
    """(g, k, m) each row's effect, for a weight of 1, on the values and on the total's variance.

    The first is tr(G Z). The second is u'Z u / u'S u, where u weighs the items in the total. It
    tells the jackknife how much of the total's variance is left without the row.
    """

    on_value: Array
    on_total: Array


RowEffects = Callable[[Block], Effects]


class Gradient(Protocol):
    """What a coefficient supplies for its intervals."""

    def normal_variances(self, covariance: Array) -> Array:
        """(g, 2k - 1) tr(G S G S) for each value, and then for each change from the first."""

    def row_effects(self, moments: RowMoments, deleting: bool) -> RowEffects:
        """The rows' influence, or the first-order effect of `deleting` them."""


class SumGradient(NamedTuple):
    """k gradients of the form G = slope u u' + diag(b), as both kinds of alpha have.

    Raw alpha is c (1 - T / V), where T = trace(S) adds up the items' variances, V = 1'S 1 is the
    variance of their total, and c = p / (p - 1). Its derivatives in V and in T give

        u = 1            slope = c T / V²            b = -c / V

    So a row's effect is slope u'Z u, for the total's variance, plus the sum of b_j Z[j, j], for the
    items'. Keeping the two apart costs p steps for each row, and not p². Since tr(G S) is 0, the
    sum of b_j S[j, j] is -slope * total, which saves asking for the items' variances.

    Attributes
    ----------
    u, b : (g, k, p) the items' weights in the total, and those of their variances.
    slope, total : (g, k) as above, and the total's variance u'S u.
    drop_each : whether the gradients after the first each leave out one item.
    is_plain : whether there is one gradient, in which all the items weigh alike.
    """

    slope: Array
    u: Array
    b: Array
    total: Array
    drop_each: bool
    is_plain: bool

    def dense(self) -> Array:
        """(g, k, p, p) the gradients as matrices."""
        of_total = self.slope[:, :, None, None] * self.u[:, :, None] * self.u[:, :, :, None]
        return of_total + self.b[:, :, None] * np.eye(self.b.shape[2])

    def normal_variances(self, covariance: Array) -> Array:
        """tr(G S G S), without building any G.

        For G as above and H = t v v' + diag(d), multiplying out tr(G S H S) leaves four terms:

            slope t (u'S v)² + slope sum of d_j (S u)_j² + t sum of b_j (S v)_j² + b' (S * S) d

        where S * S squares each entry. A change from the first value has the gradient G - H, and so
        the trace of G with itself, plus that of H, less twice that of the two together.
        """
        su, sb = self.u @ covariance, self.b @ covariance**2

        def trace_with(other: slice) -> Array:
            """tr(G S H S) for H among the `other` gradients, in its four terms."""
            slope, b = self.slope[:, other], self.b[:, other]
            return (
                self.slope * slope * (su * self.u[:, other]).sum(axis=2) ** 2
                + self.slope * (su**2 * b).sum(axis=2)
                + slope * (su[:, other] ** 2 * self.b).sum(axis=2)
                + (sb * b).sum(axis=2)
            )

        own, with_first = trace_with(slice(None)), trace_with(slice(1))
        size = (self.slope * self.total) ** 2
        changes = _zero_if_rounding(own + own[:, :1] - 2 * with_first, size + size[:, :1])
        return np.hstack([_zero_if_rounding(own, size), changes[:, 1:]])

    def row_effects(self, moments: RowMoments, deleting: bool) -> RowEffects:
        products = moments.row_products(deleting)
        if self.is_plain and moments.is_complete:
            return self._plain_effects(cast(CompleteProducts, products))
        on_sums = products.on_sums(self.u, self.total, self.drop_each)
        slope, per_total = self.slope[:, :, None], 1 / self.total[:, :, None]
        if not products.adds_up:
            check_size(3 * self.u.size * self.u.shape[2], "The gradients", "Use fewer groups.")
            on_values = side_by_side([products.along(each) for each in self.dense().swapaxes(0, 1)])
            return lambda block: Effects(on_values(block), on_sums(block) * per_total[block.groups])
        on_items = cast(SplitProducts, products).on_items(self.b, -self.slope * self.total)

        def effects(block: Block) -> Effects:
            on_total, at = on_sums(block), block.groups
            return Effects(slope[at] * on_total + on_items(block), on_total * per_total[at])

        return effects

    def _plain_effects(self, products: CompleteProducts) -> RowEffects:
        """The same for raw alpha of complete rows, from just two numbers for each row.

        A row's squared sum gives its effect dV on the total's variance, and its sum of squares its
        effect dT on the sum of the items' variances. All the b are equal, so that

            on_value = slope dV + b dT            on_total = dV / V

        The rows of `weights` are those two mixtures of dV and dT.
        """
        b, weights = self.b[:, :, 0], np.zeros((len(self.total), 2, 2))
        weights[:, 0, :1], weights[:, 0, 1:] = self.slope, b
        weights[:, 1, :1] = 1 / self.total
        of_items = -self.slope * self.total / b  # T
        on_both = products.on_squares(weights, self.total, of_items)

        def effects(block: Block) -> Effects:
            both = on_both(block)
            return Effects(both[:, :1], both[:, 1:])

        return effects


class DenseGradient(NamedTuple):
    """(g, k, p, p) gradients of any form, and (g, p) the items' weights in the total, if not 1."""

    matrices: Array
    total_weights: Array | None = None

    def normal_variances(self, covariance: Array) -> Array:
        gs = with_changes(self.matrices) @ covariance[:, None]
        return np.einsum("gijk,gikj->gi", gs, gs)

    def row_effects(self, moments: RowMoments, deleting: bool) -> RowEffects:
        products = moments.row_products(deleting)
        on_values = side_by_side([products.along(each) for each in self.matrices.swapaxes(0, 1)])
        u = (
            np.ones_like(self.matrices[:, 0, 0])
            if self.total_weights is None
            else self.total_weights
        )
        total = (outer(u, u) * moments.covariance).sum(axis=(1, 2))[:, None]
        on_total = products.on_sums(u[:, None], total, False)
        return lambda block: Effects(on_values(block), on_total(block) / total[block.groups, None])


def through_correlations(by_correlation: Array, covariance: Array) -> DenseGradient:
    """The gradient in S of a function of R, from its (g, p, p) gradient H in R.

    R[j, k] is S[j, k] / (sd_j sd_k). So a covariance moves its own correlation, by 1 / (sd_j sd_k).
    A variance also moves every correlation in its row and column, which takes the sum over k of
    H[j, k] R[j, k], over sd_j², off the diagonal entry j.
    """
    per_sd, identity = 1 / np.sqrt(diagonal(covariance)), np.eye(covariance.shape[-1])
    by_variances = (by_correlation * to_correlation(covariance)).sum(axis=2)
    matrix = (by_correlation - by_variances[:, None] * identity) * outer(per_sd, per_sd)
    return DenseGradient(matrix[:, None], per_sd)


def with_changes(values: Array) -> Array:
    """The k values along axis 1, followed by the k - 1 changes: the later ones less the first."""
    if values.shape[1] == 1:
        return values
    return np.concatenate([values, values[:, 1:] - values[:, :1]], axis=1)


def _zero_if_rounding(variance: Array, size: Array) -> Array:
    """Exactly 0 where terms of this `size` cancel, as for perfectly correlated items."""
    return np.where(np.abs(variance) < 1e-14 * size, 0, variance)
