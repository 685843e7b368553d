"""Putting the shared text into docstrings.

A line such as ``{confidence clip}`` in a docstring stands for those entries of `PARAMETERS`, and
one such as ``{cronbach1951}`` for those of `SOURCES`.
"""

import re
from inspect import cleandoc, isfunction
from textwrap import indent
from typing import TypeVar

from pdalpha._manual.parameters import PARAMETERS
from pdalpha._manual.sources import SOURCES

T = TypeVar("T")

_PLACEHOLDER = re.compile(r"^( *)\{([\w ]+)\}$", re.MULTILINE)
_HEADING = re.compile(r"\n\n([\w ]+)\n-{3,}\n")


def with_shared_text(owner: T) -> T:
    """Fill in the docstring of a function, or those of a class's methods."""
    for function in vars(owner).values() if isinstance(owner, type) else [owner]:
        if isfunction(function) and function.__doc__:
            function.__doc__ = _PLACEHOLDER.sub(_entries, function.__doc__)
    return owner


def _entries(placeholder: re.Match[str]) -> str:
    margin, names = placeholder.groups()
    entries = [
        cleandoc(SOURCES[name]).strip() + "\n"
        if name in SOURCES
        else cleandoc(PARAMETERS[name]).strip()
        for name in names.split()
    ]
    return indent("\n".join(entries).rstrip(), margin)


def one_step_docstring(of_question: str, of_class: str) -> str:
    """A question's docstring, with the items and the data options of `Reliability` added."""
    (opening, own), (_, shared) = _sections(of_question), _sections(of_class)
    items = shared["Parameters"][shared["Parameters"].index("items : ") :]
    first = {
        "Parameters": f"{items}\n{own.pop('Parameters', '')}".rstrip(),
        "Returns": own.pop("Returns", ""),
        "Other Parameters": shared["Other Parameters"],
    }
    sections = [
        f"{name}\n{'-' * len(name)}\n{text}" for name, text in (first | own).items() if text
    ]
    return "\n\n".join([opening, *sections])


def _sections(docstring: str) -> tuple[str, dict[str, str]]:
    """The text above the first heading, and that under each."""
    opening, *parts = _HEADING.split(cleandoc(docstring))
    return opening, dict(zip(parts[::2], parts[1::2], strict=True))
