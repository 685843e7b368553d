"""The search for the best subset of items, on the covariance matrix alone.

A subset is judged by three sums: t of its items' variances, v the variance of its total, and s that
total's covariance with the full scale's. Its alpha is a = c (1 - t / v). Its correlation with the
full scale, less the error that they share, is (s - v (1 - a)) / sqrt(v ΣS) (Levy, 1967).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pdalpha._arrays import Array, dots
from pdalpha._stats.coefficients.alpha import alpha_from

# Up to this many subsets, all are tried.
_FEW_SUBSETS = 5000
# The beam keeps this many subsets of each length, and the best few of the last get swaps.
_BEAM_WIDTH, _SWAPPED = 40, 5


def best_subset(covariance: Array, blueprint: Blueprint, criterion: Criterion) -> Array:
    """(p,) 1 for the items of the best form that was found."""
    search = _Search(covariance, covariance.sum(axis=1), blueprint, criterion)
    free, wanted = np.flatnonzero(~blueprint.kept), blueprint.length - int(blueprint.kept.sum())
    if math.comb(len(free), wanted) <= _FEW_SUBSETS:
        added = np.array(list(combinations(free, wanted)), dtype=np.intp)
        forms = np.tile(blueprint.kept.astype(np.float64), (len(added), 1))
        np.put_along_axis(forms, added, 1, axis=1)
        forms = forms[blueprint.can_grow_from(forms @ blueprint.facets)]
    else:
        forms = np.array([search.with_swaps(form) for form in search.beam()[:_SWAPPED]])
    return forms[search.value(SubsetSums.of(covariance, forms), blueprint.length).argmax()]


class SubsetSums(NamedTuple):
    """The t, v and s of some subsets."""

    variances: Array
    total: Array
    with_full: Array

    @classmethod
    def of(cls, covariance: Array, members: Array) -> SubsetSums:
        """`members` is (subsets, p), and 1 where an item is in a subset."""
        with_items = members @ covariance
        total = (with_items * members).sum(axis=1)
        return cls(members @ covariance.diagonal(), total, with_items.sum(axis=1))


def subset_alpha(sums: SubsetSums, length: int, full_variance: float) -> Array:
    """Each subset's alpha."""
    return alpha_from(sums.variances, sums.total, np.array(length))


def correlation_with_full(sums: SubsetSums, length: int, full_variance: float) -> Array:
    """Each subset's correlation with the full scale, less their shared error."""
    error = sums.total * (1 - subset_alpha(sums, length, full_variance))
    return (sums.with_full - error) / np.sqrt(sums.total * full_variance)


Criterion = Callable[[SubsetSums, int, float], Array]
CRITERIA: dict[str, Criterion] = {"correlation": correlation_with_full, "alpha": subset_alpha}


class Blueprint(NamedTuple):
    """What a form must hold.

    Attributes
    ----------
    kept : (p,) the items that must stay.
    facets : (p, f) 1 where an item is in a facet. Without facets, all are in one.
    least, most : (f,) how many items the form takes from each.
    """

    length: int
    kept: Array
    facets: Array
    least: Array
    most: Array

    @classmethod
    def of(cls, length: int, kept: Array, facets: Array) -> Blueprint:
        """Each facet gives the same number of items or one more, as its size and `kept` allow."""

        def quotas(level: int) -> Array:
            return np.clip(level, kept @ facets, facets.sum(axis=0))

        level = max(x for x in range(length + 1) if quotas(x).sum() <= length)
        return cls(length, kept, facets, quotas(level), quotas(level + 1))

    def can_grow_from(self, counts: Array) -> Array:
        """Whether subsets with (..., f) items from each facet can be part of such a form."""
        is_short_enough = np.maximum(counts, self.least).sum(axis=-1) <= self.length
        return is_short_enough & (counts <= self.most).all(axis=-1)

    def has_room(self, counts: Array) -> Array:
        """(subsets, f) whether subsets that can be part of a form still can with one item more."""
        needed = np.maximum(counts, self.least).sum(axis=1, keepdims=True) + (counts >= self.least)
        return (needed <= self.length) & (counts < self.most)


class _Search(NamedTuple):
    """`with_full` is (p,) each item's covariance with the full scale's total."""

    covariance: Array
    with_full: Array
    blueprint: Blueprint
    criterion: Criterion

    def value(self, sums: SubsetSums, length: int) -> Array:
        """The criterion; a subset that has none is the worst."""
        found = self.criterion(sums, length, self.with_full.sum())
        return np.nan_to_num(found, copy=False, nan=np.finfo(np.float64).min)

    def with_each_item(self, forms: Array, with_items: Array) -> Array:
        """(subsets, p) the value of each subset with each further item; -inf if that may not be.

        `with_items` holds the covariances of each subset's total with the items.
        """
        variances = self.covariance.diagonal()
        sums = SubsetSums(
            (forms @ variances)[:, None] + variances,
            dots(with_items, forms)[:, None] + 2 * with_items + variances,
            (forms @ self.with_full)[:, None] + self.with_full,
        )
        facets = self.blueprint.facets
        has_room = self.blueprint.has_room(forms @ facets)
        allowed = (forms == 0) & has_room[:, facets.argmax(axis=1)]
        return np.where(allowed, self.value(sums, int(forms[0].sum()) + 1), -np.inf)

    def beam(self) -> Array:
        """Good forms, the best first. They grow an item at a time, from the best subsets so far."""
        forms, p = self.blueprint.kept.astype(np.float64)[None], len(self.covariance)
        with_items = forms @ self.covariance
        for length in range(int(forms.sum()) + 1, self.blueprint.length + 1):
            values = self.with_each_item(forms, with_items).ravel()
            # One item has no alpha to go by, so all go on. Later, a subset may be reached twice.
            width = p if length == 1 else _BEAM_WIDTH
            subset, item = np.divmod(_highest(values, 4 * width), p)
            grown = forms[subset] > 0
            grown[np.arange(len(item)), item] = True
            new = [*{form.tobytes(): i for i, form in enumerate(grown)}.values()][:width]
            forms = grown[new].astype(np.float64)
            with_items = with_items[subset[new]] + self.covariance[item[new]]
        return forms

    def with_swaps(self, form: Array) -> Array:
        """The form once no swap of one item for another improves it."""
        value = -np.inf
        while not np.array_equal(form > 0, self.blueprint.kept):
            leaving = np.flatnonzero((form > 0) & ~self.blueprint.kept)
            shorter = form - (np.arange(len(form)) == leaving[:, None])
            values = self.with_each_item(shorter, form @ self.covariance - self.covariance[leaving])
            if values.max() <= value + 1e-12:
                break
            subset, item = np.unravel_index(values.argmax(), values.shape)
            form, value = shorter[subset] + (np.arange(len(form)) == item), values.max()
        return form


def _highest(values: Array, count: int) -> Array:
    """The positions of the highest few values above -inf, from the top. Ties go by position."""
    least = np.partition(values, -count)[-count] if count < len(values) else -np.inf
    high = np.flatnonzero((values >= least) & (values > -np.inf))
    return high[np.argsort(-values[high], kind="stable")[:count]]
