"""`Population`, which `pdalpha.simulate` draws its samples from."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._checks import check_count, check_matrices, check_size, draw_seed
from pdalpha._messages import entry_point, show
from pdalpha._rows.memory import MemorySource
from pdalpha._stats.bivariate import central_moments, cut_covariance, thresholds
from pdalpha._stats.covariance.moments import MatrixMoments
from pdalpha._study.from_matrices import read_matrix
from pdalpha._study.study import Scale, Study
from pdalpha.reliability import Reliability

# Draws (items, rows) answers.
_Draw = Callable[[int, np.random.Generator], Array]


class Population:
    """Simulated respondents whose true reliability is known.

    Each item is ``loading * factor + error``, normal with variance 1, and may be cut into
    categories, as in Maydeu-Olivares, Coffman and Hartmann (2007).

    Parameters
    ----------
    loadings : array_like of shape (n_items,)
        Each normal item's correlation with the factor. The items are named 0..p-1.
    probabilities : list of float, or list of such lists, optional
        The probabilities of the categories 0..k-1, for all items or for each. By default the
        items stay normal.

    Attributes
    ----------
    covariance : DataFrame
        The exact covariances of the items as they are observed, after cutting.
    alpha, omega : float
        Alpha of that matrix, and omega of the one-factor fit to it.
    skewness, kurtosis : Series
        Each item's skewness and excess kurtosis, which are 0 for a normal item.

    Examples
    --------
    >>> population = Population([0.8] * 5, probabilities=[0.6, 0.4])
    >>> round(population.alpha, 3)
    0.796
    >>> population.sample(200, random_state=0).shape
    (200, 5)
    """

    @entry_point
    def __init__(self, loadings: Any, probabilities: Any = None) -> None:
        loadings = np.asarray(loadings, dtype=np.float64)
        if loadings.ndim != 1 or len(loadings) < 2 or not (np.abs(loadings) <= 1).all():
            raise ValueError(
                "loadings must list two or more items' correlations with the factor, each from "
                "-1 to 1, as in [0.7, 0.6, 0.5]."
            )
        check_matrices(1, len(loadings))
        correlation = np.outer(loadings, loadings)
        np.fill_diagonal(correlation, 1)
        labels = list(range(len(loadings)))
        self._set_normal(
            labels, correlation, partial(_draw_one_factor, loadings.copy()), probabilities
        )

    @classmethod
    @entry_point
    def from_correlation(cls, matrix: Any, probabilities: Any = None, *, sds: Any = None) -> Self:
        """Normal items with any correlations, which may then be cut into categories.

        Parameters
        ----------
        matrix : DataFrame or array_like of shape (n_items, n_items)
            The correlations of the normal items.
        probabilities : optional
            As in `Population`.
        sds : float or array_like of shape (n_items,), optional
            The standard deviations of items that stay normal. By default 1.

        Returns
        -------
        Population
            The people to draw from.
        """
        labels, correlation = read_matrix(matrix)
        values, vectors = np.linalg.eigh(correlation)
        if len(labels) < 2 or not np.allclose(correlation.diagonal(), 1) or values[0] < -1e-9:
            raise ValueError(
                "matrix must be the correlations of two or more items: ones on the diagonal, and "
                "no negative eigenvalue. For unequal variances, pass sds=."
            )
        if sds is not None and probabilities is not None:
            raise ValueError("Pass sds= or probabilities=, not both: categories have their own SD.")
        scale = np.asarray(1 if sds is None else sds, dtype=np.float64)
        if scale.shape not in ((), (len(labels),)) or not ((scale > 0) & (scale < np.inf)).all():
            raise ValueError(f"sds must be one positive number, or {len(labels)} of them.")
        scale = np.broadcast_to(scale, len(labels))
        root = scale[:, None] * (vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)
        self = cls.__new__(cls)
        covariance = np.clip(correlation, -1, 1) * np.outer(scale, scale)
        self._set_normal(labels, covariance, partial(_draw_correlated, root), probabilities)
        return self

    @classmethod
    @entry_point
    def from_data(cls, frame: Any) -> Self:
        """Real rows as the population: a sample draws from them with replacement.

        Parameters
        ----------
        frame : DataFrame or array_like of shape (n_rows, n_items)
            Answers that are already keyed. Missing values stay, and the moments are then pairwise.
            The moments are the rows' own, with n for the divisor.

        Returns
        -------
        Population
            The people to draw from.
        """
        study = Reliability(frame, constant="keep")._study
        (scale,), source = study.scales, study.source
        if not isinstance(source, MemorySource) or study.groups is not None:
            raise TypeError("from_data takes one frame of answers, in memory and not grouped.")
        answers = np.array([source.answers[None].item(i) for i in range(len(scale.items))], float)
        answers = answers[:, ~np.isnan(answers).all(axis=0)]
        given = [item[~np.isnan(item)] for item in answers]
        shapes = [central_moments(item, np.full(len(item), 1 / len(item)))[1:] for item in given]
        pairs = scale.moments.with_rows().pairs
        covariance = (scale.moments.covariance * pairs.divisor / pairs.weight)[0]
        self = cls.__new__(cls)
        self._set(scale.items, covariance, shapes, partial(_draw_rows, answers))
        return self

    def _set_normal(
        self, labels: list[Hashable] | list[int], covariance: Array, draw: _Draw, probabilities: Any
    ) -> None:
        if probabilities is None:
            self._set(labels, covariance, np.zeros((len(labels), 2)), draw)
            return
        each = _read_probabilities(probabilities, len(labels))
        shapes = [central_moments(np.arange(len(p)), p)[1:] for p in each]
        cut = partial(_draw_cut, draw, [thresholds(p) for p in each])
        self._set(labels, cut_covariance(covariance, each), shapes, cut)

    def _set(self, labels: Sequence[Hashable], covariance: Array, shapes: Any, draw: _Draw) -> None:
        self._items = items = pd.Index(labels, tupleize_cols=False)
        self._draw = draw
        self.covariance = pd.DataFrame(covariance, items, items)
        skewness, kurtosis = np.transpose(shapes)
        self.skewness = pd.Series(skewness, items, name="skewness")
        self.kurtosis = pd.Series(kurtosis, items, name="kurtosis")

    @cached_property
    def alpha(self) -> float:
        """The population's alpha."""
        return float(self._reliability().alpha(ci=None)["alpha"].iloc[0])

    @cached_property
    def omega(self) -> float:
        """The population's omega, from the one-factor fit to `covariance`."""
        return float(self._reliability().omega(ci=None)["omega"].iloc[0])

    def _reliability(self) -> Reliability:
        """The matrix as it is, with every item kept and no warning about their direction."""
        moments = MatrixMoments(self.covariance.to_numpy()[None], np.full(1, np.nan))
        scale = Scale(None, moments, self._items.tolist(), [], [])
        return Reliability._of(Study("matrix", [scale], None))

    def sample(self, n: int, random_state: Any = None) -> pd.DataFrame:
        """Draw respondents.

        Parameters
        ----------
        n : int
            How many.
        random_state : int, Generator or RandomState, optional
            Fixes the draw.

        Returns
        -------
        DataFrame of shape (n, n_items)
            Their answers.
        """
        n = check_count("n", n, 1)
        check_size(n * len(self._items), f"A sample of {n:,} rows", "Draw it in parts.")
        answers = self._draw(n, np.random.default_rng(draw_seed(random_state)))
        answers = answers.astype(np.int64) if answers.dtype.kind == "i" else answers
        return pd.DataFrame(answers.T, columns=self._items, copy=False)

    def __repr__(self) -> str:
        return f"<Population of {len(self._items)} items>"


