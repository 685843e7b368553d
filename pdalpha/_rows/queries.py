"""Queries on the answers as they were given, which work alike in memory and on Dask."""

import math
from collections.abc import Hashable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array, centred_squares, outer
from pdalpha._input.design import Design
from pdalpha._input.frames import Dataset
from pdalpha._input.groups import Grouping
from pdalpha._input.options import checked
from pdalpha._input.scales import ScaleSpec, select_scales
from pdalpha._rows.answers import distinct
from pdalpha._rows.layout import GOLDEN_RATIO
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import PartitionSource
from pdalpha._rows.profile import FIRST_ROWS, GLANCE, Profile, with_suspects
from pdalpha._rows.scoring import Scoring, Selection
from pdalpha._stats.covariance.moments import RowMoments

Source = MemorySource | PartitionSource

_SAMPLE_ROWS = 2000
# This many distinct answers at each end of an item hold all its codes and slips.
_ENDS = 100


class Counts(NamedTuple):
    """A scale's distinct answers, in order, and (g, p, answers) how often each kept item has them.

    With too many `answers` to count, `counts` is None and the answers may be only some.
    """

    answers: Array
    counts: Array | None


def answer_counts(source: Source, selection: Selection, most: int, weighted: bool) -> Counts:
    """The answers of one scale's used rows, before reversing, if there are at most `most`."""
    selection = selection.bare()
    (scoring,) = selection.scorings

    def count(part: MemorySource) -> Counts:
        layout = part.rows(selection).used()
        assert layout.codes is not None
        used = np.flatnonzero(layout.codes >= 0)
        weights = part.weights[used] if weighted and part.weights is not None else None
        items = [
            part.answers[scoring.spec.name].item(i)[used]
            for i in np.flatnonzero(scoring.kept).tolist()
        ]
        answers = distinct(np.concatenate([pd.unique(values) for values in items]))
        if len(answers) > most:
            return Counts(answers, None)
        shape = layout.n_groups, len(answers) + 1  # NaN sorts last, into a spare column
        cells = (layout.codes[used] * shape[1] + np.searchsorted(answers, x) for x in items)
        counts = [np.bincount(each, weights, math.prod(shape)).reshape(shape) for each in cells]
        return Counts(answers, np.stack(counts, axis=1)[:, :, :-1])

    def both(first: Counts, second: Counts) -> Counts:
        answers = np.union1d(first.answers, second.answers)
        if first.counts is None or second.counts is None or len(answers) > most:
            return Counts(answers[: max(most + 1, 10_000)], None)
        counts = np.zeros((*first.counts.shape[:2], len(answers)))
        counts[:, :, np.searchsorted(answers, first.answers)] = first.counts
        counts[:, :, np.searchsorted(answers, second.answers)] += second.counts
        return Counts(answers, counts)

    return source.gather(selection.names, count, both)


def whole_profile(source: Source, spec: ScaleSpec) -> Profile:
    """A scale's profile with its suspect values. On Dask, odd extremes take a second pass."""
    profile = source.profiles[spec.name]
    if not source.is_lazy:
        return profile

    def ends(values: Array) -> Array:
        found = distinct(values)
        return found if len(found) <= 2 * _ENDS else np.r_[found[:_ENDS], found[-_ENDS:]]

    def read(part: MemorySource) -> tuple[Array, list[Array]]:
        counted, answers = part.design.counted, part.answers[spec.name]
        rows = np.arange(len(part.index)) if counted is None else np.flatnonzero(counted)
        items = (answers.item(i)[rows] for i in range(len(spec.items)))
        return answers.floats(rows[:FIRST_ROWS]), list(map(ends, items))

    def both(*two: tuple[Array, list[Array]]) -> tuple[Array, list[Array]]:
        tops, extremes = zip(*two, strict=True)
        joined = [ends(np.concatenate(own)) for own in zip(*extremes, strict=True)]
        return np.hstack(tops)[:, :FIRST_ROWS], joined

    def item(i: int) -> Array:
        top, extremes = gathered()
        return top[i] if profile.n_rows <= FIRST_ROWS else np.append(top[i], extremes[i])

    gathered = cache(lambda: source.gather([spec.name], read, both))
    return with_suspects(profile, spec, item, lambda: gathered()[0][:, :GLANCE])


