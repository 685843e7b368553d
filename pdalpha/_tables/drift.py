"""New rows against the fitted ones, item by item."""

from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array, diagonal, outer, to_correlation
from pdalpha._input.batches import Readings, read_leniently
from pdalpha._input.frames import Dataset
from pdalpha._input.groups import Grouping
from pdalpha._messages import warn
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.profile import TOP_RATING
from pdalpha._rows.queries import Sample
from pdalpha._rows.scoring import Scoring
from pdalpha._stats.correlations import rest_correlations
from pdalpha._stats.covariance.moments import Moments
from pdalpha._stats.drift import Drift, ItemFacts
from pdalpha._study.study import Scale, Study
from pdalpha._tables.labels import by_item

# The least share of answers that matters, just beyond the fitted range and far beyond it.
_NEAR_SHARE, _FAR_SHARE = 0.02, 0.005


def drift_table(fitted: Study, dataset: Dataset, batches: Grouping | None) -> pd.DataFrame:
    """The table of `AlphaEstimator.drift`."""
    if any(_is_unlike_a_batch(fitted, x) and not x.moments.kept_as_given for x in fitted.scales):
        warn(
            "fit-again",
            "This estimator was fitted by an earlier release, and so holds new rows against its "
            "listwise, weighted or maximum-likelihood estimates, which can raise false alarms.",
            "Call fit() again.",
        )
    study = fitted._replace(groups=None if batches is None else batches.index)
    batch = np.zeros(len(dataset.index), dtype=np.intp) if batches is None else batches.codes
    table = by_item(study, [_columns(study, scale, dataset, batch) for scale in study.scales])
    return table.astype({"reason": str})


def moments_as_given(study: Study, scale: Scale) -> Moments | None:
    """The fitted rows as a batch of them would be described, unless the scale's moments do that."""
    source, selection = study.rows_of(scale)
    assert isinstance(source, MemorySource)
    is_split = study.groups is not None and (study.n_ungrouped or scale.moments.pair_counts)
    if not (is_split or _is_unlike_a_batch(study, scale)):
        return None
    if study.missing in ("listwise", "ml"):
        selection = selection._replace(missing="pairwise")
    return source.unweighted(selection).moments()


def _is_unlike_a_batch(study: Study, scale: Scale) -> bool:
    """Whether the scale's moments are other than those of the answers as they were given."""
    scoring = study.scoring(scale)
    assert study.recipe is not None
    assert scoring is not None
    is_estimated = study.missing in ("listwise", "ml") and scoring.profile.lacking.any()
    return bool(is_estimated) or study.recipe.uses("weights")


def _columns(study: Study, scale: Scale, dataset: Dataset, batch: Array) -> dict[str, Any]:
    scoring = study.scoring(scale)
    assert scoring is not None

    def count(cells: Array) -> Array:
        """(g, p) how many of the (p, m) cells each batch has."""
        each = (np.bincount(batch[own] + 1, minlength=study.n_groups + 1)[1:] for own in cells)
        return np.column_stack(list(each))

    read = Readings(*(each[scoring.kept] for each in read_leniently(dataset, scoring.spec)))
    n_rows, n = count(np.ones((1, len(batch)), dtype=bool)), count(~np.isnan(read.answers))
    mean, covariance, correlation = _of_batches(scoring, read.answers, batch, study.n_groups)
    new = ItemFacts(n_rows, n, mean, np.sqrt(diagonal(covariance)), correlation)
    as_given = scale.moments.kept_as_given or scale.moments
    drift = Drift(
        new, _of_fitted_rows(scoring, as_given)[0], sum(len(each.items) for each in study.scales)
    )
    # Listwise estimates describe other rows than a batch's figures do, and so are not shown.
    shown = as_given if study.missing == "listwise" else scale.moments
    old, old_covariance = _of_fitted_rows(scoring, shown)

    near, far, refused = map(count, _outside_the_range(scoring, read.answers))
    is_new = (near >= _NEAR_SHARE * n) & (near > 0)
    if is_new.any():
        is_new &= drift.is_commoner(near, n, 0 * old.n, old.n)
    reasons = {
        "no rows": n_rows == 0,
        "no such column": read.absent,
        "unreadable answers": count(read.unreadable) > 0,
        "new code or range": is_new | (refused > 0) | (far >= np.maximum(_FAR_SHARE * n, 1)),
        "missing": drift.more_missing(),
    }

    def sound() -> Array:
        return ~np.any(np.broadcast_arrays(*reasons.values()), axis=0)

    reasons["stuck"] = drift.stuck(sound())
    unrelated, against = drift.unrelated(sound())
    ends = np.add(*scoring.possible_answers()[:2])[scoring.kept]
    reasons["flipped"] = against | drift.all_turned_round(sound() & ~unrelated, ends)
    reasons["unrelated to the rest"] = unrelated
    reasons["spread changed"] = drift.rescaled(sound())
    reasons["mean shifted"] = drift.shifted(sound())
    return {
        "n": n,
        "missing": 1 - n / n_rows,
        "missing_fit": 1 - old.n / old.n_rows,
        "item_mean": new.mean,
        "item_mean_fit": old.mean,
        "item_sd": new.sd,
        "item_sd_fit": old.sd,
        "r_rest": _with_the_rest(covariance),
        "r_rest_fit": _with_the_rest(old_covariance),
        "alarm": ~sound(),
        "reason": np.select(np.broadcast_arrays(*reasons.values()), list(reasons), "").astype(
            object
        ),
    }


