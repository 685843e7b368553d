"""The ways to name items: lists, patterns, masks, codebooks and top labels."""

import re
from collections.abc import Callable, Collection, Hashable, Mapping
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._input.names import UnknownColumnError, is_label, listed_names, unknown_columns
from pdalpha._messages import in_scale, show, show_all, warn

# Each item of one scale, and whether a minus sign reverses it.
Key = dict[Hashable, bool]
# Of some columns, those that are free to be items: selected, and named by no other option.
Spare = Callable[[list[Hashable]], list[Hashable]]

_MARKS_OF_A_PATTERN = re.compile(r"[\\^$|\[(+]|\.[*+]")


def name_items(items: Any, columns: list[Hashable], spare: Spare) -> dict[Hashable, Key]:
    """The key of each scale that `items` describes. A lone scale has the name None."""
    if isinstance(items, re.Pattern) and items.groups:
        return _scales_by_pattern(items, _matching(items, columns, spare))
    if _is_codebook(items, columns):
        items = _scales_of_codebook(items)
    if isinstance(items, pd.Series):
        _warn_of_turned_codebook(items)
    if not isinstance(items, Mapping):
        return {None: _read_key(None, items, columns, spare)}
    if not items or None in items:
        raise ValueError("items must map at least one scale name, not None, to its columns.")
    if all(map(pd.api.types.is_scalar, items.values())) and _is_codebook(pd.Series(items), columns):
        raise ValueError(
            "items= maps each scale to its columns, but this seems to map each column to its "
            "scale. Pass such a codebook as a Series: items=pd.Series(codebook)."
        )
    return {name: _read_key(name, own, columns, spare) for name, own in items.items()}


def reversed_among(items: Collection[Hashable], reverse: Any) -> set[Hashable]:
    """The items that the option `reverse` names."""
    if reverse is None:
        return set()
    if isinstance(reverse, bool):
        raise TypeError(f"reverse={reverse} names no items. Pass reverse='auto' or a list of them.")
    if isinstance(reverse, re.Pattern):
        if found := {item for item in items if _search(reverse, item)}:
            return found
        raise UnknownColumnError(
            f"The pattern {show(reverse.pattern)} in reverse= finds none of the items: "
            f"{show_all(items)}. Mend it, or leave it out."
        )
    names = listed_names(reverse, items)
    if unknown := [name for name in names if not is_label(name, items)]:
        raise UnknownColumnError(
            f"reverse names {show_all(unknown)}, which is in no scale. "
            f"Use reverse='auto', or choose among the items: {show_all(items)}."
        )
    return set(names)


def _read_key(name: Hashable, items: Any, columns: list[Hashable], spare: Spare) -> Key:
    """The key of one scale."""
    known = set(columns)
    if isinstance(items, re.Pattern):
        return dict.fromkeys(_matching(items, columns, spare), False)
    if hasattr(items, "columns"):
        raise TypeError(_no_frame(name))
    if isinstance(items, tuple) and (below := _under(items, columns)):
        return dict.fromkeys(below, False)
    entries = list(items) if pd.api.types.is_list_like(items) else [items]
    if _is_mask(entries, known):
        return dict.fromkeys(_masked(items, entries, columns), False)

    key: Key = {}
    for entry in entries:
        if not pd.api.types.is_hashable(entry):
            raise TypeError(
                f"items holds {show(entry)}, which is not a column name. For several scales, "
                "pass a mapping: items={'first': [...], 'second': [...]}. A Series of lists needs "
                ".to_dict()."
            )
        label, flipped = _without_sign(entry, known)
        named = [label] if label in known else _under(label, columns)
        if not named and isinstance(label, str):
            _refuse_text_as_pattern(label, columns, is_alone=len(entries) == 1)
        for item in named or [label]:
            if item in key:
                raise ValueError(
                    f"Item {show(item)} is listed twice{in_scale(name)}. List it once."
                )
            key[item] = flipped
    return key


def _without_sign(entry: Hashable, known: set[Hashable]) -> tuple[Hashable, bool]:
    """The column that an entry names, and whether a minus sign stands before it."""
    if not isinstance(entry, str) or not entry.startswith("-") or entry in known:
        return entry, False
    if entry[1:] in known:
        return entry[1:], True
    return next((column for column in known if str(column) == entry[1:]), entry), True


def _no_frame(name: Hashable) -> str:
    if name is not None:
        return (
            f"Scale {show(name)} is a frame, but items= takes column names. Pass its names, as in "
            f"items={{{show(name)}: frame.columns}}."
        )
    return (
        "items takes column names, not a frame. Pass items=frame.columns; or, for a codebook, a "
        "Series such as frame.set_index('item')['scale']. To compare with a second sample, pass "
        "it as other=."
    )


def _search(pattern: re.Pattern, label: Hashable) -> re.Match | None:
    """The pattern's match in a label, or in the first of a tuple's parts that has one."""
    parts = label if isinstance(label, tuple) else (label,)
    return next(filter(None, (pattern.search(str(part)) for part in parts)), None)


