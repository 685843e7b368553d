"""Items that follow from the others: a total, a copy, or ranks and shares.

The covariances give a hint, which is cheap. With missing values they are too rough to be sure, so a
sample of the rows decides.
"""

from collections.abc import Callable
from itertools import compress

import numpy as np

from pdalpha._arrays import ROUNDING, Array, turn_matrices
from pdalpha._messages import in_scale, show, show_all, warn
from pdalpha._rows.scoring import Scoring
from pdalpha._stats.correlations import rest_correlations
from pdalpha._stats.covariance.moments import RowMoments

# With this many rows, chance does not make an item track the sum of the others so closely.
_TOTAL_ROWS, TOTAL_R = 15, 0.99
_HINT_R = 0.7
_RANK_ROWS = 8
# Answers without a tie are taken for ranks only if chance would give this many ties.
_RANK_TIES = 7
# Among more items than this, the search for the total of some of them would take too long.
_SUBTOTAL_ITEMS = 300

# Gives (p, m) the kept items' answers in some rows, before reversing.
Sample = Callable[[], Array]


def warn_of_ranks(scoring: Scoring, moments: RowMoments, sample: Sample) -> bool:
    """Warn of answers that add up to the same in every row, and say whether they do."""
    covariance, flipped = moments.covariance, scoring.flipped[scoring.kept]
    if flipped.any():
        covariance = turn_matrices(covariance, flipped)
    if moments.n_items < 3 or not covariance.sum() < covariance[0].trace() / 2:
        return False
    answers = sample()
    answers = answers[:, np.nan_to_num(answers).any(axis=0)]  # forms fill a skipped question with 0
    complete = answers[:, ~np.isnan(answers).any(axis=0)]
    if not (_add_up_alike(complete) or _with_blanks_as_zero(answers) or _never_tie(answers)):
        return False
    warn(
        "ranks-or-shares",
        "The answers to {} add up to the same in each row, as ranks and shares do. Such answers "
        "have no total score, so alpha means nothing for them, however they are keyed.",
        "Analyse only a subset that measures one thing, named in items=.",
        places=[show_all(scoring.items(scoring.kept), 5) + in_scale(scoring.spec.name)],
    )
    return True


def _add_up_alike(answers: Array) -> bool:
    """Whether (p, m) complete answers have one sum, but for rounding and a few slips."""
    if answers.shape[1] < _RANK_ROWS:
        return False
    # Unkeyed items cancel out too, but then their sum varies as much as other contrasts do.
    covariance = np.cov(answers)
    of_sum, typical = covariance.sum() / len(answers), covariance.diagonal().mean()
    next_least = np.linalg.eigvalsh(covariance)[1]
    return bool(of_sum < ROUNDING * typical or of_sum < min(typical, 2 * next_least) / 10)


def _with_blanks_as_zero(answers: Array) -> bool:
    """Whether the sums agree where people left blank what they gave no share or rank."""
    return bool(np.isnan(answers).any()) and _add_up_alike(np.nan_to_num(answers))


def _never_tie(answers: Array) -> bool:
    """Whether the answers that are given are places from 1 to p that nobody gives twice."""
    p, given = len(answers), ~np.isnan(answers)
    if not np.isin(answers[given], np.arange(1, p + 1)).all():
        return False
    counts = given.sum(axis=0)
    ties = np.count_nonzero(np.diff(np.sort(answers, axis=0), axis=0) == 0)
    by_chance = (counts * (counts - 1) / 2).sum() / p
    return bool(ties == 0 and by_chance >= _RANK_TIES)


def warn_of_totals(scoring: Scoring, moments: RowMoments, sample: Sample) -> None:
    """Say which items are the sum or mean of the others, or of some of them."""
    ranges = (scoring.profile.high - scoring.profile.low)[scoring.kept].tolist()
    if scoring.profile.exact and max(ranges) < 1.5 * min(
        ranges
    ):  # A sum has a wider range than its items, and a mean has fractions.
        return
    if moments.n_items < 3:
        return
    covariance, flipped = moments.covariance, scoring.flipped[scoring.kept]
    either_way = np.concatenate([covariance, turn_matrices(covariance, flipped)])
    least = TOTAL_R if moments.is_complete else _HINT_R
    totals = np.zeros(moments.n_items, dtype=bool)
    if (rest_correlations(np.nan_to_num(either_way)) > least).any():
        answers = sample()
        totals = _track_the_rest(answers) | _track_the_rest(scoring.turn(answers.T, scoring.kept).T)
    warn(
        "total-as-item",
        "Column {} is almost exactly the sum or mean of the other items, yet was used as one, "
        "which distorts alpha.",
        "If it is a total score, leave it out of items=.",
        places=compress(scoring.spec.named(scoring.kept), totals),
    )
    if _may_hold_subtotals(scoring, moments) and (parts := _subtotals(sample()) & ~totals).any():
        warn(
            "total-as-item",
            "Column {} is almost exactly the sum or mean of some other items, yet was used as "
            "one, which distorts alpha.",
            "If it is a scale's score, leave it out of items=.",
            places=compress(scoring.spec.named(scoring.kept), parts),
        )


