"""A frame in memory as a source of rows."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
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
from pdalpha._rows.answers import Answers, read_answers
from pdalpha._rows.layout import Layout, Thinned
from pdalpha._rows.memory_rows import MemoryRows
from pdalpha._rows.profile import Profile, profile_of, with_choices
from pdalpha._rows.selection import Selection
from pdalpha._stats.sums import Units

T = TypeVar("T")

_PROBE_ROWS = 2000
# The rows that may be a footer: totals or means, and other summaries or blank rows below them.
TAIL = slice(-5, None)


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
