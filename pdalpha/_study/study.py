"""What the layers above are given: scales, groups, and each scale's moments."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from itertools import compress
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.design import DesignOptions
from pdalpha._input.names import UnknownColumnError, is_label
from pdalpha._messages import Remark, in_scale, show, show_all
from pdalpha._rows.matrix import MatrixSource
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import PartitionSource
from pdalpha._rows.queries import Source
from pdalpha._rows.scoring import Scoring, Selection
from pdalpha._screening.skipping import warn_of_lost_rows
from pdalpha._stats.covariance.moments import Moments

T = TypeVar("T")


class Study(NamedTuple):
    """Scales and groups.

    Attributes
    ----------
    sizes : (g,) each group's rows, whether or not a scale could use them.
    n_ungrouped : the rows whose group key is missing.
    warnings : the warnings that reading the data gave.
    sampling : None unless there are clusters or strata.
    descriptions : the items' wording, as `read_spss` left it.
    refusal : why only the questions about raters can be answered, if that is so.
    knows_raters : False if the columns are mere places for a row's ratings.
    subjects : each row's subject, if long data have one in several rows and name no cluster.
    """

    kind: Literal["rows", "matrix", "alpha"]
    scales: list[Scale]
    groups: pd.Index | None
    source: MemorySource | PartitionSource | MatrixSource | None = None
    recipe: Recipe | None = None
    sizes: Array | None = None
    n_ungrouped: int = 0
    warnings: tuple[Remark, ...] = ()
    sampling: Sampling | None = None
    descriptions: dict[Hashable, str] | None = None
    refusal: str = ""
    knows_raters: bool = True
    subjects: Array | None = None

    @property
    def n_groups(self) -> int:
        return 1 if self.groups is None else len(self.groups)

    @property
    def is_named(self) -> bool:
        return self.scales[0].name is not None

    @property
    def has_clusters(self) -> bool:
        return self.sampling is not None and self.sampling.cluster is not None

    @property
    def is_mostly_empty(self) -> bool:
        """Whether some scale has under half of its answers, though no column is wholly empty."""
        profiles = [] if self.recipe is None else [x.profile for x in self.recipe.scorings]
        return any(x.answered.all() and x.answered.mean() < x.n_rows / 2 for x in profiles)

    @property
    def missing(self) -> str | None:
        """The option of that name, if there ever were rows."""
        return None if self.recipe is None else self.recipe.missing

    def without_caches(self) -> Study:
        """For storing: what can be computed again from rows is left out."""
        if self.kind != "rows" or self.source is None:
            return self
        blank: Any = None
        return self._replace(scales=[scale._replace(moments=blank) for scale in self.scales])

    def with_moments(self) -> Study:
        """The opposite of `without_caches`."""
        source, recipe = self.source, self.recipe
        if not isinstance(source, MemorySource | PartitionSource) or recipe is None:
            return self
        scales = [
            scale._replace(moments=source.rows(Selection([scoring], recipe.missing)).moments())
            for scale, scoring in zip(self.scales, recipe.scorings, strict=True)
        ]
        return self._replace(scales=scales)

    def scales_named(self, names: Sequence[Any]) -> list[Scale]:
        """The scales of these names."""
        known = {scale.name: scale for scale in self.scales}
        if unknown := [name for name in names if not is_label(name, known)]:
            raise UnknownColumnError(
                f"There is no scale {show_all(unknown)}. Choose from {show_all(known)}."
            )
        return [known[name] for name in names]

    def by_scale(self, option: str, value: Any) -> tuple[Study, dict[Hashable, Any]]:
        """The scales that an option is given for, and its value for each. It may be a mapping."""
        names = [scale.name for scale in self.scales]
        is_mapping = isinstance(value, Mapping) or (
            isinstance(value, pd.Series) and self.is_named and value.index.isin(names).any()
        )
        given = dict(value.items()) if is_mapping else dict.fromkeys(names, value)
        if unknown := [name for name in given if name not in names]:
            scales = f"they are {show_all(names)}" if self.is_named else "items= names no scales"
            raise UnknownColumnError(f"{option} names the scale {show_all(unknown)}, but {scales}.")
        if not given:
            raise ValueError(
                f"{option} is empty. Give it a number, or a mapping of scales to them."
            )
        return self._replace(scales=[x for x in self.scales if x.name in given]), given

    def lists_by_scale(self, option: str, value: Any) -> dict[Hashable, list[Any]]:
        """An option that is a value, a list, or a mapping of some scales' names to either."""
        _, given = self.by_scale(option, value)
        lists = {x: list(y) if pd.api.types.is_list_like(y) else [y] for x, y in given.items()}
        if not all(lists.values()):
            raise ValueError(f"{option} is empty. Give it a number, or a list of them.")
        return lists

    def scoring(self, scale: Scale) -> Scoring | None:
        """The scoring of one of the scales, if they were read from rows."""
        scorings = [] if self.recipe is None else self.recipe.scorings
        return next((scoring for scoring in scorings if scoring.spec.name == scale.name), None)

    def rows_of(self, scale: Scale) -> tuple[Source, Selection]:
        """Where a scale's rows are, for a study that has them."""
        scoring, source = self.scoring(scale), self.source
        assert isinstance(source, MemorySource | PartitionSource)
        assert scoring is not None
        assert self.recipe is not None
        return source, Selection([scoring], self.recipe.missing, pooled=self.groups is None)

    def prefetch(self, *questions: Callable[[Study], Any]) -> None:
        """On Dask, make together the passes that some questions need for all the scales."""
        if isinstance(self.source, PartitionSource):
            alone = [self._replace(scales=[scale]) for scale in self.scales]
            self.source.prefetch(partial(ask, each) for each in alone for ask in questions)

    def table(self, make: Callable[..., T], *arguments: Any) -> T:
        """``make(study, *arguments)``, with the scales sharing their passes over a Dask frame."""
        self.prefetch(lambda one_scale: make(one_scale, *arguments))
        return make(self, *arguments)

    def pooled(self) -> Study | None:
        """All the rows as one group, those without a key too; None if there are no rows to pool."""
        if self.groups is None:
            return self
        if not isinstance(self.source, MemorySource | PartitionSource):
            return None
        whole = self._replace(groups=None)

        def moments_of(scale: Scale) -> Moments:
            source, selection = whole.rows_of(scale)
            return scale.moments.remember("pooled", lambda: source.rows(selection).moments())

        return whole._replace(
            scales=[each._replace(moments=moments_of(each)) for each in self.scales]
        )

    def side_by_side(self, scales: Sequence[Scale], united: bool) -> Moments:
        """The moments of several scales' items together, on the rows that `Selection` describes."""
        name = "beside", united, *(each.name for each in scales)
        if isinstance(matrices := self.source, MatrixSource):
            items = [item for scale in scales for item in scale.items]
            flipped = [item in scale.reversed_items for scale in scales for item in scale.items]
            return scales[0].moments.remember(name, lambda: matrices.moments(items, flipped))
        source, selection = self.rows_of(scales[0])
        scorings = [scoring for scoring in map(self.scoring, scales) if scoring is not None]
        selection = selection._replace(scorings=scorings, united=united)
        moments = scales[0].moments.remember(name, lambda: source.rows(selection).moments())
        warn_of_lost_rows(source, selection, moments, f" for {show_all(selection.names)} together")
        return moments

    def places(self, scale: Scale, where: Array, items: Array | None = None) -> list[str]:
        """Words for the groups of a scale in which a (g, ...) mask is true anywhere.

        They name the `items` that a (g, p) mask picks, or the first pair that a (g, p, p) one does.
        """
        if not where.any():
            return []
        groups = np.flatnonzero(where.reshape(len(where), -1).any(axis=1))
        found = ["the data" if scale.name is None else f"scale {show(scale.name)}"]
        if self.groups is not None:
            found = [f"group {show(key)}{in_scale(scale.name)}" for key in self.groups[groups]]
        if items is None:
            return found
        return [
            place + _naming(scale, own) for place, own in zip(found, items[groups], strict=True)
        ]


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
    missing : the option of that name.
    design : the groups and weights that go by name.
    by_value : the options that were given as values, and so fit no other frame.
    """

    scorings: list[Scoring]
    missing: str
    design: DesignOptions
    by_value: list[str]

    def uses(self, option: str) -> bool:
        """Whether this row-wise option was given, in either way."""
        return option in self.design.given or option in self.by_value


class Sampling(NamedTuple):
    """A design in words and counts. A name is None if that option was not given, "" for values."""

    cluster: str | None
    n_clusters: int | None
    strata: str | None
    n_strata: int | None


def _naming(scale: Scale, which: Array) -> str:
    if which.ndim == 2:
        j, k = np.argwhere(which)[0]
        return f" (items {show(scale.items[j])} and {show(scale.items[k])})"
    return f" (item {show_all(compress(scale.items, which), 5)})" if which.any() else ""
