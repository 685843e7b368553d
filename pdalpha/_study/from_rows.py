"""From a frame and the data options to a `Study`."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from pdalpha._input.categories import with_category_order
from pdalpha._input.frames import as_frame, is_dask
from pdalpha._input.groups import (
    GroupBy,
    Grouping,
    group_rows,
    holds_column,
    read_weights,
    unpack_groupby,
)
from pdalpha._input.names import is_label, positions_of, unknown_columns
from pdalpha._input.options import DataOptions
from pdalpha._input.scales import ScaleSpec, select_scales
from pdalpha._input.unreadable import TextAnswersError
from pdalpha._messages import show, warn
from pdalpha._rows.answers import Answers
from pdalpha._rows.key import Key
from pdalpha._rows.keyed import MemoryRows
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import PartitionSource
from pdalpha._screening.refusals import check_answers
from pdalpha._screening.shapes import explaining_misread_files, refuse_matrix, refuse_unnamed
from pdalpha._screening.values import beside_fitted, warn_of_suspects
from pdalpha._stats.sums.blocks import Array
from pdalpha._study import settle
from pdalpha._study.study import Recipe, Scale, Study


class Table:
    """A pandas or Dask frame with its groups and weights, before any answer is read."""

    def __init__(self, data: Any, groupby: GroupBy | None, weights: Any) -> None:
        self.reserved: set[Hashable] = set()
        if isinstance(data, DataFrameGroupBy):
            if groupby is not None:
                raise ValueError("The data is already grouped. Pass the frame itself, or drop by=.")
            data, groupby, self.reserved = unpack_groupby(data)
        self.is_lazy = is_dask(data)
        self.frame = data.copy() if self.is_lazy else as_frame(data)
        self.columns: list[Hashable] = self.frame.columns.tolist()
        self.groupby, self.weights = groupby, weights
        self.grouping: Grouping | None = None
        if is_label(weights, self.columns):
            self.reserved.add(weights)
        if self.is_lazy:
            self._check_names()
        else:
            refuse_matrix(self.frame)
            if groupby is not None:
                with explaining_misread_files(self.frame):
                    self.grouping = group_rows(self.frame, groupby)
                self.reserved |= self.grouping.columns

    def _check_names(self) -> None:
        keys = [] if self.groupby is None else self.groupby.keys
        for name in keys + ([] if self.weights is None else [self.weights]):
            if not isinstance(name, str | int | tuple):
                raise TypeError(
                    "For a Dask frame, by= and weights= take column names alone. "
                    "Add the values as a column with ddf.assign(...), and name that."
                )
            if name not in self.columns:
                raise unknown_columns("group key or weights column", [name], self.columns)
        self.reserved.update(keys)

    def select(self, options: DataOptions) -> list[ScaleSpec]:
        """The scales that the options pick."""
        with explaining_misread_files(self.frame):
            if options.items is None:
                refuse_unnamed(self.columns)
                self._reserve_columns_given_as_values()
            return select_scales(options, self.columns, self.reserved)

    def _reserve_columns_given_as_values(self) -> None:
        """Take ``weights=df["w"]`` as ``weights="w"``, so that the column is not an item too."""
        for values in [*(self.groupby.keys if self.groupby else []), self.weights]:
            name = values.name if isinstance(values, pd.Series | pd.Index) else None
            if name is None or name in self.reserved or self.columns.count(name) != 1:
                continue
            if holds_column(values, self.frame[name]):
                self.reserved.add(name)
            else:
                warn(
                    "Column {} was used as an item, although the groups or weights seem to be made "
                    "from it. Name the scale's columns in items=.",
                    [show(name)],
                )

    def with_category_order(self, specs: Sequence[ScaleSpec]) -> list[ScaleSpec]:
        dtypes = self.frame.dtypes.tolist()
        return [
            with_category_order(spec, [dtypes[i] for i in positions_of(spec.items, self.columns)])
            for spec in specs
        ]

    def read(self, specs: Sequence[ScaleSpec], snapshot: bool) -> settle.Source:
        source: settle.Source
        if self.is_lazy:
            for spec in specs:
                positions_of(spec.items, self.columns)
            by = [] if self.groupby is None else self.groupby.keys
            source = PartitionSource(self.frame, specs, by, self.weights)
        else:
            weights = None if self.weights is None else read_weights(self.frame, self.weights)
            if weights is not None:
                weights /= weights.max(initial=0) or 1
            source = MemorySource(self.frame, specs, self.grouping, weights, snapshot)
        n_rows = source.profiles[specs[0].name].n_rows
        if n_rows and not source.sizes.sum():
            raise ValueError("No row is in a group: every key in by= is missing. Choose another.")
        return source

    def recipe(self, keys: list[Key], options: DataOptions) -> Recipe:
        by_position = []
        groupby, weights = self.groupby, self.weights
        if groupby is not None and not groupby.by_name:
            groupby = None
            by_position.append("by")
        if weights is not None and not is_label(weights, self.columns):
            weights = None
            by_position.append("weights")
        options = options._replace(items=None, by=None, weights=weights)
        return Recipe(keys, options, groupby, by_position)


def read_study(table: Table, specs: list[ScaleSpec], options: DataOptions, snapshot: bool) -> Study:
    """Read the answers and settle each scale's key."""
    try:
        source = table.read(specs, snapshot)
    except TextAnswersError:
        if (ordered := table.with_category_order(specs)) == specs:
            raise
        specs, source = ordered, table.read(ordered, snapshot)
    keys, scales = zip(*(settle.settle(spec, source, options) for spec in specs), strict=True)
    return _study(source, list(scales), table.recipe(list(keys), options))


