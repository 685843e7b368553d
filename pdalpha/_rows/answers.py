"""One scale's answers in memory. Small whole numbers, the usual case, take one byte each."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.coding import Spellings
from pdalpha._input.columns import read_column, without_codes
from pdalpha._input.frames import Dataset
from pdalpha._input.names import positions_of
from pdalpha._input.rounding import without_rounding_error
from pdalpha._input.scales import ScaleSpec
from pdalpha._input.unreadable import refuse_numbered_questions, unreadable_error

# In packed answers, the byte that stands for no answer.
_MISSING = np.int8(-128)
# Up to this many rows, all columns are read at once. Longer ones are read singly, without a copy.
_SHORT = 4096


def read_answers(dataset: Dataset, spec: ScaleSpec, snapshot: bool) -> tuple[Answers, Texts]:
    """A scale's answers; with `snapshot`, they share none of the frame's memory."""
    n_rows = len(dataset.index)
    packed = np.empty((len(spec.items), n_rows), dtype=np.int8)
    slabs, texts = [], Texts(set(), {}, {}, [])
    all_packed, has_missing, start = True, False, 0
    for slab in _read_slabs(dataset, spec, texts):
        store = packed[start : start + len(slab)]
        n_missing = _pack(slab, store)
        if n_missing is None and slab.dtype == np.float64:
            tidy = without_rounding_error(slab)
            if tidy is not slab:
                slab = without_codes(tidy, spec.codings[start])
                n_missing = _pack(slab, store)
        start += len(slab)
        if n_missing is None:
            all_packed, n_missing = False, int(np.isnan(slab).sum())
            store = slab.astype(np.float64) if snapshot or slab.dtype == np.int8 else slab
        slabs.append(store)
        has_missing |= bool(n_missing)
    return Answers([packed] if all_packed else slabs, n_rows, all_packed, has_missing), texts


class Answers(NamedTuple):
    """The answers to a scale's items, as slabs of shape (some items, all rows).

    If all are small whole numbers, they are `packed` into one slab of bytes.
    """

    slabs: list[Array]
    n_rows: int
    packed: bool
    has_missing: bool

    def take(self, rows: Any) -> tuple[Array, Array | None]:
        """The answers of some rows, items first, and which exist. All values are finite."""
        if self.packed:
            values = _rows_of(self.slabs[0], rows)
            return values, values != _MISSING if self.has_missing else None
        values = np.concatenate([_unpack(_rows_of(slab, rows)) for slab in self.slabs], dtype=float)
        if not self.has_missing:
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
        """One item's answers, with NaN where they are missing."""
        for slab in self.slabs:
            if position < len(slab):
                break
            position -= len(slab)
        return _unpack(slab[position])

    def floats(self, rows: Array | slice) -> Array:
        """(p, m) the answers of the rows at these positions, with NaN where they are missing."""
        return np.concatenate([_unpack(slab[:, rows]) for slab in self.slabs], dtype=np.float64)

    def extremes(self, counted: Array | None) -> Array:
        """(3, p) how many answers the `counted` rows have, the lowest and the highest."""
        slabs = self.slabs if counted is None else [slab[:, counted] for slab in self.slabs]
        if self.has_missing and self.n_rows > _SHORT:  # an item at a time needs less working memory
            slabs = [item[None] for slab in slabs for item in slab]
        return np.concatenate([_extremes(slab) for slab in slabs], axis=1)


class Texts(NamedTuple):
    """What reading a scale's text showed, as in `Column`. `unanswers` go by item number."""

    labels: set[Any]
    unanswers: dict[int, Mapping[float, Any]]
    spellings: dict[Hashable, Spellings]
    dashed: list[tuple[list[str], Array]]


def _read_slabs(dataset: Dataset, spec: ScaleSpec, texts: Texts) -> Iterator[Array]:
    """The scale's columns as numbers. What their text shows is added to `texts`."""
    frame, columns, first = dataset.data, dataset.columns, spec.codings[0]
    positions = positions_of(spec.items, columns)
    if len(frame) <= _SHORT and all(coding is first for coding in spec.codings):
        whole = positions == list(range(len(columns)))
        part = frame if whole else frame.take(positions, axis=1)
        if all(_joins_exactly(dtype) for dtype in part.dtypes.tolist()):
            values = part.to_numpy()
            if first.takes_as_it_is(values.dtype):
                yield np.ascontiguousarray(without_codes(values, first).T)
                return

    failed, headings = {}, {}
    for i, (item, position) in enumerate(zip(spec.items, positions, strict=True)):
        column = read_column(frame.iloc[:, position], spec.codings[i], spec.partial)
        texts.labels.update(column.labels)
        texts.unanswers[i], headings[item] = column.unanswers, column.heading
        if column.spellings:
            texts.spellings[item] = column.spellings
        if column.dashed:
            texts.dashed.append(column.dashed)
        if column.unreadable:
            failed[item] = column.unreadable
        else:
            yield column.values[None]
    if failed:
        raise unreadable_error(spec, failed, len(frame))
    if spec.at_top:
        refuse_numbered_questions(headings, len(frame))


def _joins_exactly(dtype: Any) -> bool:
    """Whether a column keeps its values, missing ones too, when pandas joins it with others."""
    return isinstance(dtype, np.dtype) and (dtype.kind in "iub" or dtype == np.float64)


def _pack(values: Array, out: Array) -> int | None:
    """Write the answers as bytes and count the missing ones; None unless all fit in a byte."""
    return (_pack_floats if values.dtype.kind == "f" else _pack_integers)(values, out)


def _pack_integers(values: Array, out: Array) -> int | None:
    is_small = 0 <= np.bitwise_or.reduce(values, axis=None, initial=0) <= 127
    np.copyto(out, values, casting="unsafe")
    return 0 if is_small or (int(values.min()) >= -127 and int(values.max()) <= 127) else None


def _pack_floats(values: Array, out: Array) -> int | None:
    np.copyto(out, values, casting="unsafe")
    missing = np.isnan(values)
    n_missing = int(np.count_nonzero(missing))
    if n_missing:
        out *= ~missing
        out += missing * _MISSING
    fits = np.count_nonzero(out != values) == n_missing == np.count_nonzero(out == _MISSING)
    return n_missing if fits else None


def _unpack(values: Array) -> Array:
    if values.dtype != np.int8:
        return values
    return np.where(values == _MISSING, np.float32("nan"), values)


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
    if slab.dtype == np.int8 and found[1].min() == _MISSING:
        found[0] -= [np.count_nonzero(row) for row in slab == _MISSING]
        found[1] = (slab - np.int8(1)).min(axis=1) + 1.0  # the missing mark wraps round to the top
    elif np.isnan(found[1]).any():
        found[0] -= [np.count_nonzero(row) for row in np.isnan(slab)]
        found[1], found[2] = np.fmin.reduce(slab, axis=1), np.fmax.reduce(slab, axis=1)
    else:
        return found
    found[1:, found[0] == 0] = [[np.inf], [-np.inf]]
    return found


def distinct(values: Array) -> Array:
    """The answers among these values, once each and in order."""
    found = pd.unique(values)
    return np.sort(found[found == found]).astype(np.float64)
