"""Dates and months as people write them."""

import datetime
from typing import Any

import pandas as pd

from pdalpha._input.names import as_index

# Spelt out, since strftime would follow the locale into the middle of English sentences.
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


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
