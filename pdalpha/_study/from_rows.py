"""From data and the data options to a `Study`."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.design import Design, DesignOptions, read_design, spare_columns
from pdalpha._input.frames import Dataset
from pdalpha._input.grouped import has_lost_its_order, is_grouped, unpack_grouped
from pdalpha._input.options import DataOptions, Items
from pdalpha._input.rowwise import is_name
from pdalpha._input.scales import ScaleSpec, columns_of, select_scales, with_category_order
from pdalpha._input.unreadable import TextAnswersError
from pdalpha._messages import tell_apart, warn
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import PartitionSource, check_lazy_design, refuse_on_dask
from pdalpha._rows.queries import Source
from pdalpha._rows.scoring import Scoring
from pdalpha._screening.exams import (
    unmatched_key,
    warn_of_key_row,
    warn_of_marking,
    warn_of_merged,
    warn_of_versions,
    with_case_settled,
)
from pdalpha._screening.footers import warn_of_footer
from pdalpha._screening.group_keys import warn_of_spellings
from pdalpha._screening.ranges import warn_of_narrow
from pdalpha._screening.shapes import (
    explaining_misread_files,
    refuse_matrix,
    refuse_unnamed,
    warn_of_shape,
)
from pdalpha._screening.values import (
    beside_fitted,
    check_answers,
    warn_of_idle_na_values,
    warn_of_suspects,
)
from pdalpha._stats.covariance.likelihood import check_items
from pdalpha._stats.sums import Units
from pdalpha._study import settle
from pdalpha._study.study import Recipe, Sampling, Scale, Study

# With fewer answers than this, a few weak candidates may really have none right.
_TELLING_ANSWERS = 30


class Reading(NamedTuple):
    """A table and all that can be checked of the options before an answer is read."""

    dataset: Dataset
    specs: list[ScaleSpec]
    design: DesignOptions
    options: DataOptions

    def checked(self) -> "Reading":
        """Itself, unless a scale is too long for maximum likelihood."""
        for spec in self.specs if self.options["missing"] == "ml" else ():
            check_items(len(spec.items))
        return self


def plan_reading(data: Any, items: Items, options: DataOptions) -> Reading:
    """Find the scales and the design among the columns."""
    dataset, design, selected = open_table(data, DesignOptions.of(options), options["missing"])

    def spare(columns: list[Hashable]) -> list[Hashable]:
        wanted = set(columns)
        return spare_columns(dataset, design, [name for name in selected if name in wanted])

    with explaining_misread_files(dataset):
        if items is None and options["answer_key"] is None:
            refuse_unnamed(dataset)
        value_labels = dataset.attribute("variable_value_labels")
        specs = select_scales(items, options, dataset.columns, spare, value_labels)
    return Reading(dataset, specs, design, options).checked()


def read_study(reading: Reading, snapshot: bool, is_pivoted: bool = False) -> Study:
    """Read the answers and settle each scale's scoring. A pivoted table's shape is not in doubt."""
    dataset, specs, design, options = reading
    try:
        source = _read(dataset, specs, design, snapshot)
    except TextAnswersError:
        if (ordered := [with_category_order(spec, dataset) for spec in specs]) == specs:
            raise
        specs, source = ordered, _read(dataset, ordered, design, snapshot)
    if (settled := with_case_settled(specs, source.spellings)) != specs:
        specs, source = settled, _read(dataset, settled, design, snapshot)
    warn_of_merged(specs, source.spellings)
    if not is_pivoted:
        warn_of_shape(dataset, specs, source.profiles)
    if isinstance(source, MemorySource):
        _check_candidates(dataset, source, specs, options)
    if options["na_values"] is not None:
        warn_of_idle_na_values(dataset, specs, options["na_values"])
    scorings, scales = zip(*settle.settle_all(specs, source, options), strict=True)
    by_value = [option for option, _ in design.by_value(dataset)]
    recipe = Recipe(list(scorings), options["missing"], design.without(by_value), by_value)
    wording = dataset.attribute("column_names_to_labels")
    descriptions = (
        {item: str(wording[item]) for item in columns_of(specs) if wording.get(item)}
        if wording
        else None
    )
    refusal = settle.refusal_of_alpha(scorings, scales, options["constant"])
    return _study(source, list(scales), recipe)._replace(descriptions=descriptions, refusal=refusal)


def _check_candidates(
    dataset: Dataset, source: MemorySource, specs: Sequence[ScaleSpec], options: DataOptions
) -> None:
    """Warn of what the export of an exam holds beside its candidates' answers."""
    for spec in specs:
        warn_of_key_row(dataset, source, spec, options["answer_key"])
    if key := next((spec.answer_key for spec in specs if spec.answer_key), None):
        warn_of_marking(source, key.right)
        warn_of_versions(source, key.right)


