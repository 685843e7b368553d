"""How sure a pass, or a case, is: for each person, and in the sample as a whole."""

import math
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._checks import check_number
from pdalpha._input.names import as_index
from pdalpha._messages import in_scale, show, warn
from pdalpha._rows.memory import MemorySource
from pdalpha._rows.partitions import refuse_on_dask
from pdalpha._rows.queries import answer_counts
from pdalpha._rows.scoring import Selection
from pdalpha._stats.classification import BetaBinomial, Steps
from pdalpha._stats.coefficients.alpha import Alpha
from pdalpha._stats.coefficients.base import value_of
from pdalpha._stats.covariance.moments import RowMoments
from pdalpha._stats.sums import Block, Sums
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.estimates import only
from pdalpha._tables.labels import table
from pdalpha._tables.scores import error_table, per_sum, warn_of_incomplete_forms

# Scores that differ by less than this share of their range differ by rounding error.
_ROUNDING = 1e-9
# The model does not fit if it misses a share of the scores by this much, and by 3 standard errors.
_MISFIT = 0.08
# More different answers than this have no steps between them.
_MOST_ANSWERS = 1000


def classification_table(study: Study, cuts: dict[Any, list[Any]], how: str) -> pd.DataFrame:
    """The table of `Reliability.classification`, for the scales that have `cuts`."""
    study = study._replace(scales=[scale for scale in study.scales if scale.name in cuts])
    parts = study.table(_parts, cuts, how)
    return table(study, parts, {"cut": [cuts[scale.name] for scale in study.scales]})


def decisions_table(study: Study, cut: Any, how: str, confidence: float) -> pd.DataFrame:
    """The table of `Reliability.decisions`."""
    if not isinstance(source := study.source, MemorySource):
        refuse_on_dask("decisions()", "Use scores() and measurement_error(). ")
    decided, cuts = study.by_scale("cut", cut)
    grouping = source.design.grouping
    group = np.zeros(len(source.index), np.intp) if grouping is None else grouping.codes
    margins = error_table(decided, how, confidence)["margin"].to_numpy().reshape(study.n_groups, -1)
    warn(
        "rows-without-group",
        "Rows that are in no group have no limits, and are not said to be borderline or not: {}.",
        "Give them a group, or leave by= out.",
        places=[f"{n:,} of them"] if (n := np.count_nonzero(group < 0)) else [],
    )
    parts = [
        _decided(
            study, scale, check_number("cut", cuts[scale.name]), how, np.append(own, np.nan)[group]
        )
        for scale, own in zip(decided.scales, margins.T, strict=True)
    ]
    if len(study.scales) == 1:
        return parts[0].set_axis(source.index.copy())
    # Person by person, and for each the scales in turn.
    row, scale = np.divmod(np.arange(len(group) * len(parts)), len(parts))
    found = pd.concat(parts).iloc[scale * len(group) + row]
    levels = [source.index.get_level_values(i)[row] for i in range(source.index.nlevels)]
    names = as_index(each.name for each in decided.scales).rename("scale")
    return found.set_axis(pd.MultiIndex.from_arrays([*levels, names[scale]]))


def _decided(study: Study, scale: Scale, cut: float, how: str, margin: Array) -> pd.DataFrame:
    """The decisions on one scale, given each person's `margin`."""
    scoring, scores = study.scoring(scale), _Scores(study, scale, how)
    assert scoring is not None
    assert isinstance(study.source, MemorySource)
    _check_cut(scale, scores, cut)
    score = scoring.scores(study.source.answers[scale.name], how, 1)
    lowest, highest = scores.low * scores.unit, scores.high * scores.unit
    low, high = (np.clip(score + sign * margin, lowest, highest) for sign in (-1, 1))
    line = cut - _ROUNDING * (highest - lowest)
    _warn_of_a_share(
        scale, scores, cut, np.mean(score >= line, where=~np.isnan(score), keepdims=True)
    )
    return pd.DataFrame(
        {
            "score": score,
            "ci_low": low,
            "ci_high": high,
            "passed": pd.arrays.BooleanArray(score >= line, np.isnan(score)),
            "borderline": pd.arrays.BooleanArray((low < line) & (high >= line), np.isnan(low)),
        }
    )


