"""The covariance matrix by maximum likelihood from all the answers given, as lavaan's "ml"."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from importlib.util import find_spec
from typing import Any, NamedTuple, Self

import numpy as np

from pdalpha._arrays import Array, diagonal, outer
from pdalpha._checks import check_size
from pdalpha._messages import progress_bar
from pdalpha._stats.covariance.em import (
    Expectation,
    IncompleteRows,
    allowing_for_missing,
    fit_by_em,
)
from pdalpha._stats.covariance.moments import Failures, RowMoments
from pdalpha._stats.covariance.pairwise import PairwiseMoments
from pdalpha._stats.covariance.products import RowValues
from pdalpha._stats.sums import Block, Rows

# The item analysis solves a system for each item, which takes minutes beyond this many.
MOST_ITEMS = 100


class _Fitted(NamedTuple):
    """The fits of all groups.

    Attributes
    ----------
    blocks : for each block of whole groups, their numbers and their rows.
    matrix : (g, p + 1, p + 1) M, as in `em`; NaN where the fit failed.
    invertible : M where there is something to expect, and else the identity.
    """

    blocks: list[tuple[Array, IncompleteRows]]
    matrix: Array
    invertible: Array
    failures: Failures


class LikelihoodMoments(RowMoments):
    """Moments by maximum likelihood. What describes the answers given stays pairwise."""

    def __init__(self, rows: Rows) -> None:
        check_items(len(set(rows.items)))
        super().__init__(rows)
        self._as_given = PairwiseMoments(rows)

    as_given = property(lambda self: self._as_given)
    pairs = property(lambda self: self.as_given.pairs)
    pair_counts = property(lambda self: self.as_given.pair_counts)
    failures = property(lambda self: self._fitted.failures)
    _first_pass = property(lambda self: self.as_given._first_pass)
    _centre = property(lambda self: self.as_given._centre)

    def first_passes(self, matrices: bool) -> list[Callable[[], Any]]:
        return self.as_given.first_passes(matrices)

    def turned(self, flipped: Array, rows: Rows) -> Self:
        moments = type(self)(rows)
        moments._as_given = self.as_given.turned(flipped, rows)
        return moments

    @cached_property
    def descriptives(self) -> dict[str, Array]:  # type: ignore[override]
        return self.as_given.descriptives | {"item_sd": np.sqrt(diagonal(self.as_given.covariance))}

    @cached_property
    def shrink(self) -> Array:
        """(g, 1, 1) the fitted covariances over those reported: (n - 1) / n without weights."""
        return 1 - 1 / self.effective_n[:, None, None]

    @cached_property
    def covariance(self) -> Array:  # type: ignore[override]
        to_items = self.to_deviations
        return to_items @ self._fitted.matrix @ to_items.swapaxes(1, 2) / self.shrink

    @property
    def estimated_means(self) -> Array:
        return self.means - self.to_deviations[:, :, 0]

    @cached_property
    def to_deviations(self) -> Array:
        """(g, p, p + 1) the matrix that turns a row z into the answers less their means."""
        means = self._fitted.matrix[:, 1:, :1]
        return np.concatenate([-self._from_scores @ means, self._from_scores], axis=2)

    @cached_property
    def _from_scores(self) -> Array:
        """(g, p, p) the matrix that turns standard scores into answers.

        An item that is in two scales side by side is fitted once, and read off twice. So its second
        column is 0, as is that of a constant item.
        """
        items, covariance = self.rows.items, self.as_given.covariance
        own, first = np.arange(len(items)), np.array([items.index(item) for item in items])
        sd = np.nan_to_num(np.sqrt(diagonal(covariance)))
        r = covariance[:, own, first] / (sd * sd[:, first])
        is_repeat = (first < own) & (np.abs(np.abs(r) - 1) < 1e-9)
        column = np.where(is_repeat, first, own)[:, :, None]
        return np.where(is_repeat, sd * np.sign(r), sd)[:, :, None] * (column == own)

    @cached_property
    def _per_sd(self) -> Array:
        """(g, p) what standardizes each item; 0 for those that are not fitted."""
        sd = diagonal(self._from_scores)
        return np.where(sd > 0, 1 / sd, 0)

    def _rows_of(self, block: Block, weights: Array) -> IncompleteRows:
        """A block about the item means as rows z, with these (g, m) weights."""
        assert block.mask is not None
        per_sd, (g, p, m) = self._per_sd[block.groups, :, None], block.x.shape
        z, missing = np.ones((g, p + 1, m)), np.zeros((g, p + 1, m), dtype=bool)
        np.multiply(block.x, per_sd, out=z[:, 1:])
        z *= np.sqrt(weights)[:, None]
        lacks = block.mask < 0.5
        missing[:, 1:] = lacks & (per_sd > 0) & ~lacks.all(axis=1, keepdims=True)
        return IncompleteRows(z, missing)

    def _weighted_rows(self, block: Block) -> tuple[Array, IncompleteRows]:
        """A block's groups, and its rows with weights that add up to 1 in each."""
        weights = block.multiplier(1) / self.weight[block.groups, None]
        return block.groups, self._rows_of(block, weights)

    def fit_with_progress(self) -> None:
        """Make the fit now, with a count of its rounds. Without tqdm it is made in silence."""
        if "_fitted" not in vars(self):
            with progress_bar(find_spec("tqdm") is not None, None, " rounds of EM") as advance:
                self._fitted = self._fit(advance)

    @cached_property
    def _fitted(self) -> _Fitted:
        return self._fit(lambda rounds: None)

    def _fit(self, advance: Callable[[int], object]) -> _Fitted:
        g, width, fitted = len(self.n), self.n_items + 1, self._per_sd > 0
        check_size(16 * g * width**2, "Maximum likelihood", "Use fewer items or groups.")
        counts, both_fitted = self.pair_counts.n, outer(fitted, fitted)
        is_complete = ((diagonal(counts) == self.n[:, None]) | ~fitted).all(axis=1)
        has_pairs = (counts >= 2).all(axis=(1, 2))
        few_rows = has_pairs & ~is_complete & (self.n <= fitted.sum(axis=1))
        screens = (self.as_given.pair_variances() == 0) & both_fitted
        screens &= (has_pairs & ~few_rows)[:, None, None]
        wanted = has_pairs & ~is_complete & ~few_rows & ~screens.any(axis=(1, 2))

        blocks, idle = [], np.pad(~fitted, ((0, 0), (1, 0)))
        matrix, invertible = np.full((g, width, width), np.nan), np.tile(np.eye(width), (g, 1, 1))
        converged, singular = np.zeros((2, g), dtype=bool)
        for at, rows in map(self._weighted_rows, self.rows.whole_groups(self.at_means)):
            invertible[at], converged[at], singular[at] = fit_by_em(
                rows, idle[at], wanted[at], advance
            )
            # Complete rows need no fit, and so may have a singular matrix.
            direct = rows.z @ rows.z.swapaxes(1, 2) + idle[at, None] * np.eye(width)
            matrix[at] = np.where(is_complete[at, None, None], direct, invertible[at])
            blocks.append((at, rows))
        matrix[~has_pairs | ~(is_complete | converged)] = np.nan
        failures = Failures(few_rows, screens, singular, wanted & ~converged & ~singular)
        return _Fitted(blocks, matrix, invertible, failures)

    def discrepancy(self, model: Array) -> Array:
        """The model has the fitted means."""
        means, covariance = self._of_scores
        sd = np.sqrt(diagonal(covariance))
        return self._deviance_of(means, model * outer(sd, sd)) - self._least_deviance

    def discrepancy_of_independence(self) -> Array:
        """Independent items are fitted best by the means and variances of the answers given."""
        variances = diagonal(self.pairs.divisor / self.pairs.weight)
        model = variances[:, None] * np.eye(self.n_items)
        return self._deviance_of(np.zeros_like(variances), model) - self._least_deviance

    @property
    def _of_scores(self) -> tuple[Array, Array]:
        """The fitted means and covariances of the standard scores."""
        means = self._fitted.matrix[:, 0, 1:]
        return means, self._fitted.matrix[:, 1:, 1:] - outer(means, means)

    @cached_property
    def _least_deviance(self) -> Array:
        return self._deviance_of(*self._of_scores)

    def _deviance_of(self, means: Array, covariance: Array) -> Array:
        """(g,) the deviance of a normal model for the standard scores; NaN if it is singular."""
        first_column = np.pad(means, ((0, 0), (1, 0)), constant_values=1)
        matrix = np.pad(covariance, ((0, 0), (1, 0), (1, 0))) + outer(first_column, first_column)
        proper = np.linalg.eigvalsh(np.nan_to_num(matrix))[:, 0] > 1e-12
        matrix[~proper] = np.eye(self.n_items + 1)
        found = np.full(len(matrix), np.nan)
        for at, rows in self._fitted.blocks:
            found[at] = Expectation(rows, matrix[at]).deviance()
        return np.where(proper, found, np.nan)

    def row_products(self, deleting: bool) -> "LikelihoodProducts":
        per_weight = 1 / self.weight[:, None, None]
        return LikelihoodProducts(self, per_weight / self.shrink if deleting else per_weight)

    def completed(self) -> RowValues:
        def filled_in(block: Block) -> Array:
            z = self.expect(block).z
            answers = self._from_scores[block.groups] @ z[:, 1:]
            return np.concatenate([answers, np.ones_like(answers)], axis=1)

        return filled_in

    def expect(self, block: Block) -> Expectation:
        """What the fit expects of a block's rows, each with a weight of 1."""
        rows = self._rows_of(block, np.ones(block.present.shape))
        return Expectation(rows, self._fitted.invertible[block.groups])

    def form_of(self, gradient: Array) -> tuple[Array, Array]:
        """For (g, p, p) gradients in S, the U of `allowing_for_missing` and the mean z' U z."""
        form = self.to_deviations.swapaxes(1, 2) @ gradient @ self.to_deviations
        form = (form + form.swapaxes(1, 2)) / 2
        for at, at_fit in self._at_fit:
            form[at] = allowing_for_missing(at_fit, form[at])
        return form, (form * self._fitted.matrix).sum(axis=(1, 2), keepdims=True)

    @cached_property
    def _at_fit(self) -> list[tuple[Array, Expectation]]:
        blocks, _, invertible, _ = self._fitted
        return [(at, Expectation(rows, invertible[at])) for at, rows in blocks]


