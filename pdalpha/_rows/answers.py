"""One scale's answers in memory. Small whole numbers, the usual case, take one byte each."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._input.columns import Column, read_column, without_codes
from pdalpha._input.names import positions_of
from pdalpha._input.scales import ScaleSpec
from pdalpha._input.unreadable import refuse_numbered_questions, unreadable_error
from pdalpha._rows.oddities import (
    MISSING_CODES,
    TOP_RATING,
    ends_with_total,
    looks_running,
    peel_codes,
)
from pdalpha._rows.profile import Profile
from pdalpha._stats.sums.blocks import Array

# In packed answers, the byte that stands for no answer.
_GAP = np.int8(-128)
# Up to this many rows, all columns are read at once. Longer ones are read singly, without a copy.
_SHORT = 4096


class Answers:
    """The answers to a scale's items, as slabs of shape (some items, all rows).

    Parameters
    ----------
    counted : the rows that `profile` describes, if not all.
    snapshot : copy whatever would otherwise share the frame's memory.
    """

    def __init__(
        self, frame: pd.DataFrame, spec: ScaleSpec, counted: Array | None, snapshot: bool
    ) -> None:
        self.n_rows = len(frame)
        packed = np.empty((len(spec.items), self.n_rows), dtype=np.int8)
        self._slabs: list[Array] = []
        self._all_packed = True
        labels: set[Any] = set()
        extremes, start = [], 0
        for slab in _read_slabs(frame, spec, labels):
            store = packed[start : start + len(slab)]
            start += len(slab)
            if not _pack(slab, store):
                self._all_packed = False
                store = slab.astype(np.float64) if snapshot or slab.dtype == np.int8 else slab
            self._slabs.append(store)
            extremes.append(_extremes(store))
        if self._all_packed:
            self._slabs = [packed]
        count, low, high = np.concatenate(extremes, axis=1)
        self._has_gaps = bool((count < self.n_rows).any())
        if counted is not None:
            count, low, high = np.hstack([_extremes(slab[:, counted]) for slab in self._slabs])
        n_counted = self.n_rows if counted is None else int(counted.sum())
        self.profile = Profile(
            n_counted,
            count,
            low,
            high,
            self._all_packed,
            *self._suspects(low, high, counted),
            frozenset(labels),
            self._running(high - low) if spec.guessed else np.zeros(len(low), dtype=bool),
            self._ends_with_totals(high),
        )

    def take(self, rows: Any) -> tuple[Array, Array | None]:
        """The answers of some rows, items first, and which exist; gaps hold some finite number."""
        if self._all_packed:
            values = _rows_of(self._slabs[0], rows)
            return values, values != _GAP if self._has_gaps else None
        values = np.concatenate(
            [_unpack(_rows_of(slab, rows)) for slab in self._slabs], dtype=float
        )
        if not self._has_gaps:
            return values, None
        answered = ~np.isnan(values)
        return np.where(answered, values, 0), answered

    def take_all(self, batches: Sequence[Any]) -> Iterator[tuple[Array, Array | None]]:
        """`take` for each array of positions. One gather is far kinder to the cache than many."""
        if not batches:
            return
        values, given = self.take(np.concatenate([rows.ravel() for rows in batches]))
        start = 0
        for rows in batches:
            part, shape = slice(start, start + rows.size), (-1, *rows.shape)
            yield (
                values[:, part].reshape(shape),
                None if given is None else given[:, part].reshape(shape),
            )
            start = part.stop

    def item(self, position: int) -> Array:
        """One item's answers, with NaN for gaps."""
        for slab in self._slabs:
            if position < len(slab):
                break
            position -= len(slab)
        return _unpack(slab[position])

    def _suspects(
        self, low: Array, high: Array, counted: Array | None
    ) -> tuple[frozenset[tuple[float, int]], tuple[float, float]]:
        lows, highs, suspects = low.tolist(), high.tolist(), set()
        strays, telling = set(), MISSING_CODES
        if max(highs) == 7 and (self.take(slice(256))[0] == 6).any():  # a seven-point scale
            telling -= {7}
        if self.n_rows and max(*highs, -min(lows)) > TOP_RATING:
            first = self.take(slice(256))[0][:, 0]
            rated = (np.abs(first) <= TOP_RATING).mean(axis=1) > 0.3
            strays = set(np.flatnonzero(rated & (np.maximum(high, -low) > TOP_RATING)).tolist())
        for i, ends in enumerate(zip(lows, highs, strict=True)):
            if i in strays or not telling.isdisjoint(ends):
                values = self.item(i)
                codes, lows[i], highs[i] = peel_codes(
                    values if counted is None else values[counted]
                )
                suspects |= {(code, i) for code in codes}
        return frozenset(suspects), (min(lows), max(highs))

    def _running(self, spread: Array) -> Array:
        running = 3 * spread >= self.n_rows - 1
        if running.any():
            typical = np.sort(spread)[(len(spread) - 1) // 2]
            for i in np.flatnonzero(running).tolist():
                running[i] = looks_running(self.item(i)[:10_000], spread[i] > 10 * typical)
        return running

    def _ends_with_totals(self, high: Array) -> bool:
        last = [value for slab in self._slabs for value in slab[:, -1:].ravel().tolist()]
        items = map(self.item, range(len(high)))
        return last == high.tolist() and all(map(ends_with_total, items))


def _read_slabs(frame: pd.DataFrame, spec: ScaleSpec, labels: set[Any]) -> Iterator[Array]:
    """The scale's columns as numbers; the labels that occur are added to `labels`."""
    columns = frame.columns.tolist()
    positions = positions_of(spec.items, columns)
    if len(frame) <= _SHORT:
        whole = positions == list(range(len(columns)))
        part = frame if whole else frame.take(positions, axis=1)
        with suppress(NotImplementedError):  # pandas cannot do this with some of Arrow's types
            values = part.to_numpy()
            if spec.coding.takes_as_it_is(values.dtype):
                yield np.ascontiguousarray(without_codes(values, spec.coding).T)
                return
    failed: dict[Hashable, Column] = {}
    headings = {}
    for item, position in zip(spec.items, positions, strict=True):
        column = read_column(frame.iloc[:, position], spec.coding, spec.partial)
        labels |= column.labels
        headings[item] = column.heading
        if column.unreadable:
            failed[item] = column
        else:
            yield column.values[None]
    if failed:
        raise unreadable_error(spec, failed, len(frame))
    if spec.at_top:
        refuse_numbered_questions(headings, len(frame))


def _pack(values: Array, out: Array) -> bool:
    """Write the answers as bytes, if they are all whole numbers from -127 to 127."""
    if values.dtype.kind != "f":
        np.copyto(out, values, casting="unsafe")
        if not values.size or 0 <= np.bitwise_or.reduce(values, axis=None) <= 127:
            return True
        return bool(int(values.min()) >= -127 and int(values.max()) <= 127)
    first = values[:, :16]
    if (np.abs(first - np.round(first)) > 0).any():
        return False
    np.copyto(out, values, casting="unsafe")
    gaps = np.isnan(values)
    n_gaps = np.count_nonzero(gaps)
    if n_gaps:
        out *= ~gaps
        out += gaps * _GAP
    return np.count_nonzero(out != values) == n_gaps == np.count_nonzero(out == _GAP)


def _unpack(values: Array) -> Array:
    if values.dtype != np.int8:
        return values
    return np.where(values == _GAP, np.float32("nan"), values)


def _rows_of(slab: Array, rows: Any) -> Array:
    return slab.take(rows, axis=1) if isinstance(rows, np.ndarray) else slab[:, rows][:, None]


def _extremes(slab: Array) -> Array:
    """(3, items) the number of answers, the lowest and the highest; inf and -inf if none."""
    found = np.empty((3, len(slab)))
    found[0] = n_rows = slab.shape[1]
    if not n_rows:
        found[1], found[2] = np.inf, -np.inf
        return found
    found[1], found[2] = slab.min(axis=1), slab.max(axis=1)
    if slab.dtype == np.int8 and found[1].min() == _GAP:
        found[0] -= [np.count_nonzero(row) for row in slab == _GAP]
        found[1] = (slab - np.int8(1)).min(axis=1) + 1.0  # the gap wraps round to the top
    elif np.isnan(found[1]).any():
        found[0] -= [np.count_nonzero(row) for row in np.isnan(slab)]
        found[1], found[2] = np.fmin.reduce(slab, axis=1), np.fmax.reduce(slab, axis=1)
    else:
        return found
    found[1:, found[0] == 0] = [[np.inf], [-np.inf]]
    return found
