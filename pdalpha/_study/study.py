"""What the layers above are given: scales, groups, and each scale's moments."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._input.groups import GroupBy
from pdalpha._input.options import DataOptions
from pdalpha._messages import in_scale, show
from pdalpha._rows.key import Key
from pdalpha._rows.matrix import MatrixSource
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import PartitionSource
from pdalpha._stats.sums.blocks import Array
from pdalpha._stats.sums.moments import Moments


class Scale(NamedTuple):
    """One scale. `items` leaves out any constant ones that were dropped."""

    name: Hashable
    moments: Moments
    items: list[Hashable]
    reversed_items: list[Hashable]
    constant_items: list[Hashable]


class Recipe(NamedTuple):
    """How to read another frame as these rows were read. It holds no one's answers.

    Attributes
    ----------
    options : the data options, less the items, the groups and the weights given as arrays.
    groupby : how to find the groups, if there are any and they go by name.
    by_position : the options that were arrays, and so fit no other frame.
    """

    keys: list[Key]
    options: DataOptions
    groupby: GroupBy | None
    by_position: list[str]

    @property
    def is_weighted(self) -> bool:
        return self.options.weights is not None or "weights" in self.by_position


class Study(NamedTuple):
    """Scales and groups.

    Attributes
    ----------
    sizes : (g,) each group's rows, whether or not a scale could use them.
    n_ungrouped : the rows whose group key is missing.
    warnings : the text of the warnings that reading the data gave.
    """

    kind: Literal["rows", "matrix", "alpha"]
    scales: list[Scale]
    groups: pd.Index | None
    source: MemorySource | PartitionSource | MatrixSource | None = None
    recipe: Recipe | None = None
    sizes: Array | None = None
    n_ungrouped: int = 0
    warnings: tuple[str, ...] = ()

    @property
    def n_groups(self) -> int:
        return 1 if self.groups is None else len(self.groups)

    @property
    def is_named(self) -> bool:
        return self.scales[0].name is not None

    def places(self, scale: Scale, where: Array) -> list[str]:
        """Words for the groups of a scale that a (g,) mask picks."""
        if self.groups is None:
            place = "the data" if scale.name is None else f"scale {show(scale.name)}"
            return [place] if where.any() else []
        suffix = in_scale(scale.name)
        return [f"group {show(key)}{suffix}" for key in self.groups[np.flatnonzero(where)]]
