"""Standard errors from each row's effect: the distribution-free one and the jackknife.

Both come from one number y for each of the n rows, and from the variance v of those, over n:

    adf          y = the row's weight times tr(G Z)          se = n sqrt(v / (n - 1))
    jackknife    y = the value without the row, less the value      se = sqrt((n - 1) v)

The jackknife never computes a coefficient again. `deletion_shift` gets the value without a row
from that row's two effects. A pass adds up the first four powers of y, of which the third gives the
bootstrap its acceleration, and the fourth gives the jackknife its degrees of freedom.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pdalpha._arrays import Array, dots
from pdalpha._stats.coefficients.base import Coefficient, value_of
from pdalpha._stats.coefficients.gradients import Effects, with_changes
from pdalpha._stats.covariance.moments import RowMoments
from pdalpha._stats.covariance.products import RowValues
from pdalpha._stats.sums import Block, Centre, Sums

# Leaving out a row that holds all but this share of the total's variance leaves none.
_NO_VARIANCE_LEFT = 1e-9


def adf_se(coefficient: Coefficient, moments: RowMoments) -> Array:
    """(g, 2k - 1) equation 7 of Maydeu-Olivares, Coffman and Hartmann (2007), pair by pair."""
    spread = _spread(coefficient, moments, Measure(deleting=False))
    return spread.n * np.sqrt(spread.second / (spread.n - 1))


def delete_one_spread(
    coefficient: Coefficient, moments: RowMoments, cube_root: bool = False
) -> Spread:
    """How the coefficient varies as each row is left out in turn."""
    return _spread(coefficient, moments, Measure(deleting=True, cube_root=cube_root))


def _spread(coefficient: Coefficient, moments: RowMoments, measure: Measure) -> Spread:
    values = row_values(coefficient, moments, measure)
    return spread_of_rows(moments, values, moments.at_means)


def row_values(coefficient: Coefficient, moments: RowMoments, measure: Measure) -> RowValues:
    """(g, 2k - 1, m) each row's number, for the values and then for their changes."""
    effects = coefficient.gradient(moments).row_effects(moments, measure.deleting)
    value, total_weight = value_of(coefficient, moments)[:, :, None], moments.weight[:, None, None]

    def values(block: Block) -> Array:
        found = effects(block)
        weight = 1.0 if block.weights is None else block.weights[:, None]
        if measure.deleting:
            whole = total_weight[block.groups]
            lost = weight + mean_row_weight(weight, whole)
            plain = deletion_shift(found, lost, whole)
        else:
            plain = found.on_value * weight
        return measure.of(plain, value[block.groups])

    return values


class Measure(NamedTuple):
    """Which number a row or a cluster has: its influence, or the shift on `deleting` it.

    With `cube_root`, the k values are taken as cbrt(1 - value); their changes never are.
    """

    deleting: bool
    cube_root: bool = False

    def of(self, plain: Array, value: Array) -> Array:
        """From the k plain numbers along axis 1, those of the values and of their changes."""
        found, k = with_changes(plain), plain.shape[1]
        if not self.cube_root:
            return found
        on_scale = np.cbrt(1 - value - plain) - np.cbrt(1 - value)
        return on_scale if k == 1 else np.concatenate([on_scale, found[:, k:]], axis=1)


class Spread(NamedTuple):
    """Central moments of per-row values: n is (g, 1), the rest as `with_changes` gives."""

    n: Array
    second: Array
    third: Array
    fourth: Array

    @property
    def jackknife_se(self) -> Array:
        return np.sqrt((self.n - 1) * self.second)

    @property
    def satterthwaite_df(self) -> Array:
        return satterthwaite_df(self.n, self.second, self.fourth)

    @property
    def acceleration(self) -> Array:
        """Efron's acceleration, from delete-one values."""
        skewness = np.where(self.second == 0, 0, self.third / self.second**1.5)
        return -skewness / (6 * np.sqrt(self.n))


