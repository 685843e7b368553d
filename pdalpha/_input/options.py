"""The data options, declared once for `Reliability`, the accessor and `AlphaEstimator`.

Each is a line ``name: Annotated[type, default]``, or ``Annotated[type, default, choices]``.
Signatures take ``**options: Unpack[DataOptions]``, which editors complete, and are marked
`takes_options`, which shows the options in `help` and `inspect.signature`.
"""

import inspect
import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from difflib import get_close_matches
from functools import wraps
from typing import Annotated, Any, TypedDict, TypeVar, cast, get_args

from pdalpha._checks import choose

F = TypeVar("F", bound=Callable[..., Any])

_Scale = Iterable[Hashable] | re.Pattern[str]
Items = _Scale | Mapping[Any, _Scale] | None


class EstimatorOptions(TypedDict, total=False):
    """The data options of `AlphaEstimator`, whose weights go to `fit`."""

    by: Annotated[Any, None]
    reverse: Annotated[Any, None]
    missing: Annotated[str, "pairwise", ("pairwise", "ml", "listwise", "raise", "mean", "median")]
    constant: Annotated[str, "drop", ("drop", "keep", "raise")]
    bounds: Annotated[Any, None]
    labels: Annotated[Any, None]
    na_values: Annotated[Any, None]
    cluster: Annotated[Any, None]
    strata: Annotated[Any, None]
    answer_key: Annotated[Any, None]
    blanks: Annotated[str, "wrong", ("wrong", "missing")]


class DataOptions(EstimatorOptions, total=False):
    """All the data options. `Reliability` describes them."""

    weights: Annotated[Any, None]


_DECLARED = {name: get_args(hint) for name, hint in DataOptions.__annotations__.items()}
DEFAULTS = {name: default for name, (_, default, *_) in _DECLARED.items()}
# The options that give one value for each row. `by` may give several.
ROW_WISE = ("weights", "cluster", "strata")


def _refuse_unknown(given: Iterable[str], known: Iterable[str]) -> None:
    """Refuse a misspelt keyword, as Python would if the options were spelt out."""
    for name in given:
        if name not in known:
            hint = "".join(f" Did you mean {near}=?" for near in get_close_matches(name, known, 1))
            raise TypeError(f"Got an unexpected keyword argument {name!r}.{hint}")


def checked(given: Mapping[str, Any]) -> DataOptions:
    """All the data options, with the defaults for those not given."""
    options = DEFAULTS | dict(given)
    for name, value in given.items():
        for choices in _DECLARED[name][2:]:
            options[name] = choose(name, value, choices)
    return cast(DataOptions, options)


def is_auto(reverse: Any) -> bool:
    """Whether the option `reverse` asks for the reversed items to be found."""
    return isinstance(reverse, str) and reverse.lower() == "auto"


def takes_options(names: Iterable[str] = DEFAULTS) -> Callable[[F], F]:
    """Spell out these options in place of ``**options``, and refuse any other keyword."""
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=DEFAULTS[name])
        for name in names
    ]

    def decorate(function: F) -> F:
        written = inspect.signature(function)
        *own, _ = written.parameters.values()
        spelt_out = written.replace(parameters=[*own, *keywords])

        @wraps(function)
        def wrapper(*args: Any, **given: Any) -> Any:
            _refuse_unknown(given, spelt_out.parameters)
            return function(*args, **given)

        wrapper.__signature__ = spelt_out  # type: ignore[attr-defined]
        return cast(F, wrapper)

    return decorate
