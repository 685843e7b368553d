"""A frame in memory as a source of rows, which it gives to the statistics in blocks.

A block holds the keyed answers less the anchor, a value in the middle of each item's range. Sums of
squares about the anchor lose few digits, and for small whole numbers none. Reversing an item
about its anchor only changes the sign, so the bounds matter for means and scores alone.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property, reduce
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.answer_key import Choices
from pdalpha._input.coding import Spellings
from pdalpha._input.design import Design
from pdalpha._input.frames import Dataset
from pdalpha._input.names import as_index
from pdalpha._input.scales import ScaleSpec, columns_of
from pdalpha._rows.answers import Answers, distinct, read_answers
from pdalpha._rows.layout import Batch, Layout, Thinned
from pdalpha._rows.profile import Profile, profile_of, with_choices
from pdalpha._rows.scoring import BLOCK_VALUES, Scoring, SelectedRows, Selection, Taken
from pdalpha._stats.sums import (
    EXACT_FLOAT32,
    LARGEST_RATING,
    Block,
    Centre,
    RatingsBlock,
    Scratch,
    Sums,
    Units,
    UnitSums,
    add_up,
    check_entries,
)

T = TypeVar("T")

_PROBE_ROWS = 2000
# The rows that may be a footer: totals or means, and other summaries or blank rows below them.
TAIL = slice(-5, None)

# Matrix products need a block this long to run at full speed, however many items there are.
_LEAST_MATRIX_ROWS = 2048
# With more rows than this, a block's temporary arrays are slow to allocate.
_MOST_ROWS = 15_000


class MemorySource:
    """The answers and the design of a pandas frame. Rows of weight 0 are in no group.

    `choices` holds what people chose for each question of an answer key, and `spellings` how the
    answers in text were written, for the checks on reading.
    If the frame is a partition, the `profiles` and the groups' numbers may be those of the whole.
    """

    is_lazy = False

    def __init__(
        self,
        answers: dict[Hashable, Answers],
        profiles: dict[Hashable, Profile],
        design: Design,
        index: pd.Index,
        choices: dict[Hashable, Choices] | None = None,
    ) -> None:
        self.choices = choices or {}
        self.spellings: dict[Hashable, Spellings] = {}
        self.answers, self.profiles, self.design, self.index = answers, profiles, design, index
        self.is_weighted = design.weights is not None
        self.weights, grouping = design.weights, design.grouping
        everyone, counted = Layout(len(index)), design.counted
        self.pooled = self.layout = everyone if counted is None else everyone.restricted(counted)
        self.groups = None if grouping is None else grouping.index
        if grouping is not None:
            self.layout = Layout(len(index), grouping.codes, len(grouping.index))

    @classmethod
    def read(
        cls,
        dataset: Dataset,
        specs: Sequence[ScaleSpec],
        design: Design,
        snapshot: bool = False,
        profiles: dict[Hashable, Profile] | None = None,
    ) -> MemorySource:
        """Read the answers; with `snapshot`, nothing shares the table's memory."""
        if dataset.is_foreign:
            dataset = Dataset(dataset.frame(columns_of(specs)))
        frame = dataset.data
        choices: dict[Hashable, Choices] = {}
        spellings: dict[Hashable, Spellings] = {}
        if key := next((spec.answer_key for spec in specs if spec.answer_key), None):
            choices, spellings = key.read(frame)
            names = columns_of(specs)
            columns = [key.marks(choices[x]) if x in choices else frame[x].array for x in names]
            marked = pd.DataFrame(dict(enumerate(columns)), frame.index, copy=False)
            marked.columns = as_index(names)
            dataset = Dataset(marked)

        answers, found = {}, {}
        for spec in specs:
            answers[spec.name], texts = read_answers(dataset, spec, snapshot)
            spellings |= texts.spellings
            if profiles is None:
                profile = profile_of(answers[spec.name], texts, spec, design.counted)
                if spec.answer_key is not None:
                    profile = with_choices(profile, spec, choices, design.counted)
                found[spec.name] = profile
        index = frame.index.copy() if snapshot else frame.index
        source = cls(answers, profiles or found, design, index, choices)
        source.spellings = spellings
        return source

    @property
    def sizes(self) -> Array:
        return self.layout.sizes

    @property
    def unit_sizes(self) -> pd.Series | None:
        """The rows in each of the design's units."""
        if (units := self.design.units) is None:
            return None
        return pd.Series(Layout(len(self.index), units.codes, len(units.index)).sizes, units.index)

    @cached_property
    def units(self) -> Units | None:
        return units_of(self.unit_sizes)

    def rows(self, selection: Selection) -> MemoryRows:
        return self._rows(selection, self.pooled if selection.pooled else self.layout)

    def some_rows(self, selection: Selection, keep: Array) -> MemoryRows:
        """Those of all the rows that a mask picks, as one group."""
        return self._rows(selection, self.pooled.restricted(keep))

    def unweighted(self, selection: Selection) -> MemoryRows:
        """All the rows that count, as one group and each with a weight of 1."""
        source = MemorySource(self.answers, self.profiles, Design(), self.index)
        return source._rows(selection, self.pooled)

    def probe(self, selection: Selection) -> MemoryRows | None:
        """A few thousand rows from all over the frame, if there are many more than that."""
        step = len(self.index) // _PROBE_ROWS
        if step < 4 or self.pooled.codes is not None:
            return None
        return self._rows(selection, Thinned(len(self.index), step))

    def _rows(self, selection: Selection, layout: Layout) -> MemoryRows:
        answers = [self.answers[name] for name in selection.names]
        profiles = [self.profiles[name] for name in selection.names]
        return MemoryRows(selection, profiles, answers, layout, self.design, self.units)

    def tail(self, name: Hashable) -> Array:
        """(p, m) the answers in the last few rows, with NaN in those that do not count."""
        answers, counted = self.answers[name].floats(TAIL), self.design.counted
        return answers if counted is None else np.where(counted[TAIL], answers, np.nan)

    def gather(
        self, scales: Sequence[Hashable], function: Callable[[MemorySource], T], merge: Callable
    ) -> T:
        """`function` of all the rows, which are one partition, so that nothing is merged."""
        return function(self)

    def prefetch(self, tasks: Iterable[Callable[[], Any]]) -> None:
        """Passes in memory gain nothing from being made together."""

    def medians(self, spec: ScaleSpec, rows: Array | bool = True) -> Array:
        """Each item's weighted median in the `rows` of a mask; between two answers, their mean."""
        medians = np.full(len(spec.items), np.nan)
        for i in range(len(spec.items)):
            values = self.answers[spec.name].item(i)
            used = ~np.isnan(values) & rows
            if self.weights is not None:
                used &= self.weights > 0
            distinct, which = np.unique(values[used], return_inverse=True)
            if distinct.size:
                below = np.bincount(which, None if self.weights is None else self.weights[used])
                shares = np.cumsum(below) / below.sum()
                middle = distinct[np.searchsorted(shares, [0.5 - 1e-12, 0.5 + 1e-12])]
                medians[i] = middle.astype(np.float64).mean()
        return medians