def cuts_by_scale(study: Study, cut: Any) -> dict[Any, list[Any]]:
    """The option `cut`, checked: the cuts of each scale that has some."""
    cuts = study.lists_by_scale("cut", cut)
    for each in (each for own in cuts.values() for each in own):
        check_number("cut", each)
    return {name: list(dict.fromkeys(own)) for name, own in cuts.items()}


def _parts(study: Study, cuts: dict[Any, list[Any]], how: str) -> list[dict[str, Array]]:
    parts = []
    for scale in study.scales:
        scores = _Scores(study, scale, how)
        model = _model_of(study, scale, scores)
        each = [_at_cut(study, scale, scores, model, cut) for cut in cuts[scale.name]]
        parts.append({name: np.hstack([own[name] for own in each]) for name in each[0]})
    return parts


class _Scores:
    """A scale's scores, and how they are rescaled to run from 0 to 1."""

    def __init__(self, study: Study, scale: Scale, how: str) -> None:
        scoring, self.moments = study.scoring(scale), scale.moments.with_rows()
        assert scoring is not None
        counted = scoring.profile.answered > 0
        self.low, self.high = (ends[counted].mean() for ends in scoring.possible_answers()[:2])
        self.n_items, self.n_counted = len(counted), int(counted.sum())
        self.unit, self.steps = self.n_items if how == "sum" else 1, _steps_of(study, scale)
        causes.explain_means(study, scale)

    def rescaled(self, score: float) -> float:
        return (score / self.unit - self.low) / (self.high - self.low)

    def boundary(self, cut: float) -> float:
        """The rescaled cut, as the model takes it. The steps are of the items that have answers."""
        per_point = self.unit / self.n_counted
        return self.rescaled(self.steps.boundary(cut / per_point) * per_point)

    def shares_reaching(self, rescaled: Array) -> Array:
        """(g, k) the share of the scores at or above each of (g, k) values."""
        means = self.low + (rescaled - _ROUNDING) * (self.high - self.low)
        return _shares_reaching(self.moments, means)


def _model_of(study: Study, scale: Scale, scores: _Scores) -> BetaBinomial:
    """The model of the rescaled scores."""
    moments, width, ok = scores.moments, scores.high - scores.low, causes.usable(study, scale)
    mean = (moments.rows.score_of(moments.estimated_means) - scores.low) / width
    variance = moments.variance_sums[1] * (per_sum(study, scale, "mean") / width) ** 2
    alpha = only(ok, value_of(Alpha(), moments))
    model = BetaBinomial.of(mean[:, None], variance[:, None], alpha)
    warn_of_incomplete_forms(study, scale, ok[:, 0])
    warn(
        "no-classification",
        "The consistency and accuracy of decisions are NaN for {}: their model needs an alpha "
        "between 0 and 1, and scores that are not all at the two ends.",
        "Check the keys, and bounds=.",
        places=study.places(scale, ok & np.isnan(model.length)),
    )
    return model


def _steps_of(study: Study, scale: Scale) -> Steps:
    """The steps between a scale's sums, in all the groups together."""
    source, selection = study.rows_of(scale)
    (scoring,) = selection.scorings
    counted = scoring.profile.answered > 0
    everything = Selection([scoring._replace(kept=counted)], "pairwise", pooled=True)
    answers, counts = answer_counts(source, everything, _MOST_ANSWERS, weighted=False)
    if counts is None:
        return Steps()
    keyed = scoring.turn(np.tile(answers[:, None], counted.sum()), counted).T
    return Steps.of(keyed, counts[0])


