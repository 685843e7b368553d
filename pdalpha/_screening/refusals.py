"""Answers that cannot be right."""

import numpy as np

from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import in_scale, show
from pdalpha._rows.profile import Profile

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
