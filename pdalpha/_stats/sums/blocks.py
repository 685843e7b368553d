"""Blocks of rows, and the sums over them that every pass is made of."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from pdalpha._arrays import Array

Sums = tuple[Array, ...]
# (g, p) amounts that are taken off the answers after the anchor. They are taken off in turn, not
# added up first, so that a small one keeps its digits beside a huge one.
Centre = tuple[Array, ...]


class Scratch:
    """Working arrays that serve block after block.

    Asking the system for fresh memory takes longer than the sums do, most of all on Dask's workers,
    which hand every large array straight back.
    """

    def __init__(self) -> None:
        self._buffers: dict[tuple[str, Any], Array] = {}

    def array(self, name: str, shape: tuple[int, ...], dtype: Any = np.float64) -> Array:
        """An array whose contents last until this name is asked for again."""
        size, buffer = math.prod(shape), self._buffers.get((name, dtype))
        if buffer is None or len(buffer) < size:
            buffer = self._buffers[name, dtype] = np.empty(size, dtype)
        return buffer[:size].reshape(shape)


class Block:
    """Some rows of some groups, each group padded to one length.

    Attributes
    ----------
    groups : (g,) group numbers, none repeated.
    z : (g, p, m) keyed answers less a centre; with missing values (g, 2p, m), the answers over a
        mask that is 1 where there is an answer. Missing values and absent rows are 0.
    present : (g, m) False for padding and for rows that are not used.
    weights : (g, m) sampling weights, or None.
    scores, given : (g, m) mean scores less a centre, and (g, p, m) whether an answer was really
        given; only in passes that ask for them.
    """

    scores: Array
    given: Array
    scratch: Scratch | None = None

    def __init__(
        self, groups: Array, z: Array, n_items: int, present: Array, weights: Array | None
    ) -> None:
        self.groups = groups
        self.z = z
        self.x = z[:, :n_items]
        self.mask = z[:, n_items:] if z.shape[1] > n_items else None
        self.present = present
        self.weights = weights

    @cached_property
    def squares(self) -> Array:
        """(g, 2, m) each row's squared sum and its sum of squares."""
        g, p, m = self.x.shape
        out = np.empty((g, 2, m))
        np.square(np.ones(p) @ self.x, out=out[:, 0])
        np.einsum("gpm,gpm->gm", self.x, self.x, out=out[:, 1])
        return out

    def spare(self) -> Array:
        """(g, p, m) room for a result that is used at once."""
        if self.scratch is None:
            return np.empty(self.x.shape, self.x.dtype)
        return self.scratch.array("spare", self.x.shape, self.x.dtype)

    def about(self, centre: Centre) -> Block:
        """The same rows with a further centre taken off."""
        if not centre:
            return self
        z, p = self.z.astype(np.float64), self.x.shape[1]
        for shift in centre:
            z[:, :p] -= shift[self.groups, :, None]
        z[:, :p] *= self.present[:, None] if self.mask is None else self.mask
        return Block(self.groups, z, p, self.present, self.weights)

    def item_sums(self) -> Array:
        """(g, p) each item's weighted sum."""
        return self.total(self.x)

    def square_sums(self) -> Array:
        """(g, 2) the weighted sums of `squares`."""
        return self.total(self.squares)

    def item_squares(self) -> Array:
        """(g, p) each item's weighted sum of squares."""
        if self.weights is None:
            return np.einsum("gpm,gpm->gp", self.x, self.x)
        return self.total(self.x**2)

    @cached_property
    def _unit(self) -> Array:
        return self.present.astype(np.float64)

    def multiplier(self, power: int) -> Array:
        """(g, m) each row's weight to a power; 0 for absent rows."""
        return self._unit if self.weights is None or not power else self._unit * self.weights**power

    def sizes(self) -> Array:
        """(g, 3) the count of rows, their weight and their squared weight."""
        if self.weights is None:
            return self._size(0).repeat(3, axis=1)
        return np.concatenate([self._size(power) for power in range(3)], axis=1)

    def _size(self, power: int) -> Array:
        return self.multiplier(power).sum(axis=-1).reshape(-1, 1)

    def total(self, values: Array, power: int = 1) -> Array:
        """(g, f) weighted sums of (g, f, m) values."""
        return (values @ self.multiplier(power)[:, :, None])[:, :, 0]

    def cross(self, left: Array, right: Array, power: int = 1) -> Array:
        """(g, a, b) weighted sums of the products of (g, a, m) and (g, b, m) values."""
        if self.weights is not None and power:
            left = left * self.multiplier(power)[:, None]
        return (left @ right.swapaxes(1, 2)).astype(np.float64, copy=False)


class Rows(Protocol):
    """One scale's rows, wherever they are kept."""

    @property
    def n_groups(self) -> int: ...

    @property
    def n_items(self) -> int: ...

    @property
    def items(self) -> list[Hashable]:
        """The items' names. Scales side by side may share some."""

    @property
    def has_mask(self) -> bool:
        """Whether some answers are missing, so that blocks carry a mask."""

    @property
    def anchor(self) -> Array:
        """(p,) a value in the middle of each item's keyed answers."""

    @property
    def exact(self) -> bool:
        """Whether sums about the anchor lose no digits, as with small whole numbers."""

    def reduce(
        self,
        function: Callable[[Block], Sums],
        centre: Centre,
        scored: bool = False,
    ) -> Sums:
        """Add up `function` over all blocks; with `scored` they carry scores too."""

    @property
    def units(self) -> Any:
        """The `Units` of a sample with clusters or strata, or else None."""

    def sum_by_unit(self, function: Callable[[Block], list[Array]], centre: Centre) -> Any:
        """The `UnitSums` of the rows: their count, their weight, and their weighted values.

        `function` gives the values, as some (g, f, m) arrays.
        """

    def reduce_by_unit(
        self, function: Callable[[Block], Sums], centre: Centre, scored: bool = False
    ) -> Any:
        """The `UnitSums` of `function`, as `reduce` would give them if each entry were a group.

        Each entry's sums stand end to end.
        """

    def whole_groups(self, centre: Centre) -> Iterator[Block]:
        """Blocks that each hold all the used rows of their groups, ahead of any padding."""

    def distinct_answers(self, most: int) -> list[Array]:
        """Each item's keyed answers, once each and in order. More than `most` are refused."""

    def score_of(self, answers: Array) -> Array:
        """(g,) the mean score that goes with (g, p) keyed answers."""


def add_up(function: Callable[[Block], Sums], blocks: Iterable[Block], n_groups: int) -> Sums:
    """Merge the sums of blocks into one entry a group."""
    totals: Sums = ()
    for block in blocks:
        parts = function(block)
        if n_groups == 1:
            totals = merge(totals, parts)
            continue
        totals = totals or tuple(np.zeros((n_groups, *part.shape[1:])) for part in parts)
        for total, part in zip(totals, parts, strict=True):
            total[block.groups] += part
    return totals


def merge(first: Sums, second: Sums) -> Sums:
    """The sums over two sets of rows together; those of no rows are empty."""
    if not first or not second:
        return first or second
    return tuple(a + b for a, b in zip(first, second, strict=True))
