"""Numbers and labels as a reader wants to see them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from pdalpha._messages import plain

BLANK = "-"
# The customary threshold for alpha, which notes and plots mark.
THRESHOLD = 0.7

_METHOD_NAMES = {
    "adf": "ADF",
    "normal": "normal-theory",
    "bootstrap": "BCa bootstrap",
    "bootstrap-percentile": "percentile bootstrap",
    "jackknife": "jackknife",
    "koning-franses-exact": "Koning-Franses exact",
    "koning-franses-asymptotic": "Koning-Franses asymptotic",
}


def method_words(ci: str) -> str:
    """An interval method's name in prose."""
    return _METHOD_NAMES.get(ci, ci.title())


def number(value: float, digits: int = 2, sign: str = "") -> str:
    """A number with fixed decimals, and never a minus zero."""
    return BLANK if math.isnan(value) else f"{value:{sign}z.{digits}f}"


def coefficient(value: float, digits: int = 3, sign: str = "") -> str:
    """A coefficient without its leading zero, as journals print it."""
    text = number(value, digits, sign if round(value, digits) else "")
    return text.replace("0.", ".", 1) if text.lstrip("+-").startswith("0.") else text


def interval(low: float, high: float, digits: int = 3) -> str:
    """Two limits in brackets."""
    if math.isnan(low + high):
        return BLANK
    return f"[{coefficient(low, digits)}, {coefficient(high, digits)}]"


def p_value(value: float) -> str:
    """A p-value to three decimals."""
    return "<.001" if value < 0.001 else coefficient(value)


def count(value: float) -> str:
    """A whole number with thousands marks."""
    return BLANK if math.isnan(value) else f"{value:,.0f}"


def percent(share: float) -> str:
    """A level such as 95% or 99.9%."""
    return f"{100 * share:.10g}%"


def label(value: Any) -> str:
    """A column, group or scale name on one line."""
    value = plain(value)
    if isinstance(value, tuple):
        return ", ".join(map(label, value))
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return " ".join("".join(c if c.isprintable() else " " for c in str(value)).split())


def shorten(text: str, width: int) -> str:
    """Text cut in the middle, since long item names often differ at either end."""
    if len(text) <= width:
        return text
    tail = width // 3
    return text[: width - tail - 3] + "..." + text[-tail:]


def level_names(index: pd.Index) -> list[Hashable]:
    """The names of a table's index levels; none for the default index."""
    return [] if isinstance(index, pd.RangeIndex) and index.name is None else list(index.names)


def level_labels(index: pd.Index) -> list[tuple[Any, ...]]:
    """Each row's labels, one for each of `level_names`."""
    if isinstance(index, pd.MultiIndex):
        return index.tolist()
    return [(value,) if level_names(index) else () for value in index]


def heading(name: Hashable) -> str:
    """The heading of an index level, which has no name if the groups came as an array."""
    return "group" if name is None else label(name)


def place(names: Sequence[Hashable], labels: Sequence[Any]) -> str:
    """A group and scale in words, such as "agree (gender = 1)"."""
    pairs = list(zip(names, labels, strict=False))
    scale = [label(pairs.pop()[1])] if pairs and pairs[-1][0] == "scale" else []
    group = ", ".join(f"{heading(name)} = {label(value)}" for name, value in pairs)
    return " ".join([*scale, f"({group})"]) if scale and group else "".join(scale) or group


def places(index: pd.Index) -> list[str]:
    """Each row's group and scale in words, leaving aside the table's own level."""
    names = level_names(index)
    names = names[:-1] if names and names[-1] in ("item", "ci_method") else names
    return [place(names, labels) for labels in level_labels(index)]
