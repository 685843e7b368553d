"""Folds for cross-validation, which keep clusters whole."""

from collections.abc import Iterator

import numpy as np

from pdalpha._arrays import Array, outer
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.selection import Selection
from pdalpha._stats.covariance.moments import RowMoments


def folds_of(
    source: MemorySource, selection: Selection, whole: RowMoments, n_folds: int, seed: int
) -> Iterator[tuple[Array, Array]]:
    """For each fold, the other rows' covariance matrix, and the fold's own sums of products.

    The products are about the whole sample's means. They are what the other rows leave of the
    whole sample's, which holds for any estimator of the matrix. A single cluster gives no folds.
    """
    used = np.flatnonzero(source.rows(selection).used().codes == 0)
    unit = np.arange(len(used))
    if source.units is not None and not source.units.are_strata:
        assert source.design.units is not None
        unit = np.unique(source.design.units.codes[used], return_inverse=True)[1]
    fold = np.full(len(source.index), -1)
    fold[used] = np.random.default_rng(seed).permutation(unit.max() + 1)[unit] % n_folds

    def products(moments: RowMoments) -> Array:
        offset = moments.means - whole.means
        about_own_means = moments.covariance * (1 - 1 / moments.effective_n)
        return (moments.weight * (about_own_means + outer(offset, offset)))[0]

    for number in range(fold.max() + 1) if fold.max() else ():
        others = source.some_rows(selection, fold != number).moments()
        yield others.covariance[0], products(whole) - products(others)
