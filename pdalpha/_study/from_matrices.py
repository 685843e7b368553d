"""From covariance matrices, or from published alphas, to a `Study`."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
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
from pdalpha._screening.constants import items_to_keep, too_few_vary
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
    sizes = _per_key(
        "n", n, groups, lambda name, v: np.nan if v is None else _check_n(name, v), "group"
    )
    source = MatrixSource(np.array(matrices), labels, sizes)
    scales = [_scale(spec, source, options) for spec in select_scales(items, options, labels)]
    return Study("matrix", scales, groups, source)


def _scale(spec: ScaleSpec, source: MatrixSource, options: DataOptions) -> Scale:
    weights = np.nan_to_num(source.n, nan=1.0)
    pooled = np.average(source.moments(spec.items, spec.flipped).covariance, 0, weights)[None]
    constant = diagonal(pooled)[0] == 0
    empty = np.zeros_like(constant)
    if refusal := too_few_vary(spec, constant, empty):
        raise ValueError(refusal)
    kept = items_to_keep(spec, constant, empty, "drop")

    together = MatrixMoments(pooled[:, kept][:, :, kept], source.n.sum(keepdims=True))
    contrary, auto = against_the_rest(together, spec.pick(kept)), is_auto(options["reverse"])
    warn_of_direction(spec, kept, together, contrary, auto)
    flipped = np.array(spec.flipped)
    flipped[kept] ^= contrary & auto
    moments = source.moments(spec.pick(kept), flipped[kept].tolist())
    return Scale(spec.name, moments, spec.pick(kept), spec.pick(flipped), spec.pick(constant))


def study_of_alphas(alpha: Any, n: Any, n_items: Any, by_scale: bool) -> Study:
    """A study of one published alpha, or of one for each group or, `by_scale`, for each scale."""
    keys, kind = _groups_of(alpha=alpha, n=n, n_items=n_items), "scale" if by_scale else "group"
    alphas = _per_key("alpha", alpha, keys, check_number, kind)
    if (alphas > 1).any():
        raise ValueError(f"alpha={alphas.max():g} is above 1. Write it as in alpha=0.85.")
    sizes = _per_key("n", n, keys, _check_n, kind)
    lengths = _per_key("n_items", n_items, keys, partial(check_count, least=2), kind)
    if keys is None or not by_scale:
        moments = PublishedMoments(alphas, sizes, lengths)
        return Study("alpha", [Scale(None, moments, [], [], [])], keys)
    if keys.hasnans:
        raise ValueError("With keys='scales', each scale needs a name, and None is none.")
    scales = [
        Scale(name, PublishedMoments(alphas[[i]], sizes[[i]], lengths[[i]]), [], [], [])
        for i, name in enumerate(keys)
    ]
    return Study("alpha", scales, None)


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


def _per_key(name: str, value: Any, keys: pd.Index | None, check: Callable, kind: str) -> Array:
    """An argument's number for each group or scale, which `kind` says."""
    if not _is_mapping(value):
        return np.full(1 if keys is None else len(keys), check(name, value), dtype=np.float64)
    if keys is None:
        raise ValueError(f"{name} is a mapping, but there is one matrix. Give one number.")
    if odd := set(value.keys()) ^ set(keys):
        raise ValueError(
            f"{name} does not have the same {kind}s as the rest: {show_all(odd)} is in one alone. "
            f"Give every {kind} a value."
        )
    return np.array([check(name, value[key]) for key in keys], dtype=np.float64)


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
