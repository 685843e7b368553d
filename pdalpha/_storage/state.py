"""The state in a pickle: a format number, and plain containers that name no private class.

So files and classes can move freely, and a later format is refused before anything is built. An
object is stored as a dict of its fields, with its stored name under a tag.

Each entry of `STORED` is a stored name, which never changes; the class that it stands for today;
and its stored fields. Those are arguments of the constructor, which the object keeps under the same
names. So to move or rename a class, change its path there; to rename a field, write
``stored_name:new_name``. A new field with a default needs a new `FORMAT` at the next release, so
that earlier releases refuse it clearly. Any other change also needs a step in `upgrades`.
"""

import pickle
from importlib import import_module
from typing import Any

from pdalpha._storage import upgrades
from pdalpha._storage.upgrades import Record, convert

_TAG = "(class)"

STORED = {
    # What was read, and how.
    "Reading": ("_study.from_rows.Reading", "table:dataset specs design options"),
    "Table": ("_input.frames.Dataset", "data"),
    "ScaleSpec": (
        "_input.scales.ScaleSpec",
        "name items flipped bounds codings guessed partial at_top answer_key",
    ),
    "Coding": ("_input.coding.Coding", "labels scores ranked missing value_labels unanswers"),
    "AnswerKey": ("_input.answer_key.AnswerKey", "right blanks codings case_matters"),
    "Choices": ("_input.answer_key.Choices", "answers correct codes matched"),
    "DesignOptions": ("_input.design.DesignOptions", "groupby given"),
    "Design": ("_input.design.Design", "grouping weights units"),
    "GroupBy": ("_input.groups.GroupBy", "by level sort dropna"),
    "Grouping": ("_input.groups.Grouping", "codes index"),
    # The rows.
    "MemorySource": ("_rows.memory.MemorySource", "answers profiles design index choices"),
    "MatrixSource": ("_rows.matrix.MatrixSource", "matrices labels n"),
    "PartitionSource": ("_rows.partitions.PartitionSource", "frame reader"),
    "Reader": ("_rows.partitions.Reader", "specs design found"),
    "Scan": ("_rows.partitions.Scan", "profiles heaviest sizes unit_sizes"),
    "Answers": ("_rows.answers.Answers", "slabs n_rows packed has_gaps:has_missing"),
    "Key": ("_rows.scoring.Scoring", "spec profile flipped kept fill narrow"),
    "Profile": (
        "_rows.profile.Profile",
        "n_rows answered low high exact suspects usual labels running unanswers n_absent "
        "n_skipped slips dashes n_dashes n_dashed",
    ),
    # The study.
    "Study": (
        "_study.study.Study",
        "kind scales groups source recipe sizes n_ungrouped warnings sampling descriptions "
        "refusal knows_raters subjects",
    ),
    "Scale": ("_study.study.Scale", "name moments items reversed_items constant_items"),
    "Recipe": ("_study.study.Recipe", "keys:scorings missing design by_value"),
    "Sampling": ("_study.study.Sampling", "cluster n_clusters strata n_strata"),
    "Remark": ("_messages.Remark", "code finding advice places"),
    "MatrixMoments": ("_stats.covariance.moments.MatrixMoments", "covariance n"),
    "PublishedMoments": (
        "_stats.covariance.moments.PublishedMoments",
        "alpha:published_alpha n n_items",
    ),
    # What a fitted estimator keeps.
    "KeptMoments": (
        "_stats.inference.kept.KeptMoments",
        "n effective_n covariance correlation pair_counts descriptives "
        "estimates:kept_estimates comparisons:kept_comparisons failures misfit:kept_misfit "
        "as_given:kept_as_given",
    ),
    "KeptComparisons": ("_stats.inference.kept.KeptComparisons", "links test_of_all strata"),
    "PairCounts": ("_stats.covariance.moments.PairCounts", "n effective_n"),
    "Failures": ("_stats.covariance.moments.Failures", "few_rows screens singular not_converged"),
    "Estimate": ("_stats.inference.intervals.Estimate", "value se df pivot change lost clusters"),
    "Wald": ("_stats.inference.pivots.Wald", "centre se df transform"),
    "Transform": ("_stats.inference.pivots.Transform", "name"),
    "FRatio": ("_stats.inference.pivots.FRatio", "estimate df_num df_den"),
    "Quantiles": ("_stats.inference.bootstrap.Quantiles", "ordered bias acceleration"),
    "ClusterCounts": ("_stats.inference.clusters.ClusterCounts", "n_clusters n_strata lone"),
    "StratumSums": ("_stats.inference.clusters.StratumSums", "sums:entries sizes"),
    "UnitSums": ("_stats.sums.UnitSums", "group unit sums"),
    "Links": ("_stats.inference.correlated.Links", "pairs se df"),
    "WaldTest": ("_stats.inference.correlated.WaldTest", "statistic df_num df_den n_clusters"),
    # A report.
    "Document": ("_report.document.Document", "title sections"),
    "Section": ("_report.document.Section", "title body remark lead"),
    "Prose": ("_report.document.Prose", "text hint cut"),
    "Grid": ("_report.document.Grid", "header rows n_labels judged strong chart is_for_print"),
    "Chart": ("_report.document.Chart", "spans threshold ticks"),
    "Span": ("_report.document.Span", "low estimate high side"),
}
_NAMES = {f"pdalpha.{path}": name for name, (path, _) in STORED.items()}
# For each stored name, the attribute behind each stored field.
_FIELDS = {
    name: {field.split(":")[0]: field.split(":")[-1] for field in fields.split()}
    for name, (_, fields) in STORED.items()
}

FORMAT = 4


def pack(fields: dict[str, Any]) -> dict[str, Any]:
    """The entries of a pickle's state that hold these private fields."""
    return {"_format": FORMAT, "_fields": _flatten(fields)}


def unpack(kind: str, state: dict[str, Any]) -> dict[str, Any]:
    """The state of a public class, in any format, with its private fields restored."""
    state = dict(state)
    number = state.pop("_format", 1)
    if number > FORMAT:
        raise pickle.UnpicklingError(
            f"This {kind} was pickled in format {number} by a later release of pdalpha, and this "
            f"one reads formats up to {FORMAT}. Upgrade pdalpha, or fit it again."
        )
    fields = upgrades.take_fields(state) if number == 1 else _records(state.pop("_fields"))
    if number < 3:
        fields = upgrades.to_format_3(fields)
    return convert(fields, _build) | state


def _flatten(value: Any) -> Any:
    kind = type(value)
    if kind in (list, tuple):
        return kind(map(_flatten, value))
    if kind is dict:
        return {_TAG: "dict", "entries": _flatten(list(value.items()))}
    if not kind.__module__.startswith("pdalpha._"):
        return value
    name = _NAMES[f"{kind.__module__}.{kind.__name__}"]
    return {_TAG: name} | {
        field: _flatten(getattr(value, own)) for field, own in _FIELDS[name].items()
    }


def _records(value: Any) -> Any:
    """The opposite of `_flatten`, with a `Record` for each object."""
    if type(value) in (list, tuple):
        return type(value)(map(_records, value))
    if type(value) is not dict:
        return value
    fields = {name: _records(each) for name, each in value.items()}
    name = fields.pop(_TAG)
    return dict(fields["entries"]) if name == "dict" else Record(name, **fields)


def _build(value: Any) -> Any:
    if type(value) is not Record:
        return value
    module, _, name = STORED[value.name][0].rpartition(".")
    arguments = {_FIELDS[value.name][field]: each for field, each in value.fields.items()}
    return getattr(import_module(f"pdalpha.{module}"), name)(**arguments)
