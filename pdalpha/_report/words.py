"""Numbers, labels and dates as a reader wants to see them."""

import datetime
import math
from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from pdalpha._input.names import as_index
from pdalpha._messages import plain
from pdalpha._shortening import shorten_apart

BLANK = "-"
# The customary threshold for alpha, which plots mark.
THRESHOLD = 0.7
# They print as nothing, but belong to the spelling: of Persian, Indic and Hebrew, or of long words.
UNSEEN = (
    "\N{ZERO WIDTH NON-JOINER}\N{ZERO WIDTH JOINER}\N{SOFT HYPHEN}"
    "\N{LEFT-TO-RIGHT MARK}\N{RIGHT-TO-LEFT MARK}"
)
_OWN_LEVELS = ("item", "ci_method")
_LEAST_WIDTH = 10
# The name that marks a default index, which pandas 2 may turn into plain integers on any selection.
_NO_LEVEL = "\0"

_METHOD_NAMES = {
    "adf": "ADF",
    "F": "F",
    "normal": "normal-theory",
    "bootstrap": "BCa bootstrap",
    "bootstrap-percentile": "percentile bootstrap",
    "jackknife": "jackknife",
    "koning-franses-exact": "Koning-Franses exact",
    "koning-franses-asymptotic": "Koning-Franses asymptotic",
}

# Spelt out, since strftime would follow the locale into the middle of English sentences.
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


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


def threshold(value: float) -> str:
    """A standard, such as .70 or .725."""
    return coefficient(value, 2 if round(value, 2) == value else 3)


def span(values: Sequence[float]) -> str:
    """The range of some coefficients, such as ".71 to .84"."""
    return " to ".join(dict.fromkeys(coefficient(x, 2) for x in (min(values), max(values))))


def with_interval(value: float, low: float, high: float, digits: int = 3, mark: str = "") -> str:
    """An estimate with any `mark`, and its limits if it has them."""
    limits = "" if math.isnan(low + high) else f" {interval(low, high, digits)}"
    return coefficient(value, digits) + mark + limits


def interval(low: float, high: float, digits: int = 3) -> str:
    """Two limits in brackets."""
    if math.isnan(low + high):
        return BLANK
    return f"[{coefficient(low, digits)}, {coefficient(high, digits)}]"


def limits(low: float, high: float, sign: str = "") -> str:
    """The same for scores, which keep their leading zeros."""
    if math.isnan(low + high):
        return BLANK
    return f"[{number(low, sign=sign)}, {number(high, sign=sign)}]"


def p_value(value: float) -> str:
    """A p-value to three decimals."""
    return "<.001" if value < 0.001 else coefficient(value)


def count(value: float) -> str:
    """A whole number with thousands marks."""
    return BLANK if math.isnan(value) else f"{value:,.0f}"


def percent(share: float) -> str:
    """A level such as 95% or 99.9%."""
    return f"{100 * share:.10g}%"


def share(value: float) -> str:
    """A share in whole percent."""
    return BLANK if math.isnan(value) else f"{value:.0%}"


def counted(n: int, one: str, several: str = "") -> str:
    """A number of things, such as "1 cluster" or "40 clusters"."""
    return f"{n:,} {one if n == 1 else several or one + 's'}"