def read_other_sample(data: Any, recipe: Recipe) -> Study:
    """A second sample, read with the first one's options, keys and items."""
    if recipe.by_position:
        raise ValueError(
            f"{recipe.by_position[0]}= was not given as column names, so it cannot be applied to "
            "another frame. Pass other=Reliability(frame, ...) with its own options."
        )
    groupby = None if isinstance(data, DataFrameGroupBy) else recipe.groupby
    table = Table(data, groupby, recipe.options.weights)
    source = table.read([key.spec for key in recipe.keys], snapshot=False)
    keys = [settle.with_fill(key, source, recipe.options.missing) for key in recipe.keys]
    return _study(source, [settle.apply(key, source, recipe.options) for key in keys], recipe)


def read_new_rows(frame: pd.DataFrame, recipe: Recipe, weights: Any) -> Study:
    """New rows as one group, under keys and fill values learned before."""
    source = Table(frame, None, weights).read([key.spec for key in recipe.keys], snapshot=False)
    return _study(source, [settle.apply(k, source, recipe.options) for k in recipe.keys], recipe)


def score_new_rows(frame: pd.DataFrame, key: Key, missing: str, how: str, min_items: int) -> Array:
    """Scores of new rows; nothing is learned from them."""
    spec = key.spec._replace(guessed=False)
    answers = Answers(frame, spec, counted=None, snapshot=False)
    check_answers(spec, answers.profile, missing)
    warn_of_suspects(spec, beside_fitted(answers.profile, key.profile))
    return key.scores(answers, how, min_items)


def rows_of_replications(answers: Array, count: int) -> MemoryRows:
    """(items, rows) simulated answers as `count` equal groups, with every item kept as it is."""
    frame = pd.DataFrame(answers.T, copy=False)
    (spec,) = select_scales(DataOptions(frame.columns), frame.columns.tolist())
    codes = np.repeat(np.arange(count), len(frame) // count)
    grouping = Grouping(codes, pd.RangeIndex(count), frozenset())
    source = MemorySource(frame, [spec], grouping, weights=None, snapshot=False)
    everything = np.ones(len(answers), dtype=bool)
    return source.rows([Key(spec, source.profiles[None], ~everything, everything)], listwise=False)


def _study(source: settle.Source, scales: list[Scale], recipe: Recipe) -> Study:
    n_ungrouped = source.profiles[scales[0].name].n_rows - int(source.sizes.sum())
    return Study("rows", scales, source.groups, source, recipe, source.sizes, n_ungrouped)