def read_other_sample(data: Any, recipe: Recipe) -> Study:
    """A second sample, read with the first one's options, items and scoring."""
    if recipe.by_value:
        raise ValueError(
            f"{recipe.by_value[0]}= was not given as column names, so it cannot be applied to "
            "another frame. Pass other=Reliability(frame, ...) with its own options."
        )
    dataset, design, _ = open_table(
        data, recipe.design.without(["by"] if is_grouped(data) else []), recipe.missing
    )
    source = _read_alike(dataset, recipe, design)
    scorings = [settle.with_fill(scoring, source, recipe.missing) for scoring in recipe.scorings]
    return _study(source, settle.apply_all(scorings, source, recipe.missing), recipe)


def read_new_rows(dataset: Dataset, recipe: Recipe, weights: Any) -> Study:
    """New rows as one group, under the scoring that was learned before."""
    design = DesignOptions(given={} if weights is None else {"weights": weights})
    source = _read_alike(dataset, recipe, design)
    return _study(source, settle.apply_all(recipe.scorings, source, recipe.missing), recipe)


def score_new_rows(
    dataset: Dataset, scoring: Scoring, missing: str, how: str, min_items: int
) -> Array:
    """Scores of new rows; nothing is learned from them."""
    spec = scoring.spec._replace(guessed=False)
    source = MemorySource.read(dataset, [spec], Design())
    profile = source.profiles[spec.name]
    check_answers(spec, profile, missing)
    warn_of_merged([spec], source.spellings)
    warn_of_suspects(spec, beside_fitted(profile, scoring.profile), warn_of_footer(spec, source))
    warn_of_narrow(scoring)
    if profile.answered.sum() >= _TELLING_ANSWERS and (mismatch := unmatched_key(spec, source)):
        warn("key-matches-nothing", *mismatch)
    return scoring.scores(source.answers[spec.name], how, min_items)


def open_table(
    data: Any, design: DesignOptions, missing: str
) -> tuple[Dataset, DesignOptions, list[Hashable]]:
    """The table, the design with a groupby's keys in it, and the columns that are selected."""
    selected = None
    if is_grouped(data):
        if design.groupby is not None:
            raise ValueError("The data is already grouped. Pass the frame itself, or drop by=.")
        data, groupby, selected = unpack_grouped(data)
        if has_lost_its_order(groupby) and not all(
            is_name(each) or isinstance(each, pd.Series) for each in design.given.values()
        ):
            warn(
                "sorted-grouper",
                "A Grouper that sorts has put the rows in its own order, which values given by "
                "position may not share.",
                "Pass the frame itself, and the key in by=.",
            )
        design = design._replace(groupby=groupby)
    dataset = data if isinstance(data, Dataset) else Dataset(data)
    tell_apart(dataset.columns)
    if dataset.is_lazy:
        if missing == "ml":
            refuse_on_dask("missing='ml'", "For a large frame, a ddf.sample(frac=...) will do. ")
        dataset = Dataset(dataset.data.copy())
        check_lazy_design(dataset, design)
    else:
        refuse_matrix(dataset)
    return dataset, design, dataset.value_columns if selected is None else selected


def _read(
    dataset: Dataset, specs: Sequence[ScaleSpec], design: DesignOptions, snapshot: bool = False
) -> Source:
    source: Source
    if dataset.is_lazy:
        source = PartitionSource.read(dataset, specs, design)
    else:
        with explaining_misread_files(dataset):
            source = MemorySource.read(dataset, specs, read_design(dataset, design), snapshot)
    if source.profiles[specs[0].name].n_rows and not source.sizes.sum():
        raise ValueError("No row is in a group: every key in by= is missing. Choose another.")
    if source.groups is not None:
        warn_of_spellings(source.groups)
    return source


def _read_alike(dataset: Dataset, recipe: Recipe, design: DesignOptions) -> Source:
    """New rows, read as the first ones were."""
    specs = [scoring.spec for scoring in recipe.scorings]
    source = _read(dataset, specs, design)
    warn_of_merged(specs, source.spellings)
    return source


def _study(source: Source, scales: list[Scale], recipe: Recipe) -> Study:
    n_ungrouped = source.profiles[scales[0].name].n_rows - int(source.sizes.sum())
    sampling = _sampling(source.units, recipe)
    return Study(
        "rows", scales, source.groups, source, recipe, source.sizes, n_ungrouped, (), sampling
    )


def _sampling(units: Units | None, recipe: Recipe) -> Sampling | None:
    if units is None:
        return None
    cluster, strata = (
        str(recipe.design.given.get(option, "")) if recipe.uses(option) else None
        for option in ("cluster", "strata")
    )
    n_clusters = None if units.are_strata else len(units.stratum)
    return Sampling(cluster, n_clusters, strata, None if units.sizes is None else len(units.sizes))