def satterthwaite_df(n: Array, second: Array, fourth: Array) -> Array:
    """Degrees of freedom of the variance of n values, fewer when a few of them carry it.

    A variance s² of n values with the kurtosis k varies by s⁴ (k - (n - 3) / (n - 1)) / n. One on
    df degrees of freedom varies by 2 s⁴ / df. Setting these equal gives df, which is kept to n - 1.
    """
    df = np.minimum(n - 1, 2 * n / (fourth / second**2 - (n - 3) / (n - 1)))
    return np.where(second == 0, n - 1, df)


def mean_row_weight(weight: Any, total_weight: Array) -> Array:
    """The weight e of the one further row that accounts for the means moving.

    Take some rows x, about the whole sample's means, with the total weight w and the mean m.
    Without them, the other rows have the mean -w m / (W - w), where W is the whole sample's weight.
    Their sum of products about that mean of their own is

        the whole sum - (sum of weight * x x' over the rows left out) - e m m',    e = w² / (W - w)

    So leaving rows out is like taking off those rows, and a row at m with the weight e, while the
    means stay where they were.
    """
    return weight**2 / (total_weight - weight)


def deletion_shift(effects: Effects, lost: Array, total_weight: Array) -> Array:
    """The value without some rows, less the value.

    `lost` is L = w + e, their weight and that of the row at their mean, as in `mean_row_weight`.
    `effects` holds the weighted mean of the effects of all those, which are the effects of their
    mean Z. For complete rows, x x' = D (Z + S / W), where D is the divisor of S. So taking them off
    the sum of products leaves a multiple of

        S' = (1 - L / W) S - L Z

    and `Pairs.factor` chooses Z so that the same holds with missing answers. The multiple does not
    matter to a coefficient. Now raw alpha is a constant plus A(S) / V(S), where A is linear and V
    is the total's variance. Over a common denominator, the terms in 1 - L / W cancel:

        A(S') / V(S') - A(S) / V(S) = -L (A(Z) V(S) - A(S) V(Z)) / (V(S) V(S'))

    The bracket over V(S)² is the derivative along Z, which is `on_value`. What remains is

        shift = -L on_value / share,        share = V(S') / V(S) = 1 - L / W - L on_total

    That is exact for raw alpha of complete rows, and for one row also with missing answers if the
    weights are equal. For other weights and other coefficients it holds to first order.
    """
    share = (1 - lost / total_weight) - lost * effects.on_total
    share[share < _NO_VARIANCE_LEFT] = np.nan
    return -lost * effects.on_value / share


def central_sums(n: Any, sums: Array, centre: Array) -> tuple[Array, Array, Array]:
    """Sums of the second to fourth powers of n values about a centre c, from four about 0.

    Each is a binomial expansion in nested form, as in sum of (y - c)² = s2 - 2 c s1 + n c². A
    second power that is no more than rounding error becomes 0.
    """
    s1, s2, s3, s4 = sums
    second = s2 - centre * (2 * s1 - n * centre)
    return (
        np.where(second < 1e-12 * s2 + 1e-32 * n, 0, second),
        s3 - centre * (3 * s2 - centre * (3 * s1 - n * centre)),
        s4 - centre * (4 * s3 - centre * (6 * s2 - centre * (4 * s1 - n * centre))),
    )


def spread_of_rows(moments: RowMoments, values: RowValues, centre: Centre) -> Spread:
    """The spread of numbers that are close to centred, so that their powers can just be added."""

    def power_sums(block: Block) -> Sums:
        own = values(block)
        if not block.present.all():
            own = np.where(block.present[:, None], own, 0)
        squares = own * own
        sums = own.sum(axis=2), dots(own, own), dots(squares, own), dots(squares, squares)
        return (np.array(sums).swapaxes(0, 1),)

    (sums,) = moments.rows.reduce(power_sums, centre)
    n, means = moments.n[:, None], sums.swapaxes(0, 1) / moments.n[:, None]
    return Spread(n, *central_sums(1, means, means[0]))
