"""Some rows on their own: simulated ones, or a part of a frame that is cheap to fit."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.design import Design
from pdalpha._input.frames import Dataset
from pdalpha._input.groups import Grouping
from pdalpha._input.options import checked
from pdalpha._input.scales import select_scales
from pdalpha._rows.layout import GOLDEN_RATIO
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.queries import Source
from pdalpha._rows.scoring import Scoring
from pdalpha._rows.selection import Selection
from pdalpha._stats.covariance.moments import RowMoments


class Sample(NamedTuple):
    """(p, m) answers that are already scored, and (m,) the rows' groups and weights."""

    answers: Array
    group: Array
    weights: Array | None = None

    def moments(self, n_groups: int, missing: str = "pairwise") -> RowMoments:
        """The moments of these rows, with every item kept as it is."""
        dataset = Dataset(self.answers.T)
        (spec,) = select_scales(dataset.columns, checked({}), dataset.columns, [])
        design = Design(Grouping(self.group, pd.RangeIndex(n_groups)), self.weights)
        source = MemorySource.read(dataset, [spec], design)
        everything = np.ones(len(self.answers), dtype=bool)
        scoring = Scoring(spec, source.profiles[None], ~everything, everything)
        return source.rows(Selection([scoring], missing)).moments()


def sample_of(source: Source, selection: Selection, shares: Array) -> Sample:
    """These (g,) shares of the groups' rows, from all over the data."""

    def take(part: MemorySource) -> Sample:
        group = part.rows(selection).used().codes
        assert group is not None
        lots = np.arange(len(group)) * GOLDEN_RATIO % 1
        rows = np.flatnonzero(lots < np.append(shares, 0)[group])
        answers = [
            scoring.turn(part.answers[scoring.spec.name].floats(rows).T).T[scoring.kept]
            for scoring in selection.scorings
        ]
        weights = None if part.weights is None else part.weights[rows]
        return Sample(np.vstack(answers), group[rows], weights)

    def both(*two: Sample) -> Sample:
        answers, groups, weights = zip(*two, strict=True)
        joined = None if weights[0] is None else np.hstack(weights)
        return Sample(np.hstack(answers), np.hstack(groups), joined)

    return source.gather(selection.names, take, both)
