"""What missing answers cost: the rows that listwise drops, and the bias of selective skipping.

If people skip items because of their other answers, pairwise and listwise results are biased. The
pairwise sums hold each item's mean among those who answered each other item. Where that is clearly
not the item's usual mean, maximum likelihood on some of the rows shows whether alpha moves. It
cannot show that if the item that decides is skewed, since it extrapolates linear regressions.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pdalpha._arrays import Array, diagonal
from pdalpha._messages import warn
from pdalpha._rows.partitions import PartitionSource
from pdalpha._rows.queries import Source, sample_of
from pdalpha._rows.scoring import Selection
from pdalpha._stats.coefficients.alpha import Alpha
from pdalpha._stats.coefficients.base import value_of
from pdalpha._stats.covariance.em import TooLongError
from pdalpha._stats.covariance.likelihood import MOST_ITEMS
from pdalpha._stats.covariance.moments import Moments, RowMoments

# A mean must shift by this many standard deviations, and by at least this many standard errors.
_LEAST_SHIFT, _LEAST_Z = 0.07, 4.0
# With many pairs of items, chance alone is to pass the limit on the errors this seldom.
_BY_CHANCE = 0.002
# With fewer rows than this on either side, a standard error says little.
_LEAST_ROWS = 10
# Maximum likelihood must move alpha by this much.
_LEAST_MOVE = 0.01
# Beyond this skewness of the item that decides, maximum likelihood is biased too.
_SKEWED = 0.5
# A skewed item's mean strays further by chance, so its shift must be this many standard errors.
_SKEWED_Z = 5.0
# Maximum likelihood is fitted to about this many rows.
_FITTED_ROWS = 20_000

Refit = Callable[[Array], tuple[Array, Array, Array]]


def find_skipping(source: Source, selection: Selection, moments: RowMoments) -> Skipping | None:
    """The skipping in these pairwise or listwise moments, if it is enough to move alpha."""
    if (pairwise := _every_answer(source, selection, moments)) is None:
        return None
    shifts, alpha = _shifts_of(pairwise), value_of(Alpha(), moments)[:, 0]
    refit = partial(_refit, source, selection, pairwise)
    found = [_in_one_group(shifts, alpha, refit)]
    if len(alpha) > 1:
        found.append(_in_all_groups(shifts, alpha, moments.n, refit))
    # A move that is unknown counts, but a known one makes the better example.
    moving = [each for each in found if each is not None and not abs(each.move) < _LEAST_MOVE]
    return max(moving, key=lambda each: np.nan_to_num(abs(each.move)), default=None)


def find_skewed_skipping(
    source: Source, selection: Selection, moments: RowMoments
) -> tuple[int, int] | None:
    """The numbers of a skewed item that decides who skips, and of the item that is skipped."""
    if (pairwise := _every_answer(source, selection, moments)) is None:
        return None
    if not (has_alpha := ~np.isnan(value_of(Alpha(), moments)[:, 0])).any():
        return None
    shifts = _Shifts(*(part[has_alpha] for part in _shifts_of(pairwise)))
    z = shifts.clear_z()
    together = shifts.of_all_groups().clear_z() if len(z) > 1 else z
    if max(z.max(), together.max()) < _SKEWED_Z:
        return None
    skewness, n = (pairwise.descriptives[name][has_alpha] for name in ("skewness", "n"))
    mean = np.nansum(skewness * n, axis=0) / np.where(np.isnan(skewness), 0, n).sum(axis=0)
    for clear, own in zip([*together, *z], [mean, *skewness], strict=True):
        cause, skipped = divmod(int(clear.argmax()), len(clear))
        if clear.max() >= _SKEWED_Z and abs(own[cause]) > _SKEWED:
            return cause, skipped
    return None


def _every_answer(source: Source, selection: Selection, moments: RowMoments) -> RowMoments | None:
    """The pairwise moments of the same items; None if they plainly show no selective skipping."""

    def compute() -> RowMoments | None:
        every_row = selection._replace(missing="pairwise")
        return (
            None if _is_plainly_by_chance(source, every_row) else source.rows(every_row).moments()
        )

    is_own = selection.missing == "pairwise"
    pairwise = moments if is_own else moments.remember("every answer", compute)
    return None if pairwise is None or pairwise.is_complete else pairwise


class Skipping(NamedTuple):
    """The clearest sign that skipping depends on an answer, and what it does to alpha.

    Attributes
    ----------
    cause, skipped : the numbers of the item whose answers matter, and of the one that is skipped.
    group : the group in which that was seen; None if it was seen in all together.
    alpha, move : alpha as it stands, and how maximum likelihood moves it; NaN if that has none.
    screens : whether the cause has one answer among all who answered the other.
    """

    cause: int
    skipped: int
    group: int | None
    alpha: float
    move: float
    screens: bool


class _Shifts(NamedTuple):
    """(g, p, p) item j's mean among those who answered k, less its mean, in standard deviations.

    The `variance` is that by chance. The `weight` is 0 where there is nothing to compare.
    """

    shift: Array
    variance: Array
    weight: Array
    n_answered: Array
    n_skipped: Array

    def of_all_groups(self) -> _Shifts:
        """The weighted mean over the groups, in which their own differences play no part."""
        share = self.weight / self.weight.sum(axis=0)
        parts = share * self.shift, share**2 * self.variance, *self[2:]
        return _Shifts(*(part.sum(axis=0, keepdims=True) for part in parts))

    def clear_z(self) -> Array:
        """Each shift in standard errors where it is both clear and large, and else 0."""
        if not (large := np.abs(self.shift) > _LEAST_SHIFT).any():
            return np.zeros(large.shape)
        z = np.abs(self.shift) / np.sqrt(self.variance)
        least = max(_LEAST_Z, -NormalDist().inv_cdf(_BY_CHANCE / (2 * z.size)))
        enough = np.minimum(self.n_answered, self.n_skipped) >= _LEAST_ROWS
        return np.where(large & enough & (z > least), z, 0)


def _shifts_of(pairwise: RowMoments) -> _Shifts:
    n, weight, divisor, sums = pairwise.pairs
    sd = np.sqrt(diagonal(pairwise.covariance))[:, :, None]
    means, per_row = sums / weight, 1 - divisor / weight  # the second is 1 over Kish's n
    shift = (means - diagonal(means)[:, :, None]) / sd
    share = weight / diagonal(weight)[:, :, None]
    variance = per_row * (1 - 2 * share) + diagonal(per_row)[:, :, None]
    if not (known := np.isfinite(shift)).all():
        shift, variance, weight = (np.where(known, x, 0) for x in (shift, variance, weight))
    return _Shifts(shift, variance, weight, n, diagonal(n)[:, :, None] - n)


def use_ml(source: object) -> str:
    """The advice to use maximum likelihood, with the way there."""
    if isinstance(source, PartitionSource):
        return "Call .compute() on the items, or on a sample of their rows, and use missing='ml'."
    return "Use missing='ml'."


def _in_one_group(shifts: _Shifts, alpha: Array, refit: Refit) -> Skipping | None:
    """Of the groups that are suspect on their own, the one whose alpha moves most."""
    z = shifts.clear_z()
    if not z.any():
        return None
    highest = np.where(np.isnan(alpha), 0, z.max(axis=(1, 2)))
    if not (suspects := np.argsort(-highest)[: np.count_nonzero(highest)]).size:
        return None
    groups, moves, screens = refit(suspects)
    at = int(np.argmax(np.nan_to_num(np.abs(moves), nan=_LEAST_MOVE)))
    group = int(groups[at])
    j, k = divmod(int(z[group].argmax()), z.shape[1])
    return Skipping(j, k, group, alpha[group], moves[at], screens[at, j, k])


def _in_all_groups(shifts: _Shifts, alpha: Array, n: Array, refit: Refit) -> Skipping | None:
    """What the groups have in common, which each may be too small to show."""
    z, has_alpha = shifts.of_all_groups().clear_z(), ~np.isnan(alpha)
    if not z.any() or not has_alpha.any():
        return None
    groups, moves, screens = refit(np.flatnonzero(has_alpha))
    move = np.nansum(moves * n[groups]) / n[groups][~np.isnan(moves)].sum()
    j, k = divmod(int(z.argmax()), z.shape[1])
    mean = np.average(alpha[has_alpha], weights=n[has_alpha])
    return Skipping(j, k, None, float(mean), move, bool(screens[:, j, k].any()))


def _is_plainly_by_chance(source: Source, selection: Selection) -> bool:
    """Whether a few thousand rows rule out a large shift. That spares listwise a pass."""
    probe = source.probe(selection) if selection.pooled else None
    if probe is None or not probe.has_mask:
        return False
    shift, variance, weight, _, _ = _shifts_of(probe.moments())
    return bool(
        ((np.abs(shift) + _LEAST_Z * np.sqrt(variance) < _LEAST_SHIFT) & (weight > 0)).all()
    )


def _refit(
    source: Source, selection: Selection, pairwise: RowMoments, groups: Array
) -> tuple[Array, Array, Array]:
    """The first few of these groups, how maximum likelihood moves their alpha, and `screens`."""
    sizes = np.minimum(pairwise.n[groups], _FITTED_ROWS / min(len(groups), 4))
    few = np.cumsum(sizes) <= _FITTED_ROWS
    groups, shares, p = groups[few], np.zeros(len(pairwise.n)), pairwise.n_items
    unknown, screens = np.full(len(groups), np.nan), np.zeros((len(groups), p, p), dtype=bool)
    if p > MOST_ITEMS:
        return groups, unknown, screens
    shares[groups] = sizes[few] / pairwise.n[groups]
    sample = sample_of(source, selection._replace(missing="pairwise"), shares)
    number = np.zeros(len(shares), dtype=np.intp)
    number[groups] = np.arange(len(groups))
    sample = sample._replace(group=number[sample.group])
    before, after = (sample.moments(len(groups), x) for x in (selection.missing, "ml"))
    try:
        moves = (value_of(Alpha(), after) - value_of(Alpha(), before))[:, 0]
    except TooLongError:  # the warning then says that there is no such estimate
        return groups, unknown, screens
    return groups, moves, screens if after.failures is None else after.failures.screens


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
