"""The design of a sample: each row's group, weight, cluster and stratum."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.coding import Coding
from pdalpha._input.columns import read_column
from pdalpha._input.frames import Dataset
from pdalpha._input.groups import GroupBy, Grouping, acts_on_index, group_rows, key_name
from pdalpha._input.options import ROW_WISE
from pdalpha._input.rounding import SAS_ZERO
from pdalpha._input.rowwise import column_named, columns_given_as_values, is_name, meet_rows
from pdalpha._messages import show


def read_design(dataset: Dataset, options: DesignOptions, heaviest: float | None = None) -> Design:
    """Meet the rows. Weights are divided by the largest, which for a partition is `heaviest`."""
    grouping = None if options.groupby is None else group_rows(dataset, options.groupby)
    weights = None
    if "weights" in options.given:
        weights = _read_weights(dataset, options.given["weights"])
        weights /= heaviest or weights.max(initial=0) or 1
        if grouping is not None and not weights.all():
            grouping = grouping.of_rows(weights > 0)
    design = Design(grouping, weights)
    if levels := [option for option in ("strata", "cluster") if option in options.given]:
        each = [_read_labels(dataset, name, options.given[name], design.counted) for name in levels]
        return design._replace(units=each[0] if len(each) == 1 else _nested(*each))
    return design


class DesignOptions(NamedTuple):
    """What was given row by row: the groups, and the other options that are not None."""

    groupby: GroupBy | None = None
    given: Mapping[str, Any] = {}

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> DesignOptions:
        groupby = None if options["by"] is None else GroupBy(options["by"])
        return cls(groupby, {name: options[name] for name in ROW_WISE if options[name] is not None})

    def each(self, dataset: Dataset) -> list[tuple[str, Any]]:
        """Each group key and each other option, after the option's name."""
        keys = [] if self.groupby is None else self.groupby.keys(dataset)
        return [*(("by", key) for key in keys), *self.given.items()]

    def names(self, dataset: Dataset) -> list[Hashable]:
        """The columns and index levels that are named."""
        return [name for _, each in self.each(dataset) if (name := key_name(each)) is not None]

    def by_value(self, dataset: Dataset) -> list[tuple[str, Any]]:
        """Those of `each` that are no names, and so fit no other sample."""
        return [
            (option, each)
            for option, each in self.each(dataset)
            if not is_name(each) and not isinstance(each, pd.Grouper)
        ]

    def without(self, options: Collection[str]) -> DesignOptions:
        given = {name: each for name, each in self.given.items() if name not in options}
        return DesignOptions(None if "by" in options else self.groupby, given)


class Design(NamedTuple):
    """The design as it meets the rows.

    The `units` are the clusters or, if there are strata alone, the strata. The levels of their
    index are named ``strata`` and ``cluster``.
    """

    grouping: Grouping | None = None
    weights: Array | None = None
    units: Grouping | None = None

    @property
    def counted(self) -> Array | None:
        """The rows whose weight is not 0, if that is not all of them."""
        return None if self.weights is None or self.weights.all() else self.weights > 0


def spare_columns(
    dataset: Dataset, options: DesignOptions, selected: list[Hashable]
) -> list[Hashable]:
    """The `selected` columns that the design does not use, which are the default items."""
    used = {column_named(dataset, name) for name in options.names(dataset)} - {None}
    values = [
        meet_rows(dataset, option, each, may_lack=option == "by")
        for option, each in options.by_value(dataset)
        if not acts_on_index(each)
    ]
    used |= columns_given_as_values(dataset, values, selected)
    return [column for column in selected if column not in used]


def _read_weights(dataset: Dataset, given: Any) -> Array:
    name = f"The weights in column {show(given)}" if is_name(given) else "weights"
    read = read_column(meet_rows(dataset, "weights", given), Coding())
    if read.unreadable:
        raise ValueError(f"{name} must be numbers, but one is {show(read.unreadable.cells[0])}.")
    values = read.values.astype(np.float64)
    values[values == SAS_ZERO] = 0
    bad = ~((values >= 0) & np.isfinite(values))
    if bad.any():
        row = int(bad.argmax())
        fault = (
            "missing" if np.isnan(values[row]) else "negative" if values[row] < 0 else "infinite"
        )
        raise ValueError(
            f"{name} must be finite and 0 or more, but the weight of row "
            f"{show(dataset.index[row])} is {fault} ({values[row]:g}). Fix it, or give that row "
            "a weight of 0 to leave it out."
        )
    return values


def _read_labels(dataset: Dataset, option: str, given: Any, counted: Array | None) -> Grouping:
    """The clusters or the strata of the rows that count."""
    codes, labels = pd.factorize(meet_rows(dataset, option, given))
    lacking = codes < 0
    if labels.dtype.kind in "OUT" and "" in labels:
        lacking |= codes == labels.get_loc("")
    if counted is not None:
        lacking &= counted
    if lacking.any():
        name = f"The {option} column {show(given)}" if is_name(given) else option
        raise ValueError(
            f"{name} is missing for {lacking.sum():,} of the rows, such as "
            f"{show(dataset.index[lacking.argmax()])}. Give each a label, or leave those rows out."
        )
    grouping = Grouping(codes, labels.rename(option))
    return grouping if counted is None else grouping.of_rows(counted)


def _nested(strata: Grouping, clusters: Grouping) -> Grouping:
    """Clusters whose labels are read within strata."""
    width = max(len(clusters.index), 1)
    codes, pairs = pd.factorize(strata.codes * width + clusters.codes)
    at = np.divmod(np.maximum(pairs, 0), width)
    index = pd.MultiIndex(
        [strata.index, clusters.index], at, names=["strata", "cluster"], verify_integrity=False
    )
    return Grouping(codes, index).of_rows(clusters.codes >= 0)