def _may_hold_subtotals(scoring: Scoring, moments: RowMoments) -> bool:
    """Whether most items seem to be whole numbers, and one nearly follows from others."""
    n_whole = sum(high % 1 == 0 for high in scoring.profile.high[scoring.kept].tolist())
    if not 4 <= moments.n_items <= min(2 * n_whole, _SUBTOTAL_ITEMS):
        return False
    least = np.linalg.eigvalsh(np.nan_to_num(moments.correlation[0]))[0]
    return bool(least < (0.01 if moments.is_complete else 0.3))


def _subtotals(answers: Array) -> Array:
    """(p,) the wide or fractional items that weigh two or more of the plain ones alike."""
    answers = answers[:, ~np.isnan(answers).any(axis=0)]
    found = np.zeros(len(answers), dtype=bool)
    if answers.shape[1] < len(answers) + _TOTAL_ROWS:
        return found
    ranges, whole = np.ptp(answers, axis=1), (answers % 1 == 0).all(axis=1)
    plain = whole & (ranges < 1.5 * np.quantile(ranges, 0.4))
    if plain.sum() < 2 or plain.all():
        return found
    centred = (answers - answers.mean(axis=1, keepdims=True)).T
    parts, sums = centred[:, plain], centred[:, ~plain]
    slopes = np.linalg.lstsq(parts, sums, rcond=None)[0]
    fits = (sums - parts @ slopes).var(axis=0) < 0.005 * sums.var(axis=0)
    weights = np.abs(slopes) / np.abs(slopes).max(axis=0)
    alike = (np.abs(weights - weights.round()) < 0.15).all(axis=0)
    found[~plain] = fits & alike & (weights.round().sum(axis=0) >= 2)
    return found


def _track_the_rest(answers: Array) -> Array:
    """(p,) the items that follow the others' sum or mean, however that treated missing values."""
    given = ~np.isnan(answers)
    sums = np.nansum(answers, axis=0) - np.nan_to_num(answers)
    counts = given.sum(axis=0) - given
    complete = np.where(given.all(axis=0), sums, np.nan)
    found = np.zeros(len(answers), dtype=bool)
    for rest in np.where(counts > 0, sums, np.nan), sums / counts, complete:
        r = _row_correlations(answers, rest)
        if (r > TOTAL_R).any():
            # Where most items agree closely, as repeated measures do, a total agrees far better.
            typical = np.nanmedian(r)
            found |= (r > TOTAL_R) & ((typical < 0.9) | (1 - r < (1 - typical) / 30 - ROUNDING))
    return found


def _row_correlations(first: Array, second: Array) -> Array:
    """(p,) the correlation of each row of one (p, m) array with the same row of another."""
    both = np.isfinite(first + second)
    n = both.sum(axis=1)
    a, b = (
        np.where(both, x - np.where(both, x, 0).sum(axis=1, keepdims=True) / n[:, None], 0)
        for x in (first, second)
    )
    r = (a * b).sum(axis=1) / np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1))
    return np.where(n >= _TOTAL_ROWS, r, np.nan)


def has_twins(moments: RowMoments) -> bool:
    """Whether two items correlate so closely that they may be copies."""
    covariance = moments.covariance[0]
    variances = covariance.diagonal()
    least = 0.9999 if moments.is_complete else _HINT_R
    close = covariance > least * np.sqrt(variances * variances[:, None])
    return bool(np.count_nonzero(close) > np.count_nonzero(close.diagonal()))


def warn_of_copies(scoring: Scoring, moments: RowMoments, sample: Sample) -> None:
    """Say which items repeat another, where chance cannot explain that."""
    same = moments.correlation[0] > 1 - 1e-9
    pairs = np.argwhere(np.triu(same, 1))
    if not len(pairs):
        return
    answers = scoring.turn(sample().T, scoring.kept).T
    given, items, found = ~np.isnan(answers), scoring.items(scoring.kept), {}
    shared = np.broadcast_to(moments.pairs.n[0], same.shape)
    for j, k in pairs:
        # Two items might agree as often as this one does with any other, or with its own mode.
        agreeing = (answers[j] == answers).sum(axis=1), (given[j] & given).sum(axis=1)
        with_others = ((agreeing[0] + 1) / (agreeing[1] + 2))[~same[j]]
        counts = np.unique(answers[j, given[j]], return_counts=True)[1]
        usual = max(
            with_others.max(initial=0 if len(with_others) else 0.9),
            (counts.max(initial=0) + 1) / (counts.sum() + 2),
        )
        if k not in found and usual ** shared[j, k] * same.size / 2 < 1e-3:
            found[k] = f"{show(items[k])} repeats {show(items[j])}{in_scale(scoring.spec.name)}"
    warn(
        "copied-item",
        "Some items are copies, which inflates alpha: {}.",
        "Leave the copy out of items=, unless they are raters who really agree so well.",
        places=found.values(),
    )