def series(parts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def one_line(text: str) -> str:
    """Text without line breaks or control characters."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() or c in UNSEEN else " " for c in text)
    return " ".join(text.split())


def label(value: Any) -> str:
    """A column, group or scale name on one line, with dates as people write them."""
    value = plain(value)
    if isinstance(value, tuple):
        return ", ".join(map(label, value))
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return one_line(str(written(value)))


def readable(table: pd.DataFrame, months: bool | None = None) -> pd.DataFrame:
    """A table under months, if that is what its dates stand for, and with its levels named in text.

    pandas would mistake a level's position for the name of a key such as column 1 of an array.
    """
    names = [heading(name) for name in level_names(table.index)] or [_NO_LEVEL]
    table = table.set_axis(table.index.set_names(names))
    if are_months(table.index) if months is None else months:
        return table.set_axis(in_months(table.index))
    return table


def level_names(index: pd.Index) -> list[Hashable]:
    """The names of a table's index levels; none for the default index."""
    is_default = isinstance(index, pd.RangeIndex) and index.name is None
    return [] if is_default or index.names == [_NO_LEVEL] else list(index.names)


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
    names = names[:-1] if names and names[-1] in _OWN_LEVELS else names
    return [place(names, labels) for labels in level_labels(index)]


def short_places(index: pd.Index, width: int) -> list[str]:
    """`places` within a width. If they are too long, each key's label alone, cut on its own."""
    whole = places(index)
    if max(map(len, whole), default=0) <= width:
        return whole
    names = level_names(index)
    levels = [i for i, name in enumerate(names) if name not in _OWN_LEVELS]
    levels.sort(key=lambda level: names[level] != "scale")
    parts = [[label(value) for value in index.get_level_values(level)] for level in levels]
    widths = share_out([max(map(len, part)) for part in parts], width - 2 * (len(parts) - 1))
    cut = [
        shorten_apart(part, max(int(room), _LEAST_WIDTH))
        for part, room in zip(parts, widths, strict=True)
    ]
    return [", ".join(row) for row in zip(*cut, strict=True)]


def share_out(wanted: Sequence[float], room: float) -> list[float]:
    """Widths within `room`: narrow parts get what they want, and wide ones split the rest."""
    widths = list(wanted)
    for done, part in enumerate(sorted(range(len(wanted)), key=wanted.__getitem__)):
        widths[part] = min(wanted[part], room / (len(wanted) - done))
        room -= widths[part]
    return widths


def written(value: Any) -> Any:
    """A date or period as text, such as "5 Mar 2024" or "Q1 2024"; any other value as it is."""
    if isinstance(value, pd.Period):
        unit = value.freqstr.partition("-")[0]
        if unit == "M":
            return _month(value)
        if unit == "Q":
            return f"Q{value.quarter} {value.qyear}"
        if unit == "W":
            return f"week of {written(value.start_time)}"
        return written(value.start_time) if unit == "D" else value
    if not isinstance(value, datetime.date) or value is pd.NaT:
        return value
    day = f"{value.day} {_month(value)}"
    if not isinstance(value, datetime.datetime) or is_day(value):
        return day
    return f"{day} {value.time().isoformat().removesuffix(':00')}"


def is_day(moment: datetime.datetime) -> bool:
    """Whether a moment stands for a whole day. Where clocks go forward, a day may start at 1."""
    if moment.time() == datetime.time():
        return True
    if moment.tzinfo is None:
        return False
    just_before = pd.Timestamp(moment) - pd.Timedelta(seconds=1)
    return moment.time() == datetime.time(1) and just_before.date() < moment.date()


def _month(value: Any) -> str:
    return f"{_MONTHS[value.month - 1]} {value.year}"


def are_months(index: pd.Index) -> bool:
    """Whether an index has dates, and they stand for months: all first days, or all last days."""
    levels = index.remove_unused_levels().levels if isinstance(index, pd.MultiIndex) else [index]
    days = [level.unique() for level in levels if isinstance(level, pd.DatetimeIndex)]
    return bool(days) and all(
        len(level) > 1
        and all(map(is_day, level))
        and (level.is_month_start.all() or level.is_month_end.all())
        for level in days
    )


def _as_month(value: Any) -> Any:
    """A label with each of its dates turned into the month."""
    if isinstance(value, tuple):
        return tuple(map(_as_month, value))
    if isinstance(value, pd.Timestamp):
        return pd.Period(year=value.year, month=value.month, freq="M")
    return value


def as_typed(value: Any) -> Any:
    """A date or period as Python prints it; any other value as it is."""
    return str(value) if isinstance(value, datetime.date | pd.Period) else value


def in_months(index: pd.Index) -> pd.Index:
    """An index with each of its dates turned into the month, also within tuples."""
    if isinstance(index, pd.MultiIndex):
        index = index.remove_unused_levels()
        return index.set_levels([in_months(level) for level in index.levels])
    if isinstance(index, pd.DatetimeIndex) or index.dtype == object:
        return as_index(map(_as_month, index)).rename(index.name)
    return index