def _shares_reaching(moments: RowMoments, mean_scores: Array) -> Array:
    from_typical = mean_scores - moments.rows.score_of(moments.rows.anchor[None])

    def counts(block: Block) -> Sums:
        return (block.total(block.scores[:, None] >= from_typical[block.groups, :, None]),)

    return moments.rows.reduce(counts, (), scored=True)[0] / moments.weight[:, None]


def _check_cut(scale: Scale, scores: _Scores, cut: float) -> None:
    if not 0 < scores.rescaled(cut) <= 1 + _ROUNDING:
        kind, other = ("sums", "mean") if scores.unit > 1 else ("means", "sum")
        raise ValueError(
            f"cut={show(cut)} does not divide the possible {kind}{in_scale(scale.name)}, which run "
            f"from {scores.low * scores.unit:g} to {scores.high * scores.unit:g}. Give a cut above "
            f"the lowest and not above the highest; or pass how={other!r}, or wider bounds=, if "
            "that is what you mean."
        )


def _at_cut(
    study: Study, scale: Scale, scores: _Scores, model: BetaBinomial, cut: float
) -> dict[str, Array]:
    _check_cut(scale, scores, cut)
    boundary = scores.boundary(cut)
    found, sem = model.decisions(boundary), model.standard_error(boundary)

    # Errors come from the scores near the cut, so the model must have the right share of those.
    step = scores.steps.usual / (scores.n_counted * (scores.high - scores.low))
    reach = np.maximum(np.round(sem / step), 1) * step if step else sem
    ends = [np.clip(boundary + sign * reach, 0, 1) for sign in (-1, 1)]
    observed = scores.shares_reaching(
        np.hstack([np.full_like(sem, scores.rescaled(cut)), boundary - reach, boundary + reach])
    )
    near = model.decisions(ends[0])["expected"] - model.decisions(ends[1])["expected"]
    expected = np.hstack([found.pop("expected"), near])
    gap = np.column_stack([observed[:, 0], observed[:, 1] - observed[:, 2]]) - expected
    error = np.sqrt(expected * (1 - expected) / scores.moments.effective_n[:, None])
    warn(
        "beta-misfit",
        "The beta model does not fit the scores near the cut for {}, as happens with two kinds of "
        "people or with many scores at one end. Consistency and accuracy may be off by .03 or "
        "more.",
        "If the rows are of several kinds, take them apart with by=.",
        places=study.places(scale, np.abs(gap) > np.maximum(_MISFIT, 3 * error)),
    )
    warn(
        "no-classification",
        "Kappa is NaN for {}: the cut lies so far from the scores that everyone would get the "
        "same result by chance alone.",
        "Check the cut, and bounds=.",
        places=study.places(scale, np.isnan(found["kappa"]) & ~np.isnan(found["consistency"])),
    )
    _warn_of_a_share(scale, scores, cut, observed[:, 0])
    in_scores = (scores.high - scores.low) * scores.unit
    return {
        "above": observed[:, :1],
        **found,
        "sem": sem * in_scores,
        "n": scale.moments.n[:, None],
    }


def _warn_of_a_share(scale: Scale, scores: _Scores, cut: float, above: Array) -> None:
    """Warn of a cut that makes little sense for a sum, and would for a mean or a share."""
    step, is_a_mean = scores.steps.finest, scores.unit > 1 and scores.low < cut <= scores.high
    is_a_sum = not step or abs(math.remainder(cut - scores.steps.origin, step)) < 1e-4 * step
    if is_a_mean and not is_a_sum and (0 < cut < 1 <= step or not (above < 0.9).any()):
        warn(
            "cut-as-sum",
            f"The cut of {cut:g} was taken as a sum, of at most {scores.high * scores.unit:g}"
            f"{in_scale(scale.name)}, but looks like a share or a mean.",
            f"If it is one, pass the sum that goes with it, cut={cut * scores.unit:.10g}. If not, "
            "pass the lowest sum that passes.",
        )