def units_of(sizes: pd.Series | None) -> Units | None:
    """The `Units` that have these labels and numbers of rows."""
    if sizes is None:
        return None
    if "strata" not in sizes.index.names:
        return Units(np.zeros(len(sizes), dtype=np.intp), None, are_strata=False)
    stratum = pd.factorize(sizes.index.get_level_values("strata"))[0]
    are_strata = "cluster" not in sizes.index.names
    return Units(stratum, np.bincount(stratum, sizes if are_strata else None), are_strata)


class MemoryRows(SelectedRows):
    """Rows held in memory. `profiles` describe all the rows, of which these may be a partition."""

    def __init__(
        self,
        selection: Selection,
        profiles: Sequence[Profile],
        answers: Sequence[Answers],
        layout: Layout,
        design: Design,
        units: Units | None,
    ) -> None:
        super().__init__(selection, profiles, layout.n_groups)
        self.answers, self.layout, self.design, self.units = answers, layout, design, units
        self.profiles, self.weights = profiles, design.weights
        # Without weights, small whole numbers about their anchor are exact in smaller types.
        self._fits_float32 = self._are_ratings = False
        width = self.n_items * (2 if self.has_mask else 1)
        # The bootstrap's draws follow its blocks, so a seed needs their length to stay as it is.
        self._bootstrap_rows = max(BLOCK_VALUES // width, _LEAST_MATRIX_ROWS)
        self._block_rows = min(self._bootstrap_rows, _MOST_ROWS)
        is_large = layout.n_rows > _LEAST_MATRIX_ROWS
        if self.exact and self.weights is None and (self.has_mask or is_large):
            widest = max(np.max(each.high - each.low, initial=1) for each in profiles)
            self._largest = math.ceil(widest / 2)
            is_whole = all(scoring.fill is None for scoring in self.scorings)
            self._fits_float32 = (
                is_whole and widest**2 * max(self._block_rows, width) < EXACT_FLOAT32
            )
            self._are_ratings = (
                self._fits_float32 and not self.has_mask and self._largest <= LARGEST_RATING
            )
        if self._are_ratings:  # bytes leave room in the cache for more rows
            self._block_rows = min(3 * self._bootstrap_rows // 2, 2 * self._block_rows)

    def reduce(
        self,
        function: Callable[[Block], Sums],
        centre: Centre,
        scored: bool = False,
    ) -> Sums:
        return add_up(function, self._blocks(centre, scored), self.n_groups)

    def sum_by_unit(self, function: Callable[[Block], list[Array]], centre: Centre) -> UnitSums:
        entry_of_row, entries = self._entries()
        sums, scratch = np.zeros((1, len(entries))), Scratch()
        for batch, taken in self._pieces():
            block = self._block(batch, taken, centre, False, scratch)
            values = [each for part in function(block) for each in part.swapaxes(0, 1)]
            if len(sums) == 1:
                check_entries(len(entries), len(values))
                sums = np.zeros((2 + len(values), len(entries)))
            used = slice(None) if block.present.all() else block.present.ravel()
            at, weights = entry_of_row[batch.rows].ravel()[used], block.multiplier(1).ravel()[used]
            if self.weights is None:
                columns = [weights, *(each.ravel()[used] for each in values)]
            else:
                columns = [weights, *(each.ravel()[used] * weights for each in values)]
            for total, each in zip(sums, [np.ones(len(at)), *columns], strict=True):
                np.add.at(total, at, each)
        occurs = sums[0] > 0
        group, unit = entries[occurs].T
        return UnitSums(group, unit, sums.T[occurs]).added_up()

    def reduce_by_unit(
        self, function: Callable[[Block], Sums], centre: Centre, scored: bool = False
    ) -> UnitSums:
        entry_of_row, entries = self._entries(in_order=True)
        in_a_group = entries[:, 0] >= 0
        number = np.where(in_a_group, np.cumsum(in_a_group) - 1, -1)
        group, unit = entries[in_a_group].T
        layout = Layout(self.layout.n_rows, number[entry_of_row], len(group))
        rows = MemoryRows(self.selection, self.profiles, self.answers, layout, self.design, None)

        def end_to_end(block: Block) -> Sums:
            sums = np.hstack([part.reshape(len(part), -1) for part in function(block)])
            check_entries(len(group), sums.shape[1])
            return (sums,)

        found = rows.reduce(end_to_end, tuple(each[group] for each in centre), scored)
        occurs = layout.sizes > 0
        if not occurs.any():
            return UnitSums(group[:0], unit[:0], np.zeros((0, 0)))
        return UnitSums(group[occurs], unit[occurs], found[0] if occurs.all() else found[0][occurs])

    def _entries(self, in_order: bool = False) -> tuple[Array, Array]:
        """Each row's entry, and (c, 2) each entry's group and unit. Some may have no rows."""
        assert self.design.units is not None
        entry_of_row, n_units = self.design.units.codes, len(self.design.units.index)
        entries = np.arange(n_units)
        if self.layout.codes is not None:
            entry_of_row, entries = pd.factorize(
                self.layout.codes.astype(np.int64) * n_units + entry_of_row, sort=in_order
            )
        return entry_of_row, np.column_stack(np.divmod(entries, max(n_units, 1)))

    def _blocks(self, centre: Centre, scored: bool) -> Iterator[Block]:
        """Blocks that share their memory, so that each is gone when the next is made."""
        scratch = Scratch()
        return (
            self._block(batch, taken, centre, scored, scratch) for batch, taken in self._pieces()
        )

    def _pieces(self) -> Iterable[tuple[Batch, Taken]]:
        if self.exact and self.layout.codes is not None:
            return self._gathered
        return self._read(self.layout.batches(self._block_rows))

    def _read(self, batches: Iterable[Batch]) -> Iterator[tuple[Batch, Taken]]:
        for batch in batches:
            yield batch, [answers.take(batch.rows) for answers in self.answers]

    @cached_property
    def _gathered(self) -> list[tuple[Batch, Taken]]:
        """Packed answers are small enough to sort into groups once, for all passes."""
        batches = list(self.layout.batches(self._block_rows))
        each = [answers.take_all([batch.rows for batch in batches]) for answers in self.answers]
        return list(zip(batches, zip(*each, strict=True), strict=True))

    def answers_given(self, most: int) -> list[Array]:
        counted = slice(None) if self.design.counted is None else self.design.counted
        items = (self.answers[0].item(i) for i in np.flatnonzero(self.scorings[0].kept).tolist())
        return [distinct(values[counted])[: most + 1] for values in items]

    def whole_groups(self, centre: Centre) -> Iterator[Block]:
        for batch, taken in self._read(
            self.used().batches(self._bootstrap_rows, whole_groups=True)
        ):
            yield self._block(batch, taken, centre, scored=False)

    def used(self) -> Layout:
        """The layout of the rows that count."""
        usable = np.ones(self.layout.n_rows, dtype=bool)
        for batch, taken in self._read(self.layout.pooled().batches(self._block_rows)):
            usable[batch.rows] = np.ravel(self.selection.usable(taken))
        return self.layout.restricted(usable)

    def _block(
        self,
        batch: Batch,
        taken: Taken,
        centre: Centre,
        scored: bool,
        scratch: Scratch | None = None,
    ) -> Block:
        """Reverse the answers, take off the centre, and zero missing values and unused rows.

        Items come first here, as they are stored; the block is a view with the groups first.
        """
        shape, p = taken[0][0].shape[1:], self.n_items
        present = np.ones(shape, dtype=bool) if batch.real is None else batch.real.copy()
        if any(given is not None for _, given in taken):
            present &= self.selection.usable(taken)
        shifts = [each[batch.groups] for each in centre]
        if self._are_ratings and not scored and scratch is not None:
            answers = scratch.array("z", (p, *shape), np.int8)
            self._write_answers(taken, answers)
            if not present.all():
                answers *= present
            whole_shift = reduce(np.add, shifts) if shifts else None
            return RatingsBlock(
                batch.groups, answers.swapaxes(0, 1), whole_shift, self._largest, present
            )

        dtype = np.float32 if self._fits_float32 and self.has_mask and not centre else np.float64
        z = (scratch or Scratch()).array("z", (2 * p if self.has_mask else p, *shape), dtype)
        given_parts = self._write_answers(taken, z)
        for shift in shifts:
            z[:p] -= shift.T[:, :, None]
        if self.has_mask:
            for part, answered in given_parts:
                z[p:][part] = answered & present
            z[:p] *= z[p:]
        elif not present.all():
            z *= present
        weights = None if self.weights is None else self.weights[batch.rows].reshape(shape)
        block = Block(batch.groups, z.swapaxes(0, 1), p, present, weights)
        block.scratch = scratch
        if scored:
            typical = self.score_of(sum(shifts, self.anchor[None]))[:, None]
            block.scores = np.where(present, self.scorings[0].score_rows(*taken[0]) - typical, 0)
            block.given = np.broadcast_to(given_parts[0][1] & present, (p, *shape)).swapaxes(0, 1)
        return block

    def _write_answers(self, taken: Taken, out: Array) -> list[tuple[slice, Array | bool]]:
        """Write each scale's kept items in turn. Returns where they are, and which were given."""
        given_parts: list[tuple[slice, Array | bool]] = []
        start = 0
        for scoring, middle, (values, given) in zip(
            self.scorings, self.middles, taken, strict=True
        ):
            if not scoring.kept.all():
                values, given = values[scoring.kept], None if given is None else given[scoring.kept]
            part = slice(start, start + len(values))
            _write_keyed(values, given, scoring, middle, self.exact, out=out[part])
            start = part.stop
            given_parts.append((part, True if given is None else given))
        return given_parts


def _write_keyed(
    values: Array, given: Array | None, scoring: Scoring, middle: Array, in_bytes: bool, out: Array
) -> None:
    """Write keyed answers less the anchor. `middle` is the anchor before reversing."""
    middle, flipped = middle[:, None, None], scoring.flipped[scoring.kept]
    if in_bytes:
        keyed = out if out.dtype == np.int8 else np.empty(out.shape, np.int8)
        np.subtract(values, middle.astype(np.int8), out=keyed)
        if flipped.any():
            keyed[flipped] *= -1
        if keyed is not out:
            np.copyto(out, keyed)
    else:
        np.subtract(values, middle, out=out)
        out[flipped] *= -1
    if scoring.fill is not None and given is not None:
        fill = scoring.fill[scoring.kept, None, None] - middle
        np.copyto(out, np.where(flipped[:, None, None], -fill, fill), where=~given)
