"""Finding the coefficient that the options name, among the files of this folder."""

from __future__ import annotations

import pkgutil
from functools import cache
from importlib import import_module

from pdalpha._stats.coefficients.base import Coefficient


@cache
def all_coefficients() -> list[type[Coefficient]]:
    """Every class of coefficient."""
    package = import_module(__package__)
    for module in pkgutil.iter_modules(package.__path__):
        import_module(f"{__package__}.{module.name}")
    found = Coefficient.__subclasses__()
    for each in found:  # the list grows as it is read
        found += each.__subclasses__()
    return found


@cache
def named_coefficients() -> dict[tuple[str, bool], type[Coefficient]]:
    """The classes that the options ``coefficient`` and ``ordinal`` choose."""
    return {(each.name, each.ordinal): each for each in all_coefficients() if "name" in vars(each)}
