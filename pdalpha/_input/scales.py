"""The scales that the options pick out of a frame's columns."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._checks import check_matrices, is_number
from pdalpha._input.answer_key import AnswerKey, right_answers
from pdalpha._input.coding import Coding, listed_na_values, make_coding
from pdalpha._input.frames import Dataset, as_series, common_order
from pdalpha._input.items import Key, Spare, name_items, reversed_among
from pdalpha._input.names import UnknownColumnError, positions_of
from pdalpha._input.options import DataOptions, Items, is_auto
from pdalpha._messages import in_scale, plain, show, show_all, warn

Keys = Mapping[Hashable, Collection[Hashable]]

Bounds = tuple[float, float]


def select_scales(
    items: Items,
    options: DataOptions,
    columns: list[Hashable],
    spare: Spare = list,
    value_labels: Mapping[Hashable, Any] | None = None,
) -> list[ScaleSpec]:
    """The scales that `items` names among the columns; by default, one of the `spare` ones.

    With an answer key, the default scale is its questions.

    `value_labels` holds, for some columns, the label of each code.
    """
    right = right_answers(options, columns)
    keys: dict[Hashable, Key]
    if items is None:
        keys = {None: dict.fromkeys(right or spare(columns), False)}
    else:
        keys = name_items(items, columns, spare)

    for name, key in keys.items():
        positions_of(list(key), columns)
        if len(key) < 2:
            raise ValueError(
                f"Alpha needs at least two items, but there are {len(key)}{in_scale(name)}: "
                f"[{show_all(key)}]. Name two or more columns in items=."
            )
        check_matrices(1, len(key))

    every_item = dict.fromkeys(item for key in keys.values() for item in key)
    reverse = reversed_among(
        every_item, None if is_auto(options["reverse"]) else options["reverse"]
    )
    bounds, labels = options["bounds"], options["labels"]
    bounds = _per_item("bounds", bounds, keys, isinstance(bounds, Mapping), _read_bounds)
    na_values = listed_na_values(options["na_values"])
    codings = _per_item(
        "labels", labels, keys, _has_labels_by_name(labels), partial(make_coding, na_values)
    )
    specs = [
        ScaleSpec(
            name,
            list(key),
            [flipped or item in reverse for item, flipped in key.items()],
            bounds[name],
            [
                coding.with_value_labels(value_labels[item])
                if value_labels and item in value_labels
                else coding
                for item, coding in zip(key, codings[name], strict=True)
            ],
            items is None and not right,
        )
        for name, key in keys.items()
    ]
    return _with_answer_key(specs, right, options) if right else specs


class ScaleSpec(NamedTuple):
    """A scale as the user described it. The lists have an entry for each item.

    Attributes
    ----------
    guessed : whether no items were named.
    partial, at_top : whether only some of the rows are being read, and whether they are the first.
    answer_key : None unless it marks some of the items. Their `codings` are then those of marks.
    """

    name: Hashable
    items: list[Hashable]
    flipped: list[bool]
    bounds: list[Bounds | None]
    codings: list[Coding]
    guessed: bool
    partial: bool = False
    at_top: bool = True
    answer_key: AnswerKey | None = None

    @property
    def columns(self) -> list[Hashable]:
        """The columns that reading the scale needs."""
        return self.items if self.answer_key is None else [*self.items, *self.answer_key.codings]

    def pick(self, which: Array) -> list[Hashable]:
        """The items that a (p,) mask picks."""
        return list(compress(self.items, which.tolist()))

    def named(self, which: Array) -> list[str]:
        """Words for each item that a (p,) mask picks."""
        return [show(item) + in_scale(self.name) for item in self.pick(which)]


def _with_answer_key(
    specs: list[ScaleSpec], right: dict[Hashable, tuple[Any, ...]], options: DataOptions
) -> list[ScaleSpec]:
    """The scales, with the key given to those that have some of its questions."""
    exams = [spec for spec in specs if not right.keys().isdisjoint(spec.items)]
    if not exams:
        raise ValueError(
            f"answer_key is for {show_all(right, 5)}, but none of them is in items=. Add them, or "
            "leave items= out to take all its questions."
        )
    if is_auto(options["reverse"]):
        raise ValueError(
            "reverse='auto' would count wrong answers as right ones. With answer_key=, leave it "
            "out, and fix the key of any question that is said to be miskeyed."
        )
    codings = dict.fromkeys(right, make_coding(listed_na_values(options["na_values"]), None))
    for spec in exams:
        for item, flipped, coding, bounds in zip(
            spec.items, spec.flipped, spec.codings, spec.bounds, strict=True
        ):
            codings[item] = coding
            for clashes, fault in (
                (flipped, "reversed. Fix its answer"),
                (coding.scores, "scored by labels=. Give labels= by item"),
                (
                    bounds and (bounds[0] > 0 or bounds[1] < 1),
                    "held to bounds=, as its marks are 0 and 1. Give bounds= by item",
                ),
            ):
                if item in right and clashes:
                    raise ValueError(
                        f"Item {show(item)} is marked by answer_key=, so it cannot also be {fault}."
                    )
    key, of_marks = AnswerKey(right, options["blanks"], codings), Coding()
    return [
        spec._replace(
            codings=[of_marks if item in right else codings[item] for item in spec.items],
            answer_key=key,
        )
        if spec in exams
        else spec
        for spec in specs
    ]


def _has_labels_by_name(labels: Any) -> bool:
    return isinstance(labels, Mapping) and any(map(pd.api.types.is_list_like, labels.values()))


def _per_item(
    option: str, value: Any, keys: Keys, by_name: bool, read: Callable[[Any], Any]
) -> dict[Hashable, list[Any]]:
    """For each scale, the option as `read` for each item. An item's own entry beats its scale's."""
    if not by_name:
        shared = read(value)
        return {name: [shared] * len(key) for name, key in keys.items()}
    items = dict.fromkeys(item for key in keys.values() for item in key)
    if unknown := [name for name in value if name not in keys and name not in items]:
        scales = "items= names no scales" if None in keys else f"the scales are {show_all(keys)}"
        raise UnknownColumnError(
            f"{option} is given for {show_all(unknown)}, but {scales}, and the items are "
            f"{show_all(items)}."
        )
    own = {item: read(value[item]) for item in value if item not in keys}
    shared = {name: read(value.get(name)) for name in keys}
    return {name: [own.get(item, shared[name]) for item in key] for name, key in keys.items()}


def _read_bounds(bounds: Any) -> Bounds | None:
    if bounds is None:
        return None
    pair = list(bounds) if pd.api.types.is_list_like(bounds) else []
    if len(pair) != 2 or not all(map(is_number, pair)) or not -1e300 < pair[0] < pair[1] < 1e300:
        raise ValueError(
            f"bounds={show(bounds)} must be the lowest and then the highest possible answer, "
            "as in bounds=(1, 5)."
        )
    return float(pair[0]), float(pair[1])


def columns_of(specs: Iterable[ScaleSpec]) -> list[Hashable]:
    """The columns that reading these scales needs, each once."""
    return list(dict.fromkeys(column for spec in specs for column in spec.columns))


def with_category_order(spec: ScaleSpec, dataset: Dataset) -> ScaleSpec:
    """Score ordered categoricals of text by their order, when no labels are given."""
    orders: dict[Hashable, list[Any]] = {}
    for item, categories, coding in zip(
        spec.items, _orders(spec, dataset), spec.codings, strict=True
    ):
        if categories and not coding.scores:
            scores = {cell: coding.read(cell)[0] for cell in categories}
            if None in scores.values():
                orders[item] = [c for c, s in scores.items() if s is None or not math.isnan(s)]
    if not orders:
        return spec

    first, order = next(iter(orders.items()))
    unlabelled = spec.pick(np.array([not coding.scores for coding in spec.codings]))
    if other := [item for item in unlabelled if orders.get(item) != order]:
        raise ValueError(
            f"Column {show(first)} is an ordered categorical of text, "
            f"{list(map(plain, order))!r}, but {show_all(other)}{in_scale(spec.name)} "
            "does not share those categories, so their order gives no common scoring. List the "
            "answers from lowest to highest in labels=, or read the SPSS or Stata file with "
            "convert_categoricals=False. If a column is not an item, name the items in items=."
        )
    scoring = ", ".join(f"{show(label)} = {score}" for score, label in enumerate(order, start=1))
    warn(
        "category-order",
        "Ordered categories were scored by their order: {}.",
        "Move any that means no answer to na_values=, and pass labels= to confirm or change the "
        "scoring.",
        places=[f"[{scoring}]"],
    )
    codings = [
        coding if coding.scores else coding.with_labels(order)._replace(unanswers={})
        for coding in spec.codings
    ]
    return spec._replace(codings=codings)


def _orders(spec: ScaleSpec, dataset: Dataset) -> list[list[Any] | None]:
    """Each item's categories from lowest to highest, or None if they have no order."""
    if not dataset.is_lazy:
        return [_order_of(dataset.column(item)) for item in spec.items]
    if not any(_order_of(dataset.data._meta[item]) is not None for item in spec.items):
        return [None] * len(spec.items)
    # Each partition has its own categories, and an empty file has none.
    import dask

    parts = dask.compute(*map(dask.delayed(_orders_in), dataset.data[spec.items].to_delayed()))
    return [None if None in own else common_order(own) for own in zip(*parts, strict=True)]


def _orders_in(partition: pd.DataFrame) -> list[list[Any] | None]:
    columns = (column for _, column in partition.items())
    return [_order_of(column) or (None if column.notna().any() else []) for column in columns]


def _order_of(column: pd.Series) -> list[Any] | None:
    dtype = as_series(column).dtype
    is_ordered = isinstance(dtype, pd.CategoricalDtype) and dtype.ordered
    return dtype.categories.tolist() if is_ordered else None
