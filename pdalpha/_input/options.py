"""The data options, and the scales that they pick out of a frame's columns."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from pdalpha._checks import choose

Items = Iterable[Hashable] | Mapping[Any, Iterable[Hashable]] | None

MISSING = ("pairwise", "listwise", "raise", "mean", "median")
CONSTANT = ("drop", "keep", "raise")


class DataOptions(NamedTuple):
    """The options of `Reliability`, as given."""

    items: Items = None
    by: Any = None
    reverse: Any = None
    missing: str = "pairwise"
    constant: str = "drop"
    weights: Any = None
    bounds: Any = None
    labels: Any = None
    na_values: Any = None

    def checked(self) -> DataOptions:
        return self._replace(
            missing=choose("missing", self.missing, MISSING),
            constant=choose("constant", self.constant, CONSTANT),
        )

    @property
    def listwise(self) -> bool:
        return self.missing == "listwise"

    @property
    def auto_reverse(self) -> bool:
        return isinstance(self.reverse, str) and self.reverse.lower() == "auto"
