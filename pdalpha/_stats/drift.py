"""Which items behave differently in a batch of new rows than they did in the fitted ones.

A change must be both clear and large. Each item is also held against the other items of its batch,
so that people who score higher on the whole scale, or who are more alike, are no fault of an item.
"""

from typing import NamedTuple

import numpy as np

from pdalpha._arrays import Array
from pdalpha._stats.inference.pivots import special

# Each test is to find a clear change in some item of a batch this seldom by chance alone.
_BY_CHANCE = 0.004
# How large a change must be: the rise in the share of missing answers; the share of the expected
# correlation with the rest that is lost, and its size; the ratio of the SDs; the shift in SDs.
_MORE_MISSING, _LOST_SHARE, _LOST_R, _SD_RATIO, _SHIFT = 0.15, 0.55, 0.15, 1.5, 0.5


class ItemFacts(NamedTuple):
    """(g, p) what some batches, or the fitted rows, show of each item. `n_rows` is (g, 1).

    `correlation` is (g, p, p), and `kurtosis` is 3 for normal answers.
    """

    n_rows: Array
    n: Array
    mean: Array
    sd: Array
    correlation: Array
    kurtosis: Array | float = 3.0


class Drift:
    """The tests, each of which gives a (g, p) mask. `n_items` counts those of all the scales."""

    def __init__(self, new: ItemFacts, fitted: ItemFacts, n_items: int) -> None:
        self.new, self.fitted = new, fitted
        self.level = _BY_CHANCE / n_items
        self.least_z = -special().ndtri(self.level)
        self.per_row = 1 / new.n + 1 / fitted.n
        self.shifts = (new.mean - fitted.mean) / fitted.sd

    def is_commoner(self, count: Array, n: Array, fitted_count: Array, fitted_n: Array) -> Array:
        """Whether something is clearly commoner in the batch, by Fisher's exact test."""
        from scipy.stats import hypergeom

        return hypergeom.sf(count - 1, n + fitted_n, count + fitted_count, n) < self.level

    def more_missing(self) -> Array:
        new, fitted = self.new, self.fitted
        large = fitted.n / fitted.n_rows - new.n / new.n_rows >= np.minimum(
            _MORE_MISSING, fitted.n / fitted.n_rows
        )
        if not large.any():
            return large
        lacking = (new.n_rows - new.n) * large, new.n_rows, fitted.n_rows - fitted.n, fitted.n_rows
        return large & self.is_commoner(*lacking)

    def stuck(self, sound: Array) -> Array:
        """One answer throughout, where chance would have given another.

        For a 0/1 item, 1 / (kurtosis + 3) is just below the share of its rarer answer, and it errs
        on the low side for others. That share falls further as the whole scale moves.
        """
        other_answers = 1 / (self.fitted.kurtosis + 3)
        other_answers = other_answers * np.exp(-2 * np.abs(self._of_the_others(self.shifts, sound)))
        has_stopped = (self.new.sd == 0) & (self.fitted.sd > 0)
        return has_stopped & ((1 - other_answers) ** self.new.n < self.level)

    def unrelated(self, sound: Array) -> tuple[Array, Array]:
        """The items that no longer go with the rest, and those of them that run against it.

        The clearest is found first and set aside, as it lowers the others' correlations too.
        """
        unrelated, against = np.zeros((2, *sound.shape), dtype=bool)
        for _ in range(sound.shape[1]):
            z, is_negative = self._lost_correlation(sound & ~unrelated)
            # Two items have one correlation, so either may be at fault.
            are_two = (sound & ~unrelated).sum(axis=1, keepdims=True) == 2
            found = (z > self.least_z) & ((z == z.max(axis=1, keepdims=True)) | are_two)
            if not found.any():
                break
            unrelated, against = unrelated | found, against | (found & is_negative)
        return unrelated, against

    def _lost_correlation(self, sound: Array) -> tuple[Array, Array]:
        """Each large loss in standard errors, or 0; and whether what is left is clearly below 0."""
        p = sound.shape[1]
        known = np.isfinite(self.new.correlation + self.fitted.correlation) & ~np.eye(p, dtype=bool)
        known &= sound[:, None] & sound[:, :, None]
        now, then = (np.where(known, x.correlation, 0).sum(axis=2) for x in (self.new, self.fitted))
        among_others = [each.sum(axis=1, keepdims=True) - 2 * each for each in (now, then)]
        sd_of_rest = np.sqrt(known.sum(axis=2) + np.maximum(among_others[0], 0))

        # If the other items go together less, so may this one: far less if the whole scale moved.
        has_moved = np.abs(self._of_the_others(self.shifts, sound)) > 0.3
        kept = np.where(among_others[1] > 0, among_others[0] / among_others[1], 1)
        kept = np.clip(kept, np.where(has_moved, 0, 0.6), 1)
        r, expected = (np.clip(x / sd_of_rest, -0.99, 0.99) for x in (now, kept * then))
        large = (expected > 0) & (expected - r >= np.maximum(_LOST_SHARE * expected, _LOST_R))
        large |= r < np.minimum(-2 * _LOST_R, -expected)

        heavy_tails = 1 + np.maximum(self.fitted.kurtosis - 3, 0) / 6
        se = np.sqrt(heavy_tails * (1 / np.maximum(self.new.n - 3, 0) + 1 / self.fitted.n))
        z = np.nan_to_num((np.arctanh(expected) - np.arctanh(r)) / se)
        return np.where(large & sound, z, 0), r < -self.least_z * se

    def all_turned_round(self, sound: Array, ends: Array) -> Array:
        """All the items of a scale whose codes now run the other way.

        That leaves the correlations as they were, and turns each mean into its (p,) two `ends`
        less itself. People who merely score lower keep the items in their order, from the most
        agreed with to the least. So the order must be clearly reversed, and the means mirrored.
        """
        known = sound & np.isfinite(self.shifts)
        count = known.sum(axis=1, keepdims=True)

        def total(values: Array) -> Array:
            return np.where(known, values, 0).sum(axis=1, keepdims=True)

        then, now = (x.mean - total(x.mean) / count for x in (self.fitted, self.new))
        slope = total(then * now) / total(then**2)  # 1 if nothing has changed, and -1 if turned
        weights = np.where(known, then * self.fitted.sd * np.sqrt(self.per_row), 0)
        variance = np.einsum(
            "gj,jk,gk->g", weights, np.nan_to_num(self.fitted.correlation[0]), weights
        )
        se = np.sqrt(variance[:, None]) / total(then**2)
        is_reversed = (slope < -0.5) & (0.5 - slope > self.least_z * se)
        off_mirror = np.abs(self.new.mean - (ends - self.fitted.mean)) / self.fitted.sd
        is_off = off_mirror > np.maximum(_SHIFT, self.least_z * np.sqrt(self.per_row))
        return known & is_reversed & (total(is_off) == 0)

    def rescaled(self, sound: Array) -> Array:
        """A spread that has changed, beyond any change that the other items share."""
        changes = np.log(self.new.sd / self.fitted.sd)
        shared = np.clip(self._of_the_others(changes, sound), -np.log(2), np.log(_SD_RATIO))
        beyond = _distance(changes, shared)
        # A lopsided item's spread follows its mean.
        allowance = np.abs(self.shifts) * np.sqrt(np.maximum(self.fitted.kurtosis - 1, 0)) / 2
        allowance *= np.abs(self._of_the_others(self.shifts, sound)) > 0.2
        se = np.sqrt(np.maximum(self.fitted.kurtosis, 3) * self.per_row / 3)
        return sound & (beyond > np.log(_SD_RATIO) + allowance) & (beyond > self.least_z * se)

    def shifted(self, sound: Array) -> Array:
        """A mean that has moved, where the other items' have not, or far further than theirs."""
        beyond = _distance(self.shifts, 1.5 * self._of_the_others(self.shifts, sound))
        beyond = beyond * np.minimum(self.fitted.sd / self.new.sd, 1)
        return sound & (beyond > _SHIFT) & (beyond > self.least_z * np.sqrt(self.per_row))

    @staticmethod
    def _of_the_others(values: Array, sound: Array) -> Array:
        """(g, p) the median of the other sound items' values; 0 if there are none."""
        usable = np.where(sound & np.isfinite(values), values, np.nan)
        others = np.where(np.eye(sound.shape[1], dtype=bool), np.nan, usable[:, None])
        ordered, count = np.sort(others, axis=2), np.isfinite(others).sum(axis=2, keepdims=True)
        middle = np.concatenate([(count - 1) // 2, count // 2], axis=2)
        return np.nan_to_num(np.take_along_axis(ordered, middle, axis=2).mean(axis=2))


def _distance(values: Array, shared: Array) -> Array:
    """How far the values lie outside the range from 0 to `shared`."""
    return np.abs(values - np.clip(values, np.minimum(shared, 0), np.maximum(shared, 0)))
