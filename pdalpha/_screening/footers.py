"""A last row that holds the totals or the means of the rows above it."""

from __future__ import annotations

import numpy as np

from pdalpha._input.specs import ScaleSpec
from pdalpha._messages import show, warn
from pdalpha._rows.looks import Source, item_sums
from pdalpha._rows.oddities import TOP_RATING
from pdalpha._rows.profile import Profile
from pdalpha._stats.sums.blocks import Array

_LEAST_ROWS = 5
_MOST_DECIMALS = 6
# A person may come this close to every mean by chance, if the others' answers are whole or not.
_CHANCE = {True: 0.02, False: 1e-4}


def warn_of_footer(spec: ScaleSpec, source: Source) -> bool:
    """Warn of such a row, and say whether there is one."""
    last, profile = source.last_row(spec.name), source.profiles[spec.name]
    if last is None:
        return False
    # Most last rows are cleared at a glance: totals are above all else, and means are not.
    values, highs = last.tolist(), profile.high.tolist()
    filled = [i for i, value in enumerate(values) if value == value]
    on_top = all(values[i] == highs[i] for i in filled)
    if len(filled) < max(2, len(values) / 2) or profile.n_rows <= _LEAST_ROWS:
        return False
    if on_top:
        kind, tolerance = "totals", 1e-4 * np.abs(last)
        divisor = np.ones(len(last))
        if len({highs[i] for i in filled}) == 1 and highs[filled[0]] <= TOP_RATING:
            return False
    else:
        if profile.exact and max(highs) <= TOP_RATING:
            return False
        kind, divisor = "means", profile.answered - 1
        tolerance = np.full(len(last), _rounding(last[filled], profile, filled))

    for items in filled[:1], filled:  # the first alone is quick, and nearly always enough
        if np.isnan(tolerance[items]).any():
            return False
        above = item_sums(source, spec.name, tuple(items)) - last[items]
        if not (np.abs(above / divisor[items] - last[items]) <= tolerance[items]).all():
            return False
    warn(
        f"The last row holds the {kind} of {{}}, yet was read as a person, which distorts the "
        "results. Leave it out with df.iloc[:-1], or read the file with skipfooter=1.",
        [show(spec.items[i]) for i in filled],
    )
    return True


def _rounding(means: Array, profile: Profile, items: list[int]) -> float:
    """How far these may be from the true means; NaN if a person could be as close by chance."""
    decimals = next(
        (d for d in range(_MOST_DECIMALS) if np.allclose(means.round(d), means, 1e-7, 0)),
        _MOST_DECIMALS,
    )
    tolerance = 0.5001 * 10.0**-decimals
    low, high = profile.low[items], profile.high[items]
    chance = np.minimum(2 * tolerance / ((high - low) / 4), 1).prod()
    stands_out = bool(decimals and (low % 1 == 0).all() and (high % 1 == 0).all())
    return tolerance if chance < _CHANCE[stands_out] else np.nan