def _read_probabilities(probabilities: Any, n_items: int) -> list[Array]:
    listed = list(probabilities) if pd.api.types.is_list_like(probabilities) else []
    shared = not listed or not pd.api.types.is_list_like(listed[0])
    each = [np.asarray(p, dtype=np.float64) for p in ([listed] * n_items if shared else listed)]
    if len(each) != n_items:
        raise ValueError(f"probabilities has {len(each)} lists for {n_items} items. Give one each.")
    for p in each:
        if p.ndim != 1 or (p < 0).any() or (p > 0).sum() < 2 or not abs(p.sum() - 1) < 1e-6:
            raise ValueError(
                f"probabilities holds {show(p.tolist())}, but an item needs two or more "
                "categories whose probabilities add up to 1, as in [0.9, 0.1]."
            )
    return [p / p.sum() for p in each]


def _draw_one_factor(loadings: Array, n: int, rng: np.random.Generator) -> Array:
    factor = rng.standard_normal(n)
    items = rng.standard_normal((len(loadings), n))
    items *= np.sqrt(1 - loadings**2)[:, None]
    items += loadings[:, None] * factor
    return items


def _draw_correlated(root: Array, n: int, rng: np.random.Generator) -> Array:
    return root @ rng.standard_normal((len(root), n))


def _draw_cut(draw: _Draw, cuts: list[Array], n: int, rng: np.random.Generator) -> Array:
    normal = draw(n, rng)
    answers = np.zeros(normal.shape, dtype=np.int32)
    for item, values, own_cuts in zip(answers, normal, cuts, strict=True):
        for cut in own_cuts:
            item += values > cut
    return answers


def _draw_rows(answers: Array, n: int, rng: np.random.Generator) -> Array:
    return answers.take(rng.integers(answers.shape[1], size=n), axis=1)
