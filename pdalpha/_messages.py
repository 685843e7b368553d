"""Warnings that come once per cause and point at the caller, and the wording they share."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from importlib import import_module
from itertools import chain
from types import FrameType, ModuleType
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np

from pdalpha._shortening import shorten_apart
from pdalpha._warnings import make_warning

P = ParamSpec("P")
R = TypeVar("R")

# A warning points at the first frame outside these, so that `pipe` and `Pipeline` are seen through.
_LIBRARIES = {"pdalpha", "pandas", "sklearn", "joblib", "functools", "contextlib"}
_LONGEST = 120


class Remark(NamedTuple):
    """A warning: its code, what any reader needs to know, and the advice in Python's terms.

    `places` repeats the part of the finding that names items or groups.
    """

    code: str
    finding: str
    advice: str = ""
    places: str = ""

    def __str__(self) -> str:
        return f"{self.finding} {self.advice}".rstrip()


class _Call:
    """What the running public call has noted: each cause's places, and remarks from earlier."""

    def __init__(self) -> None:
        self.causes: dict[Remark, dict[str, None]] = {}
        self.overdue: list[list[Remark]] = []
        self.names: list[Iterable[Any]] = []
        self.wording: Callable[[Remark], Remark | None] = lambda remark: remark


_call: ContextVar[_Call] = ContextVar("call")


def warn(code: str, finding: str, advice: str = "", *, places: Iterable[str] | None = None) -> None:
    """Note a cause, unless its `places` are empty. It must run inside an `entry_point`.

    The finding's ``{}`` stands for all the places that are found before the call ends.
    """
    found = dict.fromkeys(places or ())
    if found or places is None:
        _call.get().causes.setdefault(Remark(code, finding, advice), {}).update(found)


def warn_overdue(remarks: list[Remark]) -> None:
    """Give these remarks when the call ends well, and take those that were given off the list."""
    _call.get().overdue.append(remarks)


def reword(wording: Callable[[Remark], Remark | None]) -> None:
    """Put all the warnings of the running call in other words. None drops one."""
    _call.get().wording = wording


def pending_warnings() -> list[Remark]:
    """Each warning that the running call has noted so far."""
    listed = ((cause, listing(list(places))) for cause, places in _call.get().causes.items())
    return [
        cause._replace(finding=cause.finding.replace("{}", places, 1), places=places)
        for cause, places in listed
    ]


def take_back(is_taken: Callable[[str], bool]) -> list[Remark]:
    """Remove the warnings of some codes from the running call, and return them."""
    call, taken = _call.get(), [each for each in pending_warnings() if is_taken(each.code)]
    call.causes = {cause: own for cause, own in call.causes.items() if not is_taken(cause.code)}
    return taken


@contextmanager
def quietly() -> Iterator[None]:
    """Discard the warnings noted inside the block."""
    token = _call.set(inner := _Call())
    inner.names = getattr(token.old_value, "names", [])
    try:
        yield
    finally:
        _call.reset(token)


def entry_point(function: Callable[P, R]) -> Callable[P, R]:
    """Silence NumPy within a public call, and give the warnings it noted when it ends."""

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        if _call.get(None) is not None:
            return function(*args, **kwargs)
        token = _call.set(call := _Call())
        try:
            with np.errstate(all="ignore"):
                result = function(*args, **kwargs)
            remarks = [*chain(*call.overdue), *pending_warnings()]
        except UnicodeEncodeError as error:
            raise ValueError(_broken_text(error.object)) from error
        finally:
            _call.reset(token)
        worded = filter(None, map(call.wording, remarks))
        for code, message in dict.fromkeys((each.code, str(each)) for each in worded):
            warnings.warn(make_warning(code, message), stacklevel=_callers_level())
        for given in call.overdue:  # not before, as a warning may have been raised as an error
            given[:] = [remark for remark in given if call.wording(remark) is None]
        return result

    return wrapper


def _broken_text(text: str) -> str:
    return (
        f"The label {show(text)} holds a lone surrogate, which is half of a character, and which "
        "pandas cannot put in a table. Read the file again in its own encoding, or give the labels "
        "a question mark there with .str.encode('utf-8', 'replace').str.decode('utf-8')."
    )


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


def tell_apart(names: Iterable[Any]) -> None:
    """Have `show` keep, for the rest of this call, what sets a long name apart from these."""
    if (call := _call.get(None)) is not None:
        call.names.append(names)


def show(value: Any) -> str:
    """A label or answer as the user would type it, cut if it is very long."""
    text = repr(plain(value))
    if len(text) <= _LONGEST:
        return text
    others = chain(*getattr(_call.get(None), "names", []))
    return shorten_apart([text, *(repr(plain(other)) for other in others)], _LONGEST)[0]


def listing(texts: Sequence[str], most: int = 10, separator: str = ", ") -> str:
    """Texts in a row; past `most`, a count of the rest."""
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return separator.join(texts[:most]) + rest


def show_all(values: Iterable[Any], most: int = 10) -> str:
    """Labels or answers as a readable list."""
    return listing([show(value) for value in values], most)


def as_items(names: Iterable[Any]) -> str:
    """What ``items`` stands for in a line of advice."""
    listed = repr([*map(plain, names)])
    return f"items = {listed}" if len(listed) < 300 else "items lists those columns"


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


@contextmanager
def progress_bar(shown: bool, total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
    """A function that advances a tqdm bar, or does nothing if the bar is not `shown`."""
    if not shown:
        yield lambda steps: None
        return
    with import_extra("tqdm.auto", "progress", "progress=True").tqdm(total=total, unit=unit) as bar:
        yield bar.update
