"""Which groups are compared with which."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._checks import MAX_PAIRS
from pdalpha._input.names import UnknownColumnError, is_label, listed_names
from pdalpha._messages import show, show_all, warn
from pdalpha._stats.sums import ranges
from pdalpha._study.study import Study


def sets_of(study: Study, within: Any, what: str, instead: str = "") -> Sets:
    """The sets of groups that are to be compared among themselves."""
    groups = study.groups
    if groups is None or len(groups) < 2:
        found = "none" if groups is None else f"only {show_all(groups)}"
        raise ValueError(f"{what} needs two or more groups, but has {found}. Pass by={instead}.")
    if within is None:
        return Sets(None, groups, np.zeros(len(groups), dtype=np.intp), np.arange(len(groups)))

    names = list(groups.names)
    chosen = listed_names(within, names)
    if not chosen or not all(is_label(name, names) for name in chosen):
        raise UnknownColumnError(
            f"within={show(within)} must name keys of by=, which are {show_all(names)}."
        )
    levels = list(dict.fromkeys(map(names.index, chosen)))
    others = [level for level in range(len(names)) if level not in levels]
    if not others:
        raise ValueError(
            "within= names every key of by=, which leaves nothing to compare. Add to by= the key "
            "whose groups are to be compared, as in by=['dept', 'wave'], within='dept'."
        )
    (index, set_of), (keys, label_of) = _distinct(groups, levels), _distinct(groups, others)
    if len(index) == len(groups):
        raise ValueError(f"No two groups agree on within={show(within)}. Leave it out.")
    return Sets(index, keys, set_of, label_of)


class Sets(NamedTuple):
    """The groups, in sets that agree on the keys of the option `within`.

    Attributes
    ----------
    shared : those keys of each set; None for one set of all the groups.
    keys : the distinct values of the other keys, by which groups are told apart in a set.
    set_of, label_of : (g,) each group's place in those two.
    """

    shared: pd.Index | None
    keys: pd.Index
    set_of: Array
    label_of: Array

    @property
    def labels(self) -> pd.Index:
        return self.keys.to_flat_index()

    @property
    def order(self) -> Array:
        """The groups, set after set."""
        return np.argsort(self.set_of, kind="stable")

    @property
    def sizes(self) -> Array:
        return np.bincount(self.set_of)

    def all_pairs(self) -> tuple[Array, Array]:
        """Each group, against each later one of its set."""
        order, places = self.order, np.arange(len(self.set_of))
        n_later = np.cumsum(self.sizes)[self.set_of[order]] - places - 1
        if n_later.sum() > MAX_PAIRS:
            raise ValueError(
                f"{len(order):,} groups make {n_later.sum():,} pairs, over the limit of a "
                f"million ({MAX_PAIRS:,}). Compare each with one group by reference=, "
                "narrow the pairs by within=, or use test_equality()."
            )
        first, second = ranges(places + 1, n_later)
        return order[first], order[second]

    def pairs_with(self, reference: Any) -> tuple[Array, Array]:
        """Each other group, against the one of its set that `reference` names."""
        wanted = _as_key(reference, self.keys)
        position = {label: at for at, label in enumerate(self.labels)}
        if not is_label(wanted, position):
            raise KeyError(
                f"reference={show(reference)} is not a group. Choose from {show_all(self.labels)}."
            )
        references = np.flatnonzero(self.label_of == position[wanted])
        of_set = np.full(len(self.sizes), -1)
        of_set[self.set_of[references]] = references
        if self.shared is not None and (of_set < 0).any():
            warn(
                "unmatched-groups",
                "The reference group does not occur within {}, so nothing is compared there.",
                places=map(show, self.shared[of_set < 0]),
            )
        i = self.order
        j = of_set[self.set_of[i]]
        if not (compared := (j >= 0) & (i != j)).any():
            raise ValueError(
                f"No group can be compared with reference={show(reference)}. Choose another."
            )
        return i[compared], j[compared]


def _distinct(groups: pd.MultiIndex, levels: list[int]) -> tuple[pd.Index, Array]:
    """The distinct values of some of the keys, in order, and (g,) which of them each group has."""
    codes = np.column_stack([groups.codes[level] for level in levels])
    _, first, which = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    keys = [groups.get_level_values(level)[first] for level in levels]
    return keys[0] if len(keys) == 1 else pd.MultiIndex.from_arrays(keys), which.ravel()


def _as_key(reference: Any, groups: pd.Index) -> Any:
    """A group as the user typed it, with text such as "2024-01" read as the time that it names."""
    if isinstance(groups, pd.MultiIndex):
        if not isinstance(reference, list | tuple) or len(reference) != groups.nlevels:
            return reference
        return tuple(map(_as_key, reference, groups.levels))
    if isinstance(reference, list):
        reference = reference[0] if len(reference) == 1 else tuple(reference)
    if isinstance(groups, pd.CategoricalIndex):
        groups = groups.categories
    if isinstance(groups, pd.PeriodIndex | pd.DatetimeIndex | pd.TimedeltaIndex):
        with suppress(KeyError, TypeError, ValueError, pd.errors.InvalidIndexError):
            (reference,) = groups[np.atleast_1d(np.arange(len(groups))[groups.get_loc(reference)])]
    return reference