def sample_answers(source: Source, name: Hashable) -> Array:
    """(p, m) the answers of a few thousand rows from all over the data, NaN where missing."""

    def thinned(n_rows: int) -> slice:
        return slice(None, None, 1 + n_rows // (2 * _SAMPLE_ROWS))

    def sample(part: MemorySource) -> Array:
        counted = part.design.counted
        rows = np.arange(len(part.index)) if counted is None else np.flatnonzero(counted)
        return part.answers[name].floats(rows[thinned(len(rows))])

    def both(first: Array, second: Array) -> Array:
        return np.hstack([first, second])[:, thinned(first.shape[1] + second.shape[1])]

    return source.gather([name], sample, both)


def item_sums(source: Source, name: Hashable, items: tuple[int, ...]) -> Array:
    """(items, 2) the plain sum of each item with these numbers, and its count of zeros."""

    def add(part: MemorySource) -> Array:
        counted = slice(None) if part.design.counted is None else part.design.counted
        each = (part.answers[name].item(i)[counted] for i in items)
        return np.array([[np.nansum(x, dtype=np.float64), np.sum(x == 0)] for x in each])

    return source.gather([name], add, np.add)


def total_scores(source: Source, selection: Selection) -> tuple[Array, Array]:
    """(g,) the mean and SD of people's mean answer to several scales' items together."""
    typical = np.mean([np.add(*scoring.bounds).mean() / 2 for scoring in selection.scorings])

    def add(part: MemorySource) -> Array:
        layout, total, count = part.rows(selection).used(), 0.0, 0
        for scoring in selection.scorings:
            answers = part.answers[scoring.spec.name]
            filled = np.full(len(scoring.kept), np.nan) if scoring.fill is None else scoring.fill
            n = sum(~np.isnan(answers.item(i)) | ~np.isnan(x) for i, x in enumerate(filled))
            total, count = (
                total + np.nan_to_num(scoring.scores(answers, min_items=0)) * n,
                count + n,
            )
        assert layout.codes is not None
        score, w = np.nan_to_num(total / np.asarray(count) - typical), part.weights
        w = np.ones(len(score)) if w is None else w
        terms = w, w**2, w * score, w * score**2
        return np.array([np.bincount(layout.codes + 1, x, layout.n_groups + 1)[1:] for x in terms])

    weight, squared_weight, sums, squares = source.gather(selection.names, add, np.add)
    variance = centred_squares(squares, sums**2, weight) / (weight - squared_weight / weight)
    return typical + sums / weight, np.sqrt(variance)


def scoring_in_clusters(source: Source, selection: Selection, group: Array, unit: Array) -> Scoring:
    """One scale's scoring, with the extremes and fill values of some of its groups' clusters."""
    (scoring,) = selection.scorings

    def rows_in(part: MemorySource) -> Array:
        own_group, units = part.rows(selection).used().codes, part.design.units
        assert own_group is not None
        assert units is not None
        return np.isin(own_group * len(units.index) + units.codes, group * len(units.index) + unit)

    def describe(part: MemorySource) -> Array:
        rows, answers = rows_in(part), part.answers[scoring.spec.name]
        sums = [np.nansum(answers.item(i)[rows], dtype=float) for i in range(len(scoring.kept))]
        return np.vstack([answers.extremes(rows), sums])[None]

    parts = source.gather(selection.names, describe, partial(np.append, axis=0))
    counts, lows, highs, sums = parts.swapaxes(0, 1)
    fill = None
    if selection.missing == "mean":
        fill = sums.sum(axis=0) / counts.sum(axis=0)
    elif selection.missing == "median":
        assert isinstance(source, MemorySource)
        fill = source.medians(scoring.spec, rows_in(source))
    profile = scoring.profile._replace(
        answered=counts.sum(axis=0), low=lows.min(axis=0), high=highs.max(axis=0)
    )
    return scoring._replace(profile=profile, fill=fill)


class Sample(NamedTuple):
    """(p, m) answers that are already scored, and (m,) the rows' groups and weights."""

    answers: Array
    group: Array
    weights: Array | None = None

    def moments(self, n_groups: int, missing: str = "pairwise") -> RowMoments:
        """The moments of these rows, with every item kept as it is."""
        dataset = Dataset(self.answers.T)
        (spec,) = select_scales(dataset.columns, checked({}), dataset.columns)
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


def folds_of(
    source: MemorySource, selection: Selection, whole: RowMoments, n_folds: int, seed: int
) -> Iterator[tuple[Array, Array]]:
    """For each fold, the other rows' covariance matrix, and the fold's own sums of products.

    The products are about the whole sample's means. They are what the other rows leave of the
    whole sample's, which holds for any estimator of the matrix. A single cluster gives no folds.
    """
    used = np.flatnonzero(source.rows(selection).used().codes == 0)
    unit = np.arange(len(used))
    if source.units is not None and not source.units.are_strata:
        assert source.design.units is not None
        unit = np.unique(source.design.units.codes[used], return_inverse=True)[1]
    fold = np.full(len(source.index), -1)
    fold[used] = np.random.default_rng(seed).permutation(unit.max() + 1)[unit] % n_folds

    def products(moments: RowMoments) -> Array:
        offset = moments.means - whole.means
        about_own_means = moments.covariance * (1 - 1 / moments.effective_n)
        return (moments.weight * (about_own_means + outer(offset, offset)))[0]

    for number in range(fold.max() + 1) if fold.max() else ():
        others = source.some_rows(selection, fold != number).moments()
        yield others.covariance[0], products(whole) - products(others)
