"""Answers and their scoring as the blocks that the statistics read.

A block holds the keyed answers less the anchor, a value in the middle of each item's range. Sums of
squares about the anchor lose few digits, and for small whole numbers none. Reversing an item
about its anchor only changes the sign, so the bounds matter for means and scores alone.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.design import Design
from pdalpha._rows.answers import Answers, distinct
from pdalpha._rows.layout import Batch, Layout
from pdalpha._rows.profile import Profile
from pdalpha._rows.scoring import BLOCK_VALUES, Scoring
from pdalpha._rows.selection import SelectedRows, Selection, Taken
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

# Matrix products need a block this long to run at full speed, however many items there are.
_LEAST_MATRIX_ROWS = 2048
# With more rows than this, a block's temporary arrays are slow to allocate.
_MOST_ROWS = 15_000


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
