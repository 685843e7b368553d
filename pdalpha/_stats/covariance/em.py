"""Maximum likelihood by EM, and the equations behind each row's effect, for all groups at once.

The items are standardized, and the weights add up to 1. A step of EM replaces the matrix by what
the normal model expects of the rows' products, given the answers that are there.

Each row z starts with a 1. One matrix M, the mean of z z', then holds both the means and the
covariances, and the normal model with covariance M and mean 0 has the usual likelihood. With
P the inverse of M, the missing part of a row has

    covariance  R = inverse of P[missing, missing]        mean  -R (P z)[missing]

where z is 0 for what is missing. So only small matrices are inverted, one for each pattern of
missing answers in each group.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdalpha._arrays import Array

# EM has converged when a step moves no entry of M by more than this.
_TOLERANCE = 1e-10
# A round is three steps of EM.
_MOST_ROUNDS = 300
# M counts as singular once an eigenvalue is below this.
_SINGULAR = 1e-6
_MOST_GRADIENT_STEPS = 1000

# Rows are taken so many at a time that their matrices R hold about this many values.
_PIECE_VALUES = 2**18
# The matrices R are kept between uses if they hold no more values than this.
_KEPT_VALUES = 2**23
# With more of their values than this, a fit takes many minutes.
_MOST_VALUES = 10**8


def fit_by_em(
    rows: IncompleteRows, idle: Array, wanted: Array, advance: Callable[[int], object]
) -> Fit:
    """Fit the (g,) `wanted` groups. The others, and those that fail, are left with the identity.

    The (g, width) `idle` items are 0 in every row. They get a variance of 1, so that M has an
    inverse, and play no part. `advance` is told of each round.
    """
    if wanted.any() and rows.n_values > _MOST_VALUES:
        raise TooLongError(
            "missing='ml' would take many minutes here, as so many answers are missing in so many "
            f"patterns: their numbers of missing answers, squared, add up to {rows.n_values:,}, "
            f"and the limit is {_MOST_VALUES:,}. Take fewer items at a time or a sample of the "
            "rows, or use missing='pairwise'."
        )
    identity = np.eye(idle.shape[1])
    found = Fit(np.tile(identity, (len(idle), 1, 1)), np.zeros_like(wanted), np.zeros_like(wanted))
    groups, matrix, running = np.arange(len(idle)), found.matrix.copy(), wanted.copy()
    for _ in range(_MOST_ROUNDS):
        if not running.any():
            break
        if 2 * running.sum() <= len(running):  # stop working on the groups that have finished
            rows, groups, matrix = rows.of_groups(running), groups[running], matrix[running]
            running = running[running]
        matrix, step, singular = _round(rows, matrix, idle[groups, None] * identity)
        converged = running & ~singular & (step < _TOLERANCE)
        found.matrix[groups[converged]] = matrix[converged]
        found.converged[groups[converged]] = True
        found.singular[groups[running & singular]] = True
        running &= ~converged & ~singular
        advance(1)
    return found


class TooLongError(ValueError):
    """The refusal of a fit that would take many minutes."""


class Fit(NamedTuple):
    """(g, width, width) the matrices M, and (g,) whether EM converged, or else met a singular M."""

    matrix: Array
    converged: Array
    singular: Array


def _round(rows: IncompleteRows, start: Array, of_idle: Array) -> tuple[Array, Array, Array]:
    """A round of Varadhan and Roland's SQUAREM: two steps, a leap along their path, and a third.

    It returns the new M, and (g,) the size of the first step and whether M has become singular.
    """
    first, was_singular = _unless_singular(Expectation(rows, start).products() + of_idle, start)
    at_first = Expectation(rows, first)
    second, singular = _unless_singular(at_first.products() + of_idle, first)
    step, bend = first - start, second - 2 * first + start
    length = np.sqrt(_inner(step, step) / _inner(bend, bend))
    length = np.clip(np.nan_to_num(length), 1, 1000)[:, None, None]
    leap, _ = _unless_singular(start + 2 * length * step + length**2 * bend, second)

    to_beat = at_first.deviance()
    del at_first  # it is as large as the rows
    at_leap = Expectation(rows, leap)
    third, _ = _unless_singular(at_leap.products() + of_idle, second)
    is_better = at_leap.deviance() <= to_beat + 1e-12
    result = np.where(is_better[:, None, None], third, second)
    return result, np.abs(step).max(axis=(1, 2)), was_singular | singular


def _unless_singular(matrix: Array, fallback: Array) -> tuple[Array, Array]:
    """The matrices with a `fallback` for those that are singular, and (g,) which those are."""
    singular = np.linalg.eigvalsh(matrix)[:, 0] < _SINGULAR
    return np.where(singular[:, None, None], fallback, matrix), singular


def allowing_for_missing(at_fit: Expectation, gradient: Array) -> Array:
    """The form U through which a row moves a function of M that has this gradient G.

    A row moves the function by the expected z' U z, less its mean. For complete rows U is G.
    Otherwise it solves ``observed information (U) = complete information (G)``, where the complete
    information of U is M U M. Conjugate gradients solve that without the matrix of p⁴ entries,
    with the complete information as the preconditioner. U is NaN where they fail.
    """
    matrix, precision = at_fit.matrix, at_fit.precision
    known = np.isfinite(gradient.sum(axis=(1, 2)))
    form = np.where(known[:, None, None], gradient, 0)
    small_enough = 1e-18 * _inner(form, matrix @ form @ matrix)
    residual = at_fit.missing_information(form)
    direction = precision @ residual @ precision
    size = _inner(residual, direction)
    for _ in range(_MOST_GRADIENT_STEPS):
        if not (running := known & (size > small_enough)).any():
            break
        observed = matrix @ direction @ matrix - at_fit.missing_information(direction)
        curvature = _inner(direction, observed)
        known &= ~running | (curvature > 0)
        length = np.where(running & known, size / curvature, 0)[:, None, None]
        form, residual = form + length * direction, residual - length * observed
        steepest = precision @ residual @ precision
        before, size = size, _inner(residual, steepest)
        direction = steepest + np.where(running, size / before, 0)[:, None, None] * direction
    return np.where((known & ~(size > small_enough))[:, None, None], form, np.nan)


def _inner(first: Array, second: Array) -> Array:
    return (first * second).sum(axis=(1, 2))


class _Piece(NamedTuple):
    """Some rows that each lack q answers, and the s patterns among them.

    Attributes
    ----------
    row, pattern : (r,) each row's flat position among (g, m), and its pattern.
    at : (r, q) the flat positions of its missing answers in z.
    group, weight : (s,) each pattern's group, and the weight of its rows.
    items : (s, q) the items that it lacks.
    """

    row: Array
    pattern: Array
    at: Array
    group: Array
    weight: Array
    items: Array

    def entries(self, width: int) -> Array:
        """(s, q, q) the flat positions of [missing, missing] in (g, width, width) matrices."""
        lines = self.group[:, None] * width + self.items
        return lines[:, :, None] * width + self.items[:, None]

    def times(self, matrices: Array, values: Array) -> Array:
        """(r, q) each row's matrix times what (g, width, m) `values` hold in its missing places."""
        return np.einsum("rjk,rk->rj", matrices[self.pattern], values.ravel()[self.at])