def _with_the_rest(covariance: Array) -> Array:
    """The items' correlations with those of the others that have answers."""
    return rest_correlations(np.nan_to_num(covariance))


def _of_batches(
    scoring: Scoring, answers: Array, batch: Array, n_batches: int
) -> tuple[Array, Array, Array]:
    """The means, covariances and correlations of the answers, scored as the fitted ones were."""
    if scoring.fill is not None:
        unused = np.isnan(answers).all(axis=0)
        answers = np.where(np.isnan(answers) & ~unused, scoring.fill[scoring.kept, None], answers)
    if np.isnan(answers[:, batch >= 0]).all():
        blank = np.full((n_batches, len(answers), len(answers)), np.nan)
        return diagonal(blank), blank, blank
    moments = Sample(scoring.turn(answers.T, scoring.kept).T, batch).moments(n_batches)
    answered = diagonal(np.broadcast_to(moments.pairs.n, moments.covariance.shape)) > 0
    return np.where(answered, moments.means, np.nan), moments.covariance, moments.correlation


def _of_fitted_rows(scoring: Scoring, moments: Moments) -> tuple[ItemFacts, Array]:
    """What the fitted groups show together, and their covariance matrix."""
    assert moments.descriptives is not None
    n, means = moments.descriptives["n"], moments.descriptives["item_mean"]

    def pooled(values: Array, weights: Array) -> Array:
        weights = np.where(np.isnan(values), 0, weights)
        return np.nansum(values * weights, axis=0, keepdims=True) / weights.sum(axis=0)

    mean = pooled(means, n)
    pair_n = moments.n[:, None, None] if moments.pair_counts is None else moments.pair_counts.n
    within = np.where(pair_n > 1, moments.covariance * (pair_n - 1) / pair_n, 0)
    total = pair_n.sum(axis=0)
    covariance = pooled(within + outer(means - mean, means - mean), pair_n) * total / (total - 1)
    facts = ItemFacts(
        n_rows=np.array([[scoring.profile.n_rows]]),
        n=scoring.profile.answered[None, scoring.kept],
        mean=mean,
        sd=np.sqrt(diagonal(covariance)),
        correlation=moments.correlation if len(n) == 1 else to_correlation(covariance),
        kurtosis=3 + np.nan_to_num(pooled(moments.descriptives["excess_kurtosis"], n)),
    )
    return facts, covariance


def _outside_the_range(scoring: Scoring, answers: Array) -> tuple[Array, Array, Array]:
    """(p, m) the answers beyond an end of a rating scale, far beyond any, and beyond `bounds`.

    The fitted extreme is an end of the scale if most items reach it. Counts and measures have none.
    """
    profile, kept = scoring.profile, scoring.kept
    low, high, declared = (each[kept, None] for each in scoring.possible_answers())
    near, far = np.zeros((2, *answers.shape), dtype=bool)
    are_ratings = profile.exact & (high - low <= TOP_RATING)
    for beyond, reached in (
        (low - answers, profile.low[kept] <= low[:, 0]),
        (answers - high, profile.high[kept] >= high[:, 0]),
    ):
        is_end = are_ratings & (reached.mean() >= 0.75)
        near |= is_end & (beyond > 0)
        far |= beyond >= np.where(is_end, np.maximum(high - low, 2) * 0.75, 3 * (high - low))
    outside = (answers < low - 1e-6 * np.abs(low)) | (answers > high + 1e-6 * np.abs(high))
    return near, far, declared & outside
