"""A row at the end that holds the totals or the means of the rows above it."""

from collections.abc import Hashable

import numpy as np

from pdalpha._arrays import Array
from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import show, warn
from pdalpha._rows.profile import TOP_RATING, Profile
from pdalpha._rows.queries import Source, item_sums

_LEAST_ROWS = 5
_MOST_DECIMALS = 6
# A person may come this close to every mean by chance, if the others' answers are whole or not.
_CHANCE = {True: 0.02, False: 1e-4}

# For some items by number, the sum of the answers and how many of them are 0.
_Sums = dict[int, list[float]]


def warn_of_footer(spec: ScaleSpec, source: Source) -> bool:
    """Warn of such a row, and say whether there is one."""
    profile = source.profiles[spec.name]
    if _all_ratings(profile) and len(set(profile.high.tolist())) == 1:  # totals would differ
        return False
    rows = source.tail(spec.name).T.tolist()
    if _all_ratings(profile) and not np.isnan(rows[-1]).all():  # ratings can hold no summary below
        rows = rows[-1:]

    sums: _Sums = {}
    for depth in range(min(len(rows), profile.n_rows - _LEAST_ROWS), 0, -1):
        if kind := _summary(rows[-depth:], spec.name, source, sums):
            row, them = ("last row", "it")
            if depth > 1:
                row, them = f"first of the last {depth} rows", "those rows"
            warn(
                "footer-row",
                f"The {row} holds the {kind} of {{}}, yet was read as a person, which distorts the "
                "results.",
                f"Leave {them} out with df.iloc[:-{depth}], or read the file with "
                f"skipfooter={depth}.",
                places=[
                    show(item) for item, x in zip(spec.items, rows[-depth], strict=True) if x == x
                ],
            )
            return True
    return False


def _all_ratings(profile: Profile) -> bool:
    return profile.exact and max(profile.high.tolist()) <= TOP_RATING


def _summary(rows: list[list[float]], name: Hashable, source: Source, sums: _Sums) -> str:
    """What the first of these last rows holds of all the rows above: "totals", "means" or "".

    `sums` keeps the items' sums for the next call.
    """
    profile, values = source.profiles[name], rows[0]
    highs = profile.high.tolist()
    filled = [i for i, value in enumerate(values) if value == value]
    if len(filled) < max(2, len(values) / 2):
        return ""
    # Most rows are cleared at a glance: totals are above all else, and means are not.
    on_top = all(values[i] == highs[i] for i in filled)
    if on_top and len({highs[i] for i in filled}) == 1 and highs[filled[0]] <= TOP_RATING:
        return ""
    if not on_top and _all_ratings(profile):
        return ""

    for items in filled[:1], filled:  # the first alone is quick, and nearly always enough
        if unknown := tuple(i for i in items if i not in sums):
            sums.update(zip(unknown, item_sums(source, name, unknown).tolist(), strict=True))
        last = np.array(rows)[:, items]
        total, zeros = np.array([sums[i] for i in items]).T - [
            np.nansum(last, 0),
            (last == 0).sum(0),
        ]
        if on_top:
            if (np.abs(total - last[0]) > 1e-4 * np.abs(last[0])).any():
                return ""
            continue
        count = np.maximum(profile.answered[items] - np.isfinite(last).sum(axis=0), 1)
        decimals = max(_decimals(values[i]) for i in items)
        if not (window := _window_of_means(last[0], decimals, total, count, zeros)).all():
            return ""
    if on_top:
        return "totals"
    low, high = profile.low[filled], profile.high[filled]
    chance = np.minimum(window / ((high - low) / 4), 1).prod()
    is_last = np.isnan(rows[1:]).all()
    stands_out = bool(is_last and decimals and (low % 1 == 0).all() and (high % 1 == 0).all())
    return "means" if chance < _CHANCE[stands_out] else ""


def _window_of_means(
    values: Array, decimals: int, total: Array, count: Array, zeros: Array
) -> Array:
    """For values that could be the items' means, how wide a range of values could; otherwise 0.

    A gradebook leaves out of its means the marks that are lacking, and those may since have been
    scored 0. So failing the plain means, any number of an item's `zeros` may have been left out.
    """
    rounding = 0.5001 * 10.0**-decimals
    allowed = rounding + 1e-6 * np.abs(values)  # the second is what float32 loses
    if (np.abs(total / count - values) <= allowed).all():
        return np.full(len(values), 2 * rounding)
    fewest = np.maximum(count - zeros, 1)
    nearest = np.clip(np.round(np.nan_to_num(total / values)), fewest, count)
    widths = np.minimum(2 * rounding * zeros, np.abs(total / fewest - total / count)) + 2 * rounding
    return np.where(np.abs(total / nearest - values) <= allowed, widths, 0)


def _decimals(value: float) -> int:
    close = (d for d in range(_MOST_DECIMALS) if abs(round(value, d) - value) <= 1e-7 * abs(value))
    return next(close, _MOST_DECIMALS)
