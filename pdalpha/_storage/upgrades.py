"""Reading the pickles of earlier releases. The steps know stored names alone, and no class.

Format 1 pickled private classes under their modules' names, and format 2 still did so for a cached
factor fit. Importing this module puts stand-ins at those names, which only hold what was pickled.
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

_RESPONSES = "answers coding groups key layout matrices memory options partitions profile reading"
_OLD_MODULES = [
    *("_responses", "_tables.request", "_report.contents"),
    *(f"_responses.{name}" for name in [*_RESPONSES.split(), "rows", "study"]),
    *(f"_stats.{name}" for name in ["blocks", "bootstrap", "factor", "intervals", "moments"]),
    *("_stats.pivots", "_stats.coefficients", "_stats.coefficients.omega"),
]
# The names that were pickled from those of the old modules that still exist.
_GONE = {"Alpha", "FactorFit", "Grid", "Section"}

# The fields of the named tuples that format 2 has as they were, or with more.
_UNCHANGED = {
    "Scale": "name moments items reversed_items constant_items",
    "GroupBy": "by level sort dropna",
    "Key": "spec profile flipped kept fill",
    "Profile": "n_rows answered low high exact suspects usual labels running",
    "Coding": "labels scores ranked missing",
    "MatrixSource": "matrices labels n",
    "Pairs": "n weight divisor sums",
    "Estimate": "value se df pivot change lost",
    "Wald": "centre se df transform",
    "FRatio": "estimate df_num df_den",
    "Quantiles": "ordered bias acceleration",
    "Request": "ci confidence standardized clip plan",
    "Resampling": "n_resamples seed progress",
    "Grid": "header rows n_labels",
}


def to_format_3(fields: dict[str, Any]) -> dict[str, Any]:
    """The private fields of a pickle of format 2, as format 3 has them."""

    def upgraded(value: Any) -> Any:
        has_step = type(value) is Record and value.name in _STEPS
        return _STEPS[value.name](**value.fields) if has_step else value

    names = {"_request": "_fitted_with"}
    return {names.get(name, name): each for name, each in convert(fields, upgraded).items()}


def take_fields(state: dict[str, Any]) -> dict[str, Any]:
    """Take the private fields out of the state of a `Reliability`, an estimator or a `Report`."""
    if "_content" in state:
        return {"content": _new(state.pop("_content"))}
    if "_sections" in state:
        return _report(_new(state.pop("_sections")))
    return {name: _new(state.pop(name)) for name in ["_request"] if name in state}


def _kept_moments(_memo: dict[Any, Any], has_gaps: bool, pairs: Record, **rest: Any) -> Record:
    """Format 2 stored a fitted estimator's whole cache, of which this picks what is kept now."""
    estimates, between = {}, {}
    for key, (_, value) in _memo.items():
        if type(key) is tuple and len(key) == 3:
            between[key[2]] = value
        elif type(key) is tuple and key[0].name in ("Alpha", "AlphaWithoutEach"):
            name = "std_alpha" if key[0].fields["standardized"] else "alpha"
            estimates[name if key[0].name == "Alpha" else f"{name} if dropped", key[1]] = value

    counts = comparisons = None
    if has_gaps:
        n, weight, divisor = (pairs.fields[name] for name in ("n", "weight", "divisor"))
        counts = Record("PairCounts", n=n, effective_n=weight / (weight - divisor))
    if between:
        links, test = between["links"], between.get("equality", {}).get(0)
        comparisons = Record("KeptComparisons", links=links, test_of_all=test, strata=None)
    return Record(
        "KeptMoments",
        **{name: rest[name] for name in ("n", "effective_n", "covariance", "correlation")},
        pair_counts=counts,
        descriptives=_memo["descriptives"][1],
        estimates=estimates,
        comparisons=comparisons,
    )


def _interval_options(plan: Record, **request: Any) -> dict[str, Any]:
    resampling = {"n_resamples": plan.fields["n_resamples"], "random_state": plan.fields["seed"]}
    return {name: request[name] for name in ("ci", "confidence", "standardized")} | resampling


