"""Values that cannot be answers, or may not be: codes, slips and IDs."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.coding import listed_na_values, needs_text, normal_form, wording
from pdalpha._input.frames import Dataset
from pdalpha._input.scales import ScaleSpec, columns_of
from pdalpha._messages import as_items, in_scale, show, show_all, warn
from pdalpha._rows.profile import (
    COUNTS_UP,
    MISSING_CODES,
    SHORT_CODES,
    TOP_RATING,
    Profile,
    lies_far,
)
from pdalpha._rows.queries import Source, sample_answers
from pdalpha._rows.scoring import Scoring

LIKE_AN_ID = "Column {} looks like a running number or an ID, yet was used as an item."
# A code near to a rating scale takes this many answers to show the gap.
_MANY_ANSWERS = 200

# Labels that read_csv and read_excel turn into NaN unless told not to.
READ_AS_NAN = {"none", "na", "n/a", "nan", "null"}

# Those who have the code must clearly outscore those who gave the next answer: by this many errors.
_LEAST_Z = 3.0
# It is rare if it occurs this many times less often than the other answers lead one to expect.
_RARER = 20

# Beyond these spreads, fourth powers leave the range of float64.
_SPREADS = 1e-50, 1e50


def check_answers(spec: ScaleSpec, profile: Profile, missing: str) -> None:
    """Refuse answers that cannot be right."""
    low, high = profile.low, profile.high
    if profile.exact and missing != "raise" and not any(spec.bounds):
        return
    spread = np.where(high > low, high - low, 1)
    for bad, fault, advice in (
        (
            (high == np.inf) | (low == -np.inf),
            "holds an infinite value (inf)",
            "Replace it, or pass na_values=[float('inf'), float('-inf')].",
        ),
        (
            (spread < _SPREADS[0]) | (spread > _SPREADS[1]),
            "varies by less than {:g} or more than {:g}, too extreme to compute with".format(
                *_SPREADS
            ),
            "Rescale the items, or name a missing code in na_values=.",
        ),
        (
            profile.lacking & (missing == "raise"),
            "has missing answers (NaN), and missing='raise'",
            "Use missing='pairwise' or missing='listwise'.",
        ),
    ):
        if bad.any():
            raise ValueError(f"Column {show(spec.items[bad.argmax()])} {fault}. {advice}")

    for item, bounds, *extremes in zip(spec.items, spec.bounds, low, high, strict=True):
        if not bounds:
            continue
        for extreme, bound, sign in zip(extremes, bounds, (-1, 1), strict=True):
            in_float32 = bound if bound.is_integer() else float(np.float32(bound))
            if sign * extreme > sign * bound and extreme != in_float32:
                raise ValueError(
                    f"Column {show(item)} holds {extreme:.15g}, outside "
                    f"bounds=({bounds[0]:.15g}, {bounds[1]:.15g}){in_scale(spec.name)}. "
                    "If it means no answer, name it in na_values=; if not, fix it or the bounds."
                )


def warn_of_suspects(spec: ScaleSpec, profile: Profile, has_footer: bool) -> None:
    """Warn of undeclared missing codes, labels lost on reading, and row numbers."""
    if profile.unanswers:
        _warn_of_unanswers(spec, profile)
    if (profile.suspects or profile.slips) and not has_footer:
        _warn_of_codes(spec, profile)
    if profile.n_dashed and _dashes_mean_absence(spec, profile):
        _warn_of_dashed_rows(spec, profile)
    if None in profile.labels:
        _warn_of_lost_labels(spec, profile)
    if COUNTS_UP in (running := profile.running.tolist()) and not all(running):
        warn(
            "id-as-item",
            LIKE_AN_ID,
            "Name the scale's columns in items=.",
            places=map(show, spec.pick(profile.running == COUNTS_UP)),
        )


def beside_fitted(new: Profile, fitted: Profile) -> Profile:
    """New rows, which may be very few, with the `fitted` ones to say what is usual."""
    both = fitted.merge(new)
    given = np.flatnonzero(new.answered).tolist()
    ends = {(float(extremes[i]), i) for extremes in (new.low, new.high) for i in given}
    low, high = _usual_range(fitted)
    return new._replace(
        answered=both.answered,
        high=fitted.high,
        suspects=new.suspects | ends,
        slips=frozenset(slip for slip in new.slips if not low <= slip[0] <= high),
        usual=(low, high),
        labels=both.labels if None in new.labels else new.labels,
    )


def _dashes_mean_absence(spec: ScaleSpec, profile: Profile) -> bool:
    """Whether they fill more rows than chance would, and are no answer as in --, -, +, ++."""
    scores = (x for coding in spec.codings for x in coding.scores.values() if not np.isnan(x))
    are_among_numbers = max(scores) < profile.high.max()
    by_chance = profile.n_rows * (profile.n_dashes / profile.answered.sum()) ** len(spec.items)
    return bool(are_among_numbers and profile.n_dashed > by_chance + 3 * np.sqrt(by_chance))


def _warn_of_dashed_rows(spec: ScaleSpec, profile: Profile) -> None:
    dashes = sorted(profile.dashes)
    warn(
        "absent-rows",
        f"{profile.n_dashed:,} of the rows hold nothing but dashes{in_scale(spec.name)}, and were "
        "scored as if they had taken part, which inflates alpha.",
        f"If they were absent, leave them out with df[~df[items].fillna({dashes[0]!r})"
        f".isin({dashes!r}).all(axis=1)]; here {as_items(spec.items)}. If they did score nothing, "
        "write 0 in those rows.",
    )


def _warn_of_unanswers(spec: ScaleSpec, profile: Profile) -> None:
    found: dict[Any, list[Hashable]] = {}
    for label, item in sorted(profile.unanswers, key=lambda pair: (pair[1], str(pair[0]))):
        found.setdefault(label, []).append(spec.items[item])
    warn(
        "scored-non-answer",
        "Some answers are labelled as no answer, yet were scored: {}.",
        "To leave them out, add the labels to na_values=; to score them on purpose, map every "
        "answer to its score in labels=, by its code if the column holds numbers.",
        places=[f"{show(label)} (in {show_all(items, 5)})" for label, items in found.items()],
    )


def suspect_items(spec: ScaleSpec, profile: Profile) -> Array:
    """(p,) the items that look like IDs, or hold what look like missing codes."""
    coded = {item for items in _codes(spec, profile).values() for item in items}
    return (profile.running > 0) | np.array([item in coded for item in spec.items])


def _codes(spec: ScaleSpec, profile: Profile) -> dict[float, list[Hashable]]:
    """Each value that looks like an undeclared missing code, and the items that hold it."""
    found: dict[float, list[Hashable]] = {}
    low, high = _usual_range(profile)
    for code, item in sorted(profile.suspects | profile.slips):
        is_known = spec.bounds[item] is not None or code in spec.codings[item].unanswers
        if not is_known and ((code, item) in profile.slips or _is_far(code, low, high, profile)):
            found.setdefault(code, []).append(spec.items[item])
    return found


def _warn_of_codes(spec: ScaleSpec, profile: Profile) -> None:
    if found := _codes(spec, profile):
        warn(
            "missing-code",
            "Some answers lie far from all others and look like missing codes or typing slips, "
            "yet were used as they are: {}.",
            "If they mean no answer, name them in na_values=; if they are real, declare bounds=.",
            places=[f"{code:g} (in {show_all(items, 5)})" for code, items in found.items()],
        )


def _warn_of_lost_labels(spec: ScaleSpec, profile: Profile) -> None:
    lost = [
        show(label)
        for coding in spec.codings
        for label in coding.labels
        if normal_form(label) in READ_AS_NAN
        for score, form in [coding.read(label)]
        if form is not None and form not in profile.labels and pd.notna(score)
    ]
    warn(
        "label-read-as-nan",
        "The label {} never occurs, but NaN does. pandas reads that text as missing: read the "
        "file again with keep_default_na=False.",
        places=lost,
    )


def warn_of_idle_na_values(dataset: Dataset, specs: Sequence[ScaleSpec], na_values: Any) -> None:
    """Warn of text in `na_values` where all the items are numbers, and no code has that label."""
    texts = [value for value in listed_na_values(na_values) if needs_text(value)]
    if not texts:
        return
    column = dataset.data.__getitem__ if dataset.is_lazy else dataset.column
    if any(column(item).dtype.kind not in "biuf" for item in columns_of(specs)):
        return
    codings = [
        each
        for spec in specs
        for each in (spec.answer_key.codings.values() if spec.answer_key else spec.codings)
    ]
    labels = [label for each in codings for label in each.value_labels.values()]
    known = {form(label) for label in labels for form in (normal_form, wording)}
    if idle := [text for text in texts if known.isdisjoint([normal_form(text), wording(text)])]:
        warn(
            "idle-na-values",
            "Nothing can match {} as a missing value: the items hold numbers, and no code has "
            "that label.",
            "Name the code itself, as in na_values=9.",
            places=map(show, idle),
        )


def _usual_range(profile: Profile) -> tuple[float, float]:
    """The scale's real extremes: 7, 8 and 9 are answers, unless a gap sets them apart."""
    low, high = profile.usual
    for code in sorted({code for code, _ in profile.suspects if code in SHORT_CODES}):
        if high > low and _stands_apart(code, low, high, profile):
            break
        low, high = min(low, code), max(high, code)
    return low, high