class LikelihoodProducts:
    """Z_i under maximum likelihood, where a row moves all of S, and not just the pairs it has."""

    adds_up = False

    def __init__(self, moments: LikelihoodMoments, factor: Array) -> None:
        self.moments, self.factor = moments, factor
        self.expect = lru_cache(maxsize=1)(moments.expect)  # all the gradients share a block's

    def along(self, gradient: Array) -> RowValues:
        form, mean = self.moments.form_of(gradient)

        def values(block: Block) -> Array:
            at = block.groups
            return self.factor[at] * (self.expect(block).quadratic(form[at])[:, None] - mean[at])

        return values

    def on_sums(self, weights: Array, variances: Array, drop_each: bool) -> RowValues:
        """These serve the jackknife's correction alone, which takes the filled-in row as it is."""
        weights, mean = (
            weights @ self.moments.to_deviations,
            variances[:, :, None] * self.moments.shrink,
        )

        def values(block: Block) -> Array:
            at = block.groups
            return self.factor[at] * ((weights[at] @ self.expect(block).z) ** 2 - mean[at])

        return values


def check_items(n_items: int) -> None:
    """Refuse more items than maximum likelihood takes."""
    if n_items > MOST_ITEMS:
        raise ValueError(
            f"missing='ml' takes at most {MOST_ITEMS} items together, but there are {n_items:,}. "
            "Take fewer items or scales at a time, or use missing='pairwise'."
        )