def _matching(pattern: re.Pattern, columns: list[Hashable], spare: Spare) -> list[Hashable]:
    found = [column for column in columns if _search(pattern, column)]
    if free := spare(found):
        return free
    if found:
        raise UnknownColumnError(
            f"The pattern {show(pattern.pattern)} finds only {show_all(found)}, which another "
            f"option names or the groupby leaves out. The columns are {show_all(columns, 30)}."
        )
    raise UnknownColumnError(
        f"The pattern {show(pattern.pattern)} finds no column. Mend it: the columns are "
        f"{show_all(columns, 30)}."
    )


def _scales_by_pattern(pattern: re.Pattern, found: list[Hashable]) -> dict[Hashable, Key]:
    keys: dict[Hashable, Key] = {}
    for column in found:
        match = _search(pattern, column)
        if match is None or not match[1]:
            raise ValueError(
                f"The first group of the pattern {show(pattern.pattern)} names each column's "
                f"scale, but is empty for {show(column)}. If it is not meant to, open it with (?: ."
            )
        keys.setdefault(match[1], {})[column] = False
    if lone := [item for key in keys.values() if len(key) == 1 for item in key]:
        raise ValueError(
            f"The first group of the pattern {show(pattern.pattern)} names each column's scale, "
            f"and leaves {show_all(lone)} alone in one. Alpha needs at least two items, so narrow "
            "the pattern; or, if the group is not meant to name scales, open it with (?: ."
        )
    return keys


def _refuse_text_as_pattern(text: str, columns: list[Hashable], is_alone: bool) -> None:
    """Refuse a wildcard, a regular expression or a prefix that is given as a column's name."""
    if _MARKS_OF_A_PATTERN.search(text):
        meant = text
    elif "*" in text or "?" in text:
        wildcards = re.escape(text).replace(r"\*", ".*").replace(r"\?", ".")
        meant = f"^{wildcards}$".removeprefix("^.*").removesuffix(".*$")
    else:
        meant = f"^{re.escape(text)}"
    try:
        n_found = sum(bool(_search(re.compile(meant), column)) for column in columns)
    except re.error:  # a mistyped name with a bracket in it
        n_found = 0
    if "*" in text or text.startswith("^") or (is_alone and n_found > 1):
        raise UnknownColumnError(
            f"{unknown_columns('item', [text], columns)} Text is taken as one name. To find "
            f"columns by a pattern, compile it: re.compile({meant!r})."
        )


def _under(label: Hashable, columns: list[Hashable]) -> list[Hashable]:
    """The columns of a MultiIndex under a top label, or under a tuple of the first few labels."""
    top = label if isinstance(label, tuple) else (label,)
    if not top or not pd.api.types.is_hashable(top):
        return []
    return [x for x in columns if isinstance(x, tuple) and x[: len(top)] == top and x != top]


def _is_mask(entries: list[Any], known: set[Hashable]) -> bool:
    """Whether these are flags, and not the labels True and False, which equal 1 and 0."""
    flags = [x for x in entries if isinstance(x, bool | np.bool_)]
    if not flags or len(flags) + pd.Series(entries, dtype=object).isna().sum() < len(entries):
        return False
    return len(set(flags)) < len(entries) or not known.issuperset(flags)


def _masked(mask: Any, entries: list[Any], columns: list[Hashable]) -> list[Hashable]:
    """The columns where a mask is true. A Series that is indexed by columns goes by its labels."""
    flags = [isinstance(x, bool | np.bool_) and bool(x) for x in entries]
    if isinstance(mask, pd.Series):
        chosen = dict.fromkeys(compress(mask.index, flags))
        if set(mask.index) <= set(columns):
            return [column for column in columns if column in chosen]
        if mask.index.dtype.kind not in "iu":
            return list(chosen)
    if len(flags) != len(columns):
        raise ValueError(
            f"The mask in items= has {len(flags):,} values, but there are {len(columns):,} "
            "columns. Make it from the columns, as in df.columns.str.startswith('q')."
        )
    return list(compress(columns, flags))


def _is_codebook(items: Any, columns: list[Hashable]) -> bool:
    """Whether this is a Series from item to scale. One with unique values lists the items."""
    if not isinstance(items, pd.Series):
        return False
    known, scales = set(columns), items.tolist()
    if not all(map(pd.api.types.is_hashable, scales)) or _is_mask(scales, known):
        return False
    return not items.is_unique and any(_without_sign(x, known)[0] in known for x in items.index)


def _warn_of_turned_codebook(items: pd.Series) -> None:
    """Warn of a list of items whose index seems to name their scales."""
    scales = items.index
    if (
        all(isinstance(x, str) for x in [*scales, *items])
        and 1 < scales.nunique() <= len(scales) / 2
    ):
        warn(
            "turned-codebook",
            "All the items were taken as one scale, though their index holds "
            f"{show_all(scales.unique())}.",
            "If those are their scales, pass pd.Series(codebook.index, index=codebook).",
        )


def _scales_of_codebook(codebook: pd.Series) -> dict[Hashable, list[Hashable]]:
    scales: dict[Hashable, list[Hashable]] = {}
    for item, scale in codebook.dropna().items():
        if str(scale).strip():
            scales.setdefault(scale, []).append(item)
    return scales
