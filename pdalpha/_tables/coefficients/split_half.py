"""The reliability of a scale from two halves of it."""

from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._checks import choose
from pdalpha._messages import in_scale, show_all, warn
from pdalpha._stats.coefficients.base import value_of
from pdalpha._stats.coefficients.split_half import SPLIT_HALF_METHODS, SplitHalf
from pdalpha._stats.correlations import half_correlation
from pdalpha._stats.inference.intervals import estimate
from pdalpha._study.study import Study
from pdalpha._tables import causes
from pdalpha._tables.estimates import interval_columns, only
from pdalpha._tables.interval_causes import warn_of_normal_theory
from pdalpha._tables.labels import table
from pdalpha._tables.missing_causes import warn_of_full_count
from pdalpha._tables.requests import Request


def split_half_table(study: Study, split: Any, request: Request) -> pd.DataFrame:
    """The table of `Reliability.split_half`. The method may be one of `SPLIT_HALF_METHODS`."""
    parts, ci = [], request.ci
    for scale, in_first in zip(study.scales, _halves(study, split), strict=True):
        ok, moments = causes.usable(study, scale), scale.moments
        coefficient = SplitHalf(chosen=tuple(in_first.tolist()))
        r = only(ok, half_correlation(moments.covariance, in_first))
        reliability = only(ok, value_of(coefficient, moments))
        undefined = np.isnan(reliability)
        if ci is not None and ci in SPLIT_HALF_METHODS:
            n = moments.effective_n[:, None]
            low, high = SPLIT_HALF_METHODS[ci](only(~undefined, r), n, request.confidence)
            warn_of_normal_theory(study, scale, ~np.isnan(low[:, 0]), ci.title(), "answers")
            warn_of_full_count(study, scale, ~np.isnan(low[:, 0]), ci)
            undefined |= np.isnan(low) & ~np.isnan(n)
        else:
            found = estimate(coefficient, moments, ci, request.plan)
            limits = interval_columns(study, scale, request, coefficient, found, ~undefined)
            low, high = limits["ci_low"], limits["ci_high"]
        warn(
            "no-split-half",
            "The split-half reliability or its interval is NaN for {}: it needs more than 3 rows, "
            "and two halves that vary and correlate within (-1, 1]. Try another split.",
            places=study.places(scale, ok & undefined),
        )
        parts.append(
            {"r": r, "reliability": reliability, "ci_low": low, "ci_high": high}
            | {"confidence": request.confidence, "ci_method": ci, "n": moments.n[:, None]}
        )
    return table(study, parts)


def _halves(study: Study, split: Any) -> list[Array]:
    """For each scale, (p,) whether an item is in the first half."""
    sizes = [len(scale.items) for scale in study.scales]
    if not pd.api.types.is_list_like(split):
        rule = choose("split", split, ("odd-even", "first-second"), ", or list one half's items")
        return [
            np.arange(p) % 2 == 0 if rule == "odd-even" else np.arange(p) < p / 2 for p in sizes
        ]

    known = {item for scale in study.scales for item in (*scale.items, *scale.constant_items)}
    half = [i[1:] if isinstance(i, str) and i not in known and i[:1] == "-" else i for i in split]
    if unknown := [item for item in half if item not in known]:
        raise KeyError(f"split names {show_all(unknown)}, which is in no scale. Use their items.")
    halves = [np.array([item in half for item in scale.items]) for scale in study.scales]
    for scale, in_first in zip(study.scales, halves, strict=True):
        if in_first.all() or not in_first.any():
            raise ValueError(
                f"split leaves one half empty{in_scale(scale.name)}. "
                f"List some of its items, but not all: {show_all(scale.items)}."
            )
    return halves
