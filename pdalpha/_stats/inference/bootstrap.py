"""Resampling within groups. A resample is a row of counts, so no rows are ever copied."""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from pdalpha._arrays import Array
from pdalpha._checks import check_size
from pdalpha._messages import progress_bar
from pdalpha._stats.coefficients.base import Coefficient, value_of
from pdalpha._stats.covariance.moments import RowMoments
from pdalpha._stats.inference.pivots import critical_value, special
from pdalpha._stats.sums import Block, Centre, Rows, Sums

# A batch of resamples makes arrays of at most this many values, without and with matrices.
_COUNT_VALUES = 2**17
_MATRIX_VALUES = 2**20


class Resampling(NamedTuple):
    """How to resample. The same count and seed draw the same rows for every coefficient."""

    n_resamples: int = 2000
    seed: int = 0
    progress: bool = False


def resample(coefficient: Coefficient, moments: RowMoments, plan: Resampling) -> Array:
    """(g, k, resamples) values of the coefficient; NaN where a resample has none."""
    value, coefficient = value_of(coefficient, moments), coefficient.for_resamples(moments)
    check_size(
        value.size * plan.n_resamples,
        f"{plan.n_resamples:,} resamples of {value.size:,} coefficients",
        "Lower n_resamples, use fewer groups, or use ci='jackknife'.",
    )
    values = np.full((*value.shape, plan.n_resamples), np.nan)
    rng = np.random.default_rng(plan.seed)
    n_used = int(np.count_nonzero(moments.n))
    with progress_bar(plan.progress, n_used * plan.n_resamples, "resample") as advance:
        for block in moments.rows.whole_groups(moments.at_means):
            g, width, m = block.z.shape
            if coefficient.needs_matrix or not moments.is_complete:
                batch = max(1, _MATRIX_VALUES // (g * width * max(m, width)))
            else:
                batch = max(1, _COUNT_VALUES // (g * max(m, width)))
            for start in range(0, plan.n_resamples, batch):
                count = min(batch, plan.n_resamples - start)
                rows = cast(Rows, _Resamples(block, _draw_counts(block.present, count, rng)))
                found = coefficient.value(type(moments)(rows)).reshape(g, count, -1)
                values[block.groups, :, start : start + count] = found.swapaxes(1, 2)
                advance(g * count)
    values[np.isnan(value)] = np.nan
    return values


def _draw_counts(present: Array, count: int, rng: np.random.Generator) -> Array:
    """(g, count, m) how often each row is drawn. The draws do not depend on the batch size."""
    g, m = present.shape
    draws = rng.random((count, g, m))
    draws *= present.sum(axis=1)[:, None]
    slots = draws.astype(np.intp)
    slots += m * np.arange(count * g).reshape(count, g, 1)
    drawn = slots.ravel() if present.all() else slots[:, present].ravel()
    counts = np.bincount(drawn, minlength=slots.size).astype(np.float64)
    return counts.reshape(count, g, m).swapaxes(0, 1)


class _Resamples(Block):
    """Resamples of a block, posing as the rows of one group for each group and resample."""

    exact = True
    units = None

    def __init__(self, block: Block, counts: Array) -> None:
        self.n_items = block.x.shape[1]
        super().__init__(block.groups, block.z, self.n_items, block.present, block.weights)
        self.squares = block.squares
        self.counts = counts
        self.n_groups = counts.shape[0] * counts.shape[1]
        self.has_mask = block.mask is not None

    def reduce(self, function: Callable[[Block], Sums], centre: Centre) -> Sums:
        return function(self)

    def multiplier(self, power: int) -> Array:
        if self.weights is None or not power:
            return self.counts
        return self.counts * self.weights[:, None] ** power

    def total(self, values: Array, power: int = 1) -> Array:
        return (self.multiplier(power) @ values.swapaxes(1, 2)).reshape(self.n_groups, -1)

    def cross(self, left: Array, right: Array, power: int = 1) -> Array:
        g, width, m = left.shape
        weighted = (left[:, None] * self.multiplier(power)[:, :, None]).reshape(g, -1, m)
        return (weighted @ right.swapaxes(1, 2)).reshape(self.n_groups, width, -1)


class Quantiles(NamedTuple):
    """Percentile limits from sorted resamples; BCa limits if `bias` and `acceleration` are set."""

    ordered: Array
    bias: Array | float = 0.0
    acceleration: Array | float = 0.0

    def limits(self, confidence: float) -> tuple[Array, Array]:
        z = critical_value(confidence)
        return self._at(self.bias - z), self._at(self.bias + z)

    def _at(self, z: Array) -> Array:
        stretch = np.maximum(1 - self.acceleration * z, 0)
        level = special().ndtr(self.bias + z / stretch)
        last = np.maximum(np.isfinite(self.ordered).sum(axis=2) - 1, 0)
        position = (level * last)[:, :, None]
        below, above = (
            np.take_along_axis(self.ordered, np.nan_to_num(side(position)).astype(np.intp), axis=2)
            for side in (np.floor, np.ceil)
        )
        return (below + position % 1 * (above - below))[:, :, 0]


def bias_correction(resamples: Array, value: Array) -> Array:
    """Efron's z0: where the estimate lies among its resamples, with ties counted half."""
    gap = resamples - value[:, :, None]
    below = (gap < -1e-12).sum(axis=2) + (gap <= 1e-12).sum(axis=2)
    bias = special().ndtri(below / (2 * np.isfinite(gap).sum(axis=2)))
    return np.where(np.isfinite(bias), bias, np.nan)


def standard_deviation(values: Array) -> Array:
    """Along the last axis, of the values that are defined."""
    count = np.isfinite(values).sum(axis=-1)
    deviations = values - (np.nansum(values, axis=-1) / count)[..., None]
    return np.sqrt(np.nansum(deviations**2, axis=-1) / np.where(count > 1, count - 1, np.nan))
