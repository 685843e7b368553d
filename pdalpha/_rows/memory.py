"""A frame in memory as a source of rows."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from pdalpha._input.design import Design
from pdalpha._input.frames import Table
from pdalpha._input.scales import ScaleSpec
from pdalpha._rows.answers import Answers
from pdalpha._rows.key import Key
from pdalpha._rows.keyed import MemoryRows
from pdalpha._rows.layout import Layout, Thinned
from pdalpha._stats.sums.blocks import Array

_PROBE_ROWS = 2000


class MemorySource:
    """The answers, groups and weights of a pandas frame. Rows of weight 0 are in no group."""

    def __init__(self, answers: dict[Hashable, Answers], design: Design, index: pd.Index) -> None:
        self.answers, self.design, self.index = answers, design, index
        self.profiles = {name: each.profile for name, each in answers.items()}
        self.is_weighted = design.weights is not None
        self.weights, grouping = design.weights, design.grouping
        everyone, counted = Layout(len(index)), design.counted
        self.pooled = self.layout = everyone if counted is None else everyone.restricted(counted)
        self.groups = None if grouping is None else grouping.index
        if grouping is not None:
            self.layout = Layout(len(index), grouping.codes, len(grouping.index))

    @classmethod
    def read(
        cls, table: Table, specs: Sequence[ScaleSpec], design: Design, snapshot: bool = False
    ) -> MemorySource:
        """Read the answers; with `snapshot`, nothing shares the table's memory."""
        frame = table.frame(item for spec in specs for item in spec.items)
        answers = {spec.name: Answers(frame, spec, design.counted, snapshot) for spec in specs}
        return cls(answers, design, frame.index.copy() if snapshot else frame.index)

    @property
    def sizes(self) -> Array:
        return self.layout.sizes

    def rows(self, keys: Sequence[Key], listwise: bool, pooled: bool = False) -> MemoryRows:
        return self._rows(keys, listwise, self.pooled if pooled else self.layout)

    def probe(self, key: Key, listwise: bool) -> MemoryRows | None:
        """A few thousand rows from all over the frame, if there are many more than that."""
        step = len(self.index) // _PROBE_ROWS
        if step < 4 or self.pooled.codes is not None:
            return None
        return self._rows([key], listwise, Thinned(len(self.index), step))

    def _rows(self, keys: Sequence[Key], listwise: bool, layout: Layout) -> MemoryRows:
        answers = [self.answers[key.spec.name] for key in keys]
        profiles = [each.profile for each in answers]
        return MemoryRows(keys, profiles, listwise, answers, layout, self.weights)

    def medians(self, spec: ScaleSpec) -> Array:
        """Each item's weighted median; between two answers, their mean."""
        medians = np.full(len(spec.items), np.nan)
        for i in range(len(spec.items)):
            values = self.answers[spec.name].item(i)
            used = (
                ~np.isnan(values)
                if self.weights is None
                else ~np.isnan(values) & (self.weights > 0)
            )
            distinct, which = np.unique(values[used], return_inverse=True)
            if distinct.size:
                below = np.bincount(which, None if self.weights is None else self.weights[used])
                shares = np.cumsum(below) / below.sum()
                middle = distinct[np.searchsorted(shares, [0.5 - 1e-12, 0.5 + 1e-12])]
                medians[i] = middle.astype(np.float64).mean()
        return medians

    def answer_shares(self, key: Key, listwise: bool, most: int) -> tuple[Array, Array]:
        """The distinct answers, and (g, p, answers) their weighted shares among the used rows.

        There are no shares if the answers are more than `most`.
        """
        codes = self.rows([key], listwise).used().codes
        assert codes is not None
        used = np.flatnonzero(codes >= 0)
        weights = np.ones(len(used)) if self.weights is None else self.weights[used]
        items = [
            self.answers[key.spec.name].item(i)[used] for i in np.flatnonzero(key.kept).tolist()
        ]
        distinct = np.unique(np.concatenate([pd.unique(values) for values in items]))
        distinct = distinct[~np.isnan(distinct)]
        if len(distinct) > most:
            return distinct, np.empty(0)
        shape = self.layout.n_groups, len(distinct) + 1  # NaN sorts last, into a spare column
        counts = np.stack(
            [
                np.bincount(
                    codes[used] * shape[1] + np.searchsorted(distinct, values),
                    weights,
                    shape[0] * shape[1],
                ).reshape(shape)[:, :-1]
                for values in items
            ],
            axis=1,
        )
        return distinct, counts / counts.sum(axis=2, keepdims=True)
