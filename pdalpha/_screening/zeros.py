"""A code for no answer just below the scale, such as 0 where the answers start at 1.

Such a code lies too near the answers to stand out by its size. But people who really give the
lowest answer are low on the other items too, and people who gave none are not.
"""

import numpy as np

from pdalpha._arrays import Array
from pdalpha._messages import in_scale, warn
from pdalpha._rows.queries import Source, sample_answers
from pdalpha._rows.scoring import Scoring
from pdalpha._rows.suspects import TOP_RATING

# Those who have the code must clearly outscore those who gave the next answer: by this many errors.
_LEAST_Z = 3.0
# It is rare if it occurs this many times less often than the other answers lead one to expect.
_RARER = 20


def lowest_code(scoring: Scoring) -> float | None:
    """The scale's lowest answer, if it is 0 or -1 on a rating scale whose ends were not given."""
    spec, profile = scoring.spec, scoring.profile
    low, high = min(profile.low.tolist()), max(profile.high.tolist())
    is_rating = profile.exact and low in (0, -1) and low + 3 <= high <= TOP_RATING
    if not is_rating or spec.answer_key or any(spec.bounds) or any(x.scores for x in spec.codings):
        return None
    return low


def warn_of_zeros(scoring: Scoring, source: Source, against: Array) -> None:
    """Warn of such a code. The kept items that run `against` the rest are taken the other way."""
    if (code := lowest_code(scoring)) is None:
        return
    steps = sample_answers(source, scoring.spec.name)[scoring.kept] - code
    signs = np.where(scoring.flipped[scoring.kept] ^ against, -1, 1)[:, None]
    if _fill_whole_rows(steps) or _are_unrelated(steps, signs):
        warn(
            "missing-code",
            f"The answer {code:g} seems to mean no answer{in_scale(scoring.spec.name)}: it does "
            f"not go with low answers to the other items, as {code + 1:g} does. It was used as it "
            "is, and as the lowest possible answer, which shifts every reversed one.",
            f"If it means no answer, pass na_values={code:g}; if it is real, declare bounds=.",
        )


def _fill_whole_rows(steps: Array) -> bool:
    """Whether some rows hold the code alone, and the others hardly ever hold it.

    `steps` is (p, m), and says how far each answer is above the code.
    """
    highest, lowest = np.fmax.reduce(steps), np.fmin.reduce(steps)
    in_mixed_rows = steps[:, highest > lowest]
    n_whole = np.sum((highest == 0) & (np.isfinite(steps).sum(axis=0) >= 3))
    return bool(
        n_whole >= 2 and _RARER * (np.sum(in_mixed_rows == 0) + 1) < np.sum(in_mixed_rows == 1)
    )


def _are_unrelated(steps: Array, signs: Array) -> bool:
    """Whether people with the code answer the other items more like everyone than like the low."""
    standing = _standing_on_the_others(steps, signs)
    of_code, of_next = (standing[(steps == step) & ~np.isnan(standing)] for step in (0, 1))
    if len(of_next) < 10 or not of_next.mean() * np.sqrt(len(of_next)) < -_LEAST_Z:
        return False
    if not len(of_code):
        return _is_rare(steps)
    z = (of_code.mean() - of_next.mean()) / np.sqrt(1 / len(of_code) + 1 / len(of_next))
    return bool(of_code.mean() > of_next.mean() / 2 and (z > _LEAST_Z or _is_rare(steps)))


def _standing_on_the_others(steps: Array, signs: Array) -> Array:
    """(p, m) each person's mean on the other items, without the code, as a standard score.

    It is signed so that it rises with the item's own answers, as they were given.
    """

    def standardized(values: Array) -> Array:
        count = np.isfinite(values).sum(axis=1, keepdims=True)
        centred = values - np.nansum(values, axis=1, keepdims=True) / count
        return centred / np.sqrt(np.nansum(centred**2, axis=1, keepdims=True) / count)

    keyed = signs * standardized(np.where(steps > 0, steps, np.nan))
    given, own = np.isfinite(keyed), np.nan_to_num(keyed)
    others = given.sum(axis=0) - given
    rest = np.where(others > 0, own.sum(axis=0) - own, np.nan) / others
    return signs * standardized(np.where(np.isnan(steps), np.nan, rest))


def _is_rare(steps: Array) -> bool:
    """Whether the code is far rarer than the way in which the counts fall towards it suggests."""
    code, first, second, third = (np.sum(steps == step) + 1 for step in range(4))
    fall = min(1, first / second) * min(1, (first / second) / (second / third))
    return bool(_RARER * code < first * fall)
