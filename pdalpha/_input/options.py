"""The data options, and the scales that they pick out of a frame's columns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from itertools import compress
from typing import Any, NamedTuple

import pandas as pd

from pdalpha._checks import check_matrices, choose, is_number
from pdalpha._input.cells import Coding, make_coding
from pdalpha._messages import in_scale, show, show_all
from pdalpha._stats.sums.blocks import Array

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


class ScaleSpec(NamedTuple):
    """A scale as the user described it. `guessed` says that no items were named."""

    name: Hashable
    items: list[Hashable]
    flipped: list[bool]
    bounds: tuple[float, float] | None
    coding: Coding
    guessed: bool

    def pick(self, which: Array) -> list[Hashable]:
        """The items that a (p,) mask picks."""
        return list(compress(self.items, which.tolist()))


class UnknownColumnError(KeyError):
    """A `KeyError` whose message prints as a sentence, without the quotes of a key."""

    def __str__(self) -> str:
        return str(self.args[0])


def unknown_columns(role: str, names: Sequence[Any], columns: Iterable[Hashable]) -> KeyError:
    """The error for names that are not columns, with the nearest ones that are."""
    columns = list(columns)
    unknown = f"Unknown {role}: no column is named {show_all(names)}."
    if isinstance(names[0], str) and columns and columns == list(range(len(columns))):
        return UnknownColumnError(
            f"{unknown} The columns are numbered 0 to {len(columns) - 1}, as an array's are. Use "
            "those numbers, or keep the names: in a Pipeline, with set_output(transform='pandas')."
        )
    spelled = {str(column).casefold(): column for column in columns}
    nearest = [
        spelled[match]
        for name in names[:3]
        for match in get_close_matches(str(name).casefold().lstrip("-"), spelled, cutoff=0.5)
    ]
    mend = "The nearest names are" if nearest else "The columns are"
    return UnknownColumnError(f"{unknown} {mend} {show_all(dict.fromkeys(nearest or columns))}.")


def is_label(value: Any, labels: Collection[Hashable]) -> bool:
    """Whether `value`, which may be an array, is one of `labels`."""
    return pd.api.types.is_hashable(value) and value in labels


def positions_of(items: Sequence[Hashable], columns: list[Hashable]) -> list[int]:
    """Where each item stands among the columns."""
    position = {label: i for i, label in enumerate(columns)}
    if unknown := [item for item in items if item not in position]:
        raise unknown_columns("item", unknown, columns)
    if len(position) < len(columns):
        counts = Counter(columns)
        if repeated := dict.fromkeys(item for item in items if counts[item] > 1):
            raise ValueError(
                f"The column label {show_all(repeated)} is repeated, so it names more than one "
                "column. Rename the columns so that each item has its own label."
            )
    return [position[item] for item in items]


def select_scales(
    options: DataOptions, columns: list[Hashable], reserved: Collection[Hashable] = ()
) -> list[ScaleSpec]:
    """The scales in `options`; `reserved` columns are not items unless they are named."""
    known = set(columns)
    if options.items is None:
        everything = [column for column in columns if column not in reserved]
        positions_of(everything, columns)
        keys: dict[Hashable, dict[Hashable, bool]] = {None: dict.fromkeys(everything, False)}
    elif isinstance(options.items, Mapping):
        if not options.items or None in options.items:
            raise ValueError("items must map at least one scale name, not None, to its columns.")
        keys = {name: _read_key(name, items, known) for name, items in options.items.items()}
    else:
        keys = {None: _read_key(None, options.items, known)}

    for name, key in keys.items():
        positions_of(list(key), columns)
        if len(key) < 2:
            raise ValueError(
                f"Alpha needs at least two items, but there are {len(key)}{in_scale(name)}: "
                f"[{show_all(key)}]. Name two or more columns in items=."
            )
        check_matrices(1, len(key))

    reverse = set() if options.auto_reverse else _read_reverse(options.reverse, keys.values())
    bounds = _per_scale("bounds", options.bounds, keys, isinstance(options.bounds, Mapping))
    labels = _per_scale("labels", options.labels, keys, _has_labels_per_scale(options.labels))
    return [
        ScaleSpec(
            name,
            list(key),
            [flipped or item in reverse for item, flipped in key.items()],
            _read_bounds(bounds[name]),
            make_coding(labels[name], options.na_values),
            options.items is None,
        )
        for name, key in keys.items()
    ]


def _read_key(name: Hashable, items: Any, known: set[Hashable]) -> dict[Hashable, bool]:
    """Each item of one scale, and whether a minus sign reverses it."""
    if hasattr(items, "columns"):
        raise TypeError(
            "items takes column names, not a frame. To compare with a second sample, "
            "pass it as other=."
        )
    key: dict[Hashable, bool] = {}
    for item in items if pd.api.types.is_list_like(items) else [items]:
        if not pd.api.types.is_hashable(item):
            raise TypeError(
                f"items holds {show(item)}, which is not a column name. For several scales, "
                "pass a mapping: items={'first': [...], 'second': [...]}."
            )
        flipped = isinstance(item, str) and item.startswith("-") and item not in known
        if flipped and item[1:] in known:
            item = item[1:]
        elif flipped:
            item = next((column for column in known if str(column) == item[1:]), item)
        if item in key:
            raise ValueError(f"Item {show(item)} is listed twice{in_scale(name)}. List it once.")
        key[item] = flipped
    return key


def _read_reverse(reverse: Any, keys: Iterable[Collection[Hashable]]) -> set[Hashable]:
    if reverse is None:
        return set()
    if isinstance(reverse, bool):
        raise TypeError(f"reverse={reverse} names no items. Pass reverse='auto' or a list of them.")
    items = dict.fromkeys(item for key in keys for item in key)
    is_one = is_label(reverse, items) or not pd.api.types.is_list_like(reverse)
    names = [reverse] if is_one else list(reverse)
    if unknown := [name for name in names if not is_label(name, items)]:
        raise UnknownColumnError(
            f"reverse names {show_all(unknown)}, which is in no scale. "
            f"Use reverse='auto', or choose among the items: {show_all(items)}."
        )
    return set(names)


def _has_labels_per_scale(labels: Any) -> bool:
    return isinstance(labels, Mapping) and any(map(pd.api.types.is_list_like, labels.values()))


def _per_scale(option: str, value: Any, names: Collection[Hashable], mapped: bool) -> dict:
    if not mapped:
        return dict.fromkeys(names, value)
    if unknown := [name for name in value if name not in names]:
        scales = "items= names no scales" if None in names else f"the scales are {show_all(names)}"
        raise UnknownColumnError(f"{option} is given for {show_all(unknown)}, but {scales}.")
    return {name: value.get(name) for name in names}


def _read_bounds(bounds: Any) -> tuple[float, float] | None:
    if bounds is None:
        return None
    pair = list(bounds) if pd.api.types.is_list_like(bounds) else []
    if len(pair) != 2 or not all(map(is_number, pair)) or not -1e300 < pair[0] < pair[1] < 1e300:
        raise ValueError(
            f"bounds={show(bounds)} must be the lowest and then the highest possible answer, "
            "as in bounds=(1, 5)."
        )
    return float(pair[0]), float(pair[1])
