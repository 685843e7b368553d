"""The one place where the option `missing` chooses an estimator of the covariance matrix."""

from pdalpha._stats.covariance.complete import CompleteMoments
from pdalpha._stats.covariance.likelihood import LikelihoodMoments
from pdalpha._stats.covariance.moments import RowMoments
from pdalpha._stats.covariance.pairwise import PairwiseMoments
from pdalpha._stats.sums import Rows

# The estimator for rows that have missing answers. The other choices leave no answer missing.
ESTIMATORS: dict[str, type[RowMoments] | None] = {
    "pairwise": PairwiseMoments,
    "raise": PairwiseMoments,  # an exam's absent candidates are still among its rows
    "ml": LikelihoodMoments,
    "listwise": None,
    "mean": None,
    "median": None,
}


def moments_of(rows: Rows, missing: str) -> RowMoments:
    """The moments of these rows. Every estimator gives the same for complete ones."""
    estimator = ESTIMATORS[missing]
    if not rows.has_mask:
        return CompleteMoments(rows)
    assert estimator is not None
    return estimator(rows)
