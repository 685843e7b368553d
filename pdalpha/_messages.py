"""Warnings that come once per cause and point at the caller, and the wording they share."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from importlib import import_module
from types import FrameType, ModuleType
from typing import Any, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")

# A warning points at the first frame outside these, so that `pipe` and `Pipeline` are seen through.
_LIBRARIES = {"pdalpha", "pandas", "sklearn", "joblib", "functools", "contextlib"}

_causes: ContextVar[dict[str, dict[str, None]] | None] = ContextVar("causes", default=None)


class ReliabilityWarning(UserWarning):
    """Something in the data that changes a result, or how far it can be trusted."""

    __module__ = "pdalpha"


def warn(cause: str, places: Iterable[str] = ()) -> None:
    """Note a cause; its first ``{}`` stands for all the places found before the call ends."""
    causes = _causes.get()
    if causes is None:
        raise RuntimeError("warn() must run inside a function marked @entry_point.")
    causes.setdefault(cause, {}).update(dict.fromkeys(places))


def pending_warnings() -> list[str]:
    """The text of each warning that the running call has noted so far."""
    causes = _causes.get() or {}
    return [cause.replace("{}", listing(list(places)), 1) for cause, places in causes.items()]


@contextmanager
def quietly() -> Iterator[None]:
    """Discard the warnings noted inside the block."""
    token = _causes.set({})
    try:
        yield
    finally:
        _causes.reset(token)


def entry_point(function: Callable[P, R]) -> Callable[P, R]:
    """Silence NumPy within a public call, and give the warnings it noted when it ends."""

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        if _causes.get() is not None:
            return function(*args, **kwargs)
        token = _causes.set({})
        try:
            with np.errstate(all="ignore"):
                result = function(*args, **kwargs)
            messages = pending_warnings()
        finally:
            _causes.reset(token)
        for message in messages:
            warnings.warn(message, ReliabilityWarning, stacklevel=_callers_level())
        return result

    return wrapper


def _callers_level() -> int:
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    return level


def plain(value: Any) -> Any:
    """A label or answer with NumPy scalars turned into Python's, so that it prints as typed."""
    if isinstance(value, tuple):
        return tuple(map(plain, value))
    return value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value


def show(value: Any) -> str:
    """A label or answer as the user would type it, cut if it is very long."""
    text = repr(plain(value))
    return text if len(text) <= 120 else text[:116] + "..." + text[-1]


def listing(texts: Sequence[str], most: int = 10, separator: str = ", ") -> str:
    """Texts in a row; past `most`, a count of the rest."""
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return separator.join(texts[:most]) + rest


def show_all(values: Iterable[Any], most: int = 10) -> str:
    """Labels or answers as a readable list."""
    return listing([show(value) for value in values], most)


def in_scale(name: Any) -> str:
    """The words that place something in a scale; none if the scale is unnamed."""
    return "" if name is None else f" in scale {show(name)}"


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {package}, which comes with the extra pdalpha[{extra}]. "
            f'Run pip install ".[{extra}]" in a clone of pdalpha, or install {package} itself.'
        ) from error