def _stands_apart(code: float, low: float, high: float, profile: Profile) -> bool:
    if code == 9 and lies_far(code, low, high):
        return code > high
    if code - high == 2:
        return low == 1 and _has_ceiling(high, profile)
    return _shows_gaps(profile) and code - high > 2 and _is_rating(low, high, profile)


def _shows_gaps(profile: Profile) -> bool:
    return profile.answered.sum() >= _MANY_ANSWERS


def _has_ceiling(high: float, profile: Profile) -> bool:
    """Whether most items reach the same top, as ratings do. Counts trail off."""
    enough = len(profile.high) >= 3 and _shows_gaps(profile)
    return bool(enough and (profile.high >= high).mean() >= 0.75)


def _is_rating(low: float, high: float, profile: Profile) -> bool:
    return high <= TOP_RATING and (low == 1 or (low == 0 and _has_ceiling(high, profile)))


def _is_far(code: float, low: float, high: float, profile: Profile) -> bool:
    if not high > low:
        return False
    if code in SHORT_CODES:
        return code > high
    if code not in MISSING_CODES:
        return high >= 3 and _is_rating(low, high, profile) and lies_far(code, low, high)
    if lies_far(code, low, high) or (code < -1 and low >= 0):
        return True
    return code == -1 and low == 1 and 3 <= high <= TOP_RATING and _shows_gaps(profile)


def lowest_code(scoring: Scoring) -> float | None:
    """The scale's lowest answer, if it is 0 or -1 on a rating scale whose ends were not given."""
    spec, profile = scoring.spec, scoring.profile
    low, high = min(profile.low.tolist()), max(profile.high.tolist())
    is_rating = profile.exact and low in (0, -1) and low + 3 <= high <= TOP_RATING
    if not is_rating or spec.answer_key or any(spec.bounds) or any(x.scores for x in spec.codings):
        return None
    return low


def warn_of_zeros(scoring: Scoring, source: Source, against: Array) -> None:
    """Warn of a code for no answer just below the scale, such as 0 where the answers start at 1.

    Such a code lies too near the answers to stand out by its size. But people who really give the
    lowest answer are low on the other items too, and people who gave none are not. The kept items
    that run `against` the rest are taken the other way round.
    """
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
