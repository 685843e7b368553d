"""Items whose range is not that of their scale."""

from collections.abc import Hashable

import numpy as np

from pdalpha._arrays import Array
from pdalpha._messages import in_scale, plain, show, warn
from pdalpha._rows.profile import WIDE
from pdalpha._rows.queries import Source, answer_counts
from pdalpha._rows.scoring import Scoring, Selection
from pdalpha._screening.redundancy import TOTAL_R
from pdalpha._screening.values import LIKE_AN_ID
from pdalpha._stats.correlations import rest_correlations
from pdalpha._stats.covariance.moments import RowMoments

_MOST_ANSWERS = 101
# An end is clearly absent if this many people gave the answer beside it, and so many more were
# to be expected from the way in which the counts fall off.
_AT_THE_END, _EXPECTED = 15, 6


def narrow_items(scoring: Scoring, source: Source) -> tuple[Hashable, ...]:
    """The reversed items whose own range is clearly narrower than the bounds they turn about."""
    if not scoring.flipped.any():
        return ()
    profile, (low, high) = scoring.profile, scoring.bounds
    spread = profile.high - profile.low
    undeclared = np.array(
        [
            bounds is None and not coding.scores
            for bounds, coding in zip(scoring.spec.bounds, scoring.spec.codings, strict=True)
        ]
    )
    # Ends that fall equally short leave the middle, and so the reversed answers, as they are.
    off_centre = profile.low - low != high - profile.high
    doubtful = scoring.flipped & undeclared & (spread > 0) & off_centre
    narrow = doubtful & (high - low >= 3 * spread) & (profile.answered >= 30)
    doubtful &= ~narrow & (profile.low % 1 == 0) & (profile.high % 1 == 0)
    if doubtful.any():
        selection = Selection([scoring._replace(kept=doubtful)], "pairwise", pooled=True)
        _, counts = answer_counts(source, selection, _MOST_ANSWERS, weighted=False)
        for i, own in zip(
            np.flatnonzero(doubtful), () if counts is None else counts[0], strict=False
        ):
            given = own[own > 0]
            narrow[i] = (profile.high[i] + 1 <= high[i] and _stops_short(given)) or (
                profile.low[i] - 1 >= low[i] and _stops_short(given[::-1])
            )
    return tuple(scoring.items(narrow))


def _stops_short(counts: Array) -> bool:
    before, last = counts[-2:]
    return bool(last >= _AT_THE_END and last * min(1, last / before) >= _EXPECTED)


def warn_of_narrow(scoring: Scoring) -> None:
    """Warn of `narrow_items`, for a result that shows scores or means."""
    if not scoring.narrow:
        return
    (low, high), own, places = scoring.bounds, {}, []
    for item in scoring.narrow:
        i = scoring.spec.items.index(item)
        own[item] = f"({scoring.profile.low[i]:.15g}, {scoring.profile.high[i]:.15g})"
        places.append(
            f"{show(item)}{in_scale(scoring.spec.name)} runs from {scoring.profile.low[i]:g} to "
            f"{scoring.profile.high[i]:g}, but was reversed on {low[i]:g} to {high[i]:g}"
        )
    bounds = ", ".join(f"{plain(item)!r}: {ends}" for item, ends in own.items())
    warn(
        "narrow-range",
        "Some reversed items have a narrower range than their scale, which shifts their means "
        "and the scores, though not alpha: {}.",
        f"Give each its own bounds, as in bounds={{{bounds}}}; if they do share the scale's range, "
        "declare that in bounds=.",
        places=places,
    )


def warn_of_wide(scoring: Scoring, moments: RowMoments) -> None:
    """Warn of a column with a far wider range than the rest, when no items were named."""
    profile = scoring.profile
    if WIDE not in profile.running.tolist():
        return
    wide = (profile.running == WIDE) & np.array([bounds is None for bounds in scoring.spec.bounds])
    r = np.zeros(len(wide))
    r[scoring.kept] = rest_correlations(np.nan_to_num(moments.covariance))[0]
    wide &= ~(r > TOTAL_R)  # a total has its own warning
    related = np.abs(r) > max(0.3, 3 / np.sqrt(moments.n[0]))
    is_slider = related & (profile.high - profile.low <= 200)
    rescale = "rescale it to their range, or use standardized=True and declare its bounds=."
    if sliders := scoring.items(wide & is_slider):
        warn(
            "wide-item",
            "Column {} has a far wider range than the other items, as a slider among ratings "
            "does, so it dominates alpha.",
            f"If it is a total score, leave it out of items=. To weigh it like them, {rescale}",
            places=map(show, sliders),
        )
    if others := scoring.items(wide & ~is_slider):
        warn(
            "id-as-item",
            LIKE_AN_ID,
            f"Name the scale's columns in items=; or if it is a slider among ratings, {rescale}",
            places=map(show, others),
        )
