"""Which rows are read and how they are scored, and what is known of them without reading them."""

import operator
from collections.abc import Hashable, Sequence
from functools import reduce
from typing import Any, NamedTuple, cast

import numpy as np

from pdalpha._arrays import Array
from pdalpha._messages import in_scale, show_all
from pdalpha._rows.profile import Profile
from pdalpha._rows.scoring import Scoring
from pdalpha._stats.covariance.estimators import moments_of
from pdalpha._stats.covariance.moments import RowMoments
from pdalpha._stats.sums import Rows

# For each scale in a block, its answers and which of them exist, as `Answers.take` gives them.
Taken = Sequence[tuple[Array, Array | None]]


class Selection(NamedTuple):
    """Which rows to read, and the scoring of one scale, or of several side by side.

    Attributes
    ----------
    missing : the option of that name.
    pooled : whether all rows form one group.
    united : whether the scales count as one. If not, a row must be usable in each.
    """

    scorings: Sequence[Scoring]
    missing: str
    pooled: bool = False
    united: bool = False

    @property
    def listwise(self) -> bool:
        """Whether a row needs all of a scale's answers to be usable, or only one."""
        return self.missing == "listwise"

    @property
    def names(self) -> list[Hashable]:
        return [scoring.spec.name for scoring in self.scorings]

    def bare(self) -> "Selection":
        """The same without what screening has added, so that a pass made before that is reused."""
        unscreened: dict[str, Any] = {
            "suspects": None,
            "slips": None,
            "usual": None,
            "running": None,
        }
        scorings = [
            x._replace(profile=x.profile._replace(**unscreened), narrow=()) for x in self.scorings
        ]
        return self._replace(scorings=scorings)

    def usable(self, taken: Taken) -> Any:
        """(g, m) which rows count, or just True."""
        usable: list[Any] = []
        for scoring, (_, given) in zip(self.scorings, taken, strict=True):
            if given is None:
                usable.append(np.True_)
            else:
                given = given if scoring.kept.all() else given[scoring.kept]
                usable.append(given.all(axis=0) if self.listwise else given.any(axis=0))
        either = self.united and not self.listwise
        return reduce(operator.or_ if either else operator.and_, usable)


class SelectedRows:
    """What is known of some rows without reading them.

    Attributes
    ----------
    exact : whether all answers are small whole numbers.
    middles : for each scale, its kept items' anchors before reversing.
    """

    def __init__(self, selection: Selection, profiles: Sequence[Profile], n_groups: int) -> None:
        scorings, listwise = selection.scorings, selection.listwise
        self.selection, self.scorings, self.n_groups = selection, scorings, n_groups
        self.exact = all(profile.exact for profile in profiles)
        self.has_mask = False
        self.middles = []
        for scoring, profile in zip(scorings, profiles, strict=True):
            middle = np.where(profile.answered, (profile.low + profile.high) / 2, 0)[scoring.kept]
            self.middles.append(np.floor(middle) if self.exact else middle)
            if not listwise and scoring.fill is None:
                self.has_mask |= bool((profile.answered[scoring.kept] < profile.n_rows).any())
        self.n_items = sum(map(len, self.middles))

    @property
    def items(self) -> list[Hashable]:
        return [item for scoring in self.scorings for item in scoring.items(scoring.kept)]

    def moments(self) -> RowMoments:
        return moments_of(cast(Rows, self), self.selection.missing)

    @property
    def anchor(self) -> Array:
        middles = zip(self.scorings, self.middles, strict=True)
        return np.concatenate([scoring.turn(middle, scoring.kept) for scoring, middle in middles])

    def distinct_answers(self, most: int) -> list[Array]:
        (scoring,) = self.scorings
        found, turning = self.answers_given(most), np.add(*scoring.bounds)
        if many := [
            item
            for item, own in zip(scoring.items(scoring.kept), found, strict=True)
            if len(own) > most
        ]:
            raise ValueError(
                f"ordinal=True takes at most {most} different answers an item, but {show_all(many)}"
                f"{in_scale(scoring.spec.name)} has more. Such answers are as good as continuous, "
                "so leave ordinal=True out."
            )
        each = zip(found, scoring.flipped[scoring.kept], turning[scoring.kept], strict=True)
        return [turn - own[::-1] if flipped else own for own, flipped, turn in each]

    def answers_given(self, most: int) -> list[Array]:
        """Each kept item's distinct answers before reversing; only some, if more than `most`."""
        raise NotImplementedError

    def score_of(self, answers: Array) -> Array:
        (scoring,) = self.scorings
        constants = scoring.turn(scoring.profile.low)[
            ~scoring.kept & (scoring.profile.answered > 0)
        ]
        return (answers.sum(axis=1) + constants.sum()) / (self.n_items + len(constants))
