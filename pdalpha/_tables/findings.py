"""Everything that a report says, gathered as tables and facts."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.names import UnknownColumnError, listed_names
from pdalpha._messages import Remark, pending_warnings, quietly, show, show_all
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import PartitionSource
from pdalpha._rows.queries import total_scores
from pdalpha._stats.coefficients.omega import Omega
from pdalpha._stats.covariance.likelihood import MOST_ITEMS
from pdalpha._stats.inference.correlated import needs_rows_for_sets
from pdalpha._stats.inference.intervals import METHODS, estimate
from pdalpha._study.study import Sampling, Scale, Study
from pdalpha._tables.classification import classification_table, cuts_by_scale
from pdalpha._tables.comparisons import equality_table, groups_table
from pdalpha._tables.dimensions import Structure, dimensionality_table, structure_of
from pdalpha._tables.distractors import choices_table, keyed_items
from pdalpha._tables.items import if_dropped_table, item_stats_table
from pdalpha._tables.levels import multilevel_table, require_levels
from pdalpha._tables.pairs import sets_of
from pdalpha._tables.provenance import Analysis, Doubts, analysis_of, doubts_of, is_incomplete
from pdalpha._tables.requests import (
    COMPARISON,
    PAIRED,
    SUBSCALES,
    Request,
    able_to,
    require,
    require_ordinal,
)
from pdalpha._tables.scales import coefficient_table, summary_table
from pdalpha._tables.scores import error_table
from pdalpha._tables.subscales import (
    correlations_table,
    subscales_of,
    total_fit_table,
    total_table,
)

# Past this many pairs a report gives the test of all groups alone.
_MOST_PAIRS = 50_000
# The code of the remark that the reliability within and between clusters was left out.
NO_LEVELS = "no levels"

Question = Callable[[], pd.DataFrame]


def gather(study: Study, request: Request, wishes: Wishes) -> Findings:
    """Compute a report's tables."""
    keyed, wording = keyed_items(study), _wording(study, wishes.descriptions)
    how, everyone = "sum" if keyed else "mean", study.pooled()
    subscales = _subscales(study, wishes.total)
    asked = _asked_for(study, request, how, wishes.within)
    asked |= _ordinal(study, request) if wishes.ordinal else {}
    asked |= _of_the_total(study, request, subscales) | _at_the_cut(study, wishes.cut)
    offered, omitted = _offered(study, everyone, request, how)
    by_level = partial(_by_level, study, request.confidence)
    if isinstance(study.source, PartitionSource):
        total = partial(_total, study, subscales, how)
        study.source.prefetch([*asked.values(), *offered.values(), by_level, total])
    tables = {name: question() for name, question in asked.items()}
    warnings = [*study.warnings, *pending_warnings()]
    with quietly():  # Warnings about tables that were not asked for become notes alone.
        tables |= {name: question() for name, question in offered.items()}
        said = {remark.code for remark in warnings}
        warnings += [remark for remark in pending_warnings() if remark.code not in said]
    levels, doubts = by_level()
    said = {remark.code for remark in warnings}
    warnings += [each for each in doubts if each.code not in (*said, NO_LEVELS)]
    omitted += [each for each in doubts if each.code == NO_LEVELS]
    if study.n_groups > 1 and "test_equality" not in tables:
        finding = "The test that the groups are alike is left out, as it needs the rows again."
        omitted.append(Remark("", finding, "For it, use Reliability.test_equality()."))

    n_rows, left_out = None, {}
    if study.sizes is not None:
        n_rows = int(study.sizes.sum()) + study.n_ungrouped
        left_out = {scale.name: n_rows - int(scale.moments.n.sum()) for scale in study.scales}
    summary, paired = tables["summary"], able_to(study, request, PAIRED)
    keys = [] if study.groups is None else list(study.groups.names)
    return Findings(
        request=request,
        threshold=wishes.threshold,
        n_keys=len(keys),
        within=[] if wishes.within is None else listed_names(wishes.within, keys),
        summary_rows=np.repeat(
            np.arange(len(summary)), summary["n_items"] if "item_stats" in tables else 0
        ),
        effective_n=np.column_stack([each.moments.effective_n for each in study.scales]).ravel(),
        change_ci=paired.ci,
        n_rows=n_rows,
        left_out=left_out,
        n_ungrouped=study.n_ungrouped,
        missing=study.missing,
        incomplete=[is_incomplete(study, scale) for scale in study.scales],
        warnings=list(dict.fromkeys(warnings)),
        omitted=omitted,
        how=how,
        structures=_structures(study),
        keyed_items=keyed,
        constant_items=[
            x for each in study.scales for x in each.constant_items if x not in each.items
        ],
        design=study.sampling,
        clusters=_clusters(study, request),
        clusters_of_everyone=_clusters(everyone, request),
        descriptions=wording,
        total=_total(study, subscales, how),
        items_of_everyone=_items_of(everyone),
        analysis=analysis_of(study),
        doubts=doubts_of(study, warnings, tables),
        multilevel=levels,
        **tables,
    )


