"""From long data to the `Study` of its wide table."""

from typing import Any

import pandas as pd

from pdalpha._input.design import DesignOptions
from pdalpha._input.long import LongTable
from pdalpha._input.names import as_index
from pdalpha._input.options import DEFAULTS, DataOptions, Items
from pdalpha._input.scales import columns_of, select_scales
from pdalpha._messages import take_back, tell_apart
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import refuse_on_dask
from pdalpha._screening.group_keys import warn_of_spellings
from pdalpha._screening.shapes import explaining_misread_files
from pdalpha._study.from_rows import Reading, open_table, read_study
from pdalpha._study.study import Study

_UNKNOWN_RATERS = (
    "With item=None nobody knows who gave which rating, so only icc(), measurement_error('single') "
    "and report(kind='raters') can be answered. For the rest, name the column of the items or "
    "raters in item=."
)
# The warnings that do not rest on which column a rating is in.
_OF_ANY_RATING = """
    category-order group-spelling idle-na-values label-read-as-nan missing-code rows-without-group
    scored-non-answer sorted-grouper spellings-merged unplaced-lines
""".split()  # noqa: SIM905


def study_of_long(
    data: Any, subject: Any, item: Any, value: Any, items: Items, options: DataOptions
) -> Study:
    """The study of a table with a line for each answer."""
    dataset, design, _ = open_table(data, DesignOptions.of(options), "pairwise")
    if dataset.is_lazy:
        refuse_on_dask("from_long")
    if item is None:
        _refuse_options_by_item(items, options)
    with explaining_misread_files(dataset, is_long=True):
        long = LongTable(dataset, design, subject, item, value)
    warn_of_spellings(as_index(long.labels), "items or raters", "the same")
    warn_of_spellings(pd.MultiIndex.from_arrays(long.subjects), "subjects", "the same")
    if item is None and len(long.labels) < 2:
        raise ValueError("No subject has two ratings, so there is no ICC. Check subject=.")
    tell_apart(long.labels)
    value_labels = dataset.attribute("variable_value_labels").get(value)
    of_each = value_labels and dict.fromkeys(long.labels, value_labels)
    specs = select_scales(items, options, long.labels, value_labels=of_each)
    wide, design = long.wide(columns_of(specs))
    reading = Reading(wide, specs, design, options).checked()
    study = read_study(reading, snapshot=False, is_pivoted=True)
    assert isinstance(study.source, MemorySource)
    study.source.index = long.index()
    if not study.has_clusters:
        study = study._replace(subjects=long.repeated_subjects())
    if item is not None:
        return study
    take_back(lambda code: code not in _OF_ANY_RATING)
    return study._replace(refusal=_UNKNOWN_RATERS, knows_raters=False)


def _refuse_options_by_item(items: Items, options: DataOptions) -> None:
    is_given = {
        "items": items is not None,
        "reverse": options["reverse"] is not None,
        "answer_key": options["answer_key"] is not None,
        "missing": options["missing"] != DEFAULTS["missing"],
        "constant": options["constant"] != DEFAULTS["constant"],
    }
    for name in is_given:
        if is_given[name]:
            raise ValueError(
                f"{name}= speaks of the items or raters, which item=None says are unknown. Leave "
                "it out, or name their column in item=."
            )
