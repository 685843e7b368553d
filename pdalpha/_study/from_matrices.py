"""From covariance matrices, or from published alphas, to a `Study`."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array, diagonal
from pdalpha._checks import check_count, check_matrices, check_number
from pdalpha._input.frames import Dataset
from pdalpha._input.names import positions_of
from pdalpha._input.options import DataOptions, Items, is_auto
from pdalpha._input.scales import ScaleSpec, select_scales
from pdalpha._messages import show, show_all, tell_apart
from pdalpha._rows.matrix import MatrixSource
from pdalpha._screening.constants import items_to_keep
from pdalpha._screening.direction import against_the_rest, warn_of_direction
from pdalpha._stats.covariance.moments import MIN_ROWS, MatrixMoments, PublishedMoments
from pdalpha._study.study import Scale, Study


def study_of_matrices(matrix: Any, n: Any, items: Items, options: DataOptions) -> Study:
    """A study of one covariance or correlation matrix, or of one for each group."""
    groups = _groups_of(matrix=matrix)
    given = list(matrix.values()) if groups is not None else [matrix]
    labels, first = read_matrix(given[0])
    tell_apart(labels)
    check_matrices(len(given), len(labels))
    matrices = [first]
    for group, other in zip([] if groups is None else groups[1:], given[1:], strict=True):
        own_labels, values = read_matrix(other)
        if set(own_labels) != set(labels):
            raise ValueError(
                f"The matrix of group {show(group)} differs from the first in the items "
                f"{show_all(set(own_labels) ^ set(labels))}. Give every group the same items."
            )
        at = positions_of(labels, own_labels)
        matrices.append(values[np.ix_(at, at)])
    sizes = _per_group("n", n, groups, lambda name, v: np.nan if v is None else _check_n(name, v))
    source = MatrixSource(np.array(matrices), labels, sizes)
    scales = [_scale(spec, source, options) for spec in select_scales(items, options, labels)]
    return Study("matrix", scales, groups, source)


def _scale(spec: ScaleSpec, source: MatrixSource, options: DataOptions) -> Scale:
    weights = np.nan_to_num(source.n, nan=1.0)
    pooled = np.average(source.moments(spec.items, spec.flipped).covariance, 0, weights)[None]
    constant = diagonal(pooled)[0] == 0
    kept = items_to_keep(spec, constant, np.zeros_like(constant), "drop")

    together = MatrixMoments(pooled[:, kept][:, :, kept], source.n.sum(keepdims=True))
    contrary, auto = against_the_rest(together, spec.pick(kept)), is_auto(options["reverse"])
    warn_of_direction(spec, kept, together, contrary, auto)
    flipped = np.array(spec.flipped)
    flipped[kept] ^= contrary & auto
    moments = source.moments(spec.pick(kept), flipped[kept].tolist())
    return Scale(spec.name, moments, spec.pick(kept), spec.pick(flipped), spec.pick(constant))


def study_of_alphas(alpha: Any, n: Any, n_items: Any) -> Study:
    """A study of one published alpha, or of one for each group."""
    groups = _groups_of(alpha=alpha, n=n, n_items=n_items)
    alphas = _per_group("alpha", alpha, groups, check_number)
    if (alphas > 1).any():
        raise ValueError(f"alpha={alphas.max():g} is above 1. Write it as in alpha=0.85.")
    moments = PublishedMoments(
        alphas,
        _per_group("n", n, groups, _check_n),
        _per_group("n_items", n_items, groups, lambda name, value: check_count(name, value, 2)),
    )
    return Study("alpha", [Scale(None, moments, [], [], [])], groups)


def _check_n(name: str, value: Any) -> int:
    return check_count(name, value, MIN_ROWS)


def _is_mapping(value: Any) -> bool:
    return isinstance(value, Mapping | pd.Series)


def _groups_of(**arguments: Any) -> pd.Index | None:
    """The keys of the first argument that is a mapping, in its order."""
    for name, value in arguments.items():
        if isinstance(value, Mapping) or (name != "matrix" and _is_mapping(value)):
            if not len(value):
                raise ValueError(f"{name} is an empty mapping. Give it at least one group.")
            return pd.Index(list(value.keys()), name="group", tupleize_cols=False)
    return None


def _per_group(name: str, value: Any, groups: pd.Index | None, check: Callable) -> Array:
    if not _is_mapping(value):
        return np.full(1 if groups is None else len(groups), check(name, value), dtype=np.float64)
    if groups is None:
        raise ValueError(f"{name} is a mapping, but there is one matrix. Give one number.")
    if odd := set(value.keys()) ^ set(groups):
        raise ValueError(
            f"{name} does not have the same groups as the rest: {show_all(odd)} is in one alone. "
            "Give every group a value."
        )
    return np.array([check(name, value[group]) for group in groups], dtype=np.float64)


def read_matrix(matrix: Any) -> tuple[list[Hashable], Array]:
    """A symmetric matrix and its labels. One triangle may be left as NaN, as papers print it."""
    dataset = Dataset(matrix)
    frame = dataset.frame(dataset.value_columns)
    labels = frame.columns.tolist()
    if frame.shape[0] != frame.shape[1]:
        raise ValueError(
            f"A covariance matrix is square, but this is {frame.shape[0]} by {frame.shape[1]}. If "
            "the first column holds the names, read the file with index_col=0; for rows of "
            "answers, use Reliability(data)."
        )
    check_matrices(1, len(labels))
    positions_of(labels, labels)
    if set(frame.index) == set(labels) and dataset.has_index:
        frame = frame.iloc[positions_of(labels, frame.index.tolist())]
    try:
        values = frame.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    except (TypeError, ValueError) as error:
        raise ValueError(f"A covariance matrix must hold numbers alone: {error}.") from None
    values = np.where(np.isnan(values), values.T, values)

    def refuse(bad: Array, fault: str) -> None:
        if bad.any():
            j, k = np.argwhere(bad)[0]
            raise ValueError(
                f"The matrix holds {values[j, k]:g} for items {show(labels[j])} and "
                f"{show(labels[k])}, {fault}."
            )

    variances = values.diagonal()
    sds = np.sqrt(np.outer(variances, variances))
    refuse(~np.isfinite(values), "but every entry must be finite. Fill it in, or drop an item")
    refuse(np.diag(variances < 0), "but a variance cannot be negative. Check the diagonal")
    refuse(
        np.abs(values - values.T) > 1e-6 * sds,
        "but not the same across the diagonal. Make it symmetric, or set one triangle to NaN",
    )
    # Pairwise covariances can pass the product of the standard deviations, but only a little.
    limit = 1 + 1e-8 if (variances == 1).all() else 2
    refuse(np.abs(values) > limit * sds, "which makes a correlation beyond 1. Check for a typo")
    return labels, (values + values.T) / 2