def gather_all_rows(study: Study, found: Findings, wishes: Wishes) -> Findings:
    """The findings for all rows together; `found` itself if it has no groups or no rows."""
    if study.groups is None or (everyone := study.pooled()) is None:
        return found
    with quietly():
        return gather(everyone, found.request, wishes._replace(within=None, cut=None))


def validity_tables(study: Study, request: Request) -> tuple[dict[str, pd.DataFrame], list[Remark]]:
    """``ave`` and ``htmt`` of all rows together, as far as the input allows, and their warnings."""
    whole, tables = study.pooled() or study, {}
    if len(study.scales) < 2 or study.kind == "alpha":
        return {}, []
    further = _further(study, request)
    with quietly():
        if _fits_a_factor(study):
            tables["ave"] = whole.table(coefficient_table, further._replace(coefficient="ave"))
        else:  # the rows and columns of that table, with no estimates
            blank = dict.fromkeys(["alpha", "se", "ci_low", "ci_high"], np.nan)
            like_it = whole.table(coefficient_table, further._replace(ci=None)).assign(**blank)
            tables["ave"] = like_it.rename(columns={"alpha": "ave"})
        if study.source is not None and not _is_too_long_for_pairs(study):
            tables["htmt"] = correlations_table(whole, further._replace(standardized=True))
        return tables, pending_warnings()


class Wishes(NamedTuple):
    """The options of `Reliability.report` that choose what is computed."""

    threshold: float
    descriptions: Any
    ordinal: bool
    total: Any
    within: Any
    cut: Any


class Total(NamedTuple):
    """The names of a total's subscales, and (g,) the mean and SD of its scores."""

    scales: list[Hashable]
    score_mean: Array
    score_sd: Array