class IncompleteRows:
    """(g, width, m) rows z, and which of their answers are missing.

    A row is multiplied by the root of its weight, so that sums of products are weighted.
    `n_values` counts the values in the patterns' matrices R.
    """

    def __init__(self, z: Array, missing: Array) -> None:
        self.z, self.missing = np.ascontiguousarray(z), missing
        self.pieces = list(self._sorted_into_pieces())
        self.n_values = sum(piece.items.size * piece.items.shape[1] for piece in self.pieces)

    def of_groups(self, which: Array) -> IncompleteRows:
        return IncompleteRows(self.z[which], self.missing[which])

    def _sorted_into_pieces(self) -> Iterator[_Piece]:
        _, width, m = self.z.shape
        counts = self.missing.sum(axis=1)
        for q in np.unique(counts[counts > 0]).tolist():
            group, place = np.nonzero(counts == q)
            items = np.nonzero(self.missing[group, :, place])[1].reshape(-1, q)
            order = np.lexsort([*items.T.astype(np.uint8), group])
            step = max(1, _PIECE_VALUES // q**2)
            for start in range(0, len(order), step):
                some = order[start : start + step]
                g, i, lacking = group[some], place[some], items[some]
                is_new = np.append(True, (np.diff(g) != 0) | np.diff(lacking, axis=0).any(axis=1))
                pattern = np.cumsum(is_new) - 1
                at = (g[:, None] * width + lacking) * m + i[:, None]
                weight = np.bincount(pattern, self.z[g, 0, i] ** 2)
                yield _Piece(g * m + i, pattern, at, g[is_new], weight, lacking[is_new])


class Expectation:
    """The rows as they are expected to be under (g, width, width) positive definite matrices M.

    Attributes
    ----------
    z : the rows, with each missing answer filled in by its conditional mean.
    """

    def __init__(self, rows: IncompleteRows, matrix: Array) -> None:
        self.pieces, self.matrix, self.precision = rows.pieces, matrix, np.linalg.inv(matrix)
        self.width = matrix.shape[1]
        self._kept = list(self._compute_covariances()) if rows.n_values <= _KEPT_VALUES else None
        pull = self.precision @ rows.z
        self.z = self._in_missing_places(pull, -1, rows.z)

    def _in_missing_places(self, pull: Array, sign: int, elsewhere: Array | float) -> Array:
        """R times each row's part of `pull`, in its missing places. `pull` is overwritten."""
        found = [(piece.at, piece.times(each, pull)) for piece, _, each in self._covariances()]
        pull[:] = elsewhere
        for at, values in found:
            pull.ravel()[at] = sign * values
        return pull

    def _covariances(self) -> Iterable[tuple[_Piece, Array, Array]]:
        """Each piece, with its `entries` and its (s, q, q) matrices R."""
        return self._compute_covariances() if self._kept is None else self._kept

    def _compute_covariances(self) -> Iterator[tuple[_Piece, Array, Array]]:
        for piece in self.pieces:
            entries = piece.entries(self.width)
            yield piece, entries, np.linalg.inv(self.precision.ravel()[entries])

    def _added_up(self, piece: _Piece, entries: Array, matrices: Array) -> Array:
        """(g, width, width) the weighted sum of the patterns' matrices, each in its place."""
        weighted = matrices * piece.weight[:, None, None]
        total = np.bincount(entries.ravel(), weighted.ravel(), self.matrix.size)
        return total.reshape(self.matrix.shape)

    @cached_property
    def _filled_products(self) -> Array:
        return self.z @ self.z.swapaxes(1, 2)

    def products(self) -> Array:
        """The expected sum of z z', which is one step of EM if the weights add up to 1."""
        return self._filled_products + sum(self._added_up(*each) for each in self._covariances())

    def deviance(self) -> Array:
        """(g,) minus twice the log-likelihood of the answers given, if the weights add up to 1."""
        total = np.linalg.slogdet(self.matrix)[1]
        total += (self.precision * self._filled_products).sum(axis=(1, 2))
        for piece, _, covariance in self._covariances():
            lost = piece.weight * np.linalg.slogdet(covariance)[1]
            total -= np.bincount(piece.group, lost, len(total))
        return total

    def quadratic(self, form: Array) -> Array:
        """(g, m) each row's expected z' U z, for (g, width, width) forms U and weights of 1."""
        values = np.einsum("gpm,gpm->gm", self.z, form @ self.z, order="C")
        for piece, entries, covariance in self._covariances():
            traces = (form.ravel()[entries] * covariance).sum(axis=(1, 2))
            values.ravel()[piece.row] += traces[piece.pattern]
        return values

    def missing_information(self, form: Array) -> Array:
        """Louis's missing information applied to U: the sum of R U R + R U z z' + z z' U R."""
        spread, total = self._in_missing_places(form @ self.z, 1, 0), np.zeros_like(self.matrix)
        for piece, entries, covariance in self._covariances():
            total += self._added_up(piece, entries, covariance @ form.ravel()[entries] @ covariance)
        crossed = spread @ self.z.swapaxes(1, 2)
        return total + crossed + crossed.swapaxes(1, 2)