def _scan(**fields: Any) -> Record:
    fields.pop("last_rows", None)
    return Record("Scan", **fields)


def _remark(finding: str, mend: str) -> Record:
    """Warnings had no code. A report asks only whether an item was said to run against the rest."""
    codes = {"run against the rest": "reversed-item", "possibly miskeyed": "miskeyed-item"}
    code = next((code for words, code in codes.items() if words in finding), "")
    return Record("Remark", code=code, finding=finding, advice=mend)


def _prose(text: str, hint: str = "") -> Record:
    cut = re.search(r"Showing \d+ of [\d,]+ rows[^.]*\.$", text)
    return Record("Prose", text=text, hint=hint, cut=cut[0] if cut else "")


_STEPS: dict[str, Callable[..., Any]] = {
    "RowMoments": _kept_moments,
    "Request": _interval_options,
    "Scan": _scan,
    "Remark": _remark,
    "Prose": _prose,
}


class Record:
    """A stored object: its stored name, and its fields by theirs."""

    def __init__(self, name: str, /, **fields: Any) -> None:
        self.name, self.fields = name, fields


def convert(value: Any, of_one: Callable[[Any], Any]) -> Any:
    """`value` with `of_one` applied to all that is no container, from the innermost outwards."""
    if type(value) in (list, tuple):
        return type(value)(convert(each, of_one) for each in value)
    if type(value) is dict:
        return dict(convert(list(value.items()), of_one))
    if type(value) is Record:
        value = Record(value.name, **convert(value.fields, of_one))
    return of_one(value)


class _Old:
    """A named tuple's `fields`, or any other object's attributes. The subclass has its name."""

    fields: tuple[Any, ...]

    def __new__(cls, *fields: Any) -> Self:
        self = super().__new__(cls)
        self.fields = fields
        return self


def _stand_in(known: set[str] | None, name: str) -> type:
    if name.startswith("__") or (known is not None and name not in known):
        raise AttributeError(name)
    return type(name, (_Old,), {})


def _register(name: str) -> None:
    try:
        vars(import_module(name))["__getattr__"] = partial(_stand_in, _GONE)
    except ModuleNotFoundError:
        module = sys.modules[name] = ModuleType(name)
        vars(module)["__getattr__"] = partial(_stand_in, None)


for _module in _OLD_MODULES:
    _register(f"pdalpha.{_module}")


def _new(value: Any) -> Any:
    return convert(value, _record)


def _record(old: Any) -> Any:
    if isinstance(old, partial):
        return _unread(*old.args[:3])
    if not isinstance(old, _Old):
        return old
    if (name := type(old).__name__) in _UNCHANGED:
        return Record(name, **dict(zip(_UNCHANGED[name].split(), _new(old.fields), strict=False)))
    return _CHANGED[name](*_new(old.fields)) if old.fields else _CHANGED[name](old)


def _study(*values: Any) -> Record:
    names = "kind scales groups source recipe sizes n_ungrouped warnings"
    study = dict(zip(names.split(), values, strict=True))
    if isinstance(old := study["source"], _Old):
        study["source"] = _partitions(old, **study["recipe"].fields)
    study["warnings"] = tuple(map(_remark_of_text, study["warnings"]))
    return Record("Study", **study)


def _remark_of_text(text: str) -> Record:
    """The advice began with the first later sentence that had code in it."""
    sentences = re.split(r"(?<=\.) (?=[A-Z])", text)
    with_code = (i for i, each in enumerate(sentences) if i and re.search(r"\w[=(]|\bdf\b", each))
    cut = next(with_code, len(sentences))
    return Record("Remark", finding=" ".join(sentences[:cut]), mend=" ".join(sentences[cut:]))


def _report(sections: list[Record]) -> dict[str, Any]:
    """Such a report kept text alone, so its `tables` hold the text that it showed."""
    tables: dict[str, pd.DataFrame] = {}
    for title, body in ((each.fields["title"], each.fields["body"]) for each in sections):
        if isinstance(body, Record):
            name = f"{title} ({len(tables) + 1})" if title in tables else title
            tables[name] = pd.DataFrame(body.fields["rows"], columns=body.fields["header"])
    return {"tables": tables, "_document": Record("Document", title=None, sections=sections)}


