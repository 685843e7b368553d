"""The correlation of two scales' sums, and the same corrected for attenuation (Spearman, 1904)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pdalpha._arrays import Array, diagonal
from pdalpha._stats.coefficients.alpha import AlphaOfTwo
from pdalpha._stats.coefficients.base import Coefficient, Fault, value_of
from pdalpha._stats.coefficients.gradients import DenseGradient, through_correlations
from pdalpha._stats.correlations import half_correlation, half_correlation_gradient
from pdalpha._stats.covariance.moments import MIN_ROWS, MatrixMoments, Moments


@dataclass(frozen=True, kw_only=True)
class ScaleCorrelation(Coefficient):
    """The r of two scales that meet at `split`, and r / sqrt(alpha_1 alpha_2)."""

    split: int
    name = "correlation"

    def _parts(self, moments: Moments) -> tuple[AlphaOfTwo, Array, Array]:
        """The two alphas, (p,) the items of one scale, and (g, 1) r."""
        in_one = np.arange(moments.n_items) >= self.split
        return AlphaOfTwo(split=self.split), in_one, half_correlation(moments.covariance, in_one)

    def value(self, moments: Moments) -> Array:
        alphas, _, r = self._parts(moments)
        both = value_of(alphas, moments)
        corrected = r / np.sqrt(np.where(both > 0, both, np.nan).prod(axis=1, keepdims=True))
        return np.where(moments.n[:, None] < MIN_ROWS, np.nan, np.hstack([r, corrected]))

    def gradient(self, moments: Moments) -> DenseGradient:
        alphas, in_one, r = self._parts(moments)
        of_r, total_weights = half_correlation_gradient(moments.covariance, in_one)
        both = value_of(alphas, moments)[:, :, None, None]
        of_logs = (alphas.gradient(moments).dense() / both).sum(axis=1)
        of_corrected = (of_r - r[:, :, None] * of_logs / 2) / np.sqrt(both.prod(axis=1))
        return DenseGradient(np.stack([of_r, of_corrected], axis=1), total_weights)

    def faults(self, moments: Moments) -> Iterator[Fault]:
        yield Fault(
            np.any(value_of(AlphaOfTwo(split=self.split), moments) <= 0, axis=1),
            "no-corrected-correlation",
            "The corrected correlation is NaN for {}, as an alpha is not above 0. Check the keys.",
        )


@dataclass(frozen=True, kw_only=True)
class StandardizedCorrelation(Coefficient):
    """`ScaleCorrelation` of standardized items.

    The corrected one is then the heterotrait-monotrait ratio (Henseler, Ringle and Sarstedt, 2015).
    """

    split: int
    name = "correlation"

    def _of_correlations(self, moments: Moments) -> tuple[ScaleCorrelation, MatrixMoments]:
        return ScaleCorrelation(split=self.split), MatrixMoments(moments.correlation, moments.n)

    def value(self, moments: Moments) -> Array:
        plain, correlations = self._of_correlations(moments)
        return plain.value(correlations)

    def gradient(self, moments: Moments) -> DenseGradient:
        plain, correlations = self._of_correlations(moments)
        by_correlation, weights = plain.gradient(correlations)
        each = [through_correlations(x, moments.covariance) for x in by_correlation.swapaxes(0, 1)]
        matrices = np.concatenate([gradient.matrices for gradient in each], axis=1)
        assert weights is not None
        return DenseGradient(matrices, weights / np.sqrt(diagonal(moments.covariance)))

    def faults(self, moments: Moments) -> Iterator[Fault]:
        plain, correlations = self._of_correlations(moments)
        return plain.faults(correlations)
