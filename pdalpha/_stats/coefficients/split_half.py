"""The correlation r of two halves of a scale, stepped up to 2r / (1 + r).

Its two intervals from Table 5 of Duhachek and Iacobucci (2004) bound r, and step the limits up.
"""

from dataclasses import dataclass

import numpy as np

from pdalpha._arrays import Array
from pdalpha._stats.coefficients.alpha import step_up
from pdalpha._stats.coefficients.base import Coefficient
from pdalpha._stats.coefficients.gradients import DenseGradient
from pdalpha._stats.correlations import half_correlation, half_correlation_gradient
from pdalpha._stats.covariance.moments import Moments
from pdalpha._stats.inference.pivots import FRatio, fisher_pivot


@dataclass(frozen=True, kw_only=True)
class SplitHalf(Coefficient):
    """The split-half reliability. The `chosen` items are one half, and the rest the other."""

    chosen: tuple[bool, ...]

    name = "split-half reliability"
    is_reliability = True

    def value(self, moments: Moments) -> Array:
        r = half_correlation(moments.covariance, np.array(self.chosen))
        return step_up(np.where((r > -1) & (r <= 1), r, np.nan), 2)

    def gradient(self, moments: Moments) -> DenseGradient:
        halves = moments.covariance, np.array(self.chosen)
        of_r, total_weights = half_correlation_gradient(*halves)
        slope = 2 / (1 + half_correlation(*halves)) ** 2
        return DenseGradient(slope[:, :, None, None] * of_r[:, None], total_weights)


def _charter(r: Array, n: Array, confidence: float) -> tuple[Array, Array]:
    """Charter (2000): Fisher's z."""
    low, high = fisher_pivot(r, n).limits(confidence)
    return step_up(low, 2), step_up(high, 2)


def _lord_novick(r: Array, n: Array, confidence: float) -> tuple[Array, Array]:
    """Lord and Novick (1968): r's limit is (1 - k) / (1 + k), which steps up to 1 - k.

    Here k = F (n - 1) (1 - r) / (n (1 + r)), on n - 1 and n degrees of freedom.
    """
    return FRatio(1 - (n - 1) * (1 - r) / (n * (1 + r)), n - 1, n).limits(confidence)


SPLIT_HALF_METHODS = {"charter": _charter, "lord-novick": _lord_novick}
