"""Passes over the rows: blocks of rows, and sums over them by group or by cluster.

Every statistic here is made from sums over the rows. A pass is a function from a `Block` of rows to
its sums, and `Rows.reduce` adds those up over all the blocks, in memory or on Dask's workers.

A block never holds the answers y themselves, but x = y - c for some c near the items' means. A
covariance is defined about the means, and the code gets it from sums about c:

    sum of w (y_j - mean_j)(y_k - mean_k) = sum of w x_j x_k - (sum of w x_j)(sum of w x_k) / W

Here w is a row's weight and W their total. This holds for any c, but loses digits if c is far from
the means. For small whole answers, c is a whole number in the middle of their range, which keeps
the sums exact. For others, a first pass finds the means.

In a block, x has a line for each item and a column for each row of the data. A missing answer is 0
there, and in a mask of the same shape that is otherwise 1. A sum over the rows that answered both
items of a pair is then a matrix product: x x' adds up their products, x mask' each item's answers,
and mask mask' counts them. A block stacks x over the mask as z, so that z z' gives all three.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from pdalpha._arrays import Array, dots
from pdalpha._checks import check_size

Sums = tuple[Array, ...]
# (g, p) amounts that are taken off the answers after the anchor. They are taken off in turn, not
# added up first, so that a small one keeps its digits beside a huge one.
Centre = tuple[Array, ...]

# float32 holds every whole number below this one.
EXACT_FLOAT32 = 2**24
# The square of an answer must fit in a byte.
LARGEST_RATING = 11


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


class RatingsBlock(Block):
    """A faster `Block` for many complete, unweighted rows of ratings, the commonest large job.

    Raw alpha needs only each item's sum, and each row's sum and sum of squares. For small whole
    numbers those are exact in one or two bytes, which move far faster than floats. So the centre is
    taken off afterwards, and `z` is made only if something asks for it.

    Parameters
    ----------
    answers : (g, p, m) keyed answers less the anchor, as bytes; 0 in absent rows. They are so small
        that sums of their products, over the rows or over the items, stay exact in float32.
    centre : (g, p) what is yet to be taken off, if anything.
    largest : no answer is further from 0 than this.
    """

    mask = None

    def __init__(
        self, groups: Array, answers: Array, centre: Array | None, largest: int, present: Array
    ) -> None:
        self.groups, self.present, self.weights = groups, present, None
        self._answers, self._centre, self._largest = answers, centre, largest

    @cached_property
    def z(self) -> Array:  # type: ignore[override]
        if self._centre is None:
            return self._answers.astype(np.float32)
        return self._only_present(self._answers - self._centre[:, :, None])

    @property
    def x(self) -> Array:  # type: ignore[override]
        return self.z

    def _only_present(self, values: Array) -> Array:
        return values if self.present.all() else values * self.present[:, None]

    @cached_property
    def squares(self) -> Array:
        """As in `Block`, for answers a and a centre c, by multiplying out.

            sum of (a - c) = sum of a - sum of c          sum of (a - c)² = a'a - 2 c'a + c'c

        Only c'a needs floats. So that float32 loses nothing there, c is cut into a multiple of a
        power of 2, whose products with the answers are exact, and a rest that is too small to
        matter.
        """
        answers, centre, largest = self._answers, self._centre, self._largest
        g, p, m = answers.shape
        out = np.empty((g, 2, m))
        sums, squares = out[:, 0], out[:, 1]
        sums[:] = _add_bytes(answers, 1, largest)
        squares[:] = _add_bytes(answers * answers, 1, largest**2)
        if centre is not None:
            grid = 2.0 ** math.floor(math.log2(EXACT_FLOAT32 / p / largest**2))
            coarse, floats = np.round(centre * grid) / grid, answers.astype(np.float32)
            for part in coarse, centre - coarse:
                squares -= ((2 * part).astype(np.float32)[:, None] @ floats)[:, 0]
            squares += dots(centre, centre)[:, None]
            sums -= centre.sum(axis=1, keepdims=True)
        np.square(sums, out=sums)
        return self._only_present(out)

    def square_sums(self) -> Array:
        return self.squares.sum(axis=2)

    def item_sums(self) -> Array:
        if self._centre is not None:
            return super().item_sums()
        return _add_bytes(self._answers, 2, self._largest).astype(np.float64)

    def item_squares(self) -> Array:
        if self._centre is not None:
            return super().item_squares()
        return _add_bytes(self._answers * self._answers, 2, self._largest**2).astype(np.float64)

    def sizes(self) -> Array:
        return self.present.sum(axis=1, keepdims=True, dtype=np.int32) * np.ones(3)


def _add_bytes(values: Array, axis: int, largest: int) -> Array:
    """Sums along an axis, in the smallest type that is sure to hold them."""
    return values.sum(axis=axis, dtype=np.min_scalar_type(-largest * values.shape[axis] - 1))


class Units(NamedTuple):
    """How a sample was drawn.

    Attributes
    ----------
    stratum : the stratum of each unit; all 0 without strata.
    sizes : how many clusters each stratum has in the whole sample; None without strata.
    are_strata : whether there are strata alone, so that each row is a cluster.
    """

    stratum: Array
    sizes: Array | None
    are_strata: bool


class UnitSums(NamedTuple):
    """Sums for each group within each unit: a cluster or, in a design of strata alone, a stratum.

    Only the entries that have rows are kept, so nothing grows as groups times units. `group` and
    `unit` are (c,), and `sums` is (c, f).
    """

    group: Array
    unit: Array
    sums: Array

    def added_up(self) -> UnitSums:
        """The same with each entry once, in the order of the groups.

        Each entry gets one number from its group and its unit. Sorting by that brings equal entries
        together, and each run of them is added up.
        """
        if not len(self.group):
            return self
        entries = self.group.astype(np.int64) * (self.unit.max() + 1) + self.unit
        order = np.argsort(entries, kind="stable")
        starts = np.flatnonzero(np.diff(entries[order], prepend=-1))
        first = order[starts]
        return UnitSums(
            self.group[first], self.unit[first], np.add.reduceat(self.sums[order], starts)
        )

    def merge(self, other: UnitSums) -> UnitSums:
        """The sums over two sets of rows together."""
        if not len(self.group) or not len(other.group):
            return self if len(self.group) else other
        check_entries(len(self.group) + len(other.group), self.sums.shape[1])
        return UnitSums(*map(np.concatenate, zip(self, other, strict=True))).added_up()

    def of_groups(self, groups: Array) -> UnitSums:
        """The entries of these groups, which are numbered anew as they are listed."""
        starts, stops = np.searchsorted(self.group, [groups, groups + 1])
        number, entry = ranges(starts, stops - starts)
        return UnitSums(number, self.unit[entry], self.sums[entry])

    def as_matrix(self, n_groups: int) -> Any:
        """The first of each entry's sums, as a sparse matrix of groups by units."""
        from scipy.sparse import csr_array

        shape = n_groups, self.unit.max() + 1
        return csr_array((self.sums[:, 0], (self.group, self.unit)), shape=shape)


def ranges(starts: Array, lengths: Array) -> tuple[Array, Array]:
    """Several ranges of whole numbers end to end: which range each is in, and the number itself."""
    which = np.repeat(np.arange(len(starts)), lengths)
    return which, np.arange(len(which)) + (starts - np.cumsum(lengths) + lengths)[which]


def check_entries(n_entries: int, n_sums: int) -> None:
    """Refuse sums that would not fit, with their working copies."""
    check_size(
        4 * n_entries * n_sums,
        f"{n_sums:,} sums for each of {n_entries:,} clusters in their groups",
        "Use fewer items or larger clusters, or take the groups a part at a time.",
    )