class Findings(NamedTuple):
    """The tables of a report, and what it needs to know about them. A table may not apply.

    Attributes
    ----------
    within : the group keys within which groups are compared.
    summary_rows : for each row of `item_stats`, the row of `summary` that it belongs to.
    effective_n : for each row of `summary`, Kish's number of rows.
    change_ci : the method behind the change limits in `if_dropped`.
    left_out : for each scale, how many rows it did not use.
    n_ungrouped : how many of those have no group.
    missing : the option of that name, or None if there are no rows.
    incomplete : for each scale in turn, whether some of its answers are missing.
    warnings : the warnings that reading the data and these tables gave.
    omitted : what would have been shown if it could have been computed, and why it was not.
    how : the score that `summary` and `measurement_error` describe.
    structures : what is known of each scale's factors, within the groups.
    constant_items : the items that were dropped, as they do not vary.
    clusters, clusters_of_everyone : the clusters of each row of `summary` and of `everyone`.
    items_of_everyone : `item_stats` for all rows together, if the rows are there.
    analysis : how the answers were read, for the Methods paragraph.
    doubts : which estimates are to be marked.
    everyone : with groups, the summary of all rows together. `dimensionality`,
        `scale_correlations` and `distractors` are for all rows too.
    """

    request: Request
    threshold: float
    n_keys: int
    within: list[Hashable]
    summary_rows: Array
    effective_n: Array
    change_ci: str | None
    n_rows: int | None
    left_out: dict[Hashable, int]
    n_ungrouped: int
    missing: str | None
    incomplete: list[bool]
    warnings: list[Remark]
    omitted: list[Remark]
    how: str
    structures: dict[Hashable, Structure]
    keyed_items: frozenset[Hashable]
    constant_items: list[Hashable]
    design: Sampling | None
    clusters: Array | None
    clusters_of_everyone: Array | None
    descriptions: dict[Hashable, str]
    total: Total | None
    items_of_everyone: pd.DataFrame | None
    analysis: Analysis
    doubts: Doubts
    summary: pd.DataFrame
    everyone: pd.DataFrame | None = None
    multilevel: pd.DataFrame | None = None
    omega: pd.DataFrame | None = None
    ordinal_alpha: pd.DataFrame | None = None
    ordinal_omega: pd.DataFrame | None = None
    total_scale: pd.DataFrame | None = None
    total_fit: pd.DataFrame | None = None
    dimensionality: pd.DataFrame | None = None
    measurement_error: pd.DataFrame | None = None
    classification: pd.DataFrame | None = None
    scale_correlations: pd.DataFrame | None = None
    item_stats: pd.DataFrame | None = None
    if_dropped: pd.DataFrame | None = None
    distractors: pd.DataFrame | None = None
    test_equality: pd.DataFrame | None = None
    compare: pd.DataFrame | None = None

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that apply, under the names and in the order of `Report.tables`."""
        names = self._fields[self._fields.index("summary") :]
        return {name: table for name in names if (table := getattr(self, name)) is not None}


def _asked_for(study: Study, request: Request, how: str, within: Any) -> dict[str, Question]:
    """The tables of alpha, by their names in `Findings`."""
    compared = able_to(study, request, COMPARISON)
    questions: dict[str, Question] = {"summary": partial(study.table, summary_table, request, how)}
    if study.kind != "alpha":
        questions["item_stats"] = partial(study.table, item_stats_table)
        questions["if_dropped"] = partial(
            study.table, if_dropped_table, able_to(study, request, PAIRED)
        )
    if study.n_groups > 1 or within is not None:
        sizes = sets_of(study, within, "within=").sizes
        if len(sizes) == 1 or not any(needs_rows_for_sets(x.moments) for x in study.scales):
            questions["test_equality"] = partial(equality_table, study, compared, within)
        if (sizes * (sizes - 1) // 2).sum() <= _MOST_PAIRS:
            questions["compare"] = partial(groups_table, study, compared, None, "holm", within)
    return questions


def _subscales(study: Study, total: Any) -> list[Scale]:
    """The option `total`, checked: the scales that make up the total, if there is one."""
    is_flag = isinstance(total, bool | np.bool_)
    if total is None or (is_flag and not total):
        return []
    require(study, "total=", "matrix")
    return subscales_of(study, None if is_flag else total, "total=", "total")


def _of_the_total(study: Study, request: Request, scales: list[Scale]) -> dict[str, Question]:
    if not scales:
        return {}
    if request.standardized:
        raise ValueError("total= is for the items as they are. Leave standardized=True out.")
    further = able_to(study, request, SUBSCALES) if request.ci else request
    return {
        "total_scale": partial(total_table, study, further, scales),
        "total_fit": partial(total_fit_table, study, scales),
    }


def _total(study: Study, scales: list[Scale], how: str) -> Total | None:
    if not scales:
        return None
    mean = sd = np.full(study.n_groups, np.nan)
    if study.kind == "rows":
        source, selection = study.rows_of(scales[0])
        scorings = [scoring for scoring in map(study.scoring, scales) if scoring is not None]
        mean, sd = total_scores(source, selection._replace(scorings=scorings, united=True))
        if how == "sum":
            mean, sd = (x * sum(len(scoring.kept) for scoring in scorings) for x in (mean, sd))
    return Total([scale.name for scale in scales], mean, sd)


def _at_the_cut(study: Study, cut: Any) -> dict[str, Question]:
    if cut is None:
        return {}
    require(study, "cut=", "rows")
    return {
        "classification": partial(classification_table, study, cuts_by_scale(study, cut), "sum")
    }


def _structures(study: Study) -> dict[Hashable, Structure]:
    if study.kind == "alpha" or not _fits_a_factor(study):
        return {}
    return {scale.name: structure_of(study, scale) for scale in study.scales}


def _items_of(everyone: Study | None) -> pd.DataFrame | None:
    if everyone is None or everyone.kind == "alpha":
        return None
    with quietly():
        return everyone.table(item_stats_table)


def _ordinal(study: Study, request: Request) -> dict[str, Question]:
    require_ordinal(study)
    ci = request.ci if request.ci is None or METHODS[request.ci].by_effects else "jackknife"
    alpha = request._replace(ci=ci, standardized=False, ordinal=True)
    questions: dict[str, Question] = {
        "ordinal_alpha": partial(study.table, coefficient_table, alpha)
    }
    if _fits_a_factor(study):
        omega = alpha._replace(coefficient="omega")
        questions["ordinal_omega"] = partial(study.table, coefficient_table, omega)
    return questions


def _offered(
    study: Study, everyone: Study | None, request: Request, how: str
) -> tuple[dict[str, Question], list[Remark]]:
    """The further tables that the input allows, and what is said of those that it does not."""
    if study.kind == "alpha":
        return {}, []
    has_source = study.source is not None
    further = _further(study, request)
    questions: dict[str, Question] = {
        "measurement_error": partial(study.table, error_table, how, request.confidence)
    }
    if _fits_a_factor(study):
        questions["omega"] = partial(
            study.table, coefficient_table, further._replace(coefficient="omega")
        )
    if everyone is None:
        return questions, []
    if study.n_groups > 1:
        questions["everyone"] = partial(everyone.table, summary_table, request, how)
    if _fits_a_factor(study):
        questions["dimensionality"] = partial(everyone.table, dimensionality_table, 0)
    omitted = []
    if len(study.scales) > 1 and _is_too_long_for_pairs(study):
        why = f"maximum likelihood takes at most {MOST_ITEMS} items together."
        advice = "For them, use missing='pairwise'."
        omitted.append(Remark("", f"The correlations between scales are left out: {why}", advice))
    elif len(study.scales) > 1 and has_source:
        questions["scale_correlations"] = partial(
            correlations_table, everyone, further._replace(standardized=False)
        )
    if keyed_items(study) and isinstance(study.source, MemorySource):
        questions["distractors"] = partial(choices_table, everyone)
    elif keyed_items(study):
        finding = (
            "The distractors are left out, with the checks of wrong answers and of rows that are "
            "no candidates, as those need all the answers in one place."
        )
        omitted.append(Remark("", finding, "For them, use report() on a frame in memory."))
    return questions, omitted


def _further(study: Study, request: Request) -> Request:
    """The request for omega and the like. A fitted estimator has no rows for their intervals."""
    if request.ci and study.source is not None:
        return able_to(study, request, SUBSCALES)
    return request._replace(ci=None)


def _is_too_long_for_pairs(study: Study) -> bool:
    two_longest = sum(sorted(len(scale.items) for scale in study.scales)[-2:])
    return study.missing == "ml" and two_longest > MOST_ITEMS


def _by_level(study: Study, confidence: float) -> tuple[pd.DataFrame | None, list[Remark]]:
    """The table of `multilevel` and its warnings; or None, and why it cannot be computed."""
    if not study.has_clusters:
        return None, []
    left_out = (
        "The reliability within and between clusters is left out, so this report does not show "
        "whether differences within a cluster, or the clusters' means, are reliable."
    )
    if study.source is None:
        return None, [Remark(NO_LEVELS, left_out, "That needs the rows: use multilevel().")]
    with quietly():
        try:
            require_levels(study, "multilevel()")
            table = study.table(multilevel_table, confidence)
        except ValueError as error:  # the design does not allow it, or the clusters are too many
            return None, [Remark(NO_LEVELS, left_out, str(error))]
        # A scale of two items has no omega, and clusters of one row have no two levels.
        doubts = [each for each in pending_warnings() if each.code != "too-few-items"]
        if table["estimate"].isna().all():
            return None, [each for each in doubts if each.code != "single-row-clusters"]
        return table, doubts


def _fits_a_factor(study: Study) -> bool:
    return any(len(scale.items) >= Omega.least_items for scale in study.scales)


def _clusters(study: Study | None, request: Request) -> Array | None:
    """For each group and scale in turn, the clusters that hold its rows."""
    if study is None or study.sampling is None:
        return None
    request, each = able_to(study, request, COMPARISON), []
    for scale in study.scales:
        counts = estimate(request.chosen, scale.moments, request.ci, request.plan).clusters
        assert counts is not None
        each.append(counts.n_clusters)
    return np.column_stack(each).ravel()


def _wording(study: Study, descriptions: Any) -> dict[Hashable, str]:
    """The option `descriptions`, checked."""
    if descriptions is None:
        return {item: _as_text(text) for item, text in (study.descriptions or {}).items()}
    items = [item for scale in study.scales for item in scale.items]
    if not isinstance(descriptions, Mapping | pd.Series):
        raise TypeError(
            "descriptions must map items to their wording, as in "
            f"descriptions={{{show(next(iter(items), 'q1'))}: 'I feel tense'}}."
        )
    wording = {item: _as_text(text) for item, text in descriptions.items() if pd.notna(text)}
    if wording and items and wording.keys().isdisjoint(items):
        raise UnknownColumnError(
            f"descriptions is for {show_all(wording, 5)}, but none of those is an item. The items "
            f"are {show_all(items)}."
        )
    return wording


def _as_text(wording: Any) -> str:
    """Text that can be saved, with a question mark for half of an emoji or the like."""
    return str(wording).encode(errors="replace").decode()
