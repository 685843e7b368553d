"""All that reading the pickles of earlier releases needs.

Format 1 (release 0.1.0) pickled private classes under their modules' names. Importing this module
puts stand-ins at those names. A stand-in only holds what was pickled, until `from_format_1` builds
today's objects from it.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any, Self

import pandas as pd

from pdalpha._input.coding import Coding
from pdalpha._input.design import Design, DesignOptions
from pdalpha._input.frames import Table
from pdalpha._input.groups import GroupBy, Grouping
from pdalpha._input.options import checked
from pdalpha._input.specs import ScaleSpec
from pdalpha._messages import Remark
from pdalpha._report.document import Document, Grid, Prose, Section
from pdalpha._rows.answers import Answers
from pdalpha._rows.key import Key
from pdalpha._rows.matrix import MatrixSource
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import PartitionSource
from pdalpha._rows.profile import Profile
from pdalpha._rows.scan import Reader, Scan
from pdalpha._stats.coefficients.alpha import Alpha, AlphaOfTwo, AlphaWithoutEach
from pdalpha._stats.inference.bootstrap import Quantiles, Resampling
from pdalpha._stats.inference.intervals import Estimate
from pdalpha._stats.inference.pivots import CUBE_ROOT, FISHER, LOG, PLAIN, FRatio, Transform, Wald
from pdalpha._stats.sums.moments import MatrixMoments, Pairs, PublishedMoments, RowMoments
from pdalpha._study.from_rows import Reading
from pdalpha._study.study import Recipe, Scale, Study
from pdalpha._tables.requests import Request

_OLD_MODULES = {
    "_responses": "answers coding groups key layout matrices memory options partitions profile "
    "reading rows study",
    "_stats": "blocks bootstrap factor intervals moments pivots",
    "_tables": "request",
}


class _Old:
    """A named tuple's `fields`, or any other object's attributes. The subclass has its name."""

    fields: tuple[Any, ...]

    def __new__(cls, *fields: Any) -> Self:
        self = super().__new__(cls)
        self.fields = fields
        return self


def _stand_in(name: str) -> type:
    if name.startswith("__"):
        raise AttributeError(name)
    return type(name, (_Old,), {})


def _register() -> None:
    names = [f"{package}.{each}" for package, some in _OLD_MODULES.items() for each in some.split()]
    for name in "_responses", *names:
        module = sys.modules[f"pdalpha.{name}"] = ModuleType(f"pdalpha.{name}")
        vars(module)["__getattr__"] = _stand_in
    vars(import_module("pdalpha._stats.coefficients"))["Alpha"] = _stand_in("Alpha")
    vars(import_module("pdalpha._report.contents")).update(
        Section=_stand_in("Section"), Grid=_stand_in("Grid")
    )


_register()


def with_attributes(kind: type, attributes: dict[str, Any]) -> Any:
    """An object with these attributes, made without its constructor."""
    made: Any = object.__new__(kind)
    vars(made).update(attributes)
    return made


def from_format_1(state: dict[str, Any]) -> dict[str, Any]:
    """The state of a `Reliability`, an `AlphaEstimator` or a `Report`, as it is today."""
    if "_content" in state:
        return {"content": _new(state["_content"])}
    if "_sections" in state:
        return _report(**state)
    return state | {name: _new(state[name]) for name in ["_request"] if name in state}


def _new(old: Any) -> Any:
    if type(old) in (list, tuple):
        return type(old)(map(_new, old))
    if type(old) is dict:
        return dict(_new(list(old.items())))
    if isinstance(old, partial):
        return _unread(*old.args[:3])
    if not isinstance(old, _Old):
        return old
    build = _BUILDERS[type(old).__name__]
    return build(*_new(old.fields)) if old.fields else build(old)


def _study(
    kind: Any, scales: Any, groups: Any, source: Any, recipe: Any, sizes: Any, n: int, said: Any
) -> Study:
    if isinstance(source, _Old):
        source = _partitions(source, recipe)
    remarks = tuple(Remark.of(text, ["{}"]) for text in said)
    return Study(kind, scales, groups, source, recipe, sizes, n, remarks).with_moments()


def _report(_sections: Any, **texts: Any) -> dict[str, Any]:
    """Such a report kept text alone, so its `tables` hold the text that it showed."""
    sections: list[Section] = _new(_sections)
    tables: dict[str, pd.DataFrame] = {}
    for title, body, *_ in sections:
        if isinstance(body, Grid):
            name = f"{title} ({len(tables) + 1})" if title in tables else title
            tables[name] = pd.DataFrame(body.rows, columns=body.header)
    return texts | {"tables": tables, "_document": Document(None, sections)}


def _section(title: str, body: Any, remark: str) -> Section:
    pointer = re.fullmatch(r"(.+) (See (?:\.sentences|\w+\([^()]*\))\.)", remark)
    body = body if isinstance(body, Grid) else [Prose(entry) for entry in body]
    return Section(title, body, Prose(*pointer.groups()) if pointer else Prose(remark))


def _options(*values: Any) -> dict[str, Any]:
    names = "items by reverse missing constant weights bounds labels na_values"
    return dict(zip(names.split(), values, strict=True))


def _design(groupby: Any, weights: Any) -> DesignOptions:
    return DesignOptions(groupby, {} if weights is None else {"weights": weights})


def _recipe(keys: Any, options: Any, groupby: Any, by_position: Any) -> Recipe:
    return Recipe(keys, options["missing"], _design(groupby, options["weights"]), by_position)


def _unread(table: Any, specs: Any, options: Any) -> Reading:
    design, options = _design(_new(table.groupby), table.weights), _new(options)
    del options["items"]
    return Reading(Table(table.frame), _new(specs), design, checked(options))


def _partitions(old: Any, recipe: Recipe) -> PartitionSource:
    *_, heaviest = old.reader.fields
    found = Scan(_new(old.profiles), heaviest, pd.Series(old.sizes, old.groups))
    reader = Reader([key.spec for key in recipe.keys], recipe.design, found)
    return PartitionSource(old.frame[reader.columns(Table(old.frame))], reader)


def _memory(old: Any) -> MemorySource:
    grouping = None if old.groups is None else Grouping(old.layout.codes, old.groups)
    design = Design(grouping, old.weights)
    return MemorySource(_new(old.answers), _new(old.profiles), design, old.index)


def _spec(name: Any, items: Any, flipped: Any, bounds: Any, coding: Any, *rest: Any) -> ScaleSpec:
    return ScaleSpec(name, items, flipped, [bounds] * len(items), [coding] * len(items), *rest)


def _attributes(old: Any) -> dict[str, Any]:
    return {name: _new(value) for name, value in vars(old).items() if name != "fields"}


def _row_moments(old: Any) -> RowMoments | None:
    """Those of a fitted estimator. With rows, they are a cache that is filled again."""
    return None if old._rows is not None else with_attributes(RowMoments, _attributes(old))


def _alpha(standardized: bool, drop_each: bool, split: int | None) -> Alpha:
    if split is not None:
        return AlphaOfTwo(split=split)
    return (AlphaWithoutEach if drop_each else Alpha)(standardized)


def _transform(forward: Any, _: Any) -> Transform:
    names = {"_minus_log": LOG, "_minus_cube_root": CUBE_ROOT, "_fisher_z": FISHER}
    return names.get(forward.__name__, PLAIN)


_BUILDERS: dict[str, Callable[..., Any]] = {
    **{kind.__name__: kind for kind in (Scale, GroupBy, Key, MatrixSource)},
    **{kind.__name__: kind for kind in (Pairs, Estimate, Wald, FRatio, Quantiles)},
    "Section": _section,
    "Grid": Grid,
    "Alpha": _alpha,
    "Study": _study,
    "Recipe": _recipe,
    "DataOptions": _options,
    "Coding": lambda labels, scores, ranked, missing, _: Coding(labels, scores, ranked, missing),
    "Answers": lambda old: Answers(old._slabs, old.n_rows, old._all_packed, old._has_gaps),
    "ScaleSpec": _spec,
    "Profile": lambda *fields: Profile(*fields[:-1]),
    "MemorySource": _memory,
    "PartitionSource": lambda old: old,  # built with its study, which knows the keys
    "RowMoments": _row_moments,
    "MatrixMoments": lambda old: MatrixMoments(old.covariance, old.n),
    "PublishedMoments": lambda old: PublishedMoments(old.alpha, old.n, old.n_items),
    "Transform": _transform,
    "Request": Request,
    "Resampling": Resampling,
}
