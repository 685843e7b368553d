"""Standard errors from each row's effect: the distribution-free one and the jackknife.

Both are the spread of one number for each row: its influence on the coefficient, or the shift in
the coefficient when it is left out. A pass adds up the first four powers of those numbers.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from pdalpha._stats.coefficients.base import Coefficient, value_of
from pdalpha._stats.coefficients.gradients import with_changes
from pdalpha._stats.sums.blocks import Array, Block, Sums
from pdalpha._stats.sums.moments import RowMoments
from pdalpha._stats.sums.products import RowValues

# Leaving out a row that holds all but this share of the total's variance leaves none.
_NO_VARIANCE_LEFT = 1e-9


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
        """Degrees of freedom of the jackknife variance, fewer when a few rows carry it."""
        n = self.n
        df = np.minimum(n - 1, 2 * n / (self.fourth / self.second**2 - (n - 3) / (n - 1)))
        return np.where(self.second == 0, n - 1, df)

    @property
    def acceleration(self) -> Array:
        """Efron's acceleration, from delete-one values."""
        skewness = np.where(self.second == 0, 0, self.third / self.second**1.5)
        return -skewness / (6 * np.sqrt(self.n))


def adf_se(coefficient: Coefficient, moments: RowMoments) -> Array:
    """(g, 2k - 1) equation 7 of Maydeu-Olivares, Coffman and Hartmann (2007), pair by pair."""
    effects = coefficient.gradient(moments).row_effects(moments, deleting=False)

    def influence(block: Block) -> Array:
        values = effects(block).on_value
        return with_changes(values if block.weights is None else values * block.weights[:, None])

    spread = _spread(influence, moments, (coefficient, "adf"))
    return spread.n * np.sqrt(spread.second / (spread.n - 1))


def delete_one_spread(
    coefficient: Coefficient, moments: RowMoments, cube_root: bool = False
) -> Spread:
    """How the coefficient varies as each row is left out in turn.

    With `cube_root`, the k values are taken as cbrt(1 - value); their changes never are.
    """
    shifts = _delete_one_shifts(coefficient, moments)
    rest = 1 - value_of(coefficient, moments)[:, :, None]
    k = rest.shape[1]

    def values(block: Block) -> Array:
        shift = with_changes(shifts(block))
        if cube_root:
            shift[:, :k] = _cube_root_shift(rest[block.groups], -shift[:, :k])
        return shift

    return _spread(values, moments, (coefficient, "jackknife", cube_root))


def _delete_one_shifts(coefficient: Coefficient, moments: RowMoments) -> RowValues:
    """The value without each row, less the value.

    Without row i, S becomes a multiple of (1 - f/W) S - f Z_i, where W is the total weight and
    f = w W / (W - w). A ratio of linear functions of S then moves by its linear effect over the
    share of the total's variance that is left. That is exact for raw alpha, unless there are
    both gaps and unequal weights, and a close approximation for the other coefficients.
    """
    effects = coefficient.gradient(moments).row_effects(moments, deleting=True)
    total_weight = moments.weight[:, None, None]

    def shifts(block: Block) -> Array:
        on_value, on_total = effects(block)
        weight = 1.0 if block.weights is None else block.weights[:, None]
        whole = total_weight[block.groups]
        f = weight * whole / (whole - weight)
        left = (1 - f / whole) - f * on_total
        left[left < _NO_VARIANCE_LEFT] = np.nan
        return -f * on_value / left

    return shifts


def _cube_root_shift(base: Array, shift: Array) -> Array:
    """cbrt(base + shift) - cbrt(base)."""
    root, relative = np.cbrt(base), shift / base
    if np.abs(relative).max() < 1e-4:  # the series is then exact to 12 digits, and much faster
        return root * relative * (1 / 3 + relative * (5 / 81 * relative - 1 / 9))
    return np.cbrt(base + shift) - root


def _spread(values: Callable[[Block], Array], moments: RowMoments, name: Hashable) -> Spread:
    """Moments of values that are already close to centred, so that their powers can be added."""

    def power_sums(block: Block) -> Sums:
        e = values(block)
        if not block.present.all():
            e = np.where(block.present[:, None], e, 0)
        powers = np.empty((4, *e.shape))
        powers[0] = e
        np.multiply(powers[:2], np.square(e, out=powers[1]), out=powers[2:])
        return (powers.sum(axis=3).swapaxes(0, 1),)

    n = moments.n[:, None]
    (sums,) = moments.rows.reduce(power_sums, moments.at_means, name=name)
    m1, m2, m3, m4 = sums.swapaxes(0, 1) / n
    second = m2 - m1**2
    return Spread(
        n,
        np.where(second < 1e-12 * m2 + 1e-32, 0, second),
        m3 - m1 * (3 * m2 - 2 * m1**2),
        m4 - m1 * (4 * m3 - m1 * (6 * m2 - 3 * m1**2)),
    )