def _section(title: str, body: Any, remark: str) -> Record:
    pointer = re.fullmatch(r"(.+) (See (?:\.sentences|\w+\([^()]*\))\.)", remark)
    text, hint = pointer.groups() if pointer else (remark, "")
    body = body if isinstance(body, Record) else [Record("Prose", text=entry) for entry in body]
    return Record("Section", title=title, body=body, remark=Record("Prose", text=text, hint=hint))


def _options(_items: Any, *values: Any) -> dict[str, Any]:
    names = "by reverse missing constant weights bounds labels na_values"
    return dict(zip(names.split(), values, strict=True))


def _design(groupby: Any, weights: Any) -> Record:
    given = {} if weights is None else {"weights": weights}
    return Record("DesignOptions", groupby=groupby, given=given)


def _recipe(keys: Any, options: Any, groupby: Any, by_value: Any) -> Record:
    design = _design(groupby, options["weights"])
    return Record("Recipe", keys=keys, missing=options["missing"], design=design, by_value=by_value)


def _unread(old: Any, specs: Any, options: Any) -> Record:
    table, design = Record("Table", data=old.frame), _design(_new(old.groupby), old.weights)
    return Record("Reading", table=table, specs=_new(specs), design=design, options=_new(options))


def _partitions(old: Any, keys: list[Record], design: Record, **_: Any) -> Record:
    heaviest, sizes = old.reader.fields[-1], pd.Series(old.sizes, old.groups)
    found = Record("Scan", profiles=_new(old.profiles), heaviest=heaviest, sizes=sizes)
    reader = Record("Reader", specs=[x.fields["spec"] for x in keys], design=design, found=found)
    return Record("PartitionSource", frame=old.frame, reader=reader)


def _memory(old: Any) -> Record:
    grouping = Record("Grouping", codes=old.layout.codes, index=old.groups)
    design = Record(
        "Design", grouping=None if old.groups is None else grouping, weights=old.weights
    )
    read = {"answers": _new(old.answers), "profiles": _new(old.profiles)}
    return Record("MemorySource", **read, design=design, index=old.index)


def _answers(old: Any) -> Record:
    flags = {"packed": old._all_packed, "has_gaps": old._has_gaps}
    return Record("Answers", slabs=old._slabs, n_rows=old.n_rows, **flags)


def _spec(name: Any, items: Any, flipped: Any, bounds: Any, coding: Any, *rest: Any) -> Record:
    each = {"flipped": flipped, "bounds": [bounds] * len(items), "codings": [coding] * len(items)}
    return Record("ScaleSpec", name=name, items=items, **each, guessed=rest[0])


def _transform(forward: Any, _: Any) -> Record:
    names = {"_minus_log": "log", "_minus_cube_root": "cube root", "_fisher_z": "Fisher"}
    return Record("Transform", name=names.get(forward.__name__, "plain"))


_CHANGED: dict[str, Callable[..., Any]] = {
    "Study": _study,
    "Section": _section,
    "Recipe": _recipe,
    "DataOptions": _options,
    "ScaleSpec": _spec,
    "Answers": _answers,
    "MemorySource": _memory,
    "PartitionSource": lambda old: old,  # it is built with its study, which knows the scoring
    "Transform": _transform,
    "Alpha": lambda standardized, drop_each, _: Record(
        "AlphaWithoutEach" if drop_each else "Alpha", standardized=standardized
    ),
    # With rows, they are a cache that is filled again.
    "RowMoments": lambda old: None if old._rows else Record("RowMoments", **_new(vars(old))),
    "MatrixMoments": lambda old: Record("MatrixMoments", covariance=old.covariance, n=old.n),
    "PublishedMoments": lambda old: Record(
        "PublishedMoments", alpha=old.alpha, n=old.n, n_items=old.n_items
    ),
}
